//! Goals of a network that has any number of instances, or dates that facts give.
//!
//! No search can follow every instance. So a goal is ruled out on an [`Unrolling`] that follows a few and leaves the
//! others free, and is shown on one that has no others. What lies between the two stays unsettled.
//! `docs/analysis.md` explains the method.

mod goals;
mod survey;
#[cfg(test)]
mod tests;
mod traces;
mod unrolling;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub(super) use self::goals::instances_in;
pub(super) use self::survey::Survey;
pub(super) use self::traces::RealTrace;
pub(super) use self::unrolling::{Others, Plan, Unrolling, inert};
use super::goal::{Goal, Replay};
use super::refine::{Answer, Refinement, Witnesses};
use super::witness::Judge;
use super::{Cancelled, Session, Stats, Unsettled};
use crate::automata::{Automaton, Cond, Domain, Network, State, Trace, Transition, Trigger};
use crate::run::Monitor;
use crate::work::{Halt, Meter};

/// A proof follows at most so many instances of a kind, at first and in the end.
const FIRST_FOLLOWED: usize = 2;
pub(super) const MOST_FOLLOWED: usize = 3;
/// A witness is looked for among so many instances, or as many as a count asks for.
const MOST_SHOWN: usize = 3;
/// How many days off a witness takes the date of a fact to be, in the order in which they are tried.
pub(super) const DAYS: [u32; 3] = [30, 0, 800];
/// Each search after the first two gets this fraction of the budget, since most of them come to nothing.
const LATER_SHARE: u64 = 16;

/// Whether it must be unrolled before it is searched.
pub fn are_in(network: &Network) -> bool {
    network.has_kinds() || network.facts.iter().any(|fact| fact.domain == Domain::Date)
}

/// Why the unrollings of `network` can leave a question open.
pub(super) fn doubt(network: &Network) -> Unsettled {
    if network.has_kinds() { Unsettled::Instances } else { Unsettled::Calendar }
}

struct Inquiry<'a> {
    survey: Survey<'a>,
    monitor: Monitor<'a>,
    goals: &'a [Goal],
    session: &'a Session<'a>,
    budget: u64,
    witnesses: Witnesses,
    /// By goal. That of a goal which is still open says why it has not been ruled out.
    answers: Vec<Answer>,
    stats: Stats,
}

/// As [`super::settle`].
pub(super) fn settle(
    pattern: &Network,
    goals: &[Goal],
    session: &Session<'_>,
    budget: u64,
    witnesses: Witnesses,
) -> Result<(Vec<Answer>, Stats), Cancelled> {
    let mut inquiry = Inquiry {
        survey: Survey::of(pattern),
        monitor: Monitor::new(pattern),
        goals,
        session,
        budget,
        witnesses,
        answers: vec![Answer::Unsettled(doubt(pattern)); goals.len()],
        stats: Stats::default(),
    };
    // Most pairs do not conflict, and most other goals can be reached.
    let is_likely = |goal: &Goal| witnesses == Witnesses::Trimmed || !goal.reports_witness();
    inquiry.show(1, DAYS[0], budget / 4, is_likely)?;
    inquiry.rule_out(budget / 2, 1..=FIRST_FOLLOWED)?;
    inquiry.show(1, DAYS[0], budget / 4, |goal| !is_likely(goal))?;
    let later = budget / LATER_SHARE;
    let fewest = if inquiry.find_impossible(later)? { 1 } else { MOST_FOLLOWED };
    inquiry.rule_out(later, fewest..=MOST_FOLLOWED)?;
    let has_dates = pattern.facts.iter().any(|fact| fact.domain == Domain::Date);
    let largest_count = inquiry.survey.largest_count();
    let mut counts = Vec::from_iter(1..=if pattern.has_kinds() { MOST_SHOWN } else { 1 });
    counts.extend([largest_count, largest_count + 1].into_iter().filter(|&count| count > MOST_SHOWN));
    for copies in counts {
        for days in DAYS.into_iter().take(if has_dates { DAYS.len() } else { 1 }) {
            if (copies, days) != (1, DAYS[0]) {
                inquiry.show(copies, days, later, |_| true)?;
            }
        }
    }
    Ok((inquiry.answers, inquiry.stats))
}

