//! Traces: reading, writing and replaying them.

use std::fmt;

use crate::calendar::{self, Calendar};
use crate::meaning::*;
use crate::model::*;
use crate::queries::Set;
use crate::run::Act;

#[derive(Clone, Default)]
pub struct Trace {
    pub given: Facts,
    /// The instant of the start, if the steps are dated. It is then that of the first step.
    pub origin: Option<Time>,
    /// Each step with its time from the start.
    pub steps: Vec<(Time, Act)>,
}

pub struct Replay {
    pub end: State,
    /// What each step breached.
    pub breached: Vec<Set>,
    /// The first step that is a violation, counted from 1.
    pub violated_at: Option<usize>,
}

impl Trace {
    /// The steps are dated if there is a `calendar`.
    pub fn read(lines: &[impl AsRef<str>], calendar: Option<&Calendar>) -> Trace {
        let mut trace = Trace::default();
        for line in lines {
            let (first, rest) = line.as_ref().split_once(' ').unwrap();
            if first == "given" {
                for (fact, value) in rest.split(", ").map(read_assignment) {
                    trace.given[fact] = value;
                }
                continue;
            }
            let time = match calendar.map(|calendar| calendar.read_instant(first)) {
                Some(instant) => instant - *trace.origin.get_or_insert(instant),
                None => Time::from(scaled(first, 1_000_000)) * (UNIT / 1_000_000),
            };
            let event = |name| EVENTS.iter().position(|&event| event == name).unwrap();
            match rest.split_once(' ').unwrap_or((rest, "")) {
                ("wait", _) => trace.steps.push((time, Act::Wait)),
                ("attempt", name) => trace.steps.push((time, Act::Attempt(event(name)))),
                // Nothing can happen between two facts being set at one time.
                ("set", list) => {
                    let assignments = list.split(", ").map(read_assignment);
                    trace.steps.extend(assignments.map(|(fact, value)| (time, Act::Set(fact, value))));
                }
                (name, _) => trace.steps.push((time, Act::Do(event(name)))),
            }
        }
        trace
    }

    pub fn replay(&self, meaning: &Meaning) -> Replay {
        let (mut state, at_start) = meaning.start_at(self.given, self.origin);
        assert!(at_start.breached.is_empty(), "the specification does not say which step such a breach belongs to");
        let (mut now, mut breached) = (0, vec![]);
        for &(time, act) in &self.steps {
            assert!(time >= now, "time goes back");
            assert!(!matches!(act, Act::Set(fact, _) if !meaning.contract.changing[fact]), "a fixed fact is set");
            let (next, outcome) = meaning.step(&state, time - now, act);
            (state, now) = (next, time);
            breached.push(outcome.breached);
        }
        let violated_at = breached.iter().position(|norms| norms.meets(meaning.binding)).map(|index| index + 1);
        Replay { end: state, breached, violated_at }
    }
}

fn scaled(decimal: &str, scale: i32) -> i32 {
    let value = decimal.parse::<f64>().unwrap() * f64::from(scale);
    assert!((value - value.round()).abs() < 1e-3 && value.abs() < 5e8, "{decimal} is beyond the reference's range");
    value.round() as i32
}

fn read_assignment(text: &str) -> (FactId, i32) {
    let (name, value) = text.split_once(" = ").unwrap();
    let fact = FACTS.iter().position(|fact| fact.0 == name).unwrap();
    let named = FACTS[fact].1.iter().position(|&name| name == value);
    (fact, named.map_or_else(|| scaled(value, HUNDREDTHS), |index| index as i32))
}

pub fn fact_value(fact: FactId, value: i32) -> String {
    match FACTS[fact].1 {
        [] => (f64::from(value) / f64::from(HUNDREDTHS)).to_string(),
        names => names[value as usize].to_string(),
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let assignment = |fact: FactId, value| format!("{} = {}", FACTS[fact].0, fact_value(fact, value));
        let given = (0..FACTS.len()).filter(|&fact| self.given[fact] != 0);
        let given: Vec<String> = given.map(|fact| assignment(fact, self.given[fact])).collect();
        if !given.is_empty() {
            writeln!(out, "given {}", given.join(", "))?;
        }
        for &(time, act) in &self.steps {
            let act = match act {
                Act::Wait => "wait".to_string(),
                Act::Do(event) => EVENTS[event].to_string(),
                Act::Attempt(event) => format!("attempt {}", EVENTS[event]),
                Act::Set(fact, value) => format!("set {}", assignment(fact, value)),
            };
            match self.origin {
                Some(origin) => writeln!(out, "{} {act}", calendar::print_instant(origin + time))?,
                None => writeln!(out, "{} {act}", time as f64 / UNIT as f64)?,
            }
        }
        Ok(())
    }
}
