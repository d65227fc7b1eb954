//! The lengths of time and the dates that an English paragraph states.

use std::ops::Range;

use super::dates;
use super::numerals::{self, Amount};
use super::words::{Class, Words};
use crate::calendar::CalendarLength;
use crate::syntax::literal;
use crate::time::Time;

const DAY: f64 = 86_400.0;

/// What a length counts. Lengths in different measures never match.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// Hours, days, calendar days and weeks.
    Seconds,
    BusinessSeconds,
    BusinessDays,
    Months,
}

/// A length or a date, in a form in which those of a text and those of a rule can be compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Length { measure: Measure, thousandths: i64 },
    Date { year: Option<i16>, month: i8, day: i8 },
}

/// A length or a date in a paragraph.
#[derive(Clone, Debug, PartialEq)]
pub struct Stated {
    pub range: Range<usize>,
    pub value: Value,
    /// A second reading: the figures where they differ from the words, or day and month exchanged in "01/02/2027".
    pub other: Option<Value>,
    /// In the language of the rules, if it has one reading and the language can say that.
    pub literal: Option<String>,
    /// Otherwise it is a rate, an age, a frequency or a date that limits nothing. A rule may have it, but need not.
    pub is_limit: bool,
}

/// A number whose words and figures differ.
#[derive(Clone, Debug, PartialEq)]
pub struct Discord {
    pub range: Range<usize>,
    pub words: f64,
    pub figures: f64,
}

/// The unit of a length, with the words that qualify it.
#[derive(Clone, Copy, PartialEq)]
struct Unit {
    measure: Measure,
    size: f64,
    /// As a rule writes one of it.
    name: &'static str,
    end: usize,
}

impl Value {
    pub fn length(measure: Measure, count: f64) -> Value {
        Value::Length { measure, thousandths: (count * 1000.0).round() as i64 }
    }

    /// Of a literal in a rule, such as `30 calendar days`. A number with no unit has none.
    pub fn of_literal(text: &str) -> Option<Value> {
        let (measure, count) = match literal::amount(text).ok()? {
            literal::Amount::Fixed(quantity) if quantity.has_unit => {
                (Measure::Seconds, quantity.time.ticks() as f64 / Time::ONE.ticks() as f64)
            }
            literal::Amount::Calendar(CalendarLength::CalendarDays(days)) => (Measure::Seconds, f64::from(days) * DAY),
            literal::Amount::Calendar(CalendarLength::BusinessDays(days)) => (Measure::BusinessDays, days.into()),
            literal::Amount::Calendar(CalendarLength::BusinessSeconds(time)) => (Measure::BusinessSeconds, time as f64),
            literal::Amount::Calendar(CalendarLength::Months { months, .. }) => (Measure::Months, months.into()),
            _ => return None,
        };
        Some(Value::length(measure, count))
    }

    /// A date with no year matches that day of any year.
    pub fn matches(self, other: Value) -> bool {
        match (self, other) {
            (
                Value::Date { year, month, day },
                Value::Date { year: other_year, month: other_month, day: other_day },
            ) => {
                (month, day) == (other_month, other_day)
                    && (year.is_none() || other_year.is_none() || year == other_year)
            }
            _ => self == other,
        }
    }

    pub fn is_date(self) -> bool {
        matches!(self, Value::Date { .. })
    }

    /// `self` and `factor` times `other`, if both are lengths in one measure.
    pub fn plus(self, factor: i64, other: Value) -> Option<Value> {
        match (self, other) {
            (Value::Length { measure, thousandths }, Value::Length { measure: same, thousandths: more })
                if measure == same =>
            {
                Some(Value::Length { measure, thousandths: thousandths.checked_add(more.checked_mul(factor)?)? })
            }
            _ => None,
        }
    }
}

impl Stated {
    pub fn has(&self, value: Value) -> bool {
        self.value.matches(value) || self.other.is_some_and(|other| other.matches(value))
    }
}

