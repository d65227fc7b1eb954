//! The lines of a `calendar` block, and dates.

use chumsky::prelude::*;
use jiff::civil::Weekday;

use super::tokens::*;
use crate::diagnostic::{Code, Diagnostic};
use crate::syntax::ast::{CalendarLine, Date, DayList, Holiday, Shift};
use crate::syntax::dates;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

const WEEKDAYS: [(Keyword, Weekday); 7] = [
    (Keyword::Monday, Weekday::Monday),
    (Keyword::Tuesday, Weekday::Tuesday),
    (Keyword::Wednesday, Weekday::Wednesday),
    (Keyword::Thursday, Weekday::Thursday),
    (Keyword::Friday, Weekday::Friday),
    (Keyword::Saturday, Weekday::Saturday),
    (Keyword::Sunday, Weekday::Sunday),
];

pub(super) fn line() -> impl Piece<CalendarLine> {
    let weekend = list(one_keyword(WEEKDAYS)).or(keyword(Keyword::NoDay).to(Vec::new()));
    choice((
        keyword(Keyword::Zone).ignore_then(quoted()).map(CalendarLine::Zone),
        keyword(Keyword::Weekend).ignore_then(weekend).map(CalendarLine::Weekend),
        keyword(Keyword::Hours).ignore_then(hours()),
        keyword(Keyword::Holidays).ignore_then(day_list()).map(CalendarLine::Holidays),
        keyword(Keyword::Workdays).ignore_then(day_list()).map(CalendarLine::Workdays),
        keyword(Keyword::Roll).then(keyword(Keyword::Forward)).to(CalendarLine::RollForward),
    ))
}

fn hours() -> Part<CalendarLine> {
    let weekday = one_keyword(WEEKDAYS);
    let days = weekday.clone().then(keyword(Keyword::To).ignore_then(weekday).or_not()).map(|(first, last)| {
        let count = last.map_or(0, |last: Weekday| last.since(first)) as usize + 1;
        first.cycle_forward().take(count).collect::<Vec<Weekday>>()
    });
    let time = checked(reading(token(Kind::TimeOfDay), dates::minutes));
    let shift = spanned(time.clone().then_ignore(keyword(Keyword::To)).then(time)).map(|((from, to), span)| {
        if from != to && from < 24 * 60 {
            return Ok(Shift { from, to });
        }
        let message = if from == to { "these business hours are empty" } else { "a day's hours open before 24:00" };
        let help = "write them as in `hours 09:00 to 17:00`, `22:00 to 06:00` or `00:00 to 24:00`";
        Err(Box::new(Diagnostic::error(Code::Syntax, span, message).help(help)))
    });
    let line = list(days).or_not().then(list(checked(shift)));
    line.map(|(days, shifts)| CalendarLine::Hours(days.unwrap_or_default().concat(), shifts)).boxed()
}

fn day_list() -> Part<DayList> {
    let day = date().map(Holiday::Date).or(quoted().map(Holiday::File));
    let texts = |word| after_comma(keyword(word).ignore_then(list(quoted()))).or_not().map(Option::unwrap_or_default);
    let all = list(day).then(texts(Keyword::Only)).then(texts(Keyword::Except));
    all.map(|((days, only), except)| DayList { days, only, except }).boxed()
}

pub(super) fn date() -> Part<Date> {
    checked(reading(token(Kind::Date), dates::date)).boxed()
}
