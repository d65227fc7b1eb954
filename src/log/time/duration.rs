//! Durations: those of the language, ISO 8601's, a spreadsheet's `36:00:00`, and numbers as any country writes them.

use super::TimeUnit;
use crate::limits;
use crate::syntax::literal::{self, Quantity};
use crate::time::{DECIMALS, Time};

/// By [`super::DecimalMark`].
pub type Readings = [Option<Quantity>; 2];

pub fn readings(text: &str) -> Readings {
    match plain(text, None).or_else(|| iso(text).map(|time| Quantity { time, has_unit: true })) {
        Some(quantity) => [Some(quantity); 2],
        None => [('.', ','), (',', '.')].map(|(decimal, thousands)| with_marks(text, decimal, thousands)),
    }
}

/// `90`, `1d 12h`, `36:30:15.5` or `1 day 12:30:00`, and `1.5d` if `mark` is the decimal mark: the usual cases, kept quick.
#[inline]
pub fn plain(text: &str, mark: Option<u8>) -> Option<Quantity> {
    let mut rest = text.as_bytes();
    let mut total = Time::ZERO;
    let mut larger = None;
    loop {
        let (whole, after) = digits(rest)?;
        if let [b':', after @ ..] = after {
            let time = Time::HOUR.times(whole.into()) + minutes_and_seconds(after)?;
            return larger
                .is_none_or(|unit| unit >= Time::DAY)
                .then_some(Quantity { time: total + time, has_unit: true });
        }
        let (fraction, after) = match after.split_first() {
            Some((&first, decimals)) if Some(first) == mark => fraction(decimals)?,
            _ => (Time::ZERO, after),
        };
        let number = Time::ONE.times(whole.into()) + fraction;
        if after.is_empty() {
            return larger.is_none().then_some(Quantity { time: number, has_unit: false });
        }
        let after = after.strip_prefix(b" ").unwrap_or(after);
        let (word, after) = after.split_at(after.iter().take_while(|byte| byte.is_ascii_lowercase()).count());
        let (unit, seconds) = unit(word).filter(|(unit, _)| larger.is_none_or(|larger| *unit < larger))?;
        total = total + if seconds == 0 { in_unit(number, TimeUnit::Ms)? } else { number.times(seconds.into()) };
        if after.is_empty() {
            return Some(Quantity { time: total, has_unit: true });
        }
        (rest, larger) = (after.strip_prefix(b", ").or(after.strip_prefix(b" ")).unwrap_or(after), Some(unit));
    }
}

/// A unit of the language, and its whole seconds.
#[inline]
fn unit(word: &[u8]) -> Option<(Time, u32)> {
    Some(match word {
        b"ms" => (Time::MILLISECOND, 0),
        b"s" | b"second" | b"seconds" => (Time::ONE, 1),
        b"min" | b"minute" | b"minutes" => (Time::MINUTE, 60),
        b"h" | b"hour" | b"hours" => (Time::HOUR, 3600),
        b"d" | b"day" | b"days" => (Time::DAY, 86_400),
        b"w" | b"week" | b"weeks" => (Time::WEEK, 604_800),
        _ => return None,
    })
}

/// The number that `text` starts with, if it has 1 to 15 digits, and the rest.
#[inline]
fn digits(text: &[u8]) -> Option<(u64, &[u8])> {
    let mut value = 0u64;
    let mut rest = text;
    while let [digit @ b'0'..=b'9', after @ ..] = rest {
        (value, rest) = (value.wrapping_mul(10).wrapping_add(u64::from(digit - b'0')), after);
    }
    matches!(text.len() - rest.len(), 1..=15).then_some((value, rest))
}

#[inline]
fn fraction(text: &[u8]) -> Option<(Time, &[u8])> {
    let (value, rest) = digits(text)?;
    Some((Time::from_ticks((value * 10u64.pow(DECIMALS - (text.len() - rest.len()) as u32)).into()), rest))
}

