//! Numbers and their units.

pub use super::fault::Fault;
use crate::calendar::CalendarLength;
use crate::limits;
use crate::time::{DECIMALS, Time};

pub const UNIT_WORDS: [(&str, Time); 16] = [
    ("ms", Time::MILLISECOND),
    ("s", Time::ONE),
    ("second", Time::ONE),
    ("seconds", Time::ONE),
    ("min", Time::MINUTE),
    ("minute", Time::MINUTE),
    ("minutes", Time::MINUTE),
    ("h", Time::HOUR),
    ("hour", Time::HOUR),
    ("hours", Time::HOUR),
    ("d", Time::DAY),
    ("day", Time::DAY),
    ("days", Time::DAY),
    ("w", Time::WEEK),
    ("week", Time::WEEK),
    ("weeks", Time::WEEK),
];

/// Each with the months in it.
pub const MONTH_WORDS: [(&str, i128); 9] = [
    ("month", 1),
    ("months", 1),
    ("mo", 1),
    ("quarter", 3),
    ("quarters", 3),
    ("year", 12),
    ("years", 12),
    ("y", 12),
    ("yr", 12),
];
/// Words that stand between a number and its unit.
pub const QUALIFIERS: [&str; 3] = ["business", "working", "calendar"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Quantity {
    pub time: Time,
    pub has_unit: bool,
}

/// The value of a literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Amount {
    Fixed(Quantity),
    Calendar(CalendarLength),
}

/// What a part of a literal counts. Only parts that count the same add up.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Measure {
    Seconds,
    BusinessSeconds,
    CalendarDays,
    BusinessDays,
    Months,
}

struct Part<'s> {
    number: &'s str,
    /// One of [`QUALIFIERS`], or empty.
    qualifier: &'s str,
    /// Empty for a bare number.
    unit: &'s str,
    length: usize,
}

fn skip_spaces(text: &str) -> &str {
    text.trim_start_matches(|c: char| c.is_whitespace() && !matches!(c, '\r' | '\n'))
}

fn split_while(text: &str, keep: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !keep(c)).unwrap_or(text.len()))
}

fn part(text: &str) -> Option<Part<'_>> {
    let bytes = text.as_bytes();
    let digit_at = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let (mut end, mut has_point) = (0, false);
    while digit_at(end) || (end > 0 && digit_at(end + 1) && (bytes[end] == b',' || (bytes[end] == b'.' && !has_point)))
    {
        has_point |= bytes[end] == b'.';
        end += 1;
    }
    let (number, rest) = text.split_at(end);
    if number.is_empty() {
        return None;
    }
    let is_letter = |c: char| c.is_alphabetic() || c == '_';
    let (mut unit, mut after) = split_while(skip_spaces(rest), is_letter);
    let mut qualifier = "";
    if QUALIFIERS.contains(&unit) {
        qualifier = unit;
        (unit, after) = split_while(skip_spaces(after), is_letter);
    }
    let is_unit = UNIT_WORDS.iter().any(|word| word.0 == unit) || MONTH_WORDS.iter().any(|word| word.0 == unit);
    // In the step `3 d.pay` the word is a party, and in `3 d2.pay` it begins one.
    let names_party =
        skip_spaces(after).strip_prefix('.').is_some_and(|next| skip_spaces(next).starts_with(is_name_start));
    let goes_on = after.starts_with(|c: char| c.is_ascii_digit()) && !next_part_has_unit(after);
    if !is_unit || names_party || goes_on {
        return Some(Part { number, qualifier: "", unit: "", length: end });
    }
    Some(Part { number, qualifier, unit, length: text.len() - after.len() })
}

fn is_name_start(character: char) -> bool {
    character.is_alphabetic() || character == '_'
}

