//! How a log was read, which a reader must know before trusting its verdicts.

use super::events::{HINTS, Undeclared};
use super::judge::Judge;
use super::names::{Meaning, find_declared};
use super::read::{Column, Columns};
use super::verdicts::Verdicts;
use super::{Fault, quoted};
use crate::wording::{count, list};

/// Of names, in one message.
const SHOWN: usize = 8;

#[derive(Debug)]
pub struct Reading {
    /// Such as `XES in gzip`.
    pub format: String,
    /// What each column that was used holds, and its name.
    pub columns: Vec<(String, String)>,
    pub rows: u64,
    /// The rows with an event of the contract. In a wide log, the cells.
    pub matched: u64,
    pub undeclared: Vec<Undeclared>,
    pub undeclared_rows: u64,
    /// All of it in words, with what was assumed.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

fn some_of(items: impl Iterator<Item = String>) -> String {
    let mut items: Vec<String> = items.take(SHOWN + 1).collect();
    if let Some(last) = items.get_mut(SHOWN) {
        *last = "others".into();
    }
    list(items, "and")
}

fn rows(number: u64) -> String {
    count(number as usize, "row")
}

impl Reading {
    /// Fails for a log that would pass only because it was not understood.
    pub(super) fn new(
        judge: &Judge<'_, '_>,
        format: String,
        wanted: &Columns,
        verdicts: &Verdicts,
    ) -> Result<Reading, Fault> {
        let reader = &judge.reader;
        let counts = &judge.reader.events.counts;
        let mut reading = Reading {
            format,
            columns: used_columns(judge, wanted),
            rows: reader.rows,
            matched: counts.matched,
            undeclared: reader.events.undeclared(),
            undeclared_rows: counts.undeclared,
            notes: Vec::new(),
            warnings: Vec::new(),
        };
        // Where rows have keys, it may just be that no event was blocked.
        let is_absent = |&slot: &usize| judge.found.slot_name(slot).is_none() && slot != Column::Attempt as usize;
        if let Some(slot) = wanted.needed().find(is_absent).filter(|_| reader.rows > 0) {
            let (name, flag) = wanted.describe(slot);
            return Err(Fault::whole(format!("the log has no column {name}, which {flag} names")));
        }
        for (fact, column) in judge.options.fact_columns.iter().filter(|_| reader.rows > 0) {
            let index = find_declared(&judge.contract.declared.facts, "fact", fact).map_err(Fault::whole)?;
            if !reader.facts.all[index].has_column(&judge.found) {
                return Err(Fault::whole(format!(
                    "the log has no column {}, which `--fact-column` names",
                    quoted(column)
                )));
            }
        }
        reading.check_some_match(judge, wanted)?;
        reading.check_attempts(judge, verdicts)?;
        if reader.rows > 0 {
            reader.labels.check(&judge.found, &reader.times)?;
        }
        if reader.rows > 0 && reader.caseless_rows == reader.rows {
            return Err(Fault::whole(format!(
                "no row lists a case in {}",
                quoted(judge.found.name(Column::Case).unwrap_or_default())
            )));
        }
        if verdicts.totals.cases == 0 && reader.rows > 0 && judge.options.as_of.is_some() {
            return Err(Fault::whole("every row is after `--as-of`"));
        }
        reading.notes = vec![reading.summary(judge, wanted, verdicts)];
        reading.notes.extend(loose_names(judge));
        reading.tell_currencies(judge);
        if counts.undeclared > 0 {
            let rows = rows(counts.undeclared);
            let events = reading.undeclared_events();
            reading
                .warnings
                .push(format!("events that the contract does not declare only let time pass, in {rows}: {events}"));
            // Most real logs get that warning, so it alone would not show a rule whose events go by other names.
            let unseen = some_of(reader.events.unseen().map(|name| quoted(&name)));
            reading.notes.extend((!unseen.is_empty()).then(|| {
                format!(
                    "the contract has {unseen}, which no row does; where the log has another name, give it as a label"
                )
            }));
        }
        // Where other activities are completed, these stages may be all that the log has of an event.
        if counts.other_stage > 0 && counts.matched > 0 && judge.options.lifecycle.is_empty() {
            let names = some_of(reader.events.never_complete().map(|name| quoted(&name)));
            if !names.is_empty() {
                let stages = some_of(reader.events.other_stages.iter().map(|stage| quoted(stage)));
                reading.warnings.push(format!(
                    "no row has {names} at the stage that counts; the other stages are {stages}, and `--lifecycle` \
                     names those to take"
                ));
            }
        }
        if let Some((cell, line)) = reader.keys.first_split.as_ref().filter(|_| judge.options.key_separators.is_none())
        {
            reading.warnings.push(format!(
                "a cell such as {}, on line {line}, is read as a list of keys; if it is one key, add `--key-separators ''`",
                quoted(cell)
            ));
        }
        if reader.times.is_mixed {
            reading.warnings.push(
                "some cases have dates with an offset from UTC, and the others are read as if in UTC; give their zone \
                 with `--time-zone`"
                    .into(),
            );
        }
        if let Some((line, _)) = reader.repeats.keys().min() {
            reading.warnings.push(format!(
                "a time comes twice when the clocks go back, first on line {line}; the verdicts are the same either way, \
                 but the times shown may be an hour out"
            ));
        }
        Ok(reading)
    }

