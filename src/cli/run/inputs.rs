//! The contract and the log of a run, from which every format names norms and rows.

use std::io;
use std::path::Path;
use std::sync::OnceLock;

use rayon::prelude::*;

use super::Args;
use crate::automata::NormId;
use crate::check::Snapshot;
use crate::cli::terminal::plain;
use crate::contract::Contract;
use crate::log::Case;

/// What the user gave to `tca run`, with the contract read.
pub struct Inputs<'a> {
    pub args: &'a Args,
    pub contract: &'a Contract,
    snapshot: &'a Snapshot,
    /// The log's name, fit for a terminal.
    pub log_name: String,
    /// By automaton and norm, on first use: a norm is named once for each case that breaches it.
    mentions: Vec<OnceLock<Vec<String>>>,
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
        let mentions = vec![OnceLock::new(); contract.origins.len()];
        Inputs { args, contract, snapshot, log_name, mentions }
    }

    pub fn line(&self, norm: NormId) -> usize {
        self.snapshot.line(self.contract.norm(norm).span)
    }

    pub fn path(&self, norm: NormId) -> &'a Path {
        self.snapshot.path_of(self.contract.norm(norm).span.file)
    }

    /// The name of its rule or clause.
    pub fn clause(&self, norm: NormId) -> &'a str {
        &self.contract.origins[norm.automaton].name
    }

    /// Its text and its place, fit for a terminal.
    pub fn mention(&self, NormId { automaton, index }: NormId) -> &str {
        let mention = |index| {
            let id = NormId { automaton, index };
            plain(&format!("`{}` ({})", self.contract.norm(id).text, place(self.path(id), Some(self.line(id) as u64))))
        };
        &self.mentions[automaton]
            .get_or_init(|| (0..self.contract.network[automaton].norms.len()).map(mention).collect())[index]
    }
}

/// Prints what `write` makes of each case, which is told whether it is the first. The work is shared among all cores,
/// in rounds, so that the text of all cases is never held at once.
pub fn print_cases(
    cases: &[Case],
    write: impl Fn(&Case, bool, &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    const PIECE: usize = 512;
    let mut pieces = vec![Vec::new(); 4 * rayon::current_num_threads()];
    for round in cases.chunks(PIECE * pieces.len()) {
        pieces.par_iter_mut().zip(round.par_chunks(PIECE)).try_for_each(|(text, piece)| {
            piece.iter().try_for_each(|case| write(case, std::ptr::eq(case, &cases[0]), text))
        })?;
        for text in &mut pieces {
            crate::cli::print(text)?;
            text.clear();
        }
    }
    Ok(())
}
