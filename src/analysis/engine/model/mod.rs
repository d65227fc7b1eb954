//! A network compiled for searching: its clocks and events numbered, its constants scaled, its conditions as formulas.

pub mod guard;
pub mod lu_bounds;
pub mod timers;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use self::guard::Guard;
use self::lu_bounds::{LuBounds, Polarity};
use self::timers::Timers;
use crate::analysis::calendar::Abstraction;
use crate::analysis::engine::Mode;
use crate::analysis::engine::Query;
use crate::analysis::goal::Goal;
use crate::analysis::state_set::{Difference, Quantity, States};
use crate::automata::{
    Automaton, AutomatonId, ClockId, Cond, Domain, Durations, ENTRY, Event, Modality, NOW, Network, NormId, Test,
    Trigger, Value,
};
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Constraint, Formula};

/// An index into [`Model::events`].
pub type EventIndex = u32;
/// Clock 0 is zero and clock 1 is `now`; the automata's own follow.
pub type Resets = SmallVec<[(usize, i128); 3]>;

pub struct Model<'a> {
    pub query: Query<'a>,
    pub network: &'a Network,
    /// For each goal, what must hold beside its own move or norms. None if that never can.
    pub goals: Vec<Option<Guard>>,
    pub members: Vec<Member<'a>>,
    pub events: IndexSet<Event, FxBuildHasher>,
    /// By fact: a value for each way in which its tests can come out, in order.
    pub fact_values: Vec<Vec<Value>>,
    pub clock_count: usize,
    /// The common divisor of the constants, which is 1 in a zone.
    pub scale: Time,
    /// In steps of `scale`.
    pub largest_constant: i128,
    pub drops_lapsed: bool,
    /// The members that take part in rounds, in order.
    pub linked: Vec<AutomatonId>,
    pub has_stopwatch: bool,
    pub has_free_tests: bool,
    /// The signals and the facts of the instances that are not followed.
    pub stray_signals: Vec<Trigger>,
    pub stray_facts: Vec<usize>,
    /// Whether a blocked attempt can move anything.
    pub has_attempts: bool,
    /// Whether a goal is a breach. Every breach then counts as heard, and takes its course in rounds.
    pub seeks_breaches: bool,
    pub abstraction: Option<&'a Abstraction>,
    pub timers: Timers<'a>,
}

/// One automaton of the network.
pub struct Member<'a> {
    pub automaton: &'a Automaton,
    first_clock: usize,
    /// Otherwise only events and its own timeouts move it, and it affects nothing else, so it needs no rounds.
    pub is_linked: bool,
    /// See [`Model::observes`].
    is_observed: bool,
    /// By index in the automaton; None for those that the slice leaves out.
    pub norms: Vec<Option<Box<Norm>>>,
    pub states: Vec<State>,
}

pub struct Norm {
    pub events: SmallVec<[EventIndex; 2]>,
    pub modality: Modality,
    /// Whether a location must say if it is active. A ban or right that does not persist needs no such mark: no clock
    /// is reset while its state lasts, so its window alone says whether it is in force.
    pub is_tracked: bool,
    pub window: Formula,
    /// Holds unless it has lapsed. None for a ban or right where that is neither needed nor cheap.
    pub not_lapsed: Option<Formula>,
    pub suspended: Guard,
    pub breach: Consequence,
    pub own_clock: Option<usize>,
    pub is_stopwatch: bool,
    /// The clocks whose reset could bring it back once it has lapsed.
    pub revived_by: Vec<usize>,
    /// Whether, once lapsed, it goes just when a run drops it, so that a state has one location in every search.
    pub is_dropped_exactly: bool,
    /// What a zone must keep apart while it is active.
    pub bounds: LuBounds,
}

/// What the breach of a norm means to a search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Consequence {
    Violation,
    Heard,
    /// It is provided for, by something outside the slice.
    Unheard,
}

