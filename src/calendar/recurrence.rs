//! The yearly recurrence rules of iCalendar (RFC 5545, section 3.3.10).

use jiff::civil::{Date, Weekday};

use super::day::{self, Day};
use super::icalendar::split_date;

/// An `RRULE` that comes round by the year. Each list that is not empty narrows the days of a year.
#[derive(Default)]
pub struct YearlyRule {
    /// Whether positions count within a month, as they do in a rule that is written as every 12 months.
    is_monthly: bool,
    interval: usize,
    count: Option<usize>,
    until: Option<Day>,
    months: Vec<i64>,
    month_days: Vec<i64>,
    year_days: Vec<i64>,
    /// Each with its position in the month or year, or 0 for all of them.
    weekdays: Vec<(i64, Weekday)>,
    positions: Vec<i64>,
}

impl YearlyRule {
    pub fn parse(text: &str) -> Result<YearlyRule, String> {
        let text = text.to_ascii_uppercase();
        let mut rule = YearlyRule { interval: 1, ..YearlyRule::default() };
        let mut frequency = "";
        for part in text.split(';').filter(|part| !part.is_empty()) {
            let unread = || format!("repeats by `{}`, which tca cannot follow; list its dates", part.escape_debug());
            let (name, value) = part.split_once('=').ok_or_else(unread)?;
            let positive = || value.parse().ok().filter(|&number: &usize| number > 0).ok_or_else(unread);
            let list = |limit| value.split(',').map(|item| position(item, limit)).collect::<Option<Vec<_>>>();
            match name {
                "FREQ" => frequency = value,
                "INTERVAL" => rule.interval = positive()?,
                "COUNT" => rule.count = Some(positive()?),
                "UNTIL" => rule.until = Some(split_date(value)?.0),
                "BYMONTH" if !value.contains('-') => rule.months = list(12).ok_or_else(unread)?,
                "BYMONTHDAY" => rule.month_days = list(31).ok_or_else(unread)?,
                "BYYEARDAY" => rule.year_days = list(366).ok_or_else(unread)?,
                "BYSETPOS" => rule.positions = list(366).ok_or_else(unread)?,
                "BYDAY" => rule.weekdays = value.split(',').map(weekday).collect::<Option<_>>().ok_or_else(unread)?,
                // The first day of the week matters only to rules by the week.
                "WKST" => {}
                _ => return Err(unread()),
            }
        }
        match frequency {
            "YEARLY" => Ok(rule),
            "MONTHLY" if rule.interval.is_multiple_of(12) => {
                Ok(YearlyRule { is_monthly: true, interval: rule.interval / 12, ..rule })
            }
            _ => Err("repeats, but not yearly; list its dates, or use `weekend` for a day of every week".to_owned()),
        }
    }

    /// The occurrences of an event that first starts on `first`, which is one of them, up to the year 9999.
    pub fn days_from(mut self, first: Date) -> Vec<Day> {
        let names_no_day = self.month_days.is_empty() && self.year_days.is_empty() && self.weekdays.is_empty();
        if names_no_day {
            self.month_days.push(first.day().into());
        }
        if self.is_monthly && !self.months.is_empty() && !self.months.contains(&first.month().into()) {
            return vec![day::from_date(first)];
        }
        if self.is_monthly || (names_no_day && self.months.is_empty()) {
            self.months = vec![first.month().into()];
        }
        // There are only 14 kinds of year: a leap year or not, starting on each day of the week.
        let mut by_kind: [Option<Vec<i64>>; 14] = Default::default();
        let mut days = vec![day::from_date(first)];
        for year in (first.year()..=Date::MAX.year()).step_by(self.interval) {
            let new_year = day::new_year(year.into());
            let is_leap_year = day::new_year(i64::from(year) + 1) - new_year == 366;
            let kind = new_year.rem_euclid(7) as usize * 2 + usize::from(is_leap_year);
            for offset in by_kind[kind].get_or_insert_with(|| self.days_into(year)) {
                let day = new_year + *offset;
                if self.until.is_some_and(|until| day > until) || self.count == Some(days.len()) {
                    return days;
                }
                if day > days[0] {
                    days.push(day);
                }
            }
        }
        days
    }

    /// The occurrences in one year, as days after its first.
    fn days_into(&self, year: i16) -> Vec<i64> {
        let mut fitting: Vec<Date> = Vec::new();
        for month in (1..=12).filter(|&month| allows(&self.months, month.into(), 12)) {
            let numbers = 1..=jiff::civil::date(year, month, 1).days_in_month();
            let dates = numbers.map(|number| jiff::civil::date(year, month, number));
            fitting.extend(dates.filter(|&date| self.fits(date)));
        }
        let mut days = Vec::new();
        for (date, place) in fitting.iter().zip(1..) {
            if allows(&self.positions, place, fitting.len() as i64) {
                days.push(i64::from(date.day_of_year()) - 1);
            }
        }
        days
    }

    /// Whether the lists of days and weekdays let `date` through.
    fn fits(&self, date: Date) -> bool {
        let in_month = (i64::from(date.day()), i64::from(date.days_in_month()));
        let in_year = (i64::from(date.day_of_year()), i64::from(date.days_in_year()));
        let (day, days) = if self.months.is_empty() { in_year } else { in_month };
        let places = [0, (day - 1) / 7 + 1, -((days - day) / 7 + 1)];
        let is_today = |&(place, weekday): &(i64, Weekday)| weekday == date.weekday() && places.contains(&place);
        allows(&self.month_days, in_month.0, in_month.1)
            && allows(&self.year_days, in_year.0, in_year.1)
            && (self.weekdays.is_empty() || self.weekdays.iter().any(is_today))
    }
}

/// Whether a list lets through the item at `place` of `total`. A negative position counts from the end.
fn allows(positions: &[i64], place: i64, total: i64) -> bool {
    positions.is_empty() || positions.contains(&place) || positions.contains(&(place - total - 1))
}

fn position(text: &str, limit: i64) -> Option<i64> {
    text.parse().ok().filter(|number| *number != 0 && (-limit..=limit).contains(number))
}

/// `TH`, `4TH` or `-1MO`.
fn weekday(text: &str) -> Option<(i64, Weekday)> {
    let (place, name) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let after_monday = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"].iter().position(|&other| other == name)?;
    let place = if place.is_empty() { 0 } else { position(place, 53)? };
    Some((place, Weekday::Monday.wrapping_add(after_monday as i64)))
}
