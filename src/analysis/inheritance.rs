//! Which norms are active in each state of an automaton, with bounded work however large its flattening is.

use super::Session;
use super::engine::{Cancelled, FlatState};
use super::flatten::{Refusal, norms_of, record};
use super::goal::Goal;
use super::refine::{Answer, settle};
use super::slice::Slice;
use crate::automata::{Automaton, AutomatonId, Modality, NOW, Network, NormId, StateId};
use crate::limits;
use crate::run::Monitor;

/// Enough for an answer between two keystrokes, on top of a share for each state.
const WORK: u64 = 20_000_000;
const WORK_PER_STATE: u64 = 10_000;
/// How many more flattened states than states are worth listing.
const EXTRA_STATES: usize = 256;

/// Norms are indices into the automaton, sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct StateNorms {
    /// False only if it is proved that no run gets here.
    pub is_reached: bool,
    /// In every flattened state of this state.
    pub always: Vec<usize>,
    /// In some but not all. Without `sets`, this may have a norm too many.
    pub sometimes: Vec<usize>,
    /// Every flattened state, unless the automaton has too many: then see [`example_sets`].
    pub sets: Option<Vec<Vec<usize>>>,
}

/// Whether [`of`] may be asked. Its answer can list each persistent norm in each state.
pub fn is_within_limit(automaton: &Automaton) -> bool {
    automaton.states.len() * automaton.norms.iter().filter(|norm| norm.persistent).count() <= limits::INHERITANCE_PAIRS
}

/// By state. A broken automaton gets the answer for what could be read of it.
pub fn of(network: &Network, id: AutomatonId, session: &Session<'_>) -> Result<Vec<StateNorms>, Cancelled> {
    let automaton = &network[id];
    if automaton.states.is_empty() {
        return Ok(vec![]);
    }
    let allowance = WORK + WORK_PER_STATE * automaton.states.len() as u64;
    // What a broken automaton hears or reads may not be there.
    if automaton.is_broken && !automaton.is_self_contained() {
        return norm_by_norm(network, id, 0, session);
    }
    let slice = Slice::whole_automaton(network, id);
    // Alone, a copy runs as a contract does, unless it reads the time since the contract began.
    let is_as_one = slice.automata.len() == 1 && !reads_now(automaton);
    let is_plain =
        |&id: &AutomatonId| (is_as_one || network[id].kind.is_none()) && network[id].date_facts().next().is_none();
    if !slice.automata.iter().all(is_plain) {
        return norm_by_norm(network, id, 0, session);
    }
    match record(network, (&slice, id), automaton.states.len() + EXTRA_STATES, allowance / 4, session) {
        Ok(findings) => Ok(enumerated(automaton, &findings.flat_states)),
        Err(Refusal::Cancelled) => Err(Cancelled),
        Err(_) => norm_by_norm(network, id, allowance, session),
    }
}

fn reads_now(automaton: &Automaton) -> bool {
    let conds = automaton.transitions().map(|line| &line.guard).chain(automaton.norms.iter().map(|norm| &norm.when));
    let timeouts = automaton.states.iter().flat_map(|state| &state.timeouts).map(|timeout| timeout.clock);
    conds.flat_map(|cond| cond.clocks()).chain(timeouts).any(|clock| clock == NOW)
}

fn enumerated(automaton: &Automaton, flat_states: &[FlatState]) -> Vec<StateNorms> {
    let mut sets = vec![Vec::new(); automaton.states.len()];
    flat_states.iter().for_each(|flat| sets[flat.state].push(norms_of(automaton, flat)));
    let summary = |sets: Vec<Vec<usize>>| {
        let mut all = sets.concat();
        all.sort_unstable();
        let (always, sometimes): (Vec<_>, Vec<_>) =
            all.chunk_by(|a, b| a == b).partition(|copies| copies.len() == sets.len());
        let firsts = |groups: Vec<&[usize]>| groups.iter().map(|copies| copies[0]).collect();
        StateNorms {
            is_reached: !sets.is_empty(),
            always: firsts(always),
            sometimes: firsts(sometimes),
            sets: Some(sets),
        }
    };
    sets.into_iter().map(summary).collect()
}