/// All that `words`, which are those of `text`, state.
pub fn find(text: &str, words: &Words) -> (Vec<Stated>, Vec<Discord>) {
    let mut stated = Vec::new();
    let mut discords = Vec::new();
    let mut at = 0;
    while at < words.len() {
        if let Some((date, end)) = dates::read(words, at) {
            stated.push(date);
            at = end;
            continue;
        }
        let Some(amount) = amount_at(words, at) else {
            stated.extend(without_number(words, at));
            at += 1;
            continue;
        };
        let (amount, end) = match length(words, at, amount) {
            Some((mut found, amount, end)) => {
                let has_lone_bracket = text[found.range.clone()].split('[').next().is_some_and(|it| it.contains(']'));
                if has_lone_bracket && text[..found.range.start].ends_with('[') {
                    found.range.start -= 1;
                }
                stated.push(found);
                (amount, end)
            }
            None => {
                let amount = numerals::sum_with_figures(words, at, amount).unwrap_or(amount);
                (amount, amount.end)
            }
        };
        if let Some([in_words, figures]) = amount.discord() {
            discords.push(Discord { range: words.range(at..end), words: in_words, figures });
        }
        at = end;
    }
    (stated, discords)
}

fn amount_at(words: &Words, at: usize) -> Option<Amount> {
    let plain = |value, end| Amount { words: None, figures: Some(value), is_ordinal: false, end };
    if let Some(amount) = Amount::read(words, at) {
        return Some(amount);
    }
    let end = match words.at(at) {
        "(" => {
            let figures = numerals::in_figures(words, at + 1).filter(|it| words.at(it.end) == ")")?;
            return unit_at(words, figures.end + 1).map(|_| plain(figures.value, figures.end + 1));
        }
        "a" | "an" | "next" | "following" => unit_at(words, at + 1)?.end,
        _ => return None,
    };
    let is_counted = match words.at(at) {
        "next" | "following" => matches!(words.at(end - 1), "day") && words.before(at, 1) == "the",
        _ if words.at(end - 1).ends_with('s') => false,
        _ => {
            matches!(words.before(at, 1), "within" | "least" | "than")
                || matches!((words.before(at, 2), words.before(at, 1)), ("up", "to") | ("period" | "term", "of"))
                || (matches!(words.before(at, 1), "for" | "after") && end == at + 2 && words.at(at + 1) != "day")
                || words.past_any(end, &["' s notice", "' s written", "' s prior", "and a half"]).is_some()
        }
    };
    if is_counted { Some(plain(1.0, at + 1)) } else { None }
}

fn unit_at(words: &Words, at: usize) -> Option<Unit> {
    const NEUTRAL: [&str; 23] = [
        "consecutive",
        "successive",
        "continuous",
        "clear",
        "full",
        "whole",
        "complete",
        "additional",
        "further",
        "more",
        "or more",
        "or fewer",
        "or less",
        "contract",
        "lease",
        "fiscal",
        "financial",
        "succeeding",
        "preceding",
        "cumulative",
        "rolling",
        "elapsed",
        "natural",
    ];
    let mut is_business = false;
    let mut is_calendar = false;
    let mut next = words.past(at, "-");
    for _ in 0..3 {
        match words.at(next) {
            "business" | "working" | "work" | "trading" | "banking" | "bank" => is_business = true,
            "calendar" => is_calendar = true,
            _ => match words.past_any(next, &NEUTRAL) {
                Some(end) => next = end - 1,
                None => break,
            },
        }
        next = words.past(next + 1, "-");
    }
    let word = words.at(next);
    let (measure, size, name) = match word.strip_suffix('s').unwrap_or(word) {
        "day" if is_business => (Measure::BusinessDays, 1.0, "business day"),
        "workday" | "weekday" => (Measure::BusinessDays, 1.0, "business day"),
        "hour" | "hr" if is_business => (Measure::BusinessSeconds, 3600.0, "business hour"),
        "minute" if is_business => (Measure::BusinessSeconds, 60.0, "business minute"),
        "day" if is_calendar => (Measure::Seconds, DAY, "calendar day"),
        "day" => (Measure::Seconds, DAY, "day"),
        "week" => (Measure::Seconds, 7.0 * DAY, "week"),
        "fortnight" => (Measure::Seconds, 14.0 * DAY, "fortnight"),
        "hour" | "hr" => (Measure::Seconds, 3600.0, "hour"),
        "minute" | "min" => (Measure::Seconds, 60.0, "minute"),
        "second" if word == "seconds" => (Measure::Seconds, 1.0, "second"),
        "month" => (Measure::Months, 1.0, "month"),
        "quarter" if next > at && word == "quarters" => (Measure::Months, 3.0, "quarter"),
        "year" | "yr" | "anniversary" => (Measure::Months, 12.0, "year"),
        _ => return None,
    };
    let end = words.past_any(next + 1, &["( s )"]).unwrap_or(next + 1);
    Some(Unit { measure, size, name, end })
}

