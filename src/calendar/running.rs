//! When a length runs out.

use super::day::{self, Day};
use super::{Calendar, CalendarLength, LastDate, NANOSECOND, NEVER};
use crate::time::Time;

impl Calendar {
    /// The instant at which `length` runs out, which is never before `start`, and never earlier for a later `start`.
    pub fn runs_out(&self, length: CalendarLength, start: Time) -> Time {
        let end = match length {
            CalendarLength::BusinessSeconds(seconds) => {
                self.after_business_time(start, Time::ONE.times(seconds.into()))
            }
            CalendarLength::Until(last) => self.end_of(last.date),
            CalendarLength::NextEndOfMonths(_) => self.end_of_last_day(length, self.first_unended_day(start)),
            _ => self.end_of_last_day(length, self.day_of(start)),
        };
        end.max(start)
    }

    /// `length` as the time that is allowed for something, which rolls forward if this calendar says so.
    pub fn as_allowed(&self, length: CalendarLength) -> CalendarLength {
        match length {
            _ if !self.rolls_forward() => length,
            CalendarLength::CalendarDays(days) | CalendarLength::BusinessDays(days @ 0) => {
                CalendarLength::RollingDays(days)
            }
            CalendarLength::Months { months, days } => CalendarLength::RollingMonths { months, days },
            CalendarLength::Until(last) => {
                let written = last.written();
                let date = day::to_date(self.0.business_days.on_or_after(day::from_date(written)));
                CalendarLength::Until(LastDate { date: date.unwrap_or(written), rolls_from: Some(written) })
            }
            _ => length,
        }
    }

    /// When `length` runs out, given when it would if it did not roll forward.
    pub fn roll(&self, length: CalendarLength, unrolled_end: Time) -> Time {
        if !length.rolls() || unrolled_end >= NEVER {
            return unrolled_end;
        }
        self.end_of_day(self.0.business_days.on_or_after(self.day_of(unrolled_end)))
    }

    /// The first start after `too_early`, to the nanosecond, from which `length` does not run out before `end`.
    pub fn earliest_start(&self, length: CalendarLength, too_early: Time, end: Time) -> Time {
        if let CalendarLength::BusinessSeconds(seconds) = length {
            let passed = self.business_time_between(too_early, end.min(self.end_of_day(day::LAST)) - NANOSECOND);
            let surplus = passed - Time::ONE.times(seconds.into());
            return self.after_business_time(too_early, surplus + NANOSECOND).min(end);
        }
        // Find the last day that is still too early, with strides that double and then halve.
        let is_late_enough = |start: Day| self.end_of_last_day(length, start) >= end;
        let mut early = self.day_of(too_early);
        let mut stride = 1;
        while early + stride <= day::LAST && !is_late_enough(early + stride) {
            early += stride;
            stride *= 2;
        }
        while stride > 1 {
            stride /= 2;
            if !is_late_enough(early + stride) {
                early += stride;
            }
        }
        let start = match length {
            // Started at the very end of a day, this length already counts from the next.
            CalendarLength::NextEndOfMonths(_) => self.end_of_day(early),
            _ => self.end_of_day(early) + NANOSECOND,
        };
        start.min(end)
    }

    /// The new end of a length that was to run out at `end`, and stood still from `paused_from` to `paused_to`.
    ///
    /// A day that ends at `paused_from` ends in the pause, and one that ends at `paused_to` does not. Both ends are
    /// as they would be if the length did not roll forward, so that two pauses come to the same as one long one.
    pub fn after_pause(&self, length: CalendarLength, end: Time, paused_from: Time, paused_to: Time) -> Time {
        if paused_to <= paused_from || end >= NEVER {
            return end;
        }
        let first_to_end_from = |time: Time| self.first_unended_day(time - Time::TICK);
        let lost_days = first_to_end_from(paused_from)..first_to_end_from(paused_to);
        let moved = match length {
            CalendarLength::BusinessSeconds(_) => {
                self.after_business_time(paused_to, self.business_time_between(paused_from, end))
            }
            CalendarLength::BusinessDays(_) => {
                let business_days = &self.0.business_days;
                let lost = business_days.rank(lost_days.end) - business_days.rank(lost_days.start);
                self.end_of_day(business_days.after(self.day_of(end), lost))
            }
            // A pause can begin on one of the days off by which the end has rolled.
            _ if length.rolls() => {
                self.end_of_day(self.day_of(end).max(lost_days.start) + lost_days.end - lost_days.start)
            }
            _ => self.end_of_day(self.day_of(end) + lost_days.end - lost_days.start),
        };
        moved.max(end).max(paused_to)
    }

    /// The day at whose end a length in whole days runs out, if it starts during `start`. `None` for business time,
    /// and beyond the range of dates.
    pub(super) fn last_day(&self, length: CalendarLength, start: Day) -> Option<Day> {
        match length {
            CalendarLength::CalendarDays(days) => Some(start + i64::from(days)),
            CalendarLength::BusinessDays(days) => Some(self.0.business_days.after(start, days.into())),
            CalendarLength::Months { months, days } => {
                let date = day::to_date(start)?;
                Some(day::in_month(day::month_of(date) + i64::from(months), date.day())? + i64::from(days))
            }
            CalendarLength::NextEndOfMonths(months) => {
                let month = day::month_of(day::to_date(start)?);
                let months = i64::from(months.max(1));
                day::in_month(month - month.rem_euclid(months) + months - 1, 31)
            }
            CalendarLength::Until(last) => Some(day::from_date(last.date)),
            CalendarLength::RollingDays(_) | CalendarLength::RollingMonths { .. } => {
                Some(self.0.business_days.on_or_after(self.last_day(length.unrolled(), start)?.max(start)))
            }
            CalendarLength::BusinessSeconds(_) => None,
        }
    }

    /// The business days that have begun after `from` and by `to`.
    pub fn business_days_between(&self, from: Time, to: Time) -> i64 {
        let business_days = &self.0.business_days;
        business_days.rank(self.day_of(to) + 1) - business_days.rank(self.day_of(from) + 1)
    }

    fn end_of_last_day(&self, length: CalendarLength, start: Day) -> Time {
        self.last_day(length, start).map_or(NEVER, |last| self.end_of_day(last))
    }

    /// The first day whose end is after `time`.
    fn first_unended_day(&self, time: Time) -> Day {
        self.day_of(time + NANOSECOND)
    }
}
