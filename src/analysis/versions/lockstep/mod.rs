//! Proves that a norm makes no difference, without clocks or dates.
//!
//! Two versions of a rule hear the same events and read the same tests, so their timers start and pause together, and
//! the shorter never runs out later. A search here follows each automaton beside its twin, and knows of their timers
//! only which may run out first. Any other timer may run out whenever it likes, and whatever is not followed may send
//! any signal and answer any test. So it has every run of the two versions, and what it never sees cannot happen.
//!
//! Pairs are searched one by one, each after those that it depends on, which then stand in by their [`Behaviour`].

mod behaviour;
mod choices;
mod order;
mod round;
mod search;

use std::collections::BTreeSet;

use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use self::behaviour::Behaviour;
use self::search::{Part, Search};
use super::joint::{Joint, Pair, is_open_ended};
use super::{Extent, SidedNorm};
use crate::automata::{Automaton, AutomatonId, ENTRY, Modality, Norm};
use crate::work::{Halt, Meter};

// The work that one search may take. That of a period serves every norm that reads it.
const INPUTS_WORK: u64 = 1_000_000;
const NORM_WORK: u64 = 2_500_000;
const PERIOD_WORK: u64 = 9_000_000;

pub struct Lockstep<'l> {
    joint: &'l Joint<'l>,
    extent: Extent,
    /// The pairs that are not shared, in groups that depend on one another. Each group comes after those that it reads.
    groups: Vec<Vec<Pair>>,
    behaviours: FxHashMap<Pair, Behaviour>,
    /// The pairs of which more has become known since they were first searched.
    narrowed: FxHashSet<Pair>,
    /// The fewest parts with which a search of [`Depth::Everything`] has proved too large.
    too_many_parts: usize,
}

/// How much of what a group depends on is followed with it.
#[derive(Clone, Copy, PartialEq)]
enum Depth {
    /// The pairs that it hears or reads, each by its behaviour alone.
    Inputs,
    /// All that they depend on in turn, so that what ties them together is known too.
    Everything,
}

