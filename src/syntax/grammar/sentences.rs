//! Rules, periods and sections, and the duties and provisos that they are made of.

use chumsky::prelude::*;

use super::conditions::{length, test};
use super::tokens::*;
use super::triggers::{begins_length, counting_back_ahead, delay, start, trigger_group, triggers};
use crate::syntax::ast::*;
use crate::syntax::expected::Role;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

pub(super) fn rule() -> Part<Statement> {
    let after = keyword(Keyword::After).to(None).or(delay().map(Some)).or(counting_back_ahead().to(None));
    let start = start(after).then_ignore(token(Kind::Comma));
    let sentences = separated(sentence(), after_comma(keyword(Keyword::Otherwise)));
    let parts =
        group((word(Role::NewName), label().then(each()).then_ignore(token(Kind::Colon)), start.or_not(), sentences));
    parts
        .map(|(name, (label, each), start, sentences)| {
            Statement::Rule(Box::new(Rule { name, label, each, start, sentences }))
        })
        .boxed()
}

pub(super) fn period() -> Part<Statement> {
    let start = keyword(Keyword::From).ignore_then(start(delay().or_not()));
    let condition = choice((
        keyword(Keyword::If).ignore_then(test()).map(Renewal::If),
        after_comma(keyword(Keyword::Unless)).ignore_then(test()).map(Renewal::Unless),
    ));
    let renewal = after_comma(keyword(Keyword::Renewing)).ignore_then(condition.or_not());
    let renewal = renewal.map(|condition| condition.unwrap_or(Renewal::Always)).boxed();
    let length = after_comma(keyword(Keyword::For)).ignore_then(length()).then(renewal.or_not());
    let until = after_comma(keyword(Keyword::Until)).ignore_then(trigger_group());
    let parts = group((
        name(Role::NewName),
        label().then(each()).then_ignore(token(Kind::Colon)),
        start.or_not(),
        length.or_not(),
        until.or_not(),
    ));
    let period = parts.map(|(name, (label, each), start, length, until)| {
        let (length, renewal) = length.unzip();
        Period { name, label, each, start, length, renewal: renewal.flatten(), until: until.unwrap_or_default() }
    });
    period.map(|period| Statement::Period(Box::new(period))).boxed()
}

pub(super) fn section() -> Part<Statement> {
    let heading =
        group((label(), each(), provisos())).map(|(label, each, provisos)| Box::new(Heading { label, each, provisos }));
    word(Role::NewName).then(heading).map(|(name, heading)| Statement::Section(name, heading)).boxed()
}

/// What the text that is signed calls a rule, a period or a section, such as `"5.1"`.
fn label() -> impl Piece<Option<Box<Text>>> {
    ahead(Default::default(), |token| token.kind == Kind::String).ignore_then(quoted()).map(Box::new).or_not()
}

/// `for each kind`, if that comes next.
pub(super) fn each() -> impl Piece<Option<Box<Each>>> {
    let opening = take(Keyword::Each.into(), None, |it| it.is(Keyword::For) && it.next_keyword == Some(Keyword::Each));
    let whole = spanned(opening.then(keyword(Keyword::Each)).ignore_then(word(Role::Kind)));
    whole.map(|(kind, span)| Box::new(Each { kind, span })).or_not()
}

fn sentence() -> Part<Sentence> {
    enum Tail {
        Until(Vec<Trigger>),
        Proviso(Proviso),
    }
    let tail = keyword(Keyword::Until).ignore_then(trigger_group()).map(Tail::Until).or(proviso().map(Tail::Proviso));
    let bare = duty().map(|duty| Sentence { span: duty.span, duty, until: Vec::new(), provisos: Vec::new() });
    let whole = bare.foldl(after_comma(spanned(tail)).repeated(), |mut sentence, (tail, span)| {
        sentence.span.end = span.end;
        match tail {
            Tail::Until(mut triggers) => sentence.until.append(&mut triggers),
            Tail::Proviso(proviso) => sentence.provisos.push(proviso),
        }
        sentence
    });
    whole.boxed()
}

