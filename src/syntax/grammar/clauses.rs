//! The head and the lines of a state.

use chumsky::prelude::*;

use super::conditions::{condition, duration, length};
use super::sentences::{duty, provisos};
use super::tokens::*;
use super::triggers::triggers;
use crate::syntax::ast::{Condition, Name, Norm, On, Reset, Statement, Timeout};
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

pub(super) fn state() -> Part<Statement> {
    let parts = keyword(Keyword::Initial).or_not().then_ignore(keyword(Keyword::State)).then(word(Role::NewName));
    parts.map(|(initial, name)| Statement::State { initial: initial.is_some(), name }).boxed()
}

pub(super) fn norm(persistent: bool) -> Part<Statement> {
    let when = keyword(Keyword::When).ignore_then(condition(Role::Clock, Role::Clock.into()));
    let parts = group((duty(), when.or_not(), provisos()));
    parts
        .map(move |(duty, when, provisos)| Statement::Norm(Box::new(Norm { persistent, duty, when, provisos })))
        .boxed()
}

pub(super) fn on() -> Part<Statement> {
    let on =
        triggers().then(destination()).map(|(triggers, (when, target, resets))| On { triggers, when, target, resets });
    on.map(|on| Statement::On(Box::new(on))).boxed()
}

pub(super) fn timeout() -> Part<Statement> {
    let clock = name_if(Role::Clock.into(), Role::Clock, |it| it.kind == Kind::Name && it.next_kind == Kind::Greater);
    let parts = group((clock.then_ignore(token(Kind::Greater)).or_not(), length(), destination()));
    let timeout = parts.map(|(clock, bound, (when, target, resets))| Timeout { clock, bound, when, target, resets });
    timeout.map(|timeout| Statement::Timeout(Box::new(timeout))).boxed()
}

/// `when … -> target reset …`, the end of both kinds of transition.
fn destination() -> Part<(Option<Condition>, Name, Vec<Reset>)> {
    let when =
        keyword(Keyword::When).ignore_then(condition(Role::Test, Expected::from(Role::Test) | Role::Clock.into()));
    let reset = name(Role::Clock).then(token(Kind::Assign).ignore_then(duration(Role::Duration)).or_not());
    let resets = keyword(Keyword::Reset).ignore_then(list(reset.map(|(clock, value)| Reset { clock, value })));
    let target = token(Kind::Arrow).ignore_then(word(Role::State));
    group((when.or_not(), target, resets.or_not().map(Option::unwrap_or_default))).boxed()
}
