//! `tca export`.

use std::io;
use std::path::PathBuf;

use super::terminal::{self, Stream};
use super::{Budget, Status, input, print};
use crate::analysis::{Cache, Session};
use crate::check::Snapshot;
use crate::check::assessment::{Plan, Stage, assess};
use crate::diagnostic::Diagnostic;
use crate::export::{dot, flattened, html, tchecker};
use crate::ide::diagram;
use crate::work::Cancel;

const UNINTERRUPTED: &str = "nothing cancels a command";

#[derive(clap::Args)]
pub struct Args {
    /// The contract, or - for standard input
    file: PathBuf,
    #[arg(long, value_enum)]
    format: Format,
    /// Draw the flattening instead of the clauses as written (dot only)
    #[arg(long)]
    flat: bool,
    #[command(flatten)]
    budget: Budget,
    /// Watch only this pair of opposed norms, as numbered at the top of the full export (tchecker only)
    #[arg(long, value_name = "N")]
    pair: Option<usize>,
}

#[derive(clap::ValueEnum, Clone, Copy, PartialEq, Eq)]
enum Format {
    /// A diagram for Graphviz, with the conflicts marked
    Dot,
    /// A report in plain English, as one page that prints well
    Html,
    /// Timed automata for the TChecker model checker
    Tchecker,
}

pub fn run(args: &Args) -> io::Result<Status> {
    if args.flat && args.format != Format::Dot {
        return Ok(terminal::fail(
            "`--flat` goes only with `--format dot`; `tca flatten` prints the flattening as a contract",
        ));
    }
    if args.pair.is_some() && args.format != Format::Tchecker {
        return Ok(terminal::fail("`--pair` goes only with `--format tchecker`"));
    }
    let snapshot = match input::valid_contract(&args.file) {
        Ok(snapshot) => snapshot,
        Err(status) => return Ok(status),
    };
    let exported = match args.format {
        Format::Dot => drawing(&snapshot, args),
        Format::Html => report(&snapshot, args),
        Format::Tchecker => tchecker::network(&snapshot.contract, args.pair, |span| snapshot.line(span)),
    };
    match exported {
        Ok(text) => print(text.as_bytes()).map(|()| Status::Clean),
        Err(refusal) => Stream::Errors.findings(&snapshot, &[*refusal]).map(|()| Status::Invalid),
    }
}

fn report(snapshot: &Snapshot, args: &Args) -> Result<String, Box<Diagnostic>> {
    let cache = Cache::default();
    let cancel = Cancel::default();
    // The report is sent to others, who have no use for the folders on this machine.
    let name = args.file.file_name().unwrap_or_default().to_string_lossy();
    let name = if args.file.as_os_str() == "-" { "standard input" } else { &name };
    html::report(snapshot, name, &Session::new(&cache, &cancel, args.budget.millions)).expect(UNINTERRUPTED)
}

fn drawing(snapshot: &Snapshot, args: &Args) -> Result<String, Box<Diagnostic>> {
    let cache = Cache::default();
    let cancel = Cancel::default();
    let session = Session::new(&cache, &cancel, args.budget.millions);
    let assessment = assess(snapshot, Plan::up_to(Stage::Conflicts), &session, &mut |_| {}).expect(UNINTERRUPTED);
    // A diagram without marks would pass for a contract without conflicts.
    if !assessment.is_valid(snapshot) {
        return Err(Box::new(assessment.remarks[0].clone()));
    }
    let diagram = diagram::whole(snapshot, &assessment.conflicts, args.flat, &session).expect(UNINTERRUPTED);
    match diagram.clauses.iter().find_map(|picture| Some(flattened::refused(&picture.origin, picture.refusal?))) {
        Some(refusal) => Err(Box::new(refusal)),
        None => Ok(dot::diagram(snapshot, &diagram, &dot::LIGHT).text),
    }
}
