//! Grades, dead ends and compliance for a network that has any number of instances, or dates that facts give.
//!
//! The traps are worked out with the other instances in doubt. A dead end counts if a real run comes to a certain trap,
//! and is ruled out if no run comes to a possible one even with the others free.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::dead_ends::{self, Case};
use super::duties::{Duties, WaysOut};
use super::solver::{Catch, Hunt, Solver};
use super::{Account, Compliance, DeadEnd, Grading, Plight, Prospects, Standstill, duty_and_ban, greedy, slack};
use crate::analysis::conflicts::{self, Conflict, Evidence};
use crate::analysis::instances::{self, DAYS, MOST_FOLLOWED, Others, Plan, RealTrace, Survey, Unrolling};
use crate::analysis::norms::is_binding;
use crate::analysis::{Answer, Cancelled, Goal, Session, Stats, Unsettled};
use crate::automata::{Cond, Event, Network, NormId, Step, Trace};
use crate::run::Monitor;

/// A grade is looked for with at most so many instances of a kind.
const MOST_COPIES: usize = 3;

/// Three unrollings in which a slice has the same numbers.
pub struct Unrollings<'s> {
    /// For the backward searches.
    doubting: Unrolling<'s>,
    /// For ruling traps out.
    proving: Unrolling<'s>,
    /// For coming to them, and for every replay.
    pub showing: Unrolling<'s>,
    /// What each condition of `showing` is in `proving`.
    conditions: Vec<(Cond, Cond)>,
}

/// One obligation to be searched, with the index of the conflict that it grades, if any.
type Question = (NormId, Option<usize>);

struct Assessor<'a> {
    survey: &'a Survey<'a>,
    monitor: Monitor<'a>,
    session: &'a Session<'a>,
    dead_ends: BTreeMap<NormId, DeadEnd>,
    /// The questions that have no answer yet.
    unsettled: BTreeMap<Question, Unsettled>,
    ways_out: WaysOut,
    stats: Stats,
}

/// As [`super::assess_part`].
pub fn assess(
    pattern: &Network,
    conflicts: &mut [Conflict],
    wanted: impl Fn(NormId) -> bool,
    session: &Session<'_>,
) -> Result<(Prospects, Stats), Cancelled> {
    let survey = Survey::of(pattern);
    // No conflict says so if every instance is forbidden what a shared obligation needs of one.
    let lacks_a_way = |duty: NormId| {
        let norm = pattern.norm(duty);
        let is_doubtful = |&event: &Event| {
            pattern.is_met_for_any_instance(pattern[duty.automaton].kind, norm, event)
                && !survey.is_open_to_a_new_instance(event)
        };
        norm.events.iter().any(is_doubtful)
    };
    let hindered: Vec<NormId> = pattern.norms().map(|(id, _)| id).filter(|&id| lacks_a_way(id) && wanted(id)).collect();
    let searched =
        slack::needing_search(pattern).into_iter().filter(|&duty| wanted(duty)).chain(hindered.iter().copied());
    let mut assessor = Assessor::new(&survey, session);
    assessor.unsettled.extend(searched.map(|duty| ((duty, None), instances::doubt(pattern))));
    assessor.answer(conflicts)?;
    let Assessor { monitor, dead_ends, unsettled, mut ways_out, stats, .. } = assessor;

    let unsettled = unsettled.into_iter().filter(|((duty, _), _)| !dead_ends.contains_key(duty));
    let unsettled: BTreeMap<NormId, Unsettled> = unsettled.map(|((duty, _), reason)| (duty, reason)).collect();
    ways_out.retain(|duty, _| !dead_ends.contains_key(duty) && !unsettled.contains_key(duty));
    let mut duties = Duties::sort(pattern, conflicts, &ways_out);
    duties.hard.retain(|&duty, bans| wanted(duty) || !bans.is_empty());
    for duty in hindered.into_iter().filter(|&duty| is_binding(pattern.norm(duty))) {
        duties.hard.entry(duty).or_default();
    }
    let known = dead_ends.values().filter(|found| found.is_standstill);
    let standstill = |found: &DeadEnd| Standstill {
        account: Account::clone(&found.account),
        norms: vec![found.duty],
        horizon: None,
    };
    let standstills: Vec<Standstill> = known.map(standstill).collect();
    let compliance = if duties.hard.is_empty() {
        Ok(Compliance::Always)
    } else if !standstills.is_empty() && greedy::can_go_on(&monitor, &duties) {
        Ok(Compliance::NotAlways)
    } else {
        Err(instances::doubt(pattern))
    };
    let prospects = Prospects {
        dead_ends: dead_ends.into_values().collect(),
        unsettled_duties: unsettled.into_iter().collect(),
        compliance,
        hard_duty: duties.hard.keys().next().copied(),
        standstills,
    };
    Ok((prospects, stats))
}

