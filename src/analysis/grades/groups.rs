//! Slices that can be complied with one by one.
//!
//! Each holds some of the obligations that may stop time, and every obligation that can force a step on it. If each
//! can go on by steps that no other group hears and nothing outside forbids, then all can go on together.

use rustc_hash::FxHashMap;

use super::duties::Duties;
use super::scope::Scope;
use super::solver::Posed;
use crate::analysis::engine::backward::Doubt;
use crate::analysis::norms::{is_binding, norms_about};
use crate::analysis::slice::Slice;
use crate::automata::{AutomatonId, FactId, Happening, Modality, Network, NormId, Test, Trigger, Value};

pub struct Groups<'n> {
    network: &'n Network,
    /// No two share an obligation with a deadline.
    pub slices: Vec<Slice>,
    holding: FxHashMap<AutomatonId, Vec<usize>>,
    reading: FxHashMap<FactId, Vec<usize>>,
}

impl<'n> Groups<'n> {
    pub fn around(network: &'n Network, duties: &Duties) -> Groups<'n> {
        let slice = |(&duty, bans): (&NormId, &Vec<NormId>)| {
            let mut slice = Slice::default();
            bans.iter().chain([&duty]).for_each(|&norm| slice.add_norm(network, norm));
            slice
        };
        Groups::of(network, duties, duties.hard.iter().map(slice).collect())
    }

    pub fn of(network: &'n Network, duties: &Duties, seeds: Vec<Slice>) -> Groups<'n> {
        let mut slices = Vec::<Slice>::new();
        let mut owners = FxHashMap::<NormId, usize>::default();
        for seed in seeds {
            let owner = binding_duties(network, &seed).find_map(|duty| owners.get(&duty));
            if owner.is_some_and(|&owner| slices[owner].includes(&seed)) {
                continue;
            }
            let mut slice = with_forcing_duties(network, duties, seed);
            let mut sharing: Vec<usize> =
                binding_duties(network, &slice).filter_map(|it| owners.get(&it).copied()).collect();
            sharing.dedup();
            sharing.into_iter().for_each(|other| slice.absorb(&std::mem::take(&mut slices[other])));
            owners.extend(binding_duties(network, &slice).map(|duty| (duty, slices.len())));
            slices.push(slice);
        }
        slices.retain(|slice| !slice.automata.is_empty());
        let mut groups = Groups { network, slices, holding: FxHashMap::default(), reading: FxHashMap::default() };
        for (group, slice) in groups.slices.iter().enumerate() {
            for &automaton in &slice.automata {
                groups.holding.entry(automaton).or_default().push(group);
                network[automaton].for_each_test(&mut |test| {
                    if let Test::Fact(fact, ..) = test {
                        groups.reading.entry(fact).or_default().push(group);
                    }
                });
            }
        }
        groups
    }

    pub fn pose(&self, group: usize) -> Posed {
        let is_doubtful =
            |step| self.others_moved(group, step).next().is_some() || self.objections(group, step).next().is_some();
        Posed::new(self.network, &Scope::of_slice(self.network, self.slices[group].clone()), None, is_doubtful)
    }

    /// The group with what removes the cheapest of `doubts`, which are in the terms of `posed`.
    pub fn grown(&self, group: usize, posed: &Posed, doubts: &[Doubt]) -> Slice {
        let without = |&doubt: &Doubt| {
            let mut slice = self.slices[group].clone();
            let mut tests = Vec::new();
            match doubt {
                Doubt::Test(test) => tests.push(posed.left_out(test)),
                Doubt::Step(step) => {
                    let step = posed.original(step);
                    tests.extend(self.objections(group, step).map(Test::InForce));
                    self.others_moved(group, step).for_each(|other| slice.absorb(&self.slices[other]));
                }
            }
            let cost = Scope::cost_of_adding(self.network, &slice, &tests);
            let cost = cost.saturating_add(self.slices[group].growth_to(&slice, self.network));
            tests.into_iter().for_each(|test| slice.add_tested(self.network, test));
            (cost, slice)
        };
        let larger = doubts.iter().map(without).filter(|(_, slice)| *slice != self.slices[group]);
        larger.min_by_key(|(cost, _)| *cost).map_or_else(|| self.slices[group].clone(), |(_, slice)| slice)
    }

    fn others_moved(&self, group: usize, step: Happening) -> impl Iterator<Item = usize> {
        let readers = if let Happening::Set(fact, _) = step { self.reading.get(&fact) } else { None };
        let readers =
            readers.filter(|_| matches!(step, Happening::Set(fact, _) if self.network.facts[fact.index()].is_changing));
        let listeners = step.event().map_or(&[][..], |event| self.network.listeners(Trigger::Event(event)));
        let holders = listeners.iter().filter_map(|automaton| self.holding.get(automaton));
        holders.chain(readers).flatten().copied().filter(move |&other| other != group)
    }

    /// The norms outside the group that the step may violate.
    fn objections(&self, group: usize, step: Happening) -> impl Iterator<Item = NormId> {
        let modality = if let Happening::Attempt(_) = step { Modality::May } else { Modality::MustNot };
        let norms = step.event().into_iter().flat_map(move |event| norms_about(self.network, event, modality));
        norms
            .filter(move |&id| !self.network.norm(id).is_provided_for && !self.slices[group].contains(self.network, id))
    }
}

fn binding_duties<'a>(network: &'a Network, slice: &'a Slice) -> impl Iterator<Item = NormId> {
    slice.all_norms(network).filter(|&norm| is_binding(network.norm(norm)))
}

/// With every obligation for whose sake a diligent run may take a step that moves it.
fn with_forcing_duties(network: &Network, duties: &Duties, mut slice: Slice) -> Slice {
    loop {
        slice = Scope::of_slice(network, slice).slice;
        let moving = moving_steps(network, &slice);
        let events = moving.iter().filter_map(|step| step.event());
        let mut forcing: Vec<NormId> = events.flat_map(|event| norms_about(network, event, Modality::Must)).collect();
        for (&duty, steps) in &duties.further_demands {
            if steps.iter().any(|step| moving.binary_search(step).is_ok()) {
                forcing.push(duty);
            }
        }
        forcing.retain(|&duty| is_binding(network.norm(duty)) && !slice.contains(network, duty));
        if forcing.is_empty() {
            return slice;
        }
        forcing.into_iter().for_each(|duty| slice.add_norm(network, duty));
    }
}

/// Sorted. A `set` has the default value, and stands for any.
fn moving_steps(network: &Network, slice: &Slice) -> Vec<Happening> {
    let mut steps = Vec::new();
    for &automaton in &slice.automata {
        steps.extend(network[automaton].triggers().filter_map(Trigger::event).map(Happening::Event));
        network[automaton].for_each_test(&mut |test| {
            if let Test::Fact(fact, ..) = test {
                steps.push(Happening::Set(fact, Value::default()));
            }
        });
    }
    for norm in slice.all_norms(network).map(|norm| network.norm(norm)) {
        if norm.modality == Modality::Must || norm.is_provided_for {
            steps.extend(norm.events.iter().copied().map(Happening::Event));
        }
    }
    steps.sort_unstable();
    steps.dedup();
    steps
}
