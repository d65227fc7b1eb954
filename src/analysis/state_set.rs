//! Sets of states of some automata, in terms that a run and a search of any larger slice can both read.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::engine::{FlatState, NormSet};
use super::slice::Slice;
use crate::automata::{AutomatonId, ClockId, Cond, FactId, Length, NormId, Op, Test, Value};
use crate::calendar::CalendarLength;
use crate::run::Run;
use crate::time::Time;
use crate::zone::{self, Raw};

/// It numbers automata and facts as the extract does for which it was worked out.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct StateSet {
    /// By automaton: the norms whose being active tells locations apart.
    pub tracked: Vec<NormSet>,
    pub by_location: BTreeMap<Vec<FlatState>, Vec<Part>>,
}

/// The states at one location in which all of these hold.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Part {
    pub facts: Vec<(FactId, Op, Value)>,
    pub differences: Vec<Difference>,
}

/// `x - y` is within `bound`, which counts in ticks. None is the constant 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Difference {
    pub x: Option<Quantity>,
    pub y: Option<Quantity>,
    pub bound: Raw,
}

/// Something that grows as time passes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantity {
    /// A clock, less the time for which it has stood still.
    Clock(AutomatonId, ClockId),
    /// How long ago a calendar length on this clock ran out, which is below 0 until it has.
    Overrun(AutomatonId, ClockId, CalendarLength),
    /// Counted from the Unix epoch.
    Date,
}

/// A [`StateSet`], and where its automata and facts are in some network.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct States {
    pub set: Arc<StateSet>,
    /// Its automata are those of the set, in order.
    pub slice: Slice,
    pub facts: Vec<FactId>,
}

impl StateSet {
    pub fn is_empty(&self) -> bool {
        self.by_location.is_empty()
    }

    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.by_location.values().flatten()
    }
}

impl States {
    /// `local` gives the state of an automaton of the network, and its active norms in order.
    pub fn parts_at<I: Iterator<Item = u32>>(&self, local: impl Fn(AutomatonId) -> (usize, I)) -> &[Part] {
        let flat = |(&id, tracked): (&AutomatonId, &NormSet)| {
            let (state, active) = local(id);
            FlatState { state, active: active.filter(|index| tracked.contains(index)).collect() }
        };
        let location: Vec<FlatState> = self.slice.automata.iter().zip(&self.set.tracked).map(flat).collect();
        self.set.by_location.get(&location).map_or(&[], |parts| parts)
    }

    pub fn fact_tests(&self, part: &Part) -> impl Iterator<Item = Test> {
        part.facts.iter().map(|&(fact, op, value)| Test::Fact(self.facts[fact.index()], op, value))
    }

    pub fn contains(&self, run: &Run<'_, '_>) -> bool {
        let local = |id| (run.automaton(id).state, run.automaton(id).active.iter().map(|active| active.index as u32));
        let value = |quantity: Option<Quantity>| quantity.map_or(Time::ZERO, |it| self.read(run, it));
        self.parts_at(local).iter().any(|part| {
            self.fact_tests(part).all(|test| run.holds(&Cond::test(test)))
                && part.differences.iter().all(|it| zone::at_most((value(it.x) - value(it.y)).ticks()) <= it.bound)
        })
    }

    fn read(&self, run: &Run<'_, '_>, quantity: Quantity) -> Time {
        let (position, clock, length) = match quantity {
            Quantity::Clock(position, clock) => (position, clock, None),
            Quantity::Overrun(position, clock, length) => (position, clock, Some(Length::Calendar(length))),
            Quantity::Date => return run.origin() + run.now,
        };
        let local = run.automaton(self.slice.automata[position]);
        for active in &local.active {
            let norm = &local.automaton.norms[active.index];
            if let Some((own, length)) = norm.within
                && norm.is_stopwatch()
                && own == clock
                && let Some(due) = run.due(NormId { automaton: local.id, index: active.index })
            {
                return length.fixed().unwrap_or_default() + run.now - due.at;
            }
        }
        let started = run.now - local.clock(clock, run.now);
        run.now - length.map_or(started, |length| length.end(started, &run.network().calendar, run.origin()))
    }
}
