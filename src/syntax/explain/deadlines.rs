//! Slips in saying when something is due.

use super::line::Line;
use super::slips::Slip;
use crate::syntax::ast::Modality;
use crate::syntax::expected::Role;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{Kind, Token};

const PROMPT: [&str; 11] = [
    "without delay",
    "without undue delay",
    "without unreasonable delay",
    "as soon as possible",
    "as soon as practicable",
    "as soon as reasonably possible",
    "as soon as reasonably practicable",
    "within a reasonable time",
    "in good time",
    "expeditiously",
    "asap",
];

/// `promptly and in any event within 5 days`, `within 5 days or 3 business days, whichever is earlier`.
pub(super) fn two_limits(line: &Line<'_, '_>) -> Option<Slip> {
    const MESSAGE: &str = "a norm has one time limit";
    let duty = line.duty().filter(|duty| duty.modality == Modality::Must)?;
    let whichever = line.position(line.at, |token| token.text == "whichever");
    if whichever < line.end() {
        let help = "for the earlier of two, write a rule for each; for the later, declare a period for each, and write \
                    `within 0 unless first or second`";
        return Some(line.slip(line.at..line.end(), MESSAGE, help));
    }
    if line.after_phrase(line.at, &["instead of", "in place of"]).is_some_and(|at| line.token(at).kind == Kind::Literal)
    {
        let help =
            "write a rule for each case, as in `after Buyer.order if urgent,` and `after Buyer.order if not urgent,`";
        return Some(line.slip(line.at..line.at + 3, MESSAGE, help));
    }
    let skip = |at: usize, phrases: &[&str]| line.after_phrase(at, phrases).unwrap_or(at);
    let first = duty.action + 1;
    let joint = line.after_phrase(first, &PROMPT).or(line.after_phrase(first, &["promptly"]))?;
    let second = line.after_phrase(skip(joint, &[","]), &["and", "but"])?;
    let second = skip(skip(skip(second, &[","]), &["in any event", "in any case", "at the latest"]), &[","]);
    let length = line.after_phrase(second, &["within", "no later than", "not later than", "in no case later than"])?;
    let help = "write a rule for each, or keep only the limit that has a number";
    let rules = line.rule_name().zip(line.rule_body()).filter(|_| !line.has(Keyword::Otherwise)).map(|(name, body)| {
        let prompt = format!("{} promptly {}", line.text(body..first), line.text_from(length + 1));
        format!("{}\nrule {name}_promptly: {prompt}", line.with(first..length, "within"))
    });
    Some(line.slip(joint..length + 1, MESSAGE, help).rewrite("Write a rule for each limit", rules))
}

/// `within 2 days after A.notify, B must pay`, `B must, within 2 days, pay`.
pub(super) fn early_limit(line: &Line<'_, '_>) -> Option<Slip> {
    let within = (line.at.saturating_sub(1)..=line.at + 1).find(|&at| line.token(at).is(Keyword::Within))?;
    let body = line.rule_body().filter(|_| line.token(within + 1).kind == Kind::Literal)?;
    let (limit, rest) = (line.text(within..within + 2), within + 2);
    let modal = line.position(body, Token::is_modal);
    let rewritten = if modal < within {
        let action = rest + usize::from(line.token(rest).kind == Kind::Comma);
        line.tokens[modal + 1..within].iter().all(|token| token.kind == Kind::Comma).then_some(())?;
        line.with(modal + 1..action + 1, &format!("{} {limit}", line.token(action).text))
    } else {
        let action = modal + 1 + usize::from(line.token(modal + 1).is(Keyword::Not));
        let start = line.after_phrase(rest, &["of", "from", "after", "following"]).filter(|_| within == body);
        let opening = match start {
            Some(triggers) => format!("after {}", line.text(triggers..action + 1)),
            None => line.text(line.after_phrase(rest, &[","])?..action + 1),
        };
        line.with(within..action + 1, &format!("{opening} {limit}"))
    };
    let slip =
        line.slip(within..rest, "a time limit stands after the action", "for example, `must pay within 30 days`");
    Some(slip.rewrite("Move the limit after the action", rewritten))
}

/// `immediately`, `without undue delay`.
pub(super) fn vague_deadline(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty().filter(|duty| duty.modality == Modality::Must)?;
    if line.token(duty.action).is(Keyword::Promptly) && line.at == duty.action + 1 && line.found().kind == Kind::Name {
        let swapped = line.with(duty.action..line.at + 1, &format!("{} promptly", line.found().text));
        let slip =
            line.slip(duty.action..line.at, "`promptly` stands after the action", "it takes the place of `within`");
        return Some(slip.rewrite("Move `promptly` after the action", swapped));
    }
    let start = duty.action + 1;
    let prompt = line.after_phrase(start, &PROMPT);
    let end =
        prompt.or(line.after_phrase(start, &["immediately", "forthwith", "at once"])).filter(|&end| line.at < end)?;
    let written = line.text(start..end);
    let (limit, constant) = match written.to_lowercase().replace(' ', "_") {
        _ if prompt.is_some() => ("promptly".to_owned(), "promptly = 3 days".to_owned()),
        name => (format!("within {name}"), format!("{name} = 1 hour")),
    };
    let help = format!("write `{limit}`, and say what the contract takes that to mean, as in `const {constant}`");
    let slip = line.slip(start..end, format!("tca needs to know how long `{written}` is"), help);
    Some(slip.rewrite(format!("Write `{limit}`"), line.with(start..end, &limit)))
}