/// Follows one norm at a time through the automaton, which is linear where following all is exponential.
fn norm_by_norm(
    network: &Network,
    id: AutomatonId,
    mut allowance: u64,
    session: &Session<'_>,
) -> Result<Vec<StateNorms>, Cancelled> {
    let automaton = &network[id];
    let mut states = vec![StateNorms { is_reached: true, ..StateNorms::default() }; automaton.states.len()];
    for (index, norm) in automaton.norms.iter().enumerate() {
        if !norm.persistent {
            let state = &mut states[norm.state];
            let leaves = automaton.states[norm.state]
                .transitions
                .iter()
                .any(|line| line.guard.is_true() && line.takes(norm.event()));
            if norm.modality != Modality::Must || leaves { &mut state.always } else { &mut state.sometimes }
                .push(index);
            continue;
        }
        let slice = || Slice::around(network, &Goal::Meets(NormId { automaton: id, index }));
        let findings = match (allowance > 0).then(|| record(network, (&slice(), id), usize::MAX, allowance, session)) {
            Some(Ok(findings)) => findings,
            Some(Err(Refusal::Cancelled)) => return Err(Cancelled),
            _ => {
                allowance = 0;
                downstream(automaton, norm.state).into_iter().for_each(|state| states[state].sometimes.push(index));
                continue;
            }
        };
        allowance = allowance.saturating_sub(findings.work);
        // For each state, whether it is met without the norm and with it.
        let mut seen = vec![[false; 2]; states.len()];
        findings
            .flat_states
            .iter()
            .for_each(|flat| seen[flat.state][usize::from(flat.active.contains(&(index as u32)))] = true);
        for (state, seen) in states.iter_mut().zip(seen) {
            match seen {
                [false, false] => state.is_reached = false,
                [false, true] => state.always.push(index),
                [true, true] => state.sometimes.push(index),
                [true, false] => {}
            }
        }
    }
    Ok(states)
}

fn downstream(automaton: &Automaton, start: StateId) -> Vec<StateId> {
    let mut found = vec![start];
    let mut is_found = vec![false; automaton.states.len()];
    is_found[start] = true;
    let mut next = 0;
    while let Some(&state) = found.get(next) {
        let targets = automaton.states[state].transitions.iter().map(|line| line.target);
        found.extend(targets.filter(|&target| !std::mem::replace(&mut is_found[target], true)));
        next += 1;
    }
    found
}

/// Up to `count` of a state's norm sets. Where they were too many to list, each is that of a real run.
pub fn example_sets(
    network: &Network,
    id: AutomatonId,
    state: StateId,
    norms: &StateNorms,
    count: usize,
    session: &Session<'_>,
) -> Result<Vec<Vec<usize>>, Cancelled> {
    if let Some(sets) = &norms.sets {
        return Ok(sets.iter().take(count).cloned().collect());
    }
    if norms.sometimes.is_empty() || network[id].is_broken {
        return Ok(vec![norms.always.clone(); usize::from(norms.is_reached && norms.sometimes.is_empty())]);
    }
    let goals: Vec<Goal> = norms
        .sometimes
        .iter()
        .take(count)
        .map(|&index| Goal::Carries(NormId { automaton: id, index }, state))
        .collect();
    let (answers, _) = settle(network, &goals, session, WORK / 2)?;
    let monitor = Monitor::restricted(network, &[id]);
    let mut sets: Vec<Vec<usize>> = Vec::new();
    for answer in &answers {
        let Answer::Reached(trace) = answer else { continue };
        let Ok(run) = monitor.replay(trace) else { continue };
        let set = run.automaton(id).active.iter().map(|active| active.index).collect();
        if run.automaton(id).state == state && !sets.contains(&set) {
            sets.push(set);
        }
    }
    Ok(sets)
}
