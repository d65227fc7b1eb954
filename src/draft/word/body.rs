//! The paragraphs and tables of a Word document, as a reader sees them.

use rustc_hash::FxHashMap;

use super::fields::Fields;
use super::numbering::{Counters, Label, Numbering};
use super::properties::{Changes, ParagraphProperties, RunProperties, Styles};
use super::xml::{Element, Outcome, Xml};
use crate::document::opening::{self, Marker, Opening};
use crate::draft::text::{Kind, Part};
use crate::limits;

/// A table with a cell of more numbered paragraphs than this only lays out the page.
const MOST_NUMBERED_IN_A_CELL: usize = 8;
const MOST_COLUMNS: u32 = 63;

/// What was met and is not in the text.
#[derive(Default)]
pub struct Tally {
    pub tracked_changes: usize,
    pub pictures: usize,
    pub comments: usize,
    pub hidden: usize,
    pub struck: usize,
    pub contents_lines: usize,
    pub embedded: usize,
    pub symbols: usize,
}

pub struct Body<'d> {
    styles: &'d Styles,
    numbering: &'d Numbering,
    changes: Changes,
    pub counters: Counters,
    pub fields: Fields,
    pub tally: Tally,
    /// The text of each footnote and endnote that has not been cited yet, by whether it is an endnote and by its id.
    pub notes: FxHashMap<(bool, String), String>,
    /// How many footnotes, and how many endnotes, have been cited.
    cited: [usize; 2],
    /// A paragraph whose mark is deleted or hidden, and which goes on in the next.
    unfinished: Option<Line>,
    bytes: usize,
}

/// A paragraph while it is read.
#[derive(Default)]
struct Line {
    text: String,
    label: Option<Label>,
    /// What its style says of its runs.
    inherited: RunProperties,
    has_plain_text: bool,
    bookmarks: Vec<String>,
    /// Its footnotes, and the text of its boxes.
    attached: Vec<Part>,
}

fn superscript(number: usize) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    number.to_string().bytes().map(|digit| DIGITS[usize::from(digit - b'0')]).collect()
}

/// The words of `parts`, with `joint` between paragraphs. Their footnotes move to `notes`.
pub fn run_together(parts: Vec<Part>, joint: &str, notes: &mut Vec<Part>) -> String {
    let mut lines = Vec::new();
    for part in parts {
        match part {
            Part::Paragraph(Kind::Note, _) => notes.push(part),
            Part::Paragraph(Kind::Bullet, text) => lines.push(format!("• {text}")),
            Part::Paragraph(_, text) => lines.push(text),
            Part::Table(rows) => lines.extend(rows.iter().map(|row| row.join(" | "))),
        }
    }
    lines.join(joint)
}

