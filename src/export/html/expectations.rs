//! The drafter's scenarios and claims, each with its result.

use maud::{Markup, html};

use super::findings::Remark;
use super::messages::STORY;
use super::prose::{capitalised, doc, spaced};
use super::{Report, Tone};
use crate::check::claims;
use crate::contract::{Claim, Declared, Expectation, Scenario};
use crate::diagnostic::{Code, Span};

impl Report<'_> {
    pub(super) fn scenarios(&self) -> Markup {
        html! { @for scenario in &self.contract.declared.scenarios { (self.scenario(scenario)) } }
    }

    fn scenario(&self, scenario: &Scenario) -> Markup {
        // A failure stands on the step that goes wrong, on the `expect` line or on the name.
        let steps = scenario.written.lines.iter().map(|&(span, _)| span);
        let parts: Vec<Span> = steps.chain(scenario.expect_span).chain([scenario.name.span]).collect();
        let failure = self.remark_at(Code::Scenario, &parts);
        let verdict = if failure.is_some() { Tone::Bad.badge("Fails") } else { Tone::Good.badge("Passes") };
        html! {
            article.check id=[failure.map(|failure| &failure.anchor)] {
                (self.check_heading(&scenario.name, verdict))
                (self.story(&scenario.written.trace))
                p {
                    "The drafter expects that "
                    @match scenario.expect {
                        Expectation::Ok => "nothing is breached.",
                        Expectation::Breach => "something is breached, and that the contract says what follows.",
                        Expectation::Violation => "the last step violates the contract.",
                        Expectation::Conflict => "this ends in a conflict.",
                    }
                }
                @if let Some(failure) = failure {
                    p { (self.opening(&failure.diagnostic.message)) "." }
                    (self.failure(failure))
                }
            }
        }
    }

    pub(super) fn claims(&self) -> Markup {
        let claims = self.contract.declared.claims.iter().zip(&self.assessment.claims);
        html! { @for (claim, finding) in claims { (self.claim(claim, finding)) } }
    }

    fn claim(&self, claim: &Claim, finding: &claims::Finding) -> Markup {
        let failure = self.remark_at(Code::Claim, &[claim.span]);
        let verdict = match finding.holds {
            Some(true) => Tone::Good.badge("Holds"),
            Some(false) => Tone::Bad.badge("False"),
            None => Tone::Open.badge("Not settled"),
        };
        html! {
            article.check id=[failure.map(|failure| &failure.anchor)] {
                (self.check_heading(&claim.name, verdict))
                @if let Some(reading) = self.english.claim(claim) { p { (self.phrase(&reading)) } }
                @if let Some(witness) = finding.witness() {
                    p { @if claim.is_never { "But it can" } @else { "It can" } " come about like this:" }
                    (self.story(witness))
                } @else if finding.holds.is_some() {
                    p { "No course of events that violates nothing brings it about." }
                }
                @if let Some(failure) = failure { (self.failure(failure)) }
            }
        }
    }

    fn remark_at(&self, code: Code, spans: &[Span]) -> Option<&Remark<'_>> {
        self.remarks.iter().find(|remark| remark.diagnostic.code == code && spans.contains(&remark.diagnostic.span))
    }

    fn failure(&self, failure: &Remark<'_>) -> Markup {
        html! {
            @for cited in self.cited_by(failure.diagnostic) { (self.quotation(cited)) }
            (self.notes(failure.diagnostic, &[STORY]))
            (self.repairs(&failure.repairs()))
        }
    }

    fn check_heading(&self, name: &Declared, verdict: Markup) -> Markup {
        html! {
            h3 { bdi { (capitalised(&spaced(&name.name))) } " " (verdict) " " (self.line(name.span)) }
            (doc(name.doc.as_deref()))
        }
    }
}
