//! The entries of a file, gathered by case.

use std::collections::VecDeque;

use super::entries::{Entry, EntryReader};
use super::packed::{Blocks, PackedEntries};
use super::read::{Batch, Column};
use super::time::Unread;
use super::{Error, Fault, Faults};
use crate::time::Time;

/// Entries stay in the order of the file, since moving each to its case would miss the cache each time.
#[derive(Default)]
pub struct Gathering {
    entries: PackedEntries,
    /// By entry.
    cases: Blocks<u32>,
    /// Those of the latest row.
    row: Vec<Entry>,
    trend: Trend,
    /// The batches from that of the first row whose time is ambiguous, until a later row settles it.
    held: VecDeque<Batch>,
    /// How much of the first of them has been read.
    held_from: usize,
    faults: Faults,
    /// Some fault cannot be skipped.
    is_lost: bool,
}

/// How the times run through the whole file.
#[derive(Clone, Copy, Default)]
pub struct Trend {
    latest: Option<Time>,
    pub rises: bool,
    pub falls: bool,
}

pub struct Gathered {
    entries: PackedEntries,
    /// Indices into `entries`, case by case.
    positions: Vec<u32>,
    /// By case, the index of its first position; and then their number.
    firsts: Vec<u32>,
    pub trend: Trend,
}

impl Gathering {
    pub fn add(&mut self, batch: &Batch, reader: &mut EntryReader<'_>) -> Result<(), Error> {
        if self.entries.len().max(reader.keys.texts.len()) > u32::MAX as usize / 2 {
            return Err(Fault::whole("a file is limited to two billion rows; a stream is not").into());
        }
        self.is_lost |= batch.has_lost_rows;
        if !self.held.is_empty() || self.read(batch, reader).is_err() {
            _ = batch.for_each(|row| {
                row.iter().for_each(|row| reader.learn_from(row));
                Ok::<(), ()>(())
            });
            self.held.push_back(batch.clone());
            _ = self.read_held(reader);
        }
        Ok(())
    }

    fn read_held(&mut self, reader: &mut EntryReader<'_>) -> Result<(), Fault> {
        while let Some(batch) = self.held.pop_front() {
            self.read(&batch, reader).inspect_err(|_| self.held.push_front(batch))?;
        }
        Ok(())
    }

    /// Stops at a row that is ambiguous.
    fn read(&mut self, batch: &Batch, reader: &mut EntryReader<'_>) -> Result<(), Fault> {
        let first = std::mem::take(&mut self.held_from);
        let mut next = 0;
        reader.cases.table.prepare(batch.column(Column::Case));
        batch.for_each(|row| {
            next += 1;
            let row = match row {
                _ if next <= first => return Ok(()),
                Ok(row) => row,
                Err(fault) => {
                    self.faults.add(fault);
                    return Ok(());
                }
            };
            match reader.read(&row, &mut self.row) {
                Ok(()) => self.keep_row(),
                Err(Unread::Invalid(message)) => self.faults.add(Fault::at(row.line, message)),
                Err(Unread::Lacking(message)) => {
                    if !std::mem::replace(&mut self.is_lost, true) {
                        self.faults.add(Fault::at(row.line, message));
                    }
                }
                Err(Unread::Ambiguous(message)) => {
                    self.held_from = next - 1;
                    return Err(Fault::at(row.line, message));
                }
            }
            Ok(())
        })
    }

    #[inline]
    fn keep_row(&mut self) {
        for entry in &self.row {
            self.entries.push(entry);
            self.cases.push(entry.case);
            let before = self.trend.latest.replace(entry.time).unwrap_or(entry.time);
            self.trend.rises |= before < entry.time;
            self.trend.falls |= before > entry.time;
        }
    }

    /// Also gives the bad rows, if they may be skipped.
    pub fn finish(mut self, reader: &mut EntryReader<'_>, may_skip: bool) -> Result<(Gathered, Faults), Error> {
        reader.times.settle();
        // One flag settles all the ambiguous rows, so only the first is named.
        if let Err(fault) = self.read_held(reader) {
            self.faults.add(fault);
            self.is_lost = true;
        }
        if !self.faults.is_empty() && (self.is_lost || reader.rows == 0) {
            return Err(self.faults.into());
        }
        if !self.faults.is_empty() && !may_skip {
            return Err(Error::BadRows(self.faults));
        }
        reader.cases.table.close();
        // A counting sort. It runs backwards, so that each case's end moves down to its first entry.
        let mut firsts = vec![0; reader.cases.len() + 1];
        self.cases.iter().for_each(|case| firsts[case as usize] += 1);
        for case in 1..firsts.len() {
            firsts[case] += firsts[case - 1];
        }
        let mut positions = vec![0; self.entries.len()];
        let mut position = positions.len() as u32;
        self.cases.iter().rev().for_each(|case| {
            position -= 1;
            firsts[case as usize] -= 1;
            positions[firsts[case as usize] as usize] = position;
        });
        Ok((Gathered { entries: self.entries, positions, firsts, trend: self.trend }, self.faults))
    }
}

impl Gathered {
    /// In order of first appearance. A case of which every row was skipped is left out.
    pub fn cases(&self) -> impl Iterator<Item = u32> {
        (0..self.firsts.len() as u32 - 1).filter(|&case| self.firsts[case as usize] < self.firsts[case as usize + 1])
    }

    /// In the order of the file.
    #[inline]
    pub fn of_case(&self, case: u32) -> impl Iterator<Item = Entry> + Clone {
        let positions = &self.positions[self.firsts[case as usize] as usize..self.firsts[case as usize + 1] as usize];
        positions.iter().map(move |&position| self.entries.get(position as usize, case))
    }
}
