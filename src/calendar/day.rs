//! Dates as numbers, which are quick to count with.

use jiff::SignedDuration;
use jiff::civil::{Date, Weekday, date};

/// Days since Thursday 1 January 1970.
pub type Day = i64;

pub const SECONDS: i64 = 24 * 60 * 60;
/// 31 December 9999.
pub const LAST: Day = 2_932_896;
/// The days in 400 years, after which weekdays and leap years repeat.
pub const GREGORIAN_CYCLE: i64 = 146_097;
const EPOCH: Date = date(1970, 1, 1);

pub fn from_date(date: Date) -> Day {
    date.duration_since(EPOCH).as_secs() / SECONDS
}

/// `None` beyond the years -9999 to 9999.
pub fn to_date(day: Day) -> Option<Date> {
    EPOCH.checked_add(SignedDuration::from_secs(day.checked_mul(SECONDS)?)).ok()
}

/// The day of the week as days after Thursday, since 1 January 1970 was one.
pub fn weekday(day: Day) -> usize {
    day.rem_euclid(7) as usize
}

/// The number that [`weekday`] gives for such a day.
pub fn weekday_number(weekday: Weekday) -> usize {
    weekday.since(Weekday::Thursday) as usize
}

/// Months since January of the year 0.
pub fn month_of(date: Date) -> i64 {
    i64::from(date.year()) * 12 + i64::from(date.month()) - 1
}

/// The day with this number in a month counted as by [`month_of`], or the last of that month if it is shorter.
pub fn in_month(month: i64, number: i8) -> Option<Day> {
    let year = i16::try_from(month.div_euclid(12)).ok()?;
    let first = Date::new(year, month.rem_euclid(12) as i8 + 1, 1).ok()?;
    Some(from_date(first) + i64::from(number.min(first.days_in_month())) - 1)
}

/// 1 January of `year`, which may be past the range of dates.
pub fn new_year(year: i64) -> Day {
    let leap_years_before =
        |year: i64| (year - 1).div_euclid(4) - (year - 1).div_euclid(100) + (year - 1).div_euclid(400);
    365 * (year - 1970) + leap_years_before(year) - leap_years_before(1970)
}
