//! Where each part of an automaton stands in the text, and what it is called. Every list here has the indices of the
//! automaton's own. What was written is in the resolved contract, to which [`super::Contract::item_of`] leads.

use std::ops::Deref;

use smol_str::SmolStr;

use crate::automata::{self, Cond, Length, NormId, StateId, Trigger};
use crate::diagnostic::Span;

/// Where one automaton comes from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// Every sentence of a rule has the rule's name. An automaton that nobody wrote has none.
    pub name: SmolStr,
    pub name_span: Span,
    /// Which copy of a mutual rule or period it belongs to.
    pub copy: usize,
    /// Whether it is the prohibition that an `only` implies, which has the name and the place of that right.
    pub is_implied: bool,
    /// The whole rule, period or clause.
    pub span: Span,
    pub doc: Option<SmolStr>,
    pub source: Source,
    /// An index into [`super::Declarations::sections`].
    pub section: Option<usize>,
    /// The clocks that a clause declares, which follow [`automata::ENTRY`]. Any further ones are hidden.
    pub clocks: Vec<super::Declared>,
    pub states: Vec<StateOrigin>,
    pub norms: Vec<NormOrigin>,
}

#[derive(Clone, Debug)]
pub enum Source {
    Clause,
    /// It has the states of a [`Lifecycle`], and one norm, or two if it is due `by` a trigger.
    Sentence(Box<Sentence>),
    /// It has the states of a [`Lifecycle`].
    Period(Box<Lifecycle>),
    /// Nobody wrote it. [`super::Contract::helper_of`] says what it keeps track of.
    Helper,
    /// Holds the place of a sentence or period that has a syntax error, so that the rest keep their numbers, and with
    /// them their lowering and their proofs, while it is being typed. It is broken and empty.
    Unread,
}

/// One sentence of a rule: the first, or one after an `otherwise`.
#[derive(Clone, Debug)]
pub struct Sentence {
    /// Counts from 0. The sentences of a rule have neighbouring automata.
    pub position: usize,
    pub lifecycle: Lifecycle,
    /// From the party to the last `until` or proviso.
    pub span: Span,
}

/// When a rule's sentence or a period starts and ends.
#[derive(Clone, Debug)]
pub struct Lifecycle {
    /// Empty if it is active from the start.
    pub after: Vec<Trigger>,
    pub after_span: Span,
    pub test: Cond,
    pub delay: Option<(Length, Span)>,
    pub until: Vec<Trigger>,
    pub until_span: Span,
    /// The `for` of a period.
    pub length: Option<(Length, Span)>,
    /// When a period starts again as its `for` runs out.
    pub renews: Cond,
}

#[derive(Clone, Debug, Default)]
pub struct StateOrigin {
    pub name: SmolStr,
    /// In a rule or period, its name.
    pub name_span: Span,
    pub span: Span,
    pub doc: Option<SmolStr>,
    pub transitions: Vec<TransitionOrigin>,
}

#[derive(Clone, Debug)]
pub struct TransitionOrigin {
    /// In a rule or period, the words that it comes from.
    pub span: Span,
    pub doc: Option<SmolStr>,
}

#[derive(Clone, Debug, Default)]
pub struct NormOrigin {
    /// As written, on one line, without `persistent` and without provisos.
    pub text: SmolStr,
    pub span: Span,
    /// The part after the action, which holds the window. It may be empty.
    pub window_span: Span,
    /// The length after `within` or `for`, or the date after `by`.
    pub length_span: Option<Span>,
    pub doc: Option<SmolStr>,
    /// All that can suspend it: its own provisos, those of its section, and other norms' `notwithstanding`.
    pub suspensions: Vec<Suspension>,
}

#[derive(Clone, Debug)]
pub struct Suspension {
    pub cause: Cause,
    /// The proviso, or the `without`.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Cause {
    While(Cond),
    Unless(Cond),
    /// Never empty. Only the norms that can concern it.
    GivesWayTo(Vec<NormId>),
    /// A notice that has been given, or for a right, one that has not.
    Notice,
}

/// A norm, with how it was written.
#[derive(Clone, Copy, Debug)]
pub struct WrittenNorm<'c> {
    pub meaning: &'c automata::Norm,
    pub origin: &'c NormOrigin,
    pub text: &'c str,
    pub span: Span,
}

impl Deref for WrittenNorm<'_> {
    type Target = automata::Norm;
    fn deref(&self) -> &automata::Norm {
        self.meaning
    }
}

impl Lifecycle {
    pub const IDLE: StateId = 0;
    pub const ACTIVE: StateId = 1;
    /// Only where there is a delay.
    pub const WAITING: StateId = 2;
    /// Only for a duty that is due `by` a trigger, once that has come.
    pub const DUE: StateId = 3;
}

impl Origin {
    pub fn is_clause(&self) -> bool {
        matches!(self.source, Source::Clause)
    }

    pub fn is_written(&self) -> bool {
        matches!(self.source, Source::Clause | Source::Sentence(_) | Source::Period(_)) && !self.is_implied
    }

    pub fn sentence(&self) -> Option<&Sentence> {
        if let Source::Sentence(sentence) = &self.source { Some(sentence) } else { None }
    }

    pub fn lifecycle(&self) -> Option<&Lifecycle> {
        match &self.source {
            Source::Sentence(sentence) => Some(&sentence.lifecycle),
            Source::Period(lifecycle) => Some(lifecycle),
            Source::Clause | Source::Helper | Source::Unread => None,
        }
    }

    pub fn declared_clocks(&self) -> impl Iterator<Item = (automata::ClockId, &super::Declared)> {
        (automata::ENTRY + 1..).zip(&self.clocks)
    }

    /// Empty for a hidden clock.
    pub fn clock_name(&self, clock: automata::ClockId) -> &str {
        match clock {
            automata::NOW => "now",
            _ => clock.checked_sub(automata::ENTRY + 1).and_then(|at| self.clocks.get(at)).map_or("", |it| &it.name),
        }
    }
}
