//! A slice as one timed automaton: what each instant does at each location, for all clock values at once.
//!
//! A fact has one value at a location, since a search that splits it late would let a way out choose it.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::Doubt;
use super::edge::{Edge, Started};
use crate::analysis::engine::model::guard::Guard;
use crate::analysis::engine::model::{Consequence, Model, Norm};
use crate::analysis::engine::semantics::arrive::{Arrival, Layout};
use crate::analysis::engine::semantics::branch::{Branch, Branches, Location, Pause, ValueRange, keep, source};
use crate::analysis::engine::semantics::reader::Reader;
use crate::analysis::engine::semantics::step::{Discrete, Instant, Stepper};
use crate::analysis::engine::{FlatState, NormSet};
use crate::analysis::state_set::{Part, StateSet};
use crate::automata::{FactId, Happening, Modality, NormId, Op, Test, Value};
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Constraint, Dbm, Federation, Formula, Raw, Zone};

/// Stands in a layout for the clock that measures how much time can pass. It comes last, and nothing resets it.
const PROGRESS_CLOCK: usize = usize::MAX;

pub struct Graph<'m> {
    pub model: &'m Model<'m>,
    pub vertices: Vec<Vertex>,
    pub edges: Vec<Edge>,
    /// By vertex.
    pub incoming: Vec<Vec<usize>>,
    /// The edges into the vertices at which a run begins. Their guards have no clock but the progress clock.
    pub starts: Vec<Edge>,
}

/// A location, with a value for each fact.
pub struct Vertex {
    location: Vec<FlatState>,
    pub facts: Vec<(FactId, Op, Value)>,
    clocks: Vec<usize>,
    /// Holds all clock values with which a trace can end here.
    pub domain: Zone,
    pub delays: Vec<Delay>,
    /// Where the watched obligation is not pending. None if it is not even active.
    pub released: Option<Vec<Zone>>,
    /// Where nothing is due, so that a `wait` can end.
    pub calm: Vec<Zone>,
}

/// How time passes from some of the clock values of a vertex.
pub struct Delay {
    pub from: Zone,
    /// By clock. None if something is due first.
    pub running: Option<Vec<bool>>,
    /// It can end anywhere in these. They hold the past of each of their points.
    pub within: Vec<Zone>,
    /// The slot and bound of each calendar length that stands still. Afterwards it may have any time left.
    pub loose: Vec<(usize, i128)>,
}

struct Builder<'m, 'd> {
    stepper: Stepper<'m, Raw>,
    doubtful: &'d [Happening],
    keys: IndexSet<(Location, Vec<ValueRange>), FxBuildHasher>,
    /// By fact, sorted.
    constants: Vec<Vec<Value>>,
    edges: Vec<Edge>,
}

