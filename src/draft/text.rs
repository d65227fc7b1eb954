//! A text with no markup, and how it is written as Markdown in which nothing but its structure is markup.

use crate::document::lengths::has_limit;
use crate::document::opening::Opening;

/// One part of a text. A line feed in its words is a line break.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// Its words start with its number, if it has one.
    Paragraph(Kind, String),
    Table(Vec<Vec<String>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// With its rank, from 1.
    Heading(u8),
    Body,
    Bullet,
    /// A footnote or an endnote, which follows the paragraph that cites it.
    Note,
}

pub const EMPTY_BLOCK: [&str; 2] = ["```tca", "```"];

impl Part {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        let (own, rows) = match self {
            Part::Paragraph(_, text) => (Some(text), &[][..]),
            Part::Table(rows) => (None, &rows[..]),
        };
        own.into_iter().chain(rows.iter().flatten()).map(String::as_str)
    }

    pub fn has_limit(&self) -> bool {
        self.texts().any(|text| has_limit(text, Opening::of(text).length))
    }
}

#[derive(Default)]
pub struct Writer {
    pub out: String,
    /// The number and the punctuation that would go on with the list that the latest paragraph is an item of.
    next_item: Option<(u32, u8)>,
}

impl Writer {
    fn part_gap(&mut self) {
        if !self.out.is_empty() {
            self.out.push('\n');
        }
    }

    pub fn block<'l>(&mut self, lines: impl IntoIterator<Item = &'l str>) {
        self.part_gap();
        self.next_item = None;
        self.out.extend(lines.into_iter().flat_map(|line| [line, "\n"]));
    }

    pub fn part(&mut self, part: &Part) {
        self.part_gap();
        let expected = self.next_item.take();
        match part {
            Part::Paragraph(Kind::Heading(rank), text) => {
                self.out.extend(std::iter::repeat_n('#', usize::from(*rank)).chain([' ']));
                let start = self.out.len();
                self.lines(text, " ", false);
                if self.out.ends_with('#') && self.out.len() > start {
                    self.out.insert(self.out.len() - 1, '\\');
                }
            }
            Part::Paragraph(Kind::Body, text) => {
                // A preview counts the items of a list by itself, so a number is left to it only where it agrees.
                let item = list_item(text)
                    .filter(|(number, mark, _)| expected.is_none_or(|next| next.1 != *mark || next.0 == *number));
                let start = item.map_or(0, |(_, _, length)| length);
                self.next_item = item.map(|(number, mark, _)| (number + 1, mark));
                self.out += &text[..start];
                self.lines(&text[start..], "\\\n", true);
            }
            Part::Paragraph(kind, text) => {
                self.out += if *kind == Kind::Bullet { "- " } else { "> " };
                self.lines(text, "\\\n", true);
            }
            Part::Table(rows) => self.table(rows),
        }
        self.out.push('\n');
    }

    fn table(&mut self, rows: &[Vec<String>]) {
        let columns = rows.iter().map(Vec::len).max().unwrap_or(1);
        for (index, row) in rows.iter().enumerate() {
            self.out += if index == 0 { "|" } else { "\n|" };
            for cell in row {
                self.out.push(' ');
                self.lines(cell, "<br>", false);
                self.out += " |";
            }
            if index == 0 {
                self.out += &" |".repeat(columns - row.len());
                self.out += &format!("\n|{}", "---|".repeat(columns));
            }
        }
    }

    /// `starts_lines` says that each line of the text starts one in the Markdown, where more characters are markup.
    fn lines(&mut self, text: &str, joint: &str, starts_lines: bool) {
        let is_blank = |it: char| it.is_whitespace() || it.is_control() || it == '\u{FEFF}';
        let lines = text.split('\n').map(|line| line.trim_matches(is_blank)).filter(|line| !line.is_empty());
        for (index, mut line) in lines.enumerate() {
            self.out += if index == 0 { "" } else { joint };
            if starts_lines {
                let digits = line.bytes().take_while(u8::is_ascii_digit).count();
                let is_item =
                    matches!(line.as_bytes()[digits..], [b'.' | b')'] | [b'.' | b')', ..=b' ' | 0x7F | 0xC2, ..]);
                if digits > 0 && is_item {
                    self.out += &line[..digits];
                    self.out.push('\\');
                    line = &line[digits..];
                } else if line.starts_with(['#', '>', '-', '+', '=', ':']) {
                    self.out.push('\\');
                }
            }
            escape(line, &mut self.out);
        }
    }
}

/// The number, the punctuation and the length of a start such as "4. ", which Markdown takes for a list item.
fn list_item(text: &str) -> Option<(u32, u8, usize)> {
    let digits = text.bytes().take_while(u8::is_ascii_digit).count();
    let &[mark @ (b'.' | b')'), b' ', ..] = &text.as_bytes()[digits..] else { return None };
    if digits > 4 || text.starts_with('0') || !text[digits + 1..].contains(char::is_alphanumeric) {
        return None;
    }
    Some((text[..digits].parse().ok()?, mark, digits + 2))
}

/// The source is read too, so punctuation is escaped only where it could mean something.
fn escape(line: &str, out: &mut String) {
    const fn may_need_care(byte: u8) -> bool {
        matches!(
            byte,
            ..b' ' | 0x7F | 0xC2 | 0xE2 | b'\\' | b'`' | b'*' | b'_' | b'~' | b'|' | b'<' | b'&' | b'[' | b']'
        )
    }
    const CARE: [bool; 256] = {
        let mut table = [false; 256];
        let mut byte = 0;
        while byte < 256 {
            table[byte] = may_need_care(byte as u8);
            byte += 1;
        }
        table
    };
    let mut at = 0;
    while let Some(plain) = line.as_bytes()[at..].iter().position(|&byte| CARE[usize::from(byte)]) {
        out.push_str(&line[at..at + plain]);
        at += plain;
        let (before, rest) = line.split_at(at);
        let Some(character) = rest.chars().next() else { break };
        let length =
            if character == '_' { rest.len() - rest.trim_start_matches('_').len() } else { character.len_utf8() };
        let (written, after) = rest.split_at(length);
        let is_markup = match character {
            '\\' | '`' | '*' | '~' | '|' => true,
            '_' => {
                let is_in_word = before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric);
                let is_blank_to_fill = before.ends_with(' ') && (after.is_empty() || after.starts_with(' '));
                !is_in_word && !is_blank_to_fill
            }
            '<' => !after.starts_with(' '),
            '&' => after.bytes().find(|byte| !byte.is_ascii_alphanumeric() && *byte != b'#') == Some(b';'),
            '[' => after.starts_with('^'),
            ']' => after.starts_with(['(', ':']),
            _ => false,
        };
        match character {
            '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' | '\u{AD}' => {}
            _ if character.is_control() => out.push(' '),
            _ if is_markup => out.extend(written.chars().flat_map(|it| ['\\', it])),
            _ => out.push_str(written),
        }
        at += length;
    }
    out.push_str(&line[at..]);
}
