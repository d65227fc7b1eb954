//! Whether lawful runs can go on for ever: always, not always or never.

use std::sync::Arc;

use super::dead_ends::Survey;
use super::duties::Duties;
use super::groups::Groups;
use super::solver::{Catch, Hunt, Posed, Solver};
use super::{Account, Compliance, DeadEnd, Plight, Standstill, future, greedy};
use crate::analysis::engine::backward::{Outset, Solution};
use crate::analysis::norms::is_binding;
use crate::analysis::slice::Slice;
use crate::analysis::{Cancelled, Task, Unsettled};
use crate::automata::{Cond, Deadline, Modality, NormId, Start, Test, Trace};
use crate::time::Time;
use crate::work::Meter;

/// Whether a network can be complied with, and if not always, how time comes to stop.
pub struct ComplianceFindings {
    pub compliance: Result<Compliance, Unsettled>,
    pub standstills: Vec<Standstill>,
}

/// To find facts with which every group can begin.
const SATISFYING_WORK: u64 = 5_000_000;

pub fn judge(solver: &mut Solver<'_>, duties: &Duties, survey: &Survey) -> Result<ComplianceFindings, Cancelled> {
    let network = solver.network;
    let mut doubted = survey.dead_ends.iter().map(|found| found.duty).chain(survey.unsettled.iter().map(|it| it.0));
    // An obligation that is imposed too late would make the first step to a shelter a violation.
    let can_take_a_step = !doubted.any(|duty| is_binding(network.norm(duty)));
    if duties.hard.is_empty() || (can_take_a_step && future::has_shelter(network, duties)) {
        return Ok(ComplianceFindings { compliance: Ok(Compliance::Always), standstills: Vec::new() });
    }
    let known: Vec<&DeadEnd> = survey.dead_ends.iter().filter(|found| found.is_standstill).collect();
    if known.is_empty() || !greedy::can_go_on(solver.monitor(), duties) {
        solver.begin(Task::Compliance);
        return search(solver, duties, Groups::around(network, duties), &survey.dead_ends);
    }
    solver.begin(Task::MoreStandstills);
    let mut unexplained = Groups::around(network, duties).slices;
    unexplained.retain(|slice| known.iter().all(|found| !slice.contains(network, found.duty)));
    let mut standstills =
        search(solver, duties, Groups::of(network, duties, unexplained), &survey.dead_ends)?.standstills;
    standstills.extend(known.into_iter().map(as_standstill));
    Ok(ComplianceFindings { compliance: Ok(Compliance::NotAlways), standstills })
}

/// Searches the groups, and lets them grow and merge until nothing that matters is in doubt.
fn search<'n>(
    solver: &mut Solver<'n>,
    duties: &Duties,
    mut groups: Groups<'n>,
    dead_ends: &[DeadEnd],
) -> Result<ComplianceFindings, Cancelled> {
    let network = solver.network;
    let dead_end_in = |posed: &Posed| {
        dead_ends.iter().find(|found| is_binding(network.norm(found.duty)) && posed.slice.contains(network, found.duty))
    };
    let mut is_possible = groups.slices.is_empty();
    let mut trapped: Vec<(Posed, Solution, Trace)> = Vec::new();
    let unsettled = loop {
        let posed: Vec<Posed> = (0..groups.slices.len()).map(|group| groups.pose(group)).collect();
        let mut solved = Vec::new();
        let mut unsettled = None;
        for (group, solution) in solver.solve(&posed)?.into_iter().enumerate() {
            match solution {
                Ok(solution) => solved.push((group, &posed[group], solution)),
                Err(reason) => unsettled = Some(reason),
            }
        }
        if let Some((_, posed, solution)) = solved.iter().find(|(_, _, solution)| is_hopeless(solution)) {
            return impossible(solver, posed, solution);
        }
        is_possible = is_possible
            || (unsettled.is_none() && can_all_begin(solver, &solved, |it| it.is_possibly_trapped) == Some(true));

        let mut seeds = groups.slices.clone();
        if !is_possible && can_all_begin(solver, &solved, |start| start.is_certainly_trapped) == Some(false) {
            // Each can begin with some facts, but not all with the same.
            let mut joint = Slice::default();
            for (group, ..) in solved.iter().filter(|it| it.2.starts.iter().any(|start| start.is_certainly_trapped)) {
                joint.absorb(&groups.slices[*group]);
            }
            seeds.push(joint);
        }
        let is_known = |posed: &Posed| trapped.iter().any(|(known, ..)| posed.slice.includes(&known.slice));
        let (known, hunted): (Vec<_>, Vec<_>) = solved.into_iter().partition(|(_, posed, _)| is_known(posed));
        let mut hunts = Vec::new();
        for (_, posed, solution) in &hunted {
            let hint = dead_end_in(posed).map(|found| &found.account.witness);
            hunts.push(Hunt { posed, traps: &solution.for_anyone, cond: &Cond::TRUE, hint });
        }
        let catches = solver.hunt(&hunts)?.into_iter().chain(std::iter::repeat(Catch::Never));
        for ((group, posed, solution), catch) in hunted.into_iter().chain(known).zip(catches) {
            let has_doubtful_start =
                solution.starts.iter().any(|it| it.is_possibly_trapped && !it.is_certainly_trapped);
            if matches!(catch, Catch::Doubtful) || (has_doubtful_start && !is_possible) {
                seeds[group] = groups.grown(group, posed, &solution.for_anyone.decisive);
                if seeds[group] == groups.slices[group] {
                    unsettled = Some(posed.inexactness());
                }
            }
            match catch {
                Catch::Trapped(trace) => trapped.push((posed.clone(), solution, trace)),
                Catch::Unsettled(reason) => unsettled = Some(reason),
                Catch::Never | Catch::Doubtful => {}
            }
        }
        if seeds == groups.slices {
            break unsettled;
        }
        groups = Groups::of(network, duties, seeds);
    };

    let mut standstills = Vec::new();
    if trapped.is_empty() && unsettled.is_some() {
        standstills.extend(dead_ends.iter().filter(|found| found.is_standstill).map(as_standstill));
    }
    let is_trapped = !trapped.is_empty() || !standstills.is_empty();
    let compliance = match unsettled {
        // If no lawful trace is trapped, then neither is the empty one.
        None if !is_trapped => Ok(Compliance::Always),
        _ if is_trapped && (is_possible || greedy::can_go_on(solver.monitor(), duties)) => Ok(Compliance::NotAlways),
        _ => Err(unsettled.unwrap_or(Unsettled::Budget)),
    };
    for (posed, solution, witness) in trapped {
        let is_trapped = |solver: &Solver<'_>, solution: &Solution| {
            let traps = posed.states(&solution.for_anyone.certain);
            solver.monitor().replay(&witness).is_ok_and(|run| traps.contains(&run))
        };
        let norms = match dead_end_in(&posed).filter(|found| found.account.witness == witness) {
            Some(found) => vec![found.duty],
            None => forcing_norms(solver, &posed, &solution, is_trapped)?.0,
        };
        let account = Account::of(solver, witness, None, &posed.states(&solution.for_anyone.certain));
        standstills.push(Standstill { account, norms, horizon: None });
    }
    Ok(ComplianceFindings { compliance, standstills })
}

