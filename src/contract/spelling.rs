//! Parts of the resolved contract as source text, in the drafter's own units.

use super::resolved::{Comparison, Count, Length, Part, Place, Provision, ProvisoKind, Start, Test, Trigger};
use super::{Contract, FactValues};
use crate::automata::{ClockId, FactId, Op, Value};

impl Contract {
    /// `48h` if that was written, here or in a constant, though it is two days.
    pub fn spelt(&self, length: &Length) -> String {
        length.spelling.as_ref().map_or_else(|| self.length_text(length.value), ToString::to_string)
    }

    pub fn spelt_bound(&self, comparison: &Comparison) -> String {
        let computed = || self.time_text(comparison.atom.bound).to_string();
        comparison.spelling.as_ref().map_or_else(computed, ToString::to_string)
    }

    /// The value of a constant, unless it has an error.
    pub fn spelt_constant(&self, index: usize) -> Option<String> {
        let constant = self.declared.const_values[index].as_ref()?;
        Some(constant.spelling.as_ref().map_or_else(|| self.length_text(constant.value), ToString::to_string))
    }

    /// `[delay] after triggers [if test]`, for a start that has a trigger.
    pub fn spelt_start(&self, start: &Start) -> String {
        let mut text = format!("after {}", self.spelt_triggers(&start.triggers));
        if let Some(delay) = &start.delay {
            text = format!("{} {text}", self.spelt(delay));
        }
        if !start.test.is_true() {
            text += &format!(" if {}", self.spelt_test(&start.test));
        }
        text
    }

    /// Nothing for a priority.
    pub fn spelt_proviso(&self, proviso: &ProvisoKind) -> Option<String> {
        match proviso {
            ProvisoKind::While(test) => Some(format!("while {}", self.spelt_test(test))),
            ProvisoKind::Unless(test) => Some(format!("unless {}", self.spelt_test(test))),
            ProvisoKind::Surviving => Some("surviving".into()),
            ProvisoKind::SubjectTo(_) | ProvisoKind::Notwithstanding(_) => None,
        }
    }

    pub fn spelt_triggers(&self, triggers: &[Trigger]) -> String {
        let mut texts: Vec<String> = triggers.iter().map(|trigger| self.spelt_trigger(trigger)).collect();
        // The norms of one place are breached under one name.
        texts.dedup();
        texts.join(" or ")
    }

    /// The text means the same after `after`, `until` and `on`. So the beginning of a day is the end of the one before.
    pub fn spelt_trigger(&self, trigger: &Trigger) -> String {
        match trigger {
            Trigger::Event(event) => self.event_text(*event),
            Trigger::Starts(place) => format!("{} starts", self.spelt_place(place)),
            Trigger::Ends(place) => format!("{} ends", self.spelt_place(place)),
            Trigger::Breached(place) => format!("{} is breached", self.spelt_place(place)),
            Trigger::DayBegins(date) => date.yesterday().unwrap_or(*date).to_string(),
            Trigger::DayEnds(date) => date.to_string(),
            Trigger::Date(date) => self.declared.facts[date.fact.index()].name.to_string(),
            Trigger::Turn(period) => format!("{} ends", period.word()),
            Trigger::Group(group) => {
                let words = self.spelt_start(group);
                format!("({})", words.strip_prefix("after ").filter(|_| group.delay.is_none()).unwrap_or(&words))
            }
            Trigger::Before(back) => format!("{} before {} ends", self.spelt(&back.lead), back.period.item.name),
            Trigger::Count(count) => self.spelt_count(count),
            Trigger::Named(name, _) => name.to_string(),
        }
    }

    fn spelt_count(&self, count: &Count) -> String {
        let mut text = self.spelt_triggers(&count.triggers);
        if text.contains(" or ") || matches!(count.triggers[..], [Trigger::Count(_)]) {
            text = format!("({text})");
        }
        text += &format!(" {} times", count.times);
        if let Some(within) = &count.within {
            text += &format!(" within {}", self.spelt(within));
        }
        text
    }

    /// For a test that reads no clock.
    pub fn spelt_test(&self, test: &Test) -> String {
        self.spelt_condition(test, &|_| String::new())
    }

    /// `name` names the clocks.
    pub fn spelt_condition(&self, test: &Test, name: &dyn Fn(ClockId) -> String) -> String {
        let grouped = |part: &Test| format!("({})", self.spelt_condition(part, name));
        let join = |parts: &[Test], word| {
            let text = |part: &Test| {
                if matches!(part, Test::Or(_)) { grouped(part) } else { self.spelt_condition(part, name) }
            };
            let mut texts: Vec<String> = parts.iter().map(text).collect();
            // The norms and the copies of one rule are tested under one name.
            texts.dedup();
            texts.join(word)
        };
        match test {
            Test::Constant(value) => value.to_string(),
            Test::Fact(fact, op, value) => self.spelt_fact(*fact, *op, *value),
            Test::Running(place) => self.spelt_place(place),
            Test::Applies(place) => format!("{} applies", place.item.name),
            Test::Happened(event) => self.event_text(*event),
            Test::Came(defined, _) | Test::Named(defined, _) => defined.to_string(),
            Test::Count(count) => self.spelt_count(count),
            Test::Any(inner) | Test::AnyInstance(_, inner) => format!("any {}", grouped(inner)),
            Test::Clock(comparison) => {
                let atom = comparison.atom;
                let minus = atom.minus.map_or(String::new(), |minus| format!(" - {}", name(minus)));
                format!("{}{minus} {} {}", name(atom.clock), atom.op.symbol(), self.spelt_bound(comparison))
            }
            Test::Not(inner) => match **inner {
                Test::Fact(fact, op, value) => self.spelt_fact(fact, op.negated(), value),
                Test::And(_) | Test::Or(_) => format!("not {}", grouped(inner)),
                _ => format!("not {}", self.spelt_condition(inner, name)),
            },
            Test::And(parts) => join(parts, " and "),
            Test::Or(parts) => join(parts, " or "),
        }
    }

    fn spelt_fact(&self, fact: FactId, op: Op, value: Value) -> String {
        let name = &self.declared.facts[fact.index()].name;
        match self.declared.fact_values[fact.index()] {
            FactValues::YesOrNo if op.holds(Value::YES, value) => name.to_string(),
            FactValues::YesOrNo => format!("not {name}"),
            _ => format!("{name} {} {}", op.symbol(), self.value_text(fact, value)),
        }
    }

    /// A norm of a clause goes by its state, since nothing can name it alone.
    fn spelt_place(&self, place: &Place) -> String {
        let name = &place.item.name;
        let automaton = self.declared.first_automaton(&place.item);
        let state = match (place.part, self.provision_of(automaton)) {
            (Part::State(state), _) => state,
            (Part::Norm { index, .. }, Some(Provision::Clause(_))) => self.network[automaton].norms[index].state,
            _ => return name.to_string(),
        };
        format!("{name}.{}", self.origins[automaton].states.get(state).map_or("", |state| &state.name))
    }
}
