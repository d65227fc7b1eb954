//! Triggers, and the groups that give them a delay or a test.

use chumsky::prelude::*;

use super::calendar::date;
use super::conditions::{length, test};
use super::sentences::path;
use super::tokens::*;
use crate::diagnostic::Span;
use crate::syntax::ast::{Condition, Count, Length, Path, Start, Trigger};
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

/// Whether a length that `closer` ends may come next, where a name could also be something else.
pub(super) fn begins_length(token: Glimpse, closer: Keyword) -> bool {
    let goes_on = token.next_keyword == Some(closer) || matches!(token.next_kind, Kind::Plus | Kind::Minus);
    token.kind == Kind::Literal || (token.kind == Kind::Name && goes_on)
}

/// `length after`, where a start may have a delay.
pub(super) fn delay() -> impl Piece<Length> {
    let is_next = ahead(Role::Duration.into(), |token| begins_length(token, Keyword::After));
    is_next.ignore_then(length()).then_ignore(keyword(Keyword::After))
}

/// The same where a delay is too rare to be offered. A length with no `after` is then a mismatch where it begins.
fn quiet_delay() -> impl Piece<Length> {
    let is_next = ahead(Expected::default(), |token| token.length_closer == Some(Keyword::After));
    is_next.ignore_then(length()).then_ignore(keyword(Keyword::After))
}

/// Takes nothing, and fails unless `length before` may come next.
pub(super) fn counting_back_ahead() -> impl Piece<()> {
    ahead(Expected::default(), |token| token.length_closer == Some(Keyword::Before))
}

/// `delay`, then `triggers [if test]`.
pub(super) fn start(delay: impl Piece<Option<Length>>) -> Part<Start> {
    start_of(delay, triggers(), test())
}

fn start_of(
    delay: impl Piece<Option<Length>>,
    triggers: impl Piece<Vec<Trigger>>,
    test: impl Piece<Condition>,
) -> Part<Start> {
    let parts = group((delay, triggers, keyword(Keyword::If).ignore_then(test).or_not()));
    parts.map(|(delay, triggers, test)| Start { delay, triggers, test }).boxed()
}

/// `[length after] triggers [if test]`, as one trigger unless it is a plain list.
pub(super) fn trigger_group() -> Part<Vec<Trigger>> {
    let whole = spanned(start(quiet_delay().or_not())).map(|(start, span)| match start {
        Start { delay: None, triggers, test: None } => triggers,
        _ => vec![Trigger::Group(Box::new(start), span)],
    });
    whole.boxed()
}

pub(super) fn triggers() -> Part<Vec<Trigger>> {
    separated(trigger(test()), keyword(Keyword::Or))
}

/// One trigger, in whose parentheses a `test` may stand.
pub(super) fn trigger(test: impl Piece<Condition>) -> Part<Trigger> {
    let whole = recursive(|trigger| {
        let list = separated(trigger, keyword(Keyword::Or));
        let enclosed = start_of(quiet_delay().or_not(), list.clone(), test)
            .delimited_by(quiet(Kind::OpenParen), token(Kind::CloseParen));
        let enclosed = spanned(enclosed).map(|(start, span)| Trigger::Group(Box::new(start), span));
        let delayed = spanned(quiet_delay().then(list)).map(|((delay, triggers), span)| {
            Trigger::Delayed(Box::new(Start { delay: Some(delay), triggers, test: None }), span)
        });
        let may_be_compound =
            ahead(Expected::default(), |token| token.kind == Kind::OpenParen || token.length_closer.is_some());
        let compound = may_be_compound.ignore_then(choice((enclosed.boxed(), delayed.boxed(), counted_back())));
        counted(choice((compound.boxed(), named(), date().map(Trigger::Date).boxed())))
    });
    whole.boxed()
}

/// An event, or what happens to a period or a place.
fn named() -> Part<Trigger> {
    // A reserved word can name a rule or a clause, but no party, event or period.
    let first = name_if(Role::Trigger.into(), Role::Trigger, |token| {
        let names_place = token.next_kind == Kind::Dot || token.next_keyword == Some(Keyword::Is);
        token.kind == Kind::Name || (token.is_word() && names_place)
    });
    type Signal = fn(Path, Span) -> Trigger;
    let signal = choice((
        keyword(Keyword::Starts).to(Trigger::Starts as Signal),
        keyword(Keyword::Ends).to(Trigger::Ends as Signal),
        keyword(Keyword::Is).then(keyword(Keyword::Breached)).to(Trigger::Breached as Signal),
    ));
    let signal = one_ahead(&[Keyword::Starts, Keyword::Ends, Keyword::Is]).ignore_then(signal);
    let whole = spanned(path(first, Role::Member).then(signal.or_not())).map(|((path, signal), span)| match signal {
        Some(signal) => signal(path, span),
        None => Trigger::Event(path),
    });
    whole.boxed()
}

/// `length before period ends`.
fn counted_back() -> Part<Trigger> {
    let is_end = |token: Glimpse| token.kind == Kind::Name && token.next_kind != Kind::Dot;
    let period = name_if(Role::Period.into(), Role::Period, is_end);
    let parts = length().then_ignore(keyword(Keyword::Before)).then(period).then_ignore(keyword(Keyword::Ends));
    spanned(parts).map(|((lead, period), span)| Trigger::Before(Box::new(lead), period, span)).boxed()
}

/// `trigger [NUMBER times [within length]]`.
fn counted(trigger: impl Piece<Trigger>) -> Part<Trigger> {
    let is_count = |token: Glimpse| token.kind == Kind::Literal && token.next_keyword == Some(Keyword::Times);
    let times = reading(take(Expected::default(), None, is_count), |text, span| (text.parse().ok(), span));
    let window = keyword(Keyword::Within).ignore_then(length());
    let count = times.then_ignore(keyword(Keyword::Times)).then(window.or_not());
    let whole = spanned(trigger.then(count.or_not())).map(|((trigger, count), span)| match count {
        Some(((times, times_span), within)) => {
            Trigger::Count(Box::new(Count { trigger, times, times_span, within, span }))
        }
        None => trigger,
    });
    whole.boxed()
}
