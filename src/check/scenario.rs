//! Scenarios: the tests inside a contract.

use super::Snapshot;
use crate::analysis::conflicts::{self, Conflict};
use crate::automata::{Deadline, Instance, Modality, NormId, Start};
use crate::contract::{Contract, Expectation, Scenario};
use crate::diagnostic::{Code, Diagnostic, Edit, Fix, Span};
use crate::run::{Breach, Duty, Monitor, Overrun, Run};
use crate::{limits, source, wording};

/// One warning for each scenario that does not end as it expects. `pairs` are the opposed norms.
pub fn failures(contract: &Contract, pairs: &[[NormId; 2]]) -> Vec<Diagnostic> {
    if contract.declared.scenarios.is_empty() {
        return Vec::new();
    }
    let monitor = Monitor::new(&contract.network);
    contract.declared.scenarios.iter().filter_map(|scenario| failure(contract, &monitor, scenario, pairs)).collect()
}

/// Why a step that ends in an [`Overrun`] has no verdict.
pub fn refusal(contract: &Contract, Overrun(automaton): Overrun) -> String {
    let origin = &contract.origins[automaton];
    let what = match origin.name.as_str() {
        "" => "the calendar".into(),
        name if origin.is_clause() => format!("clause `{name}`"),
        name => format!("`{name}`"),
    };
    format!(
        "{what} takes over {} timeouts before this step, in no pattern that repeats; \
         lengthen its timeouts, or add `wait` steps on the way",
        limits::TIMEOUTS_IN_A_STEP
    )
}

fn failure(
    contract: &Contract,
    monitor: &Monitor<'_>,
    scenario: &Scenario,
    pairs: &[[NormId; 2]],
) -> Option<Diagnostic> {
    let (trace, lines) = (&scenario.written.trace, &scenario.written.lines);
    let (mut run, mut has_breach) = (monitor.start(&trace.start), false);
    for (&step, &(span, number)) in trace.steps.iter().zip(lines) {
        let mut breaches = Vec::new();
        let outcome = run.step(step, &mut breaches);
        has_breach |= !breaches.is_empty();
        let is_violated = breaches.iter().any(|breach| !breach.is_provided_for);
        breaches.retain(|breach| !breach.is_provided_for || (scenario.expect == Expectation::Ok && !is_violated));
        if !breaches.is_empty() {
            let is_last = lines.last().is_some_and(|last| last.1 == number);
            let is_expected = is_last && scenario.expect == Expectation::Violation;
            return if !is_expected { Some(breached(contract, scenario, (span, is_last), &breaches)) } else { None };
        }
        if let Err(overrun) = outcome {
            let warning =
                Diagnostic::warning(Code::Scenario, span, format!("scenario `{}` cannot be run", scenario.name.name));
            return Some(warning.note("why", refusal(contract, overrun)));
        }
    }
    let is_conflict = |&pair: &[NormId; 2]| {
        pair.iter().all(|&norm| run.in_force(norm)) && run.holds(&conflicts::condition(&contract.network, pair))
    };
    let passes = match scenario.expect {
        Expectation::Ok => true,
        Expectation::Breach => has_breach,
        Expectation::Violation => false,
        Expectation::Conflict => pairs.iter().any(is_conflict),
    };
    if !passes { Some(uneventful(contract, scenario, &run, has_breach)) } else { None }
}

/// Either all of `breaches` are provided for, or none is.
fn breached(
    contract: &Contract,
    scenario: &Scenario,
    (step, is_last): (Span, bool),
    breaches: &[Breach],
) -> Diagnostic {
    let norms = few(breaches
        .iter()
        .map(|breach| norm_for(contract, &scenario.written.trace.start, breach.norm, breach.instance)));
    let verb = if breaches[0].is_provided_for { "breaches" } else { "violates" };
    let message = format!("scenario `{}` fails: this step {verb} {norms}", scenario.name.name);
    let mut warning = Diagnostic::warning(Code::Scenario, step, message);
    for breach in breaches {
        let norm = contract.norm(breach.norm);
        let label = match (breach.missed, norm.modality) {
            (Some(deadline), _) => format!("this was due {}", due(contract, &scenario.written.trace.start, deadline)),
            (None, Modality::May) => "this right is in force, so the attempt must not be blocked".into(),
            (None, _) => "this prohibition is in force".into(),
        };
        warning = warning.related(norm.span, label);
    }
    match scenario.expect_span {
        span if breaches[0].is_provided_for => span.into_iter().fold(
            warning.help("the contract says what follows this breach; if that is what the scenario shows, end it with `expect breach`"),
            |warning, span| warning.replace("Expect a breach", span, "expect breach"),
        ),
        _ if scenario.expect == Expectation::Violation => {
            warning.help("`expect violation` means that the last step is the first to violate")
        }
        Some(span) if is_last => warning
            .help("if the contract is meant to rule this out, write `expect violation`")
            .replace("Expect a violation", span, "expect violation"),
        _ => warning.help("if the contract is meant to rule this out, end the scenario here with `expect violation`"),
    }
}

