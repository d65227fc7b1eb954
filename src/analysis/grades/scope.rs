//! What a backward search must hold beside the norms that it is about.
//!
//! Its graph has every combination of its automata's states, so it must stay small. A slice that is small with all
//! that it reads is taken whole. Otherwise its tests start free, and one joins only when a way out hangs on it.

use super::causes::Causes;
use crate::analysis::slice::Slice;
use crate::automata::{Automaton, AutomatonId, Cond, ENTRY, Event, Network, NormId, Test, Transition, Trigger};

/// In automata and facts. The unit tests' contracts are tiny, and must not all count as small.
const SMALL: usize = if cfg!(test) { 2 } else { 7 };
/// Beyond this, one candidate for growth is as bad as another.
const LARGE: usize = 48;

/// Starts the obligation in a [`Scope`] that leaves out what really does. No party does it, and nothing else hears it.
pub const ANY_START: Event = Event::NONE;

/// The part of a network that one backward search looks at.
#[derive(Clone, Default)]
pub struct Scope {
    pub slice: Slice,
    /// Stands in for an automaton of the slice, which then need not hold all that the real one hears.
    pub substitute: Option<(AutomatonId, Automaton)>,
    /// Signals that would end the obligation, and that the substitute does not hear. A way out without them is a way
    /// out, but a trap without them may be none.
    pub unheard: Vec<Trigger>,
}

impl Scope {
    /// For the ways out of `duty`, with none of the `chosen` tests free. Unless it `hears_every_end`, it may leave out
    /// signals that would end the obligation.
    pub fn of_duty(network: &Network, duty: NormId, chosen: &[Test], hears_every_end: bool) -> Scope {
        let with_chosen = |mut slice: Slice| {
            slice.add_norm(network, duty);
            chosen.iter().for_each(|&test| slice.add_tested(network, test));
            slice
        };
        let whole = Scope { slice: with_chosen(Slice::default()), ..Scope::default() };
        if let Some(closed) = whole.clone().closed(network, SMALL) {
            return closed;
        }
        if let Some(mut automaton) = started_at_will(network, duty) {
            let unheard = if hears_every_end { Vec::new() } else { remove_ending_signals(&mut automaton) };
            let mut slice = Slice { automata: [duty.automaton].into_iter().collect(), ..Slice::default() };
            automaton.triggers().for_each(|trigger| slice.add_heard(network, trigger));
            let scope = Scope { slice: with_chosen(slice), substitute: Some((duty.automaton, automaton)), unheard };
            let scope = scope.completed(network, Some(duty));
            // What depends on the obligation could come to states that only its real start leads to.
            let mut others = scope.slice.automata.iter().filter(|&&id| id != duty.automaton);
            if others.all(|&id| !network[id].dependencies().contains(&duty.automaton)) {
                return scope;
            }
        }
        whole.completed(network, Some(duty))
    }

    /// For whether time can go on in `slice`.
    pub fn of_slice(network: &Network, slice: Slice) -> Scope {
        Scope { slice, ..Scope::default() }.completed(network, None)
    }

    /// How much a search would have to hold in the end, if all that `tests` read turned out to matter.
    pub fn cost_of_adding(network: &Network, slice: &Slice, tests: &[Test]) -> usize {
        let mut added = Slice::default();
        tests.iter().for_each(|&test| added.add_tested(network, test));
        let closed = Scope { slice: added, ..Scope::default() }.closed(network, LARGE);
        closed.map_or(usize::MAX, |closed| slice.growth_to(&closed.slice, network))
    }

    fn automaton<'a>(&'a self, network: &'a Network, id: AutomatonId) -> &'a Automaton {
        match &self.substitute {
            Some((replaced, substitute)) if *replaced == id => substitute,
            _ => &network[id],
        }
    }

