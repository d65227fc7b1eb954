//! A file: its rows are gathered by case and put in time order, and the cases are judged on all cores.

use rayon::prelude::*;
use rustc_hash::FxHashSet;

use super::bounds::Bounds;
use super::case::Case;
use super::case_run::CaseRun;
use super::entries::Entry;
use super::gathered::{Gathered, Gathering};
use super::judge::Judge;
use super::read::Log;
use super::time::REPEATED;
use super::variants::Variants;
use super::verdicts::Verdicts;
use super::{Error, Fault, RowOrder};
use crate::limits;
use crate::time::Time;

/// Into how many pieces the cases are cut for each core, so that all cores finish at about the same time.
const PIECES_FOR_A_CORE: usize = 16;
/// Each piece has counts for every norm, which fewer cases would not be worth.
const CASES_IN_A_PIECE: usize = 16;
const ENTRIES_FETCHED: usize = 256;

impl Judge<'_, '_> {
    pub(super) fn file(&mut self, log: Log) -> Result<Verdicts, Error> {
        let mut gathering = Gathering::default();
        log.for_each_batch(|batch| {
            self.note(batch);
            gathering.add(batch, &mut self.reader)
        })?;
        let (gathered, skipped) = gathering.finish(&mut self.reader, self.options.skips_bad_rows)?;
        self.skipped = skipped;
        self.bounds = Bounds::new(self.options, &mut self.reader.times)?;
        let is_reversed = self.options.row_order.or_else(|| self.row_order(&gathered)) == Some(RowOrder::NewestFirst);
        let order = case_order(&gathered, is_reversed);
        let takes_rows_as_they_are =
            !is_reversed && !self.reader.mixes_days_and_times() && self.reader.repeats.is_empty();
        let piece_length = order.len().div_ceil(PIECES_FOR_A_CORE * rayon::current_num_threads());
        let pieces = order.par_chunks(piece_length.max(CASES_IN_A_PIECE)).with_max_len(1).map(|piece| {
            let mut verdicts = Verdicts::new(self, order.len());
            let mut entries = Vec::new();
            let mut variants = Variants::default();
            let mut rest = piece.iter().peekable();
            while rest.peek().is_some() {
                // The entries of a case lie far apart. Those of many are fetched together, so that the waits overlap.
                entries.clear();
                while let Some(&case) = rest.next_if(|_| entries.len() < ENTRIES_FETCHED) {
                    entries.extend(gathered.of_case(case));
                }
                for entries in entries.chunk_by_mut(|first, second| first.case == second.case) {
                    let name = || self.reader.cases.name(entries[0].case);
                    let hash = if takes_rows_as_they_are { variants.hash(entries) } else { None };
                    if let Some(alike) = hash.and_then(|hash| variants.find(hash, name(), entries)) {
                        verdicts.add_copy(self, alike);
                        continue;
                    }
                    let outcome = self.case(entries, is_reversed);
                    if let (Some(hash), Ok(Some(case))) = (hash, &outcome) {
                        variants.keep(hash, entries, case);
                    }
                    verdicts.add(self, outcome);
                }
            }
            verdicts
        });
        Ok(pieces.reduce_with(Verdicts::followed_by).unwrap_or_else(|| Verdicts::new(self, 0)))
    }

    /// Whether the first is known to be the earlier. A date says nothing of the hours of its own day.
    fn precedes(&self, first: &Entry, second: &Entry) -> bool {
        first.time < second.time && !(first.is_day && self.reader.times.is_later_that_day(first.time, second.time))
    }

    /// It matters for rows with equal times, which a file that is newest first also lists backwards.
    fn row_order(&mut self, gathered: &Gathered) -> Option<RowOrder> {
        let pairs = |case| gathered.of_case(case).zip(gathered.of_case(case).skip(1));
        let rises = |case| pairs(case).any(|(first, second)| self.precedes(&first, &second));
        let falls = |case| pairs(case).any(|(first, second)| self.precedes(&second, &first));
        if !self.options.event_columns.is_empty() || !gathered.trend.falls || gathered.cases().any(rises) {
            return None;
        }
        if gathered.cases().any(falls) {
            self.warnings.push("the rows are newest first, so they are judged from the last to the first".into());
            return Some(RowOrder::NewestFirst);
        }
        let has_ties = gathered.cases().any(|case| gathered.of_case(case).filter(|it| it.starts_row).count() > 1);
        if !has_ties || gathered.trend.rises || gathered.cases().nth(1).is_none() {
            return None;
        }
        // The newest case is first, and no case shows which way its own rows run. Duties are met after they arise.
        let [forwards, backwards] = [false, true].map(|is_reversed| {
            let judged =
                gathered.cases().map(|case| self.case(&mut gathered.of_case(case).collect::<Vec<_>>(), is_reversed));
            judged.flatten().flatten().map(|case| case.duties_met()).sum::<usize>()
        });
        let (order, taken, other) = match backwards > forwards {
            true => (RowOrder::NewestFirst, "from the last to the first", "oldest-first"),
            false => (RowOrder::OldestFirst, "in the order of the file", "newest-first"),
        };
        self.warnings.push(format!(
            "the newest case is first, and the rows of each case have one time; they are judged {taken}, and \
             `--row-order {other}` turns that round"
        ));
        Some(order)
    }