/// `30` or `30:15.5`.
fn minutes_and_seconds(text: &[u8]) -> Option<Time> {
    let sixtieths = |text| digits(text).filter(|&(value, rest)| value < 60 && rest.len() + 2 == text.len());
    let (minutes, rest) = sixtieths(text)?;
    let (seconds, rest) =
        if let [b':', rest @ ..] = rest { sixtieths(rest)? } else { rest.is_empty().then_some((0, rest))? };
    let (fraction, rest) = if let [b'.' | b',', rest @ ..] = rest { fraction(rest)? } else { (Time::ZERO, rest) };
    rest.is_empty().then(|| Time::ONE.times((60 * minutes + seconds).into()) + fraction)
}

/// Cuts a binary fraction, such as `0.30000000000000004`, to the decimals that a value can have.
pub fn without_excess_decimals(number: &str) -> &str {
    let decimals = number.bytes().rev().take_while(u8::is_ascii_digit).count();
    let has_mark = number[..number.len() - decimals].ends_with(['.', ',']);
    if has_mark { &number[..number.len() - decimals.saturating_sub(DECIMALS as usize)] } else { number }
}

/// `P1DT12H`. Months and years have no fixed length.
fn iso(text: &str) -> Option<Time> {
    let span: jiff::Span = text.starts_with('P').then(|| text.parse().ok())??;
    let seconds = Time::ONE.times(span.get_seconds().into());
    let nanoseconds = span.get_milliseconds() * 1_000_000 + span.get_microseconds() * 1000 + span.get_nanoseconds();
    let larger = [
        (Time::WEEK, span.get_weeks().into()),
        (Time::DAY, span.get_days().into()),
        (Time::HOUR, span.get_hours().into()),
        (Time::MINUTE, span.get_minutes().into()),
        (super::date::NANOSECOND, nanoseconds.into()),
    ];
    let time = larger.into_iter().fold(seconds, |sum, (unit, count)| sum + unit.times(count));
    (span.get_years() == 0 && span.get_months() == 0).then_some(time)
}

/// The first number may have thousands or an exponent.
fn with_marks(text: &str, decimal: char, thousands: char) -> Option<Quantity> {
    let is_gap = |c: char| c == thousands || matches!(c, ' ' | '\u{A0}' | '\u{202F}' | '\'' | '’');
    let end = text.find(|c: char| !c.is_ascii_digit() && c != decimal && !is_gap(c)).unwrap_or(text.len());
    let number = text[..end].trim_end();
    let rest = &text[end..];
    let (whole, fraction) = number.split_once(decimal).unwrap_or((number, ""));
    let groups: Vec<&str> = whole.split(is_gap).collect();
    let is_grouped =
        matches!(groups[0].len(), 1..=3) && !whole.starts_with('0') && groups[1..].iter().all(|it| it.len() == 3);
    let digits = groups.concat() + fraction;
    if (groups.len() > 1 && !is_grouped) || digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let (exponent, rest) = match rest.strip_prefix(['e', 'E']) {
        Some(_) if groups.len() > 1 => return None,
        Some(exponent) => (exponent.parse::<i8>().ok()?, ""),
        None => (0, rest),
    };
    // Zeros on both sides leave room for the point wherever the exponent puts it.
    let zeros = "0".repeat(usize::from(exponent.unsigned_abs()) + 1);
    let point = (zeros.len() + digits.len() - fraction.len()).checked_add_signed(exponent.into())?;
    let digits = format!("{zeros}{digits}{zeros}");
    let rest = rest.to_lowercase().replace(decimal, ".");
    literal::parse(format!("{}.{} {rest}", &digits[..point], &digits[point..]).trim_end()).ok()
}

#[inline]
pub fn in_unit(number: Time, unit: TimeUnit) -> Option<Time> {
    let seconds = match unit {
        TimeUnit::Ms | TimeUnit::UnixMs => {
            return (number.ticks() % 1000 == 0).then(|| Time::from_ticks(number.ticks() / 1000));
        }
        TimeUnit::S | TimeUnit::Unix => 1,
        TimeUnit::Min => 60,
        TimeUnit::H => 3600,
        TimeUnit::D | TimeUnit::Spreadsheet => 86_400,
        TimeUnit::W => 604_800,
    };
    number.ticks().checked_mul(seconds).map(Time::from_ticks).filter(|&time| time <= limits::LATEST_TIME)
}
