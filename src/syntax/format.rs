//! The formatter. It sets indentation, spacing and blank lines, and keeps the author's line breaks inside a statement.

use super::ast::{File, Node, Statement};
use super::lexer::{self, Kind, Token};
use crate::diagnostic::Span;
use crate::source;

const INDENT: &str = "  ";

/// Nothing if `file`, the tree of `text`, has errors.
pub fn format(text: &str, file: &File) -> Option<String> {
    if !file.errors().is_empty() {
        return None;
    }
    let mark = if text.starts_with('\u{FEFF}') { "\u{FEFF}" } else { "" };
    let mut printer =
        Printer { text, out: String::with_capacity(text.len()), newline: source::line_ending(text), done: 0 };
    printer.nodes(&file.items, 0, text.len());
    let end = if printer.out.is_empty() { "" } else { printer.newline };
    Some(format!("{mark}{}{end}", printer.out))
}

struct Printer<'s> {
    text: &'s str,
    /// Has no line end after its last line yet, so that a comment can still join that line.
    out: String,
    newline: &'static str,
    /// The text before this is printed.
    done: usize,
}

impl<'s> Printer<'s> {
    fn tokens(&self, span: Span) -> impl Iterator<Item = Token<'s>> + use<'s> {
        lexer::tokens(&self.text[..span.end], span.start)
    }

    fn new_line(&mut self, depth: usize, after_blank: bool) {
        if !self.out.is_empty() {
            self.out += &self.newline.repeat(1 + usize::from(after_blank));
        }
        self.out += &INDENT.repeat(depth);
    }

    fn nodes(&mut self, nodes: &[Node], depth: usize, end: usize) {
        for (index, node) in nodes.iter().enumerate() {
            let after_blank = self.comments(node.head.start, depth, index == 0);
            self.new_line(depth, after_blank);
            self.node(node, depth);
        }
        self.comments(end, depth, nodes.is_empty());
    }

    /// Prints the comments up to `end`, and says whether a blank line should follow them.
    fn comments(&mut self, end: usize, depth: usize, mut is_first: bool) -> bool {
        // Documentation that follows a brace or a `;` is about the next statement, and moves above it.
        let mut documents_next = is_first || self.out.ends_with('}');
        let mut line_ends = usize::from(self.out.is_empty());
        for token in self.tokens(Span::new(self.done, end)) {
            match token.kind {
                Kind::Newline => line_ends += 1,
                Kind::Comment => {
                    if line_ends == 0 && !(documents_next && token.documentation().is_some()) {
                        self.out += " ";
                    } else {
                        self.new_line(depth, line_ends > 1 && !is_first);
                        is_first = false;
                    }
                    self.out += token.text.trim_end();
                    line_ends = 0;
                }
                Kind::OpenBrace => line_ends = line_ends.min(1),
                _ => documents_next = true,
            }
        }
        self.done = end;
        line_ends > 1 && !is_first
    }

    fn node(&mut self, node: &Node, depth: usize) {
        self.head(node, depth);
        let Some((open, close)) = node.body.as_ref().and_then(|body| body.open.zip(body.close)) else { return };
        let is_one_line = !self.text[node.head.end..close.start].contains(['\r', '\n']);
        if is_one_line && (node.children().is_empty() || matches!(node.statement, Statement::State { .. })) {
            self.out += " {";
            for (index, child) in node.children().iter().enumerate() {
                self.out += if index == 0 { " " } else { "; " };
                self.head(child, depth);
            }
            self.out += if node.children().is_empty() { "}" } else { " }" };
        } else {
            self.out += " {";
            if self.tokens(Span::new(self.done, open.start)).all(|token| token.kind != Kind::Comment) {
                self.done = open.end;
            }
            self.nodes(node.children(), depth + 1, close.start);
            self.new_line(depth, false);
            self.out += "}";
        }
        self.done = close.end;
    }

    fn head(&mut self, node: &Node, depth: usize) {
        let span = node.head;
        let (mut previous, mut is_sign, mut value_is_next) = (None, false, false);
        for token in self.tokens(span) {
            match (previous, token.kind) {
                (_, Kind::Newline) => {}
                (Some(Kind::Newline), kind) => self.new_line(depth + usize::from(kind != Kind::CloseParen), false),
                (_, Kind::Comment) => self.out += " ",
                (None | Some(Kind::Dot | Kind::OpenParen), _)
                | (_, Kind::Dot | Kind::Comma | Kind::Colon | Kind::CloseParen) => {}
                _ if is_sign => {}
                (_, Kind::OpenParen) if matches!(node.statement, Statement::Step(_)) => {}
                _ => self.out += " ",
            }
            is_sign = token.kind == Kind::Minus && value_is_next;
            if !matches!(token.kind, Kind::Newline | Kind::Comment) {
                value_is_next = token.kind.is_comparison() || token.kind == Kind::Assign;
            }
            previous = Some(token.kind);
            match token.kind {
                Kind::Newline => {}
                Kind::Arrow => self.out += "->",
                Kind::Minus => self.out += "-",
                Kind::AtMost => self.out += "<=",
                Kind::AtLeast => self.out += ">=",
                Kind::Unequal => self.out += "!=",
                Kind::Literal => self.out += &token.text.split_whitespace().collect::<Vec<_>>().join(" "),
                Kind::String if !token.text.starts_with('"') => self.out += &lexer::quote(&lexer::unquote(token.text)),
                _ => self.out += token.text.trim_end(),
            }
        }
        self.done = span.end;
    }
}

/// Part of a statement without its comments, and with every gap made one space.
pub fn one_line(text: &str, span: Span) -> String {
    let (mut line, mut end) = (String::new(), span.start);
    for token in lexer::tokens(&text[..span.end], span.start) {
        if !matches!(token.kind, Kind::Comment | Kind::Newline) {
            line += if token.span.start > end && !line.is_empty() { " " } else { "" };
            line += &token.text.split_whitespace().collect::<Vec<_>>().join(" ");
            end = token.span.end;
        }
    }
    line
}
