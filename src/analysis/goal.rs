//! What a search looks for, and whether a concrete trace shows it.

use smallvec::SmallVec;

use super::lone_breach::LoneBreach;
use super::state_set::States;
use crate::automata::{AutomatonId, Cond, Deadline, Happening, NormId, StateId, Step, Test, Trace, TransitionId};
use crate::run::{AutomatonRun, Breach, Monitor, Move, Run, Stop};

/// Something that a lawful run may or may not come to.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Goal {
    /// A condition about tests alone holds at the end of a trace: a conflict, or a claim.
    Holds(Cond),
    /// The same, in one of these states.
    Among(Cond, Box<States>),
    /// The norm is in force at the end of a trace.
    InForce(NormId),
    /// An obligation has already lapsed when its state is entered.
    ImposedLapsed(NormId),
    /// A transition moves the end of a persistent norm's window later.
    Prolongs(NormId, TransitionId),
    /// Both stand in one flattened state.
    Flattened([NormId; 2]),
    Enters(AutomatonId, StateId),
    Takes(AutomatonId, TransitionId),
    /// A state is entered with the norm active.
    Carries(NormId, StateId),
    /// An obligation is met.
    Meets(NormId),
    Breaches(LoneBreach),
}

pub enum Replay {
    Shows,
    /// Holds the index of the step.
    Violates(usize, Vec<Breach>),
    Misses,
}

impl Goal {
    /// The norms that must be active for it.
    pub fn norms(&self) -> SmallVec<[NormId; 2]> {
        match *self {
            Goal::Holds(ref cond) | Goal::Among(ref cond, _) => {
                let required =
                    |part: &Cond| if let Cond::Test(Test::InForce(norm), true) = *part { Some(norm) } else { None };
                cond.conjuncts().iter().filter_map(required).collect()
            }
            Goal::Flattened(norms) => norms.into(),
            Goal::InForce(norm)
            | Goal::ImposedLapsed(norm)
            | Goal::Prolongs(norm, _)
            | Goal::Carries(norm, _)
            | Goal::Breaches(LoneBreach { norm, .. })
            | Goal::Meets(norm) => SmallVec::from_elem(norm, 1),
            Goal::Enters(..) | Goal::Takes(..) => SmallVec::new(),
        }
    }

    /// What must hold at the end of a trace that shows it, if it is about the end of a trace.
    pub fn condition(&self) -> Option<Cond> {
        match self {
            Goal::Holds(cond) | Goal::Among(cond, _) => Some(cond.clone()),
            Goal::InForce(norm) => Some(Cond::in_force(*norm)),
            _ => None,
        }
    }

    /// The automaton whose moves can fulfil it, unless it is about the end of a trace.
    pub fn moving_automaton(&self) -> Option<AutomatonId> {
        match *self {
            Goal::Holds(_) | Goal::Among(..) | Goal::InForce(_) | Goal::Flattened(_) | Goal::Breaches(_) => None,
            Goal::ImposedLapsed(norm) | Goal::Prolongs(norm, _) | Goal::Carries(norm, _) | Goal::Meets(norm) => {
                Some(norm.automaton)
            }
            Goal::Enters(automaton, _) | Goal::Takes(automaton, _) => Some(automaton),
        }
    }

    /// The same goal in a network whose automata have other numbers. One about a set of states has none.
    pub fn renumbered(&self, number: &impl Fn(AutomatonId) -> AutomatonId) -> Option<Goal> {
        let norm = |norm: NormId| NormId { automaton: number(norm.automaton), ..norm };
        Some(match *self {
            Goal::Holds(ref cond) => Goal::Holds(cond.map_tests(&mut |test| match test {
                Test::InState(automaton, state) => Cond::test(Test::InState(number(automaton), state)),
                Test::InForce(id) => Cond::in_force(norm(id)),
                Test::AnyInForce(id) => Cond::test(Test::AnyInForce(norm(id))),
                Test::Fact(..) | Test::Free(_) => Cond::test(test),
            })),
            Goal::Among(..) => return None,
            Goal::InForce(id) => Goal::InForce(norm(id)),
            Goal::ImposedLapsed(id) => Goal::ImposedLapsed(norm(id)),
            Goal::Prolongs(id, line) => Goal::Prolongs(norm(id), line),
            Goal::Flattened(ids) => Goal::Flattened(ids.map(norm)),
            Goal::Enters(automaton, state) => Goal::Enters(number(automaton), state),
            Goal::Takes(automaton, line) => Goal::Takes(number(automaton), line),
            Goal::Carries(id, state) => Goal::Carries(norm(id), state),
            Goal::Meets(id) => Goal::Meets(norm(id)),
            Goal::Breaches(ref breach) => {
                let mut excused: Vec<AutomatonId> = breach.excused.iter().map(|&id| number(id)).collect();
                excused.sort_unstable();
                Goal::Breaches(LoneBreach { norm: norm(breach.norm), excused: excused.into(), ..*breach })
            }
        })
    }

