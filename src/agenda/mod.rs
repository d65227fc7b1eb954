//! Where a run stands, and what will follow if nothing else happens. `docs/agenda.md` describes the result.
//!
//! A [`watch::Watch`] follows a run and notes what changes in it. The agenda is what one notes while the run only waits.
//! Two more, in which every duty is done, show what depends on a breach.

mod renewals;
mod subjects;
#[cfg(test)]
mod tests;
mod watch;
mod words;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::automata::{AutomatonId, Deadline, Event, FactId, Instance, Length, NormId, Trace, Value};
use crate::contract::Contract;
use crate::run::{Monitor, Overrun};
use crate::time::Time;
use subjects::Subjects;
use watch::{Conduct, Watch};
pub use words::{Line, Timing, Writer};

/// What an entry is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Subject {
    /// The chance to stop the renewal of a period, at that time, by an act.
    Renewal(AutomatonId, Event, Time),
    /// The chance to move a rule, a period or a clause by an act that counts only while a test holds.
    Chance(AutomatonId, Event),
    /// Of the two norms of a duty that is due `by` a trigger, the first.
    Norm(NormId),
    Period(AutomatonId),
    /// The whole contract, which `terminates on` ends.
    Contract,
}

/// What is so of a subject, or becomes so. At one moment, entries are listed in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Change {
    /// The deadline has passed, and the act has not been done since.
    Missed,
    /// It is in force or running now.
    Holds,
    /// It is imposed, and not in force now.
    IsSuspended,
    FallsDue,
    Closes,
    Renews,
    Opens,
    Suspends,
    Resumes,
}

/// What an entry takes for granted, besides that nobody does anything unasked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Premise {
    None,
    /// It comes about in a run that only waits, and not if the duties before it are done in time.
    Breach,
    /// It comes about if the duties before it are done in time, and not in a run that only waits.
    NoBreach,
}

/// Times count from the start of the run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub subject: Subject,
    pub instance: Instance,
    pub change: Change,
    pub at: Deadline,
    /// When a duty is imposed.
    pub since: Option<Time>,
    /// When what holds or opens will fall due or close, if that is known.
    pub until: Option<Deadline>,
    /// How often its subject has opened since the run began. That stays the same when a deadline moves.
    pub occurrence: u32,
    pub premise: Premise,
    /// The facts without whose values it is not known to be so.
    pub depends_on: Vec<FactId>,
}

/// How far an agenda looks ahead. In any case it then lists the first of each thing that is already under way.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    /// Counted from the start of the run.
    pub time: Time,
    /// Whether nothing later is listed.
    pub is_strict: bool,
    /// The most moments to go through, apart from those that instances add.
    pub moments: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Agenda {
    pub as_of: Time,
    /// Nothing up to then is left out. It is earlier than was asked if there was too much to go through.
    pub horizon: Time,
    pub is_cut_short: bool,
    /// What is so now comes first, and then the rest in order of time.
    pub entries: Vec<Entry>,
}

/// What all the agendas of one contract share.
pub struct Planner<'c> {
    monitor: Monitor<'c>,
    subjects: Subjects<'c>,
}

type Key = (Instance, Subject, Change, Time, bool);

impl Subject {
    /// The rule's sentence, the period or the clause that it belongs to.
    pub fn automaton(self) -> Option<AutomatonId> {
        match self {
            Subject::Norm(norm) => Some(norm.automaton),
            Subject::Period(id) | Subject::Chance(id, _) | Subject::Renewal(id, ..) => Some(id),
            Subject::Contract => None,
        }
    }
}

impl Change {
    /// Whether it speaks of the present.
    pub fn is_now(self) -> bool {
        matches!(self, Change::Missed | Change::Holds | Change::IsSuspended)
    }
}

impl Entry {
    fn key(&self) -> Key {
        (self.instance, self.subject, self.change, self.at.at, self.at.inclusive)
    }

    fn order(&self) -> impl Ord + use<> {
        (!self.change.is_now(), self.at, self.change, self.subject, self.instance, self.premise)
    }
}

