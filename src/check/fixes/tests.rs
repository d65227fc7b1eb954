use std::collections::BTreeSet;

use super::*;
use crate::analysis::DEFAULT_BUDGET;
use crate::analysis::conflicts::Method;
use crate::analysis::grades;
use crate::contract::Contract;
use crate::testing;

fn remedies(snapshot: &Snapshot, conflict: &Conflict) -> Remedies {
    testing::with_session(DEFAULT_BUDGET, |session| find(snapshot, conflict, session)).unwrap()
}

fn first_remedies(text: &str) -> Remedies {
    let snapshot = Snapshot::new(text.to_owned());
    remedies(&snapshot, &testing::conflicts(&testing::load(text), Method::Exact)[0])
}

fn titles(text: &str) -> Vec<String> {
    first_remedies(text).fixes.into_iter().map(|fix| fix.title).collect()
}

/// The obligations that have one, by place and action.
fn dead_ends_of(contract: &Contract) -> BTreeSet<(String, String)> {
    let mut conflicts = testing::conflicts(contract, Method::Exact);
    let found = testing::with_session(DEFAULT_BUDGET, |it| grades::assess(&contract.network, &mut conflicts, it));
    let duties = found.unwrap().0.dead_ends.into_iter().map(|found| found.duty);
    duties.map(|duty| (contract.place_text(duty), contract.event_text(contract.norm(duty).event()))).collect()
}

#[test]
fn the_papers_fix_comes_first() {
    let text = testing::sample("resource");
    let found = first_remedies(&text);
    assert_eq!(found.fixes[0].title, "Forbid A.start in q3 (makes q4 and q5 unreachable)");
    assert_eq!(found.fixes[0].apply(&text).replace(" // #1", ""), testing::sample("resource-fixed"));
    assert_eq!(found.advice.unwrap(), "add `A must not start` to q3 (makes q4 and q5 unreachable)");
}

#[test]
fn the_fixes_of_the_samples() {
    let mut shown = String::new();
    for name in ["boundary", "either-order", "reparation", "resource", "revival"] {
        let text = testing::sample(name);
        let found = first_remedies(&text);
        shown += &format!("{name}: {}\n", found.advice.unwrap());
        for fix in found.fixes {
            shown += &format!("  {}\n", fix.title);
            fix.edits.iter().for_each(|edit| shown += &format!("    {:?}\n", edit.text));
        }
    }
    insta::assert_snapshot!(shown);
}

#[test]
fn a_limited_prohibition_comes_before_a_blanket_one() {
    let text = "party A; action go, use\nclause c { clock t\ninitial state s { persistent A may use when t <= 5; on A.go -> u }\nstate u { A must not use } }";
    assert_eq!(titles(text)[..2], ["Forbid A.go in s when t <= 5", "Forbid A.go in s (makes u unreachable)"]);
    let rules = "party A; action buy, back, sign\nrule right: after A.buy, A may back for 14\nrule final: after A.sign, A must not back until A.buy";
    // A window of 14 would be the whole time that the right applies.
    assert_eq!(
        titles(rules)[..2],
        ["Forbid A.sign while right applies", "The right to back is suspended while final applies"]
    );
}

#[test]
fn a_priority_comes_before_a_prohibition_that_would_hold_from_the_start() {
    let text = "party A; action sign, notify, open
rule notice: A must not open without A.notify 15 before
rule opening: after A.sign, A must open within 5";
    assert_eq!(titles(text)[0], "The time to open stands still while notice applies");
}

#[test]
fn a_fix_never_just_makes_a_duty_impossible() {
    // Forbidding `skip` in `s` would end the conflict, but only `skip` gets the duty past the timeout that cancels it.
    let text = "party A; action begin, skip, pay, stop
clause c { clock x
  initial state new { on A.begin -> s reset x }
  state s { A must pay when x >= 5; on A.skip -> s; timeout 3 -> new } }
rule stopped: after A.stop, A must not pay";
    let titles = titles(text);
    assert!(!titles.is_empty() && titles.iter().all(|title| !title.contains("A.skip")), "{titles:?}");
}

