//! For spreadsheets: a row for each breach, or for each line of the summary.

use std::io::{self, Write};

use super::inputs::Inputs;
use super::summary;
use crate::cli::terminal::plain;
use crate::log::{Case, Outcome, Report, Times};
use crate::time::Time;

const BREACHES: &str = "case,step,row,time,event,clause,line,text,provided_for,deadline,done,late_by,late_seconds";
const DUTIES: &str = "case,instance,clause,line,text,status,start,deadline,done,late_by,late_seconds,provided_for";
const COUNTS: &str =
    "clause,line,text,per,applied,met,open,breached,rate,late,median_late_seconds,most_late_seconds,unsettled";

/// One line of CSV while it is written. Each cell is followed by a comma, of which the last becomes the line's end.
struct Cells<'a> {
    out: &'a mut Vec<u8>,
    times: &'a Times,
}

impl Cells<'_> {
    /// For what needs no quotes.
    fn raw(&mut self, cell: &[u8]) {
        self.out.extend_from_slice(cell);
        self.out.push(b',');
    }

    fn text(&mut self, cell: &str) {
        let is_harmless = |byte: u8| matches!(byte, b' '..=b'~') && !matches!(byte, b'"' | b';');
        if cell.starts_with(char::is_alphanumeric) && cell.bytes().all(is_harmless) {
            self.out.push(b'"');
            self.out.extend_from_slice(cell.as_bytes());
            self.raw(b"\"");
        } else {
            self.raw(text(cell).as_bytes());
        }
    }

    fn number(&mut self, number: Option<impl std::fmt::Display>) {
        if let Some(number) = number {
            _ = write!(self.out, "{number}");
        }
        self.out.push(b',');
    }

    fn time(&mut self, time: Option<Time>) {
        if let Some(time) = time {
            self.times.write(time, self.out);
        }
        self.out.push(b',');
    }

    fn seconds(&mut self, duration: Option<Time>) {
        // A day's end is a nanosecond before midnight.
        let rounded = |duration: Time| (duration - crate::calendar::NANOSECOND).round_up_to(Time::MILLISECOND);
        self.number(duration.map(|duration| rounded(duration).literal(false)));
    }

    /// Two cells: as people read it, and in seconds.
    fn lateness(&mut self, lateness: Option<Time>) {
        self.raw(lateness.map_or(String::new(), |lateness| self.times.duration_text(lateness)).as_bytes());
        self.seconds(lateness);
    }

    fn end(&mut self) {
        self.out.pop();
        self.out.push(b'\n');
    }
}

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    if !report.groupings.is_empty() {
        return crate::cli::print(&counts(inputs, report));
    }
    let instance = if inputs.contract.network.has_kinds() { ",instance" } else { "" };
    crate::cli::print(format!("{BREACHES}{instance}\n").as_bytes())?;
    super::print_cases(report, 0)
}

pub fn breaches(inputs: &Inputs<'_>, case: &Case, times: &Times, out: &mut Vec<u8>) {
    let mut cells = Cells { out, times };
    for breach in &case.breaches {
        cells.text(case.name.as_deref().unwrap_or_default());
        cells.number(Some(breach.place.number));
        cells.number(breach.place.line);
        cells.time(Some(breach.step.time));
        cells.text(&inputs.happening(breach.step.happening, case.names()));
        cells.raw(inputs.cells(breach.norm));
        cells.raw(if breach.is_provided_for { b"true" } else { b"false" });
        cells.time(breach.missed.map(|deadline| deadline.at));
        cells.time(breach.done);
        cells.lateness(breach.lateness());
        if inputs.contract.network.has_kinds() {
            cells.text(case.names().key(breach.instance).unwrap_or_default());
        }
        cells.end();
    }
}

pub fn print_duties(report: &Report) -> io::Result<()> {
    let groupings: String = report.groupings.iter().map(|grouping| format!(",{}", text(&grouping.name))).collect();
    crate::cli::print(format!("{DUTIES}{groupings}\n").as_bytes())?;
    super::print_cases(report, 0)
}

pub fn duties(inputs: &Inputs<'_>, case: &Case, times: &Times, out: &mut Vec<u8>) {
    let mut cells = Cells { out, times };
    for duty in &case.duties {
        let (status, done, lateness) = match duty.outcome {
            Outcome::Met(done) => ("met", Some(done), None),
            Outcome::Late(done, lateness) => ("late", Some(done), Some(lateness)),
            Outcome::Missed => ("missed", None, None),
            Outcome::Ended => ("ended", None, None),
            Outcome::Open => ("open", None, None),
            Outcome::Suspended => ("suspended", None, None),
            Outcome::Waiting => ("waiting", None, None),
            Outcome::Unsettled => ("unsettled", None, None),
        };
        let instance = case.names().instance(duty.instance);
        cells.text(case.name.as_deref().unwrap_or_default());
        cells.text(instance.map_or("", |record| &record.key));
        cells.raw(inputs.cells(duty.norm));
        cells.raw(status.as_bytes());
        cells.time(Some(duty.since));
        cells.time(duty.due.map(|deadline| deadline.at));
        cells.time(done);
        cells.lateness(lateness);
        let is_breached = matches!(duty.outcome, Outcome::Late(..) | Outcome::Missed);
        cells.number(if is_breached { Some(inputs.contract.norm(duty.norm).is_provided_for) } else { None });
        instance.map_or(&case.labels, |record| &record.labels).iter().for_each(|label| cells.text(label));
        cells.end();
    }
}

fn counts(inputs: &Inputs<'_>, report: &Report) -> Vec<u8> {
    let mut out = Vec::new();
    let mut cells = Cells { out: &mut out, times: &report.times };
    report.groupings.iter().for_each(|grouping| cells.text(&grouping.name));
    cells.raw(COUNTS.as_bytes());
    cells.end();
    for line in summary::grouped_lines(inputs, &report.groups()) {
        let counts = line.counts;
        line.labels.iter().for_each(|label| cells.text(label));
        cells.raw(inputs.cells(line.norm));
        cells.text(line.kind.unwrap_or("case"));
        for number in [counts.applied, counts.met, counts.pending, counts.breached] {
            cells.number(Some(number));
        }
        cells.number(counts.rate());
        cells.number(Some(counts.lateness.len()));
        cells.seconds(counts.median_lateness());
        cells.seconds(counts.lateness.last().copied());
        cells.number(Some(counts.unsettled));
        cells.end();
    }
    out
}

/// A cell of the user's text. Wherever a spreadsheet may start a cell, whichever separator it expects, an apostrophe
/// stands before a sign that would start a formula.
pub fn text(text: &str) -> String {
    let mut cell = String::from('"');
    let mut may_start = true;
    for character in plain(text).chars() {
        if may_start && "=+-@＝＋－＠".contains(character) {
            cell.push('\'');
        }
        may_start = matches!(character, ';' | '\t') || (may_start && (character.is_whitespace() || character == '"'));
        if character == '"' {
            cell.push('"');
        }
        cell.push(character);
    }
    cell + "\""
}
