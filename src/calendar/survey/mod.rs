//! Finds the extremes of lengths by trying every starting day of every kind of year.
//!
//! `kinds` picks the years, of which there are some dozens. `ends` lists when a length runs out from each day of one.
//! The gap between two lengths is then the least and the greatest difference between their lists.

mod daily;
mod ends;
mod kinds;
#[cfg(test)]
mod tests;
mod year;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::span::{AT_ONCE, Occasion};
use super::{Calendar, CalendarLength, NEVER, day};
use crate::time::Time;
use daily::{DailyTimes, PackedTime};
use ends::Ends;
use kinds::KindsOfYear;
use year::StartingYear;

/// Longer than anything that can run out within the range of dates.
const FOR_EVER: Time = Time::DAY.times(2 * day::LAST as i128);
/// How many [`Ends`] are kept. One takes from 0.1 kB, for calendar days, to 12 kB, for business hours.
const ENDS_KEPT: usize = 8192;

/// What has been worked out about one calendar. Every method must be given that calendar.
#[derive(Default)]
pub struct Survey {
    kinds: KindsOfYear,
    years: FxHashMap<i64, Arc<StartingYear>>,
    ends: FxHashMap<(CalendarLength, i64), Arc<Ends>>,
    gaps: FxHashMap<(CalendarLength, CalendarLength, Occasion), (Time, Time)>,
}

impl Survey {
    /// See [`Calendar::gap`]. If one of the lengths is [`AT_ONCE`], it must be `first`.
    pub fn gap(
        &mut self,
        calendar: &Calendar,
        first: CalendarLength,
        second: CalendarLength,
        occasion: Occasion,
    ) -> (Time, Time) {
        if let Some(&known) = self.gaps.get(&(first, second, occasion)) {
            return known;
        }
        let gap = self.measure(calendar, first, second, occasion);
        self.gaps.insert((first, second, occasion), gap);
        gap
    }

    /// See [`Calendar::work_to_survey`].
    pub fn work(&mut self, calendar: &Calendar, length: CalendarLength) -> usize {
        // A day takes up to a unit. But the searches of a check share their answers and the lists behind them, so each
        // pays only a part. The part grows with the years, since the lists of thousands are too many to keep.
        const YEARS_AT_FULL_PRICE: usize = ENDS_KEPT / 3;
        let years = self.kinds.starting_years(calendar, &[length]).len();
        365 * years * years.min(YEARS_AT_FULL_PRICE) / YEARS_AT_FULL_PRICE
    }

    fn measure(
        &mut self,
        calendar: &Calendar,
        first: CalendarLength,
        second: CalendarLength,
        occasion: Occasion,
    ) -> (Time, Time) {
        let is_span = first == AT_ONCE;
        if [first, second].iter().any(|&length| calendar.runs_out(length, Time::ZERO) == NEVER) {
            return (if is_span { Time::DAY.times(day::LAST.into()) } else { -FOR_EVER }, FOR_EVER);
        }
        let mut found = Extremes::NONE;
        for &number in self.kinds.starting_years(calendar, &[first, second]).iter() {
            if let (true, CalendarLength::BusinessSeconds(amount), Occasion::Any) = (is_span, second, occasion) {
                found.add_spans_of_business_time(calendar, number, amount);
                continue;
            }
            if self.ends.len() > ENDS_KEPT {
                self.ends.clear();
                self.years.clear();
            }
            let year = self.years.entry(number).or_insert_with(|| Arc::new(StartingYear::new(calendar, number)));
            let [first, second] = [first, second].map(|length| {
                let list = || Arc::new(Ends::new(calendar, year, length));
                Arc::clone(self.ends.entry((length, number)).or_insert_with(list))
            });
            found.add_gaps(year, &first, &second, occasion);
        }
        let floor = if is_span { Time::ZERO } else { -FOR_EVER };
        if found.least > found.greatest {
            return (floor, FOR_EVER);
        }
        (found.least.unpack().max(floor), found.greatest.unpack())
    }
}

/// The least and the greatest of the gaps seen so far.
struct Extremes {
    least: PackedTime,
    greatest: PackedTime,
}

impl Extremes {
    const NONE: Extremes = Extremes { least: PackedTime::MAX, greatest: PackedTime::MIN };

    fn add(&mut self, gap: PackedTime) {
        self.least = self.least.min(gap);
        self.greatest = self.greatest.max(gap);
    }

    fn add_gaps(&mut self, year: &StartingYear, first: &Ends, second: &Ends, occasion: Occasion) {
        let mut add_differences = |first: &DailyTimes, second: &DailyTimes| {
            second.for_each_difference(first, |days, gap| {
                let mut fitting = days.filter(|&day| year.days[day].can_be(occasion));
                for day in [fitting.next(), fitting.next_back()].into_iter().flatten() {
                    self.add(gap.on(day));
                }
            });
        };
        add_differences(first.at_last_instant(), second.at_last_instant());
        if occasion == Occasion::Any && (first.varies_within_days() || second.varies_within_days()) {
            // Ends only move on as the start does, so these two enclose the gaps from the rest of the day. They are
            // exact unless both lengths vary, since a length in days has one end for the whole of that time.
            add_differences(first.just_before_last_instant(), second.at_first_instant());
            add_differences(first.at_first_instant(), second.just_before_last_instant());
        }
    }

    /// A span of business time shrinks only while its start is outside business hours. So it is shortest from an opening
    /// time, and longest from a closing time or from the very first start.
    fn add_spans_of_business_time(&mut self, calendar: &Calendar, year: i64, amount: u64) {
        let seconds = calendar.first_second(day::new_year(year))..calendar.first_second(day::new_year(year + 1));
        let mut starts = vec![seconds.start];
        for opening in calendar.openings(seconds) {
            starts.extend([opening.start, opening.end]);
        }
        for (start, end) in starts.iter().zip(calendar.after_business_time_from_each(&starts, amount)) {
            self.add(PackedTime::new(end - start, 0));
        }
    }
}
