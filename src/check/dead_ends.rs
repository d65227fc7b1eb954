//! Words the dead ends that no reported conflict explains, and a contract that nobody can comply with.

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

use super::conflict::{self, story};
use super::{grade, grouping, unsettled};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::{Compliance, DeadEnd, Grade, Prospects, Standstill, duty_and_ban};
use crate::automata::{Modality, NormId};
use crate::contract::Contract;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::wording;

/// Of the norms that one message names.
const MOST_NAMED: usize = 8;

/// `lapsed` are the obligations that have a `lapsed-obligation` warning.
pub fn diagnostics(
    contract: &Contract,
    conflicts: &[Conflict],
    prospects: &Prospects,
    lapsed: impl Iterator<Item = NormId>,
) -> Vec<Diagnostic> {
    let (mut explained, mut accepted): (FxHashSet<NormId>, _) = (lapsed.collect(), IndexMap::new());
    for found in conflicts.iter().filter(|found| found.grading.grade() == Some(Grade::DeadEnd)) {
        let Some([duty, _]) = duty_and_ban(&contract.network, found.norms) else { continue };
        match conflict::allowed(contract, found) {
            Some(allow) => _ = accepted.insert(duty, allow.span),
            None => _ = explained.insert(duty),
        }
    }
    let mut by_sentence: IndexMap<_, Vec<&DeadEnd>> = IndexMap::new();
    for found in prospects.dead_ends.iter().filter(|found| !explained.contains(&found.duty)) {
        by_sentence.entry(grouping::sentence(contract, found.duty)).or_default().push(found);
    }
    let mut all = Vec::new();
    for alike in by_sentence.values() {
        let first = dead_end(contract, alike[0], accepted.get(&alike[0].duty).copied());
        all.push(grouping::with_repeats(first, contract, alike[1..].iter().map(|found| found.duty).collect()));
    }
    explained.extend(prospects.dead_ends.iter().map(|found| found.duty));
    for found in &prospects.standstills {
        if prospects.compliance == Ok(Compliance::Never) {
            all.push(impossible(contract, found));
        } else if !found.norms.iter().any(|norm| explained.contains(norm)) {
            all.push(standstill(contract, found));
        }
    }
    all
}

/// "dead ends not settled within the budget", if anything is not.
pub fn unsettled_text(prospects: &Prospects) -> Option<String> {
    let (what, reason) = match (prospects.unsettled_duties.first(), prospects.compliance) {
        (Some(&(_, reason)), _) => ("dead ends", reason),
        (None, Err(reason)) => ("compliance", reason),
        (None, Ok(_)) => return None,
    };
    Some(format!("{what} not settled {}", unsettled::reason_text(reason)))
}

fn dead_end(contract: &Contract, DeadEnd { duty, account, .. }: &DeadEnd, allow: Option<Span>) -> Diagnostic {
    let norm = contract.norm(*duty);
    let message = format!("`{}` can come to a dead end, where nobody can prevent its breach", norm.text);
    let mut diagnostic = Diagnostic::warning(Code::DeadEnd, norm.span, message)
        .note("how it happens", story(contract, &account.witness));
    if let Some(plight) = grade::plight_text(contract, &account.witness.start, &account.plight, None) {
        let rest = if account.plight.bans.is_empty() { ", and no permitted steps meet it by then" } else { "" };
        diagnostic = diagnostic.note("why", plight + rest);
    }
    for &(ban, _) in &account.plight.bans {
        diagnostic = diagnostic.related(contract.norm(ban).span, "this stands in the way");
    }
    diagnostic = grade::with_cause(diagnostic, contract, account);
    match allow {
        Some(span) => diagnostic.related(span, "this accepts the conflict, but leaves the dead end"),
        None => diagnostic,
    }
}

fn standstill(contract: &Contract, found: &Standstill) -> Diagnostic {
    let message = "the contract can come to a dead end, after which some violation is only a matter of time";
    let diagnostic = on_norms(contract, Code::DeadEnd, message.into(), &found.norms);
    grade::with_cause(
        diagnostic.note("how it happens", story(contract, &found.account.witness)),
        contract,
        &found.account,
    )
}

fn impossible(contract: &Contract, found: &Standstill) -> Diagnostic {
    let when = match found.horizon {
        Some(horizon) if horizon.at == Default::default() => "as soon as any time passes".into(),
        Some(horizon) => format!("by {} at the latest", contract.time_text(horizon.at)),
        None => "sooner or later".into(),
    };
    let message = format!("nobody can comply with this contract: whatever is done, it is violated {when}");
    on_norms(contract, Code::Impossible, message, &found.norms)
}

/// It stands on the first obligation.
fn on_norms(contract: &Contract, code: Code, message: String, norms: &[NormId]) -> Diagnostic {
    let first = norms.iter().find(|&&norm| contract.norm(norm).modality == Modality::Must).or(norms.first());
    let mut diagnostic = Diagnostic::warning(code, first.map_or(Span::empty(0), |&id| contract.norm(id).span), message);
    let mut names = Vec::new();
    for norm in norms.iter().take(MOST_NAMED) {
        names.push(grade::norm_text(contract, *norm));
        if Some(norm) != first {
            diagnostic = diagnostic.related(contract.norm(*norm).span, "together with this");
        }
    }
    if norms.len() > MOST_NAMED {
        names.push(format!("{} more", norms.len() - MOST_NAMED));
    }
    match names.len() {
        0 => diagnostic,
        1 => diagnostic.note("why", format!("{} cannot be kept", names[0])),
        2 => diagnostic.note("why", format!("{} cannot both be kept", wording::list(names, "and"))),
        _ => diagnostic.note("why", format!("{} cannot all be kept", wording::list(names, "and"))),
    }
}
