//! The part of a network that one search looks at.
//!
//! A slice holds every automaton that it hears. What it reads and leaves out becomes a free test, which only adds
//! runs, and any other norm can only make traces unlawful. So what no run of a slice reaches, no run of the network does.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::goal::Goal;
use crate::automata::{Automaton, AutomatonId, ClockId, Cond, ENTRY, Modality, Network, Norm, NormId, Test, Trigger};

/// With no more automata than this, a search costs less than any way round it.
pub const SMALL_SLICE: usize = 4;
/// The zones of a state can be exponential in its clocks, so with more than this they join one by one.
const FEW_GUARD_CLOCKS: usize = 4;

#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Slice {
    /// Sorted. Each brings its transitions and those of its norms that are [`is_cheap`].
    pub automata: SmallVec<[AutomatonId; 4]>,
    /// The other norms that are in, sorted.
    pub norms: SmallVec<[NormId; 1]>,
    /// Those of the [`optional_clocks`] that are in, sorted.
    pub clocks: Vec<(AutomatonId, ClockId)>,
}

/// Whether a norm comes with its automaton, because tracking it cannot multiply the search's states.
fn is_cheap(automaton: &Automaton, index: usize) -> bool {
    const SMALL_WINDOW: usize = 8;
    const SMALL_STATE: usize = 3;
    let norm = &automaton.norms[index];
    let state = &automaton.states[norm.state];
    let leaves_when_met = || state.transitions.iter().any(|line| line.guard.is_true() && line.takes(norm.event()));
    !norm.persistent
        && norm.when.size() + usize::from(norm.within.is_some()) <= SMALL_WINDOW
        && (norm.modality != Modality::Must || state.norms.len() <= SMALL_STATE || leaves_when_met())
}

/// The clocks that only guards read, sorted, if there are many.
pub(super) fn optional_clocks(automaton: &Automaton) -> Vec<ClockId> {
    if automaton.clock_count <= ENTRY + 1 + FEW_GUARD_CLOCKS {
        return Vec::new();
    }
    let mut is_optional = vec![false; automaton.clock_count];
    for transition in automaton.transitions() {
        transition.guard.clocks().into_iter().for_each(|clock| is_optional[clock] = clock > ENTRY);
    }
    let timed = automaton.states.iter().flat_map(|state| &state.timeouts).map(|timeout| timeout.clock);
    timed
        .chain(automaton.norms.iter().flat_map(|norm| norm.when.clocks()))
        .for_each(|clock| is_optional[clock] = false);
    let optional: Vec<ClockId> = (0..automaton.clock_count).filter(|&clock| is_optional[clock]).collect();
    if optional.len() > FEW_GUARD_CLOCKS { optional } else { Vec::new() }
}

impl Slice {
    pub fn around(network: &Network, goal: &Goal) -> Slice {
        let mut slice = Slice::default();
        if let Goal::Among(_, states) = goal {
            states.slice.automata.iter().for_each(|&automaton| slice.add_automaton(network, automaton));
            slice.absorb(&states.slice);
        }
        if let Some(automaton) = goal.moving_automaton() {
            slice.add_automaton(network, automaton);
        }
        goal.norms().into_iter().for_each(|norm| slice.add_norm(network, norm));
        if let Goal::Holds(cond) | Goal::Among(cond, _) = goal {
            for part in cond.conjuncts() {
                if let Cond::Test(test, _) = part {
                    slice.add_tested(network, *test);
                }
            }
        }
        slice
    }

    pub fn whole_automaton(network: &Network, automaton: AutomatonId) -> Slice {
        let mut slice = Slice::default();
        slice.add_automaton(network, automaton);
        (0..network[automaton].norms.len()).for_each(|index| slice.add_norm(network, NormId { automaton, index }));
        slice.add_clocks(network);
        slice
    }

    pub fn add_automaton(&mut self, network: &Network, automaton: AutomatonId) {
        if network.is_isolated(automaton) {
            insert(&mut self.automata, automaton);
            return;
        }
        // A chain of remedies can be thousands long, so the new ones are sorted in once.
        let mut added = FxHashSet::default();
        let mut open: SmallVec<[AutomatonId; 4]> = SmallVec::from_elem(automaton, 1);
        while let Some(id) = open.pop() {
            if self.position(id).is_some() || !added.insert(id) {
                continue;
            }
            for trigger in network[id].triggers() {
                open.extend(trigger.sender());
                if let Trigger::Breached(norm) = trigger {
                    self.track(network, norm);
                }
            }
        }
        self.automata.extend(added);
        self.automata.sort_unstable();
    }

    /// Adds what it takes to hear `trigger`.
    pub fn add_heard(&mut self, network: &Network, trigger: Trigger) {
        match trigger {
            Trigger::Event(_) => {}
            Trigger::Entered(sender, _) | Trigger::Left(sender, _) => self.add_automaton(network, sender),
            Trigger::Breached(norm) => self.add_norm(network, norm),
        }
    }

