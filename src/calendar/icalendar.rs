//! Holidays from an iCalendar file (RFC 5545): the days that its whole-day events cover.

use jiff::civil::Date;
use rustc_hash::FxHashSet;

use super::day::{self, Day};
use super::recurrence::YearlyRule;
use crate::limits::HOLIDAYS_IN_A_FILE;

/// The properties of one `VEVENT`, with their names in capitals.
struct FileEvent {
    line: usize,
    properties: Vec<(String, String)>,
}

/// Every day that an event covers, in any order. An event that cannot be placed is an error.
pub fn days_off(text: &str) -> Result<Vec<Day>, String> {
    let events = events(text)?;
    if events.is_empty() {
        return Err("it has no events".to_owned());
    }
    // An event with a `RECURRENCE-ID` takes the place of one occurrence of the event that has its `UID`.
    let mut replaced = FxHashSet::default();
    for event in &events {
        if let Some(occurrence) = event.value("RECURRENCE-ID") {
            replaced.insert((event.value("UID"), whole_day(occurrence).map_err(|fault| event.blame(&fault))?));
        }
    }
    let mut days = Vec::new();
    for event in &events {
        if event.value("STATUS").is_some_and(|status| status.eq_ignore_ascii_case("CANCELLED")) {
            continue;
        }
        let (starts, length) = event.occurrences().map_err(|fault| event.blame(&fault))?;
        let series = event.value("UID");
        let is_replacement = event.value("RECURRENCE-ID").is_some();
        for start in starts {
            if is_replacement || !replaced.contains(&(series, start)) {
                days.extend(start..=day::LAST.min(start + length - 1));
            }
            if days.len() > HOLIDAYS_IN_A_FILE {
                return Err(event.blame(&too_many_days()));
            }
        }
    }
    Ok(days)
}

fn too_many_days() -> String {
    format!("brings the holidays to more than {HOLIDAYS_IN_A_FILE} days")
}

fn events(text: &str) -> Result<Vec<FileEvent>, String> {
    let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    if !text.trim_start().get(..15).is_some_and(|start| start.eq_ignore_ascii_case("BEGIN:VCALENDAR")) {
        return Err("it is not an iCalendar file, which begins with `BEGIN:VCALENDAR`".to_owned());
    }
    let mut events: Vec<FileEvent> = Vec::new();
    let mut open: Vec<String> = Vec::new();
    let mut next_line = 1;
    for content in vparser::Parser::new(&text) {
        let line = next_line;
        next_line += 1 + content.raw().matches('\n').count();
        let name = content.name().trim().to_ascii_uppercase();
        let value = content.value().trim().to_owned();
        let in_event = open.last().is_some_and(|component| component == "VEVENT");
        match name.as_str() {
            "" => {}
            _ if !content.raw().contains(':') => return Err(format!("line {line} is not of the form `NAME:value`")),
            "BEGIN" => {
                if value.eq_ignore_ascii_case("VEVENT") {
                    events.push(FileEvent { line, properties: Vec::new() });
                }
                open.push(value.to_ascii_uppercase());
            }
            "END" if open.last().is_some_and(|component| component.eq_ignore_ascii_case(&value)) => drop(open.pop()),
            "END" => return Err(format!("the `END` on line {line} does not match the `BEGIN` before it")),
            "RECURRENCE-ID" if content.params().to_ascii_uppercase().contains("THISANDFUTURE") => {
                return Err(format!("line {line} changes all later occurrences of an event; list them one by one"));
            }
            _ if in_event => events.last_mut().expect("an event is open").properties.push((name, value)),
            _ => {}
        }
    }
    match open.last() {
        Some(component) => Err(format!("it is cut short: there is no `END:{}`", component.escape_debug())),
        None => Ok(events),
    }
}

impl FileEvent {
    fn values(&self, name: &'static str) -> impl Iterator<Item = &str> {
        self.properties.iter().filter(move |(other, _)| other == name).map(|(_, value)| value.as_str())
    }

    fn value(&self, name: &'static str) -> Option<&str> {
        self.values(name).next()
    }

    fn dates(&self, name: &'static str) -> Result<Vec<Day>, String> {
        self.values(name).flat_map(|list| list.split(',')).map(whole_day).collect()
    }

    fn blame(&self, fault: &str) -> String {
        let title = self.value("SUMMARY").map(|title| format!(" \"{}\"", title.escape_debug())).unwrap_or_default();
        format!("the event{title} on line {} {fault}", self.line)
    }

    /// The days on which it starts, and how many days it lasts.
    fn occurrences(&self) -> Result<(Vec<Day>, i64), String> {
        let [first] = self.dates("DTSTART")?[..] else { return Err("needs one `DTSTART`".to_owned()) };
        let length = match (self.value("DTEND"), self.value("DURATION")) {
            (Some(end), _) => day_after(end)? - first,
            (None, Some(duration)) => whole_days(duration)?,
            (None, None) => 1,
        };
        if length < 0 {
            return Err("ends before it starts".to_owned());
        }
        if self.value("EXRULE").is_some() {
            return Err("has an `EXRULE`; list the exceptions with `EXDATE`".to_owned());
        }
        let mut starts = self.dates("RDATE")?;
        starts.push(first);
        for rule in self.values("RRULE") {
            starts.extend(YearlyRule::parse(rule)?.days_from(day::to_date(first).expect("it was read as a date")));
            if starts.len() > HOLIDAYS_IN_A_FILE {
                return Err(too_many_days());
            }
        }
        let excepted: FxHashSet<Day> = self.dates("EXDATE")?.into_iter().collect();
        starts.retain(|start| !excepted.contains(start));
        // Many programs write a single day with its end equal to its start.
        Ok((starts, length.max(1)))
    }
}

/// The date of a `DATE` or `DATE-TIME` value, and what follows it.
pub(super) fn split_date(value: &str) -> Result<(Day, &str), String> {
    let date = value.trim().split_at_checked(8).and_then(|(date, rest)| {
        let is_shaped = date.bytes().all(|byte| byte.is_ascii_digit()) && (rest.is_empty() || rest.starts_with('T'));
        Some((day::from_date(date.parse::<Date>().ok().filter(|_| is_shaped)?), rest))
    });
    date.ok_or_else(|| format!("has `{}`, which is not a date", value.escape_debug()))
}

/// Outlook writes a whole day as one from midnight to midnight.
fn whole_day(value: &str) -> Result<Day, String> {
    match split_date(value)? {
        (day, "" | "T000000" | "T000000Z") => Ok(day),
        _ => Err("has a time of day, and a holiday is a whole day; make it an all-day event or remove it".to_owned()),
    }
}

fn day_after(end: &str) -> Result<Day, String> {
    match split_date(end)? {
        (last, "T235959" | "T235959Z") => Ok(last + 1),
        _ => whole_day(end),
    }
}

fn whole_days(duration: &str) -> Result<i64, String> {
    let span = duration.parse::<jiff::Span>().ok();
    let seconds = span.and_then(|span| span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok());
    match seconds.map(|duration| duration.as_secs()) {
        Some(seconds) if seconds % day::SECONDS == 0 => Ok(seconds / day::SECONDS),
        _ => Err(format!("lasts `{}`, which is not a number of whole days", duration.escape_debug())),
    }
}
