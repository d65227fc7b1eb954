//! What the lawful runs of a network can come to: search, witnesses and flattening. Knows nothing of what was written.
//!
//! `docs/analysis.md` explains the method.

mod alteration;
mod budget;
mod cache;
mod calendar;
mod cases;
pub mod conflicts;
pub mod cover;
mod engine;
mod extract;
pub mod flatten;
mod goal;
pub mod grades;
pub mod inheritance;
pub mod instances;
mod lone_breach;
pub mod norms;
mod planner;
mod proofs;
mod refine;
mod scheduler;
mod slice;
mod state_set;
#[cfg(test)]
mod tests;
mod trace_repair;
mod untimed;
pub mod versions;
mod witness;

pub use budget::Task;
pub use cache::Cache;
#[cfg(test)]
pub use calendar::tests::{dated_run, dated_sentences};
pub use engine::Cancelled;
pub use goal::Goal;
pub use refine::{Answer, decide, settle, settle_planning_first};

use crate::work::Cancel;

/// In millions of units of work.
pub const DEFAULT_BUDGET: u64 = 1000;

/// Why a question has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsettled {
    Budget,
    /// A deadline stands still part-way, which zones can only over-approximate.
    Pause,
    /// It depends on the calendar, and no dates were found that show it.
    Calendar,
    /// It rests on the number of instances: no witness has few, and the proof leaves too much free.
    Instances,
    /// A grade hangs on more than [`crate::limits::BANS_IN_A_GRADE`] prohibitions of one action.
    ManyBans,
    /// A trace that the search found does not replay. That is a fault in tca.
    Fault,
}

/// What an analysis works with.
#[derive(Clone, Copy)]
pub struct Session<'a> {
    pub cache: &'a Cache,
    pub cancel: &'a Cancel,
    /// In units of work.
    pub budget: u64,
}

impl<'a> Session<'a> {
    /// `budget` is in millions of units of work.
    pub fn new(cache: &'a Cache, cancel: &'a Cancel, budget: u64) -> Session<'a> {
        Session { cache, cancel, budget: budget.min(1 << 40) * 1_000_000 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
pub struct Stats {
    pub pairs: usize,
    pub searches: usize,
    pub cached_searches: usize,
    /// In automata.
    pub largest_slice: usize,
    pub zones_stored: u64,
    pub zones_visited: u64,
    pub work: u64,
}

impl Stats {
    fn of_search(findings: &engine::Findings, slice: &slice::Slice, searched: bool) -> Stats {
        Stats {
            pairs: 0,
            searches: usize::from(searched),
            cached_searches: usize::from(!searched),
            largest_slice: slice.automata.len(),
            zones_stored: findings.zones_stored,
            zones_visited: findings.zones_visited,
            work: findings.work,
        }
    }
}

impl std::ops::AddAssign for Stats {
    fn add_assign(&mut self, other: Stats) {
        self.pairs += other.pairs;
        self.searches += other.searches;
        self.cached_searches += other.cached_searches;
        self.largest_slice = self.largest_slice.max(other.largest_slice);
        self.zones_stored += other.zones_stored;
        self.zones_visited += other.zones_visited;
        self.work += other.work;
    }
}
