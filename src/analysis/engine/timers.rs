//! Where the timers of a calendar [`Abstraction`] enter a search: as they start, as they stand still, and in the times
//! of a path. Without one, none of this is used.

use smallvec::SmallVec;

use super::arrive::{Arrival, Layout};
use super::branch::{Branch, Branches, placing};
use super::locals::LocalId;
use super::model::{Member, Model, Norm};
use super::step::Stepper;
use crate::analysis::calendar::{Abstraction, Guess, Guesses, Timer};
use crate::automata::AutomatonId;
use crate::calendar::Occasion;
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, Constraint, Dbm, Formula};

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
    fn not_past(&self, clock: usize, or_on_it: bool) -> Constraint {
        Constraint { x: clock, y: 0, bound: if or_on_it { zone::at_most(self.bound) } else { zone::below(self.bound) } }
    }

    /// What a start at `value` says of the date clock, if the timer runs until a date.
    fn dates_for(&self, value: i128, date: usize) -> SmallVec<[Constraint; 2]> {
        let (ahead, not_past) = (self.not_past(date, false), self.not_past(date, true));
        match value {
            _ if !self.timer.is_date() => SmallVec::new(),
            0 => [ahead].into_iter().collect(),
            _ if value == self.bound => [ahead.negated(), not_past].into(),
            _ => [not_past.negated()].into_iter().collect(),
        }
    }
}

impl<'a> Model<'a> {
    pub(super) fn timers_of(&self, automaton: AutomatonId) -> impl Iterator<Item = &'a Timer> {
        self.abstraction.into_iter().flat_map(|it| &it.timers).filter(move |timer| timer.automaton == automaton)
    }

    /// Call once the members are there. Keeps the date clock alive in every state.
    pub(super) fn number_timers(&mut self, abstraction: &'a Abstraction) {
        let scaled = |time: crate::time::Time| time.round_up_to(self.scale).ticks() / self.scale.ticks();
        let clock = |members: &[Member<'_>], automaton: AutomatonId, clock| members[automaton].clock(clock);
        for timer in &abstraction.timers {
            let clock = clock(&self.members, timer.automaton, timer.clock);
            self.timers.all.push(ScaledTimer { timer, clock, bound: scaled(timer.bound) });
        }
        if let Some(date) = &abstraction.date_clock {
            let (clock, bound) = (clock(&self.members, 0, date.clock), scaled(date.bound));
            self.members[0].states.iter_mut().for_each(|state| state.bounds.keep_exact(clock, bound));
            self.largest_constant = self.largest_constant.max(bound);
            self.timers.date = Some((clock, bound));
        }
    }
}

