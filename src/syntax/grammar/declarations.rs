//! Which statement a line is, and the statements that declare names.

use chumsky::prelude::*;

use super::tokens::*;
use super::{Parsed, calendar, clauses, conditions, sentences, steps, triggers};
use crate::syntax::ast::{Allow, Claim, Fact, FactValues, Labelled, Name, Roles, Statement};
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

pub(super) fn statement() -> Part<Parsed> {
    let begun = |word: Keyword, rest: Part<Statement>| keyword(word).ignore_then(rest).boxed();
    let rule = begun(Keyword::Rule, sentences::rule());
    let period = begun(Keyword::Period, sentences::period());
    let clause = begun(Keyword::Clause, word(Role::NewName).map(Statement::Clause).boxed());
    let constant = begun(Keyword::Const, constant());
    let termination = termination();
    let is_party = |first: Glimpse| first.keyword.is_none_or(|keyword| keyword.scopes().is_empty());
    // The commonest come first.
    let plain = choice([
        rule.clone(),
        begun(Keyword::On, clauses::on()),
        ahead(Expected::default(), is_party).ignore_then(clauses::norm(false)).boxed(),
        steps::step(),
        clauses::state(),
        period.clone(),
        begun(Keyword::Timeout, clauses::timeout()),
        begun(Keyword::Persistent, clauses::norm(true)),
        begun(Keyword::Action, of_a_kind(word(Role::NewName)).map(Statement::Actions).boxed()),
        begun(Keyword::Party, labelled(name(Role::NewName)).map(Statement::Parties).boxed()),
        begun(Keyword::Event, named_event()),
        begun(Keyword::Event, of_a_kind(name(Role::NewName)).map(Statement::Events).boxed()),
        begun(Keyword::Clock, list(name(Role::NewName)).map(Statement::Clocks).boxed()),
        clause.clone(),
        constant.clone(),
        fact(),
        begun(Keyword::Section, sentences::section()),
        begun(Keyword::Exclusive, two_or_more(sentences::deed()).map(Statement::Exclusive).boxed()),
        begun(Keyword::Condition, named_test()),
        begun(Keyword::Role, roles()),
        begun(Keyword::Once, list(sentences::path(name(Role::Event), Role::Action)).map(Statement::Once).boxed()),
        termination.clone(),
        begun(Keyword::Allow, allow()),
        begun(Keyword::Claim, claim()),
        begun(Keyword::Scenario, word(Role::NewName).map(Statement::Scenario).boxed()),
        begun(Keyword::Given, list(steps::assignment()).map(Statement::Given).boxed()),
        begun(Keyword::Expect, steps::expectation()),
        begun(Keyword::Contract, quoted().map(Statement::Title).boxed()),
        begun(Keyword::Import, quoted().map(Statement::Import).boxed()),
        begun(Keyword::Remove, word(Role::Imported).map(Statement::Remove).boxed()),
        keyword(Keyword::Calendar).to(Statement::Calendar).boxed(),
        calendar::line().map(Statement::CalendarLine).boxed(),
    ]);
    let replacement = keyword(Keyword::Replace).ignore_then(choice([rule, period, clause, constant, termination]));
    let plain = plain.map(|statement| Parsed { statement, replaces: false });
    plain.or(replacement.map(|statement| Parsed { statement, replaces: true })).then_ignore(token(Kind::End)).boxed()
}

fn labelled(name: impl Piece<Name>) -> Part<Vec<Labelled>> {
    list(name.then(quoted().or_not()).map(|(name, label)| Labelled { name, label: label.map(Box::new), each: None }))
}

/// Names that may be followed by `for each kind`.
fn of_a_kind(name: impl Piece<Name>) -> Part<Vec<Labelled>> {
    let whole = labelled(name).then(sentences::each());
    whole.map(|(names, each)| names.into_iter().map(|name| Labelled { each: each.clone(), ..name }).collect()).boxed()
}

fn two_or_more<T: 'static>(item: impl Piece<T>) -> impl Piece<Vec<T>> {
    item.separated_by(token(Kind::Comma)).at_least(2).collect()
}

fn fact() -> Part<Statement> {
    let number = take(Keyword::Number.into(), None, |it| it.is(Keyword::Number) && it.next_kind != Kind::Comma);
    let date = take(Keyword::Date.into(), None, |it| it.is(Keyword::Date) && it.next_kind != Kind::Comma);
    let values = number
        .to(FactValues::Number)
        .or(date.to(FactValues::Date))
        .or(two_or_more(name(Role::NewName)).map(FactValues::Listed));
    let head = keyword(Keyword::Changing).or_not().then_ignore(keyword(Keyword::Fact));
    let with_values = name(Role::NewName).then_ignore(token(Kind::Colon)).then(values);
    let with_values = with_values.map(|(name, values)| (vec![name], values));
    let yes_or_no = list(name(Role::NewName)).map(|names| (names, FactValues::YesOrNo));
    let fact = group((head, with_values.or(yes_or_no), sentences::each()))
        .map(|(changing, (names, values), each)| Fact { names, is_changing: changing.is_some(), values, each });
    fact.map(|fact| Statement::Fact(Box::new(fact))).boxed()
}

fn named_event() -> Part<Statement> {
    let parts = name(Role::NewName).then_ignore(quiet(Kind::Colon)).then(triggers::trigger_group());
    parts.map(|(name, triggers)| Statement::NamedEvent(name, triggers)).boxed()
}

fn named_test() -> Part<Statement> {
    let parts = name(Role::NewName).then_ignore(token(Kind::Colon)).then(conditions::test());
    parts.map(|(name, test)| Statement::NamedTest(name, Box::new(test))).boxed()
}

fn roles() -> Part<Statement> {
    let names = name(Role::NewName).separated_by(token(Kind::Comma)).at_least(1).at_most(2).collect();
    let parts = names.then_ignore(token(Kind::Colon)).then(two_or_more(name(Role::Party)));
    parts.map(|(names, parties)| Statement::Roles(Box::new(Roles { names, parties }))).boxed()
}

fn termination() -> Part<Statement> {
    let word = reading(keyword(Keyword::Terminates), name_of).then_ignore(keyword(Keyword::On));
    word.then(triggers::trigger_group()).map(|(word, triggers)| Statement::Terminates(word, triggers)).boxed()
}

fn constant() -> Part<Statement> {
    let parts = name(Role::NewName).then_ignore(token(Kind::Assign)).then(conditions::length());
    parts.map(|(name, length)| Statement::Const(name, Box::new(length))).boxed()
}

fn allow() -> Part<Statement> {
    let parts = group((sentences::place(), keyword(Keyword::With).ignore_then(sentences::place()).or_not(), quoted()));
    parts.map(|(first, second, reason)| Statement::Allow(Box::new(Allow { first, second, reason }))).boxed()
}

fn claim() -> Part<Statement> {
    let is_never = one_keyword([(Keyword::Never, true), (Keyword::Sometimes, false)]);
    let parts = group((word(Role::NewName).then_ignore(token(Kind::Colon)), is_never, conditions::test()));
    parts.map(|(name, is_never, test)| Statement::Claim(Box::new(Claim { name, is_never, test }))).boxed()
}
