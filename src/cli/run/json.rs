//! The verdicts on a log as JSON. `docs/monitoring.md` fixes the fields.

use std::borrow::Cow;
use std::io;

use serde::Serialize;
use serde_json::{Value, json};

use super::inputs::{Inputs, print_cases};
use crate::automata::{Deadline, NormId};
use crate::cli::print as print_bytes;
use crate::log::{Breach, Case, NormCounts, Report, Times};
use crate::run::Duty;
use crate::time::Time;

#[derive(Serialize)]
struct CaseJson<'a> {
    case: Option<&'a str>,
    violated_at: Option<usize>,
    row: Option<u32>,
    time: Option<String>,
    event: Option<String>,
    violations: Vec<NormJson<'a>>,
    open: Vec<NormJson<'a>>,
    breaches: Vec<BreachJson<'a>>,
    pending: Vec<NormJson<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    missing_facts: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    unsettled: Vec<NormJson<'a>>,
}

#[derive(Clone, Serialize)]
struct NormJson<'a> {
    path: Cow<'a, str>,
    line: usize,
    clause: &'a str,
    text: &'a str,
    deadline: Option<String>,
    inclusive: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    suspended: bool,
}

#[derive(Serialize)]
struct BreachJson<'a> {
    step: usize,
    row: Option<u32>,
    time: String,
    event: String,
    #[serde(flatten)]
    norm: NormJson<'a>,
    provided_for: bool,
    done: Option<String>,
    late_by: Option<String>,
}

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    print_bytes(b"{\"cases\":[")?;
    print_cases(&report.cases, |it, is_first, out| {
        if !is_first {
            out.push(b',');
        }
        Ok(serde_json::to_writer(out, &case(inputs, it, &report.times))?)
    })?;
    let reading = report.reading.as_ref();
    let undeclared = reading.iter().flat_map(|reading| &reading.undeclared).map(
        |it| json!({ "event": it.event, "rows": it.rows, "first_row": it.first_line, "suggestion": it.suggestion }),
    );
    let rest = json!({
        "summary": report.tallies.iter().map(|it| tally(inputs, it, &report.times)).collect::<Value>(),
        "undeclared": undeclared.collect::<Value>(),
        "undeclared_rows": reading.map_or(0, |reading| reading.undeclared_rows),
        "read": reading.map(|reading| json!({
            "format": reading.format,
            "columns": reading.columns.iter().map(|(holds, name)| json!({ "holds": holds, "name": name })).collect::<Value>(),
            "rows": reading.rows,
            "matched": reading.matched,
            "cases": report.cases.len(),
        })),
        "warnings": report.warnings,
    });
    print_bytes(format!("],{}\n", &rest.to_string()[1..]).as_bytes())
}

fn case<'a>(inputs: &Inputs<'a>, case: &'a Case, times: &Times) -> CaseJson<'a> {
    let norm = |id: NormId, deadline: Option<Deadline>| NormJson {
        path: inputs.path(id).to_string_lossy(),
        line: inputs.line(id),
        clause: inputs.clause(id),
        text: inputs.contract.norm(id).text,
        deadline: deadline.map(|deadline| times.text(deadline.at)),
        inclusive: deadline.map(|deadline| deadline.inclusive),
        suspended: false,
    };
    let duty = |duty: &Duty| NormJson { suspended: duty.is_suspended, ..norm(duty.norm, duty.due) };
    let breach = |breach: &Breach| BreachJson {
        step: breach.place.number,
        row: breach.place.line,
        time: times.text(breach.step.time),
        event: inputs.contract.happening_text(breach.step.happening),
        norm: norm(breach.norm, breach.missed),
        provided_for: breach.is_provided_for,
        done: breach.done.map(|done| times.text(done)),
        late_by: breach.lateness().map(|lateness| times.duration_text(lateness)),
    };
    let breaches: Vec<BreachJson<'a>> = case.breaches.iter().map(breach).collect();
    let pending: Vec<NormJson<'a>> = case.open.iter().map(duty).collect();
    let violations = breaches.iter().filter(|breach| !breach.provided_for).take(case.first_violations().count());
    let first = violations.clone().next();
    let mut violations: Vec<NormJson<'a>> = violations.map(|breach| breach.norm.clone()).collect();
    violations.sort_by_key(|norm| norm.line);
    CaseJson {
        case: case.name.as_deref(),
        violated_at: first.map(|breach| breach.step),
        row: first.and_then(|breach| breach.row),
        time: first.map(|breach| breach.time.clone()),
        event: first.map(|breach| breach.event.clone()),
        open: if violations.is_empty() { pending.clone() } else { Vec::new() },
        violations,
        breaches,
        pending,
        missing_facts: case
            .missing_facts
            .iter()
            .map(|fact| &*inputs.contract.declared.facts[fact.index()].name)
            .collect(),
        unsettled: case.unsettled.iter().map(|&id| norm(id, None)).collect(),
    }
}

fn tally(inputs: &Inputs<'_>, tally: &NormCounts, times: &Times) -> Value {
    let late_by = tally.median_lateness().zip(tally.lateness.last()).map(|(median, &most)| {
        let seconds = |time: Time| time.ticks() as f64 / Time::ONE.ticks() as f64;
        json!({
            "median": times.duration_text(median),
            "most": times.duration_text(most),
            "median_seconds": (1000.0 * seconds(median)).round() / 1000.0,
            "most_seconds": (1000.0 * seconds(most)).round() / 1000.0,
        })
    });
    json!({
        "path": inputs.path(tally.norm).to_string_lossy(),
        "line": inputs.line(tally.norm),
        "clause": inputs.clause(tally.norm),
        "text": inputs.contract.norm(tally.norm).text,
        "applied": tally.applied,
        "met": tally.met,
        "pending": tally.pending,
        "breached": tally.breached,
        "rate": tally.rate(),
        "late": tally.lateness.len(),
        "late_by": late_by,
        "unsettled": tally.unsettled,
        "violated": tally.violated_first,
        "open": tally.open_in_lawful,
    })
}
