//! Reading and writing the blocks of a document, inside whatever lists and quotations they stand.

use std::ops::Range;

use super::{Block, Document, Role, markdown};
use crate::diagnostic::{Edit, Span};
use crate::{source, syntax};

impl Document {
    /// The text with a space for each byte outside the blocks, but for line ends and tabs.
    pub fn rules(&self) -> String {
        self.rules_in(0..self.text.len())
    }

    /// That part of [`Document::rules`]. It must not cut through a block.
    pub fn rules_in(&self, range: Range<usize>) -> String {
        let text = self.text.as_bytes();
        let blank = |byte: &u8| if matches!(byte, b'\r' | b'\n' | b'\t') { *byte } else { b' ' };
        let mut rules: Vec<u8> = text[range.clone()].iter().map(blank).collect();
        let blocks = self.blocks().iter().filter(|block| range.contains(&block.whole.start));
        for line in blocks.flat_map(|block| &block.lines) {
            rules[line.start - range.start..line.end - range.start].copy_from_slice(&text[line.clone()]);
        }
        String::from_utf8(rules).expect("lines are whole characters, and all else is ASCII")
    }

    /// The lines of a block, without their margins and their ends.
    pub fn lines_of(&self, block: &Block) -> Vec<String> {
        let joined: String = block.lines.iter().map(|line| &self.text[line.clone()]).collect();
        joined.replace("\r\n", "\n").split_terminator(['\r', '\n']).map(str::to_owned).collect()
    }

    /// An edit of [`Document::rules`] as an edit of the file, in which each new line has the margin of its block.
    /// Nothing if it would change something outside one block.
    pub fn fitted(&self, edit: &Edit) -> Option<Edit> {
        let Span { start, end, .. } = edit.span;
        let block = self.blocks()[..self.blocks().partition_point(|block| block.content.start <= start)].last()?;
        if end > block.content.end {
            return None;
        }
        let is_line_start = |offset: usize| source::line_start(&self.text, offset) == offset;
        let blank_margin = block.margin.replace('>', " ");
        let mut text = String::new();
        let mut needs_margin = is_line_start(start);
        for line in edit.text.split_inclusive(['\r', '\n']) {
            if needs_margin && !(line == "\n" && text.ends_with('\r')) {
                text += if line.starts_with(['\r', '\n']) { block.margin.trim_end() } else { &block.margin };
                text += line.strip_prefix(&blank_margin).unwrap_or(line);
            } else {
                text += line;
            }
            needs_margin = line.ends_with(['\r', '\n']);
        }
        if needs_margin && !is_line_start(end) {
            text += &block.margin;
        }
        Some(Edit { span: edit.span, text })
    }

    /// The file with the rules laid out in the standard way. Nothing if they have syntax errors.
    pub fn formatted(&self) -> Option<String> {
        // Braces may open in one block and close in another, so all are laid out together, with a comment between
        // them that no file can hold.
        const BORDER: &str = "//\0";
        let blocks = self.blocks().iter().map(|block| self.lines_of(block).join("\n"));
        let joined: String = blocks.map(|rules| format!("{rules}\n{BORDER}\n")).collect();
        let formatted = syntax::format::format(&joined, &syntax::parse(&joined))?;
        let parts: Vec<&str> = formatted.split(BORDER).collect();
        if parts.len() != self.blocks().len() + 1 {
            return None;
        }
        let mut text = String::with_capacity(self.text.len());
        let mut copied = 0;
        for (block, part) in self.blocks().iter().zip(parts) {
            let newline = source::line_ending(&self.text[block.whole.start..]);
            text += &self.text[copied..block.content.start];
            text += &with_margin(part.trim_start_matches('\n').trim_end().lines(), &block.margin, newline);
            copied = block.content.end;
        }
        Some(text + &self.text[copied..])
    }

    /// An edit that puts `lines` below a paragraph, or below its table, with a blank line on each side.
    pub fn insertion_below<'l>(&self, paragraph: usize, lines: impl IntoIterator<Item = &'l str>) -> Edit {
        let paragraph = &self.paragraphs()[paragraph];
        let mut margin = markdown::margin_at(&self.text, paragraph.whole.start);
        if paragraph.content.role == Role::Indented {
            let kept = margin.strip_suffix('\t').or(margin.strip_suffix("    ")).map_or(0, str::len);
            margin.truncate(kept);
        }
        let newline = source::line_ending(&self.text);
        let at = source::next_line(&self.text, paragraph.whole.end);
        let next_line = &self.text[at..source::line_end(&self.text, at)];
        let is_followed = !next_line.trim_matches([' ', '\t', '>']).is_empty();
        let lines = [""].into_iter().chain(lines).chain(if is_followed { Some("") } else { None });
        let gap = if self.text[..at].ends_with(['\r', '\n']) { "" } else { newline };
        Edit { span: Span::empty(at), text: gap.to_owned() + &with_margin(lines, &margin, newline) }
    }

    /// Whether the paragraph is the last before a block, or is a row of the last table before one.
    pub fn block_below(&self, paragraph: usize) -> Option<usize> {
        let end = self.paragraphs()[paragraph].whole.end;
        let index = self.blocks().partition_point(|block| block.whole.start < end);
        let block = self.blocks().get(index)?;
        if self.paragraphs_before(block.whole.start) == self.paragraphs_before(end) { Some(index) } else { None }
    }

    /// The last row of the paragraph's table, or else the paragraph itself.
    pub fn last_of_table(&self, paragraph: usize) -> usize {
        (self.paragraphs_before(self.paragraphs()[paragraph].whole.end).max(1) - 1).max(paragraph)
    }
}

fn with_margin<'l>(lines: impl Iterator<Item = &'l str>, margin: &str, newline: &str) -> String {
    lines.flat_map(|line| [if line.is_empty() { margin.trim_end() } else { margin }, line, newline]).collect()
}
