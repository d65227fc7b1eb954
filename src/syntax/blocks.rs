//! Arranges statements into bodies, and recovers from missing and stray braces.

use super::ast::{Body, Broken, File, Node, Scope, Statement};
use super::cursor::Cursor;
use super::explain;
use super::grammar::{self, Parsed, name_of};
use super::keywords::Keyword;
use super::lexer::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

/// Deeper braces are nonsense, and are kept from the call stack.
const UNKNOWN_DEPTH: u8 = 3;

pub fn parse(text: &str) -> File {
    Parser::new(text, 0).file(Scope::File)
}

/// A `.trace` file: steps and nothing else.
pub fn parse_trace(text: &str) -> File {
    Parser::new(text, 0).file(Scope::Trace)
}

pub(super) struct Parser<'s> {
    pub cursor: Cursor<'s>,
    tokens: Vec<Token<'s>>,
    faulty_statements: usize,
}

impl<'s> Parser<'s> {
    pub fn new(text: &'s str, position: usize) -> Parser<'s> {
        Parser { cursor: Cursor::new(text, position), tokens: Vec::new(), faulty_statements: 0 }
    }

    fn file(mut self, scope: Scope) -> File {
        let mut items = self.nodes(scope);
        if self.has_given_up() {
            items.push(unread_rest(Span::new(self.cursor.position, self.cursor.text.len())));
        }
        File { items }
    }

    fn has_given_up(&self) -> bool {
        self.faulty_statements >= limits::FAULTY_STATEMENTS
    }

    fn nodes(&mut self, scope: Scope) -> Vec<Node> {
        let mut nodes = Vec::new();
        while !self.at_end_of(scope) {
            nodes.push(self.node(scope));
        }
        nodes.shrink_to_fit();
        nodes
    }

    /// Whether a `}` comes next, or something that shows it to be missing.
    pub fn at_end_of(&mut self, scope: Scope) -> bool {
        let distance = self.cursor.past_separators();
        let next = self.cursor.peek(distance);
        match (next.kind, scope) {
            _ if self.has_given_up() => return true,
            (Kind::End, _) => return true,
            (_, Scope::File | Scope::Trace) => return false,
            (Kind::CloseBrace, _) => return true,
            _ => {}
        }
        let Some(keyword) = next.keyword.filter(|keyword| !keyword.scopes().contains(&scope)) else { return false };
        let belongs_outside = match (keyword, scope) {
            // The broken head may have been that of a section.
            (Keyword::Rule | Keyword::Period | Keyword::Clause, Scope::Unknown(0)) => self.cursor.is_unindented(next),
            (Keyword::Clause | Keyword::Scenario, _) | (Keyword::State | Keyword::Initial, Scope::State) => true,
            _ => keyword.scopes().contains(&Scope::File) && self.cursor.is_unindented(next),
        };
        belongs_outside && self.cursor.has_operand(distance)
    }

    pub fn node(&mut self, scope: Scope) -> Node {
        let start = self.cursor.position;
        let trivia = self.cursor.past_separators();
        let doc = self.cursor.documentation(trivia);
        let (Parsed { statement, replaces }, head, mut error) = match self.cursor.take_if(Kind::CloseBrace) {
            Some(brace) => stray_brace(brace.span),
            None => self.head(scope),
        };
        let body = self.body(&statement, scope);
        if body.is_none() {
            self.cursor.finish_statement();
        }
        if body.as_ref().is_some_and(|body| body.open.is_none()) {
            let missing = Diagnostic::error(Code::Syntax, head, "expected `{` at the end of this line");
            error = error.or(Some(missing.replace("Add `{`", Span::empty(head.end), " {")));
        }
        let error = error.filter(|_| !matches!(scope, Scope::Unknown(_))).map(Box::new);
        let extent = Span::new(start, self.cursor.position);
        let node = Node { statement, head, body, doc, replaces, extent, lookahead: self.cursor.lookahead, error };
        self.faulty_statements += usize::from(node.is_faulty());
        node
    }

    fn head(&mut self, scope: Scope) -> (Parsed, Span, Option<Diagnostic>) {
        let opens_body =
            matches!(scope, Scope::File | Scope::Section | Scope::Clause | Scope::Unknown(..UNKNOWN_DEPTH));
        self.cursor.statement(&mut self.tokens, scope, opens_body);
        let brace = Some(self.cursor.peek(0)).filter(|token| token.kind == Kind::OpenBrace);
        let tokens = &self.tokens;
        if let ([_], Some(brace)) = (&tokens[..], brace) {
            let error = Diagnostic::error(
                Code::Syntax,
                brace.span,
                "this `{` belongs to no section, clause, state or scenario",
            );
            return (broken(&[], false), Span::empty(brace.span.start), Some(error));
        }
        let head = Span::new(tokens[0].span.start, self.cursor.position);
        let (parsed, error) = match grammar::parse(tokens, scope) {
            Ok(parsed) => (parsed, None),
            Err(mismatch) => match explain::mismatch(self.cursor.text, tokens, mismatch, scope) {
                (Some(meant), error) => (meant, Some(error)),
                (None, error) => return (broken(tokens, false), head, Some(error)),
            },
        };
        if let Some(message) = explain::misplacement(&parsed.statement, scope) {
            return (broken(tokens, true), head, Some(Diagnostic::error(Code::Syntax, head, message)));
        }
        match brace {
            Some(brace) if body_scope(&parsed.statement).is_none() => {
                let message = "only a section, a clause, a state, a calendar or a scenario has a body in braces";
                (broken(tokens, false), head, Some(Diagnostic::error(Code::Syntax, brace.span, message)))
            }
            _ => (parsed, head, error),
        }
    }

    fn body(&mut self, statement: &Statement, outer: Scope) -> Option<Box<Body>> {
        let own_scope = body_scope(statement).filter(|_| !matches!(outer, Scope::Unknown(_)));
        let mut open = self.cursor.take_if(Kind::OpenBrace);
        if open.is_none() {
            let scope = own_scope?;
            let distance = self.cursor.past_trivia();
            if self.cursor.peek(distance).kind == Kind::OpenBrace {
                self.cursor.skip(distance);
                open = Some(self.cursor.take());
            } else if scope == Scope::State && !self.state_line_at(distance) {
                return None;
            }
        }
        let scope = own_scope.unwrap_or(Scope::Unknown(if let Scope::Unknown(depth) = outer { depth + 1 } else { 0 }));
        let head_lookahead = self.cursor.lookahead;
        let nodes = self.nodes(scope);
        let distance = self.cursor.past_separators();
        let close = (self.cursor.peek(distance).kind == Kind::CloseBrace).then(|| {
            self.cursor.skip(distance);
            self.cursor.take().span
        });
        Some(Box::new(Body { open: open.map(|brace| brace.span), nodes, close, scope, head_lookahead }))
    }

    fn state_line_at(&mut self, distance: usize) -> bool {
        let first = self.cursor.peek(distance);
        first.keyword.is_some_and(|keyword| keyword.scopes().contains(&Scope::State))
            || (first.kind == Kind::Name && self.cursor.peek(distance + 1).is_modal())
    }
}

fn body_scope(statement: &Statement) -> Option<Scope> {
    match statement {
        Statement::Section(..) => Some(Scope::Section),
        Statement::Clause(_) => Some(Scope::Clause),
        Statement::State { .. } => Some(Scope::State),
        Statement::Calendar => Some(Scope::Calendar),
        Statement::Scenario(_) => Some(Scope::Scenario),
        _ => None,
    }
}

fn broken(tokens: &[Token<'_>], misplaced: bool) -> Parsed {
    let tokens = if tokens.first().is_some_and(|first| first.is(Keyword::Replace)) { &tokens[1..] } else { tokens };
    let declaring = match tokens.first().and_then(|first| first.keyword) {
        Some(Keyword::Rule | Keyword::Period | Keyword::Section | Keyword::Claim | Keyword::Condition) => &tokens[..2],
        Some(
            Keyword::On | Keyword::Timeout | Keyword::Exclusive | Keyword::Given | Keyword::Once | Keyword::Terminates,
        ) => &[],
        _ if tokens.get(1).is_some_and(Token::is_modal) => &[],
        _ => tokens,
    };
    let declares = declaring.iter().filter(|token| token.kind.is_word()).map(|&token| name_of(token)).collect();
    let sentences = u16::try_from(apparent_sentences(tokens)).unwrap_or(0);
    Parsed { statement: Statement::Broken(Broken { declares, sentences, misplaced }), replaces: false }
}

/// Goes by two signs of each thing, since one of them may be what is mistyped.
fn apparent_sentences(tokens: &[Token<'_>]) -> usize {
    let count = |is_sign: fn(&Token<'_>) -> bool| tokens.iter().filter(|token| is_sign(token)).count();
    let is_headed = match tokens.first().and_then(|first| first.keyword) {
        Some(keyword) => matches!(keyword, Keyword::Rule | Keyword::Period),
        None => count(|token| token.kind == Kind::Colon) > 0,
    };
    if is_headed { count(|token| token.is_modal()).max(1 + count(|token| token.is(Keyword::Otherwise))) } else { 0 }
}

fn stray_brace(span: Span) -> (Parsed, Span, Option<Diagnostic>) {
    let error = Diagnostic::error(Code::Syntax, span, "this `}` closes nothing").replace("Remove it", span, "");
    (broken(&[], true), span, Some(error))
}

/// Stands for all that follows too many errors, so that no part of a file is silently left out.
fn unread_rest(extent: Span) -> Node {
    let message = format!("{} statements have errors, so tca stops reading here", limits::FAULTY_STATEMENTS);
    let error = Some(Box::new(Diagnostic::error(Code::Limit, extent.before(), message)));
    let Parsed { statement, replaces } = broken(&[], false);
    Node { statement, head: extent.before(), body: None, doc: None, replaces, extent, lookahead: extent.end, error }
}

impl Node {
    pub(super) fn is_faulty(&self) -> bool {
        self.error.is_some() || matches!(self.statement, Statement::Broken(_))
    }
}
