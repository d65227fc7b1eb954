//! XES (IEEE 1849). An event is a row, and the attributes of its trace are columns named `case:KEY`, as in pm4py.

use std::borrow::Cow;
use std::io;

use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::columns::{self, Column, Columns, Found, Slot};
use super::keys::Keys;
use super::rows::RowWriter;
use super::text::Text;
use super::xml::{self, Tag, Xml};
use crate::log::{Fault, quoted};
use crate::wording::count;

const TRACE_NAME: &str = "case:concept:name";
const BATCH_BYTES: usize = 1 << 16;
/// A trace waits for its end, where more of its attributes may stand, unless it grows larger than this.
const LONG_TRACE_BYTES: usize = 16 << 20;

/// The standard's own keys come first, so that no attribute that happens to be called `time` takes their place.
pub fn standard_keys(columns: &Columns) -> Found {
    let mut found = columns.nothing_found();
    columns.choose(&["time:timestamp", "concept:name", TRACE_NAME], &mut found).expect("the three names differ");
    found
}

struct Trace {
    /// Its first row in the batch.
    first_row: usize,
    has_events: bool,
    name: Option<SmolStr>,
    attributes: Vec<(Slot, SmolStr)>,
}

struct Xes<'w> {
    xml: Xml,
    keys: Keys,
    rows: &'w mut RowWriter,
    trace: Option<Trace>,
    /// The depth of the attributes of the event that is open.
    event_depth: Option<usize>,
    /// The first fault in that event.
    event_fault: Option<String>,
    /// How many traces have had each name.
    names: FxHashMap<SmolStr, usize>,
    traces: usize,
    empty_traces: usize,
    renamed_traces: usize,
}

pub fn read(keys: Keys, text: Text, rows: &mut RowWriter) -> io::Result<()> {
    let mut xes = Xes {
        xml: Xml::new(text),
        keys,
        rows,
        trace: None,
        event_depth: None,
        event_fault: None,
        names: FxHashMap::default(),
        traces: 0,
        empty_traces: 0,
        renamed_traces: 0,
    };
    if let Err(message) = xes.read_log() {
        // What is left of an unfinished trace would only give more errors.
        xes.rows.truncate(xes.trace.as_ref().map_or(xes.rows.rows(), |trace| trace.first_row));
        xes.rows.refuse(Fault::at(xes.xml.line(), message));
    }
    if xes.empty_traces > 0 {
        xes.rows.warn(format!(
            "a trace with no events is not judged; the log has {}",
            count(xes.empty_traces, "such trace")
        ));
    }
    if xes.renamed_traces > 0 {
        let traces = count(xes.renamed_traces, "trace");
        xes.rows.warn(format!("each trace is a case, so a number is added to the name of {traces} that repeat a name"));
    }
    Ok(())
}

