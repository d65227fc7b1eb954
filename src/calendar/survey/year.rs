//! The days of one year, as starts for a length.

use std::ops::Range;

use crate::calendar::day::{self, Day};
use crate::calendar::{Calendar, Occasion};

/// A year that a survey tries every day of. Its lists are indexed by the days since 1 January.
pub struct StartingYear {
    pub first_day: Day,
    pub days: Vec<StartingDay>,
    /// The first second of each day, and then that of the next year.
    pub midnights: Vec<i64>,
    pub months: [Range<Day>; 12],
}

#[derive(Clone, Copy)]
pub struct StartingDay {
    /// A zone that moves across the date line can skip a whole day.
    is_skipped: bool,
    pub is_business_day: bool,
    /// The month of the year, from 1, if this is its last day.
    ended_month: Option<u8>,
}

impl StartingYear {
    pub fn new(calendar: &Calendar, year: i64) -> StartingYear {
        let first_day = day::new_year(year);
        let next_year = day::new_year(year + 1);
        let first_of = |month: usize| day::in_month(year * 12 + month as i64, 1).unwrap_or(next_year);
        let months: [Range<Day>; 12] = std::array::from_fn(|month| first_of(month)..first_of(month + 1));

        let mut cursor = calendar.offsets().midnights_from(first_day);
        let midnights: Vec<i64> = (first_day..next_year + 1).map(|day| cursor.first_second(day)).collect();

        let plain_day =
            |ends: &[i64]| StartingDay { is_skipped: ends[0] == ends[1], is_business_day: false, ended_month: None };
        let mut days: Vec<StartingDay> = midnights.windows(2).map(plain_day).collect();
        for day in calendar.0.business_days.within(first_day..next_year) {
            days[(day - first_day) as usize].is_business_day = true;
        }
        for (month, number) in months.iter().zip(1..) {
            days[(month.end - 1 - first_day) as usize].ended_month = Some(number);
        }
        StartingYear { first_day, days, midnights, months }
    }
}

impl StartingDay {
    /// Whether the end of this day is such an occasion.
    #[inline]
    pub fn can_be(self, occasion: Occasion) -> bool {
        !self.is_skipped
            && match occasion {
                Occasion::Any | Occasion::EndOfDay => true,
                Occasion::EndOfBusinessDay => self.is_business_day,
                Occasion::EndOfMonths(months) => self.ended_month.is_some_and(|month| month % months.max(1) == 0),
            }
    }
}
