//! The recurrence rules of iCalendar (RFC 5545, section 3.3.10), for events that last whole days.

use std::ops::Range;

use jiff::civil::{Date, Weekday};
use rustc_hash::FxHashMap;

use super::clocks::Stamp;
use crate::calendar::day::{self, Day};
use crate::limits::REPEATS_IN_A_FILE;

/// An `RRULE`. It picks days from every so many *turns*, which are years, months, weeks or days. Each list that is not
/// empty narrows the days of a turn.
#[derive(Clone)]
pub struct Rule {
    turn: Turn,
    interval: i64,
    count: Option<usize>,
    /// Which day that is depends on the event's time zone, so the caller works it out.
    pub until: Option<Stamp>,
    week_start: Weekday,
    months: Vec<i64>,
    month_days: Vec<i64>,
    year_days: Vec<i64>,
    /// Each with its position in the month or year, or 0 for all of them.
    weekdays: Vec<(i64, Weekday)>,
    positions: Vec<i64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Year,
    Month,
    Week,
    Day,
}

impl Rule {
    pub fn parse(text: &str) -> Result<Rule, String> {
        let text = text.to_ascii_uppercase();
        let mut turn = None;
        let mut rule = Rule {
            turn: Turn::Year,
            interval: 1,
            count: None,
            until: None,
            week_start: Weekday::Monday,
            months: Vec::new(),
            month_days: Vec::new(),
            year_days: Vec::new(),
            weekdays: Vec::new(),
            positions: Vec::new(),
        };
        for part in text.split(';').filter(|part| !part.is_empty()) {
            let unread = || format!("repeats by `{}`, which tca cannot follow; list its dates", part.escape_debug());
            let (name, value) = part.split_once('=').ok_or_else(unread)?;
            let positive = || value.parse().ok().filter(|&number: &u32| number > 0).ok_or_else(unread);
            let list = |limit| value.split(',').map(|item| position(item, limit)).collect::<Option<Vec<_>>>();
            match (name, value) {
                ("FREQ", "YEARLY") => turn = Some(Turn::Year),
                ("FREQ", "MONTHLY") => turn = Some(Turn::Month),
                ("FREQ", "WEEKLY") => turn = Some(Turn::Week),
                ("FREQ", "DAILY") => turn = Some(Turn::Day),
                ("INTERVAL", _) => rule.interval = positive()?.into(),
                ("COUNT", _) => rule.count = Some(positive()? as usize),
                ("UNTIL", _) => rule.until = Some(Stamp::parse(value)?),
                ("BYMONTH", _) if !value.contains('-') => rule.months = list(12).ok_or_else(unread)?,
                ("BYMONTHDAY", _) => rule.month_days = list(31).ok_or_else(unread)?,
                ("BYYEARDAY", _) => rule.year_days = list(366).ok_or_else(unread)?,
                ("BYSETPOS", _) => rule.positions = list(366).ok_or_else(unread)?,
                ("BYDAY", _) => {
                    rule.weekdays = value.split(',').map(weekday).collect::<Option<_>>().ok_or_else(unread)?;
                }
                ("WKST", _) => rule.week_start = weekday(value).ok_or_else(unread)?.1,
                ("BYHOUR" | "BYMINUTE" | "BYSECOND", "0") => {}
                _ => return Err(unread()),
            }
        }
        rule.turn = turn.ok_or("repeats, but has no `FREQ`")?;
        Ok(rule)
    }

    /// The occurrences, up to `last`, of an event that first starts on `first`, which is always one of them. `work`
    /// counts the turns and the days that the rules of one file have gone through.
    pub fn days_from(&self, first: Day, last: Day, work: &mut usize) -> Result<Vec<Day>, String> {
        let mut days = vec![first];
        let Some(date) = day::to_date(first) else { return Ok(days) };
        let rule = self.completed_by(date);
        let mut by_kind = FxHashMap::default();
        for turn in (0..).map_while(|number| rule.days_of_turn(date, number * rule.interval)) {
            *work += 1;
            if *work > REPEATS_IN_A_FILE {
                return Err(format!("brings the file to more than {REPEATS_IN_A_FILE} repeats; give it an end"));
            }
            if turn.start > last {
                break;
            }
            // Turns that start on the same day of the year and of the week, in years of one length, hold the same days.
            let Some(start) = day::to_date(turn.start) else { break };
            let kind = (start.day_of_year(), start.weekday(), start.in_leap_year());
            let offsets = by_kind.entry(kind).or_insert_with(|| rule.days_into(turn.clone(), work));
            for day in offsets.iter().map(|offset| turn.start + offset).filter(|&day| day > first) {
                if day > last || rule.count == Some(days.len()) {
                    return Ok(days);
                }
                *work += 1;
                days.push(day);
            }
        }
        Ok(days)
    }

