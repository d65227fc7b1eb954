//! From a row of text to its case, and to what happened there and when.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use smol_str::format_smolstr;

use super::cases::Cases;
use super::events::Events;
use super::facts::{Facts, RowFacts};
use super::grouping::Labels;
use super::keys::{Key, Keys};
use super::names::{Meaning, is_null};
use super::read::{Column, Columns, OBJECTS, Row, is_time_of_day, lists};
use super::time::{Moment, Unread};
use super::{Fault, Options, Times, quoted};
use crate::automata::{Event, FactId, KindId};
use crate::contract::Contract;
use crate::time::Time;

/// One thing that a row says of one case.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    pub time: Time,
    pub line: u32,
    /// Its number among [`EntryReader::cases`].
    pub case: u32,
    pub what: What,
    /// That of the instance that it is about.
    pub key: Key,
    /// The row gives a date with no time of day.
    pub is_day: bool,
    /// It is the first entry of its row in its case.
    pub starts_row: bool,
}

/// A row's facts and labels come before its steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum What {
    Event(Event),
    Attempt(Event),
    Wait,
    /// With an index into [`Facts::values`].
    Fact(FactId, u32),
    /// An index into [`Labels::columns`], and the number of a value in [`Labels::values`].
    Label(u32, u32),
}

impl What {
    pub fn event(self) -> Option<Event> {
        if let What::Event(event) | What::Attempt(event) = self { Some(event) } else { None }
    }
}

impl Entry {
    /// Stands in for the first row of a case that has none.
    pub fn wait(time: Time) -> Entry {
        Entry { time, line: 0, case: 0, what: What::Wait, key: Key::NONE, is_day: false, starts_row: true }
    }

    pub fn is_step(&self) -> bool {
        !matches!(self.what, What::Fact(..) | What::Label(..))
    }
}

pub struct EntryReader<'c> {
    contract: &'c Contract,
    pub times: Times,
    pub keys: Keys<'c>,
    pub events: Events<'c>,
    pub facts: Facts<'c>,
    pub labels: Labels,
    pub cases: Cases,
    /// Those of the row that is being read.
    row_facts: RowFacts,
    /// By fixed fact, the case, value and time of its latest entry.
    latest_facts: Vec<Option<(u32, u32, Time)>>,
    /// For each column of a wide log, its event as the flag gives it.
    wide_events: Vec<String>,
    /// The later reading of each time that the wall clock shows twice, by its line and its earlier reading.
    pub repeats: FxHashMap<(u32, Time), Time>,
    pub rows: u64,
    /// A row may give several, or none.
    pub steps: u64,
    /// The rows whose list of cases is empty.
    pub caseless_rows: u64,
    /// Whether any time was put together from two columns.
    pub has_joined: bool,
    /// Whether some time has a time of day, and whether some has none.
    precisions: [bool; 2],
    joined: String,
}

/// What happened in a row, and when.
type Happenings = SmallVec<[(Moment, What); 4]>;