/// As [`super::grade`].
pub fn grade(pattern: &Network, conflict: &mut Conflict, session: &Session<'_>) -> Result<Stats, Cancelled> {
    let survey = Survey::of(pattern);
    let mut assessor = Assessor::new(&survey, session);
    assessor.answer(std::slice::from_mut(conflict))?;
    Ok(assessor.stats)
}

impl<'a> Assessor<'a> {
    fn new(survey: &'a Survey<'a>, session: &'a Session<'a>) -> Assessor<'a> {
        Assessor {
            survey,
            monitor: Monitor::new(survey.pattern),
            session,
            dead_ends: BTreeMap::new(),
            unsettled: BTreeMap::new(),
            ways_out: WaysOut::default(),
            stats: Stats::default(),
        }
    }

    /// Grades `conflicts` and answers the other questions, with one instance of each kind and then with more.
    fn answer(&mut self, conflicts: &mut [Conflict]) -> Result<(), Cancelled> {
        let pattern = self.survey.pattern;
        let doubt = instances::doubt(pattern);
        for (index, conflict) in conflicts.iter_mut().enumerate() {
            let Some([duty, _]) = duty_and_ban(pattern, conflict.norms) else { continue };
            if conflict.witness().is_some() {
                conflict.grading = Grading::Unsettled(doubt);
            }
            match conflict.evidence {
                Evidence::Witness(_) => self.unsettled.insert((duty, Some(index)), doubt),
                Evidence::Unsettled(Unsettled::Budget) => self.unsettled.insert((duty, None), Unsettled::Budget),
                Evidence::Unsettled(_) | Evidence::FlattenedState => self.unsettled.insert((duty, None), doubt),
            };
        }
        for copies in 1..=if pattern.has_kinds() { MOST_COPIES } else { 1 } {
            let needed = |index: usize| {
                let goal = Goal::Holds(conflicts::condition(pattern, conflicts[index].norms));
                instances::instances_in(pattern, &goal).min(MOST_FOLLOWED)
            };
            let open = self
                .unsettled
                .iter()
                .filter(|(_, reason)| **reason != Unsettled::Budget)
                .map(|(&question, _)| question);
            let open: Vec<Question> =
                open.filter(|(_, conflict)| conflict.is_none_or(|index| needed(index) <= copies)).collect();
            if !open.is_empty() {
                self.answer_with(copies, &open, conflicts)?;
            }
        }
        Ok(())
    }

    fn answer_with(&mut self, copies: usize, open: &[Question], conflicts: &mut [Conflict]) -> Result<(), Cancelled> {
        let pattern = self.survey.pattern;
        let unrolled = |others, days| Unrolling::new(self.survey, Plan { copies, others, days });
        let mut unrollings = Unrollings {
            doubting: unrolled(Others::Doubted, Some(DAYS[0])),
            proving: unrolled(Others::Free, None),
            showing: unrolled(Others::Barred, Some(DAYS[0])),
            conditions: Vec::new(),
        };
        let conds: Vec<Cond> = open
            .iter()
            .map(|(_, index)| index.map_or(Cond::TRUE, |index| conflicts::condition(pattern, conflicts[index].norms)))
            .collect();
        for cond in &conds {
            unrollings.conditions.push((unrollings.showing.condition(cond), unrollings.proving.condition(cond)));
        }
        unrollings.showing.network.facts = unrollings.doubting.network.facts.clone();
        let showing = &unrollings.showing;
        // Later rounds seldom settle more, and must not cost as much as the first.
        let session = Session { budget: self.session.budget / (copies * copies) as u64, ..*self.session };
        let mut solver = Solver::of_unrollings(&unrollings.doubting.network, &unrollings, &session);

        let graded: Vec<usize> = (0..open.len()).filter(|&at| open[at].1.is_some()).collect();
        let goals: Vec<Goal> = graded.iter().map(|&at| Goal::Holds(unrollings.conditions[at].0.clone())).collect();
        let mut witnesses = vec![None; open.len()];
        for ((at, goal), answer) in graded.into_iter().zip(&goals).zip(solver.settle_in(&showing.network, &goals)?) {
            if let Answer::Reached(mut trace) = answer {
                showing.begin_late(solver.monitor(), goal, &mut trace);
                witnesses[at] = Some(trace);
            }
        }
        let asked: Vec<usize> = (0..open.len()).filter(|&at| open[at].1.is_none() || witnesses[at].is_some()).collect();
        let case = |&at: &usize| Case {
            duty: showing.norm(open[at].0, 0),
            cond: unrollings.conditions[at].0.clone(),
            witness: witnesses[at].take(),
        };
        let cases: Vec<Case> = asked.iter().map(case).collect();
        for (at, outcome) in asked.into_iter().zip(dead_ends::examine(&mut solver, cases)?) {
            let question @ (duty, index) = open[at];
            let is_right = |trace: &Trace| self.monitor.replay(trace).is_ok_and(|run| run.holds(&conds[at]));
            let mut real = outcome.witness.as_ref().and_then(|trace| showing.real_trace(trace, false, is_right));
            let grading = match (outcome.grading, &mut real) {
                (Grading::Unsettled(Unsettled::Budget), _) if copies == 1 => Grading::Unsettled(Unsettled::Budget),
                (Grading::Unsettled(_) | Grading::Ungraded, _) | (_, None) => {
                    Grading::Unsettled(instances::doubt(pattern))
                }
                (grading, Some(real)) => real_grading(showing, grading, real),
            };
            if let Some(steps) = outcome.ways_out {
                self.unsettled.remove(&question);
                self.ways_out.entry(duty).or_default().extend(steps.into_iter().map(|step| step.unkeyed()));
            } else if let Grading::Unsettled(reason) = grading {
                self.unsettled.insert(question, reason);
            }
            if let Grading::DeadEnd(account) = &grading {
                self.unsettled.remove(&question);
                let found = DeadEnd { duty, account: account.clone(), is_standstill: outcome.is_standstill };
                self.dead_ends.entry(duty).or_insert(found);
            }
            let Some(index) = index else { continue };
            if let (Some(_), Some(RealTrace { trace, .. })) = (grading.grade(), real) {
                conflicts[index].states =
                    conflicts::meeting_states(&self.monitor, conflicts[index].norms, Some(&trace));
                conflicts[index].evidence = Evidence::Witness(trace);
            }
            conflicts[index].grading = grading;
        }
        self.stats += solver.stats;
        Ok(())
    }
}

