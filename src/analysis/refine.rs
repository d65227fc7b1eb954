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
use super::planner::{self, Planner};
use super::proofs::ProofsFor;
use super::scheduler::{Batch, Scheduler};
use super::slice::{SMALL_SLICE, Slice};
use super::witness::{Confirmation, Judge};
use super::{Session, Stats, Unsettled, cases, instances, untimed};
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
    settle_wanting(network, goals, session, budget, Witnesses::Shortest)
}

/// As [`settle`], for many goals of which most can be reached. A planned witness costs far less than one from a search,
/// though it may not be the shortest.
pub fn settle_planning_first(
    network: &Network,
    goals: &[Goal],
    session: &Session<'_>,
    budget: u64,
) -> Result<Vec<Answer>, Cancelled> {
    Ok(settle_wanting(network, goals, session, budget, Witnesses::Trimmed)?.0)
}

/// As [`settle`], where only yes or no is wanted. The witnesses are replayed, but not fit to be shown.
pub fn decide(
    network: &Network,
    goals: &[Goal],
    session: &Session<'_>,
    budget: u64,
) -> Result<(Vec<Answer>, Stats), Cancelled> {
    settle_wanting(network, goals, session, budget, Witnesses::Unread)
}

fn settle_wanting(
    network: &Network,
    goals: &[Goal],
    session: &Session<'_>,
    budget: u64,
    witnesses: Witnesses,
) -> Result<(Vec<Answer>, Stats), Cancelled> {
    if goals.is_empty() {
        return Ok(Default::default());
    }
    if instances::are_in(network) {
        return instances::settle(network, goals, session, budget, witnesses);
    }
    let mut refinement = Refinement::wanting(network, goals, session, budget, witnesses)?;
    while refinement.round()? {}
    Ok((refinement.answers, refinement.stats))
}

/// What is wanted of the witnesses of the goals that [`Goal::reports_witness`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Witnesses {
    /// A search gives the shortest story, so it goes before the planner.
    Shortest,
    Trimmed,
    Unread,
}

/// What follows from one search for one goal.
enum Next {
    /// It rests on the slice that was searched, or on a trace.
    Answer(Answer),
    /// It rests on the answers to the goal's cases.
    AnswerByCases(Answer),
    Grow(Slice),
    NeedsMore,
}

