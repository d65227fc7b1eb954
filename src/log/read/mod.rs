//! From bytes to rows of text. Knows nothing of contracts or of times.

mod bytes;
mod columns;
mod header;
mod json;
mod keys;
pub mod lists;
mod ocel;
mod rows;
mod sample;
mod split;
mod table;
mod text;
mod values;
mod xes;
mod xml;

use std::io;

pub use bytes::Bytes;
pub use columns::{Attribute, Column, Columns, Found, KeyColumn, OBJECTS, Slot};
use header::Header;
use keys::Keys;
pub use rows::{Batch, Row};
pub use sample::{COMPLETE, is_time_of_day};
use text::Text;

use super::{Error, Fault};
use crate::{limits, syntax};

pub enum Input {
    Trace(String),
    Log(Box<Log>),
}

/// A log of which the rows are still unread.
pub struct Log {
    text: Text,
    layout: Layout,
    columns: Columns,
    pub is_gzip: bool,
}

enum Layout {
    Table(Header),
    JsonLines,
    /// Objects that may span lines, or stand in an array.
    Json,
    /// XES or OCEL, which differ only further in.
    Xml,
    OcelJson,
    OcelTable(Header),
}

/// How much of a first line is looked at to tell the kinds of XML and JSON from the rest.
const FIRST_BYTES: usize = 1 << 16;

/// Reads no further than it must to tell what `input` holds, so that a stream is judged as it comes.
pub fn open(input: Bytes, columns: Columns, is_trace: bool) -> Result<Input, Error> {
    let (input, is_gzip) = bytes::open(input)?;
    let mut text = Text::new(input);
    if !is_trace && starts_with_tag(&mut text)? {
        return Ok(Input::Log(Box::new(Log { text, layout: Layout::Xml, columns, is_gzip })));
    }
    if !is_trace && let Some(layout) = json_document(&mut text, &columns)? {
        return Ok(Input::Log(Box::new(Log { text, layout, columns, is_gzip })));
    }
    let mut above = String::new();
    let mut title = Vec::<(u64, String)>::new();
    for line in 1.. {
        let Some(whole) = text.peek_line(|| Ok(()))? else { break };
        let content = whole.trim();
        let length = whole.len();
        if is_trace || (title.is_empty() && is_step(content)) {
            return Ok(Input::Trace(whole_trace(above, text)?));
        }
        if content.starts_with('{') && title.is_empty() {
            return Ok(Input::Log(Box::new(Log { text, layout: Layout::JsonLines, columns, is_gzip })));
        }
        if let Some(header) = ocel::table::header(whole) {
            text.consume(length);
            return Ok(Input::Log(Box::new(Log { text, layout: Layout::OcelTable(header), columns, is_gzip })));
        }
        let may_be_header =
            content.contains(char::is_alphabetic) && !content.starts_with("//") && !whole.contains('\0');
        if let Some(header) = may_be_header.then(|| Header::of(whole, &columns)).flatten() {
            let header = header.map_err(|message| Fault::at(line, message))?;
            // Taking a row for a title would drop it in silence.
            if let Some((line, _)) = title.iter().find(|(_, text)| header.fits(text)) {
                return Err(Fault::at(*line, "this looks like a row, but it stands above the header").into());
            }
            text.consume(length);
            return Ok(Input::Log(Box::new(Log { text, layout: Layout::Table(header), columns, is_gzip })));
        }
        if !content.is_empty() && (!is_comment(content) || content.starts_with("#,")) {
            title.push((line, content.to_owned()));
        }
        above += whole;
        text.consume(length);
        if title.len() > limits::LINES_ABOVE_A_HEADER || above.len() > limits::BYTES_ABOVE_A_HEADER {
            break;
        }
    }
    if let Some(refusal) = bytes::binary_refusal(&above) {
        return Err(refusal.into());
    }
    match title.first() {
        None if is_trace || above.trim().is_empty() || above.trim().starts_with("//") => {
            Ok(Input::Trace(whole_trace(above, text)?))
        }
        Some((_, first))
            if first.starts_with(|c: char| c.is_ascii_digit()) && !first.contains([',', ';', '\t', '|']) =>
        {
            Ok(Input::Trace(whole_trace(above, text)?))
        }
        Some((line, _)) if title.iter().any(|(_, text)| text.starts_with('{')) => {
            Err(Fault::at(*line, "this line is not a JSON object, as those below it are").into())
        }
        _ => Err(header::missing(&title, &columns).into()),
    }
}

