//! Event logs and traces, from bytes to a verdict for each case. `docs/logs.md` says what is accepted.

mod bounds;
mod case;
mod case_run;
mod cases;
mod cautions;
mod counts;
mod entries;
mod events;
mod facts;
mod file;
mod gathered;
mod grouping;
mod history;
mod judge;
mod keys;
mod ledger;
mod name_table;
mod names;
mod packed;
mod reach;
mod read;
mod reading;
mod report;
mod roster;
mod short_text;
mod starts;
mod stream;
#[cfg(test)]
mod tests;
mod time;
mod variants;
mod verdicts;

use std::io;

use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::Diagnostic;
pub use case::{Breach, Case, CaseNames};
pub use counts::{Counts, NormCounts};
pub use grouping::Period;
pub use judge::{Arrival, judge};
pub use ledger::Outcome;
pub use read::Column;
pub use report::{Group, Report};
use short_text::{Borrowed, is_same};
pub use time::{DateOrder, DecimalMark, Spelling, TimeUnit, Times, time_zone};
pub use verdicts::{Overview, Writer};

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
    /// Each fact's name, and its column, where that has another name.
    pub fact_columns: Vec<(String, String)>,
    /// Each kind's name, and the column of its keys, where that has none of the usual names.
    pub keys: Vec<(String, String)>,
    /// The characters between the keys of a list that has no brackets, if not the usual ones.
    pub key_separators: Option<String>,
    pub row_order: Option<RowOrder>,
    /// A bad row is listed in the report, and is no error.
    pub skips_bad_rows: bool,
    /// The columns, facts and periods by which cases are grouped.
    pub by: Vec<String>,
    /// Each case is to have its [`Case::traces`].
    pub keeps_traces: bool,
    /// Each case is to have its [`Case::duties`].
    pub keeps_duties: bool,
    /// A fact that has no column is unknown in every case, and no fault.
    pub allows_missing_facts: bool,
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
    Faults(Faults),
    /// Faults that [`Options::skips_bad_rows`] would pass over.
    BadRows(Faults),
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
        Error::Faults(Faults { first: vec![fault], more: 0 })
    }
}

impl From<Faults> for Error {
    fn from(faults: Faults) -> Error {
        Error::Faults(faults)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Error {
        Error::Unreadable(error)
    }
}

#[derive(Debug, Default)]
pub struct Faults {
    /// The first that were found, in order of line.
    pub first: Vec<Fault>,
    pub more: usize,
}

impl Faults {
    pub fn len(&self) -> usize {
        self.first.len() + self.more
    }

    pub fn is_empty(&self) -> bool {
        self.first.is_empty()
    }

    fn add(&mut self, fault: Fault) {
        if self.first.len() < crate::limits::ERRORS_SHOWN {
            self.first.insert(self.first.partition_point(|other| other.line <= fault.line), fault);
        } else {
            self.more += 1;
        }
    }

    fn absorb(&mut self, later: Faults) {
        self.more += later.more;
        later.first.into_iter().for_each(|fault| self.add(fault));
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
