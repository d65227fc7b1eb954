//! A monitor for many long runs. It gives the breaches and duties of [`Monitor`], and says which norms have applied,
//! but cannot show a configuration.

#[cfg(test)]
mod tests;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::journal::Journal;
use super::one_norm::{self, OneNormAutomata, Reaction};
use super::one_norm_run::OneNormRuns;
use super::recording::RecordingRun;
use super::{Breach, ComingDuty, Duty, Monitor, Note, Overrun};
use crate::automata::{AutomatonId, Deadline, Event, FactId, Happening, Instance, Network, NormId, Start, Step, Value};
use crate::time::Time;

/// What all runs of a network share.
pub struct LogMonitor<'n> {
    pub network: &'n Network,
    listeners: FxHashMap<Event, Listeners>,
    one_norm: OneNormAutomata<'n>,
    /// For the automata of any other shape, if there are any.
    general: Option<Monitor<'n>>,
    /// The norms of initial states that nothing suspends, sorted. They apply in every run.
    pub always_applied: Vec<NormId>,
    /// The other norms of initial states.
    first_suspendable: Vec<NormId>,
    follows_duties: bool,
}

#[derive(Default)]
struct Listeners {
    one_norm: Vec<Reaction>,
    general: SmallVec<[AutomatonId; 2]>,
}

#[derive(Clone)]
pub struct LogRun<'m, 'n> {
    monitor: &'m LogMonitor<'n>,
    now: Time,
    one_norm: OneNormRuns,
    general: Option<Box<RecordingRun<'m, 'n>>>,
    journal: Journal,
}

/// A norm that has been imposed, and was not suspended all the while. Small, since each case has a list of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Applied {
    automaton: u32,
    index: u32,
    /// Whether it is an obligation that has been met at least once.
    pub is_met: bool,
}

/// An instance that would behave as a new one does, but for its facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Finished {
    pub instance: Instance,
    /// Whether it has a value that the network can tell from the default.
    pub has_facts: bool,
}

impl Applied {
    pub(super) fn new(norm: NormId, is_met: bool) -> Applied {
        Applied { automaton: norm.automaton as u32, index: norm.index as u32, is_met }
    }

    pub fn norm(&self) -> NormId {
        NormId { automaton: self.automaton as usize, index: self.index as usize }
    }
}