/// XML need have no line ends, so this must not wait for one. A table's first column may be called `<id>`.
fn starts_with_tag(text: &mut Text) -> io::Result<bool> {
    let is_undecided = |start: &str| start.is_empty() || (start.starts_with('<') && !start.contains('>'));
    while is_undecided(text.rest().trim_start()) && text.rest().len() < FIRST_BYTES && text.read_more()? {}
    let start = text.rest().trim_start();
    let after_tag = start.split_once('>').map_or("", |(_, rest)| rest);
    Ok(start.starts_with('<') && !after_tag.starts_with([',', ';', '\t', '|']))
}

/// The layout of JSON that does not have an object on each line. Like XML, it need have no line ends.
fn json_document(text: &mut Text, columns: &Columns) -> io::Result<Option<Layout>> {
    let Some(first @ ('[' | '{')) = text.rest().trim_start().chars().next() else { return Ok(None) };
    let is_whole = |line: &str| line.trim_end().ends_with('}');
    let is_undecided = |start: &str| match first {
        '[' => start[1..].trim_start().is_empty(),
        _ => start.split_once('\n').is_none_or(|(line, _)| !is_whole(line)),
    };
    while is_undecided(text.rest().trim_start()) && text.rest().len() < FIRST_BYTES && text.read_more()? {}
    let start = text.rest().trim_start();
    let mut lines = start.lines();
    let first_line = lines.next().unwrap_or_default();
    // A first line that is merely cut short is followed by a whole object.
    let spans_lines = !is_whole(first_line) && lines.next().is_some_and(|next| !next.starts_with('{'));
    Ok(match first {
        '[' if start[1..].trim_start().starts_with(['{', ']']) => Some(Layout::Json),
        '{' if ocel::json::is_start(start) && !json::is_row(first_line, columns) => Some(Layout::OcelJson),
        '{' if spans_lines => Some(Layout::Json),
        _ => None,
    })
}

fn is_comment(line: &str) -> bool {
    line.starts_with('#') || line.starts_with("//")
}

fn is_step(line: &str) -> bool {
    let may_be_step = line.starts_with(|c: char| c.is_ascii_digit()) || line.starts_with("given ");
    may_be_step && syntax::parse_trace(line).errors().is_empty()
}

fn whole_trace(mut trace: String, mut text: Text) -> io::Result<String> {
    loop {
        trace += text.rest();
        text.consume(text.rest().len());
        if trace.len() > limits::CONTRACT_BYTES {
            let message = format!("a trace is limited to {} MiB; an event log is not", limits::CONTRACT_BYTES >> 20);
            return Err(io::Error::other(message));
        }
        if !text.read_more()? {
            return Ok(trace);
        }
    }
}

impl Log {
    /// The character between the cells of a table.
    pub fn separator(&self) -> Option<u8> {
        match &self.layout {
            Layout::Table(header) => Some(header.separator),
            _ => None,
        }
    }

    /// The columns that are known before any row is read. Only a table has no others.
    pub fn found(&self) -> Found {
        match &self.layout {
            Layout::Table(header) => header.found.clone(),
            Layout::Xml => xes::standard_keys(&self.columns),
            _ => self.columns.nothing_found(),
        }
    }

    /// What it seems to be. A batch may know better.
    pub fn format(&self) -> &'static str {
        match &self.layout {
            Layout::Table(Header { separator: b'\t', .. }) => "TSV",
            Layout::Table(_) => "CSV",
            Layout::JsonLines => "JSON Lines",
            Layout::Json => "JSON",
            Layout::Xml => "XES",
            Layout::OcelJson => "OCEL JSON",
            Layout::OcelTable(_) => "OCEL 2.0 CSV",
        }
    }

    /// Hands on the rows as soon as they have arrived, until `visit` fails.
    pub fn for_each_batch(self, visit: impl FnMut(&Batch) -> Result<(), Error>) -> Result<(), Error> {
        let found = self.found();
        let may_find_more = self.separator().is_none();
        let Log { text, layout, columns, .. } = self;
        let first_found = found.clone();
        let read = move |rows: &mut rows::RowWriter| {
            let keys = Keys::new(columns.clone(), first_found);
            let sample = match layout {
                Layout::Table(header) => table::read(header, text, rows),
                Layout::JsonLines => json::read_lines(keys, text, rows),
                Layout::Json => json::read_values(keys, text, rows),
                Layout::Xml => xes::read(keys, text, rows),
                Layout::OcelJson => ocel::json::read(text, &columns, rows),
                Layout::OcelTable(header) => ocel::table::read(header, text, &columns, rows),
            }?;
            rows.conclude(&sample, &columns);
            Ok(())
        };
        rows::pipe(&found, may_find_more, read, visit)
    }
}
