//! The one error type of the library.

use std::fmt;
use std::path::PathBuf;

use super::imported_path;
use crate::check::Snapshot;
use crate::diagnostic::Diagnostic;
use crate::source::Lines;

/// Why a contract or a trace is refused. It prints as one line for each problem.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error {
    /// In order of position; never empty.
    pub problems: Vec<Problem>,
}

/// One fault in a contract or a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Problem {
    /// As `tca check` prints it, such as `unknown-action`.
    pub code: &'static str,
    /// For people; its wording may change.
    pub message: String,
    /// From 1.
    pub line: usize,
    /// From 1, in characters.
    pub column: usize,
    /// The file, if the fault is in an imported one.
    pub path: Option<PathBuf>,
}

impl Problem {
    fn of(error: &Diagnostic, lines: &Lines, path: Option<PathBuf>) -> Problem {
        let (line, column) = lines.position(error.span.start);
        Problem { code: error.code.name(), message: error.message.clone(), line, column, path }
    }
}

impl Error {
    /// `errors` are in one text, which has these `lines`.
    pub(super) fn of(errors: &[Diagnostic], lines: &Lines) -> Error {
        Error { problems: errors.iter().map(|error| Problem::of(error, lines, None)).collect() }
    }

    /// `errors` may be in any file of the contract.
    pub(super) fn in_files(errors: &[Diagnostic], snapshot: &Snapshot) -> Error {
        let problem = |error: &Diagnostic| {
            Problem::of(error, snapshot.lines_of(error.span.file), imported_path(snapshot, error.span))
        };
        Error { problems: errors.iter().map(problem).collect() }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = |Problem { path, line, column, message, .. }: &Problem| {
            let file = path.as_ref().map_or(String::new(), |path| format!("{}:", path.display()));
            format!("{file}{line}:{column}: {message}")
        };
        f.write_str(&self.problems.iter().map(line).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}
