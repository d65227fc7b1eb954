//! Slips in speaking of dates and the calendar.

use jiff::civil::Date;

use super::line::Line;
use super::slips::Slip;
use crate::syntax::ast::{Modality, Scope};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

/// `on the same day`, `by the end of the next business day`, `by the end of the month`.
pub(super) fn named_day(line: &Line<'_, '_>) -> Option<Slip> {
    const DAYS: [(&str, &str); 7] = [
        ("same day", "0 calendar days"),
        ("day", "0 calendar days"),
        ("same business day", "0 business days"),
        ("next day", "1 calendar day"),
        ("following day", "1 calendar day"),
        ("next business day", "1 business day"),
        ("next working day", "1 business day"),
    ];
    let start = line.duty().filter(|duty| duty.modality == Modality::Must)?.action + 1;
    let skip = |at: usize, phrases: &[&str]| line.after_phrase(at, phrases).unwrap_or(at);
    let noun = skip(skip(skip(start, &["by", "on"]), &["the end of", "end of"]), &["the", "that"]);
    if noun == start {
        return None;
    }
    if let Some(end) = line.after_phrase(noun, &["month", "quarter", "year"]) {
        let limit = format!("by {} ends", line.token(noun).text);
        let slip = line.slip(start..end, "`ends` follows the word for the period", format!("write `{limit}`"));
        let is_same = line.token(start).is(Keyword::By) && end == line.part_end(end);
        return Some(
            slip.rewrite(format!("Write `{limit}`"), if is_same { Some(line.with(start..end, &limit)) } else { None }),
        );
    }
    let (end, length) = DAYS.iter().find_map(|(day, length)| Some((line.after_phrase(noun, &[day])?, length)))?;
    let limit = format!("within {length}");
    let slip =
        line.slip(start..end, "a day is named by counting to it", format!("`{limit}` runs to the end of that day"));
    // "On the next day" also rules out doing it sooner.
    let is_same = line.token(start).is(Keyword::By) || length.starts_with('0');
    Some(slip.rewrite(format!("Write `{limit}`"), is_same.then(|| line.with(start..end, &limit))))
}

/// `from 2027-01-01, A must not sell`, `A must pay on 2027-01-01`.
pub(super) fn from_or_on_a_date(line: &Line<'_, '_>) -> Option<Slip> {
    line.rule_body()?;
    let words = ["on", "upon", "from", "as of", "as from", "starting", "with effect from"];
    let (start, at) = (line.at.saturating_sub(1)..=line.at).find_map(|start| {
        Some((start, line.after_phrase(start, &words).filter(|&at| line.token(at).kind == Kind::Date)?))
    })?;
    let date: Date = line.token(at).text.parse().ok()?;
    let eve = date.yesterday().ok()?;
    if line.after_phrase(start, &["on", "upon"]).is_some() {
        let help = format!(
            "begin with `after {eve},` and end an obligation with `by {date}`, and anything else with `until {date}`"
        );
        return Some(line.slip(start..at + 1, "a rule cannot name one day with `on`", help));
    }
    // The start of a length is another slip.
    if line.previous().kind == Kind::Literal {
        return None;
    }
    let help = format!("a date comes at the end of its day, so begin with `after {eve},`");
    let slip = line.slip(start..at + 1, "a rule starts `after` the day before its first", help);
    let is_leading = line.rule_body() == Some(start);
    Some(
        slip.rewrite(
            format!("Write `after {eve}`"),
            is_leading.then(|| line.with(start..at + 1, &format!("after {eve}"))),
        ),
    )
}

/// `period p: after 2027-01-01`.
pub(super) fn period_after_a_date(line: &Line<'_, '_>) -> Option<Slip> {
    if !line.found().is(Keyword::After) || !line.expected.has_keyword(Keyword::From) {
        return None;
    }
    let morrow = line.token(line.at + 1).text.parse::<Date>().ok()?.tomorrow().ok()?;
    let slip = line.slip(line.at..line.at + 2, "a period runs `from` its first day", "`from` a date includes that day");
    Some(slip.rewrite(format!("Write `from {morrow}`"), line.with(line.at..line.at + 2, &format!("from {morrow}"))))
}

/// `holidays 12-25`, and a step that counts from the one before.
pub(super) fn incomplete_date(line: &Line<'_, '_>) -> Option<Slip> {
    if line.token(0).is(Keyword::Holidays) && line.expected.has_kind(Kind::Date) && line.at < line.end() {
        let help = "list it for each year, as in `holidays 2026-12-25, 2027-12-25`, or name an iCalendar file in which it \
                    repeats, as in `holidays \"holidays.ics\"`";
        let end = line.position(line.at, |token| token.kind == Kind::Comma);
        return Some(line.slip(line.at..end, "a holiday is a date with its year", help));
    }
    let is_relative = line.token(0).kind == Kind::Plus && matches!(line.scope, Scope::Scenario | Scope::Trace);
    let help = "give its date, as in `2027-01-31T15:00`, or the time since the start, as in `12d`";
    if is_relative { Some(line.slip(0..2, "a step does not count from the one before", help)) } else { None }
}
