//! The contract as the kinds of query read it: its rules and periods, and its norms by what they are about.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::analysis::conflicts::Conflict;
use crate::automata::{AutomatonId, Event, Modality, Network, NormId};
use crate::check::Snapshot;
use crate::contract::Contract;
use crate::contract::resolved::Provision;

pub struct Outline<'s> {
    pub snapshot: &'s Snapshot,
    pub contract: &'s Contract,
    pub network: &'s Network,
    pub conflicts: &'s [Conflict],
    /// The norms of the rules, in order. Queries leave clauses alone.
    pub norms: Vec<NormId>,
    /// The automaton of each period, and of the first sentence of each rule, in order.
    pub provisions: Vec<AutomatonId>,
    /// With the norms of clauses too.
    by_subject: FxHashMap<(Event, Modality), SmallVec<[NormId; 2]>>,
}

impl<'s> Outline<'s> {
    pub fn of(snapshot: &'s Snapshot, conflicts: &'s [Conflict]) -> Outline<'s> {
        let contract = &snapshot.contract;
        let network = &contract.network;
        let mut norms = Vec::new();
        let mut by_subject: FxHashMap<_, SmallVec<_>> = FxHashMap::default();
        by_subject.reserve(network.automata().len());
        for (id, norm) in network.norms() {
            if !contract.origins[id.automaton].is_clause() {
                norms.push(id);
            }
            for &event in &norm.events {
                by_subject.entry((event, norm.modality)).or_default().push(id);
            }
        }
        let mut provisions = Vec::new();
        for (_, expansion) in contract.provisions() {
            if matches!(*expansion.provision, Provision::Rule(_) | Provision::Period(_)) {
                provisions.push(expansion.automata.start);
            }
        }
        Outline { snapshot, contract, network, conflicts, norms, provisions, by_subject }
    }

    pub fn norms_about(&self, event: Event, modality: Modality) -> &[NormId] {
        self.by_subject.get(&(event, modality)).map_or(&[], |norms| norms)
    }

    pub fn norms_of_kind(&self, modality: Modality) -> impl Iterator<Item = NormId> {
        self.norms.iter().copied().filter(move |&id| self.network.norm(id).modality == modality)
    }

    pub fn is_period(&self, automaton: AutomatonId) -> bool {
        self.contract.provision_of(automaton).is_some_and(|provision| provision.period().is_some())
    }

    pub fn is_clause(&self, automaton: AutomatonId) -> bool {
        self.contract.origins[automaton].is_clause()
    }

    /// Whether both come from one written rule or period.
    pub fn is_same_item(&self, first: AutomatonId, second: AutomatonId) -> bool {
        self.contract.origins[first].name_span == self.contract.origins[second].name_span
    }
}

/// The obligations that nothing can breach, however long their party waits. Copies of one sentence count once.
pub fn duties_without_deadline(contract: &Contract) -> Vec<NormId> {
    let has_no_deadline = |id: NormId| {
        let automaton = &contract.network[id.automaton];
        // A sentence may take several norms to say when its duty falls due.
        let norms = if contract.origins[id.automaton].is_clause() {
            &automaton.norms[id.index..=id.index]
        } else {
            &automaton.norms[..]
        };
        norms.iter().all(|norm| norm.modality == Modality::Must && norm.within.is_none() && norm.when.is_true())
    };
    let mut sentences = FxHashSet::default();
    let duties = contract.network.norms().map(|(id, _)| id).filter(|&id| has_no_deadline(id));
    duties.filter(|&id| sentences.insert(contract.norm(id).span)).collect()
}
