//! The table of norms under the cases.

use super::inputs::Inputs;
use crate::log::{Case, NormCounts, Report};
use crate::time::Time;
use crate::wording::count;

/// The norms that applied in no case are only counted if there are more than these.
const IDLE_NORMS_SHOWN: usize = 5;

pub fn text(inputs: &Inputs<'_>, report: &Report) -> String {
    let is_idle = |tally: &&NormCounts| tally.applied == 0 && tally.unsettled == 0;
    let idle = report.tallies.iter().filter(is_idle).count();
    let hides_idle = idle > IDLE_NORMS_SHOWN;
    let shown: Vec<&NormCounts> = report.tallies.iter().filter(|tally| !(hides_idle && is_idle(tally))).collect();
    let duration = |time: Option<Time>| time.map_or("-".into(), |time| report.times.duration_text(time));
    let column = |heading: &str, cell: &dyn Fn(&NormCounts) -> String| -> Vec<String> {
        [heading.to_owned()].into_iter().chain(shown.iter().map(|tally| cell(tally))).collect()
    };
    let mut columns = vec![
        column("applied", &|tally| tally.applied.to_string()),
        column("met", &|tally| tally.met.to_string()),
        column("open", &|tally| tally.pending.to_string()),
        column("breached", &|tally| tally.breached.to_string()),
        column("rate", &|tally| tally.rate().map_or("-".into(), percentage)),
    ];
    if shown.iter().any(|tally| !tally.lateness.is_empty()) {
        columns.push(column("late", &|tally| tally.lateness.len().to_string()));
        columns.push(column("by median", &|tally| duration(tally.median_lateness())));
        columns.push(column("by most", &|tally| duration(tally.lateness.last().copied())));
    }
    if shown.iter().any(|tally| tally.unsettled > 0) {
        columns.push(column("unsettled", &|tally| tally.unsettled.to_string()));
    }
    let widths: Vec<usize> = columns.iter().map(|cells| cells.iter().map(String::len).max().unwrap_or(0)).collect();
    let norms = column("norm", &|tally| inputs.mention(tally.norm).to_owned());
    let mut text = String::new();
    if !shown.is_empty() {
        for (row, norm) in norms.iter().enumerate() {
            text += "\n";
            for (cells, width) in columns.iter().zip(&widths) {
                text += &format!("{:>width$}  ", cells[row]);
            }
            text += norm;
        }
    }
    if hides_idle {
        text += &format!("\n{} applied in no case", count(idle, if shown.is_empty() { "norm" } else { "other norm" }));
    }
    let gap = if text.is_empty() { "\n" } else { "\n\n" };
    text + gap + &totals(&report.cases) + "\n"
}

/// A rate between 0 and 1 is never rounded to 0% or 100%.
fn percentage(rate: f64) -> String {
    let shown = if rate > 0.0 && rate < 1.0 { rate.clamp(0.001, 0.999) } else { rate };
    format!("{:.1}%", 100.0 * shown)
}

fn totals(cases: &[Case]) -> String {
    let mut violated = 0;
    let mut provided_for = 0;
    let mut unsettled = 0;
    for case in cases {
        violated += usize::from(case.is_violated());
        provided_for += usize::from(!case.is_violated() && !case.breaches.is_empty());
        unsettled += usize::from(!case.unsettled.is_empty());
    }
    let mut text = format!("{}, {violated} violated", count(cases.len(), "case"));
    if provided_for > 0 {
        text += &format!(", {provided_for} with only breaches that are provided for");
    }
    if unsettled > 0 {
        text += &format!(", {unsettled} unsettled");
    }
    text
}
