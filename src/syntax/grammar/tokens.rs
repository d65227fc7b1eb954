//! The parsers of single tokens, from which the grammar is combined.
//!
//! They see only the class of a token and of the next, and find its text in the parser's state. So the grammar
//! borrows nothing, and is built once for each thread.

use chumsky::DefaultExpected;
use chumsky::error::LabelError;
use chumsky::extra::SimpleState;
use chumsky::input::{InputRef, Stream};
use chumsky::prelude::*;
use chumsky::util::MaybeRef;
use smol_str::SmolStr;
use unicode_normalization::UnicodeNormalization;

use crate::diagnostic::{Diagnostic, Span};
use crate::syntax::ast::{Name, Text};
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{self, Kind, Token};

/// A token and the one after it, which is enough to tell a contextual keyword from a name.
#[derive(Clone, Copy)]
pub(super) struct Glimpse {
    pub kind: Kind,
    pub keyword: Option<Keyword>,
    pub next_kind: Kind,
    pub next_keyword: Option<Keyword>,
    /// Whether what begins here is followed by `NUMBER times`, which makes it a trigger in the middle of a test.
    pub is_counted: bool,
    /// `after` or `before`, if a length begins here and that word follows it.
    pub length_closer: Option<Keyword>,
}

pub(super) struct Written {
    pub text: SmolStr,
    pub span: Span,
    /// If it has been read as a name.
    pub role: Option<Role>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// By token.
    pub written: Vec<Written>,
    /// How many tokens have been read.
    pub read: usize,
    /// The error, if a token is of the right kind and its value is impossible.
    pub invalid: Option<Box<Diagnostic>>,
}

/// chumsky keeps the failures that got furthest, and their union is the expected set.
#[derive(Clone, Copy)]
pub(super) struct Failure {
    pub at: usize,
    pub expected: Expected,
}

pub(super) type Input = Stream<std::vec::IntoIter<Glimpse>>;
pub(super) type Extra = extra::Full<Failure, SimpleState<Notes>, ()>;
pub(super) type Part<T> = Boxed<'static, 'static, Input, T, Extra>;

pub(super) trait Piece<T>: Parser<'static, Input, T, Extra> + Clone + 'static {}
impl<T, P: Parser<'static, Input, T, Extra> + Clone + 'static> Piece<T> for P {}

impl chumsky::error::Error<'static, Input> for Failure {
    fn merge(self, other: Failure) -> Failure {
        Failure { at: self.at, expected: self.expected | other.expected }
    }
}

impl LabelError<'static, Input, DefaultExpected<'static, Glimpse>> for Failure {
    fn expected_found<E>(_: E, _: Option<MaybeRef<'static, Glimpse>>, span: SimpleSpan) -> Failure {
        Failure { at: span.start, expected: Expected::default() }
    }
}

impl Glimpse {
    pub fn is(self, keyword: Keyword) -> bool {
        self.keyword == Some(keyword)
    }

    /// Any word but `not`.
    pub fn is_word(self) -> bool {
        self.kind.is_word() && !self.is(Keyword::Not)
    }
}

/// Takes a token that passes `test`, and gives its index.
pub(super) fn take(
    expected: Expected,
    role: Option<Role>,
    test: impl Fn(Glimpse) -> bool + Copy + 'static,
) -> impl Piece<usize> {
    custom(move |input: &mut InputRef<'static, '_, Input, Extra>| {
        let at = *input.cursor().inner();
        if !input.next().is_some_and(test) {
            return Err(Failure { at, expected });
        }
        let notes = input.state();
        notes.written[at].role = role;
        notes.read = notes.read.max(at + 1);
        Ok(at)
    })
}

/// Takes nothing, and fails unless the next token passes `test`.
pub(super) fn ahead(expected: Expected, test: impl Fn(Glimpse) -> bool + Copy + 'static) -> impl Piece<()> {
    custom(move |input: &mut InputRef<'static, '_, Input, Extra>| match input.peek().is_some_and(test) {
        true => Ok(()),
        false => Err(Failure { at: *input.cursor().inner(), expected }),
    })
}

/// Spares a choice among `keywords` from failing once for each.
pub(super) fn one_ahead(keywords: &[Keyword]) -> impl Piece<()> {
    let expected = keywords.iter().fold(Expected::default(), |all, &keyword| all | keyword.into());
    ahead(expected, move |token| token.keyword.is_some_and(|keyword| expected.has_keyword(keyword)))
}

pub(super) fn token(kind: Kind) -> impl Piece<usize> {
    take(kind.into(), None, move |token| token.kind == kind)
}

/// A token that is read, but not worth offering.
pub(super) fn quiet(kind: Kind) -> impl Piece<usize> {
    take(Expected::default(), None, move |token| token.kind == kind)
}

pub(super) fn keyword(keyword: Keyword) -> impl Piece<usize> {
    take(keyword.into(), None, move |token| token.is(keyword))
}

/// The value of whichever of the keywords comes next.
pub(super) fn one_keyword<T: Clone + 'static, const N: usize>(choices: [(Keyword, T); N]) -> impl Piece<T> {
    choice(choices.map(|(word, value)| keyword(word).to(value)))
}

pub(super) fn name_of(text: &str, span: Span) -> Name {
    Name { text: if text.is_ascii() { SmolStr::new(text) } else { text.nfc().collect() }, span }
}

