//! Slips in the shape of a sentence: its order, its parties, its actions and its conditions.

use super::line::Line;
use super::slips::Slip;
use crate::syntax::ast::{Modality, Scope};
use crate::syntax::expected::Role;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{Kind, Token};

/// `while suspended, B must not pay`.
pub(super) fn leading_proviso(line: &Line<'_, '_>) -> Option<Slip> {
    let start = line.sentence_start()?;
    let words = ["while", "during", "unless", "until", "subject to", "notwithstanding", "despite"];
    let operand = line.after_phrase(start, &words)?;
    let comma = line.position(operand, |token| token.kind == Kind::Comma);
    let written = line.text(start..operand);
    let moved = format!("{} {}, {}", line.text(0..start), line.text_from(comma + 1), line.text(start..comma));
    let help = "a sentence begins with its party, or with `after` and an event; all that qualifies it comes last";
    let slip = line.slip(start..comma, format!("`{written}` stands after the duty"), help);
    // Before several sentences, it may be meant for the first or for all.
    Some(slip.rewrite(format!("Move `{written}` to the end"), (!line.has(Keyword::Otherwise)).then_some(moved)))
}

/// `if B fails to pay within 30 days, A may terminate` and `if consumer, A may return`.
pub(super) fn leading_condition(line: &Line<'_, '_>) -> Option<Slip> {
    let body = line.rule_body()?;
    let comma = line.position(body, |token| token.kind == Kind::Comma);
    if let Some(end) = line.after_phrase(body + 2, &["has not"]) {
        let help = "an event is a test too, true once it has happened: write `after EVENT if not Party.action,` or \
                    `unless Party.action`; a duty that was missed `is breached`";
        return Some(line.slip(body..end, "what has not happened is tested with `not`", help));
    }
    let failure = ["fails to", "does not", "doesn ' t", "doesn ’ t"];
    if let Some(action) = line.after_phrase(body + 2, &failure).filter(|&action| action < comma && comma < line.end()) {
        let (head, party) = (line.text(0..body), line.token(body + 1).text);
        let help = format!(
            "if a rule imposes that duty, begin with `after` its name and `is breached`; to impose it here, write \
             `{head} {party} must {}, otherwise {}`",
            line.text(action..comma),
            line.text_from(comma + 1)
        );
        return Some(line.slip(body..comma, "a failure to act is the breach of an obligation", help));
    }
    let start = line.sentence_start()?;
    let test = line.after_phrase(start, &["if", "when", "where", "provided that", "in case"])?;
    let is_name = line.token(test + 1).kind == Kind::Comma;
    let (event, fact) = if is_name { (line.token(test).text, line.token(test).text) } else { ("Party.action", "TEST") };
    let help = format!(
        "for something that happens, write `after {event},`; for something that holds, end the sentence with \
         `while {fact}`; for both, write `after EVENT if {fact},`"
    );
    Some(line.slip(start..test, format!("a sentence cannot begin with `{}`", line.text(start..test)), help))
}

/// The statement twice, with one of the two words at `first` and `first + 2` in each.
fn once_for_each(line: &Line<'_, '_>, first: usize) -> Option<String> {
    if line.has(Keyword::Otherwise) || line.has(Keyword::Without) {
        return None;
    }
    let (one, other) = (line.token(first).text, line.token(first + 2).text);
    let (head, body) = match line.rule_name() {
        Some(name) => (format!("rule {name}_{other}:"), line.rule_body()?),
        None => (String::new(), 0),
    };
    let second = format!("{head} {} {other} {}", line.text(body..first), line.text_from(first + 3));
    Some(format!("{}\n{second}", line.with(first..first + 3, one)))
}

/// `A or B may terminate`, `either party may terminate`.
pub(super) fn several_parties(line: &Line<'_, '_>) -> Option<Slip> {
    let party = if line.previous_role == Some(Role::Party) { line.at - 1 } else { return None };
    let modal = line.position(line.at, Token::is_modal);
    let is_collective = line.after_phrase(party, &["either", "each", "both", "neither", "any", "all", "no"]).is_some();
    let is_or = line.found().is(Keyword::Or);
    if !(is_collective || is_or || line.found().is(Keyword::And)) || modal == line.end() {
        return None;
    }
    let is_obligation = line.token(modal).is(Keyword::Must) && !line.token(modal + 1).is(Keyword::Not);
    if is_obligation && (is_or || line.token(party).text == "either") {
        let help = "oblige one of them, and let the other's act end the rule, as in `Buyer must pay within 30d until Bank.pay`";
        return Some(line.slip(party..modal, "a norm binds one party", help));
    }
    let help = "declare `role Party: Buyer, Seller` and write `Party may terminate`, or write one rule for each party";
    let slip = line.slip(party..modal, "a norm binds one party", help);
    Some(slip.rewrite(
        "Write one for each party",
        once_for_each(line, party).filter(|_| !is_collective && modal == party + 3),
    ))
}

/// `after A.cancel, delivery ends`.
pub(super) fn ending_another_rule(line: &Line<'_, '_>) -> Option<Slip> {
    let start = line.sentence_start().filter(|&start| start < line.at)?;
    let end = line.after_phrase(line.at, &["ends", "lapses", "ceases", "terminates", "expires", "does not apply"])?;
    let help = format!("add `until` and the event to `{}`, or `unless` and a test", line.token(start).text);
    Some(line.slip(start..end, "a rule or period says itself what ends it", help))
}

