//! A witness of an effect, in one sentence.

use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use crate::analysis::versions::{Side, Sighting, Witness};
use crate::automata::{
    Automaton, AutomatonId, Durations, Event, Happening, Length, Modality, Network, Start, Step, Trigger,
};
use crate::calendar::{CalendarLength, date_text};
use crate::contract::Contract;
use crate::time::Time;
use crate::wording;

/// A longer story has its middle left out.
const MOST_STEPS_TOLD: usize = 8;

/// Words for the times of one witness.
struct Teller<'t> {
    contract: &'t Contract,
    start: &'t Start,
    /// Whether a date alone would not do, since the norm or something that it depends on counts in hours.
    tells_hours: bool,
}

/// Such as "after Seller.deliver on Mon 11 Jan 2027, Buyer is still in time to pay on Thu 11 Feb 2027".
/// `contract` is the version that has the norm.
pub fn tell(contract: &Contract, witness: &Witness) -> String {
    let Witness { trace, is_routine, sighting } = witness;
    let start = &trace.start;
    let norm = contract.network.norm(sighting.norm.1);
    let upstream = upstream(&contract.network, sighting.norm.1.automaton);
    let teller = Teller { contract, start, tells_hours: counts_in_hours(&upstream) };
    let last_time = trace.steps.last().map_or(Time::ZERO, |step| step.time);
    // The last step of a ban or a right is the act that the ending speaks of.
    let leading = &trace.steps[..trace.steps.len().saturating_sub(usize::from(norm.modality != Modality::Must))];
    // A routine step matters only if it is the latest of its kind, and the norm depends on it.
    let mut awaited: FxHashSet<Event> =
        upstream.iter().flat_map(|it| it.triggers()).filter_map(Trigger::event).collect();
    awaited.retain(|event| !norm.events.contains(event));
    let mut told = Vec::new();
    let mut has_untold = false;
    for (step, &is_routine) in leading.iter().zip(is_routine).rev().filter(|it| it.0.happening != Happening::Wait) {
        let is_awaited = step.happening.event().is_some_and(|event| awaited.remove(&event.unkeyed()));
        if is_routine && !is_awaited {
            has_untold = true;
        } else {
            told.push(*step);
        }
    }
    told.reverse();

    let mut parts = Vec::new();
    if !start.given.is_empty() {
        let given = start.given.iter().map(|&(fact, value)| contract.assignment_text(fact, value));
        parts.push(format!("given {}", wording::list(given, "and")));
    }
    if start.origin.is_some() && told.first().is_none_or(|first| teller.when(first.time) != teller.when(Time::ZERO)) {
        parts.push(format!("if the contract starts {}", teller.when(Time::ZERO)));
    }
    if !told.is_empty() {
        parts.push(format!("after {}", teller.steps_text(&told)));
    }
    if has_untold {
        parts.push("with all else done in time".into());
    }
    parts.push(teller.ending(sighting, last_time));
    parts.join(", ")
}

impl Teller<'_> {
    /// Steps that share a day or a time are told together.
    fn steps_text(&self, steps: &[Step]) -> String {
        if steps.len() > MOST_STEPS_TOLD {
            let [first, last] = [&steps[..MOST_STEPS_TOLD / 2], &steps[steps.len() + 1 - MOST_STEPS_TOLD / 2..]];
            let [first, last] = [first, last].map(|steps| self.steps_text(steps));
            return format!("{first}, {} more steps, {last}", steps.len() + 1 - MOST_STEPS_TOLD);
        }
        let group_text = |group: &[Step]| {
            let happenings: Vec<String> =
                group.iter().map(|step| self.contract.keyed_text(self.start, step.happening)).collect();
            format!("{} {}", happenings.join(" then "), self.when(group[0].time))
        };
        let are_together = |one: &Step, next: &Step| self.when(one.time) == self.when(next.time);
        wording::list(steps.chunk_by(are_together).map(group_text), "and")
    }

    fn ending(&self, sighting: &Sighting, time: Time) -> String {
        let Teller { contract, start, .. } = *self;
        let (side, id) = sighting.norm;
        let norm = contract.network.norm(id);
        let party = contract.party(norm.event());
        let act = wording::list(norm.events.iter().map(|&event| contract.action(event)), "or");
        let now = self.when(time);
        let due = sighting.missed.map(|due| format!("{} {}", due.preposition(), contract.moment_text(start, due.at)));
        match (norm.modality, side, due) {
            (Modality::Must, Side::Old, Some(_)) if sighting.is_still_owed => {
                format!("{party} is still in time to {act} {now}")
            }
            (Modality::Must, Side::New, Some(_)) if sighting.is_still_owed => {
                format!("{party} is now too late to {act} {now}")
            }
            (Modality::Must, Side::Old, Some(due)) => format!("{party} no longer has to {act} {due}"),
            (Modality::Must, Side::New, Some(due)) => format!("{party} now has to {act} {due}"),
            (Modality::Must, Side::Old, None) => format!("{party} no longer has a duty to {act} {now}"),
            (Modality::Must, Side::New, None) => format!("{party} now has a duty to {act} {now}, with no deadline"),
            (Modality::MustNot, Side::Old, _) => format!("{party} is now free to {act} {now}"),
            (Modality::MustNot, Side::New, _) => format!("{party} is now forbidden to {act} {now}"),
            (Modality::May, Side::Old, _) => format!("{party} no longer has the right to {act} {now}"),
            (Modality::May, Side::New, _) => format!("{party} now has the right to {act} {now}"),
        }
    }

    /// "at 5d", or "on Mon 11 Jan 2027".
    fn when(&self, time: Time) -> String {
        let moment = self.contract.moment_text(self.start, time);
        match self.start.origin.and_then(|origin| self.contract.network.calendar.date_of(origin + time)) {
            Some(date) if !self.tells_hours => format!("on {}", date_text(date)),
            Some(_) if !moment.starts_with("the ") => format!("on {moment}"),
            _ => format!("at {moment}"),
        }
    }
}

/// The automaton, and all that it hears or reads in any number of steps.
fn upstream(network: &Network, automaton: AutomatonId) -> Vec<&Automaton> {
    let mut found = IndexSet::from([automaton]);
    let mut next = 0;
    while let Some(&id) = found.get_index(next) {
        found.extend(network[id].dependencies());
        next += 1;
    }
    found.into_iter().map(|id| &network[id]).collect()
}

/// Whether one of them has a length that is no whole number of days.
fn counts_in_hours(automata: &[&Automaton]) -> bool {
    let is_business_time = |length| matches!(length, Length::Calendar(CalendarLength::BusinessSeconds(_)));
    automata.iter().flat_map(|automaton| automaton.lengths()).any(is_business_time)
        || !Durations::of(automata.iter().copied()).divisor.is_multiple_of(Time::DAY)
}
