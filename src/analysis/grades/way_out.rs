//! Finds steps that show how an obligation can still be met, by trying them on the whole network.
//!
//! This only illustrates a grade, so it may give up.

use std::collections::VecDeque;

use super::scope::ANY_START;
use super::solver::Posed;
use crate::analysis::engine::backward::Solution;
use crate::analysis::state_set::States;
use crate::automata::{Atom, AutomatonId, Domain, Happening, Modality, NormId, Step, Trace, Value};
use crate::run::{Monitor, Move, Run};
use crate::time::Time;

const MOST_STEPS_TRIED: usize = 2_000;
/// In a row, with no other step between them.
const MOST_WAITS: usize = 24;

pub struct WayOutSearch<'s, 'n> {
    monitor: &'s Monitor<'n>,
    duty: NormId,
    posed: &'s Posed,
    solution: &'s Solution,
}

impl<'s, 'n> WayOutSearch<'s, 'n> {
    pub fn new(monitor: &'s Monitor<'n>, duty: NormId, posed: &'s Posed, solution: &'s Solution) -> Self {
        WayOutSearch { monitor, duty, posed, solution }
    }

    /// A whole way out after `witness`, of the party's own steps.
    pub fn alone(&self, witness: &Trace) -> Option<Vec<Step>> {
        let party = self.monitor.network.norm(self.duty).event().party;
        let mut steps = self.happenings();
        steps.retain(|step| step.event().is_some_and(|event| event.party == party));
        let traps = self.posed.states(&self.solution.for_the_party.certain);
        self.shortest(witness, &steps, &traps, |_| false).into_iter().next()
    }

    /// The shortest sequences of steps after `witness` that leave the party able to comply on its own. If there are only
    /// such as suspend the obligation, it gives those, and says so.
    pub fn with_help(&self, witness: &Trace) -> (Vec<Vec<Step>>, bool) {
        let needing_help = self.posed.states(&self.solution.for_the_party.possible);
        let traps = self.posed.states(&self.solution.for_anyone.certain);
        let ways = self.shortest(witness, &self.happenings(), &traps, |run| !needing_help.contains(run));
        let suspends = |way: &Vec<Step>| {
            let whole = Trace { start: witness.start.clone(), steps: [&witness.steps[..], way].concat() };
            self.monitor.replay(&whole).is_ok_and(|run| run.window_holds(self.duty) && !run.in_force(self.duty))
        };
        let (suspending, others): (Vec<_>, Vec<_>) = ways.into_iter().partition(suspends);
        if others.is_empty() && !suspending.is_empty() { (suspending, true) } else { (others, false) }
    }

    /// The obligation's own actions come first.
    fn happenings(&self) -> Vec<Happening> {
        let network = self.monitor.network;
        let own = &self.monitor.network.norm(self.duty).events;
        let others = self.posed.events.iter().filter(|event| !own.contains(event) && **event != ANY_START);
        let mut happenings: Vec<Happening> = own.iter().chain(others).copied().map(Happening::Event).collect();
        for &fact in self.posed.facts.iter().filter(|fact| network.facts[fact.index()].is_changing) {
            let parts = self.solution.for_the_party.possible.parts().flat_map(|part| &part.facts);
            let tested = parts.filter(|test| self.posed.facts[test.0.index()] == fact).map(|test| test.2);
            let domain: Domain = network.facts[fact.index()].domain;
            let values: Vec<Value> = domain.representatives(tested.collect());
            happenings.extend(values.into_iter().map(|value| Happening::Set(fact, value)));
        }
        happenings
    }

