//! The entries of a file, gathered by case.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::Range;

use super::entries::{Entry, EntryReader};
use super::read::Batch;
use super::time::Unread;
use super::{Error, Fault, Faults};

/// Entries stay in the order of the file, since moving each to its case would miss the cache each time.
#[derive(Default)]
pub struct Gathering {
    entries: Vec<Entry>,
    /// Each stretch of entries of one case: that case, and where the stretch starts.
    stretches: Vec<(u32, u32)>,
    /// The batches from that of the first row whose time is ambiguous, until a later row settles it.
    held: VecDeque<Batch>,
    /// How much of the first of them has been read.
    held_from: usize,
    faults: Faults,
}

pub struct Gathered {
    /// In the order of the file.
    pub entries: Vec<Entry>,
    /// Ranges of `entries`, case by case.
    stretches: Vec<Range<u32>>,
    /// By case, the index of its first stretch; and then their number.
    firsts: Vec<u32>,
}

impl Gathering {
    pub fn add(&mut self, batch: &Batch, reader: &mut EntryReader<'_>) -> Result<(), Error> {
        if self.entries.len() > u32::MAX as usize / 2 {
            return Err(Fault::whole("a file is limited to two billion rows; a stream is not").into());
        }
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
            let start = self.entries.len() as u32;
            match reader.read(&row, &mut self.entries) {
                Ok(Some(case)) if self.stretches.last().is_none_or(|last| last.0 != case as u32) => {
                    self.stretches.push((case as u32, start));
                }
                Ok(_) => {}
                Err(Unread::Invalid(message)) => self.faults.add(Fault::at(row.line, message)),
                Err(Unread::Ambiguous(message)) => {
                    self.held_from = next - 1;
                    return Err(Fault::at(row.line, message));
                }
            }
            Ok(())
        })
    }

    pub fn finish(mut self, reader: &mut EntryReader<'_>) -> Result<Gathered, Error> {
        reader.times.settle();
        // One flag settles all the ambiguous rows, so only the first is named.
        self.read_held(reader).unwrap_or_else(|fault| self.faults.add(fault));
        self.faults.check()?;
        // A counting sort. It runs backwards, so that each case's end moves down to its first stretch.
        let mut firsts = vec![0; reader.cases.len() + 1];
        self.stretches.iter().for_each(|&(case, _)| firsts[case as usize] += 1);
        for case in 1..firsts.len() {
            firsts[case] += firsts[case - 1];
        }
        let mut stretches = vec![0..0; self.stretches.len()];
        let mut end = self.entries.len() as u32;
        for &(case, start) in self.stretches.iter().rev() {
            firsts[case as usize] -= 1;
            stretches[firsts[case as usize] as usize] = start..std::mem::replace(&mut end, start);
        }
        Ok(Gathered { entries: self.entries, stretches, firsts })
    }
}

impl Gathered {
    pub fn cases(&self) -> Range<usize> {
        0..self.firsts.len() - 1
    }

    /// In the order of the file, and never empty.
    pub fn of_case(&self, case: usize) -> Cow<'_, [Entry]> {
        let entries = |stretch: &Range<u32>| &self.entries[stretch.start as usize..stretch.end as usize];
        match &self.stretches[self.firsts[case] as usize..self.firsts[case + 1] as usize] {
            [only] => Cow::Borrowed(entries(only)),
            several => {
                let mut all = Vec::with_capacity(several.iter().map(Range::len).sum());
                several.iter().flat_map(entries).for_each(|&entry| all.push(entry));
                Cow::Owned(all)
            }
        }
    }
}
