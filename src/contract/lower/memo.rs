//! Keeps what each rule, period and clause was lowered to. After an edit, a unit is lowered again only if its text has
//! changed, or the meaning of a name in it, or its [`Tie`]s. A property test holds the result to a fresh one.

use std::ops::{Deref, DerefMut, Range};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::declare::{Outline, Unit};
use super::ties::{Tie, Use};
use super::{Draft, Lowering, redefined};
use crate::automata::AutomatonId;
use crate::contract::{Declarations, Occurrence, Symbol};
use crate::diagnostic::Span;

/// Shared until it is written to.
#[derive(Clone)]
pub(super) struct CopyOnWrite<T>(pub Arc<T>);

#[derive(Clone, Default)]
pub struct Memo {
    /// What the names meant.
    pub(super) declared: Arc<Declarations>,
    sections: Vec<KeptSection>,
    units: Vec<KeptUnit>,
    /// By automaton, with `ties` applied.
    drafts: Vec<Draft>,
    ties: Vec<Tie>,
    occurrences: Vec<Occurrence>,
    literals: Vec<(Span, bool)>,
    uses: Vec<Use>,
}

#[derive(Clone)]
struct KeptSection {
    /// None if its units cannot be used again.
    head: Option<Span>,
    /// Those of its provisos.
    symbols: Vec<Symbol>,
}

/// The ranges are into the lists of the [`Memo`].
#[derive(Clone)]
pub(super) struct KeptUnit {
    /// None if it cannot be used again.
    span: Option<Span>,
    doc: Option<SmolStr>,
    section: Option<usize>,
    drafts: Range<AutomatonId>,
    occurrences: Range<usize>,
    literals: Range<usize>,
    uses: Range<usize>,
}

impl<T> Deref for CopyOnWrite<T> {
    type Target = T;
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T: Clone> DerefMut for CopyOnWrite<T> {
    fn deref_mut(&mut self) -> &mut T {
        Arc::make_mut(&mut self.0)
    }
}

impl<T> From<T> for CopyOnWrite<T> {
    fn from(value: T) -> CopyOnWrite<T> {
        CopyOnWrite(Arc::new(value))
    }
}

impl Memo {
    /// Follows an edit that put `inserted` bytes in place of `replaced`.
    pub fn follow(&mut self, replaced: Span, inserted: usize) {
        let heads = self.sections.iter_mut().map(|section| &mut section.head);
        for span in heads.chain(self.units.iter_mut().map(|unit| &mut unit.span)) {
            span.take_if(|span| span.touches(replaced));
        }
        let growth = inserted as isize - replaced.range().len() as isize;
        if growth == 0 {
            return;
        }
        let is_moved = |span: &Span| span.file == replaced.file && span.start >= replaced.end;
        let shift = &mut |span: &mut Span| {
            if is_moved(span) {
                (span.start, span.end) = (span.start.wrapping_add_signed(growth), span.end.wrapping_add_signed(growth));
            }
        };
        // An origin also has the spans of its section's provisos, and of other units' `notwithstanding`.
        let mut has_moved_span = vec![false; self.drafts.len()];
        for unit in self.units.iter().filter(|unit| unit.span.is_some()) {
            let head = unit.section.and_then(|section| self.sections[section].head);
            has_moved_span[unit.drafts.clone()].fill(unit.span.iter().chain(&head).any(is_moved));
        }
        for tie in &mut self.ties {
            for (span, _) in tie.giving_way.iter_mut().flat_map(|giving_way| &mut giving_way.provisos) {
                has_moved_span[tie.norm.automaton] |= is_moved(span);
                shift(span);
            }
        }
        for (draft, _) in self.drafts.iter_mut().zip(has_moved_span).filter(|(_, has_moved_span)| *has_moved_span) {
            draft.origin.visit_spans(shift);
        }
        self.sections.iter_mut().filter_map(|section| section.head.as_mut()).for_each(&mut *shift);
        self.units.iter_mut().filter_map(|unit| unit.span.as_mut()).for_each(&mut *shift);
        self.occurrences.iter_mut().for_each(|occurrence| shift(&mut occurrence.span));
        self.literals.iter_mut().for_each(|literal| shift(&mut literal.0));
        for used in &mut self.uses {
            if let Use::Ranks(priority) = used {
                shift(&mut priority.rank.span);
            }
        }
    }

    /// Forgets the units that depend on a name which means something else in `outline`.
    pub(super) fn forget_redefined(&mut self, outline: &Outline<'_>) {
        if !self.units.is_empty() {
            self.forget_users(&redefined::symbols(&self.declared, &outline.declared));
        }
    }

