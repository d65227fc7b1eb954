//! The grammar of one statement, without its body.

mod calendar;
mod clauses;
mod conditions;
mod declarations;
mod sentences;
mod steps;
mod tokens;
mod triggers;

use chumsky::Parser;
use chumsky::extra::SimpleState;
use chumsky::input::Stream;
use smol_str::SmolStr;

use self::tokens::{Failure, Notes, Part, Written};
use super::ast::{Name, Scope, Statement};
use super::expected::{Expected, Role};
use super::keywords::Keyword;
use super::lexer::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic};
use crate::limits;

thread_local! {
    static GRAMMAR: Part<Parsed> = declarations::statement();
}

pub(super) struct Parsed {
    pub statement: Statement,
    pub replaces: bool,
}

/// Where a statement stops making sense, and what could have stood there.
#[derive(Clone, Debug)]
pub(super) struct Mismatch {
    /// An index into the statement's tokens.
    pub at: usize,
    pub expected: Expected,
    /// The role of the token before, if that was read as a name.
    pub previous_role: Option<Role>,
    /// The error, if the token is of the right kind and its value is impossible.
    pub invalid: Option<Box<Diagnostic>>,
}

/// `tokens` end with [`Kind::End`]. A statement is read in any `scope`, so that it can be told where it belongs.
pub(super) fn parse(tokens: &[Token<'_>], scope: Scope) -> Result<Parsed, Mismatch> {
    let (outcome, Notes { written, invalid, .. }) = run(tokens, scope);
    outcome.map_err(|Failure { at, expected }| Mismatch {
        at,
        expected: if at == 0 { first_words(scope) } else { expected },
        previous_role: at.checked_sub(1).and_then(|previous| written.get(previous)?.role),
        invalid,
    })
}

/// For each token that can be read, its role if it is read as a name.
pub(super) fn roles(tokens: &[Token<'_>], scope: Scope) -> Vec<Option<Role>> {
    let (_, notes) = run(tokens, scope);
    notes.written[..notes.read].iter().map(|token| token.role).collect()
}

pub(super) fn name_of(token: Token<'_>) -> Name {
    tokens::name_of(token.text, token.span)
}

fn run(tokens: &[Token<'_>], scope: Scope) -> (Result<Parsed, Failure>, Notes) {
    if let Some(at) = too_deep(tokens) {
        let what = if tokens[at].kind == Kind::OpenParen { "parentheses" } else { "delays" };
        let message = format!("{what} are nested more than {} deep", limits::NESTING);
        let invalid = Some(Box::new(Diagnostic::error(Code::Limit, tokens[at].span, message)));
        return (Err(Failure { at, expected: Expected::default() }), Notes { invalid, ..Notes::default() });
    }
    let mut glimpses = tokens::glimpses(tokens);
    if begins_with_party(tokens, scope) {
        glimpses[0].keyword = None;
    }
    let written = tokens.iter().map(|token| Written { text: text_of(token), span: token.span, role: None }).collect();
    let mut notes = SimpleState(Notes { written, read: 0, invalid: None });
    let outcome =
        GRAMMAR.with(|grammar| grammar.parse_with_state(Stream::from_iter(glimpses), &mut notes).into_result());
    (outcome.map_err(|failures| failures[0]), notes.0)
}

/// Copies only what the tree may hold.
fn text_of(token: &Token<'_>) -> SmolStr {
    match (token.keyword, token.kind) {
        (Some(keyword), _) => SmolStr::new_static(keyword.word()),
        (None, Kind::Dot | Kind::Comma | Kind::Colon | Kind::End) => SmolStr::default(),
        (None, Kind::Name) => name_of(*token).text,
        (None, _) => SmolStr::new(token.text),
    }
}

/// The first parenthesis or delay that would take too much of the call stack.
fn too_deep(tokens: &[Token<'_>]) -> Option<usize> {
    // A delay covers the rest of its list, so it stays open up to the parenthesis that closes that list.
    let mut depth = 0;
    let mut outer_depths = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if token.kind == Kind::OpenParen {
            outer_depths.push(depth);
            depth += 1;
        } else if token.kind == Kind::CloseParen {
            depth = outer_depths.pop().unwrap_or(depth);
        } else if token.kind == Kind::Comma && outer_depths.is_empty() {
            depth = 0;
        } else if token.is(Keyword::After) && at > 0 && matches!(tokens[at - 1].kind, Kind::Literal | Kind::Name) {
            depth += 1;
        }
        if depth > limits::NESTING {
            return Some(at);
        }
    }
    None
}

/// Whether a contextual keyword that begins the line would be the party of a norm.
fn begins_with_party(tokens: &[Token<'_>], scope: Scope) -> bool {
    let [first, second, third] = [0, 1, 2].map(|at: usize| &tokens[at.min(tokens.len() - 1)]);
    // A norm outside a state is read only to be told where it belongs, and a section may be named `may`.
    let is_norm = !first.is(Keyword::Section) && second.is_modal() && third.kind.is_word();
    first.kind == Kind::Name && (is_norm || (scope == Scope::State && third.kind != Kind::Colon))
}

/// What a statement can begin with in `scope`.
fn first_words(scope: Scope) -> Expected {
    let others = match scope {
        Scope::State => Role::Party.into(),
        Scope::Scenario | Scope::Trace => Kind::Literal.into(),
        _ => Expected::default(),
    };
    let keywords = Keyword::ALL.iter().filter(|keyword| keyword.scopes().contains(&scope));
    keywords.fold(others, |expected, &keyword| expected | keyword.into())
}
