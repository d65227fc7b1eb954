//! Everything that a reader should act on, in one order, and the parts of the report that tell each in full.

use maud::{Markup, html};

use super::citations::Cited;
use super::messages::{STORY, suggestions};
use super::{Report, Tone};
use crate::analysis::grades::Grade;
use crate::automata::Trace;
use crate::check::tally::Standing;
use crate::check::text::CITATION_NOTE;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};

/// The kinds of finding, the worst first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    Impossible,
    DeadEnd,
    Conflict,
    FailedScenario,
    FalseClaim,
    Unsettled,
    Warning,
    Query,
}

/// A diagnostic that is no conflict, and that the report shows.
pub struct Remark<'a> {
    pub kind: Kind,
    /// Unique among the remarks of one report.
    pub anchor: String,
    pub diagnostic: &'a Diagnostic,
}

/// One entry in the list that opens the report.
pub struct Finding {
    pub kind: Kind,
    /// Of the place that tells it in full.
    pub anchor: String,
    pub headline: Markup,
    pub cited: Vec<Cited>,
    /// The places whose passages have it in their margins.
    pub spans: Vec<Span>,
    /// As tca words them, the best first.
    pub repairs: Vec<String>,
}

impl Kind {
    pub fn badge(self) -> Markup {
        match self {
            Kind::Impossible => Tone::Bad.badge("Impossible"),
            Kind::DeadEnd => Tone::Bad.badge("Dead end"),
            Kind::Conflict => Tone::Bad.badge("Conflict"),
            Kind::FailedScenario => Tone::Bad.badge("Failed scenario"),
            Kind::FalseClaim => Tone::Bad.badge("False claim"),
            Kind::Unsettled => Tone::Open.badge("Not settled"),
            Kind::Warning => Tone::Open.badge("Warning"),
            Kind::Query => Tone::Quiet.badge("Query"),
        }
    }
}

