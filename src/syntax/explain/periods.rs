//! Slips in speaking of periods and notices.

use super::line::Line;
use super::slips::Slip;
use crate::syntax::expected::Role;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

/// `30 days before A.leave,`, `no later than 30 days before term ends` and `renewing unless A.notify 30 days before`.
pub(super) fn counting_back(line: &Line<'_, '_>) -> Option<Slip> {
    let length = if line.found().kind == Kind::Literal { line.at } else { line.at.checked_sub(1)? };
    let end = line.after_phrase(length + 1, &["before", "prior to"])?;
    let is_of_an_action = line.previous_role == Some(Role::Action);
    let help = "write `30 days before term ends` at the beginning of a rule, or after `until` or `by`, as in \
                `may extend only until 30 days before term ends`; the period needs a `for`";
    let slip =
        line.slip(length..end, "a length counts back only from the end of a period, and is then a trigger", help);
    if line.token(length).kind == Kind::Literal && !is_of_an_action { Some(slip) } else { None }
}

/// `after outage for 15 days,`.
pub(super) fn lasting_condition(line: &Line<'_, '_>) -> Option<Slip> {
    let length = line.token(line.at + 1);
    let follows_until = line.tokens[..line.at].iter().any(|token| token.is(Keyword::Until));
    if follows_until
        || !line.found().is(Keyword::For)
        || !line.expected.has_keyword(Keyword::If)
        || length.kind != Kind::Literal
    {
        return None;
    }
    let help = format!(
        "begin with `{} after`, and name what would cut that time short after `until`, as in \
         `30 days after payment is breached, Provider may suspend until Customer.pay`",
        length.text
    );
    Some(line.slip(line.at..line.at + 2, "an event has no length", help))
}

/// `after the end of term`, `at the end of each month`.
pub(super) fn end_of_a_period(line: &Line<'_, '_>) -> Option<Slip> {
    let start = line.at.checked_sub(1)?;
    let is_at = line.rule_body() == Some(start) && line.after_phrase(start, &["at"]).is_some();
    if !is_at && line.previous_role != Some(Role::Trigger) {
        return None;
    }
    let noun = line.after_phrase(start, &["the", "at the"]).unwrap_or(start);
    let end = line.after_phrase(noun, &["end of", "expiry of", "expiration of"]);
    let name = end.or(line.after_phrase(noun, &["start of", "beginning of"]))?;
    let name = line.after_phrase(name, &["the", "each"]).unwrap_or(name);
    let after = if is_at { "after " } else { "" };
    let signal = format!("{after}{} {}", line.token(name).text, if end.is_some() { "ends" } else { "starts" });
    let slip = line.slip(
        start..name + 1,
        "`starts` and `ends` follow the name of a period",
        "for example, `after term ends,`",
    );
    Some(slip.rewrite(format!("Write `{signal}`"), line.with(start..name + 1, &signal)))
}

/// `period p: between A.sign and A.cancel`, `period p: from A.sign until A.cancel or 45 days`.
pub(super) fn bounds_of_a_period(line: &Line<'_, '_>) -> Option<Slip> {
    if !line.token(usize::from(line.token(0).is(Keyword::Replace))).is(Keyword::Period) {
        return None;
    }
    let length = line.position(0, |token| token.is(Keyword::For));
    if line.found().is(Keyword::If) && length + 2 == line.at && line.has(Keyword::From) {
        let end = line.position(line.at, |token| matches!(token.keyword, Some(Keyword::Until | Keyword::Renewing)));
        let moved = format!("{} {}", line.text(line.at..end), line.text(length..line.at));
        let slip = line.slip_here("`if` stands before `for`", "it is tested once, as the period would start");
        return Some(slip.rewrite("Move `if` before `for`", line.with(length..end, &moved)));
    }
    let message = "a period has `from`, `for` and `until`, in that order";
    let help =
        "for example, `period review: from Buyer.claim for 45 days until Seller.decide`, which ends with the earlier";
    let until = line.position(0, |token| token.is(Keyword::Until));
    let rewritten = if line.found().text == "between" {
        let and = line.position(line.at, |token| token.is(Keyword::And));
        line.with(line.at..and + 1, &format!("from {} until", line.text(line.at + 1..and)))
    } else if line.found().kind == Kind::Literal && line.previous().is(Keyword::Or) && until < line.at {
        line.with(until..line.at + 1, &format!("for {} {}", line.found().text, line.text(until..line.at - 1)))
    } else if let Some((length, triggers)) = length_from_a_trigger(line) {
        let end = line.part_end(triggers);
        line.with(line.at..end, &format!("from {} for {}", line.text(triggers..end), line.token(length).text))
    } else if line.found().kind == Kind::Literal && line.previous().kind == Kind::Colon {
        line.with(line.at..line.at, "for")
    } else if line.found().is(Keyword::For) && until < line.at {
        format!("{} {} {}", line.text(0..until), line.text_from(line.at), line.text(until..line.at))
    } else {
        return None;
    };
    Some(line.slip_here(message, help).rewrite("Write it with `from`, `for` and `until`", rewritten))
}

/// The indices of the length and the trigger in `60 days from A.sign` or `within 60 days after A.sign`. Without
/// `within`, "60 days after" may as well be a delay.
fn length_from_a_trigger(line: &Line<'_, '_>) -> Option<(usize, usize)> {
    let is_within = line.found().is(Keyword::Within);
    let length = line.at + usize::from(is_within);
    let words: &[&str] = if is_within { &["from", "of", "after", "following"] } else { &["from"] };
    let is_opening = line.previous().kind == Kind::Colon && line.token(length).kind == Kind::Literal;
    Some((length, line.after_phrase(length + 1, words).filter(|_| is_opening)?))
}

/// `without prior notice`, `without 10 days' notice`.
pub(super) fn notice_without_an_event(line: &Line<'_, '_>) -> Option<Slip> {
    let without = (line.at.saturating_sub(2)..line.at).find(|&at| line.token(at).is(Keyword::Without))?;
    let help = "name the action that gives it, and then any time ahead, as in `without Provider.notify 10 days before`";
    Some(line.slip(without..line.part_end(line.at), "a notice or a consent is something that a party does", help))
}
