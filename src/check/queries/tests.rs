use crate::analysis::DEFAULT_BUDGET;
use crate::check::Snapshot;
use crate::check::assessment::{Assessment, Plan, Stage, assess};
use crate::diagnostic::{Code, Severity};
use crate::testing;

fn assessed(rules: &str, with_repairs: bool) -> (Snapshot, Assessment) {
    let declarations = "party A, B; action a, b, c, d; event e; fact f; fact n: number; fact tier: low, mid, top";
    let snapshot = Snapshot::new(format!("{declarations}\n{rules}"));
    assert_eq!(snapshot.errors, []);
    let assessment = testing::with_session(DEFAULT_BUDGET, |session| {
        let mut assessment = assess(&snapshot, Plan::up_to(Stage::Queries), session, &mut |_| {}).unwrap();
        if with_repairs {
            assessment.add_repairs(&snapshot, session).unwrap();
        }
        assessment
    });
    assert_eq!(assessment.unsettled_stages, [], "{rules}");
    (snapshot, assessment)
}

#[track_caller]
fn check(rules: &str, expected: &[&str]) {
    let (_, assessment) = assessed(rules, false);
    let open = assessment.queries.iter().filter(|query| !query.is_accepted());
    let found: Vec<String> = open.map(|it| format!("{}: {}", it.diagnostic.code, it.diagnostic.message)).collect();
    assert_eq!(found, expected, "{rules}");
}

/// Each repair of the one query, as the lines that it changes or adds.
#[track_caller]
fn check_repairs(rules: &str, expected: &[&str]) {
    let (snapshot, assessment) = assessed(rules, true);
    let query = assessment.remarks.iter().find(|remark| remark.severity == Severity::Info).unwrap();
    let new_lines = |text: String| text.lines().filter(|line| !snapshot.text.lines().any(|old| old == *line)).collect();
    let found: Vec<String> = query.fixes.iter().map(|fix| new_lines(fix.apply(&snapshot.text))).collect();
    assert_eq!(found, expected);
}

#[track_caller]
fn check_reason(rules: &str, expected: &str) {
    let (_, assessment) = assessed(rules, false);
    let lint = assessment.remarks.iter().rfind(|remark| remark.code == Code::NeverInForce).unwrap();
    assert_eq!((&lint.notes[..], assessment.queries.len()), (&[("why", expected.to_owned())][..], 0));
}

#[test]
fn two_lengths_must_start_together_and_apply_together() {
    let query = ["two-lengths: does A have 2 or 3 to a?"];
    let first = "rule r: after B.b, A must a within 2";
    check(&format!("{first}\nrule s: after B.c or B.b if f, A must a within 3"), &query);
    check(&format!("{first}\nperiod p: from B.b\nrule s: after p starts, A must a within 3"), &query);
    check("rule r: after B.b, A may a for 2\nperiod p: from B.b for 3\nrule s: A may a while p", &query);
    check("period p: from B.b for 2\nrule r: after B.b, A may a for 3 while p", &query);
    check("period p: from B.b for 2\nrule r: after B.b, A must a within 3 until p ends", &query);
    check("period p: from B.b for 3\nrule r: after B.b, A must a within 2 until p ends", &[]);
    check("rule r: after B.b if B.b, A may a for 2\nrule s: after B.b, A may a for 3", &query);
    check(
        "rule r: A must a by 2027-06-30\nrule s: after e, A must a by 2027-07-31",
        &["two-lengths: does A have until 2027-06-30 or until 2027-07-31 to a?"],
    );
    check(&format!("{first}\nrule s: after B.c, A must a within 3"), &[]);
    check(&format!("{first}\nrule s: after B.b, A must a or b within 3"), &[]);
    check(&format!("{first} while f\nrule s: after B.b, A must a within 3 unless f"), &[]);
    check(&format!("{first}\nrule s: after B.b, A must a within 3 subject to r"), &[]);
    check(&format!("{first} otherwise A must a within 3"), &[]);
    check(&format!("{first}\nrule s: 5 after B.b, A must a within 3"), &[]);
    check(&format!("{first}\nrule s: after B.b, A must a within 3\nrule no: B must not b"), &[]);
    check(
        "period p: from e for 1 year\nrule r: A must not a while p\nrule s: after e, A must not a for 2 years",
        &["two-lengths: is A forbidden to a for 1 year or for 2 years?"],
    );
}

