//! Counting business days without visiting them.
//!
//! The *rank* of a day is the number of business days before it, and *select* is the inverse. Both are arithmetic on the
//! week, corrected by one search in the sorted holidays.

use std::ops::Range;

use jiff::civil::Weekday;

use super::Holidays;
use super::day::Day;

/// Days after Thursday, as 1 January 1970 was one.
fn weekday(day: Day) -> usize {
    day.rem_euclid(7) as usize
}

/// Which days are business days. Every week has one, holidays apart.
#[derive(PartialEq, Eq, Hash)]
pub struct BusinessDays {
    /// The working days of the week, in order, each as its [`weekday`].
    working: Vec<i64>,
    /// The same for looking up, by [`weekday`].
    is_working: [bool; 7],
    /// The holidays that fall on a working day, in order.
    holidays: Vec<Day>,
    /// The rank of each of `holidays`.
    holiday_ranks: Vec<i64>,
}

impl BusinessDays {
    /// `None` if the weekend is the whole week.
    pub fn new(weekend: &[Weekday], holidays: Holidays) -> Option<BusinessDays> {
        let working: Vec<i64> = (0..7).filter(|&day| !weekend.contains(&Weekday::Thursday.wrapping_add(day))).collect();
        if working.is_empty() {
            return None;
        }
        let is_working = std::array::from_fn(|day| working.contains(&(day as i64)));
        let mut holidays = holidays.into_days();
        holidays.retain(|&day| is_working[weekday(day)]);
        let mut days = BusinessDays { working, is_working, holidays, holiday_ranks: Vec::new() };
        days.holiday_ranks =
            days.holidays.iter().zip(0..).map(|(&day, earlier)| days.working_rank(day) - earlier).collect();
        Some(days)
    }

    pub fn contains(&self, day: Day) -> bool {
        self.is_working[weekday(day)] && self.holidays.binary_search(&day).is_err()
    }

    /// Whether every business day of `other` is one here too.
    pub fn includes(&self, other: &BusinessDays) -> bool {
        other.working.iter().all(|day| self.working.contains(day))
            && self.holidays.iter().all(|&day| !other.contains(day))
    }

    /// The number of business days before `day`, from an arbitrary origin.
    pub fn rank(&self, day: Day) -> i64 {
        self.working_rank(day) - self.holidays.partition_point(|&holiday| holiday < day) as i64
    }

    /// The business day that has this rank.
    pub fn select(&self, rank: i64) -> Day {
        let working_rank = rank + self.holiday_ranks.partition_point(|&holiday| holiday <= rank) as i64;
        let in_a_week = self.working.len() as i64;
        working_rank.div_euclid(in_a_week) * 7 + self.working[working_rank.rem_euclid(in_a_week) as usize]
    }

    /// The `count`th business day after `day`; with 0, that day itself.
    pub fn after(&self, day: Day, count: i64) -> Day {
        if count == 0 { day } else { self.select(self.rank(day + 1) + count - 1) }
    }

    /// The holidays that fall on a working day, in order.
    pub fn holidays(&self) -> &[Day] {
        &self.holidays
    }

    pub fn holidays_within(&self, days: Range<Day>) -> &[Day] {
        let from_start = &self.holidays[self.holidays.partition_point(|&holiday| holiday < days.start)..];
        &from_start[..from_start.partition_point(|&holiday| holiday < days.end)]
    }

    /// The business days among `days`, in order, with no search for each.
    pub fn within(&self, days: Range<Day>) -> impl Iterator<Item = Day> {
        let mut holidays = self.holidays_within(days.clone()).iter().peekable();
        days.filter(move |day| self.is_working[weekday(*day)] && holidays.next_if_eq(&day).is_none())
    }

    /// The rank that `day` would have if there were no holidays.
    fn working_rank(&self, day: Day) -> i64 {
        let this_week = self.working.partition_point(|&working| working < day.rem_euclid(7));
        day.div_euclid(7) * self.working.len() as i64 + this_week as i64
    }
}
