//! Puts questions about slices to the backward search, and asks the forward search whether their traps are reached.

use std::cell::OnceCell;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::instances::Unrollings;
use super::plight::Plights;
use super::scope::Scope;
use crate::analysis::engine::backward::{self, Aim, Question, Solution, Traps};
use crate::analysis::extract::{Extract, LeftOut};
use crate::analysis::goal::{Goal, Replay};
use crate::analysis::slice::Slice;
use crate::analysis::state_set::{StateSet, States};
use crate::analysis::{Answer, Cancelled, Session, Stats, Task, Unsettled, settle};
use crate::automata::{Cond, Event, FactId, Happening, Network, NormId, Test, Trace, Trigger, Value, fingerprint};
use crate::run::Monitor;

/// One backward search gets the first of these fractions of the task's share, and then if need be the second.
const ALLOWANCES: [u64; 2] = [32, 2];

pub struct Solver<'a> {
    pub network: &'a Network,
    session: &'a Session<'a>,
    monitor: OnceCell<Monitor<'a>>,
    /// If `network` stands for one with instances.
    unrollings: Option<&'a Unrollings<'a>>,
    /// The work allowed for the present task.
    share: u64,
    /// What [`Stats::work`] may rise to.
    limit: u64,
    pub stats: Stats,
    pub plights: Plights,
}

/// A question, with the way back from its numbering.
#[derive(Clone)]
pub struct Posed {
    pub question: Question,
    pub slice: Slice,
    pub events: Vec<Event>,
    pub facts: Vec<FactId>,
    free: Vec<LeftOut>,
    /// See [`Scope::unheard`].
    pub unheard: Vec<Trigger>,
}

/// Asks whether a lawful trace ends in a trap with `cond` true.
pub struct Hunt<'h> {
    pub posed: &'h Posed,
    pub traps: &'h Traps,
    pub cond: &'h Cond,
    /// A lawful trace to try first.
    pub hint: Option<&'h Trace>,
}

#[derive(Clone)]
pub enum Catch {
    Trapped(Trace),
    Never,
    /// It may, for all that the slice can tell.
    Doubtful,
    Unsettled(Unsettled),
}

impl Posed {
    /// `is_doubtful` is asked of steps of the whole network.
    pub fn new(
        network: &Network,
        scope: &Scope,
        duty: Option<NormId>,
        is_doubtful: impl Fn(Happening) -> bool,
    ) -> Posed {
        let slice = &scope.slice;
        let extract = Extract::with_substitute(network, slice, [], scope.substitute.as_ref());
        let in_slice =
            |duty: NormId| NormId { automaton: slice.automata.partition_point(|&id| id < duty.automaton), ..duty };
        let aim = duty.map_or(Aim::Divergence, |duty| Aim::WayOut(in_slice(duty)));
        let question = Question { network: extract.network, aim, doubtful: Vec::new() };
        let mut posed = Posed {
            question,
            slice: slice.clone(),
            events: Vec::from_iter(extract.events),
            facts: Vec::from_iter(extract.facts),
            free: Vec::from_iter(extract.free),
            unheard: scope.unheard.clone(),
        };

        let mut own_events: Vec<Event> = posed.question.network.automata().iter().flat_map(|it| it.events()).collect();
        own_events.sort_unstable();
        own_events.dedup();
        let sets = (0..posed.facts.len()).map(|fact| Happening::Set(FactId(fact as u32), Value::default()));
        let steps = own_events.into_iter().flat_map(|event| [Happening::Event(event), Happening::Attempt(event)]);
        posed.question.doubtful = steps.chain(sets).filter(|&step| is_doubtful(posed.original(step))).collect();
        posed
    }

    /// What a step of the slice is in the whole network.
    pub fn original(&self, happening: Happening) -> Happening {
        match happening {
            Happening::Event(event) => Happening::Event(self.events[event.action as usize]),
            Happening::Attempt(event) => Happening::Attempt(self.events[event.action as usize]),
            Happening::Set(fact, value) => Happening::Set(self.facts[fact.index()], value),
            Happening::Wait => Happening::Wait,
        }
    }

    /// What a free test of the slice asks in the whole network.
    pub fn left_out(&self, test: u32) -> Test {
        match self.free[test as usize] {
            LeftOut::Test(test) => test,
            LeftOut::Comparison(..) => unreachable!("a scope has all the clocks of its automata"),
        }
    }

    /// Why its traps are in doubt, if nothing outside the slice is the reason.
    pub fn inexactness(&self) -> Unsettled {
        if self.question.network.is_dated() { Unsettled::Calendar } else { Unsettled::Pause }
    }

    pub fn states(&self, set: &Arc<StateSet>) -> States {
        States { set: set.clone(), slice: self.slice.clone(), facts: self.facts.clone() }
    }
}

