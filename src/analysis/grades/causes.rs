//! What can set off a signal or change a condition, read off the automata with no regard to guards or clocks.

use rustc_hash::FxHashSet;

use crate::automata::{Cond, Happening, Modality, Network, NormId, StateId, Test, Trigger, Value};
use crate::work::Meter;

/// All that can have one of some effects within the same instant. It may hold too much, and never too little.
pub struct Causes<'n> {
    network: &'n Network,
    /// A `set` has the default value, and stands for any.
    pub steps: Vec<Happening>,
    /// The obligations whose breach is provided for, and can have the effect.
    pub lapses: Vec<NormId>,
    /// Whether a timeout can, or a window that opens or closes.
    pub is_timed: bool,
    seen_signals: FxHashSet<Trigger>,
    seen_tests: FxHashSet<(Test, bool)>,
}

impl<'n> Causes<'n> {
    pub fn new(network: &'n Network) -> Causes<'n> {
        Causes {
            network,
            steps: Vec::new(),
            lapses: Vec::new(),
            is_timed: false,
            seen_signals: FxHashSet::default(),
            seen_tests: FxHashSet::default(),
        }
    }

    /// Adds what can impose the norm.
    pub fn of_imposing(&mut self, norm: NormId) {
        self.of_trigger(Trigger::Entered(norm.automaton, self.network.norm(norm).state));
    }

    pub fn of_trigger(&mut self, trigger: Trigger) {
        let mut open = vec![trigger];
        while let Some(trigger) = open.pop() {
            if !self.seen_signals.insert(trigger) {
                continue;
            }
            match trigger {
                Trigger::Event(event) => self.steps.push(Happening::Event(event)),
                Trigger::Entered(id, state) => {
                    if state == self.network[id].initial {
                        self.of_beginning(id);
                    }
                    self.of_moves(id, |_, target| target == state, &mut open);
                }
                Trigger::Left(id, state) => {
                    self.of_moves(id, |source, target| source == state && target != state, &mut open);
                }
                Trigger::Breached(id) => {
                    let norm = self.network.norm(id);
                    match norm.modality {
                        // No lawful run goes on from a violation.
                        _ if !norm.is_provided_for => {}
                        Modality::Must => self.lapses.push(id),
                        Modality::MustNot => open.extend(norm.events.iter().copied().map(Trigger::Event)),
                        Modality::May => self.steps.extend(norm.events.iter().copied().map(Happening::Attempt)),
                    }
                }
            }
        }
    }

    /// Adds what can begin an instance, if the automaton is of a kind.
    fn of_beginning(&mut self, automaton: usize) {
        let Some(kind) = self.network[automaton].kind else { return };
        let events = self.network.sound_automata().flat_map(|(_, automaton)| automaton.events());
        for event in events.filter(|&event| self.network.kind_of(event) == Some(kind)) {
            self.steps.extend([Happening::Event(event), Happening::Attempt(event)]);
        }
    }

    fn of_moves(&mut self, automaton: usize, wanted: impl Fn(StateId, StateId) -> bool, open: &mut Vec<Trigger>) {
        let body = &self.network[automaton];
        for (source, state) in body.states.iter().enumerate() {
            for line in state.transitions.iter().filter(|line| wanted(source, line.target)) {
                if !may_hold(self.network, &line.guard) {
                    continue;
                }
                self.is_timed |= line.is_timeout();
                open.extend(&line.triggers);
            }
            if state.after_breach.is_some_and(|target| wanted(source, target)) {
                let duties = (0..body.norms.len()).filter(|&index| body.norms[index].modality == Modality::Must);
                open.extend(duties.map(|index| Trigger::Breached(NormId { automaton, index })));
            }
        }
    }

    /// Adds what can give `cond`, which is about tests alone, the value `truth`.
    pub fn of_becoming(&mut self, cond: &Cond, truth: bool) {
        match cond {
            Cond::Constant(_) | Cond::Atom(_) => {}
            Cond::Test(test, sign) => self.of_test(*test, *sign == truth),
            Cond::All(parts) | Cond::Any(parts) => parts.iter().for_each(|part| self.of_becoming(part, truth)),
        }
    }

    fn of_test(&mut self, test: Test, truth: bool) {
        if !self.seen_tests.insert((test, truth)) {
            return;
        }
        match test {
            Test::InState(id, state) if truth => self.of_trigger(Trigger::Entered(id, state)),
            Test::InState(id, state) => self.of_trigger(Trigger::Left(id, state)),
            Test::Fact(fact, ..) if self.network.facts[fact.index()].is_changing => {
                self.steps.push(Happening::Set(fact, Value::default()));
            }
            Test::Fact(..) | Test::Free(_) => {}
            Test::AnyInForce(id) => self.of_test(Test::InForce(id), truth),
            Test::InForce(id) => {
                let norm = self.network.norm(id);
                self.is_timed |= !norm.when.is_true() || (norm.within.is_some() && !truth);
                self.of_becoming(&norm.suspended, !truth);
                if norm.persistent || !norm.when.is_true() {
                    // Any move may reset a clock of its window.
                    let states = 0..self.network[id.automaton].states.len();
                    states.for_each(|state| self.of_trigger(Trigger::Entered(id.automaton, state)));
                }
                self.of_test(Test::InState(id.automaton, norm.state), truth);
                if norm.modality == Modality::Must && !truth {
                    norm.events.iter().for_each(|&event| self.of_trigger(Trigger::Event(event)));
                }
            }
        }
    }

    /// Whether time passing can have the effect, with no step.
    pub fn includes_time(&self) -> bool {
        self.is_timed || !self.lapses.is_empty()
    }
}

/// False if the guard's tests contradict one another, which is quick to see.
fn may_hold(network: &Network, guard: &Cond) -> bool {
    const WORK: u64 = 5_000;
    guard.is_true()
        || guard.solve_tests(&network.facts, &mut Meter::new(WORK, None), &mut |_, _| Ok(Some(()))) != Ok(None)
}