    /// Whether the rule itself would pick `day`, if an event started then.
    pub fn picks(&self, day: Day) -> bool {
        day::to_date(day).is_some_and(|date| self.completed_by(date).fits(date))
    }

    /// What a rule leaves unsaid is as on its first date.
    fn completed_by(&self, first: Date) -> Rule {
        let mut rule = self.clone();
        if self.month_days.is_empty() && self.year_days.is_empty() && self.weekdays.is_empty() {
            match self.turn {
                Turn::Year | Turn::Month => rule.month_days.push(first.day().into()),
                Turn::Week => rule.weekdays.push((0, first.weekday())),
                Turn::Day => {}
            }
            if self.turn == Turn::Year && self.months.is_empty() {
                rule.months.push(first.month().into());
            }
        }
        rule
    }

    /// The days of the turn that is `number` after the one that holds `first`, unless it is after the year 9999.
    fn days_of_turn(&self, first: Date, number: i64) -> Option<Range<Day>> {
        let days = match self.turn {
            Turn::Year => {
                let year = i64::from(first.year()) + number;
                day::new_year(year)..day::new_year(year + 1)
            }
            Turn::Month => {
                let month = day::month_of(first) + number;
                day::in_month(month, 1)?..day::in_month(month, 31)? + 1
            }
            Turn::Week => {
                let start = day::from_date(first) - i64::from(first.weekday().since(self.week_start)) + 7 * number;
                start..start + 7
            }
            Turn::Day => day::from_date(first) + number..day::from_date(first) + number + 1,
        };
        if days.start > day::LAST { None } else { Some(days) }
    }

    /// The occurrences in one turn, as days after its first.
    fn days_into(&self, turn: Range<Day>, work: &mut usize) -> Vec<i64> {
        *work += (turn.end - turn.start) as usize;
        let fitting: Vec<Day> = turn.clone().filter(|&day| day::to_date(day).is_some_and(|it| self.fits(it))).collect();
        let mut offsets = Vec::new();
        for (day, place) in fitting.iter().zip(1..) {
            if allows(&self.positions, place, fitting.len() as i64) {
                offsets.push(day - turn.start);
            }
        }
        offsets
    }

    /// Whether the lists of months, days and weekdays let `date` through.
    fn fits(&self, date: Date) -> bool {
        if !allows(&self.months, date.month().into(), 12) {
            return false;
        }
        let in_month = (i64::from(date.day()), i64::from(date.days_in_month()));
        let in_year = (i64::from(date.day_of_year()), i64::from(date.days_in_year()));
        let (day, days) = if self.turn == Turn::Year && self.months.is_empty() { in_year } else { in_month };
        let places = [0, (day - 1) / 7 + 1, -((days - day) / 7 + 1)];
        let is_today = |&(place, weekday): &(i64, Weekday)| weekday == date.weekday() && places.contains(&place);
        allows(&self.month_days, in_month.0, in_month.1)
            && allows(&self.year_days, in_year.0, in_year.1)
            && (self.weekdays.is_empty() || self.weekdays.iter().any(is_today))
    }
}

/// Whether a list lets through the item at `place` of `total`. A negative position counts from the end.
fn allows(positions: &[i64], place: i64, total: i64) -> bool {
    positions.is_empty() || positions.contains(&place) || positions.contains(&(place - total - 1))
}

fn position(text: &str, limit: i64) -> Option<i64> {
    text.parse().ok().filter(|number| *number != 0 && (-limit..=limit).contains(number))
}

/// `TH`, `4TH` or `-1MO`.
fn weekday(text: &str) -> Option<(i64, Weekday)> {
    let (place, name) = text.split_at_checked(text.len().checked_sub(2)?)?;
    let after_monday = ["MO", "TU", "WE", "TH", "FR", "SA", "SU"].iter().position(|&other| other == name)?;
    let place = if place.is_empty() { 0 } else { position(place, 53)? };
    Some((place, Weekday::Monday.wrapping_add(after_monday as i64)))
}
