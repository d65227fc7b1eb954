//! The core that every construct lowers to: a network of timed contract automata.
//!
//! It has no names, no spans and no sugar, and derives `Hash`, so a cache key cannot forget a field. `contract/` keeps
//! the way back to the text, under the same indices.

mod automaton;
mod cond;
mod fact;
mod fingerprint;
mod kinds;
mod lapse;
mod links;
pub mod pairs;
mod renaming;
mod rounding;
mod satisfy;
mod trace;

use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub use automaton::{Automaton, DateFact, Durations, ENTRY, Length, MovableEnd, NOW, Norm, State, Timeout, Transition};
pub use cond::{Atom, Cond, Test};
pub use fact::{Domain, Fact, FactId, Value};
pub use fingerprint::fingerprint;
pub use kinds::{Instance, KindId, Kinds, NamedInstance};
pub use lapse::Deadline;
pub use renaming::Renaming;
pub use rounding::TimeRounder;
pub use trace::{Happening, Start, Step, Trace};

use crate::calendar::Calendar;
use crate::time::Time;
pub use crate::vocabulary::{Modality, Op};

pub type AutomatonId = usize;
pub type StateId = usize;
pub type ClockId = usize;

/// Identifies an automaton across the versions of a contract, however it is numbered in each.
///
/// It follows from the name of its item and the position of its sentence, or from what an auxiliary automaton keeps
/// track of. It says nothing of what the automaton does: an edited rule keeps its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct AutomatonKey(u128);

impl AutomatonKey {
    pub fn of(identity: &impl Hash) -> AutomatonKey {
        AutomatonKey(fingerprint(identity))
    }
}

/// By automaton. No search reads them, so they add nothing to a hash.
#[derive(Clone, Debug, Default)]
struct Keys(Arc<[AutomatonKey]>);

impl Hash for Keys {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// A party's action, or something that happens and that no party does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Event {
    /// [`Event::NOBODY`] if no party does it.
    pub party: u32,
    pub action: u32,
    /// In a step of an event of a kind, whose it is. The automata of a contract have [`Instance::NONE`] here.
    pub instance: Instance,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NormId {
    pub automaton: AutomatonId,
    pub index: usize,
}

/// A transition of some automaton, by its index in its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TransitionId {
    pub state: StateId,
    pub index: usize,
}

/// What can move an automaton. All but an event are signals, which arise in one round and are heard in the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Trigger {
    Event(Event),
    /// Comes with every entry: the one at the start, and a self-loop too.
    Entered(AutomatonId, StateId),
    /// Comes on leaving for another state.
    Left(AutomatonId, StateId),
    Breached(NormId),
}

/// Automata that run side by side on one trace.
///
/// No automaton that is sound reads or hears a broken one, no suspension depends on itself, and no circle of signals
/// can go round without time passing.
#[derive(Clone, Debug, Default, Hash)]
pub struct Network {
    automata: Vec<Arc<Automaton>>,
    pub facts: Vec<Fact>,
    pub kinds: Arc<Kinds>,
    /// Doing one event of a set rules out doing another at the same time.
    pub exclusives: Vec<Vec<Event>>,
    /// The events that happen at most once, sorted, each with the automaton that forbids a repeat. That prohibition
    /// keeps searches from repeating the event. In a user's trace, a repeat is a wait.
    pub once: Vec<(Event, AutomatonId)>,
    pub calendar: Arc<Calendar>,
    /// Whether times are in seconds, and not in a unit with no name.
    pub has_units: bool,
    /// The largest unit that divides every duration.
    pub grain: Time,
    keys: Keys,
    links: links::Derived,
}

impl Event {
    pub const NOBODY: u32 = u32::MAX;
    /// What a norm is about that only measures time for a test. No step can name it.
    pub const NONE: Event = Event::new(Event::NOBODY, u32::MAX);
    /// In the place of a party, marks a signal from an instance that an analysis does not follow. It can be a step of
    /// its own, and can also be heard in any round.
    pub const STRAY: u32 = u32::MAX - 1;

