//! The state of a run, and what holds in it: tests, norms in force and conflicts.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use crate::calendar::Length;
use crate::model::*;
use crate::queries::Set;

/// Time in ticks. Steps fall on even ticks, so that one tick later stands for "just afterwards".
pub type Time = i64;
pub const NANOSECOND: Time = 2;
pub const HOUR: Time = 3_600_000_000_000 * NANOSECOND;
/// What a contract's numbers count. It is a day, though only a dated contract can tell.
pub const UNIT: Time = 24 * HOUR;

pub fn units(count: i32) -> Time {
    Time::from(count) * UNIT
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    pub facts: Facts,
    pub happened: Set,
    pub active: Set,
    /// The `must not … without` that have had a notice which is not used up.
    pub noticed: Set,
    /// The state of each part.
    pub at: Vec<StateId>,
    /// Indexed by `part_clock`, `within_clock` and `notice_clock`.
    pub clocks: Vec<Time>,
    /// Only the run of a dated contract has these.
    pub dates: Option<Dates>,
}

/// Where a run stands in the calendar. Each time here is an instant.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Dates {
    pub now: Time,
    /// When the window of each active norm ends. These take the place of the `within` clocks.
    pub window_ends: Vec<WindowEnd>,
    pub has_date_come: bool,
    pub next_month_end: Time,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct WindowEnd {
    pub by_calendar: Time,
    /// When it would end if it did not roll forward.
    pub unrolled: Time,
    /// The end of its last pause. A window that was open when the pause began does not end before that.
    pub paused_until: Time,
}

impl WindowEnd {
    pub fn instant(self) -> Time {
        self.by_calendar.max(self.paused_until)
    }
}

pub fn part_clock(part: PartId, clock: ClockId) -> usize {
    part * CLOCKS.len() + clock
}

/// A contract, with the answers to the questions that each step asks of its text.
pub struct Meaning<'a> {
    pub contract: &'a Contract,
    /// The norms whose breach is not provided for, and so is a violation.
    pub binding: Set,
    /// For each norm, those to which it may have to give way.
    above: Vec<Set>,
    /// When lengths run out, by their start. Counting days is slow, and each round asks again.
    ends: RefCell<FxHashMap<(Length, Time), Time>>,
}

impl<'a> Meaning<'a> {
    pub fn of(contract: &'a Contract) -> Self {
        let triggers = contract.triggers();
        let provides_for = |trigger: &Trigger, norm: &Norm| match *trigger {
            Trigger::Breached(place) => contract.is_written_in(norm, place),
            _ => false,
        };
        let binding = contract.norms_that(|_, norm| !triggers.iter().any(|trigger| provides_for(trigger, norm)));
        let above = |(id, lower)| contract.norms_that(|other, upper| other != id && contract.is_below(lower, upper));
        Meaning {
            contract,
            binding,
            above: contract.norms.iter().enumerate().map(above).collect(),
            ends: RefCell::default(),
        }
    }

    /// What a clock that reads `clock` in `state` will read when the length that `number` stands for runs out.
    pub fn bound(&self, state: &State, number: i32, clock: Time) -> Time {
        let (Some(calendar), Some(dates)) = (&self.contract.calendar, &state.dates) else { return units(number) };
        let length = self.contract.length(number);
        let start = dates.now - clock;
        *self.ends.borrow_mut().entry((length, start)).or_insert_with(|| calendar.end(length, start)) - start
    }

    /// As `bound`, for a window or a delay, which may roll forward.
    pub fn rolled_bound(&self, state: &State, number: i32, clock: Time) -> Time {
        let bound = self.bound(state, number, clock);
        let (Some(calendar), Some(dates)) = (&self.contract.calendar, &state.dates) else { return bound };
        let start = dates.now - clock;
        calendar.rolled(self.contract.length(number), start + bound) - start
    }

    pub fn within_clock(&self, norm: NormId) -> usize {
        part_clock(self.contract.parts.len(), 0) + 2 * norm
    }

    pub fn notice_clock(&self, norm: NormId) -> usize {
        self.within_clock(norm) + 1
    }

    pub fn clock_count(&self) -> usize {
        self.within_clock(self.contract.norms.len())
    }

    pub fn at<'b>(&'b self, state: &'b State) -> Moment<'b> {
        Moment { meaning: self, state, later: 0 }
    }
}

/// A state as it would be some ticks later if nothing moved.
#[derive(Clone, Copy)]
pub struct Moment<'a> {
    meaning: &'a Meaning<'a>,
    state: &'a State,
    later: Time,
}

