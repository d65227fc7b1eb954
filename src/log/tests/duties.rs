//! Starts that are lost, duties that have yet to start, and the record of every duty.

use super::*;

fn judged(rules: &str, log: &str) -> Report {
    let contract = format!("party A\naction ask, pay, drop, hold, ship\nfact f\n{rules}");
    report(&contract, log.as_bytes(), &Options { keeps_duties: true, ..Options::default() }, false).unwrap()
}

/// Each duty of the one case: when it starts, when it is due, and its outcome.
fn duties(rules: &str, steps: &str) -> String {
    let report = judged(rules, &format!("time,action,f\n{}", steps.replace("; ", "\n")));
    let text = |time| report.times.text(time);
    let duties = report.cases[0].duties.iter().map(|duty| {
        let outcome = match duty.outcome {
            Outcome::Met(done) => format!("met {}", text(done)),
            Outcome::Late(_, lateness) => format!("late {}", text(lateness)),
            other => format!("{other:?}").to_lowercase(),
        };
        format!("{}..{} {outcome}", text(duty.since), duty.due.map_or(String::new(), |due| text(due.at)))
    });
    duties.collect::<Vec<_>>().join(", ")
}

#[test]
fn every_duty_has_a_record() {
    let rule = "rule r: after A.ask, A must pay within 2d until A.drop";
    let steps = "1d,ask; 2d,pay; 3d,ask; 6d,pay; 7d,ask; 8d,drop; 9d,ask; 12d,ask";
    assert_eq!(duties(rule, steps), "1d..3d met 2d, 3d..5d late 1d, 7d..9d ended, 9d..11d missed, 12d..14d open");
    let paused = "period held: from A.hold until A.drop\nrule r: A must pay within 2d unless held";
    assert_eq!(duties(paused, "1d,wait; 2d,hold; 5d,drop; 6d,pay"), "1d..6d met 6d");
    assert_eq!(duties(paused, "1d,wait; 2d,hold; 5d,wait"), "1d..6d suspended");
    assert_eq!(duties("rule r: after A.ask, A must pay by A.ship", "1d,ask; 2d,ship; 5d,pay"), "1d..2d late 3d");
    let guarded = "rule r: after A.ask if f, A must pay within 2d\nrule s: after A.ask, A must ship";
    assert_eq!(duties(guarded, "1d,ask; 2d,pay"), "1d.. unsettled, 1d.. open");
}

#[test]
fn a_duty_that_is_due_by_a_trigger_has_one_line_in_the_summary() {
    let log = "case,time,action\na,0,ask\na,1,ship\na,2,pay\nb,0,ask\nb,1,pay";
    let tallies = judged("rule r: after A.ask, A must pay by A.ship", log).tallies;
    let counts = tallies.iter().map(|it| [it.cases.applied, it.cases.met, it.cases.breached]);
    assert_eq!(counts.collect::<Vec<_>>(), [[2, 1, 1]]);
}

#[test]
fn a_duty_whose_delay_is_running_is_listed() {
    let rules = [
        "rule r: 3d after A.ask, A must pay within 2d",
        "event asked: A.ship or 3d after A.ask\nrule r: after asked, A must pay within 2d",
        "period p: from 1d after A.ask\nrule r: 2d after p starts, A must pay within 2d",
    ];
    for rule in rules {
        assert_eq!(duties(rule, "1d,ask"), "4d..6d waiting", "{rule}");
        assert_eq!(duties(rule, "1d,ask; 5d,wait"), "4d..6d open", "{rule}");
    }
    let silent = judged(rules[0], "case,time,action\na,2026-01-01,ask\nb,2026-02-01,ask");
    assert_has(&silent.warnings.concat(), "in 1 case, an open duty fell due before the log ends");
}

#[test]
fn a_start_that_is_lost_is_counted() {
    let log = "case,Invoice No,clerk,time,action\nx,1,a,0,ask\nx,2,a,1d,ask\nx,3,b,1d,ask\nx,2,a,2d,pay\ny,4,b,0,ask";
    let rules = [
        "rule r: after A.ask, A must pay within 9d",
        "period p: from A.hold\nrule r: after A.ask, A must pay within 9d unless p",
        "rule r: 5d after A.ask, A must pay",
        "event asked: 5d after A.ask\nrule r: after asked or A.ship, A must pay",
    ];
    for rule in rules {
        let contract = format!("party A\naction ask, pay, hold, ship\n{rule}");
        let warnings = report(&contract, log.as_bytes(), &Options::default(), false).unwrap().warnings.concat();
        assert_has(&warnings, "in the rule `r` (2 starts, first on line 3)");
        assert_has(&warnings, "`rule r for each KIND:`; `Invoice No` may tell them apart");
    }
    for rule in
        ["rule r: after A.ask, A may pay for 9d", "rule r: after A.ask, A must ask within 9d\nrule s: A may pay"]
    {
        assert!(!judged(rule, log).warnings.concat().contains("a start"), "{rule}");
    }
}
