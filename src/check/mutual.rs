//! Makes one rule with roles out of two that mirror each other.
//!
//! One of the two is kept, with roles in the place of its parties, and the other is deleted. Rules and periods that
//! name them, or that they name, must then come in mirror images too, and are merged with them.

use super::{Snapshot, insertion};
use crate::contract::resolved::{Item, Provision};
use crate::contract::{Declarations, Occurrence, Symbol};
use crate::diagnostic::{Edit, FileId, Span};
use crate::syntax::ast::Statement;
use crate::syntax::lexer::{self, Kind};

const ROLE_NAMES: [&str; 2] = ["OneParty", "OtherParty"];

/// A token of a rule or period, after its name and label.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Word<'s> {
    Party(usize),
    /// A rule or period, as an index into the items.
    Item(usize),
    /// An action, an event or a fact.
    Name(&'s str),
    Other(&'s str),
}

/// The pairs to merge, as indices into the items, each with the one to keep first.
struct Merger<'s> {
    snapshot: &'s Snapshot,
    declared: &'s Declarations,
    parties: [usize; 2],
    pairs: Vec<[usize; 2]>,
}

/// The name of the exact mirror image of the rule or period at `offset`, and the edits that merge the two.
pub fn with_mirror_image(snapshot: &Snapshot, offset: usize) -> Option<(&str, Vec<Edit>)> {
    let items = &snapshot.contract.declared.items;
    let own = items.iter().rposition(|item| item.span.touches(Span::empty(offset)))?;
    let own_words = words(snapshot, own)?;
    for other in (0..items.len()).filter(|&other| is_alike(&items[own], &items[other])) {
        let Some(other_words) = words(snapshot, other) else { continue };
        let Some(parties) = exchanged_parties(&own_words, &other_words) else { continue };
        let merger = Merger::new(snapshot, parties, [own.min(other), own.max(other)]);
        if merger.are_images(own, other)
            && let Some(edits) = merger.edits()
            && snapshot.clone().edited(edits.iter().rev()).errors.len() <= snapshot.errors.len()
        {
            return Some((&items[other].id.name, edits));
        }
    }
    None
}

/// The edits that make `kept` hold for both parties, in the place of `dropped`, which may differ in lengths and parties.
/// They have not been verified.
pub fn in_place_of(snapshot: &Snapshot, kept: &Item, dropped: &Item, parties: [u32; 2]) -> Option<Vec<Edit>> {
    let declared = &snapshot.contract.declared;
    let pair = [declared.place_named(&kept.id.name)?.item, declared.place_named(&dropped.id.name)?.item];
    let names = |item| {
        let words = words(snapshot, item)?.into_iter().map(|(word, _)| word);
        Some(words.filter(|word| matches!(word, Word::Name(_))).collect::<Vec<_>>())
    };
    if !is_alike(kept, dropped) || names(pair[0])? != names(pair[1])? {
        return None;
    }
    let mut parties = parties.map(|party| party as usize);
    parties.sort_unstable();
    Merger::new(snapshot, parties, pair).edits()
}

/// A section adds provisos, so only members of the same one can say the same.
fn is_alike(first: &Item, second: &Item) -> bool {
    let [kind, other_kind] = [first, second].map(|item| std::mem::discriminant(item.provision()));
    first.id != second.id && first.section == second.section && kind == other_kind
}