/// `must not claim later than 30 days after A.deliver`, `must not leave less than 7 days before term ends`.
pub(super) fn compared_length(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty().filter(|duty| duty.modality == Modality::MustNot)?;
    let late = line.after_phrase(line.at, &["later than", "more than"]);
    let length = late.or(line.after_phrase(line.at, &["earlier than", "sooner than", "less than"]))?;
    if line.token(length).kind != Kind::Literal {
        return None;
    }
    let (action, delay) = (line.token(duty.action).text, line.token(length).text);
    if line.after_phrase(length + 1, &["before", "prior to"]).is_some() {
        let help = format!(
            "begin the rule with `{delay} before term ends,`, for a period that has a `for`; an act that has not \
             happened yet cannot be counted back from"
        );
        return Some(line.slip(line.at..length + 2, "a prohibition that counts back begins with that length", help));
    }
    let help = match late {
        Some(_) => format!("begin the rule with `{delay} after` and the event"),
        None => format!("begin the rule with `after` and the event, and write `must not {action} for {delay}`"),
    };
    let slip = line.slip(line.at..length, "a prohibition starts after a delay, and lasts `for` a length", help);
    let is_delay = late.is_some() && line.token(length + 1).is(Keyword::After) && line.duty_of_plain_rule().is_some();
    Some(slip.rewrite("Begin the rule with the delay", is_delay.then(|| line.with(line.at..length, ""))))
}

/// `more than once`, `twice`, `at most 3 times`.
pub(super) fn count_of_times(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty().filter(|duty| duty.action + 1 == line.at)?;
    let bounds = ["more than", "no more than", "at most", "at least", "up to", "only"];
    let count = line.after_phrase(line.at, &bounds);
    let once = count.and_then(|count| line.after_phrase(count, &["once"]));
    let count = count.unwrap_or(line.at);
    let end = once.or(line.after_phrase(count, &["twice"])).or(line.after_phrase(count + 1, &["times"]))?;
    let (party, action) = (line.token(duty.party).text, line.token(duty.action).text);
    let help = format!(
        "forbid it once the number is reached, as in `{party} must not {action} while {party}.{action} 2 times`, with \
         `within` and a length if earlier times cease to count"
    );
    Some(line.slip(line.at..end, "a count is a trigger or a test, and no part of a norm", help))
}

/// `after A.notify + 30 days,` and `after A.notify, A may terminate after 30 days`.
pub(super) fn delay_after_the_trigger(line: &Line<'_, '_>) -> Option<Slip> {
    let is_sum = line.found().kind == Kind::Plus && line.expected.has_keyword(Keyword::If);
    let is_trailing = line.found().is(Keyword::After) && line.duty().is_some_and(|duty| duty.action + 1 == line.at);
    let delay = line.token(line.at + 1);
    if !(is_sum || is_trailing) || delay.kind != Kind::Literal {
        return None;
    }
    let body = line.rule_body()?;
    if !line.token(body).is(Keyword::After) {
        let help = format!(
            "to count from the start of the contract, declare `period waiting: for {}`, and begin the rule with `after waiting ends,`",
            delay.text
        );
        return Some(line.slip(line.at..line.at + 2, "a delay counts from an event, and stands before `after`", help));
    }
    // In `after a or b + 3d` the delay may be meant for one event only.
    let is_ambiguous = line.has(if is_sum { Keyword::Or } else { Keyword::Otherwise });
    let moved =
        format!("{} {} {} {}", line.text(0..body), delay.text, line.text(body..line.at), line.text_from(line.at + 2));
    let help = "it counts from the event that starts the rule, as in `30 days after Buyer.order,`";
    let slip = line.slip(line.at..line.at + 2, "a delay stands before `after`", help);
    Some(slip.rewrite("Move the delay before `after`", (!is_ambiguous).then_some(moved)))
}

