//! The first rows of the columns that are not read, which may show that one of them should be.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::columns::{Column, Columns, Found, OBJECTS};
use crate::log::{loose, quoted};

const ROWS: usize = 1_000;
const COLUMNS: usize = 200;
const CELL_CHARACTERS: usize = 100;

/// What cases usually are.
const CASE_WORDS: &str = "case trace ticket issue order patient incident claim contract invoice request customer account \
                          session instance application";

/// The stages at which an activity has been done, in the standard lifecycle of XES and among the states of BPAF.
pub const COMPLETE: [&str; 5] =
    ["complete", "completed", "Closed.Completed", "Completed.Success", "Closed.Completed.Success"];

/// The stages of the standard lifecycle that come before or instead of `complete`.
const OTHER_STAGES: [&str; 8] =
    ["start", "started", "schedule", "scheduled", "assign", "suspend", "resume", "withdraw"];
const ZONE_NAMES: [&str; 6] = ["timezone", "tz", "zone", "utcoffset", "tzoffset", "timezoneoffset"];

#[derive(Default)]
pub struct Sample {
    rows: usize,
    /// The cells that are not empty.
    columns: IndexMap<String, Vec<String>>,
    has_only_clock_times: bool,
    /// Some time is more than a day.
    has_time_of_day: bool,
}

impl Sample {
    #[inline]
    pub fn is_full(&self) -> bool {
        self.rows >= ROWS
    }

    pub fn add_row<'a>(&mut self, time: &str, cells: impl Iterator<Item = (&'a str, &'a str)>) {
        self.has_only_clock_times = (self.rows == 0 || self.has_only_clock_times) && is_time_of_day(time);
        self.has_time_of_day |= !is_date(time) || (time.contains(':') && !time.contains("00:00:00"));
        self.rows += 1;
        for (name, cell) in cells.take(COLUMNS).filter(|(_, cell)| !cell.is_empty()) {
            if self.columns.len() < COLUMNS || self.columns.contains_key(name) {
                self.columns.entry(name.to_owned()).or_default().push(cell.chars().take(CELL_CHARACTERS).collect());
            }
        }
    }

    /// The columns that fill no slot, or only that of the resource, which is seldom a party.
    fn unread(&self, found: &Found) -> Vec<(&String, &Vec<String>)> {
        let mut unread: Vec<(&String, &Vec<String>)> = self.columns.iter().collect();
        unread.retain(|(name, _)| found.slots_of(name).all(|slot| Column::ALL.get(slot) == Some(&Column::Resource)));
        unread
    }

    /// The unread columns that look as if they named invoices, orders or the like, the likeliest first.
    pub fn likely_keys(&self, columns: &Columns, found: &Found) -> Vec<String> {
        const SHOWN: usize = 3;
        let mut ranked = Vec::new();
        for (name, cells) in self.unread(found).into_iter().filter(|it| found.slots_of(it.0).next().is_none()) {
            let distinct = cells.iter().collect::<FxHashSet<_>>().len();
            let is_amount = |cell: &String| cell.contains(['.', ',']) && cell.replace(',', ".").parse::<f64>().is_ok();
            let is_measure = |cell: &String| is_date(cell) || is_time_of_day(cell) || is_amount(cell);
            let is_of_objects = name.starts_with(OBJECTS);
            if distinct < 2 || (!is_of_objects && cells.iter().any(is_measure)) {
                continue;
            }
            // Where a row is an event, a key stands both on the row that starts a duty and on the one that meets it.
            let can_link = columns.is_wide() || distinct < cells.len();
            let key = loose(name);
            let is_named_so = is_of_objects
                || CASE_WORDS.split(' ').any(|word| key.contains(word))
                || (can_link && ["id", "number", "no", "nr", "key", "ref"].iter().any(|end| key.ends_with(end)));
            if is_named_so || (can_link && 3 * distinct >= cells.len()) {
                ranked.push((std::cmp::Reverse((is_named_so, distinct)), name));
            }
        }
        ranked.sort();
        let has_named = ranked.first().is_some_and(|best| best.0.0.0);
        ranked.into_iter().filter(|it| it.0.0.0 == has_named).take(SHOWN).map(|it| it.1.clone()).collect()
    }

    pub fn warnings(&self, columns: &Columns, found: &Found) -> Vec<String> {
        let is_wanted = |column| found.name(column).is_none() && columns.given[column as usize].is_none();
        let unread = self.unread(found);
        let mut warnings = Vec::new();
        let has_objects = (0..columns.kinds.len())
            .filter_map(|it| found.slot_name(columns.key_slot(it)))
            .any(|it| it.starts_with(OBJECTS));
        let may_lack_cases =
            is_wanted(Column::Case) && (!columns.is_wide() || columns.rows_are_instances) && !has_objects;
        if may_lack_cases && let Some(name) = self.likely_case(&unread) {
            warnings.push(format!(
                "the whole log is judged as one case; if {} tells the cases apart, name it with `--case-column`",
                quoted(name)
            ));
        }
        let date = unread.iter().find(|(_, cells)| cells.len() == self.rows && cells.iter().all(|cell| is_date(cell)));
        if let Some((name, _)) = date.filter(|_| is_wanted(Column::Date) && self.has_only_clock_times) {
            warnings.push(format!(
                "the times are read as durations; if they are times of day and {} has the day, name it with `--date-column`",
                quoted(name)
            ));
        }
        let is_clock = |cells: &[String]| cells.len() == self.rows && cells.iter().all(|cell| is_time_of_day(cell));
        let clock = unread.iter().find(|(_, cells)| is_clock(cells)).filter(|_| !self.has_time_of_day);
        if let Some(((name, _), day)) = clock.zip(found.name(Column::Time)) {
            warnings.push(format!(
                "each row is taken to be at midnight; if {} has the time of day, name it with `--time-column`, and {} \
                 with `--date-column`",
                quoted(name),
                quoted(day)
            ));
        }
        let stages = unread.iter().find(|(_, cells)| are_stages(cells)).filter(|_| !columns.is_wide());
        if let Some((name, _)) = stages.filter(|_| is_wanted(Column::Lifecycle)) {
            warnings.push(format!(
                "every row is an event, though {} says that some only start one; to count only `complete`, name it \
                 with `--lifecycle-column`",
                quoted(name)
            ));
        }
        let varies = |cells: &[String]| cells.iter().any(|cell| *cell != cells[0]);
        let zone = unread.iter().find(|(name, cells)| ZONE_NAMES.contains(&&*loose(name)) && varies(cells));
        if let Some((name, _)) = zone {
            warnings
                .push(format!("{} is ignored; if it is the zone of a row's time, write it in that time", quoted(name)));
        }
        let attempt = unread.iter().find(|(name, _)| loose(name).contains("attempt"));
        if let Some((name, _)) = attempt.filter(|_| is_wanted(Column::Attempt)) {
            warnings.push(format!(
                "{} is ignored; if it is the attempt column, name it with `--attempt-column`",
                quoted(name)
            ));
        }
        warnings
    }

    /// A case column has several values, and either repeats them or is named after what cases are.
    fn likely_case<'a>(&self, unread: &[(&'a String, &Vec<String>)]) -> Option<&'a str> {
        let mut best = None;
        for &(name, cells) in unread.iter().rev() {
            let key = loose(name);
            let distinct = cells.iter().collect::<FxHashSet<_>>().len();
            let has_case_word = name.starts_with(OBJECTS) || CASE_WORDS.split(' ').any(|word| key.contains(word));
            let is_whole = cells.len() == self.rows;
            let repeats = distinct < cells.len();
            if distinct > 1 && (has_case_word || (is_whole && repeats && !is_date(&cells[0]))) {
                let rank = (is_whole && repeats, has_case_word, key.ends_with("id"), distinct);
                best = best.max(Some((rank, name.as_str())));
            }
        }
        best.map(|(_, name)| name)
    }
}