    /// Whether its witness is of interest in itself, and not only as proof that there is one.
    pub fn reports_witness(&self) -> bool {
        match self {
            Goal::Holds(_)
            | Goal::Among(..)
            | Goal::ImposedLapsed(_)
            | Goal::Prolongs(..)
            | Goal::Carries(..)
            | Goal::Flattened(_) => true,
            Goal::InForce(_) | Goal::Enters(..) | Goal::Takes(..) | Goal::Meets(_) => false,
            Goal::Breaches(breach) => breach.needs_witness,
        }
    }

    pub fn replay(&self, monitor: &Monitor<'_>, trace: &Trace) -> Replay {
        debug_assert!(trace.steps.is_sorted_by_key(|step| step.time));
        if let Goal::Breaches(breach) = self {
            return breach.ending(monitor, trace).err().unwrap_or(Replay::Shows);
        }
        let mut seen = false;
        let mut window_end = None;
        let mut run = monitor.start_observed(&trace.start, &mut |how, after| {
            seen |= self.is_fulfilled_by(how, after, &mut window_end);
        });
        seen |= match *self {
            Goal::Enters(automaton, state) => state == monitor.network[automaton].initial,
            Goal::ImposedLapsed(norm) => has_lapsed(run.automaton(norm.automaton), norm),
            _ => false,
        };
        for (at, &step) in trace.steps.iter().enumerate() {
            match *self {
                Goal::Meets(norm) => seen |= meets(&run, step, norm),
                Goal::Prolongs(norm, _) => window_end = end_of(run.automaton(norm.automaton), norm),
                _ => {}
            }
            match run.step_lawfully(step, &mut |how, after| seen |= self.is_fulfilled_by(how, after, &mut window_end)) {
                Ok(()) => {}
                // A timeout is taken only on the way to a later step, which the lapsed obligation then violates.
                Err(Stop::Violated(violations))
                    if seen
                        && at + 1 == trace.steps.len()
                        && matches!(*self, Goal::ImposedLapsed(norm) if violations.iter().all(|it| it.norm == norm)) => {
                }
                Err(Stop::Violated(violations)) => return Replay::Violates(at, violations),
                Err(Stop::Overrun(_)) => return Replay::Misses,
            }
        }
        let shown = match *self {
            Goal::Holds(ref cond) => run.holds(cond),
            Goal::Among(ref cond, ref states) => run.holds(cond) && states.contains(&run),
            Goal::InForce(norm) => run.in_force(norm),
            // A run drops lapsed norms sooner than the flattening does, so only violations can tell against this.
            Goal::Flattened(_) => true,
            Goal::Carries(norm, state) => {
                let automaton = run.automaton(norm.automaton);
                automaton.state == state && automaton.find(norm.index).is_some()
            }
            _ => seen,
        };
        match run.violations_at_start() {
            violations if !violations.is_empty() => Replay::Violates(0, violations),
            _ if shown => Replay::Shows,
            _ => Replay::Misses,
        }
    }

    /// `window_end` follows the norm of a [`Goal::Prolongs`] from move to move.
    fn is_fulfilled_by(&self, how: Move, after: &AutomatonRun<'_>, window_end: &mut Option<Option<Deadline>>) -> bool {
        if self.moving_automaton() != Some(after.id) {
            return false;
        }
        match *self {
            Goal::Enters(_, state) => after.state == state,
            Goal::Takes(_, transition) => how == Move::Transition(transition),
            Goal::ImposedLapsed(norm) => {
                after.state == after.automaton.norms[norm.index].state && has_lapsed(after, norm)
            }
            Goal::Prolongs(norm, transition) => {
                let old = std::mem::replace(window_end, end_of(after, norm)).flatten();
                let old = old.filter(|&old| old > Deadline::before(after.now));
                how == Move::Transition(transition)
                    && old.zip(*window_end).is_some_and(|(old, new)| new.is_none_or(|new| new > old))
            }
            _ => false,
        }
    }
}

fn has_lapsed(run: &AutomatonRun<'_>, norm: NormId) -> bool {
    run.find(norm.index).is_some_and(|active| active.has_lapsed(Deadline::before(run.now)))
}

/// None unless the norm is active.
fn end_of(run: &AutomatonRun<'_>, norm: NormId) -> Option<Option<Deadline>> {
    run.find(norm.index).map(|active| active.deadline)
}

fn meets(run: &Run<'_, '_>, step: Step, norm: NormId) -> bool {
    let Happening::Event(event) = step.happening else { return false };
    if !run.network().norm(norm).events.contains(&run.as_mentioned(event)) {
        return false;
    }
    let mut waited = run.clone();
    waited.step_lawfully(Step { happening: Happening::Wait, ..step }, &mut |_, _| {}).is_ok()
        && waited.window_holds(norm)
}