impl<'n> LogMonitor<'n> {
    pub fn new(network: &'n Network) -> LogMonitor<'n> {
        let mut observed: FxHashSet<AutomatonId> =
            network.sound_automata().flat_map(|(_, it)| it.dependencies()).collect();
        observed.extend(network.once.iter().map(|&(_, keeper)| keeper));
        LogMonitor::split(network, |id| !observed.contains(&id) && one_norm::has_shape(&network[id], network))
    }

    /// One whose runs note what becomes of each obligation. It has no fast path.
    pub fn following_duties(network: &'n Network) -> LogMonitor<'n> {
        LogMonitor { follows_duties: true, ..LogMonitor::split(network, |_| false) }
    }

    fn split(network: &'n Network, is_one_norm: impl Fn(AutomatonId) -> bool) -> LogMonitor<'n> {
        let mut listeners = FxHashMap::<Event, Listeners>::default();
        let (mut one_norm, mut general) = (OneNormAutomata::new(network), Vec::new());
        let (mut always_applied, mut first_suspendable) = (Vec::new(), Vec::new());
        for (id, automaton) in network.sound_automata() {
            let place = if is_one_norm(id) { Some(one_norm.add(id)) } else { None };
            if place.is_none() {
                general.push(id);
            }
            if automaton.kind.is_some() {
                continue;
            }
            let mut events: SmallVec<[Event; 8]> = automaton.events().collect();
            events.sort_unstable();
            events.dedup();
            for event in events {
                let listeners = listeners.entry(event).or_default();
                match place {
                    Some(place) => listeners.one_norm.push(one_norm.reaction(place, event)),
                    None => listeners.general.push(id),
                }
            }
            for index in automaton.states[automaton.initial].norms.clone() {
                let is_suspendable = !automaton.norms[index].suspended.is_false();
                let norms = if is_suspendable { &mut first_suspendable } else { &mut always_applied };
                norms.push(NormId { automaton: id, index });
            }
        }
        one_norm.first_duties.sort_unstable();
        let general = (!general.is_empty()).then(|| Monitor::restricted(network, &general));
        LogMonitor { network, listeners, one_norm, general, always_applied, first_suspendable, follows_duties: false }
    }

    pub fn start(&self, start: &Start) -> LogRun<'_, 'n> {
        let mut facts = SmallVec::from_elem(Value::default(), self.network.facts.len());
        start.given.iter().for_each(|&(fact, value)| facts[fact.index()] = value);
        let default_origin = || if self.network.is_dated() { self.network.default_origin() } else { Time::ZERO };
        let one_norm = OneNormRuns::new(facts, start.origin.unwrap_or_else(default_origin));
        let general = self.general.as_ref().map(|it| Box::new(RecordingRun::start(it, start, &self.first_suspendable)));
        LogRun {
            monitor: self,
            now: Time::ZERO,
            one_norm,
            general,
            journal: Journal { follows_duties: self.follows_duties, notes: Vec::new() },
        }
    }
}

impl LogRun<'_, '_> {
    /// As [`super::Run::is_repeat`].
    #[inline]
    pub fn is_repeat(&self, happening: Happening) -> bool {
        !self.monitor.network.once.is_empty() && self.general.as_ref().is_some_and(|it| it.run.is_repeat(happening))
    }

    /// As [`super::Run::step`].
    #[inline]
    pub fn step(&mut self, step: Step, breaches: &mut Vec<Breach>) -> Result<(), Overrun> {
        let step = if self.is_repeat(step.happening) { Step { happening: Happening::Wait, ..step } } else { step };
        let (automata, earlier) = (&self.monitor.one_norm, breaches.len());
        let listeners = step.happening.event().and_then(|event| self.monitor.listeners.get(&event.unkeyed()));
        self.now = step.time;
        self.journal.notes.clear();
        if let Some(general) = &mut self.general {
            general.step(step, listeners.map_or(&[], |it| &it.general), breaches, &mut self.journal)?;
        }
        self.one_norm.wait(automata, step.time, breaches);
        if let Happening::Set(fact, value) = step.happening {
            self.one_norm.facts[fact.index()] = value;
        }
        if let Some(listeners) = listeners {
            self.one_norm.react(automata, &listeners.one_norm, step, breaches, &mut self.journal);
        }
        if breaches.len() > earlier + 1 {
            breaches[earlier..].sort_by_key(|breach| (breach.at, breach.norm, breach.instance));
        }
        Ok(())
    }

    /// A `wait` until `time`, which is before [`LogRun::next_wake`] and so cannot breach anything.
    pub fn catch_up(&mut self, time: Time) {
        self.now = time;
        self.general.iter_mut().for_each(|general| general.run.now = time);
    }

    /// Those of the latest step, in order.
    pub fn notes(&self) -> &[Note] {
        &self.journal.notes
    }

    /// As [`super::Run::coming_duties`].
    pub fn coming_duties(&self, delays: &[(AutomatonId, crate::automata::StateId)]) -> Vec<ComingDuty> {
        match &self.general {
            Some(general) if !delays.is_empty() => general.run.coming_duties(delays),
            _ => Vec::new(),
        }
    }

    /// No `wait` finds a breach before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        let general = self.general.as_ref().and_then(|general| general.next_wake());
        general.into_iter().chain(self.one_norm.next_wake(&self.monitor.one_norm)).min()
    }

    /// The obligations that have yet to be met, the first to fall due first.
    pub fn duties(&self) -> Vec<Duty> {
        let mut duties = self.general.as_ref().map_or(Vec::new(), |general| general.duties());
        self.one_norm.add_duties(&self.monitor.one_norm, self.now, &mut duties);
        duties.sort_unstable_by_key(Duty::urgency);
        duties
    }

    /// The shared norms that have applied, sorted. Those of [`LogMonitor::always_applied`] may be left out unless they were met.
    pub fn applied(&self) -> Vec<Applied> {
        let mut applied = self.general.as_ref().map_or(Vec::new(), |general| general.applied().collect());
        self.one_norm.add_applied(&self.monitor.one_norm, &mut applied);
        applied.retain(|applied| !self.monitor.network.is_auxiliary(applied.norm()));
        applied.sort_unstable_by_key(Applied::norm);
        applied
    }

    /// As [`super::Run::give`].
    pub fn give(&mut self, instance: Instance, facts: &[(FactId, Value)]) {
        self.general.iter_mut().for_each(|general| general.run.give(instance, facts));
    }

    /// The norms of its kind that have applied to an instance, sorted.
    #[cfg_attr(not(test), allow(dead_code, reason = "logs are not yet read with keys"))]
    pub fn applied_to(&self, instance: Instance) -> &[Applied] {
        self.general.as_ref().map_or(&[], |general| general.run.applied_to(instance))
    }

    /// The instances that the latest step has left as good as new.
    pub fn finished(&self) -> &[Finished] {
        self.general.as_ref().map_or(&[], |general| &general.finished)
    }

    /// Frees the number of an instance that [`LogRun::finished`] has just listed.
    pub fn forget(&mut self, instance: Instance) {
        self.general.iter_mut().for_each(|general| general.run.forget(instance));
    }

    /// How many entries the run holds.
    #[cfg(test)]
    pub(super) fn size(&self) -> usize {
        self.one_norm.size() + self.general.as_ref().map_or(0, |general| general.size())
    }
}
