//! Random runs. They reach deeper than a graph that is cut short, and fall between the points of a grid.

use fastrand::Rng;

use crate::calendar::Calendar;
use crate::meaning::*;
use crate::regions::{Regions, Timing};
use crate::run::Act;
use crate::trace::Trace;

pub struct Walker<'a> {
    meaning: &'a Meaning<'a>,
    givens: Vec<crate::model::Facts>,
    acts: Vec<Act>,
    random: Rng,
}

impl<'a> Walker<'a> {
    /// The seed is fixed, so that whether a check fails depends on the contract alone.
    pub fn new(meaning: &'a Meaning<'a>) -> Self {
        let regions = Regions::of(std::slice::from_ref(meaning), Timing::Grid);
        Walker { meaning, givens: regions.givens(), acts: regions.acts(), random: Rng::with_seed(0) }
    }

    /// A trace that tries several times for each step to avoid a violation. Each state of its lawful part is visited.
    pub fn walk(&mut self, length: usize, tries: usize, mut visit: impl FnMut(&Trace, &State)) -> Trace {
        let mut trace = Trace { given: *self.random.choice(&self.givens).unwrap(), ..Trace::default() };
        trace.origin = self.meaning.contract.calendar.as_ref().map(|calendar| self.origin(calendar));
        let mut state = self.meaning.start_at(trace.given, trace.origin).0;
        let mut now = 0;
        let mut is_lawful = true;
        for attempt in (1..=tries).cycle() {
            if trace.steps.len() == length {
                break;
            }
            // A dated run starts with its first step.
            let delay = if trace.origin.is_some() && trace.steps.is_empty() { 0 } else { self.delay(&state) };
            let act = *self.random.choice(&self.acts).unwrap();
            let (next, outcome) = self.meaning.step(&state, delay, act);
            let violates = outcome.breached.meets(self.meaning.binding);
            if violates && attempt < tries {
                continue;
            }
            (state, now, is_lawful) = (next, now + delay, is_lawful && !violates);
            trace.steps.push((now, act));
            if is_lawful {
                visit(&trace, &state);
            }
        }
        trace
    }

    /// Mostly within days of the calendar's date, and otherwise at any time of the years around it.
    fn origin(&mut self, calendar: &Calendar) -> Time {
        let hours = if self.random.u8(..4) > 0 { self.random.i64(-200..50) } else { self.random.i64(-20_000..20_000) };
        calendar.at_hour(calendar.date, 0) + hours * HOUR
    }

    /// In a dated run, half of the steps fall on or beside the end of a length that starts now or is running.
    fn delay(&mut self, state: &State) -> Time {
        let Some(dates) = state.dates.as_ref().filter(|_| self.random.bool()) else {
            return self.random.choice([0, 0, 0, 1, 2, 2, 4, 4, 4, 8, 12]).unwrap() * (UNIT / 4);
        };
        let clock = if self.random.bool() { 0 } else { *self.random.choice(&state.clocks).unwrap() };
        let mut waits = vec![self.meaning.bound(state, self.random.i32(0..4), clock) - clock];
        waits.extend(
            state.active.iter().map(|norm| dates.window_ends[norm].instant() - dates.now).filter(|&wait| wait > 0),
        );
        let beside = self.random.choice([0, 0, NANOSECOND, -NANOSECOND, -HOUR]).unwrap();
        (self.random.choice(waits).unwrap() + beside).max(0)
    }
}
