//! An agenda as an iCalendar file (RFC 5545), which updates its own events when it is imported again.

use jiff::Timestamp;
use jiff::civil::Date;
use rustc_hash::FxHashMap;

use super::{Diary, Page};
use crate::agenda::{Change, Entry, Line, Premise, Timing};
use crate::diagnostic::FileId;
use crate::time::Time;

/// In bytes, without the line end.
const LONGEST_LINE: usize = 75;
/// 1 January 2020. A `SEQUENCE` counts the seconds since then, so that a later export always has a higher one.
const FIRST_SEQUENCE: i64 = 1_577_836_800;

/// The entries of a page, each with its `UID`.
pub fn identified<'d>(diary: &'d Diary<'_>, page: &'d Page<'_>) -> impl Iterator<Item = (&'d Entry, Line<'d>, String)> {
    let snapshot = diary.snapshot;
    // The folder is left out, so that a contract can be moved. Two from one template differ in the names of their files.
    let file = snapshot.path_of(FileId::MAIN).file_name().unwrap_or_default().to_string_lossy();
    let title = snapshot.contract.declared.title.as_deref().unwrap_or_default();
    let scope = format!("{file}\n{title}\n{}", page.name.unwrap_or_default());
    let writer = diary.writer(page);
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    diary.lines(page).map(move |(entry, line)| {
        let identity = writer.identity(entry);
        // One thing can have two times, by what a fact is or by whether there is a breach.
        let repeats = seen.entry(identity.clone()).or_default();
        let hash = xxhash_rust::xxh3::xxh3_128(format!("{scope}\n{identity}\n{repeats}").as_bytes());
        *repeats += 1;
        (entry, line, format!("{hash:032x}@tca"))
    })
}

pub fn of(diary: &Diary<'_>, now: Timestamp) -> String {
    let title = diary.snapshot.contract.declared.title.as_deref();
    let mut out = String::new();
    let mut add = |line: &str| fold(line, &mut out);
    add("BEGIN:VCALENDAR");
    add("VERSION:2.0");
    add(concat!("PRODID:-//tca//tca ", env!("CARGO_PKG_VERSION"), "//EN"));
    for page in &diary.pages {
        let writer = diary.writer(page);
        for (entry, line, uid) in identified(diary, page) {
            if entry.change.is_now() && entry.change != Change::Missed {
                continue;
            }
            let Some(times) = times(diary, writer.timing(entry)) else { continue };
            let is_certain = entry.premise == Premise::None && entry.depends_on.is_empty();
            let mut context: Vec<&str> = title.into_iter().chain(page.name).collect();
            let instance = line.instance.map(|(kind, key)| format!("{kind} {key}"));
            context.extend(instance.as_deref());
            let context = if context.is_empty() { String::new() } else { format!(" ({})", context.join(", ")) };
            let premise = if entry.premise == Premise::Breach { ", only after a breach" } else { "" };
            let heading = line.heading[..1].to_uppercase() + &line.heading[1..];
            let (day, time) = writer.day_and_time(entry);
            let description = [
                format!("{heading}: {}", line.sentence()),
                format!("{day}, {time}"),
                line.citation(),
                diary.place(&line),
            ];

            add("BEGIN:VEVENT");
            add(&format!("UID:{uid}"));
            add(&format!("DTSTAMP:{}", now.strftime("%Y%m%dT%H%M%SZ")));
            add(&format!("SEQUENCE:{}", (now.as_second() - FIRST_SEQUENCE).clamp(0, i32::MAX.into())));
            times.iter().for_each(|line| add(line));
            add(&format!("SUMMARY:{}", escaped(&format!("{heading}{premise}: {}{context}", line.text))));
            add(&format!("DESCRIPTION:{}", description.map(|part| escaped(&part)).join("\\n")));
            add(if is_certain { "STATUS:CONFIRMED" } else { "STATUS:TENTATIVE" });
            add("TRANSP:TRANSPARENT");
            add("END:VEVENT");
        }
    }
    add("END:VCALENDAR");
    out
}

/// The start, and for a whole day the end. There are none after the year 9999.
fn times(diary: &Diary<'_>, timing: Timing) -> Option<Vec<String>> {
    let day = |name: &str, date: Date| format!("{name};VALUE=DATE:{}", date.strftime("%Y%m%d"));
    match timing {
        Timing::DayBegins(date) | Timing::DayEnds(date) => {
            Some(vec![day("DTSTART", date), day("DTEND", date.tomorrow().ok()?)])
        }
        Timing::At(moment) => {
            let second = moment.at.ticks().div_euclid(Time::ONE.ticks());
            let instant = Timestamp::from_second(second.try_into().ok()?).ok()?;
            // Times with no zone stay so, and a calendar shows them as they are wherever it is.
            let zone = if diary.times.has_no_zone() { "" } else { "Z" };
            Some(vec![format!("DTSTART:{}{zone}", instant.strftime("%Y%m%dT%H%M%S"))])
        }
    }
}

fn escaped(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        if matches!(character, '\\' | ';' | ',') {
            escaped.push('\\');
        }
        escaped.push(if character.is_control() { ' ' } else { character });
    }
    escaped
}

/// Adds one content line, folded between characters.
fn fold(line: &str, out: &mut String) {
    let mut length = 0;
    for character in line.chars() {
        if length + character.len_utf8() > LONGEST_LINE {
            *out += "\r\n ";
            length = 1;
        }
        length += character.len_utf8();
        out.push(character);
    }
    *out += "\r\n";
}
