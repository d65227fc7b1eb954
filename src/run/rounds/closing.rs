//! Closes the instances in which nothing is running, so that the memory of a long run follows those that are open.
//!
//! Closing changes no verdict. An instance is closed only if neither time nor anything shared can change it, and a step
//! that names it opens it again.

use std::cmp::Reverse;

use smallvec::SmallVec;

use super::Run;
use crate::automata::{AutomatonId, Cond, Deadline, Instance, Modality, NormId, StateId, Test, Value};
use crate::run::configuration::Touched;
use crate::run::instances::{Closed, Open, fact};
use crate::run::{Applied, AutomatonRun, Finished};

/// When an instance can be closed.
enum Rest {
    Now,
    /// Once its last prohibition or right has lapsed.
    From(Deadline),
    NotYet,
}

impl<'n> Run<'_, 'n> {
    /// Closes what the latest step has left at rest, and adds those that are as good as new to `finished`.
    pub(in crate::run) fn close_instances(&mut self, finished: &mut Vec<Finished>) {
        let now = Deadline::before(self.now);
        let Some(instances) = &mut self.configuration.instances else { return };
        let mut changed = std::mem::take(&mut instances.changed);
        while let Some(&Reverse((_, instance))) = instances.lapses.peek().filter(|lapse| lapse.0.0 <= now) {
            instances.lapses.pop();
            changed.push(instance);
        }
        changed.sort_unstable();
        changed.dedup();
        for instance in changed.drain(..) {
            let Some(open) = self.open(instance) else { continue };
            match self.rest(open) {
                Rest::NotYet => {}
                Rest::From(moment) => self.instances_mut().lapses.push(Reverse((moment, instance))),
                Rest::Now => {
                    let closed = self.closed(open);
                    let plan = &self.configuration.monitor.kinds[open.kind.index()];
                    let begins_quietly = plan.started.is_empty() && plan.first_signals.is_empty();
                    if begins_quietly && closed.moved.is_empty() && closed.holds.iter().all(|&[holds, _]| !holds) {
                        finished.push(Finished { instance, has_facts: !closed.facts.is_empty() });
                    }
                    self.instances_mut().close(instance, closed);
                }
            }
        }
        self.instances_mut().changed = changed;
    }

    fn rest(&self, open: &Open<'n>) -> Rest {
        let monitor = self.configuration.monitor;
        let network = monitor.network;
        let plan = &monitor.kinds[open.kind.index()];
        if !plan.can_close
            || open.touched.iter().any(|touched| touched.wakes_at.is_some())
            || plan.first_listeners.iter().any(|&id| open.find(id).is_none())
        {
            return Rest::NotYet;
        }
        let mut last_lapse = None;
        for Touched { run, .. } in &open.touched {
            let mut lines = run.automaton.states[run.state].transitions.iter().flat_map(|line| &line.triggers);
            if lines.any(|&trigger| network.kind_of_trigger(trigger) != Some(open.kind)) {
                return Rest::NotYet;
            }
            for active in &run.active {
                let norm = &run.automaton.norms[active.index];
                let is_own = network.kind_of(norm.event()) == Some(open.kind);
                if norm.modality == Modality::Must || (active.deadline.is_none() && !is_own) {
                    return Rest::NotYet;
                }
                last_lapse = last_lapse.max(active.deadline);
            }
        }
        if let Some(moment) = last_lapse.filter(|&moment| moment > Deadline::before(self.now)) {
            return Rest::From(moment);
        }
        // Whether a norm has applied, and whether it is counted, must not be left to what is shared.
        let lasting = open.touched.iter().flat_map(|touched| {
            let automaton = touched.run.id;
            touched.run.active.iter().map(move |active| NormId { automaton, index: active.index })
        });
        let has_applied =
            |norm: &NormId| network.is_auxiliary(*norm) || open.applied.iter().any(|it| it.norm() == *norm);
        let dormant = lasting.chain(plan.first_norms.iter().copied()).filter(|norm| !has_applied(norm));
        let is_settled = |norm| self.lasting_truth(open, &Cond::in_force(norm)).is_some();
        let is_counted_so = |(&norm, holds): (&NormId, &[bool; 2])| {
            holds[0] == holds[1] && self.lasting_truth(open, &Cond::in_force(norm)) == Some(holds[0])
        };
        let mut counted = plan.quantified.iter().zip(&open.holds);
        if { dormant }.all(is_settled) && counted.all(is_counted_so) { Rest::Now } else { Rest::NotYet }
    }

    /// How `cond` comes out for an instance in which nothing is running, if nothing shared has a say.
    fn lasting_truth(&self, open: &Open<'n>, cond: &Cond) -> Option<bool> {
        let monitor = self.configuration.monitor;
        let truth = match *cond {
            Cond::Constant(truth) => return Some(truth),
            Cond::All(ref parts) | Cond::Any(ref parts) => {
                let decisive = matches!(cond, Cond::Any(_));
                let mut truth = Some(!decisive);
                for part in parts {
                    match self.lasting_truth(open, part) {
                        Some(part) if part == decisive => return Some(decisive),
                        Some(_) => {}
                        None => truth = None,
                    }
                }
                return truth;
            }
            Cond::Test(test, _) if monitor.network.kind_of_test(test) != Some(open.kind) => return None,
            Cond::Test(Test::InState(id, state), _) => open.automaton(id, monitor).state == state,
            Cond::Test(Test::Fact(id, op, value), _) => op.holds(fact(&open.facts, id), value),
            Cond::Test(Test::InForce(norm), _) => {
                let active = open.automaton(norm.automaton, monitor).find(norm.index);
                active.is_some_and(|active| active.deadline.is_none())
                    && !self.lasting_truth(open, &monitor.network.norm(norm).suspended)?
            }
            Cond::Test(Test::AnyInForce(_) | Test::Free(_), _) | Cond::Atom(_) => return None,
        };
        Some(truth == matches!(cond, Cond::Test(_, true)))
    }

    fn closed(&self, open: &Open<'n>) -> Closed {
        let plan = &self.configuration.monitor.kinds[open.kind.index()];
        let facts = open.facts.iter().map(|&(fact, value)| (fact, plan.representative(fact, value)));
        let mut moved = SmallVec::new();
        for Touched { run, .. } in &open.touched {
            let lasting = run.active.iter().filter(|active| active.deadline.is_none());
            let active: SmallVec<[usize; 2]> = lasting.map(|active| active.index).collect();
            let first_norms = run.automaton.states[run.automaton.initial].norms.clone();
            if run.state != run.automaton.initial
                || !active.iter().copied().eq(first_norms)
                || plan.started.contains(&run.id)
            {
                moved.push((run.id, run.state, active));
            }
        }
        moved.sort_unstable();
        Closed {
            kind: open.kind,
            facts: facts.filter(|&(_, value)| value != Value::default()).collect(),
            moved,
            holds: open.holds.clone(),
            applied: open.applied.clone(),
        }
    }

    /// Does nothing unless the instance is closed.
    pub(super) fn reopen(&mut self, instance: Instance) {
        let network = self.network();
        let instances = self.instances_mut();
        let Some(Closed { kind, facts, moved, holds, applied }) = instances.get_closed(instance).cloned() else {
            return;
        };
        let touched = moved.into_iter().map(|(id, state, active)| Touched {
            run: AutomatonRun::at_rest(id, &network[id], instance, state, &active),
            wakes_at: None,
        });
        instances.add(Open { instance, kind, facts, touched: touched.collect(), holds, applied, is_stale: false });
        instances.mark_stale(instance);
    }

    /// The state of a copy, whether its instance is open, closed or yet to begin.
    pub(super) fn state_for(&self, instance: Instance, id: AutomatonId) -> StateId {
        let closed = self.configuration.instances.as_ref().and_then(|instances| instances.get_closed(instance));
        match closed.and_then(|closed| closed.moved.iter().find(|moved| moved.0 == id)) {
            Some(&(_, state, _)) => state,
            None => self.automaton_for(instance, id).state,
        }
    }

    /// The norms of its kind that have applied to an instance, sorted.
    pub(in crate::run) fn applied_to(&self, instance: Instance) -> &[Applied] {
        let Some(instances) = &self.configuration.instances else { return &[] };
        let closed = || instances.get_closed(instance).map(|closed| &closed.applied);
        instances.get(instance).map(|open| &open.applied).or_else(closed).map_or(&[], |applied| applied)
    }

    pub(in crate::run) fn forget(&mut self, instance: Instance) {
        self.configuration.instances.iter_mut().for_each(|instances| instances.forget(instance));
    }
}
