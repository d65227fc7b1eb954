//! Dates: ISO 8601, and the spellings of spreadsheets, databases and ticket systems.

use jiff::SignedDuration;
use jiff::civil::{self, Date, DateTime};
use jiff::fmt::temporal::Pieces;

use super::DateOrder;
use super::zone::Zone;
pub use crate::calendar::NANOSECOND;
use crate::time::Time;

const EPOCH: DateTime = civil::date(1970, 1, 1).at(0, 0, 0, 0);
/// In English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const FILLERS: [&str; 5] = ["at", "of", "de", "um", "à"];

pub fn since_1970(civil: DateTime) -> Time {
    NANOSECOND.times(civil.duration_since(EPOCH).as_nanos())
}

/// Nothing beyond the year 9999.
pub fn civil(since_1970: Time) -> Option<DateTime> {
    after(EPOCH, since_1970)
}

pub fn after(start: DateTime, time: Time) -> Option<DateTime> {
    let seconds = i64::try_from(time.ticks() / Time::ONE.ticks()).ok()?;
    let nanoseconds = time.ticks() % Time::ONE.ticks() / NANOSECOND.ticks();
    start.checked_add(SignedDuration::new(seconds, nanoseconds as i32)).ok()
}

/// A spreadsheet counts days from the end of 1899, in too few decimals to be exact below a second.
pub fn serial(time: Time) -> Option<DateTime> {
    let rounded = (time - Time::MILLISECOND.times(500)).round_up_to(Time::ONE);
    after(civil::date(1899, 12, 30).at(0, 0, 0, 0), rounded)
}

/// For what only ISO 8601 allows, such as an hour with no minutes, or a leap second.
pub fn iso(text: &str) -> Option<(DateTime, Zone)> {
    let pieces = text.starts_with(|c: char| c.is_ascii_digit()).then(|| Pieces::parse(text).ok())??;
    let zone = match (pieces.to_numeric_offset(), pieces.to_time_zone().ok()?) {
        (Some(offset), _) => Zone::Offset(offset),
        (None, zone) => zone.map_or(Zone::Absent, Zone::Named),
    };
    Some((pieces.date().to_datetime(pieces.time().unwrap_or(civil::Time::MIN)), zone))
}

/// The readings of a date, by [`DateOrder`]. Those who write `04.03.2026` or `04-Mar-26` put the day first, unless
/// `order` says otherwise.
pub fn readings(text: &str, order: Option<DateOrder>) -> Option<[Option<Date>; 3]> {
    let text = text.to_lowercase();
    let text = text.strip_suffix('t').filter(|it| it.ends_with(|c: char| c.is_ascii_digit())).unwrap_or(&text);
    let mut numbers = Vec::new();
    let mut named_month = None;
    for word in words(text) {
        if word.bytes().all(|byte| byte.is_ascii_digit()) {
            numbers.push(word);
        } else if let (None, Some(month)) = (&named_month, month(word)) {
            named_month = Some(month.to_string());
        } else if !FILLERS.contains(&word) && !is_short_for(word, WEEKDAYS) {
            return None;
        }
    }
    Some(match (numbers.as_slice(), named_month.as_deref()) {
        (&[digits], None) if digits.len() == 8 => [date(&digits[..4], &digits[4..6], &digits[6..]); 3],
        (&[year, day], Some(month)) | (&[year, month, day], None) if year.len() == 4 => [date(year, month, day); 3],
        (&[year, day], Some(month)) if order == Some(DateOrder::Ymd) && day.len() <= 2 => [date(year, month, day); 3],
        (&[day, year], Some(month)) => [date(year, month, day); 3],
        (&[day, month, year], None) if text.contains('.') && order.is_none() => [date(year, month, day); 3],
        (&[a, b, c], None) => [date(c, b, a), date(c, a, b), date(a, b, c)],
        _ => return None,
    })
}

/// Numbers and names, also where they touch, as in `25mar2026`. An ordinal loses its ending.
fn words(text: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for mut rest in text.split(|c: char| c.is_whitespace() || "/-.,:_年月日".contains(c)) {
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c: char| c.is_ascii_digit() != first.is_ascii_digit()).unwrap_or(rest.len());
            words.push(&rest[..end]);
            rest = if ["st", "nd", "rd", "th"].contains(&&rest[end..]) { "" } else { &rest[end..] };
        }
    }
    words
}

fn is_short_for(word: &str, names: &str) -> bool {
    word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}

/// From 1. None also for `jui`, which may be June or July.
fn month(word: &str) -> Option<usize> {
    let mut months = (1..=12).filter(|month| is_short_for(word, MONTHS[month - 1]));
    months.next().filter(|_| months.next().is_none())
}

fn date(year: &str, month: &str, day: &str) -> Option<Date> {
    let year = match (year.len(), year.parse::<i16>().ok()?) {
        (4, year) => year,
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        _ => return None,
    };
    (month.len() <= 2 && day.len() <= 2).then(|| Date::new(year, month.parse().ok()?, day.parse().ok()?).ok())?
}

/// None unless `time` is a whole number of nanoseconds, and not too many.
#[inline]
pub fn nanoseconds(time: Time) -> Option<i64> {
    // Dividing 128-bit numbers is slow. An exact quotient is also a product with the divisor's inverse modulo 2^64.
    const TWOS: u32 = NANOSECOND.ticks().trailing_zeros();
    const INVERSE: i64 = {
        let odd = (NANOSECOND.ticks() >> TWOS) as i64;
        let mut inverse = odd;
        while odd.wrapping_mul(inverse) != 1 {
            inverse = inverse.wrapping_mul(2i64.wrapping_sub(odd.wrapping_mul(inverse)));
        }
        inverse
    };
    let quotient = ((time.ticks() >> TWOS) as i64).wrapping_mul(INVERSE);
    if NANOSECOND.times(quotient.into()) == time { Some(quotient) } else { None }
}
