//! A diagram in Graphviz's DOT language.

mod clause;
mod label;
mod links;
mod palette;
mod rule;
#[cfg(test)]
mod tests;

use label::Style;
pub use palette::{DARK, LIGHT, Palette};

use crate::check::Snapshot;
use crate::contract::Contract;
use crate::contract::resolved::Provision;
use crate::diagnostic::{FileId, Span};
use crate::ide::diagram::{Diagram, Picture};

const DOC_LINES: usize = 3;
const CODE_LINES: usize = 6;

pub struct Dot {
    pub text: String,
    /// The id of each drawn thing in Graphviz's SVG, with its place in the source.
    pub places: Vec<(String, Span)>,
}

pub fn diagram(snapshot: &Snapshot, diagram: &Diagram<'_>, palette: &Palette) -> Dot {
    let dot = Dot { text: "digraph contract {\n".into(), places: Vec::new() };
    let mut writer = Writer { snapshot, contract: &snapshot.contract, palette, dot };
    writer.graph(diagram);
    writer.dot.text += "}\n";
    writer.dot
}

/// Ids are made of names, which hold no quote or backslash.
struct Writer<'a> {
    snapshot: &'a Snapshot,
    contract: &'a Contract,
    palette: &'a Palette,
    dot: Dot,
}

impl Writer<'_> {
    fn line(&mut self, text: &str) {
        self.dot.text += &format!("  {text}\n");
    }

    fn doc(&self, doc: Option<&str>) -> Vec<String> {
        Style::plain(self.palette.muted, 11).italic().lines(doc.unwrap_or(""), DOC_LINES)
    }

    /// Where the name at `span` is written, unless that is in the main file, and whether it is an amendment.
    fn provenance(&self, span: Span) -> Vec<String> {
        let is_amended = self.contract.declared.amendments.iter().any(|amendment| amendment.span == span);
        let file = if span.file != FileId::MAIN {
            Some(format!("in {}", super::file_name(self.snapshot, span.file)))
        } else {
            None
        };
        let words = format!("{} {}", if is_amended { "amended" } else { "" }, file.unwrap_or_default());
        Style::plain(self.palette.muted, 11).lines(&words, 2)
    }

    fn graph(&mut self, diagram: &Diagram<'_>) {
        let Palette { text, line, .. } = *self.palette;
        self.line(r#"graph [fontname="Helvetica", nodesep=0.3, ranksep=0.22, labelloc=t, pad=0.1, compound=true]"#);
        self.line(r#"node [fontname="Helvetica", shape=box, style="rounded,filled", margin="0.09,0.04", width=0.7]"#);
        self.line(&format!(r#"edge [fontname="Helvetica", color="{line}", arrowsize=0.7]"#));
        for pictures in diagram.clauses.chunk_by(|first, second| first.origin.section == second.origin.section) {
            match pictures[0].origin.section {
                Some(section) => self.section(section, pictures),
                None => pictures.iter().for_each(|picture| self.picture(picture)),
            }
        }
        self.links(diagram);
        self.conflicts(diagram);
        self.stack(diagram);
        let title = Style::plain(text, 15).bold().lines(self.contract.declared.title.as_deref().unwrap_or(""), 2);
        if !title.is_empty() {
            self.line(&format!("label={}", label::block(&title, "CENTER")));
        }
    }

    fn picture(&mut self, picture: &Picture<'_>) {
        // The flattening of a rule is drawn as the clause that it has become.
        if picture.origin.is_clause() {
            self.clause(picture);
        } else if let Some(sentence) = self.contract.sentence_of(picture.id) {
            self.sentence(picture, sentence);
        } else if let Some(Provision::Period(period)) = self.contract.provision_of(picture.id) {
            self.period(picture, period);
        }
    }

    fn section(&mut self, index: usize, pictures: &[Picture<'_>]) {
        let Palette { text, line, .. } = *self.palette;
        let contract = self.contract;
        let section = &contract.declared.sections[index];
        let mut heading = Style::plain(text, 13).bold().lines(&format!("section {}", section.name.name), 2);
        heading.extend(self.doc(section.name.doc.as_deref()));
        if let Provision::Section(provisos) = contract.declared.items[section.item].provision() {
            heading.extend(self.provisos(provisos));
        }
        let id = format!("{}.", section.name.name);
        let heading = label::block(&heading, "LEFT");
        self.line(&format!("subgraph cluster_{index} {{"));
        self.line(&format!(r#"graph [id="{id}", class="section", color="{line}", labeljust=l, label={heading}]"#));
        pictures.iter().for_each(|picture| self.picture(picture));
        self.line("}");
        self.dot.places.push((id, section.name.span));
    }
}
