//! Puts a lint into words. `docs/lints.md` has an entry for each code.

use super::conflict::story;
use super::lints::Lint;
use super::{Snapshot, never_in_force, surviving};
use crate::analysis::{Cancelled, Session};
use crate::automata::{AutomatonId, NormId, TransitionId};
use crate::contract::Symbol;
use crate::diagnostic::{Code, Diagnostic};

/// Trying `surviving` builds the contract again, so only so many of the first lints get that.
const MOST_REVIVED: usize = 50;

/// By lint. It searches for the reason why a rule or period never applies.
pub fn diagnostics(snapshot: &Snapshot, lints: &[Lint], session: &Session<'_>) -> Result<Vec<Diagnostic>, Cancelled> {
    let contract = &snapshot.contract;
    let dead_place = |lint: &Lint| match *lint {
        Lint::UnreachableState(place, _) | Lint::NeverInForce(NormId { automaton: place, .. }) => {
            if contract.origins[place].is_clause() { None } else { Some(place) }
        }
        _ => None,
    };
    let places: Vec<AutomatonId> = lints.iter().filter_map(dead_place).collect();
    let mut reasons = never_in_force::reasons(contract, &places, session)?.into_iter();
    let mut diagnostics = Vec::with_capacity(lints.len());
    for lint in lints {
        let mut diagnostic = diagnostic(snapshot, lint);
        let mut reason = dead_place(lint).and_then(|_| reasons.next());
        if let Lint::NeverInForce(norm) = *lint
            && diagnostics.len() < MOST_REVIVED
            && let Some(fix) = surviving::revival(snapshot, norm, session)?
        {
            reason = Some(surviving::REASON.into());
            diagnostic.fixes.extend(Some(fix).filter(|fix| !fix.edits.is_empty()));
        }
        diagnostic.notes.extend(reason.map(|reason| ("why", reason)));
        diagnostics.push(diagnostic);
    }
    Ok(diagnostics)
}

