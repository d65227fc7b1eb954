//! The days that one event of a holiday file covers.
//!
//! A holiday is a date, wherever it is kept. So an event is read on its own wall clock. Only a time in UTC, which is how
//! some programs write local midnight, is read on that of the contract's calendar.

use rustc_hash::FxHashSet;

use super::clocks::{Stamp, WallClock, WallClocks};
use super::file::Component;
use super::recurrence::Rule;
use crate::calendar::day::{self, Day};

const MINUTE: i64 = 60;

/// An event, with the wall clock on which its times are read.
pub struct Event<'f> {
    component: &'f Component,
    start: Stamp,
    clock: &'f WallClock,
    /// Whether its `TZID` names a zone that is not known, in place of which it has the calendar's.
    pub has_unknown_zone: bool,
}

/// Which days each occurrence of an event covers in whole.
#[derive(Clone, Copy)]
pub struct Extent {
    /// Counted from the day of the occurrence.
    pub first: i64,
    pub days: i64,
    /// Whether it also covers part of a day.
    pub has_part: bool,
}

impl<'f> Event<'f> {
    pub fn new(component: &'f Component, clocks: &'f WallClocks) -> Result<Event<'f>, String> {
        let [start] = component.all("DTSTART").collect::<Vec<_>>()[..] else {
            return Err("needs one `DTSTART`".to_owned());
        };
        let zone = start.parameter("TZID").map(|name| clocks.named(name));
        let clock = zone.flatten().unwrap_or(&clocks.own);
        Ok(Event { component, start: Stamp::parse(&start.value)?, clock, has_unknown_zone: matches!(zone, Some(None)) })
    }

    /// Whether the days that it covers rest on the zone in which it is read.
    pub fn needs_zone(&self) -> bool {
        let lists = ["DTEND", "RRULE", "RDATE", "EXDATE"].into_iter().flat_map(|name| self.component.all(name));
        lists.flat_map(|list| list.value.split([',', ';'])).any(|value| value.ends_with('Z'))
    }

    /// The day of the occurrence that starts at `value`, which may be a period.
    pub fn day_at(&self, value: &str) -> Result<Day, String> {
        Ok(self.day_of(Stamp::parse(value.split('/').next().unwrap_or(value))?))
    }

    fn day_of(&self, start: Stamp) -> Day {
        let reading = self.reading(start);
        if self.is_all_day() && start.is_utc { nearest_day(reading) } else { reading.div_euclid(day::SECONDS) }
    }

    fn is_all_day(&self) -> bool {
        let flags = ["X-MICROSOFT-CDO-ALLDAYEVENT", "X-MICROSOFT-MSNCALENDAR-ALLDAYEVENT"];
        self.start.second.is_none() || flags.into_iter().any(|flag| self.component.has(flag, "TRUE"))
    }

    /// What the event's wall clock shows at `stamp`.
    fn reading(&self, stamp: Stamp) -> i64 {
        // An event that keeps to the days of UTC, or to dates alone, means those dates.
        let has_own_hours = self.start.second.is_some_and(|second| second != 0 || !self.start.is_utc);
        let is_a_date = !has_own_hours && stamp.second.is_some_and(|second| second == 0 || is_last_minute(second));
        if stamp.is_utc && !is_a_date { self.clock.reading_at(stamp.reading()) } else { stamp.reading() }
    }

    pub fn extent(&self) -> Result<Extent, String> {
        let start = self.reading(self.start);
        let mut end = match (self.component.value("DTEND"), self.component.value("DURATION")) {
            (Some(end), _) => self.reading(Stamp::parse(end)?),
            (None, Some(duration)) => start + seconds(duration)?,
            (None, None) => start,
        };
        let first = self.day_of(self.start);
        if self.is_all_day() {
            // Many programs write a single day with its end equal to its start, or at some hour of that day.
            let days = nearest_day(end) - first;
            if days < 0 {
                return Err("ends before it starts".to_owned());
            }
            return Ok(Extent { first: 0, days: days.max(1), has_part: false });
        }
        if end < start {
            return Err("ends before it starts".to_owned());
        }
        let starts_at_midnight = start.rem_euclid(day::SECONDS) == 0;
        if (starts_at_midnight && end == start) || is_last_minute(end.rem_euclid(day::SECONDS)) {
            end = (end.div_euclid(day::SECONDS) + 1) * day::SECONDS;
        }
        let skipped = i64::from(!starts_at_midnight);
        let days = (end.div_euclid(day::SECONDS) - first - skipped).max(0);
        Ok(Extent { first: skipped, days, has_part: !starts_at_midnight || end.rem_euclid(day::SECONDS) != 0 })
    }

    /// The days of its occurrences, in any order: first those that are given by their dates, and then those of its rules.
    pub fn occurrences(&self, work: &mut usize) -> Result<[Vec<Day>; 2], String> {
        if self.component.first("EXRULE").is_some() {
            return Err("has an `EXRULE`; list the exceptions with `EXDATE`".to_owned());
        }
        let first = self.day_of(self.start);
        let mut dated = self.days_listed("RDATE")?;
        let mut repeated = Vec::new();
        for rule in self.component.all("RRULE") {
            let rule = Rule::parse(&rule.value)?;
            let last = rule.until.map_or(day::LAST, |until| self.last_day(until));
            // The rule of a start in UTC speaks of the days of UTC, though some programs write it for the local ones.
            let shift = if rule.picks(first) { 0 } else { first - self.start.day };
            repeated.extend(rule.days_from(first - shift, last - shift, work)?.into_iter().map(|day| day + shift));
        }
        if repeated.is_empty() {
            dated.push(first);
        } else {
            // Dates that only add to a rule say nothing of which years are listed.
            repeated.append(&mut dated);
        }
        let excepted: FxHashSet<Day> = self.days_listed("EXDATE")?.into_iter().collect();
        Ok([dated, repeated].map(|days| days.into_iter().filter(|day| !excepted.contains(day)).collect()))
    }

    fn days_listed(&self, name: &'static str) -> Result<Vec<Day>, String> {
        self.component.all(name).flat_map(|list| list.value.split(',')).map(|value| self.day_at(value)).collect()
    }

    /// The last day on which an occurrence starts by `until`.
    fn last_day(&self, until: Stamp) -> Day {
        let reading = self.reading(until);
        let second = reading.rem_euclid(day::SECONDS);
        match (self.start.second, until.second) {
            (_, None) => until.day,
            (Some(0), _) if self.start.is_utc => until.day,
            // An event of dates should end on a date. Where it ends at an instant, that is often a local midnight.
            (None, _) if second != 0 && !is_last_minute(second) => until.day,
            (None, _) => reading.div_euclid(day::SECONDS),
            (Some(start), Some(end)) if self.start.is_utc && until.is_utc => {
                until.day - i64::from(end < start) + self.day_of(self.start) - self.start.day
            }
            _ => (reading - self.reading(self.start).rem_euclid(day::SECONDS)).div_euclid(day::SECONDS),
        }
    }
}

/// The day whose midnight is nearest to `reading`.
fn nearest_day(reading: i64) -> Day {
    (reading + day::SECONDS / 2).div_euclid(day::SECONDS)
}

fn is_last_minute(second_of_day: i64) -> bool {
    second_of_day >= day::SECONDS - MINUTE
}

fn seconds(duration: &str) -> Result<i64, String> {
    let span = duration.parse::<jiff::Span>().ok();
    let length = span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok());
    length.map(|it| it.as_secs()).ok_or_else(|| format!("lasts `{}`, which is no duration", duration.escape_debug()))
}
