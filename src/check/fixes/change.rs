//! The ways in which a fix can change a contract.

use crate::automata::{AutomatonId, Cond, Event, NormId, StateId};
use crate::contract::resolved::Trigger;
use crate::contract::{Contract, Lifecycle};
use crate::diagnostic::Span;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// In order of place.
    Forbid(Vec<Ban>),
    /// `subject to` or `notwithstanding`. The weaker norms are one sentence, in all the states that have it.
    GiveWay {
        weaker: Vec<NormId>,
        stronger: Vec<NormId>,
    },
    Release(Release),
    /// Declares that the event happens only once.
    Once(Event),
    /// Makes one rule with `only` of a right and a prohibition.
    Merge {
        right: NormId,
        ban: NormId,
    },
    /// Writes `text` for a length.
    Resize {
        term: Term,
        text: String,
        is_longer: bool,
    },
    /// Gives a prohibition a smaller window.
    Narrow(NormId, Window),
}

/// `must not` in a state. In a state of a rule or period, it stands for a new rule that applies in that state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ban {
    pub automaton: AutomatonId,
    pub state: StateId,
    pub event: Event,
    pub window: Window,
}

/// `on` lines that take a clause past an obligation for good.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Release {
    pub duty: NormId,
    pub triggers: Vec<Trigger>,
    /// Each gets a line. In order.
    pub states: Vec<StateId>,
    pub target: StateId,
}

/// A prohibition's delay, `for` and `when`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    /// Both as they are written. Only a new rule has a delay.
    pub delay: Option<String>,
    pub length: Option<String>,
    pub when: Cond,
}

/// A literal or a date that says how long something lasts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Term {
    /// Where to write another.
    pub span: Span,
    /// What must stand before another, where this one is the word `promptly`.
    pub prefix: &'static str,
    pub text: String,
    /// What it measures: "the time to pay".
    pub subject: String,
}

/// A part of the contract that some run can come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    State(AutomatonId, StateId),
    Norm(NormId),
}

/// A change that has been verified, with what the user should know of it.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub change: Change,
    /// What runs came to before, and are not known to come to any more.
    pub lost: Vec<Part>,
    /// Whether it only takes the dead end out of the conflict.
    pub leaves_overlap: bool,
    /// Whether some dead end is settled neither with the change nor without.
    pub has_unsettled_dead_ends: bool,
}

impl Window {
    pub const ALWAYS: Window = Window { delay: None, length: None, when: Cond::TRUE };
}

impl Ban {
    pub fn is_in_clause(&self, contract: &Contract) -> bool {
        super::edits::is_clause(contract, self.automaton)
    }

    /// Whether it follows a rule or period that runs from the start, and so bars its event until something happens.
    pub fn is_standing(&self, contract: &Contract) -> bool {
        !self.is_in_clause(contract)
            && self.state != Lifecycle::IDLE
            && self.state == contract.network[self.automaton].initial
    }

    /// Whether it forbids its event in every state and at all times.
    pub fn is_total(&self, contract: &Contract) -> bool {
        !self.is_in_clause(contract) && self.state == Lifecycle::IDLE && self.window == Window::ALWAYS
    }
}
