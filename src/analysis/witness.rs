//! Holds a slice's traces against the whole network, repairs them where that is easy, and trims them.

use std::collections::VecDeque;

use super::engine::{Assumption, Counterexample};
use super::extract::{Extract, LeftOut};
use super::goal::{Goal, Replay};
use super::planner::{self, Need, Planner};
use super::slice::{SMALL_SLICE, Slice};
use super::trace_repair::{Failure, TraceRepair};
use crate::automata::{
    Automaton, AutomatonId, Cond, Domain, Happening, Modality, Network, NormId, StateId, Step, Trace, Value,
};
use crate::run::Monitor;
use crate::time::Time;
use crate::work::{Halt, Meter};

/// The work of replaying one step.
const STEP_WORK: usize = 60;
const MOST_AUTOMATA_WITH_STRAYS: usize = 12;

pub enum Confirmation {
    Confirmed(Trace),
    /// The slice with something that rules the traces out.
    Refined(Slice),
    /// The traces fail although the slice leaves out nothing that they depend on.
    Inexplicable,
}

pub struct Judge<'a> {
    pub monitor: &'a Monitor<'a>,
    pub goal: &'a Goal,
    pub meter: Meter<'a>,
}

impl Judge<'_> {
    pub(super) fn replay(&mut self, trace: &Trace) -> Result<Replay, Halt> {
        self.meter.spend(STEP_WORK * (1 + trace.steps.len()))?;
        Ok(self.goal.replay(self.monitor, trace))
    }

    /// Says what the traces that a search of `slice` has `found` come to in the whole network.
    pub fn confirm(
        &mut self,
        slice: &Slice,
        extract: &Extract,
        found: &[Counterexample],
    ) -> Result<Confirmation, Halt> {
        let network = self.monitor.network;
        let mut last = None;
        for counterexample in found {
            let mut trace = extract.original_trace(&counterexample.trace);
            if network.is_dated() {
                trace.start.origin.get_or_insert_with(|| network.default_origin());
            }
            let failure = match self.replay(&trace)? {
                Replay::Shows => return Ok(Confirmation::Confirmed(trace)),
                Replay::Violates(at, violations) => Some(Failure { at, violations }),
                Replay::Misses => None,
            };
            last = Some((counterexample, trace, failure));
        }
        let Some((counterexample, trace, failure)) = last else {
            return Ok(with_all_that_is_free(network, slice, extract));
        };
        if let Some(keeper) = keeper_of_a_repeat(network, slice, &trace) {
            let mut larger = slice.clone();
            larger.add_automaton(network, keeper);
            return Ok(Confirmation::Refined(larger));
        }
        let mistakes = self.false_assumptions(extract, counterexample, &trace)?;
        let confirmation = match self.refine(slice, &trace, failure, &mistakes)? {
            Some(confirmation) => confirmation,
            None => with_all_that_is_free(network, slice, extract),
        };
        let is_worth_planning = match &confirmation {
            Confirmation::Confirmed(_) => false,
            Confirmation::Refined(larger) => larger.automata.len() > SMALL_SLICE && !larger.is_isolated(network),
            Confirmation::Inexplicable => true,
        };
        if is_worth_planning && let Some(trace) = self.plan_along(&trace, &mistakes)? {
            return Ok(Confirmation::Confirmed(trace));
        }
        Ok(confirmation)
    }

    /// The free tests that the search took to come out otherwise than they do on `trace`. This is a guess, since it
    /// reads each between steps and not in the round that asked it.
    fn false_assumptions(
        &mut self,
        extract: &Extract,
        counterexample: &Counterexample,
        trace: &Trace,
    ) -> Result<Vec<(LeftOut, Assumption)>, Halt> {
        let mut mistakes = Vec::new();
        if counterexample.assumptions.is_empty() {
            return Ok(mistakes);
        }
        self.meter.spend(STEP_WORK * (trace.steps.len() + counterexample.assumptions.len()))?;
        let mut run = self.monitor.start(&trace.start);
        let mut taken = 0;
        for &assumption in &counterexample.assumptions {
            let Assumption { steps_before, time, test, truth } = assumption;
            let wait = Step { time, happening: Happening::Wait };
            let mut steps = trace.steps[taken..steps_before].iter().copied().chain([wait]);
            if steps.any(|step| run.step(step, &mut Vec::new()).is_err()) {
                break;
            }
            taken = steps_before;
            let left_out = extract.free[test as usize];
            let holds = match left_out {
                LeftOut::Test(test) => run.holds(&Cond::test(test)),
                LeftOut::Comparison(automaton, atom) => {
                    atom.holds(&|clock| run.automaton(automaton).clock(clock, time))
                }
            };
            if holds != truth {
                mistakes.push((left_out, assumption));
            }
        }
        Ok(mistakes)
    }

    /// Of all that `trace` gets wrong, takes in what is likeliest to lead to a small proof. A real contract's rules
    /// nearly all read its term, which hears every way of ending it, and few proofs need that. So what is cheap comes
    /// first, and what the goal's own rules read comes before what is further off.
    fn refine(
        &mut self,
        slice: &Slice,
        trace: &Trace,
        failure: Option<Failure>,
        mistakes: &[(LeftOut, Assumption)],
    ) -> Result<Option<Confirmation>, Halt> {
        const FURTHER_OFF: usize = 2;
        let network = self.monitor.network;
        let mut read_by_goal = Vec::new();
        for automaton in self.goal.norms().iter().map(|norm| norm.automaton).chain(self.goal.moving_automaton()) {
            if !mistakes.is_empty() && !network.is_isolated(automaton) {
                network[automaton].for_each_test(&mut |test| read_by_goal.push(LeftOut::Test(test)));
            }
        }
        let candidates = mistakes.iter().map(|&(left_out, _)| {
            let mut larger = slice.clone();
            left_out.add_to(&mut larger, network);
            let distance = if read_by_goal.contains(&left_out) { 0 } else { FURTHER_OFF };
            (slice.growth_to(&larger, network) + distance, larger)
        });
        let cheapest = candidates.min_by_key(|(cost, _)| *cost);

        let violated = failure.iter().flat_map(|failure| &failure.violations).map(|violation| violation.norm);
        let blamed = violated.into_iter().find(|&norm| !slice.contains(network, norm));
        let cost_of_blaming = |norm| slice.growth_to(&with_norm(network, slice, norm), network) + FURTHER_OFF;
        match (cheapest, failure.zip(blamed)) {
            (Some((cost, larger)), Some((_, norm))) if cost <= cost_of_blaming(norm) => {
                Ok(Some(Confirmation::Refined(larger)))
            }
            (_, Some((failure, norm))) => self.repair(slice, trace, failure, norm).map(Some),
            (cheapest, None) => Ok(cheapest.map(|(_, larger)| Confirmation::Refined(larger))),
        }
    }

    /// Tries to make `trace` lawful, and otherwise takes in `first`, the first norm outside the slice that it violates,
    /// or one that stood in the way.
    fn repair(&mut self, slice: &Slice, trace: &Trace, failure: Failure, first: NormId) -> Result<Confirmation, Halt> {
        let network = self.monitor.network;
        let blame = |norm| Ok(Confirmation::Refined(with_norm(network, slice, norm)));
        // Every norm that joins the slice multiplies its states, and many want only a step inserted: a payment made, an
        // approval given. One ban against a small slice is more likely the reason why there is no witness.
        let is_one_ban = failure.violations.len() == 1 && network.norm(first).modality != Modality::Must;
        if (is_one_ban && slice.automata.len() <= SMALL_SLICE) || trace.steps.is_empty() {
            return blame(first);
        }
        let mut repair = TraceRepair::new(self, trace.clone(), failure);
        match repair.witness() {
            Ok(Some(trace)) => Ok(Confirmation::Confirmed(trace)),
            Err(Halt::OutOfWork) if repair.suspects.is_empty() => Err(Halt::OutOfWork),
            Ok(None) | Err(Halt::OutOfWork) => {
                blame(repair.suspects.into_iter().find(|&norm| !slice.contains(network, norm)).unwrap_or(first))
            }
            Err(halt) => Err(halt),
        }
    }

    /// A witness that follows `sketch`, and brings about what the search only assumed.
    fn plan_along(&mut self, sketch: &Trace, mistakes: &[(LeftOut, Assumption)]) -> Result<Option<Trace>, Halt> {
        let mut needs = Vec::new();
        for &(left_out, Assumption { steps_before, truth, .. }) in mistakes {
            if let LeftOut::Test(test) = left_out {
                needs.push(Need { steps_before, cond: Cond::Test(test, truth) });
            }
        }
        let monitor = self.monitor;
        let goal = self.goal;
        let plan = |meter: &mut Meter<'_>| Planner::new(monitor, meter).witness_along(goal, sketch, &needs);
        // This is tried for every sketch, so long stories are left to the one attempt that has none.
        Ok(self.meter.within(planner::ALLOWANCE / 5, plan)?.flatten())
    }

    /// Drops steps and facts until none can be dropped, or the allowance ends.
    pub fn trim(&mut self, trace: &mut Trace) -> Result<(), Halt> {
        loop {
            self.trim_steps(trace)?;
            if !self.trim_facts(trace)? {
                return self.round_dated_steps(trace);
            }
        }
    }

    /// A repair meets a duty at its deadline, which the calendar puts a nanosecond before midnight.
    fn round_dated_steps(&mut self, trace: &mut Trace) -> Result<(), Halt> {
        let Some(origin) = trace.start.origin else { return Ok(()) };
        for index in 0..trace.steps.len() {
            let instant = origin + trace.steps[index].time;
            if !instant.is_multiple_of(Time::ONE) {
                let earliest = index.checked_sub(1).map_or(Time::ZERO, |before| trace.steps[before].time);
                let mut rounder = trace.clone();
                rounder.steps[index].time = earliest.max(instant.round_up_to(Time::HOUR) - Time::HOUR - origin);
                if let Replay::Shows = self.replay(&rounder)? {
                    *trace = rounder;
                }
            }
        }
        Ok(())
    }

    fn trim_steps(&mut self, trace: &mut Trace) -> Result<(), Halt> {
        // Trying every step is quadratic, so first see whether a long trace is as short as the graph allows.
        const LONG: usize = 32;
        let network = self.monitor.network;
        let needed = |norm: NormId| events_to_reach(&network[norm.automaton], network.norm(norm).state);
        let fewest =
            if trace.steps.len() > LONG { self.goal.norms().into_iter().map(needed).max().unwrap_or(0) } else { 0 };
        let is_shortest = trace.steps.iter().filter(|step| step.happening != Happening::Wait).count() == fewest;
        let mut kept_since_a_drop = 0;
        let mut index = 0;
        while kept_since_a_drop < trace.steps.len() {
            index = if index == 0 { trace.steps.len() } else { index } - 1;
            kept_since_a_drop += 1;
            if is_shortest && trace.steps[index].happening != Happening::Wait {
                continue;
            }
            let mut shorter = trace.clone();
            shorter.steps.remove(index);
            if let Replay::Shows = self.replay(&shorter)? {
                (*trace, kept_since_a_drop) = (shorter, 0);
            }
        }
        Ok(())
    }

    /// A fact stays if the trace needs its value, even the default. Says whether a value has changed.
    fn trim_facts(&mut self, trace: &mut Trace) -> Result<bool, Halt> {
        const MOST_VALUES_TRIED: usize = 8;
        let mut has_changed = false;
        for index in (0..trace.start.given.len()).rev() {
            let (fact, value) = trace.start.given[index];
            let others = match self.monitor.network.facts[fact.index()].domain {
                Domain::Listed(count) => (0..MOST_VALUES_TRIED.min(count as usize)).map(Value::listed).collect(),
                Domain::Date => continue,
                Domain::Stray => vec![Value::NO, Value::YES],
                Domain::Number if value == Value::default() => continue,
                Domain::Number => vec![Value::default()],
            };
            let mut other = trace.clone();
            let mut is_needed = false;
            for other_value in others {
                other.start.given[index].1 = other_value;
                is_needed = is_needed || (other_value != value && !matches!(self.replay(&other)?, Replay::Shows));
            }
            if !is_needed {
                has_changed |= trace.start.given.remove(index).1 != Value::default();
            }
        }
        Ok(has_changed)
    }
}

