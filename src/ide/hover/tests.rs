use super::*;
use crate::check::fixture;
use crate::testing;

const VIOLATION: &str = "Nothing provides for a breach of it, so that is a violation.";

fn hover(snapshot: &Snapshot, known: Known<'_>, offset: usize) -> Option<Prose> {
    testing::with_session(1, |session| find(snapshot, known, offset, session)).unwrap().map(|found| found.1)
}

/// With a broken line elsewhere it reads the same, except that conflicts are only possible.
#[track_caller]
fn check(text: &str, expected: &str) {
    let expected = [
        expected.to_owned(),
        expected
            .replace(&format!("{VIOLATION}\n\n"), "")
            .replace("conflicts with", "may conflict with")
            .replace("conflicts in", "may conflict in"),
    ];
    for ((snapshot, offset), expected) in fixture::sound_and_broken(text).into_iter().zip(expected) {
        let known = Known { conflicts: &fixture::conflicts(&snapshot), ..Known::default() };
        assert_eq!(hover(&snapshot, known, offset).unwrap_or_default().plain, expected);
    }
}

#[track_caller]
fn check_in_state(line: &str, expected: &str) {
    check(
        &format!("party A; action a, b\nclause c {{ clock x, y; initial state s {{\n{line}\n}}; state t }}"),
        expected,
    );
}

#[test]
fn the_states_of_the_papers_example() {
    let at = |state: &str| testing::sample("resource").replace(&format!("state {state}"), &format!("state $0{state}"));
    check(&at("q2"), "state `q2`\n\nNo norm of this clause is active here.");
    check(
        &at("q5"),
        "state `q5`\n\nActive here\n\
         - `A must release when t <= 15min`, inherited from `q3`: conflicts in `q4` with `A must not release`",
    );
}

#[test]
fn a_state_with_several_sets() {
    check(
        "party A; action a, b, go\nclause c { initial state r { on A.go -> s; on A.a -> t }\n\
         state s { persistent A may b; on A.go -> t }\nsta$0te t { A may a } }",
        "state `t`\n\nAlways active here\n- `A may a`\n\nSometimes active here\n- `A may b`, inherited from `s`\n\n\
         Its 2 norm sets\n1. `A may a`\n2. `A may b` and `A may a`",
    );
    check(
        "party A; action a\nclause c { initial state s; state t$0 { A may a } }",
        "state `t`\n\nNothing leads here without breaking the contract.\n\nWritten here\n- `A may a`",
    );
}

#[test]
fn a_rule_names_what_it_conflicts_with() {
    check(
        "party A; action a, b\n/// Prompt.\nrule r$0: after A.b, A must a within 2h\nrule s: A must not a\nallow r with s \"fine\"",
        "rule `r`\n\nPrompt.\n\nOnce `A` does `b`, `A` is obliged to `a` within 2h. \
         A repeat of the event does not postpone the deadline.\n\n\
         Nothing provides for a breach of it, so that is a violation.\n\nActive once it applies\n\
         - `A must a within 2h`: conflicts with `A must not a` of `s` (accepted: fine)",
    );
}

#[test]
fn norms_in_plain_english() {
    check_in_state(
        "A mu$0st a",
        "obligation `A must a`\n\nWhile the clause is in `s`, `A` is obliged to `a`. It has no deadline, so nothing can breach it.",
    );
    check_in_state(
        "/// Quiet.\npersistent A must n$0ot a for 3 when x - y > 1 or now < 2 and x != 1",
        "prohibition `A must not a for 3 when x - y > 1 or now < 2 and x != 1`\n\nQuiet.\n\n\
         From entering `s`, `A` is forbidden to `a` for 3, whenever `x` minus `y` is more than 1 or \
         (the time since the start is less than 2 and `x` is not 1). It stays active in later states until its time is past.",
    );
    check(
        "party A; action a, b\nrule r: A m$0ay a until A.b",
        "permission `A may a`\n\nFrom the start, `A` has the right to `a`, until `A` does `b`. \
         Blocking an attempt then breaks the contract.",
    );
}

#[test]
fn transitions_in_plain_english() {
    check_in_state(
        "/// Go.\no$0n A.a or A.b when x >= 1 -> t reset x, y = 2",
        "transition `s -> t`\n\nGo.\n\nIn `s`, when `A` does `a` or `A` does `b`, provided that `x` is at least 1, \
         the clause moves to `t` and sets `x` to 0 and `y` to 2.",
    );
    check_in_state("time$0out 3 -> s", "timeout `s -> s`\n\nAfter more than 3 in `s`, the clause enters `s` afresh.");
    check_in_state("time$0out x > 3 -> t", "timeout `s -> t`\n\nIn `s`, when `x` passes 3, the clause moves to `t`.");
}

