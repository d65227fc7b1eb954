//! What is known of the time that a timer has left when it starts, as bounds on the clocks of a zone.
//!
//! These bounds compare two clocks, which simulation does not respect in general. It does here, because a timer is read
//! from both sides up to its bound, and the bounds say nothing new about a timer that is past it.

use smallvec::{SmallVec, smallvec};

use super::abstraction::DateClock;
use super::{Abstraction, Timer};
use crate::calendar::{Calendar, CalendarLength, NANOSECOND, Occasion};
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Bound, Constraint, Dbm, Raw, Zones};

/// A timer in one zone. The time that it has left is `bound` less the clock in `slot`.
#[derive(Clone, Copy)]
pub struct Guess<'t> {
    pub timer: &'t Timer,
    pub slot: usize,
    /// The timer's bound, in grains. It is 0, like `slot`, for a timer that ran out as it started.
    pub bound: i128,
}

/// The timers just after an instant, from which the time left of those that it started is guessed.
pub struct Guesses<'t> {
    pub abstraction: &'t Abstraction,
    /// The timers that the instant started. Their clocks read 0 until the guess is made.
    pub started: SmallVec<[Guess<'t>; 4]>,
    /// The timers that were started earlier.
    pub running: SmallVec<[Guess<'t>; 4]>,
    /// What the timers that ran out at the instant tell about it.
    pub occasions: SmallVec<[Occasion; 2]>,
    /// The slot of the date clock.
    pub date: Option<usize>,
}

impl Guesses<'_> {
    /// The parts of `zone` with every value that the started timers can have.
    pub fn make<B: Bound>(&self, mut zone: Dbm<B>, meter: &mut Meter<'_>) -> Result<Zones<B>, Halt> {
        let mut bounds = Vec::new();
        for (index, guess) in self.started.iter().enumerate() {
            meter.spend((self.started.len() + self.running.len()) * (100 + zone.cells().len() / 2))?;
            if guess.slot != 0 {
                zone = zone.with_any_greater(guess.slot);
                bounds.push(Constraint { x: guess.slot, y: 0, bound: zone::below(guess.bound) });
            }
            if !guess.timer.is_date() {
                self.bound_by_lengths(guess, &self.started[..index], &zone, &mut bounds);
            } else if let Some(date) = self.date
                && guess.slot != 0
            {
                // The timer of a date reads the same as the date clock.
                bounds.push(Constraint { x: guess.slot, y: date, bound: zone::at_most(0) });
                bounds.push(Constraint { x: date, y: guess.slot, bound: zone::at_most(0) });
            }
        }
        if !constrain(&mut zone, &bounds)? {
            return Ok(Zones::new());
        }
        if let (Some(slot), Some(clock)) = (self.date, &self.abstraction.date_clock)
            && self.started.iter().any(|guess| !guess.timer.is_date())
        {
            return self.bound_by_dates(&zone, clock, slot, meter);
        }
        Ok(smallvec![zone])
    }

    fn calendar(&self) -> &Calendar {
        &self.abstraction.network.calendar
    }

    /// Adds to `bounds` how long `guess` can run, and how far from the end of each other timer it can end.
    fn bound_by_lengths<B: Bound>(
        &self,
        guess: &Guess<'_>,
        started_too: &[Guess<'_>],
        zone: &Dbm<B>,
        bounds: &mut Vec<Constraint>,
    ) {
        let calendar = self.calendar();
        let length = guess.timer.length;
        let mut together: SmallVec<[&Guess<'_>; 4]> =
            started_too.iter().filter(|other| !other.timer.is_date()).collect();
        // A pause can put off an end by any amount, so nothing is known of a stopwatch that is under way.
        for earlier in self.running.iter().filter(|other| !other.timer.is_date() && !other.timer.is_stopwatch) {
            let is_still_running =
                zone.entails(Constraint { x: earlier.slot, y: 0, bound: zone::below(earlier.bound) });
            if is_still_running && matches!(earlier.timer.length, CalendarLength::NextEndOfMonths(_)) {
                // The month ends when it would if the timer started now.
                together.push(earlier);
            } else {
                let (least, _) = calendar.gap(earlier.timer.length, length, Occasion::Any);
                bounds.extend(self.ends_within(earlier, guess, -least));
            }
        }
        // A span is the gap to a timer that ends at once.
        let now = Guess { slot: 0, bound: 0, ..*guess };
        let occasions = if self.occasions.is_empty() { &[Occasion::Any][..] } else { &self.occasions };
        for &occasion in occasions {
            let gaps = together.iter().map(|other| (*other, calendar.gap(other.timer.length, length, occasion)));
            for (other, (least, greatest)) in gaps.chain([(&now, calendar.span_from(length, occasion))]) {
                bounds.extend(self.ends_within(guess, other, greatest));
                bounds.extend(self.ends_within(other, guess, -least));
            }
        }
    }

    /// The constraint that `later` ends at most `time` after `earlier`. None is needed if it never has that long to run.
    fn ends_within(&self, later: &Guess<'_>, earlier: &Guess<'_>, time: Time) -> Option<Constraint> {
        let bound = self.rounded_up(time);
        if bound > zone::at_most(later.bound) {
            return None;
        }
        Some(Constraint { x: earlier.slot, y: later.slot, bound: shifted(bound, earlier.bound - later.bound) })
    }

    /// `<= time`, or else `<` the next whole grain.
    fn rounded_up(&self, time: Time) -> Raw {
        let grain = self.abstraction.grain;
        let grains = time.round_up_to(grain).ticks() / grain.ticks();
        if time.is_multiple_of(grain) { zone::at_most(grains) } else { zone::below(grains) }
    }

    /// Splits `zone` by where the instant lies among the contract's dates, whose clock is in `slot`. A length that starts
    /// before a date ends no later than one that starts on it, and likewise after.
    fn bound_by_dates<B: Bound>(
        &self,
        zone: &Dbm<B>,
        clock: &DateClock,
        slot: usize,
        meter: &mut Meter<'_>,
    ) -> Result<Zones<B>, Halt> {
        let mut intervals = Vec::new();
        let mut first = None;
        for end in clock.dates.iter().map(|&date| self.calendar().end_of(date)) {
            intervals.push(DateInterval { first, last: Some(end - NANOSECOND) });
            intervals.push(DateInterval { first: Some(end), last: Some(end) });
            first = Some(end + NANOSECOND);
        }
        intervals.push(DateInterval { first, last: None });

        // The constraints that the clock in `timer_slot` reaches `bound` within `ends`. It does so when the date clock
        // reads `slot - timer_slot + bound`. Beyond the date clock's own bound, nothing can be told apart.
        let ends_within = |timer_slot: usize, bound: i128, ends: DateInterval| {
            let reading = |end: Option<Time>| end.map(|end| end - clock.zero).filter(|&time| time < clock.bound);
            let mut constraints = Vec::new();
            if let Some(last) = reading(ends.last) {
                constraints.push(Constraint { x: slot, y: timer_slot, bound: shifted(self.rounded_up(last), -bound) });
            }
            if let Some(first) = reading(ends.first) {
                constraints.push(Constraint { x: timer_slot, y: slot, bound: shifted(self.rounded_up(-first), bound) });
            }
            constraints
        };
        let mut parts = Zones::new();
        for starts in intervals {
            meter.spend(100 + zone.cells().len())?;
            let mut part = zone.clone();
            if !constrain(&mut part, &ends_within(0, 0, starts))? {
                continue;
            }
            let mut bounds = Vec::new();
            for guess in self.started.iter().filter(|guess| !guess.timer.is_date()) {
                meter.spend(400 + zone.cells().len())?;
                let end = |start| self.calendar().runs_out(guess.timer.length, start);
                let ends = DateInterval { first: starts.first.map(end), last: starts.last.map(end) };
                bounds.extend(ends_within(guess.slot, guess.bound, ends));
            }
            if constrain(&mut part, &bounds)? {
                parts.push(part);
            }
        }
        Ok(parts)
    }
}

/// The instants from `first` to `last`, both included. `None` leaves that side open.
#[derive(Clone, Copy)]
struct DateInterval {
    first: Option<Time>,
    last: Option<Time>,
}

/// `bound` with `grains` added to its value. Its lowest bit, which says whether it is strict, stays.
fn shifted(bound: Raw, grains: i128) -> Raw {
    bound + 2 * grains
}

/// Applies `bounds` to `zone`, and says whether anything is left of it.
fn constrain<B: Bound>(zone: &mut Dbm<B>, bounds: &[Constraint]) -> Result<bool, Halt> {
    for &bound in bounds {
        if !B::holds(zone::value(bound.bound).abs() / 4) {
            return Err(Halt::Overflow);
        }
        if !zone.constrain(bound)? {
            return Ok(false);
        }
    }
    Ok(true)
}
