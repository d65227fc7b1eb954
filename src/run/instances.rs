//! The instances of one run: the copies of those that are open, and what little is left of those that are closed.
//!
//! A step costs only its own instance, so nothing here looks at all of them unless all may be concerned. For that, `any`
//! is answered from counts, which follow each instance as it changes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::configuration::Touched;
use super::{Applied, AutomatonRun, Monitor};
use crate::automata::{AutomatonId, Deadline, FactId, Instance, KindId, NormId, StateId, Trigger, Value};
use crate::time::Time;

/// Sorted. Any other fact has its default value.
pub(super) type Facts = SmallVec<[(FactId, Value); 1]>;
/// Something as it is at an instant, and as it is just after that.
pub(super) type NowAndAfter<T> = [T; 2];
pub(super) type CopyList = SmallVec<[(Instance, AutomatonId); 4]>;
pub(super) type KeyedSignals = SmallVec<[(Instance, Trigger); 4]>;

#[derive(Clone)]
pub(super) struct Instances<'n> {
    /// By the number of the instance.
    slots: Vec<Slot>,
    pub open: Vec<Open<'n>>,
    /// Most closed instances are alike, so each form is kept once.
    closed: IndexSet<Closed, FxBuildHasher>,
    /// The facts of those that have yet to begin.
    pub given: FxHashMap<Instance, Facts>,
    /// Earliest first. An entry counts only while it is that copy's `wakes_at`.
    wakes: BinaryHeap<Reverse<(Deadline, Instance, AutomatonId)>>,
    /// The size of `wakes` at which the entries that no longer count are next removed.
    most_wakes: usize,
    /// The copies that take part in the next round.
    pub concerned: CopyList,
    /// The signals that the next round hears.
    pub raised: KeyedSignals,
    /// The open instances that have changed since they were last counted.
    pub stale: Vec<Instance>,
    /// By kind.
    pub census: SmallVec<[Census; 1]>,
    /// When the counts were last brought up to date.
    pub counted_at: Time,
    /// The instances that are counted otherwise just after `counted_at` than at it.
    pub turning: Vec<Instance>,
    /// The copies whose obligations can stand still, and may have been imposed after their dates.
    pub late: CopyList,
    /// The instances that have changed in the latest step, and so may be ready to close.
    pub changed: Vec<Instance>,
    /// When an instance is left with nothing running, unless something happens to it before. Earliest first.
    pub lapses: BinaryHeap<Reverse<(Deadline, Instance)>>,
}

#[derive(Clone, Copy)]
enum Slot {
    NotBegun,
    /// An index into [`Instances::open`].
    Open(u32),
    /// An index into [`Instances::closed`].
    Closed(u32),
}

/// What is known of all instances of a kind together.
#[derive(Clone)]
pub(super) struct Census {
    /// By quantified norm: for how many instances it is in force.
    pub holders: SmallVec<[NowAndAfter<u32>; 2]>,
    /// By outer test: how it came out when the instances were counted.
    pub outer: SmallVec<[NowAndAfter<bool>; 4]>,
}

#[derive(Clone)]
pub(super) struct Open<'n> {
    pub instance: Instance,
    pub kind: KindId,
    pub facts: Facts,
    /// The copies that have taken part in a round. The others are as they started.
    pub touched: Vec<Touched<'n>>,
    /// By quantified norm: whether this instance is counted among its holders.
    pub holds: SmallVec<[NowAndAfter<bool>; 4]>,
    /// Sorted.
    pub applied: SmallVec<[Applied; 2]>,
    pub is_stale: bool,
}

/// A copy of an automaton, its state and its active norms.
type Position = (AutomatonId, StateId, SmallVec<[usize; 2]>);

/// An instance that only a step of its own can change.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Closed {
    pub kind: KindId,
    pub facts: Facts,
    /// The copies that are not as they started, sorted.
    pub moved: SmallVec<[Position; 2]>,
    pub holds: SmallVec<[NowAndAfter<bool>; 4]>,
    pub applied: SmallVec<[Applied; 2]>,
}

pub(super) fn set_fact(facts: &mut Facts, fact: FactId, value: Value) {
    match facts.binary_search_by_key(&fact, |entry| entry.0) {
        Ok(at) => facts[at].1 = value,
        Err(at) => facts.insert(at, (fact, value)),
    }
}

pub(super) fn fact(facts: &Facts, fact: FactId) -> Value {
    facts.binary_search_by_key(&fact, |entry| entry.0).map_or(Value::default(), |at| facts[at].1)
}

impl<'n> Open<'n> {
    pub fn find(&self, id: AutomatonId) -> Option<&Touched<'n>> {
        self.touched.iter().find(|touched| touched.run.id == id)
    }

    pub fn automaton<'a>(&'a self, id: AutomatonId, monitor: &'a Monitor<'n>) -> &'a AutomatonRun<'n> {
        self.find(id).map_or_else(|| monitor.as_started(id), |touched| &touched.run)
    }

    pub fn note_applied(&mut self, norm: NormId, is_met: bool) {
        match self.applied.binary_search_by_key(&norm, Applied::norm) {
            Ok(at) => self.applied[at].is_met |= is_met,
            Err(at) => self.applied.insert(at, Applied::new(norm, is_met)),
        }
    }
}