    /// Breadth first in the number of steps that are no `wait`. Gives all that end at the earliest time.
    fn shortest(
        &self,
        witness: &Trace,
        happenings: &[Happening],
        traps: &States,
        is_enough: impl Fn(&Run<'_, '_>) -> bool,
    ) -> Vec<Vec<Step>> {
        let mut open: VecDeque<_> = self.monitor.replay(witness).into_iter().map(|run| (run, Vec::new())).collect();
        let mut found = Vec::new();
        let mut tried = 0;
        while let Some((mut run, taken)) = open.pop_front()
            && tried < MOST_STEPS_TRIED
        {
            let with = |step| [&taken[..], &[step]].concat();
            for time in std::iter::once(run.now).chain(later_times(&run, &self.posed.slice.automata)).take(MOST_WAITS) {
                let wait = Step { time, happening: Happening::Wait };
                match take(&mut run, self.duty, wait) {
                    None => break,
                    Some(true) => return vec![with(wait)],
                    Some(false) if traps.contains(&run) => break,
                    Some(false) => {}
                }
                for &happening in happenings {
                    let mut next = run.clone();
                    let step = Step { time, happening };
                    tried += 1;
                    match take(&mut next, self.duty, step) {
                        Some(is_out) if is_out || is_enough(&next) => found.push(with(step)),
                        Some(_) if !traps.contains(&next) => open.push_back((next, with(step))),
                        _ => {}
                    }
                }
                if !found.is_empty() {
                    return found;
                }
            }
        }
        found
    }
}

/// None if a way out of the obligation may not take the step, and otherwise whether it ends there.
pub fn take(run: &mut Run<'_, '_>, id: NormId, step: Step) -> Option<bool> {
    let network = run.network();
    let duty = run.network().norm(id);
    let was_in_force = run.in_force(id);
    let mut has_timed_out = false;
    let mut breaches = Vec::new();
    let outcome = run.step_observed(step, &mut breaches, &mut |how, after| {
        has_timed_out |= after.id == id.automaton
            && matches!(how, Move::Transition(line) if after.automaton.transition(line).is_timeout());
    });
    let is_barred = |norm: NormId| norm == id || network.norm(norm).modality == Modality::MustNot;
    if outcome.is_err()
        || breaches.iter().any(|breach| is_barred(breach.norm))
        || (has_timed_out && was_in_force && !duty.persistent)
    {
        return None;
    }
    let is_met = was_in_force && matches!(step.happening, Happening::Event(event) if duty.events.contains(&event));
    Some(is_met || run.automaton(id.automaton).find(id.index).is_none() || run.holds(&duty.suspended))
}

/// If only time passes: each instant at which a clock of `automata` meets a bound, and one before, between and after.
pub fn later_times<'m, 'n>(run: &Run<'m, 'n>, automata: &[AutomatonId]) -> impl Iterator<Item = Time> + use<'m, 'n> {
    let mut run = run.clone();
    let automata = automata.to_vec();
    let mut is_over = false;
    let pairs = std::iter::from_fn(move || {
        let grain = run.network().grain;
        let mut next = next_bound(&run, &automata);
        let room = next.map_or(grain, |next| grain.min(Time::from_ticks((next - run.now).ticks() / 2)));
        // A day ends a nanosecond before midnight, which is no time to do anything at.
        let midnight = (run.origin() + run.now).round_up_to(Time::ONE) - run.origin();
        let is_rounder = run.network().is_dated() && run.now < midnight && next.is_none_or(|next| midnight < next);
        let soon = if is_rounder { midnight } else { run.now + room };
        is_over = is_over || run.step(Step { time: soon, happening: Happening::Wait }, &mut Vec::new()).is_err();
        if is_over {
            return None;
        }
        // A timeout has just been taken, perhaps, and that brings new bounds.
        next = next_bound(&run, &automata);
        is_over = next.is_none_or(|time| run.step(Step { time, happening: Happening::Wait }, &mut Vec::new()).is_err());
        Some(std::iter::once(soon).chain(next))
    });
    pairs.flatten()
}

fn next_bound(run: &Run<'_, '_>, automata: &[AutomatonId]) -> Option<Time> {
    let mut bounds = Vec::new();
    for local in automata.iter().map(|&id| run.automaton(id)) {
        bounds.extend(local.next_timeout.map(|due| due.at));
        bounds.extend(local.active.iter().filter_map(|active| Some(active.deadline?.at)));
        let mut read = |atom: &Atom| bounds.push(run.now + atom.bound - local.clock(atom.clock, run.now));
        local.active.iter().for_each(|active| local.automaton.norms[active.index].when.for_each_atom(&mut read));
        local.automaton.states[local.state].transitions.iter().for_each(|line| line.guard.for_each_atom(&mut read));
    }
    bounds.into_iter().filter(|&bound| bound > run.now).min()
}
