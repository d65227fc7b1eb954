//! Inserts steps into a slice's trace until the rest of the network accepts it: a payment made, a hold lifted.
//!
//! This is guesswork, and no verdict rests on it: a repaired trace has been replayed, and a failure only says which norm
//! the slice should take in next.

use super::goal::Replay;
use super::witness::Judge;
use crate::automata::{Event, Happening, Network, NormId, Start, Step, Trace, Trigger};
use crate::run::Breach;
use crate::time::Time;
use crate::work::Halt;

const MOST_ROUNDS: usize = 400;
/// Of the events that might meet or lift one norm.
const MOST_TRIED: usize = 8;
/// Bans lifted to make way for one inserted step.
const MOST_LIFTED: usize = 3;
const MOST_WITHDRAWN: usize = 32;

/// Where a trace goes wrong.
pub struct Failure {
    pub at: usize,
    pub violations: Vec<Breach>,
}

#[derive(Clone, Default)]
struct Draft {
    steps: Vec<Step>,
    /// By step. The others are the slice's own.
    is_inserted: Vec<bool>,
}

pub struct TraceRepair<'j, 'a> {
    judge: &'j mut Judge<'a>,
    network: &'a Network,
    start: Start,
    draft: Draft,
    /// None once the draft is a witness.
    failure: Option<Failure>,
    /// Inserted once, and found to lead to a dead end.
    withdrawn: Vec<Event>,
    /// The norms in each dead end, the latest first.
    pub suspects: Vec<NormId>,
}

impl Draft {
    fn insert(&mut self, position: usize, step: Step) {
        self.steps.insert(position, step);
        self.is_inserted.insert(position, true);
    }
}

impl<'j, 'a> TraceRepair<'j, 'a> {
    pub fn new(judge: &'j mut Judge<'a>, Trace { start, steps }: Trace, failure: Failure) -> TraceRepair<'j, 'a> {
        let network = judge.monitor.network;
        let draft = Draft { is_inserted: vec![false; steps.len()], steps };
        TraceRepair {
            judge,
            network,
            start,
            draft,
            failure: Some(failure),
            withdrawn: Vec::new(),
            suspects: Vec::new(),
        }
    }

    fn replay(&mut self, steps: &[Step]) -> Result<Replay, Halt> {
        self.judge.replay(&Trace { start: self.start.clone(), steps: steps.to_vec() })
    }

    pub fn witness(&mut self) -> Result<Option<Trace>, Halt> {
        for _ in 0..MOST_ROUNDS {
            let Some(Failure { at, mut violations }) = self.failure.take() else {
                return Ok(Some(Trace { start: self.start.clone(), steps: std::mem::take(&mut self.draft.steps) }));
            };
            violations.sort_by_key(|violation| (violation.missed.is_none(), violation.missed));
            // One step can run into hundreds of norms, and a replay for each would be quadratic.
            if violations.len() > 1 && self.avert_many(at, &violations)? {
                continue;
            }
            let Some(dead_end) = self.avert(at, violations[0])? else { continue };
            self.suspects.splice(..0, dead_end.iter().copied());
            if !self.withdraw(at, violations[0], &dead_end)? {
                break;
            }
        }
        Ok(None)
    }

    /// Takes the first remedy for each, up to the first that fails.
    fn avert_many(&mut self, at: usize, violations: &[Breach]) -> Result<bool, Halt> {
        let mut draft = self.draft.clone();
        for violation in violations {
            let Some(&(position, step)) = self.remedies(&self.draft, at, *violation).first() else { break };
            let position = position + draft.steps.len() - self.draft.steps.len();
            if position > 0 && draft.steps[position - 1].time > step.time {
                break;
            }
            draft.insert(position, step);
        }
        let inserted = draft.steps.len() - self.draft.steps.len();
        match self.replay(&draft.steps)? {
            Replay::Violates(next, _) if next > at && next < at + inserted => {
                draft.steps.drain(next..at + inserted);
                draft.is_inserted.drain(next..at + inserted);
                let replay = self.replay(&draft.steps)?;
                Ok(self.adopt_if_further(&mut draft, replay, at, violations[0]).is_ok())
            }
            replay => Ok(self.adopt_if_further(&mut draft, replay, at, violations[0]).is_ok()),
        }
    }

