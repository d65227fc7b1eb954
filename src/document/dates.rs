//! Dates as contracts write them.

use jiff::civil::Date;

use super::lengths::{Stated, Value};
use super::numerals::Amount;
use super::words::{Class, Words};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The date that starts at `at`, and the index after it.
pub fn read(words: &Words, at: usize) -> Option<(Stated, usize)> {
    let (value, other, end) = match in_figures(words, at) {
        Some(found) => found,
        None => with_month_name(words, at).map(|(value, end)| (value, None, end))?,
    };
    let literal = match (value, other) {
        (Value::Date { year: Some(year), month, day }, None) => Some(format!("{year:04}-{month:02}-{day:02}")),
        _ => None,
    };
    Some((Stated { range: words.range(at..end), value, other, literal, is_limit: is_limit(words, at) }, end))
}

/// A date limits something if the words before it say so. That of a signature or a statute does not.
fn is_limit(words: &Words, at: usize) -> bool {
    const VERBS: [&str; 9] = ["expir", "end", "terminat", "due", "payable", "paid", "laps", "deadline", "matur"];
    let at = at - usize::from(words.before(at, 1) == "the");
    match words.before(at, 1) {
        "by" | "before" | "until" | "till" | "than" | "through" => true,
        "to" if words.before(at, 2) == "prior" || words.is(at.wrapping_sub(2), Class::Figures) => true,
        "including" => true,
        _ => (1..=4).any(|distance| VERBS.iter().any(|verb| words.before(at, distance).starts_with(verb))),
    }
}

fn date(year: Option<i16>, month: i8, day: i8) -> Option<Value> {
    const A_LEAP_YEAR: i16 = 2000;
    Date::new(year.unwrap_or(A_LEAP_YEAR), month, day).ok().map(|_| Value::Date { year, month, day })
}

fn year(figures: &str) -> Option<i16> {
    figures.parse().ok().filter(|year| (1900..3000).contains(year))
}

/// "2027-01-31", or "31/01/2027", which may have a second reading.
fn in_figures(words: &Words, at: usize) -> Option<(Value, Option<Value>, usize)> {
    if !words.is(at, Class::Figures) {
        return None;
    }
    let (parts, end) = if words.at(at + 1) == "-" && words.at(at + 3) == "-" {
        ([words.at(at), words.at(at + 2), words.at(at + 4)], at + 5)
    } else {
        let mut parts = words.at(at).splitn(3, ['/', '.']);
        ([parts.next()?, parts.next()?, parts.next()?], at + 1)
    };
    if let Some(year) = year(parts[0]) {
        return Some((date(Some(year), parts[1].parse().ok()?, parts[2].parse().ok()?)?, None, end));
    }
    let year = Some(year(parts[2])?);
    let (first, second) = (parts[0].parse().ok()?, parts[1].parse().ok()?);
    match (date(year, second, first), date(year, first, second)) {
        (Some(one), Some(other)) if one != other => Some((one, Some(other), end)),
        (one, other) => Some((one.or(other)?, None, end)),
    }
}

/// The month at `at`, and the index after it.
fn month(words: &Words, at: usize) -> Option<(i8, usize)> {
    let word = words.at(at);
    if !words.is_capitalised(at) || word.len() < 3 {
        return None;
    }
    let index = MONTHS.iter().position(|name| *name == word || (word.len() <= 4 && name.starts_with(word)))?;
    Some((index as i8 + 1, if MONTHS[index] == word { at + 1 } else { words.past(at + 1, ".") }))
}

fn day(words: &Words, at: usize) -> Option<(i8, usize)> {
    let amount = Amount::read(words, at).filter(|amount| amount.is_ordinal || amount.words.is_none())?;
    let is_day = amount.value().fract() == 0.0 && (1.0..=31.0).contains(&amount.value());
    if is_day { Some((amount.value() as i8, amount.end)) } else { None }
}

/// "January 31, 2027", "31 January 2027" or "the 31st day of January", with a year or without.
fn with_month_name(words: &Words, at: usize) -> Option<(Value, usize)> {
    let (month, day, end) = match month(words, at) {
        Some((month, next)) => day(words, next).map(|(day, end)| (month, day, end))?,
        None => {
            let (day, next) = day(words, at)?;
            let (month, end) = month(words, words.past_any(next, &["day of", "of", "-"]).unwrap_or(next))?;
            (month, day, end)
        }
    };
    let next = words.past_any(end, &[",", "-"]).unwrap_or(end);
    match year(words.at(next)) {
        Some(year) => Some((date(Some(year), month, day)?, next + 1)),
        None => Some((date(None, month, day)?, end)),
    }
}