    /// Forgets the units that refer to the states or norms of one that now has others. Says whether there were any.
    pub(super) fn forget_users_of_reshaped(&mut self, units: &[Unit<'_>], drafts: &[Draft]) -> bool {
        let mut reshaped = FxHashSet::default();
        for unit in units.iter().filter(|unit| !drafts[unit.automata.start].is_kept) {
            let old = self.drafts.get(unit.automata.clone()).unwrap_or_default();
            if !old.iter().zip(&drafts[unit.automata.clone()]).all(has_same_parts) {
                reshaped.insert(Symbol::Automaton(unit.automata.start));
                reshaped.extend(unit.section.map(Symbol::Section));
            }
        }
        self.forget_users(&reshaped)
    }

    fn forget_users(&mut self, symbols: &FxHashSet<Symbol>) -> bool {
        if symbols.is_empty() {
            return false;
        }
        let mut has_forgotten = false;
        for section in &mut self.sections {
            has_forgotten |= section.head.take_if(|_| section.symbols.iter().any(|it| symbols.contains(it))).is_some();
        }
        for unit in &mut self.units {
            let mut used = self.occurrences[unit.occurrences.clone()].iter().map(|occurrence| occurrence.symbol);
            has_forgotten |= unit.span.take_if(|_| used.any(|symbol| symbols.contains(&symbol))).is_some();
        }
        has_forgotten
    }

    /// Lowers every unit, or takes it from `self`.
    pub(super) fn lower_units(&self, lowering: &mut Lowering<'_>) -> (Vec<Draft>, Vec<KeptUnit>) {
        let (mut drafts, mut units) = (Vec::with_capacity(self.drafts.len()), Vec::with_capacity(lowering.units.len()));
        lowering.resolver.found.occurrences.reserve(self.declared.occurrences.len());
        lowering.uses.reserve(self.uses.len());
        for (index, unit) in lowering.units.iter().enumerate() {
            let (found, asked) = (&mut lowering.resolver.found, lowering.auxiliaries.asked);
            let firsts = (found.occurrences.len(), found.literals.len(), lowering.uses.len());
            let section = unit.section.map(|section| &lowering.sections[section]);
            let has_section_auxiliary = section.is_some_and(|section| section.has_auxiliary);
            let is_section_kept = unit.section.is_none_or(|index| {
                self.sections.get(index).is_some_and(|kept| kept.head == section.map(|section| section.head))
            });
            if let Some(kept) = self.units.get(index).filter(|kept| is_section_kept && kept.stands_for(unit)) {
                drafts.extend_from_slice(&self.drafts[kept.drafts.clone()]);
                found.occurrences.extend_from_slice(&self.occurrences[kept.occurrences.clone()]);
                found.literals.extend_from_slice(&self.literals[kept.literals.clone()]);
                lowering.uses.extend_from_slice(&self.uses[kept.uses.clone()]);
            } else {
                lowering.unit(unit, &mut drafts);
                lowering.resolver.found.occurrences[firsts.0..].sort_by_key(|occurrence| occurrence.span);
            }
            // Auxiliary automata are numbered as they are asked for.
            let has_auxiliary = has_section_auxiliary || lowering.auxiliaries.asked > asked;
            let found = &lowering.resolver.found;
            units.push(KeptUnit {
                span: (!has_auxiliary).then(|| unit.node.span()),
                doc: unit.node.doc.clone(),
                section: unit.section,
                drafts: unit.automata.clone(),
                occurrences: firsts.0..found.occurrences.len(),
                literals: firsts.1..found.literals.len(),
                uses: firsts.2..lowering.uses.len(),
            });
        }
        (drafts, units)
    }

    /// Those that were kept with other ties than `ties`, in any order.
    pub(super) fn retied<'t>(&'t self, ties: &'t [Tie]) -> impl Iterator<Item = AutomatonId> {
        let missing = |some: &'t [Tie], others: &'t [Tie]| {
            some.iter().filter(move |&tie| {
                !others.binary_search_by_key(&tie.norm, |other| other.norm).is_ok_and(|at| others[at] == *tie)
            })
        };
        missing(&self.ties, ties).chain(missing(ties, &self.ties)).map(|tie| tie.norm.automaton)
    }

    /// `lowering` is the one that gave `units`.
    pub(super) fn new(units: Vec<KeptUnit>, ties: Vec<Tie>, lowering: &Lowering<'_>) -> Memo {
        let found = &lowering.resolver.found;
        let kept = |section: &super::SectionLowering| KeptSection {
            head: Some(section.head),
            symbols: found.occurrences[section.occurrences.clone()].iter().map(|it| it.symbol).collect(),
        };
        Memo {
            sections: lowering.sections.iter().map(kept).collect(),
            units,
            ties,
            occurrences: found.occurrences.clone(),
            literals: found.literals.clone(),
            uses: lowering.uses.clone(),
            ..Memo::default()
        }
    }

    /// A unit that has an error is lowered again, so that it is reported again.
    pub(super) fn finish(&mut self, declared: Arc<Declarations>, drafts: &[Draft], has_errors: bool) {
        self.declared = declared;
        self.drafts = drafts.iter().map(|draft| Draft { is_kept: true, ..draft.clone() }).collect();
        for unit in self.units.iter_mut().filter(|_| has_errors) {
            unit.span.take_if(|_| drafts[unit.drafts.clone()].iter().any(|draft| draft.automaton.is_broken));
        }
    }
}

impl KeptUnit {
    fn stands_for(&self, unit: &Unit<'_>) -> bool {
        self.span == Some(unit.node.span())
            && (&self.doc, self.section, &self.drafts) == (&unit.node.doc, unit.section, &unit.automata)
    }
}

fn has_same_parts((old, new): (&Draft, &Draft)) -> bool {
    let same_states = !old.origin.is_clause()
        || old.origin.states.iter().map(|it| &it.name).eq(new.origin.states.iter().map(|it| &it.name));
    same_states && old.automaton.norms.iter().map(|it| it.state).eq(new.automaton.norms.iter().map(|it| it.state))
}
