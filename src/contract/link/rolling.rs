//! Applies a calendar's `roll forward` to the lengths that it covers.
//!
//! This comes after lowering, which knows nothing of the calendar. Doing it again to an automaton that was kept from an
//! earlier version gives what doing it once would.

use std::sync::Arc;

use super::Links;
use crate::automata::{Length, StateId};
use crate::calendar::Calendar;
use crate::contract::{Declarations, Helper, Lifecycle, Source};

impl Links {
    /// Rolls the windows of norms, delays, and the timeouts of clauses, which is how a clause says a delay.
    pub fn roll_forward(&mut self, declared: &Declarations, calendar: &Calendar) {
        let roll = |length: &mut Length| match length {
            Length::Fixed(_) => {}
            Length::Calendar(counted) => *counted = calendar.as_allowed(*counted),
            Length::Date(date) => date.rolls = true,
        };
        for (id, (automaton, origin)) in self.automata.iter_mut().zip(&self.origins).enumerate() {
            let only_state: Option<StateId> = match origin.source {
                _ if !automaton.needs_calendar() => continue,
                Source::Sentence(_) | Source::Clause => None,
                Source::Period(_) => Some(Lifecycle::WAITING),
                Source::Helper if matches!(self.helpers[id - declared.first_helper()], Helper::Delay(_)) => None,
                Source::Helper | Source::Unread => continue,
            };
            let automaton = Arc::make_mut(automaton);
            for (_, length) in automaton.norms.iter_mut().filter_map(|norm| norm.within.as_mut()) {
                roll(length);
            }
            for (index, state) in automaton.states.iter_mut().enumerate() {
                if only_state.is_none_or(|only| only == index) {
                    state.timeouts.iter_mut().for_each(|timeout| roll(&mut timeout.length));
                }
            }
        }
    }
}
