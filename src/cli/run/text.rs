//! The verdicts on a log as text for people: each case with its breaches and open duties.

use std::io::{self, Write};

use super::inputs::Inputs;
use super::summary;
use crate::automata::{Happening, Modality};
use crate::cli::terminal::plain;
use crate::log::{Breach, Case, Overview, Report, Times};
use crate::run::Duty;
use crate::wording::list;

/// In a log with more cases than these, those with nothing to report are only counted.
const CASES_ALL_LISTED: usize = 20;

fn hides_clean(inputs: &Inputs<'_>, cases: usize) -> bool {
    cases > CASES_ALL_LISTED && !inputs.args.all_cases
}

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    super::print_cases(report, 0)?;
    if report.totals.cases == 1 && !report.has_named_cases && report.groupings.is_empty() {
        return Ok(());
    }
    crate::cli::print(summary::text(inputs, report, hides_clean(inputs, report.cases_in_log)).as_bytes())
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
pub fn case(inputs: &Inputs<'_>, case: &Case, overview: &Overview<'_>, out: &mut Vec<u8>) -> io::Result<()> {
    if case.is_clean() && hides_clean(inputs, overview.cases) {
        return Ok(());
    }
    let times = overview.times;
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
        let verdict = match overview.has_skipped_rows {
            _ if !case.breaches.is_empty() => "still open\n",
            true => "no violation in the rows that were read\n",
            false => "no violation\n",
        };
        out.extend(verdict.bytes());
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
            None => writeln!(out, " ({})", inputs.args.reading.end_flag())?,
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
    if let Some(lateness) = inputs.lateness(breach, times) {
        write!(out, ", and done {lateness} late")?;
    }
    writeln!(out, "{}", if breach.is_provided_for { "; the contract provides for that" } else { "" })
}
