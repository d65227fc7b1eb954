//! What was written, with its names resolved, beside the network of automata that it lowers to.
//! Knows nothing of running or searching.

mod common_terms;
mod files;
mod lower;
mod origin;
pub mod print;
mod symbols;
#[cfg(test)]
mod tests;
mod text;

use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

pub use crate::syntax::ast::Expectation;
pub use common_terms::{CommonTerms, Mismatch};
pub use files::{ImportGraph, Sources};
#[cfg(test)]
pub use lower::lower;
pub use lower::{Amendments, Memo, lower_files, read_trace};
pub use origin::{
    Cause, Lifecycle, NormOrigin, Origin, Sentence, Source, StateOrigin, Suspension, TransitionOrigin, WrittenNorm,
};
pub use symbols::{Declared, Names, Occurrence, Symbol};

use crate::automata::{AutomatonId, Cond, Event, Length, Network, NormId, StateId, Trace};
use crate::diagnostic::Span;

/// If the source has errors, this holds what could be understood, and `is_broken` marks the other automata.
#[derive(Clone, Debug)]
pub struct Contract {
    pub declared: Arc<Declarations>,
    pub network: Network,
    /// By automaton. Those that were written come first, in source order, with imported ones before the rest. A
    /// [`Source::Unread`] may stand among them.
    pub origins: Vec<Arc<Origin>>,
}

/// All but the automata.
#[derive(Debug, Default)]
pub struct Declarations {
    pub title: Option<String>,
    /// Whether durations have units; unknown if the contract has none but 0.
    pub units: Option<bool>,
    pub parties: Names,
    pub actions: Names,
    /// Those that no party does.
    pub events: Names,
    pub facts: Names,
    /// By fact.
    pub fact_values: Vec<FactValues>,
    pub consts: Names,
    /// By index into `consts`.
    pub const_values: Vec<Option<Length>>,
    /// Rules, periods, clauses and sections share their names.
    pub place_names: Names,
    /// By index into `place_names`.
    pub places: Vec<NamedPlace>,
    pub sections: Vec<Section>,
    pub claims: Vec<Claim>,
    pub allows: Vec<Allow>,
    pub scenarios: Vec<Scenario>,
    pub imports: ImportGraph,
    pub amendments: Vec<Amendment>,
    /// Every resolved name in the source, in order of position.
    pub occurrences: Vec<Occurrence>,
}

#[derive(Clone, Debug)]
pub enum FactValues {
    YesOrNo,
    Number,
    Listed(Names),
}

/// A `replace` or a `remove`.
#[derive(Clone, Debug)]
pub struct Amendment {
    /// Of the name.
    pub span: Span,
    pub constant: Option<SmolStr>,
    pub is_removal: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedPlace {
    pub kind: PlaceKind,
    pub automata: Range<AutomatonId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaceKind {
    Rule,
    Period,
    Clause,
    /// With its index in [`Declarations::sections`].
    Section(usize),
}

#[derive(Clone, Debug)]
pub struct Section {
    pub name: Declared,
    pub automata: Range<AutomatonId>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub name: Declared,
    /// Otherwise it is `sometimes`.
    pub is_never: bool,
    /// None if it has an error.
    pub test: Option<Cond>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Allow {
    pub places: [Place; 2],
    pub reason: String,
    pub span: Span,
}

/// Where some norms are written: a rule, a section, a clause or one state of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub automata: Range<AutomatonId>,
    pub state: Option<StateId>,
}

#[derive(Clone, Debug)]
pub struct Scenario {
    pub name: Declared,
    pub written: WrittenTrace,
    pub expect: Expectation,
    pub expect_span: Option<Span>,
}

#[derive(Clone, Debug, Default)]
pub struct WrittenTrace {
    pub trace: Trace,
    /// By step: its line, and that line's number among the steps, from 1. A line that sets several facts is a step
    /// of the trace for each.
    pub lines: Vec<(Span, usize)>,
    /// Whether its times have units, if anything shows it.
    pub units: Option<bool>,
}

impl Contract {
    pub fn norm(&self, id: NormId) -> WrittenNorm<'_> {
        let origin = &self.origins[id.automaton].norms[id.index];
        WrittenNorm { meaning: self.network.norm(id), origin, text: &origin.text, span: origin.span }
    }

    /// The norms of the sound automata, in source order.
    pub fn norms(&self) -> impl Iterator<Item = (NormId, WrittenNorm<'_>)> {
        self.network.norms().map(|(id, _)| (id, self.norm(id)))
    }

    /// The sentences, periods and clauses that could be parsed, in source order, broken ones included.
    pub fn written(&self) -> impl Iterator<Item = (AutomatonId, &Origin)> {
        self.origins.iter().map(Arc::as_ref).enumerate().filter(|(_, origin)| origin.is_written())
    }

    #[cfg(test)]
    pub fn event_named(&self, party: &str, action: &str) -> Option<Event> {
        Some(Event {
            party: self.declared.parties.find(party)? as u32,
            action: self.declared.actions.find(action)? as u32,
        })
    }

    /// Empty for an event that no party does.
    pub fn party(&self, event: Event) -> &str {
        if event.has_party() { &self.declared.parties[event.party as usize].name } else { "" }
    }

    /// The action, or the name of an event that no party does.
    pub fn action(&self, event: Event) -> &SmolStr {
        self.declared.action(event)
    }

    /// The `allow` lines that accept a conflict between two norms.
    pub fn allows_for(&self, [first, second]: [NormId; 2]) -> impl Iterator<Item = (usize, &Allow)> {
        let within = |id: NormId, place: &Place| {
            place.automata.contains(&id.automaton) && place.state.is_none_or(|state| state == self.norm(id).state)
        };
        self.declared.allows.iter().enumerate().filter(move |(_, Allow { places: [a, b], .. })| {
            (within(first, a) && within(second, b)) || (within(first, b) && within(second, a))
        })
    }
}

impl FactValues {
    fn agree(&self, other: &FactValues) -> bool {
        match (self, other) {
            (FactValues::Listed(own), FactValues::Listed(others)) => {
                own.iter().map(|value| &value.name).eq(others.iter().map(|value| &value.name))
            }
            _ => std::mem::discriminant(self) == std::mem::discriminant(other),
        }
    }
}

impl Declarations {
    fn action(&self, event: Event) -> &SmolStr {
        let names = if event.has_party() { &self.actions } else { &self.events };
        &names[event.action as usize].name
    }

    /// `Party.action`, or the name of an event that no party does.
    pub fn event_text(&self, event: Event) -> String {
        match event.has_party() {
            true => format!("{}.{}", self.parties[event.party as usize].name, self.action(event)),
            false => self.action(event).to_string(),
        }
    }
}
