//! `tca check`.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

use super::report::{self, Checked};
use super::{Budget, Status, input, terminal};
use crate::analysis::conflicts::{Method, Progress};
use crate::analysis::grades::Grade;
use crate::analysis::{Cache, Cancelled, Session};
use crate::check::assessment::{Assessment, Plan, Stage, Update, assess};
use crate::check::{Snapshot, dead_ends, fixes, grouping};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::source;
use crate::system::Instant;
use crate::work::Cancel;

#[derive(clap::Args)]
pub struct Args {
    /// Contracts, folders of .tca and .tca.md files, or - for standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[arg(long, value_enum, default_value_t)]
    analysis: Analysis,
    /// Look for the fixes of every conflict and query, and list them all
    #[arg(long)]
    fixes: bool,
    /// Fail on lints too
    #[arg(long)]
    deny_warnings: bool,
    /// Fail on queries too
    #[arg(long)]
    deny_queries: bool,
    /// Fail on dead ends too, and turn conflicts below this grade into hints
    #[arg(long, value_name = "GRADE", value_parser = grade_parser())]
    fail_on: Option<Grade>,
    /// Show how much was searched
    #[arg(long)]
    stats: bool,
    #[command(flatten)]
    budget: Budget,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Format {
    #[default]
    Text,
    Json,
    /// SARIF 2.1.0, for code scanning
    Sarif,
    /// Annotations for GitHub Actions
    Github,
}

#[derive(clap::ValueEnum, Clone, Copy, Default)]
enum Analysis {
    /// No missed conflict and no false alarm
    #[default]
    Exact,
    /// The paper's check, which can raise false alarms
    Flatten,
}

fn grade_parser() -> impl TypedValueParser<Value = Grade> {
    let names = Grade::WORST_FIRST.map(Grade::name).into_iter().rev();
    PossibleValuesParser::new(names).map(|name| Grade::named(&name).expect("only names of grades are possible"))
}

/// Without `--fixes`, the terminal still suggests a fix for this many conflicts, the worst.
const ADVISED_CONFLICTS: usize = 5;
/// The search for one conflict's fixes gets at least the budget divided by this.
const ADVICE_SHARE: u64 = 20;

pub fn run(args: &Args) -> io::Result<Status> {
    let files = input::contract_files(&args.paths);
    let progress = SearchBar { started: Instant::now(), bar: OnceLock::new() };
    let checked: Vec<Checked> =
        files.into_par_iter().map(|(path, found)| check(args, path, found, &progress)).collect();
    if let Some(bar) = progress.bar.get() {
        bar.finish_and_clear();
    }
    match args.format {
        Format::Text => report::text::print(&checked, args.fixes)?,
        Format::Json => report::json::print(&checked, args.fixes, args.stats)?,
        Format::Sarif => report::sarif::print(&checked)?,
        Format::Github => report::github::print(&checked)?,
    }
    if args.stats && args.format != Format::Json {
        report::text::print_stats(
            &checked,
            if args.format == Format::Text { terminal::Stream::Results } else { terminal::Stream::Errors },
        )?;
    }
    // These formats have no summary, and a check must not fail in silence.
    for file in
        checked.iter().filter(|_| args.fail_on.is_some() && matches!(args.format, Format::Sarif | Format::Github))
    {
        if let Some(unsettled) = file.assessment.prospects.as_ref().and_then(dead_ends::unsettled_text) {
            terminal::warn(&format!("{}: {unsettled}", file.path.display()));
        }
    }
    let status =
        checked.iter().map(|file| file.status(args.deny_warnings, args.deny_queries)).max().unwrap_or(Status::Clean);
    // The process is about to end, and freeing a large contract takes as long as checking a small one.
    std::mem::forget(checked);
    Ok(status)
}

/// `found` has the error that a walk through a folder met at `path`, if any.
fn check(args: &Args, path: PathBuf, found: io::Result<()>, progress: &SearchBar) -> Checked {
    let started = Instant::now();
    let (snapshot, is_read) = match found.and_then(|()| input::read(&path)) {
        Ok((text, _)) => (Snapshot::on_disk(text, &path), true),
        Err(error) => {
            let mut empty = Snapshot::on_disk(String::new(), &path);
            empty.errors.push(Diagnostic::error(Code::Unreadable, Span::empty(0), source::cannot_read(&path, &error)));
            (empty, false)
        }
    };
    let mut file = Checked {
        path,
        is_read,
        snapshot,
        assessment: Assessment::default(),
        remedies: Default::default(),
        elapsed: Duration::ZERO,
    };
    if file.snapshot.errors.is_empty() {
        analyse(args, &mut file, progress).expect("nothing cancels a check");
    }
    Checked { elapsed: started.elapsed(), ..file }
}

fn analyse(args: &Args, file: &mut Checked, progress: &SearchBar) -> Result<(), Cancelled> {
    let cache = Cache::default();
    let cancel = Cancel::default();
    let snapshot = &file.snapshot;
    let session = Session::new(&cache, &cancel, args.budget.millions);
    let method = match args.analysis {
        Analysis::Exact => Method::Exact,
        Analysis::Flatten => Method::Flatten,
    };
    let plan = Plan { last: Stage::Hints, method, fail_on: args.fail_on };
    let mut assessment = assess(snapshot, plan, &session, &mut |update| {
        if let Update::Searching(state) = update {
            progress.show(&file.path, &state);
        }
    })?;

    if args.fixes {
        assessment.add_repairs(snapshot, &session)?;
    }

    let (wanted, budget) = conflicts_to_mend(args, snapshot, &assessment);
    let session = Session::new(&cache, &cancel, budget);
    let find = if args.fixes { fixes::find } else { fixes::find_best };
    let remedies =
        wanted.into_par_iter().map(|index| Ok((index, find(snapshot, &assessment.conflicts[index], &session)?)));
    file.remedies = remedies.collect::<Result<_, _>>()?;
    file.assessment = assessment;
    Ok(())
}

/// The indices of the conflicts whose fixes are looked for, and the budget of each search.
fn conflicts_to_mend(args: &Args, snapshot: &Snapshot, assessment: &Assessment) -> (Vec<usize>, u64) {
    let conflicts = &assessment.conflicts;
    if args.fixes {
        // Together they get twice the budget, unless that would leave each too little.
        let shares = (conflicts.len() as u64 / 2).clamp(1, ADVICE_SHARE);
        return ((0..conflicts.len()).collect(), args.budget.millions.div_ceil(shares));
    }
    if args.format != Format::Text {
        return (Vec::new(), 0);
    }
    let mut groups = grouping::groups(snapshot, conflicts);
    groups.retain(|group| fixes::needs_fixes(snapshot, group.worst));
    groups.sort_by_cached_key(|group| grouping::rank(snapshot, group.worst));
    let worst = groups.iter().take(ADVISED_CONFLICTS).map(|group| group.index);
    (worst.collect(), args.budget.millions / ADVICE_SHARE)
}

/// Appears on a terminal once some search has turned out slow.
struct SearchBar {
    started: Instant,
    bar: OnceLock<ProgressBar>,
}

impl SearchBar {
    fn show(&self, path: &Path, progress: &Progress<'_>) {
        if !progress.is_slow || !io::stderr().is_terminal() {
            return;
        }
        let bar = self.bar.get_or_init(|| {
            let style =
                ProgressStyle::with_template("{spinner} {elapsed} [{bar:30}] {pos}/{len} pairs settled in {wide_msg}")
                    .expect("the template is valid");
            let bar = ProgressBar::new(0).with_style(style.progress_chars("=> ")).with_elapsed(self.started.elapsed());
            bar.enable_steady_tick(Duration::from_millis(100));
            bar
        });
        bar.set_length(progress.pairs as u64);
        bar.set_position(progress.settled as u64);
        bar.set_message(terminal::plain(&path.display().to_string()));
    }
}
