//! Slips in writing names, numbers and dates.

use jiff::civil::Date;

use super::describe;
use super::line::Line;
use super::slips::Slip;
use crate::syntax::ast::Scope;
use crate::syntax::expected::Role;
use crate::syntax::keywords::{Class, Keyword};
use crate::syntax::lexer::{self, Kind, Token};
use crate::syntax::literal::{self, MONTH_WORDS, QUALIFIERS, UNIT_WORDS};
use crate::wording;

/// A line that starts with `until` or `otherwise`.
pub(super) fn continued_line(line: &Line<'_, '_>) -> Option<Slip> {
    use Keyword::*;
    let first = Token { keyword: Keyword::from_word(&line.token(0).text.to_lowercase()), ..line.token(0) };
    let goes_on = first.kind == Kind::Arrow
        || matches!(first.keyword, Some(When | Reset | And | Or | After))
        || matches!(
            first.keyword,
            Some(Within | For | Until | While | Unless | Subject | Notwithstanding | Otherwise | Renewing)
        );
    let help = "put a comma before this word: a statement ends at `;`, and goes on to the next line only after `,` `:` \
                `and` `or`, or inside parentheses";
    if goes_on && line.at <= 1 {
        Some(line.slip(0..1, "the statement on the line above has already ended", help))
    } else {
        None
    }
}

/// `31 January 2027`, `2027-1-5`, `31/01/2027`, and a time of day where it cannot stand.
pub(super) fn misspelt_date(line: &Line<'_, '_>) -> Option<Slip> {
    let (found, previous) = (line.found(), line.previous());
    if found.kind == Kind::TimeOfDay && previous.kind == Kind::Date && line.at == 1 {
        let joined = format!("{}T{:0>5}", previous.text, found.text);
        let slip = line.slip(0..2, "a `T` joins a date and its time", "for example, `2027-01-31T15:00`");
        return Some(slip.rewrite(format!("Write `{joined}`"), line.with(0..2, &joined)));
    }
    let is_timed = found.kind == Kind::DateAndTime || (found.kind == Kind::TimeOfDay && previous.kind == Kind::Date);
    if is_timed {
        return Some(
            line.slip_here("only a step has a time of day", "a date in a contract counts to the end of that day"),
        );
    }
    // The first word of a date may have been read as a time, a delay or an event.
    let was_read = previous.kind == Kind::Literal || line.previous_role == Some(Role::Trigger);
    let start =
        if line.expected.has_kind(Kind::Date) { line.at } else { line.at.checked_sub(1).filter(|_| was_read)? };
    for end in (start + 2..=(start + 5).min(line.end())).rev() {
        let pieces = line.tokens[start..end].iter().filter(|token| token.kind.is_word() || token.kind == Kind::Literal);
        let pieces: Vec<_> =
            pieces.map(|token| token.text).filter(|text| !["st", "nd", "rd", "th"].contains(text)).collect();
        let written = pieces.join(" ").replace('.', " ");
        let read = |formats: &[&str]| formats.iter().find_map(|format| Date::strptime(format, &written).ok());
        let sure =
            read(&["%Y %m %d", "%d %B %Y", "%B %d %Y", "%d %b %Y", "%b %d %Y"]).filter(|date| date.year() >= 1000);
        let is_date = sure.is_some() || read(&["%d %m %Y", "%m %d %Y"]).is_some_and(|date| date.year() >= 1000);
        if is_date && line.token(end - 1).kind == Kind::Literal {
            let slip = line.slip(start..end, "a date is written as year, month and day", "for example, `2027-01-31`");
            return Some(
                slip.rewrite("Write the date year first", sure.map(|date| line.with(start..end, &date.to_string()))),
            );
        }
    }
    None
}

fn number_word(word: &str) -> Option<u32> {
    const SMALL: &str = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen \
                         sixteen seventeen eighteen nineteen";
    const TENS: &str = "twenty thirty forty fifty sixty seventy eighty ninety";
    let position =
        |words: &str| words.split(' ').position(|known| known.eq_ignore_ascii_case(word)).map(|at| at as u32);
    position(SMALL).or(position(TENS).map(|tens| 20 + 10 * tens))
}

