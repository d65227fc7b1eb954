//! Regions (Alur and Dill): finitely many classes of states that no run can tell apart. Each is held as one of its
//! own members, so the concrete semantics is all that moves it.

use crate::meaning::*;
use crate::model::*;
use crate::queries::Set;
use crate::run::Act;

/// The value of a clock that is above every bound that it will be compared with.
const BEYOND: Time = 100 * UNIT;

/// The states of one or two contracts after the same trace.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Node {
    pub states: Vec<State>,
    /// How far the time is past a whole number, if the search has to see that time passes without bound.
    pub metronome: Option<Time>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Timing {
    /// Exact, unless a deadline pauses part-way.
    Regions,
    /// Time passes by half a unit at once, so every path is a run but some runs are missed.
    Grid,
}

pub struct Regions<'a> {
    pub meanings: &'a [Meaning<'a>],
    pub timing: Timing,
    /// The atoms of all the contracts.
    atoms: Vec<&'a Test>,
    /// For each contract and part.
    bounds: Vec<Vec<ClauseBounds>>,
}

#[derive(Default)]
struct ClauseBounds {
    /// The most that each clock is compared with.
    ceilings: [Option<i32>; CLOCKS.len()],
    /// The clocks that stand in a difference, which a ceiling would lose.
    subtracted: Set,
    /// Those clocks can be brought closer to one another, and to 0, for as long as more than this lies between.
    gap: i32,
}

impl ClauseBounds {
    fn of(contract: &Contract, part: PartId) -> Self {
        let mut bounds = ClauseBounds::default();
        let mut compared = vec![];
        for atom in contract.condition_atoms(part) {
            match *atom {
                Test::Clock(clock, _, bound) => compared.push((clock, bound)),
                Test::Difference(left, right, _, bound) => {
                    compared.extend([(left, bound.abs()), (right, bound.abs())]);
                    bounds.subtracted.put(left, true);
                    bounds.subtracted.put(right, true);
                }
                _ => {}
            }
        }
        if let Body::Clause(states) = &contract.parts[part].body {
            compared.extend(states.iter().flat_map(|state| &state.timeouts).map(|it| (it.clock, it.bound)));
        }
        for &(clock, bound) in &compared {
            bounds.ceilings[clock] = bounds.ceilings[clock].max(Some(bound));
        }
        let resets = contract.transitions(part).into_iter().flat_map(|transition| &transition.resets);
        let highest = bounds.subtracted.iter().filter_map(|clock| bounds.ceilings[clock]).max();
        bounds.gap = highest.unwrap_or(0) + resets.map(|&(_, value)| value).max().unwrap_or(0);
        bounds
    }

    fn close_gaps(&self, clocks: &mut [Time]) {
        let mut order: Vec<ClockId> = self.subtracted.iter().collect();
        order.sort_by_key(|&clock| clocks[clock]);
        let (mut below, mut removed) = (0, 0);
        for clock in order {
            clocks[clock] -= removed;
            while clocks[clock] - below > units(self.gap + 1) {
                clocks[clock] -= UNIT;
                removed += UNIT;
            }
            below = clocks[clock];
        }
    }
}

