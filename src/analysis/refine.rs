//! Counterexample-guided abstraction refinement: goals are settled on small slices, which grow only where a replayed
//! trace shows the need.
//!
//! Work goes in rounds. Within a round the searches are independent and run on all cores; between rounds everything
//! is in a fixed order, so the answers do not depend on scheduling.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::engine::{Cancelled, Mode, Outcome, Problem, Query};
use super::extract::Extract;
use super::goal::Goal;
use super::proofs::ProofsFor;
use super::scheduler::{Batch, Scheduler};
use super::slice::Slice;
use super::witness::{Confirmation, Judge};
use super::{Session, Stats, Unsettled};
use crate::automata::{Network, Trace};
use crate::run::Monitor;
use crate::work::{Halt, Meter};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Answer {
    /// Proved: no lawful run comes to the goal.
    Never,
    /// Replayed on the whole network and trimmed if the goal [`Goal::reports_witness`], and otherwise not to be read.
    Reached(Trace),
    Unsettled(Unsettled),
}

impl Answer {
    /// Whether more work could settle it.
    pub fn is_open(&self) -> bool {
        *self == Answer::Unsettled(Unsettled::Budget)
    }
}

/// By goal. `budget` is in units of work.
pub fn settle(
    network: &Network,
    goals: &[Goal],
    session: &Session<'_>,
    budget: u64,
) -> Result<(Vec<Answer>, Stats), Cancelled> {
    if goals.is_empty() {
        return Ok(Default::default());
    }
    let mut refinement = Refinement::new(network, goals, session, budget);
    while refinement.round()? {}
    Ok((refinement.answers, refinement.stats))
}

enum Next {
    Answer(Answer),
    Grow(Slice),
    NeedsMore,
}

/// Growing an automaton at a time repeats ever larger searches when all of a group matter. So a slice that is
/// already costly, and still too small, leaps: it takes all that can forbid its events at once.
const LEAPS_FROM_AUTOMATA: usize = 4;
const LEAPS_FROM_WORK: u64 = 100_000;
const LEAPS_TO_AUTOMATA: usize = 16;

enum Leap {
    /// Holds the slice to go back to if the leap proves too large.
    Made(Slice),
    TakenBack,
}

pub struct Refinement<'a> {
    network: &'a Network,
    pub monitor: Monitor<'a>,
    goals: &'a [Goal],
    session: &'a Session<'a>,
    proofs: Option<ProofsFor<'a>>,
    scheduler: Scheduler,
    leaps: BTreeMap<usize, Leap>,
    budget: u64,
    /// By goal. That of a goal which is still being worked on [`Answer::is_open`].
    pub answers: Vec<Answer>,
    /// For each [`Goal::Breaches`] that is ruled out, the slice that does so.
    pub unbreached: BTreeMap<usize, Slice>,
    /// How many goals need no more work.
    pub settled: usize,
    pub stats: Stats,
}

