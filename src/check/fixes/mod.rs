//! The fixes of a conflict.
//!
//! Every candidate is an edit of the text. It is lowered and analysed like any other contract, on the same cache, so
//! what is verified is exactly what the user gets. "Fixes" in `docs/analysis.md` explains the method.

mod amending;
#[cfg(test)]
mod amending_tests;
mod change;
mod cuts;
mod dead_ends;
mod edits;
mod idioms;
mod lengths;
mod release;
mod search;
#[cfg(test)]
mod tests;
mod titles;
mod trial;
mod units;
mod verify;
mod windows;

use self::search::Wanted;
use self::trial::Trials;
use super::Snapshot;
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Grade;
use crate::analysis::{Cancelled, Session};
use crate::diagnostic::{FileId, Fix};

#[derive(Clone, Debug, Default)]
pub struct Remedies {
    /// Best first. Each has been verified on the edited contract.
    pub fixes: Vec<Fix>,
    /// One sentence: what the best fix does, or that none was found.
    pub advice: Option<String>,
    /// What else to do, if there is no fix or the best one puts a part of the contract out of use.
    pub alternative: Option<String>,
    /// Set if there is no fix, saying how the search ended.
    pub why_none: Option<&'static str>,
}

/// Whether it has a witness, at least among the parts that have no errors, and no `allow` accepts it. An `allow` does not
/// accept a dead end.
pub fn needs_fixes(snapshot: &Snapshot, conflict: &Conflict) -> bool {
    let is_accepted = snapshot.contract.allows_for(conflict.norms).next().is_some();
    conflict.witness().is_some() && (!is_accepted || conflict.grading.grade() == Some(Grade::DeadEnd))
}

/// As [`find`], but it skips the searches that cannot change which fix comes first.
pub fn find_best(snapshot: &Snapshot, conflict: &Conflict, session: &Session<'_>) -> Result<Remedies, Cancelled> {
    gather(snapshot, conflict, session, Wanted::Best)
}

/// In a snapshot with errors, the fixes are verified on the rest and say that they are provisional.
pub fn find(snapshot: &Snapshot, conflict: &Conflict, session: &Session<'_>) -> Result<Remedies, Cancelled> {
    gather(snapshot, conflict, session, Wanted::All)
}

fn gather(
    snapshot: &Snapshot,
    conflict: &Conflict,
    session: &Session<'_>,
    wanted: Wanted,
) -> Result<Remedies, Cancelled> {
    let marks = super::conflict::marks(&snapshot.contract, conflict);
    let home = marks.first().map_or(FileId::MAIN, |mark| mark.file);
    let mut trials = Trials::new(snapshot, conflict.norms, home, session);
    let Some(proposals) = search::propose(&mut trials, wanted)? else { return Ok(Remedies::default()) };
    let fixes = proposals.iter().map(|proposal| Fix {
        title: titles::title(snapshot, proposal, home),
        edits: edits::of(snapshot, &proposal.change, home),
    });
    let mut remedies = Remedies { fixes: fixes.collect(), ..Remedies::default() };
    if let Some(best) = proposals.first() {
        remedies.advice = Some(titles::advice(snapshot, best, home));
    } else {
        let why = if trials.is_inconclusive {
            "no fix was found that could be verified: some checks were left unsettled"
        } else {
            "no fix was found that removes this conflict without causing another, blocking a duty or adding a dead end"
        };
        remedies.why_none = Some(why);
        remedies.advice = Some(why.to_owned());
    }
    let is_accepted = snapshot.contract.allows_for(conflict.norms).next().is_some();
    if !is_accepted && proposals.first().is_none_or(|best| !best.lost.is_empty()) {
        let [first, second] = conflict.norms.map(|norm| snapshot.contract.place_text(norm));
        remedies.alternative = Some(format!(
            "let one norm give way, by ending it when the other begins, \
             or accept the conflict: `allow {first} with {second} \"the reason\"`"
        ));
    }
    Ok(remedies)
}
