//! Charts made of plain boxes, so that their text keeps its size on any screen and on paper.

use jiff::civil::Date;
use maud::{Markup, html};
use smol_str::SmolStr;

use crate::cli::run::summary::{Line, percentage};
use crate::log::{Counts, Group, Period, Report, Times};
use crate::time::Time;

const MOST_COLUMNS: usize = 40;
/// Under the columns. More would run into each other on a telephone.
const MOST_LABELS: usize = 4;

/// The cases and instances by the period in which they begin.
pub struct Timeline {
    period: Period,
    /// Those of the periods to draw, in order.
    labels: Vec<SmolStr>,
    groups: Vec<Group>,
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

pub fn gauge(rate: f64) -> Markup {
    html! { span.gauge aria-hidden="true" { span style={ "width:" (percent(rate)) } {} } }
}

impl Timeline {
    /// With the shortest period of which not too many cover the log. None for a log of durations.
    pub fn of(report: &Report) -> Option<Timeline> {
        let times = &report.times;
        let first = times.date_of(report.starts().min()?)?;
        let last = times.date_of(report.starts().max()?)?;
        let covering = |period: Period| {
            let starts = period.start(first).series(period.length()).take_while(move |&date: &Date| date <= last);
            starts.map(move |date| period.label(date))
        };
        let fitting = Period::ALL.into_iter().find(|&period| covering(period).nth(MOST_COLUMNS).is_none());
        let period = fitting.unwrap_or(Period::Year);
        let groups =
            report.groups_by(|start, _| times.date_of(start).map(|date| period.label(date)).into_iter().collect());
        // A placeholder such as 1900 would otherwise leave the other years no room.
        let labels = match fitting {
            Some(_) => covering(period).collect(),
            None => groups.iter().filter_map(|group| group.labels.first().cloned()).collect(),
        };
        Some(Timeline { period, labels, groups })
    }

    fn counts(&self, label: &SmolStr, line: &Line<'_>) -> Option<&Counts> {
        let group = self.groups.iter().find(|group| group.labels.first() == Some(label))?;
        let tally = group.tallies.iter().find(|tally| tally.norm == line.norm)?;
        Some(tally.instances.as_ref().unwrap_or(&tally.cases)).filter(|counts| counts.applied > 0)
    }

    /// What is still open stands on top of what is breached, since it may yet be.
    pub fn chart(&self, line: &Line<'_>) -> Markup {
        let columns: Vec<_> = self.labels.iter().map(|label| (label, self.counts(label, line))).collect();
        let known = || columns.iter().filter_map(|&(label, counts)| Some((label, counts?)));
        let share = |number: usize, counts: &Counts| number as f64 / counts.applied as f64;
        let highest = known().map(|(_, counts)| share(counts.breached + counts.pending, counts)).fold(0.0, f64::max);
        let top =
            [1, 2, 4, 10, 20, 40, 60, 80].into_iter().find(|&top| 100.0 * highest <= f64::from(top)).unwrap_or(100);
        let height = |number, counts| format!("height:{}", percent(share(number, counts) * 100.0 / f64::from(top)));
        let has_open = known().any(|(_, counts)| counts.pending > 0);
        let stride = columns.len().div_ceil(MOST_LABELS);
        let word = self.period.word();
        html! {
            figure {
                figcaption {
                    "Rate of breach, by the " (word) " in which the " (line.kind.unwrap_or("case")) " begins"
                    span.legend {
                        span.swatch.breached {} "breached"
                        @if has_open { span.swatch.pending {} "still open" }
                        @if known().count() < columns.len() { span.swatch { "·" } "did not apply" }
                    }
                }
                div.plot aria-hidden="true" {
                    div.scale { span { (top) "%" } span { (f64::from(top) / 2.0) "%" } span { "0%" } }
                    div.columns {
                        @for (index, &(label, counts)) in columns.iter().enumerate() {
                            @let tip = counts.map_or("did not apply".into(), |it| format!("{} of {} breached", it.breached, it.applied));
                            div.column.idle[counts.is_none()] title={ (label) ": " (tip) } {
                                @if let Some(counts) = counts {
                                    @if counts.pending > 0 { div.pending style=(height(counts.pending, counts)) {} }
                                    @if counts.breached > 0 { div.breached style=(height(counts.breached, counts)) {} }
                                }
                                @if index % stride == 0 && (index == 0 || 2 * (columns.len() - index) > stride) { span.tick { (label) } }
                            }
                        }
                    }
                }
                details {
                    summary { "The numbers" }
                    table.numbers {
                        thead { tr { th { (word) } th { "applied" } th { "open" } th { "breached" } th { "rate" } } }
                        tbody {
                            @for (label, counts) in known() {
                                tr {
                                    th scope="row" { (label) }
                                    td { (counts.applied) } td { (counts.pending) } td { (counts.breached) }
                                    td { (percentage(share(counts.breached, counts))) }
                                }
                            }
                        }
                    }
                }
            }
        }
    }
}

/// The upper ends of the bars, from the smallest.
fn bounds(times: &Times) -> Vec<Time> {
    if !times.has_units() {
        return (0..24)
            .flat_map(|power| [1, 2, 5].map(|digit| Time::MILLISECOND.times(digit * 10i128.pow(power))))
            .collect();
    }
    let minutes = [1, 5, 15, 30, 60, 2 * 60, 4 * 60, 8 * 60].map(|minutes| Time::MINUTE.times(minutes));
    let days = [1, 3, 7, 14, 30, 60, 90, 180, 365].map(|days| Time::DAY.times(days));
    [Time::ONE, Time::ONE.times(10)].into_iter().chain(minutes).chain(days).collect()
}

/// For a norm that some have done late.
pub fn lateness(counts: &Counts, times: &Times) -> Markup {
    const MOST_BARS: usize = 9;
    let all = &counts.lateness;
    let bounds = bounds(times);
    // A day's end is a nanosecond before midnight, so what is a day late from it is late by a little more.
    let within = |bound: Time| all.partition_point(|&lateness| lateness <= bound + crate::calendar::NANOSECOND);
    let last = bounds.iter().position(|&bound| within(bound) == all.len()).unwrap_or(bounds.len());
    let first =
        bounds.iter().position(|&bound| within(bound) > 0).unwrap_or(last).max(last.saturating_sub(MOST_BARS - 1));
    let mut bars = Vec::new();
    let mut counted = 0;
    for index in first..=last {
        let text = |index: usize| times.duration_text(bounds[index]);
        let (label, through) = match bounds.get(index) {
            None => (format!("over {}", text(index - 1)), all.len()),
            Some(&bound) if index == first => (format!("up to {}", text(index)), within(bound)),
            Some(&bound) => (format!("{} to {}", text(index - 1), text(index)), within(bound)),
        };
        bars.push((label, through - counted, "breached"));
        counted = through;
    }
    if counts.breached > all.len() {
        bars.push(("not done".into(), counts.breached - all.len(), "pending"));
    }
    let longest = bars.iter().map(|bar| bar.1).max().unwrap_or(1) as f64;
    html! {
        figure {
            figcaption { "How late it was done" }
            div.bars {
                @for (label, number, class) in &bars {
                    span { (label) }
                    span.track { span.(class) style={ "width:" (percent(0.88 * *number as f64 / longest)) } {} (number) }
                }
            }
        }
    }
}
