//! Two versions run on one trace, each with the concrete semantics and its own calendar. This is the judge of every
//! difference that is reported.

use super::joint::{Joint, have_one_subject, is_open_ended};
use super::{Extent, Side, SidedNorm};
use crate::automata::{Deadline, Happening, Instance, NormId, Start, Step, Trace};
use crate::run::{Breach, Monitor, Run};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// The work of taking one step in both versions.
const STEP_WORK: usize = 600;
/// Dropping steps from a witness takes many replays, so one longer than this stays as it was found.
const MOST_STEPS_TRIMMED: usize = 16;

/// What all runs of the two versions share.
pub struct Judge<'j> {
    pub joint: &'j Joint<'j>,
    pub extent: Extent,
    monitors: [Monitor<'j>; 2],
    /// Each duty with no deadline that only one version has, with the other version's duties on its action.
    open_ended: Vec<(SidedNorm, Vec<NormId>)>,
}

#[derive(Clone)]
pub struct SideBySide<'j> {
    judge: &'j Judge<'j>,
    pub runs: [Run<'j, 'j>; 2],
}

/// A difference, seen at one instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sighting {
    pub norm: SidedNorm,
    /// The deadline that was missed, if it is a duty that has one.
    pub missed: Option<Deadline>,
    /// Whether the other version has a duty on the same action, for which there is still time.
    pub is_still_owed: bool,
}

/// What a step came to.
#[derive(Default)]
pub struct Outcome {
    pub sightings: Vec<Sighting>,
    /// In either version.
    pub breached: Vec<SidedNorm>,
    /// Whether the comparison ends here.
    pub is_last: bool,
}

/// A trace whose last step shows a difference.
#[derive(Clone, Debug)]
pub struct Witness {
    pub trace: Trace,
    /// By step: whether it only meets a duty that happened to fall due on the way, so that a story can leave it out.
    pub is_routine: Vec<bool>,
    pub sighting: Sighting,
}

impl<'j> Judge<'j> {
    pub fn new(joint: &'j Joint<'j>, extent: Extent) -> Judge<'j> {
        let mut open_ended = Vec::new();
        for norm in joint.unshared_norms() {
            if extent == Extent::UntilTheyPart && is_open_ended(joint.network.norm(norm)) {
                let (side, own) = joint.sided(norm);
                let others = joint.counterparts(norm).into_iter().map(|it| joint.in_version(side.other(), it));
                open_ended.push(((side, own), others.collect()));
            }
        }
        Judge { joint, extent, monitors: joint.versions.map(Monitor::new), open_ended }
    }

    /// Both versions before any step, and what the start itself comes to.
    pub fn start(&'j self, start: &Start) -> (SideBySide<'j>, Outcome) {
        let both = SideBySide { judge: self, runs: self.monitors.each_ref().map(|monitor| monitor.start(start)) };
        let outcome = both.with_pending_duties(Outcome::default());
        (both, outcome)
    }

    /// The part of `trace` that shows a difference in `norm`, if any does. A step that lets time pass beyond the
    /// difference is cut short.
    pub fn witness(&'j self, trace: &Trace, norm: SidedNorm, meter: &mut Meter<'_>) -> Result<Option<Witness>, Halt> {
        let (mut both, mut outcome) = self.start(&trace.start);
        let mut steps = Vec::new();
        let mut ahead = trace.steps.iter().copied().peekable();
        loop {
            if let Some(&sighting) = outcome.sightings.iter().find(|sighting| sighting.norm == norm) {
                let is_routine = vec![false; steps.len()];
                return Ok(Some(Witness { trace: Trace { start: trace.start.clone(), steps }, is_routine, sighting }));
            }
            let (Some(&step), false) = (ahead.peek(), outcome.is_last) else { return Ok(None) };
            let wake = both.next_wake().filter(|&wake| wake <= Deadline::before(step.time));
            if let (Some(wake), Extent::UntilTheyPart) = (wake, self.extent) {
                outcome = both.pass(wake, meter)?;
                if outcome.is_last {
                    let before_next = both.next_wake().is_none_or(|next| next > Deadline::before(step.time));
                    let time = if before_next { step.time } else { both.round_time(wake, both.next_wake()) };
                    steps.push(Step { time, happening: Happening::Wait });
                }
            } else {
                outcome = both.step(step, meter)?;
                steps.extend(ahead.next());
            }
        }
    }
    /// Drops the steps and the facts that the witness can do without.
    pub fn trim(&'j self, witness: &mut Witness, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let mut tried = 0;
        while witness.trace.steps.len() <= MOST_STEPS_TRIMMED {
            let mut shorter = witness.clone();
            let droppable_steps = shorter.trace.steps.len().saturating_sub(1);
            if tried < droppable_steps {
                shorter.trace.steps.remove(tried);
                shorter.is_routine.remove(tried);
            } else if tried - droppable_steps < shorter.trace.start.given.len() {
                shorter.trace.start.given.remove(tried - droppable_steps);
            } else {
                break;
            }
            tried += 1;
            if let Some(found) = self.witness(&shorter.trace, witness.sighting.norm, meter)? {
                shorter.is_routine.truncate(found.trace.steps.len().saturating_sub(1));
                shorter.is_routine.resize(found.trace.steps.len(), false);
                *witness = Witness { is_routine: shorter.is_routine, ..found };
                tried = 0;
            }
        }
        Ok(())
    }
}