#[test]
fn every_other_kind_of_name() {
    check("/// Buys.\nparty A$0; action a; rule r: A may a", "party `A`\n\nBuys.\n\nNamed in 1 permission.");
    check("/// Pays.\naction a\nrule r: after A.a$0 ?", "action `a`\n\nPays.");
    check("/// Term.\nconst k$0 = 48 hours", "const `k = 48 hours`\n\nTerm.");
    check("/// Case.\nscenario s$0 { 1 wait }", "scenario `s`\n\nCase.\n\n1 step, expecting `ok`.");
    check("/// All.\nclause c$0 { initial state s }", "clause `c`\n\nAll.\n\n1 state and 0 norms. It starts in `s`.");
    check(
        "clause c {\n/// Age.\nclock x$0; initial state s { timeout 1 -> s reset x } }",
        "clock `x`\n\nAge.\n\nIt starts at 0, and is reset on the way to `s`.",
    );
    check("party A // A$0", "");
}

#[test]
fn says_when_conflicts_may_be_missing() {
    let (snapshot, offset) = fixture::at_cursor("clause c { initial state s$0 }");
    let found = hover(&snapshot, Known { is_checking: true, ..Known::default() }, offset).unwrap();
    assert!(found.plain.ends_with("Still checking for conflicts."));
}

#[test]
fn a_users_text_is_never_markup() {
    let doc = "/// # <b>x</b> [a](b) ![i](j) `c` *d* &amp; $(bug) http://e www.f\n///     - 3-day notice, (in writing).\n/// 1. g\u{1b}";
    let (snapshot, offset) = fixture::at_cursor(&format!("{doc}\nparty A$0"));
    assert_eq!(
        hover(&snapshot, Known::default(), offset).unwrap().markdown,
        "**party** `A`\n\n\
         \\# \\<b\\>x\\</b\\> \\[a\\]\\(b) \\!\\[i\\]\\(j) \\`c\\` \\*d\\* \\&amp; \\$\\(bug) http\\://e www\\.f\n\
         \\- 3-day notice, (in writing).\n1\\. g "
    );
}

const SENTENCES: &str = "party A \"The Buyer\"; action a, b; event storm; fact plan: basic, plus
period term: from storm for 12 months - 30 days
section s { rule ban: A must not a while term, otherwise A must b by 2027-01-05 }
rule right: after storm if plan == plus, A may a, subject to ban
claim calm: never term";

#[track_caller]
fn check_at(word: &str, expected: &str) {
    let snapshot = Snapshot::new(SENTENCES.into());
    let found = hover(&snapshot, Known::default(), SENTENCES.find(word).unwrap() + 1).unwrap().plain;
    assert!(found.starts_with(expected), "{found}");
}

#[test]
fn a_rule_says_what_suspends_it_what_it_prevails_over_and_what_follows_its_breach() {
    check_at(
        "ban:",
        "rule `ban`\n\nFrom the start, `A` is forbidden to `a`.\n\nIt is suspended while the period `term` is not running.\n\n\
         While it is in force, it prevails over `right`.\n\n\
         A breach of it is provided for: `A` is obliged to `b` by the end of Tue 5 Jan 2027.\n\n\
         If `A must not a` is breached, `A` is obliged to `b`",
    );
}

#[test]
fn the_names_and_words_of_sentences() {
    check_at("A \"The", "party `A`: The Buyer\n\nNamed in 1 obligation, 1 prohibition and 1 permission.");
    check_at(
        "storm;",
        "event `storm`\n\nIt happens, and no party does it.\n\nIt starts, ends or moves `term` and `right`.",
    );
    check_at("plan:", "fact `plan`\n\nIt is one of `basic` and `plus`, and keeps its value throughout.");
    check_at("plus\n", "value `plus` of `plan`");
    check_at("term:", "period `term`\n\nOnce the event `storm` occurs, `term` runs for 12 months - 30 days.");
    check_at("s { rule", "section `s`\n\nIts provisos apply to each norm in it.\n\nIt holds `ban`.");
    check_at("subject", "keyword `subject to`\n\nGives way while");
    check_at("2027", "date `2027-01-05`\n\nTue 5 Jan 2027.\n\nobligation `A must b by 2027-01-05`");
    check_at(
        "30 days",
        "length `12 months - 30 days`\n\nIt runs out at the end of a day: the months are counted first, and then the \
         days. Depending on when it starts, it lasts between 335d and 337d.",
    );
}

#[test]
fn a_claim_says_whether_it_holds_only_once_that_is_known() {
    for (claim, verdict) in [
        ("never p and not e", "It holds."),
        ("never p", "It is false. How it happens: e at "),
        ("sometimes p and not e", "It is false."),
    ] {
        let (snapshot, offset) = fixture::at_cursor(&format!("event e; period p: from e\nclaim c$0: {claim}"));
        let settle = |session: &Session<'_>| crate::check::claims::settle(&snapshot.contract, session);
        let claims = testing::with_session(crate::analysis::DEFAULT_BUDGET, settle).unwrap();
        let said = |claims| hover(&snapshot, Known { claims, ..Known::default() }, offset).unwrap().plain;
        assert!(said(&claims).rsplit("\n\n").next().unwrap().starts_with(verdict), "{}", said(&claims));
        assert!(said(&[]).ends_with("It is still being checked."));
    }
}