impl<'d> Body<'d> {
    pub fn new(styles: &'d Styles, numbering: &'d Numbering, changes: Changes) -> Body<'d> {
        Body {
            styles,
            numbering,
            changes,
            counters: Counters::default(),
            fields: Fields::default(),
            tally: Tally::default(),
            notes: FxHashMap::default(),
            cited: [0; 2],
            unfinished: None,
            bytes: 0,
        }
    }

    /// All that the open element holds: the document, a cell, a text box or a footnote.
    pub fn story(&mut self, xml: &mut Xml<'_>) -> Outcome<Vec<Part>> {
        let mut parts = Vec::new();
        let outer = self.unfinished.take();
        while let Some(child) = xml.child()? {
            self.block(xml, &child, &mut parts)?;
        }
        self.finish_story(&mut parts);
        self.unfinished = outer;
        Ok(parts)
    }

    fn finish_story(&mut self, parts: &mut Vec<Part>) {
        if let Some(line) = self.unfinished.take() {
            line.add_to(parts, None, false);
        }
    }

    /// Whether the element marks a tracked change that takes its content away.
    fn is_removed(&mut self, element: &Element<'_>) -> bool {
        let removes = self.changes.removes(element.name());
        self.tally.tracked_changes += usize::from(removes.is_some());
        removes == Some(true)
    }

    fn block(&mut self, xml: &mut Xml<'_>, element: &Element<'_>, parts: &mut Vec<Part>) -> Outcome<()> {
        match element.name() {
            "p" => self.paragraph(xml, parts),
            "tbl" => {
                self.finish_story(parts);
                self.table(xml, parts)
            }
            "altChunk" => {
                self.tally.embedded += 1;
                xml.skip()
            }
            "sdtPr" | "sectPr" | "Fallback" => xml.skip(),
            _ if self.is_removed(element) => xml.skip(),
            _ => {
                while let Some(child) = xml.child()? {
                    self.block(xml, &child, parts)?;
                }
                Ok(())
            }
        }
    }

    fn paragraph(&mut self, xml: &mut Xml<'_>, parts: &mut Vec<Part>) -> Outcome<()> {
        let styles = self.styles;
        let mut line = self.unfinished.take().unwrap_or_default();
        let was_in_contents = self.fields.is_in_contents();
        let mut own = ParagraphProperties::default();
        line.inherited = styles.named(None).properties.run;
        while let Some(child) = xml.child()? {
            if child.name() == "pPr" {
                own = ParagraphProperties::read(xml, self.changes, styles)?;
                line.inherited = styles.named(own.style.as_deref()).properties.run;
            } else {
                self.inline(xml, &child, &mut line)?;
            }
        }
        let style = styles.named(own.style.as_deref());
        let is_contents = self.fields.lists_a_page
            || (style.name.starts_with("toc ") && (was_in_contents || self.fields.is_in_contents()));
        self.fields.end_paragraph();
        self.tally.tracked_changes += usize::from(own.is_tracked || (own.run.is_tracked && line.text.is_empty()));
        if own.run.is_removed {
            self.unfinished = Some(line);
            return Ok(());
        }
        let is_bare_break = own.ends_section && line.text.is_empty();
        let label = if is_bare_break { None } else { self.numbering.count(&own, styles, &mut self.counters) };
        if let Some(Label::Number(number, _)) = &label {
            self.bytes += number.len();
            line.bookmarks.drain(..).for_each(|bookmark| self.fields.mark(bookmark, number));
        }
        // A hidden mark joins a heading to the text after it. A paragraph that is hidden whole still counts.
        if own.run.over(line.inherited).is_hidden == Some(true) {
            if !line.text.trim().is_empty() {
                line.label = line.label.or(label);
                line.has_plain_text = true;
                self.unfinished = Some(line);
            }
            return Ok(());
        }
        self.bytes += line.text.len();
        if self.bytes > limits::CONTRACT_BYTES {
            return Err(format!("its text is over the limit of {} MiB", limits::CONTRACT_BYTES >> 20));
        }
        if is_contents {
            self.tally.contents_lines += 1;
            return Ok(());
        }
        line.label = line.label.or(label);
        let outline_level = own.outline_level.or(style.properties.outline_level).filter(|&level| level < 9);
        line.add_to(parts, outline_level, style.name == "title");
        Ok(())
    }

    fn inline(&mut self, xml: &mut Xml<'_>, element: &Element<'_>, line: &mut Line) -> Outcome<()> {
        match element.name() {
            "r" => return self.run(xml, line),
            "bookmarkStart" => line.bookmarks.extend(element.attribute("name")),
            "sdtPr" | "Fallback" => {}
            _ if self.is_removed(element) => {}
            name => {
                if name == "fldSimple" {
                    self.fields.begin(element.attribute("instr").unwrap_or_default());
                    self.fields.begin_result(&line.text);
                }
                let start = line.text.len();
                while let Some(child) = xml.child()? {
                    self.inline(xml, &child, line)?;
                }
                if name == "fldSimple" {
                    self.fields.without_result += usize::from(line.text.len() == start);
                    self.fields.end(&line.text);
                }
                return Ok(());
            }
        }
        xml.skip()
    }

    fn run(&mut self, xml: &mut Xml<'_>, line: &mut Line) -> Outcome<()> {
        let mut properties = line.inherited;
        while let Some(child) = xml.child()? {
            let start = line.text.len();
            match child.name() {
                "rPr" => properties = RunProperties::read(xml, self.changes, self.styles)?.over(line.inherited),
                "t" | "delText" => xml.read_text(&mut line.text)?,
                "instrText" | "delInstrText" => {
                    let mut words = String::new();
                    xml.read_text(&mut words)?;
                    self.fields.instruct(&words);
                }
                "drawing" | "pict" | "object" | "AlternateContent" => {
                    let has_box = self.drawing(xml, line)?;
                    self.tally.pictures += usize::from(!has_box);
                }
                "ruby" => self.inline(xml, &child, line)?,
                _ => {
                    self.special(&child, line);
                    xml.skip()?;
                }
            }
            let has_words = !line.text[start..].trim().is_empty();
            let is_hidden = properties.is_hidden == Some(true);
            let is_struck = properties.is_struck == Some(true);
            if self.fields.hides_text() {
                line.text.truncate(start);
            } else if is_hidden || is_struck {
                line.text.truncate(start);
                *(if is_hidden { &mut self.tally.hidden } else { &mut self.tally.struck }) += usize::from(has_words);
            } else {
                line.has_plain_text |= has_words && properties.is_bold != Some(true);
            }
        }
        Ok(())
    }

    /// An empty element in a run.
    fn special(&mut self, element: &Element<'_>, line: &mut Line) {
        match element.name() {
            "tab" | "ptab" => line.text.push(' '),
            "br" | "cr" => line.text.push('\n'),
            "noBreakHyphen" => line.text.push('-'),
            "sym" => {
                let code = element.attribute("char").and_then(|code| u32::from_str_radix(&code, 16).ok());
                let is_symbol_font = element.attribute("font").is_some_and(|font| font == "Symbol");
                let character = match code.unwrap_or(0) {
                    0xF0A3 if is_symbol_font => Some('≤'),
                    0xF0B3 if is_symbol_font => Some('≥'),
                    0xF0B4 if is_symbol_font => Some('×'),
                    0xF0B7 if is_symbol_font => Some('•'),
                    code @ 0xF020..=0xF03F if is_symbol_font => char::from_u32(code - 0xF000),
                    0..0x100 | 0xF000..=0xF8FF => None,
                    code => char::from_u32(code),
                };
                self.tally.symbols += usize::from(character.is_none());
                line.text.push(character.unwrap_or(char::REPLACEMENT_CHARACTER));
            }
            "fldChar" => match element.attribute("fldCharType").as_deref() {
                Some("begin") => self.fields.begin(String::new()),
                Some("separate") => self.fields.begin_result(&line.text),
                _ => self.fields.end(&line.text),
            },
            "commentReference" => self.tally.comments += 1,
            name @ ("footnoteReference" | "endnoteReference") => {
                let is_endnote = name == "endnoteReference";
                let Some(note) = self.notes.remove(&(is_endnote, element.attribute("id").unwrap_or_default())) else {
                    return;
                };
                self.cited[usize::from(is_endnote)] += 1;
                let mark = format!(
                    "{}{}",
                    if is_endnote { "†" } else { "" },
                    superscript(self.cited[usize::from(is_endnote)])
                );
                line.text += &mark;
                line.attached.push(Part::Paragraph(Kind::Note, format!("{mark} {note}")));
            }
            _ => {}
        }
    }

    /// Says whether it has a text box. Word writes each box twice, once for older programs.
    fn drawing(&mut self, xml: &mut Xml<'_>, line: &mut Line) -> Outcome<bool> {
        let mut has_box = false;
        while let Some(child) = xml.child()? {
            match child.name() {
                "txbxContent" => {
                    line.attached.extend(self.story(xml)?);
                    has_box = true;
                }
                "Fallback" if has_box => xml.skip()?,
                _ => has_box |= self.drawing(xml, line)?,
            }
        }
        Ok(has_box)
    }

    fn table(&mut self, xml: &mut Xml<'_>, parts: &mut Vec<Part>) -> Outcome<()> {
        let mut rows = Vec::new();
        self.rows(xml, &mut rows)?;
        let is_numbered = |part: &&Part| matches!(part, Part::Paragraph(_, text) if Opening::of(text).length > 0);
        let is_crowded = |cell: &Vec<Part>| cell.iter().filter(is_numbered).count() > MOST_NUMBERED_IN_A_CELL;
        let has_one_column = rows.iter().all(|row| row.len() <= 1);
        if has_one_column || rows.iter().flatten().any(is_crowded) {
            parts.extend(rows.into_iter().flatten().flatten());
            return Ok(());
        }
        let mut notes = Vec::new();
        let mut texts: Vec<Vec<String>> = Vec::new();
        for row in rows {
            texts.push(row.into_iter().map(|cell| run_together(cell, "\n", &mut notes)).collect());
        }
        texts.retain(|row| row.iter().any(|cell| !cell.is_empty()));
        if !texts.is_empty() {
            parts.push(Part::Table(texts));
        }
        parts.extend(notes);
        Ok(())
    }

    fn rows(&mut self, xml: &mut Xml<'_>, rows: &mut Vec<Vec<Vec<Part>>>) -> Outcome<()> {
        while let Some(child) = xml.child()? {
            match child.name() {
                "tr" => {
                    let mut cells = Vec::new();
                    self.cells(xml, &mut cells)?;
                    rows.push(cells);
                }
                "sdt" | "sdtContent" | "customXml" => self.rows(xml, rows)?,
                _ => xml.skip()?,
            }
        }
        Ok(())
    }

    /// A cell that spans several columns is followed by empty ones.
    fn cells(&mut self, xml: &mut Xml<'_>, cells: &mut Vec<Vec<Part>>) -> Outcome<()> {
        let mut is_removed = false;
        while let Some(child) = xml.child()? {
            match child.name() {
                "trPr" => xml.each_child(|property| is_removed |= self.is_removed(property))?,
                "tc" if !is_removed => self.cell(xml, cells)?,
                "sdt" | "sdtContent" | "customXml" if !is_removed => self.cells(xml, cells)?,
                _ => xml.skip()?,
            }
        }
        Ok(())
    }

    fn cell(&mut self, xml: &mut Xml<'_>, cells: &mut Vec<Vec<Part>>) -> Outcome<()> {
        let mut parts = Vec::new();
        let mut span = 1;
        let mut is_removed = false;
        while let Some(child) = xml.child()? {
            match child.name() {
                "tcPr" => xml.each_child(|property| {
                    is_removed |= self.is_removed(property);
                    if property.name() == "gridSpan" {
                        span = property.number("val").unwrap_or(1);
                    }
                })?,
                _ if is_removed => xml.skip()?,
                _ => self.block(xml, &child, &mut parts)?,
            }
        }
        self.finish_story(&mut parts);
        cells.push(parts);
        let columns = (cells.len() as u32 - 1).saturating_add(span).min(MOST_COLUMNS);
        cells.resize_with(cells.len().max(columns as usize), Vec::new);
        Ok(())
    }
}

