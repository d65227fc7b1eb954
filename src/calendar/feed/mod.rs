//! Holidays from an iCalendar file (RFC 5545): the days that its events cover in whole, and what is doubtful in that.

mod clocks;
mod doubts;
mod event;
mod file;
mod labels;
mod recurrence;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

use jiff::tz::TimeZone;
use rustc_hash::{FxHashMap, FxHashSet};

use super::day::{self, Day};
use crate::limits::HOLIDAYS_IN_A_FILE;
use clocks::WallClocks;
pub use doubts::Doubt;
use doubts::Marked;
use event::Event;
use file::{Component, File};
pub use labels::Choice;
use labels::Labels;

/// What one file lists.
#[derive(Default)]
pub struct Feed {
    /// In any order, and with repeats.
    pub(super) days: Vec<Day>,
    /// The years in which an event starts that is given by its date, and not by a rule.
    pub(super) dated_years: BTreeSet<i16>,
    /// Those that do not depend on what the days are used for.
    pub doubts: Vec<Doubt>,
    marked: Vec<Marked>,
    is_chosen_from: bool,
}

/// A file while its events are read, with the names of those about which there is something to say.
struct Reader<'r> {
    feed: Feed,
    clocks: &'r WallClocks,
    choice: &'r Choice,
    /// The `RECURRENCE-ID`s under each `UID`. Each takes the place of one occurrence of that event.
    replaced: FxHashMap<&'r str, Vec<&'r str>>,
    work: usize,
    partial: Vec<String>,
    in_unknown_zones: Vec<String>,
}

impl Feed {
    /// `zone` is that of the contract's calendar. An event that is chosen and cannot be placed is an error.
    pub fn read(text: &str, zone: &TimeZone, choice: &Choice) -> Result<Feed, String> {
        let file = File::parse(text)?;
        if file.events.is_empty() {
            return Err("it has no events".to_owned());
        }
        let mut work = 0;
        let clocks = WallClocks::of(&file, zone, &mut work);
        let mut reader = Reader {
            feed: Feed { is_chosen_from: choice.is_made(), ..Feed::default() },
            clocks: &clocks,
            choice,
            replaced: FxHashMap::default(),
            work,
            partial: Vec::new(),
            in_unknown_zones: Vec::new(),
        };
        let (events, doubts) = latest_versions(&file.events);
        reader.feed.doubts = doubts;
        for event in &events {
            let Some(occurrence) = event.first("RECURRENCE-ID") else { continue };
            if occurrence.parameter("RANGE").is_some() {
                return Err(format!("{} changes all later occurrences; list them one by one", blamed(event)));
            }
            reader.replaced.entry(event.value("UID").unwrap_or_default()).or_default().push(&occurrence.value);
        }
        let labelled: Vec<(&Component, Labels)> = events.into_iter().map(|event| (event, Labels::of(event))).collect();
        for (event, labels) in &labelled {
            if !is_cancelled(event) && choice.keeps(labels) {
                reader.add(event, labels).map_err(|fault| format!("{} {fault}", blamed(event)))?;
            }
        }
        for text in choice.only.iter().chain(&choice.except) {
            if !labelled.iter().any(|(_, labels)| labels.fit(text)) {
                let message = format!("has no event that \"{}\" fits", text.escape_debug());
                let help = "a text is looked for in titles, categories, locations and the opening of descriptions";
                reader.feed.doubts.push(Doubt { message, help: help.to_owned() });
            }
        }
        Ok(reader.finish())
    }
}

