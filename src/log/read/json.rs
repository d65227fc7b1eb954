//! JSON in which each object is a row: one on each line, one after another, or an array of them.

use std::borrow::Cow;
use std::fmt;
use std::io;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde::de::{Deserializer, MapAccess};
use serde_json::value::RawValue;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::columns::{self, Column, Columns, Slot};
use super::is_comment;
use super::keys::{KEYS_KEPT, Keys};
use super::rows::RowWriter;
use super::sample::Sample;
use super::text::Text;
use super::values::Values;
use crate::log::quoted;

/// Keeps repeated keys, so that they can be refused, and numbers as written, so that they stay exact.
#[derive(Default)]
pub struct Object<'a>(pub Vec<(Cow<'a, str>, &'a RawValue)>);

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

impl<'de: 'a, 'a> Deserialize<'de> for Object<'a> {
    fn deserialize<D: Deserializer<'de>>(parser: D) -> Result<Object<'a>, D::Error> {
        parser.deserialize_map(Object(Vec::with_capacity(16)))
    }
}

/// What is wrong, without the place, which counts from the start of the value and not of the file.
pub fn reason(error: &serde_json::Error) -> String {
    let reason = error.to_string();
    reason.split(" at line ").next().unwrap_or(&reason).chars().take(200).collect()
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. Gives the text with `null` and strings for them, if it has any.
pub fn with_finite_numbers(text: &str) -> Option<String> {
    const WORDS: [(&str, &str); 3] = [("NaN", "null"), ("-Infinity", "\"-Infinity\""), ("Infinity", "\"Infinity\"")];
    let mut mended = String::new();
    let mut copied = 0;
    let mut is_in_string = false;
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        let starts_here = |word: &&(&str, &str)| text.as_bytes()[at..].starts_with(word.0.as_bytes());
        if !is_in_string && let Some((word, replacement)) = WORDS.iter().find(starts_here) {
            mended.extend([&text[copied..at], replacement]);
            at += word.len();
            copied = at;
            continue;
        }
        is_in_string ^= byte == b'"';
        at += if byte == b'\\' { 2 } else { 1 };
    }
    if copied == 0 { None } else { Some(mended + &text[copied..]) }
}

/// Whether `line` is a whole object with a time.
pub fn is_row(line: &str, columns: &Columns) -> bool {
    let Ok(Object(entries)) = serde_json::from_str(line) else { return false };
    let mut found = columns.nothing_found();
    _ = columns.choose(&entries.iter().map(|(key, _)| &**key).collect::<Vec<_>>(), &mut found);
    found.name(Column::Time).is_some()
}

struct JsonRows {
    keys: Keys,
    sample: Sample,
    /// By each key whose value is an object, whether anything within it is wanted.
    is_opened: FxHashMap<SmolStr, bool>,
}

pub fn read_lines(keys: Keys, mut text: Text, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut json = JsonRows { keys, sample: Sample::default(), is_opened: FxHashMap::default() };
    let mut line = text.line();
    while let Some(whole) = text.peek_line(|| rows.flush())? {
        let content = whole.trim();
        let length = whole.len();
        if !content.is_empty() && !is_comment(content) {
            json.add(content, line, rows);
        }
        text.consume(length);
        line += 1;
    }
    Ok(json.sample)
}

/// Objects may span lines here, and stand in arrays.
pub fn read_values(keys: Keys, text: Text, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut json = JsonRows { keys, sample: Sample::default(), is_opened: FxHashMap::default() };
    Values::walk(text, rows, |values| {
        let mut add = |values: &mut Values<'_>| values.value(|text, line, rows| json.add(text, line, rows));
        while let Some(first) = values.peek()? {
            if first == b'[' {
                values.items(|values, _| add(values))?
            } else {
                add(values)?
            }
            values.take(b',')?;
        }
        Ok(())
    })?;
    Ok(json.sample)
}

impl JsonRows {
    fn add(&mut self, text: &str, line: u64, rows: &mut RowWriter) {
        rows.start_row(line);
        let outcome = match serde_json::from_str(text) {
            Ok(object) => self.fill_row(object, rows),
            Err(error) => match with_finite_numbers(text).as_deref().map(serde_json::from_str) {
                Some(Ok(object)) => self.fill_row(object, rows),
                _ => Err(format!("this line is not one whole JSON object: {}", reason(&error))),
            },
        };
        outcome.unwrap_or_else(|message| rows.refuse_row(message));
    }

