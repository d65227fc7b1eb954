//! What the instances that are not followed can do within an instant: raise their signals in any round, and change what
//! `any` reads between any two.

use std::collections::{BTreeMap, BTreeSet};

use super::branch::{Branch, Location, ValueRange};
use super::step::Stepper;
use crate::automata::{NormId, Trigger};
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Dbm};

/// All that the rest of an instant depends on, apart from the zone.
#[derive(PartialEq)]
struct Standing {
    at: Location,
    raised: BTreeSet<Trigger>,
    breached: BTreeSet<NormId>,
    facts: Vec<ValueRange>,
    has_lost_watched: bool,
    resets: BTreeSet<(usize, i128)>,
    last_resets: BTreeMap<usize, i128>,
}

/// The branches that have begun a round of one instant. Stray signals could otherwise keep it going for ever.
pub struct Visited<B>(Vec<(Standing, Dbm<B>)>);

impl<B: Bound> Visited<B> {
    pub fn new() -> Visited<B> {
        Visited(Vec::new())
    }

    /// Says whether it is new.
    pub fn insert(&mut self, branch: &Branch<B>, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        meter.spend(200 + 8 * self.0.len() + branch.bytes())?;
        let context = branch.context().cloned().unwrap_or_default();
        let standing = Standing {
            at: branch.at.clone(),
            raised: context.raised.into_iter().collect(),
            breached: context.breached.into_iter().collect(),
            facts: context.facts.to_vec(),
            has_lost_watched: context.has_lost_watched,
            resets: branch.resets.iter().copied().collect(),
            last_resets: branch.resets.iter().copied().collect(),
        };
        let is_new = !self.0.iter().any(|(known, zone)| *known == standing && zone.includes(&branch.zone));
        if is_new {
            self.0.push((standing, branch.zone.clone()));
        }
        Ok(is_new)
    }
}

impl<B: Bound> Stepper<'_, B> {
    /// The stray signals that could move some member of `branch` in its next round.
    pub fn awaited_strays(&self, branch: &Branch<B>) -> Vec<Trigger> {
        let network = self.model.network;
        let awaits = |position: usize, signal: &Trigger| {
            let local = &self.locals[branch.at[position]];
            let mut lines = network[position].states[local.flat.state].transitions.iter();
            // Time may move it before it hears anything.
            local.has_timeouts || !local.deadlines.is_empty() || lines.any(|line| line.triggers.contains(signal))
        };
        let is_awaited = |signal: &Trigger| network.listeners(*signal).iter().any(|&position| awaits(position, signal));
        self.model.stray_signals.iter().copied().filter(is_awaited).collect()
    }

    /// Lets each stray fact have either value again, and gives what was known of them.
    pub fn forget_strays(&self, branch: &mut Branch<B>) -> Vec<ValueRange> {
        let forget = |&fact: &usize| {
            let all = [0, self.model.fact_values[fact].len() as u32 - 1];
            std::mem::replace(&mut branch.context_mut().facts[fact], all)
        };
        self.model.stray_facts.iter().map(forget).collect()
    }

    /// Undoes [`Stepper::forget_strays`].
    pub fn recall_strays(&self, branch: &mut Branch<B>, known: &[ValueRange]) {
        for (&fact, &range) in self.model.stray_facts.iter().zip(known) {
            branch.context_mut().facts[fact] = range;
        }
    }
}
