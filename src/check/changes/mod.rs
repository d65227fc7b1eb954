//! What is stricter and what is looser in a new version of a contract. `docs/commands.md` fixes the fields.

mod cautions;
#[cfg(test)]
mod tests;
mod text;

use serde::Serialize;

use super::{Snapshot, conflict};
use crate::analysis::{Cancelled, Session, Unsettled, versions};
use crate::automata::{Modality, NormId, Trace, Value};
use crate::contract::{CommonTerms, Mismatch};
use crate::diagnostic::{FileId, Span};

/// One of the two. It has no errors.
#[derive(Clone, Copy)]
pub struct Version<'v> {
    pub snapshot: &'v Snapshot,
    /// What to call it.
    pub name: &'v str,
}

#[derive(Debug, Serialize)]
pub struct Comparison {
    /// By party, then the stricter first, then in the order of the text.
    pub changes: Vec<Change>,
    /// Differences that are no change in this sense, but that a reader should know of.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    Stricter,
    Looser,
}

#[derive(Debug, Serialize)]
pub struct Change {
    pub direction: Direction,
    pub party: String,
    /// Of the new version if it is stricter, and of the old if it is looser.
    pub norm: ChangedNorm,
    #[serde(flatten)]
    pub evidence: Evidence,
}

#[derive(Debug, Serialize)]
pub struct ChangedNorm {
    pub path: String,
    pub line: usize,
    pub clause: String,
    pub text: String,
    #[serde(skip)]
    is_right: bool,
}

#[derive(Debug, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Evidence {
    Confirmed { witness: Vec<String>, story: String },
    Possible { reason: &'static str },
}

/// The inner error says why the two cannot be compared.
pub fn compare(
    old: Version<'_>,
    new: Version<'_>,
    session: &Session<'_>,
) -> Result<Result<Comparison, String>, Cancelled> {
    let terms = match CommonTerms::of(&old.snapshot.contract, &new.snapshot.contract) {
        Ok(terms) => terms,
        Err(mismatch) => return Ok(Err(refusal(old, new, &mismatch))),
    };
    let [looser, stricter] = versions::compare(terms.versions.each_ref().map(|it| &it.network), session)?;
    let mut changes = Vec::new();
    for (direction, version, common, found) in
        [(Direction::Stricter, new, &terms.versions[1], stricter), (Direction::Looser, old, &terms.versions[0], looser)]
    {
        for (id, witness) in found {
            let evidence = match witness {
                Ok(mut trace) => {
                    give_needed_values(&terms, &mut trace);
                    Evidence::Confirmed { witness: common.trace_lines(&trace), story: conflict::story(common, &trace) }
                }
                Err(unsettled) => Evidence::Possible { reason: reason(unsettled) },
            };
            let event = common.network.norm(id).event();
            let (party, norm) = (common.party(event).to_owned(), version.norm(id));
            changes.push((event.party, Change { direction, party, norm, evidence }));
        }
    }
    changes.sort_by_key(|(party, _)| *party);
    let changes = changes.into_iter().map(|(_, change)| change).collect();
    Ok(Ok(Comparison { changes, notes: cautions::of([old, new], &terms) }))
}

impl Version<'_> {
    /// What to call the file that has `span`.
    pub fn path_of(&self, span: Span) -> String {
        match span.file {
            FileId::MAIN => self.name.to_owned(),
            file => self.snapshot.path_of(file).display().to_string(),
        }
    }

    fn norm(&self, id: NormId) -> ChangedNorm {
        let contract = &self.snapshot.contract;
        let norm = contract.norm(id);
        ChangedNorm {
            path: self.path_of(norm.span),
            line: self.snapshot.line(norm.span),
            clause: contract.origins[id.automaton].name.to_string(),
            text: norm.text.to_owned(),
            is_right: norm.modality == Modality::May,
        }
    }
}

fn give_needed_values(terms: &CommonTerms, trace: &mut Trace) {
    let given = &mut trace.start.given;
    for &fact in &terms.needing_values {
        if let Err(at) = given.binary_search_by_key(&fact, |entry| entry.0) {
            given.insert(at, (fact, Value::default()));
        }
    }
}

fn reason(unsettled: Unsettled) -> &'static str {
    match unsettled {
        Unsettled::Budget | Unsettled::ManyBans => {
            "the budget ran out; raise it with `--budget` or the `tca.budget` setting"
        }
        Unsettled::Pause => "it depends on exactly how much time a deadline has left after a pause",
        Unsettled::Calendar => {
            "it depends on the calendar, and tca neither found dates that show it nor ruled them out"
        }
        Unsettled::Fault => "a story was found that then failed to replay, which is a fault in tca; please report it",
    }
}

fn refusal(old: Version<'_>, new: Version<'_>, mismatch: &Mismatch) -> String {
    let why = match mismatch {
        Mismatch::Units => "the durations of one have units, and those of the other have none".to_owned(),
        Mismatch::Fact(name) => format!("the fact `{name}` is not of one kind in both; rename it in one"),
    };
    format!("cannot compare {} with {}: {why}", old.name, new.name)
}
