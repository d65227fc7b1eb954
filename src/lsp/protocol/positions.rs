//! Between byte offsets and the client's lines and columns.

use ropey::Rope;
use tower_lsp::lsp_types::{Position, Range, TextEdit};

use crate::diagnostic::{Edit, Span};
use crate::source::Lines;

/// What a column counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColumnUnit {
    Utf8,
    #[default]
    Utf16,
    Utf32,
}

/// A text, with the way in which the client counts its columns. Cloning it is cheap.
#[derive(Clone, PartialEq)]
pub struct Positions {
    rope: Rope,
    unit: ColumnUnit,
}

impl Positions {
    pub fn new(text: &str, unit: ColumnUnit) -> Positions {
        Positions { rope: Rope::from_str(text), unit }
    }

    /// For another text, with columns counted alike.
    pub fn of_other(&self, lines: &Lines) -> Positions {
        Positions { rope: lines.rope().clone(), ..*self }
    }

    pub fn is(&self, text: &str) -> bool {
        self.rope == text
    }

    pub fn text(&self) -> String {
        String::from(&self.rope)
    }

    pub fn whole(&self) -> Span {
        Span::new(0, self.rope.len_bytes())
    }

    pub fn apply(&mut self, edit: &Edit) {
        let start = self.rope.byte_to_char(edit.span.start);
        self.rope.remove(start..self.rope.byte_to_char(edit.span.end));
        self.rope.insert(start, &edit.text);
    }

    /// A position inside a character means its start, and one past the end of a line or the text means that end.
    pub fn offset(&self, position: Position) -> usize {
        let Some(line) = self.rope.get_line(position.line as usize) else { return self.rope.len_bytes() };
        let ending = line.chars_at(line.len_chars()).reversed().take_while(|last| matches!(last, '\r' | '\n')).count();
        let column = position.character as usize;
        let characters = match self.unit {
            ColumnUnit::Utf8 => line.byte_to_char(column.min(line.len_bytes())),
            ColumnUnit::Utf16 => line.utf16_cu_to_char(column.min(line.len_utf16_cu())),
            ColumnUnit::Utf32 => column,
        };
        self.rope.line_to_byte(position.line as usize) + line.char_to_byte(characters.min(line.len_chars() - ending))
    }

    pub fn position(&self, offset: usize) -> Position {
        let offset = offset.min(self.rope.len_bytes());
        let line = self.rope.byte_to_line(offset);
        let column = self.units_before(offset) - self.units_before(self.rope.line_to_byte(line));
        Position::new(line as u32, column as u32)
    }

    fn units_before(&self, offset: usize) -> usize {
        match self.unit {
            _ if self.rope.len_bytes() == self.rope.len_chars() => offset,
            ColumnUnit::Utf8 => offset,
            ColumnUnit::Utf16 => self.rope.char_to_utf16_cu(self.rope.byte_to_char(offset)),
            ColumnUnit::Utf32 => self.rope.byte_to_char(offset),
        }
    }

    pub fn span(&self, range: Range) -> Span {
        let start = self.offset(range.start);
        let end = self.offset(range.end);
        Span::new(start.min(end), start.max(end))
    }

    pub fn range(&self, span: Span) -> Range {
        Range::new(self.position(span.start), self.position(span.end))
    }

    pub fn text_edit(&self, edit: Edit) -> TextEdit {
        TextEdit::new(self.range(edit.span), edit.text)
    }
}