/// The length that starts with `amount`, the amount with any figures that follow the unit, and the index after it.
fn length(words: &Words, at: usize, mut amount: Amount) -> Option<(Stated, Amount, usize)> {
    let own_unit = unit_at(words, amount.end);
    let is_net = words.before(at, 1) == "net" && amount.value() <= 180.0 && words.at(amount.end) != "%";
    let unit = match own_unit.or_else(|| shared_unit(words, at, amount)) {
        Some(unit) => unit,
        None if is_net => Unit { measure: Measure::Seconds, size: DAY, name: "day", end: amount.end },
        None => return None,
    };
    if is_other_number(words, at, amount, unit) {
        return None;
    }
    let mut end = if own_unit.is_some() { unit.end } else { amount.end };
    if amount.figures.is_none()
        && words.at(end) == "("
        && let Some(figures) = numerals::in_figures(words, end + 1)
    {
        let close = unit_at(words, figures.end).filter(|it| it.size == unit.size).map_or(figures.end, |it| it.end);
        if words.at(close) == ")" {
            amount.figures = Some(figures.value);
            end = close + 1;
        }
    }
    let mut count = amount.value();
    if let Some(after) = words.past_any(end, &["and a half"]) {
        count += 0.5;
        end = after;
    } else if let Some(more) =
        Amount::read(words, end + 1).filter(|it| words.at(end) == "and" && it.discord().is_none())
        && let Some(finer) = unit_at(words, more.end)
        && finer.measure == unit.measure
        && more.value() * finer.size < unit.size
    {
        count += more.value() * finer.size / unit.size;
        end = finer.end;
    }
    let other = amount.discord().map(|[_, figures]| Value::length(unit.measure, figures * unit.size));
    let stated = Stated {
        range: words.range(at..end),
        value: Value::length(unit.measure, count * unit.size),
        other,
        literal: if other.is_none() { spelt(count, unit) } else { None },
        is_limit: count > 0.0 && is_limit(words, at, unit),
    };
    Some((stated, amount, end))
}

/// The unit of the second number in "30 or 60 days", which is that of the first too.
fn shared_unit(words: &Words, at: usize, amount: Amount) -> Option<Unit> {
    const JOINTS: [&str; 12] = [
        "nor more than",
        "or more than",
        "and not more than",
        "and no more than",
        "but not more than",
        "but no more than",
        ", nor more than",
        ", but not more than",
        "or",
        "to",
        "-",
        "/",
    ];
    let next = match words.at(amount.end) {
        "and" if words.before(at, 1) == "between" => amount.end + 1,
        _ => words.past_any(amount.end, &JOINTS)?,
    };
    let second = Amount::read(words, next).filter(|second| second.value() > amount.value())?;
    let is_name = at > 0 && words.is_capitalised(at - 1) && words.is(at, Class::Figures);
    if is_name || amount.value().fract() != 0.0 { None } else { unit_at(words, second.end) }
}

/// Whether the number is that of a section, a sum, a year or a time of day, and only happens to stand before a unit.
fn is_other_number(words: &Words, at: usize, amount: Amount, unit: Unit) -> bool {
    let figures = if words.is(at, Class::Figures) { words.at(at) } else { "" };
    let is_on_the_clock = (figures.len() == 4 && (figures.starts_with('0') || figures.ends_with("00")))
        || figures.ends_with(".00")
        || figures.ends_with(".30");
    matches!(words.before(at, 1), "section" | "clause" | "article" | "paragraph" | "schedule" | "$" | "£" | "€" | "§")
        || (unit.name == "hour" && is_on_the_clock)
        || (unit.measure == Measure::Months && amount.value() >= 1900.0)
        || (words.at(unit.end - 1) == "anniversary" && !amount.is_ordinal)
        || (words.at(unit.end - 1).ends_with('s') && amount.is_ordinal)
}

fn is_limit(words: &Words, at: usize, unit: Unit) -> bool {
    const NO_LIMITS: [&str; 8] =
        ["of age", "old", "or older", "of experience", "' experience", "experience", "of relevant", "' relevant"];
    let is_rate = matches!(words.at(unit.end), "a" | "per" | "/")
        && (words.at(unit.end + 1) == "annum" || unit_at(words, unit.end + 1).is_some());
    // As in "a 360-day year", and "a year of 365 days".
    let is_convention = (unit.name == "day" && matches!(words.at(unit.end), "year" | "months"))
        || (words.before(at, 1) == "of" && matches!(words.before(at, 2), "year" | "age"));
    let is_any = words.before(at, 1) == "any" && words.at(at) == "one";
    !is_rate && !is_convention && !is_any && words.past_any(unit.end, &NO_LIMITS).is_none()
}

