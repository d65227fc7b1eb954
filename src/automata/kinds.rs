//! Kinds and their instances: the invoices, orders or tickets of which a run can have any number.
//!
//! A network holds each automaton and fact of a kind once, as a pattern. A run gives every instance a copy. In a copy,
//! whatever is of its own kind means that instance's, and an event or a signal of another kind means any instance's.

use smallvec::SmallVec;
use smol_str::SmolStr;

use super::{Automaton, Cond, Event, FactId, Length, Modality, Network, Norm, Test, Trigger, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct KindId(pub u32);

/// Numbers the instances of one run from 1, in one series for all kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Instance(pub u32);

/// An instance of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NamedInstance {
    pub kind: KindId,
    pub key: SmolStr,
    /// Any other fact of its kind has its default value.
    pub facts: Vec<(FactId, Value)>,
}

/// Which kind each action, and each event that no party does, belongs to.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds {
    /// By kind. Only the keys of a witness are made from them.
    pub names: Vec<SmolStr>,
    pub of_actions: Vec<Option<KindId>>,
    pub of_events: Vec<Option<KindId>>,
}

impl KindId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Instance {
    /// Stands for what is shared.
    pub const NONE: Instance = Instance(0);

    /// The one at `index` of [`super::Start::instances`].
    pub fn at(index: usize) -> Instance {
        Instance(index as u32 + 1)
    }

    pub fn index(self) -> Option<usize> {
        (self.0 as usize).checked_sub(1)
    }
}

impl NamedInstance {
    /// `I2` for the second `invoice`.
    pub fn usual_key(kind: &str, number: usize) -> SmolStr {
        let initial = kind.chars().find(|letter| letter.is_alphabetic()).unwrap_or('K');
        format!("{}{number}", initial.to_uppercase()).into()
    }
}

impl Kinds {
    pub fn all(&self) -> impl Iterator<Item = KindId> + use<> {
        (0..self.names.len() as u32).map(KindId)
    }

    pub fn of(&self, event: Event) -> Option<KindId> {
        let kinds = if event.has_party() { &self.of_actions } else { &self.of_events };
        *kinds.get(event.action as usize)?
    }
}

impl Network {
    pub fn has_kinds(&self) -> bool {
        !self.kinds.names.is_empty()
    }

    pub fn kind_of(&self, event: Event) -> Option<KindId> {
        self.kinds.of(event)
    }

    pub fn kind_of_trigger(&self, trigger: Trigger) -> Option<KindId> {
        match trigger {
            Trigger::Event(event) => self.kind_of(event),
            signal => self[signal.sender()?].kind,
        }
    }

    /// The kind of which the test reads one instance.
    pub fn kind_of_test(&self, test: Test) -> Option<KindId> {
        match test {
            Test::InState(..) | Test::InForce(_) => self[test.automaton()?].kind,
            Test::Fact(fact, ..) => self.facts[fact.index()].kind,
            Test::AnyInForce(_) | Test::Free(_) => None,
        }
    }

    /// The kinds of which `cond` reads one instance, each once.
    pub fn kinds_in(&self, cond: &Cond) -> SmallVec<[KindId; 2]> {
        let mut kinds = SmallVec::new();
        cond.for_each_test(&mut |test| kinds.extend(self.kind_of_test(test)));
        kinds.sort_unstable();
        kinds.dedup();
        kinds
    }

    /// Whether some length runs until the date that `fact` gives.
    pub fn reads_date(&self, fact: FactId) -> bool {
        self.sound_automata().any(|(_, automaton)| automaton.date_facts().any(|read| read == fact))
    }

    /// Whether `norm` is an obligation, in an automaton of `owner`, that any instance's `event` meets.
    pub fn is_met_for_any_instance(&self, owner: Option<KindId>, norm: &Norm, event: Event) -> bool {
        norm.modality == Modality::Must && self.kind_of(event).is_some_and(|kind| Some(kind) != owner)
    }
}

impl Automaton {
    /// The facts that give the dates until which its lengths run.
    pub fn date_facts(&self) -> impl Iterator<Item = FactId> {
        self.lengths().filter_map(|length| if let Length::Date(date) = length { Some(date.fact) } else { None })
    }

    /// Whether some guard, window or timeout reads a clock that an entry does not restart.
    pub fn remembers_time(&self) -> bool {
        let mut timeouts = self.states.iter().flat_map(|state| &state.timeouts);
        self.transitions().any(|line| !line.guard.clocks().is_empty())
            || self.norms.iter().any(|norm| !norm.when.is_true())
            || timeouts.any(|timeout| timeout.clock != super::ENTRY)
    }

    /// Whether it matters at what time it starts.
    pub fn starts_running(&self) -> bool {
        let initial = &self.states[self.initial];
        let mut norms = self.norms[initial.norms.clone()].iter();
        !initial.timeouts.is_empty()
            || norms.any(|norm| norm.modality == Modality::Must || norm.within.is_some())
            || self.remembers_time()
    }
}
