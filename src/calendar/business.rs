//! Counting business days without visiting them: rank and select over the week and a sorted list of holidays.

use jiff::civil::Weekday;

use super::Holidays;
use super::day::Day;

/// Which days are business days. Every week has one, holidays apart.
#[derive(PartialEq, Eq, Hash)]
pub struct BusinessDays {
    /// The working days of the week, in order, as days after Thursday: day 0 is a Thursday.
    working: Vec<i64>,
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
        let mut holidays = holidays.into_days();
        holidays.retain(|day| working.contains(&day.rem_euclid(7)));
        let mut days = BusinessDays { working, holidays, holiday_ranks: Vec::new() };
        days.holiday_ranks =
            days.holidays.iter().zip(0..).map(|(&day, earlier)| days.working_rank(day) - earlier).collect();
        Some(days)
    }

    pub fn contains(&self, day: Day) -> bool {
        self.working.contains(&day.rem_euclid(7)) && self.holidays.binary_search(&day).is_err()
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

    fn working_rank(&self, day: Day) -> i64 {
        let this_week = self.working.partition_point(|&working| working < day.rem_euclid(7));
        day.div_euclid(7) * self.working.len() as i64 + this_week as i64
    }
}
