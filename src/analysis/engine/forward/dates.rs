//! The times of a path that has timers: what each of them reads, in terms of the real ends of their lengths.

use super::timing::{Reading, Solver, Timing};
use crate::analysis::calendar::{self, Effort};
use crate::analysis::engine::Counterexample;
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone;

impl Timing<'_> {
    /// Ties each timer that the latest instant starts to the end of its length. Call after resetting the clocks.
    pub fn start_timers(&mut self, resets: &[(usize, i128)]) {
        let (Solver::Dates(timetable), Some(abstraction)) = (&mut self.solver, self.model.abstraction) else { return };
        let now = self.instants.len() - 1;
        let timers = &self.model.timers;
        if let (Some((clock, _)), Some(date), 0) = (timers.date, &abstraction.date_clock, now) {
            self.readings[clock] = Reading::reset(timetable.known(date.zero), 0);
        }
        for (index, &(clock, value)) in resets.iter().enumerate() {
            let is_repeated = || resets[index + 1..].contains(&(clock, value));
            let Some(timer) = timers.on(clock).filter(|_| !is_repeated()) else { continue };
            let end = timetable.end(timer.timer.length, now);
            let mut require =
                |earlier, later, bound| timetable.require([(earlier, 1), (later, -1)].into_iter().collect(), bound);
            match value {
                0 => require(now, end, zone::below(0)),
                _ if value == timer.bound => {
                    require(now, end, zone::at_most(0));
                    require(end, now, zone::at_most(0));
                }
                _ => require(end, now, zone::below(0)),
            }
            self.readings[clock] =
                if value > timer.bound { Reading::reset(now, value) } else { Reading::reset(end, timer.bound) };
        }
    }

    /// Moves the end of each timer that stood still since the instant before the latest.
    pub fn resume_timers(&mut self) {
        let Solver::Dates(timetable) = &mut self.solver else { return };
        let now = self.instants.len() - 1;
        for timer in &self.model.timers.all {
            let reading = &mut self.readings[timer.clock];
            if !reading.is_running {
                let mut end = reading.terms[0].0;
                if reading.offset == timer.bound {
                    end = timetable.end_after_pause(timer.timer.length, end, now - 1, now);
                }
                *reading = Reading::reset(end, reading.offset);
            }
        }
    }

    /// Gives nothing if no dates were found.
    pub fn dated_counterexamples(&self, effort: Effort, meter: &mut Meter<'_>) -> Result<Vec<Counterexample>, Halt> {
        let (Solver::Dates(timetable), Some(abstraction)) = (&self.solver, self.model.abstraction) else {
            return Ok(Vec::new());
        };
        let steps: Vec<usize> = (0..self.instants.len()).filter(|&index| self.is_step(index)).collect();
        let Some(dating) = calendar::date(timetable, abstraction, &steps, effort, meter)? else {
            return Ok(Vec::new());
        };
        let dated = |times: &Vec<Time>| {
            let since_start: Vec<i128> = times.iter().map(|&time| (time - times[0]).ticks()).collect();
            let mut found = self.counterexample(&since_start);
            (found.trace.start.origin, found.trace.start.date_matters) = (Some(times[0]), dating.date_matters);
            found
        };
        let mut found: Vec<Counterexample> = dating.timings.iter().map(dated).collect();
        found.dedup();
        Ok(found)
    }
}
