//! One report for each pair of sentences, however many states they stand in, and one for the copies of a mutual rule.

use std::cmp::Reverse;

use indexmap::map::Entry;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;

use super::tally::Standing;
use super::{Snapshot, conflict};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Grade;
use crate::automata::{AutomatonId, NormId};
use crate::contract::Contract;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::wording;

/// Of the other states that a report names and points to.
const MOST_NAMED: usize = 8;

/// Conflicts between the same two sentences, all confirmed, all possible or all accepted by one `allow`.
pub struct Group<'a> {
    /// That of `worst` among all the conflicts.
    pub index: usize,
    /// It speaks for the others.
    pub worst: &'a Conflict,
    pub others: Vec<&'a Conflict>,
}

/// Norms that one clause writes alike are one sentence.
pub fn sentence(contract: &Contract, norm: NormId) -> (AutomatonId, &str) {
    (norm.automaton, contract.norm(norm).text)
}

/// Sorts the worst first. A conflict that has no grade may be anything but a proved dead end.
pub fn rank(snapshot: &Snapshot, conflict: &Conflict) -> impl Ord + use<> {
    let grade = conflict.grading.grade();
    (Standing::of(snapshot, conflict) as u8, grade != Some(Grade::DeadEnd), grade.is_some(), Reverse(grade))
}

/// In the order of their first conflicts.
pub fn groups<'a>(snapshot: &Snapshot, conflicts: &'a [Conflict]) -> Vec<Group<'a>> {
    let contract = &snapshot.contract;
    let mut groups = IndexMap::<_, Group<'a>, FxBuildHasher>::default();
    for (index, found) in conflicts.iter().enumerate() {
        let mut sentences = found.norms.map(|norm| sentence(contract, norm));
        sentences.sort_unstable();
        let key = (sentences, found.witness().is_some(), conflict::allowed(contract, found).map(|allow| allow.span));
        let group = groups.entry(key).or_insert(Group { index, worst: found, others: Vec::new() });
        if group.index != index {
            let is_worse = rank(snapshot, found) < rank(snapshot, group.worst);
            group.others.push(if is_worse { std::mem::replace(&mut group.worst, found) } else { found });
            group.index = if is_worse { index } else { group.index };
        }
    }
    let mut of_all_copies = IndexMap::<_, Group<'a>, FxBuildHasher>::default();
    for ((_, is_confirmed, allow), group) in groups {
        let mut written = group.worst.norms.map(|norm| as_written(contract, norm));
        written.sort_unstable();
        match of_all_copies.entry((written, is_confirmed, allow, group.worst.grading.grade().map(Grade::name))) {
            Entry::Occupied(mut first) => first.get_mut().others.extend(group.others.into_iter().chain([group.worst])),
            Entry::Vacant(entry) => _ = entry.insert(group),
        }
    }
    of_all_copies.into_values().collect()
}

/// The same for the copies of a sentence. The prohibition that an `only` implies stands where its right does.
fn as_written(contract: &Contract, norm: NormId) -> (Span, bool) {
    (contract.norm(norm).span, contract.origins[norm.automaton].is_implied)
}

/// Keeps the first of the diagnostics that stand at one place and differ only in their parties.
pub fn once_for_copies(contract: &Contract, diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    if contract.declared.role_sets.is_empty() {
        return diagnostics;
    }
    let mut distinct = IndexMap::<_, Diagnostic, FxBuildHasher>::default();
    for diagnostic in diagnostics {
        let words = diagnostic.message.split(|it: char| !it.is_alphanumeric() && it != '_');
        let gist: String = words.filter(|word| contract.declared.parties.find(word).is_none()).collect();
        match distinct.entry((diagnostic.code, diagnostic.span, gist)) {
            Entry::Occupied(first) if first.get().message == diagnostic.message => {}
            Entry::Occupied(mut first) => first.get_mut().notes.push(("likewise", diagnostic.message)),
            Entry::Vacant(entry) => _ = entry.insert(diagnostic),
        }
    }
    distinct.into_values().collect()
}

/// Whether its grade is below the one from which conflicts count.
pub fn is_tolerated(conflict: &Conflict, fail_on: Option<Grade>) -> bool {
    conflict.grading.grade().is_some_and(|grade| Some(grade) < fail_on)
}

impl Group<'_> {
    /// One for each of the [`conflict::marks`] of the worst.
    pub fn diagnostics(&self, snapshot: &Snapshot, fail_on: Option<Grade>) -> Vec<Diagnostic> {
        let contract = &snapshot.contract;
        let shown = self.worst.norms.map(|norm| as_written(contract, norm));
        let mut repeats: Vec<NormId> = self.others.iter().flat_map(|other| other.norms).collect();
        repeats.retain(|&norm| !shown.contains(&as_written(contract, norm)));
        let own_title = conflict::title(contract, self.worst);
        let mut other_titles: IndexSet<String, FxBuildHasher> = IndexSet::default();
        for other in self.others.iter().filter(|other| other.norms.iter().all(|norm| !repeats.contains(norm))) {
            other_titles.insert(conflict::title(contract, other));
        }
        other_titles.shift_remove(&own_title);
        let finish = |mut diagnostic: Diagnostic| {
            if diagnostic.code == Code::Conflict && is_tolerated(self.worst, fail_on) {
                diagnostic.severity = Severity::Hint;
            }
            diagnostic.notes.extend(other_titles.iter().take(MOST_NAMED).map(|title| ("likewise", title.clone())));
            with_repeats(diagnostic, contract, repeats.clone())
        };
        conflict::diagnostics(snapshot, self.worst).into_iter().map(finish).collect()
    }
}

/// Adds the other states in which the same is found of a sentence.
pub fn with_repeats(mut diagnostic: Diagnostic, contract: &Contract, mut repeats: Vec<NormId>) -> Diagnostic {
    repeats.sort_unstable();
    repeats.dedup();
    let mut places = Vec::new();
    for &norm in repeats.iter().take(MOST_NAMED) {
        diagnostic = diagnostic.related(contract.norm(norm).span, "likewise here");
        places.push(contract.place_text(norm));
    }
    places.dedup();
    if repeats.len() > MOST_NAMED {
        places.push(format!("{} more", repeats.len() - MOST_NAMED));
    }
    if places.is_empty() { diagnostic } else { diagnostic.note("also in", wording::list(places, "and")) }
}