impl<'m> Graph<'m> {
    /// With a watched obligation it has only the edges that a way out may take. Without, it has a progress clock.
    pub fn new(model: &'m Model<'m>, doubtful: &[Happening], meter: &mut Meter<'_>) -> Result<Graph<'m>, Halt> {
        let mut constants = vec![Vec::new(); model.fact_values.len()];
        for automaton in model.network.automata() {
            automaton.for_each_test(&mut |test| {
                if let Test::Fact(fact, _, value) = test {
                    constants[fact.index()].push(value);
                }
            });
        }
        constants.iter_mut().for_each(|constants| constants.sort_unstable());
        let stepper = Stepper::new(model, false);
        let mut builder = Builder { stepper, doubtful, keys: IndexSet::default(), constants, edges: Vec::new() };
        let starts = builder.starts(meter)?;
        let mut vertices = Vec::new();
        let mut dealt_with = vec![u32::MAX; model.events.len()];
        while vertices.len() < builder.keys.len() {
            vertices.push(builder.expand(vertices.len(), &mut dealt_with, meter)?);
        }
        let mut incoming = vec![Vec::new(); vertices.len()];
        builder.edges.iter().enumerate().for_each(|(index, edge)| incoming[edge.target].push(index));
        Ok(Graph { model, vertices, edges: builder.edges, incoming, starts })
    }

    /// `zones` is by vertex, and must not bound the progress clock.
    pub fn state_set(&self, zones: &[Federation]) -> StateSet {
        let model = self.model;
        let mut by_location: BTreeMap<_, Vec<Part>> = BTreeMap::new();
        for (vertex, zones) in self.vertices.iter().zip(zones).filter(|(_, zones)| !zones.is_empty()) {
            let is_real = |it: &Constraint| vertex.clocks[it.x.max(it.y)] != PROGRESS_CLOCK;
            let difference =
                |it: Constraint| model.difference(Constraint { x: vertex.clocks[it.x], y: vertex.clocks[it.y], ..it });
            let part = |zone: &Zone| Part {
                facts: vertex.facts.clone(),
                differences: zone.constraints().filter(is_real).map(difference).collect(),
            };
            by_location.entry(vertex.location.clone()).or_default().extend(zones.zones().iter().map(part));
        }
        let mut tracked = Vec::new();
        for member in &model.members {
            let is_tracked = |&index: &u32| member.norms[index as usize].as_ref().is_some_and(|norm| norm.is_tracked);
            tracked.push((0..member.norms.len() as u32).filter(is_tracked).collect::<NormSet>());
        }
        StateSet { tracked, by_location }
    }

    /// At a vertex, that it is no later than the first hour of 1970. None if the slice has no dates.
    pub fn before_every_date(&self, vertex: usize) -> Option<Constraint> {
        let model = self.model;
        let (date, _) = self.model.timers.date?;
        let first_hour = (Time::HOUR.ticks() - model.offset(date)) / model.scale.ticks();
        Some(Constraint {
            x: self.vertices[vertex].clocks.binary_search(&date).ok()?,
            y: 0,
            bound: zone::at_most(first_hour),
        })
    }
}

impl<'m> Builder<'m, '_> {
    fn starts(&mut self, meter: &mut Meter<'_>) -> Result<Vec<Edge>, Halt> {
        let zone = Dbm::universe(self.layout(&[]).clocks.len());
        self.stepper.step(Discrete { at: &[], facts: &[] }, &zone, Instant::Start, meter)?;
        let mut starts = Vec::new();
        for branch in std::mem::take(&mut self.stepper.branches) {
            let mut valuations = vec![Vec::new()];
            for &[first, last] in branch.facts() {
                meter.spend(valuations.len() * (last - first + 1) as usize * size_of::<Vertex>())?;
                let with_each =
                    |known: Vec<ValueRange>| (first..=last).map(move |it| [&known[..], &[[it; 2]]].concat());
                valuations = valuations.into_iter().flat_map(with_each).collect();
            }
            for facts in valuations {
                let target = self.keys.insert_full((branch.at.clone(), facts)).0;
                starts.push(self.edge((0, target), Happening::Wait, &branch, meter)?);
            }
        }
        Ok(starts)
    }

    fn layout(&self, at: &[u32]) -> Layout {
        let mut layout = Layout::default();
        layout.set(&self.stepper.locals, at);
        if self.stepper.model.watched().is_none() {
            layout.clocks.push(PROGRESS_CLOCK);
        }
        layout
    }

