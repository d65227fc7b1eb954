//! Which obligations may stop time. Most cannot, and need no search.
//!
//! A *diligent* run waits until an obligation has no time left, and then gets rid of it at once. It lets time pass
//! without bound unless one of three things happens: an obligation cannot be got rid of; one falls due between two
//! instants, where no step can be taken; or getting rid of obligations makes others due at once, in a circle. Those
//! to which one of these may happen are *hard*.

use std::collections::BTreeMap;

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::causes::Causes;
use super::duty_and_ban;
use super::slack::{Slack, Slacks};
use crate::analysis::conflicts::Conflict;
use crate::analysis::norms::{bans_against, is_binding};
use crate::automata::{Happening, Network, NormId};

/// For each obligation that was searched and has no dead end, the steps that its ways out may take.
pub type WaysOut = FxHashMap<NormId, Vec<Happening>>;

#[derive(Default)]
pub struct Duties {
    /// Those that may stop time, with the prohibitions that they conflict with.
    pub hard: BTreeMap<NormId, Vec<NormId>>,
    /// Those of `hard` that would not be if nothing forbade their events.
    pub hard_by_prohibition: FxHashSet<NormId>,
    /// The steps beside its own actions that a diligent run may take for an obligation's sake.
    pub further_demands: BTreeMap<NormId, Vec<Happening>>,
}

struct Sorter<'a> {
    network: &'a Network,
    slacks: Slacks<'a>,
    ways_out: &'a WaysOut,
    /// The obligations that are in a conflict with a prohibition, and those of the prohibitions that are strict.
    banned: FxHashMap<NormId, Vec<NormId>>,
    /// The steps that can leave an obligation with no time.
    hasteners: BTreeMap<NormId, Vec<Happening>>,
    duties: Duties,
}

impl Duties {
    /// `conflicts` must be all that are not proved absent.
    pub fn sort(network: &Network, conflicts: &[Conflict], ways_out: &WaysOut) -> Duties {
        let mut banned: FxHashMap<NormId, Vec<NormId>> = FxHashMap::default();
        let repeats = network.norms().flat_map(|(duty, _)| network.bans_on_repeating(duty).map(move |ban| [duty, ban]));
        for [duty, ban] in conflicts.iter().filter_map(|it| duty_and_ban(network, it.norms)).chain(repeats) {
            let strict_bans = banned.entry(duty).or_default();
            if !network.norm(ban).is_provided_for {
                strict_bans.push(ban);
            }
        }
        let slacks = Slacks::new(network);
        let mut sorter =
            Sorter { network, slacks, ways_out, banned, hasteners: BTreeMap::new(), duties: Duties::default() };
        for (duty, _) in network.norms().filter(|(_, norm)| is_binding(norm)) {
            if sorter.can_be_imposed_too_late(duty) {
                sorter.add_hard(duty);
            } else if sorter.can_be_held_back(duty) {
                sorter.add_hard(duty);
                sorter.duties.hard_by_prohibition.insert(duty);
            }
        }
        for duty in sorter.in_circles() {
            sorter.add_hard(duty);
            sorter.duties.hard_by_prohibition.remove(&duty);
        }
        sorter.duties
    }

    /// All steps that a diligent run may take for the sake of an obligation.
    pub fn demands<'a>(&'a self, network: &'a Network, duty: NormId) -> impl Iterator<Item = Happening> {
        let actions = network.norm(duty).events.iter().copied().map(Happening::Event);
        actions.chain(self.further_demands.get(&duty).into_iter().flatten().copied())
    }
}

impl Sorter<'_> {
    fn add_hard(&mut self, duty: NormId) {
        self.duties.hard.insert(duty, self.banned.get(&duty).cloned().unwrap_or_default());
    }

    /// Whether it can come with no instant left at which to meet it.
    fn can_be_imposed_too_late(&mut self, duty: NormId) -> bool {
        let norm = self.network.norm(duty);
        match self.slacks.of(duty) {
            Slack::SomeTime => return false,
            _ if !norm.when.is_true() => return true,
            // It is due by a date. If it could be pending after that, it would have a dead end.
            Slack::Unknown if !self.ways_out.contains_key(&duty) || self.resumption(duty).includes_time() => {
                return true;
            }
            Slack::Unknown | Slack::AnInstant => {}
        }
        let mut causes = Causes::new(self.network);
        causes.of_imposing(duty);
        // A remedy never arises if the obligation before it is met too.
        while let Some(earlier) = causes.lapses.pop() {
            let norm = self.network.norm(earlier);
            let slack = self.slacks.of(earlier);
            if slack == Slack::Unknown
                || !norm.when.is_true()
                || !norm.suspended.is_false()
                || self.banned.contains_key(&earlier)
            {
                return true;
            }
            self.demand(duty, norm.events.iter().copied().map(Happening::Event));
            if slack == Slack::AnInstant {
                causes.of_imposing(earlier);
            }
        }
        self.hasteners.entry(duty).or_default().extend(causes.steps);
        causes.is_timed
    }

    /// Whether a prohibition can keep it from being got rid of at its deadline.
    fn can_be_held_back(&mut self, duty: NormId) -> bool {
        let norm = self.network.norm(duty);
        if bans_against(self.network, norm).next().is_none() {
            return false;
        }
        // One that is suspended on its deadline, and resumes as time passes, lapses before it is ever pending. It can
        // then be met only while it is suspended, which a prohibition may rule out without a conflict.
        let resumption = self.resumption(duty);
        if resumption.includes_time() {
            return true;
        }
        if self.banned.get(&duty).is_none_or(Vec::is_empty) {
            return false;
        }
        // With no time left, a way out takes none. A blocked attempt may be a violation, though a way out allows it.
        let is_usable = |steps: &&Vec<Happening>| !steps.iter().any(|step| matches!(step, Happening::Attempt(_)));
        let Some(steps) = self.ways_out.get(&duty).filter(is_usable) else { return true };
        self.hasteners.entry(duty).or_default().extend(resumption.steps);
        self.demand(duty, steps.iter().copied());
        !norm.when.is_true()
    }

    fn demand(&mut self, duty: NormId, steps: impl Iterator<Item = Happening>) {
        self.duties.further_demands.entry(duty).or_default().extend(steps);
    }

    /// The obligations for whose sake a step may be taken that makes them due again at once, directly or through others.
    fn in_circles(&self) -> Vec<NormId> {
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        enum Node {
            Duty(NormId),
            Step(Happening),
        }
        let mut graph = DiGraphMap::<Node, (), FxBuildHasher>::default();
        for (&duty, hasteners) in &self.hasteners {
            for &step in hasteners {
                graph.add_edge(Node::Step(step), Node::Duty(duty), ());
            }
            for step in self.duties.demands(self.network, duty) {
                graph.add_edge(Node::Duty(duty), Node::Step(step), ());
            }
        }
        let circles = petgraph::algo::kosaraju_scc(&graph).into_iter().filter(|nodes| nodes.len() > 1);
        circles.flatten().filter_map(|node| if let Node::Duty(duty) = node { Some(duty) } else { None }).collect()
    }
}

impl<'a> Sorter<'a> {
    /// What can end the obligation's suspension.
    fn resumption(&self, duty: NormId) -> Causes<'a> {
        let mut causes = Causes::new(self.network);
        causes.of_becoming(&self.network.norm(duty).suspended, false);
        causes
    }
}
