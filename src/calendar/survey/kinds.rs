//! Picks the starting years that stand for all others.
//!
//! Two years are of one *kind* if they agree in their weekdays, their holidays and their changes of the clocks. A length
//! depends only on the *window* of years from its start to its end. So one starting year is enough for each different
//! sequence of kinds that such a window can hold.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::calendar::day::{self, Day};
use crate::calendar::offsets::ZONES_ARE_REGULAR;
use crate::calendar::{Calendar, CalendarLength};

const FIRST_YEAR: i64 = 1970;
const LAST_YEAR: i64 = 9999;
/// A window of this many years holds all that there are.
const WIDEST_WINDOW: usize = 8192;

/// The kinds of one calendar's years, worked out as far as they are needed.
#[derive(Default)]
pub struct KindsOfYear {
    /// The kind of each year from [`FIRST_YEAR`] on.
    kinds: Vec<u16>,
    kind_by_traits: FxHashMap<Vec<i64>, u16>,
    window_by_length: FxHashMap<CalendarLength, usize>,
    years_by_window: FxHashMap<usize, Arc<[i64]>>,
    /// Every later year repeats the one that is 400 years before it.
    last_starting_year: Option<i64>,
}

impl KindsOfYear {
    /// Years, in order, such that `lengths` run from any day of any year as they do from that day of one of these.
    pub fn starting_years(&mut self, calendar: &Calendar, lengths: &[CalendarLength]) -> Arc<[i64]> {
        let widest = lengths.iter().map(|&length| self.window(calendar, length)).max();
        self.years_for_window(calendar, widest.unwrap_or(1))
    }

    /// A number of years, counting that of the start, within which `length` always runs out. It is a power of two, so
    /// that few different windows are ever asked for.
    fn window(&mut self, calendar: &Calendar, length: CalendarLength) -> usize {
        if let Some(&known) = self.window_by_length.get(&length) {
            return known;
        }
        let years_after_start = match length.unrolled() {
            CalendarLength::CalendarDays(days) => days.div_ceil(365),
            // The months matter even where days are then taken off.
            CalendarLength::Months { months, days } => months.div_ceil(12) + days.max(0).unsigned_abs().div_ceil(365),
            _ => 1,
        };
        let mut window = (years_after_start as usize + 1).next_power_of_two().clamp(2, WIDEST_WINDOW);
        if length.rolls() || matches!(length, CalendarLength::BusinessDays(1..) | CalendarLength::BusinessSeconds(1..))
        {
            while !self.always_ends_within(calendar, length, window) {
                window *= 2;
            }
        }
        self.window_by_length.insert(length, window);
        window
    }

    /// How far business days reach depends on the holidays, so it is tried from the end of each starting year.
    fn always_ends_within(&mut self, calendar: &Calendar, length: CalendarLength, window: usize) -> bool {
        let end_of = |year: i64| calendar.end_of_day(day::new_year(year + 1) - 1);
        self.years_for_window(calendar, window).iter().all(|&year| {
            let last = year + window as i64 - 1;
            last >= LAST_YEAR || calendar.runs_out(length, end_of(year)) <= end_of(last)
        })
    }

    /// The first year with each sequence of `window` kinds.
    fn years_for_window(&mut self, calendar: &Calendar, window: usize) -> Arc<[i64]> {
        if let Some(known) = self.years_by_window.get(&window) {
            return Arc::clone(known);
        }
        let last_starting_year = *self.last_starting_year.get_or_insert_with(|| last_starting_year(calendar));
        self.classify_up_to(calendar, LAST_YEAR.min(last_starting_year + window as i64));
        let mut seen = FxHashSet::default();
        let mut years = Vec::new();
        for (index, year) in (FIRST_YEAR..=last_starting_year).enumerate() {
            if seen.insert(&self.kinds[index..self.kinds.len().min(index + window)]) {
                years.push(year);
            }
        }
        Arc::clone(self.years_by_window.entry(window).or_insert(years.into()))
    }

    fn classify_up_to(&mut self, calendar: &Calendar, last: i64) {
        for year in FIRST_YEAR + self.kinds.len() as i64..=last {
            let new_kind = self.kind_by_traits.len() as u16;
            self.kinds.push(*self.kind_by_traits.entry(traits(calendar, year)).or_insert(new_kind));
        }
    }
}

/// All that tells `year` from another: its first weekday, its length, its holidays and its offsets from UTC.
fn traits(calendar: &Calendar, year: i64) -> Vec<i64> {
    let days = day::new_year(year)..day::new_year(year + 1);
    // Business hours that pass midnight reach into the year from the day before it.
    let holidays = calendar.0.business_days.exceptions_within(days.start - 1..days.end);
    let mut traits = vec![days.start.rem_euclid(7), days.end - days.start, holidays.len() as i64];
    traits.extend(holidays.iter().map(|holiday| holiday - days.start));
    // The margin of two days takes in the whole of the local year, whatever the offset.
    let seconds = (days.start - 2) * day::SECONDS..(days.end + 2) * day::SECONDS;
    for era in calendar.offsets().eras_from(seconds.start).iter().take_while(|era| era.from < seconds.end) {
        traits.extend([era.from.max(seconds.start) - seconds.start, era.offset]);
    }
    traits
}

/// The end of the first cycle of 400 years that the zone and the holidays then repeat for good.
fn last_starting_year(calendar: &Calendar) -> i64 {
    let after_irregular = last_irregular_day(calendar.0.business_days.exceptions()).map(|last| last + 1);
    let regular_from = after_irregular.max(Some(ZONES_ARE_REGULAR));
    let date = regular_from.and_then(|day| day::to_date(day + day::GREGORIAN_CYCLE));
    date.map_or(LAST_YEAR, |date| date.year().into())
}

/// The last day that is a holiday while the day 400 years later is not, or the other way round.
fn last_irregular_day(holidays: &[Day]) -> Option<Day> {
    let comparable = holidays.partition_point(|&holiday| holiday + day::GREGORIAN_CYCLE <= day::LAST);
    let mut actual = holidays[..comparable].iter().rev().copied();
    let mut moved_back = holidays.iter().rev().map(|holiday| holiday - day::GREGORIAN_CYCLE);
    loop {
        match (actual.next(), moved_back.next()) {
            (Some(one), Some(other)) if one == other => {}
            (one, other) => return one.max(other),
        }
    }
}
