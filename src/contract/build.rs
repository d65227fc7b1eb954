//! From the trees of a contract's files to the contract: resolve, expand, lower and link.

use std::sync::Arc;

use super::link::{self, Links};
use super::resolve::{self, Resolved};
use super::source_map::Mention;
use super::{Allow, Claim, Contract, Declarations, Occurrence, Sources, expand};
use crate::automata::Network;
use crate::diagnostic::{Diagnostic, Span};

/// For a contract of one file that names no other.
#[cfg(test)]
pub fn lower(file: &crate::syntax::ast::File, text: &str) -> (Contract, Vec<Diagnostic>) {
    let sources = Sources { files: vec![(file, text)], graph: &Default::default(), holiday_files: &Default::default() };
    build(&sources, Vec::new(), None)
}

/// Gives the contract with `errors` and its own, those of syntax included, in order of position.
///
/// `earlier` may be any contract at all, and changes nothing but the time that this takes: what an item has in common
/// with its namesake there is not worked out again.
pub fn build(
    sources: &Sources<'_>,
    mut errors: Vec<Diagnostic>,
    earlier: Option<&Contract>,
) -> (Contract, Vec<Diagnostic>) {
    errors.extend(sources.files.iter().flat_map(|(tree, _)| tree.errors()));
    let resolved = resolve::contract(sources, earlier.map(|earlier| &*earlier.declared), &mut errors);
    let Resolved { mut declared, facts, exclusives, calendar, allows, claims, scenarios } = resolved;

    let claimed = claims.iter().map(|claim| (claim.test.as_ref(), claim.span));
    let expand::Expanded { expansions, tests, once } = expand::contract(&declared, claimed, &mut errors);
    declared.expansions = expansions;
    declared.number_automata();
    for allow in allows {
        let places = allow.places.each_ref().map(|place| declared.numbered(place));
        declared.allows.push(Allow {
            places,
            is_of_one_place: allow.is_of_one_place,
            reason: allow.reason,
            span: allow.span,
        });
    }

    let mut links = link::network(
        link::Request { declared: &declared, facts: &facts, exclusives: &exclusives, tests: &tests, once: &once },
        earlier.filter(|earlier| calendar.rolls_forward() == earlier.network.calendar.rolls_forward()),
        &mut errors,
    );
    if calendar.rolls_forward() {
        links.roll_forward(&declared, &calendar);
    }
    let is_dated = links.automata.iter().any(|automaton| automaton.needs_calendar());
    let mentions = scenarios.resolve(&mut declared, &facts, &calendar, is_dated, &mut errors);
    links.check(&declared, &facts, &mut errors);

    let Links { automata, keys, origins, helpers, records, conds, once, .. } = links;
    declared.occurrences = occurrences(&declared, &mentions);
    for ((claim, written), test) in claims.into_iter().zip(tests).zip(conds) {
        let resolve::Claim { name, is_never, span, .. } = claim;
        declared.claims.push(Claim { name, is_never, written, test, span });
    }
    declared.helpers = helpers;
    declared.link_records = records;

    errors.sort_by_key(|error| error.span);
    let mut network = Network::new(automata, facts, Arc::new(calendar), declared.units == Some(true)).with_keys(keys);
    network.exclusives = exclusives;
    network.once = once;
    network.kinds = declared.event_kinds.clone();
    (Contract { declared: Arc::new(declared), network, origins }, errors)
}

/// Every resolved name, in order of position. `mentions` are those outside the items.
fn occurrences(declared: &Declarations, mentions: &[Mention<Span>]) -> Vec<Occurrence> {
    let in_items: usize = declared.items.iter().map(|item| 1 + item.resolution.source.mentions.len()).sum();
    let mut all = Vec::with_capacity(mentions.len() + in_items);
    for Mention { position, meaning, is_declaration } in mentions {
        if let Some(symbol) = meaning.symbol(declared) {
            all.push(Occurrence { span: *position, symbol, is_declaration: *is_declaration });
        }
    }
    let mut places = declared.places.iter().zip(declared.place_names.iter()).peekable();
    for (index, item) in declared.items.iter().enumerate() {
        if let Some((place, name)) = places.next_if(|(place, _)| place.item == index) {
            all.push(Occurrence { span: name.span, symbol: place.symbol(), is_declaration: true });
        }
        for Mention { position, meaning, is_declaration } in &item.resolution.source.mentions {
            if let Some(symbol) = meaning.symbol(declared) {
                all.push(Occurrence { span: position.within(item.span), symbol, is_declaration: *is_declaration });
            }
        }
    }
    all.sort_by_key(|occurrence| occurrence.span);
    all
}
