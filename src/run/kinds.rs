//! What all instances of a kind share, in all runs.

use super::monitor::Monitor;
use crate::automata::{AutomatonId, Domain, FactId, KindId, NormId, Test, Trigger, Value};

#[derive(Default)]
pub(super) struct KindPlan {
    /// The automata that must be started when an instance begins. The others are alike whenever that is.
    pub started: Vec<AutomatonId>,
    /// The entries to initial states that something hears.
    pub first_signals: Vec<Trigger>,
    /// The norms of initial states.
    pub first_norms: Vec<NormId>,
    /// The automata whose initial states wait for something that is not the instance's own.
    pub first_listeners: Vec<AutomatonId>,
    /// The norms of which something asks whether they are in force for any instance, sorted.
    pub quantified: Vec<NormId>,
    /// What its suspensions read that is not the instance's own, sorted.
    pub outer_tests: Vec<Test>,
    /// Whether the states of its automata are all that matters of an instance in which nothing is running.
    pub can_close: bool,
    /// Each fact of the kind that makes a difference, with the constants that it is compared with, sorted.
    facts: Vec<(FactId, Domain, Vec<Value>)>,
}

impl KindPlan {
    pub fn new(monitor: &Monitor<'_>, kind: KindId) -> KindPlan {
        let network = monitor.network;
        let mut plan = KindPlan { can_close: true, ..KindPlan::default() };
        let mut constants = vec![Vec::new(); network.facts.len()];
        for (id, automaton) in network.sound_automata().filter(|&(id, _)| monitor.judges(id)) {
            automaton.for_each_test(&mut |test| match test {
                Test::AnyInForce(norm) if network[norm.automaton].kind == Some(kind) => plan.quantified.push(norm),
                Test::Fact(fact, _, constant) => constants[fact.index()].push(constant),
                _ => {}
            });
            if automaton.kind != Some(kind) {
                continue;
            }
            if automaton.starts_running() {
                plan.started.push(id);
            }
            let entry = Trigger::Entered(id, automaton.initial);
            if !network.listeners(entry).is_empty() {
                plan.first_signals.push(entry);
            }
            let norms = automaton.states[automaton.initial].norms.clone();
            plan.first_norms.extend(norms.map(|index| NormId { automaton: id, index }));
            if monitor.as_started(id).awaited().any(|trigger| network.kind_of_trigger(trigger) != Some(kind)) {
                plan.first_listeners.push(id);
            }
            for norm in &automaton.norms {
                norm.suspended.for_each_test(&mut |test| plan.outer_tests.push(test));
            }
            plan.can_close &= !automaton.remembers_time();
        }
        plan.quantified.sort_unstable();
        plan.quantified.dedup();
        plan.outer_tests.retain(|&test| network.kind_of_test(test).is_none());
        plan.outer_tests.sort_unstable();
        plan.outer_tests.dedup();
        for ((fact, mut constants), id) in network.facts.iter().zip(constants).zip((0..).map(FactId)) {
            if fact.kind == Some(kind) && (!constants.is_empty() || fact.domain == Domain::Date) {
                constants.sort_unstable();
                constants.dedup();
                plan.facts.push((id, fact.domain, constants));
            }
        }
        plan
    }

    /// The one value that stands for all those which the network cannot tell from `value`.
    pub fn representative(&self, fact: FactId, value: Value) -> Value {
        let Some((_, domain, constants)) = self.facts.iter().find(|known| known.0 == fact) else {
            return Value::default();
        };
        match constants.binary_search(&value) {
            Err(at) if *domain != Domain::Date => {
                domain.between(constants[..at].last().copied(), constants.get(at).copied()).unwrap_or(value)
            }
            _ => value,
        }
    }
}
