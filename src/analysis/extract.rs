//! A slice as a network of its own, with everything renumbered in order of first mention.
//!
//! A search reads nothing else. So its hash is a complete cache key, and slices of one shape share one search.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::goal::Goal;
use super::lone_breach::LoneBreach;
use super::slice::{Slice, optional_clocks};
use super::state_set::States;
use crate::automata::{
    Atom, Automaton, AutomatonId, ClockId, Cond, Durations, Event, FactId, Happening, Modality, Network, Norm, NormId,
    Start, State, Step, Test, Trace, Transition, Trigger,
};
use crate::time::Time;

type Numbering<T> = IndexSet<T, FxBuildHasher>;

pub struct Extract {
    /// Its automata are those of the slice, in order. States, transitions, clocks and norms keep their indices.
    pub network: Network,
    pub goals: Vec<Goal>,
    /// By the `action` of an event here.
    pub events: Numbering<Event>,
    pub facts: Numbering<FactId>,
    /// By [`Test::Free`].
    pub free: Numbering<LeftOut>,
}

/// What a free test stands for in the whole network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LeftOut {
    Test(Test),
    Comparison(AutomatonId, Atom),
}

struct Extraction<'a> {
    whole: &'a Network,
    slice: &'a Slice,
    events: Numbering<Event>,
    parties: Numbering<u32>,
    facts: Numbering<FactId>,
    free: Numbering<LeftOut>,
}

impl Extract {
    pub fn new<'g>(whole: &Network, slice: &Slice, goals: impl IntoIterator<Item = &'g Goal>) -> Extract {
        Extract::with_substitute(whole, slice, goals, None)
    }

    /// With other transitions for one automaton. The slice must hold all that those hear.
    pub fn with_substitute<'g>(
        whole: &Network,
        slice: &Slice,
        goals: impl IntoIterator<Item = &'g Goal>,
        substitute: Option<&(AutomatonId, Automaton)>,
    ) -> Extract {
        let mut extraction = Extraction {
            whole,
            slice,
            events: Numbering::default(),
            parties: Numbering::default(),
            facts: Numbering::default(),
            free: Numbering::default(),
        };
        let original = |id| substitute.filter(|it| it.0 == id).map_or(&whole[id], |it| &it.1);
        let automata: Vec<_> =
            slice.automata.iter().map(|&id| Arc::new(extraction.automaton(id, original(id)))).collect();
        let goals = goals.into_iter().map(|goal| extraction.goal(goal)).collect();
        let Extraction { events, facts, free, .. } = extraction;

        let is_untimed = Durations::of(automata.iter().map(Arc::as_ref)).largest == Time::ZERO;
        let kept_facts = facts.iter().map(|fact| whole.facts[fact.index()]).collect();
        let mut network = Network::new(automata, kept_facts, whole.calendar.clone(), whole.has_units);
        if is_untimed {
            network.grain = whole.grain;
        }
        Extract { network, goals, events, facts, free }
    }

    /// What an event of the extract is in the whole network.
    pub fn original_event(&self, event: Event) -> Event {
        self.events[event.action as usize]
    }

    /// What a trace of the extract is in the whole network.
    pub fn original_trace(&self, trace: &Trace) -> Trace {
        let step = |step: &Step| {
            let happening = match step.happening {
                Happening::Event(event) => Happening::Event(self.original_event(event)),
                Happening::Attempt(event) => Happening::Attempt(self.original_event(event)),
                Happening::Set(fact, value) => Happening::Set(self.facts[fact.index()], value),
                Happening::Wait => Happening::Wait,
            };
            Step { time: step.time, happening }
        };
        let mut given: Vec<_> =
            trace.start.given.iter().map(|&(fact, value)| (self.facts[fact.index()], value)).collect();
        given.sort_unstable();
        Trace { start: Start { given, ..trace.start.clone() }, steps: trace.steps.iter().map(step).collect() }
    }
}

impl LeftOut {
    pub fn add_to(self, slice: &mut Slice, whole: &Network) {
        match self {
            LeftOut::Test(test) => slice.add_tested(whole, test),
            LeftOut::Comparison(automaton, atom) => {
                [atom.clock].into_iter().chain(atom.minus).for_each(|clock| slice.add_clock(automaton, clock));
            }
        }
    }
}

