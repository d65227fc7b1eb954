//! Each conflict, with its grade, its story, its repairs and its timeline.

use maud::{Markup, html};

use super::citations::Cited;
use super::messages::{STORY, suggestions};
use super::{MOST_REPAIRED, Report, Tone};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Grading;
use crate::check::conflict;
use crate::check::grouping::Group;
use crate::check::tally::Standing;
use crate::ide::timeline;
use crate::limits;

impl Report<'_> {
    pub(super) fn conflicts(&self) -> Markup {
        let conflicts = &self.conflicts;
        html! {
            @if !conflicts.is_empty() {
                p.aside {
                    "Two provisions conflict if they can apply at the same time and pull in opposite directions. "
                    "Each example is a course of events that violates nothing until then. Where an obligation meets a "
                    "prohibition, the grade is that of the worst case: " em { "passing" } " if the party can always still "
                    "comply, " em { "dependent" } " if it may need someone else’s act or an event, and a "
                    em { "dead end" } " if nobody may be able to prevent the breach."
                    @if conflicts.len() > MOST_REPAIRED { " Repairs were sought for the first " (MOST_REPAIRED) "." }
                    @if conflicts.len() > limits::TIMELINES_IN_A_REPORT {
                        " Only the first " (limits::TIMELINES_IN_A_REPORT) " have a timeline."
                    }
                }
            }
            @for (index, group) in conflicts.iter().enumerate() { (self.conflict(index, group)) }
        }
    }

    fn conflict(&self, index: usize, group: &Group<'_>) -> Markup {
        let found = group.worst;
        let standing = match Standing::of(self.snapshot, found) {
            Standing::Confirmed => Tone::Bad.badge("Confirmed"),
            Standing::Possible => Tone::Open.badge("Not settled"),
            Standing::Allowed => Tone::Quiet.badge("Accepted"),
        };
        let grade = match found.grading {
            Grading::Ungraded => None,
            Grading::Unsettled(_) => Some(Tone::Open.badge("Grade not settled")),
            Grading::Passing(..) => Some(Tone::Quiet.badge("Passing")),
            Grading::Dependent(..) => Some(Tone::Bad.badge("Dependent")),
            Grading::DeadEnd(_) => Some(Tone::Bad.badge("Dead end")),
        };
        let timeline = if index < limits::TIMELINES_IN_A_REPORT { timeline::of(self.contract, found) } else { None };
        html! {
            article.finding id={ "conflict-" (index + 1) } {
                div.opening {
                    p.kicker { "Conflict " (index + 1) " " (standing) @if let Some(grade) = grade { " " (grade) } }
                    h3 { (self.conflict_headline(found)) }
                    @for id in found.norms { (self.quotation(Cited::Norm(id))) }
                }
                @if let Some(allow) = conflict::allowed(self.contract, found) {
                    p { strong { "Accepted by the drafter. " } bdi { (allow.reason) } }
                }
                @if let Some(witness) = found.witness() {
                    h4 { "How it happens" }
                    (self.story(witness))
                }
                @if let Some(timeline) = &timeline { p { (timeline.summary) } }
                @if let Some(diagnostic) = group.diagnostics(self.snapshot, None).first() { (self.notes(diagnostic, &[STORY])) }
                (self.repairs(&self.conflict_repairs(index)))
                @if let Some(timeline) = &timeline { (self.timeline(timeline)) }
            }
        }
    }

    pub(super) fn conflict_headline(&self, found: &Conflict) -> Markup {
        html! { @if found.witness().is_none() { "Possibly, " } (self.message(&conflict::title(self.contract, found))) }
    }

    /// The verified fixes of the conflict at `index`, or else what tca can suggest for it.
    pub(super) fn conflict_repairs(&self, index: usize) -> Vec<String> {
        match self.remedies.get(index).and_then(Option::as_ref) {
            Some(remedies) if remedies.fixes.is_empty() => {
                let advice = "say which of the two provisions gives way, or end one when the other begins; \
                              tca could not verify any such change";
                vec![advice.into()]
            }
            Some(remedies) => remedies.fixes.iter().map(|fix| fix.title.clone()).collect(),
            None => self.conflicts[index].diagnostics(self.snapshot, None).first().map(suggestions).unwrap_or_default(),
        }
    }
}
