//! One timed contract automaton.

use std::ops::Range;

use smallvec::SmallVec;

use super::{
    AutomatonId, ClockId, Cond, Event, FactId, KindId, Modality, Op, StateId, Test, TransitionId, Trigger, Value,
};
use crate::calendar::{Calendar, CalendarLength, NEVER};
use crate::time::Time;

/// The global clock.
pub const NOW: ClockId = 0;
/// Restarts at every entry to a state. It times `timeout D`, and every `within` that neither outlives its state nor
/// stands still.
pub const ENTRY: ClockId = 1;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    /// Counts [`NOW`] and [`ENTRY`]. All but `NOW` are private.
    pub clock_count: usize,
    /// Empty only if it is broken.
    pub states: Vec<State>,
    pub initial: StateId,
    /// In order of their states.
    pub norms: Vec<Norm>,
    /// It has an error, or depends on one that has, so runs and searches leave it out.
    pub is_broken: bool,
    /// If it has one, each instance of that kind has a copy.
    pub kind: Option<KindId>,
    /// Whether it takes a line for each signal that it hears in a round, and not just one in all.
    pub counts_signals: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// Indices into [`Automaton::norms`].
    pub norms: Range<usize>,
    /// Of those whose trigger has come, the first whose guard holds is taken. One whose guard compares clocks and has
    /// no test never overlaps with a later one on the same event, unless both have the same outcome.
    pub transitions: Vec<Transition>,
    pub timeouts: Vec<Timeout>,
    /// Entered at once when an obligation lapses here.
    pub after_breach: Option<StateId>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Transition {
    /// Empty for a timeout.
    pub triggers: Vec<Trigger>,
    pub guard: Cond,
    pub target: StateId,
    /// Sorted by clock.
    pub resets: Vec<(ClockId, Time)>,
}

/// The timeouts of a state on one clock and length. Exactly one of their guards always holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Timeout {
    /// [`ENTRY`] if the length needs the calendar.
    pub clock: ClockId,
    pub length: Length,
    /// Whether it is taken before an event that falls exactly on its bound. Usually the event comes first.
    pub is_prompt: bool,
    /// Indices into [`State::transitions`].
    pub lines: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Length {
    Fixed(Time),
    Calendar(CalendarLength),
    Date(DateFact),
}

/// Runs out at the end of the date that a fact gives, or never if it gives none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DateFact {
    pub fact: FactId,
    /// Whether it runs out as that date begins instead.
    pub is_beginning: bool,
    /// Whether it rolls forward from a day off.
    pub rolls: bool,
}

impl DateFact {
    /// The length that it is where the fact has `value`.
    pub fn with(self, value: Value, calendar: &Calendar) -> Option<Length> {
        let date = value.date()?;
        let last_day = if self.is_beginning { date.yesterday().unwrap_or(date) } else { date };
        let length = CalendarLength::until(last_day);
        Some(Length::Calendar(if self.rolls { calendar.as_allowed(length) } else { length }))
    }
}

/// When a length runs out, with what a pause needs to put that off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MovableEnd {
    pub at: Time,
    /// When it would run out if it did not roll forward from a day off. A pause adds its days to this.
    unrolled: Time,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Norm {
    pub state: StateId,
    pub modality: Modality,
    /// Only an obligation has several, and any of them meets it.
    pub events: SmallVec<[Event; 2]>,
    pub persistent: bool,
    /// About clocks alone.
    pub when: Cond,
    /// The clock is [`ENTRY`] or the norm's own.
    pub within: Option<(ClockId, Length)>,
    /// About tests alone. An obligation that can be suspended has no `when`.
    pub suspended: Cond,
    /// Whether the contract says what follows its breach, which is then no violation.
    pub is_provided_for: bool,
}

impl Automaton {
    pub fn empty() -> Automaton {
        Automaton {
            clock_count: ENTRY + 1,
            states: Vec::new(),
            initial: 0,
            norms: Vec::new(),
            is_broken: false,
            kind: None,
            counts_signals: false,
        }
    }

    pub fn transition(&self, id: TransitionId) -> &Transition {
        &self.states[id.state].transitions[id.index]
    }

    pub fn transitions(&self) -> impl Iterator<Item = &Transition> {
        self.states.iter().flat_map(|state| &state.transitions)
    }

    pub fn triggers(&self) -> impl Iterator<Item = Trigger> {
        self.transitions().flat_map(|transition| transition.triggers.iter().copied())
    }

    /// Every mention of an event, repeats included.
    pub fn events(&self) -> impl Iterator<Item = Event> {
        self.triggers().filter_map(Trigger::event).chain(self.norms.iter().flat_map(|norm| norm.events.iter().copied()))
    }

    pub fn for_each_test(&self, visit: &mut impl FnMut(Test)) {
        self.transitions().for_each(|transition| transition.guard.for_each_test(visit));
        self.norms.iter().for_each(|norm| norm.suspended.for_each_test(visit));
    }

    /// The automata that it hears or reads, repeats included.
    pub fn dependencies(&self) -> Vec<AutomatonId> {
        let mut dependencies: Vec<AutomatonId> = self.triggers().filter_map(Trigger::sender).collect();
        self.for_each_test(&mut |test| dependencies.extend(test.automaton()));
        dependencies
    }

    /// Whether only events and its own clocks decide what it does.
    pub fn is_self_contained(&self) -> bool {
        let mut has_test = false;
        self.for_each_test(&mut |_| has_test = true);
        !has_test && self.triggers().all(|trigger| trigger.event().is_some())
    }

    pub fn lengths(&self) -> impl Iterator<Item = Length> {
        let timeouts = self.states.iter().flat_map(|state| &state.timeouts).map(|timeout| timeout.length);
        timeouts.chain(self.norms.iter().filter_map(|norm| Some(norm.within?.1)))
    }

