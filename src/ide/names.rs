//! Declared names and their occurrences, those on broken lines included.

use std::borrow::Cow;

use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use super::nouns::Noun;
use super::{nouns, tree};
use crate::automata::{FactId, KindId};
use crate::check::Snapshot;
use crate::contract::{Declared, FactValues, Names, Occurrence, Symbol};
use crate::diagnostic::Span;
use crate::syntax::ast::{Node, Scope, Statement};
use crate::syntax::{Role, probe};

/// Every name of a kind, in order of declaration. States, clocks and values are those of `owner`.
pub fn declared(snapshot: &Snapshot, noun: Noun, owner: Option<Symbol>) -> Vec<(Symbol, Declared)> {
    let contract = &snapshot.contract;
    let declared = &contract.declared;
    let all = |names: &Names, symbol: &dyn Fn(usize) -> Symbol| -> Vec<(Symbol, Declared)> {
        (0..).map(symbol).zip(names.iter().cloned()).collect()
    };
    let mut defined = all(&declared.definition_names, &Symbol::Definition);
    defined.retain(|(symbol, _)| Noun::of(contract, *symbol) == noun);
    match (noun, owner) {
        (Noun::Party, _) => [all(&declared.parties, &Symbol::Party), all(&declared.roles, &Symbol::Role)].concat(),
        (Noun::Action, _) => all(&declared.actions, &Symbol::Action),
        (Noun::Event, _) => [all(&declared.events, &Symbol::Event), defined].concat(),
        (Noun::Kind, _) => all(&declared.kinds, &|index| Symbol::Kind(KindId(index as u32))),
        (Noun::Const, _) => all(&declared.consts, &Symbol::Const),
        (Noun::Fact, _) => [all(&declared.facts, &|index| Symbol::Fact(FactId(index as u32))), defined].concat(),
        (Noun::Rule | Noun::Period | Noun::Clause | Noun::Section, _) => {
            let places = declared.places.iter().map(|place| place.symbol()).zip(declared.place_names.iter());
            let wanted = places.filter(|(symbol, _)| Noun::of(contract, *symbol) == noun);
            wanted.map(|(symbol, name)| (symbol, name.clone())).collect()
        }
        (Noun::Claim, _) => (0..).map(Symbol::Claim).zip(declared.claims.iter().map(|it| it.name.clone())).collect(),
        (Noun::Scenario, _) => {
            (0..).map(Symbol::Scenario).zip(declared.scenarios.iter().map(|it| it.name.clone())).collect()
        }
        (Noun::Value, Some(Symbol::Fact(fact))) => match &declared.fact_values[fact.index()] {
            FactValues::Listed(names) => all(names, &|index| Symbol::Value(fact, index)),
            FactValues::YesOrNo | FactValues::Number | FactValues::Date => vec![],
        },
        (Noun::State, Some(Symbol::Automaton(id))) if contract.origins[id].is_clause() => {
            let states = contract.origins[id].states.iter();
            let names = states.map(|it| Declared {
                name: it.name.clone(),
                span: it.name_span,
                doc: it.doc.clone(),
                label: None,
            });
            (0..).map(|state| Symbol::State(id, state)).zip(names).collect()
        }
        (Noun::Clock, Some(Symbol::Automaton(id))) => contract.origins[id]
            .declared_clocks()
            .map(|(clock, name)| (Symbol::Clock(id, clock), name.clone()))
            .collect(),
        (Noun::Value | Noun::State | Noun::Clock, _) => vec![],
    }
}

/// What `name` means as a name of this kind.
pub fn find(snapshot: &Snapshot, noun: Noun, owner: Option<Symbol>, name: &str) -> Option<Symbol> {
    let contract = &snapshot.contract;
    let declared = &contract.declared;
    let name = normalised(name);
    let fits = |symbol: &Symbol| Noun::of(contract, *symbol) == noun;
    let defined = || declared.definition_names.find(&name).map(Symbol::Definition).filter(fits);
    match noun {
        Noun::Party => {
            declared.parties.find(&name).map(Symbol::Party).or_else(|| declared.roles.find(&name).map(Symbol::Role))
        }
        Noun::Action => declared.actions.find(&name).map(Symbol::Action),
        Noun::Event => declared.events.find(&name).map(Symbol::Event).or_else(defined),
        Noun::Const => declared.consts.find(&name).map(Symbol::Const),
        Noun::Fact => declared.facts.find(&name).map(|index| Symbol::Fact(FactId(index as u32))).or_else(defined),
        Noun::Rule | Noun::Period | Noun::Clause | Noun::Section => {
            Some(declared.place_named(&name)?.symbol()).filter(fits)
        }
        Noun::Clock if name == "now" => Some(Symbol::Now),
        _ => self::declared(snapshot, noun, owner).into_iter().find(|known| known.1.name == name).map(|known| known.0),
    }
}