impl Xes<'_> {
    fn read_log(&mut self) -> Result<(), String> {
        let mut buffer = Vec::new();
        let mut has_root = false;
        loop {
            let depth = self.xml.depth;
            match self.xml.next(&mut buffer)? {
                Tag::Start(tag, _) if self.event_depth == Some(depth) && !tag.name().as_ref().ends_with("event") => {
                    self.event_attribute(&tag)?;
                }
                Tag::Start(tag, is_open) => {
                    match (depth, tag.local_name().as_ref(), self.trace.is_some(), self.event_depth) {
                        (0, "log", ..) => has_root = true,
                        (0, root, ..) => return Err(other_format(root)),
                        (1, "trace", ..) => self.start_trace(),
                        (1, "event", ..) | (2, "event", true, None) => self.start_event(depth + 1),
                        (1, "object-types" | "objects" | "events", ..) => return Err(other_format("ocel")),
                        (_, name @ ("trace" | "event"), ..) => return Err(format!("`<{name}>` is out of place here")),
                        (2, _, true, None) => self.trace_attribute(&tag)?,
                        _ => {}
                    }
                    if !is_open {
                        self.end_element(depth)?;
                    }
                }
                Tag::End => self.end_element(depth - 1)?,
                Tag::Other => {}
                Tag::EndOfFile if has_root => return Ok(()),
                Tag::EndOfFile => return Err("this XML has no `<log>` element".into()),
            }
        }
    }

    fn start_trace(&mut self) {
        self.traces += 1;
        self.trace = Some(Trace { first_row: self.rows.rows(), has_events: false, name: None, attributes: Vec::new() });
    }

    fn start_event(&mut self, depth: usize) {
        self.event_depth = Some(depth);
        self.rows.start_row(self.xml.line());
        if let Some(trace) = &mut self.trace {
            trace.has_events = true;
        }
    }

    #[inline]
    fn event_attribute(&mut self, tag: &BytesStart<'_>) -> Result<(), String> {
        let plain = xml::plain_attribute(tag.attributes_raw(), " key=\"");
        let key = match plain {
            Some((key, _)) => Cow::Borrowed(key),
            None => xml::attribute(tag, "key")?.unwrap_or_default(),
        };
        let slots = match self.keys.known(&key) {
            Some(slots) if slots.is_empty() => return Ok(()),
            Some(slots) => slots.clone(),
            None => {
                self.keys.learn(&[&key], self.rows)?;
                self.keys.slots(&key)
            }
        };
        let value = match plain.and_then(|(_, rest)| xml::plain_attribute(rest, " value=\"")) {
            Some((value, _)) => Cow::Borrowed(value),
            None => xml::attribute(tag, "value")?.unwrap_or_default(),
        };
        for &slot in &slots {
            if self.rows.set(slot, value.trim_ascii()) {
                self.event_fault.get_or_insert_with(|| columns::twice(&key));
            }
        }
        Ok(())
    }

    fn trace_attribute(&mut self, tag: &BytesStart<'_>) -> Result<(), String> {
        let Some(key) = xml::attribute(tag, "key")? else { return Ok(()) };
        let column: SmolStr = ["case:", &key].into_iter().collect();
        if self.keys.known(&column).is_none() {
            self.keys.learn(&[&column], self.rows)?;
        }
        let mut slots = self.keys.slots(&column);
        if self.keys.columns.given[Column::Case as Slot].as_deref() == Some(&key) && key != "concept:name" {
            self.keys.learn(&[&key], self.rows)?;
            slots.push(Column::Case as Slot);
        }
        if let Some(trace) = self.trace.as_mut().filter(|_| !slots.is_empty()) {
            let value = SmolStr::new(xml::attribute(tag, "value")?.unwrap_or_default().trim());
            for slot in slots {
                if trace.attributes.iter().any(|attribute| attribute.0 == slot) {
                    return Err(columns::twice(&key));
                }
                trace.attributes.push((slot, value.clone()));
            }
        }
        Ok(())
    }

    /// `depth` is that of the element that ends.
    fn end_element(&mut self, depth: usize) -> Result<(), String> {
        if self.event_depth == Some(depth + 1) {
            self.event_depth = None;
            if let Some(message) = self.event_fault.take() {
                self.rows.refuse_row(message);
            }
        } else if depth != 1 {
            return Ok(());
        }
        let is_long = self.rows.bytes() > LONG_TRACE_BYTES;
        if depth == 1 || is_long {
            self.complete_rows();
            if let Some(trace) = self.trace.take_if(|_| depth == 1) {
                self.empty_traces += usize::from(!trace.has_events);
            }
            if self.rows.bytes() > BATCH_BYTES || self.xml.would_wait() {
                self.rows.flush().map_err(|error| error.to_string())?;
            }
        }
        Ok(())
    }

    /// Gives the rows of the trace its attributes.
    fn complete_rows(&mut self) {
        let Some(trace) = &mut self.trace else { return };
        let case = Column::Case as Slot;
        let first_row = std::mem::take(&mut trace.first_row);
        if self.keys.found.name(Column::Case) == Some(TRACE_NAME) {
            let written = trace.attributes.iter().find(|(slot, value)| *slot == case && !value.is_empty());
            let name = trace.name.get_or_insert_with(|| {
                let name = written.map_or_else(|| format!("trace {}", self.traces).into(), |it| it.1.clone());
                let earlier = self.names.entry(name.clone()).or_default();
                *earlier += 1;
                self.renamed_traces += usize::from(*earlier > 1);
                if *earlier > 1 { format!("{name} (trace {})", self.traces).into() } else { name }
            });
            self.rows.fill(first_row, case, name);
        }
        for (slot, value) in &trace.attributes {
            self.rows.fill(first_row, *slot, value);
        }
    }
}

fn other_format(root: &str) -> String {
    match root {
        "Workbook" | "document" => "this is a spreadsheet in XML, not XES; save it as CSV".into(),
        "html" | "HTML" | "table" => "this is an HTML page, not a log".into(),
        "WorkflowLog" => "this is MXML; export it as XES or CSV".into(),
        "ocel" => "this is an object-centric log (OCEL); flatten it to XES or CSV".into(),
        _ => format!("this XML is not XES: its root is {}, not `log`", quoted(root)),
    }
}
