//! The dates and times of an iCalendar file, and the wall clocks on which they are read.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;
use rustc_hash::FxHashMap;

use super::file::{Component, File};
use super::recurrence::Rule;
use crate::calendar::day::{self, Day};
use crate::calendar::zone::bundled_zone;

/// A `DATE` or a `DATE-TIME`, as it is written.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub day: Day,
    /// Seconds after midnight, unless it is a date alone.
    pub second: Option<i64>,
    pub is_utc: bool,
}

/// What tells the time of day from an instant.
#[derive(Clone)]
pub enum WallClock {
    Named(TimeZone),
    /// The offset from UTC after each change, by the instant of that change. It is in order, and never empty.
    Listed(Vec<(i64, i64)>),
}

/// The wall clocks of one file.
pub struct WallClocks {
    /// That of the contract's calendar.
    pub own: WallClock,
    /// Those that the file defines, and that its events name.
    by_name: FxHashMap<String, Option<WallClock>>,
}

impl Stamp {
    pub fn parse(value: &str) -> Result<Stamp, String> {
        let refusal = || format!("has `{}`, which is not a date", value.escape_debug());
        let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let (date, rest) = value.trim().split_at_checked(8).filter(|(date, _)| is_digits(date)).ok_or_else(refusal)?;
        let day = day::from_date(date.parse::<Date>().map_err(|_| refusal())?);
        if rest.is_empty() {
            return Ok(Stamp { day, second: None, is_utc: false });
        }
        let time = rest.trim_end_matches('Z').strip_prefix('T').filter(|time| time.len() == 6 && is_digits(time));
        let time: Time = time.and_then(|time| format!("T{time}").parse().ok()).ok_or_else(refusal)?;
        Ok(Stamp { day, second: Some(time.duration_since(Time::midnight()).as_secs()), is_utc: rest.ends_with('Z') })
    }

    /// The seconds since 1970 on the clock by which it is written.
    pub fn reading(self) -> i64 {
        self.day * day::SECONDS + self.second.unwrap_or(0)
    }
}

impl WallClock {
    /// What it shows at `instant`. Both count seconds since 1970.
    pub fn reading_at(&self, instant: i64) -> i64 {
        instant
            + match self {
                WallClock::Named(zone) => {
                    zone.to_offset(Timestamp::from_second(instant).unwrap_or(Timestamp::MAX)).seconds().into()
                }
                WallClock::Listed(changes) => {
                    changes[changes.partition_point(|change| change.0 <= instant).saturating_sub(1)].1
                }
            }
    }

    /// From the `STANDARD` and `DAYLIGHT` parts of a `VTIMEZONE`, unless they cannot be read.
    fn defined_by(parts: &[Component], work: &mut usize) -> Option<WallClock> {
        let mut changes = Vec::new();
        for part in parts {
            let first = Stamp::parse(part.value("DTSTART")?).ok()?;
            let mut days = vec![first.day];
            for rule in part.all("RRULE") {
                let rule = Rule::parse(&rule.value).ok()?;
                days.extend(rule.days_from(first.day, rule.until.map_or(day::LAST, |until| until.day), work).ok()?);
            }
            for date in part.all("RDATE").flat_map(|list| list.value.split(',')) {
                days.push(Stamp::parse(date).ok()?.day);
            }
            let before = offset(part.value("TZOFFSETFROM")?)?;
            let after = offset(part.value("TZOFFSETTO")?)?;
            changes.extend(days.into_iter().map(|day| (Stamp { day, ..first }.reading() - before, after)));
        }
        changes.sort_unstable();
        if changes.is_empty() { None } else { Some(WallClock::Listed(changes)) }
    }
}

impl WallClocks {
    pub fn of(file: &File, own: &TimeZone, work: &mut usize) -> WallClocks {
        let mut by_name = FxHashMap::default();
        for name in file.events.iter().filter_map(|event| event.first("DTSTART")?.parameter("TZID")) {
            by_name.entry(name.to_owned()).or_insert_with(|| {
                // Outlook has names of its own, and defines them in the file.
                let defined = || WallClock::defined_by(&file.zones.iter().find(|zone| zone.0 == name)?.1, work);
                bundled_zone(name).map(WallClock::Named).or_else(defined)
            });
        }
        WallClocks { own: WallClock::Named(own.clone()), by_name }
    }

    /// `name` is the `TZID` of the start of one of the file's events.
    pub fn named(&self, name: &str) -> Option<&WallClock> {
        self.by_name.get(name)?.as_ref()
    }
}

/// The seconds of `+0530` or `-033000`.
fn offset(text: &str) -> Option<i64> {
    let field = |from: usize| text.get(from..from + 2)?.parse::<i64>().ok();
    let seconds = field(1)? * 3600 + field(3)? * 60 + field(5).unwrap_or(0);
    Some(if text.starts_with('-') { -seconds } else { seconds })
}