/// Names that the model lacks because the line that declares them, or the head of a body around it, is broken.
pub fn half_declared(snapshot: &Snapshot, noun: Noun, offset: usize) -> Vec<SmolStr> {
    let mut names = Vec::new();
    if snapshot.errors.is_empty() {
        return names;
    }
    let (nodes, scope, is_lost) = match (noun, tree::clause_node(snapshot, offset)) {
        (Noun::State | Noun::Clock, None) | (Noun::Value, _) => return names,
        (Noun::State | Noun::Clock, Some(clause)) => {
            (clause.children(), Scope::Clause, tree::clause_around(snapshot, offset).is_none())
        }
        _ => (snapshot.file.items.as_slice(), Scope::File, false),
    };
    let mut lost_until = if is_lost { usize::MAX } else { 0 };
    tree::walk(&snapshot.text, nodes, scope, &mut |node, scope| {
        if matches!(node.statement, Statement::Broken(_)) {
            lost_until = lost_until.max(node.span().end);
        }
        if node.head.start < lost_until && nouns::declared_by(&tree::tokens(&snapshot.text, node.head)) == Some(noun) {
            let words = probe::words(&snapshot.text, node.head, scope).into_iter();
            let declaring = words.filter(|word| word.1 == Some(Role::NewName));
            let count = if noun == Noun::Fact { 1 } else { usize::MAX };
            names.extend(declaring.take(count).map(|(token, _)| normalised(token.text)));
        }
    });
    names
}

pub fn normalised(name: &str) -> SmolStr {
    name.nfc().collect()
}

/// In order of position. On a line that was not lowered, a name is recognised by its role.
pub fn occurrences(snapshot: &Snapshot) -> Cow<'_, [Occurrence]> {
    let declared = &snapshot.contract.declared;
    let mut all = Cow::Borrowed(declared.occurrences.as_slice());
    if snapshot.errors.is_empty() {
        return all;
    }
    tree::walk(&snapshot.text, &snapshot.file.items, Scope::File, &mut |node, scope| {
        if is_resolved(snapshot, node) {
            return;
        }
        let tokens = tree::tokens(&snapshot.text, node.head);
        for (token, role) in probe::words(&snapshot.text, node.head, scope) {
            let Some(role) = role.filter(|_| declared.occurrence_at(token.span.before()).is_none()) else { continue };
            let before = &tokens[..tokens.partition_point(|other| other.span.start < token.span.start)];
            let (nouns, owner) = nouns::in_role(snapshot, role, before, token.span.start);
            let guessed = nouns.iter().find_map(|&noun| find(snapshot, noun, owner, token.text));
            all.to_mut().extend(guessed.map(|symbol| Occurrence { span: token.span, symbol, is_declaration: false }));
        }
    });
    all.to_mut().sort_by_key(|occurrence| occurrence.span);
    all
}

/// Whether the lowering has looked up the names that the statement uses, and has found no fault in it.
fn is_resolved(snapshot: &Snapshot, node: &Node) -> bool {
    let all = &snapshot.contract.declared.occurrences;
    let later = all[all.partition_point(|it| it.span < node.head.before())..].iter();
    later.take_while(|it| it.span.touches(node.head)).any(|it| !it.is_declaration)
        && !snapshot.errors.iter().any(|error| error.span.touches(node.head))
}

/// The name that a cursor at `offset` is in or touches.
pub fn at(snapshot: &Snapshot, offset: usize) -> Option<Occurrence> {
    let touched = |occurrence: &&Occurrence| occurrence.span.touches(Span::empty(offset));
    let resolved = snapshot.contract.declared.occurrence_at(Span::empty(offset)).copied();
    resolved.or_else(|| occurrences(snapshot).iter().find(touched).copied())
}
