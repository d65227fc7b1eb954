//! How a witness comes to be trapped. This is read off a replay, and no verdict rests on it.

use rustc_hash::FxHashMap;

use super::plight::{Plight, bans_in_force};
use super::solver::Solver;
use crate::analysis::norms::is_binding;
use crate::analysis::state_set::States;
use crate::automata::{Deadline, Happening, NormId, Step, Trace};
use crate::run::Run;
use crate::time::Time;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Account {
    pub witness: Trace,
    /// The point of no return: from this moment on, the witness is trapped.
    pub since: Deadline,
    /// The index of the step that springs the trap. None if time passing does, or if a run begins in it.
    pub sprung_by: Option<usize>,
    /// The last event up to the point of no return, if an obligation demanded it. Then the step that imposed that
    /// obligation, if another demanded it, and so on.
    pub forced: Vec<Forced>,
    /// Empty if no one obligation is trapped.
    pub plight: Plight,
    /// A step that would end the prohibitions of `plight` at once, and how the obligation would stand then.
    pub relief: Option<(Happening, Plight)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Forced {
    pub step: usize,
    pub duty: NormId,
}

impl Account {
    /// `witness` must be lawful, and end in `traps`.
    pub(super) fn of(solver: &Solver<'_>, witness: Trace, duty: Option<NormId>, traps: &States) -> Account {
        let monitor = solver.monitor();
        let mut run = monitor.start(&witness.start);
        let mut since = Deadline::before(Time::ZERO);
        let mut sprung_by = None;
        let mut last_cause = None;
        // By step, the obligation that it meets and the step that imposed that.
        let mut demands = Vec::with_capacity(witness.steps.len());
        let mut imposed_by: FxHashMap<NormId, usize> = FxHashMap::default();
        let mut last_event = None;
        for (index, &step) in witness.steps.iter().enumerate() {
            let was_trapped = traps.contains(&run);
            let waited = after_waiting(&run, step.time);
            if !was_trapped && traps.contains(&waited) {
                (since, sprung_by, last_cause) = (first_trapped(&run, step.time, traps), None, last_event);
            }
            let before: Vec<NormId> = run.duties().iter().map(|duty| duty.norm).collect();
            let is_met = |&duty: &NormId| {
                let norm = monitor.network.norm(duty);
                matches!(step.happening, Happening::Event(event) if norm.events.contains(&event))
                    && is_binding(norm)
                    && waited.window_holds(duty)
            };
            let met = waited.duties().iter().map(|duty| duty.norm).find(is_met);
            demands.push(met.map(|duty| (duty, imposed_by.get(&duty).copied())));
            _ = run.step(step, &mut Vec::new());
            if step.happening != Happening::Wait {
                last_event = Some(index);
            }
            for duty in run.duties().iter().filter(|duty| met == Some(duty.norm) || !before.contains(&duty.norm)) {
                imposed_by.insert(duty.norm, index);
            }
            if !traps.contains(&waited) && traps.contains(&run) {
                (since, sprung_by, last_cause) = (Deadline::before(step.time), Some(index), Some(index));
            }
        }
        let mut forced = Vec::new();
        while let Some((step, (duty, imposer))) = last_cause.and_then(|step| Some((step, demands[step]?))) {
            forced.push(Forced { step, duty });
            last_cause = imposer;
        }
        let plight = duty.map_or(Plight::default(), |duty| solver.plights.after(monitor, &witness, duty));
        let relief = duty.and_then(|duty| vain_relief(&run, duty, &plight));
        Account { witness, since, sprung_by, forced, plight, relief }
    }
}

/// A step that would lift the prohibitions in the way, only to bring in others. A reader may well think of it, and
/// wonder why it is no way out.
fn vain_relief(run: &Run<'_, '_>, duty: NormId, plight: &Plight) -> Option<(Happening, Plight)> {
    let holder = run.automaton(plight.bans.first()?.0.automaton);
    let triggers = holder.automaton.states[holder.state].transitions.iter().flat_map(|line| &line.triggers);
    triggers.filter_map(|trigger| trigger.event()).map(Happening::Event).find_map(|happening| {
        let mut after = run.clone();
        after.step_lawfully(Step { time: run.now, happening }, &mut |_, _| {}).ok()?;
        let bans = bans_in_force(&after, duty);
        let are_all_new = !bans.is_empty() && !bans.iter().any(|&ban| run.in_force(ban));
        if are_all_new { Some((happening, Plight::in_run(&after, duty))) } else { None }
    })
}

fn after_waiting<'m, 'n>(run: &Run<'m, 'n>, time: Time) -> Run<'m, 'n> {
    let mut waited = run.clone();
    _ = waited.step(Step { time, happening: Happening::Wait }, &mut Vec::new());
    waited
}

/// By bisection. The run is not trapped now, and is after waiting until `trapped_at`.
fn first_trapped(run: &Run<'_, '_>, trapped_at: Time, traps: &States) -> Deadline {
    let mut free = run.now.ticks() - 1;
    let mut trapped = trapped_at.ticks();
    while free + 1 < trapped {
        let middle = free.midpoint(trapped).max(free + 1);
        *if traps.contains(&after_waiting(run, Time::from_ticks(middle))) { &mut trapped } else { &mut free } = middle;
    }
    // Constants are far coarser than a tick, so the rounder of the two is the bound.
    if free % 10 == 0 { Deadline::after(Time::from_ticks(free)) } else { Deadline::before(Time::from_ticks(trapped)) }
}
