//! Judges whatever the input turns out to be: a trace, a file or a stream.

use std::sync::Arc;

use jiff::tz::TimeZone;

use super::bounds::Bounds;
use super::case_run::CaseRun;
use super::counts::CountedNorms;
use super::entries::{Entry, EntryReader};
use super::grouping::Labels;
use super::names::{Meaning, Vocabulary, find_declared};
use super::read::{self, Attribute, Batch, Bytes, Column, Columns, Found, Input, KeyColumn, Log};
use super::reading::Reading;
use super::starts::Starts;
use super::verdicts::{Verdicts, Writer};
use super::{Breach, CaseNames, Error, Fault, Faults, Options, Report, Spelling, Times, cautions};
use crate::automata::{Domain, Event, Instance, KindId, Step, Value};
use crate::contract::{Contract, read_trace};
use crate::run::{LogMonitor, Overrun};
use crate::source::Lines;
use crate::time::Time;

/// Hears of the breaches of a case, whose names it is given, as soon as they are certain.
pub type Listener<'a> = &'a mut dyn FnMut(CaseNames<'_>, &[Breach], &Times);

pub enum Arrival<'a> {
    File,
    Stream(Listener<'a>),
}

pub(super) struct Judge<'m, 'c> {
    pub contract: &'c Contract,
    pub monitor: &'m LogMonitor<'c>,
    pub options: &'m Options,
    pub is_stream: bool,
    pub reader: EntryReader<'c>,
    /// Known once a row has shown what kind of times the log has.
    pub bounds: Bounds,
    pub found: Arc<Found>,
    format: &'static str,
    /// The unread columns that may tell instances apart.
    pub likely_keys: Vec<String>,
    pub skipped: Faults,
    pub norms: CountedNorms,
    pub starts: Starts,
    /// Some fact is a date or of a kind, and may be missing.
    pub may_doubt: bool,
    pub writer: Option<Writer<'m>>,
    pub warnings: Vec<String>,
}

/// With a `writer`, the report has the text that it gives in place of the cases.
pub fn judge(
    contract: &Contract,
    input: Bytes,
    options: &Options,
    arrival: Arrival<'_>,
    writer: Option<Writer<'_>>,
) -> Result<Report, Error> {
    let network = &contract.network;
    let monitor = if options.keeps_duties { LogMonitor::following_duties(network) } else { LogMonitor::new(network) };
    let mut columns = wanted_columns(contract, options)?;
    let labels = Labels::new(contract, &options.by, &mut columns);
    let input = read::open(input, columns.clone(), options.is_trace)?;
    let separator = if let Input::Log(log) = &input { log.separator() } else { None };
    let spelling = Spelling { zone: zone(contract, options), ..options.spelling.clone() };
    let judge = Judge {
        contract,
        monitor: &monitor,
        options,
        is_stream: matches!(arrival, Arrival::Stream(_)),
        reader: EntryReader::new(contract, &columns, options, labels, Times::of(contract, &spelling, separator))?,
        bounds: Bounds::default(),
        found: Arc::new(columns.nothing_found()),
        format: "",
        likely_keys: Vec::new(),
        skipped: Faults::default(),
        norms: CountedNorms::new(contract, &monitor),
        starts: Starts::new(contract),
        may_doubt: network.facts.iter().any(|fact| fact.kind.is_some() || fact.domain == Domain::Date),
        writer,
        warnings: Vec::new(),
    };
    match input {
        Input::Log(log) => judge.log(*log, &columns, arrival),
        Input::Trace(text) if text.trim().is_empty() && !options.is_trace && !judge.is_stream => {
            Err(Fault::whole("the log is empty").into())
        }
        Input::Trace(text) => judge.trace(text),
    }
}

/// What the column of a fact may be called: `due`, `due date`, `invoice due`.
fn attribute(contract: &Contract, index: usize) -> Attribute {
    let fact = &contract.network.facts[index];
    let name = &contract.declared.facts[index].name;
    let mut names = vec![name.to_string()];
    if fact.domain == Domain::Date {
        names.extend(["date", "on", "at"].map(|word| format!("{name} {word}")));
        names.push(format!("date {name}"));
    }
    if let Some(kind) = fact.kind.map(|kind| contract.declared.kind_name(kind)) {
        names.extend(names.clone().into_iter().map(|name| format!("{kind} {name}")));
    }
    Attribute { names, kind: fact.kind.map(KindId::index) }
}

fn wanted_columns(contract: &Contract, options: &Options) -> Result<Columns, Fault> {
    let declared = &contract.declared;
    let mut columns = Columns {
        given: options.columns.clone(),
        events: options.event_columns.iter().map(|(column, _)| column.clone()).collect(),
        attributes: (0..declared.facts.len()).map(|index| attribute(contract, index)).collect(),
        kinds: declared.kinds.iter().map(|kind| KeyColumn { kind: kind.name.to_string(), given: None }).collect(),
        rows_are_instances: false,
    };
    for (fact, column) in &options.fact_columns {
        let index = find_declared(&declared.facts, "fact", fact)
            .map_err(|why| Fault::whole(format!("`--fact-column`: {why}")))?;
        columns.attributes[index].names = vec![column.clone()];
    }
    for (kind, column) in &options.keys {
        let index =
            find_declared(&declared.kinds, "kind", kind).map_err(|why| Fault::whole(format!("`--key`: {why}")))?;
        columns.kinds[index].given = Some(column.clone());
    }
    if columns.is_wide() && contract.network.has_kinds() {
        let vocabulary = Vocabulary::new(contract);
        columns.rows_are_instances = options.event_columns.iter().any(|(_, name)| match vocabulary.meaning("", name) {
            Meaning::Event(event) => contract.network.kind_of(event).is_some(),
            Meaning::Action(action) => contract.network.kind_of(Event::new(0, action)).is_some(),
            Meaning::Wait | Meaning::Undeclared => false,
        });
    }
    Ok(columns)
}

/// That of the flag, or else that of the contract's calendar, if it has a use for one.
fn zone(contract: &Contract, options: &Options) -> Option<TimeZone> {
    let own = contract.network.calendar.zone();
    options
        .spelling
        .zone
        .clone()
        .or_else(|| (contract.network.is_dated() || *own != TimeZone::UTC).then(|| own.clone()))
}

impl Judge<'_, '_> {
    fn log(mut self, log: Log, columns: &Columns, arrival: Arrival<'_>) -> Result<Report, Error> {
        self.format = log.format();
        let packing = if log.is_gzip { " in gzip" } else { "" };
        self.found = Arc::new(log.found());
        if log.separator().is_some() {
            self.check_fact_columns()?;
            self.reader.labels.check(&self.found, &self.reader.times)?;
        }
        let mut verdicts = match arrival {
            Arrival::File => self.file(log)?,
            Arrival::Stream(listener) => self.stream(log, listener)?,
        };
        if !verdicts.faults.is_empty() {
            return Err(verdicts.faults.into());
        }
        if self.reader.rows > 0 {
            self.check_fact_columns()?;
        } else {
            self.warnings.push("the log has no rows".into());
            self.bounds = Bounds::new(self.options, &mut self.reader.times)?;
            if self.found.name(Column::Case).is_none() && !columns.is_wide() {
                let first = Entry::wait(self.bounds.start_without_rows(&self.reader.times));
                verdicts.add(&self, Ok(CaseRun::new(&self, "", &[first], true).finish(&self)?));
            }
        }
        let mut reading = Reading::new(&self, format!("{}{packing}", self.format), columns, &verdicts)?;
        self.warnings.append(&mut reading.warnings);
        self.warnings.extend(cautions::for_log(&self, &verdicts.sightings));
        Ok(Report::new(self, verdicts, Some(reading)))
    }

    fn check_fact_columns(&self) -> Result<(), Fault> {
        if self.options.allows_missing_facts { Ok(()) } else { self.reader.facts.check_columns(&self.found) }
    }

    /// A trace is one case, which starts at 0, or at its first step if that has a date.
    fn trace(mut self, text: String) -> Result<Report, Error> {
        let written = match read_trace(self.contract, &text) {
            Ok(written) => written,
            Err(errors) => return Err(Error::Trace(text, errors)),
        };
        let start = &written.trace.start;
        let lines = Lines::new(&text);
        self.reader.times.set_for_trace(written.units, start.origin.is_some(), &self.contract.network.calendar);
        self.bounds = Bounds::new(self.options, &mut self.reader.times)?;
        self.is_stream = false;
        let time = start.origin.unwrap_or(Time::ZERO);
        for fact in &mut self.reader.facts.all {
            let given = start.given.iter().find(|given| given.0 == fact.id).map(|given| given.1);
            fact.default = given.or(fact.default).or(Some(Value::default()));
        }
        let mut run = CaseRun::new(&self, "", &[Entry::wait(time)], true);
        run.add_instances(&start.instances);
        for (step, &(span, number)) in written.trace.steps.iter().zip(&written.lines) {
            if step.happening.instance() != Instance::NONE && !run.is_left_out(&self, time + step.time) {
                run.begin(&self, step.happening.instance(), time + step.time);
            }
            run.take_step(&self, Step { time: time + step.time, ..*step }, number, lines.line(span.start) as u32)?;
        }
        let case = run.finish(&self)?.ok_or_else(|| Fault::whole("every step is after `--as-of`"))?;
        self.reader.labels.check(&self.found, &self.reader.times)?;
        let mut verdicts = Verdicts::new(&self, 1);
        verdicts.add(&self, Ok(Some(case)));
        self.warnings.extend(written.lines.is_empty().then(|| "the trace has no steps".to_owned()));
        self.warnings.extend(cautions::for_trace(&self, &verdicts.sightings));
        Ok(Report::new(self, verdicts, None))
    }

    /// Whether a stream must remember every instance.
    pub fn keeps_instances(&self) -> bool {
        self.keeps_cases() || self.options.keeps_duties || self.options.keeps_traces
    }

    /// Whether the report is to have the cases themselves.
    pub fn keeps_cases(&self) -> bool {
        self.writer.is_none() || !self.options.by.is_empty()
    }

    /// Keeps what a batch tells of the log as a whole.
    pub fn note(&mut self, batch: &Batch) {
        self.found = batch.found.clone();
        self.format = batch.format.unwrap_or(self.format);
        self.likely_keys.clone_from(&batch.likely_keys);
        self.warnings.extend(batch.warnings.iter().cloned());
    }

    /// The other reading of a time that the wall clock shows twice.
    #[inline]
    pub fn later_time(&self, line: u32, time: Time) -> Option<Time> {
        if self.reader.repeats.is_empty() { None } else { self.reader.repeats.get(&(line, time)).copied() }
    }

    pub fn overrun(&self, overrun: Overrun, line: Option<u32>) -> Fault {
        Fault { line: line.map(u64::from), message: crate::check::scenario::refusal(self.contract, overrun) }
    }
}
