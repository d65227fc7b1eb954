//! What a change must pass to be offered. An answer that is unsettled always counts against it.

use super::change::{Change, Part, Proposal};
use super::dead_ends::{self, Added};
use super::trial::{Trial, Trials, conflict_goal, is_not_ruled_out, is_reached};
use crate::analysis::{Answer, Cancelled, Goal};
use crate::automata::{AutomatonId, Modality, NormId, Trigger, pairs};
use crate::contract::Lifecycle;

/// In a larger contract, side effects are looked for only among the neighbours of a change.
const MOST_WATCHED_AUTOMATA: usize = 100;

pub fn verified(trials: &mut Trials<'_>, change: Change) -> Result<Option<Proposal>, Cancelled> {
    let Some(trial) = trials.make(&change)? else { return Ok(None) };
    let watched = watched(trials, &trial);
    if trials.conflict_in(&trial)? != Answer::Never
        || may_add_a_conflict(trials, &trial)?
        || may_thwart_a_duty(trials, &trial, &watched)?
    {
        return Ok(None);
    }
    let dead_ends = dead_ends::added_by(trials, &trial, &watched)?;
    if dead_ends == Added::Something {
        return Ok(None);
    }
    let lost = lost_parts(trials, &trial, &watched)?;
    let conflict = conflict_goal(trial.network(), trials.pair.map(|norm| trial.norm(norm)));
    let leaves_overlap = trials.accepts_overlap && is_not_ruled_out(&trials.ask_one(trial.network(), conflict)?);
    Ok(Some(Proposal { change, lost, leaves_overlap, has_unsettled_dead_ends: dead_ends == Added::Unknown }))
}

pub fn may_add_a_conflict(trials: &mut Trials<'_>, trial: &Trial<'_>) -> Result<bool, Cancelled> {
    let network = trial.network();
    let original = &trials.contract.network;
    let added = trial.added_norms();
    let Ok(mut pairs) = pairs::opposed(network) else { return Ok(true) };
    // A new prohibition that nothing hears or reads only removes runs, so only its own event can be in a new conflict.
    if !added.is_empty() && added.iter().all(|&ban| !network.is_tested(ban) && !network.norm(ban).is_provided_for) {
        pairs.retain(|pair| pair.iter().any(|norm| added.contains(norm)));
    }
    let mut known = Vec::new();
    for pair in trials.those(network, pairs, |pair| conflict_goal(network, pair), is_not_ruled_out)? {
        let [Some(first), Some(second)] = pair.map(|norm| trial.original_norm(norm)) else { return Ok(true) };
        known.push(conflict_goal(original, [first, second]));
    }
    Ok(!trials.ask(original, &known)?.iter().all(is_reached))
}

/// Whether an obligation that could be met can now be imposed, and not met.
fn may_thwart_a_duty(trials: &mut Trials<'_>, trial: &Trial<'_>, watched: &[AutomatonId]) -> Result<bool, Cancelled> {
    let network = trial.network();
    let original = &trials.contract.network;
    let norms_of =
        |&automaton: &AutomatonId| (0..original[automaton].norms.len()).map(move |index| NormId { automaton, index });
    let duties = watched.iter().flat_map(norms_of).filter(|&id| original.norm(id).modality == Modality::Must).collect();
    let unmet = trials.those(network, duties, |duty| Goal::Meets(trial.norm(duty)), |answer| !is_reached(answer))?;
    let is_imposed = |duty: NormId| Goal::Enters(trial.automaton(duty.automaton), original.norm(duty).state);
    let imposed = trials.those(network, unmet, is_imposed, is_not_ruled_out)?;
    Ok(!trials.those(original, imposed, Goal::Meets, is_not_ruled_out)?.is_empty())
}

fn lost_parts(trials: &mut Trials<'_>, trial: &Trial<'_>, watched: &[AutomatonId]) -> Result<Vec<Part>, Cancelled> {
    let contract = trials.contract;
    let mut parts = Vec::new();
    for &id in watched {
        let automaton = &contract.network[id];
        if super::edits::is_clause(contract, id) {
            let states = (0..automaton.states.len()).filter(|&state| state != automaton.initial);
            parts.extend(states.map(|state| Part::State(id, state)));
            parts.extend(trials.pair.into_iter().filter(|norm| norm.automaton == id).map(Part::Norm));
        } else if contract.sentence_of(id).is_some() {
            parts.push(Part::Norm(NormId { automaton: id, index: 0 }));
        } else {
            parts.push(Part::State(id, Lifecycle::ACTIVE));
        }
    }
    let before = |part| match part {
        Part::State(automaton, state) => Goal::Enters(automaton, state),
        Part::Norm(norm) => Goal::InForce(norm),
    };
    let after = |part| match part {
        Part::State(automaton, state) => Goal::Enters(trial.automaton(automaton), state),
        Part::Norm(norm) => Goal::InForce(trial.norm(norm)),
    };
    let lost = trials.those(trial.network(), parts, after, |answer| !is_reached(answer))?;
    trials.those(&contract.network, lost, before, is_not_ruled_out)
}

/// The written automata of the original that a change may affect, sorted.
fn watched(trials: &Trials<'_>, trial: &Trial<'_>) -> Vec<AutomatonId> {
    let contract = trials.contract;
    let network = &contract.network;
    let mut watched: Vec<AutomatonId> = if network.automata().len() <= MOST_WATCHED_AUTOMATA {
        (0..network.automata().len()).collect()
    } else {
        let banned = trial.added_norms().into_iter().map(|ban| trial.network().norm(ban).event());
        let events = banned.chain(trials.involved.iter().flat_map(|&id| network[id].events()));
        let listeners = events.map(|event| network.listeners(Trigger::Event(event)));
        let neighbours = listeners.filter(|automata| automata.len() <= MOST_WATCHED_AUTOMATA / 4).flatten();
        trials.involved.iter().chain(neighbours.take(MOST_WATCHED_AUTOMATA)).copied().collect()
    };
    watched.retain(|&id| contract.helper_of(id).is_none() && !network[id].is_broken);
    watched.sort_unstable();
    watched.dedup();
    watched
}
