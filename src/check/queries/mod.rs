//! Queries: what a careful reviewer would write in the margin of a contract. `docs/queries.md` defines each kind.
//!
//! Each of the [`kinds`] proposes candidates from the structure of the contract alone. A candidate that speaks of a run
//! comes with a [`scenes::Scene`], and is a query only once a lawful run has been found that plays it.

mod candidates;
pub(super) mod chains;
pub(super) mod kinds;
mod outline;
mod repairs;
pub(super) mod scenes;
#[cfg(test)]
mod tests;
mod words;

use rayon::prelude::*;

use self::candidates::Candidates;
use self::outline::Outline;
pub use self::outline::duties_without_deadline;
pub use self::repairs::{accepting, verified_repairs};
use super::unsettled::Open;
use super::{Snapshot, blame};
use crate::analysis::conflicts::Conflict;
use crate::analysis::{Cancelled, Session};
use crate::automata::{AutomatonId, Trace};
use crate::contract::Contract;
use crate::diagnostic::{Code, Diagnostic, Fix, Severity, Span};

/// One question to the drafter.
#[derive(Clone, Debug)]
pub struct Query {
    /// It has no fixes, which are verified only on request.
    pub diagnostic: Diagnostic,
    /// The rules and periods that it is about. It stands at the first.
    pub places: Vec<AutomatonId>,
    /// A lawful run that shows it, if it speaks of one.
    pub witness: Option<Trace>,
    /// The `allow` lines that accept it, as indices into the contract's.
    pub allows: Vec<usize>,
    /// The repairs that a drafter would consider. None of them has been verified.
    drafts: Vec<Fix>,
}

/// What [`find`] comes to.
#[derive(Default)]
pub struct Findings {
    /// In order of position, with those that an `allow` accepts.
    pub queries: Vec<Query>,
    /// Where a query is neither shown nor ruled out.
    pub open: Vec<Open>,
    /// The `allow` lines that would accept one of those.
    pub allows_of_open: Vec<usize>,
}

/// `snapshot` must have no errors, and `conflicts` must be its own.
pub fn find(snapshot: &Snapshot, conflicts: &[Conflict], session: &Session<'_>) -> Result<Findings, Cancelled> {
    find_kinds(snapshot, conflicts, session, |_| true)
}

fn find_kinds(
    snapshot: &Snapshot,
    conflicts: &[Conflict],
    session: &Session<'_>,
    is_wanted: impl Fn(Code) -> bool,
) -> Result<Findings, Cancelled> {
    let outline = Outline::of(snapshot, conflicts);
    let wanted: Vec<_> = kinds::ALL.into_iter().filter(|&(code, _)| is_wanted(code)).collect();
    let gathered = wanted.into_par_iter().map(|(_, propose)| Candidates::gather(&outline, session, propose));
    let gathered: Vec<Candidates<'_>> = gathered.collect::<Result<_, _>>()?;
    let Some(candidates) = gathered.into_iter().reduce(Candidates::joined) else { return Ok(Findings::default()) };
    candidates.settle()
}

impl Query {
    fn new(contract: &Contract, code: Code, places: &[AutomatonId], question: String) -> Query {
        let mut distinct: Vec<AutomatonId> = Vec::new();
        for &place in places {
            if !distinct.iter().any(|&known| contract.origins[known].name_span == contract.origins[place].name_span) {
                distinct.push(place);
            }
        }
        let names: Vec<Span> = distinct.iter().map(|&place| contract.origins[place].name_span).collect();
        let span = blame::marks(contract, &distinct, names.clone()).first().copied().unwrap_or(names[0]);
        let diagnostic = Diagnostic::new(Severity::Info, code, span, question);
        Query { diagnostic, places: distinct, witness: None, allows: Vec::new(), drafts: Vec::new() }
    }

    /// One that holds the rules against the signed text. Its fixes need no search, and are in its diagnostic.
    pub fn of_text(diagnostic: Diagnostic, places: Vec<AutomatonId>, allows: Vec<usize>) -> Query {
        Query { diagnostic, places, witness: None, allows, drafts: Vec::new() }
    }

    pub fn is_accepted(&self) -> bool {
        !self.allows.is_empty()
    }

    /// Whether a selection touches the query, or one of its rules or periods.
    pub fn is_at(&self, snapshot: &Snapshot, selection: Span) -> bool {
        let places = self.places.iter().map(|&place| snapshot.contract.origins[place].span);
        places.chain([self.diagnostic.span]).any(|span| span.touches(selection))
    }

    fn pointing(self, span: Span, label: impl Into<String>) -> Query {
        Query { diagnostic: self.diagnostic.related(span, label), ..self }
    }

    fn because(self, reason: impl Into<String>) -> Query {
        Query { diagnostic: self.diagnostic.note("why", reason), ..self }
    }

    fn repaired_by(mut self, drafts: impl IntoIterator<Item = Fix>) -> Query {
        self.drafts.extend(drafts);
        self
    }
}