impl<'n> Instances<'n> {
    pub fn new(monitor: &Monitor<'n>) -> Instances<'n> {
        let census = monitor.kinds.iter().map(|plan| Census {
            holders: SmallVec::from_elem([0; 2], plan.quantified.len()),
            outer: SmallVec::from_elem([false; 2], plan.outer_tests.len()),
        });
        Instances {
            slots: Vec::new(),
            open: Vec::new(),
            closed: IndexSet::default(),
            given: FxHashMap::default(),
            wakes: BinaryHeap::new(),
            most_wakes: 0,
            concerned: CopyList::new(),
            raised: KeyedSignals::new(),
            stale: Vec::new(),
            census: census.collect(),
            counted_at: Time::ZERO,
            turning: Vec::new(),
            late: CopyList::new(),
            changed: Vec::new(),
            lapses: BinaryHeap::new(),
        }
    }

    fn slot(&self, instance: Instance) -> Slot {
        self.slots.get(instance.0 as usize).copied().unwrap_or(Slot::NotBegun)
    }

    pub fn get(&self, instance: Instance) -> Option<&Open<'n>> {
        if let Slot::Open(index) = self.slot(instance) { Some(&self.open[index as usize]) } else { None }
    }

    pub fn get_mut(&mut self, instance: Instance) -> Option<&mut Open<'n>> {
        if let Slot::Open(index) = self.slot(instance) { Some(&mut self.open[index as usize]) } else { None }
    }

    pub fn get_closed(&self, instance: Instance) -> Option<&Closed> {
        if let Slot::Closed(index) = self.slot(instance) { Some(&self.closed[index as usize]) } else { None }
    }

    /// Adds one that has begun, or that was closed.
    pub fn add(&mut self, open: Open<'n>) {
        let number = open.instance.0 as usize;
        if self.slots.len() <= number {
            self.slots.resize(number + 1, Slot::NotBegun);
        }
        self.slots[number] = Slot::Open(self.open.len() as u32);
        self.open.push(open);
    }

    pub fn close(&mut self, instance: Instance, closed: Closed) {
        let Slot::Open(index) = self.slot(instance) else { return };
        self.open.swap_remove(index as usize);
        if let Some(moved) = self.open.get(index as usize) {
            self.slots[moved.instance.0 as usize] = Slot::Open(index);
        }
        self.slots[instance.0 as usize] = Slot::Closed(self.closed.insert_full(closed).0 as u32);
    }

    /// Lets the number of a closed instance stand for a new one.
    pub fn forget(&mut self, instance: Instance) {
        if let Slot::Closed(_) = self.slot(instance) {
            self.slots[instance.0 as usize] = Slot::NotBegun;
        }
    }

    pub fn mark_stale(&mut self, instance: Instance) {
        if self.get_mut(instance).is_some_and(|open| !std::mem::replace(&mut open.is_stale, true)) {
            self.stale.push(instance);
        }
    }

    pub fn store(&mut self, run: AutomatonRun<'n>, wakes_at: Option<Deadline>) {
        let (instance, id) = (run.instance, run.id);
        let touched = &mut self.get_mut(instance).expect("only an open instance takes part in a round").touched;
        let mut known = None;
        match touched.iter_mut().find(|touched| touched.run.id == id) {
            Some(old) => known = std::mem::replace(old, Touched { run, wakes_at }).wakes_at,
            None => {
                // There may be very many instances, and most touch only a copy or two.
                touched.reserve_exact(1);
                touched.push(Touched { run, wakes_at });
            }
        }
        let Some(moment) = wakes_at.filter(|_| wakes_at != known) else { return };
        self.wakes.push(Reverse((moment, instance, id)));
        // Deadlines that were met long before their time would otherwise pile up with the steps.
        if self.wakes.len() > self.most_wakes {
            let mut wakes = std::mem::take(&mut self.wakes);
            wakes.retain(|&Reverse((moment, instance, id))| self.wakes_at(instance, id) == Some(moment));
            self.most_wakes = 2 * wakes.len() + 64;
            self.wakes = wakes;
        }
    }

    fn wakes_at(&self, instance: Instance, id: AutomatonId) -> Option<Deadline> {
        self.get(instance)?.find(id)?.wakes_at
    }

    /// No copy wakes before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        self.wakes.peek().map(|wake| wake.0.0)
    }

    /// Makes the copies that wake by `moment` take part in the next round.
    pub fn wake(&mut self, moment: Deadline) {
        while let Some(&Reverse((wake, instance, id))) = self.wakes.peek().filter(|wake| wake.0.0 <= moment) {
            self.wakes.pop();
            let mut touched = self.get_mut(instance).into_iter().flat_map(|open| &mut open.touched);
            if touched.any(|touched| touched.run.id == id && touched.wakes_at.take_if(|at| *at == wake).is_some()) {
                self.concerned.push((instance, id));
                self.mark_stale(instance);
            }
        }
    }

    /// How many entries it holds, apart from a number for each instance.
    #[cfg(test)]
    pub fn size(&self) -> usize {
        let copies: usize = self.open.iter().map(|open| 1 + open.touched.len()).sum();
        copies + self.closed.len() + self.wakes.len() + self.lapses.len()
    }
}
