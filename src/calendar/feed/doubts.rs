//! The reasons to think that a holiday file does not mean the days that it has been read as.

use std::collections::{BTreeMap, BTreeSet};

use super::Feed;
use super::labels::Mark;
use crate::calendar::Calendar;
use crate::calendar::day::{self, Day};
use crate::wording::count;

/// Few countries have more public holidays than this on the working days of a year.
const PLAUSIBLE_HOLIDAYS: usize = 25;
/// How many events or labels a message names.
const NAMED: usize = 3;

/// Something that may be wrong with the days of a file. Its message follows the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Doubt {
    pub message: String,
    pub help: String,
}

/// An event that counts as a holiday though it has a mark.
pub struct Marked {
    pub mark: Mark,
    pub words: String,
    pub name: String,
    pub days: Vec<Day>,
}

impl Doubt {
    /// `one` follows "has an event that", and `many` follows "has 2 events that".
    pub(super) fn of_events(names: &[String], [one, many]: [&str; 2], help: &str) -> Option<Doubt> {
        let first = names.first()?;
        let message = match names.len() {
            1 => format!("has an event that {one}: {first}"),
            number => format!("has {number} events that {many}, such as {first}"),
        };
        Some(Doubt { message, help: help.to_owned() })
    }
}

impl Feed {
    /// What is doubtful in reading it as the holidays of `calendar`, whose weekend and workdays can make a mark harmless.
    pub fn doubts_as_holidays(&self, calendar: &Calendar) -> Vec<Doubt> {
        let mut doubts = self.doubts.clone();
        let mut by_mark: BTreeMap<Mark, Vec<&Marked>> = BTreeMap::new();
        let business_days = &calendar.0.business_days;
        let is_taken_off =
            |day: Day| !business_days.contains(day) && business_days.exceptions().binary_search(&day).is_ok();
        for marked in &self.marked {
            let matters = match marked.mark {
                Mark::Workday => marked.days.iter().any(|&day| !business_days.contains(day)),
                _ => marked.days.iter().any(|&day| is_taken_off(day)),
            };
            if matters {
                by_mark.entry(marked.mark).or_default().push(marked);
            }
        }
        doubts.extend(by_mark.into_iter().map(|(mark, events)| of_marks(mark, &events)));
        if !self.is_chosen_from {
            let days: BTreeSet<Day> = self.days.iter().copied().take(PLAUSIBLE_HOLIDAYS * 1000).collect();
            doubts.extend(of_number(days.into_iter().filter(|&day| is_taken_off(day))));
        }
        doubts
    }
}

fn of_marks(mark: Mark, events: &[&Marked]) -> Doubt {
    let what = match mark {
        Mark::Workday => "a working day",
        Mark::Observance => "an observance",
        Mark::PartOfADay => "part of a day",
        Mark::Regional => "regional",
    };
    let first = &events[0].name;
    let message = match events.len() {
        1 => format!("marks {first} as {what}, but it counts as a day off"),
        number => format!("marks {number} events, such as {first}, as {what}, but they count as days off"),
    };
    let mut labels: Vec<String> = Vec::new();
    for event in events {
        let label = format!("\"{}\"", event.words.replace('\\', "\\\\").replace('"', "\\\""));
        if labels.len() < NAMED && !labels.contains(&label) {
            labels.push(label);
        }
    }
    let labels = labels.join(", ");
    let help = match mark {
        Mark::Workday => format!("list such days under `workdays`, by their dates or as the file with `only {labels}`"),
        _ => {
            format!("after the file's name, `except {labels}` leaves them out, and `only` names the events that count")
        }
    };
    Doubt { message, help }
}

/// `days` are in order.
fn of_number(days: impl Iterator<Item = Day>) -> Option<Doubt> {
    let mut by_year: BTreeMap<i16, usize> = BTreeMap::new();
    for date in days.filter_map(day::to_date) {
        *by_year.entry(date.year()).or_default() += 1;
    }
    let (year, number) = by_year.into_iter().rev().max_by_key(|&(_, number)| number)?;
    if number <= PLAUSIBLE_HOLIDAYS {
        return None;
    }
    let message = format!("makes {} of {year} holidays, which is more than is usual", count(number, "working day"));
    let help = "after the file's name, choose among its events with `only \"…\"` or `except \"…\"`".to_owned();
    Some(Doubt { message, help })
}
