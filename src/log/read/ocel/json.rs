//! OCEL in JSON. Version 1.0 keeps events and objects in maps by their ids, and version 2.0 in arrays.

use std::io;

use serde::Deserialize;
use serde_json::value::RawValue;
use smol_str::SmolStr;

use super::{Attributes, Event, Object, Ocel};
use crate::log::Fault;
use crate::log::read::columns::Columns;
use crate::log::read::json::{self, Object as Fields};
use crate::log::read::rows::RowWriter;
use crate::log::read::sample::Sample;
use crate::log::read::text::Text;
use crate::log::read::values::{Stop, Values};

/// The keys of the outermost object, without the prefix `ocel:`.
const SECTIONS: [&str; 8] =
    ["events", "objects", "eventTypes", "objectTypes", "global-log", "global-event", "global-object", "objectChanges"];

/// An event or an object, in either version.
#[derive(Deserialize)]
struct Item<'a> {
    #[serde(borrow)]
    id: Option<&'a RawValue>,
    #[serde(borrow, rename = "type", alias = "ocel:type", alias = "ocel:activity", alias = "activity")]
    type_name: Option<&'a RawValue>,
    #[serde(borrow, alias = "ocel:timestamp", alias = "timestamp")]
    time: Option<&'a RawValue>,
    #[serde(borrow)]
    attributes: Option<Vec<Attribute<'a>>>,
    #[serde(borrow)]
    relationships: Option<Vec<Relationship<'a>>>,
    #[serde(borrow, alias = "ocel:vmap", alias = "ocel:ovmap", alias = "ovmap")]
    vmap: Option<Fields<'a>>,
    #[serde(borrow, alias = "ocel:omap")]
    omap: Option<Vec<&'a RawValue>>,
}

#[derive(Deserialize)]
struct Attribute<'a> {
    name: String,
    #[serde(borrow)]
    value: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Relationship<'a> {
    #[serde(borrow, rename = "objectId")]
    object: &'a RawValue,
}

/// Whether the start of some JSON is that of OCEL: one of its sections, perhaps after a few remarks such as `$schema`.
pub fn is_start(text: &str) -> bool {
    let mut rest = text.trim_start().strip_prefix('{').unwrap_or_default();
    loop {
        let mut keys = serde_json::Deserializer::from_str(rest).into_iter::<String>();
        let Some(Ok(key)) = keys.next() else { return false };
        let Some(value) = rest[keys.byte_offset()..].trim_start().strip_prefix(':') else { return false };
        if SECTIONS.contains(&key.trim_start_matches("ocel:")) && value.trim_start().starts_with(['[', '{']) {
            return true;
        }
        let mut values = serde_json::Deserializer::from_str(value).into_iter::<&RawValue>();
        let Some(Ok(_)) = values.next() else { return false };
        let Some(next) = value[values.byte_offset()..].trim_start().strip_prefix(',') else { return false };
        rest = next;
    }
}

pub fn read(text: Text, columns: &Columns, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut ocel = Ocel::default();
    let mut has_events = false;
    let is_whole = Values::walk(text, rows, |values| {
        values.items(|values, section| match section.trim_start_matches("ocel:") {
            "events" => {
                has_events = true;
                values.rows.set_format(if section == "events" { "OCEL 2.0 JSON" } else { "OCEL 1.0 JSON" });
                read_items(values, |item, _, line| {
                    ocel.events.push(item.event(line)?);
                    Ok(())
                })
            }
            "objects" => read_items(values, |item, key, _| {
                let id = if key.is_empty() { text_of("id", item.id)? } else { key.trim().into() };
                ocel.add_object(id, item.object()?)
            }),
            // pm4py adds these to version 1.0.
            "objectChanges" => values.items(|values, _| {
                let change = values.value(|text, _, _| change(text))?;
                if let Some((id, attribute)) = change {
                    ocel.objects.entry(id).or_default().attributes.push(attribute);
                }
                Ok(())
            }),
            _ if matches!(values.peek()?, Some(b'[' | b'{')) => values.items(|values, _| values.value(|_, _, _| ())),
            _ => values.value(|_, _, _| ()),
        })
    })?;
    if is_whole && !has_events {
        rows.refuse_log(Fault::whole("this OCEL has no `events`"));
    }
    if is_whole { ocel.write_rows(columns, rows) } else { Ok(Sample::default()) }
}

/// `add` is given each item, its key if it has one, and its line.
fn read_items(
    values: &mut Values<'_>,
    mut add: impl FnMut(&Item<'_>, &str, u64) -> Result<(), String>,
) -> Result<(), Stop> {
    values.items(|values, key| {
        values.value(|text, line, rows| {
            let outcome = match serde_json::from_str(text) {
                Ok(item) => add(&item, &key, line),
                Err(error) => match json::with_finite_numbers(text).as_deref().map(serde_json::from_str) {
                    Some(Ok(item)) => add(&item, &key, line),
                    _ => Err(format!("this is no event or object of OCEL: {}", json::reason(&error))),
                },
            };
            outcome.unwrap_or_else(|message| rows.refuse(Fault::at(line, message)));
        })
    })
}

/// The object, and the attribute with its new value.
fn change(text: &str) -> Option<(SmolStr, (SmolStr, SmolStr))> {
    let mended = json::with_finite_numbers(text);
    let Fields(fields) = serde_json::from_str(mended.as_deref().unwrap_or(text)).ok()?;
    let field = |name: &str| text_of(name, Some(fields.iter().find(|field| field.0 == name)?.1)).ok();
    let name = field("ocel:field")?;
    Some((field("ocel:oid")?, (name.clone(), field(&name)?)))
}

fn text_of(name: &str, value: Option<&RawValue>) -> Result<SmolStr, String> {
    Ok(value.map(|value| json::cell(name, value)).transpose()?.unwrap_or_default().trim().into())
}

impl Item<'_> {
    /// A value that is an array or an object stays as it is written, and is refused only if a fact reads it.
    fn attributes(&self) -> Attributes {
        let listed = self.attributes.iter().flatten().filter_map(|it| Some((it.name.as_str(), it.value?)));
        let mapped = self.vmap.iter().flat_map(|fields| &fields.0).map(|(name, value)| (&**name, *value));
        let text = |name, value: &RawValue| text_of(name, Some(value)).unwrap_or_else(|_| value.get().into());
        listed.chain(mapped).map(|(name, value)| (name.into(), text(name, value))).collect()
    }

    fn event(&self, line: u64) -> Result<Event, String> {
        let related = self.relationships.iter().flatten().map(|relationship| relationship.object);
        let objects = related.chain(self.omap.iter().flatten().copied()).map(|id| text_of("objectId", Some(id)));
        Ok(Event {
            line,
            activity: text_of("type", self.type_name)?,
            time: text_of("time", self.time)?,
            attributes: self.attributes(),
            objects: objects.collect::<Result<_, _>>()?,
        })
    }

    fn object(&self) -> Result<Object, String> {
        Ok(Object { type_name: text_of("type", self.type_name)?, attributes: self.attributes() })
    }
}
