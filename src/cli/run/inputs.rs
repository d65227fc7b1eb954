//! The contract and the log of a run, from which every format names norms and rows.

use std::path::Path;
use std::sync::OnceLock;

use super::Args;
use crate::automata::{Happening, Instance, NormId};
use crate::check::Snapshot;
use crate::check::text::Citation;
use crate::cli::terminal::plain;
use crate::contract::{Contract, key_text};
use crate::document::section_name;
use crate::log::{Breach, CaseNames, Times};
use crate::wording::count;

/// What the user gave to `tca run`, with the contract read.
pub struct Inputs<'a> {
    pub args: &'a Args,
    pub contract: &'a Contract,
    snapshot: &'a Snapshot,
    /// The log's name, fit for a terminal.
    pub log_name: String,
    /// By automaton and norm, on first use: a norm is named once for each case that breaches it.
    texts: Vec<OnceLock<Vec<NormTexts>>>,
}

#[derive(Clone)]
struct NormTexts {
    line: usize,
    mention: String,
    cells: Vec<u8>,
}

/// A file and a line in it, as in `orders.csv:12`.
pub fn place(path: &Path, line: Option<u64>) -> String {
    let name = if path == Path::new("-") { "<stdin>".into() } else { path.display().to_string() };
    line.map_or(name.clone(), |line| format!("{name}:{line}"))
}

impl<'a> Inputs<'a> {
    pub fn new(args: &'a Args, snapshot: &'a Snapshot) -> Inputs<'a> {
        let contract = &snapshot.contract;
        let log_name = plain(&place(&args.log, None));
        let texts = vec![OnceLock::new(); contract.origins.len()];
        Inputs { args, contract, snapshot, log_name, texts }
    }

    pub fn line(&self, norm: NormId) -> usize {
        self.texts(norm).line
    }

    pub fn path(&self, norm: NormId) -> &'a Path {
        self.snapshot.path_of(self.contract.norm(norm).span.file)
    }

    /// The name of its rule or clause.
    pub fn clause(&self, norm: NormId) -> &'a str {
        &self.contract.origins[norm.automaton].name
    }

    /// Its text and its place, fit for a terminal.
    pub fn mention(&self, norm: NormId) -> &str {
        &self.texts(norm).mention
    }

    /// Its clause, line and text, as cells of CSV.
    pub fn cells(&self, norm: NormId) -> &[u8] {
        &self.texts(norm).cells
    }

    fn texts(&self, NormId { automaton, index }: NormId) -> &NormTexts {
        let texts = |index| {
            let id = NormId { automaton, index };
            let norm = self.contract.norm(id);
            let line = self.snapshot.line(norm.span);
            let section = Citation::of(self.snapshot, norm.span).and_then(|citation| citation.number);
            let section = section.map_or(String::new(), |number| format!("{}, ", section_name(&number)));
            let mention = plain(&format!("`{}` ({section}{})", norm.text, place(self.path(id), Some(line as u64))));
            let cells = format!("{},{line},{}", super::csv::text(self.clause(id)), super::csv::text(norm.text));
            NormTexts { line, mention, cells: cells.into_bytes() }
        };
        &self.texts[automaton].get_or_init(|| (0..self.contract.network[automaton].norms.len()).map(texts).collect())
            [index]
    }

    /// As a step spells it: `Customer.pay(I2)`.
    pub fn happening(&self, happening: Happening, names: CaseNames<'_>) -> String {
        let text = self.contract.happening_text(happening);
        match names.key(happening.instance()) {
            Some(key) => format!("{text}({})", key_text(key)),
            None => text,
        }
    }

    /// ` for invoice I2`, fit for a terminal. Nothing for what is shared.
    pub fn owner(&self, instance: Instance, names: CaseNames<'_>) -> String {
        let Some(record) = names.instance(instance) else { return String::new() };
        plain(&format!(" for {} {}", self.contract.declared.kind_name(record.kind), record.key))
    }

    /// The name of its kind, if it has one.
    pub fn kind(&self, norm: NormId) -> Option<&'a str> {
        Some(self.contract.declared.kind_name(self.contract.network[norm.automaton].kind?))
    }

    /// How late a duty was done after all, as people say it.
    pub fn lateness(&self, breach: &Breach, times: &Times) -> Option<String> {
        if let Some(lateness) = self.contract.business_lateness(breach.norm, breach.missed?.at, breach.done?) {
            return Some(lateness);
        }
        match breach.days_late {
            Some(days) => Some(count(days as usize, "day")),
            None => Some(times.duration_text(breach.lateness()?)),
        }
    }
}