#[test]
fn two_notices_must_apply_together() {
    let notices = |first, second| {
        format!("rule r: A must not a without A.b 2 before {first}\nrule s: A must not a without A.b 3 before {second}")
    };
    check(&notices("", "unless f"), &["two-lengths: is the notice before A may a 2 or 3?"]);
    check(&notices("while f", "unless f"), &[]);
}

#[test]
fn only_what_the_act_would_prevent_is_pre_empted() {
    let cure = "rule cure: after B.b, A must a within 5";
    let query = ["pre-empted: should B be free to c after 2, when A has 5 to a?"];
    check(&format!("{cure}\nperiod p: from 2 after B.b until A.a\nrule r: B must not c unless p"), &query);
    check("period w: from B.b for 5\nrule no: A must not a unless w\nrule r: 2 after B.b, B may c until A.a", &query);
    check(&format!("{cure}\nrule r: 5 after B.b, B may c until A.a"), &[]);
    check(&format!("{cure}\nrule r: 2 after B.b, B may c"), &[]);
    check(&format!("{cure}\nrule r: 2 after B.b, A may c until A.a"), &[]);
    check(&format!("{cure}\nrule r: 2 after B.b, B may c until A.a\nrule anyway: B may c"), &[]);
    check(&format!("{cure}\nrule r: after B.b, B may c until A.a"), &[]);
}

#[test]
fn a_gap_has_rules_on_both_sides() {
    let rules = |first, second| {
        format!("rule r: after e if {first}, A must a within 1\nrule s: after e if {second}, A must a within 2")
    };
    check(&rules("n <= 5", "n >= 6"), &["gap: what happens after `e` if `n` is more than 5 and less than 6?"]);
    check(&rules("tier == low", "tier == top"), &["gap: what happens after `e` if `tier` is `mid`?"]);
    check(&rules("n <= 5", "n > 5"), &[]);
    check(&rules("n > 1 and n < 5", "n >= 5 and n < 9"), &[]);
    check("rule r: after e if n < 1 or n > 5, A must a within 1\nrule s: after A.b if n > 9, A must c within 1", &[]);
    check("rule r: after e if tier == low, A must a within 1\nrule s: after e if tier == top, A must b within 1", &[]);
    check_repairs(
        &rules("n<5", "n ≥ 7"),
        &["rule r: after e if n < 7, A must a within 1", "rule s: after e if n >= 5, A must a within 2"],
    );
}

#[test]
fn what_must_come_first_is_due_last() {
    let duty = "rule r: after B.b, A must a within 5";
    let plans = |time| format!("{duty}\nrule s: after B.b, A must c within {time}\nrule wait: A must not a unless A.c");
    let query = ["out-of-order: how can A a within 5, when it must wait for `A.c`, which is due only within 6?"];
    check(&plans(6), &query);
    check(&format!("{}\nallow r with wait \"first things first\"", plans(6)), &query);
    check(&format!("{}\nallow r with s \"a long stop\"", plans(6)), &[]);
    check(&plans(5), &[]);
    check(
        "rule r: after B.b, A may a for 5 subject to wait\nrule wait: A must not a without A.c 6 before",
        &["out-of-order: how can A a within 5, when it must wait 6 after `A.c`?"],
    );
    check(&plans(6).replace("within 5", "within 5 subject to wait"), &[]);
    check(
        &format!("{duty}\nrule wait: A must not a without A.c 6 before"),
        &["out-of-order: how can A a within 5, when it must wait 6 after `A.c`?"],
    );
    check(
        &format!("{duty}\nrule s: after B.b, A must c within 6 until A.a"),
        &["out-of-order: why does A have 6 to c, when A must a within 5?"],
    );
    check(
        "rule r: after A.b, A must a within 5\nrule wait: A must not b until A.a",
        &["out-of-order: why must A a only after `A.b`, which has to wait for `A.a`?"],
    );
}

