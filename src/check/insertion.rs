//! Adds and deletes statements, in the manner of their neighbours.

use super::Snapshot;
use crate::diagnostic::{Edit, Span};
use crate::source;
use crate::syntax::ast::Node;
use crate::syntax::lexer::{self, Kind};

/// A statement after `node`: on a new line if `node` ends its own, and otherwise after a `;`.
pub fn after(text: &str, node: &Node, statement: &str) -> Edit {
    let end = node.span().end;
    let is_spacious = node.body.is_some() && text[node.span().range()].contains(['\r', '\n']) && ends_line(text, end);
    let lines = if is_spacious { &["", statement][..] } else { &[statement] };
    below(text, end, source::indentation(text, node.head.start), lines, "; ")
}

/// Whether only a comment or a `;` follows `offset` on its line.
pub fn ends_line(text: &str, offset: usize) -> bool {
    lexer::tokens(text, offset)
        .find(|token| token.kind != Kind::Semicolon)
        .is_none_or(|token| matches!(token.kind, Kind::Newline | Kind::Comment))
}

/// On lines of their own below `offset`, or after `joint` if more follows on its line.
pub fn below(text: &str, offset: usize, indent: &str, lines: &[&str], joint: &str) -> Edit {
    if !ends_line(text, offset) {
        return Edit { span: Span::empty(offset), text: format!("{joint}{}", lines.join("; ")) };
    }
    let end = source::line_end(text, offset);
    let indented = lines.iter().map(|line| if line.is_empty() { String::new() } else { format!("{indent}{line}") });
    if end == text.len() {
        return Edit {
            span: Span::empty(end),
            text: indented.map(|line| source::line_ending(text).to_owned() + &line).collect(),
        };
    }
    let newline = source::line_ending(&text[end..]);
    Edit { span: Span::empty(end + newline.len()), text: indented.map(|line| line + newline).collect() }
}

/// A statement before the first of a body, which starts at `start`, and before that one's `///` lines.
pub fn first(text: &str, start: usize, next: &Node, statement: &str) -> Edit {
    let mut before = lexer::tokens(&text[..next.head.start], start);
    let at = before.find(|token| token.documentation().is_some()).map_or(next.head.start, |doc| doc.span.start);
    let line = &text[source::line_start(text, at)..at];
    let text = match lexer::tokens(line, 0).next() {
        None => format!("{statement}{}{}", source::line_ending(text), source::indentation(text, at)),
        Some(_) => format!("{statement}; "),
    };
    Edit { span: Span::empty(at), text }
}

/// Deletes `statement`, and its line if it has one to itself. Its `///` lines move to the statement `heir`.
pub fn deletion(text: &str, statement: Span, heir: Span) -> Vec<Edit> {
    let line_start = source::line_start(text, statement.start);
    let line_end = source::line_end(text, statement.end);
    if !text[line_start..statement.start].trim().is_empty() || !text[statement.end..line_end].trim().is_empty() {
        return vec![Edit { span: statement, text: String::new() }];
    }
    let lines_above = text[..line_start].split_inclusive('\n').rev();
    let doc_length: usize = lines_above.take_while(|line| line.trim_start().starts_with("///")).map(str::len).sum();
    let start = line_start - doc_length;
    let end = text.len().min(line_end + source::line_ending(&text[line_end..]).len());
    let mut edits = vec![Edit { span: Span { start, end, ..statement }, text: String::new() }];
    if doc_length > 0 {
        let above = source::line_start(text, heir.start);
        edits.push(Edit { span: Span { start: above, end: above, ..heir }, text: text[start..line_start].to_owned() });
    }
    edits
}

/// One level of indentation, as the file has it.
pub fn indent_unit(snapshot: &Snapshot) -> &str {
    let inner_lines = snapshot.file.items.iter().filter_map(|node| node.children().first());
    let mut indents = inner_lines.map(|node| source::indentation(&snapshot.text, node.head.start));
    indents.find(|indent| !indent.is_empty()).unwrap_or("  ")
}
