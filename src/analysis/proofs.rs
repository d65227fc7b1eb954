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
use crate::automata::{AutomatonId, Network, Trace};
use crate::run::Monitor;

#[derive(Default)]
pub struct Proofs(Mutex<FxHashMap<Goal, Entry>>);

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
        ProofsFor { proofs: self, network: Arc::new(network.clone()) }
    }

    /// Forgets those that have not served since the last time.
    pub fn trim(&self) {
        self.entries().retain(|_, entry| std::mem::take(&mut entry.is_fresh));
    }

    fn entries(&self) -> MutexGuard<'_, FxHashMap<Goal, Entry>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl ProofsFor<'_> {
    /// By goal: its answer, if the proof that is kept for it still holds.
    pub fn recall(&self, monitor: &Monitor<'_>, goals: &[Goal]) -> Vec<Option<Answer>> {
        let mut entries = self.proofs.entries();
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
        self.proofs.entries().insert(goal.clone(), Entry { proof, network: self.network.clone(), is_fresh: true });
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
                shows.then(|| Answer::Reached(Trace::default()))
            }
        }
    }
}
