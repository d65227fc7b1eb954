//! Event logs and traces, from bytes to a verdict for each case. `docs/logs.md` says what is accepted.

mod bounds;
mod case;
mod case_run;
mod cautions;
mod entries;
mod events;
mod facts;
mod file;
mod gathered;
mod history;
mod judge;
mod names;
mod read;
mod reading;
mod report;
mod short_text;
mod stream;
#[cfg(test)]
mod tests;
mod time;

use std::io;

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::Diagnostic;
pub use case::{Breach, Case};
pub use judge::{Arrival, judge};
pub use read::Column;
pub use report::{NormCounts, Report};
use short_text::{Borrowed, is_same};
pub use time::{DateOrder, DecimalMark, Spelling, TimeUnit, Times, time_zone};

pub type Clock = fn() -> jiff::ZonedDateTime;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// By [`Column`], the name to use in place of the usual ones. An empty name means no column.
    pub columns: [Option<String>; Column::ALL.len()],
    /// For a wide log, each column of times with its event.
    pub event_columns: Vec<(String, String)>,
    /// The stages at which a row is an event, if not `complete`.
    pub lifecycle: Vec<String>,
    /// Each fact's name, and its value in the cases that have none of their own.
    pub facts: Vec<(String, String)>,
    pub row_order: Option<RowOrder>,
    /// The rows of all cases together are promised in time order.
    pub is_ordered: bool,
    pub spelling: Spelling,
    /// When every case starts, as a time of the log.
    pub start: Option<String>,
    /// The time of a final `wait` in every case.
    pub until: Option<String>,
    /// As `until`, but later rows are left out instead of refused.
    pub as_of: Option<String>,
    /// What `now` means in `start`, `until` and `as_of`: the present, in the user's zone.
    pub clock: Option<Clock>,
    /// The input is known to be a trace. Otherwise its first line decides.
    pub is_trace: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum RowOrder {
    OldestFirst,
    NewestFirst,
}

/// Why a log has no verdict.
#[derive(Debug)]
pub enum Error {
    Unreadable(io::Error),
    /// The first faults in order of line, and how many more there are.
    Faults(Vec<Fault>, usize),
    /// The text of a trace, and its errors.
    Trace(String, Vec<Diagnostic>),
}

/// What is wrong with a row, or with the log as a whole.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub line: Option<u64>,
    pub message: String,
}

impl Fault {
    fn at(line: u64, message: impl Into<String>) -> Fault {
        Fault { line: Some(line), message: message.into() }
    }

    fn whole(message: impl Into<String>) -> Fault {
        Fault { line: None, message: message.into() }
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Error {
        Error::Faults(vec![fault], 0)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::Unreadable(error)
    }
}

#[derive(Default)]
struct Faults {
    first: Vec<Fault>,
    more: usize,
}

impl Faults {
    fn add(&mut self, fault: Fault) {
        if self.first.len() < crate::limits::ERRORS_SHOWN { self.first.push(fault) } else { self.more += 1 }
    }

    fn check(mut self) -> Result<(), Error> {
        self.first.sort_by_key(|fault| fault.line);
        if self.first.is_empty() { Ok(()) } else { Err(Error::Faults(self.first, self.more)) }
    }
}

/// A value from the log, for a message.
fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    match text.char_indices().nth(SHOWN) {
        Some((end, _)) => format!("`{}…`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// What is left of a name without its case, spacing and punctuation.
fn loose(name: &str) -> String {
    name.nfc().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}
