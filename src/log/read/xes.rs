//! XES (IEEE 1849). An event is a row, and the attributes of its trace are columns named `case:KEY`, as in pm4py.

use std::borrow::Cow;
use std::io;

use quick_xml::events::BytesStart;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::columns::{self, Column, Columns, Found, Slot};
use super::keys::{KEYS_KEPT, Keys};
use super::ocel;
use super::rows::{BATCH_BYTES, RowWriter};
use super::sample::Sample;
use super::text::Text;
use super::xml::{self, Tag, Xml};
use crate::log::{Fault, quoted};
use crate::wording::count;

const TRACE_NAME: &str = "case:concept:name";
const TRANSITION: &str = "lifecycle:transition";
/// The stage of an event in the BPAF model. It counts where the event has no transition.
const STATE: &str = "lifecycle:state";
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
    /// Its attributes, as far as they are needed when it ends.
    event_attributes: Vec<(SmolStr, SmolStr)>,
    /// The keys whose values tell the cases of the events that stand in no trace.
    classifier: Vec<SmolStr>,
    has_loose_events: bool,
    sample: Sample,
    /// How many traces have had each name.
    names: FxHashMap<SmolStr, usize>,
    traces: usize,
    empty_traces: usize,
    renamed_traces: usize,
}

pub fn read(keys: Keys, text: Text, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut xes = Xes {
        xml: Xml::new(text),
        keys,
        rows,
        trace: None,
        event_depth: None,
        event_fault: None,
        event_attributes: Vec::new(),
        classifier: Vec::new(),
        has_loose_events: false,
        sample: Sample::default(),
        names: FxHashMap::default(),
        traces: 0,
        empty_traces: 0,
        renamed_traces: 0,
    };
    match xes.read_log() {
        Ok(Content::Xes) => {}
        Ok(Content::Ocel(section)) => return ocel::xml::read(xes.xml, section, &xes.keys.columns, xes.rows),
        Err(message) => {
            // What is left of an unfinished trace or event would only give more errors.
            let whole_rows = xes.rows.rows().saturating_sub(usize::from(xes.event_depth.is_some()));
            xes.rows.truncate(xes.trace.as_ref().map_or(whole_rows, |trace| trace.first_row));
            xes.rows.refuse_log(Fault::at(xes.xml.line(), message));
        }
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
    Ok(xes.sample)
}

/// OCEL has the same root element as XES.
enum Content {
    Xes,
    /// With the name of the element that shows it.
    Ocel(String),
}

impl Xes<'_> {
    fn read_log(&mut self) -> Result<Content, String> {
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
                        (1, "classifier", ..) => self.read_classifier(&tag)?,
                        (1, name @ ("object-types" | "event-types" | "objects" | "events"), ..) => {
                            if self.traces > 0 || self.has_loose_events {
                                return Err(format!("`<{name}>` is out of place here"));
                            }
                            return Ok(Content::Ocel(name.into()));
                        }
                        (_, name @ ("trace" | "event"), ..) => return Err(format!("`<{name}>` is out of place here")),
                        (2, _, true, None) => self.trace_attribute(&tag)?,
                        _ => {}
                    }
                    if !is_open {
                        self.end_element(depth)?;
                    }
                }
                Tag::End => self.end_element(depth - 1)?,
                Tag::Text(_) | Tag::Other => {}
                Tag::EndOfFile if has_root => return Ok(Content::Xes),
                Tag::EndOfFile => return Err("this XML has no `<log>` element".into()),
            }
        }
    }

    fn start_trace(&mut self) {
        self.traces += 1;
        self.trace = Some(Trace { first_row: self.rows.rows(), has_events: false, name: None, attributes: Vec::new() });
    }

    /// The first classifier of traces counts. A key that holds a space stands in single quotes.
    fn read_classifier(&mut self, tag: &BytesStart<'_>) -> Result<(), String> {
        if self.classifier.is_empty()
            && self.follows_traces()
            && xml::attribute(tag, "scope")?.as_deref() == Some("trace")
        {
            for (index, part) in xml::attribute(tag, "keys")?.unwrap_or_default().split('\'').enumerate() {
                match index % 2 {
                    0 => self.classifier.extend(part.split_whitespace().map(SmolStr::new)),
                    _ => self.classifier.push(part.into()),
                }
            }
        }
        Ok(())
    }

    /// Whether no flag says what the cases are.
    fn follows_traces(&self) -> bool {
        self.keys.columns.given[Column::Case as Slot].is_none()
    }

    fn start_event(&mut self, depth: usize) {
        if self.trace.is_none()
            && !std::mem::replace(&mut self.has_loose_events, true)
            && self.follows_traces()
            && self.traces == 0
        {
            // With no traces, the classifier names the case, or else an attribute with one of the usual names.
            let name = if self.classifier.is_empty() { None } else { Some(self.classifier.join(" ")) };
            self.keys.rename(Column::Case as Slot, name, self.rows);
        }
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
        if !self.sample.is_full()
            || key == STATE
            || (self.trace.is_none() && self.classifier.iter().any(|it| it.as_str() == key))
        {
            let value = xml::attribute(tag, "value").ok().flatten().unwrap_or_default();
            if self.event_attributes.len() < KEYS_KEPT {
                self.event_attributes.push((SmolStr::new(&key), value.trim_ascii().into()));
            }
        }
        let slots = match self.keys.known(&key) {
            Some(slots) if slots.is_empty() => return Ok(()),
            Some(slots) => slots.clone(),
            None => {
                if key == TRANSITION && self.reads_states() {
                    self.keys.rename(Column::Lifecycle as Slot, None, self.rows);
                }
                self.keys.learn(&[&key], self.rows)?;
                self.keys.slots(&key)
            }
        };
        let value = match plain.and_then(|(_, rest)| xml::plain_attribute(rest, " value=\"")) {
            Some((value, _)) => Cow::Borrowed(value),
            None => xml::attribute(tag, "value")?.unwrap_or_default(),
        };
        for &slot in &slots {
            // A transition takes the place of a state that came before it.
            if self.rows.set(slot, value.trim_ascii())
                && !self.event_attributes.iter().any(|it| it.0 == STATE && key == TRANSITION)
            {
                self.event_fault.get_or_insert_with(|| columns::twice(&key));
            }
        }
        Ok(())
    }

    /// Whether the stage comes from [`TRANSITION`] or [`STATE`], with no flag to say which.
    fn reads_states(&self) -> bool {
        self.keys.columns.given[Column::Lifecycle as Slot].is_none()
            && matches!(self.keys.found.name(Column::Lifecycle), Some(TRANSITION | STATE))
    }

    /// Fills the cells that depend on several attributes of the event.
    fn complete_event(&mut self) {
        let value = |key: &str| self.event_attributes.iter().find(|it| it.0 == key).map_or("", |it| it.1.as_str());
        let row = self.rows.rows() - 1;
        if !value(STATE).is_empty() && self.reads_states() {
            self.rows.fill(row, Column::Lifecycle as Slot, value(STATE));
        }
        if self.trace.is_none() && !self.classifier.is_empty() {
            let values: Vec<&str> = self.classifier.iter().map(|key| value(key)).collect();
            if values.iter().any(|value| !value.is_empty()) {
                self.rows.set(Column::Case as Slot, &values.join("+"));
            }
        }
        if !self.sample.is_full() {
            let is_read = |key: &SmolStr| (key == STATE && self.reads_states()) || self.classifier.contains(key);
            let others: Vec<_> = self.event_attributes.iter().filter(|it| !is_read(&it.0)).collect();
            let time = value(self.keys.found.name(Column::Time).unwrap_or_default());
            self.sample.add_row(time, others.into_iter().map(|(key, value)| (key.as_str(), value.as_str())));
        }
        self.event_attributes.clear();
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
            if !self.event_attributes.is_empty() {
                self.complete_event();
            }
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
        let has_cases = self.keys.found.name(Column::Case) == Some(TRACE_NAME) || self.follows_traces();
        let Some(trace) = &mut self.trace else { return };
        let case = Column::Case as Slot;
        let first_row = std::mem::take(&mut trace.first_row);
        if has_cases {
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
        _ => format!("this XML is neither XES nor OCEL: its root is {}, not `log`", quoted(root)),
    }
}
