//! Writes out triggers and tests.
//!
//! What is nested in a trigger loses its sites. So two rules that wait for the same thing hold equal triggers, and
//! share the helper that keeps track of it.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::Expander;
use crate::automata;
use crate::contract::resolve::add_lengths;
use crate::contract::resolved::{
    Count, CountBack, Definition, Item, Length, Part, Place, Provision, Site, Start, Test, Trigger, Triggers,
};
use crate::contract::source_map::Meaning;
use crate::contract::{Lifecycle, PlaceKind, Symbol};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::ast::Sign;

/// Why the norms of a place are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Breach,
    InForce,
}

/// Each once, in order.
pub(super) fn distinct(mut triggers: Vec<Trigger>) -> Vec<Trigger> {
    if triggers.len() > 1 {
        let mut seen = FxHashSet::default();
        triggers.retain(|trigger| seen.insert(trigger.clone()));
    }
    triggers
}

fn unplaced(length: &Length) -> Length {
    Length { site: Site::NAME, ..length.clone() }
}

impl<'d> Expander<'d> {
    pub(super) fn alternatives(&mut self, triggers: &[Trigger]) -> Vec<Trigger> {
        let mut expanded = Vec::with_capacity(triggers.len());
        triggers.iter().for_each(|trigger| self.trigger(trigger, &mut expanded));
        distinct(expanded)
    }

    fn trigger(&mut self, trigger: &Trigger, expanded: &mut Vec<Trigger>) {
        match trigger {
            Trigger::Event(event) => expanded.push(Trigger::Event(self.event(*event))),
            Trigger::Starts(place) => expanded.extend(self.copies(place).into_iter().map(Trigger::Starts)),
            Trigger::Ends(place) => expanded.extend(self.copies(place).into_iter().map(Trigger::Ends)),
            Trigger::Breached(place) => expanded.extend(self.breachable(place).into_iter().map(Trigger::Breached)),
            Trigger::DayBegins(_) | Trigger::DayEnds(_) | Trigger::Date(_) | Trigger::Turn(_) => {
                expanded.push(trigger.clone())
            }
            Trigger::Group(group) => expanded.push(Trigger::Group(Box::new(Start {
                delay: group.delay.as_ref().map(unplaced),
                triggers: Triggers { list: self.alternatives(&group.triggers), site: Site::NAME },
                test: self.test(&group.test),
            }))),
            Trigger::Before(back) => {
                let Some(remaining) = self.remaining(back) else { return };
                for period in self.copies(&back.period) {
                    let lead = unplaced(&back.lead);
                    expanded.push(Trigger::Before(Box::new(CountBack { lead, period, remaining: Some(remaining) })));
                }
            }
            Trigger::Count(count) => expanded.push(Trigger::Count(Box::new(self.count(count)))),
            Trigger::Named(name, _) => {
                let inner = self.definition(name, |expander, definition| match definition {
                    Definition::Event(triggers) => Some(expander.alternatives(triggers)),
                    _ => None,
                });
                expanded.extend(inner.map(|inner| Trigger::Named(name.clone(), inner)));
            }
        }
    }

