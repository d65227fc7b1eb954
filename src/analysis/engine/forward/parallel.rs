//! Expands a batch of nodes on all cores.
//!
//! The workers only read. Each drops the successors that the store already covers, which is most of them, and one
//! thread then adds the rest in the order of the batch. Batches are cut by counts alone, so a search visits the same
//! nodes and spends the same work on any number of cores.

use rayon::prelude::*;

use super::goals::{self, GoalIndex};
use super::search::{Moment, Sightings};
use super::store::{NodeId, Origin, Store};
use crate::analysis::engine::semantics::arrive::Layout;
use crate::analysis::engine::semantics::step::{Discrete, Instant, Stepper};
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Dbm};

/// With fewer nodes waiting, or visited so far, handing them out costs more than it gains.
const LEAST_WAITING: usize = 256;
const LEAST_VISITED: u64 = 1024;
/// In a larger batch, more nodes are expanded that an earlier one of the batch goes on to cover.
const LARGEST_BATCH: usize = 256;
const NODES_IN_A_SHARE: usize = 16;
/// A node that takes more is left to the main thread, whose meter can stop it.
const WORK_FOR_A_NODE: u64 = 200_000;

/// What one worker found for some nodes.
pub struct Share<B> {
    /// By node. None if it meets a goal or a new flat state, and so must be expanded by the main thread.
    pub expansions: Vec<(NodeId, Option<Expansion>)>,
    successors: Vec<Successor>,
    keys: Vec<u32>,
    /// For each successor its matrix, then its needs.
    cells: Vec<B>,
}

pub struct Expansion {
    pub work: u64,
    successors: std::ops::Range<usize>,
}

struct Successor {
    origin: Origin,
    key: std::ops::Range<usize>,
    cells: std::ops::Range<usize>,
}

struct Worker<'w, 'm, B> {
    stepper: Stepper<'m, B>,
    store: &'w Store<B>,
    index: &'w GoalIndex,
    sightings: &'w Sightings,
    layout: Layout,
    needs: Vec<B>,
    share: Share<B>,
}

/// How many nodes to expand at once.
pub fn batch_size(waiting: usize, visited: u64) -> usize {
    if waiting < LEAST_WAITING || visited < LEAST_VISITED { 1 } else { LARGEST_BATCH.min(waiting / 4) }
}

pub fn expand<B: Bound>(
    batch: &[NodeId],
    stepper: &Stepper<'_, B>,
    store: &Store<B>,
    index: &GoalIndex,
    sightings: &Sightings,
) -> Vec<Share<B>> {
    let expand_share = |nodes: &[NodeId]| {
        let share =
            Share { expansions: Vec::with_capacity(nodes.len()), successors: vec![], keys: vec![], cells: vec![] };
        let stepper = stepper.reading_only();
        let layout = Layout::default();
        let mut worker = Worker { stepper, store, index, sightings, layout, needs: vec![], share };
        let mut instants = Vec::new();
        let mut dealt_with = vec![NodeId::MAX; worker.stepper.model.events.len()];
        for &node in nodes {
            let mut meter = Meter::new(WORK_FOR_A_NODE, None);
            let first = worker.share.successors.len();
            let is_done = worker.expand_node(node, &mut instants, &mut dealt_with, &mut meter) == Ok(true);
            let expansion = Expansion { work: meter.spent(), successors: first..worker.share.successors.len() };
            worker.share.expansions.push((node, is_done.then_some(expansion)));
        }
        worker.share
    };
    batch.par_chunks(NODES_IN_A_SHARE).map(expand_share).collect()
}

impl<B: Bound> Worker<'_, '_, B> {
    /// Says whether it met no goal.
    fn expand_node(
        &mut self,
        parent: NodeId,
        instants: &mut Vec<Instant>,
        dealt_with: &mut [NodeId],
        meter: &mut Meter<'_>,
    ) -> Result<bool, Halt> {
        let (key, zone) = self.store.node(parent);
        let from = Discrete::of(self.stepper.model, key);
        self.layout.set(&self.stepper.locals, from.at);
        self.layout.fill(&mut self.stepper.slots);
        self.stepper.list_instants(from, (parent, dealt_with), instants, meter)?;
        for &instant in &*instants {
            self.stepper.step(from, &zone, instant, meter)?;
            if !self.keep_successors(Origin { parent, instant, ordinal: 0 }, meter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn keep_successors(&mut self, mut origin: Origin, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        let Worker { stepper, store, index, sightings, layout, needs, share } = self;
        for branch in &stepper.branches {
            let candidates = index.at(stepper, &branch.at, |goal| sightings.is_open(goal), meter)?;
            let meets_a_goal = |zone: &Dbm<B>, layout: &Layout, moment, meter: &mut Meter<'_>| {
                let place = (Discrete { at: &branch.at, facts: branch.facts() }, zone, layout);
                for &goal in &candidates {
                    if goals::in_zone(stepper, goal, place, moment, meter)?.is_some() {
                        return Ok(true);
                    }
                }
                Ok::<bool, Halt>(false)
            };
            for arrival in stepper.arrivals(branch, layout, meter)? {
                if origin.instant != Instant::Timeouts && meets_a_goal(&arrival.zone, layout, Moment::Arrival, meter)? {
                    return Ok(false);
                }
                for zone in stepper.wait(arrival.zone, branch, origin.instant, layout, meter)? {
                    zone.needs(&layout.bounds, needs)?;
                    if !store.covers(&arrival.key, needs, meter)? {
                        if meets_a_goal(&zone, layout, Moment::Waiting, meter)? {
                            return Ok(false);
                        }
                        share.push(origin, &arrival.key, zone.cells(), needs);
                    }
                    origin.ordinal += 1;
                }
            }
        }
        Ok(true)
    }
}

impl<B: Bound> Share<B> {
    fn push(&mut self, origin: Origin, key: &[u32], cells: &[B], needs: &[B]) {
        let first_word = self.keys.len();
        let first_cell = self.cells.len();
        self.keys.extend_from_slice(key);
        self.cells.extend_from_slice(cells);
        self.cells.extend_from_slice(needs);
        self.successors.push(Successor {
            origin,
            key: first_word..self.keys.len(),
            cells: first_cell..self.cells.len(),
        });
    }

    pub fn add_to(&self, store: &mut Store<B>, expansion: &Expansion, meter: &mut Meter<'_>) -> Result<(), Halt> {
        for Successor { origin, key, cells } in &self.successors[expansion.successors.clone()] {
            let (cells, needs) = self.cells[cells.clone()].split_at(cells.len() / 2);
            store.add_prepared(&self.keys[key.clone()], cells, needs, *origin, meter)?;
        }
        Ok(())
    }
}
