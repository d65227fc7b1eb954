//! Both versions part-way through a trace, and the ways in which that trace can go on.

use std::rc::Rc;

use crate::analysis::versions::side_by_side::{Judge, Outcome, SideBySide, Sighting, Witness};
use crate::analysis::versions::{Side, SidedNorm};
use crate::automata::{Deadline, Event, Happening, Modality, NormId, Start, Step, Trace, Trigger};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// The work of copying a scene, or of listing the duties in it.
const SCENE_WORK: usize = 1000;
const LONGEST_CHAIN_OF_DUTIES: usize = 4;

#[derive(Clone)]
pub struct Scene<'j> {
    pub both: SideBySide<'j>,
    pub start: Rc<Start>,
    /// A round time at which the next step can be taken.
    pub clock: Time,
    /// The scene that this one went on from.
    pub earlier: Option<Rc<Scene<'j>>>,
    /// The steps since then, each with whether it is routine. A wait that breaches nothing is not among them.
    steps: Vec<(Step, bool)>,
    /// Whether any step has been taken at `clock`.
    is_clock_used: bool,
    /// How many steps so far were chosen, and not routine.
    pub chosen: usize,
}

impl<'j> Scene<'j> {
    pub fn opening(judge: &'j Judge<'j>, start: Start) -> (Scene<'j>, Outcome) {
        let (both, outcome) = judge.start(&start);
        let start = Rc::new(start);
        (
            Scene { both, start, clock: Time::ZERO, earlier: None, steps: Vec::new(), is_clock_used: false, chosen: 0 },
            outcome,
        )
    }

