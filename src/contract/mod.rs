//! What was written, with its names resolved, beside the network of automata that it lowers to.
//! Knows nothing of running or searching.
//!
//! [`build`] takes the stages in order: `resolve` gives the [`resolved`] contract, `expand` writes out what that says
//! in short, `lower` turns each item into automata, and `link` joins those. `numbering` maps between the two ends.

mod build;
mod calendar;
mod common_terms;
#[cfg(test)]
mod construct_tests;
mod earlier;
mod expand;
mod files;
mod kinds;
#[cfg(test)]
mod kinds_tests;
mod leaves;
mod link;
mod lower;
mod numbering;
mod origin;
pub mod print;
mod resolve;
pub mod resolved;
mod source_map;
mod spelling;
mod symbols;
#[cfg(test)]
mod tests;
mod text;

use std::ops::Range;
use std::sync::Arc;

use smol_str::SmolStr;

pub use crate::syntax::ast::Expectation;
pub use build::build;
#[cfg(test)]
pub use build::lower;
pub use common_terms::{CommonTerms, Mismatch};
pub use expand::Expansion;
pub use files::{ImportGraph, Sources};
pub use lower::Helper;
pub use numbering::SentenceRef;
pub use origin::{
    Cause, Lifecycle, NormOrigin, Origin, Sentence, Source, StateOrigin, Suspension, TransitionOrigin, WrittenNorm,
};
pub use resolve::{Amendments, read_trace};
pub use symbols::{Declared, Names, Occurrence, Symbol};
pub use text::key_text;

use self::resolved::{Definition, Item, Once, RoleSet, Site, Termination, role_of};
use crate::automata::{AutomatonId, Cond, Event, KindId, Kinds, Length, Network, NormId, StateId, Trace};
use crate::diagnostic::{Diagnostic, Span};

/// A contract as it was written, and as automata.
///
/// If the source has errors, this holds what could be understood, and `is_broken` marks the other automata.
#[derive(Clone, Debug)]
pub struct Contract {
    pub declared: Arc<Declarations>,
    pub network: Network,
    /// By automaton. Those that were written come first, in source order, with imported ones before the rest. A
    /// [`Source::Unread`] may stand among them.
    pub origins: Vec<Arc<Origin>>,
}

