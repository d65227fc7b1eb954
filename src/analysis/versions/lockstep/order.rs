//! Which of two versions of a timer runs out first. This is all that is known of time in a lockstep search.

use crate::analysis::versions::Side;
use crate::automata::Length;
use crate::calendar::{Calendar, CalendarLength, Occasion};
use crate::time::Time;

/// What may be so of two running timers. At least one of the three is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Order {
    /// By side: whether that timer may run out before the other.
    pub may_lead: [bool; 2],
    pub may_tie: bool,
}

/// The one length that runs in a state of an automaton.
#[derive(Clone, Copy)]
pub struct Timer<'c> {
    pub length: Length,
    pub calendar: &'c Calendar,
    /// Whether it runs out before an event that falls on its end.
    pub is_prompt: bool,
    pub can_pause: bool,
}

impl Order {
    pub const UNKNOWN: Order = Order { may_lead: [true, true], may_tie: true };
    pub const TIE: Order = Order { may_lead: [false, false], may_tie: true };

    pub fn led_by(side: Side) -> Order {
        Order { may_lead: Side::BOTH.map(|it| it == side), may_tie: false }
    }

    /// When both start in the same round.
    pub fn of_starting_together([old, new]: [Timer<'_>; 2]) -> Order {
        if old.is_prompt != new.is_prompt {
            return Order::UNKNOWN;
        }
        let may_lead = [!is_never_later(new, old), !is_never_later(old, new)];
        let differ_always =
            matches!((old.length, new.length), (Length::Fixed(one), Length::Fixed(other)) if one != other);
        Order { may_lead, may_tie: !differ_always }
    }

    /// When the timer of `late` starts while the other is running. `together` is their order had both started now.
    pub fn of_starting_late(late: Side, timers: [Timer<'_>; 2], together: Order) -> Order {
        let early = timers[late.other()];
        // A pause can leave a length in business days or months, or a date, further off than a fresh start would.
        let keeps_its_lead = !early.can_pause
            || matches!(
                early.length,
                Length::Fixed(_)
                    | Length::Calendar(CalendarLength::CalendarDays(_) | CalendarLength::BusinessSeconds(_))
            );
        if keeps_its_lead { together.with_later(late) } else { Order::UNKNOWN }
    }

    /// After a stretch of time in which those that are `paused` stood still.
    pub fn after_pause(self, paused: [bool; 2], [old, new]: [Timer<'_>; 2]) -> Order {
        match paused {
            [false, false] => self,
            [true, false] => self.with_later(Side::Old),
            [false, true] => self.with_later(Side::New),
            [true, true] if !move_alike(old, new) => Order::UNKNOWN,
            // Counting in whole days can bring two ends together, but it cannot swap them.
            [true, true] => Order { may_tie: self.may_tie || old.length.fixed().is_none(), ..self },
        }
    }

    /// After the end of one timer has moved later, by any amount or none.
    fn with_later(mut self, side: Side) -> Order {
        self.may_tie |= self.may_lead[side];
        self.may_lead[side.other()] |= self.may_tie;
        self
    }
}

/// Whether a pause puts off the ends of both by the same rule.
fn move_alike(one: Timer<'_>, other: Timer<'_>) -> bool {
    use CalendarLength::{BusinessDays, BusinessSeconds};
    match (one.length, other.length) {
        (Length::Fixed(_), Length::Fixed(_)) => true,
        (Length::Calendar(first), Length::Calendar(second)) if one.calendar.agrees_on(other.calendar, first) => {
            match (first, second) {
                _ if first.rolls() != second.rolls() => false,
                (BusinessDays(_), BusinessDays(_)) | (BusinessSeconds(_), BusinessSeconds(_)) => true,
                (BusinessDays(_) | BusinessSeconds(_), _) | (_, BusinessDays(_) | BusinessSeconds(_)) => false,
                _ => true,
            }
        }
        _ => false,
    }
}

/// Whether `one` is bound to run out no later than `other`, if they start together.
fn is_never_later(one: Timer<'_>, other: Timer<'_>) -> bool {
    use CalendarLength::{BusinessDays, BusinessSeconds, CalendarDays, Months, Until};
    let (first, second) = match (one.length, other.length) {
        (Length::Fixed(first), Length::Fixed(second)) => return first <= second,
        (Length::Fixed(_), Length::Calendar(Until(_))) | (Length::Calendar(Until(_)), Length::Fixed(_)) => {
            return false;
        }
        (Length::Date(_), _) | (_, Length::Date(_)) => return false,
        (Length::Fixed(first), Length::Calendar(second)) => return first <= other.calendar.span(second).0,
        (Length::Calendar(first), Length::Fixed(second)) => return one.calendar.span(first).1 <= second,
        (Length::Calendar(first), Length::Calendar(second)) => (first, second),
    };
    one.calendar.is_never_later_than(other.calendar, first)
        && match (first, second) {
            // A pause moves the end that has not rolled, so that is the order which it keeps.
            _ if second.rolls() => {
                let unrolled = |length: CalendarLength| Length::Calendar(length.unrolled());
                is_never_later(Timer { length: unrolled(first), ..one }, Timer { length: unrolled(second), ..other })
            }
            (CalendarDays(_), CalendarDays(_))
            | (BusinessDays(_), BusinessDays(_))
            | (BusinessSeconds(_), BusinessSeconds(_))
            | (Until(_), Until(_)) => first <= second,
            (Until(_), _) | (_, Until(_)) => false,
            (Months { months, days }, Months { months: more_months, days: more_days })
                if months == more_months || days == more_days =>
            {
                months <= more_months && days <= more_days
            }
            _ => other.calendar.gap(first, second, Occasion::Any).0 >= Time::ZERO,
        }
}
