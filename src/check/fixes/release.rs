//! An obligation with a `when` cannot be suspended. It can give way to a lasting prohibition by ending for good.

use super::change::{Change, Release};
use super::trial::Trials;
use crate::analysis::grades::duty_and_ban;
use crate::automata::{Automaton, StateId};

/// Nothing unless the clause has a final state to go to, and loses no other norm by going there.
pub fn change(trials: &Trials<'_>) -> Option<Change> {
    let contract = trials.contract;
    let [id, ban] = duty_and_ban(&contract.network, trials.pair)?;
    let duty = contract.norm(id);
    let clause = &contract.network[id.automaton];
    let sentence = contract.sentence_of(ban.automaton).filter(|sentence| sentence.position == 0)?;
    let start = &sentence.rule.start;
    let is_lasting =
        sentence.until.is_empty() && sentence.norm.within.is_none() && contract.norm(ban).suspended.is_false();
    let is_plain = !start.is_from_the_beginning() && start.test.is_true() && start.delay.is_none();
    if duty.when.is_true() || duty.persistent || !is_lasting || !is_plain {
        return None;
    }
    let is_final =
        |&state: &StateId| clause.states[state].norms.is_empty() && clause.states[state].transitions.is_empty();
    let mut next_states = clause.states[duty.state].transitions.iter().map(|line| line.target);
    let target = next_states.find(is_final).or((0..clause.states.len()).find(is_final))?;
    let states = leading_to(clause, duty.state);
    let mut norms = states.iter().flat_map(|&state| &clause.norms[clause.states[state].norms.clone()]);
    let release = Release { duty: id, triggers: start.triggers.to_vec(), states: states.clone(), target };
    if norms.all(|norm| norm.events == duty.events) { Some(Change::Release(release)) } else { None }
}

/// With `goal` itself, in order.
fn leading_to(clause: &Automaton, goal: StateId) -> Vec<StateId> {
    let mut found = vec![goal];
    let mut next = 0;
    while let Some(&target) = found.get(next) {
        for (source, state) in clause.states.iter().enumerate() {
            if state.transitions.iter().any(|line| line.target == target) && !found.contains(&source) {
                found.push(source);
            }
        }
        next += 1;
    }
    found.sort_unstable();
    found
}
