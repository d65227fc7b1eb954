//! A stream: each row is judged as it comes.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::bounds::Bounds;
use super::case::Case;
use super::case_run::CaseRun;
use super::entries::Entry;
use super::judge::{Judge, Listener};
use super::read::{Log, Row};
use super::{Error, Fault};
use crate::automata::Deadline;
use crate::time::Time;

struct Stream<'m, 'c, 'l> {
    runs: Vec<CaseRun<'m, 'c>>,
    listener: Listener<'l>,
    /// Those of the latest row.
    entries: Vec<Entry>,
    /// The rest is only for rows that are promised in time order. This is the time of the latest.
    now: Option<Time>,
    /// When cases may be breached in silence, earliest first. An entry counts only while it is in `wake_of`.
    wakes: BinaryHeap<Reverse<(Deadline, usize)>>,
    wake_of: Vec<Option<Deadline>>,
}

impl<'m, 'c> Judge<'m, 'c> {
    pub(super) fn stream(&mut self, log: Log, listener: Listener<'_>) -> Result<Vec<Case>, Error> {
        self.reader.times.settle();
        let runs = Vec::new();
        let entries = Vec::new();
        let wake_of = Vec::new();
        let mut stream = Stream { runs, listener, entries, now: None, wakes: BinaryHeap::new(), wake_of };
        log.for_each_batch(|batch| {
            self.note(batch);
            Ok(batch.for_each(|row| stream.take(self, &row?))?)
        })?;
        Ok(stream.runs.into_iter().filter_map(|run| run.finish(self).transpose()).collect::<Result<_, _>>()?)
    }
}

impl<'m, 'c> Stream<'m, 'c, '_> {
    #[inline]
    fn take(&mut self, judge: &mut Judge<'m, 'c>, row: &Row<'_>) -> Result<(), Fault> {
        self.entries.clear();
        let case = judge.reader.read(row, &mut self.entries).map_err(|unread| Fault::at(row.line, unread.message()))?;
        let Some(case) = case else { return Ok(()) };
        if self.runs.is_empty() {
            judge.bounds = Bounds::new(judge.options, &mut judge.reader.times)?;
        }
        if judge.options.is_ordered {
            self.advance(judge, case)?;
        }
        if case == self.runs.len() {
            self.runs.push(CaseRun::new(judge, &judge.reader.cases[case], &self.entries, false));
        }
        for &entry in &self.entries {
            self.runs[case].take(judge, entry)?;
        }
        self.tell(judge, case);
        Ok(())
    }

    /// Lets time pass up to the latest row in every case but its own.
    fn advance(&mut self, judge: &Judge<'m, 'c>, own_case: usize) -> Result<(), Fault> {
        let first = self.entries[0];
        let times = &judge.reader.times;
        let mut readings = [first.time].into_iter().chain(judge.later_time(&first));
        let Some(time) = readings.find(|&time| self.now <= Some(time)) else {
            let time = times.text(first.time);
            let before = times.text(self.now.unwrap_or_default());
            let message =
                format!("this row, at {time}, goes back in time from {before}, against the promise of `--ordered`");
            return Err(Fault::at(first.line.into(), message));
        };
        self.now = Some(time);
        self.entries.iter_mut().for_each(|entry| entry.time = time);
        while let Some(&Reverse((wake, case))) = self.wakes.peek().filter(|wake| wake.0.0 <= Deadline::before(time)) {
            self.wakes.pop();
            if self.wake_of[case].take_if(|current| *current == wake).is_some() && case != own_case {
                self.runs[case].pass_time(judge, time, first.line)?;
                self.tell(judge, case);
            }
        }
        Ok(())
    }

    #[inline]
    fn tell(&mut self, judge: &Judge<'m, 'c>, case: usize) {
        self.runs[case].tell(|name, breaches| (self.listener)(name, breaches, &judge.reader.times));
        if judge.options.is_ordered {
            self.wake_of.resize(self.runs.len(), None);
            // A wake that is earlier than need be does no harm, so an entry is added only to wake sooner.
            let wake = self.runs[case].next_wake().filter(|&wake| self.wake_of[case].is_none_or(|known| wake < known));
            if let Some(wake) = wake {
                self.wake_of[case] = Some(wake);
                self.wakes.push(Reverse((wake, case)));
            }
        }
    }
}
