//! The rows of CSV and its relatives.

use std::io;
use std::ops::Range;

use csv_core::{ReadRecordResult, ReaderBuilder, Terminator};

use super::columns::Column;
use super::header::{Header, trimmed};
use super::rows::RowWriter;
use super::sample::Sample;
use super::split::find_ends;
use super::text::{self, Text};
use crate::limits;
use crate::log::Fault;
use crate::wording::count;

/// A row's cells, as they lie in `text`.
struct Record<'a> {
    text: &'a str,
    ends: &'a [usize],
    /// The bytes between two cells.
    gap: usize,
}

impl<'a> Record<'a> {
    /// Without the spaces round it.
    #[inline(always)]
    fn range(&self, at: usize) -> Range<usize> {
        let Some(&end) = self.ends.get(at) else { return 0..0 };
        let start = if at == 0 { 0 } else { self.ends[at - 1] + self.gap };
        let bytes = self.text.as_bytes();
        if start == end || (bytes[start].is_ascii_graphic() && bytes[end - 1].is_ascii_graphic()) {
            return start..end;
        }
        let trimmed = trimmed(&self.text[start..end]);
        start + trimmed.start..start + trimmed.end
    }

    fn cell(&self, at: usize) -> &'a str {
        &self.text[self.range(at)]
    }

    fn cells(&self) -> impl Iterator<Item = &'a str> {
        (0..self.ends.len()).map(|at| self.cell(at))
    }
}

struct Table {
    header: Header,
    sample: Sample,
    /// Whether the rows themselves start with `#`, as order numbers do. The first such row settles it.
    rows_have_hashes: Option<bool>,
    /// The comments that look like rows: how many, and the line of the first.
    commented_rows: (usize, u64),
    /// Reused from row to row.
    ends: Vec<usize>,
    /// The cells whose ends bound those that are read, as [`find_ends`] takes them.
    wanted: Vec<usize>,
}

pub fn read(header: Header, mut text: Text, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut parser = ReaderBuilder::new().delimiter(header.separator).terminator(Terminator::Any(b'\n')).build();
    let mut wanted: Vec<usize> = header.places.iter().flat_map(|&(_, at)| [at.saturating_sub(1), at]).collect();
    wanted.push(usize::MAX);
    wanted.sort_unstable();
    wanted.dedup();
    let ends = vec![0; header.names.len()];
    let mut table =
        Table { header, sample: Sample::default(), rows_have_hashes: None, commented_rows: (0, 0), ends, wanted };
    let mut unquoted = vec![0; 1024];
    while text.peek_line(|| rows.flush())?.is_some() {
        let line = text.line();
        let (length, meets_quote) = table.read_plain_rows(text.rest(), line, rows);
        text.consume(length);
        if meets_quote {
            table.read_quoted_row(&mut parser, &mut unquoted, &mut text, rows)?;
        }
    }
    if let (comments @ 1.., first) = table.commented_rows {
        rows.warn(format!(
            "lines that start with `#` or `//` are comments, and not judged; of those that look like rows there {} {}, \
             first on line {first}",
            if comments == 1 { "is" } else { "are" },
            count(comments, "line"),
        ));
    }
    Ok(table.sample)
}

impl Table {
    /// Reads whole lines up to the first with a quote. Gives their length, and whether it has met such a line.
    ///
    /// A line with no quote needs no parser, and splitting it takes a fraction of the time.
    fn read_plain_rows(&mut self, text: &str, mut line: u64, rows: &mut RowWriter) -> (usize, bool) {
        let mut start = 0;
        let mut ends = std::mem::take(&mut self.ends);
        let mut meets_quote = false;
        while let Some(length) = memchr::memchr2(b'\n', b'"', &text.as_bytes()[start..]) {
            let rest = &text[start..];
            if matches!(rest.as_bytes()[0], b'#' | b'/' | b' ' | b'\t') {
                let Some(whole) = rest.find('\n') else { break };
                if self.is_comment(&rest[..whole], rest, line) {
                    (start, line) = (start + whole + 1, line + 1);
                    continue;
                }
            }
            if rest.as_bytes()[length] == b'"' {
                meets_quote = true;
                break;
            }
            let Header { names, places, separator, .. } = &self.header;
            let cells = find_ends(rest.as_bytes(), length, *separator, &self.wanted, &mut ends);
            let record = Record { text: rest, ends: &ends[..cells.min(names.len())], gap: 1 };
            if cells <= names.len() && self.sample.is_full() && !record.range(places[0].1).is_empty() {
                let ranges = places.iter().map(|&(_, place)| record.range(place));
                rows.add_row(line, ranges.map(|range| start + range.start..start + range.end));
            } else {
                let ends: Vec<usize> =
                    memchr::memchr_iter(*separator, &rest.as_bytes()[..length]).chain([length]).collect();
                self.add(&Record { text: rest, ends: &ends, gap: 1 }, start, line, rows);
            }
            (start, line) = (start + length + 1, line + 1);
        }
        self.ends = ends;
        rows.add_text(&text[..start]);
        (start, meets_quote)
    }