    pub const fn new(party: u32, action: u32) -> Event {
        Event { party, action, instance: Instance::NONE }
    }

    pub fn of(self, instance: Instance) -> Event {
        Event { instance, ..self }
    }

    /// As the automata of a contract mention it.
    pub fn unkeyed(self) -> Event {
        self.of(Instance::NONE)
    }

    pub fn is_stray(self) -> bool {
        self.party == Event::STRAY
    }

    pub fn has_party(self) -> bool {
        self.party < Event::STRAY
    }
}

impl Trigger {
    pub fn event(self) -> Option<Event> {
        if let Trigger::Event(event) = self { Some(event) } else { None }
    }

    /// The automaton that raises it, if it is a signal.
    pub fn sender(self) -> Option<AutomatonId> {
        match self {
            Trigger::Event(_) => None,
            Trigger::Entered(sender, _) | Trigger::Left(sender, _) => Some(sender),
            Trigger::Breached(norm) => Some(norm.automaton),
        }
    }
}

impl Network {
    pub fn new(automata: Vec<Arc<Automaton>>, facts: Vec<Fact>, calendar: Arc<Calendar>, has_units: bool) -> Network {
        let grain = TimeRounder::grain(Durations::of(automata.iter().map(Arc::as_ref)).divisor, has_units);
        Network { automata, facts, calendar, has_units, grain, ..Network::default() }
    }

    pub fn with_keys(self, keys: Vec<AutomatonKey>) -> Network {
        Network { keys: Keys(keys.into()), ..self }
    }

    /// By automaton. Those of sound automata differ. It is empty unless the network is that of a whole contract.
    pub fn keys(&self) -> &[AutomatonKey] {
        if self.keys.0.len() == self.automata.len() { &self.keys.0 } else { &[] }
    }

    pub fn automata(&self) -> &[Arc<Automaton>] {
        &self.automata
    }

    /// For trying a change without writing it out.
    pub fn automata_mut(&mut self) -> &mut Vec<Arc<Automaton>> {
        self.links = links::Derived::default();
        &mut self.automata
    }

    pub fn sound_automata(&self) -> impl Iterator<Item = (AutomatonId, &Automaton)> {
        self.automata.iter().map(Arc::as_ref).enumerate().filter(|(_, automaton)| !automaton.is_broken)
    }

    pub fn norm(&self, id: NormId) -> &Norm {
        &self.automata[id.automaton].norms[id.index]
    }

    /// The automaton that forbids a repeat of `event`, if it happens at most once.
    pub fn keeper_of_once(&self, event: Event) -> Option<AutomatonId> {
        Some(self.once[self.once.binary_search_by_key(&event, |&(event, _)| event).ok()?].1)
    }

    /// The prohibitions that keep the events of `duty` from happening twice. They are in no conflict, and yet can stand
    /// in its way.
    pub fn bans_on_repeating(&self, duty: NormId) -> impl Iterator<Item = NormId> {
        let keepers = self.norm(duty).events.iter().filter_map(|&event| self.keeper_of_once(event));
        keepers.map(|automaton| NormId { automaton, index: 0 })
    }

    /// Whether the norm only measures time or stands for `once`, and so binds nobody.
    pub fn is_auxiliary(&self, id: NormId) -> bool {
        let event = self.norm(id).events.first();
        event.is_some_and(|&event| event == Event::NONE || self.keeper_of_once(event) == Some(id.automaton))
    }

    /// The norms of the sound automata in order, apart from auxiliary ones.
    pub fn norms(&self) -> impl Iterator<Item = (NormId, &Norm)> {
        let all = self.sound_automata().flat_map(|(automaton, body)| {
            body.norms.iter().enumerate().map(move |(index, norm)| (NormId { automaton, index }, norm))
        });
        all.filter(|&(id, _)| !self.is_auxiliary(id))
    }
}

impl std::ops::Index<AutomatonId> for Network {
    type Output = Automaton;
    fn index(&self, id: AutomatonId) -> &Automaton {
        &self.automata[id]
    }
}