/// `9:30`, `09:30:15 PM`, `09.30.15`, and not `2026-03-02 09:30` or `1.5`.
pub fn is_time_of_day(cell: &str) -> bool {
    let digits = cell.bytes().take_while(u8::is_ascii_digit).count();
    match (digits, &cell.as_bytes()[digits..]) {
        (1 | 2, [b':', ..] | [b'.', _, _, b'.', _, _]) => true,
        (1 | 2, rest) => [b"am", b"pm"].iter().any(|word| rest.trim_ascii().eq_ignore_ascii_case(*word)),
        _ => false,
    }
}

fn are_stages(cells: &[String]) -> bool {
    let has = |stages: &[&str]| cells.iter().any(|cell| stages.iter().any(|stage| stage.eq_ignore_ascii_case(cell)));
    has(&COMPLETE) && (has(&OTHER_STAGES) || cells.iter().any(|cell| cell.starts_with("Open.")))
}

fn is_date(cell: &str) -> bool {
    let parts: Vec<&str> = cell.split(['-', '/', '.', ' ', ',']).filter(|part| !part.is_empty()).collect();
    let numbers = parts.iter().filter(|part| part.len() <= 4 && part.bytes().all(|byte| byte.is_ascii_digit())).count();
    (parts.len() >= 3 && numbers >= 2) || (cell.len() == 8 && cell.parse::<u32>().is_ok_and(|it| it / 1_000_000 == 20))
}
