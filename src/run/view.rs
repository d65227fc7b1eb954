//! What tests read: the network as it stood when a round began.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::configuration::Configuration;
use crate::automata::{Cond, Deadline, Length, MovableEnd, Network, NormId, Test};
use crate::time::Time;

pub(super) struct View<'v, 'n> {
    pub network: &'n Network,
    pub origin: Time,
    pub now: Time,
    /// None while the automata are being started, when no test is read.
    configuration: Option<&'v Configuration<'v, 'n>>,
    /// Whether windows are read just after `now`.
    looks_ahead: bool,
    /// Priorities form a graph in which many paths can lead to one norm.
    is_suspended: RefCell<FxHashMap<NormId, bool>>,
}

impl<'v, 'n> View<'v, 'n> {
    pub fn before_start(network: &'n Network, origin: Time) -> View<'v, 'n> {
        let is_suspended = RefCell::default();
        View { network, origin, now: Time::ZERO, configuration: None, looks_ahead: false, is_suspended }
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

    pub fn end_of(&self, length: Length, start: Time) -> Time {
        length.end(start, &self.network.calendar, self.origin)
    }

    pub fn movable_end_of(&self, length: Length, start: Time) -> MovableEnd {
        length.movable_end(start, &self.network.calendar, self.origin)
    }

    /// For a condition about tests alone.
    pub fn holds(&self, cond: &Cond) -> bool {
        cond.evaluate(&|_| false, &|test| self.test(test))
    }

    pub fn test(&self, test: Test) -> bool {
        let Some(configuration) = self.configuration else { return false };
        match test {
            Test::InState(automaton, state) => configuration.automaton(automaton).state == state,
            Test::Fact(fact, op, constant) => op.holds(configuration.fact(fact), constant),
            Test::InForce(norm) => {
                let run = configuration.automaton(norm.automaton);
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