impl Line {
    /// Contracts give heading styles to whole clauses, and set headings in bold with no style at all. So the words
    /// decide too.
    fn add_to(self, parts: &mut Vec<Part>, outline_level: Option<u32>, is_title: bool) {
        let words = self.text.trim();
        let text = match &self.label {
            Some(Label::Number(number, _)) if !number.is_empty() => format!("{number} {words}").trim_end().to_owned(),
            _ if words.len() == self.text.len() => self.text.clone(),
            _ => words.to_owned(),
        };
        let is_outermost = || match (&self.label, Opening::of(&text).markers.first()) {
            (Some(Label::Number(_, level)), _) if *level > 0 => false,
            (_, Some(Marker::Part(_) | Marker::Named(_))) => true,
            (_, Some(Marker::Item(token, _))) => token.starts_with(|first: char| !first.is_lowercase()),
            _ => false,
        };
        let is_set_apart = || !self.has_plain_text || !words.contains(char::is_lowercase);
        let is_item = || {
            Opening::of(&text).markers.iter().any(|it| matches!(it, Marker::Item(_, opening::Punctuation::Brackets)))
        };
        let kind = match outline_level {
            _ if matches!(self.label, Some(Label::Bullet)) => Kind::Bullet,
            _ if !opening::is_title(&text) || is_item() => Kind::Body,
            _ if is_title => Kind::Heading(1),
            Some(level) if !words.is_empty() || level == 0 => Kind::Heading((level + 2).min(6) as u8),
            None if !words.is_empty() && is_set_apart() && is_outermost() => Kind::Heading(2),
            _ => Kind::Body,
        };
        if !text.is_empty() {
            parts.push(Part::Paragraph(kind, text));
        }
        parts.extend(self.attached);
    }
}
