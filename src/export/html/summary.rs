//! What the reader needs first: the findings to act on, and then what each kind of check came to.

use maud::{Markup, html};

use super::findings::{Finding, Kind};
use super::{Report, Tone};
use crate::check::tally::Tally;
use crate::wording::count;

/// The findings listed at the top. The parts below have them all.
const MOST_LISTED: usize = 30;
/// The provisions that one entry of that list cites.
const MOST_CITED: usize = 4;

/// What one kind of check came to.
pub struct Outcome {
    pub tone: Tone,
    /// The id of the part of the page that says more, if there is one.
    pub part: Option<&'static str>,
    pub text: String,
}

impl Outcome {
    pub fn new(tone: Tone, part: &'static str, text: impl Into<String>) -> Outcome {
        Outcome { tone, part: Some(part), text: text.into() }
    }
}

impl Report<'_> {
    pub(super) fn actions(&self) -> Markup {
        let findings = self.findings();
        html! {
            section.actions id="actions" {
                h2 { "What to act on" }
                @if findings.is_empty() {
                    p { "The checks found nothing to act on." }
                } @else {
                    ol { @for finding in findings.iter().take(MOST_LISTED) { li { (self.action(finding)) } } }
                }
                @if findings.len() > MOST_LISTED {
                    p { "And " (findings.len() - MOST_LISTED) " more, none of a worse kind. The parts below have them all." }
                }
            }
        }
    }

    fn action(&self, finding: &Finding) -> Markup {
        let mut cited = finding.cited.clone();
        cited.dedup_by_key(|cited| self.anchor(cited.automaton()));
        html! {
            p { (finding.kind.badge()) " " a.headline href={ "#" (finding.anchor) } { (finding.headline) } }
            @if !cited.is_empty() {
                p.cited {
                    "See "
                    @for (index, &cited) in cited.iter().take(MOST_CITED).enumerate() {
                        @if index > 0 { "; " }
                        (self.citation(cited))
                    }
                    @if cited.len() > MOST_CITED { "; and " (cited.len() - MOST_CITED) " more" }
                    "."
                }
            }
            @if let Some(repair) = finding.repairs.first() {
                p.repair { strong { "One remedy: " } (self.proposal(repair)) }
            }
        }
    }

    pub(super) fn summary(&self) -> Markup {
        let mut outcomes = self.conflict_outcomes();
        outcomes.extend(self.coverage_outcome());
        outcomes.extend(self.prospect_outcomes());
        outcomes.extend(self.remark_outcomes());
        outcomes.extend(self.expectation_outcomes());
        outcomes.extend(self.loose_end_outcomes());
        html! {
            section.summary id="summary" {
                h2 { "Summary" }
                ul {
                    @for Outcome { tone, part, text } in outcomes {
                        li.(tone.class()) { @if let Some(part) = part { a href={ "#" (part) } { (text) } } @else { (text) } }
                    }
                }
            }
        }
    }

    fn conflict_outcomes(&self) -> Vec<Outcome> {
        let tally = Tally::of(self.snapshot, &self.assessment.conflicts);
        let mut outcomes = Vec::new();
        if let Some(text) = tally.confirmed_text() {
            outcomes.push(Outcome::new(Tone::Bad, "conflicts", text + "."));
        }
        if tally.possible > 0 {
            let text = format!("{}: neither shown nor ruled out.", count(tally.possible, "possible conflict"));
            outcomes.push(Outcome::new(Tone::Open, "conflicts", text));
        }
        if tally.allowed > 0 {
            let text = format!("{} accepted by the drafter.", count(tally.allowed, "conflict"));
            outcomes.push(Outcome::new(Tone::Quiet, "conflicts", text));
        }
        if outcomes.is_empty() {
            let scope = if self.snapshot.is_partly_modelled() { " in what is modelled" } else { "" };
            let text = format!("No conflicts{scope}: no two provisions can apply against each other.");
            outcomes.push(Outcome { tone: Tone::Good, part: None, text });
        }
        outcomes
    }

    fn remark_outcomes(&self) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        match self.remarks.iter().filter(|remark| remark.kind == Kind::Query).count() {
            0 => {}
            1 => outcomes.push(Outcome::new(Tone::Open, "queries", "1 query to answer.")),
            queries => outcomes.push(Outcome::new(Tone::Open, "queries", format!("{queries} queries to answer."))),
        }
        let others = self.other_remarks().count();
        if others > 0 {
            outcomes.push(Outcome::new(Tone::Open, "remarks", format!("{} to read.", count(others, "other finding"))));
        }
        outcomes
    }

    fn expectation_outcomes(&self) -> Vec<Outcome> {
        let mut outcomes = Vec::new();
        let scenarios = self.contract.declared.scenarios.len();
        let failed = self.remarks.iter().filter(|remark| remark.kind == Kind::FailedScenario).count();
        if failed > 0 {
            outcomes.push(Outcome::new(
                Tone::Bad,
                "scenarios",
                format!("Scenarios that fail: {failed} of {scenarios}."),
            ));
        } else if scenarios > 0 {
            let text = format!("Scenarios that pass: {scenarios} of {scenarios}.");
            outcomes.push(Outcome::new(Tone::Good, "scenarios", text));
        }
        let claims = &self.assessment.claims;
        for (tone, holds, verb) in [
            (Tone::Bad, Some(false), "are false"),
            (Tone::Open, None, "are not settled"),
            (Tone::Good, Some(true), "hold"),
        ] {
            let some = claims.iter().filter(|finding| finding.holds == holds).count();
            if some > 0 {
                outcomes.push(Outcome::new(tone, "claims", format!("Claims that {verb}: {some} of {}.", claims.len())));
            }
        }
        outcomes
    }

    fn loose_end_outcomes(&self) -> Vec<Outcome> {
        let lists = [
            ("no-deadline", "Duties with no deadline", &self.loose_ends.without_deadline),
            ("no-consequence", "Breaches with no stated consequence", &self.loose_ends.without_consequence),
        ];
        let lists = lists.into_iter().filter(|(_, _, norms)| !norms.is_empty());
        lists
            .map(|(part, heading, norms)| Outcome::new(Tone::Quiet, part, format!("{heading}: {}.", norms.len())))
            .collect()
    }
}
