//! Rows on their way from the thread that reads them to the one that judges them.

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};

use super::columns::{Column, Columns, Found, Slot};
use super::sample::Sample;
use crate::log::Fault;

const BATCHES_AHEAD: usize = if HAS_THREADS { 16 } else { 1 << 16 };
/// Without threads, the whole log is read before its first row is visited. Memory runs out before the batches do.
const HAS_THREADS: bool = !cfg!(target_family = "wasm");
/// How much a reader that need not wait for its input gathers before it hands it on.
pub const BATCH_BYTES: usize = 1 << 16;

/// Packed, since memory that passes between cores is slow unless it is read in order.
#[derive(Clone, Default)]
pub struct Batch {
    text: String,
    /// For each row, the range in `text` of each cell.
    cells: Vec<[u32; 2]>,
    lines: Vec<u64>,
    /// Each with the number of rows that come before it.
    faults: Vec<(usize, Fault)>,
    /// By slot, the index of its cell in a row, which is past the end if the log has no such column.
    places: Arc<[usize]>,
    width: usize,
    pub found: Arc<Found>,
    pub warnings: Vec<String>,
    /// What the log has turned out to be, where its first bytes did not tell.
    pub format: Option<&'static str>,
    /// The unread columns that may name instances. Only the last batch has any.
    pub likely_keys: Vec<String>,
    /// A fault has made rows unreadable that it does not name, so it cannot be skipped.
    pub has_lost_rows: bool,
}

/// The cells that matter, trimmed. One that is absent is empty.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    /// Where it starts in the file.
    pub line: u64,
    pub found: &'a Found,
    text: &'a str,
    cells: &'a [[u32; 2]],
    places: &'a [usize],
}

impl<'a> Row<'a> {
    #[inline]
    pub fn get(&self, column: Column) -> &'a str {
        self.slot(column as Slot)
    }

    #[inline]
    pub fn slot(&self, slot: Slot) -> &'a str {
        match self.cells.get(self.places[slot]) {
            Some(&[start, end]) => &self.text[start as usize..end as usize],
            None => "",
        }
    }

    #[inline]
    pub fn has(&self, column: Column) -> bool {
        self.found.name(column).is_some()
    }
}

impl Batch {
    /// The cells of one column. There are none if the log lacks it.
    pub fn column(&self, column: Column) -> impl Iterator<Item = &str> {
        let cells = self.cells.get(self.places[column as Slot]..).unwrap_or_default();
        cells.iter().step_by(self.width).map(|&[start, end]| &self.text[start as usize..end as usize])
    }

    /// In the order of the file. Stops at the first error that `visit` gives.
    pub fn for_each<E>(&self, mut visit: impl FnMut(Result<Row<'_>, Fault>) -> Result<(), E>) -> Result<(), E> {
        let mut faults = self.faults.iter().peekable();
        for (index, (cells, &line)) in self.cells.chunks_exact(self.width).zip(&self.lines).enumerate() {
            while let Some((_, fault)) = faults.next_if(|fault| fault.0 == index) {
                visit(Err(fault.clone()))?;
            }
            visit(Ok(Row { line, found: &self.found, text: &self.text, cells, places: &self.places }))?;
        }
        faults.try_for_each(|(_, fault)| visit(Err(fault.clone())))
    }
}

/// The end that a reader fills.
pub struct RowWriter {
    batch: Batch,
    full: SyncSender<io::Result<Batch>>,
    used: Receiver<Batch>,
}

impl RowWriter {
    #[inline]
    pub fn start_row(&mut self, line: u64) {
        self.batch.lines.push(line);
        self.batch.cells.resize(self.batch.cells.len() + self.batch.width, [0; 2]);
    }

    /// Sets a cell of the latest row, and says whether it had been set before.
    #[inline]
    pub fn set(&mut self, slot: Slot, cell: &str) -> bool {
        let range = self.store(cell);
        let at = self.batch.cells.len() - self.batch.width + self.batch.places[slot];
        std::mem::replace(&mut self.batch.cells[at], range) != [0; 2]
    }

    /// Sets a cell in each row from `first` on that has none.
    pub fn fill(&mut self, first: usize, slot: Slot, cell: &str) {
        let range = self.store(cell);
        let place = self.batch.places[slot];
        for row in self.batch.cells[first * self.batch.width..].chunks_exact_mut(self.batch.width) {
            if row[place][0] == row[place][1] {
                row[place] = range;
            }
        }
    }

