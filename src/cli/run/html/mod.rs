//! The verdicts on a log as one page, which loads nothing and runs no script.

mod charts;
mod worst;

use std::path::Path;

use maud::{DOCTYPE, Markup, html};

use super::inputs::{Inputs, place};
use super::summary::{self, Line, percentage};
use crate::automata::NormId;
use crate::cli::terminal::plain;
use crate::export::html::head;
use crate::log::Report;
use crate::wording::count;
use charts::Timeline;

/// The norms that are breached most often get charts.
const NORMS_CHARTED: usize = 12;
const GROUPS_OF_A_NORM: usize = 200;

struct Page<'a> {
    inputs: &'a Inputs<'a>,
    report: &'a Report,
}

pub fn page(inputs: &Inputs<'_>, report: &Report) -> String {
    // A name from the log could otherwise command a terminal, or reverse the words that follow it.
    Page { inputs, report }.markup().into_string().lines().map(|line| plain(line) + "\n").collect()
}

/// Those who are sent the page should not learn the author's folders.
fn file_name(path: &Path) -> String {
    place(Path::new(path.file_name().unwrap_or_default()), None)
}

/// A message for the terminal, with its backticks turned into code.
fn message(text: &str) -> Markup {
    html! {
        @for (index, part) in text.split('`').enumerate() {
            @if index % 2 == 1 { code { bdi { (part) } } } @else { (part) }
        }
    }
}

