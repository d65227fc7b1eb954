//! Resolves conditions: tests, and comparisons of clocks.

use smol_str::SmolStr;

use super::names::{NameKind, Resolver};
use super::references::place_of;
use crate::automata::{Atom, ClockId, ENTRY, FactId, NOW, Op, Value};
use crate::contract::resolved::{Comparison, Part, Test};
use crate::contract::source_map::Meaning;
use crate::contract::{FactValues, Names, PlaceKind, Symbol};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;
use crate::syntax::ast::{self, Condition, Name, Path};
use crate::time::Time;

pub(super) const FIRST_DECLARED_CLOCK: ClockId = ENTRY + 1;

/// The clocks that a condition in a clause can read.
#[derive(Clone, Copy)]
pub(super) struct Clocks<'c> {
    pub clause: &'c SmolStr,
    pub names: &'c Names,
}

impl Clocks<'_> {
    fn has(&self, name: &str) -> bool {
        name == "now" || self.names.find(name).is_some()
    }
}

impl Resolver<'_> {
    /// Without `clocks`, a comparison of clocks is an error.
    pub fn condition(&mut self, condition: &Condition, clocks: Option<Clocks<'_>>) -> Option<Test> {
        let test = self.formula(&condition.formula, clocks)?;
        if test.size() > limits::COMPARISONS_IN_A_CONDITION {
            let message = format!("this condition has more than {} comparisons", limits::COMPARISONS_IN_A_CONDITION);
            return self.refuse(Diagnostic::error(Code::Limit, condition.span.before(), message));
        }
        Some(test)
    }

    fn formula(&mut self, cond: &ast::Cond, clocks: Option<Clocks<'_>>) -> Option<Test> {
        // Every part is resolved before any is given up on, so that each fault is reported.
        let mut parts = |parts: &[ast::Cond]| {
            let parts: Vec<Option<Test>> = parts.iter().map(|part| self.formula(part, clocks)).collect();
            parts.into_iter().collect::<Option<Vec<Test>>>()
        };
        match cond {
            ast::Cond::Constant(value) => Some(Test::Constant(*value)),
            ast::Cond::And(all) => parts(all).map(Test::all),
            ast::Cond::Or(any) => parts(any).map(Test::any),
            ast::Cond::Not(inner) => self.formula(inner, clocks).map(Test::negated),
            ast::Cond::Holds(path) => match &path.second {
                Some(second) => self.state_or_deed(path, second),
                None => self.lone_name(path, clocks),
            },
            ast::Cond::Applies(name) => self.applies(name),
            ast::Cond::Count(count) => Some(Test::Count(Box::new(self.count(count)?))),
            ast::Cond::Any(inner) => {
                self.current.is_plain = false;
                Some(Test::Any(Box::new(self.formula(inner, clocks)?)))
            }
            ast::Cond::Compare(comparison) => {
                let name = &comparison.subject.text;
                let is_fact = self.declared.facts.find(name).is_some() && comparison.minus.is_none();
                match clocks {
                    Some(clocks) if clocks.has(name) || !is_fact => self.clock_comparison(comparison, clocks),
                    _ => self.fact_comparison(comparison),
                }
            }
        }
    }

    pub fn clock(&mut self, name: &Name, clocks: Clocks<'_>) -> Option<ClockId> {
        if name.text == "now" {
            self.mark(name, Symbol::Now, false);
            return Some(NOW);
        }
        let meaning = |index| Meaning::Clock(clocks.clause.clone(), FIRST_DECLARED_CLOCK + index);
        self.find(name, NameKind::Clock, clocks.names, meaning).map(|index| FIRST_DECLARED_CLOCK + index)
    }

    fn clock_comparison(&mut self, comparison: &ast::Comparison, clocks: Clocks<'_>) -> Option<Test> {
        let clock = self.clock(&comparison.subject, clocks);
        let minus = comparison.minus.as_ref().map_or(Some(None), |name| self.clock(name, clocks).map(Some));
        let (size, spelling) = self.fixed(&comparison.bound)?;
        let bound = if comparison.negative { -size } else { size };
        let atom = Atom { clock: clock?, minus: minus?, op: comparison.op, bound };
        if comparison.negative && atom.minus.is_none() {
            let message = "a clock is never below 0; only a difference of two clocks can be";
            return self.refuse(Diagnostic::error(Code::Syntax, comparison.bound.span(), message));
        }
        if atom.minus == Some(atom.clock) {
            return Some(Test::Constant(atom.op.holds(Time::ZERO, atom.bound)));
        }
        let spelling = if comparison.negative { spelling.map(|size| format!("-{size}").into()) } else { spelling };
        Some(Test::Clock(Box::new(Comparison { atom, spelling })))
    }

    fn fact_comparison(&mut self, comparison: &ast::Comparison) -> Option<Test> {
        let subject = &comparison.subject;
        if comparison.minus.is_some() || (subject.text == "now" && self.declared.facts.find("now").is_none()) {
            let error = Diagnostic::error(Code::WrongKind, subject.span, "a test cannot read a clock");
            return self.refuse(error.help("name the stretch of time with a `period`, and test that"));
        }
        let fact = self.fact(subject)?;
        if matches!(self.declared.fact_values[fact.index()], FactValues::Date) {
            return self.refuse(tested_date(subject));
        }
        let value = self.value(fact, comparison.negative, &comparison.bound)?;
        let op = comparison.op;
        match &self.declared.fact_values[fact.index()] {
            FactValues::Number => {
                self.check_constant(value.0, comparison.bound.span())?;
                Some(Test::Fact(fact, op, value))
            }
            _ if matches!(op, Op::Equal | Op::Unequal) => Some(Test::Fact(fact, op, value)),
            // Naming each value keeps the meaning where another version lists them in another order.
            FactValues::Listed(names) => {
                let fitting = (0..names.len()).map(Value::listed).filter(|&other| op.holds(other, value));
                Some(Test::any(fitting.map(|other| Test::Fact(fact, Op::Equal, other))))
            }
            FactValues::YesOrNo | FactValues::Date => {
                let message =
                    format!("`{}` is a yes or a no, so it can be compared only with `==` and `!=`", subject.text);
                self.refuse(Diagnostic::error(Code::WrongKind, subject.span, message))
            }
        }
    }

    fn applies(&mut self, name: &Name) -> Option<Test> {
        self.current.is_plain = false;
        if self.find_place(name, NameKind::Place)?.kind != PlaceKind::Rule {
            let error = Diagnostic::error(Code::WrongKind, name.span, "only a rule can stand before `applies`");
            return self.refuse(error.help("test a period by its name alone, and a state as `clause.state`"));
        }
        Some(Test::Applies(place_of(name, Part::Whole)))
    }

    /// `clause.state` or `Party.action`. `second` is the second half of `path`.
    fn state_or_deed(&mut self, path: &Path, second: &Name) -> Option<Test> {
        let declared = self.declared;
        let first = &path.first;
        let is_event = self.is_party_or_role(first) && declared.actions.find(&second.text).is_some();
        match self.named(first).filter(|place| place.kind == PlaceKind::Clause) {
            Some(clause) if is_event && self.has_state(clause, second) => {
                let message = format!("`{}.{}` is both a state and an event", first.text, second.text);
                self.refuse(Diagnostic::error(Code::Duplicate, path.span(), message).help("rename the clause"))
            }
            Some(clause) if !is_event => {
                self.mark(first, Meaning::Place(first.text.clone()), false);
                Some(Test::Running(place_of(first, Part::State(self.state(first, clause, second)?))))
            }
            _ => self.event(path).map(Test::Happened),
        }
    }

    /// A fact that is a yes or a no, a period, an event or a condition.
    fn lone_name(&mut self, path: &Path, clocks: Option<Clocks<'_>>) -> Option<Test> {
        let declared = self.declared;
        let name = &path.first;
        match self.defined(name) {
            Some(true) => return Some(Test::Came(name.text.clone(), Vec::new())),
            Some(false) => return Some(Test::Named(name.text.clone(), Box::new(Test::TRUE))),
            None => {}
        }
        let (problem, help) = match (declared.facts.find(&name.text), self.named(name).map(|place| place.kind)) {
            (Some(index), _) if matches!(declared.fact_values[index], FactValues::YesOrNo) => {
                return Some(Test::Fact(self.fact(name)?, Op::Equal, Value::YES));
            }
            (Some(index), _) if matches!(declared.fact_values[index], FactValues::Date) => {
                self.fact(name);
                return self.refuse(tested_date(name));
            }
            (Some(index), _) => {
                self.mark(name, Symbol::Fact(FactId(index as u32)), false);
                ("is not a yes or a no", format!("compare it with a value: `{} == …`", name.text))
            }
            (None, Some(PlaceKind::Period)) => {
                self.mark(name, Meaning::Place(name.text.clone()), false);
                return Some(Test::Running(place_of(name, Part::Whole)));
            }
            _ if declared.events.find(&name.text).is_some() || declared.actions.find(&name.text).is_some() => {
                return self.event(path).map(Test::Happened);
            }
            (None, Some(PlaceKind::Rule)) => ("is a rule", format!("write `{} applies`", name.text)),
            (None, Some(PlaceKind::Clause)) => ("is a clause", format!("name one of its states: `{}.…`", name.text)),
            (None, Some(PlaceKind::Section(_))) => ("is a section", "test one of its rules with `applies`".into()),
            (None, None) if clocks.is_some_and(|clocks| clocks.has(&name.text)) => {
                ("is a clock", format!("compare it with a duration, as in `{} <= 3d`", name.text))
            }
            (None, None) => {
                let places = declared.place_names.iter().zip(&declared.places);
                let periods = places.filter(|(_, place)| place.kind == PlaceKind::Period).map(|(name, _)| name);
                let known = declared
                    .facts
                    .iter()
                    .chain(declared.events.iter())
                    .chain(declared.definition_names.iter())
                    .chain(periods);
                self.unknown(name, NameKind::Tested, known.map(|known| known.name.as_str()));
                return None;
            }
        };
        self.refuse(Diagnostic::error(Code::WrongKind, name.span, format!("`{}` {problem}", name.text)).help(help))
    }
}

fn tested_date(name: &Name) -> Diagnostic {
    let help = format!(
        "write `by {0}`, `after {0}` or `until {0}`, or test a period, as in `period early: until {0}`",
        name.text
    );
    Diagnostic::error(Code::WrongKind, name.span, format!("`{}` is a date, which a test cannot read", name.text))
        .help(help)
}