/// With the norms and the steps of the real network. `real` is the witness of `grading`.
fn real_grading(showing: &Unrolling<'_>, grading: Grading, real: &mut RealTrace) -> Grading {
    let plight = |mut plight: Plight| {
        plight.bans =
            plight.bans.into_iter().filter_map(|(ban, end)| Some((showing.original_norm(ban)?, end))).collect();
        // Of the copies of one prohibition, the one that lasts longest speaks for all.
        plight.bans.sort_by_key(|&(ban, end)| (ban, end.map(std::cmp::Reverse)));
        plight.bans.dedup_by_key(|&mut (ban, _)| ban);
        plight
    };
    let mut steps = |steps: Vec<Step>| -> Vec<Step> {
        steps.into_iter().filter_map(|step| showing.real_step(real, step)).collect()
    };
    match grading {
        Grading::Ungraded | Grading::Unsettled(_) => grading,
        Grading::Passing(own, way) => Grading::Passing(plight(own), way.map(steps)),
        Grading::Dependent(own, ways) => Grading::Dependent(plight(own), ways.into_iter().map(steps).collect()),
        Grading::DeadEnd(account) => {
            let mut account = Arc::unwrap_or_clone(account);
            account.relief = account.relief.and_then(|(happening, then)| {
                let step = steps(vec![Step { time: account.since.at, happening }]).pop()?;
                Some((step.happening, plight(then)))
            });
            account.plight = plight(account.plight);
            account.sprung_by =
                account.sprung_by.map(|step| real.indices[step]).filter(|&step| step < real.trace.steps.len());
            account.forced.retain_mut(|forced| {
                forced.step = real.indices[forced.step];
                showing.original_norm(forced.duty).inspect(|&duty| forced.duty = duty).is_some()
            });
            Grading::DeadEnd(Arc::new(Account { witness: real.trace.clone(), ..account }))
        }
    }
}