/// `thirty days`, `forty-five (45) days`.
pub(super) fn number_in_words(line: &Line<'_, '_>) -> Option<Slip> {
    let is_part =
        |token: &Token<'_>| number_word(token.text).is_some() || ["-", "hundred", "and"].contains(&token.text);
    let unit_is_at = |at: usize| {
        literal::length(&format!("1 {} {}", line.token(at).text, line.token(at + 1).text).to_lowercase()) > 1
    };
    if line.previous_role == Some(Role::Duration) && ["a", "an"].contains(&line.previous().text) && unit_is_at(line.at)
    {
        let slip = line.slip(line.at - 1..line.at, "a number is written in digits alone", "for example, `1 month`");
        return Some(slip.rewrite("Write `1`", line.with(line.at - 1..line.at, "1")));
    }
    let mut start = line.at;
    while start > 0 && is_part(&line.tokens[start - 1]) {
        start -= 1;
    }
    let mut end = line.position(start, |token| !is_part(token));
    let mut value = number_word(line.token(start).text)?;
    for token in line.tokens.get(start + 1..end)? {
        value = if token.text == "hundred" {
            value.checked_mul(100)?
        } else {
            value.checked_add(number_word(token.text).unwrap_or(0))?
        };
    }
    let (digits, mut agree) = (value.to_string(), true);
    if line.token(end).kind == Kind::OpenParen && line.token(end + 2).kind == Kind::CloseParen {
        agree = line.token(end + 1).text == digits;
        end += 3;
    } else if !unit_is_at(end) {
        return None;
    }
    let help = if agree { "for example, `30 days`" } else { "here the words and the digits disagree" };
    let slip = line.slip(start..end, "a number is written in digits alone", help);
    Some(slip.rewrite(format!("Write `{digits}`"), agree.then(|| line.with(start..end, &digits))))
}

/// `rule 12.1:`, `late-payment`.
pub(super) fn name_with_punctuation(line: &Line<'_, '_>) -> Option<Slip> {
    let touches = |index: usize| line.token(index).span.end == line.token(index + 1).span.start;
    let is_numbered = line.found().kind == Kind::Literal && line.expected.has_role(Role::NewName);
    let is_hyphenated = line.previous_role.is_some()
        && (line.found().kind == Kind::Minus || line.previous_role == Some(Role::NewName))
        && !matches!(line.found().kind, Kind::End | Kind::Comma | Kind::Colon | Kind::Assign | Kind::String)
        && touches(line.at - 1)
        && touches(line.at);
    if !is_numbered && !is_hyphenated {
        return None;
    }
    let start = if is_numbered { line.at } else { line.at - 1 };
    let mut end = start + 1;
    while end < line.end()
        && touches(end - 1)
        && !matches!(line.token(end).kind, Kind::Colon | Kind::Comma | Kind::Assign)
    {
        end += 1;
    }
    let written: String = line.tokens[start..end].iter().map(|token| token.text).collect();
    let words: Vec<_> =
        written.split(|c: char| !c.is_alphanumeric() && c != '_').filter(|word| !word.is_empty()).collect();
    let name = format!("{}{}", if is_numbered { "s" } else { "" }, words.join("_"));
    let help = "a label after the name can give the number as the contract has it, as in `rule audits \"5.3\":`";
    let slip = line.slip(start..end, "a name is made of letters, digits and `_`, and starts with a letter", help);
    Some(slip.rewrite(format!("Write `{name}`"), line.with(start..end, &name)))
}

/// `import master.tca`, `zone Europe/London`.
pub(super) fn unquoted_text(line: &Line<'_, '_>) -> Option<Slip> {
    let takes_text = matches!(line.token(0).keyword, Some(Keyword::Import | Keyword::Zone));
    let rest = line.tokens.get(1..line.end()).filter(|rest| takes_text && line.at == 1 && !rest.is_empty())?;
    let is_one_piece = rest.windows(2).all(|pair| pair[0].span.end == pair[1].span.start);
    let quoted = lexer::quote(&rest.iter().map(|token| token.text).collect::<String>());
    let slip = line.slip(1..line.end(), "text goes in double quotes", "a file or a time zone is named by text");
    let is_plain = is_one_piece && rest[0].kind != Kind::Unknown;
    Some(slip.rewrite("Add quotes", is_plain.then(|| line.with(1..line.end(), &quoted))))
}

/// `3 hrs`, `10 Business Days`.
pub(super) fn unknown_unit(line: &Line<'_, '_>) -> Option<Slip> {
    let (found, previous) = (line.found(), line.previous());
    let lacks_unit = previous.kind == Kind::Literal && previous.text.ends_with(|last: char| last.is_ascii_digit());
    if !lacks_unit || found.kind != Kind::Name || line.at == 1 {
        return None;
    }
    let mut words = vec![found.text.to_lowercase()];
    if let Some(qualifier) = wording::nearest(found.text, QUALIFIERS) {
        words = vec![qualifier.into(), line.token(line.at + 1).text.to_lowercase()];
    }
    let last = words.len() - 1;
    let known = || UNIT_WORDS.iter().map(|unit| unit.0).chain(MONTH_WORDS.iter().map(|unit| unit.0));
    let offer = match words[last].as_str() {
        "m" | "mins" => Some("min"),
        "hr" | "hrs" => Some("h"),
        "sec" | "secs" => Some("s"),
        "wk" | "wks" => Some("w"),
        "yrs" => Some("years"),
        word => known().find(|unit| *unit == word).or_else(|| wording::nearest(word, known())),
    };
    let help = "the units are seconds, minutes, hours, days and weeks (s, min, h, d, w), months, years, calendar days, \
                business days and business hours";
    let slip = line.slip_here(format!("{} is not a unit of time", describe(found)), help);
    let Some(offer) = offer else { return Some(slip) };
    words[last] = offer.into();
    let unit = words.join(" ");
    Some(slip.rewrite(format!("Write `{unit}`"), line.with(line.at..line.at + words.len(), &unit)))
}

