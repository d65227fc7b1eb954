//! Rewrites a network that has calendar lengths into one with fixed lengths alone, which zones can search.

use std::sync::Arc;

use jiff::civil::Date;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::automata::{Automaton, AutomatonId, ClockId, Durations, ENTRY, Length, Network};
use crate::calendar::{Calendar, CalendarLength, NANOSECOND};
use crate::time::Time;
use crate::work::{Halt, Meter};

/// Its longest span is at least the time by which any end can roll forward.
const LONGEST_ROLL: CalendarLength = CalendarLength::RollingDays(0);

/// A network in which a [`Timer`] stands for each calendar length. It has every run of the dated network, from every
/// starting date, and may have more.
pub struct Abstraction {
    /// States, transitions and norms keep their indices.
    pub network: Network,
    pub timers: Vec<Timer>,
    /// There is one if some timer runs until a date.
    pub date_clock: Option<DateClock>,
    /// Divides every constant of the network. Bounds on guesses are rounded outwards to it.
    pub grain: Time,
    /// Divides the lengths that were fixed to begin with. It is 0 if there are none.
    pub fixed_divisor: Time,
}

/// A clock that reaches `bound` when a calendar length runs out.
pub struct Timer {
    pub automaton: AutomatonId,
    pub clock: ClockId,
    /// The clock that times the length in the dated network.
    pub written_clock: ClockId,
    pub length: CalendarLength,
    /// At least the most time that it can ever have left.
    pub bound: Time,
    /// Whether it stands still while its duty is suspended.
    pub is_stopwatch: bool,
    /// Whether it can run out at the instant of its start.
    pub can_be_instant: bool,
}

/// A clock of the first automaton that is never reset, and that can have any value at the start. The timer of a date
/// reads the same as it does.
pub struct DateClock {
    pub clock: ClockId,
    /// The instant at which it reads 0. It is the end of a day, so that the end of a date is a round reading.
    pub zero: Time,
    /// The dates that timers run until, in order.
    pub dates: Vec<Date>,
    /// From here on, every date is past, and so is the end of every length that started by one.
    pub bound: Time,
}

impl Timer {
    pub fn is_date(&self) -> bool {
        matches!(self.length, CalendarLength::Until(_))
    }
}

impl Abstraction {
    /// Nothing for a network that has no calendar lengths.
    pub fn if_dated(network: &Network, meter: &mut Meter<'_>) -> Result<Option<Abstraction>, Halt> {
        if network.is_dated() { Abstraction::new(network, meter).map(Some) } else { Ok(None) }
    }

    /// `meter` pays for surveying the lengths, and for the gaps between them that a search may go on to ask for.
    pub fn new(dated: &Network, meter: &mut Meter<'_>) -> Result<Abstraction, Halt> {
        let calendar = &*dated.calendar;
        let originals = || dated.automata().iter().map(Arc::as_ref);
        let mut dates = Vec::new();
        let mut surveyed = FxHashSet::default();
        let mut work_of_gaps = 0;
        for length in originals().flat_map(Automaton::lengths) {
            match length {
                Length::Calendar(CalendarLength::Until(last)) => dates.push(last.date),
                Length::Calendar(length) if surveyed.insert(length) => {
                    // Its span, and its gap to each length before it. A gap costs as much as its dearer length.
                    work_of_gaps = work_of_gaps.max(calendar.work_to_survey(length));
                    meter.spend(surveyed.len() * work_of_gaps)?;
                }
                _ => {}
            }
        }
        dates.sort_unstable();
        dates.dedup();
        let first_end = dates.first().map_or(Time::ZERO, |&first| calendar.end_of(first) + NANOSECOND);
        // A pause can leave a deadline more time than it had, so there is room for that.
        let mut room = Time::WEEK;
        if calendar.rolls_forward() {
            meter.spend(calendar.work_to_survey(LONGEST_ROLL))?;
            room = room + calendar.span(LONGEST_ROLL).1.round_up_to(Time::DAY);
        }
        let zero = first_end.min(Time::ZERO).round_up_to(Time::DAY) - room - NANOSECOND;

        let mut rewriter = TimerRewriter { calendar, zero, timers: Vec::new(), entry_timers: FxHashMap::default() };
        let mut automata = Vec::with_capacity(dated.automata().len());
        for (id, original) in originals().enumerate() {
            automata.push(rewriter.automaton(id, original, meter)?);
        }
        let timers = rewriter.timers;
        let mut date_clock = None;
        if let Some(&last) = dates.last() {
            let longest = timers.iter().filter(|timer| !timer.is_date()).map(|timer| timer.bound).max();
            let bound = calendar.end_of(last) - zero + longest.unwrap_or_default() + Time::DAY;
            date_clock = Some(DateClock { clock: new_clock(&mut automata[0].clock_count), zero, dates, bound });
        }

        let counts_hours = timers.iter().any(|timer| matches!(timer.length, CalendarLength::BusinessSeconds(_)));
        let grain = Durations::of(&automata).divisor.gcd(if counts_hours { Time::MINUTE } else { Time::HOUR });
        let automata = automata.into_iter().map(Arc::new).collect();
        let network = Network::new(automata, dated.facts.clone(), dated.calendar.clone(), dated.has_units);
        Ok(Abstraction { network, timers, date_clock, grain, fixed_divisor: Durations::of(originals()).divisor })
    }
}

