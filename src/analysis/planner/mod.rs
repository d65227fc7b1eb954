//! Finds witnesses without zones, by building one run of the whole network step by step.
//!
//! In a real contract nearly everything can happen, but only after a long preamble: the signing, a notice, ten years of
//! rent. A search must hold all those rules at once, and their states multiply. A planner follows one story, so its
//! cost only adds up. It is guesswork that may give up, and it proves nothing: what it finds is replayed.

mod chaining;
mod course;
#[cfg(test)]
mod tests;

use self::chaining::{require, window_end};
use self::course::{Course, soon};
use super::goal::{Goal, Replay};
use super::norms::norms_about;
use crate::automata::{Cond, Happening, Length, Modality, Network, NormId, Start, Step, Test, Trace};
use crate::calendar::CalendarLength;
use crate::run::Monitor;
use crate::time::Time;
use crate::work::{Halt, Meter};

/// The work of one attempt, which is enough for some twenty years of monthly duties.
pub const ALLOWANCE: u64 = 2_000_000;

const MOST_WAITS_FOR_A_TRAP: usize = 16;

/// Why a way of going on came to nothing.
enum Miss {
    /// Another way may work.
    Stuck,
    Halted(Halt),
}

type Attempt<T = ()> = Result<T, Miss>;

/// What must hold just before a step of a sketch, or after the last.
pub struct Need {
    pub steps_before: usize,
    pub cond: Cond,
}

pub struct Planner<'m, 'w, 'c> {
    network: &'m Network,
    monitor: &'m Monitor<'m>,
    meter: &'w mut Meter<'c>,
    /// The tests that are being made true or false, the outermost first.
    open_aims: Vec<(Test, bool)>,
}

impl From<Halt> for Miss {
    fn from(halt: Halt) -> Miss {
        Miss::Halted(halt)
    }
}

impl<'m, 'w, 'c> Planner<'m, 'w, 'c> {
    pub fn new(monitor: &'m Monitor<'m>, meter: &'w mut Meter<'c>) -> Self {
        Planner { network: monitor.network, monitor, meter, open_aims: Vec::new() }
    }

    /// A trace that shows `goal`, if one comes to hand.
    pub fn witness(&mut self, goal: &Goal) -> Result<Option<Trace>, Halt> {
        let network = self.network;
        let origin = if network.is_dated() { Some(network.default_origin()) } else { None };
        if let Some(trace) = self.build(goal, Start { origin, ..Start::default() }, |_, _| Ok(()))? {
            return Ok(Some(trace));
        }
        self.meter.spend(10 * network.automata().len())?;
        match before_every_date(network) {
            None => Ok(None),
            origin => self.build(goal, Start { origin, ..Start::default() }, |_, _| Ok(())),
        }
    }

    /// The same, with the steps of `sketch` at their distances, and with whatever else the network and `needs` call for.
    /// The sketch is a trace of a slice, so it knows nothing of the rest of the network.
    pub fn witness_along(&mut self, goal: &Goal, sketch: &Trace, needs: &[Need]) -> Result<Option<Trace>, Halt> {
        let just_in_time =
            self.build(goal, sketch.start.clone(), |planner, course| planner.follow(course, sketch, needs))?;
        if just_in_time.is_some() {
            return Ok(just_in_time);
        }
        // What takes time, such as notice, would pull the steps apart unless it is done before them all.
        self.build(goal, sketch.start.clone(), |planner, course| {
            for need in needs {
                planner.if_possible(course, |planner, course| planner.achieve(course, &need.cond))?;
            }
            for event in sketch.steps.iter().filter_map(|step| step.happening.event()) {
                planner.if_possible(course, |planner, course| planner.make_lawful(course, event))?;
            }
            planner.follow(course, sketch, needs)
        })
    }

