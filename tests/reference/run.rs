//! The concrete semantics: what one step does to a state.

use crate::meaning::*;
use crate::model::*;
use crate::queries::Set;

#[derive(Clone, Copy, PartialEq)]
pub enum Act {
    Wait,
    Do(Event),
    Attempt(Event),
    Set(FactId, i32),
}

/// What a step did to the norms.
#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub breached: Set,
    pub met: Set,
    /// Those that a timeout of their own clause removed while they were in force.
    pub timed_out: Set,
}

/// What the rounds of an instant look for.
#[derive(Clone, Copy, PartialEq)]
enum Phase {
    /// Timeouts, but no lapsed obligations: the rounds after an event, and those that begin a run.
    Reaction,
    PastBound,
    JustAfterwards,
}

/// A step under way.
pub struct Run<'a> {
    pub meaning: &'a Meaning<'a>,
    pub contract: &'a Contract,
    pub state: State,
    pub outcome: Outcome,
    /// What has arisen in this round, to be heard in the next.
    pub arisen: Vec<Signal>,
}

#[derive(Clone, Copy)]
pub enum Signal {
    Plain(Trigger),
    Breach(NormId),
}

impl Meaning<'_> {
    /// The state at the end of the empty trace, for a contract that is not dated.
    pub fn start(&self, facts: Facts) -> (State, Outcome) {
        self.start_at(facts, None)
    }

    /// A dated contract needs the instant of its start, and no other has one.
    pub fn start_at(&self, facts: Facts, origin: Option<Time>) -> (State, Outcome) {
        assert_eq!(origin.is_some(), self.contract.calendar.is_some());
        let dates = self.contract.calendar.as_ref().zip(origin).map(|(calendar, now)| Dates {
            now,
            window_ends: vec![WindowEnd::default(); self.contract.norms.len()],
            has_date_come: false,
            next_month_end: calendar.month_end_from(now),
        });
        let nothing = Set::default();
        let at = vec![0; self.contract.parts.len()];
        let clocks = vec![0; self.clock_count()];
        let mut run =
            self.resume(State { facts, happened: nothing, active: nothing, noticed: nothing, at, clocks, dates });
        for (id, part) in self.contract.parts.iter().enumerate() {
            let initial = match &part.body {
                Body::Period { life, .. } | Body::Rule { life, .. } if life.start.is_empty() => ACTIVE,
                _ => 0,
            };
            run.enter(id, initial);
        }
        run.rounds(Phase::Reaction);
        (run.state, run.outcome)
    }

    pub fn step(&self, state: &State, mut delay: Time, act: Act) -> (State, Outcome) {
        let mut run = self.resume(state.clone());
        run.rounds(Phase::PastBound);
        while delay > 0 {
            run.rounds(Phase::JustAfterwards);
            // Fixed bounds are whole, so nothing happens until some clock is, or something of the calendar's ends.
            let paused = self.paused_clocks(&run.state);
            let running = run.state.clocks.iter().enumerate().filter(|(index, _)| !paused.contains(index));
            let leap = running.map(|(_, clock)| UNIT - clock % UNIT).fold(delay, Time::min);
            let leap = self.next_calendar_end(&run.state, &paused).map_or(leap, |wait| wait.min(leap));
            run.move_dates_on(leap, &paused);
            for (index, clock) in run.state.clocks.iter_mut().enumerate() {
                if !paused.contains(&index) {
                    *clock += leap;
                }
            }
            delay -= leap;
            run.rounds(Phase::PastBound);
        }
        run.judge(act);
        (run.state, run.outcome)
    }

    /// How long it is until the day ends, or a window that is running, or any length that any clock could be timing.
    fn next_calendar_end(&self, state: &State, paused_clocks: &[usize]) -> Option<Time> {
        let calendar = self.contract.calendar.as_ref()?;
        let dates = state.dates.as_ref()?;
        let mut waits = vec![calendar.end_of(calendar.date_at(dates.now + NANOSECOND)) - dates.now];
        let running =
            dates.window_ends.iter().enumerate().filter(|it| !paused_clocks.contains(&self.within_clock(it.0)));
        waits.extend(running.map(|(_, end)| end.instant() - dates.now));
        let since_entries = (0..self.contract.parts.len()).map(|part| part_clock(part, SINCE_ENTRY));
        let since_notices = state.noticed.iter().map(|norm| self.notice_clock(norm));
        for clock in since_entries.chain(since_notices).map(|index| state.clocks[index]) {
            waits.extend((0..calendar.lengths.len()).map(|number| self.bound(state, number as i32, clock) - clock));
        }
        waits.into_iter().filter(|&wait| wait > 0).min()
    }

    /// The clocks of the obligations whose time would stand still just after this state.
    pub fn paused_clocks(&self, state: &State) -> Vec<usize> {
        let is_paused = |&id: &NormId| {
            let norm = &self.contract.norms[id];
            norm.mode == Mode::Must && norm.within.is_some() && self.at(state).after(1).is_suspended(id)
        };
        state.active.iter().filter(is_paused).map(|id| self.within_clock(id)).collect()
    }

    fn resume(&self, state: State) -> Run<'_> {
        Run { meaning: self, contract: self.contract, state, outcome: Outcome::default(), arisen: vec![] }
    }
}

