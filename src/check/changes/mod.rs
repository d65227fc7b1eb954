//! What a new version of a contract changes: its edits, with who gains or loses by each, and the norms that are
//! stricter or looser when all are taken together. `docs/versions.md` defines both, and fixes the fields.

mod cautions;
mod edited;
mod effects;
mod items;
mod redline;
mod story;
mod summary;
#[cfg(test)]
mod tests;
pub mod text;
mod wording;

use rustc_hash::FxHashMap;
use serde::Serialize;
use smol_str::SmolStr;

use self::effects::Reviewer;
pub use self::effects::{EditKind, EditReport, Effect, Favour};
use self::items::{Family, ItemName};
use self::redline::Redline;
pub use self::summary::Passage;
use super::{Snapshot, conflict};
use crate::analysis::versions::{self, Doubt, Extent, Side, SidedNorm, Witness};
use crate::analysis::{Cancelled, Session, Unsettled};
use crate::automata::{AutomatonId, Modality, NormId, Trace, Value};
use crate::contract::{CommonTerms, Contract, Mismatch};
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
    pub edits: Vec<EditReport>,
    /// By party, then the stricter first, then in the order of the text. See [`compare_for_reading`] too.
    pub changes: Vec<Change>,
    /// Differences that are no change in this sense, but that a reader should know of.
    pub notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Detail {
    Edits,
    EditsAndChanges,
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
    /// The version that `path` and `line` are in.
    #[serde(skip)]
    pub version: Side,
    #[serde(skip)]
    is_right: bool,
}