/// A name in `role`, if the token passes `test`.
pub(super) fn name_if(
    expected: Expected,
    role: Role,
    test: impl Fn(Glimpse) -> bool + Copy + 'static,
) -> impl Piece<Name> {
    take(expected, Some(role), test).map_with(|at, extra| {
        let Written { text, span, .. } = &extra.state().written[at];
        Name { text: text.clone(), span: *span }
    })
}

/// A word that is not reserved.
pub(super) fn name(role: Role) -> impl Piece<Name> {
    name_if(role.into(), role, |token| token.kind == Kind::Name)
}

/// Any word but `not`, for where no keyword can stand.
pub(super) fn word(role: Role) -> impl Piece<Name> {
    name_if(role.into(), role, Glimpse::is_word)
}

/// What `read` makes of the text of a token.
pub(super) fn reading<T: 'static>(token: impl Piece<usize>, read: fn(&str, Span) -> T) -> impl Piece<T> {
    token.map_with(move |at, extra| {
        let Written { text, span, .. } = &extra.state().written[at];
        read(text, *span)
    })
}

pub(super) fn quoted() -> impl Piece<Text> {
    reading(token(Kind::String), |text, span| Text { value: lexer::unquote(text), span })
}

/// Fails the statement with the error that `value` may give.
pub(super) fn checked<T: 'static>(value: impl Piece<Result<T, Box<Diagnostic>>>) -> impl Piece<T> {
    value.try_map_with(|value, extra| {
        value.map_err(|error| {
            extra.state().invalid.get_or_insert(error);
            Failure { at: extra.span().start, expected: Expected::default() }
        })
    })
}

/// With the span of the text that it reads, which must not be empty.
pub(super) fn spanned<T: 'static>(part: impl Piece<T>) -> impl Piece<(T, Span)> {
    part.map_with(|value, extra| {
        let (tokens, written): (SimpleSpan, _) = (extra.span(), &extra.state().written);
        (value, written[tokens.start].span.to(written[tokens.end - 1].span))
    })
}

/// One item or more. Most lists have one, so the vector starts with no room to spare.
pub(super) fn separated<T: 'static, S: 'static>(item: impl Piece<T>, separator: impl Piece<S>) -> Part<Vec<T>> {
    let more = separator.ignore_then(item.clone()).repeated();
    let all = item.map(|first| vec![first]).foldl(more, |mut items, item| {
        items.push(item);
        items
    });
    all.boxed()
}

pub(super) fn list<T: 'static>(item: impl Piece<T>) -> Part<Vec<T>> {
    separated(item, token(Kind::Comma))
}

/// A `part` without which the statement could end, and the comma that may stand before it to let the line break.
pub(super) fn after_comma<T: 'static>(part: impl Piece<T>) -> impl Piece<T> {
    // Where the statement does end, nobody asks what else was expected, and trying each part would take long.
    let comma = custom(|input: &mut InputRef<'static, '_, Input, Extra>| {
        let at = *input.cursor().inner();
        match input.peek().map(|token| token.kind) {
            Some(Kind::End) => return Err(Failure { at, expected: Expected::default() }),
            Some(Kind::Comma) => input.skip(),
            _ => {}
        }
        Ok(())
    });
    comma.ignore_then(part)
}

pub(super) fn glimpses(tokens: &[Token<'_>]) -> Vec<Glimpse> {
    let glimpse = |(at, token): (usize, &Token<'_>)| {
        let next = tokens.get(at + 1).unwrap_or(token);
        Glimpse {
            kind: token.kind,
            keyword: token.keyword,
            next_kind: next.kind,
            next_keyword: next.keyword,
            is_counted: false,
            length_closer: None,
        }
    };
    let mut glimpses: Vec<Glimpse> = tokens.iter().enumerate().map(glimpse).collect();
    for at in (0..glimpses.len()).rev() {
        let Glimpse { kind: Kind::Literal | Kind::Name, next_kind, next_keyword, .. } = glimpses[at] else { continue };
        glimpses[at].length_closer = match next_kind {
            Kind::Plus | Kind::Minus => glimpses.get(at + 2).and_then(|term| term.length_closer),
            _ => next_keyword.filter(|word| matches!(word, Keyword::After | Keyword::Before)),
        };
    }
    for number in 1..glimpses.len() {
        if glimpses[number].kind == Kind::Literal && glimpses[number].next_keyword == Some(Keyword::Times) {
            glimpses[start_of_trigger(&tokens[..number])].is_counted = true;
        }
    }
    glimpses
}

/// Where the trigger that ends `tokens` begins: at its opening parenthesis, its length, or its first name.
fn start_of_trigger(tokens: &[Token<'_>]) -> usize {
    let last = tokens.len() - 1;
    if tokens[last].kind == Kind::CloseParen {
        let mut depth = 0;
        let opening = tokens.iter().rposition(|token| {
            depth += i32::from(token.kind == Kind::CloseParen) - i32::from(token.kind == Kind::OpenParen);
            depth == 0
        });
        return opening.unwrap_or(last);
    }
    let name_end = match tokens {
        [.., name, _, word]
            if word.is(Keyword::Breached) && name.kind.is_word() && tokens[last - 1].is(Keyword::Is) =>
        {
            last - 2
        }
        [.., length, before, _, ends]
            if ends.is(Keyword::Ends) && before.is(Keyword::Before) && length.kind != Kind::Dot =>
        {
            return last - 3;
        }
        [.., name, word] if name.kind == Kind::Name && (word.is(Keyword::Starts) || word.is(Keyword::Ends)) => last - 1,
        _ => last,
    };
    if name_end >= 2 && tokens[name_end - 1].kind == Kind::Dot { name_end - 2 } else { name_end }
}
