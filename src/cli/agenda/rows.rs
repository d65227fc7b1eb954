//! An agenda for programs and spreadsheets: JSON and CSV, which have the same fields.

use serde::Serialize;

use super::{Diary, Page, ics};
use crate::agenda::{Premise, Timing};
use crate::cli::run::csv;
use crate::time::Time;

const HEADER: &str = "case,date,time,inclusive,change,kind,party,text,instance,since,until,premise,depends_on,rule,section,path,line,uid\n";

#[derive(Serialize)]
struct Agendas<'a> {
    cases: Vec<CaseAgenda<'a>>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct CaseAgenda<'a> {
    case: Option<&'a str>,
    as_of: String,
    horizon: String,
    cut_short: bool,
    now: Vec<Row<'a>>,
    ahead: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Row<'a> {
    date: Option<String>,
    time: String,
    inclusive: bool,
    change: &'static str,
    kind: &'static str,
    party: Option<&'a str>,
    text: String,
    instance: Option<&'a str>,
    since: Option<String>,
    until: Option<String>,
    premise: Option<&'static str>,
    depends_on: Vec<&'a str>,
    rule: &'a str,
    section: Option<String>,
    path: String,
    line: usize,
    uid: String,
}

/// The rows of the present, and those of what is ahead.
fn rows<'a>(diary: &'a Diary<'_>, page: &'a Page<'_>) -> [Vec<Row<'a>>; 2] {
    let snapshot = diary.snapshot;
    let writer = diary.writer(page);
    let time = |time: Time| diary.times.text(writer.offset + time);
    let mut rows = [Vec::new(), Vec::new()];
    for (entry, line, uid) in ics::identified(diary, page) {
        let date = match writer.timing(entry) {
            Timing::DayBegins(date) | Timing::DayEnds(date) => Some(date),
            Timing::At(moment) => writer.calendar.and_then(|calendar| calendar.date_of(moment.at)),
        };
        rows[usize::from(!entry.change.is_now())].push(Row {
            date: date.map(|date| date.to_string()),
            time: time(entry.at.at),
            inclusive: entry.at.inclusive,
            change: entry.change.word(),
            kind: line.kind,
            party: line.party,
            text: line.text,
            instance: line.instance.map(|(_, key)| key),
            since: entry.since.map(time),
            until: entry.until.map(|until| time(until.at)),
            premise: match entry.premise {
                Premise::None => None,
                Premise::Breach => Some("breach"),
                Premise::NoBreach => Some("no-breach"),
            },
            depends_on: entry.depends_on.iter().map(|it| &*snapshot.contract.declared.facts[it.index()].name).collect(),
            rule: line.rule,
            section: line.section.map(String::from),
            path: crate::cli::run::place(snapshot.path_of(line.span.file), None),
            line: snapshot.line(line.span),
            uid,
        });
    }
    rows
}

pub fn json(diary: &Diary<'_>) -> String {
    let mut cases = Vec::new();
    for page in &diary.pages {
        let [now, ahead] = rows(diary, page);
        let [as_of, horizon] =
            [page.agenda.as_of, page.agenda.horizon].map(|time| diary.times.text(page.trace.0 + time));
        cases.push(CaseAgenda { case: page.name, as_of, horizon, cut_short: page.agenda.is_cut_short, now, ahead });
    }
    serde_json::to_string_pretty(&Agendas { cases, warnings: &diary.warnings }).expect("all keys are text") + "\n"
}

pub fn csv(diary: &Diary<'_>) -> String {
    let mut out = String::from(HEADER);
    let text = |text: Option<&str>| text.map(csv::text).unwrap_or_default();
    for page in &diary.pages {
        for row in rows(diary, page).into_iter().flatten() {
            let cells = [
                text(page.name),
                row.date.unwrap_or_default(),
                row.time,
                row.inclusive.to_string(),
                row.change.to_owned(),
                row.kind.to_owned(),
                text(row.party),
                csv::text(&row.text),
                text(row.instance),
                row.since.unwrap_or_default(),
                row.until.unwrap_or_default(),
                row.premise.unwrap_or_default().to_owned(),
                csv::text(&row.depends_on.join(" ")),
                csv::text(row.rule),
                text(row.section.as_deref()),
                csv::text(&row.path),
                row.line.to_string(),
                row.uid,
            ];
            out += &(cells.join(",") + "\n");
        }
    }
    out
}
