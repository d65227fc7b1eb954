//! A record of every duty of a case, met or not.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Breach;
use crate::automata::{Deadline, Instance, NormId};
use crate::contract::Contract;
use crate::run::{Closing, ComingDuty, Duty, Note};
use crate::time::Time;

#[derive(Clone, Debug, PartialEq)]
pub struct DutyRecord {
    pub norm: NormId,
    pub instance: Instance,
    pub since: Time,
    pub due: Option<Deadline>,
    pub outcome: Outcome,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    Met(Time),
    /// With when it was done, and how late that was.
    Late(Time, Time),
    Missed,
    /// It ended undone, and unbreached.
    Ended,
    Open,
    Suspended,
    /// Its delay is still running.
    Waiting,
    /// It depends on a missing fact.
    Unsettled,
}

/// Follows the notes of one run. Its times are on the log's axis.
#[derive(Clone, Default)]
pub(super) struct Ledger {
    /// When each active duty was imposed, unless that was when its case or instance began.
    imposed: FxHashMap<(NormId, Instance), Time>,
    closed: Vec<(DutyRecord, Option<Time>)>,
}

impl Ledger {
    /// `start` is the time from which the notes count.
    pub fn add(&mut self, contract: &Contract, notes: &[Note], start: Time) {
        let mut earlier = None;
        for &note in notes {
            match note {
                Note::LostStart(_) => {}
                Note::Imposed { norm, instance, at } => {
                    let mut since = Some(start + at);
                    // A duty that is due `by` a trigger stays one duty when that comes.
                    let goes_on = matches!(earlier, Some(Note::Closed { how: Closing::Dropped, norm: dropped, .. })
                        if dropped.automaton == norm.automaton && dropped.index < norm.index);
                    if goes_on && contract.origins[norm.automaton].sentence().is_some() {
                        since = self.closed.pop().and_then(|(_, since)| since);
                    }
                    self.imposed.extend(since.map(|since| ((norm, instance), since)));
                }
                Note::Closed { norm, instance, at, due, how } => {
                    let outcome = match how {
                        Closing::Met => Outcome::Met(start + at),
                        Closing::Breached => Outcome::Missed,
                        Closing::Dropped => Outcome::Ended,
                    };
                    let due = due.map(|due| Deadline { at: start + due.at, ..due });
                    let record = DutyRecord { norm, instance, since: start, due, outcome };
                    self.closed.push((record, self.imposed.remove(&(norm, instance))));
                }
            }
            earlier = Some(note);
        }
    }

    /// `beginning` gives the time at which an instance began, or the case.
    pub fn finish(
        self,
        breaches: &[Breach],
        open: &[Duty],
        coming: &[ComingDuty],
        beginning: impl Fn(Instance) -> Time,
    ) -> Vec<DutyRecord> {
        let mut by_duty = FxHashMap::<_, Vec<&Breach>>::default();
        for breach in breaches.iter().rev() {
            by_duty.entry((breach.norm, breach.instance, breach.missed.map(|due| due.at))).or_default().push(breach);
        }
        let mut records = Vec::new();
        for (mut record, since) in self.closed {
            record.since = since.unwrap_or_else(|| beginning(record.instance));
            if record.outcome == Outcome::Missed
                && let Some(breach) =
                    by_duty.get_mut(&(record.norm, record.instance, record.due.map(|due| due.at))).and_then(Vec::pop)
                && let Some((done, lateness)) = breach.done.zip(breach.lateness())
            {
                record.outcome = Outcome::Late(done, lateness);
            }
            records.push(record);
        }
        for &Duty { norm, instance, due, is_suspended } in open {
            let since = self.imposed.get(&(norm, instance)).copied().unwrap_or_else(|| beginning(instance));
            let outcome = if is_suspended { Outcome::Suspended } else { Outcome::Open };
            records.push(DutyRecord { norm, instance, since, due, outcome });
        }
        for &ComingDuty { starts, duty: Duty { norm, instance, due, .. } } in coming {
            records.push(DutyRecord { norm, instance, since: starts, due, outcome: Outcome::Waiting });
        }
        records.sort_by_key(|record| (record.since, record.norm, record.instance));
        records
    }
}

impl DutyRecord {
    fn identity(&self) -> (NormId, Instance, Time) {
        (self.norm, self.instance, self.since)
    }

    pub(super) fn unsettle(&mut self) {
        self.outcome = Outcome::Unsettled;
        self.due = None;
    }
}

/// Adds the duties of another reading of the case. Those on which the two differ are unsettled.
pub(super) fn merge(own: &mut Vec<DutyRecord>, others: &[DutyRecord]) {
    let mut by_identity = FxHashMap::<_, Vec<&DutyRecord>>::default();
    others.iter().for_each(|record| by_identity.entry(record.identity()).or_default().push(record));
    let known: FxHashSet<_> = own.iter().map(DutyRecord::identity).collect();
    for record in own.iter_mut() {
        let alike = by_identity.get(&record.identity()).map_or(&[][..], Vec::as_slice);
        match alike.iter().find(|other| other.outcome == record.outcome) {
            Some(other) if other.due == record.due => {}
            Some(_) => record.due = None,
            None => record.unsettle(),
        }
    }
    let first_new = own.len();
    own.extend(others.iter().filter(|record| !known.contains(&record.identity())).cloned());
    own[first_new..].iter_mut().for_each(DutyRecord::unsettle);
    own.sort_by_key(|record| (record.since, record.norm, record.instance));
}
