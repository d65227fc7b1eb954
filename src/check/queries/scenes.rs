//! Finds a lawful run in which one step sets several chains going.
//!
//! A search can only ask what holds at the end of a trace. So each scene gets an observer, which is an automaton that
//! is added to a copy of the network. It imposes nothing, and only remembers that the step has come.

use std::sync::Arc;

use super::chains::{self, Chain, Link};
use crate::analysis::{self, Answer, Cancelled, Goal, Session, Unsettled};
use crate::automata::{
    Automaton, AutomatonId, Cond, Event, Happening, Instance, KindId, Network, State, StateId, Step, Test, Trace,
    Transition, Trigger,
};
use crate::run::{AutomatonRun, Monitor, Run};
use crate::time::Time;
use crate::work::{Halt, Meter};

// The states of an observer.
const WATCHING: StateId = 0;
const BEGUN: StateId = 1;
const CONTINUED: StateId = 2;

/// What a run is to show: `root` comes while `before` holds, `sequel` comes after it, and `at_end` holds at the end.
pub struct Scene {
    /// Nothing stands for the start of the contract.
    root: Option<Trigger>,
    links: Vec<Link>,
    before: Cond,
    sequel: Option<Trigger>,
    at_end: Cond,
}

/// A replayed run that plays a scene.
pub struct Story {
    pub trace: Trace,
    /// When the root came.
    pub began: Time,
    /// The first time at which a step can follow the root, and how many steps of the trace come before that one.
    pub resumes_at: Time,
    pub steps_before: usize,
}

pub enum Outcome {
    Played(Story),
    Never,
    Unsettled(Unsettled),
}

impl Scene {
    /// Any run at whose end `cond` holds.
    pub fn ending_with(cond: Cond) -> Scene {
        Scene { root: None, links: Vec::new(), before: Cond::TRUE, sequel: None, at_end: cond }
    }

    /// The chains must have one root. It finds each of their automata ready.
    pub fn of(network: &Network, chains: &[&Chain]) -> Scene {
        let mut links: Vec<Link> = Vec::new();
        let mut before = Vec::new();
        for chain in chains {
            for (position, link) in chain.links.iter().enumerate() {
                if links.contains(link) {
                    continue;
                }
                links.push(*link);
                // One that ends something after a wait may find it started only meanwhile.
                if link.is_immediate || link.line.state == network[link.automaton].initial {
                    before.push(is_ready(network, link));
                }
                // Later links read their tests in later rounds.
                if position == 0 {
                    before.push(without_clocks(&network[link.automaton].transition(link.line).guard));
                }
            }
        }
        Scene { root: chains[0].root, links, before: Cond::all(before), sequel: None, at_end: Cond::TRUE }
    }

    pub fn before(self, cond: Cond) -> Scene {
        Scene { before: Cond::all([self.before, cond]), ..self }
    }

    pub fn followed_by(self, trigger: Trigger) -> Scene {
        Scene { sequel: Some(trigger), ..self }
    }

    pub fn at_end(self, conds: impl IntoIterator<Item = Cond>) -> Scene {
        Scene { at_end: Cond::all([self.at_end].into_iter().chain(conds)), ..self }
    }

    /// False if its tests plainly contradict one another, which takes no search to see.
    pub fn is_conceivable(&self, network: &Network, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        const MOST_WORK: u64 = 50_000;
        let solve = |meter: &mut Meter<'_>| self.before.solve_tests(&network.facts, meter, &mut |_, _| Ok(Some(())));
        Ok(meter.within(MOST_WORK, solve)?.is_none_or(|solution| solution.is_some()))
    }

    /// The kinds of which it follows one instance, each once.
    fn kinds(&self, network: &Network) -> Vec<KindId> {
        let mut kinds = network.kinds_in(&self.before).to_vec();
        kinds.extend(self.links.iter().filter_map(|link| network[link.automaton].kind));
        kinds.sort_unstable();
        kinds.dedup();
        kinds
    }

    fn observer(&self, network: &Network, kind: Option<KindId>) -> Option<Automaton> {
        if self.root.is_none() && self.sequel.is_none() {
            return None;
        }
        let mut states = vec![State::default(); if self.sequel.is_some() { 3 } else { 2 }];
        if let Some(sequel) = self.sequel {
            states[BEGUN].transitions.push(Transition::new(vec![sequel], Cond::TRUE, CONTINUED));
        }
        let Some(root) = self.root else {
            return Some(Automaton { states, initial: BEGUN, kind, ..Automaton::empty() });
        };
        for state in [WATCHING, BEGUN] {
            states[state].transitions.push(Transition::new(vec![root], self.before.clone(), BEGUN));
        }
        states[BEGUN].transitions.push(Transition::new(self.interruptions(network, root), Cond::TRUE, WATCHING));
        Some(Automaton { states, kind, ..Automaton::empty() })
    }

    /// The triggers by which a later step could start the chains anew.
    fn interruptions(&self, network: &Network, root: Trigger) -> Vec<Trigger> {
        let follows_from_root = |trigger| chains::leading_to(network, trigger).iter().any(|it| it.root == Some(root));
        let mut triggers = vec![root];
        for link in &self.links {
            let others = &network[link.automaton].transition(link.line).triggers;
            triggers.extend(others.iter().filter(|&&other| other != link.heard && !follows_from_root(other)));
        }
        triggers.sort_unstable();
        triggers.dedup();
        triggers
    }

