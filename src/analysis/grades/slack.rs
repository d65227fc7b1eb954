//! How much time an obligation is sure to leave. One that is in no conflict, and whose window is open whenever it is
//! pending, can always be met at once, and so has no dead end.

use rustc_hash::FxHashMap;

use crate::analysis::norms::bans_against;
use crate::automata::{
    Atom, Automaton, AutomatonId, ClockId, Cond, Length, Modality, Network, Norm, NormId, Op, Transition,
};
use crate::calendar::CalendarLength;
use crate::time::Time;

/// The least time that an obligation leaves, when it is imposed or its clocks are reset.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slack {
    /// Its window may not be open.
    Unknown,
    AnInstant,
    SomeTime,
}

/// How the clocks of an automaton stand on the way into each state.
struct Entries<'a> {
    incoming: Vec<Vec<&'a Transition>>,
    largest_resets: FxHashMap<ClockId, Time>,
}

/// Works out the [`Slack`] of obligations.
pub struct Slacks<'n> {
    network: &'n Network,
    entries: FxHashMap<AutomatonId, Entries<'n>>,
}

/// The obligations that can have a dead end outside their conflicts, in order.
pub fn needing_search(network: &Network) -> Vec<NormId> {
    let mut slacks = Slacks::new(network);
    let duties = || network.norms().filter(|(_, norm)| norm.modality == Modality::Must).map(|(id, _)| id);
    let may_be_a_repeat = |duty| network.bans_on_repeating(duty).next().is_some();
    let mut found: Vec<NormId> =
        duties().filter(|&duty| slacks.of(duty) == Slack::Unknown || may_be_a_repeat(duty)).collect();
    // If two obligations are imposed too late, one step can be a violation and start a prohibition too. What that
    // prohibition overlaps with is then no conflict.
    let has_late = |is_provided_for| found.iter().any(|&duty| network.norm(duty).is_provided_for == is_provided_for);
    if has_late(true) && has_late(false) {
        found.extend(duties().filter(|&duty| bans_against(network, network.norm(duty)).next().is_some()));
        found.sort_unstable();
        found.dedup();
    }
    found
}

impl<'n> Slacks<'n> {
    pub fn new(network: &'n Network) -> Slacks<'n> {
        Slacks { network, entries: FxHashMap::default() }
    }

    pub fn of(&mut self, id: NormId) -> Slack {
        let duty = self.network.norm(id);
        let mut slack = match duty.within {
            Some((_, Length::Calendar(CalendarLength::Until(_)))) => Slack::Unknown,
            Some((_, length)) if !length.takes_time() => Slack::AnInstant,
            _ => Slack::SomeTime,
        };
        for part in duty.when.conjuncts() {
            let Some(deadline) = as_deadline(part) else { return Slack::Unknown };
            let entries = self.entries.entry(id.automaton).or_insert_with(|| Entries::of(&self.network[id.automaton]));
            slack = slack.min(match entries.largest_value(duty, deadline.clock) {
                Some(value) if value < deadline.bound => Slack::SomeTime,
                Some(value) if deadline.op.holds(value, deadline.bound) => Slack::AnInstant,
                _ => Slack::Unknown,
            });
        }
        slack
    }
}

fn as_deadline(cond: &Cond) -> Option<&Atom> {
    if let Cond::Atom(atom @ Atom { minus: None, op: Op::Less | Op::AtMost, .. }) = cond { Some(atom) } else { None }
}

impl<'a> Entries<'a> {
    fn of(automaton: &'a Automaton) -> Entries<'a> {
        let mut entries =
            Entries { incoming: vec![vec![]; automaton.states.len()], largest_resets: Default::default() };
        for transition in automaton.transitions() {
            entries.incoming[transition.target].push(transition);
            for &(clock, value) in &transition.resets {
                let largest = entries.largest_resets.entry(clock).or_default();
                *largest = value.max(*largest);
            }
        }
        entries
    }

    /// The most that a clock can read when `duty` is imposed, or be reset to while it is active.
    fn largest_value(&self, duty: &Norm, clock: ClockId) -> Option<Time> {
        let mut largest = self.largest_resets.get(&clock).filter(|_| duty.persistent).copied().unwrap_or_default();
        for transition in &self.incoming[duty.state] {
            let reset = transition.resets.iter().find(|reset| reset.0 == clock).map(|reset| reset.1);
            let limits = transition.guard.conjuncts().iter().filter_map(as_deadline).filter(|atom| atom.clock == clock);
            largest = largest.max(reset.or(limits.map(|atom| atom.bound).min())?);
        }
        Some(largest)
    }
}
