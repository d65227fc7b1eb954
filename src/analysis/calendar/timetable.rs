//! Real instants for a path: bounds on the distances between them, and deadlines that the calendar places.
//!
//! A later start never gives an earlier end. So of two solutions the pointwise minimum is one too, and the earliest is
//! found by putting off whatever is too early until nothing is, as in the Bellman-Ford algorithm. That skips straight
//! to the February or the holiday that a path needs. With a pause on the path it is only a heuristic.

use std::collections::BTreeMap;

use crate::calendar::{Calendar, CalendarLength, NANOSECOND, NEVER};
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Raw, Terms};

/// The work of asking the calendar one question.
const CALENDAR_WORK: usize = 100;
/// Late in the year 9999, after which a step has no date.
const LATEST: Time = Time::DAY.times(2_932_890);

/// What one path demands of real time: variables for its instants and deadlines, and upper bounds on sums of them.
#[derive(Clone)]
pub struct Timetable<'c> {
    calendar: &'c Calendar,
    /// The instants of the path come first, and each deadline after all that it depends on.
    variables: Vec<Variable>,
    /// The most that each sum may be.
    bounds: BTreeMap<Terms, Time>,
}

/// A time in a timetable. The fields that are numbers are the indices of other variables.
#[derive(Clone, Copy)]
enum Variable {
    /// An instant of the path, which can be put off freely.
    Instant,
    Known(Time),
    /// When `length` runs out.
    End {
        length: CalendarLength,
        start: usize,
    },
    /// Where `end` moves to, since its length stood still between `from` and `to`.
    EndAfterPause {
        length: CalendarLength,
        end: usize,
        from: usize,
        to: usize,
    },
}

/// The `chosen` instants, which are the start and the steps, must be multiples of `step`.
#[derive(Clone, Copy)]
pub(super) struct Grid<'s> {
    pub chosen: &'s [usize],
    pub step: Time,
    /// Whether the nanosecond before each point will do too, as the end of a day needs.
    pub allows_ends: bool,
}

/// The search for a solution gives up after so many `sweeps`, or once `instant` has been put off beyond `latest`.
#[derive(Clone, Copy)]
pub(super) struct Cutoff {
    pub sweeps: usize,
    pub instant: usize,
    pub latest: Time,
}