    fn check_some_match(&self, judge: &Judge<'_, '_>, wanted: &Columns) -> Result<(), Fault> {
        let counts = &judge.reader.events.counts;
        let name = |column| quoted(judge.found.name(column).unwrap_or_default());
        Err(Fault::whole(match (counts.other_stage, counts.undeclared) {
            _ if self.matched > 0 || self.rows == 0 => return Ok(()),
            (0, 0) if wanted.is_wide() => "no row has a time in any column of `--event-column`".into(),
            (0, 0) => return Ok(()),
            (0, _) => format!(
                "no row matches an event of the contract; the log has {}. Give an action the name that {} has for it, \
                 as in `action open \"Open ticket\"`, or name another column with `--action-column`",
                self.undeclared_events(),
                name(Column::Action)
            ),
            _ => format!(
                "no row matches an event of the contract, since {} has none of them at the stage that counts; it \
                 has {}. Name the stage with `--lifecycle`",
                name(Column::Lifecycle),
                some_of(judge.reader.events.other_stages.iter().map(|stage| quoted(stage)))
            ),
        }))
    }

    /// A column that counts tries has 1 in most rows, and no blocked try ever starts a duty.
    fn check_attempts(&mut self, judge: &Judge<'_, '_>, verdicts: &Verdicts) -> Result<(), Fault> {
        let counts = &judge.reader.events.counts;
        let is_given = judge.options.columns[Column::Attempt as usize].is_some();
        if counts.attempts == 0 || counts.attempts < counts.matched || is_given {
            return Ok(());
        }
        let name = judge.found.name(Column::Attempt).unwrap_or_default();
        let message = format!(
            "the column {} makes every event a blocked attempt; if it counts tries, ignore it with \
             `--attempt-column ''`, and if not, confirm it with `--attempt-column {name}`",
            quoted(name)
        );
        if counts.attempts_marked_one == counts.attempts && !verdicts.totals.has_breach() {
            return Err(Fault::whole(message));
        }
        self.warnings.push(message);
        Ok(())
    }

    fn tell_currencies(&mut self, judge: &Judge<'_, '_>) {
        let facts = &judge.reader.facts;
        for fact in &facts.all {
            let currencies = || facts.currencies.iter().filter(|it| it.0 == fact.id).map(|it| quoted(&it.1));
            let name = facts.name(fact.id);
            match currencies().count() {
                0 => {}
                1 => self.notes.push(format!("read the amounts of `{name}` without their {}", some_of(currencies()))),
                _ => self.warnings.push(format!(
                    "the amounts of `{name}` are in {}, and are compared as bare numbers, with no conversion",
                    some_of(currencies())
                )),
            }
        }
    }

