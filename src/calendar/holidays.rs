//! The days that a calendar lists, as holidays or as workdays, and the years for which that list can be trusted.

use std::collections::BTreeSet;
use std::ops::Range;

use jiff::civil::Date;

use super::day::{self, Day};
use super::feed::Feed;
use super::{Calendar, zone};
use crate::time::Time;

/// A set of dates, gathered from lists and files.
#[derive(Clone, Debug, Default)]
pub struct Holidays {
    /// In any order, and with repeats.
    days: Vec<Day>,
    /// The years in which something starts that is given by its date, and not by a rule.
    dated_years: BTreeSet<i16>,
}

impl Holidays {
    pub fn add(&mut self, date: Date) {
        self.days.push(day::from_date(date));
        self.dated_years.insert(date.year());
    }

    pub fn add_feed(&mut self, feed: &Feed) {
        self.days.extend(&feed.days);
        self.dated_years.extend(&feed.dated_years);
    }

    /// The days in order and each once, and then the years that they cover.
    ///
    /// A holiday that repeats for ever says nothing of Easter. So where some are given by their dates, only their years
    /// are covered.
    pub(super) fn into_days_and_years(mut self) -> (Vec<Day>, Vec<i16>) {
        self.days.sort();
        self.days.dedup();
        let mut years: Vec<i16> = self.dated_years.into_iter().collect();
        let mut rest = if years.is_empty() { &self.days[..] } else { &[] };
        while let Some(date) = rest.first().and_then(|&first| day::to_date(first)) {
            years.push(date.year());
            let next_year = day::new_year(i64::from(date.year()) + 1);
            rest = &rest[rest.partition_point(|&day| day < next_year)..];
        }
        (self.days, years)
    }
}

/// Looks through stretches of time for the first year in which one calendar lists no holiday. A calendar that lists
/// none at all has no gap.
#[derive(Default)]
pub struct HolidayGap {
    first_year: Option<i16>,
    /// The years of the latest stretch. Most stretches lie in the same ones, which is quick to tell from their instants.
    seen: Range<Time>,
}

impl HolidayGap {
    pub fn add(&mut self, calendar: &Calendar, from: Time, to: Time) {
        let years = &calendar.0.covered_years;
        if years.is_empty() || (self.seen.contains(&from) && self.seen.contains(&to)) {
            return;
        }
        let [from, to] = [from, to].map(|time| calendar.date_of(time).map_or(Date::MAX.year(), Date::year));
        let missing = (from..=to).find(|year| years.binary_search(year).is_err());
        self.absorb(&HolidayGap { first_year: missing, ..HolidayGap::default() });
        let new_year = |year: i64| zone::from_second(calendar.first_second(day::new_year(year)));
        self.seen = new_year(from.into())..new_year(i64::from(to) + 1);
    }

    pub fn absorb(&mut self, other: &HolidayGap) {
        self.first_year = self.first_year.into_iter().chain(other.first_year).min();
    }

    /// `subject` is what the stretches were of, such as "the log".
    pub fn warning(&self, calendar: &Calendar, subject: &str) -> Option<String> {
        let year = self.first_year?;
        let listed = match calendar.0.covered_years[..] {
            [.., last] if year > last => format!("after {last}"),
            [first, ..] if year < first => format!("before {first}"),
            _ => "in that year".to_owned(),
        };
        Some(format!(
            "{subject} runs into {year}, but the calendar lists no holiday {listed} by its date, so some may be missing"
        ))
    }
}