    fn expand(&mut self, index: usize, dealt_with: &mut [u32], meter: &mut Meter<'_>) -> Result<Vertex, Halt> {
        let model = self.stepper.model;
        let (at, facts) = self.keys[index].clone();
        let from = Discrete { at: &at, facts: &facts };
        let layout = self.layout(&at);
        meter.spend(size_of::<Vertex>() + 4 * layout.clocks.len().pow(2) * size_of::<Raw>())?;
        for (slot, &clock) in layout.clocks.iter().enumerate().filter(|(_, clock)| **clock != PROGRESS_CLOCK) {
            self.stepper.slots[clock] = slot;
        }
        let whole = Branch::new(from, self.domain(&at, &layout, meter)?);
        let [spared, breached] = self.split_on_lateness(&whole, meter)?;
        let mut lawful = Vec::new();
        let mut to_be_breached = Vec::new();
        for (parts, zones) in [(&spared, &mut lawful), (&breached, &mut to_be_breached)] {
            for part in parts {
                zones.extend(self.stepper.wait(
                    part.zone.clone(),
                    &self.stopped(part),
                    Instant::Due,
                    &layout,
                    meter,
                )?);
            }
        }
        let mut delays = self.delays(spared.into_vec(), &layout, meter)?;
        let no_delay =
            |zone: &Zone| Delay { from: zone.clone(), running: None, within: vec![zone.clone()], loose: vec![] };
        delays.extend(to_be_breached.iter().map(no_delay));

        let mut instants = Vec::new();
        self.stepper.list_instants(from, (index as u32, dealt_with), &mut instants, meter)?;
        for &instant in instants.iter().filter(|&&instant| instant != Instant::SetFacts) {
            for zone in lawful.iter().chain(to_be_breached.iter().filter(|_| instant == Instant::Due)) {
                self.stepper.step(from, zone, instant, meter)?;
                for branch in std::mem::take(&mut self.stepper.branches) {
                    self.add_edges(index, from, instant, branch, meter)?;
                }
            }
        }
        let mut calm = Vec::new();
        for zone in lawful {
            let parts = self.stepper.with_nothing_due(Branch::new(from, zone), &self.stepper.slots, meter)?;
            calm.extend(parts.into_iter().map(|part| part.zone));
        }
        for fact in (0..facts.len()).filter(|&fact| model.network.facts[fact].is_changing) {
            for value in (0..model.fact_values[fact].len() as u32).filter(|&value| value != facts[fact][0]) {
                let mut changed = facts.clone();
                changed[fact] = [value; 2];
                let target = self.keys.insert_full((at.clone(), changed)).0;
                let set = FactId(fact as u32);
                for zone in &calm {
                    let branch = Branch::new(from, zone.clone());
                    meter.spend(size_of::<Edge>() + size_of_val(zone.cells()))?;
                    self.edges.push(self.edge(
                        (index, target),
                        Happening::Set(set, Value::default()),
                        &branch,
                        meter,
                    )?);
                }
            }
        }
        Ok(Vertex {
            location: at.iter().map(|&local| self.stepper.locals[local].flat.clone()).collect(),
            facts: self.fact_tests(&facts),
            released: self.released(&whole, meter)?,
            domain: whole.zone,
            delays,
            clocks: layout.clocks,
            calm,
        })
    }

    /// No timeout is past its bound at the end of a trace, nor is an obligation that only a `within` times.
    /// One that is due by a date may have been imposed after it.
    fn domain(&self, at: &[u32], layout: &Layout, meter: &mut Meter<'_>) -> Result<Zone, Halt> {
        let mut bounds = Vec::new();
        for (member, &local) in self.stepper.model.members.iter().zip(at) {
            let local = &self.stepper.locals[local];
            bounds.extend_from_slice(&member.states[local.flat.state].timeouts);
            for &duty in local.deadlines.iter().filter(|&&duty| member.automaton.norms[duty as usize].when.is_true()) {
                if !self.stepper.model.timers.is_due_by_date(member.norm(duty)) {
                    member.norm(duty).window.for_each_atom(&mut |atom| bounds.push(atom));
                }
            }
        }
        let domain = Dbm::universe(layout.clocks.len()).restricted(bounds.into_iter().map(layout.place()), meter)?;
        Ok(domain.expect("no length is below 0"))
    }

