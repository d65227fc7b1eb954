//! What a contract has to say about its calendar: warnings, and lateness in business time.

use super::Contract;
use crate::automata::{Length, NormId};
use crate::calendar::CalendarLength;
use crate::diagnostic::Diagnostic;
use crate::time::Time;
use crate::wording::count;

impl Contract {
    /// Whether the holidays can make a difference to any length.
    pub fn depends_on_holidays(&self) -> bool {
        self.network.sound_automata().any(|(_, automaton)| automaton.lengths().any(Length::depends_on_holidays))
    }

    /// The doubts about the calendar as sentences, for a command that shows no source.
    pub fn calendar_warnings(&self) -> impl Iterator<Item = String> {
        let sentence = |doubt: &Diagnostic| {
            let helps = doubt.notes.iter().map(|(_, help)| help.as_str());
            [doubt.message.as_str()].into_iter().chain(helps).collect::<Vec<_>>().join("; ")
        };
        self.declared.calendar_doubts.iter().map(sentence)
    }

    /// How late a duty was that counts business time, in that time: "1 business hour". The instants count from the
    /// epoch. There is nothing for any other duty, or if no business time has passed.
    pub fn business_lateness(&self, duty: NormId, deadline: Time, done: Time) -> Option<String> {
        let calendar = &self.network.calendar;
        let parts: Vec<String> = match self.network.norm(duty).within?.1 {
            Length::Calendar(CalendarLength::BusinessDays(_)) => {
                let days = usize::try_from(calendar.business_days_between(deadline, done)).ok()?;
                if days == 0 { Vec::new() } else { vec![count(days, "business day")] }
            }
            Length::Calendar(CalendarLength::BusinessSeconds(_)) => {
                let late = calendar.business_time_between(deadline, done).round_up_to(Time::ONE);
                let seconds = usize::try_from(late.ticks() / Time::ONE.ticks()).ok()?;
                let units = [(seconds / 3600, "hour"), (seconds / 60 % 60, "minute"), (seconds % 60, "second")];
                let used = units.into_iter().filter(|&(number, _)| number > 0);
                used.map(|(number, unit)| count(number, &format!("business {unit}"))).collect()
            }
            _ => Vec::new(),
        };
        if parts.is_empty() { None } else { Some(crate::wording::list(parts, "and")) }
    }
}
