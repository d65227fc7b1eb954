//! JSON Lines.

use std::borrow::Cow;
use std::fmt;
use std::io;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess};
use serde_json::value::RawValue;
use smallvec::SmallVec;

use super::columns::{self, Column, Slot};
use super::is_comment;
use super::keys::Keys;
use super::rows::RowWriter;
use super::sample::Sample;
use super::text::Text;
use crate::log::quoted;

pub const ARRAY: &str = "this is a JSON array, but a log has one object a line; `jq -c '.[]'` converts it";

/// Keeps repeated keys, so that they can be refused, and numbers as written, so that they stay exact.
struct Object<'a>(Vec<(Cow<'a, str>, &'a RawValue)>);

/// Borrowed unless it has escapes.
#[derive(Deserialize)]
struct Str<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'a> serde::de::Visitor<'a> for Object<'a> {
    type Value = Object<'a>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<Object<'a>, M::Error> {
        while let Some((Str(key), value)) = map.next_entry()? {
            self.0.push((key, value));
        }
        Ok(self)
    }
}

fn object(line: &str) -> Result<Object<'_>, String> {
    let mut parser = serde_json::Deserializer::from_str(line);
    let object =
        parser.deserialize_map(Object(Vec::with_capacity(16))).and_then(|object| parser.end().map(|()| object));
    object.map_err(|error| {
        let reason = error.to_string();
        format!("this line is not one whole JSON object: {}", reason.split(" at line ").next().unwrap_or(&reason))
    })
}

pub fn read(mut keys: Keys, mut text: Text, rows: &mut RowWriter) -> io::Result<()> {
    let mut line = text.line();
    let mut sample = Sample::default();
    while let Some(whole) = text.peek_line(|| rows.flush())? {
        let content = whole.trim();
        let length = whole.len();
        if !content.is_empty() && !is_comment(content) {
            rows.start_row(line);
            add_row(content, &mut keys, &mut sample, rows).unwrap_or_else(|message| rows.refuse_row(message));
        }
        text.consume(length);
        line += 1;
    }
    sample.warnings(&keys.columns, &keys.found).into_iter().for_each(|warning| rows.warn(warning));
    Ok(())
}

fn add_row(line: &str, keys: &mut Keys, sample: &mut Sample, rows: &mut RowWriter) -> Result<(), String> {
    let Object(entries) = object(line)?;
    if entries.iter().any(|(key, _)| keys.known(key).is_none()) {
        keys.learn(&entries.iter().map(|(key, _)| &**key).collect::<Vec<_>>(), rows)?;
    }
    let mut filled = SmallVec::<[Slot; 16]>::new();
    let mut time = Cow::default();
    for (key, value) in &entries {
        for slot in keys.slots(key) {
            if filled.contains(&slot) {
                return Err(columns::twice(key));
            }
            filled.push(slot);
            let cell = match cell(key, value) {
                Err(_) if Column::ALL.get(slot).is_some_and(|column| column.is_hint()) => continue,
                cell => cell?,
            };
            rows.set(slot, cell.trim());
            if slot == Column::Time as Slot {
                time = cell;
            }
        }
    }
    // `wait` has no party, most events no `attempt`, and an event of a wide log may not have happened.
    let is_essential = |&slot: &Slot| [Column::Time, Column::Action, Column::Case].iter().any(|&it| it as Slot == slot);
    if let Some(slot) = keys.columns.needed().filter(is_essential).find(|slot| !filled.contains(slot)) {
        let (name, flag) = keys.columns.describe(slot);
        let name = keys.found.slot_name(slot).map_or(name, quoted);
        return Err(format!("this row has no key {name}; name the key to use with {flag}"));
    }
    if !sample.is_full() {
        sample.add_row(&time, entries.iter().map(|(key, value)| (&**key, value.get().trim_matches('"'))));
    }
    Ok(())
}

fn cell<'a>(key: &str, value: &'a RawValue) -> Result<Cow<'a, str>, String> {
    match value.get() {
        "null" => Ok(Cow::default()),
        value if value.starts_with(['{', '[']) => Err(format!("{} is not text or a number", quoted(key))),
        value if value.contains('\\') => match serde_json::from_str::<Str<'a>>(value) {
            Ok(text) => Ok(text.0),
            Err(_) => Err(format!("{} has a broken `\\u` escape", quoted(key))),
        },
        value => Ok(value.trim_matches('"').into()),
    }
}
