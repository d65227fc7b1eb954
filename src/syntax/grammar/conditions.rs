//! Conditions, and the durations and lengths that they and other statements hold.

use chumsky::prelude::*;

use super::tokens::*;
use super::triggers::trigger;
use crate::syntax::ast::*;
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;
use crate::syntax::literal::{self, Amount};

const OPERATORS: [(Kind, Op); 6] = [
    (Kind::Less, Op::Less),
    (Kind::AtMost, Op::AtMost),
    (Kind::Equal, Op::Equal),
    (Kind::Unequal, Op::Unequal),
    (Kind::AtLeast, Op::AtLeast),
    (Kind::Greater, Op::Greater),
];

pub(super) fn test() -> Part<Condition> {
    condition(Role::Test, Role::Test.into())
}

/// The first name of each part has the role `subject`, and `offered` is expected there. Any kind of part is read.
pub(super) fn condition(subject: Role, offered: Expected) -> Part<Condition> {
    fn joined(join: fn(Vec<Cond>) -> Cond) -> impl Fn(Vec<Cond>) -> Cond + Clone {
        move |mut parts| if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    }
    let formula = recursive(|formula| {
        let constant = one_keyword([(Keyword::True, true), (Keyword::False, false)]).map(Cond::Constant);
        let inner_test = spanned(formula.clone()).map(|(formula, span)| Condition { formula, span });
        let nested = formula.delimited_by(token(Kind::OpenParen), token(Kind::CloseParen));
        let plain = choice((count(inner_test), question(subject, offered), nested.boxed(), constant.boxed())).boxed();
        let any = take(Expected::default(), None, is_quantifier).ignore_then(plain.clone());
        let atom = any.map(|inner| Cond::Any(Box::new(inner))).or(plain);
        // Only the parity is kept, so that a long run of `not` makes no deep tree.
        let negated = keyword(Keyword::Not).repeated().count().then(atom);
        let negated = negated.map(|(nots, atom)| if nots % 2 == 1 { Cond::Not(Box::new(atom)) } else { atom }).boxed();
        let all = separated(negated, keyword(Keyword::And)).map(joined(Cond::And));
        separated(all, keyword(Keyword::Or)).map(joined(Cond::Or))
    });
    spanned(formula).map(|(formula, span)| Condition { formula, span }).boxed()
}

/// Whether the token is the keyword `any`, and not a fact of that name before what ends a test.
fn is_quantifier(token: Glimpse) -> bool {
    use Keyword::{Applies, Notwithstanding, Otherwise, Subject, Surviving, Unless, While};
    let ends_test = matches!(
        token.next_keyword,
        Some(Applies | Notwithstanding | Otherwise | Subject | Surviving | Unless | While)
    );
    token.is(Keyword::Any) && matches!(token.next_kind, Kind::Name | Kind::OpenParen) && !ends_test
}

/// `trigger NUMBER times [within length]`.
fn count(inner_test: impl Piece<Condition>) -> Part<Cond> {
    let counted = ahead(Expected::default(), |token| token.is_counted).ignore_then(trigger(inner_test));
    let count = counted.try_map(|trigger, tokens: SimpleSpan| match trigger {
        Trigger::Count(count) => Ok(Cond::Count(count)),
        _ => Err(Failure { at: tokens.start, expected: Expected::default() }),
    });
    count.boxed()
}

/// A part of a condition that begins with a name.
fn question(role: Role, offered: Expected) -> Part<Cond> {
    enum Rest {
        Applies,
        Compared(Option<Name>, Op, bool, Duration),
        Member(Name),
    }
    // A reserved word can name a rule or a clause, but no clock, fact, event or period.
    let subject = name_if(offered, role, |token| {
        let names_place = token.next_kind == Kind::Dot || token.next_keyword == Some(Keyword::Applies);
        token.kind == Kind::Name || (token.is_word() && names_place)
    });
    let minus = token(Kind::Minus).ignore_then(name(Role::Clock)).or_not();
    let op = choice(OPERATORS.map(|(kind, op)| token(kind).to(op)));
    let compared = group((minus, op, token(Kind::Minus).or_not(), duration(Role::Bound)));
    let rest = choice((
        compared.map(|(minus, op, sign, bound)| Rest::Compared(minus, op, sign.is_some(), bound)),
        token(Kind::Dot).ignore_then(word(Role::Member)).map(Rest::Member),
        keyword(Keyword::Applies).map(|_| Rest::Applies),
    ));
    let question = subject.then(rest.or_not()).map(|(subject, rest)| match rest {
        None => Cond::Holds(Box::new(Path { first: subject, second: None })),
        Some(Rest::Member(second)) => Cond::Holds(Box::new(Path { first: subject, second: Some(second) })),
        Some(Rest::Applies) => Cond::Applies(subject),
        Some(Rest::Compared(minus, op, negative, bound)) => {
            Cond::Compare(Box::new(Comparison { subject, minus, op, negative, bound }))
        }
    });
    question.boxed()
}

/// A literal, or a name in `role`.
pub(super) fn duration(role: Role) -> Part<Duration> {
    let literal = reading(quiet(Kind::Literal), |text, span| match literal::amount(text) {
        Ok(Amount::Calendar(length)) => Duration::Calendar(length, span),
        Ok(Amount::Fixed(quantity)) => Duration::Literal(Literal { value: Ok(quantity), span }),
        Err(fault) => Duration::Literal(Literal { value: Err(Box::new(fault)), span }),
    });
    literal.or(name(role).map(Duration::Const)).boxed()
}

pub(super) fn length() -> Part<Length> {
    let sign = take(Expected::default(), None, |token| matches!(token.kind, Kind::Plus | Kind::Minus));
    let sign = reading(sign, |text, _| if text == "+" { Sign::Plus } else { Sign::Minus });
    let rest = sign.then(duration(Role::Duration)).repeated().collect();
    duration(Role::Duration).then(rest).map(|(first, rest)| Length { first, rest }).boxed()
}
