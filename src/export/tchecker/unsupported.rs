//! What the export has no way to say.

use super::{Refusal, refusal};
use crate::automata::{AutomatonId, Norm};
use crate::contract::{Cause, Contract};
use crate::diagnostic::Span;

/// Names the first such construct. Leaving one out would change which conflicts can be reached.
pub fn refuse(contract: &Contract) -> Result<(), Refusal> {
    let once = contract.declared.once.first().map(|once| (once.span, "an event that happens only once"));
    let implied = contract.origins.iter().find(|origin| origin.is_implied);
    let only = implied.map(|origin| (origin.name_span, "a right with `only`"));
    let kind = contract.declared.kinds.first().map(|kind| (kind.span, "any number of instances"));
    match kind.or_else(|| contract.written().find_map(|(id, _)| first_in(contract, id))).or(once).or(only) {
        Some((span, construct)) => {
            let refusal = refusal(span, &format!("the export has no way to express {construct}"));
            Err(Box::new(refusal.help("`tca check` analyses the contract as it is")))
        }
        None => Ok(()),
    }
}

fn first_in(contract: &Contract, id: AutomatonId) -> Option<(Span, &'static str)> {
    const CALENDAR: &str = "a length that depends on the calendar";
    let (automaton, origin) = (&contract.network[id], &contract.origins[id]);
    for (norm, written) in automaton.norms.iter().zip(&origin.norms) {
        if let Some(suspension) = written.suspensions.first() {
            let construct = match suspension.cause {
                Cause::While(_) | Cause::Unless(_) => "a norm that can be suspended",
                Cause::GivesWayTo(_) => "a priority between norms",
                Cause::Notice => "a notice",
            };
            return Some((suspension.span, construct));
        }
        match norm {
            Norm { is_provided_for: true, .. } => return Some((written.span, "a breach that has consequences")),
            Norm { events, .. } if events.len() > 1 => return Some((written.span, "a choice of actions")),
            Norm { within: Some((_, length)), .. } if length.fixed().is_none() => {
                return Some((written.length_span.unwrap_or(written.span), CALENDAR));
            }
            _ => {}
        }
    }
    for (state, written) in automaton.states.iter().zip(&origin.states) {
        for (transition, written) in state.transitions.iter().zip(&written.transitions) {
            if transition.triggers.iter().any(|trigger| trigger.event().is_none()) {
                return Some((written.span, "a trigger that is no event"));
            }
            if transition.guard.has_tests() {
                return Some((written.span, "a test of a fact, a period, a state or the past"));
            }
        }
        if let Some(timeout) = state.timeouts.iter().find(|timeout| timeout.length.fixed().is_none()) {
            return Some((written.transitions[timeout.lines[0]].span, CALENDAR));
        }
    }
    None
}
