//! What each step of a scenario does: its breaches, what it starts, ends and suspends, and the duties then pending.

use std::collections::BTreeMap;

use super::Hint;
use crate::automata::{AutomatonId, Instance, NormId, Start, StateId};
use crate::check::Snapshot;
use crate::check::scenario::{due, few};
use crate::contract::{Contract, Lifecycle, Scenario, Source, WrittenTrace, key_text};
use crate::diagnostic::Span;
use crate::run::{AutomatonRun, Breach, Duty, Monitor, Run};

/// For the steps that touch `range`, up to the first violation.
pub(super) fn find(snapshot: &Snapshot, range: Span) -> Vec<Hint> {
    let contract = &snapshot.contract;
    let is_shown = |scenario: &&Scenario| scenario.written.lines.iter().any(|line| line.0.touches(range));
    let shown: Vec<&Scenario> = contract.declared.scenarios.iter().filter(is_shown).collect();
    // A run leaves out the clauses that have errors, so it would mislead.
    if shown.is_empty() || !snapshot.errors.is_empty() {
        return Vec::new();
    }
    let monitor = Monitor::new(&contract.network);
    shown.into_iter().flat_map(|scenario| of_trace(contract, &monitor, &scenario.written, range)).collect()
}

fn of_trace(contract: &Contract, monitor: &Monitor<'_>, written: &WrittenTrace, range: Span) -> Vec<Hint> {
    let (start, mut hints) = (&written.trace.start, Vec::new());
    let mut run = monitor.start(start);
    let suspendable: Vec<NormId> =
        contract.network.norms().filter(|(_, norm)| !norm.suspended.is_false()).map(|(id, _)| id).collect();
    let steps: Vec<_> = written.trace.steps.iter().zip(&written.lines).map(|(&step, line)| (step, line.0)).collect();
    // A line that sets several facts is a step for each.
    for line in steps.chunk_by(|first, second| first.1 == second.1).take_while(|line| line[0].1.start <= range.end) {
        let (step, span) = line[0];
        let before = if span.touches(range) { Some(run.clone()) } else { None };
        let (mut moved, mut breaches) = (BTreeMap::new(), Vec::new());
        let mut observe = |_, after: &AutomatonRun<'_>| _ = moved.insert((after.id, after.instance), after.state);
        let outcome = line.iter().try_for_each(|&(step, _)| run.step_observed(step, &mut breaches, &mut observe));
        let (provided_for, violations): (Vec<Breach>, Vec<Breach>) = breaches.iter().partition(|it| it.is_provided_for);
        if let Some(before) = before {
            let texts = |breaches: &[Breach]| {
                few(breaches.iter().map(|it| keyed(start, contract.norm(it.norm).text, it.instance)))
            };
            let mut parts = Vec::new();
            if outcome.is_err() {
                parts.push("too many timeouts to follow".into());
            } else if !violations.is_empty() {
                parts.push(format!("violates {}", texts(&violations)));
            } else {
                if !provided_for.is_empty() {
                    parts.push(format!("breaches {}", texts(&provided_for)));
                }
                parts.extend(moves(contract, start, &before, &moved));
                parts.extend(suspensions(contract, start, &suspendable, &before, &run));
                parts.push(pending(contract, start, &run.duties()));
            }
            // Whether a date is a business day is hard to see.
            let date = start.origin.and_then(|origin| contract.network.calendar.date_of(origin + step.time));
            let weekday = date.map(|date| date.strftime("%a: ").to_string()).unwrap_or_default();
            hints.push(Hint { offset: span.end, text: weekday + &parts.join("; ") });
        }
        if outcome.is_err() || !violations.is_empty() {
            break;
        }
    }
    hints
}

/// The states that rules and clauses have reached, and what periods have done.
fn moves(
    contract: &Contract,
    start: &Start,
    before: &Run<'_, '_>,
    moved: &BTreeMap<(AutomatonId, Instance), StateId>,
) -> Vec<String> {
    let (mut states, mut periods) = (Vec::new(), Vec::new());
    for (&(id, instance), &state) in moved {
        let origin = &contract.origins[id];
        let name = keyed(start, &origin.name, instance);
        match (&origin.source, before.automaton_for(instance, id).state, state) {
            (Source::Period(_), Lifecycle::ACTIVE, Lifecycle::ACTIVE) => periods.push((name, "runs afresh")),
            (Source::Period(_), _, Lifecycle::ACTIVE) => periods.push((name, "starts")),
            (Source::Period(_), _, Lifecycle::WAITING) => periods.push((name, "is about to start")),
            (Source::Period(_), Lifecycle::ACTIVE, _) => periods.push((name, "ends")),
            (Source::Period(_), ..) => periods.push((name, "is over")),
            // A sentence after `otherwise` has no name of its own.
            (Source::Sentence(sentence), ..) if sentence.position > 0 => {
                let count = if sentence.position > 1 { format!(" {}", sentence.position) } else { String::new() };
                states.push(format!("{name} (otherwise{count}).{}", origin.states[state].name));
            }
            _ if origin.is_written() => states.push(format!("{name}.{}", origin.states[state].name)),
            _ => {}
        }
    }
    let periods = few(periods.into_iter().map(|(name, verb)| format!("{name} {verb}")));
    let states = if states.is_empty() { String::new() } else { format!("→ {}", few(states.into_iter())) };
    [periods, states].into_iter().filter(|part| !part.is_empty()).collect()
}