/// The resolved contract: all that was declared and written, without the automata.
#[derive(Debug, Default)]
pub struct Declarations {
    pub title: Option<String>,
    /// Whether durations have units; unknown if the contract has none but 0.
    pub units: Option<bool>,
    pub parties: Names,
    pub roles: Names,
    pub role_sets: Vec<RoleSet>,
    /// The named events and conditions.
    pub definition_names: Names,
    /// By index into `definition_names`: whether it names an event, and what it stands for.
    pub defines_event: Vec<bool>,
    pub definitions: Vec<Definition>,
    pub once: Vec<Once>,
    pub termination: Option<Termination>,
    pub actions: Names,
    /// Those that no party does.
    pub events: Names,
    pub facts: Names,
    pub kinds: Names,
    pub event_kinds: Arc<Kinds>,
    /// By fact.
    fact_kinds: Vec<Option<KindId>>,
    /// By fact.
    pub fact_values: Vec<FactValues>,
    pub consts: Names,
    /// By index into `consts`.
    pub const_values: Vec<Option<Constant>>,
    /// Rules, periods, clauses and sections share their names.
    pub place_names: Names,
    /// By index into `place_names`.
    pub places: Vec<NamedPlace>,
    /// The rules, periods, clauses and sections in source order, with imported ones before the rest.
    pub items: Vec<Item>,
    /// The items but the sections, written out, in the order of their automata.
    pub expansions: Vec<Expansion>,
    /// What each automaton after those of the expansions keeps track of.
    pub helpers: Vec<Helper>,
    /// By expansion.
    link_records: Vec<link::Record>,
    pub sections: Vec<Section>,
    pub claims: Vec<Claim>,
    pub allows: Vec<Allow>,
    pub scenarios: Vec<Scenario>,
    /// Warnings about the calendar and its files.
    pub calendar_doubts: Vec<Diagnostic>,
    pub imports: ImportGraph,
    pub amendments: Vec<Amendment>,
    /// Every resolved name in the source, in order of position.
    pub occurrences: Vec<Occurrence>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Constant {
    pub value: Length,
    /// As in [`resolved::Length::spelling`].
    pub spelling: Option<SmolStr>,
}

#[derive(Clone, Debug)]
pub enum FactValues {
    YesOrNo,
    Number,
    Date,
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

/// What the name of a rule, period, clause or section stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NamedPlace {
    pub kind: PlaceKind,
    /// An index into [`Declarations::items`].
    pub item: usize,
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
    /// The section itself and the items in it, as indices into [`Declarations::items`].
    pub item: usize,
    pub members: Range<usize>,
    pub automata: Range<AutomatonId>,
}

#[derive(Clone, Debug)]
pub struct Claim {
    pub name: Declared,
    /// Otherwise it is `sometimes`.
    pub is_never: bool,
    /// Its test written out, and for the network. Both are None if it has an error.
    pub written: Option<resolved::Test>,
    pub test: Option<Cond>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub struct Allow {
    pub places: [Place; 2],
    /// Whether it has no `with`. Its two places are then the same, and it accepts queries but no conflict.
    pub is_of_one_place: bool,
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

    /// Each proviso by which the norm gives way, on whichever side it is written, with the norms that prevail by it.
    pub fn gives_way_to(&self, id: NormId) -> impl Iterator<Item = (Span, &[NormId])> {
        let suspensions = self.origins[id.automaton].norms[id.index].suspensions.iter();
        suspensions.filter_map(|suspension| match &suspension.cause {
            Cause::GivesWayTo(others) => Some((suspension.span, &others[..])),
            _ => None,
        })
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
        Some(Event::new(self.declared.parties.find(party)? as u32, self.declared.actions.find(action)? as u32))
    }

    /// Empty for an event that no party does.
    pub fn party(&self, event: Event) -> &str {
        self.declared.party(event)
    }

    /// The action, or the name of an event that no party does.
    pub fn action(&self, event: Event) -> &SmolStr {
        self.declared.action(event)
    }

    /// The `allow` lines that accept a conflict between two norms.
    pub fn allows_for(&self, [first, second]: [NormId; 2]) -> impl Iterator<Item = (usize, &Allow)> {
        let within = |id: NormId, place: &Place| {
            // The prohibition that `only` implies is reported at its right, and so is accepted under that name.
            let written = self.declared.written_automaton(id.automaton);
            place.automata.contains(&written) && place.state.is_none_or(|state| state == self.norm(id).state)
        };
        self.declared.allows.iter().enumerate().filter(move |(_, Allow { places: [a, b], is_of_one_place, .. })| {
            !is_of_one_place && ((within(first, a) && within(second, b)) || (within(first, b) && within(second, a)))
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

impl NamedPlace {
    pub fn symbol(&self) -> Symbol {
        match self.kind {
            PlaceKind::Section(index) => Symbol::Section(index),
            PlaceKind::Rule | PlaceKind::Period | PlaceKind::Clause => Symbol::Automaton(self.automata.start),
        }
    }
}

impl Declarations {
    /// The section that `item` is in.
    pub fn section_of(&self, item: &Item) -> Option<&Item> {
        Some(&self.items[self.sections[item.section?].item])
    }

    /// Where a proviso of a norm of `item` is written: there, or on its section if it `is_inherited`.
    pub fn proviso_span(&self, item: &Item, site: Site, is_inherited: bool) -> Span {
        match self.section_of(item) {
            Some(section) if is_inherited => section.span_of(site),
            _ => item.span_of(site),
        }
    }

    /// The `role` line that declares a role, as an index into the role sets.
    pub fn role_set_of(&self, role: usize) -> Option<usize> {
        self.role_sets.iter().position(|set| set.roles.contains(&role))
    }

    /// The party or the role. Empty for an event that no party does.
    fn party(&self, event: Event) -> &str {
        match role_of(event) {
            Some(role) => &self.roles[role].name,
            None if event.has_party() => &self.parties[event.party as usize].name,
            None => "",
        }
    }

    fn action(&self, event: Event) -> &SmolStr {
        static NOTHING: SmolStr = SmolStr::new_static("");
        let names = if event.has_party() { &self.actions } else { &self.events };
        if event == Event::NONE { &NOTHING } else { &names[event.action as usize].name }
    }

    /// `Party.action`, or the name of an event that no party does.
    pub fn event_text(&self, event: Event) -> String {
        if event.has_party() {
            format!("{}.{}", self.party(event), self.action(event))
        } else {
            self.action(event).to_string()
        }
    }
}