impl<'a> Regions<'a> {
    pub fn of(meanings: &'a [Meaning<'a>], timing: Timing) -> Self {
        let contracts = || meanings.iter().map(|meaning| meaning.contract);
        let bounds = contracts().map(|it| (0..it.parts.len()).map(|part| ClauseBounds::of(it, part)).collect());
        Regions { meanings, timing, atoms: contracts().flat_map(Contract::atoms).collect(), bounds: bounds.collect() }
    }

    /// One value of a fact for each way in which its tests can come out.
    fn values(&self, fact: FactId) -> Vec<i32> {
        let mut comparisons = vec![];
        let mut values: Vec<i32> = (0..FACTS[fact].1.len().max(1) as i32).collect();
        for atom in &self.atoms {
            if let Test::Fact(read, op, value) = **atom
                && read == fact
            {
                comparisons.push((op, value));
                if FACTS[fact].1.is_empty() {
                    values.extend([value, value - 1, value + 1]);
                }
            }
        }
        let results = |&value: &i32| comparisons.iter().map(|&(op, other)| op.holds(value, other)).collect::<Vec<_>>();
        values.sort_by_key(results);
        values.dedup_by_key(|value| results(value));
        values
    }

    /// Every way to give the facts that a test can tell from the others.
    pub fn givens(&self) -> Vec<Facts> {
        let mut givens = vec![Facts::default()];
        for fact in 0..FACTS.len() {
            let with = |facts: Facts, value| std::array::from_fn(|it| if it == fact { value } else { facts[it] });
            let each_value = |facts| self.values(fact).into_iter().map(move |value| with(facts, value));
            givens = givens.into_iter().flat_map(each_value).collect();
        }
        givens
    }

    /// Every step that takes no time and can differ from waiting.
    pub fn acts(&self) -> Vec<Act> {
        let mut acts = vec![Act::Wait];
        let contracts = || self.meanings.iter().map(|meaning| meaning.contract);
        for event in 0..EVENTS.len() {
            if contracts().any(|contract| contract.events().contains(&event)) {
                acts.push(Act::Do(event));
            }
            if contracts().flat_map(|it| &it.norms).any(|norm| norm.mode == Mode::May && norm.events == [event]) {
                acts.push(Act::Attempt(event));
            }
        }
        for fact in (0..FACTS.len()).filter(|&fact| contracts().all(|contract| contract.changing[fact])) {
            acts.extend(self.values(fact).into_iter().map(|value| Act::Set(fact, value)));
        }
        acts
    }

    /// Forgets what no later step can read.
    fn forget(&self, meaning: &Meaning, bounds: &[ClauseBounds], state: &mut State) {
        let contract = meaning.contract;
        let cap = |clock: &mut Time, ceiling: Option<i32>| {
            if ceiling.is_none_or(|ceiling| *clock > units(ceiling)) {
                *clock = BEYOND;
            }
        };
        state.happened = state.happened.iter().filter(|&it| self.atoms.contains(&&Test::Happened(it))).collect();
        for (part, bounds) in bounds.iter().enumerate() {
            let mut ceilings = bounds.ceilings;
            ceilings[SINCE_ENTRY] = match (&contract.parts[part].body, state.at[part]) {
                (Body::Clause(_), _) => ceilings[SINCE_ENTRY],
                (_, IDLE) => None,
                (Body::Period { life, .. } | Body::Rule { life, .. }, WAITING) => life.delay,
                (&Body::Period { length, .. }, _) => length,
                (&Body::Rule { norm, .. }, _) => {
                    contract.norms[norm].within.filter(|_| contract.norms[norm].mode != Mode::Must)
                }
            };
            let clocks = &mut state.clocks[part_clock(part, 0)..];
            for clock in (0..CLOCKS.len()).filter(|&clock| !bounds.subtracted.has(clock)) {
                cap(&mut clocks[clock], ceilings[clock]);
            }
            bounds.close_gaps(clocks);
        }
        for (id, norm) in contract.norms.iter().enumerate() {
            cap(&mut state.clocks[meaning.within_clock(id)], norm.within.filter(|_| state.active.has(id)));
            cap(&mut state.clocks[meaning.notice_clock(id)], norm.notice.filter(|_| state.noticed.has(id)));
        }
    }

    /// The member that stands for a node's region: its fractions keep their order, and are evenly spaced.
    pub fn representative(&self, mut node: Node) -> Node {
        for (index, state) in node.states.iter_mut().enumerate() {
            self.forget(&self.meanings[index], &self.bounds[index], state);
        }
        if self.timing == Timing::Regions {
            let mut fractions: Vec<Time> = node.clocks().map(|clock| *clock % UNIT).chain([0]).collect();
            fractions.sort();
            fractions.dedup();
            for clock in node.clocks() {
                let rank = fractions.binary_search(&(*clock % UNIT)).unwrap() as Time;
                *clock = *clock / UNIT * UNIT + rank * (UNIT / 100);
            }
        }
        node
    }

    /// A wait that leads into the next region.
    pub fn next_delay(&self, node: &Node) -> Time {
        if self.timing == Timing::Grid {
            return UNIT / 2;
        }
        let mut running: Vec<Time> = node.metronome.into_iter().collect();
        for (meaning, state) in self.meanings.iter().zip(&node.states) {
            let paused = meaning.paused_clocks(state);
            let clocks = state.clocks.iter().enumerate().filter(|(index, _)| !paused.contains(index));
            running.extend(clocks.map(|(_, &clock)| clock).filter(|&clock| clock != BEYOND));
        }
        if running.iter().any(|clock| clock % UNIT == 0) {
            return UNIT / 200;
        }
        running.iter().map(|clock| UNIT - clock % UNIT).min().unwrap_or(UNIT)
    }

    /// Whether a deadline that has begun to run stands still. The order of the fractions is then no longer known.
    pub fn pauses_part_way(&self, node: &Node) -> bool {
        let pauses = |(meaning, state): (&Meaning, &State)| {
            meaning.paused_clocks(state).into_iter().any(|index| state.clocks[index] != 0)
        };
        self.meanings.iter().zip(&node.states).any(pauses)
    }
}

impl Node {
    fn clocks(&mut self) -> impl Iterator<Item = &mut Time> {
        let clocks = self.states.iter_mut().flat_map(|state| &mut state.clocks);
        clocks.filter(|clock| **clock != BEYOND).chain(&mut self.metronome)
    }
}
