//! Triggers and tests, each as a clause with a subject and a verb.
//!
//! A drafter may call an event `flood_begins` and a period `ended`. So such a name always follows a word for its kind,
//! which keeps the sentence English whatever part of speech the name is.

use super::phrase::phrase;
use super::{English, Phrase, Piece};
use crate::automata::{self, AutomatonId, ClockId, Cond, Event, FactId, NOW, NormId, Op, Value};
use crate::calendar::date_text;
use crate::contract::resolved::{Comparison, Part, Place, Test, Trigger};
use crate::contract::{FactValues, Symbol};

impl English<'_> {
    pub(super) fn party(&self, event: Event) -> Piece {
        Piece::Name(self.contract.party(event).into(), Symbol::Party(event.party as usize))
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
            Some(sentence) if sentence.position == 0 => self.name(id.automaton).into(),
            _ => phrase![self.norm_text(id), " of ", self.name(id.automaton)],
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
            Trigger::Turn(period) => format!("a {} ends", period.word()).into(),
        }
    }

    /// A period with what is said `of_period`, or a clause and its state with `of_state` between them.
    fn period_or_state(&self, place: &Place, of_period: &str, of_state: &str) -> Phrase {
        let (automaton, state) = self.contract.state_at(place);
        match place.part {
            Part::Whole => phrase!["the period ", self.name(automaton), of_period],
            _ => phrase![self.name(automaton), of_state, self.state(automaton, state)],
        }
    }

    /// [`English::holds`], for a condition of the network.
    pub fn test(&self, test: &Cond) -> Phrase {
        self.holds(&self.contract.resolved_test(test))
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
            Test::Clock(comparison) => self.comparison(clause, comparison, truth),
            Test::Not(inner) => self.statement(clause, inner, !truth),
            Test::And(parts) | Test::Or(parts) => {
                let part = |part: &Test| {
                    let text = self.statement(clause, part, truth);
                    if part.size() > 1 { phrase!["(", text, ")"] } else { text }
                };
                let needs_all = matches!(test, Test::And(_)) == truth;
                Phrase::list(parts.iter().map(part), if needs_all { "and" } else { "or" })
            }
        }
    }

    fn fact(&self, fact: FactId, op: Op, value: Value) -> Phrase {
        let declared = &self.contract.declared;
        let name = Piece::Name(declared.facts[fact.index()].name.clone(), Symbol::Fact(fact));
        let text = self.contract.value_text(fact, value);
        match declared.fact_values[fact.index()] {
            FactValues::YesOrNo if op.holds(Value::YES, value) => phrase![name, " holds"],
            FactValues::YesOrNo => phrase![name, " does not hold"],
            FactValues::Number => phrase![name, format!(" is {} {text}", relation(op))],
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