    #[inline]
    fn store(&mut self, cell: &str) -> [u32; 2] {
        let start = self.batch.text.len() as u32;
        self.batch.text.push_str(cell);
        [start, start + cell.len() as u32]
    }

    /// Adds a row from text that [`RowWriter::add_text`] will add next: the range there of each cell, in order of slot.
    #[inline]
    pub fn add_row(&mut self, line: u64, cells: impl Iterator<Item = Range<usize>>) {
        let start = self.batch.text.len();
        self.batch.lines.push(line);
        self.batch.cells.extend(cells.map(|cell| [(start + cell.start) as u32, (start + cell.end) as u32]));
    }

    pub fn add_text(&mut self, text: &str) {
        self.batch.text.push_str(text);
    }

    /// Puts a fault in place of the latest row.
    pub fn refuse_row(&mut self, message: String) {
        let line = self.batch.lines.last().copied();
        self.truncate(self.rows() - 1);
        self.refuse(Fault { line, message });
    }

    /// Drops the rows from `first` on.
    pub fn truncate(&mut self, first: usize) {
        self.batch.lines.truncate(first);
        self.batch.cells.truncate(first * self.batch.width);
    }

    pub fn refuse(&mut self, fault: Fault) {
        self.batch.faults.push((self.rows(), fault));
    }

    /// As [`RowWriter::refuse`], for a fault that is not confined to one row.
    pub fn refuse_log(&mut self, fault: Fault) {
        self.refuse(fault);
        self.batch.has_lost_rows = true;
    }

    pub fn set_format(&mut self, format: &'static str) {
        self.batch.format = Some(format);
    }

    /// Says what the sample of a log that has ended shows.
    pub fn conclude(&mut self, sample: &Sample, columns: &Columns) {
        self.batch.warnings.extend(sample.warnings(columns, &self.batch.found));
        self.batch.likely_keys = sample.likely_keys(columns, &self.batch.found);
    }

    pub fn warn(&mut self, warning: String) {
        self.batch.warnings.push(warning);
    }

    pub fn set_found(&mut self, found: &Found) {
        self.batch.found = Arc::new(found.clone());
    }

    /// Since the last flush.
    pub fn rows(&self) -> usize {
        self.batch.lines.len()
    }

    /// Since the last flush.
    pub fn bytes(&self) -> usize {
        self.batch.text.len() + size_of_val(self.batch.cells.as_slice())
    }

    /// Hands on the rows so far. Fails if nobody wants them any more.
    pub fn flush(&mut self) -> io::Result<()> {
        let mut next = self.used.try_recv().unwrap_or_default();
        next.text.clear();
        next.cells.clear();
        next.lines.clear();
        next.faults.clear();
        next.warnings.clear();
        next.has_lost_rows = false;
        next.format = None;
        (next.places, next.width, next.found) = (self.batch.places.clone(), self.batch.width, self.batch.found.clone());
        self.full.send(Ok(std::mem::replace(&mut self.batch, next))).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// Runs `read` on a thread of its own, and gives each batch to `visit` until that fails.
pub fn pipe<E: From<io::Error>>(
    found: &Found,
    may_find_more: bool,
    read: impl FnOnce(&mut RowWriter) -> io::Result<()> + Send + 'static,
    mut visit: impl FnMut(&Batch) -> Result<(), E>,
) -> Result<(), E> {
    let (send_full, full) = mpsc::sync_channel(BATCHES_AHEAD);
    let (send_used, used) = mpsc::channel();
    let mut places = vec![usize::MAX; found.slots()];
    let mut width = 0;
    for slot in (0..found.slots()).filter(|&slot| may_find_more || found.slot_name(slot).is_some()) {
        (places[slot], width) = (width, width + 1);
    }
    let mut writer =
        RowWriter { batch: Batch { places: places.into(), width, ..Batch::default() }, full: send_full, used };
    writer.set_found(found);
    let read_all = move || {
        if let Err(error) = read(&mut writer).and_then(|()| writer.flush()) {
            writer.full.send(Err(error)).ok();
        }
    };
    // Not a scoped thread: after a bad row, nobody should wait for a stream to end.
    let reading = if HAS_THREADS {
        Some(std::thread::Builder::new().spawn(read_all)?)
    } else {
        read_all();
        None
    };
    for batch in full {
        let batch = batch?;
        visit(&batch)?;
        send_used.send(batch).ok();
    }
    if let Some(Err(panic)) = reading.map(std::thread::JoinHandle::join) {
        std::panic::resume_unwind(panic);
    }
    Ok(())
}
