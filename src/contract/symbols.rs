//! Declared names, and where each is used.

use std::ops::Deref;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::Declarations;
use crate::automata::{AutomatonId, ClockId, FactId, KindId, StateId};
use crate::diagnostic::Span;
use crate::syntax::ast::Name;

#[derive(Clone, Debug)]
pub struct Declared {
    pub name: SmolStr,
    /// Its first declaration.
    pub span: Span,
    pub doc: Option<SmolStr>,
    /// What logs and reports call a party, an action, an event, a rule, a period or a section.
    pub label: Option<SmolStr>,
}

/// One kind of name, in order of declaration.
#[derive(Clone, Default)]
pub struct Names {
    declared: Vec<Declared>,
    indices: FxHashMap<SmolStr, usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    Party(usize),
    Role(usize),
    /// A named event or condition.
    Definition(usize),
    Action(usize),
    /// One that no party does.
    Event(usize),
    Fact(FactId),
    Kind(KindId),
    /// One of the listed values of a fact.
    Value(FactId, usize),
    Const(usize),
    /// A clause, a period, or the first sentence of a rule.
    Automaton(AutomatonId),
    Section(usize),
    Claim(usize),
    State(AutomatonId, StateId),
    Clock(AutomatonId, ClockId),
    Now,
    Scenario(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub span: Span,
    pub symbol: Symbol,
    pub is_declaration: bool,
}

impl Names {
    pub(super) fn reserve(&mut self, more: usize) {
        self.declared.reserve(more);
        self.indices.reserve(more);
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.indices.get(name).copied()
    }

    /// Gives the name's index, and whether it is new.
    pub(super) fn declare(&mut self, name: &Name, doc: &Option<SmolStr>) -> (usize, bool) {
        let next = self.declared.len();
        let index = *self.indices.entry(name.text.clone()).or_insert(next);
        if index == next {
            self.declared.push(Declared { name: name.text.clone(), span: name.span, doc: doc.clone(), label: None });
        }
        (index, index == next)
    }

    /// Adds the names of `other` that it lacks, and gives the index that each of them has here.
    pub(super) fn absorb(&mut self, other: &Names) -> Vec<usize> {
        let mut index_of = |declared: &Declared| {
            let next = self.declared.len();
            let index = *self.indices.entry(declared.name.clone()).or_insert(next);
            if index == next {
                self.declared.push(declared.clone());
            }
            index
        };
        other.iter().map(&mut index_of).collect()
    }

    /// Says whether the name had no other label.
    pub(super) fn set_label(&mut self, index: usize, label: &str) -> bool {
        self.declared[index].label.get_or_insert_with(|| label.into()) == label
    }
}

impl std::fmt::Debug for Names {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.declared.fmt(f)
    }
}

impl Deref for Names {
    type Target = [Declared];
    fn deref(&self) -> &[Declared] {
        &self.declared
    }
}

impl Declarations {
    /// The name that a cursor is in or touches.
    pub fn occurrence_at(&self, cursor: Span) -> Option<&Occurrence> {
        let next = self.occurrences.partition_point(|occurrence| occurrence.span.before() <= cursor);
        self.occurrences[..next].last().filter(|occurrence| occurrence.span.touches(cursor))
    }
}
