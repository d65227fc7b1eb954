//! Words what a check could neither show nor rule out, so that silence always means that there is nothing to say.

use rustc_hash::FxHashSet;

use super::{conflict, grouping};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Prospects;
use crate::analysis::{DEFAULT_BUDGET, Unsettled};
use crate::contract::Contract;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::{limits, wording};

/// Of the places that one message links.
const MOST_LINKED: usize = 8;

/// A question about one place that has no answer.
pub struct Open {
    pub span: Span,
    pub reason: Unsettled,
}

/// Adds why `what` is not settled, under `heading`, and what can be done about it.
pub fn with_reason(diagnostic: Diagnostic, heading: &'static str, reason: Unsettled, what: &str) -> Diagnostic {
    let (why, help) = match reason {
        Unsettled::Budget => (
            format!("the budget ran out before {what} was settled"),
            format!("raise the budget, {DEFAULT_BUDGET} by default, with `--budget` or the `tca.budget` setting"),
        ),
        Unsettled::Pause => (
            format!(
                "{what} depends on exactly how much time a deadline has left after a pause, which tca can only estimate"
            ),
            "a priority or a proviso that keeps the norms apart settles it".into(),
        ),
        Unsettled::Calendar => (
            format!("{what} depends on the calendar, and tca neither found dates that show it nor ruled them out"),
            "counting the lengths concerned in one unit may settle it".into(),
        ),
        Unsettled::Instances => (
            format!(
                "{what} rests on the number of instances: tca found no story with a few, and could not rule it out for any number"
            ),
            "a scenario can show it; a priority or a proviso that keeps the norms apart settles it".into(),
        ),
        Unsettled::ManyBans => (
            format!(
                "{what} depends on more than {} prohibitions of one action, which is a limit of tca",
                limits::BANS_IN_A_GRADE
            ),
            "a larger budget will not help; removing the conflict does".into(),
        ),
        Unsettled::Fault => (
            "the search found a way for it to happen that then failed to replay".into(),
            "this is a fault in tca, and a larger budget will not help; please report it with this contract".into(),
        ),
    };
    diagnostic.note(heading, why).help(help)
}

/// Ends "not settled …".
pub fn reason_text(reason: Unsettled) -> &'static str {
    match reason {
        Unsettled::Budget => "within the budget",
        Unsettled::Pause => "because of a deadline that stands still",
        Unsettled::Calendar => "because of the calendar",
        Unsettled::Instances => "for every number of instances",
        Unsettled::ManyBans => "because one action has too many prohibitions",
        Unsettled::Fault => "because of a fault in tca",
    }
}

/// One for the dead ends and one for compliance. An obligation is left out if a conflict of its own says as much.
pub fn of_prospects(contract: &Contract, conflicts: &[Conflict], prospects: &Prospects) -> Vec<Diagnostic> {
    let reported = conflicts.iter().filter(|found| conflict::allowed(contract, found).is_none());
    let in_conflicts: FxHashSet<_> = reported.flat_map(|found| found.norms).collect();
    let mut sentences = FxHashSet::default();
    let mut open = Vec::new();
    for &(duty, reason) in &prospects.unsettled_duties {
        if !in_conflicts.contains(&duty) && sentences.insert(grouping::sentence(contract, duty)) {
            open.push(Open { span: contract.norm(duty).span, reason });
        }
    }
    let mut all = Vec::from_iter(once_for_all("whether it can come to a dead end", "obligation", &open));
    if let Err(reason) = prospects.compliance {
        let span = prospects.hard_duty.map_or(Span::empty(0), |duty| contract.norm(duty).span);
        let message =
            format!("whether this contract can always be complied with is not settled {}", reason_text(reason));
        all.push(with_reason(Diagnostic::warning(Code::Unsettled, span, message), "why", reason, "it"));
    }
    all
}

/// One warning for all the places, each of which is a `noun`, of which `question` is `open`. It stands on the first.
pub fn once_for_all(question: &str, noun: &str, open: &[Open]) -> Option<Diagnostic> {
    let (first, others) = open.split_first()?;
    let mut message = format!("for this {noun}");
    if !others.is_empty() {
        message += &format!(" and {}", wording::count(others.len(), "other"));
    }
    message += &format!(", {question} is not settled {}", reason_text(first.reason));
    let mut diagnostic =
        with_reason(Diagnostic::warning(Code::Unsettled, first.span, message), "why", first.reason, "it");
    for other in others.iter().take(MOST_LINKED) {
        diagnostic = diagnostic.related(other.span, "nor is it here");
    }
    Some(diagnostic)
}