    pub fn add_norm(&mut self, network: &Network, norm: NormId) {
        self.add_automaton(network, norm.automaton);
        self.track(network, norm);
    }

    fn track(&mut self, network: &Network, norm: NormId) {
        if !is_cheap(&network[norm.automaton], norm.index) {
            insert(&mut self.norms, norm);
        }
    }

    /// Adds what it takes for `test` to be no free test.
    pub fn add_tested(&mut self, network: &Network, test: Test) {
        match test {
            Test::InState(automaton, _) => self.add_automaton(network, automaton),
            Test::InForce(norm) => self.add_norm(network, norm),
            Test::AnyInForce(_) | Test::Fact(..) | Test::Free(_) => {}
        }
    }

    pub fn add_clock(&mut self, automaton: AutomatonId, clock: ClockId) {
        if let Err(at) = self.clocks.binary_search(&(automaton, clock)) {
            self.clocks.insert(at, (automaton, clock));
        }
    }

    /// Adds every clock of its automata.
    pub fn add_clocks(&mut self, network: &Network) {
        let of = |&id: &AutomatonId| optional_clocks(&network[id]).into_iter().map(move |clock| (id, clock));
        self.clocks = self.automata.iter().flat_map(of).collect();
    }

    /// With every automaton that can forbid an event which moves this slice, unless that makes more than `most`.
    pub fn with_forbidding_automata(&self, network: &Network, most: usize) -> Option<Slice> {
        let mut wider = self.clone();
        for event in self.automata.iter().flat_map(|&id| network[id].triggers()).filter_map(Trigger::event) {
            for &id in network.listeners(Trigger::Event(event)) {
                let forbids =
                    |norm: &Norm| norm.modality == Modality::MustNot && norm.event() == event && !norm.is_provided_for;
                if wider.position(id).is_none() && network[id].norms.iter().any(forbids) {
                    wider.add_automaton(network, id);
                }
                if wider.automata.len() > most {
                    return None;
                }
            }
        }
        Some(wider)
    }

    pub fn absorb(&mut self, other: &Slice) {
        other.automata.iter().for_each(|&automaton| _ = insert(&mut self.automata, automaton));
        other.norms.iter().for_each(|&norm| _ = insert(&mut self.norms, norm));
        other.clocks.iter().for_each(|&(automaton, clock)| self.add_clock(automaton, clock));
    }

    /// The norms that are in, cheap or not, in order.
    pub fn all_norms(&self, network: &Network) -> impl Iterator<Item = NormId> {
        let of = |&automaton: &AutomatonId| {
            (0..network[automaton].norms.len()).map(move |index| NormId { automaton, index })
        };
        self.automata.iter().flat_map(of).filter(|&norm| self.contains(network, norm))
    }

    /// A guess at how much more a search of `larger` costs: one for each further automaton, and one more if it has a clock.
    pub fn growth_to(&self, larger: &Slice, network: &Network) -> usize {
        let added = larger.automata.iter().filter(|&&automaton| self.position(automaton).is_none());
        added.map(|&automaton| 1 + usize::from(network[automaton].lengths().next().is_some())).sum()
    }

    /// Whether none of its automata hears or reads another, or is heard or read.
    pub fn is_isolated(&self, network: &Network) -> bool {
        self.automata.iter().all(|&automaton| network.is_isolated(automaton))
    }

    pub fn position(&self, automaton: AutomatonId) -> Option<usize> {
        self.automata.binary_search(&automaton).ok()
    }

    pub fn contains(&self, network: &Network, norm: NormId) -> bool {
        self.position(norm.automaton).is_some()
            && (self.norms.binary_search(&norm).is_ok() || is_cheap(&network[norm.automaton], norm.index))
    }

    pub fn includes(&self, other: &Slice) -> bool {
        other.automata.iter().all(|&automaton| self.position(automaton).is_some())
            && other.norms.iter().all(|norm| self.norms.binary_search(norm).is_ok())
            && other.clocks.iter().all(|clock| self.clocks.binary_search(clock).is_ok())
    }

    /// Whether it leaves out nothing that could make one of its traces unlawful.
    pub fn has_every_norm(&self, network: &Network) -> bool {
        let is_right = |norm: &Norm| norm.modality == Modality::May;
        // A search blocks an attempt only where something follows from that.
        let has_attempts = || network.norms().any(|(_, norm)| is_right(norm) && norm.is_provided_for);
        self.automata.len() == network.automata().len()
            && (network.norms().all(|(id, _)| self.contains(network, id))
                || (!has_attempts() && network.norms().all(|(id, norm)| is_right(norm) || self.contains(network, id))))
    }
}

/// Says whether it is new.
fn insert<A: smallvec::Array<Item: Ord>>(sorted: &mut SmallVec<A>, item: A::Item) -> bool {
    sorted.binary_search(&item).map_err(|at| sorted.insert(at, item)).is_err()
}
