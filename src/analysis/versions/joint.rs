//! Two versions as one network, in which what is alike in both is there once.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Side, SidedNorm};
use crate::automata::{AutomatonId, Modality, Network, Norm, NormId, Trigger};

/// A shared automaton hears and reads only shared ones. Any other hears and reads those, and those of its own side.
pub struct Joint<'v> {
    pub versions: [&'v Network; 2],
    /// The old version, whose automata keep their numbers, and then what only the new one has. It has the old calendar.
    pub network: Network,
    /// By automaton: the version that alone has it, if it is not shared.
    sides: Vec<Option<Side>>,
    /// By automaton: its number in each version that has it.
    numbers: Vec<[Option<AutomatonId>; 2]>,
    /// By automaton of the new version: its number here.
    places_of_new: Vec<AutomatonId>,
    /// For an automaton that is not shared, the other version of it. Each is the twin of its twin.
    twins: FxHashMap<AutomatonId, AutomatonId>,
}

/// An automaton with its twin, by side. One side is empty if there is no twin, and a shared automaton stands as the old.
pub type Pair = [Option<AutomatonId>; 2];

impl<'v> Joint<'v> {
    /// Automata of one class behave alike. `twins` are numbered as in their versions.
    pub fn new(versions: [&'v Network; 2], classes: &[Vec<usize>; 2], twins: &[[AutomatonId; 2]]) -> Joint<'v> {
        let [old, new] = versions;
        let [old_classes, new_classes] = classes;
        let in_old: FxHashMap<usize, AutomatonId> = old_classes.iter().copied().zip(0..).collect();
        let in_new: FxHashMap<usize, AutomatonId> = new_classes.iter().copied().zip(0..).collect();
        let mut numbers: Vec<_> =
            (0..).zip(old_classes).map(|(id, class)| [Some(id), in_new.get(class).copied()]).collect();
        let mut places_of_new = Vec::new();
        for (id, class) in new_classes.iter().enumerate() {
            places_of_new.push(in_old.get(class).copied().unwrap_or(numbers.len()));
            if !in_old.contains_key(class) {
                numbers.push([None, Some(id)]);
            }
        }
        let mut automata = old.automata().to_vec();
        for id in numbers[automata.len()..].iter().filter_map(|numbers| numbers[Side::New]) {
            automata.push(Arc::new(new[id].renamed(&|id: AutomatonId| places_of_new[id])));
        }
        let side_of =
            |numbers: &[Option<AutomatonId>; 2]| Side::BOTH.into_iter().find(|side| numbers[side.other()].is_none());
        let mut joint = Joint {
            versions,
            network: Network::new(automata, old.facts.clone(), old.calendar.clone(), old.has_units),
            sides: numbers.iter().map(side_of).collect(),
            numbers,
            places_of_new,
            twins: FxHashMap::default(),
        };
        joint.pair_off(twins);
        joint
    }

    /// Automata that nobody wrote have no names to be paired by, so they are paired where twins mention them in turn.
    fn pair_off(&mut self, given: &[[AutomatonId; 2]]) {
        let mut open: std::collections::VecDeque<_> =
            given.iter().map(|&[old, new]| [old, self.places_of_new[new]]).collect();
        while let Some([old, new]) = open.pop_front() {
            let is_single = |id, side| self.sides[id] == Some(side) && !self.twins.contains_key(&id);
            if is_single(old, Side::Old) && is_single(new, Side::New) {
                self.twins.extend([(old, new), (new, old)]);
                let [in_old, in_new] = [old, new].map(|id| self.network[id].dependencies());
                open.extend(in_old.into_iter().zip(in_new).map(<[AutomatonId; 2]>::from));
            }
        }
    }

    /// Nothing for an automaton that is shared.
    pub fn side(&self, id: AutomatonId) -> Option<Side> {
        self.sides[id]
    }

    pub fn pair_of(&self, id: AutomatonId) -> Pair {
        let twin = self.twins.get(&id).copied();
        if self.sides[id] == Some(Side::New) { [twin, Some(id)] } else { [Some(id), twin] }
    }

    /// The numbers that the automata of a pair have in their versions.
    pub fn in_versions(&self, pair: Pair) -> [Option<AutomatonId>; 2] {
        Side::BOTH.map(|side| pair.into_iter().flatten().find_map(|id| self.numbers[id][side]))
    }

    pub fn unshared(&self) -> impl Iterator<Item = AutomatonId> {
        (0..self.sides.len()).filter(|&id| self.sides[id].is_some())
    }

    pub fn norms_of(&self, automaton: AutomatonId) -> impl Iterator<Item = NormId> + use<> {
        (0..self.network[automaton].norms.len()).map(move |index| NormId { automaton, index })
    }

    pub fn unshared_norms(&self) -> impl Iterator<Item = NormId> {
        self.unshared().flat_map(|automaton| self.norms_of(automaton))
    }

    /// What a norm that is not shared is in its own version.
    pub fn sided(&self, norm: NormId) -> SidedNorm {
        let side = self.sides[norm.automaton].expect("the norm is of one version");
        (side, self.in_version(side, norm))
    }

    /// For a norm that is shared, or of that side.
    pub fn in_version(&self, side: Side, norm: NormId) -> NormId {
        NormId { automaton: self.numbers[norm.automaton][side].expect("the version has the norm"), ..norm }
    }

    /// What a norm of one version is here.
    pub fn place(&self, (side, norm): SidedNorm) -> NormId {
        match side {
            Side::Old => norm,
            Side::New => NormId { automaton: self.places_of_new[norm.automaton], ..norm },
        }
    }

    /// The norms of the other version, shared ones included, that are of the same kind as `id` and about its action.
    pub fn counterparts(&self, id: NormId) -> BTreeSet<NormId> {
        let norm = self.network.norm(id);
        let mentioning = norm.events.iter().flat_map(|&event| self.network.listeners(Trigger::Event(event)));
        let of_other = mentioning.filter(|&&other| self.sides[other] != self.sides[id.automaton]);
        let norms = of_other.flat_map(|&other| self.norms_of(other));
        norms.filter(|&other| have_one_subject(norm, self.network.norm(other))).collect()
    }

    /// `roots`, their twins, and all that they hear or read, in any number of steps.
    pub fn upstream(&self, roots: impl IntoIterator<Item = AutomatonId>) -> BTreeSet<AutomatonId> {
        let mut found = FxHashSet::default();
        let mut open: Vec<AutomatonId> = roots.into_iter().collect();
        while let Some(id) = open.pop() {
            if found.insert(id) {
                open.extend(self.twins.get(&id));
                open.extend(self.network[id].dependencies());
            }
        }
        found.into_iter().collect()
    }
}

/// Whether they are of one kind, and about one action.
pub fn have_one_subject(one: &Norm, other: &Norm) -> bool {
    one.modality == other.modality && one.events.iter().any(|event| other.events.contains(event))
}

/// Whether it is a duty with no deadline. Nothing breaches one, so it makes a difference by being pending.
pub fn is_open_ended(norm: &Norm) -> bool {
    norm.modality == Modality::Must && norm.within.is_none() && norm.when.is_true()
}
