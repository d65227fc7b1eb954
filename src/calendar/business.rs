//! Which days are business days, and counting them without a visit to each.
//!
//! Business days follow the week but for a sorted list of *exceptions*: holidays that fall on a working day of the week,
//! and workdays that fall on the weekend. So a count is arithmetic on the week, corrected by one search in that list.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use jiff::civil::Weekday;

use super::day::{self, Day};

/// Which days are business days. Every week has one, holidays apart.
pub struct BusinessDays {
    /// By [`day::weekday`].
    is_working: [bool; 7],
    exceptions: Vec<Day>,
    ranks: RunningTotal,
}

/// A sum over the business days, to which each adds a positive amount that depends on its weekday. It starts from an
/// arbitrary origin.
#[derive(Default)]
pub struct RunningTotal {
    /// By [`day::weekday`].
    amounts: [i64; 7],
    /// What a week with no exception has added before each of its days, and last in all.
    into_week: [i64; 8],
    /// The total before each exception.
    before_exceptions: Vec<i64>,
    /// What the first 0, 1, 2 and so on of the exceptions add to the count by the week.
    corrections: Vec<i64>,
}

impl BusinessDays {
    /// The lists are in order, and `workdays` prevail over the rest. `None` if the weekend is the whole week.
    pub fn new(weekend: &[Weekday], holidays: Vec<Day>, workdays: &[Day]) -> Option<BusinessDays> {
        let mut is_working = [true; 7];
        for &weekday in weekend {
            is_working[day::weekday_number(weekday)] = false;
        }
        if !is_working.contains(&true) {
            return None;
        }
        let mut exceptions = holidays;
        exceptions.retain(|&day| is_working[day::weekday(day)] && workdays.binary_search(&day).is_err());
        exceptions.extend(workdays.iter().filter(|&&day| !is_working[day::weekday(day)]));
        exceptions.sort();
        let mut days = BusinessDays { is_working, exceptions, ranks: RunningTotal::default() };
        days.ranks = days.running_total([1; 7]);
        Some(days)
    }

    pub fn contains(&self, day: Day) -> bool {
        self.is_working[day::weekday(day)] != self.exceptions.binary_search(&day).is_ok()
    }

    /// Whether some business day falls on this [`day::weekday`].
    pub fn has_weekday(&self, weekday: usize) -> bool {
        self.is_working[weekday] || self.exceptions.iter().any(|&day| day::weekday(day) == weekday)
    }

    /// Whether every business day of `other` is one here too.
    pub fn includes(&self, other: &BusinessDays) -> bool {
        (0..7).all(|weekday| self.is_working[weekday] || !other.is_working[weekday])
            && self.exceptions.iter().chain(&other.exceptions).all(|&day| self.contains(day) || !other.contains(day))
    }

    /// The number of business days before `day`, from an arbitrary origin.
    pub fn rank(&self, day: Day) -> i64 {
        self.total_before(&self.ranks, day)
    }

    /// The `count`th business day after `day`; with 0, that day itself.
    pub fn after(&self, day: Day, count: i64) -> Day {
        if count == 0 { day } else { self.day_reaching(&self.ranks, self.rank(day + 1) + count) }
    }

    /// `day` if it is a business day, and otherwise the next that is.
    pub fn on_or_after(&self, day: Day) -> Day {
        self.after(day - 1, 1)
    }

    /// The days that do not follow the week, in order.
    pub fn exceptions(&self) -> &[Day] {
        &self.exceptions
    }

    pub fn exceptions_within(&self, days: Range<Day>) -> &[Day] {
        let from_start = &self.exceptions[self.exceptions.partition_point(|&day| day < days.start)..];
        &from_start[..from_start.partition_point(|&day| day < days.end)]
    }

    /// The business days among `days`, in order, with no search for each.
    pub fn within(&self, days: Range<Day>) -> impl Iterator<Item = Day> {
        let mut exceptions = self.exceptions_within(days.clone()).iter().peekable();
        days.filter(move |day| self.is_working[day::weekday(*day)] != exceptions.next_if_eq(&day).is_some())
    }

    /// `amounts` are by [`day::weekday`].
    pub fn running_total(&self, amounts: [i64; 7]) -> RunningTotal {
        let mut total = RunningTotal { amounts, corrections: vec![0], ..RunningTotal::default() };
        for (weekday, amount) in amounts.into_iter().enumerate() {
            total.into_week[weekday + 1] = total.into_week[weekday] + if self.is_working[weekday] { amount } else { 0 };
        }
        let mut correction = 0;
        for &day in &self.exceptions {
            total.before_exceptions.push(total.by_the_week(day) + correction);
            let weekday = day::weekday(day);
            correction += if self.is_working[weekday] { -amounts[weekday] } else { amounts[weekday] };
            total.corrections.push(correction);
        }
        total
    }

    /// What the business days before `day` add up to.
    pub fn total_before(&self, total: &RunningTotal, day: Day) -> i64 {
        total.by_the_week(day) + total.corrections[self.exceptions.partition_point(|&other| other < day)]
    }

    /// The business day during which `total` comes to `sum`.
    pub fn day_reaching(&self, total: &RunningTotal, sum: i64) -> Day {
        let passed = total.before_exceptions.partition_point(|&before| before < sum);
        if let Some(last) = passed.checked_sub(1) {
            let weekday = day::weekday(self.exceptions[last]);
            if !self.is_working[weekday] && sum <= total.before_exceptions[last] + total.amounts[weekday] {
                return self.exceptions[last];
            }
        }
        let just_short = sum - 1 - total.corrections[passed];
        let week = total.into_week[7];
        let weekday = total.into_week.partition_point(|&before| before <= just_short.rem_euclid(week)) - 1;
        just_short.div_euclid(week) * 7 + weekday as i64
    }
}

impl RunningTotal {
    /// What the total before `day` would be if there were no exceptions.
    fn by_the_week(&self, day: Day) -> i64 {
        day.div_euclid(7) * self.into_week[7] + self.into_week[day::weekday(day)]
    }
}

impl PartialEq for BusinessDays {
    fn eq(&self, other: &BusinessDays) -> bool {
        self.is_working == other.is_working && self.exceptions == other.exceptions
    }
}

impl Hash for BusinessDays {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.is_working, &self.exceptions).hash(state);
    }
}
