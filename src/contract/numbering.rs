//! The maps between the resolved contract, which goes by names, and the network, which goes by numbers.
//!
//! The automata of the expansions come first, in order, and then those of the helpers.

use super::resolved::{self, Item, ItemId, Part, Provision, Rule, Test, Trigger};
use super::{Contract, Declarations, Expansion, Helper, Lifecycle, NamedPlace, Place, PlaceKind};
use crate::automata::{self, AutomatonId, Cond, NormId, StateId, TransitionId};

/// One sentence of a rule, as it is written out, with all that leads to it.
#[derive(Clone, Copy, Debug)]
pub struct SentenceRef<'c> {
    pub item: &'c Item,
    pub rule: &'c Rule,
    /// Counts from 0. Any later one follows an `otherwise`.
    pub position: usize,
    pub automaton: AutomatonId,
}

impl std::ops::Deref for SentenceRef<'_> {
    type Target = resolved::Sentence;
    fn deref(&self) -> &resolved::Sentence {
        self.sentence()
    }
}

impl<'c> SentenceRef<'c> {
    pub fn sentence(&self) -> &'c resolved::Sentence {
        &self.rule.sentences[self.position]
    }

    /// Nothing if its party or an action is not declared.
    pub fn norm_id(&self) -> Option<NormId> {
        if self.norm.events.is_empty() { None } else { Some(NormId { automaton: self.automaton, index: 0 }) }
    }
}

impl Declarations {
    pub fn place_named(&self, name: &str) -> Option<&NamedPlace> {
        Some(&self.places[self.place_names.find(name)?])
    }

    pub fn item(&self, id: &ItemId) -> Option<&Item> {
        Some(&self.items[self.place_named(&id.name)?.item])
    }

    /// Gives each place and section the automata of its expansions.
    pub(super) fn number_automata(&mut self) {
        // By item: its first automaton, or where that would be.
        let mut firsts = Vec::with_capacity(self.items.len() + 1);
        let mut expansions = self.expansions.iter().peekable();
        let mut next = 0;
        for index in 0..self.items.len() {
            firsts.push(next);
            while let Some(expansion) =
                expansions.next_if(|expansion| expansion.item == index && expansion.id.implied_by.is_none())
            {
                next = expansion.automata.end;
            }
        }
        firsts.push(next);
        for section in &mut self.sections {
            section.automata = firsts[section.members.start]..firsts[section.members.end];
        }
        for place in &mut self.places {
            place.automata = match place.kind {
                PlaceKind::Section(index) => self.sections[index].automata.clone(),
                PlaceKind::Rule | PlaceKind::Period | PlaceKind::Clause => firsts[place.item]..firsts[place.item + 1],
            };
        }
    }

    /// The automaton of the sentence at `position`, if the item is there and has one.
    pub fn automaton_of(&self, id: &ItemId, position: usize) -> Option<AutomatonId> {
        if id.implied_by.is_some() {
            let mut implied = self.expansions.iter().rev().take_while(|expansion| expansion.id.implied_by.is_some());
            return implied.find(|expansion| expansion.id == *id)?.automata.clone().nth(position);
        }
        let place = self.place_named(&id.name)?;
        let earlier_copies =
            if id.copy == 0 { 0 } else { id.copy * self.items[place.item].provision().automaton_count() };
        place.automata.clone().nth(earlier_copies + position)
    }

    /// The automaton itself, or for the prohibition that an `only` implies, the first of the item that says `only`.
    pub fn written_automaton(&self, automaton: AutomatonId) -> AutomatonId {
        match self.expansion_of(automaton) {
            Some(expansion) if expansion.id.implied_by.is_some() => {
                self.first_automaton(&ItemId { implied_by: None, ..expansion.id.clone() })
            }
            _ => automaton,
        }
    }

    /// The first automaton of an item that exists.
    pub fn first_automaton(&self, id: &ItemId) -> AutomatonId {
        self.automaton_of(id, 0).expect("a resolved name is declared")
    }