fn diagnostic(snapshot: &Snapshot, lint: &Lint) -> Diagnostic {
    let contract = &snapshot.contract;
    let transition =
        |clause: AutomatonId, line: TransitionId| &contract.origins[clause].states[line.state].transitions[line.index];
    match lint {
        &Lint::UnreachableState(period, _) if !contract.origins[period].is_clause() => {
            let period = &contract.origins[period];
            let message = format!("the period `{}` never starts without breaking the contract", period.name);
            Diagnostic::warning(Code::NeverInForce, period.name_span, message)
        }
        &Lint::UnreachableState(clause, state) => {
            let state = &contract.origins[clause].states[state];
            Diagnostic::warning(
                Code::UnreachableState,
                state.name_span,
                format!("nothing leads to `{}` without breaking the contract", state.name),
            )
        }
        &Lint::NeverTaken(clause, line) => {
            let why = match contract.network[clause].transition(line).is_timeout() {
                true => "by then the state has always been left or the contract broken, or its condition does not hold",
                false => "whenever its condition holds, the event is forbidden or the contract is broken already",
            };
            Diagnostic::warning(
                Code::DeadTransition,
                transition(clause, line).span,
                "this transition is never taken without breaking the contract",
            )
            .note("why", why)
        }
        &Lint::NeverInForce(id) => {
            let norm = contract.norm(id);
            let warning =
                Diagnostic::warning(Code::NeverInForce, norm.span, format!("`{}` is never in force", norm.text));
            if !contract.origins[id.automaton].is_clause() {
                warning
            } else if norm.suspended.is_false() {
                warning.note("why", "its window never holds while it is active")
            } else {
                warning.note("why", "whenever it could apply, it is suspended")
            }
        }
        Lint::ImposedLapsed(id, trace) => {
            let norm = contract.norm(*id);
            Diagnostic::warning(
                Code::LapsedObligation,
                norm.span,
                format!("`{}` can be imposed when it is already too late to meet it", norm.text),
            )
            .note("how it happens", story(contract, trace))
            .help("reset its clock on the way in, or use `within`, which counts from entering the state")
        }
        Lint::Prolonged(id, line, trace) => {
            let norm = contract.norm(*id);
            Diagnostic::warning(
                Code::ProlongedNorm,
                transition(id.automaton, *line).span,
                format!("this reset prolongs `{}`", norm.text),
            )
            .related(norm.span, "still active then, and timed by the same clock")
            .note("how it happens", story(contract, trace))
            .help("give the norm a clock of its own with `within` or `for`")
        }
        Lint::PastDate(id, trace) => {
            let origin = &contract.origins[*id];
            let span = origin.lifecycle().map_or(origin.name_span, |lifecycle| lifecycle.until_span);
            let message = format!("`{}` can start after this date, and the date then does not end it", origin.name);
            Diagnostic::warning(Code::PastDate, span, message)
                .note("how it happens", story(contract, trace))
                .help("declare a period that runs until the date, and test it with `if` or `while`")
        }
        &Lint::Unused(symbol, span) => {
            let kind = match symbol {
                Symbol::Party(_) => "party",
                Symbol::Action(_) => "action",
                Symbol::Event(_) => "event",
                Symbol::Fact(_) => "fact",
                Symbol::Automaton(_) => "period",
                Symbol::Const(_) => "constant",
                _ => "clock",
            };
            Diagnostic::warning(Code::Unused, span, format!("the {kind} `{}` is never used", snapshot.source(span)))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::DEFAULT_BUDGET;
    use crate::automata::Start;
    use crate::check::lints;
    use crate::run::{Monitor, Move};
    use crate::testing::{self, Rng};

    fn lints_of(snapshot: &Snapshot) -> Vec<Lint> {
        testing::with_session(DEFAULT_BUDGET, |session| lints::find(&snapshot.contract, session)).unwrap().0
    }

    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        let snapshot = Snapshot::new(format!("party A; action a, b\n{text}"));
        assert_eq!(snapshot.errors, []);
        let show = |found: Diagnostic| {
            let witness = found
                .notes
                .iter()
                .find(|note| note.0 == "how it happens")
                .map_or(String::new(), |note| format!(" ({})", note.1));
            format!("{}: {}{witness}", found.code, &snapshot.text[found.span.range()])
        };
        assert_eq!(
            lints_of(&snapshot).iter().map(|lint| show(diagnostic(&snapshot, lint))).collect::<Vec<_>>(),
            expected
        );
    }

    #[test]
    fn time_makes_states_and_lines_dead() {
        check(
            "clause c { initial state s { A must a within 3; on A.a -> t; on A.b when now > 3 -> u }; state t; state u { A may b; on A.a -> s } }",
            &["unreachable-state: u", "dead-transition: on A.b when now > 3 -> u"],
        );
        check(
            "clause c { initial state s { timeout 2 -> t; A may a when now > 2 }; state t { A may b } }",
            &["never-in-force: A may a when now > 2"],
        );
    }

    #[test]
    fn another_clause_can_make_a_rule_dead() {
        check("rule no: A must not a\nrule r: after A.a, A must b", &["never-in-force: A must b"]);
        check("rule no: A must not a for 3\nrule r: after A.a, A must b", &[]);
    }

    #[test]
    fn tests_and_priorities_can_make_rules_and_periods_dead() {
        check("fact f\nrule r: after A.a if f, A must b unless f", &["never-in-force: A must b"]);
        check("changing fact f\nrule r: after A.a if f, A must b unless f", &[]);
        check("rule no: A must not b\nrule r: after A.a, A may b subject to no", &["never-in-force: A may b"]);
        check("rule no: A must not a\nperiod p: from A.a\nrule r: A may b unless p", &["never-in-force: p"]);
        check("event e; fact f\nperiod p: from A.a until A.b", &["unused: e", "unused: f", "unused: p"]);
    }

    #[test]
    fn an_obligation_imposed_too_late_has_a_witness() {
        check(
            "clause c { initial state s { on A.a -> t }; state t { A must b when now <= 3 } }",
            &["lapsed-obligation: A must b when now <= 3 (A.a at 4)"],
        );
        check(
            "clause c { initial state s { on A.a -> t }; state t { A must b when now <= 3 } }\nrule early: A must a within 3 until A.b",
            &["lapsed-obligation: A must b when now <= 3 (A.b at 3, A.a at 4)"],
        );
        check("clause c { clock x; initial state s { on A.a -> t reset x }; state t { A must b when x <= 3 } }", &[]);
        check(
            "clause c { initial state s { on A.a -> s; timeout 5 -> t }; state t { A must b when now <= 3 } }",
            &[
                "lapsed-obligation: A must b when now <= 3 (time passes until 6)",
                "never-in-force: A must b when now <= 3",
            ],
        );
    }

    #[test]
    fn a_reset_that_prolongs_has_a_witness() {
        let clause = |event| {
            format!(
                "clause c {{ clock x; initial state s {{ persistent A must b when x <= 3; A may a; on {event} -> t reset x }}; state t }}"
            )
        };
        check(&clause("A.b"), &[]);
        check(
            &clause("A.c").replace("clause", "action c; clause"),
            &["prolonged-norm: on A.c -> t reset x (A.c at 1)"],
        );
    }

    #[test]
    fn a_date_that_is_past_ends_nothing() {
        let late = "past-date: 2027-06-30 (A.b on Thu 1 Jul 2027 00:00)";
        check("rule r: after A.b, A may a until 2027-06-30", &[late]);
        check("period p: until 2027-06-30\nrule r: after A.b if p, A may a until 2027-06-30", &[]);
        check("period p: from 2027-01-01 until 2027-06-30\nrule r: after A.b, A may a while p", &[]);
    }

    #[test]
    fn unused_declarations() {
        check(
            "party B; const k = 1; clause c { clock x; initial state s { A may a } }",
            &["unused: b", "unused: B", "unused: k", "unused: x"],
        );
    }

    #[test]
    fn no_run_does_what_a_lint_calls_impossible() {
        let mut claims = 0;
        for (text, _) in testing::contracts(500) {
            let snapshot = Snapshot::new(text);
            let (lints, monitor, mut rng) =
                (lints_of(&snapshot), Monitor::new(&snapshot.contract.network), Rng::with_seed(9));
            claims += lints.len();
            for _ in 0..30 {
                let mut run = monitor.start(&Start::default());
                for step in testing::trace(&mut rng, &snapshot.contract) {
                    let (mut next, mut taken) = (run.clone(), Vec::new());
                    if next.step_lawfully(step, &mut |how, after| taken.push((after.id, how))).is_err() {
                        continue;
                    }
                    run = next;
                    let is_refuted = |lint: &Lint| match *lint {
                        Lint::UnreachableState(clause, state) => run.automaton(clause).state == state,
                        Lint::NeverTaken(clause, line) => taken.contains(&(clause, Move::Transition(line))),
                        Lint::NeverInForce(norm) => run.in_force(norm),
                        _ => false,
                    };
                    assert_eq!(lints.iter().find(|lint| is_refuted(lint)), None, "{}", snapshot.text);
                }
            }
        }
        assert!(claims > 500);
    }
}
