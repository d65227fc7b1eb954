//! Puts a conflict into words.

use rustc_hash::FxHashSet;

use super::unsettled::with_reason;
use super::{Snapshot, grade};
use crate::analysis::conflicts::{Conflict, Evidence};
use crate::automata::{Happening, Modality, NormId, Start, Step, Trace};
use crate::contract::{Allow, Contract, WrittenNorm};
use crate::diagnostic::{Code, Diagnostic, FileId, Severity, Span};
use crate::time::Time;
use crate::wording;

const OTHER_DATES: &str = "on some other dates, these steps lead to no conflict";

/// "A must release and must not release at the same time".
pub fn title(contract: &Contract, conflict: &Conflict) -> String {
    let mut norms = conflict.norms.map(|id| contract.norm(id));
    norms.sort_by_key(|norm| (norm.modality == Modality::MustNot, norm.modality));
    let [first, second] = norms.map(|norm: WrittenNorm<'_>| {
        let actions = wording::list(norm.events.iter().map(|&event| contract.action(event)), "or");
        format!("{} {actions}", norm.modality.words())
    });
    let [party, other_party] = norms.map(|norm| contract.party(norm.event()));
    let other_party = if party == other_party { String::new() } else { format!("{other_party} ") };
    let excluded = if norms[0].events.contains(&norms[1].event()) { "" } else { ", but each excludes the other" };
    format!("{party} {first} and {other_party}{second} at the same time{excluded}")
}

/// "A.get at 0".
pub fn step_text(contract: &Contract, start: &Start, step: Step) -> String {
    told(contract, start, step, &contract.keyed_text(start, step.happening))
}

fn told(contract: &Contract, start: &Start, step: Step, happening: &str) -> String {
    let moment = contract.moment_text(start, step.time);
    match (step.happening, start.origin) {
        (Happening::Wait, _) => format!("time passes until {moment}"),
        (_, Some(_)) if !moment.starts_with("the ") => format!("{happening} on {moment}"),
        _ => format!("{happening} at {moment}"),
    }
}

/// "A.get at 0, then time passes until 5d".
pub fn story(contract: &Contract, trace: &Trace) -> String {
    const SHOWN: usize = 12;
    let Trace { start, steps } = trace;
    let texts = contract.happening_texts(trace);
    let told = |range: std::ops::Range<usize>| {
        range.map(|at| told(contract, start, steps[at], &texts[at])).collect::<Vec<_>>().join(", ")
    };
    let mut story = match steps.len() {
        0 => "from the very start".into(),
        length @ 1..=SHOWN => told(0..length),
        length => {
            format!(
                "{}, {} more steps, {}",
                told(0..SHOWN / 2),
                length - SHOWN + 1,
                told(length + 1 - SHOWN / 2..length)
            )
        }
    };
    if start.origin.is_some() {
        let origin = contract.moment_text(start, Time::ZERO);
        match steps.first() {
            None => story = format!("{story}, if the contract starts on {origin}"),
            Some(first) if first.time > Time::ZERO => story = format!("the contract starts on {origin}, {story}"),
            Some(_) => {}
        }
    }
    if !start.given.is_empty() {
        let given = start.given.iter().map(|&(fact, value)| contract.assignment_text(fact, value));
        story = format!("given {}: {story}", wording::list(given, "and"));
    }
    story
}

pub fn allowed<'c>(contract: &'c Contract, conflict: &Conflict) -> Option<&'c Allow> {
    contract.allows_for(conflict.norms).next().map(|(_, allow)| allow)
}

/// Where its warnings stand: on a state's or a rule's name, in each of its clauses.
pub fn marks(contract: &Contract, conflict: &Conflict) -> Vec<Span> {
    let mut spans: Vec<Span> = conflict
        .norms
        .iter()
        .zip(conflict.states)
        .map(|(norm, state)| contract.origins[norm.automaton].states[state].name_span)
        .collect();
    spans.dedup();
    super::blame::marks(contract, &conflict.norms.map(|norm| norm.automaton), spans)
}

