//! Who hears and reads whom in a network. It is worked out on first use.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::pairs::Pairs;
use super::{Automaton, AutomatonId, Event, Length, Network, NormId, Test, Trigger};
use crate::time::Time;

/// Follows from the automata, so it adds nothing to a hash.
#[derive(Clone, Debug, Default)]
pub(super) struct Derived(OnceLock<Arc<Links>>);

/// Nothing here depends on a fixed length.
#[derive(Debug, Default)]
pub(super) struct Links {
    listeners: FxHashMap<Trigger, SmallVec<[AutomatonId; 2]>>,
    tested_norms: FxHashSet<NormId>,
    /// By automaton.
    is_isolated: Vec<bool>,
    is_busy_at_start: Vec<bool>,
    is_dated: bool,
    /// With the exclusions under which they were found.
    pub opposed: OnceLock<(Vec<Vec<Event>>, Pairs)>,
}

impl Hash for Derived {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

impl Links {
    fn of(network: &Network) -> Links {
        let mut links = Links { is_isolated: vec![true; network.automata.len()], ..Links::default() };
        links.is_busy_at_start = vec![false; network.automata.len()];
        links.listeners.reserve(network.automata.len());
        for (id, automaton) in network.sound_automata() {
            let subjects = automaton.norms.iter().flat_map(|norm| &norm.events).copied().map(Trigger::Event);
            for trigger in automaton.triggers().chain(subjects) {
                let listeners = links.listeners.entry(trigger).or_default();
                if listeners.last() != Some(&id) {
                    listeners.push(id);
                }
                if trigger.event().is_some_and(Event::is_stray) {
                    links.is_isolated[id] = false;
                }
                if let Some(sender) = trigger.sender() {
                    links.is_busy_at_start[sender] = true;
                    links.is_isolated[id] = false;
                    links.is_isolated[sender] = false;
                }
            }
            automaton.for_each_test(&mut |test| {
                links.is_isolated[id] = false;
                if let Some(read) = test.automaton() {
                    links.is_isolated[read] = false;
                }
                if let Test::InForce(norm) | Test::AnyInForce(norm) = test {
                    links.tested_norms.insert(norm);
                }
            });
            links.is_dated |= automaton.needs_calendar();
            if automaton.kind.is_some() || automaton.date_facts().next().is_some() {
                links.is_isolated[id] = false;
            }
            let initial = &automaton.states[automaton.initial];
            links.is_busy_at_start[id] |= !initial.norms.is_empty() || !initial.timeouts.is_empty();
        }
        links
    }
}

fn without_fixed_lengths(automaton: &Automaton) -> Automaton {
    let mut blank = automaton.clone();
    let timeouts = blank.states.iter_mut().flat_map(|state| &mut state.timeouts).map(|timeout| &mut timeout.length);
    let windows = blank.norms.iter_mut().filter_map(|norm| Some(&mut norm.within.as_mut()?.1));
    for length in timeouts.chain(windows).filter(|length| length.fixed().is_some()) {
        *length = Length::Fixed(Time::ZERO);
    }
    blank
}

impl Network {
    pub(super) fn links(&self) -> &Links {
        self.links.0.get_or_init(|| Arc::new(Links::of(self)))
    }

    /// Takes over what an earlier version has worked out, if the two differ in nothing but fixed lengths.
    pub fn reuse_links(&mut self, earlier: &Network) {
        let is_alike = |(old, new): (&Arc<Automaton>, &Arc<Automaton>)| {
            old == new || without_fixed_lengths(old) == without_fixed_lengths(new)
        };
        if earlier.automata.len() == self.automata.len()
            && earlier.once == self.once
            && earlier.kinds == self.kinds
            && earlier.automata.iter().zip(&self.automata).all(is_alike)
        {
            self.links = earlier.links.clone();
        }
    }

    /// Whether it starts with a norm or a timeout, or is heard.
    pub fn is_busy_at_start(&self, id: AutomatonId) -> bool {
        self.links().is_busy_at_start[id]
    }

    /// The sound automata that mention `trigger`, in order. A norm mentions its events.
    pub fn listeners(&self, trigger: Trigger) -> &[AutomatonId] {
        self.links().listeners.get(&trigger).map_or(&[], |listeners| listeners)
    }

    /// Whether a guard or a suspension asks if the norm is in force.
    pub fn is_tested(&self, norm: NormId) -> bool {
        self.links().tested_norms.contains(&norm)
    }

    /// Whether it has no copies, no test and no date from a fact, hears no signal, and is neither read nor heard.
    pub fn is_isolated(&self, id: AutomatonId) -> bool {
        self.links().is_isolated[id]
    }

    /// Whether its runs depend on the date at which they start.
    pub fn is_dated(&self) -> bool {
        self.links().is_dated
    }

    /// When a dated run starts if nothing says otherwise: on a Monday morning.
    pub fn default_origin(&self) -> Time {
        self.calendar.end_of(jiff::civil::date(2027, 1, 10)).round_up_to(Time::ONE) + Time::HOUR.times(9)
    }
}
