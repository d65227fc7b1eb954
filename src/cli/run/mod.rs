//! `tca run`.

pub(super) mod args;
pub(super) mod csv;
mod html;
mod inputs;
mod json;
mod progress;
mod summary;
mod text;

use std::io::{self, Read, Write};
use std::path::Path;

use super::terminal::{self, Stream};
use super::{Status, input};
use crate::log::{self, Arrival, Breach, CaseNames, Error, Faults, Options, Report, Times, Writer};
use crate::wording::count;
pub use args::Args;
use args::Format;
use inputs::Inputs;
pub(super) use inputs::place;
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
        Format::Duties => csv::print_duties(&report)?,
        Format::Html => super::print(html::page(&inputs, &report).as_bytes())?,
    }
    report.reading.iter().flat_map(|reading| &reading.notes).for_each(|note| terminal::note(note));
    report.warnings.iter().for_each(|warning| terminal::warn(warning));
    list_faults(&args.log, &report.skipped, |fault| terminal::warn(&format!("skipped {fault}")));
    let status = if report.totals.has_breach() {
        Status::Findings
    } else if report.totals.unsettled > 0 || !report.skipped.is_empty() {
        Status::Invalid
    } else {
        Status::Clean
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
    let mut tell = |case: CaseNames<'_>, breaches: &[Breach], times: &Times| {
        if args.format == Format::Text && written.is_ok() {
            let mut lines = Vec::new();
            written = text::breaches(inputs, case, breaches, times, &mut lines)
                .and_then(|()| progress.suspend(|| super::print(&lines)));
        }
    };
    let arrival = if length.is_none() || args.reading.ordered { Arrival::Stream(&mut tell) } else { Arrival::File };
    let options =
        Options { by: args.by.clone(), keeps_duties: args.format == Format::Duties, ..args.reading.options(&args.log) };
    let writer: Option<Writer<'_>> = match args.format {
        // Writing to memory cannot fail.
        Format::Text => Some(&|case, overview, out| _ = text::case(inputs, case, overview, out)),
        Format::Json => Some(&|case, overview, out| json::write_case(inputs, case, overview.times, out)),
        Format::Csv if args.by.is_empty() => {
            Some(&|case, overview, out| csv::breaches(inputs, case, overview.times, out))
        }
        Format::Duties => Some(&|case, overview, out| csv::duties(inputs, case, overview.times, out)),
        Format::Csv | Format::Html => None,
    };
    let outcome = log::judge(inputs.contract, progress.watch(log, length), &options, arrival, writer);
    written.map(|()| outcome)
}

/// Prints what was written of the cases, without its first `skipped` bytes.
fn print_cases(report: &Report, mut skipped: usize) -> io::Result<()> {
    super::print_with(|out| {
        let mut blocks = report.text.iter().filter(|block| !block.is_empty());
        blocks.try_for_each(|block| out.write_all(&block[std::mem::take(&mut skipped)..]))
    })
}

/// Opens the log, and gives its length too. A stream, such as standard input or a named pipe, has none.
pub(super) fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), None));
    }
    crate::system::open(path)
}

pub(super) fn refuse(path: &Path, error: Error) -> io::Result<Status> {
    match error {
        Error::Unreadable(error) => _ = terminal::fail(&crate::source::cannot_read(path, &error)),
        Error::Trace(text, mut errors) => {
            crate::check::limit_errors(&mut errors);
            Stream::Errors.diagnostics(path, &text, &errors)?;
        }
        Error::Faults(faults) => list_faults(path, &faults, |fault| _ = terminal::fail(fault)),
        Error::BadRows(faults) => {
            list_faults(path, &faults, |fault| _ = terminal::fail(fault));
            terminal::note("`--skip-bad-rows` judges the log without such rows");
        }
    }
    Ok(Status::Invalid)
}

pub(super) fn list_faults(path: &Path, faults: &Faults, tell: impl Fn(&str)) {
    for fault in &faults.first {
        tell(&format!("{}: {}", place(path, fault.line), fault.message));
    }
    if faults.more > 0 {
        tell(&format!("{}: and {}", place(path, None), count(faults.more, "more bad row")));
    }
}