/// Whether a selection touches one of its warnings or either norm.
pub fn is_at(contract: &Contract, conflict: &Conflict, selection: Span) -> bool {
    marks(contract, conflict)
        .into_iter()
        .chain(conflict.norms.map(|norm| contract.norm(norm).span))
        .any(|span| span.touches(selection))
}

/// One for each of [`marks`].
pub fn diagnostics(snapshot: &Snapshot, conflict: &Conflict) -> Vec<Diagnostic> {
    let contract = &snapshot.contract;
    let title = title(contract, conflict);
    let unconfirmed = || Diagnostic::warning(Code::PossibleConflict, Span::default(), format!("possibly, {title}"));
    let possible = |reason: &str| unconfirmed().note("why only possible", reason);
    let mut common = match &conflict.evidence {
        _ if !snapshot.errors.is_empty() => {
            possible("the parts of the file that have errors are left out, and they may rule it out")
        }
        Evidence::Witness(trace) => {
            let found = Diagnostic::warning(Code::Conflict, Span::default(), &title);
            let found = found.note("how it happens", story(contract, trace));
            if trace.start.date_matters { found.note("the date matters", OTHER_DATES) } else { found }
        }
        Evidence::FlattenedState => possible(
            "both stand in one flattened state, but this check does not ask whether their times can meet in a run",
        )
        .help("`--analysis exact` settles it"),
        Evidence::Unsettled(reason) => with_reason(unconfirmed(), "why only possible", *reason, "this pair"),
    };
    for (norm, state) in conflict.norms.into_iter().zip(conflict.states) {
        common = common.related(contract.norm(norm).span, norm_label(contract, norm, state));
    }
    common = grade::explain(contract, conflict, common);
    if let Some(allow) = allowed(contract, conflict) {
        common.message = format!("{}; accepted: {}", common.message, allow.reason);
        common = Diagnostic { severity: Severity::Hint, code: Code::AllowedConflict, ..common };
    }
    common.span = contract.norm(conflict.norms[0]).span;
    super::text::cite(snapshot, &mut common);
    let label = match (conflict.norms[0].automaton == conflict.norms[1].automaton, conflict.witness()) {
        (false, _) => "one applies here",
        (true, Some(_)) => "both apply here",
        (true, None) => "both may apply here",
    };
    marks(contract, conflict).into_iter().map(|span| Diagnostic { span, ..common.clone() }.label(label)).collect()
}

fn norm_label(contract: &Contract, id: NormId, meeting_in: usize) -> String {
    let clause = &contract.origins[id.automaton];
    let norm = contract.norm(id);
    let kind = match norm.modality {
        Modality::Must => "the obligation",
        Modality::MustNot => "the prohibition",
        Modality::May => "the permission",
    };
    if contract.label_of(id.automaton).is_some() {
        format!("{kind} of {}", contract.cited(id.automaton))
    } else if norm.state == meeting_in || !clause.is_clause() {
        kind.into()
    } else {
        format!("{kind}, still in force from {}", clause.states[norm.state].name)
    }
}

/// The `allow` lines that accept one of `conflicts`, as indices into the contract's.
pub fn used_allows(contract: &Contract, conflicts: &[Conflict]) -> FxHashSet<usize> {
    conflicts.iter().flat_map(|conflict| contract.allows_for(conflict.norms)).map(|(index, _)| index).collect()
}

/// A warning for each `allow` line of the main file that is not among `used`.
pub fn unused_allows(contract: &Contract, used: &FxHashSet<usize>) -> Vec<Diagnostic> {
    let unused = contract
        .declared
        .allows
        .iter()
        .enumerate()
        .filter(|(index, allow)| !used.contains(index) && allow.span.file == FileId::MAIN);
    let warning = |allow: &Allow| {
        Diagnostic::warning(
            Code::UnusedAllow,
            allow.span,
            "this `allow` accepts nothing: what it names has no conflict and no query",
        )
        .help("name the places where the norms are written, or remove the line")
        .replace("Remove this `allow`", allow.span, "")
    };
    unused.map(|(_, allow)| warning(allow)).collect()
}