impl Inquiry<'_> {
    fn open(&self, is_wanted: impl Fn(&Goal) -> bool) -> Vec<usize> {
        let is_open =
            |index: &usize| matches!(self.answers[*index], Answer::Unsettled(_)) && is_wanted(&self.goals[*index]);
        (0..self.goals.len()).filter(is_open).collect()
    }

    /// Puts the `open` goals to an unrolling. Gives the answer for each that it can ask, with a real witness for each
    /// that is reached. If none is found, it is unsettled.
    fn ask(&self, plan: Plan, open: &[usize], share: u64) -> Result<(Vec<(usize, Answer)>, Stats), Cancelled> {
        if open.is_empty() {
            return Ok(Default::default());
        }
        let mut unrolling = Unrolling::new(&self.survey, plan);
        let posed = open.iter().filter_map(|&index| Some((index, unrolling.goal(&self.goals[index])?)));
        let (asked, goals): (Vec<usize>, Vec<Goal>) = posed.unzip();
        let budget = share.min(self.budget.saturating_sub(self.stats.work));

        let mut refinement = Refinement::wanting(&unrolling.network, &goals, self.session, budget, self.witnesses)?;
        while refinement.round()? {}
        let mut stats = refinement.stats;
        let mut answers = Vec::with_capacity(asked.len());
        for ((index, posed), answer) in asked.into_iter().zip(&goals).zip(refinement.answers) {
            let goal = &self.goals[index];
            let real = match answer {
                Answer::Reached(_) if plan.others == Others::Absent && !goal.reports_witness() => {
                    Some(Trace::default())
                }
                Answer::Reached(mut trace) => {
                    unrolling.begin_late(&refinement.monitor, posed, &mut trace);
                    self.real_witness(&unrolling, goal, &trace, &mut stats)?
                }
                other => {
                    answers.push((index, other));
                    continue;
                }
            };
            answers.push((index, real.map_or(Answer::Unsettled(doubt(self.survey.pattern)), Answer::Reached)));
        }
        Ok((answers, stats))
    }

    fn real_witness(
        &self,
        unrolling: &Unrolling<'_>,
        goal: &Goal,
        trace: &Trace,
        stats: &mut Stats,
    ) -> Result<Option<Trace>, Cancelled> {
        let shows = |trace: &Trace| matches!(goal.replay(&self.monitor, trace), Replay::Shows);
        let Some(RealTrace { trace: mut witness, .. }) = unrolling.real_trace(trace, true, shows) else {
            return Ok(None);
        };
        let meter = Meter::new(self.budget / LATER_SHARE, Some(self.session.cancel));
        let mut judge = Judge { monitor: &self.monitor, goal, meter };
        if goal.reports_witness()
            && self.witnesses != Witnesses::Unread
            && judge.trim(&mut witness) == Err(Halt::Cancelled)
        {
            return Err(Cancelled);
        }
        stats.work += judge.meter.spent();
        witness.renumber_instances(&self.survey.pattern.kinds);
        Ok(Some(witness))
    }

    /// Looks for witnesses that have at most so many instances of each kind.
    fn show(
        &mut self,
        copies: usize,
        days: u32,
        share: u64,
        is_wanted: impl Fn(&Goal) -> bool,
    ) -> Result<(), Cancelled> {
        let plan = Plan { copies, others: Others::Absent, days: Some(days) };
        let (answers, stats) = self.ask(plan, &self.open(is_wanted), share)?;
        self.stats += stats;
        for (index, answer) in answers {
            if let Answer::Reached(_) = answer {
                self.answers[index] = answer;
            }
        }
        Ok(())
    }

    /// Follows as many instances as each goal speaks of, or the most of `counts`. Skips the goals that speak of fewer.
    fn rule_out(&mut self, share: u64, counts: RangeInclusive<usize>) -> Result<(), Cancelled> {
        let pattern = self.survey.pattern;
        for copies in counts.clone() {
            let open = self.open(|goal| instances_in(pattern, goal).min(*counts.end()) == copies);
            let (answers, stats) = self.ask(Plan { copies, others: Others::Free, days: None }, &open, share)?;
            self.stats += stats;
            for (index, answer) in answers {
                // A path on which a stray signal comes within an instant cannot be replayed, and that is no fault.
                self.answers[index] = if answer == Answer::Unsettled(Unsettled::Fault) {
                    Answer::Unsettled(doubt(pattern))
                } else {
                    answer
                };
            }
        }
        Ok(())
    }

    /// Finds the events and signals that no instance can have, and that the others therefore need not be free to have.
    /// Says whether there are any.
    fn find_impossible(&mut self, share: u64) -> Result<bool, Cancelled> {
        let mut candidates = Vec::from_iter(self.survey.outward_triggers());
        while !candidates.is_empty() && !self.open(|_| true).is_empty() {
            let mut unrolling = Unrolling::new(&self.survey, Plan { copies: 1, others: Others::Free, days: None });
            let mut goals = Vec::with_capacity(candidates.len());
            for &candidate in &candidates {
                let own = self.survey.pattern.kind_of_trigger(candidate).map(|kind| (kind, 0));
                let mut triggers = Vec::new();
                unrolling.add_triggers(candidate, own, &mut triggers);
                goals.push(Goal::Enters(unrolling.network.automata().len(), 1));
                unrolling.network.automata_mut().push(Arc::new(observer(triggers)));
            }
            let budget = share.min(self.budget.saturating_sub(self.stats.work));
            let (answers, stats) = super::settle(&unrolling.network, &goals, self.session, budget)?;
            self.stats += stats;
            let never = candidates.iter().zip(answers).filter(|(_, answer)| *answer == Answer::Never);
            let never: Vec<Trigger> = never.map(|(&candidate, _)| candidate).collect();
            if never.is_empty() {
                break;
            }
            candidates.retain(|candidate| !never.contains(candidate));
            self.survey.impossible.extend(never);
        }
        Ok(!self.survey.impossible.is_empty())
    }
}

/// Enters its second state when one of `triggers` comes.
fn observer(triggers: Vec<Trigger>) -> Automaton {
    let waiting = State { transitions: vec![Transition::new(triggers, Cond::TRUE, 1)], ..State::default() };
    Automaton { states: vec![waiting, State::default()], ..Automaton::empty() }
}
