//! Triggers, tests and conditions, each as a clause with a subject and a verb.

use super::phrase::phrase;
use super::{English, Phrase, Piece};
use crate::automata::{Atom, AutomatonId, ClockId, Cond, Event, NOW, NormId, Op, Test, Trigger, Value};
use crate::calendar::date_text;
use crate::contract::{FactValues, Source, Symbol};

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

    /// A rule of one sentence by its name, and any other norm by its words and its place.
    pub(super) fn norm_name(&self, id: NormId) -> Phrase {
        let origin = &self.contract.origins[id.automaton];
        match (origin.sentence(), origin.norms.get(id.index)) {
            (Some(sentence), _) if sentence.position == 0 => self.automaton(id.automaton).into(),
            (_, Some(norm)) => phrase![Piece::Source(norm.text.to_string()), " of ", self.automaton(id.automaton)],
            (_, None) => self.automaton(id.automaton).into(),
        }
    }

    /// "`Buyer` does `pay` or `term` ends".
    pub fn triggers(&self, triggers: &[Trigger]) -> Phrase {
        Phrase::list(triggers.iter().map(|&trigger| self.trigger(trigger)), "or")
    }

    /// The triggers straight after a period's `from`, where a date was written for the day that begins.
    pub(super) fn openings(&self, triggers: &[Trigger]) -> Phrase {
        let opening = |&trigger: &Trigger| match self.contract.date_of(trigger).and_then(|eve| eve.tomorrow().ok()) {
            Some(date) => format!("{} begins", date_text(date)).into(),
            None => self.trigger(trigger),
        };
        Phrase::list(triggers.iter().map(opening), "or")
    }

    fn trigger(&self, trigger: Trigger) -> Phrase {
        let (id, state, is_entry) = match trigger {
            Trigger::Event(event) if event.has_party() => {
                return phrase![self.party(event), " does ", self.action(event)];
            }
            Trigger::Event(event) => return phrase![self.action(event), " happens"],
            Trigger::Breached(norm) => return phrase![self.norm_name(norm), " is breached"],
            Trigger::Entered(id, state) => (id, state, true),
            Trigger::Left(id, state) => (id, state, false),
        };
        match self.contract.origins[id].source {
            Source::Calendar => match self.contract.date_of(trigger) {
                Some(date) => format!("{} ends", date_text(date)).into(),
                _ => format!("a {}", self.contract.trigger_text(trigger)).into(),
            },
            Source::Clause => {
                phrase![self.automaton(id), if is_entry { " enters " } else { " leaves " }, self.state(id, state)]
            }
            _ => phrase![self.automaton(id), if is_entry { " starts" } else { " ends" }],
        }
    }

    /// For a condition that reads no clock.
    pub fn test(&self, test: &Cond) -> Phrase {
        self.condition(0, test)
    }

    /// Its clocks are those of `clause`.
    pub fn condition(&self, clause: AutomatonId, cond: &Cond) -> Phrase {
        let part = |part: &Cond| match part {
            Cond::All(_) | Cond::Any(_) => phrase!["(", self.condition(clause, part), ")"],
            _ => self.condition(clause, part),
        };
        match cond {
            Cond::Constant(value) => phrase![Piece::Source(value.to_string()), " holds"],
            Cond::Atom(atom) => self.comparison(clause, atom),
            Cond::Test(test, truth) => self.question(*test, *truth),
            Cond::All(parts) => Phrase::list(parts.iter().map(part), "and"),
            Cond::Any(parts) => Phrase::list(parts.iter().map(part), "or"),
        }
    }

    fn question(&self, test: Test, truth: bool) -> Phrase {
        let (declared, not) = (&self.contract.declared, if truth { "" } else { "not " });
        match test {
            Test::InState(id, state) => match self.contract.origins[id].source {
                Source::Happened(event) if event.has_party() => {
                    phrase![self.party(event), format!(" has {not}done "), self.action(event)]
                }
                Source::Happened(event) => phrase![self.action(event), format!(" has {not}happened")],
                Source::Clause => phrase![self.automaton(id), format!(" is {not}in "), self.state(id, state)],
                _ => phrase![self.automaton(id), format!(" is {not}running")],
            },
            Test::InForce(norm) => phrase![self.norm_name(norm), format!(" is {not}in force")],
            Test::Fact(fact, op, value) => {
                let name = Piece::Name(declared.facts[fact.index()].name.clone(), Symbol::Fact(fact));
                let (op, text) = (if truth { op } else { op.negated() }, self.contract.value_text(fact, value));
                match declared.fact_values[fact.index()] {
                    FactValues::YesOrNo if (op == Op::Equal) == (value == Value::YES) => phrase![name, " holds"],
                    FactValues::YesOrNo => phrase![name, " does not hold"],
                    FactValues::Number => phrase![name, format!(" is {} {text}", relation(op))],
                    FactValues::Listed(_) => {
                        let value = Piece::Name(text.into(), Symbol::Value(fact, value.index()));
                        phrase![name, if op == Op::Equal { " is " } else { " is not " }, value]
                    }
                }
            }
            Test::Free(_) => unreachable!("only a slice has free tests"),
        }
    }

    fn comparison(&self, clause: AutomatonId, atom: &Atom) -> Phrase {
        let subject = match atom.minus {
            None if atom.clock == NOW => "the time since the start".into(),
            None => self.clock(clause, atom.clock).into(),
            Some(minus) => phrase![self.clock(clause, atom.clock), " minus ", self.clock(clause, minus)],
        };
        phrase![subject, format!(" is {} {}", relation(atom.op), self.contract.time_text(atom.bound))]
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
