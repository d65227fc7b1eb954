//! `tca agenda`.

mod ics;
mod rows;
mod text;

use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use jiff::civil::{Date, DateTime};
use rayon::prelude::*;

use super::run::args::LogFlags;
use super::{Status, input, run, terminal};
use crate::agenda::{Agenda, Entry, Horizon, Line, Planner, Writer};
use crate::automata::{FactId, Length, Start, Trace, Value};
use crate::calendar::{Calendar, HolidayGap, Settings};
use crate::check::{Snapshot, scenario};
use crate::contract::Contract;
use crate::limits;
use crate::log::{self, Arrival, Case, Options, Report, Times};
use crate::syntax::literal::{self, Amount};
use crate::time::Time;
use crate::wording::{count, list};

#[derive(clap::Args)]
#[command(mut_arg("as_of", |flag| flag.help("The time at which to take stock [default: now, or in a log with no dates, its end]")))]
#[command(mut_arg("start", |flag| flag.help("When every case starts [default: at its first row, or with no log, at --as-of]")))]
pub struct Args {
    /// The contract
    file: PathBuf,
    /// What has happened so far: a .trace file or an event log; - is standard input [default: nothing]
    log: Option<PathBuf>,
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// How far to look: a date, or a length such as '3 months' [default: a year, and the key dates after that]
    #[arg(long, value_name = "TIME")]
    horizon: Option<String>,
    /// List only what this party owes, may do or must not do, and the periods
    #[arg(long, value_name = "NAME")]
    party: Option<String>,
    #[command(flatten)]
    reading: LogFlags,
}

#[derive(clap::ValueEnum, Clone, Copy, Default, PartialEq, Eq)]
enum Format {
    #[default]
    Text,
    Json,
    /// A row for each entry
    Csv,
    /// An iCalendar file, for Outlook, Google Calendar and the like
    Ics,
}

/// The agendas of all cases, with what every format needs to write them.
struct Diary<'d> {
    snapshot: &'d Snapshot,
    times: &'d Times,
    /// That in whose zone dates are shown, if the log has dates.
    calendar: Option<Calendar>,
    party: Option<&'d str>,
    pages: Vec<Page<'d>>,
    warnings: Vec<String>,
}

/// The agenda of one case.
struct Page<'d> {
    name: Option<&'d str>,
    /// One of the ways in which it may have gone, and the time from which that counts.
    trace: &'d (Time, Trace),
    agenda: Agenda,
}

pub fn run(args: &Args) -> io::Result<Status> {
    let stdin = Path::new("-");
    if args.file == stdin && args.log.as_deref() == Some(stdin) {
        return Ok(terminal::fail("the contract and the log cannot both come from standard input"));
    }
    let snapshot = match input::valid_contract(&args.file) {
        Ok(snapshot) => snapshot,
        Err(status) => return Ok(status),
    };
    let path = args.log.as_deref().unwrap_or(&args.file);
    let report = match read(args, &snapshot.contract) {
        Ok(report) => report,
        Err(error) => return run::refuse(path, error),
    };
    let diary = match Diary::new(args, &snapshot, &report) {
        Ok(diary) => diary,
        Err(message) => return Ok(terminal::fail(&message)),
    };
    let text = match args.format {
        Format::Text => text::of(&diary),
        Format::Json => rows::json(&diary),
        Format::Csv => rows::csv(&diary),
        Format::Ics if diary.calendar.is_none() => {
            return Ok(terminal::fail("a calendar file needs dates, and the times of this run are durations"));
        }
        Format::Ics => ics::of(&diary, crate::system::now().timestamp()),
    };
    super::print(text.as_bytes())?;
    if args.log.is_some() {
        report.reading.iter().flat_map(|reading| &reading.notes).for_each(|note| terminal::note(note));
    }
    diary.warnings.iter().for_each(|warning| terminal::warn(warning));
    run::list_faults(path, &report.skipped, |fault| terminal::warn(&format!("skipped {fault}")));
    let is_whole = diary.pages.len() == report.cases.len() && diary.pages.iter().all(|page| !page.agenda.is_cut_short);
    Ok(if is_whole && report.skipped.is_empty() { Status::Clean } else { Status::Invalid })
}