/// `within 30 days of A.notify`, `may terminate after A.notify`, `may terminate 30 days after A.notify`.
pub(super) fn start_after_the_duty(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty()?;
    let follows_length = line.previous().kind == Kind::Literal || line.previous_role == Some(Role::Duration);
    let has_delay = line.found().kind == Kind::Literal && line.at == duty.action + 1;
    let words: &[&str] =
        if follows_length { &["of", "from", "after", "following"] } else { &["after", "upon", "once"] };
    let triggers = line.after_phrase(line.at + usize::from(has_delay), words)?;
    if line.duty_of_plain_rule().is_none() {
        let help = "it counts from the rule's `after` event, or from entering the state";
        return Some(line.slip(line.at..triggers, "a length needs no starting point here", help));
    }
    let end = line.part_end(triggers);
    let moved = format!(
        "{} {} after {}, {} {}",
        line.text(0..duty.party),
        if has_delay { line.found().text } else { "" },
        line.text(triggers..end),
        line.text(duty.party..line.at),
        line.text_from(end)
    );
    let help = "begin with `after`, the event and a comma; the time counts from there";
    let slip = line.slip(line.at..end, "the event that starts a rule comes first", help);
    Some(slip.rewrite("Begin the rule with `after`", moved))
}

/// `A must notify at least 30 days before A.terminate`, `A must not ship before B.pay`.
pub(super) fn notice_as_an_obligation(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty()?;
    let length = line.after_phrase(line.at, &["at least", "no later than", "not less than"]).unwrap_or(line.at);
    let before = length + usize::from(line.token(length).kind == Kind::Literal);
    let event = line.after_phrase(before, &["before", "prior to"])?;
    let blamed = line.at..event;
    if line.token(event).kind == Kind::Date {
        let help = "name the last day: `by` a date for an obligation, `until` a date for anything else";
        return Some(line.slip(blamed, "a limit runs to the end of its date", help));
    }
    if duty.modality != Modality::Must {
        let slip = line.slip(blamed.clone(), "`until` names what ends a rule", "for example, `until Buyer.pay`");
        return Some(slip.rewrite("Write `until`", (before == line.at).then(|| line.with(blamed, "until"))));
    }
    let party = line.token(duty.party).text;
    let is_end = line.token(event + 1).is(Keyword::Ends);
    if is_end || (before == length && line.token(event + 1).is(Keyword::Starts)) {
        let limit = if before > length { format!("by {} before", line.token(length).text) } else { "by".into() };
        let help = format!("write `{limit} {}`; an act at that very instant is in time", line.text(event..event + 2));
        return Some(line.slip(blamed, "a deadline that something else sets follows `by`", help));
    }
    // For another party's act, a prohibition would move the blame.
    let is_own_act =
        line.token(event).text == party && line.token(event + 1).kind == Kind::Dot && event + 3 == line.end();
    let rewritten = format!(
        "{} {party} must not {} without {party}.{} {}",
        line.text(0..duty.party),
        line.token(event + 2).text,
        line.token(duty.action).text,
        if before > length { line.text(length..before) + " before" } else { String::new() },
    );
    let is_same = is_own_act && line.duty_of_plain_rule().is_some() && line.at == duty.action + 1;
    let help =
        "forbid the later act without the earlier, as in `Tenant must not leave without Tenant.notify 30 days before`";
    let slip = line.slip(blamed, "a deadline cannot count back from something that has not happened yet", help);
    Some(slip.rewrite("Write it as `must not … without`", is_same.then_some(rewritten)))
}

/// `A may terminate only after A.notify`, `A may terminate only if term`, `A must pay only …`.
pub(super) fn only_after(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty()?;
    if line.found().is(Keyword::Only) && line.after_phrase(line.at + 1, &["once", "twice"]).is_none() {
        let help = "write `may` and the action, then `only`, then the rest; an obligation forbids nothing, so add a \
                    `must not` beside it";
        return Some(line.slip_here("`only` follows the action of a right", help));
    }
    if !line.previous().is(Keyword::Only) || line.previous_role.is_some() {
        return None;
    }
    let words = line.at - 1..line.at + 1;
    if line.after_phrase(line.at, &["if", "when", "where"]).is_some() {
        let help = "for as long as the test holds, write `only while TEST`; to test once, write \
                    `after EVENT if TEST,` before the right";
        return Some(line.slip(
            words,
            format!("`only {}` does not say when the test is made", line.found().text),
            help,
        ));
    }
    let triggers = line.after_phrase(line.at, &["after", "upon"])?;
    let help = "begin with `after` and the event; `only` then forbids the act until that comes";
    let slip = line.slip(words, "the event that starts a rule comes first", help);
    let is_plain = line.duty_of_plain_rule().is_some() && line.part_end(triggers) == line.end();
    let moved =
        format!("{} after {}, {}", line.text(0..duty.party), line.text_from(triggers), line.text(duty.party..line.at));
    Some(slip.rewrite("Begin the rule with `after`", if is_plain { Some(moved) } else { None }))
}

