//! The concrete semantics, which is the judge of the symbolic one. Knows nothing of zones, or of what was written.

mod acceleration;
mod automaton;
mod coming;
mod configuration;
mod instances;
#[cfg(test)]
mod instances_tests;
mod journal;
mod kinds;
mod log_monitor;
mod monitor;
mod one_norm;
mod one_norm_run;
mod recording;
mod rounds;
#[cfg(test)]
mod tests;
mod view;

pub use automaton::AutomatonRun;
pub use coming::ComingDuty;
pub use journal::{Closing, Note};
pub use log_monitor::{Applied, Finished, LogMonitor, LogRun};
pub use monitor::Monitor;
pub use rounds::Run;

use crate::automata::{AutomatonId, Deadline, Instance, NormId, TransitionId};
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Breach {
    pub at: Time,
    pub norm: NormId,
    /// Whose copy of the norm it is, or [`Instance::NONE`] for a shared norm.
    pub instance: Instance,
    /// For an obligation, the deadline that was missed.
    pub missed: Option<Deadline>,
    /// Any other breach is a violation.
    pub is_provided_for: bool,
}

/// An obligation that has yet to be met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Duty {
    pub norm: NormId,
    /// Whose copy of the norm it is, or [`Instance::NONE`] for a shared norm.
    pub instance: Instance,
    /// For one that is suspended, as it would be if the suspension ended now.
    pub due: Option<Deadline>,
    pub is_suspended: bool,
}

/// How an automaton came to enter a state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Transition(TransitionId),
    AfterBreach,
}

/// An automaton took more than [`crate::limits::TIMEOUTS_IN_A_STEP`] timeouts that form no lap to skip, so the step
/// has no verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Overrun(pub AutomatonId);

/// Why a trace is not known to be lawful.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    /// Never empty.
    Violated(Vec<Breach>),
    Overrun(Overrun),
}

impl Duty {
    /// Sorts the first to fall due first.
    fn urgency(&self) -> (bool, bool, Option<Deadline>, NormId, Instance) {
        (self.is_suspended, self.due.is_none(), self.due, self.norm, self.instance)
    }
}
