//! How clauses, rules and periods move within a round. `before` is the contract as it stood when the round began.

use crate::meaning::*;
use crate::model::*;
use crate::run::{Run, Signal};

impl Run<'_> {
    /// Takes the first timeout that is due, and says whether there was one.
    pub fn take_timeout(&mut self, part: PartId, look_ahead: Time, before: Moment) -> bool {
        let (at, clocks) = (self.state.at[part], &self.state.clocks[part_clock(part, 0)..]);
        let is_past = |clock: ClockId, number: i32| {
            // A named clock can be compared only with a fixed duration.
            let bound = match self.contract.parts[part].body {
                _ if clock != SINCE_ENTRY => units(number),
                Body::Period { .. } if at == ACTIVE => self.meaning.bound(&self.state, number, clocks[clock]),
                _ => self.meaning.rolled_bound(&self.state, number, clocks[clock]),
            };
            clocks[clock] + look_ahead > bound
        };
        let has_run_out = |length: Option<i32>| length.is_some_and(|length| is_past(SINCE_ENTRY, length));
        let target = match &self.contract.parts[part].body {
            Body::Clause(states) => {
                let is_due = |it: &&Timeout| is_past(it.clock, it.bound);
                let Some(first) = states[at].timeouts.iter().find(is_due) else { return false };
                let mut group =
                    states[at].timeouts.iter().filter(|it| (it.clock, it.bound) == (first.clock, first.bound));
                let line = group.find(|it| before.condition_holds(&it.transition.when, clocks)).unwrap();
                for id in self.state.active.iter() {
                    let norm = &self.contract.norms[id];
                    let in_force = self.meaning.at(&self.state).window_holds(id) && !before.is_suspended(id);
                    if norm.part == part && !norm.persistent && in_force {
                        self.outcome.timed_out.put(id, true);
                    }
                }
                self.take(part, &line.transition, before);
                return true;
            }
            Body::Period { life, .. } | Body::Rule { life, .. } if at == WAITING && has_run_out(life.delay) => ACTIVE,
            Body::Period { length, renewing, .. } if at == ACTIVE && has_run_out(*length) => {
                if renewing.as_ref().is_some_and(|test| before.holds(test)) { ACTIVE } else { IDLE }
            }
            &Body::Rule { norm, .. } if at == ACTIVE => {
                let norm = &self.contract.norms[norm];
                if norm.mode == Mode::Must || !has_run_out(norm.within) {
                    return false;
                }
                IDLE
            }
            _ => return false,
        };
        self.enter(part, target);
        true
    }

    fn hears(&self, triggers: &[Trigger], heard: &[Signal]) -> bool {
        let fits = |trigger: Trigger, signal: Signal| match (trigger, signal) {
            (Trigger::Breached(place), Signal::Breach(id)) => {
                self.contract.is_written_in(&self.contract.norms[id], place)
            }
            (_, Signal::Plain(plain)) => trigger == plain,
            _ => false,
        };
        triggers.iter().any(|&trigger| heard.iter().any(|&signal| fits(trigger, signal)))
    }

    fn hears_action_of(&self, norm: &Norm, heard: &[Signal]) -> bool {
        norm.events.iter().any(|&event| self.hears(&[Trigger::Event(event)], heard))
    }

    pub fn hear_notices(&mut self, heard: &[Signal]) {
        for (id, norm) in self.contract.norms.iter().enumerate() {
            if self.state.noticed.has(id) {
                self.state.noticed.put(id, !self.hears_action_of(norm, heard));
            } else if self.hears(&norm.without, heard) {
                self.state.noticed.put(id, true);
                self.state.clocks[self.meaning.notice_clock(id)] = 0;
            }
        }
    }

    /// Takes the first line that fits what was heard.
    pub fn react(&mut self, part: PartId, heard: &[Signal], before: Moment) {
        let at = self.state.at[part];
        let (life, is_met, can_restart) = match &self.contract.parts[part].body {
            Body::Clause(states) => {
                let clocks = &self.state.clocks[part_clock(part, 0)..];
                let mut lines = states[at].on.iter().filter(|(triggers, _)| self.hears(triggers, heard));
                if let Some((_, transition)) = lines.find(|(_, it)| before.condition_holds(&it.when, clocks)) {
                    self.take(part, transition, before);
                }
                return;
            }
            Body::Period { life, length, .. } => (life, false, length.is_some()),
            Body::Rule { life, norm, .. } => {
                let norm = &self.contract.norms[*norm];
                (life, norm.mode == Mode::Must && self.hears_action_of(norm, heard), norm.mode != Mode::Must)
            }
        };
        let is_started = self.hears(&life.start, heard) && before.holds(&life.start_if);
        if is_started && (at == IDLE || is_met) {
            self.enter(part, if life.delay.is_some() { WAITING } else { ACTIVE });
        } else if at != IDLE && (is_met || self.hears(&life.until, heard)) {
            self.enter(part, IDLE);
        } else if is_started && can_restart && life.delay.is_none() {
            self.enter(part, ACTIVE);
        }
    }

    fn take(&mut self, part: PartId, transition: &Transition, before: Moment) {
        self.judge_wait(part, 0, before);
        for &(clock, value) in &transition.resets {
            self.state.clocks[part_clock(part, clock)] = units(value);
        }
        self.enter(part, transition.target);
    }

    pub fn enter(&mut self, part: PartId, target: StateId) {
        let source = std::mem::replace(&mut self.state.at[part], target);
        if source != target {
            self.arisen.push(Signal::Plain(Trigger::Ends(part, source)));
        }
        self.arisen.push(Signal::Plain(Trigger::Starts(part, target)));
        self.state.clocks[part_clock(part, SINCE_ENTRY)] = 0;
        for (id, norm) in self.contract.norms.iter().enumerate().filter(|(_, norm)| norm.part == part) {
            let persists = norm.persistent && self.state.active.has(id);
            self.state.active.put(id, persists || norm.state == target);
            if norm.state == target && !(persists && norm.mode == Mode::Must) {
                self.state.clocks[self.meaning.within_clock(id)] = 0;
                if let (Some(calendar), Some(dates)) = (&self.contract.calendar, &mut self.state.dates)
                    && let Some(length) = self.contract.window(norm)
                {
                    let unrolled = calendar.end(length, dates.now);
                    dates.window_ends[id] =
                        WindowEnd { by_calendar: calendar.rolled(length, unrolled), unrolled, paused_until: 0 };
                }
            }
        }
    }
}
