//! The paper's M⁺: an automaton without persistent norms, whose states are the original ones paired with their norms.

mod builder;

use std::sync::Arc;

use self::builder::Builder;
use super::Session;
use super::engine::{self, Cancelled, Findings, FlatEdge, FlatState, Mode, Problem, Query};
use super::extract::Extract;
use super::slice::Slice;
use crate::automata::{Automaton, AutomatonId, Modality, Network, StateId, TransitionId};
use crate::limits;
use crate::work::{Halt, Meter};

#[derive(Clone, Debug)]
pub struct Flattening {
    /// It has the clocks of the original, and after them perhaps one that does the work of its entry clock.
    pub automaton: Automaton,
    /// By flattened state.
    pub state_origins: Vec<StateId>,
    /// By flattened norm, its index in the original.
    pub norm_origins: Vec<usize>,
    /// By flattened state and transition.
    pub transition_origins: Vec<Vec<Reason>>,
    /// An empty state that no run enters: the target of timeouts that only ever reveal a violation.
    pub sink: Option<StateId>,
}

/// What a flattened transition stands for in the original.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Takes(TransitionId),
    /// The obligation is met, and the original stays where it is.
    Meets(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    TooManyStates,
    OutOfBudget,
    Cancelled,
}

impl From<Cancelled> for Refusal {
    fn from(_: Cancelled) -> Refusal {
        Refusal::Cancelled
    }
}

/// Every flat state and move of one automaton of `slice`. If timing is too much work it is ignored, which only keeps
/// more.
pub(super) fn record(
    network: &Network,
    (slice, id): (&Slice, AutomatonId),
    most_states: usize,
    allowance: u64,
    session: &Session<'_>,
) -> Result<Findings, Refusal> {
    let mut extract = Extract::new(network, slice, []);
    let automaton = slice.position(id).expect("the slice holds the automaton");
    if network[id].is_broken {
        Arc::make_mut(&mut extract.network.automata_mut()[automaton]).is_broken = false;
    }
    for timed in [true, false] {
        let mode = Mode::Record { automaton, timed, most_states };
        let problem = Problem { network: &extract.network, goals: &[], mode, is_whole: false };
        let findings = engine::explore(Query { problem, allowance: allowance / 2, cancel: session.cancel })?;
        if findings.flat_states.len() > most_states {
            return Err(Refusal::TooManyStates);
        }
        if findings.is_complete {
            let original =
                |edge: FlatEdge| FlatEdge { event: edge.event.map(|event| extract.original_event(event)), ..edge };
            return Ok(Findings { flat_edges: findings.flat_edges.into_iter().map(original).collect(), ..findings });
        }
    }
    Err(Refusal::OutOfBudget)
}

/// Whether an automaton is sound, and moved by events and fixed durations alone, with nothing that hears or reads it.
pub fn is_possible(network: &Network, id: AutomatonId) -> bool {
    let automaton = &network[id];
    !automaton.is_broken
        && network.is_isolated(id)
        && automaton.events().all(|event| network.kind_of(event).is_none())
        && !automaton.needs_calendar()
        && automaton.norms.iter().all(|norm| norm.suspended.is_false() && !norm.is_provided_for)
}

/// For an automaton of which it [`is_possible`]. `most_states` is capped by [`limits::FLATTENED_STATES`].
pub fn flatten(
    network: &Network,
    id: AutomatonId,
    most_states: usize,
    session: &Session<'_>,
) -> Result<Flattening, Refusal> {
    debug_assert!(is_possible(network, id));
    let slice = Slice::whole_automaton(network, id);
    let findings = record(network, (&slice, id), most_states.min(limits::FLATTENED_STATES), session.budget, session)?;
    let builder = Builder::new(&network[id], &findings, Meter::new(session.budget, Some(session.cancel)));
    builder.build().map_err(|halt| if halt == Halt::Cancelled { Refusal::Cancelled } else { Refusal::OutOfBudget })
}

/// All the norms of a flattened state, by index.
pub(super) fn norms_of(automaton: &Automaton, flat: &FlatState) -> Vec<usize> {
    let is_untracked =
        |&index: &usize| !automaton.norms[index].persistent && automaton.norms[index].modality != Modality::Must;
    let untracked = automaton.states[flat.state].norms.clone().filter(is_untracked);
    let mut norms: Vec<usize> = untracked.chain(flat.active.iter().map(|&index| index as usize)).collect();
    norms.sort_unstable();
    norms
}