impl<'c> EntryReader<'c> {
    pub fn new(
        contract: &'c Contract,
        columns: &Columns,
        options: &Options,
        labels: Labels,
        times: Times,
    ) -> Result<EntryReader<'c>, Fault> {
        let events = Events::new(contract, options);
        for (_, event) in &options.event_columns {
            if matches!(events.vocabulary.meaning("", event), Meaning::Undeclared) {
                let (party, action) = event.split_once('.').unwrap_or(("", event));
                let near = events.vocabulary.suggestion(party, action);
                let help = near.map_or(String::new(), |near| format!("; did you mean `{near}`?"));
                return Err(Fault::whole(format!(
                    "`--event-column`: the contract has no event {}{help}",
                    quoted(event)
                )));
            }
        }
        Ok(EntryReader {
            contract,
            keys: Keys::new(contract, columns, options),
            times,
            events,
            facts: Facts::new(contract, columns, options)?,
            labels,
            cases: Cases::default(),
            row_facts: RowFacts::new(),
            latest_facts: vec![None; contract.network.facts.len()],
            wide_events: options.event_columns.iter().map(|(_, event)| event.clone()).collect(),
            repeats: FxHashMap::default(),
            rows: 0,
            steps: 0,
            caseless_rows: 0,
            has_joined: false,
            precisions: [false; 2],
            joined: String::new(),
        })
    }

    /// Whether some rows have a time of day and others only a date.
    #[inline]
    pub fn mixes_days_and_times(&self) -> bool {
        self.precisions == [true; 2]
    }

    /// Puts the row's entries in `entries`, case by case. A row that fails leaves no trace, so it can be skipped, or
    /// if it is ambiguous read again.
    #[inline(always)]
    pub fn read(&mut self, row: &Row<'_>, entries: &mut Vec<Entry>) -> Result<(), Unread> {
        entries.clear();
        let counts = self.events.counts.clone();
        let steps = self.steps;
        let outcome = self.read_row(row, entries);
        if outcome.is_ok() {
            self.rows += 1;
        } else {
            self.events.counts = counts;
            self.steps = steps;
            self.latest_facts.fill(None);
        }
        outcome
    }

    #[inline(always)]
    fn read_row(&mut self, row: &Row<'_>, entries: &mut Vec<Entry>) -> Result<(), Unread> {
        self.row_facts.clear();
        self.facts.read(row, (None, 0), &mut self.times, &mut self.row_facts)?;
        if !self.keys.slots.is_empty() {
            self.read_keys(row)?;
        }
        if !self.wide_events.is_empty() {
            return self.read_wide(row, entries);
        }
        let moment = self.time(row)?;
        let action = row.get(Column::Action);
        let has_facts =
            !self.row_facts.is_empty() || self.keys.attributes.iter().any(|it| matches!(it.1, What::Fact(..)));
        let only_sets = has_facts && (action.is_empty() || self.events.vocabulary.is_set(action));
        let what = if only_sets { What::Wait } else { self.events.read(row, row.get(Column::Party), action)? };
        self.add_to_cases(row, row.get(Column::Case), &[(moment, what)], entries)
    }

    /// Reads the keys of every kind, and the facts and labels that the row gives to each.
    #[inline(never)]
    fn read_keys(&mut self, row: &Row<'_>) -> Result<(), Unread> {
        self.keys.attributes.clear();
        for kind in self.contract.network.kinds.all() {
            self.keys.of_row[kind.index()].clear();
            self.keys.read(row, kind);
            let Keys { of_row, attributes, .. } = &mut self.keys;
            for (position, &key) in of_row[kind.index()].iter().enumerate() {
                let mut facts = RowFacts::new();
                self.facts.read(row, (Some(kind), position), &mut self.times, &mut facts)?;
                attributes.extend(facts.into_iter().map(|(fact, value)| (key, What::Fact(fact, value))));
                self.labels.read(row, (Some(kind), position), |what| attributes.push((key, what)));
            }
        }
        Ok(())
    }

    #[inline(never)]
    fn read_wide(&mut self, row: &Row<'_>, entries: &mut Vec<Entry>) -> Result<(), Unread> {
        let mut happenings = Happenings::new();
        let mut moments = SmallVec::<[(usize, Moment); 8]>::new();
        for index in 0..self.wide_events.len() {
            let cell = row.slot(Columns::event_slot(index));
            if !is_null(cell) {
                moments.push((index, self.times.read(cell)?));
            }
        }
        for (index, moment) in moments {
            let event = self.wide_events[index].as_str();
            let party = if event.contains('.') { "" } else { row.get(Column::Party) };
            happenings.push((moment, self.events.read(row, party, event)?));
        }
        self.put_in_order(&mut happenings);
        match row.found.name(Column::Case) {
            _ if happenings.is_empty() => Ok(()),
            Some(_) => self.add_to_cases(row, row.get(Column::Case), &happenings, entries),
            None if self.keys.rows_are_instances => self.add(row, "", 0, &happenings, entries),
            None => self.add(row, &format_smolstr!("line {}", row.line), 0, &happenings, entries),
        }
    }

    /// By time, and otherwise by the order of the flags. An act that is owed, and has only a date, follows what else
    /// happened on that day, but for the acts of later flags that are owed too.
    fn put_in_order(&self, happenings: &mut Happenings) {
        let mut moved = Happenings::new();
        let mut at = 0;
        while let Some(&(moment, what)) = happenings.get(at) {
            let comes_first = |&(other_at, &(other, other_what)): &(usize, &(Moment, What))| {
                !other.is_day
                    && (other_at < at || !self.events.is_owed(other_what))
                    && self.times.is_later_that_day(moment.time, other.time)
            };
            if moment.is_day
                && let Some(time) = happenings.iter().enumerate().filter(comes_first).map(|(_, it)| it.0.time).max()
                && self.events.is_owed(what)
            {
                moved.push((Moment { time, ..moment }, what));
                happenings.remove(at);
            } else {
                at += 1;
            }
        }
        happenings.append(&mut moved);
        happenings.sort_by_key(|(moment, _)| moment.time);
    }

    /// Reads only the times and numbers, for what they show of how the log writes them.
    pub fn learn_from(&mut self, row: &Row<'_>) {
        for kind in [None].into_iter().chain(self.contract.network.kinds.all().map(Some)) {
            _ = self.facts.read(row, (kind, 0), &mut self.times, &mut RowFacts::new());
        }
        if self.wide_events.is_empty() {
            _ = self.time(row);
        }
        for index in 0..self.wide_events.len() {
            _ = self.times.read(row.slot(Columns::event_slot(index)));
        }
    }

    #[inline]
    fn time(&mut self, row: &Row<'_>) -> Result<Moment, Unread> {
        let date = row.get(Column::Date);
        let time = row.get(Column::Time);
        if time.is_empty() {
            return Err("this row has no time".to_owned().into());
        }
        if !row.has(Column::Date) || !is_time_of_day(time) {
            return self.times.read(time);
        }
        if date.is_empty() {
            return Err("this row has a time of day, but no date".to_owned().into());
        }
        self.has_joined = true;
        self.joined.clear();
        // Spreadsheets and pandas write a date with its midnight.
        self.joined.extend([date.strip_suffix("00:00:00").unwrap_or(date), " ", time]);
        self.times.read(&self.joined)
    }

    /// A row that lists several cases happens in each of them.
    #[inline(always)]
    fn add_to_cases(
        &mut self,
        row: &Row<'_>,
        cell: &str,
        happenings: &[(Moment, What)],
        entries: &mut Vec<Entry>,
    ) -> Result<(), Unread> {
        let is_of_objects = || row.found.name(Column::Case).is_some_and(|name| name.starts_with(OBJECTS));
        let is_list = match cell.as_bytes() {
            [] | [0x1F | b'[' | b'{' | b'(', ..] => lists::is_plainly_list(cell) || is_of_objects(),
            _ => false,
        };
        match is_list {
            true => self.add_to_listed(row, cell, happenings, entries),
            false => self.add(row, cell, 0, happenings, entries),
        }
    }

    #[inline(never)]
    fn add_to_listed(
        &mut self,
        row: &Row<'_>,
        cell: &str,
        happenings: &[(Moment, What)],
        entries: &mut Vec<Entry>,
    ) -> Result<(), Unread> {
        let names = lists::items(cell).unwrap_or_else(|| if cell.is_empty() { Vec::new() } else { vec![cell.into()] });
        for (position, name) in names.iter().enumerate() {
            self.row_facts.clear();
            self.facts.read(row, (None, position), &mut self.times, &mut self.row_facts)?;
            self.add(row, name, position, happenings, entries)?;
        }
        self.caseless_rows += u64::from(names.is_empty());
        Ok(())
    }

    /// `position` is that of the case among those that the row lists.
    #[inline(always)]
    fn add(
        &mut self,
        row: &Row<'_>,
        name: &str,
        position: usize,
        happenings: &[(Moment, What)],
        entries: &mut Vec<Entry>,
    ) -> Result<(), Unread> {
        let line = u32::try_from(row.line).unwrap_or(u32::MAX);
        let first = entries.len();
        for &(moment, what) in happenings {
            let kind = if self.keys.slots.is_empty() { None } else { self.kind_of(row, what)? };
            let case = self.cases.number(name, moment, self.times.is_mixed)?;
            let entry =
                Entry { time: moment.time, line, case, what, key: Key::NONE, is_day: moment.is_day, starts_row: false };
            self.precisions[usize::from(moment.is_day)] = true;
            if moment.repeats_after != 0 {
                self.repeats.insert((line, moment.time), moment.time + Time::ONE.times(moment.repeats_after.into()));
            }
            if entries.len() == first {
                self.add_facts(entry, entries);
                self.labels.read(row, (None, position), |what| entries.push(Entry { what, ..entry }));
                for &(key, what) in &self.keys.attributes {
                    entries.push(Entry { what, key, ..entry });
                }
            }
            for &key in kind.map_or(&[Key::NONE][..], |kind| &self.keys.of_row[kind.index()]) {
                entries.push(Entry { key, ..entry });
                self.steps += 1;
            }
        }
        entries[first].starts_row = true;
        Ok(())
    }

    /// That of the row's event, for which the row must then have a key.
    fn kind_of(&self, row: &Row<'_>, what: What) -> Result<Option<KindId>, Unread> {
        let Some(event) = what.event() else { return Ok(None) };
        match self.contract.network.kind_of(event) {
            Some(kind) if self.keys.of_row[kind.index()].is_empty() => {
                Err(self.keys.lack(row, kind, &quoted(&self.contract.event_text(event))))
            }
            kind => Ok(kind),
        }
    }

    #[inline]
    fn add_facts(&mut self, step: Entry, entries: &mut Vec<Entry>) {
        for &(fact, value) in &self.row_facts {
            let latest = &mut self.latest_facts[fact.index()];
            // A case's value often stands on each of its rows, and one entry is enough.
            if latest.is_none_or(|it| (it.0, it.1) != (step.case, value) || it.2 > step.time) {
                if !self.facts.all[fact.index()].is_changing {
                    *latest = Some((step.case, value, step.time));
                }
                entries.push(Entry { what: What::Fact(fact, value), ..step });
            }
        }
    }
}