    /// With all that it reads, unless that makes more than `most` automata and facts.
    fn closed(mut self, network: &Network, most: usize) -> Option<Scope> {
        loop {
            let mut tests = Vec::new();
            for &id in self.slice.automata.iter().filter(|&&id| !network.is_isolated(id)) {
                for line in self.automaton(network, id).transitions() {
                    line.guard.for_each_test(&mut |test| tests.push(test));
                }
            }
            for norm in self.slice.all_norms(network) {
                network.norm(norm).suspended.for_each_test(&mut |test| tests.push(test));
            }
            let mut facts: Vec<_> = tests
                .iter()
                .filter_map(|test| if let Test::Fact(fact, ..) = test { Some(fact) } else { None })
                .collect();
            facts.sort_unstable();
            facts.dedup();
            if self.slice.automata.len() + facts.len() > most {
                return None;
            }
            let before = self.slice.clone();
            tests.iter().for_each(|&test| self.slice.add_tested(network, test));
            if self.slice == before {
                self.slice.add_clocks(network);
                return Some(self);
            }
        }
    }

    /// Closed if that is small. Otherwise it gains only what tells whether `watched` is pending and which deadlines
    /// stand still, since the graph must know both in every state.
    fn completed(mut self, network: &Network, watched: Option<NormId>) -> Scope {
        if let Some(closed) = self.clone().closed(network, SMALL) {
            return closed;
        }
        let mut known: Vec<NormId> = Vec::new();
        let mut open: Vec<NormId> = watched.into_iter().collect();
        loop {
            open.extend(
                self.slice
                    .all_norms(network)
                    .filter(|norm| network.norm(*norm).is_stopwatch() && !known.contains(norm)),
            );
            if open.is_empty() {
                self.slice.add_clocks(network);
                return self;
            }
            while let Some(norm) = open.pop() {
                if !known.contains(&norm) {
                    known.push(norm);
                    network.norm(norm).suspended.for_each_test(&mut |test| self.slice.add_tested(network, test));
                    network.norm(norm).suspended.for_each_norm(&mut |read| open.push(read));
                }
            }
        }
    }
}

/// The automaton of `duty`, with [`ANY_START`] as its only way in. A way out ends when the obligation does, so how it
/// came about is no matter. There is none for an automaton with other norms, whose being active would be lost.
fn started_at_will(network: &Network, duty: NormId) -> Option<Automaton> {
    let [norm] = &network[duty.automaton].norms[..] else { return None };
    if norm.persistent || can_restart_as_it_ends(network, duty) {
        return None;
    }
    let mut automaton = network[duty.automaton].clone();
    for (_, state) in automaton.states.iter_mut().enumerate().filter(|(index, _)| *index != norm.state) {
        state.transitions = vec![Transition::new(vec![Trigger::Event(ANY_START)], Cond::TRUE, norm.state)];
        state.timeouts.clear();
    }
    let hears_itself = automaton.dependencies().contains(&duty.automaton);
    if hears_itself { None } else { Some(automaton) }
}

/// Whether the instant that ends the obligation can impose it afresh, so that its end is no way out.
fn can_restart_as_it_ends(network: &Network, duty: NormId) -> bool {
    let pending = network.norm(duty).state;
    let mut starts = Causes::new(network);
    for (_, state) in network[duty.automaton].states.iter().enumerate().filter(|(index, _)| *index != pending) {
        if state.timeouts.iter().any(|timeout| timeout.clock != ENTRY || !timeout.length.takes_time()) {
            return true;
        }
        // An event is heard in the first round alone, when the obligation has yet to end.
        let triggers = state.transitions.iter().flat_map(|line| &line.triggers);
        triggers.filter(|trigger| trigger.event().is_none()).for_each(|&signal| starts.of_trigger(signal));
    }
    let mut ends = Causes::new(network);
    ends.of_trigger(Trigger::Left(duty.automaton, pending));
    ends.lapses.retain(|&lapse| lapse != duty);
    (starts.includes_time() && ends.includes_time()) || starts.steps.iter().any(|step| ends.steps.contains(step))
}

/// Takes the signals that lead out of its norm's state from an automaton that is [`started_at_will`], and gives them.
fn remove_ending_signals(automaton: &mut Automaton) -> Vec<Trigger> {
    let state = automaton.norms[0].state;
    let mut removed = Vec::new();
    for line in automaton.states[state].transitions.iter_mut().filter(|line| line.target != state && !line.is_timeout())
    {
        removed.extend(line.triggers.extract_if(.., |trigger| trigger.event().is_none_or(Event::is_stray)));
        // A line with no trigger would be a timeout.
        if line.triggers.is_empty() {
            *line = Transition::new(vec![Trigger::Event(ANY_START)], Cond::FALSE, line.target);
        }
    }
    removed
}