impl<'a> Solver<'a> {
    /// It begins with the share for dead ends.
    pub fn new(network: &'a Network, session: &'a Session<'a>) -> Solver<'a> {
        let share = session.share(Task::DeadEnds, 0);
        Solver {
            network,
            session,
            monitor: OnceCell::new(),
            unrollings: None,
            share,
            limit: share,
            stats: Stats::default(),
            plights: Plights::default(),
        }
    }

    pub fn of_unrollings(network: &'a Network, unrollings: &'a Unrollings<'a>, session: &'a Session<'a>) -> Solver<'a> {
        Solver { unrollings: Some(unrollings), ..Solver::new(network, session) }
    }

    pub fn begin(&mut self, task: Task) {
        self.share = self.session.share(task, 0);
        self.limit = self.stats.work + self.share;
    }

    pub fn monitor(&self) -> &Monitor<'a> {
        self.monitor.get_or_init(|| {
            Monitor::new(self.unrollings.map_or(self.network, |unrollings| &unrollings.showing.network))
        })
    }

    fn work_left(&self) -> u64 {
        self.limit.saturating_sub(self.stats.work)
    }

    pub fn solve(&mut self, posed: &[Posed]) -> Result<Vec<Result<Solution, Unsettled>>, Cancelled> {
        let keys: Vec<u128> = posed.par_iter().map(|posed| fingerprint(&posed.question)).collect();
        let mut seen = FxHashSet::default();
        let mut open: Vec<usize> = (0..posed.len()).filter(|&index| seen.insert(keys[index])).collect();
        let mut by_key = rustc_hash::FxHashMap::default();
        for allowance in ALLOWANCES.map(|fraction| (self.share / fraction).max(1)) {
            let mut untried = &std::mem::take(&mut open)[..];
            while !untried.is_empty() && self.work_left() > 0 {
                let batch;
                (batch, untried) = untried.split_at(untried.len().min(self.work_left().div_ceil(allowance) as usize));
                let filed: Vec<(u128, u64)> = batch.iter().map(|&index| (keys[index], allowance)).collect();
                let cancel = self.session.cancel;
                let search = |position: usize| backward::solve(&posed[batch[position]].question, allowance, cancel);
                for (&index, (findings, searched)) in
                    batch.iter().zip(self.session.cache.find_or_search(&filed, search)?)
                {
                    self.stats += Stats::of_search(&findings, &posed[index].slice, searched);
                    if !findings.is_complete {
                        open.push(index);
                    }
                    by_key.insert(keys[index], findings);
                }
            }
        }
        let solution = |(key, posed): (&u128, &Posed)| {
            let mut solution = by_key.get(key).and_then(|it| it.solution.clone()).ok_or(Unsettled::Budget)?;
            if !posed.unheard.is_empty() {
                solution.for_anyone.certain = Arc::default();
                solution.for_the_party.certain = Arc::default();
            }
            Ok(solution)
        };
        Ok(keys.iter().zip(posed).map(solution).collect())
    }

    pub fn hunt(&mut self, hunts: &[Hunt<'_>]) -> Result<Vec<Catch>, Cancelled> {
        if let Some(unrollings) = self.unrollings {
            return hunts.iter().map(|hunt| unrollings.hunt(self, hunt)).collect();
        }
        let goal = |hunt: &Hunt<'_>, set| Goal::Among(hunt.cond.clone(), Box::new(hunt.posed.states(set)));
        let mut catches = vec![Catch::Never; hunts.len()];
        let mut asked = Vec::new();
        let mut goals = Vec::new();
        for (index, hunt) in hunts.iter().enumerate().filter(|(_, hunt)| !hunt.traps.certain.is_empty()) {
            let goal = goal(hunt, &hunt.traps.certain);
            match self.showing(hunt.hint, &goal) {
                Some(hint) => catches[index] = Catch::Trapped(hint.clone()),
                None => {
                    asked.push(index);
                    goals.push(goal);
                }
            }
        }
        for (index, answer) in std::mem::take(&mut asked).into_iter().zip(self.settle(&std::mem::take(&mut goals))?) {
            catches[index] = match answer {
                Answer::Never => Catch::Never,
                Answer::Reached(trace) => Catch::Trapped(trace),
                Answer::Unsettled(reason) => Catch::Unsettled(reason),
            };
        }
        for (index, hunt) in hunts.iter().enumerate() {
            if matches!(catches[index], Catch::Never) && hunt.traps.possible != hunt.traps.certain {
                let goal = goal(hunt, &hunt.traps.possible);
                if self.showing(hunt.hint, &goal).is_some() {
                    catches[index] = Catch::Doubtful;
                } else {
                    asked.push(index);
                    goals.push(goal);
                }
            }
        }
        for (index, answer) in asked.into_iter().zip(self.settle(&goals)?) {
            if answer != Answer::Never {
                catches[index] = if answer.is_open() { Catch::Unsettled(Unsettled::Budget) } else { Catch::Doubtful };
            }
        }
        Ok(catches)
    }

    pub fn showing<'t>(&self, hint: Option<&'t Trace>, goal: &Goal) -> Option<&'t Trace> {
        hint.filter(|hint| matches!(goal.replay(self.monitor(), hint), Replay::Shows))
    }

    fn settle(&mut self, goals: &[Goal]) -> Result<Vec<Answer>, Cancelled> {
        self.settle_in(self.network, goals)
    }

    pub fn settle_in(&mut self, network: &Network, goals: &[Goal]) -> Result<Vec<Answer>, Cancelled> {
        // In whole shares, so that an edit elsewhere seldom changes an allowance, which would miss the cache.
        let budget = if self.work_left() > 0 { self.share } else { 0 };
        let (answers, stats) = settle(network, goals, self.session, budget)?;
        self.stats += stats;
        Ok(answers)
    }
}
