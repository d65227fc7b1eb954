//! What tests read: the network as it stood when a round began.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::AutomatonRun;
use super::configuration::Configuration;
use super::instances::{self, Open};
use crate::automata::{AutomatonId, Cond, Deadline, FactId, Length, MovableEnd, Network, NormId, Test, Value};
use crate::time::Time;

pub(super) struct View<'v, 'n> {
    pub network: &'n Network,
    pub origin: Time,
    pub now: Time,
    /// None while the automata are being started, when no test is read.
    configuration: Option<&'v Configuration<'v, 'n>>,
    /// The instance that is meant by whatever is of a kind.
    own: Option<&'v Open<'n>>,
    /// Whether windows are read just after `now`.
    looks_ahead: bool,
    /// Priorities form a graph in which many paths can lead to one norm.
    is_suspended: RefCell<FxHashMap<NormId, bool>>,
}

impl<'v, 'n> View<'v, 'n> {
    pub fn before_start(network: &'n Network, origin: Time) -> View<'v, 'n> {
        let is_suspended = RefCell::default();
        View { network, origin, now: Time::ZERO, configuration: None, own: None, looks_ahead: false, is_suspended }
    }

    pub fn of(configuration: &'v Configuration<'v, 'n>, moment: Deadline) -> View<'v, 'n> {
        View {
            now: moment.at,
            configuration: Some(configuration),
            looks_ahead: moment.inclusive,
            ..View::before_start(configuration.network, configuration.origin)
        }
    }

    /// The same network, with its windows read at another moment.
    pub fn at(&self, moment: Deadline) -> View<'v, 'n> {
        View { now: moment.at, looks_ahead: moment.inclusive, is_suspended: RefCell::default(), ..*self }
    }

    /// As one instance sees it. No test must have been read yet.
    pub fn of_instance(self, own: Option<&'v Open<'n>>) -> View<'v, 'n> {
        View { own, ..self }
    }

    /// With the date that a fact gives filled in. Nothing if it gives none.
    pub fn placed(&self, length: Length) -> Option<Length> {
        if let Length::Date(date) = length {
            date.with(self.fact(date.fact), &self.network.calendar)
        } else {
            Some(length)
        }
    }

    /// Nothing if it never runs out.
    pub fn end_of(&self, length: Length, start: Time) -> Option<Time> {
        Some(self.placed(length)?.end(start, &self.network.calendar, self.origin))
    }

    fn fact(&self, fact: FactId) -> Value {
        match (self.own, self.configuration) {
            (Some(own), _) if self.network.facts[fact.index()].kind.is_some() => instances::fact(&own.facts, fact),
            (_, Some(configuration)) => configuration.fact(fact),
            (_, None) => Value::default(),
        }
    }

    #[inline]
    pub fn automaton(&self, configuration: &'v Configuration<'v, 'n>, id: AutomatonId) -> &'v AutomatonRun<'n> {
        match self.own {
            Some(own) if self.network[id].kind.is_some() => own.automaton(id, configuration.monitor),
            _ => configuration.automaton(id),
        }
    }

    fn is_in_force_for_any(&self, configuration: &'v Configuration<'v, 'n>, norm: NormId) -> bool {
        let (Some(instances), Some(kind)) = (&configuration.instances, self.network[norm.automaton].kind) else {
            return false;
        };
        match configuration.monitor.kinds[kind.index()].quantified.binary_search(&norm) {
            // What holds just after the counting holds until some copy wakes, and then they are counted again.
            Ok(index) => {
                let is_later = self.looks_ahead || self.now > instances.counted_at;
                instances.census[kind.index()].holders[index][usize::from(is_later)] > 0
            }
            Err(_) => instances.open.iter().filter(|open| open.kind == kind).any(|open| {
                View { own: Some(open), is_suspended: RefCell::default(), ..*self }.test(Test::InForce(norm))
            }),
        }
    }

    pub fn movable_end_of(&self, length: Length, start: Time) -> Option<MovableEnd> {
        Some(self.placed(length)?.movable_end(start, &self.network.calendar, self.origin))
    }

    /// For a condition about tests alone.
    pub fn holds(&self, cond: &Cond) -> bool {
        cond.evaluate(&|_| false, &|test| self.test(test))
    }

    pub fn test(&self, test: Test) -> bool {
        let Some(configuration) = self.configuration else { return false };
        match test {
            Test::InState(automaton, state) => self.automaton(configuration, automaton).state == state,
            Test::Fact(fact, op, constant) => op.holds(self.fact(fact), constant),
            Test::AnyInForce(norm) => self.is_in_force_for_any(configuration, norm),
            Test::InForce(norm) => {
                let run = self.automaton(configuration, norm.automaton);
                let moment = Deadline { at: self.now, inclusive: self.looks_ahead };
                run.find(norm.index).is_some_and(|active| run.window_holds(active, moment, self))
                    && !self.is_suspended(norm)
            }
            Test::Free(_) => false,
        }
    }

    pub fn is_suspended(&self, norm: NormId) -> bool {
        let suspended = &self.network.norm(norm).suspended;
        if !matches!(suspended, Cond::All(_) | Cond::Any(_)) {
            return self.holds(suspended);
        }
        let known = self.is_suspended.borrow().get(&norm).copied();
        known.unwrap_or_else(|| {
            let is_suspended = self.holds(suspended);
            self.is_suspended.borrow_mut().insert(norm, is_suspended);
            is_suspended
        })
    }
}
