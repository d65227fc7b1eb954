//! Whether some automata add nothing: each of their breaches comes with one of another norm, or after a violation.

use std::sync::Arc;

use indexmap::IndexMap;
use rayon::prelude::*;
use rustc_hash::FxBuildHasher;

use super::engine::{Mode, Outcome, Problem, Query};
use super::extract::Extract;
use super::instances::{self, Others, Plan, Survey, Unrolling};
use super::lone_breach::LoneBreach;
use super::refine::Refinement;
use super::slice::Slice;
use super::{Answer, Cache, Cancelled, Goal, Session, Unsettled};
use crate::automata::{AutomatonId, Network, NormId, fingerprint};

/// The work allowed for asking whether one automaton is needed in a cover.
const WORK_TO_SPARE_ONE: u64 = 250_000;
const LARGEST_NEIGHBOURHOOD: usize = 32;
const LEAST_WORK_FOR_A_NEIGHBOURHOOD: u64 = 250_000;

/// Sorted.
pub type Group = Arc<[AutomatonId]>;
/// If a group is proved to add nothing, the other automata whose norms the proof needs, in order.
pub type Cover = Result<Option<Vec<AutomatonId>>, Unsettled>;

/// As [`of_groups`], but each group is held only against its `rivals` and what they all hear or read. That misses some
/// covers, but nothing is replayed on a large network, and neighbourhoods of one shape are examined once.
pub fn among_rivals(
    network: &Network,
    groups: &[Group],
    rivals: &[Vec<AutomatonId>],
    session: &Session<'_>,
    budget: u64,
) -> Result<Vec<Cover>, Cancelled> {
    if instances::are_in(network) {
        return of_one_instance(network, |network| among_rivals(network, groups, rivals, session, budget));
    }
    let describe = |(group, rivals): (&Group, &Vec<AutomatonId>)| {
        let slice = neighbourhood(network, [&group[..], rivals].concat())?;
        let part = Extract::new(network, &slice, []).network;
        let group: Group = group.iter().filter_map(|&automaton| slice.position(automaton)).collect();
        Some((fingerprint(&(&part, &group)), slice, group))
    };
    let described: Vec<_> = groups.par_iter().zip(rivals).map(describe).collect();
    let shapes: IndexMap<u128, _, FxBuildHasher> = described.iter().flatten().map(|it| (it.0, it)).collect();
    let share = (budget / shapes.len().max(1) as u64).max(LEAST_WORK_FOR_A_NEIGHBOURHOOD.min(session.budget));
    // The automata of a neighbourhood are numbered afresh, so proofs about them would displace those of the network.
    let session = Session { cache: &Cache::default(), ..*session };
    let examine = |index: usize| {
        let (_, slice, group) = shapes[index];
        Ok(of_groups(&Extract::new(network, slice, []).network, std::slice::from_ref(group), &session, share)?
            .remove(0))
    };
    let covers: Vec<Cover> = (0..shapes.len()).into_par_iter().map(examine).collect::<Result<_, _>>()?;
    let cover = |(shape, slice, _): &(u128, Slice, Group)| {
        let positions = covers[shapes.get_index_of(shape).expect("each shape is listed")].clone()?;
        Ok(positions.map(|positions| positions.into_iter().map(|position| slice.automata[position]).collect()))
    };
    Ok(described.iter().map(|it| it.as_ref().map_or(Ok(None), cover)).collect())
}

/// What `find` proves with one instance followed and the others free. Their norms could only cover more.
fn of_one_instance(
    pattern: &Network,
    find: impl FnOnce(&Network) -> Result<Vec<Cover>, Cancelled>,
) -> Result<Vec<Cover>, Cancelled> {
    let survey = Survey::of(pattern);
    let mut covers = find(&Unrolling::new(&survey, Plan { copies: 1, others: Others::Free, days: None }).network)?;
    for cover in &mut covers {
        match cover {
            Ok(Some(cover)) => cover.retain(|&id| id < pattern.automata().len()),
            Err(reason @ Unsettled::Fault) => *reason = instances::doubt(pattern),
            _ => {}
        }
    }
    Ok(covers)
}