pub(super) fn duty() -> Part<Duty> {
    let action = || word(Role::Action).map(|action| vec![action]);
    let promptly = reading(keyword(Keyword::Promptly), |word, span| {
        let length = Length { first: Duration::Const(name_of(word, span)), rest: Vec::new() };
        Limit::Within { keyword: span, is_for: false, length }
    });
    let by = keyword(Keyword::By).ignore_then(trigger_group()).map(|triggers| match triggers[..] {
        [Trigger::Date(date)] => Limit::By(date),
        _ => Limit::ByTriggers(triggers),
    });
    let deadline = after_comma(choice((within(Keyword::Within), promptly, by))).or_not();
    let obligation = separated(word(Role::Action), keyword(Keyword::Or)).then(deadline);
    let obligation = obligation.map(|(actions, limit)| Predicate { limit, ..Predicate::new(Modality::Must, actions) });
    let ban_tail = within(Keyword::For)
        .map(|limit| (Some(limit), None))
        .or(notice(Keyword::Without).map(|notice| (None, Some(notice))));
    let prohibition = action().then(after_comma(ban_tail).or_not()).map(|(actions, tail)| {
        let (limit, notice) = tail.unwrap_or_default();
        Predicate { limit, notice, ..Predicate::new(Modality::MustNot, actions) }
    });
    let permission = group((
        action(),
        after_comma(keyword(Keyword::Only)).or_not(),
        after_comma(notice(Keyword::With)).or_not(),
        after_comma(within(Keyword::For)).or_not(),
    ));
    let permission = permission.map(|(actions, only, notice, limit)| Predicate {
        is_only: only.is_some(),
        notice,
        limit,
        ..Predicate::new(Modality::May, actions)
    });
    let after_must = keyword(Keyword::Not).ignore_then(prohibition).boxed().or(obligation.boxed());
    let predicate =
        keyword(Keyword::Must).ignore_then(after_must).or(keyword(Keyword::May).ignore_then(permission.boxed()));
    let duty = spanned(name(Role::Party).then(predicate)).map(|((party, predicate), span)| {
        let Predicate { modality, actions, limit, notice, is_only } = predicate;
        Duty { party, modality, actions, limit, notice, is_only, span }
    });
    duty.boxed()
}

/// All of a duty that follows its party.
struct Predicate {
    modality: Modality,
    actions: Vec<Name>,
    limit: Option<Limit>,
    notice: Option<Box<Notice>>,
    is_only: bool,
}

impl Predicate {
    fn new(modality: Modality, actions: Vec<Name>) -> Predicate {
        Predicate { modality, actions, limit: None, notice: None, is_only: false }
    }
}

/// Both `within` and `for` are read, and only the one that is good English is offered.
fn within(offered: Keyword) -> Part<Limit> {
    let word = take(offered.into(), None, |token| token.is(Keyword::Within) || token.is(Keyword::For));
    let parts = reading(word, |word, span| (span, word == Keyword::For.word())).then(length());
    parts.map(|((keyword, is_for), length)| Limit::Within { keyword, is_for, length }).boxed()
}

/// `word triggers [length before]`.
fn notice(word: Keyword) -> Part<Box<Notice>> {
    use Keyword::{Before, Notwithstanding, Otherwise, Unless, While};
    // In `unless before`, the second word is a fact.
    let is_lead = |token: Glimpse| {
        begins_length(token, Before) && !matches!(token.keyword, Some(While | Unless | Notwithstanding | Otherwise))
    };
    let lead = ahead(Role::Duration.into(), is_lead).ignore_then(length()).then_ignore(keyword(Before));
    let parts = keyword(word).ignore_then(triggers()).then(lead.or_not());
    parts.map(|(triggers, lead)| Box::new(Notice { triggers, lead })).boxed()
}

fn proviso() -> Part<Proviso> {
    let places = separated(place(), keyword(Keyword::And));
    let kind = choice((
        keyword(Keyword::While).ignore_then(test()).map(ProvisoKind::While),
        keyword(Keyword::Unless).ignore_then(test()).map(ProvisoKind::Unless),
        keyword(Keyword::Subject).then(keyword(Keyword::To)).ignore_then(places.clone()).map(ProvisoKind::SubjectTo),
        keyword(Keyword::Notwithstanding).ignore_then(places).map(ProvisoKind::Notwithstanding),
        keyword(Keyword::Surviving).to(ProvisoKind::Surviving),
    ));
    spanned(kind).map(|(kind, span)| Proviso { kind, span }).boxed()
}

pub(super) fn provisos() -> impl Piece<Vec<Proviso>> {
    after_comma(proviso()).repeated().collect()
}

/// `first`, and after a dot a word in the role `second`, if there is one.
pub(super) fn path(first: impl Piece<Name>, second: Role) -> impl Piece<Path> {
    first.then(token(Kind::Dot).ignore_then(word(second)).or_not()).map(|(first, second)| Path { first, second })
}

pub(super) fn place() -> Part<Path> {
    path(word(Role::Place), Role::State).boxed()
}

/// `Party.action`.
pub(super) fn deed() -> Part<Path> {
    let parts = name(Role::Party).then_ignore(token(Kind::Dot)).then(word(Role::Action));
    parts.map(|(first, second)| Path { first, second: Some(second) }).boxed()
}
