//! The zones that a search has seen, and the order in which it expands them.

use std::collections::VecDeque;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::analysis::engine::semantics::branch::Location;
use crate::analysis::engine::semantics::step::Instant;
use crate::work::{Halt, Meter};
use crate::zone::{Bound, ClockBounds, Dbm, covers};

pub type NodeId = u32;

/// How a successor came about, which is enough to compute it again.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    /// Meaningless at the start.
    pub parent: NodeId,
    pub instant: Instant,
    /// Counts the instant's successors.
    pub ordinal: u32,
}

struct Node {
    origin: Origin,
    bucket: u32,
    /// Its place in the bucket, or `COVERED`.
    slot: u32,
    is_expanded: bool,
}

const COVERED: u32 = u32::MAX;

/// The zones of one location, none of which simulates another.
struct Bucket<B> {
    nodes: smallvec::SmallVec<[NodeId; 4]>,
    /// For each node its matrix, then what a zone needs to cover it: one run of memory for the whole scan.
    cells: Vec<B>,
}

pub struct Store<B> {
    buckets: IndexMap<Location, Bucket<B>, FxBuildHasher>,
    nodes: Vec<Node>,
    waiting: VecDeque<NodeId>,
    needs: Vec<B>,
    pub stored: u64,
}

impl<B: Bound> Bucket<B> {
    fn covers(&self, needs: &[B], meter: &mut Meter<'_>) -> Result<bool, Halt> {
        meter.spend(self.nodes.len() * (1 + size_of_val(needs) / 256))?;
        Ok(self.cells.chunks_exact(2 * needs.len()).rev().any(|stored| covers(&stored[..needs.len()], needs)))
    }
}

impl<B: Bound> Store<B> {
    pub fn new() -> Store<B> {
        Store { buckets: IndexMap::default(), nodes: vec![], waiting: VecDeque::new(), needs: vec![], stored: 0 }
    }

    /// Whether a stored zone simulates the one that has these [`Dbm::needs`].
    pub fn covers(&self, key: &[u32], needs: &[B], meter: &mut Meter<'_>) -> Result<bool, Halt> {
        meter.spend(20 + size_of_val(needs) / 16)?;
        self.buckets.get(key).map_or(Ok(false), |bucket| bucket.covers(needs, meter))
    }

    /// Keeps `zone` unless a stored one simulates it, and says whether it did.
    pub fn add(
        &mut self,
        key: &[u32],
        zone: &Dbm<B>,
        bounds: &[ClockBounds],
        origin: Origin,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Halt> {
        let mut needs = std::mem::take(&mut self.needs);
        zone.needs(bounds, &mut needs)?;
        let is_kept = self.add_prepared(key, zone.cells(), &needs, origin, meter);
        self.needs = needs;
        is_kept
    }

    /// As [`Store::add`], given the zone's cells and its [`Dbm::needs`].
    pub fn add_prepared(
        &mut self,
        key: &[u32],
        cells: &[B],
        needs: &[B],
        origin: Origin,
        meter: &mut Meter<'_>,
    ) -> Result<bool, Halt> {
        let size = cells.len();
        let bytes = size_of_val(cells);
        meter.spend(20 + bytes / 16)?;
        let index = match self.buckets.get_index_of(key) {
            Some(index) => index,
            None => {
                meter.spend(2 * size_of::<(Location, Bucket<B>)>())?;
                let bucket = Bucket { nodes: Default::default(), cells: Vec::new() };
                self.buckets.insert_full(Location::from_slice(key), bucket).0
            }
        };
        let bucket = &mut self.buckets[index];
        if bucket.covers(needs, meter)? {
            return Ok(false);
        }

        meter.spend(2 * size_of::<Node>() + bucket.nodes.len() * (1 + bytes / 256))?;
        let mut replaces_expanded = false;
        for slot in (0..bucket.nodes.len()).rev() {
            if covers(cells, &bucket.cells[(2 * slot + 1) * size..][..size]) {
                let covered = &mut self.nodes[bucket.nodes.swap_remove(slot) as usize];
                covered.slot = COVERED;
                replaces_expanded |= covered.is_expanded;
                let last = 2 * size * bucket.nodes.len();
                bucket.cells.copy_within(last.., 2 * size * slot);
                bucket.cells.truncate(last);
                if let Some(&moved) = bucket.nodes.get(slot) {
                    self.nodes[moved as usize].slot = slot as u32;
                }
                self.stored -= 1;
            }
        }
        // A zone that takes the place of another needs no more memory, and pays for none.
        if bucket.cells.len() == bucket.cells.capacity() {
            let more_zones = 1 + bucket.nodes.len() / 2;
            meter.spend(more_zones * 2 * bytes)?;
            bucket.cells.reserve_exact(more_zones * 2 * size);
        }
        let id = self.nodes.len() as NodeId;
        self.nodes.push(Node { origin, bucket: index as u32, slot: bucket.nodes.len() as u32, is_expanded: false });
        bucket.nodes.push(id);
        bucket.cells.extend_from_slice(cells);
        bucket.cells.extend_from_slice(needs);
        self.stored += 1;
        // Breadth first gives short witnesses. But a zone that replaces an expanded one goes first, so that its
        // successors overtake the smaller ones before those are expanded too (Herbreteau and Tran).
        if replaces_expanded {
            self.waiting.push_front(id)
        } else {
            self.waiting.push_back(id)
        }
        Ok(true)
    }

    /// How many nodes wait to be expanded, some of which may have been covered meanwhile.
    pub fn waiting(&self) -> usize {
        self.waiting.len()
    }

    /// Takes the next node out of the queue.
    pub fn next(&mut self) -> Option<NodeId> {
        std::iter::from_fn(|| self.waiting.pop_front()).find(|&id| self.nodes[id as usize].slot != COVERED)
    }

    /// Notes that `id` is being expanded, unless it has been covered, and says whether it is.
    pub fn begin_expanding(&mut self, id: NodeId) -> bool {
        let node = &mut self.nodes[id as usize];
        node.is_expanded = node.slot != COVERED;
        node.is_expanded
    }

    /// The key and the zone of a node that has not been covered.
    pub fn node(&self, id: NodeId) -> (&[u32], Dbm<B>) {
        let node = &self.nodes[id as usize];
        let (key, bucket) = self.buckets.get_index(node.bucket as usize).expect("buckets stay");
        let size = bucket.cells.len() / bucket.nodes.len() / 2;
        (key, Dbm::from_cells(size.isqrt(), &bucket.cells[2 * size * node.slot as usize..][..size]))
    }

    /// The origins from the start up to and including `last`.
    pub fn path(&self, last: Origin) -> Vec<Origin> {
        let parent =
            |origin: &Origin| (origin.instant != Instant::Start).then(|| self.nodes[origin.parent as usize].origin);
        let mut path: Vec<Origin> = std::iter::successors(Some(last), parent).collect();
        path.reverse();
        path
    }
}
