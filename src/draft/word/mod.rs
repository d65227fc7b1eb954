//! Reads a `.docx` file as Word shows it. It opens nothing but the parts of the one archive.

mod body;
mod fields;
mod numbering;
mod package;
mod properties;
#[cfg(test)]
pub(super) mod tests;
mod xml;

use self::body::Body;
use self::numbering::{Counters, Numbering};
use self::package::Package;
pub use self::properties::Changes;
use self::properties::Styles;
use self::xml::{Outcome, Xml};
use super::text::Part;
use crate::wording::{self, count};

pub const PASSWORD: &str =
    "it is protected by a password; in Word, clear that under File, Info, Protect Document, and save a copy";

/// The text, and what the user should know of how it was read. The error says why it cannot be read.
pub fn read(bytes: &[u8], changes: Changes) -> Outcome<(Vec<Part>, Vec<String>)> {
    let mut package = Package::open(bytes)?;
    let main = package.relations("")?.into_iter().find(|relation| relation.kind == "officeDocument");
    let main = main.map_or("word/document.xml".into(), |relation| relation.target);
    if !package.has(&main) || main.starts_with("xl/") || main.starts_with("ppt/") {
        return Err(match package.has("content.xml") {
            true => "it is an OpenDocument file; save it as Word (.docx)".into(),
            false => "it is a zip archive, but no Word document; save the contract as Word (.docx)".into(),
        });
    }
    let relations = package.relations(&main)?;
    let mut part = |kind: &str| {
        let named = relations.iter().find(|relation| relation.kind == kind);
        package.part(&named.map_or(format!("word/{kind}.xml"), |relation| relation.target.clone()))
    };
    let styles = part("styles")?.map(|text| Styles::read(&text, changes)).transpose()?.unwrap_or_default();
    let numbering = part("numbering")?.map(|text| Numbering::read(&text, &styles)).transpose()?.unwrap_or_default();
    let mut body = Body::new(&styles, &numbering, changes);
    for kind in ["footnotes", "endnotes"] {
        let Some(text) = part(kind)? else { continue };
        let mut xml = Xml::open(&text)?;
        while let Some(note) = xml.child()? {
            let words = body::run_together(body.story(&mut xml)?, " ", &mut Vec::new());
            body.notes.insert((kind == "endnotes", note.attribute("id").unwrap_or_default()), words);
        }
    }
    body.counters = Counters::default();
    let document = package.part(&main)?.unwrap_or_default();
    let parts = body.story(&mut Xml::open(&document)?)?;

    let mut margins = 0;
    for relation in relations.iter().filter(|relation| matches!(relation.kind.as_str(), "header" | "footer")) {
        let Some(text) = package.part(&relation.target)? else { continue };
        margins += usize::from(!Body::new(&styles, &numbering, changes).story(&mut Xml::open(&text)?)?.is_empty());
    }
    Ok((parts, notes(&body, changes, margins)))
}

fn notes(body: &Body<'_>, changes: Changes, margins: usize) -> Vec<String> {
    let tally = &body.tally;
    let mut notes = Vec::new();
    if tally.tracked_changes > 0 {
        let tracked = count(tally.tracked_changes, "tracked change");
        notes.push(match changes {
            Changes::Accepted => format!("accepted {tracked}; `--original` gives the text without them"),
            Changes::Rejected => format!("rejected {tracked}"),
        });
    }
    let left_out = [
        (tally.pictures, "picture", ""),
        (tally.comments, "comment", ""),
        (margins, "part", " of page headers and footers"),
        (tally.contents_lines, "line", " of a table of contents"),
        (tally.hidden, "piece", " of hidden text"),
        (tally.struck, "piece", " of struck-out text"),
        (tally.symbols, "special symbol", ""),
        (tally.embedded, "embedded document", ""),
        (body.fields.without_result, "field", " with no stored result"),
    ];
    let left_out = left_out.into_iter().filter(|(number, ..)| *number > 0);
    let left_out: Vec<String> = left_out.map(|(number, noun, rest)| count(number, noun) + rest).collect();
    if !left_out.is_empty() {
        notes.push(format!("left out {}", wording::list(left_out, "and")));
    }
    if body.counters.unknown_formats > 0 {
        let numbers = count(body.counters.unknown_formats, "number");
        notes.push(format!("wrote {numbers} in figures, where Word has a format that tca does not know"));
    }
    match body.fields.out_of_date() {
        0 => {}
        stale => notes.push(format!(
            "kept {} as Word shows them, though their sections now have other numbers; in Word, select all and press F9",
            count(stale, "cross-reference")
        )),
    }
    notes
}
