//! The loop that expands nodes until every goal is found or none is left.

use smallvec::SmallVec;

use super::goals::{self, GoalIndex};
use super::parallel;
use super::store::{NodeId, Origin, Store};
use crate::analysis::Unsettled;
use crate::analysis::calendar::Effort;
use crate::analysis::engine::Counterexample;
use crate::analysis::engine::Findings;
use crate::analysis::engine::FlatEdge;
use crate::analysis::engine::Mode;
use crate::analysis::engine::Outcome;
use crate::analysis::engine::model::Model;
use crate::analysis::engine::semantics::arrive::Layout;
use crate::analysis::engine::semantics::branch::Location;
use crate::analysis::engine::semantics::breaches::BreachPhase;
use crate::analysis::engine::semantics::step::{Discrete, Instant, Stepper};
use crate::analysis::goal::Goal;
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Dbm};

/// How many paths to one goal may turn out to have no timing before it is given up.
const MOST_SPURIOUS_PATHS: usize = 64;
const PATHS_DATED_THOROUGHLY: usize = 3;

/// Where a goal was met.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    /// Its ordinal counts whatever `moment` says.
    pub origin: Origin,
    pub moment: Moment,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// In a move of the instant.
    Move,
    /// In one of [`Stepper::breaching`].
    Breach,
    /// In an arrival, before any time passes.
    Arrival,
    /// In a node.
    Waiting,
}

/// What is known of each goal.
pub struct Sightings {
    by_goal: Vec<Option<Sighting>>,
    unsighted: usize,
    /// The goals sighted since their paths were last checked.
    fresh: Vec<usize>,
    /// By goal.
    spurious_paths: Vec<Vec<Sighting>>,
}

/// A search in which a zone covers another only if the same events led to both.
struct SecondPass {
    /// Those that led to the node being expanded, a bit for each. They are the last word of its key.
    events: u32,
    most_visited: u64,
}

pub struct Search<'m, B> {
    pub stepper: Stepper<'m, B>,
    pub store: Store<B>,
    index: GoalIndex,
    sightings: Sightings,
    again: Option<SecondPass>,
    layout: Layout,
    instants: Vec<Instant>,
    /// For each event, the last node at which it was found banned or already listed.
    dealt_with: Vec<NodeId>,
    findings: Findings,
}

impl Sightings {
    pub fn is_open(&self, goal: usize) -> bool {
        self.by_goal[goal].is_none()
    }

    fn add(&mut self, goal: usize, sighting: Sighting) {
        self.by_goal[goal] = Some(sighting);
        self.unsighted -= 1;
        self.fresh.push(goal);
    }
}

