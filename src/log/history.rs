//! One way in which a case may have gone: a run of the contract, on the log's axis of time.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::case::{Breach, StepPlace};
use crate::automata::{Deadline, Event, FactId, Happening, Network, Start, Step, Trace, Value};
use crate::calendar::{Calendar, NANOSECOND};
use crate::run::{Duty, LogMonitor, LogRun, Overrun};
use crate::time::Time;

#[derive(Clone)]
pub(super) struct History<'m, 'n> {
    network: &'n Network,
    pub run: LogRun<'m, 'n>,
    /// The facts at the start, in order.
    pub given: Vec<(FactId, Value)>,
    pub start: Time,
    /// The time of the latest step.
    pub now: Time,
    pub breaches: Vec<Breach>,
    /// The first step that repeated an event which happens only once.
    pub repeat: Option<(Event, StepPlace)>,
    /// The missed deadlines that each event would make good, as indices into `breaches`.
    awaited: FxHashMap<Event, SmallVec<[usize; 2]>>,
    /// All that the run has been given, if that is wanted.
    pub trace: Option<Box<Trace>>,
}

impl<'m, 'n> History<'m, 'n> {
    pub fn new(
        monitor: &'m LogMonitor<'n>,
        given: Vec<(FactId, Value)>,
        start: Time,
        is_dated: bool,
        keeps_trace: bool,
    ) -> History<'m, 'n> {
        let begun = Start { given, origin: is_dated.then_some(start), ..Start::default() };
        let network = monitor.network;
        let run = monitor.start(&begun);
        let trace = if keeps_trace { Some(Box::new(Trace { start: begun.clone(), steps: Vec::new() })) } else { None };
        History {
            trace,
            network,
            run,
            given: begun.given,
            start,
            now: start,
            breaches: Vec::new(),
            repeat: None,
            awaited: FxHashMap::default(),
        }
    }

    #[inline]
    pub fn step(&mut self, step: Step, place: StepPlace) -> Result<(), Overrun> {
        let mut found = Vec::new();
        self.now = step.time;
        let mut step = step;
        if let Happening::Event(event) = step.happening
            && self.run.is_repeat(step.happening)
        {
            self.repeat.get_or_insert((event, place));
            step.happening = Happening::Wait;
        }
        let from_start = Step { time: step.time - self.start, ..step };
        self.run.step(from_start, &mut found)?;
        if let Some(trace) = &mut self.trace {
            trace.steps.push(from_start);
        }
        // Most cases have one breach or none, and a log has many cases.
        if self.breaches.is_empty() {
            self.breaches.reserve_exact(found.len());
        }
        for breach in found {
            for &event in self.network.norm(breach.norm).events.iter().filter(|_| breach.missed.is_some()) {
                self.awaited.entry(event).or_default().push(self.breaches.len());
            }
            let norm = breach.norm;
            let missed = self.placed(breach.missed);
            let is_provided_for = breach.is_provided_for;
            self.breaches.push(Breach {
                norm,
                missed,
                is_provided_for,
                step,
                place,
                done: None,
                days_late: None,
                is_told: false,
            });
        }
        if let (Happening::Event(event), false) = (step.happening, self.awaited.is_empty()) {
            for index in self.awaited.remove(&event).unwrap_or_default() {
                let breach = &mut self.breaches[index];
                if breach.done.is_none() {
                    breach.done = Some(step.time);
                    if self.network.is_dated() {
                        breach.days_late =
                            breach.missed.and_then(|it| days_between(&self.network.calendar, it.at, step.time));
                    }
                }
            }
        }
        Ok(())
    }

    /// Brings the run up to the steps that only let time pass, and were not handed to it.
    pub fn catch_up(&mut self) {
        let time = self.now - self.start;
        self.run.catch_up(time);
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.steps.last().is_none_or(|last| last.time < time))
        {
            trace.steps.push(Step { time, happening: Happening::Wait });
        }
    }

    fn placed(&self, deadline: Option<Deadline>) -> Option<Deadline> {
        deadline.map(|deadline| Deadline { at: self.start + deadline.at, ..deadline })
    }

    pub fn next_wake(&self) -> Option<Deadline> {
        self.placed(self.run.next_wake())
    }

    pub fn duties(&self) -> Vec<Duty> {
        let mut duties = self.run.duties();
        duties.iter_mut().for_each(|duty| duty.due = self.placed(duty.due));
        duties
    }
}

/// The days from the one that ends at `deadline` to the one that begins at `done`. None unless both are such moments.
pub fn days_between(calendar: &Calendar, deadline: Time, done: Time) -> Option<u32> {
    let day_that_ends_at = |time: Time| calendar.date_of(time).filter(|&date| calendar.end_of(date) == time);
    let eve = day_that_ends_at(done - NANOSECOND)?;
    u32::try_from(eve.duration_since(day_that_ends_at(deadline)?).as_hours() / 24 + 1).ok()
}