    /// A copy to go on with.
    pub fn after(earlier: &Rc<Scene<'j>>, meter: &mut Meter<'_>) -> Result<Scene<'j>, Halt> {
        meter.spend(SCENE_WORK)?;
        let Scene { both, start, clock, is_clock_used, chosen, .. } = &**earlier;
        Ok(Scene {
            both: both.clone(),
            start: start.clone(),
            clock: *clock,
            earlier: Some(earlier.clone()),
            steps: Vec::new(),
            is_clock_used: *is_clock_used,
            chosen: *chosen,
        })
    }

    /// Takes a step, a little after the one before if that is still before `next`, so that a story reads in order.
    pub fn act(
        &mut self,
        happening: Happening,
        next: Option<Deadline>,
        meter: &mut Meter<'_>,
    ) -> Result<Outcome, Halt> {
        if self.is_clock_used {
            self.clock = self.both.a_little_after(self.clock, next);
        }
        self.take(happening, false, meter)
    }

    fn take(&mut self, happening: Happening, is_routine: bool, meter: &mut Meter<'_>) -> Result<Outcome, Halt> {
        let step = Step { time: self.clock, happening };
        self.steps.push((step, is_routine));
        self.is_clock_used = true;
        self.chosen += usize::from(!is_routine);
        self.both.step(step, meter)
    }

    /// The duties whose deadline is `moment`.
    pub fn due_at(&self, moment: Deadline, meter: &mut Meter<'_>) -> Result<Vec<SidedNorm>, Halt> {
        let mut due = Vec::new();
        for side in Side::BOTH {
            let duties = self.both.runs[side].duties();
            meter.spend(SCENE_WORK / 4 + 20 * duties.len())?;
            let duties =
                duties.into_iter().filter(|duty| !duty.is_suspended && duty.due.is_some_and(|it| it <= moment));
            due.extend(duties.map(|duty| (side, duty.norm)));
        }
        Ok(due)
    }

    /// Meets `duties`, as far as that takes no action that is forbidden or `spared`. Then lets `moment` pass. If those
    /// steps have brought an earlier one and nothing is spared, it stops there, so that the caller can meet what is due next.
    pub fn go_past(
        &mut self,
        moment: Deadline,
        duties: &[SidedNorm],
        spared: &[Event],
        next: impl Fn(&SideBySide<'j>) -> Option<Deadline>,
        meter: &mut Meter<'_>,
    ) -> Result<Outcome, Halt> {
        let mut duties = duties.to_vec();
        // Meeting one duty can impose another, which may fall due as soon.
        for _ in 0..LONGEST_CHAIN_OF_DUTIES {
            let mut done = Vec::new();
            for (side, duty) in duties {
                let events = &self.both.runs[side].network().norm(duty).events;
                let is_met = events.iter().any(|event| done.contains(event));
                let is_open = |event: &&Event| !spared.contains(event) && !self.is_forbidden(**event);
                if let (Some(&event), false) = (events.iter().find(is_open), is_met) {
                    done.push(event);
                    let outcome = self.take(Happening::Event(event), true, meter)?;
                    if outcome.is_last {
                        return Ok(outcome);
                    }
                }
            }
            if done.is_empty() {
                break;
            }
            duties = self.due_at(moment, meter)?;
        }
        loop {
            let first = self.both.next_wake().map_or(moment, |wake| wake.min(moment));
            let outcome = self.pass(first, &next, meter)?;
            if first == moment || spared.is_empty() || outcome.is_last || !outcome.breached.is_empty() {
                return Ok(outcome);
            }
        }
    }

    fn is_forbidden(&self, event: Event) -> bool {
        self.both.runs.iter().any(|run| {
            run.network().listeners(Trigger::Event(event)).iter().any(|&automaton| {
                let mut norms = run.network()[automaton].norms.iter().enumerate();
                norms.any(|(index, norm)| {
                    (norm.modality, norm.event()) == (Modality::MustNot, event)
                        && run.in_force(NormId { automaton, index })
                })
            })
        })
    }

    /// Lets `moment` pass. `next` gives the moment after it at which something happens.
    fn pass(
        &mut self,
        moment: Deadline,
        next: impl Fn(&SideBySide<'j>) -> Option<Deadline>,
        meter: &mut Meter<'_>,
    ) -> Result<Outcome, Halt> {
        let outcome = self.both.pass(moment, meter)?;
        self.clock = self.both.round_time(moment, next(&self.both));
        self.is_clock_used = false;
        if !outcome.breached.is_empty() || outcome.is_last {
            self.steps.push((Step { time: self.clock, happening: Happening::Wait }, false));
        }
        Ok(outcome)
    }

    fn all_steps(&self) -> Vec<(Step, bool)> {
        let scenes: Vec<&Scene<'_>> = std::iter::successors(Some(self), |scene| scene.earlier.as_deref()).collect();
        scenes.into_iter().rev().flat_map(|scene| scene.steps.iter().copied()).collect()
    }

    pub fn witness(&self, sighting: Sighting) -> Witness {
        let (steps, is_routine) = self.all_steps().into_iter().unzip();
        Witness { trace: Trace { start: Start::clone(&self.start), steps }, is_routine, sighting }
    }

    /// The same steps from another start, unless the comparison ends on the way.
    pub fn restaged(
        &self,
        judge: &'j Judge<'j>,
        start: Start,
        meter: &mut Meter<'_>,
    ) -> Result<(Scene<'j>, Outcome), Halt> {
        let (mut scene, mut outcome) = Scene::opening(judge, start);
        let last = (Step { time: self.clock, happening: Happening::Wait }, true);
        for (step, is_routine) in self.all_steps().into_iter().chain([last]) {
            let wake = |scene: &Scene<'_>| scene.both.next_wake().filter(|&it| it <= Deadline::before(step.time));
            while let (Some(moment), false) = (wake(&scene), outcome.is_last) {
                let next =
                    |both: &SideBySide<'_>| both.next_wake().into_iter().chain([Deadline::before(step.time)]).min();
                outcome = scene.pass(moment, next, meter)?;
            }
            if outcome.is_last {
                break;
            }
            scene.clock = step.time;
            if step.happening != Happening::Wait {
                outcome = scene.take(step.happening, is_routine, meter)?;
            }
        }
        Ok((scene, outcome))
    }
}
