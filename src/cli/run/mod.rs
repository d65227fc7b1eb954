//! `tca run`.

mod args;
mod csv;
mod inputs;
mod json;
mod progress;
mod summary;
mod text;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::terminal::{self, Stream};
use super::{Status, input};
use crate::log::{self, Arrival, Breach, Error, Report, Times};
use crate::wording::count;
pub use args::Args;
use args::Format;
use inputs::{Inputs, place};
use progress::ReadingBar;

pub fn run(args: &Args) -> io::Result<Status> {
    if [&args.file, &args.log].iter().all(|path| *path == Path::new("-")) {
        return Ok(terminal::fail("the contract and the log cannot both come from standard input"));
    }
    let snapshot = match input::valid_contract(&args.file) {
        Ok(snapshot) => snapshot,
        Err(status) => return Ok(status),
    };
    let inputs = Inputs::new(args, &snapshot);
    let report = match judge(&inputs)? {
        Ok(report) => report,
        Err(error) => return refuse(&args.log, error),
    };
    match args.format {
        Format::Text => text::print(&inputs, &report)?,
        Format::Json => json::print(&inputs, &report)?,
        Format::Csv => csv::print(&inputs, &report)?,
    }
    report.reading.iter().flat_map(|reading| &reading.notes).for_each(|note| terminal::note(note));
    report.warnings.iter().for_each(|warning| terminal::warn(warning));
    let status = match &report.cases {
        cases if cases.iter().any(|case| !case.breaches.is_empty()) => Status::Findings,
        cases if cases.iter().any(|case| !case.unsettled.is_empty()) => Status::Invalid,
        _ => Status::Clean,
    };
    // The process is about to end, and freeing many cases takes as long as judging them.
    std::mem::forget(report);
    Ok(status)
}

/// As text, the breaches of a stream are printed as they happen. The outer error is a failure to print them.
fn judge(inputs: &Inputs<'_>) -> io::Result<Result<Report, Error>> {
    let args = inputs.args;
    let progress = ReadingBar::default();
    let (log, length) = match open(&args.log) {
        Ok(opened) => opened,
        Err(error) => return Ok(Err(Error::Unreadable(error))),
    };
    let mut written = Ok(());
    let mut tell = |case: Option<&str>, breaches: &[Breach], times: &Times| {
        if args.format == Format::Text && written.is_ok() {
            let mut lines = Vec::new();
            written = text::breaches(inputs, case, breaches, times, &mut lines)
                .and_then(|()| progress.suspend(|| super::print(&lines)));
        }
    };
    let arrival = if length.is_none() || args.ordered { Arrival::Stream(&mut tell) } else { Arrival::File };
    let outcome = log::judge(inputs.contract, progress.watch(log, length), &args.options(), arrival);
    written.map(|()| outcome)
}

/// Opens the log, and gives its length too. A stream, such as standard input or a named pipe, has none.
fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), None));
    }
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let length = if metadata.is_file() { Some(metadata.len()) } else { None };
    Ok((Box::new(file), length))
}

fn refuse(path: &Path, error: Error) -> io::Result<Status> {
    match error {
        Error::Unreadable(error) => _ = terminal::fail(&crate::source::cannot_read(path, &error)),
        Error::Trace(text, mut errors) => {
            crate::check::limit_errors(&mut errors);
            Stream::Errors.diagnostics(path, &text, &errors)?;
        }
        Error::Faults(faults, more) => {
            for fault in faults {
                terminal::fail(&format!("{}: {}", place(path, fault.line), fault.message));
            }
            if more > 0 {
                terminal::fail(&format!("{}: and {}", place(path, None), count(more, "more bad row")));
            }
        }
    }
    Ok(Status::Invalid)
}