    /// Begins with `opening`, goes on to the goal, and keeps the result if a replay agrees.
    fn build(
        &mut self,
        goal: &Goal,
        start: Start,
        opening: impl FnOnce(&mut Self, &mut Course<'m>) -> Attempt,
    ) -> Result<Option<Trace>, Halt> {
        let mut course = Course::start(self.monitor, start);
        let trace = match opening(self, &mut course).and_then(|()| self.finish(course, goal)) {
            Ok(trace) => trace,
            Err(Miss::Stuck) => return Ok(None),
            Err(Miss::Halted(halt)) => return Err(halt),
        };
        match goal.replay(self.monitor, &trace) {
            Replay::Shows => Ok(Some(trace)),
            Replay::Violates(..) | Replay::Misses => Ok(None),
        }
    }

    fn finish(&mut self, mut course: Course<'m>, goal: &Goal) -> Attempt<Trace> {
        match goal {
            Goal::Holds(cond) => self.achieve(&mut course, cond)?,
            Goal::Among(cond, states) => {
                self.achieve(&mut course, cond)?;
                // A duty is most often trapped once it has little time left.
                for _ in 0..MOST_WAITS_FOR_A_TRAP {
                    if states.contains(&course.run) {
                        break;
                    }
                    let wake = course.run.next_wake().ok_or(Miss::Stuck)?;
                    let time = if course.now() < wake.at { wake.at } else { soon(&course.run) };
                    self.wait_until(&mut course, time)?;
                    require(course.run.holds(cond))?;
                }
            }
            Goal::InForce(norm) => self.achieve(&mut course, &Cond::in_force(*norm))?,
            Goal::Enters(automaton, state) => {
                self.achieve(&mut course, &Cond::test(Test::InState(*automaton, *state)))?
            }
            Goal::Takes(automaton, line) => self.take_line(&mut course, *automaton, *line, &|_| true)?,
            Goal::Meets(norm) => {
                self.achieve(&mut course, &Cond::in_force(*norm))?;
                self.perform(&mut course, self.network.norm(*norm).event())?;
            }
            Goal::Breaches(breach) => return self.breach_alone(course, breach.norm, |other| breach.excuses(other)),
            Goal::ImposedLapsed(_) | Goal::Prolongs(..) | Goal::Flattened(_) | Goal::Carries(..) => {
                return Err(Miss::Stuck);
            }
        }
        Ok(course.into_trace())
    }

    /// Ends the course with a step that breaches `id`, and no other norm unless it `is_excused`.
    fn breach_alone(
        &mut self,
        mut course: Course<'m>,
        id: NormId,
        is_excused: impl Fn(NormId) -> bool,
    ) -> Attempt<Trace> {
        let norm = self.network.norm(id);
        let last = if norm.modality == Modality::Must {
            self.achieve(&mut course, &Cond::in_force(id))?;
            let end = window_end(&course.run, id)?;
            self.wait_until(&mut course, end.at)?;
            self.meet_due(&mut course, |_, other| !is_excused(other))?;
            let mut after = course.run.clone();
            after
                .step(Step { time: end.lapses_at().max(course.now()), happening: Happening::Wait }, &mut Vec::new())
                .map_err(|_| Miss::Stuck)?;
            Step { time: soon(&after), happening: Happening::Wait }
        } else {
            let rivals = norms_about(self.network, norm.event(), norm.modality).filter(|&other| !is_excused(other));
            let out_of_force = rivals.map(|other| Cond::Test(Test::InForce(other), false));
            self.achieve(&mut course, &Cond::all([Cond::in_force(id)].into_iter().chain(out_of_force)))?;
            let breach = if norm.modality == Modality::May { Happening::Attempt } else { Happening::Event };
            Step { time: course.now(), happening: breach(norm.event()) }
        };
        let mut trace = course.into_trace();
        trace.steps.push(last);
        Ok(trace)
    }

    fn follow(&mut self, course: &mut Course<'m>, sketch: &Trace, needs: &[Need]) -> Attempt {
        let mut previous = Time::ZERO;
        for (index, step) in sketch.steps.iter().enumerate() {
            self.wait_until(course, course.now() + step.time - previous)?;
            previous = step.time;
            for need in needs.iter().filter(|need| need.steps_before == index) {
                self.if_possible(course, |planner, course| planner.achieve(course, &need.cond))?;
            }
            match step.happening {
                Happening::Wait => {}
                Happening::Event(event) => self.perform(course, event)?,
                Happening::Attempt(_) | Happening::Set(..) => course.take(step.happening, self.meter)?,
            }
        }
        Ok(())
    }

    /// Leaves the course as it was if `attempt` gets stuck.
    fn if_possible(
        &mut self,
        course: &mut Course<'m>,
        attempt: impl Fn(&mut Self, &mut Course<'m>) -> Attempt,
    ) -> Attempt {
        self.first_that_works(
            course,
            [true, false],
            |planner, course, tries| if tries { attempt(planner, course) } else { Ok(()) },
        )
    }
}

/// An hour before the end of the first date that the network names, if it names any.
pub fn before_every_date(network: &Network) -> Option<Time> {
    let lengths = network.sound_automata().flat_map(|(_, automaton)| automaton.lengths());
    let dates = lengths.filter_map(|length| match length {
        Length::Calendar(CalendarLength::Until(last)) => Some(last.date),
        _ => None,
    });
    Some(network.calendar.end_of(dates.min()?).round_up_to(Time::ONE) - Time::HOUR)
}