#[test]
fn edits_match_the_file() {
    let fixed = |text: &str| first_remedies(text).fixes[0].apply(text);
    let [before, after] = ["resource", "resource-fixed"]
        .map(|name| testing::sample(name).replace(" // #1", "").replace("  ", "\t").replace('\n', "\r\n"));
    assert_eq!(fixed(&before), after);
    let clause =
        |state| format!("party A; action a, go\nclause c {{ {state}; state t {{ A must not a }} }}\nrule r: A may a");
    assert_eq!(
        fixed(&clause("initial state s { on A.go -> t }")),
        clause("initial state s { A must not go; on A.go -> t }")
    );
    let rules = "party A; action buy, back, sign\r\nrule final: after A.sign, A must not back until A.buy\r\nrule right: after A.buy, A may back // why";
    assert_eq!(fixed(rules), format!("{rules}\r\nrule no_sign_during_right: A must not sign while right applies"));
}

#[test]
fn every_fix_removes_its_conflict_and_adds_neither_another_nor_a_dead_end() {
    let described = |contract: &Contract, conflict: &Conflict| {
        conflict.norms.map(|id| {
            (contract.place_text(id), contract.norm(id).modality, contract.event_text(contract.norm(id).event()))
        })
    };
    let (mut fixes, conformance) =
        (0, testing::conformance().step_by(40).map(|case| case["source"].as_str().unwrap().to_owned()));
    for text in testing::contracts(30).map(|(text, _)| text).chain(conformance) {
        let snapshot = Snapshot::new(text);
        let conflicts = testing::conflicts(&snapshot.contract, Method::Exact);
        for (index, conflict) in conflicts.iter().enumerate().take(1) {
            let dead_ends = dead_ends_of(&snapshot.contract);
            let found = remedies(&snapshot, conflict);
            for fix in found.fixes {
                let edited = testing::load(&fix.apply(&snapshot.text));
                let mut others: Vec<_> = conflicts.iter().map(|other| described(&snapshot.contract, other)).collect();
                if !fix.title.contains("leaves a passing overlap") {
                    others.remove(index);
                }
                assert!(dead_ends_of(&edited).is_subset(&dead_ends), "{} in\n{}", fix.title, snapshot.text);
                for left in testing::conflicts(&edited, Method::Exact) {
                    let known = others.iter().position(|other| *other == described(&edited, &left));
                    others.remove(
                        known.unwrap_or_else(|| panic!("{} leaves or adds {left:?} in\n{}", fix.title, snapshot.text)),
                    );
                }
                fixes += 1;
            }
        }
    }
    assert!(fixes > 20, "{fixes}");
}

#[test]
fn one_event_is_forbidden_in_every_state_that_needs_it() {
    let text = "party P, C; action bill, dispute, settle, stop
clause c { initial state a { on P.bill -> b }; state b { on C.dispute -> d; timeout 3 -> e }; state d { on P.settle -> b }
  state e { timeout 1 -> f }; state f { P may stop } }
rule r: after C.dispute, P must not stop until P.settle
rule bound: C must not stop";
    assert_eq!(titles(text)[2], "Forbid C.dispute in a, e and f");
}

#[test]
fn a_window_of_one_instant_is_an_equality() {
    let text = "party A; action go, use
clause c { initial state s { persistent A may use when now <= 5; on A.go when now >= 5 -> u }; state u { A must not use } }";
    assert_eq!(titles(text)[0], "Forbid A.go in s when now == 5");
}

const RENEWED_WAIT: &str = "party Buyer, Seller; action order, ship, pay
rule shipping: after Buyer.order, Seller must ship within 3 days
rule checks: after Buyer.order, Seller must not ship for 2 days
rule payment: after Seller.ship, Buyer must pay within 30 days\n";

#[test]
fn a_prohibition_that_removes_only_the_dead_end_says_so() {
    let fixes = first_remedies(RENEWED_WAIT).fixes;
    let partial = fixes.last().unwrap();
    assert!(fixes[0].title.starts_with("The time to ship stands still"), "{fixes:?}");
    assert!(partial.title.starts_with("Forbid Buyer.order"), "{fixes:?}");
    assert!(partial.title.ends_with("(removes only the dead end, and leaves a passing overlap)"), "{fixes:?}");
    let edited = testing::load(&partial.apply(RENEWED_WAIT));
    assert_eq!((testing::conflicts(&edited, Method::Exact).len(), dead_ends_of(&edited).len()), (1, 0));

    assert_eq!(titles(&format!("{RENEWED_WAIT}allow shipping with checks \"a short wait\""))[0], partial.title);
    let unbound = RENEWED_WAIT.replace("Buyer must pay", "Seller must pay");
    assert!(titles(&unbound).iter().all(|title| !title.contains("Buyer.order")));
}

