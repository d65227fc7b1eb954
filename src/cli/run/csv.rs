//! For spreadsheets: a row for each breach.

use std::io::{self, Write};

use super::inputs::{Inputs, print_cases};
use crate::cli::terminal::plain;
use crate::log::{Breach, Report, Times};
use crate::time::Time;

const HEADER: &str = "case,step,row,time,event,clause,line,text,provided_for,deadline,done,late_by,late_seconds\n";

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    crate::cli::print(HEADER.as_bytes())?;
    print_cases(&report.cases, |case, _, out| {
        let name = case.name.as_deref().unwrap_or_default();
        case.breaches
            .iter()
            .try_for_each(|breach| writeln!(out, "{}", row(inputs, name, breach, &report.times).join(",")))
    })
}

fn row(inputs: &Inputs<'_>, case: &str, breach: &Breach, times: &Times) -> [String; 13] {
    let time = |time: Option<Time>| time.map_or(String::new(), |time| times.text(time));
    let rounded = |lateness: Time| (lateness - crate::calendar::NANOSECOND).round_up_to(Time::MILLISECOND);
    [
        text(case),
        breach.place.number.to_string(),
        breach.place.line.map_or(String::new(), |line| line.to_string()),
        time(Some(breach.step.time)),
        text(&inputs.contract.happening_text(breach.step.happening)),
        text(inputs.clause(breach.norm)),
        inputs.line(breach.norm).to_string(),
        text(inputs.contract.norm(breach.norm).text),
        breach.is_provided_for.to_string(),
        time(breach.missed.map(|deadline| deadline.at)),
        time(breach.done),
        breach.lateness().map_or(String::new(), |lateness| times.duration_text(lateness)),
        breach.lateness().map_or(String::new(), |lateness| rounded(lateness).literal(false).to_string()),
    ]
}

/// A cell of the user's text. Wherever a spreadsheet may start a cell, whichever separator it expects, an apostrophe
/// stands before a sign that would start a formula.
fn text(text: &str) -> String {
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
