//! OCEL in XML. Version 1.0 writes everything as the keys and values of XES, and version 2.0 has elements of its own.

use std::io;

use quick_xml::events::BytesStart;
use smol_str::SmolStr;

use super::{Event, Object, Ocel};
use crate::limits;
use crate::log::Fault;
use crate::log::read::columns::Columns;
use crate::log::read::rows::RowWriter;
use crate::log::read::sample::Sample;
use crate::log::read::xml::{self, Tag, Xml};

/// The depths of the elements: `log` has 0, and `events` 1.
const ITEM: usize = 2;
const FIELD: usize = 3;
const LISTED: usize = 4;

#[derive(Default)]
struct Reader {
    ocel: Ocel,
    /// The name of the latest element under `log`.
    section: String,
    /// The event or object that is open. The activity of an object is its type.
    item: Option<Event>,
    id: SmolStr,
    /// The key or the name of the latest element under the item.
    list: SmolStr,
    /// The name of the `attribute` that is open, and its text so far.
    attribute: Option<(SmolStr, String)>,
    has_keys: bool,
}

/// `section` names the element under `log` that has just been read.
pub fn read(mut xml: Xml, section: String, columns: &Columns, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut reader = Reader { section, ..Reader::default() };
    xml.keep_text();
    if let Err(message) = reader.read(&mut xml, rows) {
        rows.refuse_log(Fault::at(xml.line(), message));
        return Ok(Sample::default());
    }
    rows.set_format(if reader.has_keys { "OCEL 1.0 XML" } else { "OCEL 2.0 XML" });
    reader.ocel.write_rows(columns, rows)
}

fn text_of(tag: &BytesStart<'_>, name: &str) -> Result<SmolStr, String> {
    Ok(xml::attribute(tag, name)?.unwrap_or_default().trim().into())
}

impl Reader {
    fn read(&mut self, xml: &mut Xml, rows: &mut RowWriter) -> Result<(), String> {
        let mut buffer = Vec::new();
        loop {
            let depth = xml.depth;
            match xml.next(&mut buffer)? {
                Tag::Start(tag, is_open) => {
                    self.start(&tag, depth, xml)?;
                    if !is_open {
                        self.end(depth, rows);
                    }
                }
                Tag::End => self.end(depth - 1, rows),
                Tag::Text(piece) => match &mut self.attribute {
                    Some((_, text)) if text.len() > limits::ROW_BYTES => return Err(xml::too_long()),
                    Some((_, text)) => text.push_str(&piece),
                    None => {}
                },
                Tag::Other => {}
                Tag::EndOfFile => return Ok(()),
            }
        }
    }

    fn start(&mut self, tag: &BytesStart<'_>, depth: usize, xml: &mut Xml) -> Result<(), String> {
        let name = tag.local_name();
        match (depth, name.as_ref(), &mut self.item) {
            (ITEM, name, None)
                if matches!((self.section.as_str(), name), ("events", "event") | ("objects", "object")) =>
            {
                self.id = text_of(tag, "id")?;
                let activity = text_of(tag, "type")?;
                self.item = Some(Event { line: xml.line(), activity, time: text_of(tag, "time")?, ..Event::default() });
            }
            (0, name, _) | (_, name @ ("event" | "trace"), _) => {
                return Err(format!("`<{name}>` is out of place here"));
            }
            (1, name, _) => self.section = name.into(),
            (FIELD, name, Some(item)) => {
                let key = text_of(tag, "key")?;
                self.has_keys |= !key.is_empty();
                self.list = if key.is_empty() { name.into() } else { key.trim_start_matches("ocel:").into() };
                match self.list.as_str() {
                    "id" => self.id = text_of(tag, "value")?,
                    "activity" | "type" => item.activity = text_of(tag, "value")?,
                    "timestamp" => item.time = text_of(tag, "value")?,
                    _ => {}
                }
            }
            (LISTED, _, Some(item)) => match self.list.as_str() {
                "omap" => item.objects.push(text_of(tag, "value")?),
                "vmap" | "ovmap" => item.attributes.push((text_of(tag, "key")?, text_of(tag, "value")?)),
                "objects" | "relationships" => item.objects.push(text_of(tag, "object-id")?),
                "attributes" => self.attribute = Some((text_of(tag, "name")?, String::new())),
                _ => {}
            },
            _ => {}
        }
        Ok(())
    }

    /// `depth` is that of the element that ends.
    fn end(&mut self, depth: usize, rows: &mut RowWriter) {
        if depth == LISTED
            && let (Some(item), Some((name, text))) = (&mut self.item, self.attribute.take())
        {
            item.attributes.push((name, text.trim().into()));
        }
        let Some(item) = self.item.take_if(|_| depth == ITEM) else { return };
        if self.section == "events" {
            self.ocel.events.push(item);
            return;
        }
        let object = Object { type_name: item.activity, attributes: item.attributes };
        if let Err(message) = self.ocel.add_object(self.id.clone(), object) {
            rows.refuse(Fault::at(item.line, message));
        }
    }
}