    /// The obligations that are due by a date, and that are not breached after it while they are suspended.
    fn waiting_when_late(&self, at: &[u32]) -> Vec<&'m Norm> {
        let model = self.stepper.model;
        let locals = at.iter().map(|&local| &self.stepper.locals[local]);
        let duties =
            locals.flat_map(|local| local.deadlines.iter().map(|&duty| model.members[local.member].norm(duty)));
        duties.filter(|duty| model.timers.can_wait_when_late(duty)).collect()
    }

    /// The parts in which none of those is late unless it is suspended, and those in which a breach of one comes next.
    fn split_on_lateness(&self, whole: &Branch<Raw>, meter: &mut Meter<'_>) -> Result<[Branches<Raw>; 2], Halt> {
        let reader = self.reader(&whole.at);
        let mut sorted = [Branches::from_buf([whole.clone()]), Branches::new()];
        for duty in self.waiting_when_late(&whole.at) {
            for (side, parts) in std::mem::take(&mut sorted).into_iter().enumerate() {
                for part in parts {
                    sorted[side].extend(part.each(&duty.window, true, &self.stepper.slots, meter)?);
                    for late in part.each(&duty.window, false, &self.stepper.slots, meter)? {
                        reader.restrict(&late, &duty.suspended, true, &mut sorted[side], meter)?;
                        if duty.breach != Consequence::Violation {
                            reader.restrict(&late, &duty.suspended, false, &mut sorted[1], meter)?;
                        }
                    }
                }
            }
        }
        Ok(sorted)
    }

    /// A part from [`Builder::split_on_lateness`], such that waiting only keeps the values that violate nothing.
    fn stopped(&self, part: &Branch<Raw>) -> Branch<Raw> {
        let mut stopped = part.clone();
        let late = self.waiting_when_late(&part.at);
        let pause = |duty: &Norm| Some(Pause { clock: duty.own_clock?, is_stopped: true, is_certain: true });
        stopped.context_mut().pauses = late.into_iter().filter_map(pause).collect();
        stopped.context_mut().is_overdue = true;
        stopped
    }

    fn delays(&mut self, parts: Vec<Branch<Raw>>, layout: &Layout, meter: &mut Meter<'_>) -> Result<Vec<Delay>, Halt> {
        self.stepper.branches = parts;
        self.stepper.prepare_delay(Instant::SetFacts, meter)?;
        let timers = &self.stepper.model.timers;
        let mut delays = Vec::new();
        for branch in std::mem::take(&mut self.stepper.branches) {
            let context = branch.context().cloned().unwrap_or_default();
            let branch = if context.is_overdue { self.stopped(&branch) } else { branch };
            let within = self.stepper.wait(Dbm::universe(layout.clocks.len()), &branch, Instant::Due, layout, meter)?;
            let is_paused = |clock| context.pauses.iter().any(|pause| pause.clock == clock);
            let runs = |&clock: &usize| clock != 0 && (timers.on(clock).is_some() || !is_paused(clock));
            let running = if !context.is_overdue { Some(layout.clocks.iter().map(runs).collect()) } else { None };
            let paused = timers.all.iter().filter(|timer| is_paused(timer.clock));
            let loose = paused.map(|timer| (self.stepper.slots[timer.clock], timer.bound));
            let loose =
                loose.filter(|&(x, bound)| branch.zone.entails(Constraint { x, y: 0, bound: zone::at_most(bound) }));
            delays.push(Delay { loose: loose.collect(), from: branch.zone, running, within: within.into_vec() });
        }
        Ok(delays)
    }

    fn reader<'r>(&'r self, at: &'r [u32]) -> Reader<'r> {
        Reader { before: at, resets_before: 0, ..self.stepper.reader(false) }
    }

    fn active_watched(&self, at: &[u32]) -> Option<NormId> {
        let model = self.stepper.model;
        model.watched().filter(|duty| self.stepper.locals[at[duty.automaton]].is_active(model, duty.index))
    }

    fn released(&self, whole: &Branch<Raw>, meter: &mut Meter<'_>) -> Result<Option<Vec<Zone>>, Halt> {
        let Some(duty) = self.active_watched(&whole.at) else { return Ok(None) };
        let mut parts = Branches::new();
        self.reader(&whole.at).restrict(whole, &self.stepper.model.norm_at(duty).suspended, true, &mut parts, meter)?;
        Ok(Some(parts.into_iter().map(|part| part.zone).collect()))
    }

    fn add_edges(
        &mut self,
        vertex: usize,
        from: Discrete<'_>,
        instant: Instant,
        branch: Branch<Raw>,
        meter: &mut Meter<'_>,
    ) -> Result<(), Halt> {
        let model = self.stepper.model;
        // The target may be reachable even if no way out takes this step.
        let target = self.keys.insert_full((branch.at.clone(), from.facts.to_vec())).0;
        let watched = self.active_watched(from.at);
        if watched != model.watched() || branch.context().is_some_and(|context| context.has_lost_watched) {
            return Ok(());
        }
        let happening = match instant {
            Instant::Event(event) => Happening::Event(model.events[event as usize]),
            Instant::Attempt(event) => Happening::Attempt(model.events[event as usize]),
            Instant::Start | Instant::SetFacts | Instant::Due | Instant::Timeouts => Happening::Wait,
        };
        let edge = Edge {
            is_just_after: instant == Instant::Timeouts,
            ..self.edge((vertex, target), happening, &branch, meter)?
        };
        let mut parts = Branches::from_buf([Branch::new(from, branch.zone)]);
        let mut meeting = Branches::new();
        if let (Some(duty), Happening::Event(event)) = (watched, happening) {
            let is_excused_ban = |(_, ban): &(NormId, &crate::automata::Norm)| {
                ban.modality == Modality::MustNot && ban.is_provided_for && ban.events.contains(&event)
            };
            for (ban, _) in model.network.norms().filter(is_excused_ban) {
                self.reader(from.at).keep(&mut parts, &Guard::Test(Test::InForce(ban), true), false, meter)?;
            }
            if model.network.norm(duty).events.contains(&event) {
                let window: &Formula = &model.norm_at(duty).window;
                meeting = parts.clone();
                keep(&mut meeting, window, true, &self.stepper.slots, meter)?;
                keep(&mut parts, window, false, &self.stepper.slots, meter)?;
            }
        }
        for (meets_watched, parts) in [(false, parts), (true, meeting)] {
            for part in parts {
                meter.spend(size_of::<Edge>() + size_of_val(part.zone.cells()) + size_of_val(&edge.sources[..]))?;
                let doubts = [edge.doubts.clone(), assumptions(&part)].concat();
                let is_doubtful = edge.is_doubtful || !doubts.is_empty();
                self.edges.push(Edge { meets_watched, guard: part.zone, is_doubtful, doubts, ..edge.clone() });
            }
        }
        Ok(())
    }

    fn edge(
        &self,
        (from, target): (usize, usize),
        happening: Happening,
        branch: &Branch<Raw>,
        meter: &mut Meter<'_>,
    ) -> Result<Edge, Halt> {
        let timers = &self.stepper.model.timers;
        let layout = self.layout(&branch.at);
        let source_of = |&clock: &usize| match clock {
            PROGRESS_CLOCK => (branch.zone.dim() - 1, 0),
            _ => source(&self.stepper.slots, &branch.resets, clock),
        };
        let sources: Vec<_> = layout.clocks.iter().map(source_of).collect();
        // Whether such a length runs out at once is a branch of its own, and nobody gets to choose between the two.
        let is_a_guess =
            |reset: &(usize, i128)| timers.on(reset.0).is_some_and(|it| it.timer.can_be_instant && !it.timer.is_date());
        let mut doubts = assumptions(branch);
        if self.doubtful.contains(&happening) {
            doubts.push(Doubt::Step(happening));
        }
        Ok(Edge {
            source: from,
            target,
            happening,
            is_doubtful: !doubts.is_empty() || branch.resets.iter().any(is_a_guess),
            doubts,
            is_just_after: false,
            meets_watched: false,
            guard: branch.zone.clone(),
            started: self.started(branch, &layout, &sources, meter)?,
            sources,
        })
    }

    fn started(
        &self,
        branch: &Branch<Raw>,
        layout: &Layout,
        sources: &[(usize, i128)],
        meter: &mut Meter<'_>,
    ) -> Result<Option<Started>, Halt> {
        let timers = &self.stepper.model.timers;
        let is_guessed = |clock| timers.on(clock).is_some() || timers.date.is_some_and(|date| date.0 == clock);
        let slots = (1..sources.len()).filter(|&slot| sources[slot] == (0, 0) && is_guessed(layout.clocks[slot]));
        let slots: Vec<usize> = slots.collect();
        if slots.is_empty() {
            return Ok(None);
        }
        let arrival = Arrival { key: Location::new(), before: None, zone: branch.zone.rebase(sources)? };
        let arrivals = self.stepper.guess_timers([arrival].into(), branch, layout, meter)?;
        Ok(Some(Started { slots, arrivals: arrivals.into_iter().map(|arrival| arrival.zone).collect() }))
    }

    /// Tests that hold for exactly the values that the slice cannot tell from these.
    fn fact_tests(&self, facts: &[ValueRange]) -> Vec<(FactId, Op, Value)> {
        let mut tests = Vec::new();
        for (fact, (constants, range)) in self.constants.iter().zip(facts).enumerate() {
            let id = FactId(fact as u32);
            let value = self.stepper.model.fact_values[fact][range[0] as usize];
            match constants.binary_search(&value) {
                Ok(_) => tests.push((id, Op::Equal, value)),
                Err(above) => {
                    tests.extend(constants[..above].last().map(|&below| (id, Op::Greater, below)));
                    tests.extend(constants.get(above).map(|&above| (id, Op::Less, above)));
                }
            }
        }
        tests
    }
}

/// The free tests on which a branch rests.
fn assumptions(branch: &Branch<Raw>) -> Vec<Doubt> {
    branch.context().into_iter().flat_map(|context| &context.assumed).map(|&(test, _)| Doubt::Test(test)).collect()
}
