//! The steps of traces and scenarios.

use super::duplicate;
use super::names::Resolver;
use crate::automata::{Fact, FactId, Happening, Instance, KindId, NamedInstance, Step, Value};
use crate::calendar::Calendar;
use crate::contract::{Contract, Expectation, FactValues, Names, Scenario, Symbol, WrittenTrace};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{self, Assigned, Assignment, Node, Statement, StepTime};
use crate::time::Time;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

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
        let mut keys = FxHashMap::default();
        for node in nodes {
            let step = match &node.statement {
                Statement::Step(step) => step,
                Statement::Given(_) if number > 0 => {
                    let error = Diagnostic::error(Code::Syntax, node.head, "`given` comes before the first step");
                    self.report(error.help("a `changing fact` can be changed later, with a `set` step"));
                    continue;
                }
                Statement::Given(assignments) => {
                    self.assign(assignments, None, &mut written.trace.start.given);
                    continue;
                }
                _ => continue,
            };
            number += 1;
            let mut happenings = self.happenings(&step.happening, facts);
            happenings.retain(|happening| {
                match self.instance(*happening, step, &mut keys, &mut written.trace.start.instances) {
                    Some(instance) => {
                        *happening = happening.of(instance);
                        true
                    }
                    None => false,
                }
            });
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
                self.assign(assignments, None, &mut values);
                values.into_iter().map(|(fact, value)| Happening::Set(fact, value)).collect()
            }
        }
    }

    /// The instance that a step names, which is added to `instances` if it is new. `keys` has their indices.
    fn instance(
        &mut self,
        happening: Happening,
        step: &ast::Step,
        keys: &mut FxHashMap<(KindId, SmolStr), usize>,
        instances: &mut Vec<NamedInstance>,
    ) -> Option<Instance> {
        let (Some(event), ast::Happening::Event(path) | ast::Happening::Attempt(path)) =
            (happening.event(), &step.happening)
        else {
            return Some(Instance::NONE);
        };
        let declared = self.declared;
        let (kind, written) = match (declared.event_kinds.of(event), &step.instance) {
            (None, None) => return Some(Instance::NONE),
            (Some(kind), Some(written)) => (kind, written),
            (Some(kind), None) => {
                let kind = declared.kind_name(kind);
                let message = format!("this step does not say which {kind} it is about");
                let help = format!(
                    "give its key, as in `{}({})`",
                    declared.event_text(event),
                    NamedInstance::usual_key(kind, 1)
                );
                return self.refuse(Diagnostic::error(Code::WrongKind, path.span(), message).help(help));
            }
            (None, Some(written)) => {
                let action = declared.action(event);
                let message = format!("`{action}` belongs to no kind, so its step takes no key");
                let help =
                    format!("leave the key out, or end the line that declares `{action}` with `for each` and a kind");
                return self.refuse(Diagnostic::error(Code::WrongKind, written.span, message).help(help));
            }
        };
        if written.key.value.is_empty() {
            return self.refuse(Diagnostic::error(Code::Syntax, written.key.span, "a key cannot be empty"));
        }
        let key = SmolStr::from(&written.key.value);
        let index = *keys.entry((kind, key.clone())).or_insert(instances.len());
        if index == instances.len() {
            instances.push(NamedInstance { kind, key, facts: Vec::new() });
        }
        let mut values = Vec::new();
        self.assign(&written.facts, Some(kind), &mut values);
        for (fact, value) in values {
            match instances[index].facts.iter().find(|known| known.0 == fact) {
                None => instances[index].facts.push((fact, value)),
                Some(known) if known.1 == value => {}
                Some(_) => {
                    let message = format!(
                        "an earlier step gave `{}` another value for this {}",
                        declared.facts[fact.index()].name,
                        declared.kind_name(kind)
                    );
                    self.report(
                        Diagnostic::error(Code::Duplicate, written.span, message).help("a fact of a kind is fixed"),
                    );
                }
            }
        }
        Some(Instance::at(index))
    }

    /// The facts must be of `kind`, or shared if there is none.
    fn assign(&mut self, assignments: &[Assignment], kind: Option<KindId>, values: &mut Vec<(FactId, Value)>) {
        for assignment in assignments {
            let Some(fact) = self.fact(&assignment.fact) else { continue };
            let name = &assignment.fact.text;
            let own = self.declared.kind_of_fact(fact);
            if own != kind {
                let (message, help) = match own.map(|own| self.declared.kind_name(own)) {
                    Some(own) => (
                        format!("each {own} has its own `{name}`"),
                        format!("give it after the key, in a step of that {own}: `(KEY, {name} = …)`"),
                    ),
                    None => (
                        format!("`{name}` belongs to no kind"),
                        format!("give it its value before the first step, with `given {name} = …`"),
                    ),
                };
                self.report(Diagnostic::error(Code::WrongKind, assignment.fact.span, message).help(help));
                continue;
            }
            let Some(value) = self.assigned(fact, assignment) else { continue };
            if values.iter().any(|earlier| earlier.0 == fact) {
                self.report(Diagnostic::error(
                    Code::Duplicate,
                    assignment.fact.span,
                    format!("`{name}` is given a value twice"),
                ));
            }
            values.push((fact, value));
        }
    }

    fn assigned(&mut self, fact: FactId, assignment: &Assignment) -> Option<Value> {
        match &assignment.value {
            Assigned::Plain(value) => self.value(fact, assignment.negative, value),
            Assigned::Date(date)
                if matches!(self.declared.fact_values[fact.index()], FactValues::Date) && !assignment.negative =>
            {
                Some(Value::of_date(date.value))
            }
            Assigned::Date(date) => {
                let message = format!("this is no value of the fact `{}`", assignment.fact.text);
                self.refuse(Diagnostic::error(Code::WrongKind, date.span, message))
            }
        }
    }
}