impl Extraction<'_> {
    fn automaton(&mut self, id: AutomatonId, original: &Automaton) -> Automaton {
        let mut free_clocks = optional_clocks(original);
        free_clocks.retain(|&clock| self.slice.clocks.binary_search(&(id, clock)).is_err());
        let mut states = Vec::with_capacity(original.states.len());
        for State { norms, transitions, timeouts, after_breach } in &original.states {
            let transitions = transitions.iter().map(|transition| Transition {
                triggers: transition.triggers.iter().map(|&trigger| self.trigger(trigger)).collect(),
                guard: self.guard(&transition.guard, id, &free_clocks),
                target: transition.target,
                resets: transition.resets.clone(),
            });
            let norms = norms.clone();
            let timeouts = timeouts.clone();
            let after_breach = *after_breach;
            states.push(State { norms, transitions: transitions.collect(), timeouts, after_breach });
        }
        let norms = (0..original.norms.len()).map(|index| self.norm(NormId { automaton: id, index })).collect();
        Automaton { states, norms, kind: None, ..*original }
    }

    fn norm(&mut self, id: NormId) -> Norm {
        let norm = self.whole.norm(id);
        if !self.slice.contains(self.whole, id) {
            // A right to nothing keeps its place.
            let nothing = Norm::new(norm.state, Modality::May, norm.event());
            return Norm { events: Default::default(), when: Cond::FALSE, ..nothing };
        }
        Norm {
            events: norm.events.iter().map(|&event| self.event(event)).collect(),
            when: norm.when.clone(),
            suspended: norm.suspended.map_tests(&mut |test| Cond::test(self.test(test))),
            ..*norm
        }
    }

    fn guard(&mut self, guard: &Cond, automaton: AutomatonId, free_clocks: &[ClockId]) -> Cond {
        let is_free = |clock: ClockId| free_clocks.binary_search(&clock).is_ok();
        guard.map(&mut |leaf| match *leaf {
            Cond::Test(test, _) => Cond::test(self.test(test)),
            Cond::Atom(atom) if is_free(atom.clock) || atom.minus.is_some_and(is_free) => {
                Cond::test(self.free_test(LeftOut::Comparison(automaton, atom)))
            }
            _ => leaf.clone(),
        })
    }

    fn event(&mut self, event: Event) -> Event {
        let party = if event.has_party() { self.parties.insert_full(event.party).0 as u32 } else { event.party };
        Event::new(party, self.events.insert_full(event).0 as u32)
    }

    fn position(&self, automaton: AutomatonId) -> AutomatonId {
        self.slice.position(automaton).expect("a slice holds what it hears, and its goals' automata")
    }

    fn norm_id(&self, norm: NormId) -> NormId {
        NormId { automaton: self.position(norm.automaton), ..norm }
    }

    fn trigger(&mut self, trigger: Trigger) -> Trigger {
        match trigger {
            Trigger::Event(event) => Trigger::Event(self.event(event)),
            Trigger::Entered(sender, state) => Trigger::Entered(self.position(sender), state),
            Trigger::Left(sender, state) => Trigger::Left(self.position(sender), state),
            Trigger::Breached(norm) => Trigger::Breached(self.norm_id(norm)),
        }
    }

    fn test(&mut self, test: Test) -> Test {
        match test {
            Test::InState(automaton, state) if let Some(position) = self.slice.position(automaton) => {
                Test::InState(position, state)
            }
            Test::InForce(norm) if self.slice.contains(self.whole, norm) => Test::InForce(self.norm_id(norm)),
            Test::Fact(fact, op, value) => Test::Fact(FactId(self.facts.insert_full(fact).0 as u32), op, value),
            Test::InState(..) | Test::InForce(_) | Test::AnyInForce(_) | Test::Free(_) => {
                self.free_test(LeftOut::Test(test))
            }
        }
    }

    fn free_test(&mut self, left_out: LeftOut) -> Test {
        Test::Free(self.free.insert_full(left_out).0 as u32)
    }

    fn goal(&mut self, goal: &Goal) -> Goal {
        match *goal {
            Goal::Holds(ref cond) => Goal::Holds(cond.map_tests(&mut |test| Cond::test(self.test(test)))),
            Goal::Among(ref cond, ref states) => {
                let automata = states.slice.automata.iter().map(|&id| self.position(id)).collect();
                let facts = states.facts.iter().map(|&fact| FactId(self.facts.insert_full(fact).0 as u32)).collect();
                let states = States { set: states.set.clone(), slice: Slice { automata, ..Slice::default() }, facts };
                Goal::Among(cond.map_tests(&mut |test| Cond::test(self.test(test))), Box::new(states))
            }
            Goal::InForce(norm) => Goal::InForce(self.norm_id(norm)),
            Goal::ImposedLapsed(norm) => Goal::ImposedLapsed(self.norm_id(norm)),
            Goal::Prolongs(norm, transition) => Goal::Prolongs(self.norm_id(norm), transition),
            Goal::Flattened(norms) => Goal::Flattened(norms.map(|norm| self.norm_id(norm))),
            Goal::Enters(automaton, state) => Goal::Enters(self.position(automaton), state),
            Goal::Takes(automaton, transition) => Goal::Takes(self.position(automaton), transition),
            Goal::Carries(norm, state) => Goal::Carries(self.norm_id(norm), state),
            Goal::Meets(norm) => Goal::Meets(self.norm_id(norm)),
            Goal::Breaches(LoneBreach { norm, ref excused, needs_witness }) => {
                let positions = 0..self.slice.automata.len();
                let excused = positions.filter(|&at| excused.binary_search(&self.slice.automata[at]).is_ok()).collect();
                Goal::Breaches(LoneBreach { norm: self.norm_id(norm), excused, needs_witness })
            }
        }
    }
}