    /// If no remedy works, gives the violated norm and those in the way, or those of the goal if it was lost.
    fn avert(&mut self, at: usize, violation: Breach) -> Result<Option<Vec<NormId>>, Halt> {
        let mut obstacles = vec![violation.norm];
        for (position, step) in self.remedies(&self.draft, at, violation) {
            let mut draft = self.draft.clone();
            draft.insert(position, step);
            for _ in 0..=MOST_LIFTED {
                let replay = self.replay(&draft.steps)?;
                let obstacle = match self.adopt_if_further(&mut draft, replay, at, violation) {
                    Ok(()) => return Ok(None),
                    Err(obstacle) => obstacle,
                };
                let Some((next, ban)) = obstacle else {
                    obstacles.extend(self.judge.goal.norms());
                    break;
                };
                obstacles.push(ban.norm);
                let is_liftable = ban.missed.is_none() && draft.is_inserted[next];
                match self.remedies(&draft, next, ban).first().filter(|_| is_liftable) {
                    Some(&(position, lifting)) => draft.insert(position, lifting),
                    None => break,
                }
            }
        }
        Ok(Some(obstacles))
    }

    /// `draft` is further if it passes all that came before step `at`, and `averted` is gone from there.
    /// Otherwise this gives what it violates, and where.
    fn adopt_if_further(
        &mut self,
        draft: &mut Draft,
        replay: Replay,
        at: usize,
        averted: Breach,
    ) -> Result<(), Option<(usize, Breach)>> {
        let at = at + draft.steps.len() - self.draft.steps.len();
        self.failure = match replay {
            Replay::Shows => None,
            Replay::Violates(next, left)
                if next > at
                    || (next == at
                        && !left.iter().any(|it| (it.norm, it.missed) == (averted.norm, averted.missed))) =>
            {
                Some(Failure { at: next, violations: left })
            }
            Replay::Violates(next, left) => return Err(Some((next, left[0]))),
            Replay::Misses => return Err(None),
        };
        self.draft = std::mem::take(draft);
        Ok(())
    }

    /// Takes back the inserted step that breaks a ban, or that may have brought about `dead_end`.
    fn withdraw(&mut self, at: usize, stubborn: Breach, dead_end: &[NormId]) -> Result<bool, Halt> {
        let is_culprit = |&index: &usize| match self.draft.is_inserted[index] {
            false => false,
            true if index == at => stubborn.missed.is_none(),
            true => dead_end.iter().any(|&norm| match self.judge.goal.norms().contains(&norm) {
                true => self.concerns(self.draft.steps[index], norm),
                false => self.imposes(self.draft.steps[index], norm),
            }),
        };
        let Some(index) = (0..=at).rev().find(is_culprit) else { return Ok(false) };
        self.withdrawn.extend(self.draft.steps.remove(index).happening.event());
        self.draft.is_inserted.remove(index);
        self.failure = match self.replay(&self.draft.steps.clone())? {
            Replay::Shows => None,
            Replay::Violates(at, violations) => Some(Failure { at, violations }),
            Replay::Misses => return Ok(false),
        };
        Ok(self.withdrawn.len() <= MOST_WITHDRAWN)
    }

    fn concerns(&self, step: Step, norm: NormId) -> bool {
        step.happening
            .event()
            .is_some_and(|event| self.network.listeners(Trigger::Event(event)).binary_search(&norm.automaton).is_ok())
    }

    /// Whether `step` can lead into the norm's state.
    fn imposes(&self, step: Step, norm: NormId) -> bool {
        let Happening::Event(event) = step.happening else { return false };
        let mut lines = self.network[norm.automaton].transitions();
        let state = self.network.norm(norm).state;
        self.concerns(step, norm) && lines.any(|line| line.target == state && line.takes(event))
    }

    /// Steps that might avert a violation at step `at`, each with its place in the trace.
    fn remedies(&self, draft: &Draft, at: usize, violation: Breach) -> Vec<(usize, Step)> {
        let automaton = &self.network[violation.norm.automaton];
        let norm = self.network.norm(violation.norm);
        let exits = automaton.states[norm.state].transitions.iter().flat_map(|line| &line.triggers);
        let exits = exits.filter_map(|trigger| trigger.event()).filter(|exit| !norm.events.contains(exit));
        let events = norm.events.iter().copied().filter(|_| violation.missed.is_some()).chain(exits);
        let just_after = |position: usize| (position, draft.steps[..position].last().map_or(Time::ZERO, |it| it.time));
        let mut places = vec![(at, draft.steps[at].time)];
        if let Some(deadline) = violation.missed {
            let (position, earliest) = just_after(draft.steps[..at].partition_point(|step| step.time <= deadline.at));
            let margin = if deadline.inclusive { Time::ZERO } else { self.network.grain };
            let imposed = draft.steps[..position].iter().rposition(|&step| self.imposes(step, violation.norm));
            let latest = earliest.max(deadline.at - margin);
            places = vec![(position, latest), (position, earliest), just_after(imposed.map_or(0, |index| index + 1))];
            places.dedup();
        }
        let steps = |event| {
            places.iter().map(move |&(position, time)| (position, Step { time, happening: Happening::Event(event) }))
        };
        events.filter(|event| !self.withdrawn.contains(event)).take(MOST_TRIED).flat_map(steps).collect()
    }
}
