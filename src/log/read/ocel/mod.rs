//! Object-centric logs (OCEL 1.0 and 2.0). Objects may be listed after the events that name them, so the whole log is
//! read first. Each event then becomes a row as in pm4py's CSV, with a column `ocel:type:TYPE` for each type of object.

pub mod json;
pub mod table;
pub mod xml;

use std::io;

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxBuildHasher;
use smol_str::SmolStr;

use super::columns::{self, Column, Columns, OBJECTS, Slot};
use super::keys::Keys;
use super::lists;
use super::rows::{BATCH_BYTES, RowWriter};
use super::sample::Sample;
use crate::log::{Fault, loose, quoted};
use crate::wording::count;

const TIME: &str = "ocel:timestamp";
const ACTIVITY: &str = "ocel:activity";

/// Names and values. An attribute of an object is there once for each value that it has had.
type Attributes = Vec<(SmolStr, SmolStr)>;

#[derive(Default)]
struct Ocel {
    events: Vec<Event>,
    objects: IndexMap<SmolStr, Object, FxBuildHasher>,
}

#[derive(Default)]
struct Event {
    line: u64,
    activity: SmolStr,
    time: SmolStr,
    attributes: Attributes,
    objects: Vec<SmolStr>,
}

#[derive(Default)]
struct Object {
    type_name: SmolStr,
    attributes: Attributes,
}

/// An attribute of objects that fills a slot.
struct ObjectAttribute<'a> {
    slot: Slot,
    type_name: &'a str,
    name: &'a str,
}

impl Ocel {
    /// An object may be described in several places.
    fn add_object(&mut self, id: SmolStr, mut object: Object) -> Result<(), String> {
        if id.is_empty() || object.type_name.is_empty() {
            return Err(format!("this object has no {}", if id.is_empty() { "id" } else { "type" }));
        }
        let known = self.objects.entry(id.clone()).or_default();
        if !known.type_name.is_empty() && known.type_name != object.type_name {
            let types = [&known.type_name, &object.type_name].map(|name| quoted(name)).join(" and ");
            return Err(format!("the object {} has two types, {types}", quoted(&id)));
        }
        known.type_name = object.type_name;
        known.attributes.append(&mut object.attributes);
        Ok(())
    }

    fn write_rows(&self, columns: &Columns, rows: &mut RowWriter) -> io::Result<Sample> {
        let mut keys = Keys::new(columns.clone(), columns.nothing_found());
        rows.set_found(&keys.found);
        let mut sample = Sample::default();
        let wanted = match self.choose_columns(&mut keys, rows) {
            Ok(wanted) => wanted,
            Err(message) => {
                rows.refuse_log(Fault::whole(message));
                return Ok(sample);
            }
        };
        for event in &self.events {
            rows.start_row(event.line);
            self.fill_row(event, &keys, &wanted, &mut sample, rows).unwrap_or_else(|message| rows.refuse_row(message));
            if rows.bytes() > BATCH_BYTES {
                rows.flush()?;
            }
        }
        let named = self.events.iter().flat_map(|event| event.objects.iter().map(move |id| (id, event.line)));
        let mut unknown = named.filter(|(id, _)| !self.objects.contains_key(*id));
        if let Some((id, line)) = unknown.next() {
            let references = count(1 + unknown.count(), "reference");
            rows.warn(format!(
                "an object that the log does not list has no type, and is passed over; the events have {references} to \
                 such objects, first to {} on line {line}",
                quoted(id)
            ));
        }
        Ok(sample)
    }

    fn choose_columns(&self, keys: &mut Keys, rows: &mut RowWriter) -> Result<Vec<ObjectAttribute<'_>>, String> {
        let types: IndexSet<&str> = self.objects.values().map(|object| object.type_name.as_str()).collect();
        let type_columns: Vec<String> = types.iter().map(|name| format!("{OBJECTS}{name}")).collect();
        let standard = [TIME, ACTIVITY].into_iter().chain(type_columns.iter().map(String::as_str));
        keys.learn(&standard.collect::<Vec<_>>(), rows)?;
        let names: IndexSet<&str> = self.events.iter().flat_map(|it| &it.attributes).map(|it| it.0.as_str()).collect();
        keys.learn(&names.into_iter().collect::<Vec<_>>(), rows)?;
        let mut wanted = Vec::new();
        for (index, attribute) in keys.columns.attributes.clone().iter().enumerate() {
            let owner = attribute.kind.map_or(Column::Case as Slot, |kind| keys.columns.key_slot(kind));
            let owner = keys.found.slot_name(owner).and_then(|name| types.get(name.strip_prefix(OBJECTS)?));
            let Some(&type_name) = owner else { continue };
            let objects = self.objects.values().filter(|object| object.type_name == type_name);
            let names: IndexSet<&str> = objects.flat_map(|it| &it.attributes).map(|it| it.0.as_str()).collect();
            let names: Vec<(&str, String)> = names.into_iter().map(|name| (name, loose(name))).collect();
            let found = attribute.names.iter().find_map(|name| columns::find(name, &names).transpose()).transpose()?;
            if let Some(name) = found {
                let [_, slot] = keys.columns.attribute_slots(index);
                keys.rename(slot, Some(format!("{type_name}.{name}")), rows);
                wanted.push(ObjectAttribute { slot, type_name, name });
            }
        }
        Ok(wanted)
    }

    fn fill_row(
        &self,
        event: &Event,
        keys: &Keys,
        wanted: &[ObjectAttribute<'_>],
        sample: &mut Sample,
        rows: &mut RowWriter,
    ) -> Result<(), String> {
        // An event may name an object twice, in two roles.
        let mut by_type = IndexMap::<&str, IndexMap<&str, &Object, FxBuildHasher>, FxBuildHasher>::default();
        for (id, object) in event.objects.iter().filter_map(|id| self.objects.get_key_value(id)) {
            by_type.entry(&object.type_name).or_default().insert(id, object);
        }
        let lists: Vec<(String, String)> = by_type
            .iter()
            .map(|(name, objects)| (format!("{OBJECTS}{name}"), lists::exact(objects.keys().copied())))
            .collect();
        let mut cells = vec![(TIME, event.time.as_str()), (ACTIVITY, event.activity.as_str())];
        cells.extend(lists.iter().map(|(name, list)| (name.as_str(), list.as_str())));
        cells.extend(event.attributes.iter().map(|(name, value)| (name.as_str(), value.as_str())));
        for &(name, cell) in &cells {
            for slot in keys.slots(name) {
                if rows.set(slot, cell.trim()) {
                    return Err(columns::twice(name));
                }
            }
        }
        for attribute in wanted {
            let Some(objects) = by_type.get(attribute.type_name) else { continue };
            let values = objects.iter().map(|(id, object)| object.only_value(id, attribute.name));
            rows.set(attribute.slot, &lists::exact(values.collect::<Result<Vec<_>, _>>()?.into_iter()));
        }
        if !sample.is_full() {
            sample.add_row(&event.time, cells.into_iter());
        }
        Ok(())
    }
}

impl Object {
    /// Empty if it has none.
    fn only_value(&self, id: &str, name: &str) -> Result<&str, String> {
        let mut values = self.attributes.iter().filter(|it| it.0 == name && !it.1.is_empty()).map(|it| it.1.as_str());
        let first = values.next().unwrap_or_default();
        match values.find(|&value| value != first) {
            None => Ok(first),
            Some(other) => Err(format!(
                "{} of the object {} changes from {} to {}, but only an attribute that stays the same can be read",
                quoted(name),
                quoted(id),
                quoted(first),
                quoted(other)
            )),
        }
    }
}
