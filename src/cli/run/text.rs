//! The verdicts on a log as text for people: each case with its breaches and open duties.

use std::io::{self, Write};

use super::inputs::{Inputs, print_cases};
use super::summary;
use crate::automata::{Happening, Modality};
use crate::cli::terminal::plain;
use crate::log::{Breach, Case, Report, Times};
use crate::run::Duty;
use crate::wording::list;

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    print_cases(&report.cases, |it, _, out| case(inputs, it, &report.times, out))?;
    if report.cases.len() == 1 && report.cases[0].name.is_none() {
        return Ok(());
    }
    crate::cli::print(summary::text(inputs, report).as_bytes())
}

fn write_name(name: Option<&str>, out: &mut Vec<u8>) -> io::Result<()> {
    match name {
        Some(name) if name.bytes().all(|byte| matches!(byte, b' '..=b'~')) => {
            out.extend([name, ": "].iter().flat_map(|it| it.bytes()))
        }
        Some(name) => write!(out, "{}: ", plain(name))?,
        None => {}
    }
    Ok(())
}

/// Leaves out the breaches that were printed as they happened.
fn case(inputs: &Inputs<'_>, case: &Case, times: &Times, out: &mut Vec<u8>) -> io::Result<()> {
    let untold = &case.breaches[case.breaches.iter().take_while(|breach| breach.is_told).count()..];
    breaches(inputs, case.name.as_deref(), untold, times, out)?;
    if !case.unsettled.is_empty() {
        write_name(case.name.as_deref(), out)?;
        let facts =
            case.missing_facts.iter().map(|fact| format!("`{}`", inputs.contract.declared.facts[fact.index()].name));
        let cause = if facts.len() == 0 {
            "its facts come too late".into()
        } else {
            format!("it has no value for {}", list(facts, "or"))
        };
        writeln!(out, "unsettled, since {cause}")?;
        case.unsettled
            .iter()
            .try_for_each(|&norm| writeln!(out, "  {} may have been breached", inputs.mention(norm)))?;
    } else if case.breaches.is_empty() || (untold.is_empty() && !case.open.is_empty()) {
        write_name(case.name.as_deref(), out)?;
        out.extend(if case.breaches.is_empty() { &b"no violation\n"[..] } else { b"still open\n" });
    }
    case.open.iter().try_for_each(|it| duty(inputs, it, times, out))
}

fn duty(inputs: &Inputs<'_>, duty: &Duty, times: &Times, out: &mut Vec<u8>) -> io::Result<()> {
    let norm = inputs.mention(duty.norm);
    match duty.due {
        _ if duty.is_suspended => writeln!(out, "  {norm} is suspended"),
        Some(due) => writeln!(out, "  {norm} is due {} {}", due.preposition(), times.deadline_text(due.at)),
        None => writeln!(out, "  {norm} is open, with no deadline"),
    }
}

/// A line for each step, and under it one for each breach.
pub fn breaches(
    inputs: &Inputs<'_>,
    name: Option<&str>,
    all: &[Breach],
    times: &Times,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    for of_step in all.chunk_by(|first, second| first.place == second.place) {
        let Breach { step, place, .. } = of_step[0];
        let verdict = if of_step.iter().all(|breach| breach.is_provided_for) { "breached" } else { "violated" };
        write_name(name, out)?;
        write!(out, "{verdict} at step {}: ", place.number)?;
        match step.happening {
            Happening::Wait => write!(out, "time passes until {}", times.text(step.time))?,
            happening => write!(out, "{} at {}", inputs.contract.happening_text(happening), times.text(step.time))?,
        }
        match place.line {
            Some(line) => writeln!(out, " ({}:{line})", inputs.log_name)?,
            None => writeln!(out, " ({})", inputs.args.end_flag())?,
        }
        of_step.iter().try_for_each(|it| breach(inputs, it, times, out))?;
    }
    Ok(())
}

fn breach(inputs: &Inputs<'_>, breach: &Breach, times: &Times, out: &mut Vec<u8>) -> io::Result<()> {
    write!(out, "  {} was ", inputs.mention(breach.norm))?;
    match (breach.missed, inputs.contract.norm(breach.norm).modality) {
        (Some(due), _) => write!(out, "due {} {}", due.preposition(), times.deadline_text(due.at))?,
        (None, Modality::May) => out.extend(b"blocked"),
        (None, _) => out.extend(b"in force"),
    }
    if let Some(lateness) = breach.lateness() {
        write!(out, ", and done {} late", times.duration_text(lateness))?;
    }
    writeln!(out, "{}", if breach.is_provided_for { "; the contract provides for that" } else { "" })
}