#[test]
fn a_fix_that_closes_the_way_out_of_another_conflict_is_not_offered() {
    // Only `unlock` ends the lock, so forbidding it while the right lasts could leave no time to ship.
    let text = "party A; action buy, back, unlock, ship, lock
rule right: after A.buy, A may back for 14
rule final: after A.unlock, A must not back until A.buy
";
    let locked = "rule shipping: after A.lock, A must ship within 3
rule locked: after A.lock, A must not ship until A.unlock";
    assert!(titles(text)[0].starts_with("Forbid A.unlock"));
    let titles = titles(&format!("{text}{locked}"));
    assert!(!titles.is_empty() && titles.iter().all(|title| !title.contains("A.unlock")), "{titles:?}");
}

#[test]
fn a_priority_covers_every_state_that_has_the_sentence() {
    let text = "party A, Court; action go, pay, freeze
clause c { initial state s { A may pay; on A.go -> t }; state t { A may pay } }
rule frozen: after Court.freeze, A must not pay";
    let edited = testing::load(&first_remedies(text).fixes[0].apply(text));
    assert_eq!(testing::conflicts(&edited, Method::Exact), []);
}

#[test]
fn the_first_fix_of_each_example_is_its_authors() {
    for (name, advice) in [
        ("check-in", "add `Crew must not call_next when now > 2h 35min` to serving"),
        ("hipaa-breach", "add `subject to hold` to notice"),
        ("pdpa-breach", "add `subject to direction` to individual"),
        (
            "../tests/compatibility/release/pdpa-breach",
            "add `on Commission.forbid -> closed` to unassessed, notifiable and due",
        ),
    ] {
        let text = std::fs::read_to_string(format!("{}/examples/{name}.tca", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let found = first_remedies(&text).advice.unwrap();
        assert!(found.starts_with(advice), "{name}: {found}");
        let snapshot = Snapshot::new(text);
        let conflict = &testing::conflicts(&snapshot.contract, Method::Exact)[0];
        let best = testing::with_session(DEFAULT_BUDGET, |session| find_best(&snapshot, conflict, session));
        assert_eq!(best.unwrap().advice, Some(found));
    }
}

#[test]
fn a_conflict_that_needs_a_second_signing_is_mended_with_once() {
    let text = "party Customer\naction sign, use, leave
period term: from Customer.sign for 360 days renewing unless Customer.leave
rule access: Customer may use while term
rule no_use: after term ends, Customer must not use";
    let found = first_remedies(text);
    assert_eq!(found.fixes[0].title, "Say that Customer.sign happens only once");
    assert_eq!(found.fixes[0].apply(text), text.replace("leave\nperiod", "leave\nonce Customer.sign\nperiod"));
    // A hold that an act ends is meant to come again.
    let held = text.replace("for 360 days renewing unless", "until");
    assert!(titles(&held).iter().all(|title| !title.contains("once")), "{:?}", titles(&held));
}

#[test]
fn a_right_and_its_own_limit_become_one_rule() {
    let head = "party Tenant; action audit, notify; fact allowed\n";
    for (limit, merged) in [
        ("without Tenant.notify 7 days before", "with Tenant.notify 7 days before"),
        ("unless allowed", "while allowed"),
        ("while not allowed", "unless not allowed"),
    ] {
        let text = format!("{head}rule audits: Tenant may audit\n/// 4.2\nrule limit: Tenant must not audit {limit}\n");
        let fixed = first_remedies(&text).fixes[0].apply(&text);
        assert_eq!(fixed, format!("{head}/// 4.2\nrule audits: Tenant may audit only {merged}\n"));
    }
}

#[test]
fn the_rules_of_the_new_constructs_have_fixes_that_hold() {
    for rules in [
        "rule audits: A may a only with A.b 7 days before\nrule duty: after B.b, A must a within 5 days",
        "role X, Y: A, B\nrule duty: after Y.b, X must a by Y.c\nrule ban: after X.c, X must not a for 3 days",
        "terminates on B.c\nrule duty: after B.b 2 times, A must a within 9d\nrule ban: A must not a until 2d after A.b",
    ] {
        let text = format!("party A, B; action a, b, c\n{rules}");
        let before = testing::conflicts(&testing::load(&text), Method::Exact).len();
        let fixes = first_remedies(&text).fixes;
        assert!(!fixes.is_empty(), "{text}");
        for fix in fixes.iter().filter(|fix| !fix.title.contains("leaves a passing overlap")) {
            assert!(testing::conflicts(&testing::load(&fix.apply(&text)), Method::Exact).len() < before, "{fix:?}");
        }
    }
}
