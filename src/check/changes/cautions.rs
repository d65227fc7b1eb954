//! Differences between two versions that no change can show.

use std::collections::BTreeMap;

use super::Version;
use crate::automata::{Event, Modality, NormId};
use crate::contract::CommonTerms;

pub fn of(versions: [Version<'_>; 2], terms: &CommonTerms) -> Vec<String> {
    let mut notes = remedies(versions, terms);
    let contracts = versions.map(|version| &version.snapshot.contract);
    for (side, contract) in contracts.into_iter().enumerate() {
        let other = contracts[1 - side];
        for (declared, fact) in contract.declared.facts.iter().zip(&contract.network.facts) {
            let twin = other.declared.facts.find(&declared.name).map(|index| other.network.facts[index]);
            if fact.is_changing && twin.is_some_and(|twin| !twin.is_changing) {
                let (fact, version) = (&declared.name, versions[side].name);
                notes.push(format!("`{fact}` can change only in {version}; both versions are taken to follow it"));
            }
        }
    }
    for (side, common) in terms.versions.iter().enumerate() {
        for &(event, _) in &common.network.once {
            if terms.versions[1 - side].network.keeper_of_once(event).is_none() {
                let event = common.declared.event_text(event);
                let version = versions[side].name;
                notes.push(format!("`{event}` happens only once in {version}; what a repeat does is not compared"));
            }
        }
    }
    let [old, new] = contracts.map(|contract| &contract.network);
    if old.calendar != new.calendar && (old.is_dated() || new.is_dated()) {
        notes.push("the calendars differ; each story is told in the time zone of its norm's version".into());
    }
    notes
}

/// Nothing after a violation is compared, so a remedy that only one version has would go unseen.
fn remedies(versions: [Version<'_>; 2], terms: &CommonTerms) -> Vec<String> {
    let provided_for = terms.versions.iter().flat_map(|it| it.network.norms()).filter(|(_, it)| it.is_provided_for);
    // By version, the norms on one subject whose breach is a violation, and those whose breach is provided for.
    let mut by_subject: BTreeMap<(Event, Modality), [[Vec<NormId>; 2]; 2]> =
        provided_for.map(|(_, norm)| ((norm.event(), norm.modality), Default::default())).collect();
    for (side, common) in terms.versions.iter().enumerate() {
        for (id, norm) in common.network.norms() {
            if let Some(norms) = by_subject.get_mut(&(norm.event(), norm.modality)) {
                norms[side][usize::from(norm.is_provided_for)].push(id);
            }
        }
    }
    let name = |side: usize, id: NormId| &versions[side].snapshot.contract.origins[id.automaton].name;
    let mut notes = Vec::new();
    for (norms, side) in by_subject.values().flat_map(|norms| [(norms, 0), (norms, 1)]) {
        let ([own_strict, own_remedied], [other_strict, other_remedied]) = (&norms[side], &norms[1 - side]);
        let has_namesake =
            |&id: &NormId, others: &[NormId]| others.iter().any(|&it| name(1 - side, it) == name(side, id));
        // A rule may have been renamed as well, and then only the numbers tell.
        let has_more = own_remedied.len() > other_remedied.len() && own_strict.len() < other_strict.len();
        for id in own_remedied.iter().filter(|id| !has_namesake(id, other_remedied)) {
            if has_more || has_namesake(id, other_strict) {
                let (own, other) = (versions[side].name, versions[1 - side].name);
                let text = versions[side].snapshot.contract.norm(*id).text;
                notes.push(format!(
                    "only {own} says what follows a breach of `{text}`; in {other} that breach is a violation, so \
                     nothing after it is compared"
                ));
            }
        }
    }
    notes
}