pub struct State {
    pub lines: Vec<Line>,
    /// For each timeout, `clock <= bound`.
    pub timeouts: SmallVec<[Constraint; 1]>,
    /// What a zone must keep apart here, for this state and those after it.
    pub bounds: LuBounds,
}

pub struct Line {
    pub events: SmallVec<[EventIndex; 2]>,
    pub guard: Guard,
    /// Includes the entry clock.
    pub resets: Resets,
}

impl<'a> Model<'a> {
    /// A dated network is searched by way of its `abstraction`.
    pub fn new(
        query: Query<'a>,
        abstraction: Option<&'a Abstraction>,
        meter: &mut Meter<'_>,
    ) -> Result<Model<'a>, Halt> {
        let network = abstraction.map_or(query.problem.network, |it| &it.network);
        let goals = query.problem.goals;
        let automata = || network.automata().iter().map(|automaton| &**automaton);
        automata().try_for_each(|it| meter.spend(500 + 150 * (it.states.len() + it.norms.len())))?;
        let Durations { divisor, largest } = Durations::of(automata());
        let scale = abstraction.map_or(if divisor == Time::ZERO { network.grain } else { divisor }, |it| it.grain);
        let seeks_breaches = goals.iter().any(|goal| matches!(goal, Goal::Breaches(_)));
        let is_heard_right = |(id, norm): (NormId, &crate::automata::Norm)| {
            norm.modality == Modality::May && consequence(network, id, seeks_breaches) == Consequence::Heard
        };
        let mut model = Model {
            query,
            network,
            goals: Vec::with_capacity(goals.len()),
            members: Vec::new(),
            events: automata().flat_map(Automaton::events).collect(),
            fact_values: Vec::new(),
            clock_count: 2,
            scale,
            largest_constant: largest.ticks() / scale.ticks(),
            drops_lapsed: query.problem.mode == Mode::Goals
                && !goals.iter().any(|goal| matches!(goal, Goal::Flattened(_))),
            linked: Vec::new(),
            stray_signals: stray_signals(network),
            stray_facts: (0..network.facts.len()).filter(|&fact| network.facts[fact].domain == Domain::Stray).collect(),
            has_stopwatch: network.norms().any(|(_, norm)| norm.is_stopwatch()),
            has_free_tests: false,
            has_attempts: network.norms().any(is_heard_right),
            seeks_breaches,
            abstraction,
            timers: Timers::default(),
        };
        model.read_tests();
        let asked = asked_by(goals);
        for id in 0..network.automata().len() {
            let member = model.member(id, &asked, meter)?;
            model.clock_count += member.automaton.clock_count - 1;
            if member.is_linked {
                model.linked.push(id);
            }
            model.members.push(member);
        }
        abstraction.inspect(|abstraction| model.number_timers(abstraction));
        for goal in goals {
            let cond = match goal {
                Goal::Holds(cond) => cond.clone(),
                Goal::Among(cond, states) => {
                    let bounds = states.set.parts().flat_map(|part| &part.differences);
                    let largest = bounds.map(|it| zone::value(model.constraint(it, states).bound).abs()).max();
                    model.largest_constant = model.largest_constant.max(largest.unwrap_or(0));
                    cond.clone()
                }
                Goal::InForce(norm) => Cond::in_force(*norm),
                _ => Cond::TRUE,
            };
            let can_hold = guard::can_hold(network, &cond, meter)?;
            model.goals.push(can_hold.then(|| Guard::new(&cond, &|cond| cond.formula(&|clock| clock, scale))));
        }
        Ok(model)
    }

    fn read_tests(&mut self) {
        let mut constants = vec![Vec::new(); self.network.facts.len()];
        let read = &mut |test| match test {
            Test::Fact(fact, _, value) => constants[fact.index()].push(value),
            Test::Free(_) => self.has_free_tests = true,
            Test::InState(..) | Test::InForce(_) | Test::AnyInForce(_) => {}
        };
        self.network.automata().iter().for_each(|automaton| automaton.for_each_test(read));
        for goal in self.query.problem.goals {
            if let Goal::Holds(cond) | Goal::Among(cond, _) = goal {
                cond.for_each_test(read);
            }
        }
        let facts = self.network.facts.iter().zip(constants);
        self.fact_values = facts.map(|(fact, constants)| fact.domain.representatives(constants)).collect();
    }

    fn event_indices(&self, events: impl Iterator<Item = Event>) -> SmallVec<[EventIndex; 2]> {
        events.filter_map(|event| self.events.get_index_of(&event)).map(|index| index as EventIndex).collect()
    }

    fn member(
        &self,
        id: AutomatonId,
        asked: &FxHashMap<NormId, Polarity>,
        meter: &mut Meter<'_>,
    ) -> Result<Member<'a>, Halt> {
        let automaton = &self.network[id];
        let is_linked = !self.network.is_isolated(id)
            || self.seeks_breaches
            || automaton.norms.iter().any(|norm| norm.is_provided_for)
            || self.timers_of(id).any(|timer| timer.can_be_instant)
            || automaton.states.iter().flat_map(|state| &state.timeouts).any(|timeout| timeout.is_prompt);
        let mut member = Member {
            automaton,
            first_clock: self.clock_count,
            is_linked,
            is_observed: self.observes(id),
            norms: Vec::new(),
            states: Vec::new(),
        };
        let scaled = |time: Time| time.ticks() / self.scale.ticks();
        let states = automaton.states.iter().map(|state| {
            let lines = state.transitions.iter().map(|line| Line {
                events: self.event_indices(line.triggers.iter().filter_map(|trigger| trigger.event())),
                guard: Guard::new(&line.guard, &|cond| member.formula(cond, self.scale)),
                resets: (line.resets.iter().chain(&[(ENTRY, Time::ZERO)]))
                    .map(|&(clock, value)| (member.clock(clock), scaled(value)))
                    .collect(),
            });
            let timeouts = state.timeouts.iter().map(|timeout| Constraint {
                x: member.clock(timeout.clock),
                y: 0,
                bound: zone::at_most(scaled(timeout.length.fixed().unwrap_or_default())),
            });
            State { lines: lines.collect(), timeouts: timeouts.collect(), bounds: LuBounds::default() }
        });
        member.states = states.collect();

        let reset_values = lu_bounds::largest_resets(&member.states);
        for (index, written) in automaton.norms.iter().enumerate() {
            let id = NormId { automaton: id, index };
            let asked = asked.get(&id).copied().unwrap_or(Polarity::NEITHER);
            let norm = if written.events.is_empty() {
                None
            } else {
                Some(self.norm(&member, id, asked, &reset_values, meter)?)
            };
            member.norms.push(norm.map(Box::new));
        }
        lu_bounds::spread(&mut member, &reset_values, meter)?;
        Ok(member)
    }

    fn norm(
        &self,
        member: &Member<'_>,
        id: NormId,
        asked: Polarity,
        reset_values: &lu_bounds::ResetValues,
        meter: &mut Meter<'_>,
    ) -> Result<Norm, Halt> {
        let written = self.network.norm(id);
        let breach = consequence(self.network, id, self.seeks_breaches);
        let is_duty = written.modality == Modality::Must;
        let window = written.window();
        let mut revived_by: Vec<usize> = if written.persistent { written.when.clocks() } else { vec![] };
        revived_by.iter_mut().for_each(|clock| *clock = member.clock(*clock));
        revived_by.retain(|clock| reset_values.contains_key(clock));
        let only_closes = window.only_closes();
        let watches_lapse = written.persistent && only_closes && self.drops_lapsed;
        let is_observed = member.is_observed && (written.persistent || written.modality != Modality::May);
        let is_dropped_exactly = is_observed && written.persistent;
        let not_lapsed = match is_duty || is_dropped_exactly || !revived_by.is_empty() || watches_lapse {
            true => Some(member.formula(&window.not_lapsed(meter)?, self.scale)),
            false => None,
        };
        let is_timer = |(clock, _): (ClockId, _)| self.timers_of(id.automaton).any(|timer| timer.clock == clock);
        let polarity = match written.modality {
            _ if written.within.is_some_and(is_timer) => Polarity::BOTH,
            _ if is_observed || self.network.is_tested(id) || breach == Consequence::Heard => Polarity::BOTH,
            Modality::Must if only_closes && breach == Consequence::Violation => Polarity::HOLDS,
            _ if is_duty || !revived_by.is_empty() => Polarity::BOTH,
            Modality::MustNot => Polarity::FAILS,
            Modality::May if self.has_attempts => Polarity::BOTH,
            _ if watches_lapse => Polarity::HOLDS,
            _ => Polarity::NEITHER,
        };
        let window = member.formula(&window, self.scale);
        Ok(Norm {
            events: self.event_indices(written.events.iter().copied()),
            modality: written.modality,
            is_tracked: is_duty || written.persistent,
            bounds: LuBounds::of(&window, polarity.or(asked), reset_values),
            window,
            not_lapsed,
            suspended: Guard::new(&written.suspended, &|cond| member.formula(cond, self.scale)),
            breach,
            own_clock: written.within.filter(|within| within.0 != ENTRY).map(|(clock, _)| member.clock(clock)),
            is_stopwatch: written.is_stopwatch(),
            revived_by,
            is_dropped_exactly,
        })
    }

    /// Whether every path through its zones is a real run.
    pub fn is_exact(&self) -> bool {
        !self.has_stopwatch && self.abstraction.is_none()
    }

    /// Whether a set of states is about the automaton. Its LU bounds are then equal, which makes simulation mutual, so
    /// that a zone is dropped only for one that has the same ways out.
    fn observes(&self, automaton: AutomatonId) -> bool {
        let is_about =
            |goal: &Goal| matches!(goal, Goal::Among(_, states) if states.slice.position(automaton).is_some());
        matches!(self.query.problem.mode, Mode::Backward { .. }) || self.query.problem.goals.iter().any(is_about)
    }

    pub fn watched(&self) -> Option<NormId> {
        if let Mode::Backward { watched } = self.query.problem.mode { watched } else { None }
    }

    /// A bound on two clocks of the model, in terms that do not depend on it.
    pub fn difference(&self, Constraint { x, y, bound }: Constraint) -> Difference {
        let quantity = |clock: usize| {
            let owner = self.members.iter().rposition(|member| member.first_clock <= clock);
            match (self.timers.on(clock).map(|it| it.timer), owner) {
                (Some(timer), _) => Some(Quantity::Overrun(timer.automaton, timer.written_clock, timer.length)),
                _ if self.timers.date.is_some_and(|date| date.0 == clock) => Some(Quantity::Date),
                (_, Some(owner)) => Some(Quantity::Clock(owner, clock + 1 - self.members[owner].first_clock)),
                _ => (clock == 1).then_some(Quantity::Clock(0, NOW)),
            }
        };
        let ticks = zone::value(bound) * self.scale.ticks() + self.offset(x) - self.offset(y);
        Difference { x: quantity(x), y: quantity(y), bound: 2 * ticks + (bound & 1) }
    }

    /// The way back, for a difference of `states`.
    pub fn constraint(&self, difference: &Difference, states: &States) -> Constraint {
        let [x, y] = [difference.x, difference.y].map(|quantity| match quantity {
            None => 0,
            Some(Quantity::Clock(position, clock)) => self.members[states.slice.automata[position]].clock(clock),
            Some(Quantity::Overrun(position, clock, length)) => {
                let wanted = (states.slice.automata[position], clock, length);
                let mut timers = self.timers.all.iter();
                let found = timers.find(|it| (it.timer.automaton, it.timer.written_clock, it.timer.length) == wanted);
                found.expect("a larger slice has the same timers").clock
            }
            Some(Quantity::Date) => self.timers.date.expect("a larger slice has the same dates").0,
        });
        let value = (zone::value(difference.bound) - self.offset(x) + self.offset(y)) / self.scale.ticks();
        Constraint { x, y, bound: 2 * value + (difference.bound & 1) }
    }

    /// The [`Quantity`] of a clock that reads 0, in ticks.
    pub fn offset(&self, clock: usize) -> i128 {
        match (self.timers.on(clock), self.abstraction.and_then(|it| it.date_clock.as_ref())) {
            (Some(timer), _) => -timer.timer.bound.ticks(),
            (_, Some(date)) if self.timers.date.is_some_and(|date| date.0 == clock) => date.zero.ticks(),
            _ => 0,
        }
    }

    pub fn norm_at(&self, id: NormId) -> &Norm {
        self.members[id.automaton].norm(id.index as u32)
    }
}