/// What would keep `slice` from repeating an event that happens once, if `trace` does. Such a trace is wrong whatever
/// else is, though its replay may fail sooner for a reason that is dearer to take in.
fn keeper_of_a_repeat(network: &Network, slice: &Slice, trace: &Trace) -> Option<AutomatonId> {
    let mut left_out = network.once.iter().filter(|&&(_, keeper)| slice.position(keeper).is_none());
    let is_repeated = |event| trace.steps.iter().filter(|step| step.happening == Happening::Event(event)).count() > 1;
    left_out.find(|&&(event, _)| is_repeated(event)).map(|&(_, keeper)| keeper)
}

fn with_norm(network: &Network, slice: &Slice, norm: NormId) -> Slice {
    let mut larger = slice.clone();
    larger.add_norm(network, norm);
    larger
}

/// The last resort, when no one thing explains why a trace fails.
fn with_all_that_is_free(network: &Network, slice: &Slice, extract: &Extract) -> Confirmation {
    let mut larger = slice.clone();
    extract.free.iter().for_each(|left_out| left_out.add_to(&mut larger, network));
    // A trace cannot show a stray signal within an instant, so nothing can be blamed. A prohibition may yet rule it out.
    let has_strays = extract.events.iter().any(|event| event.is_stray())
        || extract.network.facts.iter().any(|fact| fact.domain == Domain::Stray);
    if larger == *slice && has_strays {
        larger = slice.with_forbidding_automata(network, MOST_AUTOMATA_WITH_STRAYS).unwrap_or(larger);
    }
    if larger == *slice { Confirmation::Inexplicable } else { Confirmation::Refined(larger) }
}

/// The fewest events on any path to `goal`, whatever the clocks say.
fn events_to_reach(automaton: &Automaton, goal: StateId) -> usize {
    let mut is_done = vec![false; automaton.states.len()];
    let mut queue = VecDeque::from([(automaton.initial, 0)]);
    while let Some((state, events)) = queue.pop_front() {
        if state == goal {
            return events;
        }
        if !std::mem::replace(&mut is_done[state], true) {
            automaton.states[state].after_breach.inspect(|&target| queue.push_front((target, events)));
            for line in &automaton.states[state].transitions {
                if !line.is_timeout() && line.triggers.iter().all(|trigger| trigger.event().is_some()) {
                    queue.push_back((line.target, events + 1));
                } else {
                    queue.push_front((line.target, events));
                }
            }
        }
    }
    0
}
