//! Puts differences to the zone engine, as goals on the joint network.

use std::collections::BTreeSet;
use std::sync::Arc;

use rayon::prelude::*;

use super::calendars::Disagreement;
use super::joint::{Joint, is_open_ended};
use super::referee::{self, Referee};
use super::side_by_side::Judge;
use super::{Differences, Doubt, Extent, Side, SidedNorm};
use crate::analysis::lone_breach::LoneBreach;
use crate::analysis::{Answer, Cancelled, Goal, Session, Unsettled, settle};
use crate::automata::{Automaton, AutomatonId, Cond, Network, Trace};
use crate::run::Monitor;
use crate::work::{Halt, Meter};

/// Gives those of `open` that are not ruled out. `budget` is in units of work.
pub fn settle_all<'j>(
    judge: &'j Judge<'j>,
    disagreement: &Disagreement<'_>,
    open: &BTreeSet<SidedNorm>,
    session: &Session<'_>,
    budget: u64,
) -> Result<Differences, Cancelled> {
    let sides: Vec<Side> = Side::BOTH.into_iter().filter(|&side| open.iter().any(|norm| norm.0 == side)).collect();
    let settle_side = |&side: &Side| {
        let norms: Vec<SidedNorm> = open.iter().copied().filter(|norm| norm.0 == side).collect();
        let (network, goals) = problem(judge, disagreement, side, &norms);
        let (answers, _) = settle(&network, &goals, session, budget / sides.len() as u64)?;
        let mut differences = Differences::new();
        for ((norm, goal), answer) in norms.into_iter().zip(&goals).zip(answers) {
            let trace = match answer {
                Answer::Never => continue,
                Answer::Reached(trace) => as_written(trace, goal, &network, judge.extent),
                Answer::Unsettled(reason) => {
                    differences.insert(norm, Err(Doubt::Search(reason)));
                    continue;
                }
            };
            let evidence = match judge.witness(&trace, norm, &mut Meter::new(budget, Some(session.cancel))) {
                Ok(Some(witness)) => Ok(witness),
                Ok(None) if !disagreement.is_none() => Err(Doubt::Search(Unsettled::Calendar)),
                Ok(None) if judge.extent == Extent::UntilTheyPart => Err(Doubt::AfterParting),
                Ok(None) => Err(Doubt::Search(Unsettled::Fault)),
                Err(Halt::Cancelled) => return Err(Cancelled),
                Err(_) => Err(Doubt::Search(Unsettled::Budget)),
            };
            differences.insert(norm, evidence);
        }
        Ok(differences)
    };
    let found: Vec<Differences> = sides.par_iter().map(settle_side).collect::<Result<_, _>>()?;
    Ok(found.into_iter().flatten().collect())
}

/// The network to search, and a goal for each of `norms`, which are all of `side`.
fn problem(
    judge: &Judge<'_>,
    disagreement: &Disagreement<'_>,
    side: Side,
    norms: &[SidedNorm],
) -> (Network, Vec<Goal>) {
    let joint = judge.joint;
    let mut automata = joint.network.automata().to_vec();
    // A network has one calendar. Leaving out what needs the other only adds runs.
    let left_out = depending_on_calendar(joint, disagreement, side.other());
    for &id in &left_out {
        automata[id] = Arc::new(Automaton { is_broken: true, ..Automaton::empty() });
    }
    let mut no_breach_parts_them = Cond::TRUE;
    if judge.extent == Extent::UntilTheyPart && left_out.is_empty() {
        no_breach_parts_them = Referee::add_to(&mut automata, joint).negated();
    }
    let version = joint.versions[side];
    let network = Network::new(automata, version.facts.clone(), version.calendar.clone(), version.has_units);

    let excused: Arc<[AutomatonId]> = joint.unshared().filter(|&id| joint.side(id) == Some(side)).collect();
    let goal = |&norm: &SidedNorm| {
        let norm = joint.place(norm);
        if judge.extent == Extent::EveryStep || !is_open_ended(network.norm(norm)) {
            return Goal::Breaches(LoneBreach { norm, excused: excused.clone(), needs_witness: true });
        }
        let others = joint.counterparts(norm).into_iter().filter(|other| !left_out.contains(&other.automaton));
        let not_in_force = others.map(|other| Cond::in_force(other).negated());
        Goal::Holds(Cond::all([Cond::in_force(norm), no_breach_parts_them.clone()].into_iter().chain(not_in_force)))
    };
    let goals = norms.iter().map(goal).collect();
    (network, goals)
}

/// The automata of `side` whose lengths the calendars disagree on, and all that hear or read them.
fn depending_on_calendar(joint: &Joint<'_>, disagreement: &Disagreement<'_>, side: Side) -> BTreeSet<AutomatonId> {
    let mut dependents = vec![Vec::new(); joint.network.automata().len()];
    let mut open = Vec::new();
    for id in joint.unshared().filter(|&id| joint.side(id) == Some(side)) {
        joint.network[id].dependencies().into_iter().for_each(|other| dependents[other].push(id));
        if disagreement.concerns(&joint.network[id]) {
            open.push(id);
        }
    }
    let mut found = BTreeSet::new();
    while let Some(id) = open.pop() {
        if found.insert(id) {
            open.append(&mut dependents[id]);
        }
    }
    found
}

/// A trace of the searched network as one of the two versions.
fn as_written(mut trace: Trace, goal: &Goal, network: &Network, extent: Extent) -> Trace {
    // The last step has to breach nothing in the other version, so it may have to be split or to end sooner.
    if let (Goal::Breaches(breach), Extent::EveryStep) = (goal, extent)
        && let Ok(ending) = breach.ending(&Monitor::new(network), &trace)
    {
        trace.steps.pop();
        trace.steps.extend(ending);
    }
    for step in &mut trace.steps {
        if step.happening.event() == Some(referee::NOTHING) {
            step.happening = crate::automata::Happening::Wait;
        }
    }
    trace
}
