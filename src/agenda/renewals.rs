//! The last chance to stop a renewal. Contracts say that in many ways, so it is found by trying the act at several times.

use rustc_hash::{FxHashMap, FxHashSet};

use super::watch::Watch;
use super::{Change, Entry, Subject};
use crate::automata::{Deadline, Event, Instance};
use crate::run::Overrun;
use crate::time::Time;

/// How many renewals of a period are tried, for one that an act can still stop.
const RENEWALS_TRIED: usize = 24;

/// `entries`, which waiting gives from `start`, with the next last chance of each act that stops a renewal.
pub fn with_last_chances(start: &Watch<'_, '_>, entries: &[Entry]) -> Result<Vec<Entry>, Overrun> {
    let network = &start.subjects.contract.network;
    let mut chances = Vec::new();
    let mut tries: FxHashMap<_, usize> = FxHashMap::default();
    for (index, renewal) in entries.iter().enumerate().filter(|(_, entry)| entry.change == Change::Renews) {
        let Subject::Period(period) = renewal.subject else { continue };
        let Some((acts, causes)) = start.subjects.renewals.get(&period) else { continue };
        for &act in acts {
            let tried = tries.entry((renewal.instance, period, act)).or_default();
            if *tried == RENEWALS_TRIED {
                continue;
            }
            *tried += 1;
            // What the act does can change where something on which the renewal depends does.
            let mut times = vec![start.now(), renewal.at.at];
            for entry in &entries[..index] {
                if let Some(id) = entry.subject.automaton()
                    && (causes.contains(&id) || network[id].events().any(|event| event == act))
                    && (entry.instance == renewal.instance || network[id].kind.is_none())
                {
                    times.extend([entry.at.lapses_at() - Time::TICK, entry.at.lapses_at()]);
                }
            }
            times.retain(|time| (start.now()..=renewal.at.at).contains(time));
            times.sort_unstable();
            times.dedup();
            let keyed = if network.kind_of(act).is_some() { act.of(renewal.instance) } else { act };
            if let Some(last) = last_time(&times, |time| stops(start, keyed, time, renewal))? {
                *tried = RENEWALS_TRIED;
                let subject = Subject::Renewal(period, act, renewal.at.at);
                chances.push(Entry { subject, change: Change::Closes, at: as_deadline(last), ..renewal.clone() });
            }
        }
    }
    // The window in which a notice counts is the same news, less plainly put.
    let told: FxHashSet<_> = chances.iter().filter_map(closing).collect();
    let others = entries.iter().filter(|entry| closing(entry).is_none_or(|chance| !told.contains(&chance)));
    Ok(others.cloned().chain(chances).collect())
}

fn closing(entry: &Entry) -> Option<(Event, Time, Instance)> {
    match (entry.subject, entry.change) {
        (Subject::Renewal(_, act, _) | Subject::Chance(_, act), Change::Closes) => {
            Some((act, entry.at.at, entry.instance))
        }
        _ => None,
    }
}

/// Whether doing `act` at `time` is allowed, and makes the period end where it would have renewed.
fn stops(start: &Watch<'_, '_>, act: Event, time: Time, renewal: &Entry) -> Result<bool, Overrun> {
    let mut watch = start.clone();
    if watch.wait_until(time)? < time || !watch.act(act)? {
        return Ok(false);
    }
    let earlier = watch.entries().len();
    watch.wait_until(renewal.at.lapses_at())?;
    let ends = |entry: &Entry| *entry == Entry { change: Change::Closes, ..renewal.clone() };
    Ok(watch.entries()[earlier..].iter().any(ends))
}

/// The last time at which `works`, given that this changes at most once between two of `times`, which are in order.
fn last_time(times: &[Time], works: impl Fn(Time) -> Result<bool, Overrun>) -> Result<Option<Time>, Overrun> {
    let mut too_late: Option<Time> = None;
    for &time in times.iter().rev() {
        if !works(time)? {
            too_late = Some(time);
            continue;
        }
        let mut in_time = time;
        while let Some(late) = too_late.filter(|&late| late > in_time + Time::TICK) {
            let middle = Time::from_ticks(in_time.ticks().midpoint(late.ticks()));
            if works(middle)? {
                in_time = middle;
            } else {
                too_late = Some(middle);
            }
        }
        return Ok(Some(in_time));
    }
    Ok(None)
}

/// A last time that is one tick short of a round one stands for "before" that.
fn as_deadline(last: Time) -> Deadline {
    if (last + Time::TICK).is_multiple_of(crate::limits::FINEST_CONSTANT) {
        Deadline::before(last + Time::TICK)
    } else {
        Deadline::after(last)
    }
}