/// `need not`, `should`, `will`.
pub(super) fn other_modalities(line: &Line<'_, '_>) -> Option<Slip> {
    if !line.expected.has_keyword(Keyword::Must) {
        return None;
    }
    let exempt = ["need not", "does not have to", "is not required to", "is not obliged to"];
    if let Some(end) = line.after_phrase(line.at, &exempt) {
        let help = "put the exception on the rule that imposes the duty: `after EVENT,` if it starts only then, \
                    or `unless TEST` if it is suspended meanwhile";
        return Some(line.slip(line.at..end, "nobody has a duty unless a rule imposes it", help));
    }
    let end = line.after_phrase(line.at, &["should", "will", "ought to", "might", "could"])?;
    let help = "write `must` for an obligation, `must not` for a prohibition and `may` for a permission";
    Some(line.slip(line.at..end, format!("`{}` does not say whether the party is bound", line.found().text), help))
}

/// `must pay and refund`, `must not copy or sell`.
pub(super) fn several_actions(line: &Line<'_, '_>) -> Option<Slip> {
    let help = "write one for each action; only `must a or b` offers a choice";
    if line.previous().kind == Kind::Comma && line.found().keyword.is_none() && line.duty()?.action + 2 == line.at {
        return Some(line.slip_here("a norm names one action", help));
    }
    let is_or = line.found().is(Keyword::Or);
    let duty = line.duty().filter(|_| is_or || line.found().is(Keyword::And))?;
    if is_or && line.previous_role == Some(Role::Place) {
        return Some(line.slip_here("places are joined with `and`", "the priority then holds for each of them"));
    }
    if line.previous_role != Some(Role::Action) {
        if line.expected.has_keyword(Keyword::Or) {
            return None;
        }
        let help = "a choice of actions stands before the limit, as in `must repair or refund within 5 days`; \
                    `otherwise` joins a sentence that follows a breach; any other duty needs a rule of its own";
        return Some(line.slip_here("a sentence holds one duty", help));
    }
    // "Must not copy and sell" may forbid only doing both.
    let is_same = line.at == duty.action + 1 && (is_or || duty.modality != Modality::MustNot);
    let slip = line.slip_here("a norm names one action", help);
    Some(slip.rewrite("Write one for each action", once_for_each(line, duty.action).filter(|_| is_same)))
}

/// `after A.notify and A.waive,` and `after A.notify, A.waive,`.
pub(super) fn several_triggers(line: &Line<'_, '_>) -> Option<Slip> {
    let is_listed =
        line.found().kind == Kind::Dot && line.sentence_start().is_some_and(|start| Some(start) != line.rule_body());
    let is_joined = line.found().is(Keyword::And) && line.expected.has_keyword(Keyword::Or);
    if !is_listed && !is_joined {
        return None;
    }
    let mut help =
        "to wait for both, start with the later and test for the earlier, as in `after Buyer.pay if Buyer.sign`; \
                    if either can come first, write a rule for each order"
            .to_owned();
    if is_joined
        && line.rule_body().is_some_and(|body| body + 4 == line.at)
        && line.token(line.at + 2).kind == Kind::Dot
    {
        let (first, second) = (line.text(line.at - 3..line.at), line.text(line.at + 1..line.at + 4));
        help = help.replace("Buyer.pay if Buyer.sign", &format!("{second} if {first}"));
    }
    Some(line.slip_here("events are joined with `or`, and any one of them counts", help))
}

/// `provided that`, `except if`.
pub(super) fn trailing_condition(line: &Line<'_, '_>) -> Option<Slip> {
    line.duty()?;
    let exception = line.after_phrase(line.at, &["except", "save", "but not"]);
    let end =
        exception.or(line.after_phrase(line.at, &["if", "provided", "where", "whenever", "on condition", "in case"]))?;
    let (test, proviso) = if exception.is_some() { ("not TEST", "unless") } else { ("TEST", "while") };
    let help = format!(
        "to test once, when a rule starts, write `after EVENT if {test},`; to test all along, write `{proviso} TEST`"
    );
    Some(line.slip(line.at..end, format!("`{}` does not say when the test is made", line.text(line.at..end)), help))
}

/// A word of rules in a state, or of states in a rule.
pub(super) fn misplaced_word(line: &Line<'_, '_>) -> Option<Slip> {
    let (is_rule, in_state) = (line.rule_body().is_some(), line.scope == Scope::State);

    Some(match line.found().keyword? {
        Keyword::When if is_rule => line.slip_here(
            "a rule has no `when`",
            "limit it with `within` or `for`, delay it as in `10 days after Buyer.order,`, or make it depend on a fact \
             or a period with `while`; only a clause has clocks",
        ),
        Keyword::While | Keyword::Unless if line.expected.has_keyword(Keyword::Starts) && !in_state => line.slip_here(
            "the test of a start follows `if`",
            "to test once, write `after EVENT if TEST` or `if not TEST`; to suspend a norm, put `while` or `unless` \
             after it",
        ),
        Keyword::Persistent if is_rule => line
            .slip_here(
                "a rule needs no `persistent`",
                "its norm lasts until it is met, runs out or is ended by `until`",
            )
            .rewrite("Remove `persistent`", line.with(line.at..line.at + 1, "")),
        Keyword::Until if in_state => {
            line.slip_here("only a rule has `until`", "a norm in a state ends when the state is left: add an `on` line")
        }
        Keyword::Otherwise if in_state => line.slip_here(
            "only a rule has `otherwise`",
            "name the clause and this state in a trigger, as in `on hire.late is breached -> terminated`",
        ),
        Keyword::Renewing if line.expected.has_keyword(Keyword::For) => {
            line.slip_here("only a period with a length renews", "for example, `for 12 months renewing`")
        }
        _ => return None,
    })
}