fn new_clock(clock_count: &mut usize) -> ClockId {
    *clock_count += 1;
    *clock_count - 1
}

/// Puts timers in the place of calendar lengths, one automaton at a time.
struct TimerRewriter<'c> {
    calendar: &'c Calendar,
    /// The instant at which the date clock reads 0.
    zero: Time,
    timers: Vec<Timer>,
    /// The clock and bound for each length that an automaton's entry clock timed. All of its states share them.
    entry_timers: FxHashMap<(AutomatonId, CalendarLength), (ClockId, Time)>,
}

impl TimerRewriter<'_> {
    /// The lengths that the entry clock timed get a clock each, which every entry to their states resets.
    fn automaton(&mut self, id: AutomatonId, original: &Automaton, meter: &mut Meter<'_>) -> Result<Automaton, Halt> {
        let mut automaton = original.clone();
        let Automaton { clock_count, states, norms, .. } = &mut automaton;
        let mut reset_on_entry: Vec<Vec<ClockId>> = vec![Vec::new(); states.len()];
        let mut rewrite = |state: usize, clock: &mut ClockId, length: &mut Length, is_stopwatch: bool| {
            let Length::Calendar(written) = *length else { return Ok(()) };
            meter.spend(100)?;
            let (own_clock, bound) = self.timer(id, *clock, written, is_stopwatch, clock_count);
            if own_clock != *clock && !reset_on_entry[state].contains(&own_clock) {
                reset_on_entry[state].push(own_clock);
            }
            *clock = own_clock;
            *length = Length::Fixed(bound);
            Ok(())
        };
        for norm in norms {
            let is_stopwatch = norm.is_stopwatch();
            if let Some((clock, length)) = &mut norm.within {
                rewrite(norm.state, clock, length, is_stopwatch)?;
            }
        }
        for (index, state) in states.iter_mut().enumerate() {
            for timeout in &mut state.timeouts {
                rewrite(index, &mut timeout.clock, &mut timeout.length, false)?;
            }
        }
        for state in states {
            debug_assert!(state.after_breach.is_none_or(|target| reset_on_entry[target].is_empty()));
            for transition in &mut state.transitions {
                transition.resets.extend(reset_on_entry[transition.target].iter().map(|&clock| (clock, Time::ZERO)));
                transition.resets.sort_unstable();
            }
        }
        Ok(automaton)
    }

    /// The clock and the bound that stand for `length`. One that always runs out at once needs no timer.
    fn timer(
        &mut self,
        automaton: AutomatonId,
        written_clock: ClockId,
        length: CalendarLength,
        is_stopwatch: bool,
        clock_count: &mut usize,
    ) -> (ClockId, Time) {
        if written_clock == ENTRY
            && let Some(&known) = self.entry_timers.get(&(automaton, length))
        {
            return known;
        }
        let bound = self.bound(length, is_stopwatch);
        if bound == Time::ZERO {
            return (written_clock, bound);
        }
        let mut clock = written_clock;
        if written_clock == ENTRY {
            clock = new_clock(clock_count);
            self.entry_timers.insert((automaton, length), (clock, bound));
        }
        let can_be_instant = !Length::Calendar(length).takes_time();
        self.timers.push(Timer { automaton, clock, written_clock, length, bound, is_stopwatch, can_be_instant });
        (clock, bound)
    }

    /// At least the most time that `length` can ever have left.
    fn bound(&self, length: CalendarLength, is_stopwatch: bool) -> Time {
        let longest = |length| self.calendar.span(length).1.round_up_to(Time::MINUTE);
        // The day on which a length starts does not count, but it adds one if it ends in a pause.
        match length {
            CalendarLength::Until(last) => self.calendar.end_of(last.date) - self.zero,
            _ if is_stopwatch && length.rolls() => self.bound(length.unrolled(), true) + longest(LONGEST_ROLL),
            CalendarLength::BusinessDays(days) if is_stopwatch => {
                longest(CalendarLength::BusinessDays(days.saturating_add(1)))
            }
            CalendarLength::CalendarDays(_) | CalendarLength::Months { .. } if is_stopwatch => {
                longest(length) + Time::DAY.times(2)
            }
            _ => longest(length),
        }
    }
}