impl SideBySide<'_> {
    /// Time alone changes neither version before this.
    pub fn next_wake(&self) -> Option<Deadline> {
        self.runs.iter().filter_map(Run::next_wake).min()
    }

    /// Lets time pass until `moment`, which is not after [`SideBySide::next_wake`].
    pub fn pass(&mut self, moment: Deadline, meter: &mut Meter<'_>) -> Result<Outcome, Halt> {
        let time = moment.lapses_at().max(self.runs[0].now);
        self.step(Step { time, happening: Happening::Wait }, meter)
    }

    /// Judges the step as one instant.
    pub fn step(&mut self, step: Step, meter: &mut Meter<'_>) -> Result<Outcome, Halt> {
        meter.spend(STEP_WORK + 10 * self.judge.open_ended.len())?;
        let mut breaches = [Vec::new(), Vec::new()];
        for side in Side::BOTH {
            if self.runs[side].step(step, &mut breaches[side]).is_err() {
                return Ok(Outcome { is_last: true, ..Outcome::default() });
            }
        }
        let mut outcome = Outcome::default();
        for side in Side::BOTH {
            let (own, other) = (&breaches[side], &breaches[side.other()]);
            let first_violation = own.iter().find(|breach| !breach.is_provided_for);
            for breach in own {
                if other.is_empty() && first_violation.is_none_or(|violation| violation.at >= breach.at) {
                    outcome.sightings.push(self.sighting(side, breach));
                }
                outcome.breached.push((side, breach.norm));
                outcome.is_last |= first_violation.is_some() || self.parts_them(side, breach, other);
            }
        }
        Ok(if outcome.is_last { outcome } else { self.with_pending_duties(outcome) })
    }

    /// Whether a breach of one version ends the comparison, given those of the other at the same instant.
    fn parts_them(&self, side: Side, breach: &Breach, others: &[Breach]) -> bool {
        let norm = |side: Side, breach: &Breach| self.runs[side].network().norm(breach.norm);
        self.judge.extent == Extent::UntilTheyPart
            && !others.iter().any(|other| have_one_subject(norm(side, breach), norm(side.other(), other)))
    }

    fn sighting(&self, side: Side, breach: &Breach) -> Sighting {
        let breached = self.runs[side].network().norm(breach.norm);
        let other = &self.runs[side.other()];
        let is_still_owed = breach.missed.is_some()
            && other.duties().iter().any(|duty| {
                duty.instance == breach.instance && have_one_subject(breached, other.network().norm(duty.norm))
            });
        Sighting { norm: (side, breach.norm), missed: breach.missed, is_still_owed }
    }

    fn with_pending_duties(&self, mut outcome: Outcome) -> Outcome {
        for &((side, norm), ref others) in &self.judge.open_ended {
            let is_matched = |instance| {
                others.iter().any(|&other| {
                    self.pending(side.other(), other)
                        .any(|own| own == instance || [own, instance].contains(&Instance::NONE))
                })
            };
            if self.pending(side, norm).any(|instance| !is_matched(instance)) {
                outcome.sightings.push(Sighting { norm: (side, norm), missed: None, is_still_owed: false });
                outcome.is_last = true;
            }
        }
        outcome
    }

    /// The instances for which the obligation is pending, or [`Instance::NONE`] if it is shared and pending.
    fn pending(&self, side: Side, norm: NormId) -> impl Iterator<Item = Instance> {
        let run = &self.runs[side];
        run.holders(norm.automaton).filter(move |&instance| {
            run.automaton_for(instance, norm.automaton).find(norm.index).is_some()
                && !run.holds_for(instance, &run.network().norm(norm).suspended)
        })
    }

    /// The units in which times are round, the largest first.
    fn units(&self) -> impl Iterator<Item = Time> + use<> {
        let has_units = self.judge.joint.network.has_units;
        let named = [Time::DAY, Time::HOUR, Time::MINUTE].into_iter().filter(move |_| has_units);
        let decimal = std::iter::successors(Some(Time::ONE), |unit| Some(Time::from_ticks(unit.ticks() / 10)));
        named.chain(decimal).take_while(|&unit| unit > Time::ZERO)
    }

    fn is_dated(&self) -> bool {
        self.judge.joint.network.is_dated()
    }

    /// A round time for a step that follows the moment `passed`, and comes before `next`.
    pub fn round_time(&self, passed: Deadline, next: Option<Deadline>) -> Time {
        let earliest = passed.lapses_at().max(self.runs[0].now);
        // The calendar ends a day just before midnight, and what follows is best told on the next day.
        let ends_a_day = self.is_dated() && !passed.at.is_multiple_of(Time::ONE);
        let units = self.units().filter(|&unit| ends_a_day || passed.at.is_multiple_of(unit));
        let mut times = units.map(|unit| earliest.round_up_to(unit));
        times.find(|&time| next.is_none_or(|next| time < next.at)).unwrap_or(earliest)
    }

    /// A round time a little after `time` and before `next`, or else `time` itself. On dates it keeps to the same day.
    pub fn a_little_after(&self, time: Time, next: Option<Deadline>) -> Time {
        let smallest = if self.is_dated() { Time::HOUR } else { self.judge.joint.network.grain };
        let units = self.units().filter(|&unit| if self.is_dated() { unit == smallest } else { unit >= smallest });
        units.map(|unit| time + unit).find(|&later| next.is_none_or(|next| later < next.at)).unwrap_or(time)
    }
}
