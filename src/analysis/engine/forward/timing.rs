//! Turns a path of zones into traces with round times.
//!
//! A clock's value is the time since the instant that last reset it, less its pauses. So every bound of every zone on
//! the path is a linear bound on the times of the instants, and without a pause a bound on the difference of two.

use super::goals;
use super::search::{Moment, Search, Sighting};
use crate::analysis::calendar::{Effort, Timetable};
use crate::analysis::engine::Assumption;
use crate::analysis::engine::Counterexample;
use crate::analysis::engine::model::Model;
use crate::analysis::engine::semantics::arrive::Layout;
use crate::analysis::engine::semantics::branch::{Branch, Location, ValueRange};
use crate::analysis::engine::semantics::breaches::BreachPhase;
use crate::analysis::engine::semantics::step::{Discrete, Instant};
use crate::automata::{FactId, Happening, Step, TimeRounder, Trace, Value};
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, Dbm, LinearSystem, Raw, Schedule, Terms};

pub struct Timing<'m> {
    pub model: &'m Model<'m>,
    rounder: TimeRounder,
    pub solver: Solver<'m>,
    /// By clock.
    pub readings: Vec<Reading>,
    pub instants: Vec<TimedInstant>,
}

pub enum Solver<'m> {
    Differences(Schedule),
    Linear(LinearSystem),
    Dates(Timetable<'m>),
}

/// A clock's value: `offset`, plus the sum of `terms`, plus the present time while it runs.
#[derive(Clone)]
pub struct Reading {
    pub offset: i128,
    pub terms: Terms,
    pub is_running: bool,
}

pub struct TimedInstant {
    /// None for the `wait` that ends a trace.
    instant: Option<Instant>,
    /// What is known of the facts by its end.
    facts: Vec<ValueRange>,
    /// The free tests asked in it, with whether that was after its step.
    assumed: Vec<(u32, bool, bool)>,
}

impl<B: Bound> Search<'_, B> {
    /// Walks the path to `sighting` again, since the search kept only some of its zones. Gives nothing if no times
    /// can follow the path, as may be where a deadline stands still on it.
    pub fn counterexamples(
        &mut self,
        goal: usize,
        sighting: Sighting,
        effort: Effort,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Counterexample>, Halt> {
        meter.spend(500)?;
        let stepper = &mut self.stepper;
        let path = self.store.path(sighting.origin);
        let mut timing = Timing::new(stepper.model, path.len());
        let mut at = Location::new();
        let mut facts = Vec::new();
        let mut zone = Dbm::zero(1);
        let mut source = Layout::default();
        let mut target = Layout::default();
        source.set(&stepper.locals, &at);

        'path: for (index, origin) in path.iter().enumerate() {
            meter.spend(300 + 60 * zone.cells().len())?;
            let moment = if index + 1 == path.len() { sighting.moment } else { Moment::Waiting };
            source.fill(&mut stepper.slots);
            stepper.step(Discrete { at: &at, facts: &facts }, &zone, origin.instant, meter)?;
            timing.advance(Some(origin.instant));
            if index > 0 && stepper.phase != BreachPhase::Calm {
                timing.require([(index, 1), (index - 1, -1)].into_iter().collect(), zone::at_most(0));
            }
            if moment == Moment::Move {
                let moved =
                    stepper.moves.iter().flatten().nth(origin.ordinal as usize).expect("an instant repeats itself");
                goals::in_move(stepper, goal, moved, meter)?
                    .inspect(|part| timing.pass(part, &part.zone, &source, false));
                timing.start_timers(&moved.branch.resets[..moved.earlier_resets]);
                break;
            }
            if moment == Moment::Breach {
                let branch = &stepper.breaching[origin.ordinal as usize];
                timing.pass(branch, &branch.zone, &source, false);
                timing.start_timers(&branch.resets);
                break;
            }
            let mut to_skip = origin.ordinal as usize;
            for branch in &stepper.branches {
                for arrival in stepper.arrivals(branch, &mut target, meter)? {
                    let mut zones = match moment {
                        Moment::Arrival => [arrival.zone].into(),
                        _ => stepper.wait(arrival.zone, branch, origin.instant, &target, meter)?,
                    };
                    if to_skip >= zones.len() {
                        to_skip -= zones.len();
                        continue;
                    }
                    timing.pass(branch, arrival.before.as_ref().unwrap_or(&branch.zone), &source, false);
                    timing.set_clocks(branch);
                    stepper.phase = BreachPhase::after(branch, stepper.model);
                    (at, facts, zone) = (branch.at.clone(), branch.facts().to_vec(), zones.swap_remove(to_skip));
                    std::mem::swap(&mut source, &mut target);
                    continue 'path;
                }
            }
        }

        if sighting.moment == Moment::Waiting || matches!(sighting.origin.instant, Instant::Timeouts | Instant::Due) {
            timing.advance(None);
        }
        if matches!(sighting.moment, Moment::Arrival | Moment::Waiting) {
            let place = (Discrete { at: &at, facts: &facts }, &zone, &source);
            goals::in_zone(stepper, goal, place, sighting.moment, meter)?
                .inspect(|part| timing.pass(part, &part.zone, &source, true));
        }
        timing.finish(effort, meter)
    }
}

