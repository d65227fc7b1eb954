//! Visits all that some pairs of automata can come to, round by round.

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::behaviour::{Behaviour, Ending, Stage};
use super::choices::Choices;
use super::order::{Order, Timer};
use super::round::{Occasion, Round, Signals, Twins};
use crate::analysis::versions::joint::{Joint, Pair, is_open_ended};
use crate::analysis::versions::{Extent, Side};
use crate::automata::{AutomatonId, Modality, NormId};
use crate::work::{Halt, Meter};

/// The work of one round, for each part.
const PART_WORK: usize = 50;

/// A pair that a search follows.
pub struct Part<'p> {
    pub pair: Pair,
    /// Whether the search is about its norms.
    pub is_subject: bool,
    /// Whether it only does what its behaviour has, whatever the other parts do.
    pub is_replayed: bool,
    pub behaviour: Option<&'p Behaviour>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Node {
    /// By part.
    twins: SmallVec<[Twins; 4]>,
    /// Nothing between instants.
    next_round: Option<Stage>,
    /// So far in this instant, sorted.
    breached: SmallVec<[NormId; 2]>,
}

pub struct Search<'s> {
    pub joint: &'s Joint<'s>,
    extent: Extent,
    pub parts: Vec<Part<'s>>,
    places: FxHashMap<AutomatonId, (usize, Side)>,
    /// For each norm of the parts that is not shared.
    counterparts: FxHashMap<NormId, BTreeSet<NormId>>,
    /// By part and states, the order of two timers that start together. It can take a survey of the calendar.
    orders: RefCell<FxHashMap<(usize, [u8; 2]), Order>>,
}

pub struct Findings {
    /// The norms that may make a difference.
    pub suspects: BTreeSet<NormId>,
    /// For each part. Only those of the subjects have their rounds.
    pub behaviours: Vec<(Pair, Behaviour)>,
}

