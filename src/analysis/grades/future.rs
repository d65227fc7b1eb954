//! All that may come about in a diligent run, whatever clocks and tests say. If no hard obligation is among it, time
//! can pass without bound.

use rustc_hash::FxHashSet;

use super::causes::Causes;
use super::duties::Duties;
use crate::analysis::norms::{bans_against, is_binding, strict_bans};
use crate::automata::{AutomatonId, Cond, Event, Happening, Network, NormId, StateId, Test, Trigger};
use crate::run::Run;

/// Each try takes a pass over the network.
const MOST_EVENTS_TRIED: usize = 32;

/// It holds too much, and never too little.
pub struct Future<'a> {
    network: &'a Network,
    duties: &'a Duties,
    states: FxHashSet<(AutomatonId, StateId)>,
    norms: FxHashSet<NormId>,
    triggers: FxHashSet<Trigger>,
    /// The automata that may have more to do.
    open: Vec<AutomatonId>,
}

/// Whether a few steps, which are lawful in any state, keep every hard obligation away for good. In a real contract
/// one often does: the start of a force majeure that need never end.
pub fn has_shelter(network: &Network, duties: &Duties) -> bool {
    let mut future = Future::from_anywhere(network, duties);
    let mut tries_left = MOST_EVENTS_TRIED;
    loop {
        let threats: Vec<NormId> = future.threats().collect();
        let Some(&threat) = threats.first() else { return true };
        let mut causes = Causes::new(network);
        causes.of_becoming(&Cond::in_force(threat), false);
        let events =
            causes.steps.iter().filter_map(|step| if let Happening::Event(event) = step { Some(*event) } else { None });
        let lawful = events.filter(|&event| strict_bans(network, event).next().is_none());
        let mut futures = lawful.take(tries_left).inspect(|_| tries_left -= 1).map(|event| future.after(event));
        match futures.find(|after| after.threats().count() < threats.len()) {
            Some(safer) => future = safer,
            None => return false,
        }
    }
}

impl<'a> Future<'a> {
    fn empty(network: &'a Network, duties: &'a Duties) -> Future<'a> {
        Future {
            network,
            duties,
            states: FxHashSet::default(),
            norms: FxHashSet::default(),
            triggers: FxHashSet::default(),
            open: Vec::new(),
        }
    }

    pub fn of_run(run: &Run<'_, 'a>, duties: &'a Duties) -> Future<'a> {
        let mut future = Future::empty(run.network(), duties);
        for (automaton, _) in run.network().sound_automata() {
            future.states.insert((automaton, run.automaton(automaton).state));
            future.open.push(automaton);
            for active in &run.automaton(automaton).active {
                future.impose(NormId { automaton, index: active.index });
            }
        }
        future.completed()
    }

    fn from_anywhere(network: &'a Network, duties: &'a Duties) -> Future<'a> {
        let mut future = Future::empty(network, duties);
        for (automaton, body) in network.sound_automata() {
            (0..body.states.len()).for_each(|state| future.add_state(automaton, state));
        }
        future
    }

    /// The future that follows `event`, done at any point of this one.
    fn after(&self, event: Event) -> Future<'a> {
        let mut after = Future::empty(self.network, self.duties);
        for &(automaton, source) in &self.states {
            let mut may_stay = true;
            for line in self.network[automaton].states[source].transitions.iter().filter(|line| line.takes(event)) {
                after.add_move(automaton, source, line.target);
                may_stay &= !line.guard.is_true();
            }
            if may_stay {
                after.add_state(automaton, source);
            }
        }
        for &norm in &self.norms {
            // The event itself may breach it.
            after.raise(Trigger::Breached(norm));
            if self.network.norm(norm).persistent {
                after.impose(norm);
            }
        }
        after.completed()
    }

    /// The hard obligations that may yet stop time, in order.
    pub fn threats(&self) -> impl Iterator<Item = NormId> {
        self.duties.hard.keys().copied().filter(|duty| {
            let can_be_banned =
                || bans_against(self.network, self.network.norm(*duty)).any(|ban| self.norms.contains(&ban));
            self.can_be(&Cond::in_force(*duty), true)
                && (!self.duties.hard_by_prohibition.contains(duty) || can_be_banned())
        })
    }

    /// Whether `cond`, which is about tests alone, may come to have the value `truth`.
    fn can_be(&self, cond: &Cond, truth: bool) -> bool {
        match *cond {
            Cond::Constant(value) => value == truth,
            Cond::All(ref parts) if truth => parts.iter().all(|part| self.can_be(part, truth)),
            Cond::Any(ref parts) if !truth => parts.iter().all(|part| self.can_be(part, truth)),
            Cond::All(ref parts) | Cond::Any(ref parts) => parts.iter().any(|part| self.can_be(part, truth)),
            Cond::Test(Test::InState(automaton, state), sign) => {
                let mut states = 0..self.network[automaton].states.len();
                states.any(|other| (other == state) == (sign == truth) && self.states.contains(&(automaton, other)))
            }
            Cond::Test(Test::InForce(norm), sign) if sign == truth => {
                // Priorities are not followed further, since many paths can lead to one norm.
                let on_states =
                    &mut |test| if let Test::InState(..) = test { Cond::test(test) } else { Cond::test(Test::Free(0)) };
                self.norms.contains(&norm)
                    && self.can_be(&self.network.norm(norm).suspended.map_tests(on_states), false)
            }
            Cond::Test(..) | Cond::Atom(_) => true,
        }
    }

    fn completed(mut self) -> Future<'a> {
        while let Some(automaton) = self.open.pop() {
            self.follow(automaton);
        }
        self
    }

    fn raise(&mut self, trigger: Trigger) {
        if self.triggers.insert(trigger) {
            self.open.extend(self.network.listeners(trigger));
        }
    }

    fn impose(&mut self, id: NormId) {
        if !self.norms.insert(id) {
            return;
        }
        self.raise(Trigger::Breached(id));
        if is_binding(self.network.norm(id)) {
            for event in self.duties.demands(self.network, id).filter_map(Happening::event) {
                self.raise(Trigger::Event(event));
            }
        }
    }

    fn add_state(&mut self, automaton: AutomatonId, state: StateId) {
        self.network[automaton].states[state].norms.clone().for_each(|index| self.impose(NormId { automaton, index }));
        if self.states.insert((automaton, state)) {
            self.open.push(automaton);
        }
    }

    fn add_move(&mut self, automaton: AutomatonId, source: StateId, target: StateId) {
        self.raise(Trigger::Left(automaton, source));
        self.raise(Trigger::Entered(automaton, target));
        self.add_state(automaton, target);
    }

    fn follow(&mut self, automaton: AutomatonId) {
        for (source, state) in self.network[automaton].states.iter().enumerate() {
            if !self.states.contains(&(automaton, source)) {
                continue;
            }
            for line in &state.transitions {
                if line.is_timeout() || line.triggers.iter().any(|trigger| self.triggers.contains(trigger)) {
                    self.add_move(automaton, source, line.target);
                }
            }
            if let Some(target) = state.after_breach {
                self.add_move(automaton, source, target);
            }
        }
    }
}
