//! The timers of a calendar [`Abstraction`], in the clock numbers and the scale of a model.

use smallvec::SmallVec;

use super::{Member, Model, Norm};
use crate::analysis::calendar::{Abstraction, Timer};
use crate::automata::AutomatonId;
use crate::zone::{self, Constraint};

/// The timers in the clock numbers and the scale of a model.
#[derive(Default)]
pub struct Timers<'a> {
    pub all: Vec<ScaledTimer<'a>>,
    /// The date clock and its bound.
    pub date: Option<(usize, i128)>,
}

#[derive(Clone, Copy)]
pub struct ScaledTimer<'a> {
    pub timer: &'a Timer,
    pub clock: usize,
    pub bound: i128,
}

impl<'a> Timers<'a> {
    pub fn on(&self, clock: usize) -> Option<&ScaledTimer<'a>> {
        self.all.iter().find(|timer| timer.clock == clock)
    }

    /// Whether the norm is an obligation that can be imposed after its date, and then be suspended.
    pub fn can_wait_when_late(&self, norm: &Norm) -> bool {
        norm.is_stopwatch && self.is_due_by_date(norm)
    }

    pub fn is_due_by_date(&self, norm: &Norm) -> bool {
        norm.own_clock.and_then(|clock| self.on(clock)).is_some_and(|it| it.timer.is_date())
    }
}

impl ScaledTimer<'_> {
    /// That `clock`, which reads as this timer does, is at most or below the bound.
    pub fn not_past(&self, clock: usize, or_on_it: bool) -> Constraint {
        Constraint { x: clock, y: 0, bound: if or_on_it { zone::at_most(self.bound) } else { zone::below(self.bound) } }
    }

    /// What a start at `value` says of the date clock, if the timer runs until a date.
    pub fn dates_for(&self, value: i128, date: usize) -> SmallVec<[Constraint; 2]> {
        let ahead = self.not_past(date, false);
        let not_past = self.not_past(date, true);
        match value {
            _ if !self.timer.is_date() => SmallVec::new(),
            0 => [ahead].into_iter().collect(),
            _ if value == self.bound => [ahead.negated(), not_past].into(),
            _ => [not_past.negated()].into_iter().collect(),
        }
    }
}

impl<'a> Model<'a> {
    pub fn timers_of(&self, automaton: AutomatonId) -> impl Iterator<Item = &'a Timer> {
        self.abstraction.into_iter().flat_map(|it| &it.timers).filter(move |timer| timer.automaton == automaton)
    }

    /// Call once the members are there. Keeps the date clock alive in every state.
    pub fn number_timers(&mut self, abstraction: &'a Abstraction) {
        let scaled = |time: crate::time::Time| time.round_up_to(self.scale).ticks() / self.scale.ticks();
        let clock = |members: &[Member<'_>], automaton: AutomatonId, clock| members[automaton].clock(clock);
        for timer in &abstraction.timers {
            let clock = clock(&self.members, timer.automaton, timer.clock);
            self.timers.all.push(ScaledTimer { timer, clock, bound: scaled(timer.bound) });
        }
        if let Some(date) = &abstraction.date_clock {
            let clock = clock(&self.members, 0, date.clock);
            let bound = scaled(date.bound);
            self.members[0].states.iter_mut().for_each(|state| state.bounds.keep_exact(clock, bound));
            self.largest_constant = self.largest_constant.max(bound);
            self.timers.date = Some((clock, bound));
        }
    }
}