    /// An act that is owed, and has only a date, stays behind the rows of that day that are listed before it.
    fn place_days(&self, entries: &mut [Entry]) {
        let mut latest = None;
        for row in entries.chunk_by_mut(|_, next| !next.starts_row) {
            let Entry { time, is_day, what, .. } = row[row.len() - 1];
            if !is_day {
                // Of the times of one day, the latest counts.
                latest = latest.filter(|&latest| self.reader.times.is_later_that_day(time, latest)).or(Some(time));
            } else if let Some(latest) = latest
                && self.reader.times.is_later_that_day(time, latest)
                && self.reader.events.is_owed(what)
            {
                row.iter_mut().for_each(|entry| entry.time = latest);
            }
        }
    }

    /// None for a case that starts after `--as-of`.
    fn case(&self, entries: &mut [Entry], is_reversed: bool) -> Result<Option<Case>, Fault> {
        if is_reversed {
            entries.reverse();
            entries.chunk_by_mut(|entry, _| !entry.starts_row).for_each(<[Entry]>::reverse);
        }
        if self.reader.mixes_days_and_times() && self.options.event_columns.is_empty() {
            self.place_days(entries);
        }
        let mut repeated: Vec<(u32, Time)> = Vec::new();
        if !self.reader.repeats.is_empty() {
            repeated.extend(
                entries.iter().filter(|it| self.later_time(it.line, it.time).is_some()).map(|it| (it.line, it.time)),
            );
            repeated.dedup();
        }
        let Some(&(line, _)) = repeated.first() else { return self.judge_in_order(entries) };
        let doubt = |how: &str| Fault::at(line.into(), format!("this row's time {REPEATED}{how}"));
        let judge_with = |is_later: &dyn Fn(usize) -> bool| {
            let later: FxHashSet<_> = (0..repeated.len()).filter(|&at| is_later(at)).map(|at| repeated[at]).collect();
            let mut entries = entries.to_vec();
            for entry in entries.iter_mut().filter(|entry| later.contains(&(entry.line, entry.time))) {
                entry.time = self.later_time(entry.line, entry.time).unwrap_or(entry.time);
            }
            self.judge_in_order(&mut entries)
        };
        if repeated.len() > limits::READINGS_OF_A_CASE.ilog2() as usize {
            // So many rows show where the clock went back.
            let mut falls = (1..repeated.len()).filter(|&at| repeated[at].1 < repeated[at - 1].1);
            let (Some(fall), None) = (falls.next(), falls.next()) else { return Err(doubt("")) };
            return judge_with(&|at| at >= fall);
        }
        let earliest = judge_with(&|_| false)?;
        for choice in 1..1 << repeated.len() {
            match (&earliest, judge_with(&|at| choice >> at & 1 == 1)?) {
                (None, None) => {}
                (Some(earliest), Some(other)) if earliest.agrees_with(&other) => {}
                _ => return Err(doubt(", since the verdict depends on it")),
            }
        }
        Ok(earliest)
    }

    fn judge_in_order(&self, entries: &mut [Entry]) -> Result<Option<Case>, Fault> {
        if !entries.is_sorted_by_key(|entry| entry.time) {
            entries.sort_by_key(|entry| entry.time);
        }
        let mut run = CaseRun::new(self, self.reader.cases.name(entries[0].case), entries, true);
        for entry in &*entries {
            run.take(self, entry)?;
        }
        run.finish(self)
    }
}

/// That of the report: by the time of their first steps.
fn case_order(gathered: &Gathered, is_reversed: bool) -> Vec<u32> {
    let mut order: Vec<u32> = gathered.cases().collect();
    if is_reversed {
        order.reverse();
    } else if !gathered.trend.falls {
        return order;
    }
    let start = |&case: &u32| gathered.of_case(case).map(|entry| entry.time).min();
    if !order.is_sorted_by_key(start) {
        let mut starts = vec![Time::ZERO; order.iter().max().map_or(0, |&last| last as usize + 1)];
        starts.par_iter_mut().enumerate().for_each(|(case, it)| *it = start(&(case as u32)).unwrap_or_default());
        order.par_sort_by_key(|&case| starts[case as usize]);
    }
    order
}