/// The automata of `open` and all that they depend on, whole, unless that is too many.
fn neighbourhood(network: &Network, mut open: Vec<AutomatonId>) -> Option<Slice> {
    let mut slice = Slice::default();
    while let Some(automaton) = open.pop() {
        if let Err(at) = slice.automata.binary_search(&automaton) {
            slice.automata.insert(at, automaton);
            open.extend(network[automaton].dependencies());
        }
        if slice.automata.len() > LARGEST_NEIGHBOURHOOD {
            return None;
        }
    }
    for automaton in slice.automata.clone() {
        (0..network[automaton].norms.len()).for_each(|index| slice.add_norm(network, NormId { automaton, index }));
    }
    slice.add_clocks(network);
    Some(slice)
}

/// By group. `budget` is in units of work.
pub fn of_groups(
    network: &Network,
    groups: &[Group],
    session: &Session<'_>,
    budget: u64,
) -> Result<Vec<Cover>, Cancelled> {
    if instances::are_in(network) {
        return of_one_instance(network, |network| of_groups(network, groups, session, budget));
    }
    let (mut goals, mut owners) = (Vec::new(), Vec::new());
    for (owner, group) in groups.iter().enumerate() {
        for &automaton in group.iter() {
            for norm in (0..network[automaton].norms.len()).map(|index| NormId { automaton, index }) {
                goals.push(Goal::Breaches(LoneBreach { norm, excused: group.clone(), needs_witness: false }));
                owners.push(owner);
            }
        }
    }
    let mut refinement = Refinement::new(network, &goals, session, budget)?;
    while refinement.round()? {}

    let mut covers: Vec<Cover> = vec![Ok(Some(Vec::new())); groups.len()];
    for goal in (0..goals.len()).filter(|goal| !refinement.unbreached.contains_key(goal)) {
        let cover = &mut covers[owners[goal]];
        // One breach that is shown to come alone settles the group.
        match refinement.answers[goal] {
            Answer::Unsettled(reason) if *cover != Ok(None) => *cover = Err(reason),
            _ => *cover = Ok(None),
        }
    }
    let mut work_left = budget;
    for (&goal, slice) in &refinement.unbreached {
        if let Ok(Some(cover)) = &mut covers[owners[goal]] {
            cover.extend(needed(network, slice, &goals[goal], session, &mut work_left)?);
            cover.sort_unstable();
            cover.dedup();
        }
    }
    Ok(covers)
}

/// `slice` rules out `goal`, and may hold much that only got in the way. This disarms the norms of one automaton after
/// another, and gives those without which it no longer does.
fn needed(
    network: &Network,
    slice: &Slice,
    goal: &Goal,
    session: &Session<'_>,
    work_left: &mut u64,
) -> Result<Vec<AutomatonId>, Cancelled> {
    let Extract { network: mut part, mut goals, .. } = Extract::new(network, slice, [goal]);
    let (Some(Goal::Breaches(mut breach)), mut needed) = (goals.pop(), Vec::new()) else { return Ok(Vec::new()) };
    for (position, &automaton) in slice.automata.iter().enumerate() {
        let Err(at) = breach.excused.binary_search(&position) else { continue };
        if part[position].norms.iter().all(|norm| norm.events.is_empty()) {
            continue;
        }
        let (mut disarmed, mut excused) = (part.clone(), breach.excused.to_vec());
        Arc::make_mut(&mut disarmed.automata_mut()[position]).norms.iter_mut().for_each(|it| it.is_provided_for = true);
        excused.insert(at, position);
        let wider = LoneBreach { excused: excused.into(), ..breach };
        let goals = [Goal::Breaches(wider.clone())];
        let problem = Problem { network: &disarmed, goals: &goals, mode: Mode::Goals, is_whole: false };
        let allowance = if *work_left > 0 { WORK_TO_SPARE_ONE } else { 0 };
        let (findings, _) = session.cache.explore(&[Query { problem, allowance, cancel: session.cancel }])?.remove(0);
        *work_left = work_left.saturating_sub(findings.work);
        match findings.outcomes[..] {
            [Outcome::Absent] => (part, breach) = (disarmed, wider),
            _ => needed.push(automaton),
        }
    }
    Ok(needed)
}
