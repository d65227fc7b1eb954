//! The lines of a scenario or a trace.

use chumsky::prelude::*;

use super::calendar::date;
use super::conditions::duration;
use super::sentences::{deed, path};
use super::tokens::*;
use crate::diagnostic::Span;
use crate::syntax::ast::*;
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;
use crate::syntax::{dates, lexer, literal};

pub(super) fn step() -> Part<Statement> {
    let dated = take(Expected::default(), None, |token| matches!(token.kind, Kind::Date | Kind::DateAndTime));
    let time = reading(token(Kind::Literal), elapsed).or(checked(reading(dated, dates::step_time)));
    let alone = take(Expected::default(), None, |token| token.kind == Kind::Literal && token.next_kind == Kind::End);
    let unit_named = reading(alone, event_named_like_a_unit).filter_map(|step| step);
    let step =
        time.then(happening()).map(|(time, (happening, instance))| Step { time, happening, instance }).or(unit_named);
    step.map(|step| Statement::Step(Box::new(step))).boxed()
}

/// Before a dot each of these words is a party, and alone `attempt` and `set` are events.
fn is_step_word(token: Glimpse) -> bool {
    match token.keyword {
        Some(Keyword::Wait) => token.next_kind != Kind::Dot,
        Some(Keyword::Attempt | Keyword::Set) => !matches!(token.next_kind, Kind::Dot | Kind::OpenParen | Kind::End),
        _ => false,
    }
}

fn happening() -> Part<(Happening, Option<Box<Instance>>)> {
    let step_word = |word: Keyword| take(word.into(), None, move |token| token.is(word) && is_step_word(token));
    let event = name_if(Role::Event.into(), Role::Event, |token| token.kind == Kind::Name && !is_step_word(token));
    let happening = choice((
        path(event, Role::Action).map(Happening::Event).then(instance().or_not()),
        step_word(Keyword::Wait).to((Happening::Wait, None)),
        step_word(Keyword::Attempt).ignore_then(deed()).map(Happening::Attempt).then(instance().or_not()),
        step_word(Keyword::Set).ignore_then(list(assignment())).map(|assignments| (Happening::Set(assignments), None)),
    ));
    happening.boxed()
}

fn instance() -> Part<Box<Instance>> {
    let bare = take(Role::Key.into(), Some(Role::Key), |token| {
        token.kind.is_word() || matches!(token.kind, Kind::Literal | Kind::Date)
    });
    let bare = reading(bare, |text, span| Text { value: name_of(text, span).text.into(), span });
    let quoted = reading(quiet(Kind::String), |text, span| Text {
        value: name_of(&lexer::unquote(text), span).text.into(),
        span,
    });
    let facts = token(Kind::Comma).ignore_then(assignment()).repeated().collect();
    let whole = bare.or(quoted).then(facts).delimited_by(quiet(Kind::OpenParen), token(Kind::CloseParen));
    spanned(whole).map(|((key, facts), span)| Box::new(Instance { key, facts, span })).boxed()
}

pub(super) fn assignment() -> Part<Assignment> {
    let is_date = ahead(Expected::default(), |token| token.kind == Kind::Date);
    let value = duration(Role::Value).map(Assigned::Plain).or(is_date.ignore_then(date()).map(Assigned::Date));
    let parts = group((name(Role::Fact).then_ignore(token(Kind::Assign)), token(Kind::Minus).or_not(), value));
    parts.map(|(fact, sign, value)| Assignment { fact, negative: sign.is_some(), value }).boxed()
}

pub(super) fn expectation() -> Part<Statement> {
    let expectation = one_keyword([
        (Keyword::Ok, Expectation::Ok),
        (Keyword::Breach, Expectation::Breach),
        (Keyword::Violation, Expectation::Violation),
        (Keyword::Conflict, Expectation::Conflict),
    ]);
    expectation.map(Statement::Expect).boxed()
}

fn elapsed(text: &str, span: Span) -> StepTime {
    StepTime::Elapsed(Literal { value: literal::parse(text).map_err(Box::new), span })
}

/// The step `0 day`, which the lexer takes for one literal.
fn event_named_like_a_unit(text: &str, span: Span) -> Option<Step> {
    let (number, rest) = text.split_once(char::is_whitespace)?;
    let word = rest.trim_start();
    if number.contains(char::is_alphabetic) || !word.chars().all(char::is_alphabetic) {
        return None;
    }
    let time = elapsed(number, Span::new(span.start, span.start + number.len()));
    let first = Name { text: word.into(), span: Span::new(span.end - word.len(), span.end) };
    Some(Step { time, happening: Happening::Event(Path { first, second: None }), instance: None })
}
