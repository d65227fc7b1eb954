//! Business time: the time in which the wall clock shows the business hours of a business day.
//!
//! Between two changes of the clocks it can be counted on the wall clock alone. A change that skips or repeats business
//! hours adds a correction. With those in a table, a count takes the same work however far it reaches.

use std::ops::Range;

use super::business::RunningTotal;
use super::day;
use super::offsets::OffsetEra;
use super::zone::{from_second, second_of};
use super::{Calendar, NEVER, SharedCalendar};
use crate::time::Time;

/// The business seconds in one [`OffsetEra`], counted from an origin that is the same for all.
pub struct EraCount {
    /// Those that have passed when the era begins.
    at_start: i64,
    /// What to add to a count on the wall clock, for the hours that earlier changes skipped or repeated.
    correction: i64,
}

impl Calendar {
    /// The first instant by which `amount` of business time has passed since `start`.
    pub(super) fn after_business_time(&self, start: Time, amount: Time) -> Time {
        if amount <= Time::ZERO {
            return start;
        }
        let total = self.business_time_before(start) + amount;
        let whole_seconds = total.round_up_to(Time::ONE);
        match self.when_passed(second_of(whole_seconds)) {
            // Business is open throughout the second before, so the fraction can simply be taken off.
            Some(second) => from_second(second) - (whole_seconds - total),
            None => NEVER,
        }
    }

    /// Zero if `to` is not after `from`.
    pub fn business_time_between(&self, from: Time, to: Time) -> Time {
        (self.business_time_before(to) - self.business_time_before(from)).max(Time::ZERO)
    }

    /// The stretches of `seconds` in which business is open, in order. None is empty.
    pub(super) fn openings(&self, seconds: Range<i64>) -> impl Iterator<Item = Range<i64>> {
        let eras = self.offsets().eras_from(seconds.start).iter().take_while(move |era| era.from < seconds.end);
        let openings = eras.flat_map(move |era| {
            let from = era.from.max(seconds.start);
            let until = era.until.min(seconds.end);
            // The hours of the day before may run past midnight.
            let first_day = (from + era.offset).div_euclid(day::SECONDS) - 1;
            let last_day = (until + era.offset).div_euclid(day::SECONDS).min(day::LAST);
            self.0.business_days.within(first_day..last_day + 1).flat_map(move |day| {
                let midnight = day * day::SECONDS - era.offset;
                let hours = self.0.hours.on(day).iter();
                hours.map(move |(opens, closes)| from.max(midnight + opens)..until.min(midnight + closes))
            })
        });
        openings.filter(|opening| !opening.is_empty())
    }

    /// When `amount` business seconds have passed since each of `starts`, which are seconds in order. It stops at the
    /// first start from which that is after the year 9999.
    pub(super) fn after_business_time_from_each(&self, starts: &[i64], amount: u64) -> Vec<i64> {
        let (Some(&first), Some(&last)) = (starts.first(), starts.last()) else { return Vec::new() };
        let first_end = self.after_business_time(from_second(first), Time::ONE.times(amount.into()));
        if first_end == NEVER {
            return Vec::new();
        }
        // The end moves on by as much business time as the start does.
        let mut end = second_of(first_end);
        let mut near_starts = self.openings(first..last).peekable();
        let mut near_ends = self.openings(end..i64::MAX).peekable();
        let mut ends = Vec::with_capacity(starts.len());
        for &start in starts {
            let mut to_move = 0;
            while let Some(opening) = near_starts.peek_mut()
                && opening.start < start
            {
                let passed = opening.end.min(start) - opening.start;
                opening.start += passed;
                to_move += passed;
                near_starts.next_if(Range::is_empty);
            }
            while to_move > 0 {
                let Some(opening) = near_ends.peek_mut() else { return ends };
                let moved = to_move.min(opening.end - opening.start);
                opening.start += moved;
                to_move -= moved;
                end = opening.start;
                near_ends.next_if(Range::is_empty);
            }
            ends.push(end);
        }
        ends
    }

    /// The business seconds of whole days, on a wall clock that is never changed.
    fn business_seconds(&self) -> &RunningTotal {
        self.0.business_seconds.get_or_init(|| self.0.business_days.running_total(self.0.hours.lengths()))
    }

    /// The business time before `time`, from an arbitrary origin.
    fn business_time_before(&self, time: Time) -> Time {
        let second = second_of(time);
        let index = self.offsets().index_at(second);
        let reading = second + self.offsets().eras()[index].offset;
        let passed = self.count_on_wall_clock(reading);
        let whole_seconds = from_second(passed + self.era_counts()[index].correction);
        let fraction = time - from_second(second);
        let is_partly_passed = fraction > Time::ZERO && self.count_on_wall_clock(reading + 1) > passed;
        if is_partly_passed { whole_seconds + fraction } else { whole_seconds }
    }

    /// The first second that has `total` business seconds before it, unless that is after the year 9999.
    fn when_passed(&self, total: i64) -> Option<i64> {
        let counts = self.era_counts();
        let index = counts.partition_point(|count| count.at_start < total).saturating_sub(1);
        let on_wall_clock = total - counts[index].correction;
        let day = self.0.business_days.day_reaching(self.business_seconds(), on_wall_clock);
        if day > day::LAST {
            return None;
        }
        let on_that_day = on_wall_clock - self.0.business_days.total_before(self.business_seconds(), day);
        let reading = day * day::SECONDS + self.0.hours.when_passed(day, on_that_day);
        Some(reading - self.offsets().eras()[index].offset)
    }

    /// The business seconds before a reading of a wall clock that is never changed, from an arbitrary origin.
    fn count_on_wall_clock(&self, reading: i64) -> i64 {
        let SharedCalendar { business_days, hours, .. } = &*self.0;
        let today = reading.div_euclid(day::SECONDS);
        let second = reading.rem_euclid(day::SECONDS);
        let mut count = business_days.total_before(self.business_seconds(), today);
        let passed_today = hours.passed(today, second);
        if passed_today > 0 && business_days.contains(today) {
            count += passed_today;
        }
        let left_of_yesterday = hours.passed(today - 1, i64::MAX) - hours.passed(today - 1, second + day::SECONDS);
        if left_of_yesterday > 0 && business_days.contains(today - 1) {
            count -= left_of_yesterday;
        }
        count
    }

    /// One for each of the zone's eras.
    fn era_counts(&self) -> &[EraCount] {
        self.0.era_counts.get_or_init(|| {
            let eras = self.offsets().eras();
            let mut counts = Vec::with_capacity(eras.len());
            let mut passed = 0;
            for &OffsetEra { from, until, offset } in eras {
                let on_wall_clock = self.count_on_wall_clock(from + offset);
                // The first era starts ages ago. Leaving it uncorrected keeps the counts near the epoch small.
                let correction = if counts.is_empty() { 0 } else { passed - on_wall_clock };
                counts.push(EraCount { at_start: on_wall_clock + correction, correction });
                passed = self.count_on_wall_clock(until + offset) + correction;
            }
            counts
        })
    }
}
