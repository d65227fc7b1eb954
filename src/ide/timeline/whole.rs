//! Runs the whole contract beside a timeline's replay, which follows only what bears on the conflict. A witness also
//! has steps that just keep the rest of the contract, and this is how the story explains them.

use super::Instant;
use super::replay::Move;
use crate::automata::{Happening, Instance, NormId, Step};
use crate::contract::Contract;
use crate::run::{self, AutomatonRun, Breach, Duty, Run};
use crate::time::Time;

pub struct WholeRun<'m, 'c> {
    contract: &'c Contract,
    run: Run<'m, 'c>,
}

/// What a step itself does, apart from what the time before it brings about.
pub struct Effect {
    pub met: Vec<(NormId, Instance)>,
    /// The first move that it causes.
    pub moved: Option<Move>,
}

impl<'m, 'c> WholeRun<'m, 'c> {
    pub fn new(contract: &'c Contract, run: Run<'m, 'c>) -> WholeRun<'m, 'c> {
        WholeRun { contract, run }
    }

    /// Nothing if the step is not lawful.
    pub fn take(&mut self, step: Step) -> Option<Effect> {
        let contract = self.contract;
        if step.time > self.run.now {
            self.run.step_lawfully(Step { happening: Happening::Wait, ..step }, &mut |_, _| {}).ok()?;
        }
        let mut owed = Vec::new();
        if let Happening::Event(event) = step.happening {
            for Duty { norm, instance, .. } in self.run.duties() {
                let is_of_another = contract.network[norm.automaton].kind == contract.network.kind_of(event)
                    && instance != event.instance;
                if contract.norm(norm).events.contains(&event.unkeyed())
                    && !is_of_another
                    && self.run.window_holds_for(instance, norm)
                {
                    owed.push((norm, instance));
                }
            }
        }
        let mut moved = None;
        let mut note_first_move = |how, after: &AutomatonRun<'_>| {
            if let run::Move::Transition(line) = how
                && contract.origins[after.id].is_written()
            {
                moved.get_or_insert(Move { automaton: after.id, instance: after.instance, line });
            }
        };
        self.run.step_lawfully(step, &mut note_first_move).ok()?;
        Some(Effect { met: owed, moved })
    }

    /// The first violation that doing nothing until `end` brings about.
    pub fn violation_by_waiting(mut self, end: Instant) -> Option<Breach> {
        let time = if end.just_after { end.at + Time::TICK } else { end.at };
        let mut breaches = Vec::new();
        // The breaches before an overrun are real all the same.
        _ = self.run.step(Step { time, happening: Happening::Wait }, &mut breaches);
        breaches.into_iter().find(|breach| !breach.is_provided_for)
    }
}