impl<'a> Refinement<'a> {
    pub fn new(network: &'a Network, goals: &'a [Goal], session: &'a Session<'a>, budget: u64) -> Refinement<'a> {
        let mut scheduler = Scheduler::new(budget);
        let (monitor, proofs) = (Monitor::new(network), session.cache.proofs.as_ref().map(|all| all.of(network)));
        let known = proofs.as_ref().map_or_else(|| vec![None; goals.len()], |proofs| proofs.recall(&monitor, goals));
        for (index, goal) in goals.iter().enumerate().filter(|(index, _)| known[*index].is_none()) {
            scheduler.add(Slice::around(network, goal), index, 0);
        }
        Refinement {
            network,
            monitor,
            goals,
            session,
            proofs,
            scheduler,
            leaps: BTreeMap::new(),
            budget,
            settled: known.iter().flatten().count(),
            answers: known.into_iter().map(|known| known.unwrap_or(Answer::Unsettled(Unsettled::Budget))).collect(),
            unbreached: BTreeMap::new(),
            stats: Stats::default(),
        }
    }

    pub fn only_slow_work_is_left(&self) -> bool {
        self.scheduler.is_all_slow()
    }

    /// Does one round, and says whether there was anything to do.
    pub fn round(&mut self) -> Result<bool, Cancelled> {
        let is_leaping = self.leaps.values().any(|leap| matches!(leap, Leap::Made(_)));
        let kept_for_going_back = if is_leaping { self.budget / 8 } else { 0 };
        let Some(Batch { allowance, searches }) =
            self.scheduler.next(self.budget.saturating_sub(self.stats.work + kept_for_going_back))
        else {
            self.take_back_leaps();
            return Ok(is_leaping);
        };
        let mut results = Vec::with_capacity(searches.len());
        for together in searches.chunks(self.searched_together(&searches)) {
            results.extend(self.search(together, allowance)?);
        }
        for ((slice, goals), (nexts, stats)) in searches.into_iter().zip(results) {
            self.stats += stats;
            let is_costly = slice.automata.len() >= LEAPS_FROM_AUTOMATA && stats.work >= LEAPS_FROM_WORK;
            for (goal, next) in goals.into_iter().zip(nexts) {
                match next {
                    Next::Answer(answer) => {
                        self.leaps.remove(&goal);
                        if let Some(proofs) = &self.proofs {
                            proofs.keep(&self.goals[goal], &answer, &slice);
                        }
                        if let (Answer::Never, Goal::Breaches(_)) = (&answer, &self.goals[goal]) {
                            self.unbreached.insert(goal, slice.clone());
                        }
                        self.answers[goal] = answer;
                        self.settled += 1;
                    }
                    Next::Grow(larger) if is_costly => self.leap(larger, goal, stats.work),
                    Next::Grow(larger) => self.scheduler.add(larger, goal, stats.work),
                    Next::NeedsMore => self.scheduler.retry(slice.clone(), goal, allowance),
                }
            }
        }
        Ok(true)
    }

    fn leap(&mut self, slice: Slice, goal: usize, cost: u64) {
        let wider = (!self.leaps.contains_key(&goal))
            .then(|| slice.with_forbidding_automata(self.network, LEAPS_TO_AUTOMATA))
            .flatten();
        match wider.filter(|wider| *wider != slice) {
            Some(wider) => {
                self.leaps.insert(goal, Leap::Made(slice));
                self.scheduler.add(wider, goal, cost);
            }
            None => self.scheduler.add(slice, goal, cost),
        }
    }

    fn take_back_leaps(&mut self) {
        self.scheduler.remove_goals(|goal| matches!(self.leaps.get(&goal), Some(Leap::Made(_))));
        for (&goal, leap) in &mut self.leaps {
            if let Leap::Made(slice) = std::mem::replace(leap, Leap::TakenBack) {
                self.scheduler.add(slice, goal, 0);
            }
        }
    }

    /// Each slice is a copy of its automata, so a round of large ones is searched a few at a time.
    fn searched_together(&self, searches: &[(Slice, Vec<usize>)]) -> usize {
        const MOST_STATES: usize = 100_000;
        const FEWEST_SLICES: usize = 8;
        let states = |slice: &Slice| slice.automata.iter().map(|&id| self.network.automata()[id].states.len()).sum();
        let largest: usize = searches.iter().map(|(slice, _)| states(slice)).fold(1, usize::max);
        (MOST_STATES / largest).max(FEWEST_SLICES)
    }

    /// For each slice, what comes next for each of its goals.
    fn search(&self, searches: &[(Slice, Vec<usize>)], allowance: u64) -> Result<Vec<(Vec<Next>, Stats)>, Cancelled> {
        let extract = |(slice, members): &(Slice, Vec<usize>)| {
            Extract::new(self.network, slice, members.iter().map(|&goal| &self.goals[goal]))
        };
        let extracts: Vec<Extract> = searches.par_iter().map(extract).collect();
        let mut queries = Vec::with_capacity(searches.len());
        for (Extract { network, goals, free, .. }, (slice, _)) in extracts.iter().zip(searches) {
            let is_whole = free.is_empty() && slice.has_every_norm(self.network);
            let problem = Problem { network, goals, mode: Mode::Goals, is_whole };
            queries.push(Query { problem, allowance, cancel: self.session.cancel });
        }
        let found = self.session.cache.explore(&queries)?;
        let searched = searches.par_iter().zip(extracts).zip(found);
        let judged = searched.map(|(((slice, members), extract), (findings, is_new))| {
            let mut stats = Stats::of_search(&findings, slice, is_new);
            let mut nexts = Vec::with_capacity(members.len());
            for (&goal, outcome) in members.iter().zip(&findings.outcomes) {
                nexts.push(self.judge(slice, &extract, &self.goals[goal], outcome, allowance, &mut stats)?);
            }
            Ok((nexts, stats))
        });
        judged.collect()
    }

    fn judge(
        &self,
        slice: &Slice,
        extract: &Extract,
        goal: &Goal,
        outcome: &Outcome,
        allowance: u64,
        stats: &mut Stats,
    ) -> Result<Next, Cancelled> {
        let (counterexamples, if_inexplicable) = match outcome {
            Outcome::Absent => return Ok(Next::Answer(Answer::Never)),
            Outcome::Present => return Ok(Next::Answer(Answer::Reached(Trace::default()))),
            Outcome::Unsettled(Unsettled::Budget) => return Ok(Next::NeedsMore),
            Outcome::Unsettled(reason) => (&[][..], *reason),
            Outcome::Found(found) if extract.network.is_dated() => (&found[..], Unsettled::Calendar),
            Outcome::Found(counterexamples) => (&counterexamples[..], Unsettled::Fault),
        };
        // The flattening of a pair knows nothing of the other automata.
        let is_flattened = matches!(goal, Goal::Flattened(_));
        let own_automata = is_flattened.then(|| Monitor::restricted(self.network, &slice.automata));
        let meter = |allowance| Meter::new(allowance, Some(self.session.cancel));
        let mut judge =
            Judge { monitor: own_automata.as_ref().unwrap_or(&self.monitor), goal, meter: meter(allowance) };
        let confirmation = judge.confirm(slice, extract, counterexamples);
        stats.work += judge.meter.spent();
        match confirmation {
            Ok(Confirmation::Confirmed(mut trace)) => {
                // A witness that is too long to trim within the budget is still a witness.
                judge.meter = meter(self.budget.saturating_sub(self.stats.work + stats.work).max(allowance));
                if goal.reports_witness() && !is_flattened && judge.trim(&mut trace) == Err(Halt::Cancelled) {
                    return Err(Cancelled);
                }
                stats.work += judge.meter.spent();
                Ok(Next::Answer(Answer::Reached(trace)))
            }
            Ok(Confirmation::Refined(larger)) => Ok(Next::Grow(larger)),
            Ok(Confirmation::Inexplicable) => Ok(Next::Answer(Answer::Unsettled(if_inexplicable))),
            Err(Halt::Cancelled) => Err(Cancelled),
            Err(_) => Ok(Next::NeedsMore),
        }
    }
}
