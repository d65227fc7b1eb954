//! The verdicts on a log as text for people: each case with its breaches and open duties.

use std::io::{self, Write};

use super::inputs::Inputs;
use super::summary;
use crate::automata::{Happening, Modality};
use crate::cli::terminal::plain;
use crate::log::{Breach, Case, CaseNames, Overview, Report, Times};
use crate::run::{ComingDuty, Duty};
use crate::wording::list;

/// In a log with more cases than these, those with nothing to report are only counted.
const CASES_ALL_LISTED: usize = 20;

fn hides_clean(inputs: &Inputs<'_>, cases: usize) -> bool {
    cases > CASES_ALL_LISTED && !inputs.args.all_cases
}

pub fn print(inputs: &Inputs<'_>, report: &Report) -> io::Result<()> {
    super::print_cases(report, 0)?;
    let has_instances = report.reading.is_some() && inputs.contract.network.has_kinds();
    if report.totals.cases == 1 && !report.has_named_cases && report.groupings.is_empty() && !has_instances {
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
    let names = case.names();
    let mut has_untold = false;
    for untold in case.breaches.split(|breach| breach.is_told) {
        has_untold |= !untold.is_empty();
        breaches(inputs, names, untold, times, out)?;
    }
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
        for &(norm, instance) in &case.unsettled {
            writeln!(out, "  {}{} may have been breached", inputs.mention(norm), inputs.owner(instance, names))?;
        }
    } else if case.breaches.is_empty() || (!has_untold && case.open.len() + case.coming.len() > 0) {
        write_name(case.name.as_deref(), out)?;
        let verdict = match overview.has_skipped_rows {
            _ if !case.breaches.is_empty() => "still open\n",
            true => "no violation in the rows that were read\n",
            false => "no violation\n",
        };
        out.extend(verdict.bytes());
    }
    case.open.iter().try_for_each(|it| duty(inputs, it, names, times, out))?;
    for ComingDuty { starts, duty } in &case.coming {
        let owner = inputs.owner(duty.instance, names);
        write!(out, "  {}{owner} starts at {}", inputs.mention(duty.norm), times.deadline_text(*starts))?;
        match duty.due {
            Some(due) => writeln!(out, ", and is then due {} {}", due.preposition(), times.deadline_text(due.at))?,
            None => writeln!(out, ", with no deadline")?,
        }
    }
    Ok(())
}

fn duty(inputs: &Inputs<'_>, duty: &Duty, names: CaseNames<'_>, times: &Times, out: &mut Vec<u8>) -> io::Result<()> {
    let norm = format_args!("{}{}", inputs.mention(duty.norm), inputs.owner(duty.instance, names));
    match duty.due {
        _ if duty.is_suspended => writeln!(out, "  {norm} is suspended"),
        Some(due) => writeln!(out, "  {norm} is due {} {}", due.preposition(), times.deadline_text(due.at)),
        None => writeln!(out, "  {norm} is open, with no deadline"),
    }
}

/// A line for each step, and under it one for each breach.
pub fn breaches(
    inputs: &Inputs<'_>,
    names: CaseNames<'_>,
    all: &[Breach],
    times: &Times,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    for of_step in all.chunk_by(|first, second| first.place == second.place) {
        let Breach { step, place, .. } = of_step[0];
        let verdict = if of_step.iter().all(|breach| breach.is_provided_for) { "breached" } else { "violated" };
        write_name(names.case, out)?;
        write!(out, "{verdict} at step {}: ", place.number)?;
        match step.happening {
            Happening::Wait => write!(out, "time passes until {}", times.text(step.time))?,
            happening => write!(out, "{} at {}", plain(&inputs.happening(happening, names)), times.text(step.time))?,
        }
        match place.line {
            Some(line) => writeln!(out, " ({}:{line})", inputs.log_name)?,
            None => writeln!(out, " ({})", inputs.args.reading.end_flag())?,
        }
        of_step.iter().try_for_each(|it| breach(inputs, it, names, times, out))?;
    }
    Ok(())
}

fn breach(
    inputs: &Inputs<'_>,
    breach: &Breach,
    names: CaseNames<'_>,
    times: &Times,
    out: &mut Vec<u8>,
) -> io::Result<()> {
    write!(out, "  {}{} was ", inputs.mention(breach.norm), inputs.owner(breach.instance, names))?;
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
