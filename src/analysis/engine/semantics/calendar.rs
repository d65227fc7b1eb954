//! What an instant does to the timers of a calendar abstraction: as they start, and as they stand still.

use super::arrive::{Arrival, Layout};
use super::branch::{Branch, Branches, placing};
use super::locals::LocalId;
use super::step::Stepper;
use crate::analysis::calendar::{Guess, Guesses};
use crate::analysis::engine::model::Norm;
use crate::analysis::engine::model::timers::ScaledTimer;
use crate::calendar::Occasion;
use crate::work::{Halt, Meter};
use crate::zone::{Bound, Dbm, Formula};
use smallvec::SmallVec;

impl<'m, B: Bound> Stepper<'m, B> {
    /// The timers that are alive at a location.
    pub fn live_timers(&self, at: &[LocalId]) -> SmallVec<[&'m ScaledTimer<'m>; 4]> {
        let is_live = |it: &&ScaledTimer<'_>| {
            let clocks = at.get(it.timer.automaton).map(|&local| &self.locals[local].bounds.clocks);
            clocks.is_some_and(|clocks| clocks.iter().any(|entry| entry.0 == it.clock))
        };
        self.model.timers.all.iter().filter(is_live).collect()
    }

    /// Starts the date clock, and the timers of the initial states.
    pub fn start_calendar(&mut self, meter: &mut Meter<'_>) -> Result<(), Halt> {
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
    pub fn start_timers(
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
    pub fn guess_timers(
        &self,
        arrivals: SmallVec<[Arrival<B>; 1]>,
        branch: &Branch<B>,
        layout: &Layout,
        meter: &mut Meter<'_>,
    ) -> Result<SmallVec<[Arrival<B>; 1]>, Halt> {
        let (Some(abstraction), timers) = (self.model.abstraction, &self.model.timers) else { return Ok(arrivals) };
        let slot_of = |clock| layout.clocks.binary_search(&clock).ok();
        let date = timers.date.and_then(|date| slot_of(date.0));
        let started = SmallVec::new();
        let running = SmallVec::new();
        let occasions = self.occasions(branch);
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
            let zone = match date {
                Some(date) if is_first => zone.with_any_greater(date),
                _ => zone,
            };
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
    pub fn loosen_pauses(&self, branch: &mut Branch<B>) {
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
    pub fn put_off_paused(&self, mut zone: Dbm<B>, branch: &Branch<B>, layout: &Layout) -> Dbm<B> {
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
    pub fn waits_though_late(&self, duty: &Norm, branch: &Branch<B>) -> bool {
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
