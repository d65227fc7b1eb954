//! A contract in Markdown: the text that is signed, and the blocks of rules that stand in it.
//! Knows nothing of what the rules mean.
//!
//! The rest of tca reads [`Document::rules`], which is the file with all but the blocks blanked out. Every position in
//! the rules is therefore the same position in the Markdown.

mod blocks;
mod dates;
mod edited;
mod html;
pub mod lengths;
mod markdown;
pub mod numerals;
pub mod opening;
mod passages;
mod references;
mod sections;
#[cfg(test)]
mod tests;
pub mod words;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use smol_str::SmolStr;

use self::lengths::{Discord, Stated};
pub use self::markdown::{Layout, fences_of_rules};
use self::opening::{Opening, Punctuation};
pub use self::passages::{GONE_HEADING, Passage, SetAside};
use self::references::Reference;
pub use self::sections::Sections;
use self::words::Words;

/// One version of a `.tca.md` file. All ranges are bytes of `text`.
#[derive(Clone, Debug, PartialEq)]
pub struct Document {
    pub text: String,
    pub layout: Layout,
    pub sections: Arc<Sections>,
}

/// A heading, a paragraph, the text of a list item, or a row of a table.
#[derive(Clone, Debug, PartialEq)]
pub struct Paragraph {
    pub range: Range<usize>,
    /// From the start of the Markdown paragraph or table that it is part of, to where a block can follow it.
    whole: Range<usize>,
    pub content: Arc<Content>,
}

/// What a paragraph says. It holds no position in the file, so it is shared by the versions that have the paragraph.
#[derive(Debug, PartialEq)]
pub struct Content {
    pub role: Role,
    /// The list item that it opens.
    pub item: Option<Item>,
    /// The list items around it.
    pub depth: usize,
    /// Without markup. A tab parts the cells of a row. The ranges below are bytes of this.
    pub text: String,
    pub opening: Opening,
    pub stated: Vec<Stated>,
    pub discords: Vec<Discord>,
    pub references: Vec<Reference>,
    own_names: Vec<SmolStr>,
    pieces: Vec<Piece>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// With its rank, from 1.
    Heading(u8),
    Body,
    /// Text that Markdown takes for code, because it is indented.
    Indented,
    Row {
        is_head: bool,
    },
    /// A fenced block in another language. Nothing is looked for in it.
    Code,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Item {
    /// As a preview shows it. An item with a bullet has none.
    pub number: Option<(u64, Punctuation)>,
}

/// Where a part of a paragraph's text comes from.
#[derive(Debug, PartialEq)]
struct Piece {
    /// In the text.
    start: usize,
    /// In the file, counted from the start of the paragraph.
    source: Range<usize>,
}

/// A fenced block of rules.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    /// From the opening fence to the end of the closing one.
    pub whole: Range<usize>,
    /// The lines between the fences.
    pub content: Range<usize>,
    /// The content without its margins.
    lines: Vec<Range<usize>>,
    /// What a line needs before it to belong to the block.
    pub margin: SmolStr,
    pub is_closed: bool,
}

/// Why rules that were meant to be read may not be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unread {
    /// The fence is indented too far, or stands in HTML or in another block.
    Misplaced,
    /// The block ends with its list item, its quotation or the file.
    Unclosed,
    /// The fence names no language.
    Unnamed,
}

pub fn has_ending(path: &Path, ending: &str) -> bool {
    let name = path.as_os_str().as_encoded_bytes();
    name.len().checked_sub(ending.len()).is_some_and(|start| name[start..].eq_ignore_ascii_case(ending.as_bytes()))
}

/// Whether the name is that of a contract, in Markdown or not.
pub fn is_contract(path: &Path) -> bool {
    has_ending(path, ".tca") || is_markdown_contract(path)
}

pub fn is_markdown_contract(path: &Path) -> bool {
    has_ending(path, ".tca.md")
}

/// Whether the name is that of a Markdown file that is no contract.
pub fn is_other_markdown(path: &Path) -> bool {
    (has_ending(path, ".md") || has_ending(path, ".markdown")) && !is_markdown_contract(path)
}

/// Where the name does not tell, as for standard input, a `tca` fence does: no rules can have one. A text that
/// is over the limit is not read at all.
pub fn is_markdown(path: &Path, text: &str) -> bool {
    if text.len() > crate::limits::CONTRACT_BYTES {
        return false;
    }
    if is_contract(path) || is_other_markdown(path) {
        return is_markdown_contract(path);
    }
    !markdown::fences_of_rules(text, 0..text.len()).is_empty()
}

/// The rules in the file at `path`, and the document around them if it is Markdown.
pub fn split(path: &Path, text: String) -> (String, Option<Arc<Document>>) {
    if !is_markdown(path, &text) {
        return (text, None);
    }
    let document = Document::new(text);
    (document.rules(), Some(Arc::new(document)))
}