impl Run<'_> {
    fn move_dates_on(&mut self, leap: Time, paused_clocks: &[usize]) {
        let (Some(calendar), Some(dates)) = (&self.contract.calendar, &mut self.state.dates) else { return };
        let from = dates.now;
        dates.now += leap;
        for (id, end) in dates.window_ends.iter_mut().enumerate() {
            // An obligation that was imposed after its date gains nothing.
            if paused_clocks.contains(&self.meaning.within_clock(id)) && end.instant() >= from {
                let length = self.contract.window(&self.contract.norms[id]).unwrap();
                let unrolled = calendar.end_after_pause(length, end.unrolled, from, dates.now);
                *end = WindowEnd { by_calendar: calendar.rolled(length, unrolled), unrolled, paused_until: dates.now };
            }
        }
    }

    /// The date and the ends of months come as timeouts do, once they are past.
    fn take_dates(&mut self, look_ahead: Time) {
        let (Some(calendar), Some(dates)) = (&self.contract.calendar, &mut self.state.dates) else { return };
        if !dates.has_date_come && dates.now + look_ahead > calendar.end_of(calendar.date) {
            dates.has_date_come = true;
            self.arisen.push(Signal::Plain(Trigger::Date));
        }
        if dates.now + look_ahead > dates.next_month_end {
            dates.next_month_end = calendar.month_end_from(dates.now + NANOSECOND);
            self.arisen.push(Signal::Plain(Trigger::MonthEnds));
        }
    }

    fn judge(&mut self, act: Act) {
        let began = self.state.clone();
        let before = self.meaning.at(&began);
        for (id, norm) in self.contract.norms.iter().enumerate() {
            let is_done = matches!(act, Act::Do(event) if norm.events.contains(&event));
            let is_blocked = act == Act::Attempt(norm.events[0]);
            match norm.mode {
                Mode::Must if is_done && began.active.has(id) && before.window_holds(id) => {
                    self.state.active.put(id, false);
                    self.outcome.met.put(id, true);
                }
                Mode::MustNot if is_done && before.in_force(id) => self.breach(id),
                Mode::May if is_blocked && before.in_force(id) => self.breach(id),
                _ => {}
            }
        }
        match act {
            Act::Wait => return,
            Act::Attempt(_) => {}
            Act::Set(fact, value) => self.state.facts[fact] = value,
            Act::Do(event) => {
                self.state.happened.put(event, true);
                let heard = [Signal::Plain(Trigger::Event(event))];
                self.hear_notices(&heard);
                for part in 0..self.contract.parts.len() {
                    self.react(part, &heard, before);
                }
            }
        }
        self.rounds(Phase::Reaction);
    }

    fn rounds(&mut self, phase: Phase) {
        let look_ahead = Time::from(phase == Phase::JustAfterwards);
        loop {
            let began = self.state.clone();
            let before = self.meaning.at(&began);
            let heard = std::mem::take(&mut self.arisen);
            self.hear_notices(&heard);
            self.take_dates(look_ahead);
            for part in 0..self.contract.parts.len() {
                while self.take_timeout(part, look_ahead, before) {}
                if phase != Phase::Reaction {
                    self.judge_wait(part, look_ahead, before);
                }
                if !heard.is_empty() {
                    self.react(part, &heard, before);
                }
            }
            if self.arisen.is_empty() && self.state == began {
                return;
            }
        }
    }

    fn breach(&mut self, norm: NormId) {
        self.outcome.breached.put(norm, true);
        self.arisen.push(Signal::Breach(norm));
    }

    pub fn judge_wait(&mut self, part: PartId, look_ahead: Time, before: Moment) {
        for id in self.state.active.iter() {
            let (norm, now) = (&self.contract.norms[id], self.meaning.at(&self.state));
            if norm.part != part {
                continue;
            }
            if norm.mode != Mode::Must {
                self.state.active.put(id, !now.has_lapsed(id));
            } else if now.after(look_ahead).has_lapsed(id) && !before.after(look_ahead).is_suspended(id) {
                self.state.active.put(id, false);
                self.breach(id);
                if let Body::Rule { .. } = self.contract.parts[part].body {
                    self.enter(part, IDLE);
                }
            }
        }
    }
}