#[derive(Debug, Serialize)]
#[serde(tag = "status", rename_all = "lowercase")]
pub enum Evidence {
    Confirmed { witness: Vec<String>, story: String },
    Possible { reason: &'static str },
}

/// A norm that makes a difference, or may.
struct Judged {
    norm: SidedNorm,
    witness: Result<Witness, Doubt>,
}

/// The inner error says why the two cannot be compared.
pub fn compare(
    old: Version<'_>,
    new: Version<'_>,
    session: &Session<'_>,
) -> Result<Result<Comparison, String>, Cancelled> {
    compare_in(Detail::EditsAndChanges, old, new, session)
}

/// The same, but `changes` is left empty if some edit has an effect. They are much of the work, and no text or page
/// would show them.
pub fn compare_for_reading(
    old: Version<'_>,
    new: Version<'_>,
    session: &Session<'_>,
) -> Result<Result<Comparison, String>, Cancelled> {
    compare_in(Detail::Edits, old, new, session)
}

fn compare_in(
    detail: Detail,
    old: Version<'_>,
    new: Version<'_>,
    session: &Session<'_>,
) -> Result<Result<Comparison, String>, Cancelled> {
    let terms = match CommonTerms::of(&old.snapshot.contract, &new.snapshot.contract) {
        Ok(terms) => terms,
        Err(mismatch) => return Ok(Err(refusal(old, new, &mismatch))),
    };
    let versions = [old, new];
    let redline = Redline::between(versions.map(|version| version.snapshot));
    let edits = || Reviewer { versions, redline: &redline, session }.edits(&terms);
    let changes = || changes(versions, &terms, &redline, session);
    let mut comparison = Comparison { edits: Vec::new(), changes: Vec::new(), notes: cautions::of(versions, &terms) };
    comparison.notes.extend(wording::notes(versions));
    if detail == Detail::EditsAndChanges {
        let (edits, changes) = rayon::join(edits, changes);
        comparison.edits = edits?;
        comparison.changes = changes?;
    } else {
        comparison.edits = edits()?;
        if !comparison.has_effects() {
            comparison.changes = changes()?;
        }
    }
    Ok(Ok(comparison))
}

fn changes(
    versions: [Version<'_>; 2],
    terms: &CommonTerms,
    redline: &Redline,
    session: &Session<'_>,
) -> Result<Vec<Change>, Cancelled> {
    let snapshots = versions.map(|version| version.snapshot);
    let mut changes = Vec::new();
    for difference in Judged::of(snapshots, terms, |name| old_name(redline, name), Extent::EveryStep, session, 1)? {
        let (side, id) = difference.norm;
        let contract = &terms.versions[side];
        let event = contract.network.norm(id).event();
        let change = Change {
            direction: if side == Side::New { Direction::Stricter } else { Direction::Looser },
            party: contract.party(event).to_owned(),
            norm: versions[side].norm(side, id),
            evidence: difference.evidence(contract, |witness| conflict::story(contract, &witness.trace)),
        };
        changes.push((event.party, change));
    }
    changes.sort_by_key(|(party, change)| (*party, change.direction));
    Ok(changes.into_iter().map(|(_, change)| change).collect())
}

impl Comparison {
    /// Whether some edit has an effect, or may have.
    pub fn has_effects(&self) -> bool {
        self.edits.iter().any(|edit| !edit.effects.is_empty() || edit.unjudged.is_some())
    }
}

impl Evidence {
    pub fn is_confirmed(&self) -> bool {
        matches!(self, Evidence::Confirmed { .. })
    }
}

impl Judged {
    /// `old_name` says what the first version calls a rule, period or clause of the second. The budget is for
    /// `sharers` comparisons in all.
    fn of(
        snapshots: [&Snapshot; 2],
        terms: &CommonTerms,
        old_name: impl Fn(&str) -> SmolStr,
        extent: Extent,
        session: &Session<'_>,
        sharers: usize,
    ) -> Result<Vec<Judged>, Cancelled> {
        // One name can have several automata, which are paired in order.
        let mut namesakes: FxHashMap<SmolStr, [Vec<AutomatonId>; 2]> = FxHashMap::default();
        for side in Side::BOTH {
            for (id, origin) in snapshots[side].contract.written() {
                let name = if side == Side::New { old_name(&origin.name) } else { origin.name.clone() };
                namesakes.entry(name).or_default()[side].push(id);
            }
        }
        let pairs = namesakes.into_values().flat_map(|[old, new]| old.into_iter().zip(new));
        let mut twins: Vec<[AutomatonId; 2]> = pairs.map(Into::into).collect();
        twins.sort_unstable();
        let differences =
            versions::compare(terms.versions.each_ref().map(|it| &it.network), &twins, extent, session, sharers)?;
        let mut judged: Vec<Judged> = differences.into_iter().map(|(norm, witness)| Judged { norm, witness }).collect();
        for witness in judged.iter_mut().flat_map(|difference| &mut difference.witness) {
            give_needed_values(terms, &mut witness.trace);
        }
        Ok(judged)
    }

    /// `contract` is the version that has the norm, in the terms of both.
    fn evidence(&self, contract: &Contract, tell: impl Fn(&Witness) -> String) -> Evidence {
        match &self.witness {
            Ok(witness) => Evidence::Confirmed { witness: contract.trace_lines(&witness.trace), story: tell(witness) },
            Err(doubt) => Evidence::Possible { reason: reason(*doubt) },
        }
    }
}

/// What the old version calls a rule, period or clause of the new.
fn old_name(redline: &Redline, name: &str) -> SmolStr {
    redline.old_name(Side::New, &ItemName { family: Family::Provision, text: name.into() })
}

impl Version<'_> {
    /// What to call the file that has `span`.
    pub fn path_of(&self, span: Span) -> String {
        match span.file {
            FileId::MAIN => self.name.to_owned(),
            file => self.snapshot.path_of(file).display().to_string(),
        }
    }

    fn norm(&self, side: Side, id: NormId) -> ChangedNorm {
        let contract = &self.snapshot.contract;
        let norm = contract.norm(id);
        ChangedNorm {
            path: self.path_of(norm.span),
            line: self.snapshot.line(norm.span),
            clause: contract.origins[id.automaton].name.to_string(),
            text: norm.text.to_owned(),
            version: side,
            is_right: norm.modality == Modality::May,
        }
    }
}

fn give_needed_values(terms: &CommonTerms, trace: &mut Trace) {
    let given = &mut trace.start.given;
    for &fact in &terms.needing_values {
        if let Some(kind) = terms.versions[0].network.facts[fact.index()].kind {
            let lacking = trace
                .start
                .instances
                .iter_mut()
                .filter(|it| it.kind == kind && it.facts.iter().all(|given| given.0 != fact));
            lacking.for_each(|instance| instance.facts.push((fact, Value::default())));
        } else if let Err(at) = given.binary_search_by_key(&fact, |entry| entry.0) {
            given.insert(at, (fact, Value::default()));
        }
    }
}

fn reason(doubt: Doubt) -> &'static str {
    let Doubt::Search(unsettled) = doubt else {
        return "the only story found shows it after the versions have parted, and no other was ruled out";
    };
    match unsettled {
        Unsettled::Budget | Unsettled::ManyBans => {
            "the budget ran out; raise it with `--budget` or the `tca.budget` setting"
        }
        Unsettled::Instances => {
            "it rests on the number of instances, and tca neither found a story with a few nor ruled it out for all"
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
        Mismatch::Kind(name) => format!("`{name}` does not have the same `for each` in both, so no story suits both"),
        Mismatch::Fact(name) => format!("the fact `{name}` is not of one kind in both; rename it in one"),
    };
    format!("cannot compare {} with {}: {why}", old.name, new.name)
}
