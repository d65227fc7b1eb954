//! Compares two versions that have any number of instances, or dates that facts give.
//!
//! A witness comes from versions that have a few instances and no others, and is replayed on the real ones. A proof comes
//! from versions that follow one instance, without all that depends on the others: fewer norms can only add differences.

use std::sync::Arc;

use super::joint::Joint;
use super::side_by_side::Judge;
use super::{Differences, Doubt, Extent, Side, SidedNorm};
use crate::analysis::instances::{self, DAYS, Others, Plan, Survey, Unrolling, inert};
use crate::analysis::{Cancelled, Session};
use crate::automata::{AutomatonId, Network, Trace};
use crate::work::{Halt, Meter};

/// A witness has at most so many instances of a kind.
const MOST_SHOWN: usize = 3;
/// For replaying and trimming one witness.
const WORK_OF_A_WITNESS: u64 = 5_000_000;

/// As [`super::compare`]. `open` are the norms that are not alike in both.
pub fn compare(
    joint: &Joint<'_>,
    open: Vec<SidedNorm>,
    twins: &[[AutomatonId; 2]],
    extent: Extent,
    session: &Session<'_>,
    sharers: usize,
) -> Result<Differences, Cancelled> {
    let judge = Judge::new(joint, extent);
    let doubt = Doubt::Search(instances::doubt(joint.versions[Side::New]));
    let mut surveys = joint.versions.map(Survey::of);
    Survey::align(&mut surveys);
    let compare_unrolled = |unrollings: &mut [Unrolling<'_>; 2], copies: usize, sharers: usize| {
        Unrolling::share_facts(unrollings);
        let unrollings = &*unrollings;
        let twins_of =
            |copy| twins.iter().map(move |pair| Side::BOTH.map(|side| unrollings[side].id(pair[side], copy)));
        let mut twins: Vec<[AutomatonId; 2]> = (0..copies).flat_map(twins_of).collect();
        twins.sort_unstable();
        twins.dedup();
        super::compare(unrollings.each_ref().map(|it| &it.network), &twins, extent, session, sharers)
    };

    let plan = Plan { copies: 1, others: Others::Free, days: None };
    let mut unrollings = surveys.each_ref().map(|survey| Unrolling::new(survey, plan));
    let left_out = unrollings.each_mut().map(leave_out_inexact);
    let mut differences: Differences =
        open.iter().filter(|(side, norm)| left_out[*side][norm.automaton]).map(|&norm| (norm, Err(doubt))).collect();
    let mut suspected = Vec::new();
    for ((side, norm), found) in compare_unrolled(&mut unrollings, 1, 2 * sharers)? {
        let Some(norm) = unrollings[side].original_norm(norm).filter(|&norm| open.contains(&(side, norm))) else {
            continue;
        };
        differences.insert((side, norm), Err(found.err().unwrap_or(doubt)));
        suspected.push((side, norm));
    }

    let has_kinds = joint.versions[Side::New].has_kinds();
    for copies in 1..=if has_kinds { MOST_SHOWN } else { 1 } {
        if differences.values().all(Result::is_ok) {
            break;
        }
        let plan = Plan { copies, others: Others::Absent, days: Some(DAYS[0]) };
        let mut unrollings = surveys.each_ref().map(|survey| Unrolling::new(survey, plan));
        for ((side, norm), found) in compare_unrolled(&mut unrollings, copies, 2 * copies * copies * sharers)? {
            let (Some(norm), Ok(found)) = (unrollings[side].original_norm(norm), found) else { continue };
            if differences.get(&(side, norm)).is_some_and(Result::is_ok) {
                continue;
            }
            let meter = || Meter::new(WORK_OF_A_WITNESS, Some(session.cancel));
            let replay = |trace: &Trace| judge.witness(trace, (side, norm), &mut meter()).ok().flatten();
            let real = unrollings[side].real_trace(&found.trace, true, |trace| replay(trace).is_some());
            let Some(mut witness) = real.and_then(|real| replay(&real.trace)) else { continue };
            if judge.trim(&mut witness, &mut meter()) == Err(Halt::Cancelled) {
                return Err(Cancelled);
            }
            witness.trace.renumber_instances(&joint.versions[side].kinds);
            differences.insert((side, norm), Ok(witness));
        }
    }
    // Versions that part where the real ones do not are not compared any further, so nothing after that is ruled out.
    if extent == Extent::UntilTheyPart && suspected.iter().any(|norm| differences[norm].is_err()) {
        open.into_iter().for_each(|norm| _ = differences.entry(norm).or_insert(Err(doubt)));
    }
    Ok(differences)
}

/// Empties each automaton that depends on what is stray, and says by automaton whether it has.
fn leave_out_inexact(unrolling: &mut Unrolling<'_>) -> Vec<bool> {
    let network: &Network = &unrolling.network;
    let mut is_left_out: Vec<bool> = (0..network.automata().len()).map(|id| !unrolling.is_exact(id)).collect();
    let depends =
        |is_left_out: &[bool], id: usize| network[id].dependencies().into_iter().any(|other| is_left_out[other]);
    while let Some(id) = (0..is_left_out.len()).find(|&id| !is_left_out[id] && depends(&is_left_out, id)) {
        is_left_out[id] = true;
    }
    for (automaton, _) in unrolling.network.automata_mut().iter_mut().zip(&is_left_out).filter(|(_, is_so)| **is_so) {
        *automaton = Arc::new(inert());
    }
    is_left_out
}
