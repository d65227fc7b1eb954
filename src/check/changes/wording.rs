//! A comparison judges the rules, so it must say where the signed text differs too.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::Version;
use crate::document::{Document, GONE_HEADING};
use crate::wording;

const MOST_NAMED: usize = 12;

fn wordings<'v>(version: Version<'v>) -> impl Iterator<Item = (&'v Document, usize, &'v str)> {
    let documents = version.snapshot.files().filter_map(|file| version.snapshot.document_of(file));
    let all = documents.flat_map(|document| {
        document.paragraphs().iter().enumerate().map(move |(index, it)| (document, index, it.content.wording()))
    });
    all.filter(|(_, _, wording)| *wording != GONE_HEADING)
}

/// Names the sections that are new or reworded, and those that are gone. A new number alone is no difference.
pub fn notes([old, new]: [Version<'_>; 2]) -> Vec<String> {
    if !old.snapshot.has_text() || !new.snapshot.has_text() {
        return Vec::new();
    }
    let only_in = |version, other| -> IndexSet<String> {
        let known: FxHashSet<&str> = wordings(other).map(|(_, _, wording)| wording).collect();
        let own = wordings(version).filter(|(_, _, wording)| !known.contains(wording));
        own.map(|(document, index, _)| document.number_of(index).map_or("unnumbered text".into(), |it| it.to_string()))
            .collect()
    };
    let list = |numbers: &IndexSet<String>| {
        let more = numbers.len().checked_sub(MOST_NAMED + 1).map(|more| format!("{} more", more + 1));
        wording::list(numbers.iter().take(MOST_NAMED).cloned().chain(more), "and")
    };
    let added = only_in(new, old);
    let removed = &only_in(old, new) - &added;
    let mut parts = Vec::new();
    if !added.is_empty() {
        parts.push(format!("is new or reworded in {}", list(&added)));
    }
    if !removed.is_empty() {
        parts.push(format!("has lost the old wording of {}", list(&removed)));
    }
    if parts.is_empty() {
        Vec::new()
    } else {
        vec![format!("only rules are judged; the text {}", parts.join(", and "))]
    }
}
