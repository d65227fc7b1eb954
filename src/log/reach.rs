//! Which norms the value of a fact can make a difference to.
//!
//! A case that lacks a fact is judged with each value that the contract tells apart. That is not possible for a date,
//! nor for every mixture of values among many instances, so the norms which that could affect are called unsettled.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use crate::automata::{Automaton, AutomatonId, FactId, Length, Modality, Network, NormId, Test};

/// Each list is sorted.
#[derive(Debug, Default)]
pub struct Reach {
    /// The norms of the automata that read the fact.
    pub readers: Vec<NormId>,
    /// The fact is a date that they read only as the deadline of a duty. The earliest and the latest date then show
    /// all that can happen to them.
    pub is_only_a_deadline: bool,
    /// The norms of the same instance that depend on a reader.
    pub own: Vec<NormId>,
    /// The norms that depend on a reader and are shared, or are of any other instance.
    pub beyond: Vec<NormId>,
}

fn reads(automaton: &Automaton, fact: FactId) -> bool {
    let mut is_tested = false;
    automaton.for_each_test(&mut |test| is_tested |= matches!(test, Test::Fact(tested, ..) if tested == fact));
    is_tested || automaton.date_facts().any(|read| read == fact)
}

fn has_as_deadline(automaton: &Automaton, fact: FactId) -> bool {
    let [norm] = &automaton.norms[..] else { return false };
    let is_deadline = matches!(norm.within, Some((_, Length::Date(date))) if date.fact == fact);
    is_deadline && norm.modality == Modality::Must && automaton.date_facts().filter(|&read| read == fact).count() == 1
}

impl Reach {
    pub fn of(fact: FactId, network: &Network) -> Reach {
        // Each automaton that depends on another, and whether it does so on other instances than its own.
        let mut dependents = FxHashMap::<AutomatonId, Vec<(AutomatonId, bool)>>::default();
        for (id, automaton) in network.sound_automata() {
            for other in automaton.dependencies() {
                dependents.entry(other).or_default().push((id, network[other].kind != automaton.kind));
            }
            automaton.for_each_test(&mut |test| {
                if let Test::AnyInForce(norm) = test {
                    dependents.entry(norm.automaton).or_default().push((id, true));
                }
            });
        }
        let readers: Vec<AutomatonId> =
            network.sound_automata().filter(|it| reads(it.1, fact)).map(|it| it.0).collect();
        let mut reached = BTreeSet::new();
        let mut open: Vec<(AutomatonId, bool)> = readers.iter().map(|&id| (id, false)).collect();
        while let Some((id, is_beyond)) = open.pop() {
            for &(dependent, crosses) in dependents.get(&id).into_iter().flatten() {
                if reached.insert((dependent, is_beyond || crosses)) {
                    open.push((dependent, is_beyond || crosses));
                }
            }
        }
        let norms = |is_in: &dyn Fn(AutomatonId) -> bool| {
            network.norms().map(|it| it.0).filter(|it| is_in(it.automaton)).collect()
        };
        Reach {
            readers: norms(&|id| readers.binary_search(&id).is_ok()),
            is_only_a_deadline: readers.iter().all(|&id| has_as_deadline(&network[id], fact)),
            own: norms(&|id| reached.contains(&(id, false))),
            beyond: norms(&|id| reached.contains(&(id, true))),
        }
    }

    pub fn includes(&self, norm: NormId) -> bool {
        [&self.readers, &self.own, &self.beyond].iter().any(|norms| norms.binary_search(&norm).is_ok())
    }
}