/// `must pay the fee`, `action pay fee`, `rule late payment:`.
pub(super) fn name_of_several_words(line: &Line<'_, '_>) -> Option<Slip> {
    let is_plain = |token: &Token<'_>| {
        token.kind == Kind::Name && token.keyword.is_none_or(|it| it.class() != Class::Connective || it == Keyword::To)
    };
    let role = line.previous_role.filter(|_| is_plain(&line.found()) && line.previous().kind == Kind::Name)?;
    let words = line.at - 1..line.position(line.at, |token| !is_plain(token));
    // These qualify the sentence, and a name that swallowed one would silently lose its meaning.
    const QUALIFYING: &str = "no not only except save provided where whenever during once upon than at in as least most \
                              later earlier prior between throughout pending absent till since again always \
                              also never ever still first then further otherwise";
    let qualifies = |token: &Token<'_>| QUALIFYING.split(' ').any(|word| token.text.eq_ignore_ascii_case(word));
    let leads_to_a_time =
        matches!(line.token(words.end).kind, Kind::Literal | Kind::Date | Kind::Dot) && words.end < line.end();
    if role == Role::Action && (leads_to_a_time || line.tokens[words.clone()].iter().any(qualifies)) {
        return None;
    }
    let name = line.text(words.clone()).replace(' ', "_");
    let slip = match role {
        Role::Action => {
            let help = "leave out the rest, or make it part of the action's name if the contract needs to tell such acts apart";
            line.slip(line.at..words.end, "an action is one word, and takes no object", help)
        }
        Role::NewName => {
            line.slip(words.clone(), "a name is one word", "join its words with `_`; commas part the names of a list")
        }
        _ => return None,
    };
    // Most often the object is the other party, who goes without saying.
    let object = line.token(words.end - 1).text;
    let is_party = role == Role::Action && words.end == line.at + 1 && object.starts_with(char::is_uppercase);
    let slip = slip.rewrite(format!("Leave out `{object}`"), is_party.then(|| line.with(line.at..words.end, "")));
    let slip = slip.rewrite(format!("Write `{name}`"), line.with(words.clone(), &name));
    let listed = line.with(words.clone(), &line.text(words).replace(' ', ", "));
    Some(slip.rewrite("Add commas", (role == Role::NewName && line.expected.has_kind(Kind::Comma)).then_some(listed)))
}

pub(super) fn other_slips(line: &Line<'_, '_>) -> Option<Slip> {
    let (first, found, previous) = (line.token(0), line.found(), line.previous());
    let follows_number = previous.kind == Kind::Literal;
    if line.previous_role == Some(Role::Fact) && matches!(found.kind, Kind::End | Kind::Comma) {
        let slip = line.slip(line.at - 1..line.at, "a fact is given a value", "for example, `consumer = yes`");
        return Some(slip.rewrite("Write `= yes`", line.with(line.at..line.at, "= yes")));
    }
    let (message, help) = match (found.kind, found.text) {
        (Kind::String, _) if line.previous_role == Some(Role::NewName) => (
            "only a party, an action, an event, a rule, a period or a section has a label",
            "put the title in a `///` comment on the line above, which hovers and reports show",
        ),
        (Kind::Colon, _) if line.has(Keyword::Fact) && line.expected.has_kind(Kind::Comma) => {
            ("only facts that are a yes or a no can share a line", "give this one a line of its own")
        }
        (_, "*" | "/") if follows_number => {
            ("lengths can only be added and subtracted", "write the result, such as `60 days`")
        }
        (Kind::Plus | Kind::Minus, _)
            if line.expected.has_keyword(Keyword::And)
                && line.at > 1
                && line.token(line.at - 2).kind.is_comparison() =>
        {
            ("a comparison takes one duration", "name the sum, as in `const limit = 3d - 5min`")
        }
        (Kind::Literal, _)
            if line.expected.has_keyword(Keyword::True) && line.token(line.at + 1).kind.is_comparison() =>
        {
            ("a comparison starts with its clock or fact", "for a range, write `t >= 1d and t <= 3d`")
        }
        (_, "$" | "€" | "£" | "%") => ("a fact's number has no unit", "leave out the sign, as in `amount > 50`"),
        (Kind::Name, "is") if line.expected.has_keyword(Keyword::Applies) => (
            "a test has no `is`",
            "compare a fact with `==`; a breach is no test, but it can start a rule or a period: `from payment is breached`",
        ),
        (Kind::Dot, _)
            if line.at == 1 && first.kind == Kind::Name && matches!(line.scope, Scope::Scenario | Scope::Trace) =>
        {
            ("a step starts with its time", "for example, `2d Buyer.pay`")
        }
        _ => return None,
    };
    Some(line.slip_here(message, help))
}