    pub(super) fn test(&mut self, test: &Test) -> Test {
        match test {
            Test::Constant(_) | Test::Clock(_) | Test::AnyInstance(..) => test.clone(),
            &Test::Fact(fact, ..) => {
                let declared = self.declared;
                self.read(
                    declared.kind_of_fact(fact),
                    || declared.facts[fact.index()].name.to_string(),
                    || Symbol::Fact(fact).into(),
                );
                test.clone()
            }
            Test::Running(place) => {
                self.read_place(place);
                Test::Running(self.only_copy(place))
            }
            Test::Applies(rule) => {
                self.read_place(rule);
                let rule = self.only_copy(rule);
                let item = self.declared.item(&rule.item).expect("a resolved name is declared");
                let norms = norms_of(item, &rule, 1, Purpose::InForce);
                self.is_broken |= norms.is_empty();
                Test::any(norms.into_iter().map(Test::Applies))
            }
            &Test::Happened(event) => {
                let declared = self.declared;
                let symbol = if event.has_party() { Symbol::Action } else { Symbol::Event };
                self.read(
                    declared.event_kinds.of(event),
                    || declared.event_text(event),
                    || symbol(event.action as usize).into(),
                );
                Test::Happened(self.event(event))
            }
            Test::Came(name, _) => {
                let mut named = self.alternatives(&[Trigger::Named(name.clone(), Vec::new())]);
                let Some(Trigger::Named(_, triggers)) = named.pop() else { return Test::TRUE };
                Test::Came(name.clone(), triggers)
            }
            Test::Count(count) => Test::Count(Box::new(self.count(count))),
            Test::Named(name, _) => {
                let inner = self.definition(name, |expander, definition| match definition {
                    Definition::Condition(test) => Some(expander.test(test)),
                    _ => None,
                });
                Test::Named(name.clone(), Box::new(inner.unwrap_or(Test::TRUE)))
            }
            Test::Any(inner) => self.any(inner),
            Test::Not(inner) => self.test(inner).negated(),
            Test::And(parts) => Test::all(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
            Test::Or(parts) => Test::any(parts.iter().map(|part| self.test(part)).collect::<Vec<_>>()),
        }
    }

    fn read_place(&mut self, place: &Place) {
        if !self.declared.kinds.is_empty() {
            let name = &place.item.name;
            self.read(self.declared.kind_of_place(place), || name.to_string(), || Meaning::Place(name.clone()));
        }
    }

    /// What `expand` makes of the definition of `name`, unless that has an error or leads back to itself.
    fn definition<T>(
        &mut self,
        name: &SmolStr,
        expand: impl FnOnce(&mut Self, &'d Definition) -> Option<T>,
    ) -> Option<T> {
        let declared = self.declared;
        let index = declared.definition_names.find(name).expect("a resolved name is declared");
        let span = declared.definition_names[index].span;
        if self.open_definitions.contains(&index) {
            self.refuse(Diagnostic::error(Code::Circle, span, format!("`{name}` is defined in terms of itself")));
            return None;
        }
        if self.open_definitions.len() == limits::NESTING {
            let message =
                format!("named events and conditions are nested deeper than the limit of {}", limits::NESTING);
            self.refuse(Diagnostic::error(Code::Limit, span, message));
            return None;
        }
        let definition = &declared.definitions[index];
        if !self.grows_by(definition.size()) {
            return None;
        }
        self.open_definitions.push(index);
        let expanded = expand(self, definition);
        self.open_definitions.pop();
        self.is_broken |= expanded.is_none();
        expanded
    }

    fn count(&mut self, count: &Count) -> Count {
        let triggers = self.alternatives(&count.triggers);
        let count = Count { triggers, times: count.times, within: count.within.as_ref().map(unplaced) };
        if self.grows_by(count.lowered_size()) { count } else { Count { triggers: Vec::new(), ..count } }
    }

    /// How long the period has run when `back` comes.
    fn remaining(&mut self, back: &CountBack) -> Option<automata::Length> {
        let name = &back.period.item.name;
        let item = self.declared.item(&back.period.item).expect("a resolved name is declared");
        let refusal = |problem: &str, help: &str| {
            let message = format!("nothing can count back from the end of `{name}`, {problem}");
            Diagnostic::error(Code::Length, self.span_of(name), message)
                .related(item.name_span(), "the period")
                .help(help)
        };
        let whole = item.provision().period().and_then(|period| period.length.as_ref());
        let error = match whole.map(|whole| add_lengths(whole.value, Sign::Minus, back.lead.value)) {
            Some(Some(remaining)) if remaining.takes_time() => return Some(remaining),
            None if item.is_broken() => {
                self.is_broken = true;
                return None;
            }
            None => refusal("which has no `for`", "only a period with a length has an end that is known ahead"),
            Some(None) => refusal(
                "since this length cannot be taken from its `for`",
                "write both in one unit; whole days can be taken from months and years too",
            ),
            Some(Some(_)) => refusal("which may be no longer than this", "count back less than its `for`"),
        };
        self.refuse(error);
        None
    }

    /// The norms that `is breached` means by `place`. Of a rule, that is the first sentence alone.
    fn breachable(&mut self, place: &Place) -> Vec<Place> {
        let declared = self.declared;
        let named = declared.place_named(&place.item.name).expect("a resolved name is declared");
        let (members, sentences) = match named.kind {
            PlaceKind::Section(section) => (declared.sections[section].members.clone(), usize::MAX),
            _ => (named.item..named.item + 1, 1),
        };
        let mut norms = Vec::new();
        for member in declared.items[members].iter().filter(|member| member.provision().norms().next().is_some()) {
            for copy in self.copies(&Place { item: member.id.clone(), part: place.part }) {
                norms.extend(norms_of(member, &copy, sentences, Purpose::Breach));
            }
        }
        self.is_broken |= norms.is_empty();
        norms
    }
}

/// The norms in `place`, which is a copy of `item` or a part of one. Of a rule, only the first `sentences` count.
fn norms_of(item: &Item, place: &Place, sentences: usize, purpose: Purpose) -> Vec<Place> {
    let is_wanted = |state| place.part == Part::Whole || place.part == Part::State(state);
    let mut parts = Vec::new();
    match item.provision() {
        Provision::Rule(rule) if is_wanted(Lifecycle::ACTIVE) => {
            for (position, sentence) in rule.sentences.iter().enumerate().take(sentences) {
                let norm = &sentence.norm;
                // Before its `by` has come, a duty is in force and cannot be breached.
                let first = usize::from(purpose == Purpose::Breach && norm.by.is_some());
                parts.extend((first..norm.lowered_count()).map(|index| Part::Norm { position, index }));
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
    parts.into_iter().map(|part| Place { item: place.item.clone(), part }).collect()
}
