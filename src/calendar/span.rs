//! Bounds that hold for every start: how long a length can last, and how far apart two can end.
//!
//! "Every start" is every instant from 1970 on, for as long as the lengths run out by the end of 9999.

use jiff::civil::Date;

use super::{Calendar, CalendarLength, day};
use crate::time::Time;

/// What is known of the instant at which a length starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Occasion {
    Any,
    EndOfDay,
    EndOfBusinessDay,
    /// The end of a period of so many months.
    EndOfMonths(u8),
}

/// No length of time: what a span is measured from.
pub(super) const AT_ONCE: CalendarLength = CalendarLength::BusinessSeconds(0);

impl Calendar {
    /// The shortest and the longest time until `length` runs out.
    pub fn span(&self, length: CalendarLength) -> (Time, Time) {
        self.span_from(length, Occasion::Any)
    }

    pub fn span_from(&self, length: CalendarLength, occasion: Occasion) -> (Time, Time) {
        match length {
            CalendarLength::Until(_) => (Time::ZERO, self.runs_out(length, Time::ZERO)),
            _ => self.gap(AT_ONCE, length, occasion),
        }
    }

    /// The least and the greatest time by which `second` runs out after `first`, if they start together. Neither may be
    /// a date. A later start never gives an earlier end, so the least also holds if `second` starts later.
    pub fn gap(&self, first: CalendarLength, second: CalendarLength, occasion: Occasion) -> (Time, Time) {
        use CalendarLength::BusinessSeconds;
        if first == second {
            return (Time::ZERO, Time::ZERO);
        }
        // Each pair is surveyed in one order only.
        if first != AT_ONCE && (second == AT_ONCE || second < first) {
            let (least, greatest) = self.gap(second, first, occasion);
            return (-greatest, -least);
        }
        match (first, second, occasion) {
            // Business time adds up, so the longer has the difference to run when the shorter ends.
            (BusinessSeconds(shorter @ 1..), BusinessSeconds(longer), Occasion::Any) => {
                self.span(BusinessSeconds(longer - shorter))
            }
            _ => self.survey().gap(self, first, second, occasion),
        }
    }

    /// The units of work to charge for one span or gap that involves `length`. It does not depend on what was asked
    /// before, so that results repeat.
    pub fn work_to_survey(&self, length: CalendarLength) -> usize {
        match length {
            CalendarLength::Until(_) => 0,
            _ => self.survey().work(self, length),
        }
    }

    /// What is known of the instant at which `length` runs out, if it never stood still.
    pub fn kind_of_end(&self, length: CalendarLength) -> Occasion {
        match length {
            CalendarLength::BusinessDays(1..)
            | CalendarLength::RollingDays(_)
            | CalendarLength::RollingMonths { .. } => Occasion::EndOfBusinessDay,
            CalendarLength::NextEndOfMonths(months) => Occasion::EndOfMonths(months),
            CalendarLength::CalendarDays(_) | CalendarLength::BusinessDays(0) => Occasion::EndOfDay,
            // With enough days taken off, it runs out as it starts.
            CalendarLength::Months { .. } if self.span(length).0 > Time::ZERO => Occasion::EndOfDay,
            CalendarLength::Months { .. } | CalendarLength::BusinessSeconds(_) | CalendarLength::Until(_) => {
                Occasion::Any
            }
        }
    }

    /// The first and the last day that does not follow the week.
    pub fn holiday_range(&self) -> Option<(Date, Date)> {
        let holidays = self.0.business_days.exceptions();
        Some((day::to_date(*holidays.first()?)?, day::to_date(*holidays.last()?)?))
    }
}
