//! Chooses dates for a path: ones that are near at hand and easy to read.

use std::ops::Range;

use super::timetable::{Cutoff, Grid};
use super::{Abstraction, Timetable};
use crate::calendar::NANOSECOND;
use crate::time::Time;
use crate::work::{Halt, Meter};

const YEAR: Time = Time::DAY.times(366);
/// Weekdays and leap years repeat within this time, unless a century ends in it.
const SOLAR_CYCLE: Time = YEAR.times(29);
/// A sweep is one pass over a timetable's bounds. It takes one or two to move a path on by a day.
const MANY_SWEEPS: usize = 30_000;
const FEW_SWEEPS: usize = 400;

/// How far to look for dates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Through some months, and with no step at the last nanosecond of a day.
    RoundOnly,
    /// Through some months.
    Quick,
    /// Through every kind of year, and back to 1970.
    Thorough,
}

/// Real dates on which a path can be followed.
pub struct DatedPath {
    /// The time of each instant, in up to two ways: easy to read, and then as early as can be.
    pub timings: Vec<Vec<Time>>,
    /// Whether there are starting dates from which the path cannot be followed.
    pub date_matters: bool,
}

/// Dates for the path that `timetable` describes, if any are found. `steps` are the instants that are steps of the trace.
pub fn date(
    timetable: &Timetable<'_>,
    abstraction: &Abstraction,
    steps: &[usize],
    effort: Effort,
    meter: &mut Meter<'_>,
) -> Result<Option<DatedPath>, Halt> {
    let chosen: Vec<usize> = [0].into_iter().chain(steps.iter().copied()).collect();
    let first_step = steps.first().copied().unwrap_or(0);
    let fine = Grid { chosen: &chosen, step: finest_step(abstraction, chosen.len()), allows_ends: true };
    let grid = Grid { allows_ends: effort != Effort::RoundOnly, ..fine };
    let mut windows = windows(abstraction);
    let usual_start = windows[0].start;
    let mut sweeps = FEW_SWEEPS;
    if effort == Effort::Thorough {
        sweeps = MANY_SWEEPS;
        // The clocks once changed on other dates.
        windows.push(Time::ZERO..usual_start);
    }
    for window in windows {
        let cutoff = Cutoff { sweeps, instant: first_step, latest: window.end };
        if let Some(earliest) = timetable.earliest(|_| window.start, grid, cutoff, meter)? {
            // A witness is shorter if the run starts with its first step.
            let mut prompt = timetable.clone();
            prompt.require_after(0, first_step, Time::ZERO);
            let (timetable, earliest) = match soon_after(&earliest, &prompt, fine, meter)? {
                Some(times) => (&prompt, times),
                None => (timetable, earliest),
            };
            let timings = readable_timings(timetable, earliest, steps, fine, meter)?;
            let date_matters = fails_from_a_sample_day(timetable, usual_start, fine, meter)?;
            return Ok(Some(DatedPath { timings, date_matters }));
        }
    }
    Ok(None)
}

/// A solution of `timetable` that is no earlier than `times`, and whose first step is at most a year later.
fn soon_after(
    times: &[Time],
    timetable: &Timetable<'_>,
    grid: Grid<'_>,
    meter: &mut Meter<'_>,
) -> Result<Option<Vec<Time>>, Halt> {
    let first_step = grid.chosen.get(1).copied().unwrap_or(0);
    let cutoff = Cutoff { sweeps: FEW_SWEEPS, instant: first_step, latest: times[first_step] + YEAR };
    timetable.earliest(|variable| times[variable], grid, cutoff, meter)
}

/// A solution that is easier to read than `earliest` if there is one soon after it, and then the earliest.
fn readable_timings(
    timetable: &Timetable<'_>,
    earliest: Vec<Time>,
    steps: &[usize],
    fine: Grid<'_>,
    meter: &mut Meter<'_>,
) -> Result<Vec<Vec<Time>>, Halt> {
    // A witness is clearer if its steps are apart, and on the hour.
    let mut spread = timetable.clone();
    for pair in steps.windows(2) {
        spread.require_after(pair[1], pair[0], Time::HOUR);
    }
    for (timetable, step) in [(&spread, Time::HOUR), (timetable, Time::HOUR), (timetable, fine.step)] {
        let grid = Grid { step, allows_ends: false, ..fine };
        if let Some(times) = soon_after(&earliest, timetable, grid, meter)? {
            return Ok(vec![times, earliest]);
        }
    }
    Ok(vec![earliest])
}

/// Tries to start the path on each day of the week of `morning`, and on a day in each of the next eleven months.
fn fails_from_a_sample_day(
    timetable: &Timetable<'_>,
    morning: Time,
    grid: Grid<'_>,
    meter: &mut Meter<'_>,
) -> Result<bool, Halt> {
    for days in (0..7).chain((1..12).map(|month| 32 * month)) {
        let midnight = morning + Time::DAY.times(days) - Time::HOUR.times(9);
        let cutoff = Cutoff { sweeps: 4 * FEW_SWEEPS, instant: 0, latest: midnight + Time::DAY };
        if timetable.earliest(|_| midnight, grid, cutoff, meter)?.is_none() {
            return Ok(true);
        }
    }
    Ok(false)
}

/// A round step of which `count` fit between any two fixed lengths.
fn finest_step(abstraction: &Abstraction, count: usize) -> Time {
    let divisor = abstraction.fixed_divisor;
    let fits = |step: &Time| divisor == Time::ZERO || step.times(count as i128 + 2) <= divisor;
    [Time::MINUTE, Time::ONE, Time::MILLISECOND, NANOSECOND.times(1000)].into_iter().find(fits).unwrap_or(NANOSECOND)
}

/// The stretches of time in which to look for a first step, the most natural first. Each starts at nine in the morning.
fn windows(abstraction: &Abstraction) -> Vec<Range<Time>> {
    let network = &abstraction.network;
    let calendar = &network.calendar;
    let morning_before = |date, time: Time| {
        let day = calendar.date_of(calendar.end_of(date) - time).unwrap_or(date);
        calendar.end_of(day) + NANOSECOND + Time::HOUR.times(9)
    };
    let dates = abstraction.date_clock.as_ref().map_or(&[][..], |clock| &clock.dates);
    let usual = dates.first().map_or(network.default_origin(), |&first| morning_before(first, Time::DAY.times(15)));
    let last = dates.last().map_or(usual, |&last| calendar.end_of(last));
    let mut windows = Vec::new();
    windows.push(usual..last + SOLAR_CYCLE);

    // The contract's first date and its listed holidays may lie far from the usual years.
    let holidays = calendar.holiday_range().into_iter().flat_map(|(first, last)| [last, first]);
    let origins = dates.first().copied().into_iter().chain(holidays).map(|date| morning_before(date, YEAR));
    for from in origins.filter(|&from| from > Time::ZERO) {
        if !windows.iter().any(|window| window.start <= from && from + YEAR <= window.end) {
            let until = if from < usual { usual.min(from + SOLAR_CYCLE) } else { from + YEAR.times(2) };
            windows.push(from..until);
        }
    }
    windows
}
