//! The table of norms under the cases.

use smol_str::SmolStr;

use super::inputs::Inputs;
use crate::automata::NormId;
use crate::cli::terminal::plain;
use crate::log::{Counts, Group, NormCounts, Report, Times};
use crate::time::Time;
use crate::wording::count;

/// The norms that applied in no case are only counted if there are more than these.
const IDLE_NORMS_SHOWN: usize = 5;

/// A line of the table.
pub struct Line<'r> {
    /// Those of its group. Empty for the whole log.
    pub labels: &'r [SmolStr],
    pub norm: NormId,
    /// That of the instances which it counts. None if it counts cases.
    pub kind: Option<&'r str>,
    pub counts: &'r Counts,
}

/// A heading, and a cell for each line.
pub type Column = (&'static str, Vec<String>);

/// Over the instances of a norm that has any, and otherwise over cases.
fn line<'r>(inputs: &Inputs<'r>, labels: &'r [SmolStr], tally: &'r NormCounts) -> Line<'r> {
    let counts = tally.instances.as_ref().unwrap_or(&tally.cases);
    Line { labels, norm: tally.norm, kind: inputs.kind(tally.norm), counts }
}

/// Also gives the number of norms that it leaves out, since they applied in no case.
pub fn lines<'r>(inputs: &Inputs<'r>, report: &'r Report) -> (Vec<Line<'r>>, usize) {
    let idle = report.tallies.iter().filter(|tally| tally.is_idle()).count();
    let hidden = if idle > IDLE_NORMS_SHOWN { idle } else { 0 };
    let shown = report.tallies.iter().filter(|tally| hidden == 0 || !tally.is_idle());
    let mut lines = Vec::new();
    for tally in shown {
        lines.push(line(inputs, &[], tally));
        if tally.instances.is_some() && report.has_named_cases {
            lines.push(Line { labels: &[], norm: tally.norm, kind: None, counts: &tally.cases });
        }
    }
    (lines, hidden)
}

/// Norm by norm, so that the groups of each can be compared.
pub fn grouped_lines<'r>(inputs: &Inputs<'r>, groups: &'r [Group]) -> Vec<Line<'r>> {
    let mut lines = Vec::new();
    for group in groups {
        lines.extend(group.tallies.iter().map(|tally| line(inputs, &group.labels, tally)));
    }
    lines.retain(|line| line.counts.applied + line.counts.unsettled > 0);
    lines.sort_by_key(|line| line.norm);
    lines
}

/// Leaves out those that would say nothing.
pub fn columns(lines: &[Line<'_>], times: &Times) -> Vec<Column> {
    let duration = |time: Option<Time>| time.map_or("-".into(), |time| times.duration_text(time));
    let column =
        |heading, cell: &dyn Fn(&Counts) -> String| (heading, lines.iter().map(|it| cell(it.counts)).collect());
    let mut columns = vec![
        column("applied", &|counts| counts.applied.to_string()),
        column("met", &|counts| counts.met.to_string()),
        column("open", &|counts| counts.pending.to_string()),
        column("breached", &|counts| counts.breached.to_string()),
        column("rate", &|counts| counts.rate().map_or("-".into(), percentage)),
    ];
    if lines.iter().any(|line| !line.counts.lateness.is_empty()) {
        columns.push(column("late", &|counts| counts.lateness.len().to_string()));
        columns.push(column("by median", &|counts| duration(counts.median_lateness())));
        columns.push(column("by most", &|counts| duration(counts.lateness.last().copied())));
    }
    if lines.iter().any(|line| line.counts.unsettled > 0) {
        columns.push(column("unsettled", &|counts| counts.unsettled.to_string()));
    }
    if lines.iter().any(|line| line.kind.is_some()) {
        columns.insert(0, ("per", lines.iter().map(|line| line.kind.unwrap_or("case").to_owned()).collect()));
    }
    columns
}

pub fn label_text(label: &str) -> String {
    if label.is_empty() { "(no value)".into() } else { plain(label) }
}

/// `names` head the columns of the labels.
fn table(inputs: &Inputs<'_>, names: &[&str], lines: &[Line<'_>], times: &Times) -> String {
    let mut rows = vec![String::from("\n"); lines.len() + 1];
    let mut add = |heading: String, cells: Vec<String>, is_number: bool| {
        let width = cells.iter().chain([&heading]).map(|cell| cell.chars().count()).max().unwrap_or(0);
        for (row, cell) in rows.iter_mut().zip([heading].into_iter().chain(cells)) {
            *row += &if is_number { format!("{cell:>width$}  ") } else { format!("{cell:<width$}  ") };
        }
    };
    for (index, name) in names.iter().enumerate() {
        add(plain(name), lines.iter().map(|line| label_text(&line.labels[index])).collect(), false);
    }
    for (heading, cells) in columns(lines, times) {
        add(heading.into(), cells, true);
    }
    let norms = ["norm"].into_iter().chain(lines.iter().map(|line| inputs.mention(line.norm)));
    if lines.is_empty() { String::new() } else { rows.into_iter().zip(norms).map(|(row, norm)| row + norm).collect() }
}

pub fn text(inputs: &Inputs<'_>, report: &Report, hides_clean: bool) -> String {
    let (lines, hidden) = lines(inputs, report);
    let names: Vec<&str> = report.groupings.iter().map(|grouping| grouping.name.as_str()).collect();
    let mut text = table(inputs, &names, &grouped_lines(inputs, &report.groups()), &report.times);
    if !text.is_empty() {
        text += "\n";
    }
    text += &table(inputs, &[], &lines, &report.times);
    if hidden > 0 {
        text +=
            &format!("\n{} applied in no case", count(hidden, if lines.is_empty() { "norm" } else { "other norm" }));
    }
    if !text.is_empty() {
        text += "\n";
    }
    if hides_clean && report.totals.clean > 0 {
        text += &format!(
            "\nnot listed: {} with nothing breached or open; `--all-cases` lists all",
            count(report.totals.clean, "case")
        );
    }
    text + "\n" + &totals(report) + "\n"
}

/// A rate between 0 and 1 is never rounded to 0% or 100%.
pub fn percentage(rate: f64) -> String {
    let shown = if rate > 0.0 && rate < 1.0 { rate.clamp(0.001, 0.999) } else { rate };
    format!("{:.1}%", 100.0 * shown)
}

fn totals(report: &Report) -> String {
    let totals = report.totals;
    let mut text = format!("{}, {} violated", count(totals.cases, "case"), totals.violated);
    if totals.provided_for > 0 {
        text += &format!(", {} with only breaches that are provided for", totals.provided_for);
    }
    if totals.unsettled > 0 {
        text += &format!(", {} unsettled", totals.unsettled);
    }
    if !report.skipped.is_empty() {
        text += &format!("; {} not judged", count(report.skipped.len(), "bad row"));
    }
    text
}