impl<'c> Timetable<'c> {
    pub fn new(calendar: &'c Calendar, instants: usize) -> Timetable<'c> {
        Timetable { calendar, variables: vec![Variable::Instant; instants], bounds: BTreeMap::new() }
    }

    /// Adds a variable that is fixed at `time`, and gives its index.
    pub fn known(&mut self, time: Time) -> usize {
        self.add(Variable::Known(time))
    }

    /// Adds a variable for when `length` runs out from the variable `start`, and gives its index.
    pub fn end(&mut self, length: CalendarLength, start: usize) -> usize {
        match length {
            CalendarLength::Until(last) => self.known(self.calendar.end_of(last.date)),
            _ => self.add(Variable::End { length, start }),
        }
    }

    /// Adds a variable for where `end` moves to after a pause, and gives its index.
    pub fn end_after_pause(&mut self, length: CalendarLength, end: usize, from: usize, to: usize) -> usize {
        self.add(Variable::EndAfterPause { length, end, from, to })
    }

    fn add(&mut self, variable: Variable) -> usize {
        self.variables.push(variable);
        self.variables.len() - 1
    }

    /// Demands that the sum of `terms` is within `bound`, which counts in ticks.
    pub fn require(&mut self, terms: Terms, bound: Raw) {
        let mut sum = BTreeMap::new();
        for (variable, coefficient) in terms {
            *sum.entry(variable).or_default() += coefficient;
        }
        let margin = if zone::is_strict(bound) { NANOSECOND } else { Time::ZERO };
        let most = Time::from_ticks(zone::value(bound)) - margin;
        let terms = sum.into_iter().filter(|&(_, coefficient)| coefficient != 0).collect();
        let tightest = self.bounds.entry(terms).or_insert(most);
        *tightest = most.min(*tightest);
    }

    /// Demands that `later` is at least `time` after `earlier`.
    pub(super) fn require_after(&mut self, later: usize, earlier: usize, time: Time) {
        self.require([(earlier, 1), (later, -1)].into_iter().collect(), zone::at_most(-time.ticks()));
    }

    /// The earliest solution in which no variable is before the time that `from` gives for it.
    pub(super) fn earliest(
        &self,
        from: impl Fn(usize) -> Time,
        grid: Grid<'_>,
        cutoff: Cutoff,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Vec<Time>>, Halt> {
        let mut times: Vec<Time> = (0..self.variables.len()).map(from).collect();
        for _ in 0..cutoff.sweeps {
            meter.spend(4 * self.bounds.len() + 10 * grid.chosen.len())?;
            for &instant in grid.chosen {
                times[instant] = grid.at_or_after(times[instant]);
            }
            for variable in 0..times.len() {
                times[variable] = self.value(variable, &times, meter)?;
            }
            if times[cutoff.instant] > cutoff.latest || grid.chosen.iter().any(|&instant| times[instant] > LATEST) {
                break;
            }
            // A guess at how to stretch a pause can overshoot, so it is made only when nothing is forced.
            let mut is_forced = false;
            let mut guess = None;
            for (terms, &most) in &self.bounds {
                let sum = terms.iter().fold(Time::ZERO, |sum, &(variable, factor)| sum + times[variable].times(factor));
                if sum <= most {
                    continue;
                }
                if sum - most >= NEVER {
                    return Ok(None);
                }
                // The sum is too large, and only putting off a variable that is subtracted can lower it.
                let Some(variable) = self.last_to_put_off(terms) else { return Ok(None) };
                let time = times[variable] + sum - most;
                if terms.len() > 2 || matches!(self.variables[variable], Variable::EndAfterPause { .. }) {
                    guess.get_or_insert((variable, time));
                } else {
                    is_forced = true;
                    self.put_off(variable, time, &mut times, meter)?;
                }
            }
            if !is_forced {
                let Some((variable, time)) = guess else { return Ok(Some(times)) };
                self.put_off(variable, time, &mut times, meter)?;
            }
        }
        Ok(None)
    }

    /// The last variable that `terms` subtract and that is not fixed.
    fn last_to_put_off(&self, terms: &Terms) -> Option<usize> {
        let subtracted = terms.iter().filter(|&&(_, factor)| factor < 0);
        subtracted
            .map(|&(variable, _)| variable)
            .rfind(|&variable| !matches!(self.variables[variable], Variable::Known(_)))
    }

    /// The time of `variable`, given the `times` of those before it.
    fn value(&self, variable: usize, times: &[Time], meter: &mut Meter<'_>) -> Result<Time, Halt> {
        Ok(match self.variables[variable] {
            Variable::Instant => times[variable],
            Variable::Known(time) => time,
            Variable::End { length, start } => {
                meter.spend(CALENDAR_WORK)?;
                self.calendar.runs_out(length, times[start])
            }
            Variable::EndAfterPause { end, from, .. } if times[end] < times[from] => times[end],
            Variable::EndAfterPause { length, .. } if length.rolls() => {
                self.calendar.roll(length, self.unrolled(length, variable, times, meter)?)
            }
            Variable::EndAfterPause { length, end, from, to } => {
                meter.spend(3 * CALENDAR_WORK)?;
                self.calendar.after_pause(length, times[end], times[from], times[to])
            }
        })
    }

    /// The time of `variable`, which is an end of `length`, if that did not roll forward.
    fn unrolled(
        &self,
        length: CalendarLength,
        mut variable: usize,
        times: &[Time],
        meter: &mut Meter<'_>,
    ) -> Result<Time, Halt> {
        let mut pauses = Vec::new();
        while let Variable::EndAfterPause { end, from, to, .. } = self.variables[variable] {
            if times[end] >= times[from] {
                pauses.push((times[from], times[to]));
            }
            variable = end;
        }
        meter.spend((1 + 3 * pauses.len()) * CALENDAR_WORK)?;
        let first = match (length, self.variables[variable]) {
            (CalendarLength::Until(last), _) => self.calendar.end_of(last.written()),
            (_, Variable::End { start, .. }) => self.calendar.runs_out(length.unrolled(), times[start]),
            _ => times[variable],
        };
        Ok(pauses.into_iter().rfold(first, |end, (from, to)| self.calendar.after_pause(length, end, from, to)))
    }

    /// Moves `variable` towards `time`. A deadline is put off by starting it later, or by lengthening its last pause.
    fn put_off(&self, variable: usize, time: Time, times: &mut [Time], meter: &mut Meter<'_>) -> Result<(), Halt> {
        match self.variables[variable] {
            Variable::Instant | Variable::Known(_) => times[variable] = time,
            // Its start may have been put off since `times` last gave its end.
            Variable::End { .. } if self.value(variable, times, meter)? >= time => {}
            Variable::End { length, start } => {
                meter.spend(2 * CALENDAR_WORK)?;
                times[start] = self.calendar.earliest_start(length, times[start], time);
            }
            Variable::EndAfterPause { length: CalendarLength::BusinessSeconds(_), to, .. } => {
                times[to] = self.calendar.runs_out(CalendarLength::BusinessSeconds(15 * 60), times[to]);
            }
            Variable::EndAfterPause { to, .. } => {
                times[to] = self.calendar.runs_out(CalendarLength::CalendarDays(0), times[to]) + NANOSECOND;
            }
        }
        times[variable] = self.value(variable, times, meter)?;
        Ok(())
    }
}

impl Grid<'_> {
    fn at_or_after(&self, time: Time) -> Time {
        let point = time.round_up_to(self.step);
        if self.allows_ends && point - NANOSECOND == time { time } else { point }
    }
}