/// Judges the log up to `--as-of`. With no log, nothing has happened.
fn read(args: &Args, contract: &Contract) -> Result<Report, log::Error> {
    let mut bytes = Vec::new();
    match &args.log {
        Some(path) => _ = run::open(path)?.0.read_to_end(&mut bytes)?,
        None => bytes.extend(b"time,action\n"),
    }
    let bytes: std::sync::Arc<[u8]> = bytes.into();
    let judge =
        |options: &Options| log::judge(contract, Box::new(Cursor::new(bytes.clone())), options, Arrival::File, None);
    let options = Options {
        keeps_traces: true,
        allows_missing_facts: true,
        clock: Some(now),
        ..args.reading.options(args.log.as_deref().unwrap_or(Path::new("")))
    };
    if options.as_of.is_some() || options.until.is_some() {
        return judge(&options);
    }
    // Only a log with dates has a `now`. Any other ends at its last step.
    let has_units = contract.declared.units != Some(false);
    match judge(&Options { as_of: has_units.then(|| "now".into()), ..options.clone() }) {
        Err(error) if !contract.network.is_dated() => match judge(&options) {
            Ok(report) if report.times.date_of(Time::ZERO).is_some() => Err(error),
            outcome => outcome,
        },
        outcome => outcome,
    }
}

/// The present, to the second.
fn now() -> jiff::ZonedDateTime {
    let now = jiff::ZonedDateTime::now();
    now.with().subsec_nanosecond(0).build().unwrap_or(now)
}

impl<'d> Diary<'d> {
    fn new(args: &Args, snapshot: &'d Snapshot, report: &'d Report) -> Result<Diary<'d>, String> {
        let contract = &snapshot.contract;
        let party = args.party.as_deref().map(|name| party(contract, name)).transpose()?;
        let calendar = match (report.times.date_of(Time::ZERO), report.times.zone()) {
            (None, _) => None,
            (Some(_), Some(zone)) if !contract.network.is_dated() => {
                Calendar::new(Settings { zone: zone.clone(), ..Settings::default() }).ok()
            }
            (Some(_), _) => Some(Calendar::clone(&contract.network.calendar)),
        };
        let planner = Planner::new(contract);
        let page = |case: &'d Case| -> Result<Page<'d>, String> {
            let trace = &case.traces[0];
            let mut horizon = Horizon::usual(contract, &trace.1, limits::AGENDA_MOMENTS);
            if let Some(text) = &args.horizon {
                let time = horizon_at(text, contract, calendar.as_ref(), trace)
                    .map_err(|why| format!("`--horizon`: {why}"))?;
                horizon = Horizon { time, is_strict: true, ..horizon };
            }
            let traces: Vec<&Trace> = case.traces.iter().map(|(_, trace)| trace).collect();
            let agenda = planner.agenda(&traces, horizon).map_err(|overrun| scenario::refusal(contract, overrun))?;
            Ok(Page { name: case.name.as_deref(), trace, agenda })
        };
        let followed = report.cases.par_iter().filter(|case| !case.traces.is_empty());
        let pages = followed.map(page).collect::<Vec<_>>().into_iter().collect::<Result<Vec<Page<'d>>, String>>()?;
        let mut diary = Diary { snapshot, times: &report.times, calendar, party, pages, warnings: Vec::new() };
        diary.warnings = diary.warnings(args, report);
        Ok(diary)
    }

    fn warnings(&self, args: &Args, report: &Report) -> Vec<String> {
        let contract = &self.snapshot.contract;
        let network = &contract.network;
        let mut warnings =
            if args.log.is_some() { report.warnings.clone() } else { contract.calendar_warnings().collect() };
        let mut gap = HolidayGap::default();
        let mut facts = Vec::new();
        for page in &self.pages {
            for (entry, _) in self.lines(page) {
                let automaton = entry.subject.automaton().map(|id| &network[id]);
                if automaton.is_some_and(|it| it.lengths().any(Length::depends_on_holidays)) && !entry.change.is_now() {
                    gap.add(
                        &network.calendar,
                        page.trace.0 + entry.since.unwrap_or(entry.at.at),
                        page.trace.0 + entry.at.at,
                    );
                }
                facts.extend(&entry.depends_on);
            }
        }
        warnings.extend(gap.warning(&network.calendar, "the agenda"));
        facts.sort_unstable();
        facts.dedup();
        if !facts.is_empty() {
            let names = facts.iter().map(|fact: &FactId| format!("`{}`", contract.declared.facts[fact.index()].name));
            warnings.push(format!(
                "some entries are unsettled; `--fact NAME=VALUE` gives a value to {}",
                list(names, "or")
            ));
        }
        for fact in (0..network.facts.len() as u32).map(FactId).filter(|&fact| network.reads_date(fact)) {
            let lacks = |given: &[(FactId, Value)]| !given.iter().any(|it| it.0 == fact && it.1.date().is_some());
            let is_missing = |start: &Start| match network.facts[fact.index()].kind {
                Some(kind) => start.instances.iter().any(|instance| instance.kind == kind && lacks(&instance.facts)),
                None => lacks(&start.given),
            };
            if self.pages.iter().any(|page| is_missing(&page.trace.1.start)) {
                let name = &contract.declared.facts[fact.index()].name;
                warnings.push(format!("where the date `{name}` is not given, nothing is listed that would fall on it"));
            }
        }
        if self.pages.len() < report.cases.len() {
            let cases = count(report.cases.len() - self.pages.len(), "case");
            warnings
                .push(format!("there is no agenda for {cases} with too many unknown facts; give some with `--fact`"));
        }
        if let Some(page) = self.pages.iter().find(|page| page.agenda.is_cut_short) {
            let end = self.writer(page).time_text(page.agenda.horizon);
            warnings.push(format!(
                "too much happens to follow it all, so the agenda stops at {end}; give a nearer `--horizon`"
            ));
        }
        warnings
    }

    fn writer<'w>(&'w self, page: &'w Page<'_>) -> Writer<'w> {
        let (offset, trace) = page.trace;
        let calendar = self.calendar.as_ref();
        Writer { snapshot: self.snapshot, start: &trace.start, offset: *offset, calendar, as_of: page.agenda.as_of }
    }

    /// The entries that `--party` leaves.
    fn lines<'w>(&'w self, page: &'w Page<'_>) -> impl Iterator<Item = (&'w Entry, Line<'w>)> {
        let writer = self.writer(page);
        let lines = page.agenda.entries.iter().map(move |entry| (entry, writer.line(entry)));
        lines.filter(|(_, line)| self.party.is_none() || line.party.is_none() || line.party == self.party)
    }

    /// As in `lease.tca:12`.
    fn place(&self, line: &Line<'_>) -> String {
        run::place(self.snapshot.path_of(line.span.file), Some(self.snapshot.line(line.span) as u64))
    }
}

