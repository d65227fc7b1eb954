//! The table of the cases with the most breaches.

use std::cmp::Reverse;

use maud::{Markup, html};

use super::Page;
use crate::automata::Modality;
use crate::log::{Breach, Case};
use crate::time::Time;

const SHOWN: usize = 20;

impl Page<'_> {
    /// A log of one case has a row for each of its worst breaches instead.
    pub(super) fn worst(&self) -> Markup {
        let cases = &self.report.cases;
        let last_breach = cases.iter().flat_map(|case| &case.breaches).map(|breach| breach.step.time);
        let end = cases.iter().map(|case| case.span.1).chain(last_breach).max().unwrap_or_default();
        let overdue =
            |breach: &Breach| breach.lateness().or(breach.missed.map(|due| end - due.at)).unwrap_or(Time::ZERO);
        let is_one = cases.len() == 1;
        let mut rows: Vec<(&Case, &Breach)> = Vec::new();
        for case in cases {
            if is_one {
                rows.extend(case.breaches.iter().map(|breach| (case, breach)));
            } else {
                rows.extend(
                    case.breaches.iter().min_by_key(|breach| Reverse(overdue(breach))).map(|breach| (case, breach)),
                );
            }
        }
        rows.sort_by_cached_key(|(case, breach)| Reverse((case.breaches.len(), overdue(breach))));
        html! {
            @if !rows.is_empty() {
                p.aside {
                    @if is_one { "The log is one case. These are its breaches, the longest overdue first" }
                    @else { "The most breaches first, and then the longest overdue" }
                    @if rows.len() > SHOWN { ": " (SHOWN) " of " (rows.len()) } "."
                }
                table.worst {
                    thead { tr {
                        @if !is_one { th { "case" } th { "breaches" } }
                        th { @if is_one { "breach" } @else { "the longest overdue" } }
                        th { "row" }
                    } }
                    tbody {
                        @for (case, breach) in rows.iter().take(SHOWN) {
                            tr {
                                @if !is_one {
                                    th scope="row" { bdi { (case.name.as_deref().unwrap_or_default()) } }
                                    td data-heading="breaches" { (case.breaches.len()) }
                                }
                                td.story { (self.norm(breach.norm)) p { (self.story(case, breach)) } }
                                td data-heading="row" { @if let Some(line) = breach.place.line { (line) } @else { "-" } }
                            }
                        }
                    }
                }
            }
        }
    }

    fn story(&self, case: &Case, breach: &Breach) -> String {
        let times = &self.report.times;
        let mut story = match (breach.missed, self.inputs.contract.norm(breach.norm).modality) {
            (Some(due), _) => format!("Due {} {}", due.preposition(), times.deadline_text(due.at)),
            (None, Modality::May) => format!("Blocked at {}", times.text(breach.step.time)),
            (None, _) => format!("Done at {}", times.text(breach.step.time)),
        };
        story += &self.inputs.owner(breach.instance, case.names());
        match self.inputs.lateness(breach, times) {
            Some(lateness) => story += &format!(", and done {lateness} late"),
            None if breach.missed.is_some() => story += ", and not done",
            None => {}
        }
        story + if breach.is_provided_for { ". The contract provides for that." } else { "." }
    }
}
