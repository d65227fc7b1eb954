//! What differs between two versions of a network, and which traces can tell.
//!
//! Most automata lie still until an event comes that they mention, or a signal from one that such an event has moved.
//! A trace with none of those events for any changed automaton runs the same in both versions.

use rustc_hash::FxHashSet;

use crate::automata::{AutomatonId, Event, Modality, Network, NormId, Trace, Trigger, fingerprint};

pub struct Alteration {
    /// By automaton, as far as both versions go.
    is_changed: Vec<bool>,
    /// The events that can set a changed automaton going. None if one needs no event for that.
    stirring: Option<FxHashSet<Event>>,
}

impl Alteration {
    /// Nothing if the same automaton need not mean the same in both.
    pub fn between(old: &Network, new: &Network) -> Option<Alteration> {
        let setting = |network: &Network| fingerprint(&(&network.facts, &network.calendar, network.has_units));
        if setting(old) != setting(new) {
            return None;
        }
        let is_changed = old.automata().iter().zip(new.automata()).map(|(old, new)| old != new).collect();
        let mut alteration = Alteration { is_changed, stirring: None };
        alteration.stirring = alteration.stirring_events(old, new);
        Some(alteration)
    }

    /// True also of an automaton that one version lacks.
    pub fn changes(&self, id: AutomatonId) -> bool {
        self.is_changed.get(id) != Some(&false)
    }

    /// If not, the unchanged automata do the same on `trace` in both versions, and the others breach nothing.
    pub fn can_affect(&self, trace: &Trace) -> bool {
        let mut events = trace.steps.iter().filter_map(|step| step.happening.event());
        self.stirring.as_ref().is_none_or(|stirring| events.any(|event| stirring.contains(&event)))
    }

    fn stirring_events(&self, old: &Network, new: &Network) -> Option<FxHashSet<Event>> {
        // Others can read the state in which an automaton lies still.
        let starts_elsewhere =
            |id: AutomatonId| !old[id].is_broken && !new[id].is_broken && old[id].initial != new[id].initial;
        if (0..self.is_changed.len()).any(|id| self.changes(id) && starts_elsewhere(id)) {
            return None;
        }
        let mut events = FxHashSet::default();
        for network in [old, new] {
            let mut open: Vec<AutomatonId> = (0..network.automata().len()).filter(|&id| self.changes(id)).collect();
            let mut seen = FxHashSet::default();
            while let Some(id) = open.pop() {
                if network[id].is_broken || !seen.insert(id) {
                    continue;
                }
                if matters_unprompted(network, id) {
                    return None;
                }
                events.extend(network[id].events());
                open.extend(network[id].triggers().filter_map(Trigger::sender));
            }
        }
        Some(events)
    }
}

/// Whether time alone can move or breach it, or its start is heard, or a norm that it starts with is read.
fn matters_unprompted(network: &Network, id: AutomatonId) -> bool {
    let automaton = &network[id];
    let initial = &automaton.states[automaton.initial];
    let matters = |index: usize| {
        automaton.norms[index].modality == Modality::Must || network.is_tested(NormId { automaton: id, index })
    };
    !initial.timeouts.is_empty()
        || initial.norms.clone().any(matters)
        || !network.listeners(Trigger::Entered(id, automaton.initial)).is_empty()
}