/// Nothing unless it is a sound rule or period of the main file that has no roles yet.
fn words(snapshot: &Snapshot, index: usize) -> Option<Vec<(Word<'_>, Span)>> {
    let contract = &snapshot.contract;
    let item = &contract.declared.items[index];
    let is_provision = matches!(item.provision(), Provision::Rule(_) | Provision::Period(_));
    if !is_provision || item.span.file != FileId::MAIN || item.is_broken() {
        return None;
    }
    let tokens = lexer::tokens(&snapshot.text[..item.span.end], item.span.start);
    let mut words = Vec::new();
    for token in tokens.skip_while(|token| token.kind != Kind::Colon) {
        let occurrence = contract.declared.occurrence_at(token.span).filter(|it| it.span == token.span);
        let word = match occurrence.map(|occurrence| occurrence.symbol) {
            None if matches!(token.kind, Kind::Newline | Kind::Comment) => continue,
            None | Some(Symbol::Const(_)) => Word::Other(token.text),
            Some(Symbol::Party(party)) => Word::Party(party),
            Some(Symbol::Role(_)) => return None,
            Some(Symbol::Automaton(id)) => {
                let expansion = contract.declared.expansion_of(id)?;
                if !expansion.cast.is_empty() {
                    return None;
                }
                Word::Item(expansion.item)
            }
            Some(_) => Word::Name(token.text),
        };
        words.push((word, token.span));
    }
    // `A.cancel or B.cancel` is its own mirror image, so its parties stay as they are.
    for at in 1..words.len().saturating_sub(6) {
        let binds_tighter = |word: Option<&(Word<'_>, Span)>| match word {
            Some((Word::Other(text), _)) => ["and", "not", "times"].contains(text),
            _ => false,
        };
        if let [(Word::Party(_), _), _, (action, _), (Word::Other("or"), _), (Word::Party(_), _), _, (same, _)] =
            words[at..at + 7]
            && action == same
            && ![at - 1, at + 7, at + 8].into_iter().any(|neighbour| binds_tighter(words.get(neighbour)))
            && contract.declared.parties.len() == 2
        {
            words[at].0 = Word::Other("either");
            words[at + 4].0 = Word::Other("either");
        }
    }
    Some(words)
}

fn exchanged_parties(first: &[(Word<'_>, Span)], second: &[(Word<'_>, Span)]) -> Option<[usize; 2]> {
    first.iter().zip(second).find_map(|words| match (words.0.0, words.1.0) {
        (Word::Party(one), Word::Party(other)) if one != other => Some([one.min(other), one.max(other)]),
        _ => None,
    })
}

