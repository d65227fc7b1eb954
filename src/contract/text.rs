//! Parts of a contract and of its traces, as the language spells them.

use std::fmt;

use jiff::civil::Date;

use super::resolved;
use super::{Contract, FactValues};
use crate::automata::{
    AutomatonId, ClockId, Cond, Event, FactId, Happening, Instance, Length, NormId, Start, Step, Trace, Trigger, Value,
};
use crate::syntax::lexer::{self, Kind};
use crate::time::Time;

impl Contract {
    pub fn event_text(&self, event: Event) -> String {
        self.declared.event_text(event)
    }

    pub fn time_text(&self, time: Time) -> impl fmt::Display + use<> {
        time.literal(self.network.has_units)
    }

    pub fn length_text(&self, length: Length) -> String {
        match length {
            Length::Fixed(time) => self.time_text(time).to_string(),
            Length::Calendar(length) => length.to_string(),
            Length::Date(date) => self.declared.facts[date.fact.index()].name.to_string(),
        }
    }

    /// An instant of a run as people say it: `12d`, or in a dated run "the end of Tue 5 Jan 2027".
    pub fn moment_text(&self, start: &Start, time: Time) -> String {
        match start.origin {
            Some(origin) => self.network.calendar.moment_text(origin + time),
            None => self.time_text(time).to_string(),
        }
    }

    pub fn value_text(&self, fact: FactId, value: Value) -> String {
        match &self.declared.fact_values[fact.index()] {
            FactValues::YesOrNo => if value == Value::YES { "yes" } else { "no" }.into(),
            FactValues::Number => value.0.literal(false).to_string(),
            FactValues::Date => value.date().map_or("no date".into(), |date| date.to_string()),
            FactValues::Listed(names) => names[value.index()].name.to_string(),
        }
    }

    /// `consumer = yes`.
    pub fn assignment_text(&self, fact: FactId, value: Value) -> String {
        format!("{} = {}", self.declared.facts[fact.index()].name, self.value_text(fact, value))
    }

    /// `A.pay`, `attempt A.pay`, `set busy = yes` or `wait`.
    pub fn happening_text(&self, happening: Happening) -> String {
        match happening {
            Happening::Event(event) => self.event_text(event),
            Happening::Attempt(event) => format!("attempt {}", self.event_text(event)),
            Happening::Set(fact, value) => format!("set {}", self.assignment_text(fact, value)),
            Happening::Wait => "wait".into(),
        }
    }

    /// The same with the key of its instance, as in `Customer.pay(I2)`.
    pub fn keyed_text(&self, start: &Start, happening: Happening) -> String {
        self.introduction(start, happening, false)
    }

    /// With `is_first`, it gives the facts of the instance too.
    fn introduction(&self, start: &Start, happening: Happening, is_first: bool) -> String {
        let text = self.happening_text(happening);
        let Some(instance) = start.instance(happening.instance()) else { return text };
        let facts = instance.facts.iter().filter(|_| is_first).map(|&(fact, value)| self.assignment_text(fact, value));
        format!("{text}({})", [key_text(&instance.key)].into_iter().chain(facts).collect::<Vec<_>>().join(", "))
    }

    /// By step: [`Contract::keyed_text`], with the facts of each instance in the first step that names it.
    pub fn happening_texts(&self, Trace { start, steps }: &Trace) -> Vec<String> {
        let mut is_named = vec![false; start.instances.len()];
        let text = |step: &Step| {
            let is_named = step.happening.instance().index().and_then(|index| is_named.get_mut(index));
            self.introduction(
                start,
                step.happening,
                is_named.is_some_and(|is_named| !std::mem::replace(is_named, true)),
            )
        };
        steps.iter().map(text).collect()
    }

    /// "invoice I2". Nothing for what is shared.
    pub fn instance_text(&self, start: &Start, instance: Instance) -> Option<String> {
        let instance = start.instance(instance)?;
        Some(format!("{} {}", self.declared.kind_name(instance.kind), key_text(&instance.key)))
    }

    /// In the `step` syntax.
    pub fn step_text(&self, start: &Start, step: Step) -> String {
        self.timed(start, step, &self.keyed_text(start, step.happening))
    }

    fn timed(&self, start: &Start, step: Step, happening: &str) -> String {
        match start.origin {
            Some(origin) => format!("{} {happening}", self.network.calendar.step_text(origin + step.time)),
            None => format!("{} {happening}", self.time_text(step.time)),
        }
    }

    /// The lines of a `.trace` file that reads back as the same run.
    pub fn trace_lines(&self, trace: &Trace) -> Vec<String> {
        let Trace { start, steps } = trace;
        let mut lines = Vec::with_capacity(steps.len());
        if !start.given.is_empty() {
            let given: Vec<String> =
                start.given.iter().map(|&(fact, value)| self.assignment_text(fact, value)).collect();
            lines.push(format!("given {}", given.join(", ")));
        }
        // A dated run starts at its first step.
        if start.origin.is_some() && steps.first().is_none_or(|first| first.time > Time::ZERO) {
            lines.push(self.step_text(start, Step { time: Time::ZERO, happening: Happening::Wait }));
        }
        lines.extend(steps.iter().zip(self.happening_texts(trace)).map(|(&step, text)| self.timed(start, step, &text)));
        lines
    }

    /// Where a norm is written, as `allow` spells it: `rule` or `clause.state`.
    pub fn place_text(&self, id: NormId) -> String {
        let origin = &self.origins[id.automaton];
        if origin.is_clause() {
            format!("{}.{}", origin.name, origin.states[self.norm(id).state].name)
        } else {
            origin.name.to_string()
        }
    }

    /// "`payment`", or with a label "`payment` (4.5)".
    pub fn cited(&self, automaton: AutomatonId) -> String {
        let name = &self.origins[automaton].name;
        match self.label_of(automaton) {
            Some(label) => format!("`{name}` ({label})"),
            None => format!("`{name}`"),
        }
    }

    /// The date at whose end the trigger comes, if it is one.
    pub fn date_of(&self, trigger: Trigger) -> Option<Date> {
        if let Some(resolved::Trigger::DayEnds(date)) = self.resolved_trigger(trigger) { Some(date) } else { None }
    }

    /// Empty for a signal that no text can name.
    pub fn trigger_text(&self, trigger: Trigger) -> String {
        self.spelt_triggers(&self.resolved_triggers(&[trigger]))
    }

    /// `name` names the clocks. Only conditions that can be written read back, which leaves out priorities.
    pub fn cond_text(&self, cond: &Cond, name: &impl Fn(ClockId) -> String) -> String {
        self.spelt_condition(&self.resolved_test(cond), name)
    }
}

/// As a step spells it: in quotes, unless it is one name or number.
pub fn key_text(key: &str) -> String {
    let is_bare = |token: lexer::Token<'_>| token.text == key && (token.kind.is_word() || token.kind == Kind::Literal);
    if lexer::tokens(key, 0).next().is_some_and(is_bare) { key.into() } else { lexer::quote(key) }
}