/// An automaton with more states than a rule has is a clause. Its many goals share one search, which beats planning
/// for each.
const STATES_OF_A_RULE: usize = 3;
/// For finding an automaton of a large slice, and keeping its place until the slice is searched.
const WORK_TO_HOLD_AN_AUTOMATON: u64 = 50;
/// Most plans cost a small part of their allowance, so at least this many are made at once, on all cores.
const PLANNED_TOGETHER: u64 = 16;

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
    witnesses: Witnesses,
    proofs: Option<ProofsFor<'a>>,
    scheduler: Scheduler,
    leaps: BTreeMap<usize, Leap>,
    /// By goal: whether the planner has tried it without a sketch.
    is_planned: Vec<bool>,
    /// By goal: whether a proof without clocks has been tried.
    is_outlined: Vec<bool>,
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
    /// Settles the goals that need no search, and lines up the rest.
    pub fn new(
        network: &'a Network,
        goals: &'a [Goal],
        session: &'a Session<'a>,
        budget: u64,
    ) -> Result<Refinement<'a>, Cancelled> {
        Refinement::wanting(network, goals, session, budget, Witnesses::Shortest)
    }

    pub(super) fn wanting(
        network: &'a Network,
        goals: &'a [Goal],
        session: &'a Session<'a>,
        budget: u64,
        witnesses: Witnesses,
    ) -> Result<Refinement<'a>, Cancelled> {
        let monitor = Monitor::new(network);
        debug_assert!(!network.has_kinds(), "a search would take each kind for one instance");
        let proofs = session.cache.proofs.as_ref().map(|all| all.of(network));
        let known = proofs.as_ref().map_or_else(|| vec![None; goals.len()], |proofs| proofs.recall(&monitor, goals));
        let mut refinement = Refinement {
            network,
            monitor,
            goals,
            session,
            witnesses,
            proofs,
            scheduler: Scheduler::new(budget),
            leaps: BTreeMap::new(),
            is_planned: vec![false; goals.len()],
            is_outlined: vec![false; goals.len()],
            budget,
            settled: known.iter().flatten().count(),
            answers: known.into_iter().map(|known| known.unwrap_or(Answer::Unsettled(Unsettled::Budget))).collect(),
            unbreached: BTreeMap::new(),
            stats: Stats::default(),
        };
        let is_planned_first = |&goal: &usize| witnesses != Witnesses::Shortest || !goals[goal].reports_witness();
        refinement.plan((0..goals.len()).filter(is_planned_first).collect())?;
        let mut slices = Vec::new();
        for goal in (0..goals.len()).filter(|&goal| refinement.answers[goal].is_open()) {
            let slice = Slice::around(network, &goals[goal]);
            refinement.stats.work +=
                WORK_TO_HOLD_AN_AUTOMATON * slice.automata.len().saturating_sub(SMALL_SLICE) as u64;
            if refinement.stats.work > budget {
                break;
            }
            slices.push((goal, slice));
        }
        refinement.outline(slices.iter().map(|(goal, slice)| (*goal, slice)))?;
        for (goal, slice) in slices {
            if refinement.answers[goal].is_open() {
                refinement.scheduler.add(slice, goal, 0);
            }
        }
        Ok(refinement)
    }

    /// Tries to rule out without clocks each goal whose next slice is large, unless that has been tried.
    fn outline<'s>(&mut self, next: impl Iterator<Item = (usize, &'s Slice)>) -> Result<(), Cancelled> {
        for (goal, slice) in next {
            let is_tangled = slice.automata.len() > SMALL_SLICE && !slice.is_isolated(self.network);
            if !is_tangled || self.stats.work > self.budget / 2 || std::mem::replace(&mut self.is_outlined[goal], true)
            {
                continue;
            }
            let Some(cond) = self.goals[goal].condition() else { continue };
            let mut meter = Meter::new(untimed::ALLOWANCE.min(self.budget / 8), Some(self.session.cancel));
            match untimed::rule_out(self.network, &cond, &mut meter) {
                Ok(Some(proof)) => self.conclude(goal, Answer::Never, Some(&proof)),
                Err(Halt::Cancelled) => return Err(Cancelled),
                Ok(None) | Err(_) => {}
            }
            self.stats.work += meter.spent();
        }
        Ok(())
    }

    /// Lets the planner try each of `goals` that is open, unless it has had its turn.
    fn plan(&mut self, mut goals: Vec<usize>) -> Result<(), Cancelled> {
        let is_about_rules = |goal: &Goal| {
            let mut automata = goal.norms().into_iter().map(|norm| norm.automaton).chain(goal.moving_automaton());
            automata.all(|id| self.network[id].states.len() <= STATES_OF_A_RULE || !self.network.is_isolated(id))
        };
        goals.retain(|&goal| {
            !self.is_planned[goal] && self.answers[goal].is_open() && is_about_rules(&self.goals[goal])
        });
        let allowance = planner::ALLOWANCE.min(self.budget / 8).max(1);
        let mut waiting = &goals[..];
        // Half of the budget is kept for the searches, which alone can prove anything.
        while !waiting.is_empty() && self.stats.work < self.budget / 2 {
            let affordable = (self.budget / 2 - self.stats.work).div_ceil(allowance).max(PLANNED_TOGETHER);
            let batch;
            (batch, waiting) = waiting.split_at(waiting.len().min(affordable as usize));
            let plans = batch.par_iter().map(|&goal| self.planned_witness(&self.goals[goal], allowance));
            for (&goal, (witness, work)) in batch.iter().zip(plans.collect::<Result<Vec<_>, _>>()?) {
                self.is_planned[goal] = true;
                self.stats.work += work;
                if let Some(trace) = witness {
                    self.conclude(goal, Answer::Reached(trace), Some(&Slice::default()));
                }
            }
        }
        Ok(())
    }

    /// Also gives the work that it took.
    fn planned_witness(&self, goal: &Goal, allowance: u64) -> Result<(Option<Trace>, u64), Cancelled> {
        let mut meter = Meter::new(allowance, Some(self.session.cancel));
        let mut stats = Stats::default();
        let witness = match Planner::new(&self.monitor, &mut meter).witness(goal) {
            Ok(Some(trace)) => Some(self.trimmed(goal, trace, allowance, &mut stats)?),
            Err(Halt::Cancelled) => return Err(Cancelled),
            Ok(None) | Err(_) => None,
        };
        Ok((witness, meter.spent() + stats.work))
    }

    /// Records the last word on a goal. With the `slice` that it rests on, it is kept for the next version.
    fn conclude(&mut self, goal: usize, answer: Answer, slice: Option<&Slice>) {
        self.leaps.remove(&goal);
        let is_untrimmed = self.witnesses == Witnesses::Unread && self.goals[goal].reports_witness();
        if let (Some(proofs), Some(slice)) = (&self.proofs, slice)
            && !(is_untrimmed && matches!(answer, Answer::Reached(_)))
        {
            proofs.keep(&self.goals[goal], &answer, slice);
        }
        if let (Answer::Never, Goal::Breaches(_), Some(slice)) = (&answer, &self.goals[goal], slice) {
            self.unbreached.insert(goal, slice.clone());
        }
        self.answers[goal] = answer;
        self.settled += 1;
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
        let mut unfinished = Vec::new();
        for ((slice, goals), (nexts, stats)) in searches.iter().zip(results) {
            self.stats += stats;
            for (&goal, next) in goals.iter().zip(nexts) {
                match next {
                    Next::Answer(answer) => self.conclude(goal, answer, Some(slice)),
                    Next::AnswerByCases(answer) => self.conclude(goal, answer, None),
                    Next::Grow(larger) => unfinished.push((goal, slice, Some(larger), stats.work)),
                    Next::NeedsMore => unfinished.push((goal, slice, None, stats.work)),
                }
            }
        }
        self.outline(unfinished.iter().filter_map(|(goal, _, larger, _)| Some((*goal, larger.as_ref()?))))?;
        let is_costly = |slice: &Slice, work| slice.automata.len() >= LEAPS_FROM_AUTOMATA && work >= LEAPS_FROM_WORK;
        let costly = unfinished.iter().filter(|(_, slice, larger, work)| larger.is_none() || is_costly(slice, *work));
        self.plan(costly.map(|(goal, ..)| *goal).collect())?;
        for (goal, slice, larger, work) in unfinished {
            match larger {
                _ if !self.answers[goal].is_open() => {}
                Some(larger) if is_costly(slice, work) => self.leap(larger, goal, work),
                Some(larger) => self.scheduler.add(larger, goal, work),
                None => self.scheduler.retry(slice.clone(), goal, allowance),
            }
        }
        Ok(true)
    }

    fn leap(&mut self, slice: Slice, goal: usize, cost: u64) {
        let has_leapt = self.leaps.contains_key(&goal);
        let wider = if has_leapt { None } else { slice.with_forbidding_automata(self.network, LEAPS_TO_AUTOMATA) };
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
        let own_automata = match goal {
            Goal::Flattened(_) => Some(Monitor::restricted(self.network, &slice.automata)),
            _ => None,
        };
        let monitor = own_automata.as_ref().unwrap_or(&self.monitor);
        let mut judge = Judge { monitor, goal, meter: Meter::new(allowance, Some(self.session.cancel)) };
        let confirmation = judge.confirm(slice, extract, counterexamples);
        stats.work += judge.meter.spent();
        match confirmation {
            Ok(Confirmation::Confirmed(trace)) => {
                Ok(Next::Answer(Answer::Reached(self.trimmed(goal, trace, allowance, stats)?)))
            }
            Ok(Confirmation::Refined(larger)) => match cases::of(self.network, goal) {
                Some(cases) => self.settle_by_cases(&cases, allowance, stats),
                None => Ok(Next::Grow(larger)),
            },
            Ok(Confirmation::Inexplicable) => Ok(Next::Answer(Answer::Unsettled(if_inexplicable))),
            Err(Halt::Cancelled) => Err(Cancelled),
            Err(_) => Ok(Next::NeedsMore),
        }
    }

    fn settle_by_cases(&self, cases: &[Goal], allowance: u64, stats: &mut Stats) -> Result<Next, Cancelled> {
        let (answers, spent) = settle(self.network, cases, self.session, allowance)?;
        *stats += spent;
        let weight = |answer: &Answer| match answer {
            Answer::Reached(trace) => (0, trace.steps.len()),
            Answer::Unsettled(Unsettled::Budget) => (1, 0),
            Answer::Unsettled(_) => (2, 0),
            Answer::Never => (3, 0),
        };
        match answers.into_iter().min_by_key(weight) {
            Some(answer) if !answer.is_open() => Ok(Next::AnswerByCases(answer)),
            _ => Ok(Next::NeedsMore),
        }
    }

    /// Without the steps that it does not need, if someone is to read it.
    fn trimmed(&self, goal: &Goal, mut witness: Trace, allowance: u64, stats: &mut Stats) -> Result<Trace, Cancelled> {
        if self.witnesses == Witnesses::Unread || !goal.reports_witness() || matches!(goal, Goal::Flattened(_)) {
            return Ok(witness);
        }
        let work_left = self.budget.saturating_sub(self.stats.work + stats.work).max(allowance);
        let mut judge = Judge { monitor: &self.monitor, goal, meter: Meter::new(work_left, Some(self.session.cancel)) };
        // A witness that is too long to trim within the budget is still a witness.
        if judge.trim(&mut witness) == Err(Halt::Cancelled) {
            return Err(Cancelled);
        }
        stats.work += judge.meter.spent();
        Ok(witness)
    }
}
