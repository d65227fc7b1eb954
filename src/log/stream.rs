//! A stream: each row is judged as it comes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bounds::Bounds;
use super::case_run::CaseRun;
use super::entries::Entry;
use super::judge::{Judge, Listener};
use super::read::Log;
use super::time::Unread;
use super::verdicts::Verdicts;
use super::{Error, Fault};
use crate::automata::Deadline;
use crate::time::Time;

struct Stream<'m, 'c, 'l> {
    /// By case. None until a row of it has been read whole.
    runs: Vec<Option<CaseRun<'m, 'c>>>,
    listener: Listener<'l>,
    /// The rest is only for rows that are promised in time order. This is the time of the latest.
    now: Option<Time>,
    /// When cases may be breached in silence, earliest first. An entry counts only while it is in `wake_of`.
    wakes: BinaryHeap<Reverse<(Deadline, usize)>>,
    wake_of: Vec<Option<Deadline>>,
}

impl<'m, 'c> Judge<'m, 'c> {
    pub(super) fn stream(&mut self, log: Log, listener: Listener<'_>) -> Result<Verdicts, Error> {
        self.reader.times.settle();
        let mut stream =
            Stream { runs: Vec::new(), listener, now: None, wakes: BinaryHeap::new(), wake_of: Vec::new() };
        let mut entries = Vec::new();
        log.for_each_batch(|batch| {
            self.note(batch);
            self.bounds.follow_clock(self.options, &mut self.reader.times);
            batch.for_each(|row| {
                self.reader.keys.texts.clear();
                let fault = match row.map(|row| (row.line, self.reader.read(&row, &mut entries))) {
                    Ok((_, Ok(()))) => return Ok(stream.take(self, &mut entries)?),
                    Ok((line, Err(Unread::Ambiguous(message) | Unread::Lacking(message)))) => {
                        return Err(Fault::at(line, message).into());
                    }
                    Ok((line, Err(Unread::Invalid(message)))) => Fault::at(line, message),
                    Err(fault) if batch.has_lost_rows => return Err(fault.into()),
                    Err(fault) => fault,
                };
                self.skipped.add(fault);
                if self.options.skips_bad_rows {
                    Ok(())
                } else {
                    Err(Error::BadRows(std::mem::take(&mut self.skipped)))
                }
            })
        })?;
        if self.reader.rows == 0 && !self.skipped.is_empty() {
            return Err(std::mem::take(&mut self.skipped).into());
        }
        self.bounds.follow_clock(self.options, &mut self.reader.times);
        let mut order: Vec<(Time, usize)> =
            stream.runs.iter().zip(0..).filter_map(|(run, case)| Some((run.as_ref()?.first_time(), case))).collect();
        order.sort_unstable();
        let mut verdicts = Verdicts::new(self, order.len());
        for mut run in order.into_iter().filter_map(|(_, case)| stream.runs[case].take()) {
            verdicts.add(self, Ok(run.finish(self)?));
        }
        Ok(verdicts)
    }
}

impl<'m, 'c> Stream<'m, 'c, '_> {
    /// `row` holds the entries of one row.
    #[inline]
    fn take(&mut self, judge: &mut Judge<'m, 'c>, row: &mut [Entry]) -> Result<(), Fault> {
        if row.is_empty() {
            return Ok(());
        }
        if self.runs.is_empty() {
            judge.bounds = Bounds::new(judge.options, &mut judge.reader.times)?;
        }
        if self.runs.len() < judge.reader.cases.len() {
            self.runs.resize_with(judge.reader.cases.len(), || None);
        }
        if judge.options.is_ordered {
            self.advance(judge, row)?;
        }
        for entries in row.chunk_by_mut(|_, next| !next.starts_row) {
            let case = entries[0].case;
            let run = self.runs[case as usize]
                .get_or_insert_with(|| CaseRun::new(judge, judge.reader.cases.name(case), entries, false));
            if judge.reader.mixes_days_and_times() {
                keep_behind(judge, run.latest_time(), entries);
            }
            for entry in &*entries {
                run.take(judge, entry)?;
            }
            self.tell(judge, case as usize);
        }
        Ok(())
    }

    /// Lets time pass up to the latest row in every case but its own.
    fn advance(&mut self, judge: &Judge<'m, 'c>, row: &mut [Entry]) -> Result<(), Fault> {
        if let Some(now) = self.now.filter(|_| judge.reader.mixes_days_and_times()) {
            keep_behind(judge, now, row);
        }
        let first = row[0];
        let times = &judge.reader.times;
        let mut readings = [first.time].into_iter().chain(judge.later_time(first.line, first.time));
        let Some(time) = readings.find(|&time| self.now <= Some(time)) else {
            let time = times.text(first.time);
            let before = times.text(self.now.unwrap_or_default());
            let message =
                format!("this row, at {time}, goes back in time from {before}, against the promise of `--ordered`");
            return Err(Fault::at(first.line.into(), message));
        };
        self.now = Some(time);
        row.iter_mut().for_each(|entry| entry.time = time);
        while let Some(&Reverse((wake, case))) = self.wakes.peek().filter(|wake| wake.0.0 <= Deadline::before(time)) {
            self.wakes.pop();
            if self.wake_of[case].take_if(|current| *current == wake).is_some()
                && row.iter().all(|entry| entry.case as usize != case)
                && let Some(run) = &mut self.runs[case]
            {
                run.pass_time(judge, time, first.line)?;
                self.tell(judge, case);
            }
        }
        Ok(())
    }

    #[inline]
    fn tell(&mut self, judge: &Judge<'m, 'c>, case: usize) {
        let Some(run) = &mut self.runs[case] else { return };
        run.tell(judge, |names, breaches| (self.listener)(names, breaches, &judge.reader.times));
        if judge.options.is_ordered {
            self.wake_of.resize(judge.reader.cases.len(), None);
            // A wake that is earlier than need be does no harm, so an entry is added only to wake sooner.
            let wake = run.next_wake(judge).filter(|&wake| self.wake_of[case].is_none_or(|known| wake < known));
            if let Some(wake) = wake {
                self.wake_of[case] = Some(wake);
                self.wakes.push(Reverse((wake, case)));
            }
        }
    }
}

/// A date with no time of day does not go back in time from a row of that day.
fn keep_behind(judge: &Judge<'_, '_>, latest: Time, entries: &mut [Entry]) {
    for entry in entries.iter_mut().filter(|it| it.is_day && judge.reader.times.is_later_that_day(it.time, latest)) {
        entry.time = latest;
    }
}