    /// The automata, and the state, that a priority or an `allow` means by `place`.
    pub fn numbered(&self, place: &resolved::Place) -> Place {
        let named = self.place_named(&place.item.name).expect("a resolved name is declared");
        let state = if let Part::State(state) = place.part { Some(state) } else { None };
        Place { automata: named.automata.clone(), state }
    }

    /// Nothing for a helper.
    pub fn expansion_of(&self, automaton: AutomatonId) -> Option<&Expansion> {
        self.expansions.get(self.expansions.partition_point(|expansion| expansion.automata.end <= automaton))
    }

    /// The number of the first helper.
    pub(super) fn first_helper(&self) -> AutomatonId {
        self.expansions.last().map_or(0, |last| last.automata.end)
    }
}

impl Contract {
    /// The rules, periods and clauses that could be parsed, written out, in source order. Broken ones are included, and
    /// each copy of a mutual one. The prohibitions that `only` implies are not.
    pub fn provisions(&self) -> impl Iterator<Item = (&Item, &Expansion)> {
        let readable = |expansion: &&Expansion| {
            !matches!(*expansion.provision, Provision::Unread { .. }) && expansion.id.implied_by.is_none()
        };
        let expansions = self.declared.expansions.iter().filter(readable);
        expansions.map(|expansion| (&self.declared.items[expansion.item], expansion))
    }

