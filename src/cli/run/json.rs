//! The verdicts on a log as JSON. `docs/monitoring.md` fixes the fields.

use std::borrow::Cow;
use std::io;

use serde::Serialize;
use serde_json::{Value, json};

use super::inputs::Inputs;
use crate::automata::{Deadline, Instance, NormId};
use crate::cli::print as print_bytes;
use crate::log::{Breach, Case, Counts, Group, NormCounts, Report, Times};
use crate::run::{ComingDuty, Duty};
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
    instance: Option<&'a str>,
    deadline: Option<String>,
    inclusive: Option<bool>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    suspended: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    starts: Option<String>,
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

/// Puts a comma before the case, which [`print`] leaves out of the first.
pub fn write_case(inputs: &Inputs<'_>, it: &Case, times: &Times, out: &mut Vec<u8>) {
    out.push(b',');
    serde_json::to_writer(out, &case(inputs, it, times)).expect("texts and numbers can be written to memory");
}

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    print_bytes(b"{\"cases\":[")?;
    super::print_cases(report, 1)?;
    let reading = report.reading.as_ref();
    let undeclared = reading.iter().flat_map(|reading| &reading.undeclared).map(
        |it| json!({ "event": it.event, "rows": it.rows, "first_row": it.first_line, "suggestion": it.suggestion }),
    );
    let mut rest = json!({
        "summary": report.tallies.iter().map(|it| tally(inputs, it, &report.times)).collect::<Value>(),
        "undeclared": undeclared.collect::<Value>(),
        "undeclared_rows": reading.map_or(0, |reading| reading.undeclared_rows),
        "read": reading.map(|reading| json!({
            "format": reading.format,
            "columns": reading.columns.iter().map(|(holds, name)| json!({ "holds": holds, "name": name })).collect::<Value>(),
            "rows": reading.rows,
            "matched": reading.matched,
            "cases": report.totals.cases,
        })),
        "warnings": report.warnings,
    });
    if !report.groupings.is_empty() {
        rest["groups"] = report.groups().iter().map(|it| group(inputs, report, it)).collect();
    }
    if !report.skipped.is_empty() {
        let skipped = report.skipped.first.iter().map(|fault| json!({ "row": fault.line, "message": fault.message }));
        rest["skipped"] = skipped.collect();
        rest["skipped_rows"] = report.skipped.len().into();
    }
    print_bytes(format!("],{}\n", &rest.to_string()[1..]).as_bytes())
}

fn case<'a>(inputs: &Inputs<'a>, case: &'a Case, times: &Times) -> CaseJson<'a> {
    let names = case.names();
    let norm = |id: NormId, instance: Instance, deadline: Option<Deadline>| NormJson {
        path: inputs.path(id).to_string_lossy(),
        line: inputs.line(id),
        clause: inputs.clause(id),
        text: inputs.contract.norm(id).text,
        deadline: deadline.map(|deadline| times.text(deadline.at)),
        inclusive: deadline.map(|deadline| deadline.inclusive),
        instance: names.key(instance),
        suspended: false,
        starts: None,
    };
    let duty = |duty: &Duty| NormJson { suspended: duty.is_suspended, ..norm(duty.norm, duty.instance, duty.due) };
    let breach = |breach: &Breach| BreachJson {
        step: breach.place.number,
        row: breach.place.line,
        time: times.text(breach.step.time),
        event: inputs.happening(breach.step.happening, names),
        norm: norm(breach.norm, breach.instance, breach.missed),
        provided_for: breach.is_provided_for,
        done: breach.done.map(|done| times.text(done)),
        late_by: breach.lateness().map(|lateness| times.duration_text(lateness)),
    };
    let breaches: Vec<BreachJson<'a>> = case.breaches.iter().map(breach).collect();
    let coming = |it: &ComingDuty| NormJson { starts: Some(times.text(it.starts)), ..duty(&it.duty) };
    let pending: Vec<NormJson<'a>> = case.open.iter().map(duty).chain(case.coming.iter().map(coming)).collect();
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
        open: if violations.is_empty() { pending[..case.open.len()].to_vec() } else { Vec::new() },
        violations,
        breaches,
        pending,
        missing_facts: case
            .missing_facts
            .iter()
            .map(|fact| &*inputs.contract.declared.facts[fact.index()].name)
            .collect(),
        unsettled: case.unsettled.iter().map(|&(id, instance)| norm(id, instance, None)).collect(),
    }
}

fn group(inputs: &Inputs<'_>, report: &Report, group: &Group) -> Value {
    let labels = group.labels.iter().map(|label| if label.is_empty() { Value::Null } else { label.as_str().into() });
    json!({
        "by": report.groupings.iter().map(|grouping| grouping.name.clone()).zip(labels).collect::<Value>(),
        "cases": group.totals.cases,
        "violated": group.totals.violated,
        "summary": group.tallies.iter().map(|it| tally(inputs, it, &report.times)).collect::<Value>(),
    })
}

fn tally(inputs: &Inputs<'_>, tally: &NormCounts, times: &Times) -> Value {
    let mut value = counts(&tally.cases, times);
    value["path"] = inputs.path(tally.norm).to_string_lossy().into();
    value["line"] = inputs.line(tally.norm).into();
    value["clause"] = inputs.clause(tally.norm).into();
    value["text"] = inputs.contract.norm(tally.norm).text.into();
    if let Some(instances) = &tally.instances {
        value["instances"] = counts(instances, times);
    }
    value
}

fn counts(counts: &Counts, times: &Times) -> Value {
    let late_by = counts.median_lateness().zip(counts.lateness.last()).map(|(median, &most)| {
        let seconds = |time: Time| time.ticks() as f64 / Time::ONE.ticks() as f64;
        json!({
            "median": times.duration_text(median),
            "most": times.duration_text(most),
            "median_seconds": (1000.0 * seconds(median)).round() / 1000.0,
            "most_seconds": (1000.0 * seconds(most)).round() / 1000.0,
        })
    });
    json!({
        "applied": counts.applied,
        "met": counts.met,
        "pending": counts.pending,
        "breached": counts.breached,
        "rate": counts.rate(),
        "late": counts.lateness.len(),
        "late_by": late_by,
        "unsettled": counts.unsettled,
        "violated": counts.violated_first,
        "open": counts.open_in_lawful,
    })
}
