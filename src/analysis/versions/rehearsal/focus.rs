//! The part of the two versions that bears on one automaton: which steps are worth trying, and which states are news.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use crate::analysis::versions::Side;
use crate::analysis::versions::joint::{Joint, Pair};
use crate::analysis::versions::side_by_side::SideBySide;
use crate::automata::{AutomatonId, Deadline, FactId, Happening, Modality, NormId, Test, Trigger, Value};
use crate::run::AutomatonRun;

pub struct Focus {
    /// Each automaton beside its twin, numbered as in the versions. A shared one is on both sides.
    pub pairs: Vec<[Option<AutomatonId>; 2]>,
    /// By pair: whether it counts towards [`Features::contrast`].
    is_near: Vec<bool>,
    /// Each fact that they test, with a value for each way in which the tests can come out.
    pub facts: Vec<(FactId, Vec<Value>)>,
}

/// How the automata and facts of a focus stand.
pub struct Features {
    /// A hash for each pair and each fact.
    pub hashes: Vec<u64>,
    /// How much the near pairs differ between the two versions.
    pub contrast: usize,
    /// Whether any pair at all is in different states.
    pub has_any_contrast: bool,
}

impl Focus {
    /// All that `subject` and the counterparts of its norms depend on. `with_bans` adds the prohibitions of their
    /// events, and all that those depend on.
    pub fn on(joint: &Joint<'_>, subject: AutomatonId, with_bans: bool) -> Focus {
        let network = &joint.network;
        let counterparts = joint.norms_of(subject).flat_map(|norm| joint.counterparts(norm));
        let mut automata = joint.upstream(counterparts.map(|norm| norm.automaton).chain([subject]));
        if with_bans {
            let mut bans = BTreeSet::new();
            for event in automata.iter().flat_map(|&id| network[id].events()) {
                let forbids = |id: &&AutomatonId| {
                    network[**id].norms.iter().any(|it| it.modality == Modality::MustNot && it.event() == event)
                };
                bans.extend(network.listeners(Trigger::Event(event)).iter().filter(forbids));
            }
            automata.extend(joint.upstream(bans));
        }
        let mut constants: BTreeMap<FactId, Vec<Value>> = BTreeMap::new();
        for &id in &automata {
            network[id].for_each_test(&mut |test| {
                if let Test::Fact(fact, _, value) = test {
                    constants.entry(fact).or_default().push(value);
                }
            });
        }
        let values = |(fact, tested): (FactId, _)| (fact, network.facts[fact.index()].domain.representatives(tested));
        let pairs: BTreeSet<Pair> = automata.into_iter().map(|id| joint.pair_of(id)).collect();
        Focus {
            is_near: vec![false; pairs.len()],
            pairs: pairs.into_iter().map(|pair| joint.in_versions(pair)).collect(),
            facts: constants.into_iter().map(values).collect(),
        }
    }

    /// Makes scenes count for more where `subject`, or something that it hears or reads, differs between the versions.
    pub fn favour_contrast_near(&mut self, joint: &Joint<'_>, subject: AutomatonId) {
        let near = joint.network[subject].dependencies().into_iter().chain([subject]);
        let near: BTreeSet<Pair> = near.map(|id| joint.in_versions(joint.pair_of(id))).collect();
        self.is_near = self.pairs.iter().map(|pair| near.contains(pair)).collect();
    }

    pub fn has(&self, side: Side, id: AutomatonId) -> bool {
        self.pairs.iter().any(|pair| pair[side] == Some(id))
    }

    fn automata<'b, 'j>(&self, both: &'b SideBySide<'j>) -> impl Iterator<Item = &'b AutomatonRun<'j>> {
        let of = move |pair: &[Option<AutomatonId>; 2]| {
            Side::BOTH.map(|side| pair[side].map(|id| both.runs[side].automaton(id)))
        };
        self.pairs.iter().flat_map(of).flatten()
    }

    /// The steps, other than waiting, that can move or breach something in it.
    pub fn happenings(&self, both: &SideBySide<'_>) -> Vec<Happening> {
        let mut events = BTreeSet::new();
        let mut attempts = BTreeSet::new();
        for run in self.automata(both) {
            let lines = &run.automaton.states[run.state].transitions;
            events.extend(lines.iter().flat_map(|line| &line.triggers).filter_map(|trigger| trigger.event()));
            for norm in run.active.iter().map(|active| &run.automaton.norms[active.index]) {
                let acts = if norm.modality == Modality::May { &mut attempts } else { &mut events };
                acts.extend(norm.events.iter().copied());
            }
        }
        let mut happenings: Vec<Happening> = attempts.into_iter().map(Happening::Attempt).collect();
        happenings.extend(events.into_iter().map(Happening::Event));
        let run = &both.runs[Side::Old];
        for (fact, values) in self.facts.iter().filter(|(fact, _)| run.network().facts[fact.index()].is_changing) {
            let others = values.iter().filter(|&&value| value != run.fact(*fact));
            happenings.extend(others.map(|&value| Happening::Set(*fact, value)));
        }
        happenings
    }

    /// When each timer in it that is running comes to its end.
    pub fn ends(&self, both: &SideBySide<'_>) -> impl Iterator<Item = Deadline> {
        let now = Deadline::before(both.runs[Side::Old].now);
        self.automata(both).flat_map(running_ends).filter(move |&end| end > now)
    }

    pub fn features(&self, both: &SideBySide<'_>) -> Features {
        let mut features = Features {
            hashes: Vec::with_capacity(self.pairs.len() + self.facts.len()),
            contrast: 0,
            has_any_contrast: false,
        };
        for (index, pair) in self.pairs.iter().enumerate() {
            let standing = |side: Side| {
                let run = both.runs[side].automaton(pair[side]?);
                let is_in_force = |index| both.runs[side].in_force(NormId { automaton: run.id, index });
                let in_force: SmallVec<[usize; 2]> =
                    run.active.iter().map(|it| it.index).filter(|&it| is_in_force(it)).collect();
                Some((run.state, in_force))
            };
            let end = |side: Side| running_ends(both.runs[side].automaton(pair[side]?)).min();
            let [old, new] = Side::BOTH.map(standing);
            let order = end(Side::Old).cmp(&end(Side::New));
            features.has_any_contrast |= old != new;
            if self.is_near[index] {
                features.contrast += if old != new { 2 } else { usize::from(order.is_ne()) };
            }
            features.hashes.push(FxBuildHasher.hash_one((index, old, new, order)));
        }
        let run = &both.runs[Side::Old];
        features.hashes.extend(self.facts.iter().map(|&(fact, _)| FxBuildHasher.hash_one((fact, run.fact(fact)))));
        features
    }
}

fn running_ends(run: &AutomatonRun<'_>) -> impl Iterator<Item = Deadline> {
    let windows = run.active.iter().filter(|active| active.paused_since.is_none());
    windows.filter_map(|active| active.deadline).chain(run.next_timeout)
}