impl Document {
    pub fn new(text: String) -> Document {
        let layout = markdown::read(&text, 0..text.len());
        Document { sections: Arc::new(Sections::of(&layout.paragraphs)), text, layout }
    }

    pub fn paragraphs(&self) -> &[Paragraph] {
        &self.layout.paragraphs
    }

    pub fn blocks(&self) -> &[Block] {
        &self.layout.blocks
    }

    /// The index of the block that has `offset` between its fences.
    pub fn block_at(&self, offset: usize) -> Option<usize> {
        let index = self.blocks().partition_point(|block| block.content.start <= offset).checked_sub(1)?;
        let Block { content, is_closed, .. } = &self.blocks()[index];
        if offset < content.end || (offset == content.end && !is_closed) { Some(index) } else { None }
    }

    /// How many paragraphs start before `offset`.
    pub fn paragraphs_before(&self, offset: usize) -> usize {
        self.paragraphs().partition_point(|paragraph| paragraph.range.start < offset)
    }

    pub fn paragraph_at(&self, offset: usize) -> Option<usize> {
        let index = self.paragraphs_before(offset + 1).checked_sub(1)?;
        if offset <= self.paragraphs()[index].range.end { Some(index) } else { None }
    }

    pub fn number_of(&self, paragraph: usize) -> Option<&SmolStr> {
        self.sections.numbers[paragraph].as_ref()
    }
}

/// "section 4.5", or "Schedule 2".
pub fn section_name(number: &str) -> String {
    let is_part = number.split_once(' ').is_some_and(|(_, rest)| !rest.starts_with("of "));
    if is_part { number.to_owned() } else { format!("section {number}") }
}

impl Content {
    fn new(role: Role, item: Option<Item>, depth: usize, text: String, pieces: Vec<Piece>) -> Content {
        let opening = if role == Role::Code { Opening::default() } else { Opening::of(&text) };
        let words = Words::of(&text, if role == Role::Code { text.len() } else { opening.length });
        let (stated, discords) = lengths::find(&text, &words);
        let (references, own_names) = references::find(&text, &words);
        Content { role, item, depth, text, opening, stated, discords, references, own_names, pieces }
    }

    pub fn limits(&self) -> impl Iterator<Item = &Stated> {
        self.stated.iter().filter(|stated| stated.is_limit)
    }

    /// Without the number that it opens with.
    pub fn wording(&self) -> &str {
        self.text[self.opening.length..].trim_start()
    }

    pub fn sentences(&self) -> Vec<Range<usize>> {
        words::sentences(&self.text, self.opening.length)
    }

    /// Part of the text on one line.
    pub fn quote(&self, range: Range<usize>) -> String {
        self.text[range].replace('\t', " | ").split_whitespace().collect::<Vec<_>>().join(" ")
    }

    /// The sentence around `focus`. Of a long one, only the words near it are given.
    pub fn quote_around(&self, focus: Range<usize>) -> String {
        const REACH: usize = 160;
        let start =
            self.text.floor_char_boundary(focus.start.saturating_sub(REACH)).max(self.opening.length.min(focus.start));
        let end = self.text.floor_char_boundary((focus.end + REACH).max(start + 2 * REACH));
        let near = &self.text[start..end];
        let sentence = words::sentences(near, 0).into_iter().find(|it| start + it.end > focus.start);
        let sentence = sentence.unwrap_or(0..near.len());
        let mut quoted = self.quote(start + sentence.start..start + sentence.end);
        if sentence.start <= 1 && start > self.opening.length {
            quoted = format!("… {}", quoted.split_once(' ').map_or(&*quoted, |(_, rest)| rest));
        }
        if sentence.end + 1 >= near.len() && end < self.text.len() {
            quoted = format!("{} …", quoted.rsplit_once(' ').map_or(&*quoted, |(rest, _)| rest));
        }
        quoted
    }
}

impl Paragraph {
    /// Where a part of its text stands in `file`, the text of its document.
    pub fn source_of(&self, file: &str, range: Range<usize>) -> Range<usize> {
        let pieces = &self.content.pieces;
        let place = |offset: usize, is_end: bool| {
            let next = pieces.partition_point(|piece| piece.start + usize::from(is_end) <= offset);
            let piece = &pieces[next.saturating_sub(1)];
            let within = piece.source.start + (offset - piece.start).min(piece.source.len());
            // An entity or a span of code is longer in the file than in the text.
            let is_whole = is_end && pieces.get(next).map_or(self.content.text.len(), |next| next.start) == offset;
            let is_longer = piece.source.len() > offset - piece.start && next < pieces.len();
            file.floor_char_boundary(self.range.start + if is_whole && is_longer { piece.source.end } else { within })
        };
        place(range.start, false)..place(range.end, true)
    }
}