#[test]
fn mixed_units_have_one_start_and_one_number() {
    let rules = |start, length| {
        format!("rule r: after e, A must a within 8 business hours\nrule s: after {start}, B may b for {length}")
    };
    check(&rules("e", "8h"), &["mixed-units: are 8 business hours and 8h meant to be the same time?"]);
    check(&rules("e", "9h"), &[]);
    check(&rules("A.a", "8h"), &[]);
}

#[test]
fn a_mirror_image_with_one_flaw_is_lopsided() {
    let first = "rule r: after B.b, A must a within 2 until B.c";
    let mutual = |rule| {
        let declarations = "party A, B; role OneParty, OtherParty: A, B; action a, b, c, d; event e; fact f";
        format!("{declarations}; fact n: number; fact tier: low, mid, top{rule}")
    };
    check(&format!("{first}\nrule s: after A.b, B must a within 2 until A.c"), &[]);
    check(&format!("{first}\nrule s: after A.b, B must a within 3 until B.c"), &[]);
    check(
        &format!("{first}\nrule s: after A.b, B must a within 3 until A.c"),
        &["lopsided: should `r` have 2 where `s` has 3?"],
    );
    check_repairs(
        &format!("{first}\nrule s: after A.b, B must a within 2 until B.c"),
        &[
            "rule r: after B.b, A must a within 2 until A.c",
            "rule s: after A.b, B must a within 2 until A.c",
            &mutual("rule r: after OtherParty.b, OneParty must a within 2 until OtherParty.c"),
            &mutual("rule s: after OneParty.b, OtherParty must a within 2 until OtherParty.c"),
        ],
    );
    check(
        "period p: from A.b\nperiod q: from B.b\nrule r: A may a while p\nrule s: B may a while p\nrule t: A may c while q",
        &["lopsided: should both `r` and `s` have `p`, and neither `q`?"],
    );
}

#[test]
fn a_right_that_prevails_over_its_notice_does_not_wait_for_it() {
    let rules = "rule notice: A must not a without A.b 9 before\nrule right: after B.c, A may a for 3";
    check(&format!("{rules}, notwithstanding notice"), &[]);
}

#[test]
fn a_rule_that_termination_forestalls_is_offered_surviving() {
    let rules =
        "once B.b\nperiod tail: from 2 after B.b\nterminates on B.b\nrule r: after tail starts, A must a within 1";
    check_reason(rules, "the contract has always terminated before then, and this rule does not survive termination");
    let (snapshot, assessment) = assessed(rules, false);
    let lint = assessment.remarks.iter().find(|remark| remark.code == Code::NeverInForce).unwrap();
    assert!(lint.fixes[0].apply(&snapshot.text).ends_with("A must a within 1, surviving"));
}

#[test]
fn what_is_found_in_each_copy_of_a_mutual_rule_is_said_once() {
    let rules = "role X, Y: A, B\nrule r \"7.1\": after Y.b, X must a within 5\nrule s: after Y.b, X must not a for 1
        rule dead: after X.c, Y must d within 1 unless X.c";
    let (snapshot, assessment) = assessed(rules, false);
    let mut found = assessment.diagnostics(&snapshot);
    found.retain(|it| it.code != Code::Unused && snapshot.source(it.span) != "s");
    let likewise = |it: &crate::diagnostic::Diagnostic| it.notes.iter().find(|note| note.0 == "likewise").cloned();
    let said: Vec<_> = found.iter().map(|it| (it.code, likewise(it).unwrap().1)).collect();
    let expected = [
        (Code::Conflict, "B must a and must not a at the same time".to_owned()),
        (Code::NeverInForce, "`A must d within 1` is never in force".to_owned()),
    ];
    assert_eq!(said, expected);
    assert_eq!(found[0].related[0].message, "the obligation of `r` (7.1)");
}

#[test]
fn a_suspension_that_only_its_author_can_end_is_open_ended() {
    let rules = |period| format!("period p: from A.b {period}\nrule r: after e, A must a within 5 unless p");
    check(&rules("until A.c"), &["open-ended: can A suspend its own duty to a for ever?"]);
    check(&rules("until A.c or B.c"), &[]);
    check(&rules("for 9 until A.c"), &[]);
    check_repairs(
        &format!("{}\nrule no: A must not c while f", rules("until A.c")),
        &["rule p_ends: after A.b, A must c within 30, subject to no"],
    );
}

