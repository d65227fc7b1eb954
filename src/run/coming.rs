//! The obligations that a delay which is running will impose, unless something happens first.

use super::{AutomatonRun, Duty, Run};
use crate::automata::{AutomatonId, Deadline, Instance, Length, Modality, NormId, StateId, Trigger};
use crate::time::Time;

/// How many signals are followed from the end of a delay.
const LONGEST_CHAIN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ComingDuty {
    pub starts: Time,
    /// Its deadline is as if nothing will suspend it.
    pub duty: Duty,
}

struct Forecast<'r, 'm, 'n> {
    run: &'r Run<'m, 'n>,
    /// Sorted.
    delays: &'r [(AutomatonId, StateId)],
    coming: Vec<ComingDuty>,
}

impl Run<'_, '_> {
    /// `delays` are the states, sorted, whose one timeout is a delay. The duty that starts first comes first.
    pub(super) fn coming_duties(&self, delays: &[(AutomatonId, StateId)]) -> Vec<ComingDuty> {
        let mut forecast = Forecast { run: self, delays, coming: Vec::new() };
        for automaton in self.touched() {
            if let Some(end) = automaton.next_timeout.filter(|_| forecast.is_delay(automaton.id, automaton.state)) {
                forecast.end_delay(automaton, automaton.state, end.at, 0);
            }
        }
        let mut coming = forecast.coming;
        coming.sort_unstable_by_key(|it| (it.duty.norm, it.duty.instance, it.starts));
        coming.dedup_by_key(|it| (it.duty.norm, it.duty.instance));
        coming.sort_by_key(|it| it.starts);
        coming
    }
}

impl Forecast<'_, '_, '_> {
    fn is_delay(&self, automaton: AutomatonId, state: StateId) -> bool {
        self.delays.binary_search(&(automaton, state)).is_ok()
    }

    fn end_delay(&mut self, automaton: &AutomatonRun<'_>, state: StateId, time: Time, depth: usize) {
        let state = &automaton.automaton.states[state];
        self.enter(automaton, state.transitions[state.timeouts[0].lines[0]].target, time, depth);
    }

    fn enter(&mut self, automaton: &AutomatonRun<'_>, state: StateId, time: Time, depth: usize) {
        let run = self.run;
        let network = run.network();
        let AutomatonRun { id, instance, automaton: body, .. } = *automaton;
        let end = |length: Length| run.view_for(instance).end_of(length, time);
        for index in body.states[state].norms.clone().filter(|&index| body.norms[index].modality == Modality::Must) {
            let due = body.norms[index].within.and_then(|(_, length)| end(length)).map(Deadline::after);
            let duty = Duty { norm: NormId { automaton: id, index }, instance, due, is_suspended: false };
            self.coming.push(ComingDuty { starts: time, duty });
        }
        if self.is_delay(id, state)
            && let Some(later) = end(body.states[state].timeouts[0].length)
        {
            self.end_delay(automaton, state, later.max(time), depth);
        }
        let signal = Trigger::Entered(id, state);
        for &listener in network.listeners(signal).iter().filter(|_| depth < LONGEST_CHAIN) {
            let instance = match network[listener].kind {
                None => Instance::NONE,
                kind if kind == body.kind => instance,
                Some(_) => continue,
            };
            let listener = AutomatonRun { instance, ..run.automaton_for(instance, listener).clone() };
            let mut lines = listener.automaton.states[listener.state].transitions.iter();
            if let Some(line) =
                lines.find(|line| line.triggers.contains(&signal) && run.holds_for(instance, &line.guard))
                && listener.state == listener.automaton.initial
            {
                self.enter(&listener, line.target, time, depth + 1);
            }
        }
    }
}