impl<'m> Timing<'m> {
    fn new(model: &'m Model<'m>, instants: usize) -> Timing<'m> {
        let units = model.network.has_units;
        let solver = match model.has_stopwatch {
            _ if model.abstraction.is_some() => Solver::Dates(Timetable::new(&model.network.calendar, instants + 1)),
            true => Solver::Linear(LinearSystem::new(instants + 1)),
            false => Solver::Differences(Schedule::new(instants + 1)),
        };
        let mut readings = vec![Reading::reset(0, 0); model.clock_count];
        readings[0] = Reading { offset: 0, terms: Terms::new(), is_running: false };
        let rounder = TimeRounder::new(TimeRounder::grain(model.scale, units), units, instants + 1);
        Timing { model, rounder, solver, readings, instants: vec![] }
    }

    fn advance(&mut self, instant: Option<Instant>) {
        let now = self.instants.len();
        let last = self.instants.last();
        let is_later = last.is_some_and(|last| last.instant == Some(Instant::Timeouts));
        let facts = last.map_or(Vec::new(), |last| last.facts.clone());
        self.instants.push(TimedInstant { instant, facts, assumed: Vec::new() });
        let bound = if is_later { zone::below(0) } else { zone::at_most(0) };
        self.require([(now.saturating_sub(1), 1), (now, -1)].into_iter().collect(), bound);
        self.resume_timers();
    }

    /// Demands that the latest instant goes the way of `branch`, with the clocks in `zone`.
    fn pass<B: Bound>(&mut self, branch: &Branch<B>, zone: &Dbm<B>, layout: &Layout, is_after_step: bool) {
        let now = self.instants.len() - 1;
        self.instants[now].facts = branch.facts().to_vec();
        let assumed = branch.context().into_iter().flat_map(|context| &context.assumed);
        self.instants[now].assumed.extend(assumed.map(|&(test, truth)| (test, truth, is_after_step)));
        for bound in zone.constraints() {
            let [x, y] = [bound.x, bound.y].map(|slot| &self.readings[layout.clocks[slot]]);
            let terms = x.terms_at(now).chain(y.terms_at(now).map(|(instant, sign)| (instant, -sign))).collect();
            self.require(terms, bound.bound - 2 * (x.offset - y.offset));
        }
    }

    /// `bound` counts in steps of the model's scale.
    fn require(&mut self, terms: Terms, bound: Raw) {
        let in_ticks = 2 * zone::value(bound) * self.model.scale.ticks() + (bound & 1);
        match &mut self.solver {
            Solver::Linear(system) => system.require(terms, in_ticks),
            Solver::Dates(timetable) => timetable.require(terms, in_ticks),
            Solver::Differences(schedule) => {
                // Each clock adds the present and takes away its reset, so with two the present cancels out.
                let present = self.instants.len() - 1;
                let instant =
                    |sign| terms.iter().find(|term| term.1 == sign && term.0 != present).map_or(present, |term| term.0);
                schedule.require(instant(1), instant(-1), self.rounder.narrow(bound, self.model.scale));
            }
        }
    }

    /// Resets, stops and restarts clocks as the latest instant does.
    fn set_clocks<B>(&mut self, branch: &Branch<B>) {
        let now = self.instants.len() - 1;
        branch.resets.iter().for_each(|&(clock, value)| self.readings[clock] = Reading::reset(now, value));
        self.start_timers(&branch.resets);
        let pauses = branch.context.as_ref().map_or(&[][..], |context| &context.pauses);
        for (clock, reading) in self.readings.iter_mut().enumerate().skip(1).filter(|_| self.model.has_stopwatch) {
            let is_running = !pauses.iter().any(|pause| pause.clock == clock && pause.is_stopped);
            if std::mem::replace(&mut reading.is_running, is_running) != is_running {
                reading.terms.push((now, if is_running { -1 } else { 1 }));
            }
        }
    }

    fn finish(mut self, effort: Effort, meter: &mut Meter<'_>) -> Result<Vec<Counterexample>, Halt> {
        match &mut self.solver {
            Solver::Dates(_) => return self.dated_counterexamples(effort, meter),
            Solver::Differences(schedule) => schedule.settle(),
            Solver::Linear(system) => {
                if !system.settle(meter)? {
                    return Ok(Vec::new());
                }
            }
        }
        let times = [true, false].into_iter().filter_map(|is_spread| self.times(is_spread));
        let mut found: Vec<Counterexample> = times.map(|times| self.counterexample(&times)).collect();
        found.dedup();
        Ok(found)
    }

    pub fn is_step(&self, index: usize) -> bool {
        let instant = self.instants.get(index).map(|timed| timed.instant);
        instant.is_some_and(|instant| !matches!(instant, Some(Instant::Start | Instant::Due | Instant::Timeouts)))
    }

    fn times(&self, is_spread: bool) -> Option<Vec<i128>> {
        let choose = |times: &[i128], least: i128, most: Option<i128>| {
            let follows_step = self.is_step(times.len() - 1) && self.is_step(times.len());
            let spread = self.rounder.roundest(least.max(times[times.len() - 1] + self.rounder.coarsest()), None);
            let is_room = is_spread && follows_step && most.is_none_or(|most| spread < most);
            if is_room { spread } else { self.rounder.roundest(least, most) }
        };
        match &self.solver {
            Solver::Differences(schedule) => Some(schedule.assign(choose)),
            Solver::Linear(system) => system.assign(choose),
            Solver::Dates(_) => None,
        }
    }

    pub fn counterexample(&self, times: &[i128]) -> Counterexample {
        let mut trace = Trace::default();
        let mut assumptions = Vec::new();
        let mut values = vec![Value::default(); self.model.fact_values.len()];
        for (index, (timed, &ticks)) in self.instants.iter().zip(times).enumerate() {
            let time = Time::from_ticks(ticks);
            let steps_before = trace.steps.len();
            let event = |event: u32| self.model.events[event as usize];
            let happenings = match timed.instant {
                Some(Instant::Start) => {
                    trace.start.given = self.choose_facts(index, &mut values);
                    vec![]
                }
                Some(Instant::SetFacts) => {
                    let before = values.clone();
                    let changed =
                        self.choose_facts(index, &mut values).into_iter().filter(|it| before[it.0.index()] != it.1);
                    let sets: Vec<Happening> = changed.map(|(fact, value)| Happening::Set(fact, value)).collect();
                    if sets.is_empty() { vec![Happening::Wait] } else { sets }
                }
                Some(Instant::Due | Instant::Timeouts) => vec![],
                Some(Instant::Event(index)) => vec![Happening::Event(event(index))],
                Some(Instant::Attempt(index)) => vec![Happening::Attempt(event(index))],
                None => vec![Happening::Wait],
            };
            trace.steps.extend(happenings.into_iter().map(|happening| Step { time, happening }));
            for &(test, truth, is_after_step) in &timed.assumed {
                let steps_before = if is_after_step { trace.steps.len() } else { steps_before };
                assumptions.push(Assumption { steps_before, time, test, truth });
            }
        }
        Counterexample { trace, assumptions }
    }

    /// Values for the facts that the path reads from instant `from` until they are next set. Each keeps its value
    /// in `values` if it can.
    fn choose_facts(&self, from: usize, values: &mut [Value]) -> Vec<(FactId, Value)> {
        let mut chosen = Vec::new();
        for (fact, candidates) in self.model.fact_values.iter().enumerate() {
            let is_changing = self.model.network.facts[fact].is_changing;
            let later =
                self.instants[from + 1..].iter().take_while(|it| !is_changing || it.instant != Some(Instant::SetFacts));
            let [first, last] = later.last().unwrap_or(&self.instants[from]).facts[fact];
            let possible = &candidates[first as usize..=last as usize];
            if possible.len() < candidates.len() {
                let roundest = possible.iter().copied().min_by_key(|&value| (value != values[fact], value.0.abs()));
                values[fact] = roundest.unwrap_or_default();
                chosen.push((FactId(fact as u32), values[fact]));
            }
        }
        chosen
    }
}

impl Reading {
    pub fn reset(instant: usize, value: i128) -> Reading {
        Reading { offset: value, terms: Terms::from_elem((instant, -1), 1), is_running: true }
    }

    fn terms_at(&self, now: usize) -> impl Iterator<Item = (usize, i128)> {
        self.terms.iter().copied().chain(self.is_running.then_some((now, 1)))
    }
}
