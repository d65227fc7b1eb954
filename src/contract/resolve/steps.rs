//! The steps of traces and scenarios.

use super::duplicate;
use super::names::Resolver;
use crate::automata::{Fact, FactId, Happening, Step, Value};
use crate::calendar::Calendar;
use crate::contract::{Contract, Expectation, Names, Scenario, Symbol, WrittenTrace};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Assignment, Node, Statement, StepTime};
use crate::time::Time;

/// How the times of steps are read.
pub(super) struct Dating<'c> {
    pub calendar: &'c Calendar,
    /// Whether the contract needs its steps to have dates.
    pub is_dated: bool,
}

/// Reads a `.trace` file.
pub fn read_trace(contract: &Contract, text: &str) -> Result<WrittenTrace, Vec<Diagnostic>> {
    let file = crate::syntax::parse_trace(text);
    let network = &contract.network;
    let texts = [text];
    let mut resolver = Resolver::new(&contract.declared, &texts, &[]);
    let dating = Dating { calendar: &network.calendar, is_dated: network.is_dated() };
    let written = resolver.trace(&file.items, &dating, &network.facts);
    let units = resolver.units(contract.declared.units);
    let mut errors = [file.errors(), resolver.found.errors].concat();
    errors.sort_by_key(|error| error.span);
    if errors.is_empty() { Ok(WrittenTrace { units, ..written }) } else { Err(errors) }
}

impl Resolver<'_> {
    pub fn scenarios(&mut self, items: &[&Node], dating: &Dating<'_>, facts: &[Fact]) -> Vec<Scenario> {
        let mut scenarios = Vec::new();
        let mut names = Names::default();
        for node in items {
            let Statement::Scenario(name) = &node.statement else { continue };
            let (index, is_new) = names.declare(name, &node.doc);
            if !is_new {
                self.report(duplicate("a scenario", name, &names[index]));
                continue;
            }
            self.mark(name, Symbol::Scenario(index), true);
            let lines = node.children();
            let mut expect = Expectation::Ok;
            let mut expect_span = None;
            for (position, line) in lines.iter().enumerate() {
                let Statement::Expect(expectation) = line.statement else { continue };
                if lines[position + 1..].iter().any(|later| !matches!(later.statement, Statement::Broken(_))) {
                    self.report(Diagnostic::error(Code::Syntax, line.head, "`expect` is the last line of a scenario"));
                }
                expect = expectation;
                expect_span = Some(line.head);
            }
            let written = self.trace(lines, dating, facts);
            scenarios.push(Scenario { name: names[index].clone(), written, expect, expect_span });
        }
        scenarios
    }

    fn trace(&mut self, nodes: &[Node], dating: &Dating<'_>, facts: &[Fact]) -> WrittenTrace {
        let mut written = WrittenTrace::default();
        let mut number = 0;
        for node in nodes {
            let step = match &node.statement {
                Statement::Step(step) => step,
                Statement::Given(_) if number > 0 => {
                    let error = Diagnostic::error(Code::Syntax, node.head, "`given` comes before the first step");
                    self.report(error.help("a `changing fact` can be changed later, with a `set` step"));
                    continue;
                }
                Statement::Given(assignments) => {
                    self.assign(assignments, &mut written.trace.start.given);
                    continue;
                }
                _ => continue,
            };
            number += 1;
            let happenings = self.happenings(&step.happening, facts);
            let Some(time) = self.step_time(&step.time, &mut written, dating) else { continue };
            if written.trace.steps.last().is_some_and(|last| last.time > time) {
                let error =
                    Diagnostic::error(Code::TimeOrder, step.time.span(), "this step is earlier than the one before it");
                let error = error.related(written.lines[written.lines.len() - 1].0, "the step before");
                let help = "a step's time counts from the start, not from the step before";
                self.report(if written.trace.start.origin.is_some() { error } else { error.help(help) });
            }
            for happening in happenings {
                written.trace.steps.push(Step { time, happening });
                written.lines.push((node.head, number));
            }
        }
        written
    }

    fn step_time(&mut self, time: &StepTime, written: &mut WrittenTrace, dating: &Dating<'_>) -> Option<Time> {
        let origin = &mut written.trace.start.origin;
        let is_first = written.trace.steps.is_empty();
        let mixed = |span: Span| Diagnostic::error(Code::Calendar, span, "either every step has a date, or none has");
        match time {
            StepTime::Elapsed(literal) if dating.is_dated => {
                let message = "this contract counts by the calendar, so a step needs a date";
                let error = Diagnostic::error(Code::Calendar, literal.span, message);
                self.refuse(error.help("for example, `2027-01-11` or `2027-01-11T09:30`"))
            }
            StepTime::Elapsed(literal) if origin.is_some() => self.refuse(mixed(literal.span)),
            StepTime::Elapsed(literal) => self.time(literal),
            StepTime::Dated { span, .. } if origin.is_none() && !is_first => self.refuse(mixed(*span)),
            &StepTime::Dated { date, time, offset, span } => {
                self.found.literals.push((span, true));
                match dating.calendar.instant(date, time, offset) {
                    Ok(instant) => Some(instant - *origin.get_or_insert(instant)),
                    Err(why) => self.refuse(Diagnostic::error(Code::Calendar, span, why)),
                }
            }
        }
    }

    fn happenings(&mut self, happening: &ast::Happening, facts: &[Fact]) -> smallvec::SmallVec<[Happening; 1]> {
        match happening {
            ast::Happening::Wait => [Happening::Wait].into(),
            ast::Happening::Event(path) => self.event(path).map(Happening::Event).into_iter().collect(),
            ast::Happening::Attempt(path) => {
                let event = self.event(path);
                if event.is_some_and(|event| !event.has_party()) {
                    self.report(Diagnostic::error(
                        Code::WrongKind,
                        path.span(),
                        "only a party's action can be attempted",
                    ));
                }
                event.map(Happening::Attempt).into_iter().collect()
            }
            ast::Happening::Set(assignments) => {
                for Assignment { fact, .. } in assignments {
                    if self.declared.facts.find(&fact.text).is_some_and(|index| !facts[index].is_changing) {
                        let error = Diagnostic::error(
                            Code::WrongKind,
                            fact.span,
                            format!("the fact `{}` never changes", fact.text),
                        );
                        self.report(error.help("give it its value with `given`, or declare it as a `changing fact`"));
                    }
                }
                let mut values = Vec::new();
                self.assign(assignments, &mut values);
                values.into_iter().map(|(fact, value)| Happening::Set(fact, value)).collect()
            }
        }
    }

    fn assign(&mut self, assignments: &[Assignment], values: &mut Vec<(FactId, Value)>) {
        for assignment in assignments {
            let Some(fact) = self.fact(&assignment.fact) else { continue };
            let Some(value) = self.value(fact, assignment.negative, &assignment.value) else { continue };
            if values.iter().any(|earlier| earlier.0 == fact) {
                let message = format!("`{}` is given a value twice", assignment.fact.text);
                self.report(Diagnostic::error(Code::Duplicate, assignment.fact.span, message));
            }
            values.push((fact, value));
        }
    }
}
