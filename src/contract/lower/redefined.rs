//! Which names an edit has given another meaning.

use rustc_hash::FxHashSet;

use crate::automata::FactId;
use crate::contract::{Declarations, Declared, Names, Symbol};

/// What those names stood for in `old`. A name that is new counts too, since it can hide one of another kind.
pub(super) fn symbols(old: &Declarations, new: &Declarations) -> FxHashSet<Symbol> {
    let mut names = Vec::new();
    add_changed(&old.parties, &new.parties, |_| true, &mut names);
    add_changed(&old.actions, &new.actions, |_| true, &mut names);
    add_changed(&old.events, &new.events, |_| true, &mut names);
    add_changed(&old.facts, &new.facts, |at| old.fact_values[at].agree(&new.fact_values[at]), &mut names);
    add_changed(&old.consts, &new.consts, |at| old.const_values[at] == new.const_values[at], &mut names);
    add_moved_places(old, new, &mut names);
    add_moved_places(new, old, &mut names);
    let meanings = |name| {
        [
            old.parties.find(name).map(Symbol::Party),
            old.actions.find(name).map(Symbol::Action),
            old.events.find(name).map(Symbol::Event),
            old.facts.find(name).map(|index| Symbol::Fact(FactId(index as u32))),
            old.consts.find(name).map(Symbol::Const),
            old.place_names.find(name).map(|index| old.places[index].symbol()),
        ]
    };
    names.into_iter().flat_map(meanings).flatten().collect()
}

/// `means_the_same` is asked of an index at which both have the same name.
fn add_changed<'d>(old: &'d Names, new: &'d Names, means_the_same: impl Fn(usize) -> bool, names: &mut Vec<&'d str>) {
    for index in 0..old.len().max(new.len()) {
        let [before, after] = [old, new].map(|names| names.get(index).map(|declared| &declared.name));
        if before != after || !means_the_same(index) {
            names.extend(before.into_iter().chain(after).map(|name| name.as_str()));
        }
    }
}

/// A place is known by its automata, so its own index may change.
fn add_moved_places<'d>(some: &'d Declarations, others: &Declarations, names: &mut Vec<&'d str>) {
    for (index, (Declared { name, .. }, place)) in some.place_names.iter().zip(&some.places).enumerate() {
        let unmoved = others.place_names.get(index).filter(|other| other.name == *name).map(|_| index);
        if unmoved.or_else(|| others.place_names.find(name)).is_none_or(|at| others.places[at] != *place) {
            names.push(name);
        }
    }
}
