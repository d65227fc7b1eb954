//! The fast path's shape: an automaton that only events move, with at most one norm and no clock but its `within`.
//!
//! All that matters of one is its state and when its norm ends. Most of a long contract has this shape.

use smallvec::SmallVec;

use crate::automata::{Automaton, AutomatonId, Cond, Event, Length, Modality, Network, Norm, Test};
use crate::calendar::CalendarLength;
use crate::time::Time;

/// The end of a norm that has no `within`.
pub(super) const ENDLESS: Time = Time::from_ticks(i128::MAX);

/// An index into [`OneNormAutomata::automata`].
pub(super) type Place = u32;

pub(super) struct OneNormAutomata<'n> {
    pub network: &'n Network,
    pub automata: Vec<OneNorm<'n>>,
    /// The obligations that are active from the start, the first to end first.
    pub first_duties: Vec<(Time, Place)>,
}

pub(super) struct OneNorm<'n> {
    pub id: AutomatonId,
    pub norm: &'n Norm,
    pub modality: Modality,
    pub length: Option<Length>,
    pub is_suspendable: bool,
    pub initial: u8,
    /// The state of the norm.
    pub imposing: u8,
    /// The state after its deadline is missed.
    pub after_breach: u8,
}

/// What one event means to one automaton.
pub(super) struct Reaction {
    pub place: Place,
    /// The event is one that the norm speaks of.
    pub is_subject: bool,
    pub lines: SmallVec<[Line; 2]>,
}

pub(super) struct Line {
    pub from: u8,
    pub to: u8,
    /// Its index in its state, if it has a guard, which is about facts alone.
    pub guarded: Option<u32>,
}

fn is_about_facts(cond: &Cond, may_change: bool, network: &Network) -> bool {
    let mut is_about_facts = true;
    cond.for_each_atom(&mut |_| is_about_facts = false);
    cond.for_each_test(&mut |test| {
        is_about_facts &=
            matches!(test, Test::Fact(fact, ..) if may_change || !network.facts[fact.index()].is_changing);
    });
    is_about_facts
}

/// It must also be neither heard nor read.
pub(super) fn has_shape(automaton: &Automaton, network: &Network) -> bool {
    let [norm] = &automaton.norms[..] else { return false };
    let length = norm.within.map(|(_, length)| length);
    let starts_alike = norm.suspended.is_false() && length.is_none_or(|length| length.fixed().is_some());
    let follows_events = automaton.transitions().all(|line| {
        let hears_events = !line.is_timeout() && line.triggers.iter().all(|trigger| trigger.event().is_some());
        hears_events && line.resets.is_empty() && is_about_facts(&line.guard, true, network)
    });
    follows_events && automaton.kind.is_none() && automaton.states.len() <= usize::from(u8::MAX)
        && norm.when.is_true()
        && !norm.persistent
        && is_about_facts(&norm.suspended, false, network)
        && automaton.states[norm.state].after_breach != Some(norm.state)
        // A date may be past already.
        && !matches!(length, Some(Length::Calendar(CalendarLength::Until(_)) | Length::Date(_)))
        && (norm.state != automaton.initial || starts_alike)
}

impl<'n> OneNormAutomata<'n> {
    pub fn new(network: &'n Network) -> OneNormAutomata<'n> {
        OneNormAutomata { network, automata: Vec::new(), first_duties: Vec::new() }
    }

    pub fn add(&mut self, id: AutomatonId) -> Place {
        let (automaton, place) = (&self.network[id], self.automata.len() as Place);
        let norm = &automaton.norms[0];
        let added = OneNorm {
            id,
            norm,
            modality: norm.modality,
            length: norm.within.map(|(_, length)| length),
            is_suspendable: !norm.suspended.is_false(),
            initial: automaton.initial as u8,
            imposing: norm.state as u8,
            after_breach: automaton.states[norm.state].after_breach.unwrap_or(norm.state) as u8,
        };
        if let Some(end) = added.first_end().filter(|_| norm.modality == Modality::Must) {
            self.first_duties.push((end, place));
        }
        self.automata.push(added);
        place
    }

    pub fn reaction(&self, place: Place, event: Event) -> Reaction {
        let (one_norm, mut lines) = (&self.automata[place as usize], SmallVec::new());
        for (state, from) in self.network[one_norm.id].states.iter().zip(0..) {
            for (line, index) in state.transitions.iter().zip(0..).filter(|(line, _)| line.takes(event)) {
                lines.push(Line { from, to: line.target as u8, guarded: (!line.guard.is_true()).then_some(index) });
            }
        }
        Reaction { place, is_subject: one_norm.norm.events.contains(&event), lines }
    }
}

impl OneNorm<'_> {
    /// When its norm ends, if that is active from the start.
    pub fn first_end(&self) -> Option<Time> {
        (self.initial == self.imposing).then(|| self.length.and_then(Length::fixed).unwrap_or(ENDLESS))
    }
}
