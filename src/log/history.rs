//! One way in which a case may have gone: a run of the contract, on the log's axis of time.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::case::{Breach, Case, LostStarts, StepPlace};
use super::judge::Judge;
use super::ledger::Ledger;
use crate::automata::{Deadline, Event, FactId, Happening, Instance, NamedInstance, Start, Step, Trace, Value};
use crate::calendar::{Calendar, NANOSECOND};
use crate::run::{self, LogRun, Note, Overrun};
use crate::time::Time;

#[derive(Clone)]
pub(super) struct History<'m, 'n> {
    pub run: LogRun<'m, 'n>,
    /// The values at the start of the facts that are not of a kind. Then, for each fact of a kind that some instance
    /// lacks, the value that all such instances have here.
    pub given: Vec<(FactId, Value)>,
    pub start: Time,
    /// The time of the latest step.
    pub now: Time,
    pub breaches: Vec<Breach>,
    /// How many of them a stream has considered handing on.
    pub considered: usize,
    /// The first step that repeated an event which happens only once.
    repeat: Option<(Event, StepPlace)>,
    lost_starts: Vec<LostStarts>,
    /// The missed deadlines that each event would make good, as indices into `breaches`. The event of a shared norm
    /// names no instance.
    awaited: FxHashMap<Event, SmallVec<[usize; 2]>>,
    /// All that the run has been given, if that is wanted.
    pub trace: Option<Box<Trace>>,
    ledger: Option<Box<Ledger>>,
}

impl<'m, 'n> History<'m, 'n> {
    #[inline]
    pub fn new(judge: &Judge<'m, 'n>, given: Vec<(FactId, Value)>, start: Time) -> History<'m, 'n> {
        let origin = if judge.reader.times.is_dated() == Some(true) { Some(start) } else { None };
        let begun = Start { given, origin, ..Start::default() };
        let options = judge.options;
        History {
            run: judge.monitor.start(&begun),
            trace: if options.keeps_traces {
                Some(Box::new(Trace { start: begun.clone(), steps: Vec::new() }))
            } else {
                None
            },
            ledger: if options.keeps_duties { Some(Box::default()) } else { None },
            given: begun.given,
            start,
            now: start,
            breaches: Vec::new(),
            considered: 0,
            repeat: None,
            lost_starts: Vec::new(),
            awaited: FxHashMap::default(),
        }
    }

    pub fn value(&self, fact: FactId) -> Option<Value> {
        self.given.iter().find(|given| given.0 == fact).map(|given| given.1)
    }

    /// Comes before the first step that names the instance.
    pub fn introduce(&mut self, instance: Instance, facts: &[(FactId, Value)], named: impl Fn() -> NamedInstance) {
        self.run.give(instance, facts);
        if let (Some(trace), Some(index)) = (&mut self.trace, instance.index()) {
            let instances = &mut trace.start.instances;
            // Those in between get their own entries when they begin, if they ever do.
            instances.resize_with(instances.len().max(index + 1), &named);
            instances[index] = NamedInstance { facts: facts.to_vec(), ..named() };
        }
    }

    #[inline]
    pub fn step(&mut self, judge: &Judge<'m, 'n>, mut step: Step, place: StepPlace) -> Result<(), Overrun> {
        let mut found = Vec::new();
        self.now = step.time;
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
        if !self.run.notes().is_empty() {
            self.take_notes(judge, place);
        }
        if !found.is_empty() {
            self.add_breaches(judge, &found, step, place);
        }
        if let (Happening::Event(event), false) = (step.happening, self.awaited.is_empty()) {
            self.make_good(judge, event, step.time);
            if event.instance != Instance::NONE {
                self.make_good(judge, event.unkeyed(), step.time);
            }
        }
        Ok(())
    }

    fn take_notes(&mut self, judge: &Judge<'m, 'n>, place: StepPlace) {
        for note in self.run.notes() {
            let Note::LostStart(automaton) = note else { continue };
            let Some(&norm) = judge.starts.duties.get(automaton) else { continue };
            match self.lost_starts.iter_mut().find(|lost| lost.norm == norm) {
                Some(lost) => lost.count += 1,
                None => self.lost_starts.push(LostStarts { norm, count: 1, first_line: place.line }),
            }
        }
        if let Some(ledger) = &mut self.ledger {
            ledger.add(judge.contract, self.run.notes(), self.start);
        }
    }

    fn add_breaches(&mut self, judge: &Judge<'m, 'n>, found: &[run::Breach], step: Step, place: StepPlace) {
        let network = &judge.contract.network;
        // Most cases have one breach or none, and a log has many cases.
        if self.breaches.is_empty() {
            self.breaches.reserve_exact(found.len());
        }
        for &run::Breach { norm, instance, missed, is_provided_for, .. } in found {
            for &event in network.norm(norm).events.iter().filter(|_| missed.is_some()) {
                let is_own = network.kind_of(event) == network[norm.automaton].kind;
                self.awaited
                    .entry(if is_own { event.of(instance) } else { event })
                    .or_default()
                    .push(self.breaches.len());
            }
            self.breaches.push(Breach {
                norm,
                instance,
                missed: self.placed(missed),
                is_provided_for,
                step,
                place,
                done: None,
                days_late: None,
                is_told: false,
            });
        }
    }

    fn make_good(&mut self, judge: &Judge<'m, 'n>, event: Event, time: Time) {
        let network = &judge.contract.network;
        for index in self.awaited.remove(&event).unwrap_or_default() {
            let breach = &mut self.breaches[index];
            if breach.done.is_none() {
                breach.done = Some(time);
                if network.is_dated() {
                    breach.days_late = breach.missed.and_then(|due| days_between(&network.calendar, due.at, time));
                }
            }
        }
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

    /// Puts what it says of the norms into `case`. `beginning` gives the time at which an instance began.
    #[inline]
    pub fn conclude(&mut self, judge: &Judge<'m, 'n>, case: &mut Case, beginning: impl Fn(Instance) -> Option<Time>) {
        case.breaches = std::mem::take(&mut self.breaches);
        case.open = self.run.duties();
        case.open.iter_mut().for_each(|duty| duty.due = self.placed(duty.due));
        case.coming = self.run.coming_duties(&judge.starts.delays);
        for coming in &mut case.coming {
            coming.starts = self.start + coming.starts;
            coming.duty.due = self.placed(coming.duty.due);
        }
        case.applied = self.run.applied();
        case.repeat = self.repeat;
        case.lost_starts = std::mem::take(&mut self.lost_starts);
        if let Some(ledger) = self.ledger.take() {
            case.duties =
                ledger.finish(&case.breaches, &case.open, &case.coming, |it| beginning(it).unwrap_or(self.start));
        }
    }
}

/// The days from the one that ends at `deadline` to the one that begins at `done`. None unless both are such moments.
pub fn days_between(calendar: &Calendar, deadline: Time, done: Time) -> Option<u32> {
    let day_that_ends_at = |time: Time| calendar.date_of(time).filter(|&date| calendar.end_of(date) == time);
    let eve = day_that_ends_at(done - NANOSECOND)?;
    u32::try_from(eve.duration_since(day_that_ends_at(deadline)?).as_hours() / 24 + 1).ok()
}
