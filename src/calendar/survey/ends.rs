//! When one length runs out from each day of one year.
//!
//! These are the results of [`Calendar::runs_out`], but each follows from the one before in a few instructions.

use super::daily::{DailyTimes, PackedTime};
use super::year::{StartingDay, StartingYear};
use crate::calendar::day::{self, Day};
use crate::calendar::{Calendar, CalendarLength};

/// When a length runs out from three instants of each day. The lists stop at the first day from which it would run out
/// after the year 9999.
pub enum Ends {
    /// The time of day at which it starts makes no difference.
    ByDay(DailyTimes),
    /// From the first nanosecond of the day, the one before its last, and its last.
    ByInstant { first: DailyTimes, just_before_last: DailyTimes, last: DailyTimes },
}

impl Ends {
    pub fn new(calendar: &Calendar, year: &StartingYear, length: CalendarLength) -> Ends {
        match length {
            CalendarLength::BusinessSeconds(0) => {
                Ends::no_earlier_than_starts(year, &vec![PackedTime::MIN; year.days.len()])
            }
            CalendarLength::BusinessSeconds(amount) => Ends::of_business_time(calendar, year, amount),
            _ => Ends::of_whole_days(calendar, year, length),
        }
    }

    pub fn varies_within_days(&self) -> bool {
        matches!(self, Ends::ByInstant { .. })
    }

    pub fn at_first_instant(&self) -> &DailyTimes {
        let (Ends::ByDay(ends) | Ends::ByInstant { first: ends, .. }) = self;
        ends
    }

    pub fn just_before_last_instant(&self) -> &DailyTimes {
        let (Ends::ByDay(ends) | Ends::ByInstant { just_before_last: ends, .. }) = self;
        ends
    }

    pub fn at_last_instant(&self) -> &DailyTimes {
        let (Ends::ByDay(ends) | Ends::ByInstant { last: ends, .. }) = self;
        ends
    }

    fn of_whole_days(calendar: &Calendar, year: &StartingYear, length: CalendarLength) -> Ends {
        let mut last_days = match length {
            CalendarLength::BusinessDays(count @ 1..) => last_business_days(calendar, year, count),
            _ if length.rolls() => {
                let unrolled = last_days(calendar, year, length.unrolled()).into_iter().zip(year.first_day..);
                unrolled.map(|(last, start)| calendar.0.business_days.on_or_after(last.max(start))).collect()
            }
            _ => last_days(calendar, year, length),
        };
        last_days.truncate(last_days.partition_point(|&last| last <= day::LAST));
        let Some(&earliest) = last_days.first() else { return Ends::ByDay(DailyTimes::new(&[])) };
        let mut midnights = calendar.offsets().midnights_from(earliest);
        let ends: Vec<PackedTime> =
            last_days.into_iter().map(|last| PackedTime::new(midnights.first_second(last + 1), -1)).collect();
        match length {
            CalendarLength::NextEndOfMonths(_) => {
                // Started at the very end of a day, this length already counts from the next.
                let next_year = calendar.last_day(length, year.first_day + year.days.len() as i64);
                let from_next_year = next_year.map(|last| PackedTime::new(midnights.first_second(last + 1), -1));
                let last: Vec<PackedTime> = ends[1..].iter().copied().chain(from_next_year).collect();
                let first = DailyTimes::new(&ends);
                Ends::ByInstant { just_before_last: first.clone(), first, last: DailyTimes::new(&last) }
            }
            // With more than 28 days taken off for each month, the last day can be before the start.
            CalendarLength::Months { months, days } if 28 * i64::from(months) + i64::from(days) < 0 => {
                Ends::no_earlier_than_starts(year, &ends)
            }
            _ => Ends::ByDay(DailyTimes::new(&ends)),
        }
    }

    /// The later of each day's end in `ends` and the start itself.
    fn no_earlier_than_starts(year: &StartingYear, ends: &[PackedTime]) -> Ends {
        let from = |midnights: &[i64], nanoseconds| {
            let starts = midnights.iter().map(|&midnight| PackedTime::new(midnight, nanoseconds));
            DailyTimes::new(&starts.zip(ends).map(|(start, &end)| end.max(start)).collect::<Vec<_>>())
        };
        let next_midnights = &year.midnights[1..];
        Ends::ByInstant {
            first: from(&year.midnights, 0),
            just_before_last: from(next_midnights, -2),
            last: from(next_midnights, -1),
        }
    }

    fn of_business_time(calendar: &Calendar, year: &StartingYear, amount: u64) -> Ends {
        let mut starts = vec![year.midnights[0]];
        for &midnight in &year.midnights[1..] {
            starts.extend([midnight - 1, midnight]);
        }
        let ends = calendar.after_business_time_from_each(&starts, amount);
        let mut first = Vec::with_capacity(year.days.len());
        let mut just_before_last = Vec::with_capacity(year.days.len());
        let mut last = Vec::with_capacity(year.days.len());
        for day in ends.windows(3).step_by(2) {
            let &[from_first_second, from_last_second, from_next_day] = day else { continue };
            // A start that is a nanosecond earlier ends earlier only if business is open at that time.
            let nanosecond = i64::from(from_last_second < from_next_day);
            first.push(PackedTime::new(from_first_second, 0));
            just_before_last.push(PackedTime::new(from_next_day, -2 * nanosecond));
            last.push(PackedTime::new(from_next_day, -nanosecond));
        }
        let [first, just_before_last, last] = [first, just_before_last, last].map(|ends| DailyTimes::new(&ends));
        Ends::ByInstant { first, just_before_last, last }
    }
}

/// The last day of `length` from each day of `year`, for a length that does not count business days. Within a month, the
/// last day keeps pace with the start until it can go no further, as with a month from the 29th to the 31st of January.
fn last_days(calendar: &Calendar, year: &StartingYear, length: CalendarLength) -> Vec<Day> {
    let mut last_days = Vec::with_capacity(year.days.len());
    for month in &year.months {
        let Some(earliest) = calendar.last_day(length, month.start) else { break };
        let Some(latest) = calendar.last_day(length, month.end - 1) else { break };
        last_days.extend((0..month.end - month.start).map(|day| latest.min(earliest + day)));
    }
    last_days
}

/// The `count`th business day after each day of `year`. It moves on by one whenever the start comes to a business day.
fn last_business_days(calendar: &Calendar, year: &StartingYear, count: u32) -> Vec<Day> {
    let business_days = &calendar.0.business_days;
    let mut last = business_days.after(year.first_day - 1, count.into());
    let mut later = business_days.within(last + 1..day::LAST + 1);
    let last_from = |start: &StartingDay| {
        if start.is_business_day {
            last = later.next().unwrap_or(day::LAST + 1);
        }
        last
    };
    year.days.iter().map(last_from).collect()
}
