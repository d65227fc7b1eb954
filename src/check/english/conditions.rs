//! Triggers and tests, each as a clause with a subject and a verb.
//!
//! A drafter may call an event `flood_begins` and a period `ended`. So such a name always follows a word for its kind,
//! which keeps the sentence English whatever part of speech the name is.

use super::phrase::phrase;
use super::{English, Phrase, Piece};
use crate::automata::{self, AutomatonId, ClockId, Event, FactId, KindId, NOW, NormId, Op, Value};
use crate::calendar::date_text;
use crate::contract::resolved::{Comparison, Count, Part, Place, Start, Test, Trigger, role_of};
use crate::contract::{FactValues, Symbol};

impl English<'_> {
    pub(super) fn party(&self, event: Event) -> Piece {
        let symbol = role_of(event).map_or(Symbol::Party(event.party as usize), Symbol::Role);
        Piece::Name(self.contract.party(event).into(), symbol)
    }

    /// Or the name of an event that no party does.
    pub(super) fn action(&self, event: Event) -> Piece {
        let symbol = if event.has_party() { Symbol::Action } else { Symbol::Event };
        Piece::Name(self.contract.action(event).clone(), symbol(event.action as usize))
    }

    pub(super) fn clock(&self, clause: AutomatonId, clock: ClockId) -> Piece {
        let symbol = if clock == NOW { Symbol::Now } else { Symbol::Clock(clause, clock) };
        Piece::Name(self.contract.origins[clause].clock_name(clock).into(), symbol)
    }

    /// The first sentence of a rule by the rule's name, and any other norm by its words and its place.
    pub(super) fn norm_name(&self, id: NormId) -> Phrase {
        match self.contract.sentence_of(id.automaton) {
            Some(sentence) if sentence.position == 0 && !self.is_implied(id) => self.copy_name(id.automaton),
            _ => phrase![self.norm_text(id), " of ", self.copy_name(id.automaton)],
        }
    }

    pub(super) fn norm_text(&self, id: NormId) -> Piece {
        Piece::Source(self.contract.resolved_norm(id).text.to_string())
    }

    /// The norm that `is breached` or `applies` names.
    fn norm_at(&self, place: &Place) -> Phrase {
        match self.contract.norm_at(place) {
            Some(norm) => self.norm_name(norm),
            None => self.name(self.contract.state_at(place).0).into(),
        }
    }

    /// "`Buyer` does `pay`", or "the event `flood_begins` occurs".
    pub fn event(&self, event: Event) -> Phrase {
        if event.has_party() {
            phrase![self.party(event), " does ", self.action(event)]
        } else {
            phrase!["the event ", self.action(event), " occurs"]
        }
    }

    /// [`English::any_of`], for triggers of the network.
    pub fn triggers(&self, triggers: &[automata::Trigger]) -> Phrase {
        self.any_of(&self.contract.resolved_triggers(triggers))
    }

    /// "`Buyer` does `pay` or the period `term` ends".
    pub fn any_of(&self, triggers: &[Trigger]) -> Phrase {
        Phrase::list(triggers.iter().map(|trigger| self.trigger(trigger)), "or")
    }

    fn trigger(&self, trigger: &Trigger) -> Phrase {
        match trigger {
            Trigger::Event(event) => self.event(*event),
            Trigger::Starts(place) => self.period_or_state(place, " starts", " enters "),
            Trigger::Ends(place) => self.period_or_state(place, " ends", " leaves "),
            Trigger::Breached(place) => phrase![self.norm_at(place), " is breached"],
            Trigger::DayBegins(date) => format!("{} begins", date_text(*date)).into(),
            Trigger::DayEnds(date) => format!("{} ends", date_text(*date)).into(),
            Trigger::Date(date) => {
                phrase!["the day ", self.fact_name(date.fact), if date.is_beginning { " begins" } else { " ends" }]
            }
            Trigger::Turn(period) => format!("a {} ends", period.word()).into(),
            Trigger::Group(group) => self.group(group),
            Trigger::Before(back) => {
                let ends = self.period_or_state(&back.period, " ends", "");
                phrase![format!("it is {} before ", self.contract.spelt(&back.lead)), ends]
            }
            Trigger::Count(count) => {
                let window = count.within.as_ref().map(|within| format!(" within {}", self.contract.spelt(within)));
                phrase![self.counted(count), " ", times(count), window.unwrap_or_default()]
            }
            Trigger::Named(name, _) => phrase!["the event ", self.defined(name), " occurs"],
        }
    }

    fn group(&self, group: &Start) -> Phrase {
        let mut text = self.any_of(&group.triggers);
        if let Some(delay) = &group.delay {
            text = phrase![format!("it is {} after ", self.contract.spelt(delay)), text];
        }
        if !group.test.is_true() {
            text.push(phrase![", if at that moment ", self.holds(&group.test)]);
        }
        if group.test.is_true() && group.triggers.len() == 1 { text } else { phrase!["(", text, ")"] }
    }

    fn counted(&self, count: &Count) -> Phrase {
        let text = self.any_of(&count.triggers);
        if count.triggers.len() > 1 { phrase!["(", text, ")"] } else { text }
    }

    fn defined(&self, name: &str) -> Piece {
        let index = self.contract.declared.definition_names.find(name).expect("a resolved name is declared");
        Piece::Name(name.into(), Symbol::Definition(index))
    }

    /// A period with what is said `of_period`, or a clause and its state with `of_state` between them.
    fn period_or_state(&self, place: &Place, of_period: &str, of_state: &str) -> Phrase {
        let (automaton, state) = self.contract.state_at(place);
        match place.part {
            Part::Whole => phrase!["the period ", self.copy_name(automaton), of_period],
            _ => phrase![self.name(automaton), of_state, self.state(automaton, state)],
        }
    }

    /// That a test which reads no clock is true.
    pub fn holds(&self, test: &Test) -> Phrase {
        self.statement(0, test, true)
    }

    /// That a condition on the clocks of `clause` is true.
    pub fn condition(&self, clause: AutomatonId, test: &Test) -> Phrase {
        self.statement(clause, test, true)
    }

    /// That `test` has the value `truth`. A negation moves inwards, where English can say it.
    pub(super) fn statement(&self, clause: AutomatonId, test: &Test, truth: bool) -> Phrase {
        let not = if truth { "" } else { "not " };
        match test {
            Test::Constant(value) => phrase![Piece::Source((*value == truth).to_string()), " holds"],
            Test::Fact(fact, op, value) => self.fact(*fact, if truth { *op } else { op.negated() }, *value),
            Test::Running(place) => self.period_or_state(place, &format!(" is {not}running"), &format!(" is {not}in ")),
            Test::Applies(place) => phrase![self.norm_at(place), format!(" is {not}in force")],
            Test::Happened(event) if event.has_party() => {
                phrase![self.party(*event), format!(" has {not}done "), self.action(*event)]
            }
            Test::Happened(event) => phrase!["the event ", self.action(*event), format!(" has {not}occurred")],
            Test::Came(name, _) => phrase!["the event ", self.defined(name), format!(" has {not}occurred")],
            Test::Named(name, _) => phrase![self.defined(name), if truth { " holds" } else { " does not hold" }],
            Test::Count(count) => {
                let window =
                    count.within.as_ref().map(|within| format!(" in the last {}", self.contract.spelt(within)));
                phrase![
                    format!("it has {not}happened "),
                    times(count),
                    window.unwrap_or_default(),
                    " that ",
                    self.counted(count)
                ]
            }
            Test::Any(inner) => {
                let ways = if truth { "in some way" } else { "in every way" };
                phrase!["(", self.statement(clause, inner, truth), format!(", with the roles filled {ways})")]
            }
            Test::AnyInstance(kind, inner) => {
                let which = if truth { "for some " } else { "for no " };
                let holds = self.statement(clause, inner, true);
                phrase![
                    which,
                    self.kind_name(*kind),
                    " ",
                    if inner.size() > 1 { phrase!["(", holds, ")"] } else { holds }
                ]
            }
            Test::Clock(comparison) => self.comparison(clause, comparison, truth),
            Test::Not(inner) => self.statement(clause, inner, !truth),
            Test::And(parts) | Test::Or(parts) => {
                let part = |part: &Test| {
                    let text = self.statement(clause, part, truth);
                    if matches!(part, Test::And(_) | Test::Or(_) | Test::Not(_)) && part.size() > 1 {
                        phrase!["(", text, ")"]
                    } else {
                        text
                    }
                };
                let needs_all = matches!(test, Test::And(_)) == truth;
                Phrase::list(parts.iter().map(part), if needs_all { "and" } else { "or" })
            }
        }
    }

    pub(super) fn fact_name(&self, fact: FactId) -> Piece {
        Piece::Name(self.contract.declared.facts[fact.index()].name.clone(), Symbol::Fact(fact))
    }

    pub(super) fn kind_name(&self, kind: KindId) -> Piece {
        Piece::Name(self.contract.declared.kind_name(kind).into(), Symbol::Kind(kind))
    }

    fn fact(&self, fact: FactId, op: Op, value: Value) -> Phrase {
        let declared = &self.contract.declared;
        let name = self.fact_name(fact);
        let text = self.contract.value_text(fact, value);
        match declared.fact_values[fact.index()] {
            FactValues::YesOrNo if op.holds(Value::YES, value) => phrase![name, " holds"],
            FactValues::YesOrNo => phrase![name, " does not hold"],
            FactValues::Number | FactValues::Date => phrase![name, format!(" is {} {text}", relation(op))],
            FactValues::Listed(_) => {
                let verb = if op == Op::Equal { " is ".into() } else { format!(" is {} ", relation(op)) };
                phrase![name, verb, Piece::Name(text.into(), Symbol::Value(fact, value.index()))]
            }
        }
    }

    fn comparison(&self, clause: AutomatonId, comparison: &Comparison, truth: bool) -> Phrase {
        let atom = comparison.atom;
        let subject = match atom.minus {
            None if atom.clock == NOW => "the time since the start".into(),
            None => self.clock(clause, atom.clock).into(),
            Some(minus) => phrase![self.clock(clause, atom.clock), " minus ", self.clock(clause, minus)],
        };
        let op = if truth { atom.op } else { atom.op.negated() };
        phrase![subject, format!(" is {} {}", relation(op), self.contract.spelt_bound(comparison))]
    }
}

fn times(count: &Count) -> String {
    if count.times == 1 { "once".into() } else { format!("{} times", count.times) }
}

fn relation(op: Op) -> &'static str {
    match op {
        Op::Less => "less than",
        Op::AtMost => "at most",
        Op::Equal => "exactly",
        Op::Unequal => "not",
        Op::AtLeast => "at least",
        Op::Greater => "more than",
    }
}