impl Reader<'_> {
    fn add(&mut self, component: &Component, labels: &Labels) -> Result<(), String> {
        let event = Event::new(component, self.clocks)?;
        let extent = event.extent()?;
        if extent.has_part {
            self.partial.push(name(component));
        }
        if event.has_unknown_zone && event.needs_zone() {
            self.in_unknown_zones.push(name(component));
        }
        let is_replacement = component.first("RECURRENCE-ID").is_some();
        let mut replaced = FxHashSet::default();
        if !is_replacement && let Some(starts) = self.replaced.get(component.value("UID").unwrap_or_default()) {
            replaced = starts.iter().map(|start| event.day_at(start)).collect::<Result<_, _>>()?;
        }
        let [dated, repeated] = event.occurrences(&mut self.work)?;
        if !is_replacement && extent.days > 0 {
            self.feed.dated_years.extend(dated.iter().filter_map(|&day| Some(day::to_date(day)?.year())));
        }
        let earlier = self.feed.days.len();
        for start in dated.into_iter().chain(repeated).filter(|start| !replaced.contains(start)) {
            let first = start + extent.first;
            self.feed.days.extend(first..(first + extent.days).min(day::LAST + 1));
            if self.feed.days.len() > HOLIDAYS_IN_A_FILE {
                return Err(format!("brings the holidays to more than {HOLIDAYS_IN_A_FILE} days"));
            }
        }
        if let Some((mark, words)) = labels.mark(self.choice) {
            let days = self.feed.days[earlier..].to_vec();
            self.feed.marked.push(Marked { mark, words, name: name(component), days });
        }
        Ok(())
    }

    fn finish(mut self) -> Feed {
        self.feed.doubts.extend(Doubt::of_events(
            &self.partial,
            ["covers part of a day, which does not count", "cover part of a day, which does not count"],
            "list the date if all of it is meant, or leave the event out with `except` and its title",
        ));
        self.feed.doubts.extend(Doubt::of_events(
            &self.in_unknown_zones,
            [
                "is read in the calendar's zone, since its own is unknown",
                "are read in the calendar's zone, since theirs is unknown",
            ],
            "give the file a `VTIMEZONE` for that `TZID`",
        ));
        self.feed
    }
}

/// The events that no later version has taken the place of (RFC 5546, section 2.1.5), in the order of the file.
///
/// Some files give one `UID` to different holidays. Where nothing tells which is later, all of them count.
fn latest_versions(events: &[Component]) -> (Vec<&Component>, Vec<Doubt>) {
    fn identity(event: &Component) -> Option<(&str, Option<&str>)> {
        Some((event.value("UID").filter(|uid| !uid.is_empty())?, event.value("RECURRENCE-ID")))
    }
    // With equal numbers, a cancellation is the later version unless its stamp is the earlier.
    let sequence = |event: &Component| event.value("SEQUENCE").and_then(|it| it.parse::<i64>().ok()).unwrap_or(0);
    let rank = |event| (sequence(event), Component::value(event, "DTSTAMP"), is_cancelled(event));
    let mut latest: FxHashMap<_, &Component> = FxHashMap::default();
    for event in events {
        if let Some(identity) = identity(event) {
            let known = latest.entry(identity).or_insert(event);
            if rank(event) > rank(known) {
                *known = event;
            }
        }
    }
    let mut kept = Vec::new();
    let mut displaced = Vec::new();
    let mut twins = Vec::new();
    for event in events {
        let Some(identity @ (series, occurrence)) = identity(event) else {
            kept.push(event);
            continue;
        };
        let last = latest[&identity];
        if occurrence.is_some() && latest.get(&(series, None)).is_some_and(|whole| is_cancelled(whole)) {
            continue;
        }
        if std::ptr::eq(event, last) {
            kept.push(event);
        } else if sequence(event) == sequence(last) && !is_cancelled(last) {
            kept.push(event);
            if event.value("DTSTART") != last.value("DTSTART") && !is_cancelled(event) {
                twins.push(name(event));
            }
        } else if !is_cancelled(last) && event.text("SUMMARY") != last.text("SUMMARY") {
            displaced.push(name(event));
        }
    }
    let help = "give each holiday a `UID` of its own, and each new version of one a higher `SEQUENCE`";
    let doubts = [
        Doubt::of_events(
            &displaced,
            [
                "does not count, since a later one with another title has its `UID`",
                "do not count, since later ones with other titles have their `UID`s",
            ],
            help,
        ),
        Doubt::of_events(
            &twins,
            ["counts though one on another date has its `UID`", "count though ones on other dates have their `UID`s"],
            help,
        ),
    ];
    (kept, doubts.into_iter().flatten().collect())
}

fn is_cancelled(event: &Component) -> bool {
    event.has("STATUS", "CANCELLED")
}

/// `"Boxing Day" on line 12`.
fn name(event: &Component) -> String {
    match event.text("SUMMARY") {
        title if title.is_empty() => format!("the one on line {}", event.line),
        title => format!("\"{}\" on line {}", title.replace(char::is_control, " "), event.line),
    }
}

fn blamed(event: &Component) -> String {
    if event.text("SUMMARY").is_empty() {
        format!("the event on line {}", event.line)
    } else {
        format!("the event {}", name(event))
    }
}
