//! From a timestamp's day, time of day and zone to a moment.

use jiff::civil::{self, Date, DateTime};

use super::clock::{self, Parts};
use super::convention::Doubt;
use super::zone::{Unplaced, Zone};
use super::{Kind, Moment, Times, Unread, date, duration};
use crate::log::quoted;
use crate::time::Time;

pub const REPEATED: &str = "comes twice when the clocks go back; add its offset from UTC";

impl Times {
    pub(super) fn read_date(&mut self, text: &str) -> Result<Moment, Unread> {
        let parts = clock::parts(text);
        let (civil, zone) = match (self.read_parts(parts), text) {
            (Ok(read), _) => read,
            (Err(Doubt::NoReading), _) if let Some(read) = date::iso(text) => {
                return self.place(read.0, &read.1).map_err(|why| unplaced(text, why));
            }
            (Err(doubt), _) => return Err(unread(text, doubt)),
        };
        let moment = self.place(civil, &zone).map_err(|why| unplaced(text, why))?;
        // Unless the clocks change on this day, its other times need no calendar.
        let midnight = Moment { time: moment.time - parts.time_of_day, ..moment };
        if moment.kind == Kind::Instant && self.spelling.zone.is_none() {
            let offset = (date::since_1970(civil) - moment.time).ticks() / Time::ONE.ticks();
            self.offsets.insert(midnight.time, offset as i32);
        }
        let placed = |time| self.place(civil.date().to_datetime(time), &zone).ok();
        let last = Moment { time: midnight.time + Time::DAY - date::NANOSECOND, ..midnight };
        if moment.repeats_after == 0 && [civil::Time::MIN, civil::Time::MAX].map(placed) == [Some(midnight), Some(last)]
        {
            self.known_days.add(parts, midnight);
        }
        Ok(Moment { is_day: parts.day.len() == text.len(), ..moment })
    }

    /// The value of a date fact, in the order of the log's other dates. None if `text` is no date.
    pub(in crate::log) fn read_day(&mut self, text: &str) -> Result<Option<Date>, Unread> {
        const DATES_KEPT: usize = 100_000;
        if let Some(&date) = self.known_dates.get(text) {
            return Ok(Some(date));
        }
        let number = duration::plain(text, Some(b'.')).filter(|_| self.spelling.unit.is_some());
        let (civil, zone) = match (number, self.read_parts(clock::parts(text))) {
            (Some(number), _) => {
                let moment = self.place_quantity(number).filter(|moment| moment.kind.is_dated());
                return Ok(moment.and_then(|moment| self.day_in_zone(moment)));
            }
            (None, Ok(read)) => read,
            (None, Err(Doubt::NoReading)) if let Some(read) = date::iso(text) => read,
            (None, Err(Doubt::NoReading)) => return Ok(None),
            (None, Err(doubt)) => return Err(unread(text, doubt)),
        };
        // A midnight stands for its date in any zone. Another time with an offset is an instant, as in `23:00Z`.
        let is_instant = civil.time() != civil::Time::MIN && !matches!(zone, Zone::Absent);
        let date = match self.place(civil, &zone) {
            Ok(moment) if is_instant && self.spelling.zone.is_some() => self.day_in_zone(moment),
            _ => Some(civil.date()),
        };
        if self.known_dates.len() < DATES_KEPT {
            self.known_dates.extend(date.map(|date| (text.into(), date)));
        }
        Ok(date)
    }

    fn read_parts(&mut self, parts: Parts<'_>) -> Result<(DateTime, Zone), Doubt> {
        // The year may come last, as in `Wed Mar 25 21:30:00 CET 2026`.
        let is_year = |word: &str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
        let (zone, year) = parts.zone.rsplit_once(' ').filter(|(_, year)| is_year(year)).unwrap_or((parts.zone, ""));
        let zone = Zone::parse(zone).ok_or(Doubt::NoReading)?;
        let day = format!("{}{year}", parts.day);
        let dates = date::readings(&day, self.spelling.date_order).ok_or(Doubt::NoReading)?;
        let date = self.orders.choose(dates)?;
        self.has_chosen_order |= dates.iter().any(|&other| other != Some(date));
        Ok((date::after(date.at(0, 0, 0, 0), parts.time_of_day).ok_or(Doubt::NoReading)?, zone))
    }

    pub(super) fn place(&self, civil: DateTime, zone: &Zone) -> Result<Moment, Unplaced> {
        let time = date::since_1970(civil);
        Ok(match zone.offsets(civil, self.spelling.zone.as_ref())? {
            None => Moment::new(time, Kind::Local),
            Some([earlier, later]) => Moment {
                time: time - Time::ONE.times(earlier.seconds().into()),
                repeats_after: earlier.seconds() - later.seconds(),
                kind: Kind::Instant,
                is_day: false,
            },
        })
    }
}

fn unread(text: &str, doubt: Doubt) -> Unread {
    let text = quoted(text);
    match doubt {
        Doubt::Ambiguous => Unread::Ambiguous(format!(
            "the date {text} is ambiguous; give the order of day, month and year with `--date-order dmy`, `mdy` or `ymd`"
        )),
        Doubt::RuledOut => Unread::Invalid(format!(
            "{text} is no date in the order of day and month that `--date-order` or the other rows show"
        )),
        Doubt::NoReading => Unread::Invalid(format!(
            "{text} is not a time; write a date such as `2026-03-04 09:30`, or a duration such as `1d 12h`"
        )),
    }
}

fn unplaced(text: &str, why: Unplaced) -> Unread {
    let text = quoted(text);
    Unread::Invalid(match why {
        Unplaced::Skipped => format!("the time {text} is skipped when the clocks go forward; add its offset from UTC"),
        Unplaced::Abbreviation(name, Some(zones)) => {
            format!("the zone `{name}` in {text} is ambiguous; say which is meant with `--time-zone`, such as {zones}")
        }
        Unplaced::Abbreviation(name, None) => {
            format!("the zone `{name}` in {text} is unknown; give a `--time-zone` that goes by that name at that time")
        }
    })
}