impl<'s> Merger<'s> {
    fn new(snapshot: &'s Snapshot, parties: [usize; 2], pair: [usize; 2]) -> Merger<'s> {
        Merger { snapshot, declared: &snapshot.contract.declared, parties, pairs: vec![pair] }
    }

    /// Whether they read the same with the parties exchanged, leaving aside which rules and periods they name.
    fn are_images(&self, first: usize, second: usize) -> bool {
        let (Some(own), Some(other)) = (words(self.snapshot, first), words(self.snapshot, second)) else {
            return false;
        };
        let corresponds = |(own, other): (&(Word<'_>, Span), &(Word<'_>, Span))| match (own.0, other.0) {
            (Word::Party(one), Word::Party(other)) if self.parties.contains(&one) => {
                one != other && self.parties.contains(&other)
            }
            (Word::Item(_), Word::Item(_)) => true,
            (own, other) => own == other,
        };
        is_alike(&self.declared.items[first], &self.declared.items[second])
            && own.len() == other.len()
            && own.iter().zip(&other).all(corresponds)
    }

    fn named_by(&self, item: usize) -> Vec<usize> {
        let words = words(self.snapshot, item).into_iter().flatten();
        words.filter_map(|(word, _)| if let Word::Item(named) = word { Some(named) } else { None }).collect()
    }

    fn is_merged(&self, item: usize) -> bool {
        self.pairs.as_flattened().contains(&item)
    }

    /// Where the text names an item, apart from its declaration.
    fn mentions_of(&self, item: usize) -> impl Iterator<Item = &'s Occurrence> + use<'s> {
        let symbol = Symbol::Automaton(self.declared.first_automaton(&self.declared.items[item].id));
        self.declared.occurrences.iter().filter(move |it| it.symbol == symbol && !it.is_declaration)
    }

    /// Nothing if it is named outside any item, as by an `allow` or a claim, which could not tell the copies apart.
    fn items_that_name(&self, item: usize) -> Option<Vec<usize>> {
        let items = &self.declared.items;
        self.mentions_of(item).map(|mention| items.iter().rposition(|it| it.span.touches(mention.span))).collect()
    }

    /// Adds the pairs that have to be merged with the first. Fails if something would lose its mirror image.
    fn complete(&mut self) -> Option<()> {
        let mut next = 0;
        while let Some(&[kept, dropped]) = self.pairs.get(next) {
            next += 1;
            let [own, other] = [kept, dropped].map(|item| self.named_by(item));
            if own.len() != other.len() {
                return None;
            }
            let mut needed: Vec<[usize; 2]> = own.into_iter().zip(other).map(Into::into).collect();
            needed.retain(|[own, other]| own != other);
            let [readers, other_readers] = [self.items_that_name(kept)?, self.items_that_name(dropped)?];
            for &reader in &readers {
                needed.push([reader, *other_readers.iter().find(|&&other| self.is_image_of(reader, other))?]);
            }
            for pair in needed {
                if self.pairs.contains(&pair) {
                    continue;
                }
                if pair.iter().any(|&item| self.is_merged(item)) || !self.are_images(pair[0], pair[1]) {
                    return None;
                }
                self.pairs.push(pair);
            }
            if !other_readers.iter().all(|reader| self.pairs.iter().any(|pair| pair[1] == *reader)) {
                return None;
            }
        }
        Some(())
    }

    fn is_image_of(&self, kept: usize, other: usize) -> bool {
        self.pairs.contains(&[kept, other]) || (!self.is_merged(other) && self.are_images(kept, other))
    }

    /// In order of position.
    fn edits(mut self) -> Option<Vec<Edit>> {
        self.complete()?;
        let snapshot = self.snapshot;
        let mut edits = Vec::new();
        let roles = self.roles(&mut edits)?;
        for &[kept, dropped] in &self.pairs {
            let mut has_a_role = false;
            for (word, span) in words(snapshot, kept)? {
                if let Word::Party(party) = word
                    && let Some(role) = self.parties.iter().position(|&it| it == party)
                {
                    edits.push(Edit { span, text: roles[role].to_owned() });
                    has_a_role = true;
                }
            }
            if !has_a_role {
                return None;
            }
            let [kept_item, dropped_item] = [kept, dropped].map(|item| &self.declared.items[item]);
            if let Some(name) = self.common_name(kept_item, dropped_item, &edits) {
                let mentions = self.mentions_of(kept).map(|mention| mention.span);
                edits.extend(mentions.chain([kept_item.name_span()]).map(|span| Edit { span, text: name.clone() }));
            }
            edits.extend(insertion::deletion(&snapshot.text, dropped_item.span, kept_item.span));
        }
        edits.sort_by_key(|edit| edit.span);
        Some(edits)
    }

    /// Those of a `role` line for the two parties, which is added if there is none.
    fn roles(&self, edits: &mut Vec<Edit>) -> Option<[&'s str; 2]> {
        let declared = self.declared;
        for set in &declared.role_sets {
            let has_the_parties =
                set.parties.len() == 2 && self.parties.iter().all(|&it| set.parties.contains(&(it as u32)));
            if let (&[one, other], true) = (&set.roles[..], has_the_parties) {
                return Some([one, other].map(|role| declared.roles[role].name.as_str()));
            }
        }
        let [one, other] = self.parties.map(|party| &declared.parties[party].name);
        let statement = format!("role {}: {one}, {other}", ROLE_NAMES.join(", "));
        let declares = |statement: &Statement| matches!(statement, Statement::Parties(_) | Statement::Import(_));
        let node = self.snapshot.file.items.iter().rfind(|node| declares(&node.statement))?;
        edits.push(insertion::after(&self.snapshot.text, node, &statement));
        Some(ROLE_NAMES)
    }

    /// `cure` for `buyer_cure` and `seller_cure`, unless that is taken.
    fn common_name(&self, first: &Item, second: &Item, edits: &[Edit]) -> Option<String> {
        let shared = first.id.name.split('_').filter(|word| second.id.name.split('_').any(|other| other == *word));
        let name = shared.collect::<Vec<_>>().join("_");
        let is_taken = self.declared.place_named(&name).is_some() || edits.iter().any(|edit| edit.text == name);
        let is_a_name = lexer::tokens(&name, 0).map(|token| (token.kind, token.keyword)).eq([(Kind::Name, None)]);
        if is_a_name && !is_taken { Some(name) } else { None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::changes::{self, Version};
    use crate::check::fixture;
    use crate::diagnostic::Fix;
    use crate::testing;

    const PARTIES: &str = "party A, B\n";
    const ROLES: &str = "role OneParty, OtherParty: A, B\n";
    const NAMES: &str = "action a, b, c; event e, f\n";

    fn merged(rules: &str) -> Option<String> {
        let (snapshot, offset) = fixture::at_cursor(&format!("{PARTIES}{NAMES}{rules}"));
        assert_eq!(snapshot.errors, []);
        let (_, edits) = with_mirror_image(&snapshot, offset)?;
        let edited = Snapshot::new(Fix { title: String::new(), edits }.apply(&snapshot.text));
        let [old, new] = [&snapshot, &edited].map(|snapshot| Version { snapshot, name: "" });
        let found = testing::with_session(20, |session| changes::compare(old, new, session)).unwrap().unwrap();
        assert!(found.changes.is_empty(), "{}", edited.text);
        Some(edited.text.replace(PARTIES, "").replace(NAMES, ""))
    }

    #[test]
    fn mirror_images_become_one_rule_that_means_the_same() {
        assert_eq!(
            merged("rule pay_a: after B.b, A must a within 2\n/// Why.\nrule pay_b$0: after A.b, B must a within 2\n"),
            Some(format!("{ROLES}/// Why.\nrule pay: after OtherParty.b, OneParty must a within 2\n")),
        );
        assert_eq!(
            merged("role X, Y: B, A\nrule r$0: A may a until A.c or B.c\nrule s: B may a until B.c or A.c\n").unwrap(),
            "role X, Y: B, A\nrule r: X may a until A.c or B.c\n",
        );
    }

    #[test]
    fn what_they_name_and_what_names_them_is_merged_too() {
        let rules = "period late_a: from B.b until A.a\nperiod late_b: from A.b until B.a\n\
                     rule r$0: B must not c unless late_a\nrule s: A must not c unless late_b\n\
                     rule t: after r is breached, B must a within 1\nrule u: after s is breached, A must a within 1\n";
        let expected = "period late: from OtherParty.b until OneParty.a\nrule r: OtherParty must not c unless late\n\
                        rule t: after r is breached, OtherParty must a within 1\n";
        assert_eq!(merged(rules), Some(format!("{ROLES}{expected}")));
    }

    #[test]
    fn nothing_is_merged_where_the_meaning_would_change() {
        let pair = "rule r$0: A must not a\nrule s: B must not a\n";
        for rules in [
            "rule r$0: A must a within 1\nrule s: B must a within 2",
            "rule r$0: after e, A must a\nrule s: after f, B must a",
            "rule r$0: A may a only\nrule s: B may a",
            "rule r$0: A may a\nsection part while e { rule s: B may a }",
            "period p: from A.b\nperiod q: from A.c\nrule r$0: A may a while p\nrule s: B may a while q",
            &format!("{pair}rule t: after r is breached, A must b"),
            &format!("{pair}rule t: after s is breached, A must b"),
            &format!("{pair}rule t: A may a\nallow r with t \"agreed\""),
        ] {
            assert_eq!(merged(rules), None, "{rules}");
        }
    }
}
