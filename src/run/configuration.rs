//! The state of a whole network, and which automaton wakes next. It holds only the automata that have taken part in a
//! round: the rest are as they started.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::automaton::AutomatonRun;
use super::instances::{self, Facts, Instances};
use super::monitor::Monitor;
use crate::automata::{AutomatonId, Deadline, FactId, Network, Value};
use crate::time::Time;

pub(super) type AutomatonList = SmallVec<[AutomatonId; 8]>;

#[derive(Clone)]
pub(super) struct Configuration<'m, 'n> {
    pub network: &'n Network,
    pub monitor: &'m Monitor<'n>,
    pub origin: Time,
    facts: Facts,
    /// Only if the network has kinds.
    pub instances: Option<Box<Instances<'n>>>,
    touched: Vec<Touched<'n>>,
    /// Indices into `touched`.
    places: FxHashMap<AutomatonId, usize>,
    /// Earliest first, with indices into `touched`. An entry counts only while it is that automaton's `wakes_at`.
    wakes: BinaryHeap<Reverse<(Deadline, usize)>>,
    first_wakes_passed: usize,
}

#[derive(Clone)]
pub(super) struct Touched<'n> {
    pub run: AutomatonRun<'n>,
    pub wakes_at: Option<Deadline>,
}

impl<'m, 'n> Configuration<'m, 'n> {
    pub fn new(monitor: &'m Monitor<'n>, origin: Time) -> Configuration<'m, 'n> {
        Configuration {
            network: monitor.network,
            monitor,
            origin,
            facts: SmallVec::new(),
            instances: if monitor.kinds.is_empty() { None } else { Some(Box::new(Instances::new(monitor))) },
            touched: Vec::new(),
            places: FxHashMap::default(),
            wakes: BinaryHeap::new(),
            first_wakes_passed: 0,
        }
    }

    pub fn fact(&self, fact: FactId) -> Value {
        instances::fact(&self.facts, fact)
    }

    pub fn set_fact(&mut self, fact: FactId, value: Value) {
        instances::set_fact(&mut self.facts, fact, value);
    }

    pub fn automaton(&self, id: AutomatonId) -> &AutomatonRun<'n> {
        match self.places.get(&id) {
            Some(&place) => &self.touched[place].run,
            None => self.monitor.as_started(id),
        }
    }

    pub fn is_touched(&self, id: AutomatonId) -> bool {
        self.places.contains_key(&id)
    }

    pub fn touched(&self) -> impl Iterator<Item = &AutomatonRun<'n>> {
        self.touched.iter().map(|touched| &touched.run)
    }

    pub fn store(&mut self, run: AutomatonRun<'n>, wakes_at: Option<Deadline>) {
        let place = *self.places.entry(run.id).or_insert(self.touched.len());
        let known = self.touched.get(place).and_then(|touched| touched.wakes_at);
        match self.touched.get_mut(place) {
            Some(touched) => *touched = Touched { run, wakes_at },
            None => self.touched.push(Touched { run, wakes_at }),
        }
        let Some(moment) = wakes_at.filter(|_| wakes_at != known) else { return };
        self.wakes.push(Reverse((moment, place)));
        // Deadlines that were met long before their time would otherwise pile up with the steps.
        if self.wakes.len() > 2 * self.touched.len() + 8 {
            let current = self.touched.iter().enumerate();
            self.wakes = current.filter_map(|(place, touched)| Some(Reverse((touched.wakes_at?, place)))).collect();
        }
    }

    /// No automaton wakes before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        let first = self.monitor.first_wakes.get(self.first_wakes_passed).map(|wake| wake.0);
        let shared = first.into_iter().chain(self.wakes.peek().map(|wake| wake.0.0)).min();
        match &self.instances {
            Some(instances) => shared.into_iter().chain(instances.next_wake()).min(),
            None => shared,
        }
    }

    /// Adds the shared automata that wake by `moment`, and lines up the copies. Each must be stored again, or it never wakes.
    pub fn take_woken(&mut self, moment: Deadline, woken: &mut AutomatonList) {
        if let Some(instances) = &mut self.instances {
            instances.wake(moment);
        }
        while let Some(&Reverse((wake, place))) = self.wakes.peek().filter(|wake| wake.0.0 <= moment) {
            self.wakes.pop();
            if self.touched[place].wakes_at.take_if(|current| *current == wake).is_some() {
                woken.push(self.touched[place].run.id);
            }
        }
        while let Some(&(_, id)) = self.monitor.first_wakes.get(self.first_wakes_passed).filter(|wake| wake.0 <= moment)
        {
            self.first_wakes_passed += 1;
            if !self.is_touched(id) {
                woken.push(id);
            }
        }
    }

    /// How many entries it holds.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        self.touched.len() + self.wakes.len() + self.instances.as_ref().map_or(0, |instances| instances.size())
    }
}
