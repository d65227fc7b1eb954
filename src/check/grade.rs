//! Puts a grade into words: why it is as bad as it is, and what can still be done.

use super::conflict::step_text;
use super::unsettled::with_reason;
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::{Account, Grading, Plight, duty_and_ban};
use crate::automata::{Deadline, Happening, NormId, Start, Step, Trace};
use crate::contract::Contract;
use crate::diagnostic::Diagnostic;
use crate::wording;

/// Of the steps or links of a chain that one note names.
const MOST_NAMED: usize = 6;

/// Adds the conflict's grade to the message, and notes that explain it.
pub fn explain(contract: &Contract, conflict: &Conflict, mut diagnostic: Diagnostic) -> Diagnostic {
    if let Grading::Unsettled(reason) = conflict.grading {
        return with_reason(diagnostic, "not graded", reason, "its grade");
    }
    let (Some(grade), Some(mut why), Some(Trace { start, .. })) =
        (conflict.grading.grade(), outlook(contract, conflict), conflict.witness())
    else {
        return diagnostic;
    };
    let ban = duty_and_ban(&contract.network, conflict.norms).map(|[_, ban]| ban);
    if let Some(plight) = conflict.grading.plight().and_then(|plight| plight_text(contract, start, plight, ban)) {
        why += &format!("; here {plight}");
    }
    diagnostic.message += &format!(" ({})", grade.name());
    diagnostic = diagnostic.note(grade.name(), why);
    match &conflict.grading {
        Grading::DeadEnd(account) => with_cause(diagnostic, contract, account),
        Grading::Passing(_, Some(steps)) => diagnostic.note("how to comply", steps_text(contract, start, steps)),
        _ => diagnostic,
    }
}

/// What its grade means for the obliged party, if it has one.
pub fn outlook(contract: &Contract, conflict: &Conflict) -> Option<String> {
    let [duty, _] = duty_and_ban(&contract.network, conflict.norms)?;
    match &conflict.grading {
        Grading::Ungraded | Grading::Unsettled(_) => None,
        Grading::Passing(..) => {
            Some(format!("{} can always still comply", contract.party(contract.norm(duty).event())))
        }
        Grading::Dependent(plight, ways) => Some(dependence(contract, &conflict.witness()?.start, duty, plight, ways)),
        Grading::DeadEnd(_) => Some("nobody can prevent the breach".into()),
    }
}

/// "Seller cannot always comply on its own, and depends on Buyer.resume".
fn dependence(contract: &Contract, start: &Start, duty: NormId, plight: &Plight, ways: &[Vec<Step>]) -> String {
    let own = contract.norm(duty).event();
    let help = |step: &Step| match step.happening {
        Happening::Event(event) | Happening::Attempt(event) if event.party == own.party => None,
        Happening::Event(event) if !event.has_party() => {
            Some(format!("the event {}", contract.keyed_text(start, step.happening)))
        }
        Happening::Set(fact, value) => Some(format!("a change to {}", contract.assignment_text(fact, value))),
        Happening::Wait => None,
        happening => Some(contract.keyed_text(start, happening)),
    };
    let mut helps: Vec<String> = Vec::new();
    for way in ways.iter().map(|way| way.iter().filter_map(help).collect::<Vec<_>>().join(" and then ")) {
        if !way.is_empty() && !helps.contains(&way) && helps.len() < MOST_NAMED {
            helps.push(way);
        }
    }
    let helps = if helps.is_empty() { "another party's act, or an event".into() } else { wording::list(helps, "or") };
    let party = contract.party(own);
    if plight.is_help_a_suspension {
        return format!("{party} cannot always comply on its own, and {helps} would only suspend the duty");
    }
    format!("{party} cannot always comply on its own, and depends on {helps}")
}

/// "the duty is due by 3d, and the prohibition lasts until 4d". Any but `known_ban` is named.
pub fn plight_text(contract: &Contract, start: &Start, plight: &Plight, known_ban: Option<NormId>) -> Option<String> {
    let moment = |deadline: Deadline| contract.moment_text(start, deadline.at);
    let due = plight.due.map(|due| format!("the duty is due {} {}", due.preposition(), moment(due)));
    let bans = plight.bans.iter().map(|&(ban, end)| {
        let name = if known_ban == Some(ban) { "the prohibition".into() } else { norm_text(contract, ban) };
        match end {
            Some(end) => format!("{name} lasts until {}", moment(end)),
            None => format!("{name} has no end in sight"),
        }
    });
    let parts: Vec<String> = due.into_iter().chain(bans).collect();
    if !parts.is_empty() { Some(parts.join(", and ")) } else { None }
}

/// "`Seller must ship within 3 days` of shipping".
pub fn norm_text(contract: &Contract, norm: NormId) -> String {
    format!("`{}` of {}", contract.norm(norm).text, contract.place_text(norm))
}

/// Adds what sprang the trap, and the obligations that forced that step.
pub fn with_cause(diagnostic: Diagnostic, contract: &Contract, account: &Account) -> Diagnostic {
    let start = &account.witness.start;
    let steps = &account.witness.steps;
    let cause = match account.sprung_by.map(|index| steps[index]) {
        Some(step) => match step.happening.event() {
            Some(event) if event.has_party() => {
                format!("{} springs it, by {}", contract.party(event), step_text(contract, start, step))
            }
            _ => format!("{} springs it", step_text(contract, start, step)),
        },
        None if account.since == Deadline::before(Default::default()) => "it is too late from the very start".into(),
        None => {
            let from = if account.since.inclusive { "after" } else { "from" };
            format!("time alone springs it: {from} {}, it is too late", contract.moment_text(start, account.since.at))
        }
    };
    let mut diagnostic = diagnostic.note("point of no return", cause);
    if let Some((happening, plight)) = &account.relief
        && let Some(then) = plight_text(contract, start, &Plight { due: None, ..plight.clone() }, None)
    {
        diagnostic =
            diagnostic.note("no way round", format!("even after {}, {then}", contract.keyed_text(start, *happening)));
    }
    let mut links = Vec::new();
    for forced in account.forced.iter().take(MOST_NAMED) {
        let step = step_text(contract, start, steps[forced.step]);
        links.push(format!("{step} is demanded by {}", norm_text(contract, forced.duty)));
        let span = contract.norm(forced.duty).span;
        if diagnostic.span != span && diagnostic.related.iter().all(|related| related.span != span) {
            diagnostic = diagnostic.related(span, "this forces a step on the way");
        }
    }
    if account.forced.len() > MOST_NAMED {
        links.push(format!("{} before that", wording::count(account.forced.len() - MOST_NAMED, "more forced step")));
    }
    if links.is_empty() { diagnostic } else { diagnostic.note("forced", links.join("; ")) }
}

fn steps_text(contract: &Contract, start: &Start, steps: &[Step]) -> String {
    steps.iter().map(|&step| step_text(contract, start, step)).collect::<Vec<_>>().join(", then ")
}
