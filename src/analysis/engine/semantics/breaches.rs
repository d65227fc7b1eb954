//! Searching for a [`LoneBreach`]. Such a search follows a violation to the end of its step, and no further.

use super::branch::{Branch, Location};
use super::step::{Instant, Stepper};
use crate::analysis::engine::model::Model;
use crate::analysis::goal::Goal;
use crate::analysis::lone_breach::LoneBreach;
use crate::automata::NormId;
use crate::zone::Bound;

/// An obligation that is imposed too late is breached by the next step, and that step can breach more. Since it takes
/// two instants here, a node says how far it has come.
#[derive(Default, PartialEq, Eq)]
pub enum BreachPhase {
    #[default]
    Calm,
    Overdue,
    /// The step has breached these so far, and one of them is a violation. No time passes before its second instant.
    Violated(Vec<NormId>),
}

impl BreachPhase {
    pub fn after<B: Bound>(branch: &Branch<B>, model: &Model<'_>) -> BreachPhase {
        match branch.context() {
            _ if !model.seeks_breaches => BreachPhase::Calm,
            Some(context) if !branch.is_lawful(model) => BreachPhase::Violated(context.breached.clone()),
            Some(context) if context.is_overdue => BreachPhase::Overdue,
            _ => BreachPhase::Calm,
        }
    }

    pub fn append_to(&self, key: &mut Location) {
        match self {
            BreachPhase::Calm => key.push(0),
            BreachPhase::Overdue => key.push(1),
            BreachPhase::Violated(norms) => {
                key.extend(norms.iter().flat_map(|norm| [norm.automaton as u32, norm.index as u32]));
                key.push(1 + norms.len() as u32);
            }
        }
    }

    pub fn at_end_of(key: &[u32]) -> BreachPhase {
        match key.split_last() {
            None | Some((0, _)) => BreachPhase::Calm,
            Some((1, _)) => BreachPhase::Overdue,
            Some((&last, rest)) => {
                let norm = |pair: &[u32]| NormId { automaton: pair[0] as usize, index: pair[1] as usize };
                BreachPhase::Violated(rest.rchunks(2).take(last as usize - 1).map(norm).collect())
            }
        }
    }
}

impl<B: Bound> Stepper<'_, B> {
    /// Copies the branches that have a breach to [`Stepper::breaching`], and keeps those that go on.
    pub fn set_breaches_aside(&mut self, instant: Instant) {
        let model = self.model;
        self.breaching = self.branches.iter().filter(|branch| !branch.breached().is_empty()).cloned().collect();
        match (&self.phase, instant) {
            (BreachPhase::Overdue, Instant::Due) => {
                let unlawful = self.branches.iter_mut().filter(|branch| !branch.is_lawful(model));
                unlawful.for_each(|branch| branch.context_mut().is_overdue = true);
            }
            (BreachPhase::Violated(earlier), _) if instant != Instant::Start => {
                self.breaching.iter_mut().for_each(|branch| branch.context_mut().breached.extend(earlier));
                self.branches.clear();
            }
            _ => self.branches.retain(|branch| branch.is_lawful(model)),
        }
    }
}

impl<B: Bound> Branch<B> {
    fn breached(&self) -> &[NormId] {
        self.context().map_or(&[], |context| &context.breached)
    }

    fn is_lawful(&self, model: &Model<'_>) -> bool {
        self.breached().iter().all(|&norm| model.network.norm(norm).is_provided_for)
    }

    pub fn has_lone_breach(&self, goal: &Goal) -> bool {
        let Goal::Breaches(goal @ LoneBreach { norm, .. }) = goal else { return false };
        self.breached().contains(norm) && self.breached().iter().all(|&other| goal.excuses(other))
    }
}