/// `A may only evict after A.notify`.
pub(super) fn only_before_the_action(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty().filter(|duty| duty.action + 1 == line.at && line.token(duty.action).is(Keyword::Only))?;
    let action = line.found();
    let slip = line.slip(
        duty.action..line.at,
        "`only` follows the action of a right",
        "for example, `may evict only while overdue`",
    );
    // With nothing after it, "may only evict" says that the party may do nothing else.
    let is_same = duty.modality == Modality::May && action.kind.is_word() && line.at + 1 < line.end();
    let swapped = line.with(duty.action..line.at + 1, &format!("{} only", action.text));
    Some(slip.rewrite("Move `only` after the action", if is_same { Some(swapped) } else { None }))
}

/// `every 30 days`, `monthly`.
pub(super) fn recurrence(line: &Line<'_, '_>) -> Option<Slip> {
    let duty = line.duty()?;
    let words = ["every", "each", "once every", "daily", "weekly", "monthly", "quarterly", "yearly", "annually"];
    let next = line.after_phrase(line.at, &words)?;
    let help = "declare one such as `period cycle: for 30 days renewing`, and begin the rule with `after cycle starts,`; \
                or begin it with `after month ends,`";
    let slip = line.slip(line.at..next, "a duty that recurs is started by a period that renews", help);
    let length = line.token(next);
    let is_plain = duty.modality == Modality::Must && length.kind == Kind::Literal && next + 1 == line.end();
    let (Some(name), Some(_), true) = (line.rule_name(), line.duty_of_plain_rule(), is_plain) else {
        return Some(slip);
    };
    let (head, duty, length) = (line.text(0..duty.party), line.text(duty.party..line.at), length.text);
    let rules =
        format!("{head} after {name}_cycle starts, {duty} within {length}\nperiod {name}_cycle: for {length} renewing");
    Some(slip.rewrite("Add a period that renews", rules))
}

/// `between 10 and 14 days`, `until 2 days`, and limits that are for another kind of norm.
pub(super) fn other_limits(line: &Line<'_, '_>) -> Option<Slip> {
    let (found, previous) = (line.found(), line.previous());
    let is_length = |token: Token<'_>| token.kind == Kind::Literal;
    if previous.is(Keyword::Until) && is_length(found) {
        let help = "a length goes after `within` or `for`; to count it from an event, write `until 30 days after` that";
        let is_only_limit =
            line.duty().is_some_and(|duty| duty.modality != Modality::Must && duty.action + 2 == line.at);
        let slip = line.slip_here("`until` takes an event or a date, and no length", help);
        return Some(slip.rewrite("Write `for`", is_only_limit.then(|| line.with(line.at - 1..line.at, "for"))));
    }
    let duty = line.duty()?;
    let is_obligation = duty.modality == Modality::Must;
    if line.after_phrase(line.at, &["between", "no earlier than", "not before", "no sooner than"]).is_some() {
        let help = "give the start a delay and count the rest from there, as in `10 days after Buyer.order, Seller must ship \
                    within 4 days`; if acting early is forbidden, add a rule with `must not ship for 10 days`";
        return Some(line.slip_here("a norm has one limit: its end", help));
    }
    if found.text == "in" && is_length(line.token(line.at + 1)) {
        let help = "for a time from now on, write `for`; for a delay, begin with the length and `after`";
        return Some(line.slip_here("`in` does not say whether this starts or ends then", help));
    }
    if previous.is(Keyword::By) && is_length(found) && is_obligation {
        let slip = line.slip_here("`by` takes a date or an event, and no length", "a length goes after `within`");
        return Some(slip.rewrite("Write `within`", line.with(line.at - 1..line.at, "within")));
    }
    if (previous.is(Keyword::Within) || previous.is(Keyword::For)) && found.kind == Kind::Date {
        let help = "write `by` a date for an obligation, and `until` a date for anything else";
        return Some(line.slip_here(format!("`{}` takes a length, and no date", previous.text), help));
    }
    if found.is(Keyword::By) && !is_obligation {
        let slip = line.slip_here("only an obligation has `by`", "`until` a date ends a rule at the end of that day");
        // A rule that starts after its `until` date is not ended by it.
        let is_same = duty.modality == Modality::May && line.duty_of_plain_rule().is_some();
        return Some(slip.rewrite("Write `until`", is_same.then(|| line.with(line.at..line.at + 1, "until"))));
    }
    if found.is(Keyword::Without) && duty.modality != Modality::MustNot {
        let help = "a right that needs notice has `with`, as in `may audit only with Tenant.notify 7 days before`";
        return Some(line.slip_here("only a prohibition has `without`", help));
    }
    if matches!(found.keyword, Some(Keyword::Within | Keyword::For | Keyword::By | Keyword::Promptly)) {
        let help = "it stands straight after the action, before any `until` or proviso; `promptly` is for `must` alone";
        return Some(line.slip_here("a norm has one time limit", help));
    }
    None
}