    /// Nothing if a link was not taken with the root, but at some later time.
    fn story(&self, monitor: &Monitor<'_>, observer: Option<AutomatonId>, trace: Trace) -> Option<Story> {
        let mut entries: Vec<(AutomatonId, StateId, Time)> = Vec::new();
        let mut beginning = (0, Time::ZERO);
        let mut record = |steps_taken: usize, after: &AutomatonRun<'_>| {
            if Some(after.id) == observer && after.state == BEGUN {
                beginning = (steps_taken, after.now);
            } else if self.links.iter().any(|link| link.automaton == after.id) {
                entries.push((after.id, after.state, after.now));
            }
        };
        let mut run = monitor.start_observed(&trace.start, &mut |_, after| record(0, after));
        for (index, &step) in trace.steps.iter().enumerate() {
            run.step_lawfully(step, &mut |_, after| record(index + 1, after)).ok()?;
        }
        let (steps_taken, began) = beginning;
        let is_taken = |link: &Link| {
            entries.contains(&(link.automaton, monitor.network[link.automaton].transition(link.line).target, began))
        };
        if !self.links.iter().filter(|link| link.is_immediate).all(is_taken) {
            return None;
        }
        // What time brings about comes just after an instant, on the way to some later step.
        if trace.steps[..steps_taken].last().is_some_and(|step| step.time > began) {
            return Some(Story { trace, began, resumes_at: began + Time::TICK, steps_before: steps_taken - 1 });
        }
        Some(Story { trace, began, resumes_at: began, steps_before: steps_taken })
    }
}

/// By scene. `budget` is in units of work.
pub fn play(
    network: &Network,
    scenes: &[&Scene],
    session: &Session<'_>,
    budget: u64,
) -> Result<Vec<Outcome>, Cancelled> {
    if scenes.is_empty() {
        return Ok(Vec::new());
    }
    let mut observed = network.clone();
    let mut observers = Vec::with_capacity(scenes.len());
    let mut goals = Vec::with_capacity(scenes.len());
    for scene in scenes {
        let mut goal = scene.at_end.clone();
        let mut observer_id = None;
        let kinds = scene.kinds(network);
        // An observer can follow an instance of one kind only.
        if kinds.len() > 1 {
            goal = Cond::FALSE;
        } else if let Some(observer) = scene.observer(network, kinds.first().copied()) {
            let id = observed.automata().len();
            goal = Cond::all([Cond::test(Test::InState(id, observer.states.len() - 1)), goal]);
            observed.automata_mut().push(Arc::new(observer));
            observer_id = Some(id);
        }
        observers.push(observer_id);
        goals.push(Goal::Holds(goal));
    }
    let answers = analysis::settle_planning_first(&observed, &goals, session, budget)?;
    let monitor = Monitor::new(&observed);
    let outcome = |((scene, observer), answer): ((&&Scene, Option<AutomatonId>), Answer)| match answer {
        _ if scene.kinds(network).len() > 1 => Outcome::Unsettled(Unsettled::Instances),
        Answer::Reached(trace) => scene.story(&monitor, observer, trace).map_or(Outcome::Never, Outcome::Played),
        Answer::Never => Outcome::Never,
        Answer::Unsettled(reason) => Outcome::Unsettled(reason),
    };
    Ok(scenes.iter().zip(observers).zip(answers).map(outcome).collect())
}

impl Story {
    /// Whether `first` ends before `second` does, on the dates of this run.
    pub fn orders(&self, network: &Network, first: &Chain, second: &Chain) -> bool {
        self.end_of(network, first) < self.end_of(network, second)
    }

    /// The run after one more step, which need not be lawful.
    pub fn continued_by<'m, 'n>(&self, monitor: &'m Monitor<'n>, act: Event) -> Option<Run<'m, 'n>> {
        let mut run = monitor.replay(&self.trace).ok()?;
        let instances = &self.trace.start.instances;
        let instance = monitor
            .network
            .kind_of(act)
            .map(|kind| instances.iter().position(|it| it.kind == kind).unwrap_or(instances.len()));
        let act = act.of(instance.map_or(Instance::NONE, Instance::at));
        run.step(Step { time: run.now, happening: Happening::Event(act) }, &mut Vec::new()).ok()?;
        Some(run)
    }

    pub fn end_of(&self, network: &Network, chain: &Chain) -> Time {
        chain.end(network, self.began, self.trace.start.origin.unwrap_or_default())
    }
}

/// That the automaton of a link is where the link begins, or where the same trigger starts it afresh.
fn is_ready(network: &Network, link: &Link) -> Cond {
    let automaton = &network[link.automaton];
    let target = automaton.transition(link.line).target;
    let is_renewal = |line: &Transition| line.target == target && line.triggers.contains(&link.heard);
    let mut states = vec![link.line.state];
    if automaton.states[target].transitions.iter().any(is_renewal) {
        states.push(target);
    }
    Cond::any(states.into_iter().map(|state| Cond::test(Test::InState(link.automaton, state))))
}

/// An observer cannot read the clocks of a clause. The replay shows whether they allowed the transition.
fn without_clocks(guard: &Cond) -> Cond {
    guard.map(&mut |leaf| if let Cond::Atom(_) = leaf { Cond::TRUE } else { leaf.clone() })
}
