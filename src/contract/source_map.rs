//! Where the parts of one item stand in its text. Positions count from the item's start, so they stay true when it
//! moves.

use smol_str::SmolStr;

use super::{Declarations, PlaceKind, Symbol};
use crate::automata::{ClockId, StateId};
use crate::diagnostic::Span;

/// A range of bytes, counted from the start of an item.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Offsets {
    start: u32,
    end: u32,
}

#[derive(Debug, PartialEq)]
pub(super) struct SourceMap {
    /// By [`super::resolved::Site`].
    pub sites: Box<[Offsets]>,
    /// Every name in the item but its own, in order of position.
    pub mentions: Box<[Mention<Offsets>]>,
    /// Every duration but a bare 0, and whether it has a unit.
    pub literals: Box<[(Offsets, bool)]>,
    /// What the item was resolved from. Without it, the item is resolved again in every version.
    pub inputs: Option<Inputs>,
}

/// All that the resolution of an item has read, apart from the declared parties, actions, events, facts and constants.
#[derive(Debug, PartialEq)]
pub(super) struct Inputs {
    /// A fingerprint of its text.
    pub text: u128,
    /// Each name that it looked for among the places, and what it found.
    pub places: Box<[(SmolStr, Option<PlaceKind>)]>,
}

/// A name in the text, before the automata have been numbered.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Mention<Position> {
    pub position: Position,
    pub meaning: Meaning,
    pub is_declaration: bool,
}

/// A [`Symbol`], in which an item goes by its name instead of its number.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Meaning {
    Symbol(Symbol),
    Place(SmolStr),
    State(SmolStr, StateId),
    Clock(SmolStr, ClockId),
}

impl Offsets {
    /// `part` must lie inside `item`.
    pub fn of(part: Span, item: Span) -> Offsets {
        Offsets { start: (part.start - item.start) as u32, end: (part.end - item.start) as u32 }
    }

    pub fn within(self, item: Span) -> Span {
        Span { file: item.file, start: item.start + self.start as usize, end: item.start + self.end as usize }
    }
}

impl From<Symbol> for Meaning {
    fn from(symbol: Symbol) -> Meaning {
        Meaning::Symbol(symbol)
    }
}

impl Meaning {
    /// The automata must have been numbered.
    pub fn symbol(&self, declared: &Declarations) -> Option<Symbol> {
        Some(match self {
            Meaning::Symbol(symbol) => *symbol,
            Meaning::Place(name) => declared.place_named(name)?.symbol(),
            Meaning::State(clause, state) => Symbol::State(declared.place_named(clause)?.automata.start, *state),
            Meaning::Clock(clause, clock) => Symbol::Clock(declared.place_named(clause)?.automata.start, *clock),
        })
    }
}
