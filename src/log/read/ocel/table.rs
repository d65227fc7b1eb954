//! The CSV of OCEL 2.0. A column `ot:TYPE` lists objects as `id#qualifier{"attribute": value}`, with `/` between them,
//! and a column `ea:NAME` is an attribute of events. pm4py's CSV needs none of this, and is read as any other table.

use std::io;

use smol_str::SmolStr;

use super::{Event, Object, Ocel};
use crate::log::read::columns::{Column, Columns};
use crate::log::read::header::Header;
use crate::log::read::json::{self, Object as Fields};
use crate::log::read::rows::{self, Row, RowWriter};
use crate::log::read::sample::Sample;
use crate::log::read::table;
use crate::log::read::text::Text;
use crate::log::{Fault, quoted};

const OBJECTS: &str = "ot:";
const ATTRIBUTE: &str = "ea:";

/// The header, if `line` is that of such a table. It has a slot for each column, after those of the time and action.
pub fn header(line: &str) -> Option<Header> {
    if !line.contains(OBJECTS) {
        return None;
    }
    let mut header = Header::of(line, &Columns::default())?.ok()?;
    if !header.names.iter().any(|name| name.starts_with(OBJECTS)) {
        return None;
    }
    for (index, name) in header.names.iter().enumerate() {
        header.found.set(Column::ALL.len() + index, Some(name.clone()));
        header.places.push((Column::ALL.len() + index, index));
    }
    Some(header)
}

pub fn read(header: Header, text: Text, columns: &Columns, rows: &mut RowWriter) -> io::Result<Sample> {
    let mut ocel = Ocel::default();
    let found = header.found.clone();
    let names = header.names.clone();
    let read = move |cells: &mut RowWriter| table::read(header, text, cells).map(drop);
    rows::pipe::<io::Error>(&found, false, read, |batch| {
        batch.warnings.iter().for_each(|warning| rows.warn(warning.clone()));
        batch.for_each(|row| {
            match row.and_then(|row| add_row(&mut ocel, &row, &names).map_err(|message| Fault::at(row.line, message))) {
                Err(fault) if batch.has_lost_rows => rows.refuse_log(fault),
                Err(fault) => rows.refuse(fault),
                Ok(()) => {}
            }
            Ok(())
        })
    })?;
    ocel.write_rows(columns, rows)
}

fn add_row(ocel: &mut Ocel, row: &Row<'_>, names: &[String]) -> Result<(), String> {
    let activity = row.get(Column::Action).into();
    let mut event = Event { line: row.line, activity, time: row.get(Column::Time).into(), ..Event::default() };
    for (index, name) in names.iter().enumerate() {
        let mut cell = row.slot(Column::ALL.len() + index);
        if let Some(type_name) = name.strip_prefix(OBJECTS) {
            while !cell.is_empty() {
                let (id, attributes) = take_reference(&mut cell)?;
                ocel.add_object(id.clone(), Object { type_name: type_name.trim().into(), attributes })?;
                event.objects.push(id);
            }
        } else if !cell.is_empty() && ![Column::Time, Column::Action].iter().any(|&it| row.found.name(it) == Some(name))
        {
            event.attributes.push((name.trim_start_matches(ATTRIBUTE).into(), cell.into()));
        }
    }
    // A row with no activity gives attributes to objects, and one with `o2o` relates them. Neither is an event.
    let describes_objects = event.activity.is_empty() && !event.objects.is_empty();
    if !describes_objects && !event.activity.eq_ignore_ascii_case("o2o") {
        ocel.events.push(event);
    }
    Ok(())
}

/// Takes the first object off `cell`, and gives its id and attributes. A backslash makes the next sign plain text.
fn take_reference(cell: &mut &str) -> Result<(SmolStr, super::Attributes), String> {
    let mut id = String::new();
    let mut is_in_qualifier = false;
    let mut characters = cell.chars();
    let mut attributes = Vec::new();
    loop {
        let rest = characters.as_str();
        match characters.next() {
            None | Some('/') => break,
            Some('#') => is_in_qualifier = true,
            Some('{') => {
                let mut values = serde_json::Deserializer::from_str(rest).into_iter::<Fields<'_>>();
                let Some(Ok(Fields(fields))) = values.next() else {
                    return Err(format!("the attributes in {} are no JSON object", quoted(cell)));
                };
                for (name, value) in fields {
                    let text = json::cell(&name, value).unwrap_or(value.get().into());
                    attributes.push((SmolStr::new(&name), text.trim().into()));
                }
                characters = rest[values.byte_offset()..].chars();
            }
            Some(character) => {
                let plain = if character == '\\' { characters.next() } else { Some(character) };
                if !is_in_qualifier {
                    id.extend(plain);
                }
            }
        }
    }
    *cell = characters.as_str().trim_start();
    Ok((id.trim().into(), attributes))
}
