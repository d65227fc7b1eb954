//! What a search is asked, and what it answers.

use super::backward;
use crate::analysis::Unsettled;
use crate::analysis::goal::Goal;
use crate::automata::{AutomatonId, Event, Network, NormId, StateId, Trace, TransitionId};
use crate::time::Time;
use crate::work::Cancel;
use smallvec::SmallVec;
use std::collections::BTreeSet;

/// Norms of one automaton by index, sorted.
pub type NormSet = SmallVec<[u32; 4]>;

/// All that the findings of a finished search depend on.
#[derive(Clone, Copy, Hash)]
pub struct Problem<'a> {
    pub network: &'a Network,
    pub goals: &'a [Goal],
    pub mode: Mode,
    /// Whether the slice has exactly the runs of its contract.
    pub is_whole: bool,
}

#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub problem: Problem<'a>,
    /// The work allowed for the search, and again for turning paths into traces.
    pub allowance: u64,
    pub cancel: &'a Cancel,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Mode {
    /// Looks for the goals. A ban or right is dropped as soon as it is seen to have lapsed.
    Goals,
    /// Visits everything and records the moves of one automaton. A lapsed ban or right stays until a reset could bring
    /// it back. With `timed` off, clock values are forgotten at each step, which keeps more.
    Record { automaton: AutomatonId, timed: bool, most_states: usize },
    /// Serves a [`backward`] search. A step says whether it loses the `watched` obligation.
    Backward { watched: Option<NormId> },
}

#[derive(Clone, Debug)]
pub enum Outcome {
    Absent,
    /// Reached in the whole contract, with no call for a witness.
    Present,
    /// One path with up to two timings: steps spread out for reading, then as early as can be.
    Found(Vec<Counterexample>),
    Unsettled(Unsettled),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Counterexample {
    pub trace: Trace,
    /// In order of time.
    pub assumptions: Vec<Assumption>,
}

/// How a path took a free test to come out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Assumption {
    pub steps_before: usize,
    pub time: Time,
    pub test: u32,
    pub truth: bool,
}

/// A state of the flattening, less the bans and rights written in `state` that do not persist.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FlatState {
    pub state: StateId,
    pub active: NormSet,
}

/// A move between two of [`Findings::flat_states`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FlatEdge {
    pub from: usize,
    /// None for a timeout, a signal or a breach.
    pub event: Option<Event>,
    /// None where obligations are only met or breached.
    pub transition: Option<TransitionId>,
    /// The obligations met, and the bans and rights found lapsed.
    pub dropped: NormSet,
    pub to: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// By goal.
    pub outcomes: Vec<Outcome>,
    /// With [`Mode::Record`], in order of discovery, the initial one first.
    pub flat_states: Vec<FlatState>,
    pub flat_edges: BTreeSet<FlatEdge>,
    /// Each flat state and timeout, by its first line, that can be overdue on entry.
    pub overdue: BTreeSet<(usize, usize)>,
    /// Of a [`backward`] search.
    pub solution: Option<backward::Solution>,
    /// Whether more work would change nothing.
    pub is_complete: bool,
    pub work: u64,
    pub zones_stored: u64,
    pub zones_visited: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cancelled;

impl Findings {
    /// Its size, in goals and steps.
    pub fn weight(&self) -> usize {
        let steps = |outcome: &Outcome| match outcome {
            Outcome::Found(found) => found.iter().map(|it| it.trace.steps.len()).sum(),
            _ => 0,
        };
        4 + self.solution.as_ref().map_or(0, backward::Solution::weight)
            + self.outcomes.len()
            + self.outcomes.iter().map(steps).sum::<usize>()
    }
}
