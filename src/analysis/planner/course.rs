//! A lawful run that a planner is building, and the single steps by which it grows.

use super::{Attempt, Miss};
use crate::automata::{FactId, Happening, Start, Step, Trace, Value};
use crate::run::{Monitor, Run};
use crate::time::Time;
use crate::work::Meter;

/// The work of one step of a whole network, or of copying its state.
const STEP_WORK: usize = 300;

/// A run without a violation, and the steps that made it. Waits are not written down, since the time of the next step
/// implies them. After an error the course must be thrown away.
#[derive(Clone)]
pub struct Course<'m> {
    monitor: &'m Monitor<'m>,
    pub run: Run<'m, 'm>,
    trace: Trace,
}

impl<'m> Course<'m> {
    pub fn start(monitor: &'m Monitor<'m>, start: Start) -> Course<'m> {
        Course { monitor, run: monitor.start(&start), trace: Trace { start, steps: Vec::new() } }
    }

    pub fn now(&self) -> Time {
        self.run.now
    }

    pub fn copy(&self, meter: &mut Meter<'_>) -> Attempt<Course<'m>> {
        meter.spend(STEP_WORK + self.trace.steps.len())?;
        Ok(self.clone())
    }

    pub fn take(&mut self, happening: Happening, meter: &mut Meter<'_>) -> Attempt {
        let step = Step { time: self.now(), happening };
        self.trace.steps.push(step);
        self.judge(step, meter)
    }

    pub fn wait_until(&mut self, time: Time, meter: &mut Meter<'_>) -> Attempt {
        if time < self.now() {
            return Ok(());
        }
        self.judge(Step { time, happening: Happening::Wait }, meter)
    }

    fn judge(&mut self, step: Step, meter: &mut Meter<'_>) -> Attempt {
        meter.spend(STEP_WORK)?;
        self.run.step_lawfully(step, &mut |_, _| {}).map_err(|_| Miss::Stuck)
    }

    /// Runs the same steps again, with another value for a fact that cannot change.
    pub fn give(&mut self, fact: FactId, value: Value, meter: &mut Meter<'_>) -> Attempt {
        let now = self.now();
        let given = &mut self.trace.start.given;
        match given.binary_search_by_key(&fact, |entry| entry.0) {
            Ok(position) => given[position].1 = value,
            Err(position) => given.insert(position, (fact, value)),
        }
        meter.spend(STEP_WORK * (1 + self.trace.steps.len()))?;
        self.run = self.monitor.replay(&self.trace).map_err(|_| Miss::Stuck)?;
        self.wait_until(now, meter)
    }

    /// The steps so far, ending now.
    pub fn into_trace(self) -> Trace {
        let now = self.now();
        let mut trace = self.trace;
        if trace.steps.last().is_none_or(|last| last.time < now) {
            trace.steps.push(Step { time: now, happening: Happening::Wait });
        }
        trace
    }
}

/// A time a little later than the run's, and before anything falls due. It is as round as may be.
pub fn soon(run: &Run<'_, '_>) -> Time {
    let network = run.network();
    let wake = run.next_wake().map(|wake| wake.at);
    let mut unit = if network.is_dated() { network.grain.min(Time::HOUR) } else { network.grain };
    loop {
        let soon = (run.origin() + run.now + Time::TICK).round_up_to(unit) - run.origin();
        if unit == Time::TICK || wake.is_none_or(|wake| soon < wake) {
            return soon;
        }
        unit = Time::from_ticks(unit.ticks() / 2);
    }
}