impl<'m, B: Bound> Search<'m, B> {
    pub fn new(model: &'m Model<'m>) -> Search<'m, B> {
        let index = GoalIndex::new(model);
        let goals = model.goals.len();
        let unsighted = model.goals.iter().flatten().count();
        Search {
            stepper: Stepper::new(model, index.watches_moves || model.query.problem.mode != Mode::Goals),
            store: Store::new(),
            index,
            sightings: Sightings {
                by_goal: vec![None; goals],
                unsighted,
                fresh: vec![],
                spurious_paths: vec![Vec::new(); goals],
            },
            again: None,
            layout: Layout::default(),
            instants: Vec::new(),
            dealt_with: vec![NodeId::MAX; model.events.len()],
            findings: Findings::default(),
        }
    }

    pub fn run(mut self, meter: &mut Meter<'_>) -> Result<Findings, Halt> {
        let model = self.stepper.model;
        let query = self.stepper.model.query;
        let is_searched = match self.expand_all(meter) {
            Ok(()) => true,
            Err(Halt::OutOfWork) => false,
            Err(halt) => return Err(halt),
        };
        self.findings.is_complete = is_searched;
        if let Mode::Record { automaton, .. } = query.problem.mode {
            self.number_flat_states(automaton);
        }

        // In the whole contract a path is proof enough, unless someone is to read it.
        let path_is_proof = query.problem.is_whole && model.is_exact();
        let if_spurious = if model.abstraction.is_some() { Unsettled::Calendar } else { Unsettled::Pause };
        let mut tracing = Meter::new(query.allowance, Some(query.cancel));
        for goal in 0..model.goals.len() {
            let sighting = self.sightings.by_goal[goal];
            let outcome = match sighting {
                None if model.goals[goal].is_none() => Outcome::Absent,
                None if is_searched && self.sightings.spurious_paths[goal].is_empty() => Outcome::Absent,
                Some(_) if path_is_proof && !query.problem.goals[goal].reports_witness() => Outcome::Present,
                _ => match self.best_counterexamples(goal, &mut tracing) {
                    Ok(found) if found.is_empty() && sighting.is_none() && !is_searched => {
                        Outcome::Unsettled(Unsettled::Budget)
                    }
                    Ok(found) if found.is_empty() => Outcome::Unsettled(if_spurious),
                    Ok(found) => Outcome::Found(found),
                    Err(Halt::OutOfWork) => {
                        self.findings.is_complete = false;
                        Outcome::Unsettled(Unsettled::Budget)
                    }
                    Err(halt) => return Err(halt),
                },
            };
            self.findings.outcomes.push(outcome);
        }
        Ok(Findings { work: meter.spent() + tracing.spent(), zones_stored: self.store.stored, ..self.findings })
    }

    /// Times the path that a goal ended with. Failing that, looks further afield for dates that fit its first paths.
    fn best_counterexamples(&mut self, goal: usize, meter: &mut Meter<'_>) -> Result<Vec<Counterexample>, Halt> {
        let mut paths = Vec::from_iter(self.sightings.by_goal[goal].map(|sighting| (sighting, Effort::Quick)));
        if self.stepper.model.abstraction.is_some() {
            let spurious = || self.sightings.spurious_paths[goal].iter().copied();
            paths.extend(spurious().map(|sighting| (sighting, Effort::Quick)));
            paths.extend(spurious().take(PATHS_DATED_THOROUGHLY).map(|sighting| (sighting, Effort::Thorough)));
        }
        for (sighting, effort) in paths {
            let found = self.counterexamples(goal, sighting, effort, meter)?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }

    fn expand_all(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let model = self.stepper.model;
        self.expand(0, Discrete { at: &[], facts: &[] }, &Dbm::zero(1), Instant::Start, meter)?;
        loop {
            // With a free test, a spurious path is better answered by refining the slice.
            if !model.is_exact() && !model.has_free_tests {
                self.reopen_spurious(meter)?;
            }
            if self.sightings.unsighted == 0 && model.query.problem.mode == Mode::Goals {
                return Ok(());
            }
            if self.again.as_ref().is_some_and(|again| self.findings.zones_visited > again.most_visited) {
                return Ok(());
            }
            let is_serial = self.stepper.moves.is_some() || self.again.is_some() || model.seeks_breaches;
            let size =
                if is_serial { 1 } else { parallel::batch_size(self.store.waiting(), self.findings.zones_visited) };
            let batch: SmallVec<[NodeId; 1]> = std::iter::from_fn(|| self.store.next()).take(size).collect();
            match batch[..] {
                [] if self.search_again(meter)? => {}
                [] => return Ok(()),
                [node] => self.expand_node(node, meter)?,
                _ => self.expand_batch(&batch, meter)?,
            }
        }
    }

    /// A path that no times fit can hide one that some do, by covering its zones. So once all is visited, and such a
    /// path is all that a goal has, this starts anew. Says whether it did.
    fn search_again(&mut self, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        let Sightings { by_goal, spurious_paths, .. } = &self.sightings;
        let is_hidden = |(sighting, paths): (&Option<Sighting>, &Vec<_>)| sighting.is_none() && !paths.is_empty();
        if self.again.is_some() || !by_goal.iter().zip(spurious_paths).any(is_hidden) {
            return Ok(false);
        }
        self.again = Some(SecondPass { events: 0, most_visited: 4 * self.findings.zones_visited + 1000 });
        self.expand(0, Discrete { at: &[], facts: &[] }, &Dbm::zero(1), Instant::Start, meter)?;
        Ok(true)
    }

    fn expand_batch(&mut self, batch: &[NodeId], meter: &mut Meter<'_>) -> Result<(), Halt> {
        self.index.update(&self.stepper);
        for share in parallel::expand(batch, &self.stepper, &self.store, &self.index, &self.sightings) {
            for (node, expansion) in &share.expansions {
                let Some(expansion) = expansion else {
                    self.expand_node(*node, meter)?;
                    continue;
                };
                meter.spend(expansion.work as usize)?;
                if self.store.begin_expanding(*node) {
                    self.findings.zones_visited += 1;
                    share.add_to(&mut self.store, expansion, meter)?;
                }
            }
        }
        Ok(())
    }

    fn expand_node(&mut self, node: NodeId, meter: &mut Meter<'_>) -> Result<(), Halt> {
        if !self.store.begin_expanding(node) {
            return Ok(());
        }
        self.findings.zones_visited += 1;
        let (key, zone) = self.store.node(node);
        let key = Location::from_slice(key);
        let mut instants = std::mem::take(&mut self.instants);
        if let Some(again) = &mut self.again {
            again.events = key[key.len() - 1];
        }
        if self.stepper.model.seeks_breaches {
            self.stepper.phase = BreachPhase::at_end_of(&key[..key.len() - usize::from(self.again.is_some())]);
        }
        let from = Discrete::of(self.stepper.model, &key);
        self.layout.set(&self.stepper.locals, from.at);
        self.layout.fill(&mut self.stepper.slots);
        self.stepper.list_instants(from, (node, &mut self.dealt_with), &mut instants, meter)?;
        instants.iter().try_for_each(|&instant| self.expand(node, from, &zone, instant, meter))?;
        self.instants = instants;
        Ok(())
    }

    /// Looks on for each goal whose path no times can follow.
    fn reopen_spurious(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
        while let Some(goal) = self.sightings.fresh.pop() {
            let Some(sighting) = self.sightings.by_goal[goal] else { continue };
            if self.sightings.spurious_paths[goal].len() < MOST_SPURIOUS_PATHS
                && self.counterexamples(goal, sighting, Effort::RoundOnly, meter)?.is_empty()
            {
                self.sightings.spurious_paths[goal].push(sighting);
                self.sightings.by_goal[goal] = None;
                self.sightings.unsighted += 1;
            }
        }
        Ok(())
    }

    fn expand(
        &mut self,
        parent: NodeId,
        from: Discrete<'_>,
        zone: &Dbm<B>,
        instant: Instant,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let origin = |ordinal| Origin { parent, instant, ordinal };
        self.stepper.step(from, zone, instant, meter)?;
        if self.stepper.moves.is_some() {
            self.watch_moves(origin(0), meter)?;
        }
        let Search { stepper, store, index, sightings, again, layout, .. } = self;
        for (ordinal, branch) in (0..).zip(&stepper.breaching) {
            meter.spend(stepper.model.goals.len())?;
            for (index, goal) in stepper.model.query.problem.goals.iter().enumerate() {
                if sightings.is_open(index) && branch.has_lone_breach(goal) {
                    sightings.add(index, Sighting { origin: origin(ordinal), moment: Moment::Breach });
                }
            }
        }
        let mut arrivals = 0;
        let mut nodes = 0;
        index.update(stepper);
        for branch in &stepper.branches {
            let candidates = index.at(stepper, &branch.at, |goal| sightings.is_open(goal), meter)?;
            let mut look = |zone: &Dbm<B>, layout: &Layout, sighting: Sighting, meter: &mut Meter<'_>| {
                let place = (Discrete { at: &branch.at, facts: branch.facts() }, zone, layout);
                for &goal in &candidates {
                    // A dated trace opens with a step, so it is not lawful if the run starts after a deadline.
                    let is_before_a_first_step = (instant, sighting.moment) == (Instant::Start, Moment::Arrival)
                        && stepper.model.abstraction.is_some()
                        && matches!(stepper.model.query.problem.goals[goal], Goal::Among(..));
                    if sightings.is_open(goal)
                        && !is_before_a_first_step
                        && goals::in_zone(stepper, goal, place, sighting.moment, meter)?.is_some()
                    {
                        sightings.add(goal, sighting);
                    }
                }
                Ok(())
            };
            for mut arrival in stepper.arrivals(branch, layout, meter)? {
                if stepper.model.seeks_breaches {
                    BreachPhase::after(branch, stepper.model).append_to(&mut arrival.key);
                }
                if let Some(again) = again {
                    let event = if let Instant::Event(event) = instant { 1 << (event % 32) } else { 0 };
                    arrival.key.push(again.events | event);
                }
                // A state entered with a lapsed obligation has no node, but it exists for this instant.
                if instant != Instant::Timeouts {
                    look(&arrival.zone, layout, Sighting { origin: origin(arrivals), moment: Moment::Arrival }, meter)?;
                }
                arrivals += 1;
                for zone in stepper.wait(arrival.zone, branch, instant, layout, meter)? {
                    if store.add(&arrival.key, &zone, &layout.bounds, origin(nodes), meter)? {
                        look(&zone, layout, Sighting { origin: origin(nodes), moment: Moment::Waiting }, meter)?;
                    }
                    nodes += 1;
                }
            }
        }
        Ok(())
    }

    fn watch_moves(&mut self, origin: Origin, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let stepper = &self.stepper;
        let model = self.stepper.model;
        for (ordinal, moved) in (0..).zip(stepper.moves.iter().flatten()) {
            for goal in self.index.of_move(stepper, moved) {
                if self.sightings.is_open(goal) && goals::in_move(stepper, goal, moved, meter)?.is_some() {
                    self.sightings.add(goal, Sighting { origin: Origin { ordinal, ..origin }, moment: Moment::Move });
                }
            }
            let (Mode::Record { automaton, most_states, .. }, Some(from)) = (model.query.problem.mode, moved.from)
            else {
                continue;
            };
            if stepper.locals[from].member != automaton {
                continue;
            }
            let is_timeout =
                moved.transition.is_some_and(|line| model.network[automaton].transition(line).is_timeout());
            let event = match origin.instant {
                Instant::Event(event) if !is_timeout => Some(model.events[event as usize]),
                _ => None,
            };
            let transition = moved.transition;
            let dropped = moved.dropped.clone();
            let edge = FlatEdge { from: from as usize, event, transition, dropped, to: moved.to as usize };
            meter.spend(if self.findings.flat_edges.insert(edge) { 4 * size_of::<FlatEdge>() } else { 30 })?;
            if stepper.locals.all.len() > most_states {
                return Err(Halt::OutOfWork);
            }
        }
        Ok(())
    }

    /// Renumbers what was recorded from locals to the flat states of `automaton`.
    fn number_flat_states(&mut self, automaton: usize) {
        let mut numbers = Vec::with_capacity(self.stepper.locals.all.len());
        for local in &self.stepper.locals.all {
            numbers.push(self.findings.flat_states.len());
            if local.member == automaton {
                self.findings.flat_states.push(local.flat.clone());
            }
        }
        let edges = std::mem::take(&mut self.findings.flat_edges).into_iter();
        self.findings.flat_edges =
            edges.map(|edge| FlatEdge { from: numbers[edge.from], to: numbers[edge.to], ..edge }).collect();
        let overdue = self.stepper.overdue.iter().filter(|(local, _)| self.stepper.locals[*local].member == automaton);
        self.findings.overdue = overdue.map(|&(local, line)| (numbers[local as usize], line)).collect();
    }
}