fn as_standstill(found: &DeadEnd) -> Standstill {
    Standstill { account: Account::clone(&found.account), norms: vec![found.duty], horizon: None }
}

fn is_hopeless(solution: &Solution) -> bool {
    solution.starts.iter().all(|start| start.is_certainly_trapped)
}

fn impossible(solver: &mut Solver<'_>, posed: &Posed, solution: &Solution) -> Result<ComplianceFindings, Cancelled> {
    let (norms, horizon) = forcing_norms(solver, posed, solution, |_, solution| is_hopeless(solution))?;
    let origin = if solver.network.is_dated() { Some(solver.network.default_origin()) } else { None };
    let witness = Trace { start: Start { origin, ..Start::default() }, steps: Vec::new() };
    let since = Deadline::before(Time::ZERO);
    let plight = Plight::default();
    let account = Account { witness, since, sprung_by: None, forced: Vec::new(), plight, relief: None };
    let standstills = vec![Standstill { account, norms, horizon }];
    Ok(ComplianceFindings { compliance: Ok(Compliance::Never), standstills })
}

/// Whether the facts can be given so that no group begins trapped. None if that is too hard to tell.
fn can_all_begin(
    solver: &Solver<'_>,
    solved: &[(usize, &Posed, Solution)],
    is_trapped: fn(&Outset) -> bool,
) -> Option<bool> {
    let mut demands = Vec::new();
    for (_, posed, solution) in solved.iter().filter(|(_, _, solution)| solution.starts.iter().any(is_trapped)) {
        let given = |start: &Outset| {
            Cond::all(
                start
                    .facts
                    .iter()
                    .map(|&(fact, op, value)| Cond::test(Test::Fact(posed.facts[fact.index()], op, value))),
            )
        };
        demands.push(Cond::any(solution.starts.iter().filter(|start| !is_trapped(start)).map(given)));
    }
    let mut meter = Meter::new(SATISFYING_WORK, None);
    let found = Cond::all(demands).solve_tests(&solver.network.facts, &mut meter, &mut |_, _| Ok(Some(())));
    found.ok().map(|found| found.is_some())
}

/// Excuses the norms of the slice, by ever smaller halves, for as long as the trap holds. Gives the rest, and their horizon.
fn forcing_norms(
    solver: &mut Solver<'_>,
    posed: &Posed,
    solution: &Solution,
    is_trapped: impl Fn(&Solver<'_>, &Solution) -> bool,
) -> Result<(Vec<NormId>, Option<Deadline>), Cancelled> {
    let network = solver.network;
    let mut kept = Vec::new();
    let mut horizon = solution.horizon;
    let mut current = posed.clone();
    current.question.doubtful.clear();
    let can_be_violated = |id: &NormId| {
        let norm = network.norm(*id);
        is_binding(norm) || (norm.modality == Modality::MustNot && !norm.is_provided_for)
    };
    let suspects: Vec<NormId> = posed.slice.all_norms(network).filter(can_be_violated).collect();
    let mut open = vec![&suspects[..]];
    while let Some(some) = open.pop() {
        let mut excused = current.clone();
        for id in some {
            let position = posed.slice.automata.partition_point(|&automaton| automaton < id.automaton);
            Arc::make_mut(&mut excused.question.network.automata_mut()[position]).norms[id.index].is_provided_for =
                true;
        }
        match solver.solve(std::slice::from_ref(&excused))?.remove(0) {
            Ok(solution) if is_trapped(solver, &solution) => (current, horizon) = (excused, solution.horizon),
            _ if some.len() < 2 => kept.extend(some),
            _ => open.extend([&some[some.len() / 2..], &some[..some.len() / 2]]),
        }
    }
    Ok((kept, horizon))
}