    /// Puts `ticket.id` and its like in place of each object in which something is wanted.
    fn open_objects(&mut self, entries: &mut Vec<(Cow<'_, str>, &RawValue)>) {
        let mut at = 0;
        while let Some((key, value)) = entries.get(at) {
            let text = value.get();
            if text.starts_with('{')
                && self.is_opened(key)
                && let Ok(Object(inner)) = serde_json::from_str(text)
            {
                let (outer, _) = entries.swap_remove(at);
                entries.extend(inner.into_iter().map(|(key, value)| (format!("{outer}.{key}").into(), value)));
            } else {
                at += 1;
            }
        }
    }

    fn is_opened(&mut self, key: &str) -> bool {
        if let Some(&is_opened) = self.is_opened.get(key) {
            return is_opened;
        }
        let is_opened = key.matches('.').count() < crate::limits::XML_DEPTH && self.keys.columns.looks_within(key);
        if self.is_opened.len() < KEYS_KEPT {
            self.is_opened.insert(key.into(), is_opened);
        }
        is_opened
    }

    fn fill_row(&mut self, Object(mut entries): Object<'_>, rows: &mut RowWriter) -> Result<(), String> {
        self.open_objects(&mut entries);
        let JsonRows { keys, sample, .. } = self;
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
                let may_be_list = slot == Column::Case as Slot || slot >= keys.columns.key_slot(0);
                let cell = match cell(key, value) {
                    Err(_) if Column::ALL.get(slot).is_some_and(|column| column.is_hint()) => continue,
                    Err(message) if may_be_list => list_cell(key, value).ok_or(message)?.into(),
                    cell => cell?,
                };
                rows.set(slot, cell.trim());
                if slot == Column::Time as Slot {
                    time = cell;
                }
            }
        }
        // `wait` has no party, most events no `attempt`, and an event of a wide log may not have happened.
        let is_essential =
            |&slot: &Slot| [Column::Time, Column::Action, Column::Case].iter().any(|&it| it as Slot == slot);
        if let Some(slot) = keys.columns.needed().filter(is_essential).find(|slot| !filled.contains(slot)) {
            let (name, flag) = keys.columns.describe(slot);
            let name = keys.found.slot_name(slot).map_or(name, quoted);
            let help = match entries.iter().find(|(_, value)| value.get().starts_with('[') && value.get().contains('{'))
            {
                Some((key, _)) => format!(". If {} holds the rows, take it out first, as with `jq`", quoted(key)),
                None => String::new(),
            };
            return Err(format!("this row has no key {name}; name the key to use with {flag}{help}"));
        }
        if !sample.is_full() {
            sample.add_row(&time, entries.iter().map(|(key, value)| (&**key, value.get().trim_matches('"'))));
        }
        Ok(())
    }
}

pub fn cell<'a>(key: &str, value: &'a RawValue) -> Result<Cow<'a, str>, String> {
    match value.get() {
        "null" => Ok(Cow::default()),
        text if text.starts_with(['{', '[']) => {
            let inner = serde_json::from_str::<Object<'_>>(text).unwrap_or_default();
            let help = inner.0.first().map_or(String::new(), |(inner, _)| {
                format!("; name a key within it, such as {}", quoted(&format!("{key}.{inner}")))
            });
            Err(format!("{} is not text or a number{help}", quoted(key)))
        }
        text if text.contains('\\') => match serde_json::from_str::<Str<'a>>(text) {
            Ok(text) => Ok(text.0),
            Err(_) => Err(format!("{} has a broken `\\u` escape", quoted(key))),
        },
        text => Ok(text.trim_matches('"').into()),
    }
}

/// None unless `value` is an array of texts and numbers.
fn list_cell(key: &str, value: &RawValue) -> Option<String> {
    let items: Vec<&RawValue> = serde_json::from_str(value.get()).ok()?;
    let items: Vec<Cow<'_, str>> = items.into_iter().map(|item| cell(key, item).ok()).collect::<Option<_>>()?;
    Some(super::lists::exact(items.iter().map(|item| &**item)))
}