impl<'s> Search<'s> {
    pub fn new(joint: &'s Joint<'s>, extent: Extent, parts: Vec<Part<'s>>) -> Search<'s> {
        let mut places = FxHashMap::default();
        for (index, part) in parts.iter().enumerate() {
            places.extend(Side::BOTH.into_iter().filter_map(|side| Some((part.pair[side]?, (index, side)))));
        }
        let unshared = places.keys().filter(|&&id| joint.side(id).is_some());
        let counterparts = unshared.flat_map(|&id| joint.norms_of(id)).map(|it| (it, joint.counterparts(it))).collect();
        Search { joint, extent, parts, places, counterparts, orders: RefCell::default() }
    }

    /// The part that has the automaton, and its side there.
    pub fn place(&self, id: AutomatonId) -> Option<(usize, Side)> {
        self.places.get(&id).copied()
    }

    pub fn order_of(&self, part: usize, twins: &Twins, timers: [Timer<'_>; 2]) -> Order {
        let key = (part, twins.locals.map(|local| local.state));
        *self.orders.borrow_mut().entry(key).or_insert_with(|| Order::of_starting_together(timers))
    }

    /// Gives nothing if the meter passes `limit` first.
    pub fn run(&self, meter: &mut Meter<'_>, limit: u64) -> Result<Option<Findings>, Halt> {
        let occasions = self.occasions();
        let behaviours = self.parts.iter().map(|part| (part.pair, Behaviour::default())).collect();
        let mut findings = Findings { suspects: BTreeSet::new(), behaviours };
        let mut nodes = IndexSet::<Node, FxBuildHasher>::default();
        let twins = SmallVec::from_elem(Twins::default(), self.parts.len());
        let before_start = Node { twins, next_round: None, breached: SmallVec::new() };
        self.add_rounds(&before_start, Stage::First(Occasion::Start), &mut nodes, &mut findings, meter)?;
        let mut next = 0;
        while let Some(node) = nodes.get_index(next).cloned() {
            next += 1;
            if meter.spent() > limit {
                return Ok(None);
            }
            if let Some(stage) = node.next_round {
                self.add_rounds(&node, stage, &mut nodes, &mut findings, meter)?;
                nodes.extend(self.end_instant(&node, &mut findings, meter)?);
            } else {
                for &occasion in occasions.iter().filter(|&&it| self.is_worth_trying(it, &node)) {
                    self.add_rounds(&node, Stage::First(occasion), &mut nodes, &mut findings, meter)?;
                }
            }
        }
        Ok(Some(findings))
    }

    fn occasions(&self) -> Vec<Occasion> {
        let mut occasions =
            IndexSet::<_, FxBuildHasher>::from_iter([Occasion::Start, Occasion::TimePasses, Occasion::Elsewhere]);
        for part in &self.parts {
            if let (true, Some(behaviour)) = (part.is_replayed, part.behaviour) {
                occasions.extend(behaviour.occasions());
            }
            for automaton in part.pair.into_iter().flatten().map(|id| &self.joint.network[id]) {
                occasions.extend(automaton.events().map(Occasion::Event));
                let rights = automaton.norms.iter().filter(|norm| norm.modality == Modality::May);
                occasions.extend(rights.map(|right| Occasion::Attempt(right.event())));
            }
        }
        occasions.into_iter().collect()
    }

    /// An event that no part listens for would do what one that happens elsewhere does.
    fn is_worth_trying(&self, occasion: Occasion, node: &Node) -> bool {
        let (Occasion::Event(event) | Occasion::Attempt(event)) = occasion else { return occasion != Occasion::Start };
        self.parts.iter().zip(&node.twins).any(|(part, twins)| {
            Side::BOTH
                .into_iter()
                .filter_map(|side| Some((&self.joint.network[part.pair[side]?], twins.locals[side])))
                .any(|(automaton, local)| {
                    let state = &automaton.states[usize::from(local.state)];
                    state.transitions.iter().any(|line| line.takes(event))
                        || automaton.norms[state.norms.clone()].iter().any(|norm| norm.events.contains(&event))
                })
        })
    }

    /// Adds every node that one round leads to from `node`.
    fn add_rounds(
        &self,
        node: &Node,
        stage: Stage,
        nodes: &mut IndexSet<Node, FxBuildHasher>,
        findings: &mut Findings,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let mut choices = Choices::default();
        loop {
            meter.spend(PART_WORK * (1 + self.parts.len()))?;
            let mut round = Round::new(self, &node.twins, &mut choices);
            let moved = (0..self.parts.len()).map(|part| self.moved(&mut round, part, node.twins[part], stage));
            if let Some(twins) = moved.collect() {
                let next = self.node_after(node, stage, twins);
                for index in (0..self.parts.len()).filter(|&index| self.parts[index].is_subject) {
                    findings.behaviours[index].1.add_round(stage, node.twins[index].locals, next.twins[index].locals);
                }
                nodes.insert(next);
            }
            if !choices.advance() {
                return Ok(());
            }
        }
    }

    /// Nothing if the part is replayed and its behaviour has no such round.
    fn moved(&self, round: &mut Round<'_>, index: usize, before: Twins, stage: Stage) -> Option<Twins> {
        let part = &self.parts[index];
        if let (true, Some(behaviour)) = (part.is_replayed, part.behaviour) {
            let targets = behaviour.after_round(stage, before.locals)?;
            return Some(Twins { locals: targets[round.choices.pick(targets.len())], order: Order::UNKNOWN });
        }
        let mut twins = match stage {
            Stage::First(occasion) => round.open(index, occasion),
            Stage::FollowsStep | Stage::FollowsTime => round.follow(index),
        };
        for local in &mut twins.locals {
            local.is_stopping = false;
            if !part.is_subject {
                local.history = 0;
            }
        }
        Some(twins)
    }

    /// `twins` are what a round has made of the parts of `node`.
    fn node_after(&self, node: &Node, stage: Stage, mut twins: SmallVec<[Twins; 4]>) -> Node {
        let mut breached = node.breached.clone();
        for (part, twins) in self.parts.iter().zip(&twins) {
            for side in Side::BOTH {
                let norm = part.pair[side].zip(twins.locals[side].signals.breached);
                breached.extend(norm.map(|(automaton, index)| NormId { automaton, index: index.into() }));
            }
        }
        breached.sort_unstable();
        breached.dedup();
        let stops = |&norm: &NormId| !self.joint.network.norm(norm).is_provided_for || self.parts_them(norm, &breached);
        if breached.iter().any(stops) || twins.iter().any(|twins| twins.locals[0].is_stopping) {
            for (_, twins) in self.parts.iter().zip(&mut twins).filter(|(part, _)| part.is_subject) {
                twins.locals[0].is_stopping = true;
            }
        }
        let is_time = matches!(stage, Stage::First(Occasion::TimePasses) | Stage::FollowsTime);
        Node { twins, next_round: Some(if is_time { Stage::FollowsTime } else { Stage::FollowsStep }), breached }
    }

    /// If the instant can end at `node`, notes the differences that it shows, and gives what the next one starts from.
    fn end_instant(&self, node: &Node, findings: &mut Findings, meter: &mut Meter<'_>) -> Result<Option<Node>, Halt> {
        let Some(twins) = self.at_rest(node) else { return Ok(None) };
        let is_stopping = twins.iter().any(|twins| twins.locals[0].is_stopping);
        let mut ending = if is_stopping { Ending::StoppedByBreach } else { Ending::GoesOn };
        for (part, twins) in self.parts.iter().zip(&twins) {
            if let Some(behaviour) = part.behaviour {
                let Some(known) = behaviour.ending(twins.locals) else { return Ok(None) };
                ending = ending.min(known);
            }
        }
        for &norm in &node.breached {
            let side = self.joint.side(norm.automaton);
            if side.is_some() && node.breached.iter().all(|other| self.joint.side(other.automaton) == side) {
                findings.suspects.insert(norm);
            }
        }
        if ending > Ending::StoppedByBreach && self.extent == Extent::UntilTheyPart {
            ending = ending.min(self.judge_duties(&twins, &mut findings.suspects, meter)?);
        }
        for ((_, behaviour), twins) in findings.behaviours.iter_mut().zip(&twins) {
            behaviour.add_ending(twins.locals, ending);
        }
        if ending < Ending::GoesOn {
            return Ok(None);
        }
        Ok(Some(Node { twins, next_round: None, breached: SmallVec::new() }))
    }

    /// How the parts stand once the instant is over, unless it cannot be over yet.
    fn at_rest(&self, node: &Node) -> Option<SmallVec<[Twins; 4]>> {
        let mut all = node.twins.clone();
        for (part, twins) in self.parts.iter().zip(&mut all) {
            for side in Side::BOTH {
                let local = &mut twins.locals[side];
                if local.signals != Signals::default() {
                    return None;
                }
                let (Some(id), true) = (part.pair[side], local.is_due) else { continue };
                let automaton = &self.joint.network[id];
                let state = &automaton.states[usize::from(local.state)];
                let norm = automaton.norms[state.norms.clone()].first().filter(|_| state.timeouts.is_empty())?;
                // A deadline that has come is outlived only by a duty that is suspended.
                if norm.modality == Modality::Must && !norm.is_stopwatch() {
                    return None;
                }
                local.is_due = false;
                if norm.modality != Modality::Must {
                    local.is_spent = true;
                    twins.order = Order::UNKNOWN;
                }
            }
        }
        Some(all)
    }

    /// Whether it is certain that no counterpart of `norm` is breached with it, unless that is a violation.
    fn parts_them(&self, norm: NormId, breached: &[NormId]) -> bool {
        let is_spared = |other: &NormId| {
            !self.joint.network.norm(*other).is_provided_for
                || (self.place(other.automaton).is_some() && !breached.contains(other))
        };
        self.extent == Extent::UntilTheyPart
            && self.counterparts.get(&norm).is_some_and(|all| all.iter().all(is_spared))
    }

    /// Notes each duty with no deadline that may be pending in one version alone.
    fn judge_duties(
        &self,
        twins: &[Twins],
        suspects: &mut BTreeSet<NormId>,
        meter: &mut Meter<'_>,
    ) -> Result<Ending, Halt> {
        let duties = || self.counterparts.iter().filter(|(norm, _)| is_open_ended(self.joint.network.norm(**norm)));
        let mut ending = Ending::PartedByDuty;
        let mut choices = Choices::default();
        loop {
            meter.spend(PART_WORK * duties().count())?;
            let mut round = Round::new(self, twins, &mut choices);
            let mut is_any_alone = false;
            for (&duty, others) in duties() {
                if round.is_in_force(duty, false) && !others.iter().any(|&other| round.is_in_force(other, false)) {
                    suspects.insert(duty);
                    // A duty with a `when` can be pending while it is not in force.
                    is_any_alone |= others.iter().all(|&other| self.joint.network.norm(other).when.is_true());
                }
            }
            if !is_any_alone {
                ending = Ending::GoesOn;
            }
            drop(round);
            if !choices.advance() {
                return Ok(ending);
            }
        }
    }
}
