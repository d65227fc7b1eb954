//! The way back from each automaton to what was written. Every list here has the indices of the automaton's own.

use std::ops::Deref;

use smol_str::SmolStr;

use crate::automata::{self, AutomatonId, Cond, Event, Length, NormId, StateId, Trigger};
use crate::diagnostic::Span;

/// Where one automaton comes from.
#[derive(Clone, Debug)]
pub struct Origin {
    /// Every sentence of a rule has the rule's name. An automaton that nobody wrote has none.
    pub name: SmolStr,
    pub name_span: Span,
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
    /// It has the states of a [`Lifecycle`], and one norm.
    Sentence(Box<Sentence>),
    /// It has the states of a [`Lifecycle`].
    Period(Box<Lifecycle>),
    /// Keeps track of the notice that a `without` asks for.
    Notice(NormId),
    /// Remembers for a test that the event has happened.
    Happened(Event),
    /// Signals a date, or the end of each month, quarter or year.
    Calendar,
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
    pub text: String,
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
    /// The automaton that keeps track of the notice.
    Notice(AutomatonId),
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

    fn visit_spans(&mut self, visit: &mut impl FnMut(&mut Span)) {
        let Lifecycle { after: _, after_span, test: _, delay, until: _, until_span, length, renews: _ } = self;
        let lengths = [delay, length].into_iter().flatten().map(|(_, span)| span);
        [after_span, until_span].into_iter().chain(lengths).for_each(visit);
    }
}

impl Origin {
    pub fn is_clause(&self) -> bool {
        matches!(self.source, Source::Clause)
    }

    pub fn is_written(&self) -> bool {
        matches!(self.source, Source::Clause | Source::Sentence(_) | Source::Period(_))
    }

    pub fn sentence(&self) -> Option<&Sentence> {
        if let Source::Sentence(sentence) = &self.source { Some(sentence) } else { None }
    }

    pub fn lifecycle(&self) -> Option<&Lifecycle> {
        match &self.source {
            Source::Sentence(sentence) => Some(&sentence.lifecycle),
            Source::Period(lifecycle) => Some(lifecycle),
            Source::Clause | Source::Notice(_) | Source::Happened(_) | Source::Calendar | Source::Unread => None,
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

    /// Each type is taken apart without `..`, so a new field does not compile until it is thought of here.
    pub(super) fn visit_spans(&mut self, visit: &mut impl FnMut(&mut Span)) {
        let Origin { name: _, name_span, span, doc: _, source, section: _, clocks, states, norms } = self;
        [name_span, span].into_iter().chain(clocks.iter_mut().map(|clock| &mut clock.span)).for_each(&mut *visit);
        match source {
            Source::Sentence(sentence) => {
                let Sentence { position: _, lifecycle, span } = &mut **sentence;
                visit(span);
                lifecycle.visit_spans(visit);
            }
            Source::Period(lifecycle) => lifecycle.visit_spans(visit),
            Source::Clause | Source::Notice(_) | Source::Happened(_) | Source::Calendar | Source::Unread => {}
        }
        for StateOrigin { name: _, name_span, span, doc: _, transitions } in states {
            [name_span, span].into_iter().for_each(&mut *visit);
            transitions.iter_mut().for_each(|TransitionOrigin { span, doc: _ }| visit(span));
        }
        for NormOrigin { text: _, span, window_span, length_span, doc: _, suspensions } in norms {
            [span, window_span].into_iter().chain(length_span).for_each(&mut *visit);
            suspensions.iter_mut().for_each(|Suspension { cause: _, span }| visit(span));
        }
    }
}