    /// `arrived` is the text from this line on, as far as it is at hand.
    #[cold]
    fn is_comment(&mut self, text: &str, arrived: &str, line: u64) -> bool {
        let content = if self.header.separator == b'\t' { text.trim_start_matches(' ') } else { text.trim_start() };
        if !super::is_comment(content) {
            return false;
        }
        let is_glued = content.strip_prefix('#').is_some_and(|rest| rest.starts_with(char::is_alphanumeric));
        if is_glued && self.rows_have_hashes == Some(true) && content.contains(self.header.separator as char) {
            return false;
        }
        if !self.header.fits(content) {
            return true;
        }
        if is_glued && self.rows_have_hashes.is_none() && self.header.place(Column::Time) != Some(0) {
            let has_hash = |row: &str| row.trim_start().starts_with('#') || !self.header.fits(row);
            if *self.rows_have_hashes.insert(arrived.lines().take(100).all(has_hash)) {
                return false;
            }
        }
        self.commented_rows =
            (self.commented_rows.0 + 1, if self.commented_rows.0 == 0 { line } else { self.commented_rows.1 });
        true
    }

    fn read_quoted_row(
        &mut self,
        parser: &mut csv_core::Reader,
        unquoted: &mut Vec<u8>,
        text: &mut Text,
        rows: &mut RowWriter,
    ) -> io::Result<()> {
        let line = text.line();
        let breaks_before = parser.line();
        let mut ends = std::mem::take(&mut self.ends);
        let mut read = 0;
        let mut length = 0;
        let mut cells = 0;
        loop {
            let (outcome, more_read, more_length, more_cells) =
                parser.read_record(text.rest_bytes(), &mut unquoted[length..], &mut ends[cells..]);
            text.consume(more_read);
            (read, length, cells) = (read + more_read, length + more_length, cells + more_cells);
            match outcome {
                _ if read > limits::ROW_BYTES => return Err(text::row_too_long()),
                ReadRecordResult::Record | ReadRecordResult::End => break,
                ReadRecordResult::OutputFull => unquoted.resize(2 * unquoted.len(), 0),
                ReadRecordResult::OutputEndsFull => ends.resize(2 * ends.len(), 0),
                ReadRecordResult::InputEmpty => {
                    rows.flush()?;
                    // Every line ends in LF, so only a quote can carry a row to the end of the input.
                    if !text.read_more()? {
                        rows.refuse_log(Fault::at(line, "a quote in this row is never closed"));
                        return Ok(());
                    }
                }
            }
        }
        let whole = str::from_utf8(&unquoted[..length]).expect("only quotes and separators are taken out of the text");
        let record = Record { text: whole, ends: &ends[..cells], gap: 0 };
        let holds_a_row = |cell: &str| cell.lines().skip(1).any(|inner| self.header.fits(inner));
        if parser.line() - breaks_before > 1 && record.cells().any(holds_a_row) {
            rows.refuse_log(Fault::at(line, "a quote in this row runs on into the rows below it; close it"));
        } else {
            self.add(&record, 0, line, rows);
            rows.add_text(whole);
        }
        self.ends = ends;
        Ok(())
    }

    /// Passes over empty rows. `start` is where the record lies in the text that is added next.
    fn add(&mut self, record: &Record<'_>, start: usize, line: u64, rows: &mut RowWriter) {
        let Header { names, places, separator, .. } = &self.header;
        if record.ends.len() > names.len() && record.cells().skip(names.len()).any(|cell| !cell.is_empty()) {
            let cells = record.ends.len();
            let names = names.len();
            let separator = *separator as char;
            let message = format!(
                "this row has {cells} cells, but the header has {names}; quote a cell that holds `{separator}`"
            );
            return rows.refuse(Fault::at(line, message));
        }
        if record.cell(places[0].1).is_empty() || record.ends.len() == 1 {
            let is_remark = super::is_comment(record.cell(0));
            if record.cells().skip(usize::from(is_remark)).all(str::is_empty) {
                return;
            }
        }
        rows.add_row(
            line,
            places.iter().map(|&(_, place)| record.range(place)).map(|it| start + it.start..start + it.end),
        );
        if !self.sample.is_full() {
            let time = self.header.place(Column::Time).map_or("", |place| record.cell(place));
            self.sample.add_row(time, names.iter().map(String::as_str).zip(record.cells()));
            if !record.cell(0).starts_with('#') {
                self.rows_have_hashes.get_or_insert(false);
            }
        }
    }
}
