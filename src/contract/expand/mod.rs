//! Writes out what the resolved contract says in short, so that each item can be lowered without looking at another.
//!
//! A norm gets the provisos of its section, and each `is breached` and `applies` gets the norms that it means.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::resolved::{
    Clause, Item, ItemId, LineCause, Norm, Part, Place, Provision, Proviso, ProvisoKind, Start, Test, Trigger, Triggers,
};
use super::{Declarations, Lifecycle, PlaceKind, resolve};
use crate::automata::AutomatonId;
use crate::diagnostic::Diagnostic;

/// A rule, period or clause with nothing left to write out.
#[derive(Clone, Debug)]
pub struct Expansion {
    pub id: ItemId,
    /// What it comes from, as an index into [`Declarations::items`]. Its sites are that item's.
    pub item: usize,
    pub provision: Arc<Provision>,
    /// One for each sentence of a rule, and otherwise one.
    pub automata: Range<AutomatonId>,
    /// Whether it has an error, its section has one, or it names a norm that could not be resolved.
    pub is_broken: bool,
}

/// Writes out one item.
struct Expander<'d> {
    declared: &'d Declarations,
    /// The provisos of the item's section.
    inherited: &'d [Proviso],
    is_broken: bool,
}

/// In the order of the items.
pub(super) fn items(declared: &Declarations, errors: &mut Vec<Diagnostic>) -> Vec<Expansion> {
    let mut expansions: Vec<Expansion> = Vec::with_capacity(declared.items.len());
    for (index, item) in declared.items.iter().enumerate() {
        if matches!(item.provision(), Provision::Section(_)) {
            continue;
        }
        let mut expander = Expander::of(declared, item);
        let mut provision = item.resolution.provision.clone();
        if !item.resolution.is_plain || !expander.inherited.is_empty() {
            expander.provision(Arc::make_mut(&mut provision));
            expander.refuse_start_that_ends(item, &provision, errors);
        }
        let first = expansions.last().map_or(0, |last| last.automata.end);
        let automata = first..first + provision.automaton_count();
        expansions.push(Expansion {
            id: item.id.clone(),
            item: index,
            provision,
            automata,
            is_broken: expander.is_broken,
        });
    }
    expansions
}

/// For the test of a claim. Nothing if it names a norm that could not be resolved.
pub(super) fn test(declared: &Declarations, test: &Test) -> Option<Test> {
    let mut expander = Expander { declared, inherited: &[], is_broken: false };
    let expanded = expander.test(test);
    if expander.is_broken { None } else { Some(expanded) }
}

impl<'d> Expander<'d> {
    fn of(declared: &'d Declarations, item: &Item) -> Expander<'d> {
        let mut expander = Expander { declared, inherited: &[], is_broken: item.is_broken() };
        if let Some(section) = declared.section_of(item)
            && let Provision::Section(provisos) = section.provision()
        {
            expander.inherited = provisos;
            expander.is_broken |= section.is_broken();
        }
        expander
    }

    fn provision(&mut self, provision: &mut Provision) {
        match provision {
            Provision::Rule(rule) => {
                self.start(&mut rule.start);
                for sentence in &mut rule.sentences {
                    self.norm(&mut sentence.norm);
                    self.triggers(&mut sentence.until);
                }
            }
            Provision::Period(period) => {
                self.start(&mut period.start);
                period.renews = self.test(&period.renews);
                self.triggers(&mut period.until);
            }
            Provision::Clause(clause) => self.clause(clause),
            Provision::Section(_) | Provision::Unread { .. } => {}
        }
    }

    fn start(&mut self, start: &mut Start) {
        self.triggers(&mut start.triggers);
        start.test = self.test(&start.test);
    }

    fn clause(&mut self, clause: &mut Clause) {
        for state in &mut clause.states {
            state.norms.iter_mut().for_each(|norm| self.norm(norm));
            for line in &mut state.lines {
                line.when = self.test(&line.when);
                if let LineCause::On(triggers) = &mut line.cause {
                    self.triggers(triggers);
                }
            }
        }
    }

    fn norm(&mut self, norm: &mut Norm) {
        if let Some(notice) = &mut norm.notice {
            self.triggers(&mut notice.triggers);
        }
        norm.provisos.extend(self.inherited.iter().map(|proviso| Proviso { is_inherited: true, ..proviso.clone() }));
        for proviso in &mut norm.provisos {
            if let ProvisoKind::While(test) | ProvisoKind::Unless(test) = &mut proviso.kind {
                *test = self.test(test);
            }
        }
    }

    fn triggers(&mut self, triggers: &mut Triggers) {
        for trigger in std::mem::take(&mut triggers.list) {
            match trigger {
                Trigger::Breached(place) => triggers.list.extend(self.norms(&place).into_iter().map(Trigger::Breached)),
                other => triggers.list.push(other),
            }
        }
        if triggers.len() > 1 {
            let mut seen = FxHashSet::default();
            triggers.list.retain(|trigger| seen.insert(trigger.clone()));
        }
    }

    fn test(&mut self, test: &Test) -> Test {
        match test {
            Test::Applies(rule) => Test::any(self.norms(rule).into_iter().map(Test::Applies)),
            Test::Not(inner) => self.test(inner).negated(),
            Test::And(parts) => Test::all(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
            Test::Or(parts) => Test::any(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
            question => question.clone(),
        }
    }

    /// The norms that `is breached` or `applies` means by `place`. Of a rule, that is the first sentence alone.
    fn norms(&mut self, place: &Place) -> Vec<Place> {
        let declared = self.declared;
        let named = declared.place_named(&place.item.name).expect("a resolved name is declared");
        let norms: Vec<Place> = match named.kind {
            PlaceKind::Section(section) => {
                let members = &declared.items[declared.sections[section].members.clone()];
                members.iter().flat_map(|member| norms_of(member, Part::Whole, usize::MAX)).collect()
            }
            _ => norms_of(&declared.items[named.item], place.part, 1),
        };
        self.is_broken |= norms.is_empty();
        norms
    }

    /// The resolver has compared the triggers as they are written. Written out, they may overlap in other ways.
    fn refuse_start_that_ends(&mut self, item: &Item, provision: &Provision, errors: &mut Vec<Diagnostic>) {
        let Some(rule) = provision.rule().filter(|_| !self.is_broken) else { return };
        let until = &rule.sentences[0].until;
        if until.iter().any(|ending| rule.start.triggers.contains(ending)) {
            let starting = item.span_of(rule.start.triggers.site);
            errors.push(resolve::starts_and_ends("one trigger", starting, item.span_of(until.site)));
            self.is_broken = true;
        }
    }
}

/// The norms in a part of `item`. Of a rule, only those of the first `sentences` count.
fn norms_of(item: &Item, part: Part, sentences: usize) -> Vec<Place> {
    let is_wanted = |state| part == Part::Whole || part == Part::State(state);
    let mut parts = Vec::new();
    match item.provision() {
        Provision::Rule(rule) if is_wanted(Lifecycle::ACTIVE) => {
            for (position, sentence) in rule.sentences.iter().enumerate().take(sentences) {
                if !sentence.norm.events.is_empty() {
                    parts.push(Part::Norm { position, index: 0 });
                }
            }
        }
        Provision::Clause(clause) => {
            let states = clause.states.iter().enumerate();
            for (index, state) in states.flat_map(|(id, state)| state.norms.iter().map(move |_| id)).enumerate() {
                if is_wanted(state) {
                    parts.push(Part::Norm { position: 0, index });
                }
            }
        }
        _ => {}
    }
    parts.into_iter().map(|part| Place { item: item.id.clone(), part }).collect()
}