impl Horizon {
    /// A year after the end of `trace`, or in a contract with no units, twice its longest duration.
    pub fn usual(contract: &Contract, trace: &Trace, moments: usize) -> Horizon {
        let network = &contract.network;
        let now = trace.steps.last().map_or(Time::ZERO, |step| step.time);
        let year = Length::Calendar(crate::calendar::CalendarLength::Months { months: 12, days: 0 });
        let time = match trace.start.origin {
            Some(origin) => year.end(now, &network.calendar, origin),
            None if network.has_units => now + Time::DAY.times(365),
            None => now + crate::automata::Durations::of(network.sound_automata().map(|it| it.1)).largest.times(2),
        };
        Horizon { time, is_strict: false, moments }
    }
}

impl<'c> Planner<'c> {
    pub fn new(contract: &'c Contract) -> Planner<'c> {
        Planner { monitor: Monitor::new(&contract.network), subjects: Subjects::of(contract) }
    }

    /// The agenda at the last step. `traces` are the ways in which one case may have gone, and there is at least one.
    pub fn agenda(&self, traces: &[&Trace], horizon: Horizon) -> Result<Agenda, Overrun> {
        let facts = self.subjects.facts_that_matter(&traces[0].steps);
        let mut readings: IndexMap<Vec<Value>, Agenda, FxBuildHasher> = IndexMap::default();
        for trace in traces {
            let value = |fact: &FactId| trace.start.given.iter().find(|given| given.0 == *fact).map(|given| given.1);
            let values: Vec<Value> = facts.iter().map(|fact| value(fact).unwrap_or_default()).collect();
            if !readings.contains_key(&values) {
                readings.insert(values, self.agenda_of(trace, horizon)?);
            }
        }
        Ok(in_any_reading(&facts, readings))
    }

    fn agenda_of(&self, trace: &Trace, horizon: Horizon) -> Result<Agenda, Overrun> {
        let present = Watch::after(&self.monitor, &self.subjects, trace, horizon.moments)?;
        let as_of = present.now();
        let mut waiting = present.clone();
        let reached = waiting.wait_until(horizon.time + Time::TICK)?;
        let mut end = reached;
        if reached > horizon.time {
            end = waiting.wait_until(waiting.last_pending().max(reached))?;
        }
        let mut entries = renewals::with_last_chances(&present, waiting.entries())?;
        if waiting.has_missed_a_deadline() {
            let deadlines = watch::deadlines(&entries);
            let if_done = |conduct| {
                let mut start = present.clone();
                start.behave(conduct, &deadlines);
                let mut watch = start.clone();
                watch.wait_until(end)?;
                renewals::with_last_chances(&start, watch.entries())
            };
            entries = with_premises(entries, if_done(Conduct::LastMoment)?, || if_done(Conduct::AtOnce))?;
        }

        let mut all = present.state();
        all.append(&mut entries);
        all.sort_by_key(Entry::order);
        add_ends(&mut all);
        let is_cut_short = reached <= horizon.time;
        let last = horizon.time.min(reached);
        // Beyond the horizon, a rent that is due each month would bury the one date that matters.
        let mut listed = FxHashSet::default();
        all.retain(|entry| {
            let is_new = listed.insert((entry.instance, entry.subject, entry.change, entry.premise == Premise::Breach));
            entry.at.at <= last || (is_new && !horizon.is_strict)
        });
        let occurrence = |entry: &Entry| (entry.instance, entry.subject, entry.since, entry.premise);
        let falling_due: FxHashSet<_> = all.iter().filter(|it| it.change == Change::FallsDue).map(occurrence).collect();
        all.retain(|entry| entry.change != Change::Opens || !falling_due.contains(&occurrence(entry)));
        Ok(Agenda { as_of, horizon: last, is_cut_short, entries: all })
    }
}

/// Joins what comes of waiting with what comes if each duty is done at its last moment.
///
/// What only comes of doing a duty has a date that depends on when it is done. So of the entries that waiting lacks,
/// those are kept that `if_done_at_once` has too.
fn with_premises(
    mut waiting: Vec<Entry>,
    if_done_last: Vec<Entry>,
    if_done_at_once: impl FnOnce() -> Result<Vec<Entry>, Overrun>,
) -> Result<Vec<Entry>, Overrun> {
    let keys = |entries: &[Entry]| entries.iter().map(Entry::key).collect::<FxHashSet<Key>>();
    let of_waiting = keys(&waiting);
    let of_doing = keys(&if_done_last);
    for entry in waiting.iter_mut().filter(|entry| !of_doing.contains(&entry.key())) {
        entry.premise = Premise::Breach;
    }
    let mut rest: Vec<Entry> = if_done_last.into_iter().filter(|entry| !of_waiting.contains(&entry.key())).collect();
    if !rest.is_empty() {
        let either_way = keys(&if_done_at_once()?);
        rest.retain(|entry| either_way.contains(&entry.key()));
        waiting.extend(rest.into_iter().map(|entry| Entry { premise: Premise::NoBreach, ..entry }));
    }
    Ok(waiting)
}

/// Gives what holds or opens the time at which it next falls due or closes. `entries` are in order.
fn add_ends(entries: &mut [Entry]) {
    // For each subject, its next end if nothing is breached, and its next end in a run that only waits.
    let mut next: FxHashMap<(Instance, Subject, Option<Time>), [Option<Deadline>; 2]> = FxHashMap::default();
    for entry in entries.iter_mut().rev() {
        let [if_done, if_waiting] = next.entry((entry.instance, entry.subject, entry.since)).or_default();
        match entry.change {
            // A duty that is called off has no deadline to meet.
            Change::Closes if entry.since.is_some() => {}
            Change::FallsDue | Change::Closes | Change::Renews => {
                if entry.premise != Premise::Breach || entry.change == Change::FallsDue {
                    *if_done = Some(entry.at);
                }
                if entry.premise != Premise::NoBreach {
                    *if_waiting = Some(entry.at);
                }
            }
            Change::Holds | Change::IsSuspended | Change::Opens => {
                let end = if entry.premise == Premise::Breach { *if_waiting } else { *if_done };
                entry.until = end.or(entry.until);
            }
            Change::Missed | Change::Suspends | Change::Resumes => {}
        }
    }
}

/// One agenda with the entries of all. `readings` are by the values that they give to `facts`.
fn in_any_reading(facts: &[FactId], mut readings: IndexMap<Vec<Value>, Agenda, FxBuildHasher>) -> Agenda {
    if readings.len() == 1 {
        return readings.pop().map(|(_, agenda)| agenda).unwrap_or_default();
    }
    let mut joined = Agenda { entries: Vec::new(), ..readings[0].clone() };
    let mut found: IndexMap<_, (&Entry, FxHashSet<&[Value]>), FxBuildHasher> = IndexMap::default();
    for (values, agenda) in &readings {
        joined.horizon = joined.horizon.min(agenda.horizon);
        joined.is_cut_short |= agenda.is_cut_short;
        for entry in &agenda.entries {
            let until = entry.until.map(|until| (until.at, until.inclusive));
            let (_, among) = found.entry((entry.key(), entry.premise, until)).or_insert((entry, FxHashSet::default()));
            among.insert(values);
        }
    }
    for (entry, among) in found.into_values() {
        let mut depends_on = Vec::new();
        for (index, &fact) in facts.iter().enumerate().filter(|_| among.len() < readings.len()) {
            let differs_here =
                |one: &[Value], other: &[Value]| (0..facts.len()).all(|at| at == index || one[at] == other[at]);
            let mut lacking = readings.keys().filter(|values| !among.contains(&values[..]));
            if lacking.any(|values| among.iter().any(|having| differs_here(having, values))) {
                depends_on.push(fact);
            }
        }
        joined.entries.push(Entry { depends_on, ..entry.clone() });
    }
    joined.entries.sort_by_key(Entry::order);
    joined
}
