//! The line of a table that names its columns.

use std::ops::Range;

use super::columns::{Column, Columns, Found, Slot};
use crate::log::{Fault, quoted};
use crate::wording::list;

const SEPARATORS: [u8; 4] = [b',', b';', b'\t', b'|'];

pub struct Header {
    pub separator: u8,
    pub names: Vec<String>,
    pub found: Found,
    /// Each slot that a column fills, with that column's index.
    pub places: Vec<(Slot, usize)>,
}

fn split(line: &str, separator: u8) -> Vec<String> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false);
    let record = reader.from_reader(line.as_bytes()).records().next().and_then(Result::ok).unwrap_or_default();
    record.iter().map(|cell| trim(cell).to_owned()).collect()
}

fn trim(cell: &str) -> &str {
    &cell[trimmed(cell)]
}

/// The part of a cell within the spaces round it. After a space, the reader takes a quote for text: `a, "b"`.
#[cold]
pub fn trimmed(cell: &str) -> Range<usize> {
    let start = cell.len() - cell.trim_start().len();
    let inner = cell.trim();
    let is_quoted = inner.len() < cell.len() && inner.len() > 1 && inner.starts_with('"') && inner.ends_with('"');
    start + usize::from(is_quoted)..start + inner.len() - usize::from(is_quoted)
}

/// What `names` hold, whether one is there twice, and the needed slots that none fills.
fn reading(names: &[String], columns: &Columns) -> (Found, Result<(), String>, Vec<Slot>) {
    let mut found = columns.nothing_found();
    let mut distinct = names.iter().map(String::as_str).collect::<Vec<_>>();
    let outcome = columns.choose(&distinct, &mut found);
    if outcome.is_err() {
        // The line may be a header all the same, which shows when its names are offered one by one.
        distinct.dedup();
        distinct.iter().for_each(|name| _ = columns.choose(&[name], &mut found));
    }
    let missing = columns.needed().filter(|&slot| found.slot_name(slot).is_none()).collect();
    (found, outcome, missing)
}

impl Header {
    /// Nothing unless `line` names every column that is needed.
    pub fn of(line: &str, columns: &Columns) -> Option<Result<Header, String>> {
        for separator in SEPARATORS {
            let mut names = split(line, separator);
            // A header may be written as a comment, but `#` alone is the name of a column.
            if let Some(first) = names.first_mut().filter(|name| name.starts_with('#') && name.len() > 1) {
                *first = trim(&format!(" {}", first.trim_start_matches('#'))).to_owned();
            }
            let (found, outcome, missing) = reading(&names, columns);
            if missing.is_empty() {
                let place = |slot| Some((slot, names.iter().position(|it| Some(&**it) == found.slot_name(slot))?));
                let places = (0..found.slots()).filter_map(place).collect();
                return Some(outcome.map(|()| Header { separator, names, found, places }));
            }
        }
        None
    }

    pub fn place(&self, column: Column) -> Option<usize> {
        self.places.iter().find(|place| place.0 == column as Slot).map(|place| place.1)
    }

    /// Whether `line` has an action and something like a time, each in its place, and a party if rows have one.
    pub fn fits(&self, line: &str) -> bool {
        let cells = split(line, self.separator);
        let cell = |at: usize| cells.get(at).map_or("", |cell| cell.trim_start_matches(['#', '/', ' ']));
        let is_time = |at| cell(at).starts_with(|c: char| c.is_ascii_digit());
        let is_name = |column| self.place(column).is_none_or(|at| cell(at).starts_with(char::is_alphabetic));
        let first_event = self.places.iter().find(|place| place.0 == Columns::event_slot(0)).map(|place| place.1);
        self.place(Column::Time).or(first_event).is_some_and(is_time)
            && is_name(Column::Party)
            && is_name(Column::Action)
    }
}

/// Speaks of the line that comes closest to being the header.
pub fn missing(lines: &[(u64, String)], columns: &Columns) -> Fault {
    const SHOWN: usize = 60;
    let mut readings = Vec::new();
    for (line, text) in lines {
        for separator in SEPARATORS {
            let mut names = split(text, separator);
            names.retain(|name| !name.is_empty());
            readings.push((*line, reading(&names, columns).2, names));
        }
    }
    let closest = readings.into_iter().min_by_key(|(_, missing, names)| (missing.len(), 3 - names.len().min(3)));
    let Some((line, missing, names)) = closest else {
        return Fault::whole("the log has no header; it needs the columns `time` and `action`");
    };
    let (wanted, mut flags): (Vec<String>, Vec<String>) = missing.iter().map(|&slot| columns.describe(slot)).unzip();
    flags.dedup();
    let more = (names.len() > SHOWN).then(|| format!("{} more", names.len() - SHOWN));
    let found = list(names.iter().take(SHOWN).map(|name| quoted(name)).chain(more), "and");
    let mut message = format!(
        "the log has no column {}; this line has {found}. Name the column to use with {}",
        list(wanted, "or"),
        list(flags, "and")
    );
    if missing.contains(&(Column::Action as Slot)) {
        message +=
            ". If a row is a whole case, map each column of times to an event with `--event-column COLUMN=EVENT`";
    }
    Fault::at(line, message)
}