fn party<'c>(contract: &'c Contract, name: &str) -> Result<&'c str, String> {
    let parties = &contract.declared.parties;
    let is_called = |text: &str| text.to_lowercase() == name.to_lowercase();
    let loosely = || parties.iter().position(|it| is_called(&it.name) || it.label.as_deref().is_some_and(is_called));
    let Some(index) = parties.find(name).or_else(loosely) else {
        let names = list(parties.iter().map(|party| format!("`{}`", party.name)), "and");
        return Err(format!("`--party`: there is no party `{name}`; the contract has {names}"));
    };
    Ok(&parties[index].name)
}

/// The time since the start of `trace` that `text` means. A length counts from its end.
fn horizon_at(
    text: &str,
    contract: &Contract,
    calendar: Option<&Calendar>,
    (offset, trace): &(Time, Trace),
) -> Result<Time, String> {
    let now = *offset + trace.steps.last().map_or(Time::ZERO, |step| step.time);
    let dated = || calendar.ok_or("it needs dates, and the times of this run are durations");
    let text = text.trim();
    let end = if let Ok(instant) = text.parse::<jiff::Timestamp>() {
        dated().map(|_| crate::calendar::NANOSECOND.times(instant.as_nanosecond()))?
    } else if let (Ok(date), 10) = (text.parse::<Date>(), text.len()) {
        dated()?.end_of(date)
    } else if let (Ok(moment), true) = (text.parse::<DateTime>(), text.contains(':')) {
        dated()?.instant(moment.date(), Some(moment.time()), None)?
    } else {
        let is_a_length = text.starts_with(|first: char| first.is_ascii_digit());
        match if is_a_length { literal::amount(text).ok() } else { None } {
            Some(Amount::Calendar(length)) => dated()?.runs_out(length, now),
            Some(Amount::Fixed(length))
                if length.has_unit == (contract.declared.units != Some(false)) || length.time == Time::ZERO =>
            {
                now + length.time
            }
            _ if contract.declared.units == Some(false) => return Err("write a number, as the contract does".into()),
            _ => return Err(format!("`{text}` is no date such as 2027-06-30, and no length such as `3 months`")),
        }
    };
    if end < now {
        return Err("it is earlier than `--as-of`".into());
    }
    Ok(end.min(limits::LATEST_TIME) - *offset)
}
