//! Parts of an automaton as the source text of a clause, for automata that nobody wrote that way.

use super::{Contract, Origin};
use crate::automata::{ClockId, Cond, ENTRY, Event, Length, Modality, State, Trigger};
use crate::time::Time;

/// A norm's `within` and `when`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Window {
    pub within: Option<Length>,
    pub when: Cond,
}

impl Window {
    pub fn of(norm: &crate::automata::Norm) -> Window {
        Window { within: norm.within.map(|(_, length)| length), when: norm.when.clone() }
    }
}

pub fn cond(contract: &Contract, clause: &Origin, cond: &Cond) -> String {
    contract.cond_text(cond, &|clock| clause.clock_name(clock).to_owned())
}

fn when(contract: &Contract, clause: &Origin, guard: &Cond) -> String {
    if guard.is_true() { String::new() } else { format!(" when {}", cond(contract, clause, guard)) }
}

pub fn triggers(contract: &Contract, triggers: &[Trigger]) -> String {
    contract.spelt_triggers(&contract.resolved_triggers(triggers))
}

/// What follows the action of a norm, with its leading space.
pub fn window(contract: &Contract, clause: &Origin, modality: Modality, window: &Window) -> String {
    let limit = match window.within {
        None => String::new(),
        Some(Length::Calendar(crate::calendar::CalendarLength::Until(last))) => format!(" by {}", last.written()),
        Some(date @ Length::Date(_)) => format!(" by {}", contract.length_text(date)),
        Some(length) if modality == Modality::Must => format!(" within {}", contract.length_text(length)),
        Some(length) => format!(" for {}", contract.length_text(length)),
    };
    limit + &when(contract, clause, &window.when)
}

pub fn norm(contract: &Contract, clause: &Origin, modality: Modality, events: &[Event], limits: &Window) -> String {
    let actions: Vec<&str> = events.iter().map(|&event| contract.action(event).as_str()).collect();
    let window = window(contract, clause, modality, limits);
    format!("{} {} {}{window}", contract.party(events[0]), modality.words(), actions.join(" or "))
}

/// `x, y = 2`.
pub fn resets(contract: &Contract, clause: &Origin, resets: &[(ClockId, Time)]) -> String {
    let reset = |&(clock, value): &(ClockId, Time)| match value {
        Time::ZERO => clause.clock_name(clock).to_owned(),
        _ => format!("{} = {}", clause.clock_name(clock), contract.time_text(value)),
    };
    resets.iter().map(reset).collect::<Vec<_>>().join(", ")
}

/// `on A.pay` or `timeout x > 3`, for line `index` of `state`.
pub fn trigger(contract: &Contract, clause: &Origin, state: &State, index: usize) -> String {
    match state.timeouts.iter().find(|timeout| timeout.lines.contains(&index)) {
        None => format!("on {}", triggers(contract, &state.transitions[index].triggers)),
        Some(timeout) if timeout.clock == ENTRY => format!("timeout {}", contract.length_text(timeout.length)),
        Some(timeout) => {
            format!("timeout {} > {}", clause.clock_name(timeout.clock), contract.length_text(timeout.length))
        }
    }
}

pub fn transition(contract: &Contract, clause: &Origin, state: &State, index: usize) -> String {
    let line = &state.transitions[index];
    let reset = if line.resets.is_empty() {
        String::new()
    } else {
        format!(" reset {}", resets(contract, clause, &line.resets))
    };
    format!(
        "{}{} -> {}{reset}",
        trigger(contract, clause, state, index),
        when(contract, clause, &line.guard),
        clause.states[line.target].name
    )
}