/// For `1d12h`, where no space parts the unit from the next number.
fn next_part_has_unit(text: &str) -> bool {
    let (word, _) = split_while(text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.'), char::is_alphabetic);
    UNIT_WORDS.iter().any(|unit| unit.0 == word)
}

/// Each part of the literal that `text` starts with, and the byte at which the part ends.
fn parts(text: &str) -> impl Iterator<Item = (Part<'_>, usize)> {
    let (mut end, mut ended) = (0, false);
    std::iter::from_fn(move || {
        let rest = skip_spaces(&text[end..]);
        let next = part(rest).filter(|next| !ended && (end == 0 || !next.unit.is_empty()))?;
        ended = next.unit.is_empty();
        end = text.len() - rest.len() + next.length;
        Some((next, end))
    })
}

/// The length in bytes of the literal that `text` starts with.
pub fn length(text: &str) -> usize {
    parts(text).last().map_or(0, |(_, end)| end)
}

/// The value of `text`, which must be one whole literal of a fixed length.
pub fn parse(text: &str) -> Result<Quantity, Fault> {
    match amount(text)? {
        Amount::Fixed(quantity) => Ok(quantity),
        Amount::Calendar(_) => Err(Fault::Calendar),
    }
}

/// The value of `text`, which must be one whole literal.
pub fn amount(text: &str) -> Result<Amount, Fault> {
    let (mut total, mut measure) = (Time::ZERO, Measure::Seconds);
    let (mut read, mut has_unit, mut has_fraction) = (0, false, false);
    for (part, end) in parts(text) {
        if let Some((_, digits)) = part.number.rsplit_once(',') {
            let grouped = digits.split('.').next().is_some_and(|group| group.len() == 3);
            return Err(Fault::Comma(text.replace(',', "."), grouped.then(|| text.replace(',', ""))));
        }
        let (counted, unit) = part.measure().ok_or(Fault::UnknownCalendarUnit)?;
        if read > 0 && counted != measure {
            let is_sum = measure == Measure::Months && unit == Time::DAY && part.qualifier.is_empty();
            return Err(Fault::Mixed(is_sum.then(|| format!("{} + {}", &text[..read], skip_spaces(&text[read..])))));
        }
        let too_large = if counted == Measure::Seconds { Fault::TooLarge } else { Fault::TooManyYears };
        let name_limit = |fault| if fault == Fault::TooLarge { too_large.clone() } else { fault };
        let number = decimal(part.number).map_err(name_limit)?;
        total = total + scale(number, unit).map_err(name_limit)?;
        if total > counted.largest() {
            return Err(too_large);
        }
        has_fraction |= number % Time::ONE.ticks() != 0;
        (read, measure, has_unit) = (end, counted, !part.unit.is_empty());
    }
    if read == 0 || read < text.len() {
        return Err(Fault::NotALiteral);
    }
    let count = || (total.ticks() / Time::ONE.ticks()) as u32;
    Ok(Amount::Calendar(match measure {
        Measure::Seconds => return Ok(Amount::Fixed(Quantity { time: total, has_unit })),
        Measure::BusinessSeconds => CalendarLength::business_time(total).ok_or(Fault::Fraction(None))?,
        Measure::Months if has_fraction && total.is_multiple_of(Time::ONE) => {
            return Err(Fault::Fraction(Some(format!("{} months", count()))));
        }
        _ if has_fraction => return Err(Fault::Fraction(None)),
        Measure::CalendarDays => CalendarLength::CalendarDays(count()),
        Measure::BusinessDays => CalendarLength::BusinessDays(count()),
        Measure::Months => CalendarLength::Months { months: count(), days: 0 },
    }))
}

impl Part<'_> {
    /// What it counts, and how many of that its unit is.
    fn measure(&self) -> Option<(Measure, Time)> {
        if let Some(&(_, months)) = MONTH_WORDS.iter().find(|word| word.0 == self.unit) {
            return if matches!(self.qualifier, "" | "calendar") {
                Some((Measure::Months, Time::ONE.times(months)))
            } else {
                None
            };
        }
        let unit = UNIT_WORDS.iter().find(|word| word.0 == self.unit).map_or(Time::ONE, |word| word.1);
        match (self.qualifier, unit) {
            ("", _) => Some((Measure::Seconds, unit)),
            ("calendar", Time::DAY) => Some((Measure::CalendarDays, Time::ONE)),
            ("calendar", Time::WEEK) => Some((Measure::CalendarDays, Time::ONE.times(7))),
            ("calendar", _) | (_, Time::WEEK) => None,
            (_, Time::DAY) => Some((Measure::BusinessDays, Time::ONE)),
            _ => Some((Measure::BusinessSeconds, unit)),
        }
    }
}

impl Measure {
    /// What a year holds in the default calendar, times the limit.
    fn largest(self) -> Time {
        let in_a_year = match self {
            Measure::Seconds => return limits::LATEST_TIME,
            Measure::BusinessSeconds => Time::HOUR.times(8 * 260),
            Measure::CalendarDays => Time::ONE.times(365),
            Measure::BusinessDays => Time::ONE.times(260),
            Measure::Months => Time::ONE.times(12),
        };
        in_a_year.times(limits::YEARS_IN_A_LENGTH.into())
    }
}

fn decimal(number: &str) -> Result<i128, Fault> {
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    let fraction = fraction.trim_end_matches('0');
    let padding = DECIMALS.checked_sub(fraction.len() as u32).ok_or(Fault::TooFine)?;
    let mut digits = whole.bytes().chain(fraction.bytes());
    digits
        .try_fold(0i128, |sum, digit| sum.checked_mul(10)?.checked_add(i128::from(digit - b'0')))
        .and_then(|value| value.checked_mul(10i128.pow(padding)))
        .ok_or(Fault::TooLarge)
}

/// `ticks` of one, times `unit`.
fn scale(ticks: i128, unit: Time) -> Result<Time, Fault> {
    let scaled = match unit {
        Time::MILLISECOND if ticks % 1000 != 0 => return Err(Fault::TooFine),
        Time::MILLISECOND => Some(ticks / 1000),
        _ => ticks.checked_mul(unit.ticks() / Time::ONE.ticks()),
    };
    scaled.map(Time::from_ticks).filter(|&time| time <= limits::LATEST_TIME).ok_or(Fault::TooLarge)
}