impl<'a> Remark<'a> {
    /// The worst first. Hints and unused names concern only the drafter, and are left out. Open time limits have
    /// a schedule of their own.
    pub fn all(diagnostics: &'a [Diagnostic], is_false_claim: impl Fn(&Diagnostic) -> bool) -> Vec<Remark<'a>> {
        let mut remarks = Vec::new();
        for (index, diagnostic) in diagnostics.iter().enumerate() {
            let kind = match (diagnostic.code, diagnostic.severity) {
                (Code::Unused | Code::NotModelled, _) | (_, Severity::Hint) => continue,
                (Code::Impossible, _) => Kind::Impossible,
                (Code::DeadEnd | Code::LapsedObligation, _) => Kind::DeadEnd,
                (Code::Scenario, _) => Kind::FailedScenario,
                (Code::Claim, _) if is_false_claim(diagnostic) => Kind::FalseClaim,
                (Code::Claim | Code::Unsettled, _) => Kind::Unsettled,
                (_, Severity::Info) => Kind::Query,
                _ => Kind::Warning,
            };
            remarks.push(Remark { kind, anchor: format!("finding-{index}"), diagnostic });
        }
        remarks.sort_by_key(|remark| (remark.kind, remark.diagnostic.span));
        remarks
    }

    fn spans(&self) -> Vec<Span> {
        let mut spans: Vec<Span> = self.diagnostic.related.iter().map(|related| related.span).collect();
        if spans.is_empty() || self.diagnostic.code != Code::NotInText {
            spans.push(self.diagnostic.span);
        }
        spans
    }

    /// Suggestions count only where there are no fixes, since they say the same again as text to type.
    pub fn repairs(&self) -> Vec<String> {
        let either_way = |what: &str| {
            vec![
                format!("if the {what} says what the parties mean, amend the provisions that go against it"),
                format!("if the provisions say what they mean, correct the {what}"),
            ]
        };
        match self.kind {
            Kind::FailedScenario => either_way("scenario"),
            Kind::FalseClaim => either_way("claim"),
            _ if self.diagnostic.fixes.is_empty() => suggestions(self.diagnostic),
            _ => self.diagnostic.fixes.iter().map(|fix| fix.title.clone()).collect(),
        }
    }
}

impl Report<'_> {
    /// The worst first. A conflict that the drafter has accepted is not among them.
    pub(super) fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (index, conflict) in self.conflicts.iter().map(|group| group.worst).enumerate() {
            let kind = match Standing::of(self.snapshot, conflict) {
                Standing::Allowed => continue,
                Standing::Possible => Kind::Unsettled,
                Standing::Confirmed if conflict.grading.grade() == Some(Grade::DeadEnd) => Kind::DeadEnd,
                Standing::Confirmed => Kind::Conflict,
            };
            findings.push(Finding {
                kind,
                anchor: format!("conflict-{}", index + 1),
                headline: self.conflict_headline(conflict),
                cited: conflict.norms.map(Cited::Norm).into(),
                spans: conflict.norms.map(|id| self.contract.norm(id).span).into(),
                repairs: self.conflict_repairs(index),
            });
        }
        if self.remarks.iter().all(|remark| remark.diagnostic.code != Code::Unsettled) {
            findings.extend(self.unsettled_prospects());
        }
        findings.extend(self.remarks.iter().map(|remark| Finding {
            kind: remark.kind,
            anchor: remark.anchor.clone(),
            headline: self.opening(&remark.diagnostic.message),
            cited: self.cited_by(remark.diagnostic),
            spans: remark.spans(),
            repairs: remark.repairs(),
        }));
        findings.extend(self.open_limits());
        findings.sort_by_key(|finding| finding.kind);
        findings
    }

    pub(super) fn queries(&self) -> Markup {
        let mut queries = self.remarks.iter().filter(|remark| remark.kind == Kind::Query).peekable();
        html! {
            @if queries.peek().is_some() {
                p.aside { "A query is what a careful reader would write in the margin. It may well be what the parties meant." }
            }
            @for query in queries { (self.remark(query, None)) }
            @for query in &self.assessment.queries {
                @if let Some(&allow) = query.allows.first() {
                    article.finding {
                        h3 { (self.opening(&query.diagnostic.message)) }
                        p { strong { "Accepted by the drafter. " } bdi { (self.contract.declared.allows[allow].reason) } }
                    }
                }
            }
        }
    }

    /// The remarks that have no part of their own.
    pub(super) fn other_remarks(&self) -> impl Iterator<Item = &Remark<'_>> {
        let is_other = |remark: &&Remark<'_>| {
            matches!(remark.kind, Kind::Warning | Kind::Unsettled) && remark.diagnostic.code != Code::Claim
        };
        self.remarks.iter().filter(is_other)
    }

    /// A `witness` is told step by step, in place of the diagnostic's own story.
    pub(super) fn remark(&self, remark: &Remark<'_>, witness: Option<&Trace>) -> Markup {
        let cited = self.cited_by(remark.diagnostic);
        html! {
            article.finding id=(remark.anchor) {
                div.opening {
                    p.kicker { (remark.kind.badge()) }
                    h3 {
                        (self.opening(&remark.diagnostic.message))
                        @if cited.is_empty() { " " (self.line(remark.diagnostic.span)) }
                    }
                    @for &cited in &cited { (self.quotation(cited)) }
                    @for (_, sentence) in remark.diagnostic.notes.iter().filter(|it| it.0 == CITATION_NOTE && cited.is_empty()) {
                        p.doc { bdi { (sentence) } }
                    }
                }
                @if let Some(witness) = witness {
                    h4 { "How it happens" }
                    (self.story(witness))
                    (self.notes(remark.diagnostic, &[STORY]))
                } @else {
                    (self.notes(remark.diagnostic, &[]))
                }
                (self.repairs(&remark.repairs()))
            }
        }
    }

    pub(super) fn repairs(&self, repairs: &[String]) -> Markup {
        html! {
            @if !repairs.is_empty() {
                div.repairs {
                    h4 { "What could be done" }
                    ul { @for repair in repairs { li { (self.proposal(repair)) } } }
                }
            }
        }
    }
}
