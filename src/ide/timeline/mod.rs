//! A witness as a story: what happens when, and which norms and periods are in force from then on.

mod narrate;
mod repeats;
mod replay;
#[cfg(test)]
mod tests;
mod tracks;
mod whole;
pub mod words;

use serde::Serialize;

use self::tracks::Cell;
pub use self::tracks::{Standing, Subject, Track};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Grading;
use crate::automata::Start;
use crate::check::conflict;
use crate::contract::Contract;
use crate::diagnostic::Span;
use crate::time::Time;

/// How one conflict comes about. Its strings are ready for a reader, with labels in place of names.
pub struct Timeline {
    pub title: String,
    /// When the two norms overlap, and why that is a problem.
    pub summary: String,
    /// The facts given, and the date.
    pub start: Start,
    /// The two norms first, and then what bears on them.
    pub tracks: Vec<Track>,
    /// The first is the start of the contract.
    pub moments: Vec<Moment>,
    /// The moment at which the witness ends. Later ones show how waiting would end the conflict, if it would.
    pub last_step: usize,
    /// In a dead end, the first moment at which the breach can no longer be prevented.
    pub point_of_no_return: Option<usize>,
}

/// A step of the witness, or a time at which something changes by itself.
pub struct Moment {
    pub time: Instant,
    /// A few words, such as the event.
    pub title: String,
    /// What it changes, in sentences.
    pub notes: Vec<String>,
    /// The transition that it takes, or else what it concerns.
    pub span: Span,
    /// How each of the two norms stands, from this moment until the next.
    pub lanes: [Standing; 2],
    /// Whether they conflict meanwhile. Both can be in force without that, while an obligation has another action left.
    pub is_overlap: bool,
    /// The states and clocks of the conflict's one or two clauses, just after this moment.
    pub clauses: Vec<Position>,
    /// The ids in a diagram of the transitions taken.
    pub transitions: Vec<String>,
    /// How each subject stands from now on. The tracks are put together from these.
    cells: Vec<Cell>,
    /// Whether the story needs it even if it repeats an earlier moment: it is a step, or changes one of the two norms.
    is_essential: bool,
    is_point_of_no_return: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant {
    pub at: Time,
    /// A timeout, or the end of `<=`, takes effect only once its bound is past.
    pub just_after: bool,
}

/// Where a clause is at one moment.
#[derive(Serialize)]
pub struct Position {
    pub clause: String,
    pub state: String,
    /// The state's id in a diagram.
    pub id: String,
    pub clocks: Vec<Reading>,
}

/// What a clock shows.
#[derive(Serialize)]
pub struct Reading {
    pub name: String,
    pub value: String,
}

impl Instant {
    /// `2min`, `after 30d` or `Tue 5 Jan 2027 16:30`.
    pub fn text(self, contract: &Contract, start: &Start) -> String {
        format!("{}{}", if self.just_after { "after " } else { "" }, contract.moment_text(start, self.at))
    }

    /// The same, to open a sentence: "At 2 minutes", "Just after 30 days" or "On Tue 5 Jan 2027 16:30".
    pub fn opening(self, contract: &Contract, start: &Start) -> String {
        let moment = words::of_moment(contract, start, self.at);
        match start.origin {
            _ if self.just_after => format!("Just after {moment}"),
            Some(_) if !moment.starts_with("the ") => format!("On {moment}"),
            _ => format!("At {moment}"),
        }
    }
}

impl Timeline {
    /// The facts that the example needs, such as `consumer = yes`.
    pub fn given(&self, contract: &Contract) -> Vec<String> {
        self.start.given.iter().map(|&(fact, value)| contract.assignment_text(fact, value)).collect()
    }
}

/// Nothing if the conflict has no witness.
pub fn of(contract: &Contract, conflict: &Conflict) -> Option<Timeline> {
    let witness = conflict.witness()?;
    let dead_end = if let Grading::DeadEnd(account) = &conflict.grading { Some(&**account) } else { None };
    let replayed = replay::run(contract, conflict.norms, witness, dead_end)?;
    Some(Timeline {
        title: words::of_text(contract, &conflict::title(contract, conflict)),
        summary: narrate::summary(contract, &witness.start, conflict, &replayed),
        start: witness.start.clone(),
        point_of_no_return: replayed.moments.iter().position(|moment| moment.is_point_of_no_return),
        tracks: replayed.tracks,
        moments: replayed.moments,
        last_step: replayed.last_step,
    })
}
