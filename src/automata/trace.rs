//! What a network is run on.

use super::{Event, FactId, Value};
use crate::time::Time;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Trace {
    pub start: Start,
    /// Their times never decrease.
    pub steps: Vec<Step>,
}

/// What is so before the first step.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Start {
    /// Any other fact has its default value.
    pub given: Vec<(FactId, Value)>,
    /// The instant at which the run begins, counted from the Unix epoch, if it is dated.
    pub origin: Option<Time>,
    /// Whether a search chose the origin, and found that the same steps would not do on every date.
    pub date_matters: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    /// Counted from the start.
    pub time: Time,
    pub happening: Happening,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Happening {
    Event(Event),
    /// The party tried, and was blocked.
    Attempt(Event),
    Set(FactId, Value),
    Wait,
}

impl Happening {
    pub fn event(self) -> Option<Event> {
        match self {
            Happening::Event(event) | Happening::Attempt(event) => Some(event),
            Happening::Set(..) | Happening::Wait => None,
        }
    }
}
