//! Remembers why each goal had its answer, so that after an edit most goals need no slicing at all.
//!
//! A goal that a slice ruled out stays ruled out while that slice is unchanged, whatever else changes, and a trace that
//! still replays is still proof. Witnesses that someone reads are always found afresh, so that they do not depend on
//! what was edited before.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::alteration::Alteration;
use super::goal::{Goal, Replay};
use super::refine::Answer;
use super::slice::Slice;
use crate::automata::{Automaton, AutomatonId, AutomatonKey, Network, Trace};
use crate::run::Monitor;

#[derive(Default)]
pub struct Proofs(Mutex<Kept>);

#[derive(Default)]
struct Kept {
    /// Those of the latest network that had any. All entries number their automata in this order.
    keys: Vec<AutomatonKey>,
    entries: FxHashMap<Goal, Entry>,
}

/// The proofs, as one analysis of one network uses them.
pub struct ProofsFor<'p> {
    proofs: &'p Proofs,
    network: Arc<Network>,
}

struct Entry {
    proof: Proof,
    /// The latest in which it held.
    network: Arc<Network>,
    is_fresh: bool,
}

enum Proof {
    /// The automata of the slice.
    Never(Box<[AutomatonId]>),
    Reached(Trace),
}

impl Proofs {
    pub fn of(&self, network: &Network) -> ProofsFor<'_> {
        let mut kept = self.kept();
        if !network.keys().is_empty() && network.keys() != kept.keys {
            kept.renumber(network.keys());
        }
        ProofsFor { proofs: self, network: Arc::new(network.clone()) }
    }

    /// Forgets those that have not served since the last time.
    pub fn trim(&self) {
        self.kept().entries.retain(|_, entry| std::mem::take(&mut entry.is_fresh));
    }

    fn kept(&self) -> MutexGuard<'_, Kept> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Kept {
    /// Gives each automaton the number that its key has in `keys`, so that a rule which has only moved keeps its proofs.
    /// The keys are just a guide: a proof is still held against the automata themselves before it is used.
    fn renumber(&mut self, keys: &[AutomatonKey]) {
        let mut positions: FxHashMap<AutomatonKey, AutomatonId> = keys.iter().copied().zip(0..).collect();
        // Those that are gone come after all the others.
        let mut spare = keys.len()..;
        let number_for = |key| positions.remove(key).or_else(|| spare.next());
        let numbers: Vec<AutomatonId> = self.keys.iter().filter_map(number_for).collect();
        let number = |id: AutomatonId| numbers[id];
        let mut networks = FxHashMap::default();
        for (goal, entry) in std::mem::take(&mut self.entries) {
            if entry.network.automata().len() != numbers.len() {
                continue;
            }
            let Some(goal) = goal.renumbered(&number) else { continue };
            // The earlier network is held here, so that its address stays its own.
            let (_, network) = networks
                .entry(Arc::as_ptr(&entry.network))
                .or_insert_with(|| (entry.network.clone(), Arc::new(renumbered(&entry.network, &numbers, keys.len()))));
            let proof = match entry.proof {
                Proof::Never(slice) => Proof::Never(slice.iter().copied().map(number).collect()),
                reached => reached,
            };
            self.entries.insert(goal, Entry { proof, network: network.clone(), ..entry });
        }
        self.keys = keys.to_vec();
    }
}

/// The automata of `network` at `numbers`, among at least `least` places. Those left over hold one that does nothing.
fn renumbered(network: &Network, numbers: &[AutomatonId], least: usize) -> Network {
    let places = numbers.iter().map(|number| number + 1).fold(least, usize::max);
    let nothing = Arc::new(Automaton { is_broken: true, ..Automaton::empty() });
    let mut automata = vec![nothing; places];
    for (id, automaton) in network.automata().iter().enumerate() {
        let is_the_same =
            network.is_isolated(id) || automaton.dependencies().iter().all(|&other| numbers[other] == other);
        automata[numbers[id]] =
            if is_the_same { automaton.clone() } else { Arc::new(automaton.renamed(&|id| numbers[id])) };
    }
    let mut renumbered = network.clone();
    *renumbered.automata_mut() = automata;
    renumbered
}

impl ProofsFor<'_> {
    /// By goal: its answer, if the proof that is kept for it still holds.
    pub fn recall(&self, monitor: &Monitor<'_>, goals: &[Goal]) -> Vec<Option<Answer>> {
        let entries = &mut self.proofs.kept().entries;
        // By the address of an earlier network, which is held here so that the address stays its own.
        let mut alterations = FxHashMap::default();
        let recall = |goal: &Goal| {
            let entry = entries.get_mut(goal)?;
            let (_, alteration) = alterations
                .entry(Arc::as_ptr(&entry.network))
                .or_insert_with(|| (entry.network.clone(), Alteration::between(&entry.network, &self.network)));
            let answer = entry.proof.answer(goal, alteration.as_ref()?, monitor)?;
            (entry.network, entry.is_fresh) = (self.network.clone(), true);
            Some(answer)
        };
        goals.iter().map(recall).collect()
    }

    /// `answer` was given by a search of `slice`.
    pub fn keep(&self, goal: &Goal, answer: &Answer, slice: &Slice) {
        let proof = match answer {
            // Someone reads which norms are in its slice.
            Answer::Never if matches!(goal, Goal::Breaches(_)) => return,
            Answer::Never => Proof::Never(slice.automata.as_slice().into()),
            Answer::Reached(trace) if !goal.reports_witness() => Proof::Reached(trace.clone()),
            Answer::Reached(_) | Answer::Unsettled(_) => return,
        };
        self.proofs.kept().entries.insert(goal.clone(), Entry { proof, network: self.network.clone(), is_fresh: true });
    }
}

impl Proof {
    fn answer(&self, goal: &Goal, alteration: &Alteration, monitor: &Monitor<'_>) -> Option<Answer> {
        match self {
            Proof::Never(slice) => slice.iter().all(|&id| !alteration.changes(id)).then_some(Answer::Never),
            Proof::Reached(trace) => {
                let mut concerned = goal.norms().into_iter().map(|norm| norm.automaton).chain(goal.moving_automaton());
                // A search of the whole network gives an empty trace in place of a witness.
                let runs_as_before = !trace.steps.is_empty()
                    && concerned.all(|id| !alteration.changes(id))
                    && !alteration.can_affect(trace);
                let shows = runs_as_before || matches!(goal.replay(monitor, trace), Replay::Shows);
                if shows { Some(Answer::Reached(Trace::default())) } else { None }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::analysis::conflicts::Method;
    use crate::analysis::{Cache, DEFAULT_BUDGET, Session};
    use crate::testing;
    use crate::work::Cancel;

    #[test]
    fn adding_or_removing_a_rule_proves_no_other_again() {
        let lease = include_str!("../../tests/data/corpus/lease.tca");
        let first_rule = "period signed:";
        let longer =
            lease.replace(first_rule, &format!("rule new: after Tenant.sign, Tenant may stay_on\n{first_rule}"));
        let shorter = lease.replace("rule old_areas:", "// ");
        let cache = Cache::for_editing();
        let cancel = Cancel::default();
        let work = |text: &str| {
            let session = Session::new(&cache, &cancel, DEFAULT_BUDGET);
            testing::analyse(&testing::load(text), Method::Exact, &session).1.work
        };
        assert!(work(lease) > 0);
        assert_eq!([&longer, &shorter, lease].map(work), [0, 0, 0]);
    }
}
