//! From a row of text to its case, and to what happened there and when.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;
use smol_str::{SmolStr, format_smolstr};

use super::events::Events;
use super::facts::{Facts, RowFacts};
use super::names::{Meaning, composed, is_null};
use super::read::{Column, Columns, Row, is_time_of_day};
use super::time::{Kind, Moment, Unread};
use super::{Borrowed, Fault, Options, Times, is_same, quoted};
use crate::automata::{Event, FactId};
use crate::contract::Contract;
use crate::time::Time;

/// Small, since a file has one for each row.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    pub time: Time,
    pub line: u32,
    pub what: What,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum What {
    Event(Event),
    Attempt(Event),
    Wait,
    /// With an index into [`Facts::values`]. A row's facts come before its other entries.
    Fact(FactId, u32),
}

pub struct EntryReader<'c> {
    pub times: Times,
    pub events: Events<'c>,
    pub facts: Facts<'c>,
    /// Those of the row that is being read.
    row_facts: RowFacts,
    /// By fixed fact, the case, value and time of its latest entry.
    latest_facts: Vec<Option<(usize, u32, Time)>>,
    /// In order of first appearance. The one case of a log that names none has the empty name.
    pub cases: IndexSet<SmolStr, FxBuildHasher>,
    /// By case, the kind of its first time.
    kinds: Vec<Kind>,
    /// By case, its earliest time.
    pub earliest: Vec<Time>,
    /// No case's earliest time is later, so a log in time order need not look at them.
    greatest_earliest: Time,
    latest_case: usize,
    /// For each column of a wide log, its event as the flag gives it.
    wide_events: Vec<String>,
    /// The later reading of each time that the wall clock shows twice, by its line and its earlier reading.
    pub repeats: FxHashMap<(u32, Time), Time>,
    pub rows: u64,
    /// Whether any time was put together from two columns.
    pub has_joined: bool,
    joined: String,
}

impl<'c> EntryReader<'c> {
    pub fn new(
        contract: &'c Contract,
        columns: &Columns,
        options: &Options,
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
            times,
            events,
            facts: Facts::new(contract, columns, options)?,
            row_facts: RowFacts::new(),
            latest_facts: vec![None; columns.facts.len()],
            cases: IndexSet::default(),
            kinds: Vec::new(),
            earliest: Vec::new(),
            greatest_earliest: Time::ZERO,
            latest_case: 0,
            wide_events: options.event_columns.iter().map(|(_, event)| event.clone()).collect(),
            repeats: FxHashMap::default(),
            rows: 0,
            has_joined: false,
            joined: String::new(),
        })
    }

    /// Adds the row's entries, and gives its case, as an index into [`EntryReader::cases`]. A row that is ambiguous
    /// leaves no trace, so it can be read again.
    #[inline(always)]
    pub fn read(&mut self, row: &Row<'_>, entries: &mut Vec<Entry>) -> Result<Option<usize>, Unread> {
        self.row_facts.clear();
        self.facts.read(row, &mut self.times, &mut self.row_facts)?;
        if !self.wide_events.is_empty() {
            return self.read_wide(row, entries);
        }
        let moment = self.time(row)?;
        self.rows += 1;
        let party = row.get(Column::Party);
        let action = row.get(Column::Action);
        let only_sets = !self.row_facts.is_empty() && (action.is_empty() || self.events.vocabulary.is_set(action));
        let what = if only_sets { What::Wait } else { self.events.read(row, party, action)? };
        let case = self.case(row.get(Column::Case), moment)?;
        self.add(row, moment, what, entries);
        Ok(Some(case))
    }

    #[inline(never)]
    fn read_wide(&mut self, row: &Row<'_>, entries: &mut Vec<Entry>) -> Result<Option<usize>, Unread> {
        let moments = self.wide_times(row)?;
        self.rows += 1;
        let name = match row.found.name(Column::Case) {
            Some(_) => row.get(Column::Case).into(),
            None => format_smolstr!("line {}", row.line),
        };
        let mut case = None;
        for (index, moment) in moments {
            let event = self.wide_events[index].as_str();
            let party = if event.contains('.') { "" } else { row.get(Column::Party) };
            let what = self.events.read(row, party, event)?;
            case = Some(self.case(&name, moment)?);
            self.add(row, moment, what, entries);
        }
        Ok(case)
    }

    /// Reads only the times and numbers, for what they show of how the log writes them.
    pub fn learn_from(&mut self, row: &Row<'_>) {
        _ = self.facts.read(row, &mut self.times, &mut RowFacts::new());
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

    /// The events that have happened, in order of time, and otherwise of the flags.
    fn wide_times(&mut self, row: &Row<'_>) -> Result<SmallVec<[(usize, Moment); 8]>, Unread> {
        let mut moments = SmallVec::<[(usize, Moment); 8]>::new();
        for index in 0..self.wide_events.len() {
            let cell = row.slot(Columns::event_slot(index));
            if !is_null(cell) {
                moments.push((index, self.times.read(cell)?));
            }
        }
        moments.sort_by_key(|(_, moment)| moment.time);
        Ok(moments)
    }

    #[inline]
    fn add(&mut self, row: &Row<'_>, moment: Moment, what: What, entries: &mut Vec<Entry>) {
        let line = u32::try_from(row.line).unwrap_or(u32::MAX);
        if moment.repeats_after != 0 {
            self.repeats.insert((line, moment.time), moment.time + Time::ONE.times(moment.repeats_after.into()));
        }
        for &(fact, value) in &self.row_facts {
            let latest = &mut self.latest_facts[fact.index()];
            // A case's value often stands on each of its rows, and one entry is enough.
            if latest.is_none_or(|it| (it.0, it.1) != (self.latest_case, value) || it.2 > moment.time) {
                *latest = (!self.facts.all[fact.index()].is_changing).then_some((self.latest_case, value, moment.time));
                entries.push(Entry { time: moment.time, line, what: What::Fact(fact, value) });
            }
        }
        self.row_facts.clear();
        entries.push(Entry { time: moment.time, line, what });
    }

    #[inline]
    fn case(&mut self, name: &str, moment: Moment) -> Result<usize, String> {
        if self.cases.get_index(self.latest_case).is_none_or(|latest| !is_same(latest, name)) {
            self.latest_case = match self.cases.get_index_of(&Borrowed(name)) {
                Some(case) => case,
                None => self.new_case(name, moment)?,
            };
        }
        if moment.time < self.greatest_earliest {
            self.earliest[self.latest_case] = self.earliest[self.latest_case].min(moment.time);
        }
        if self.times.is_mixed && self.kinds[self.latest_case] != moment.kind {
            return Err(format!(
                "this row's time is {}, but that of an earlier row is {}; give the zone with `--time-zone`",
                moment.kind.words(),
                self.kinds[self.latest_case].words()
            ));
        }
        Ok(self.latest_case)
    }

    #[inline(never)]
    fn new_case(&mut self, name: &str, moment: Moment) -> Result<usize, String> {
        let name = composed(if name == "\\N" { "" } else { name });
        match self.cases.first() {
            Some(first) if name.is_empty() && !first.is_empty() => {
                Err("this row has no case, but earlier rows have".into())
            }
            Some(first) if first.is_empty() && !name.is_empty() => {
                Err("this row has a case, but earlier rows have none".into())
            }
            _ => {
                let (case, _) = self.cases.insert_full(name.into());
                self.kinds.resize(self.cases.len(), moment.kind);
                self.greatest_earliest = self.greatest_earliest.max(moment.time);
                self.earliest.resize(self.cases.len(), moment.time);
                Ok(case)
            }
        }
    }
}