impl<'l> Lockstep<'l> {
    pub fn new(joint: &'l Joint<'l>, extent: Extent) -> Lockstep<'l> {
        let mut reads = DiGraphMap::<Pair, (), FxBuildHasher>::default();
        for id in joint.unshared() {
            let pair = reads.add_node(joint.pair_of(id));
            for other in joint.network[id].dependencies().into_iter().filter(|&it| joint.side(it).is_some()) {
                reads.add_edge(pair, joint.pair_of(other), ());
            }
        }
        let mut groups = kosaraju_scc(&reads);
        groups.retain(|group| group.iter().all(|&pair| can_follow(joint, pair)));
        Lockstep {
            joint,
            extent,
            groups,
            behaviours: FxHashMap::default(),
            narrowed: FxHashSet::default(),
            too_many_parts: usize::MAX,
        }
    }

    /// Searches every group once, and takes what it proves out of `open`.
    pub fn rule_out_plain_cases(&mut self, open: &mut BTreeSet<SidedNorm>, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let joint = self.joint;
        // Only a duty that has a deadline can be breached.
        if self.extent == Extent::EveryStep {
            open.retain(|&norm| !is_open_ended(joint.network.norm(joint.place(norm))));
        }
        let with_norms = joint.unshared().filter(|&id| !joint.network[id].norms.is_empty());
        let read_by_norms: FxHashSet<AutomatonId> =
            with_norms.flat_map(|id| joint.network[id].dependencies()).collect();
        let mut searched_by_inputs = Vec::new();
        for group in self.groups.clone() {
            let parts = self.parts(&group, Depth::Inputs);
            let differing = parts.iter().filter(|part| part.is_subject || self.can_stay_apart(&part.pair)).count();
            // Many norms can hang on one period, so it pays to know what ties its inputs together.
            let is_read_period = is_period(joint, &group) && automata(&group).any(|id| read_by_norms.contains(&id));
            if is_read_period && differing > 2 {
                self.search(&group, Depth::Everything, open, meter)?;
            }
            if !self.behaviours.contains_key(&group[0]) {
                self.search(&group, Depth::Inputs, open, meter)?;
                searched_by_inputs.push(group);
            }
        }
        // The search of one rule may have shown that the versions part as soon as a period differs.
        let wanted = joint.upstream(self.automata_of(open));
        for group in searched_by_inputs {
            if automata(&group).any(|id| wanted.contains(&id))
                && self.parts(&group, Depth::Inputs).iter().any(|it| !it.is_subject && self.narrowed.contains(&it.pair))
            {
                self.search(&group, Depth::Inputs, open, meter)?;
            }
        }
        Ok(())
    }

    /// Takes more trouble over each norm that is still in `open`.
    pub fn rule_out_hard_cases(&mut self, open: &mut BTreeSet<SidedNorm>, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let wanted = self.automata_of(open);
        let mut groups = self.groups.clone();
        groups.retain(|group| automata(group).any(|id| wanted.contains(&id)));
        groups.sort_by_cached_key(|group| self.parts(group, Depth::Everything).len());
        groups.iter().try_for_each(|group| self.search(group, Depth::Everything, open, meter))
    }

    /// The periods behind the norms of `open` that may run in one version alone. Each comes after those that it reads.
    pub fn periods_that_may_differ(&self, open: &BTreeSet<SidedNorm>) -> Vec<Pair> {
        let wanted = self.joint.upstream(self.automata_of(open));
        let may_differ = |pair: &Pair| {
            pair.iter().all(|id| id.is_some_and(|id| wanted.contains(&id)))
                && is_period(self.joint, &[*pair])
                && self.can_stay_apart(pair)
        };
        self.groups.iter().flatten().copied().filter(may_differ).collect()
    }

    fn can_stay_apart(&self, pair: &Pair) -> bool {
        self.behaviours.get(pair).is_none_or(Behaviour::can_stay_apart)
    }

    fn automata_of(&self, norms: &BTreeSet<SidedNorm>) -> BTreeSet<AutomatonId> {
        norms.iter().map(|&norm| self.joint.place(norm).automaton).collect()
    }

    /// A search that proves too large is given up, and changes nothing.
    fn search(
        &mut self,
        group: &[Pair],
        depth: Depth,
        open: &mut BTreeSet<SidedNorm>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let parts = self.parts(group, depth);
        let part_count = parts.len();
        if part_count >= self.too_many_parts {
            return Ok(());
        }
        let allowance = match depth {
            Depth::Inputs => INPUTS_WORK,
            Depth::Everything if is_period(self.joint, group) => PERIOD_WORK,
            Depth::Everything => NORM_WORK,
        };
        let limit = meter.spent() + allowance;
        let found = Search::new(self.joint, self.extent, parts).run(meter, limit)?;
        let Some(found) = found else {
            if depth == Depth::Everything {
                self.too_many_parts = part_count;
            }
            return Ok(());
        };
        for norm in automata(group).flat_map(|id| self.joint.norms_of(id)) {
            if !found.suspects.contains(&norm) {
                open.remove(&self.joint.sided(norm));
            }
        }
        for (pair, seen) in found.behaviours {
            let is_subject = group.contains(&pair);
            if is_subject && (depth == Depth::Everything || !self.behaviours.contains_key(&pair)) {
                self.behaviours.insert(pair, seen);
            } else if self.behaviours.get_mut(&pair).is_some_and(|known| known.narrow_endings(seen)) {
                self.narrowed.insert(pair);
            }
        }
        Ok(())
    }

    /// What to follow in a search of `group`, which comes first.
    fn parts(&self, group: &[Pair], depth: Depth) -> Vec<Part<'_>> {
        let network = &self.joint.network;
        let part = |pair: Pair, is_subject: bool| {
            let behaviour = self.behaviours.get(&pair);
            Part { pair, is_subject, is_replayed: !is_subject && depth == Depth::Inputs, behaviour }
        };
        let mut parts: Vec<Part<'_>> = group.iter().map(|&pair| part(pair, true)).collect();
        let mut next = 0;
        while let Some(&Part { pair, is_replayed, .. }) = parts.get(next) {
            next += 1;
            let mut inputs = Vec::new();
            for automaton in pair.into_iter().flatten().map(|id| &network[id]) {
                // Whether a norm is in force is no part of a behaviour, so its suspension is read afresh.
                for norm in &automaton.norms {
                    norm.suspended.for_each_test(&mut |test| inputs.extend(test.automaton()));
                }
                if !is_replayed {
                    inputs.extend(automaton.dependencies());
                }
            }
            let is_heard = |id| automata(&[pair]).any(|it| network[it].triggers().any(|it| it.sender() == Some(id)));
            for id in inputs {
                let input = self.joint.pair_of(id);
                let is_wanted = match (depth, self.joint.side(id)) {
                    (Depth::Inputs, _) => self.behaviours.contains_key(&input),
                    (Depth::Everything, Some(_)) => true,
                    (Depth::Everything, None) => is_heard(id) || is_switch(&network[id], !is_period(self.joint, group)),
                };
                if is_wanted && can_follow(self.joint, input) && parts.iter().all(|part| part.pair != input) {
                    parts.push(part(input, false));
                }
            }
        }
        parts
    }
}

fn automata(pairs: &[Pair]) -> impl Iterator<Item = AutomatonId> {
    pairs.iter().flatten().flatten().copied()
}

/// Whether it has no norm, as a period and an automaton that nobody wrote have none.
fn is_period(joint: &Joint<'_>, group: &[Pair]) -> bool {
    automata(group).all(|id| joint.network[id].norms.is_empty())
}

/// Whether events alone move it between two states, so that following it costs little. Unless it `may_go_back`, it
/// must move only once.
fn is_switch(automaton: &Automaton, may_go_back: bool) -> bool {
    automaton.states.len() == 2
        && automaton.norms.is_empty()
        && automaton.lengths().count() == 0
        && automaton.is_self_contained()
        && (may_go_back || automaton.transitions().count() == 1)
}

/// Whether each state of each automaton has at most one norm and one timer, which starts as the state is entered.
/// Every rule and period is of this kind, and so is a clause that has no clocks and nothing persistent.
fn can_follow(joint: &Joint<'_>, pair: Pair) -> bool {
    let is_plain = |automaton: &Automaton| {
        automaton.states.len() <= round::MOST_STATES
            && automaton.norms.iter().all(|norm| !norm.persistent && norm.when.is_true())
            && automaton.transitions().all(|line| line.guard.clocks().is_empty() && line.resets.is_empty())
            && automaton.states.iter().all(|state| match (&automaton.norms[state.norms.clone()], &state.timeouts[..]) {
                ([] | [_], []) => true,
                ([] | [Norm { within: None, .. }], [timeout]) => timeout.clock == ENTRY,
                ([Norm { within: Some((_, length)), modality, .. }], [timeout]) => {
                    *modality != Modality::Must
                        && (timeout.clock, timeout.length, timeout.is_prompt) == (ENTRY, *length, false)
                }
                _ => false,
            })
    };
    pair.into_iter().flatten().all(|id| is_plain(&joint.network[id]))
}