    /// The sentences of those rules, in source order.
    pub fn sentences(&self) -> impl Iterator<Item = SentenceRef<'_>> {
        self.provisions().flat_map(|(_, expansion)| self.sentences_of(expansion))
    }

    /// None unless it is a rule.
    pub fn sentences_of<'c>(&'c self, expansion: &'c Expansion) -> impl Iterator<Item = SentenceRef<'c>> {
        let item = &self.declared.items[expansion.item];
        expansion.provision.rule().into_iter().flat_map(move |rule| {
            let automata = expansion.automata.clone().enumerate();
            automata.map(move |(position, automaton)| SentenceRef { item, rule, position, automaton })
        })
    }

    /// The item that an automaton comes from, unless it is a helper.
    pub fn item_of(&self, automaton: AutomatonId) -> Option<&Item> {
        Some(&self.declared.items[self.declared.expansion_of(automaton)?.item])
    }

    /// What that item says, written out.
    pub fn provision_of(&self, automaton: AutomatonId) -> Option<&Provision> {
        Some(&self.declared.expansion_of(automaton)?.provision)
    }

    pub fn sentence_of(&self, automaton: AutomatonId) -> Option<SentenceRef<'_>> {
        let expansion = self.declared.expansion_of(automaton)?;
        let item = &self.declared.items[expansion.item];
        let position = automaton - expansion.automata.start;
        Some(SentenceRef { item, rule: expansion.provision.rule()?, position, automaton })
    }

    pub fn helper_of(&self, automaton: AutomatonId) -> Option<&Helper> {
        self.declared.helpers.get(automaton.checked_sub(self.declared.first_helper())?)
    }

    /// A norm of the network as it was written, with the provisos of its section.
    pub fn resolved_norm(&self, id: NormId) -> &resolved::Norm {
        if let Some(Helper::Once { declaration, .. }) = self.helper_of(id.automaton) {
            return &self.declared.once[*declaration].norm;
        }
        let norm = match self.sentence_of(id.automaton) {
            Some(sentence) => Some(&sentence.sentence().norm),
            None => self.provision_of(id.automaton).and_then(|provision| provision.norms().nth(id.index)),
        };
        norm.expect("only rules and clauses impose norms")
    }

    /// What the text that is signed calls the rule or period of an automaton, such as "5.1".
    pub fn label_of(&self, automaton: AutomatonId) -> Option<&str> {
        let index = self.declared.place_names.find(&self.item_of(automaton)?.id.name)?;
        self.declared.place_names[index].label.as_deref()
    }

    /// The line of a clause that a transition comes from.
    pub fn line_of(&self, clause: AutomatonId, id: TransitionId) -> Option<&resolved::Line> {
        let item = self.item_of(clause)?;
        let span = self.origins[clause].states[id.state].transitions[id.index].span;
        let lines = &self.provision_of(clause)?.clause()?.states[id.state].lines;
        Some(&lines[lines.binary_search_by_key(&span, |line| item.span_of(line.site)).ok()?])
    }

    /// The norm that an expanded `is breached` or `applies` names.
    pub fn norm_at(&self, place: &resolved::Place) -> Option<NormId> {
        let Part::Norm { position, index } = place.part else { return None };
        Some(NormId { automaton: self.declared.first_automaton(&place.item) + position, index })
    }

    /// The automaton and the state that `starts`, `ends` or a test means by a period or `clause.state`.
    pub fn state_at(&self, place: &resolved::Place) -> (AutomatonId, StateId) {
        let state = if let Part::State(state) = place.part { state } else { Lifecycle::ACTIVE };
        (self.declared.first_automaton(&place.item), state)
    }

    fn place_of_norm(&self, norm: NormId) -> Option<resolved::Place> {
        let expansion = self.declared.expansion_of(norm.automaton)?;
        let part = Part::Norm { position: norm.automaton - expansion.automata.start, index: norm.index };
        Some(resolved::Place { item: expansion.id.clone(), part })
    }

    fn place_of_state(&self, automaton: AutomatonId, state: StateId) -> Option<resolved::Place> {
        let expansion = self.declared.expansion_of(automaton)?;
        let is_whole = expansion.provision.period().is_some() && state == Lifecycle::ACTIVE;
        let part = if is_whole { Part::Whole } else { Part::State(state) };
        Some(resolved::Place { item: expansion.id.clone(), part })
    }

    /// Leaves out the signals that no text can name.
    pub fn resolved_triggers(&self, triggers: &[automata::Trigger]) -> Vec<Trigger> {
        triggers.iter().filter_map(|&trigger| self.resolved_trigger(trigger)).collect()
    }

    /// What a trigger of the network stands for. Nothing for a signal that no text can name.
    pub fn resolved_trigger(&self, trigger: automata::Trigger) -> Option<Trigger> {
        if let Some(helper) = trigger.sender().and_then(|sender| self.helper_of(sender)) {
            return helper.trigger();
        }
        Some(match trigger {
            automata::Trigger::Event(event) => Trigger::Event(event),
            automata::Trigger::Entered(sender, state) => Trigger::Starts(self.place_of_state(sender, state)?),
            automata::Trigger::Left(sender, state) => Trigger::Ends(self.place_of_state(sender, state)?),
            automata::Trigger::Breached(norm) => Trigger::Breached(self.place_of_norm(norm)?),
        })
    }

    /// What a condition of the network stands for. A question that no text can ask is left out.
    pub fn resolved_test(&self, cond: &Cond) -> Test {
        let parts = |parts: &[Cond]| parts.iter().map(|part| self.resolved_test(part)).collect::<Vec<_>>();
        match *cond {
            Cond::Constant(value) => Test::Constant(value),
            Cond::Atom(atom) => Test::Clock(Box::new(resolved::Comparison { atom, spelling: None })),
            Cond::Test(test, true) => self.resolved_question(test).unwrap_or(Test::TRUE),
            Cond::Test(test, false) => self.resolved_question(test).map_or(Test::TRUE, Test::negated),
            Cond::All(ref all) => Test::all(parts(all)),
            Cond::Any(ref any) => Test::any(parts(any)),
        }
    }

    fn resolved_question(&self, test: automata::Test) -> Option<Test> {
        if let Some(helper) = test.automaton().and_then(|automaton| self.helper_of(automaton)) {
            return helper.test();
        }
        Some(match test {
            automata::Test::InState(automaton, state) => Test::Running(self.place_of_state(automaton, state)?),
            automata::Test::InForce(norm) => Test::Applies(self.place_of_norm(norm)?),
            automata::Test::AnyInForce(norm) => Test::AnyInstance(
                self.network[norm.automaton].kind?,
                Box::new(Test::Applies(self.place_of_norm(norm)?)),
            ),
            automata::Test::Fact(fact, op, value) => Test::Fact(fact, op, value),
            _ => return None,
        })
    }
}