impl Moment<'_> {
    pub fn after(self, ticks: Time) -> Self {
        Moment { later: self.later + ticks, ..self }
    }

    pub fn clock(self, index: usize) -> Time {
        self.state.clocks[index] + self.later
    }

    pub fn holds(self, test: &Test) -> bool {
        self.condition_holds(test, &[])
    }

    /// Judges a condition whose clocks have the given values.
    pub fn condition_holds(self, test: &Test, clocks: &[Time]) -> bool {
        match *test {
            Test::True => true,
            Test::Not(ref inner) => !self.condition_holds(inner, clocks),
            Test::And(ref a, ref b) => self.condition_holds(a, clocks) && self.condition_holds(b, clocks),
            Test::Or(ref a, ref b) => self.condition_holds(a, clocks) || self.condition_holds(b, clocks),
            Test::Fact(fact, op, value) => op.holds(self.state.facts[fact], value),
            Test::In(part, state) => self.state.at[part] == state,
            Test::Applies(norm) => self.in_force(norm),
            Test::Happened(event) => self.state.happened.has(event),
            Test::Clock(clock, op, bound) => op.holds(clocks[clock] + self.later, units(bound)),
            Test::Difference(left, right, op, bound) => op.holds(clocks[left] - clocks[right], units(bound)),
        }
    }

    pub fn window_holds(self, id: NormId) -> bool {
        let norm = &self.meaning.contract.norms[id];
        let is_within = |within| match &self.state.dates {
            Some(dates) => dates.now + self.later <= dates.window_ends[id].instant(),
            None => self.clock(self.meaning.within_clock(id)) <= units(within),
        };
        norm.within.is_none_or(is_within)
            && self.condition_holds(&norm.when, &self.state.clocks[part_clock(norm.part, 0)..])
    }

    pub fn has_lapsed(self, id: NormId) -> bool {
        let norm = &self.meaning.contract.norms[id];
        // A window can open only when a clock reaches a bound, or just after.
        let opens_at = |atom: &Test| {
            let &Test::Clock(clock, _, bound) = atom else { return false };
            let wait = units(bound) - self.clock(part_clock(norm.part, clock));
            wait >= 0 && (self.after(wait).window_holds(id) || self.after(wait + 1).window_holds(id))
        };
        !self.window_holds(id) && !norm.when.atoms().into_iter().any(opens_at)
    }

    pub fn is_suspended(self, id: NormId) -> bool {
        let contract = self.meaning.contract;
        let norm = &contract.norms[id];
        let suspends = |proviso: &Proviso| match proviso {
            Proviso::While(test) => !self.holds(test),
            Proviso::Unless(test) => self.holds(test),
            Proviso::SubjectTo(_) | Proviso::Notwithstanding(_) => false,
        };
        let gives_way_on = |&event: &Event| {
            let prevails = |upper| contract.concerns(&contract.norms[upper], norm, event) && self.in_force(upper);
            self.meaning.above[id].iter().any(prevails)
        };
        let since_notice = self.state.clocks[self.meaning.notice_clock(id)];
        let is_long_enough = |notice| since_notice + self.later >= self.meaning.bound(self.state, notice, since_notice);
        let has_notice = self.state.noticed.has(id) && norm.notice.is_none_or(is_long_enough);
        has_notice || contract.provisos(norm).any(suspends) || norm.events.iter().all(gives_way_on)
    }

    pub fn is_pending(self, id: NormId) -> bool {
        self.state.active.has(id) && !self.is_suspended(id)
    }

    pub fn in_force(self, id: NormId) -> bool {
        self.is_pending(id) && self.window_holds(id)
    }

    /// The pairs of norms that conflict here, the lower index first.
    pub fn conflicts(self) -> Vec<[NormId; 2]> {
        let contract = self.meaning.contract;
        let in_force = contract.norms_that(|id, _| self.in_force(id));
        let bans = |ban: &Norm, event: &Event| ban.mode == Mode::MustNot && ban.events.contains(event);
        let is_banned = |event: Event| in_force.iter().any(|id| bans(&contract.norms[id], &event));
        let thwarts = |ban: &Norm, other: &Norm| {
            other.mode != Mode::MustNot
                && other.events.iter().any(|event| bans(ban, event))
                && other.events.iter().all(|&event| is_banned(event))
        };
        let mut pairs = vec![];
        for first in in_force.iter() {
            for second in in_force.iter().filter(|&second| first < second) {
                let (one, other) = (&contract.norms[first], &contract.norms[second]);
                if thwarts(one, other) || thwarts(other, one) || contract.opposed_by_exclusive(one, other) {
                    pairs.push([first, second]);
                }
            }
        }
        pairs
    }
}