/// The scenario expects a breach, a violation or a conflict, and `run` has reached its end with none.
fn uneventful(contract: &Contract, scenario: &Scenario, run: &Run<'_, '_>, has_breach: bool) -> Diagnostic {
    let expect = scenario.expect_span.unwrap_or(scenario.name.span);
    let outcome = match scenario.expect {
        Expectation::Conflict => "no conflict is in force at its end",
        Expectation::Breach => "nothing is breached",
        _ if has_breach => "the contract provides for all that is breached",
        _ => "nothing is violated",
    };
    let message =
        format!("scenario `{}` fails: it expects a {}, but {outcome}", scenario.name.name, scenario.expect.word());
    let mut warning =
        Diagnostic::warning(Code::Scenario, scenario.written.lines.last().map_or(expect, |line| line.0), message);
    let duties = if scenario.expect == Expectation::Conflict { Vec::new() } else { run.duties() };
    if let Some(&Duty { norm, instance, due: Some(deadline), is_suspended: false }) = duties.first() {
        let text = norm_for(contract, &scenario.written.trace.start, norm, instance);
        let (norm, due) = (contract.norm(norm), due(contract, &scenario.written.trace.start, deadline));
        let verb = if norm.is_provided_for { "breach" } else { "violate" };
        warning = warning
            .related(norm.span, format!("this is due {due}"))
            .help(format!("{text} is still open; a `wait` step past its deadline would {verb} it"));
    }
    match has_breach {
        true => warning.replace("Expect a breach", expect, "expect breach"),
        false => warning.replace("Expect no violation", expect, "expect ok"),
    }
}

/// "`Customer must pay within 30d` for invoice I2".
fn norm_for(contract: &Contract, start: &Start, norm: NormId, instance: Instance) -> String {
    let whose = contract.instance_text(start, instance).map(|instance| format!(" for {instance}"));
    format!("`{}`{}", contract.norm(norm).text, whose.unwrap_or_default())
}

/// "by 12d".
pub fn due(contract: &Contract, start: &Start, deadline: Deadline) -> String {
    format!("{} {}", deadline.preposition(), contract.moment_text(start, deadline.at))
}

/// The first few, and how many more there are.
pub fn few(items: impl ExactSizeIterator<Item = String>) -> String {
    const SHOWN: usize = 3;
    let more = if items.len() > SHOWN { Some(format!("{} more", items.len() - SHOWN)) } else { None };
    wording::list(items.take(SHOWN).chain(more), "and")
}

/// Adds the conflict's witness to the end of the file, unless it has none or a scenario already tells it.
pub fn of_witness(snapshot: &Snapshot, conflict: &Conflict) -> Option<Fix> {
    let (contract, text) = (&snapshot.contract, &snapshot.text);
    let steps = contract.trace_lines(conflict.witness().filter(|_| snapshot.errors.is_empty())?);
    let scenarios = &contract.declared.scenarios;
    if scenarios.iter().any(|it| it.expect == Expectation::Conflict && contract.trace_lines(&it.written.trace) == steps)
    {
        return None;
    }
    let stem = format!("{}_conflict", contract.action(contract.norm(conflict.norms[0]).event()));
    let mut names = [stem.clone()].into_iter().chain((2..).map(|number| format!("{stem}_{number}")));
    let name = names.find(|name| scenarios.iter().all(|scenario| scenario.name.name != *name))?;

    let end = source::line_ending(text);
    let indent = super::insertion::indent_unit(snapshot);
    let lines = steps.into_iter().chain(["expect conflict".into()]);
    let body: String = lines.map(|line| format!("{indent}{line}{end}")).collect();
    // In Markdown it goes at the end of the last block.
    let text =
        &text[..snapshot.document.as_ref().and_then(|it| it.blocks().last()).map_or(text.len(), |it| it.content.end)];
    let ends = text[text.trim_end().len()..].matches(end).count();
    let gap = end.repeat(2usize.saturating_sub(ends));
    let edit = Edit { span: Span::empty(text.len()), text: format!("{gap}scenario {name} {{{end}{body}}}{end}") };
    let [first, second] = conflict.norms.map(|norm| contract.place_text(norm));
    Some(Fix { title: format!("Add a scenario that shows this conflict: {first} with {second}"), edits: vec![edit] })
}

#[cfg(test)]
mod tests;