    fn summary(&self, judge: &Judge<'_, '_>, wanted: &Columns, verdicts: &Verdicts) -> String {
        let counts = &judge.reader.events.counts;
        let times = &judge.reader.times;
        let mut columns: Vec<String> =
            self.columns.iter().map(|(role, name)| format!("{role} {}", quoted(name))).collect();
        if counts.party_inferred > 0 {
            let is_all = counts.party_inferred == counts.matched;
            columns.push(format!("{} from the contract", if is_all { "parties" } else { "missing parties" }));
        }
        let mut parts = vec![format!("read as {}: {}", self.format, columns.join(", "))];
        let assumptions = times.assumptions();
        if !assumptions.is_empty() {
            parts.push(format!("times {}", assumptions.join(", ")));
        }
        let matched = match wanted.is_wide() {
            true => format!("{} in {}", count(self.matched as usize, "event"), rows(self.rows)),
            false => format!("{} of {} matched", self.matched, rows(self.rows)),
        };
        parts.push(format!("{matched}, in {}", count(verdicts.totals.cases, "case")));
        if wanted.rows_are_instances
            && judge.reader.keys.slots.iter().any(|&slot| judge.found.slot_name(slot).is_none())
        {
            parts.push("each row is an instance, named by its line".into());
        }
        if judge.reader.caseless_rows > 0 {
            let verb = if judge.reader.caseless_rows == 1 { "lists" } else { "list" };
            parts.push(format!("{} that {verb} no case left out", rows(judge.reader.caseless_rows)));
        }
        if counts.attempts > 0 {
            parts.push(count(counts.attempts as usize, "blocked attempt"));
        }
        if counts.other_stage > 0 {
            parts.push(format!("{} at another stage of the lifecycle only let time pass", rows(counts.other_stage)));
        }
        if judge.options.as_of.is_some() {
            let later = judge.reader.steps.saturating_sub(verdicts.sightings.steps);
            parts.push(format!("{} after `--as-of` left out", count(later as usize, "event")));
        }
        parts.join("; ")
    }

    fn undeclared_events(&self) -> String {
        some_of(self.undeclared.iter().map(|it| {
            let suggestion = it.suggestion.as_ref().map_or(String::new(), |near| format!("; did you mean `{near}`?"));
            format!("{} ({}, first on line {}{suggestion})", quoted(&it.event), rows(it.rows), it.first_line)
        }))
    }
}

fn used_columns(judge: &Judge<'_, '_>, wanted: &Columns) -> Vec<(String, String)> {
    use Column::{Action, Attempt, Case, Date, Lifecycle, Party, Time};
    let mut columns = Vec::new();
    let mut add = |role: &str, slot| columns.extend(judge.found.slot_name(slot).map(|name| (role.into(), name.into())));
    for column in [Case, Date, Time, Party, Action, Attempt, Lifecycle] {
        if column != Date || judge.reader.has_joined {
            add(column.word(), column as usize);
        }
    }
    for (column, _) in HINTS.into_iter().zip(judge.reader.events.counts.party_hinted).filter(|(_, rows)| *rows > 0) {
        add("party", column as usize);
    }
    for (index, (_, event)) in judge.options.event_columns.iter().enumerate() {
        add(event, Columns::event_slot(index));
    }
    for (index, column) in wanted.kinds.iter().enumerate() {
        add(&format!("key {}", column.kind), wanted.key_slot(index));
    }
    for (index, fact) in judge.contract.declared.facts.iter().enumerate() {
        wanted.attribute_slots(index).into_iter().for_each(|slot| add(&format!("fact {}", fact.name), slot));
    }
    columns
}

fn loose_names(judge: &Judge<'_, '_>) -> Option<String> {
    let events = &judge.reader.events;
    let tell = |(written, meaning): (String, Meaning)| {
        format!("{} as `{}`", quoted(&written), events.vocabulary.text(meaning))
    };
    let names = some_of(events.loosely_matched().map(tell));
    (!names.is_empty()).then(|| format!("read {names}"))
}