fn suspensions(
    contract: &Contract,
    start: &Start,
    suspendable: &[NormId],
    before: &Run<'_, '_>,
    after: &Run<'_, '_>,
) -> Vec<String> {
    let is_suspended = |run: &Run<'_, '_>, norm: NormId, instance| {
        let has_begun = run.holders(norm.automaton).any(|begun| begun == instance);
        has_begun && run.window_holds_for(instance, norm) && !run.in_force_for(instance, norm)
    };
    let (mut suspended, mut resumed) = (Vec::new(), Vec::new());
    for &norm in suspendable {
        for instance in after.holders(norm.automaton) {
            let place = || keyed(start, &contract.place_text(norm), instance);
            match (is_suspended(before, norm, instance), is_suspended(after, norm, instance)) {
                (false, true) => suspended.push(place()),
                (true, false) if after.in_force_for(instance, norm) => resumed.push(place()),
                _ => {}
            }
        }
    }
    let changes = [("suspends", suspended), ("resumes", resumed)].into_iter().filter(|change| !change.1.is_empty());
    changes.map(|(verb, places)| format!("{verb} {}", few(places.into_iter()))).collect()
}

/// `payment(I2)`, or just the text for what is shared.
fn keyed(start: &Start, text: &str, instance: Instance) -> String {
    start.instance(instance).map_or(text.into(), |named| format!("{text}({})", key_text(&named.key)))
}

fn pending(contract: &Contract, start: &Start, duties: &[Duty]) -> String {
    let duty = |duty: &Duty| {
        let events: Vec<_> = contract
            .norm(duty.norm)
            .events
            .iter()
            .map(|&event| keyed(start, &contract.event_text(event), duty.instance))
            .collect();
        match duty.due {
            _ if duty.is_suspended => format!("{} (suspended)", events.join(" or ")),
            Some(deadline) => format!("{} {}", events.join(" or "), due(contract, start, deadline)),
            None => events.join(" or "),
        }
    };
    if duties.is_empty() { "nothing due".into() } else { format!("due: {}", few(duties.iter().map(duty))) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;

    fn texts(text: &str, range: impl Fn(&Snapshot) -> Span) -> Vec<String> {
        let snapshot = Snapshot::new(format!("party A, B; action ask, pay, hold, go\n{text}"));
        assert_eq!(snapshot.errors, []);
        find(&snapshot, range(&snapshot)).into_iter().map(|hint| hint.text).collect()
    }

    #[test]
    fn states_and_duties_until_the_run_ends() {
        let text = "rule paying: after A.ask, B must pay within 10d\nrule held: after A.hold, B must not pay until A.go\n\
                    scenario s { 0 A.go; 1d A.ask; 2d A.hold; 3d B.pay; 4d wait }";
        let all = [
            "nothing due",
            "→ paying.active; due: B.pay by 11d",
            "→ held.active; due: B.pay by 11d",
            "violates B must not pay",
        ];
        assert_eq!(texts(text, fixture::whole), all);
        assert_eq!(texts(text, |snapshot| Span::empty(snapshot.text.find("2d").unwrap())), all[2..3]);
    }

    #[test]
    fn periods_suspensions_and_breaches() {
        let text = "changing fact f; changing fact g\nperiod held: from A.hold until A.go\n\
                    rule paying: after A.ask, B must pay or go within 10d unless held or f, otherwise B must ask\n\
                    scenario s { 0 A.ask; 2d A.hold; 5d A.go; 6d set f = yes, g = yes; 7d set f = no; 15d wait }";
        let expected = [
            "→ paying.active; due: B.pay or B.go by 10d",
            "held starts; suspends paying; due: B.pay or B.go (suspended)",
            "held ends; resumes paying; due: B.pay or B.go by 13d",
            "suspends paying; due: B.pay or B.go (suspended)",
            "resumes paying; due: B.pay or B.go by 14d",
            "breaches B must pay or go within 10d; → paying.idle and paying (otherwise).active; due: B.ask",
        ];
        assert_eq!(texts(text, fixture::whole), expected);
    }

    #[test]
    fn dated_steps_have_weekdays_and_dated_deadlines() {
        let text = "rule paying: after A.ask, B must pay within 1 business day\nscenario s { 2026-12-18T15:00 A.ask }";
        assert_eq!(texts(text, fixture::whole), ["Fri: → paying.active; due: B.pay by the end of Mon 21 Dec 2026"]);
    }
}