    pub fn needs_calendar(&self) -> bool {
        self.lengths().any(|length| length.fixed().is_none())
    }
}

impl Transition {
    pub fn new(triggers: Vec<Trigger>, guard: Cond, target: StateId) -> Transition {
        Transition { triggers, guard, target, resets: Vec::new() }
    }

    pub fn is_timeout(&self) -> bool {
        self.triggers.is_empty()
    }

    pub fn takes(&self, event: Event) -> bool {
        self.triggers.contains(&Trigger::Event(event))
    }
}

impl Length {
    pub fn fixed(self) -> Option<Time> {
        if let Length::Fixed(time) = self { Some(time) } else { None }
    }

    /// Whether some time passes before it runs out, whenever it starts.
    pub fn takes_time(self) -> bool {
        const SHORTEST_MONTH: i64 = 28;
        match self {
            Length::Fixed(time) => time > Time::ZERO,
            Length::Calendar(CalendarLength::CalendarDays(days) | CalendarLength::BusinessDays(days)) => days > 0,
            Length::Calendar(CalendarLength::Months { months, days }) => {
                SHORTEST_MONTH * i64::from(months) + i64::from(days) > 0
            }
            Length::Calendar(CalendarLength::BusinessSeconds(seconds)) => seconds > 0,
            Length::Calendar(CalendarLength::Until(_)) | Length::Date(_) => false,
            Length::Calendar(CalendarLength::NextEndOfMonths(_)) => true,
            Length::Calendar(length @ (CalendarLength::RollingDays(_) | CalendarLength::RollingMonths { .. })) => {
                Length::Calendar(length.unrolled()).takes_time()
            }
        }
    }

    /// When it runs out, in a run that began at the instant `origin`. A date may be before `start`.
    pub fn end(self, start: Time, calendar: &Calendar, origin: Time) -> Time {
        match self {
            Length::Fixed(time) => start + time,
            // Only a run knows the values of facts.
            Length::Date(_) => NEVER,
            Length::Calendar(CalendarLength::Until(last)) => calendar.end_of(last.date) - origin,
            Length::Calendar(length) => calendar.runs_out(length, origin + start) - origin,
        }
    }

    /// As [`Length::end`], for a length that may come to stand still.
    pub fn movable_end(self, start: Time, calendar: &Calendar, origin: Time) -> MovableEnd {
        let at = self.end(start, calendar, origin);
        match self {
            Length::Calendar(length) if length.rolls() => {
                MovableEnd { at, unrolled: Length::Calendar(length.unrolled()).end(start, calendar, origin) }
            }
            _ => MovableEnd { at, unrolled: at },
        }
    }

    /// Where `end` moves to if the length stands still during `pause`.
    pub fn end_after(self, end: MovableEnd, pause: Range<Time>, calendar: &Calendar, origin: Time) -> MovableEnd {
        match self {
            _ if end.at < pause.start || pause.is_empty() => end,
            Length::Date(_) => end,
            Length::Fixed(_) => {
                let at = end.at + pause.end - pause.start;
                MovableEnd { at, unrolled: at }
            }
            Length::Calendar(length) => {
                let moved =
                    calendar.after_pause(length, origin + end.unrolled, origin + pause.start, origin + pause.end);
                MovableEnd { at: calendar.roll(length, moved) - origin, unrolled: moved - origin }
            }
        }
    }

    pub fn depends_on_holidays(self) -> bool {
        matches!(self, Length::Calendar(length) if length.depends_on_holidays())
    }
}

impl Norm {
    pub fn new(state: StateId, modality: Modality, event: Event) -> Norm {
        Norm {
            state,
            modality,
            events: SmallVec::from_elem(event, 1),
            persistent: false,
            when: Cond::TRUE,
            within: None,
            suspended: Cond::FALSE,
            is_provided_for: false,
        }
    }

    /// Its first event. All of them have the same party.
    pub fn event(&self) -> Event {
        self.events[0]
    }

    /// `when` and `within` together. A `within` that needs the calendar is left out.
    pub fn window(&self) -> Cond {
        let limit = self.within.and_then(|(clock, length)| Some(Cond::compare(clock, Op::AtMost, length.fixed()?)));
        match limit {
            Some(limit) if self.when.is_true() => limit,
            limit => Cond::all([self.when.clone()].into_iter().chain(limit)),
        }
    }

    /// Whether it is an obligation whose time stands still while it is suspended.
    pub fn is_stopwatch(&self) -> bool {
        self.modality == Modality::Must && self.within.is_some() && !self.suspended.is_false()
    }
}

/// Sums up the fixed durations that some automata depend on. Both are 0 if there is none but 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Durations {
    /// The greatest common one.
    pub divisor: Time,
    pub largest: Time,
}

impl Durations {
    pub fn of<'a>(automata: impl IntoIterator<Item = &'a Automaton>) -> Durations {
        let mut all = Durations::default();
        let mut last = Time::ZERO;
        let mut add = |time: Time| {
            // Dividing 128-bit numbers is slow, and neighbours often repeat.
            if std::mem::replace(&mut last, time) != time {
                all = Durations { divisor: time.gcd(all.divisor), largest: all.largest.max(time.abs()) };
            }
        };
        for automaton in automata {
            automaton.lengths().filter_map(Length::fixed).for_each(&mut add);
            for transition in automaton.transitions() {
                transition.guard.for_each_atom(&mut |atom| add(atom.bound));
                transition.resets.iter().for_each(|reset| add(reset.1));
            }
            automaton.norms.iter().for_each(|norm| norm.when.for_each_atom(&mut |atom| add(atom.bound)));
        }
        all
    }
}