fn consequence(network: &Network, id: NormId, seeks_breaches: bool) -> Consequence {
    match network.norm(id).is_provided_for {
        _ if seeks_breaches => Consequence::Heard,
        false => Consequence::Violation,
        true if network.listeners(Trigger::Breached(id)).is_empty() => Consequence::Unheard,
        true => Consequence::Heard,
    }
}

/// Which truth values of each norm's window the goals depend on.
fn asked_by(goals: &[Goal]) -> FxHashMap<NormId, Polarity> {
    fn read(cond: &Cond, ask: &mut impl FnMut(NormId, Polarity)) {
        match cond {
            Cond::Test(Test::InForce(norm), truth) => ask(*norm, if *truth { Polarity::HOLDS } else { Polarity::BOTH }),
            Cond::All(parts) | Cond::Any(parts) => parts.iter().for_each(|part| read(part, ask)),
            Cond::Constant(_) | Cond::Atom(_) | Cond::Test(..) => {}
        }
    }
    let mut asked: FxHashMap<NormId, Polarity> = FxHashMap::default();
    let mut ask =
        |norm, polarity: Polarity| _ = asked.entry(norm).and_modify(|it| *it = it.or(polarity)).or_insert(polarity);
    for goal in goals {
        match goal {
            Goal::Holds(cond) | Goal::Among(cond, _) => read(cond, &mut ask),
            Goal::InForce(norm) => ask(*norm, Polarity::HOLDS),
            Goal::Flattened(_) => {}
            _ => goal.norms().into_iter().for_each(|norm| ask(norm, Polarity::BOTH)),
        }
    }
    asked
}

impl Member<'_> {
    pub fn clock(&self, clock: ClockId) -> usize {
        if clock == NOW { 1 } else { self.first_clock + clock - 1 }
    }

    pub fn entry_clock(&self) -> usize {
        self.clock(ENTRY)
    }

    fn formula(&self, cond: &Cond, scale: Time) -> Formula {
        cond.formula(&|clock| self.clock(clock), scale)
    }

    pub fn norm(&self, index: u32) -> &Norm {
        self.norms[index as usize].as_deref().expect("only norms of the slice become active")
    }

    /// The norms of the slice that are written in `state`.
    pub fn norms_in(&self, state: usize) -> impl Iterator<Item = (u32, &Norm)> {
        let written = self.automaton.states[state].norms.clone();
        written.filter_map(|index| Some((index as u32, self.norms[index].as_deref()?)))
    }
}

fn stray_signals(network: &Network) -> Vec<Trigger> {
    let triggers = network.sound_automata().flat_map(|(_, automaton)| automaton.triggers());
    let mut strays: Vec<Trigger> = triggers.filter(|trigger| trigger.event().is_some_and(Event::is_stray)).collect();
    strays.sort_unstable();
    strays.dedup();
    strays
}