#[test]
fn a_start_is_skipped_through_other_periods_too() {
    let rules = "period p: until e\nperiod q: from p ends\nrule r: after e if q, A must a within 1";
    check(rules, &["skipped-start: is `r` meant to miss the `e` with which `q` begins?"]);
    check_repairs(rules, &["rule r: after e or q starts if q, A must a within 1"]);
    check(&rules.replace("from p ends", "from 1 after p ends"), &[]);
}

#[test]
fn a_window_that_closes_first_is_too_late() {
    let rules =
        |delay| format!("period w: from e for 3\nperiod p: from {delay} after e\nrule r: A may a while p and w");
    check(&rules(4), &["too-late: is `w` meant to be over before `r` can use it?"]);
    check(&rules(2), &[]);
    let billing =
        |test| format!("rule bill: after e, A must a within 5\nrule pay: after A.a if {test}, B must b within 1");
    let query = ["too-late: why does A have 5 to a, when that starts `pay` only within 3?"];
    check(&format!("{}\nperiod w: from e for 3", billing("w")), &query);
    check(&format!("{}\nperiod lost: from 3 after e", billing("not lost")), &query);
    check(&format!("{}\nperiod w: from e for 5", billing("w")), &[]);
    check_repairs(&rules(4), &["period w: from p starts for 3"]);
}

#[test]
fn a_lone_duty_with_no_deadline_is_asked_about() {
    let timed = |count| {
        (0..count).map(|n| format!("action x{n}\nrule r{n}: after e, A must x{n} within 5\n")).collect::<String>()
    };
    check(&format!("{}rule r: after e, B must b", timed(10)), &["no-deadline: by when must B b?"]);
    check(&format!("{}rule r: after e, B must b", timed(9)), &[]);
    check(&format!("{}rule r: B must b", timed(10)), &[]);
    check_repairs(
        &format!("{}rule r: after e, B must b unless f", timed(10)),
        &["rule r: after e, B must b within 5 unless f"],
    );
}

#[test]
fn a_repair_that_adds_a_conflict_is_not_offered() {
    check_repairs(
        "rule r: after B.b, A may a for 2\nrule s: after B.b if f, A may a for 5\n\
         rule no: 3 after B.b if not f, A must not a\nrule only_once: after B.b, B must not b",
        &["rule s: after B.b if f, A may a for 2"],
    );
}

#[test]
fn a_rule_that_never_applies_is_told_why() {
    check_reason(
        "rule r: after e, A must a within 0 otherwise A must b within 0",
        "a deadline is missed only once its instant has passed, so a remedy that is due `within 0` of it is itself \
         missed as it arises",
    );
    check_reason(
        "rule r: after e, A must a otherwise A must b within 1",
        "it waits for a breach of `A must a`, which has no deadline to miss",
    );
    check_reason(
        "period w: from e if not e for 3\nperiod p: from 4 after e\nrule r: A may a while p and w",
        "`w` ends 3 after `e`, and `p` begins only after 4",
    );
    check_reason(
        "period w: from e if not e for 3\nrule r: 4 after A.b if w, A may a while w",
        "it begins 4 after a moment at which `w` is running, and that period, which lasts 3, has ended by then",
    );
    check_reason(
        "period w: until 2027-03-31\nrule r: after 2027-06-30, A may a while w",
        "`w` ends after 2027-03-31, and the rule begins only after 2027-06-30",
    );
    check_reason(
        "period term: until e\nrule r: after term ends, A must a within 1 unless f, while term",
        "it is suspended while the period `term` is not running, and once the period `term` ends that is always so",
    );
    check_reason(
        "period term: until e\nrule r: after term ends if f and term, A must a within 1",
        "whenever the period `term` ends, the period `term` is not running",
    );
    check_reason(
        "rule no: B must not b\nrule r: after B.b, A may a",
        "it starts when `B` does `b`, which `no` always forbids",
    );
}
