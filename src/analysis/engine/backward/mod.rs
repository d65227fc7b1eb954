//! Backward searches over unions of zones: from which states of a slice something can no longer be done.
//!
//! What is outside the slice may object to some steps, and decides how its free tests come out. So each answer is worked
//! out twice, without the moves that hang on those and with them, and the truth for the whole network lies between the
//! two. No free test may decide whether the watched obligation is suspended, or whether a deadline stands still.
//! The calendar is treated alike: a length that has yet to start lasts as long as suits least, and then as suits best.

mod divergence;
mod edge;
mod fixpoint;
mod graph;
mod ways_out;

use std::sync::Arc;

use self::graph::Graph;
use super::{Cancelled, Findings, Mode, Problem, Query};
use crate::analysis::calendar::Abstraction;
use crate::analysis::engine::model::Model;
use crate::analysis::state_set::StateSet;
use crate::automata::{Deadline, FactId, Happening, Modality, Network, NormId, Op, Value};
use crate::work::{Cancel, Halt, Meter};

/// All that the answer depends on.
#[derive(Clone, Hash)]
pub struct Question {
    pub network: Network,
    pub aim: Aim,
    /// The steps that may not be open in the whole network. A `set` has the default value, and stands for any.
    pub doubtful: Vec<Happening>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Aim {
    /// To meet a pending obligation, or be released from it, breaching neither it nor a prohibition.
    WayOut(NormId),
    /// To go on lawfully while time passes without bound.
    Divergence,
}

#[derive(Clone, Debug, Default)]
pub struct Solution {
    pub for_anyone: Traps,
    /// With the obliged party's own steps alone. Only for [`Aim::WayOut`].
    pub for_the_party: Traps,
    /// All steps that the ways out from beyond the possible traps take. Only for [`Aim::WayOut`].
    pub helpful: Vec<Happening>,
    /// One for each way in which the facts can be given. Only for [`Aim::Divergence`].
    pub starts: Vec<Outset>,
    /// If every start is trapped: a moment that no lawful run reaches.
    pub horizon: Option<Deadline>,
}

/// The states from which the aim cannot be achieved. They need not be reachable.
#[derive(Clone, Debug, Default)]
pub struct Traps {
    /// Whatever the rest of the network allows.
    pub certain: Arc<StateSet>,
    /// From any other state it can, whatever the rest forbids.
    pub possible: Arc<StateSet>,
    /// What makes a difference between the two.
    pub decisive: Vec<Doubt>,
}

/// Something about a move that only the rest of the network can tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Whether one of [`Question::doubtful`] is open.
    Step(Happening),
    /// How a free test comes out.
    Test(u32),
}

#[derive(Clone, Debug)]
pub struct Outset {
    pub facts: Vec<(FactId, Op, Value)>,
    /// On whatever date the run begins.
    pub is_certainly_trapped: bool,
    /// If not, a run that begins before every date can go on, and all slices can agree on such a start.
    pub is_possibly_trapped: bool,
}

impl Solution {
    /// Its size, in zones.
    pub fn weight(&self) -> usize {
        let sets = [&self.for_anyone, &self.for_the_party].map(|traps| [&traps.certain, &traps.possible]);
        sets.as_flattened().iter().map(|set| set.parts().count()).sum()
    }
}

/// The findings hold the solution, unless the allowance is too small.
pub fn solve(question: &Question, allowance: u64, cancel: &Cancel) -> Result<Findings, Cancelled> {
    let mut meter = Meter::new(allowance, Some(cancel));
    match solution(question, allowance, cancel, &mut meter) {
        Ok(solution) => {
            Ok(Findings { solution: Some(solution), is_complete: true, work: meter.spent(), ..Findings::default() })
        }
        Err(Halt::Cancelled) => Err(Cancelled),
        Err(Halt::OutOfWork | Halt::Overflow) => Ok(Findings { work: meter.spent(), ..Findings::default() }),
    }
}

fn solution(question: &Question, allowance: u64, cancel: &Cancel, meter: &mut Meter<'_>) -> Result<Solution, Halt> {
    let (network, watched) = match question.aim {
        Aim::WayOut(duty) => (&surviving_breaches(&question.network), Some(duty)),
        Aim::Divergence => (&question.network, None),
    };
    let problem = Problem { network, goals: &[], mode: Mode::Backward { watched }, is_whole: false };
    let abstraction = Abstraction::if_dated(network, meter)?;
    let model = Model::new(Query { problem, allowance, cancel }, abstraction.as_ref(), meter)?;
    let graph = Graph::new(&model, &question.doubtful, meter)?;
    match question.aim {
        Aim::WayOut(duty) => ways_out::solve(&graph, duty, meter),
        Aim::Divergence => divergence::solve(&graph, meter),
    }
}

/// A way out may breach other obligations and rights, so a run must go on after that.
fn surviving_breaches(network: &Network) -> Network {
    let mut network = network.clone();
    for automaton in network.automata_mut() {
        for norm in Arc::make_mut(automaton).norms.iter_mut().filter(|norm| norm.modality != Modality::MustNot) {
            norm.is_provided_for = true;
        }
    }
    network
}
