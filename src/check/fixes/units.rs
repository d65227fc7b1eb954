//! The units in which a contract writes its lengths, so that a fix can write in them too.

use crate::automata::{Length, Network};
use crate::calendar::CalendarLength;
use crate::syntax::literal::{self, Amount};
use crate::time::Time;

/// The last unit of a literal, as it is spelt there.
#[derive(Clone, Debug)]
pub struct Unit {
    /// `d` or ` business days`. Empty for a bare number.
    spelling: String,
    pub one: Length,
}

impl Unit {
    /// With how many whole units the literal holds.
    pub fn of(literal: &str) -> Option<(Unit, i128)> {
        let spelling = &literal[literal.rfind(|character: char| character.is_ascii_digit())? + 1..];
        let one = value(&format!("1{spelling}"))?;
        let count = magnitude(value(literal)?).checked_div(magnitude(one))?;
        Some((Unit { spelling: spelling.to_owned(), one }, count))
    }

    pub fn text(&self, count: i128) -> String {
        const WORDS: [&str; 8] = ["second", "minute", "hour", "day", "week", "month", "quarter", "year"];
        let singular = self.spelling.strip_suffix('s').unwrap_or(&self.spelling);
        match WORDS.iter().any(|word| singular.ends_with(word)) {
            true => format!("{count}{singular}{}", if count == 1 { "" } else { "s" }),
            false => format!("{count}{}", self.spelling),
        }
    }

    /// About how many of it make `time`.
    pub fn count_in(&self, network: &Network, time: Time) -> i128 {
        time.ticks() / nominal(network, self.one).ticks().max(1)
    }
}

/// About how long a length lasts. A date has no length.
pub fn nominal(network: &Network, length: Length) -> Time {
    match length {
        Length::Fixed(time) => time,
        Length::Calendar(CalendarLength::Until(_)) | Length::Date(_) => Time::ZERO,
        Length::Calendar(CalendarLength::CalendarDays(days) | CalendarLength::RollingDays(days)) => {
            Time::DAY.times(days.into())
        }
        Length::Calendar(CalendarLength::BusinessDays(days)) => Time::HOUR.times(34 * i128::from(days)),
        Length::Calendar(length) => network.calendar.span(length).0,
    }
}

fn value(literal: &str) -> Option<Length> {
    Some(match literal::amount(literal).ok()? {
        Amount::Fixed(quantity) => Length::Fixed(quantity.time),
        Amount::Calendar(length) => Length::Calendar(length),
    })
}

fn magnitude(length: Length) -> i128 {
    match length {
        Length::Fixed(time) => time.ticks(),
        Length::Calendar(CalendarLength::CalendarDays(days) | CalendarLength::BusinessDays(days)) => days.into(),
        Length::Calendar(CalendarLength::Months { months, .. }) => months.into(),
        Length::Calendar(CalendarLength::BusinessSeconds(seconds)) => seconds.into(),
        Length::Calendar(CalendarLength::Until(_) | CalendarLength::NextEndOfMonths(_)) | Length::Date(_) => 0,
        Length::Calendar(rolling) => magnitude(Length::Calendar(rolling.unrolled())),
    }
}