fn spelt(count: f64, unit: Unit) -> Option<String> {
    let count = (count * 1e6).round() / 1e6;
    let (count, name) = match unit.name {
        "fortnight" => (2.0 * count, "week"),
        "year" if count.fract() != 0.0 => ((count * 12e3).round() / 1e3, "month"),
        name => (count, name),
    };
    let must_be_whole = matches!(unit.measure, Measure::Months | Measure::BusinessDays) || name == "calendar day";
    if count > 1e5 || (must_be_whole && count.fract() != 0.0) {
        return None;
    }
    Some(format!("{count} {name}{}", if count == 1.0 { "" } else { "s" }))
}

/// A word such as "monthly", which states a length and is no time limit by itself.
fn without_number(words: &Words, at: usize) -> Option<Stated> {
    let value = match words.at(at) {
        "each" | "every" | "per" => unit_at(words, at + 1).map(|unit| Value::length(unit.measure, unit.size))?,
        "daily" => Value::length(Measure::Seconds, DAY),
        "weekly" => Value::length(Measure::Seconds, 7.0 * DAY),
        "monthly" => Value::length(Measure::Months, 1.0),
        "quarterly" => Value::length(Measure::Months, 3.0),
        "annual" | "annually" | "yearly" | "anniversary" => Value::length(Measure::Months, 12.0),
        _ => return None,
    };
    Some(Stated { range: words.range(at..at + 1), value, other: None, literal: None, is_limit: false })
}

/// Whether `text` states a time limit from the byte `start` on. It reads only the words near a unit or a date.
pub fn has_limit(text: &str, start: usize) -> bool {
    const BEFORE: usize = 100;
    const AFTER: usize = 50;
    let bytes = text.as_bytes();
    // Most words are ruled out by their first two bytes, which is much quicker than finding their ends.
    let starts = bytes[start..].windows(2).enumerate().filter(|(_, pair)| may_start_anchor(pair[0] | 32, pair[1] | 32));
    starts.map(|(at, _)| start + at).filter(|&at| is_anchor(bytes, at)).any(|at| {
        let first = text.floor_char_boundary(at.saturating_sub(BEFORE)).max(start);
        let near = &text[..text.floor_char_boundary(at + AFTER)];
        let is_here = |stated: &Stated| stated.range.start <= at + "net [".len() && at < stated.range.end;
        find(near, &Words::of(near, first)).0.iter().any(|stated| stated.is_limit && is_here(stated))
    })
}

/// Every time limit has one of these words, with an s or without, or else the figures of a year.
const ANCHORS: [&str; 39] = [
    "day",
    "workday",
    "weekday",
    "week",
    "fortnight",
    "hour",
    "hr",
    "minute",
    "min",
    "second",
    "month",
    "quarter",
    "year",
    "yr",
    "anniversary",
    "net",
    "january",
    "february",
    "march",
    "april",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
    "jan",
    "feb",
    "mar",
    "apr",
    "jun",
    "jul",
    "aug",
    "sep",
    "sept",
    "oct",
    "nov",
    "dec",
];

fn may_start_anchor(first: u8, second: u8) -> bool {
    static SECONDS: [u32; 256] = {
        let mut table = [0; 256];
        let mut index = 0;
        while index < ANCHORS.len() {
            let word = ANCHORS[index].as_bytes();
            table[word[0] as usize] |= 1 << (word[1] % 32);
            index += 1;
        }
        table[b'2' as usize] = u32::MAX;
        table
    };
    SECONDS[usize::from(first)] >> (second % 32) & 1 == 1
}

fn is_anchor(bytes: &[u8], at: usize) -> bool {
    let rest = &bytes[at..];
    if at > 0 && bytes[at - 1].is_ascii_alphabetic() {
        return false;
    }
    if rest[0] == b'2' {
        return rest.iter().take(4).filter(|byte| byte.is_ascii_digit()).count() == 4;
    }
    let word = &rest[..rest.iter().take_while(|byte| byte.is_ascii_alphabetic()).count()];
    let stem = word.strip_suffix(b"s").or(word.strip_suffix(b"S")).unwrap_or(word);
    matches!(word, b"May" | b"MAY") || ANCHORS.iter().any(|anchor| anchor.as_bytes().eq_ignore_ascii_case(stem))
}