impl<'m, B: Bound> Stepper<'m, B> {
    /// The timers that are alive at a location.
    pub(super) fn live_timers(&self, at: &[LocalId]) -> SmallVec<[&'m ScaledTimer<'m>; 4]> {
        let is_live = |it: &&ScaledTimer<'_>| {
            let clocks = at.get(it.timer.automaton).map(|&local| &self.locals[local].bounds.clocks);
            clocks.is_some_and(|clocks| clocks.iter().any(|entry| entry.0 == it.clock))
        };
        self.model.timers.all.iter().filter(is_live).collect()
    }

    /// Starts the date clock, and the timers of the initial states.
    pub(super) fn start_calendar(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
        self.for_each_branch(|stepper, mut branch| {
            let timers = stepper.live_timers(&branch.at);
            let clocks = stepper.model.timers.date.iter().map(|date| date.0).chain(timers.iter().map(|it| it.clock));
            branch.resets.extend(clocks.map(|clock| (clock, 0)));
            let parts = stepper.start_timers(branch, 0, meter)?;
            stepper.branches.extend(parts);
            Ok(())
        })
    }

    /// Splits a branch on whether the timers that it has reset, after its `earlier_resets`, have time left. Those that
    /// have stay at 0 for the rest of the instant. The others are set to their bound, or above it if a date is past.
    pub(super) fn start_timers(
        &self,
        branch: Branch<B>,
        earlier_resets: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Branches<B>, Halt> {
        let timers = &self.model.timers;
        let is_reset = |branch: &Branch<B>, from, clock| branch.resets[from..].iter().any(|reset| reset.0 == clock);
        // At the start of a run the date is not in the zone yet.
        let date = timers.date.map(|date| date.0).filter(|&date| !is_reset(&branch, 0, date));
        let started: SmallVec<[_; 2]> = timers
            .all
            .iter()
            .filter(|it| it.timer.can_be_instant && is_reset(&branch, earlier_resets, it.clock))
            .collect();
        let mut parts = Branches::from_buf([branch]);
        for timer in started {
            for branch in std::mem::take(&mut parts) {
                for value in [0, timer.bound].into_iter().chain(timer.timer.is_date().then_some(timer.bound + 1)) {
                    meter.spend(size_of::<Branch<B>>())?;
                    let dates = date.into_iter().flat_map(|date| timer.dates_for(value, date));
                    let dates = Formula::All(dates.map(Formula::Atom).collect());
                    for mut part in branch.each(&dates, true, &self.slots, meter)? {
                        let own = part.resets[earlier_resets..].iter_mut().filter(|reset| reset.0 == timer.clock);
                        own.for_each(|reset| reset.1 = value);
                        parts.push(part);
                    }
                }
            }
        }
        Ok(parts)
    }

    /// Gives the timers that `branch` has started every value that they can have.
    pub(super) fn guess_timers(
        &self,
        arrivals: SmallVec<[Arrival<B>; 1]>,
        branch: &Branch<B>,
        layout: &Layout,
        meter: &mut Meter<'_>,
    ) -> Result<SmallVec<[Arrival<B>; 1]>, Halt> {
        let (Some(abstraction), timers) = (self.model.abstraction, &self.model.timers) else { return Ok(arrivals) };
        let slot_of = |clock| layout.clocks.binary_search(&clock).ok();
        let date = timers.date.and_then(|date| slot_of(date.0));
        let (started, running, occasions) = (SmallVec::new(), SmallVec::new(), self.occasions(branch));
        let mut guesses = Guesses { abstraction, started, running, occasions, date };
        let mut dates = Vec::new();
        for scaled @ &ScaledTimer { timer, clock, bound } in &timers.all {
            let values = || branch.resets.iter().filter(|reset| reset.0 == clock).map(|reset| reset.1);
            dates.extend(date.into_iter().flat_map(|date| values().flat_map(move |it| scaled.dates_for(it, date))));
            if values().any(|value| value == bound) {
                guesses.started.push(Guess { timer, slot: 0, bound: 0 });
            }
            match (slot_of(clock), values().next_back()) {
                (Some(slot), Some(0)) => guesses.started.push(Guess { timer, slot, bound }),
                (Some(slot), None) => guesses.running.push(Guess { timer, slot, bound }),
                _ => {}
            }
        }
        let is_first = timers.date.is_some_and(|date| branch.resets.first().is_some_and(|reset| reset.0 == date.0));
        let dates = Formula::All(dates.into_iter().map(Formula::Atom).collect());
        let mut guessed = SmallVec::new();
        for Arrival { key, before, zone } in arrivals {
            let zone = date.filter(|_| is_first).map(|date| zone.with_any_greater(date)).unwrap_or(zone);
            for zone in dates.restrict(true, zone, &|atom| atom, meter)? {
                let zones = guesses.make(zone, meter)?.into_iter();
                guessed.extend(zones.map(|zone| Arrival { key: key.clone(), before: before.clone(), zone }));
            }
        }
        Ok(guessed)
    }

    /// What kind of instant it is, as far as the timers that are on their bound throughout `branch` tell.
    fn occasions(&self, branch: &Branch<B>) -> SmallVec<[Occasion; 2]> {
        let mut occasions = SmallVec::new();
        for timer in self.timers_before.iter().filter(|it| !it.timer.is_stopwatch) {
            let slot = self.slots[timer.clock];
            if branch.zone.entails(timer.not_past(slot, true))
                && branch.zone.entails(timer.not_past(slot, false).negated())
            {
                let occasion = self.model.network.calendar.kind_of_end(timer.timer.length);
                if occasion != Occasion::Any && !occasions.contains(&occasion) {
                    occasions.push(occasion);
                }
            }
        }
        occasions
    }

    /// A deadline that stands still may move by less than the pause lasts, or by more, but it never comes nearer.
    pub(super) fn loosen_pauses(&self, branch: &mut Branch<B>) {
        let timers = &self.model.timers;
        for pause in branch.context.iter_mut().flat_map(|context| &mut context.pauses) {
            pause.is_certain &= timers.on(pause.clock).is_none();
        }
        // An obligation that was imposed after its date is breached as soon as it is not suspended.
        let duties = branch
            .at
            .iter()
            .map(|&local| &self.locals[local])
            .flat_map(|local| local.deadlines.iter().map(|&duty| self.model.members[local.member].norm(duty)));
        let is_overdue = duties.filter(|duty| timers.can_wait_when_late(duty)).any(|duty| {
            duty.window.decided(&branch.zone, &placing(&self.slots, &branch.resets)) == Some(false)
                && !branch.is_paused(duty)
        });
        if is_overdue {
            branch.context_mut().is_overdue = true;
        }
    }

    /// `zone` with more time for each timer that stands still in the delay after `branch`, unless it is past.
    pub(super) fn put_off_paused(&self, mut zone: Dbm<B>, branch: &Branch<B>, layout: &Layout) -> Dbm<B> {
        for pause in branch.context().into_iter().flat_map(|context| &context.pauses) {
            if let (Some(timer), Ok(slot)) =
                (self.model.timers.on(pause.clock), layout.clocks.binary_search(&pause.clock))
                && zone.entails(timer.not_past(slot, true))
            {
                zone = zone.with_any_smaller(slot);
            }
        }
        zone
    }

    /// Whether `duty` was imposed after its date, and is suspended in the delay after `branch`.
    pub(super) fn waits_though_late(&self, duty: &Norm, branch: &Branch<B>) -> bool {
        self.model.timers.can_wait_when_late(duty)
            && branch.is_paused(duty)
            && duty.window.decided(&branch.zone, &placing(&self.slots, &branch.resets)) == Some(false)
    }
}

impl<B: Bound> Branch<B> {
    fn is_paused(&self, duty: &Norm) -> bool {
        self.context().is_some_and(|context| context.pauses.iter().any(|pause| Some(pause.clock) == duty.own_clock))
    }
}
