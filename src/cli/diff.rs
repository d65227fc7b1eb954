//! `tca diff`.

use std::io;
use std::path::PathBuf;

use super::terminal::{self, Stream};
use super::{Budget, Status, input, report};
use crate::analysis::{Cache, Session};
use crate::check::changes::{self, Version};
use crate::export::redline;
use crate::work::Cancel;

#[derive(clap::Args)]
pub struct Args {
    /// The earlier version, or - for standard input
    old: PathBuf,
    /// The later version, or - for standard input
    new: PathBuf,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    budget: Budget,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Format {
    #[default]
    Text,
    Json,
    /// A page to send to the other side
    Html,
}

pub fn run(args: &Args) -> io::Result<Status> {
    if args.old.as_os_str() == "-" && args.new.as_os_str() == "-" {
        return Ok(terminal::fail("only one of the two versions can come from standard input"));
    }
    let snapshots = [&args.old, &args.new].map(|path| input::valid_contract(path));
    let [Ok(old), Ok(new)] = &snapshots else { return Ok(Status::Invalid) };
    let [old_name, new_name] = [&args.old, &args.new].map(|path| path.display().to_string());
    let (old, new) = (Version { snapshot: old, name: &old_name }, Version { snapshot: new, name: &new_name });
    let (cache, cancel) = (Cache::default(), Cancel::default());
    let compare = if let Format::Json = args.format { changes::compare } else { changes::compare_for_reading };
    let outcome = compare(old, new, &Session::new(&cache, &cancel, args.budget.millions));
    let comparison = match outcome.expect("nothing cancels a comparison") {
        Ok(comparison) => comparison,
        Err(refusal) => return Ok(terminal::fail(&refusal)),
    };
    match args.format {
        Format::Json => report::print_json(&comparison)?,
        Format::Html => Stream::Results.write(&redline::page(&comparison, old, new))?,
        Format::Text => {
            let lines = comparison.lines(&old_name, &new_name);
            Stream::Results.write(&lines.iter().map(|line| terminal::plain(&line.text) + "\n").collect::<String>())?;
        }
    }
    // The process is about to end, and freeing a large contract takes as long as comparing it.
    std::mem::forget(snapshots);
    Ok(if comparison.has_effects() || !comparison.changes.is_empty() { Status::Findings } else { Status::Clean })
}
