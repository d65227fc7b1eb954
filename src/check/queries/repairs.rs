//! Verifies the repairs of a query, and writes the `allow` line that accepts it.
//!
//! Each repair is an edit of the text, which is checked like any other contract. An answer that is unsettled counts
//! against it.

use rustc_hash::FxHashSet;

use super::Query;
use crate::analysis::conflicts::{self, Conflict, Method};
use crate::analysis::{Cancelled, Session};
use crate::automata::{AutomatonId, AutomatonKey, pairs};
use crate::check::{Snapshot, blame, insertion};
use crate::contract::Contract;
use crate::diagnostic::{Code, Edit, FileId, Fix};

/// Those after which the contract is valid, the query is gone, and no pair of norms can conflict but those of
/// `conflicts`, which are the snapshot's own.
pub fn verified_repairs(
    snapshot: &Snapshot,
    conflicts: &[Conflict],
    query: &Query,
    session: &Session<'_>,
) -> Result<Vec<Fix>, Cancelled> {
    let known: FxHashSet<_> = conflicts.iter().map(|conflict| identity(&snapshot.contract, conflict)).collect();
    let mut verified = Vec::new();
    // An imported file may serve other contracts too.
    for draft in query.drafts.iter().filter(|draft| draft.edits.iter().all(|edit| edit.span.file == FileId::MAIN)) {
        let edited = snapshot.clone().edited(draft.edits.iter().rev());
        if !edited.errors.is_empty() {
            continue;
        }
        let network = &edited.contract.network;
        let Ok(pairs) = pairs::opposed(network) else { continue };
        let (conflicts, _) = conflicts::among(network, &pairs, Method::Exact, session, &mut |_| {})?;
        if conflicts.iter().all(|conflict| known.contains(&identity(&edited.contract, conflict)))
            && is_gone(query, &snapshot.contract, &edited, &conflicts, session)?
        {
            verified.push(draft.clone());
        }
    }
    Ok(verified)
}

/// The same in every version of the contract.
fn identity(contract: &Contract, conflict: &Conflict) -> [(AutomatonKey, usize); 2] {
    let mut norms = conflict.norms.map(|norm| (contract.network.keys()[norm.automaton], norm.index));
    norms.sort_unstable();
    norms
}

fn is_gone(
    query: &Query,
    original: &Contract,
    edited: &Snapshot,
    conflicts: &[Conflict],
    session: &Session<'_>,
) -> Result<bool, Cancelled> {
    let code = query.diagnostic.code;
    let findings = super::find_kinds(edited, conflicts, session, |other| other == code)?;
    let names: Vec<_> = query.places.iter().map(|&place| &original.origins[place].name).collect();
    let is_named = |&place: &AutomatonId| names.contains(&&edited.contract.origins[place].name);
    let remains = findings.queries.iter().any(|other| other.places.iter().all(is_named));
    let may_remain = findings.open.iter().any(|open| names.iter().any(|name| *name == edited.source(open.span)));
    Ok(!remains && !may_remain)
}

/// Adds an `allow` line after the last of its rules.
pub fn accepting(snapshot: &Snapshot, query: &Query) -> Option<Fix> {
    let contract = &snapshot.contract;
    // An `allow` of two norms that conflict would accept the conflict instead.
    let count = if query.diagnostic.code == Code::OutOfOrder { 1 } else { 2 };
    let named = query.places.iter().take(count).map(|&place| contract.origins[place].name.as_str());
    let line = format!("allow {}", named.collect::<Vec<_>>().join(" with "));
    Some(Fix {
        title: format!("Accept the query: {line}"),
        edits: vec![statement_after(snapshot, &query.places, &format!("{line} \"say why this is intended\""))?],
    })
}

/// Writes `statement` below the last of `places`, outside any section.
pub(super) fn statement_after(snapshot: &Snapshot, places: &[AutomatonId], statement: &str) -> Option<Edit> {
    let contract = &snapshot.contract;
    let last =
        places.iter().map(|&place| blame::span_in_main_file(contract, contract.origins[place].span).start).max()?;
    let node = snapshot.file.items.iter().rfind(|node| node.head.start <= last)?;
    Some(insertion::after(&snapshot.text, node, statement))
}
