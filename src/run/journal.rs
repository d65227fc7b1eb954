//! What a step does to obligations besides breaching them, for the reports on a log.

use crate::automata::{AutomatonId, Deadline, Instance, NormId};
use crate::time::Time;

/// Holds the notes of the latest step alone.
#[derive(Clone, Debug, Default)]
pub struct Journal {
    /// Without this, only lost starts are noted.
    pub follows_duties: bool,
    pub notes: Vec<Note>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Note {
    /// A shared automaton in which an obligation or a timeout is running passed over what would have moved it out of
    /// its initial state.
    LostStart(AutomatonId),
    /// Those that are active when a run or an instance begins get no such note.
    Imposed {
        norm: NormId,
        instance: Instance,
        at: Time,
    },
    Closed {
        norm: NormId,
        instance: Instance,
        at: Time,
        due: Option<Deadline>,
        how: Closing,
    },
}

/// Why an obligation is no longer active.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Closing {
    Met,
    Breached,
    /// Its state was left.
    Dropped,
}