impl Page<'_> {
    fn markup(&self) -> Markup {
        let contract_file = file_name(&self.inputs.args.file);
        let log_file = file_name(&self.inputs.args.log);
        let title = self.inputs.contract.declared.title.as_deref().filter(|title| !title.trim().is_empty());
        let title = title.unwrap_or(&contract_file);
        let (lines, hidden) = summary::lines(self.inputs, self.report);
        let parts = [
            ("Norm by norm", self.norms(&lines, hidden)),
            ("Breaches over time, and lateness", self.charts(&lines)),
            ("By group", self.groups()),
            ("The worst cases", self.worst()),
            ("How the log was read", self.reading()),
        ];
        html! {
            (DOCTYPE)
            html lang="en" {
                (head(&format!("{log_file} against {title}"), include_str!("style.css")))
                body {
                    header {
                        p.kicker { "Compliance report" }
                        h1 { (title) }
                        p.byline {
                            bdi { (log_file) } ", judged against " bdi { (contract_file) } " by tca " (env!("CARGO_PKG_VERSION"))
                        }
                    }
                    main {
                        (self.overview())
                        @for (heading, body) in parts.iter().filter(|(_, body)| !body.0.is_empty()) {
                            section.part { h2 { (heading) } (body) }
                        }
                    }
                }
            }
        }
    }

    fn overview(&self) -> Markup {
        let Report { totals, cases, times, skipped, warnings, .. } = self.report;
        let of_all = |number: usize| {
            format!("{number} of {} ({})", count(totals.cases, "case"), percentage(number as f64 / totals.cases as f64))
        };
        let day = |time| times.date_of(time).map(crate::calendar::date_text);
        let first = cases.first().and_then(|case| day(case.span.0));
        let last = cases.iter().map(|case| case.span.1).max().and_then(day);
        let open = cases.iter().filter(|case| !case.open.is_empty()).count();
        let is_whole = totals.unsettled == 0 && skipped.is_empty();
        html! {
            section.summary {
                h2 { "Summary" }
                ul {
                    @if totals.violated > 0 { li.bad { "Violated: " (of_all(totals.violated)) } }
                    @if totals.provided_for > 0 { li.bad { "Only breaches that the contract provides for: " (of_all(totals.provided_for)) } }
                    @if !totals.has_breach() && is_whole && totals.cases > 0 { li.good { "Nothing is breached in " (count(totals.cases, "case")) } }
                    @if totals.unsettled > 0 { li.open { "Unsettled, for want of a fact: " (of_all(totals.unsettled)) } }
                    @if !skipped.is_empty() { li.open { (count(skipped.len(), "bad row")) " not judged" } }
                    @if open > 0 { li.quiet { "With a duty still open: " (of_all(open)) } }
                    @if let Some((first, last)) = first.zip(last) { li.quiet { "Rows from " (first) " to " (last) } }
                    @for warning in warnings { li.open.warning { (message(warning)) } }
                }
            }
        }
    }

    /// Its words, and where they stand.
    fn norm(&self, norm: NormId) -> Markup {
        let inputs = self.inputs;
        html! {
            (inputs.contract.norm(norm).text) " "
            span.line { (inputs.clause(norm)) ", " bdi { (file_name(inputs.path(norm))) } ":" (inputs.line(norm)) }
        }
    }

    /// `name` gives what stands in the first cell of a line.
    fn table(&self, heading: &str, lines: &[Line<'_>], name: impl Fn(&Line<'_>) -> Markup) -> Markup {
        let columns = summary::columns(lines, &self.report.times);
        html! {
            table.counts {
                thead { tr { th { (heading) } @for (heading, _) in &columns { th { (heading) } } } }
                tbody {
                    @for (index, line) in lines.iter().enumerate() {
                        tr {
                            th scope="row" { (name(line)) }
                            @for (heading, cells) in &columns {
                                td data-heading=(heading) {
                                    (cells[index])
                                    @if *heading == "rate" && let Some(rate) = line.counts.rate() { (charts::gauge(rate)) }
                                }
                            }
                        }
                    }
                }
            }
        }
    }

    fn norms(&self, lines: &[Line<'_>], hidden: usize) -> Markup {
        html! {
            @if !lines.is_empty() {
                p.aside {
                    "The numbers count cases" @if lines.iter().any(|line| line.kind.is_some()) { ", or what the first column says" }
                    ". The rate is the share that breached a norm, of those in which it applied. "
                    "Late are those that breached it and then did the act after all."
                }
                (self.table("norm", lines, |line| self.norm(line.norm)))
            }
            @if hidden > 0 { p.aside { "Not listed: " (count(hidden, "norm")) " that applied in no case." } }
        }
    }

    fn charts(&self, lines: &[Line<'_>]) -> Markup {
        let mut breached: Vec<&Line<'_>> =
            lines.iter().filter(|line| line.counts.breached > 0 && line.kind == self.inputs.kind(line.norm)).collect();
        breached.sort_by_key(|line| std::cmp::Reverse(line.counts.breached));
        let timeline = if breached.is_empty() { None } else { Timeline::of(self.report) };
        html! {
            @for line in breached.iter().take(NORMS_CHARTED) {
                section.charted {
                    h3 { (self.norm(line.norm)) }
                    @if let Some(timeline) = &timeline { (timeline.chart(line)) }
                    @if !line.counts.lateness.is_empty() { (charts::lateness(line.counts, &self.report.times)) }
                    @if timeline.is_none() && line.counts.lateness.is_empty() {
                        p { "Breached in " (line.counts.breached) " of " (line.counts.applied) "." }
                    }
                }
            }
            @if breached.len() > NORMS_CHARTED {
                p.aside { "Not charted: " (count(breached.len() - NORMS_CHARTED, "norm")) " with fewer breaches." }
            }
        }
    }

    fn groups(&self) -> Markup {
        let groups = self.report.groups();
        let lines = summary::grouped_lines(self.inputs, &groups);
        let names: Vec<&str> = self.report.groupings.iter().map(|grouping| grouping.name.as_str()).collect();
        let labels = |line: &Line<'_>| {
            html! { bdi { (line.labels.iter().map(|label| summary::label_text(label)).collect::<Vec<_>>().join(", ")) } }
        };
        html! {
            @for lines in lines.chunk_by(|first, second| first.norm == second.norm) {
                h3 { (self.norm(lines[0].norm)) }
                (self.table(&names.join(", "), &lines[..lines.len().min(GROUPS_OF_A_NORM)], labels))
                @if lines.len() > GROUPS_OF_A_NORM {
                    p.aside { "Not listed: " (count(lines.len() - GROUPS_OF_A_NORM, "more group")) ". The CSV has all." }
                }
            }
        }
    }

    fn reading(&self) -> Markup {
        let skipped = &self.report.skipped;
        html! {
            @for note in self.report.reading.iter().flat_map(|reading| &reading.notes) { p.note { (message(note)) } }
            @for fault in &skipped.first {
                p.note { "Skipped" @if let Some(line) = fault.line { " line " (line) } ": " (message(&fault.message)) }
            }
            @if skipped.more > 0 { p.note { "Skipped " (count(skipped.more, "more bad row")) } }
        }
    }
}