impl Unrollings<'_> {
    /// As [`Solver::hunt`], for one hunt.
    pub fn hunt(&self, solver: &mut Solver<'_>, hunt: &Hunt<'_>) -> Result<Catch, Cancelled> {
        let automata = &hunt.posed.slice.automata;
        let among = |cond: &Cond, set| Goal::Among(cond.clone(), Box::new(hunt.posed.states(set)));
        // A trap holds for the date that the witness gives its obligation, but a second date need not be as it was taken.
        let dated: Vec<_> = automata.iter().filter(|&&id| self.doubting.has_date(id)).collect();
        if dated.len() > 1 || dated.iter().any(|&&id| self.doubting.network[id].norms.is_empty()) {
            return Ok(Catch::Unsettled(Unsettled::Instances));
        }
        let mut is_cut_short = false;
        if !hunt.traps.certain.is_empty() {
            let goal = among(hunt.cond, &hunt.traps.certain);
            if let Some(hint) = solver.showing(hunt.hint, &goal) {
                return Ok(Catch::Trapped(hint.clone()));
            }
            match solver.settle_in(&self.showing.network, std::slice::from_ref(&goal))?.remove(0) {
                Answer::Reached(mut trace) => {
                    self.showing.begin_late(solver.monitor(), &goal, &mut trace);
                    return Ok(Catch::Trapped(trace));
                }
                answer => is_cut_short = answer.is_open(),
            }
        }
        // The backward search takes what is stray to be on the side of the party, so only its traps can be trusted.
        if automata.iter().all(|&id| self.doubting.is_exact(id)) {
            if hunt.traps.possible.is_empty() {
                return Ok(Catch::Never);
            }
            if solver.showing(hunt.hint, &among(hunt.cond, &hunt.traps.possible)).is_none() {
                let known =
                    self.conditions.iter().filter(|(shown, _)| shown == hunt.cond).map(|(_, proved)| proved.clone());
                let goal = among(&Cond::any(known.take(1)), &hunt.traps.possible);
                match solver.settle_in(&self.proving.network, &[goal])?.remove(0) {
                    Answer::Never => return Ok(Catch::Never),
                    answer => is_cut_short |= answer.is_open(),
                }
            }
        }
        Ok(match hunt.traps.possible == hunt.traps.certain {
            _ if is_cut_short => Catch::Unsettled(Unsettled::Budget),
            true => Catch::Unsettled(Unsettled::Instances),
            false => Catch::Doubtful,
        })
    }
}
