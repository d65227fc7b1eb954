//! The edits of a redline, and their effects.

use std::collections::BTreeSet;

use serde_json::Value;

use super::*;

fn edits_of(old: &str, new: &str) -> Vec<EditReport> {
    let [old, new] = [old, new].map(|text| Snapshot::new(text.to_owned()));
    assert_eq!((&old.errors, &new.errors), (&vec![], &vec![]));
    let [old, new] = [(&old, "old"), (&new, "new")].map(|(snapshot, name)| Version { snapshot, name });
    testing::with_session(DEFAULT_BUDGET, |session| compare_for_reading(old, new, session)).unwrap().unwrap().edits
}

/// Such as "r changed with p: A gains r, possibly B loses s".
fn brief(edit: &EditReport) -> String {
    let effect = |effect: &Effect| {
        let possibly = if effect.evidence.is_confirmed() { "" } else { "possibly " };
        format!("{possibly}{} {} {}", effect.party, effect.direction.word(), effect.norm.clause)
    };
    let with = if edit.with.is_empty() { String::new() } else { format!(" with {}", edit.with.join(" ")) };
    let effects = edit.effects.iter().map(effect).collect::<Vec<_>>().join(", ");
    format!("{} {}{with}: {effects}", edit.name, format!("{:?}", edit.change).to_lowercase()).trim_end().to_owned()
}

#[track_caller]
fn check(old: &str, new: &str, expected: &[&str]) {
    let edits = edits_of(&format!("{NAMES}{old}"), &format!("{NAMES}{new}"));
    assert_eq!(edits.iter().map(brief).collect::<Vec<_>>(), expected);
}

#[track_caller]
fn check_replacing(old: &str, (from, to): (&str, &str), expected: &[&str]) {
    assert!(old.contains(from));
    check(old, &old.replace(from, to), expected);
}

fn data(path: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_conformance_set_has_exactly_its_effects() {
    let mut faults = Vec::new();
    for line in data("edits.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let edits = edits_of(case["old"].as_str().unwrap(), case["new"].as_str().unwrap());
        let effects: BTreeSet<_> = edits[0].effects.iter().map(|it| (&it.party, it.direction.word())).collect();
        let found = serde_json::json!([edits.len(), edits[0].name, edits[0].is_settled(), effects]);
        if found != serde_json::json!([1, case["edit"], true, case["effects"]]) {
            faults.push(format!("{}: expected {}, found {found}", case["name"], case["effects"]));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_redlines_of_real_agreements_agree_with_their_labels() {
    let mut unsettled = Vec::new();
    for line in data("redlines.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let old = data(&format!("corpus/{}.tca", case["contract"].as_str().unwrap()));
        let mut new = old.clone();
        for edit in case["edits"].as_array().unwrap() {
            new = match [0, 1].map(|side| edit[side].as_str().unwrap()) {
                ["", added] => format!("{new}{added}\n"),
                [from, to] => new.replace(from, to),
            };
        }
        let edits = edits_of(&old, &new);
        for (name, favoured) in case["favours"].as_object().unwrap() {
            let edit = edits.iter().find(|edit| edit.name == *name).unwrap();
            let agrees = |effect: &&Effect| (effect.party == *favoured) == (effect.direction == Favour::Gains);
            let confirmed = || edit.effects.iter().filter(|effect| effect.evidence.is_confirmed());
            // These two decide when the whole agreement ends, which cuts both ways.
            let cuts_both_ways = ["first_window", "opt_out_window"].contains(&name.as_str());
            assert!(confirmed().count() > 0, "{}", brief(edit));
            if favoured.is_string() {
                let agreeing = confirmed().filter(agrees).count();
                assert!(agreeing == edit.effects.len() || (cuts_both_ways && agreeing > 0), "{}", brief(edit));
            }
        }
        unsettled.extend(edits.into_iter().filter(|edit| !edit.is_settled()).map(|edit| edit.name));
    }
    assert_eq!(unsettled, ["estoppel_tenant", "opt_out_window"]);
}

#[test]
fn what_follows_from_a_breach_is_no_effect_of_its_own() {
    let payment = "rule r: after B.b, A must a within 30d, otherwise A must c\n";
    check_replacing(payment, ("30d", "45d"), &["r changed: A gains r"]);
    // Another duty's breach at the same instant does not hide that the versions have parted.
    let another = format!("{payment}rule s: after A.b, B must a within 5d, otherwise B must c within 5d");
    check_replacing(&another, ("30d", "45d"), &["r changed: A gains r"]);
    check("", "rule r: after B.b, A may a", &["r added: A gains r"]);
    check("rule r: after B.b, A must a", "", &["r removed: A gains r"]);
}

#[test]
fn a_changed_length_is_settled_in_every_unit_though_it_pauses() {
    for (shorter, longer) in [
        ("10 days", "11 days"),
        ("10 calendar days", "11 calendar days"),
        ("10 business days", "11 business days"),
        ("4 business hours", "5 business hours"),
        ("1 month", "2 months"),
        ("27 calendar days", "1 month"),
    ] {
        let rule = |length| {
            format!(
                "period p: from B.c until A.c\nrule r: after B.b, A must a within {length} unless p, otherwise A must b"
            )
        };
        check(&rule(shorter), &rule(longer), &["r changed: A gains r"]);
        check(&rule(longer), &rule(shorter), &["r changed: A loses r"]);
    }
    check_replacing("rule r: A must a by 2027-06-30 unless B.b", ("06-30", "07-31"), &["r changed: A gains r"]);
    check_replacing(
        "rule r: after B.b, A must a within 1 month",
        ("1 month", "30 calendar days"),
        &["r changed: A gains r, A loses r"],
    );
}

#[test]
fn a_line_of_the_calendar_is_one_edit() {
    let rules = "rule r: after B.b, A must a within 2 business days\nrule s: after A.b, B may c for 9 business hours\n";
    let old = format!("{rules}calendar {{ holidays 2027-12-27, 2027-01-01; hours 09:00 to 17:00 }}");
    check_replacing(
        &old,
        ("2027-01-01", "2027-01-01; holidays 2028-05-03"),
        &["holidays changed: A gains r, B gains s"],
    );
    check_replacing(&old, ("17:00", "18:00"), &["hours changed: B loses s"]);
    check_replacing(&old, ("2027-12-27, 2027-01-01", "2027-01-01, 2027-12-27"), &[]);
}

#[test]
fn renaming_and_reordering_are_no_edits() {
    let [old, new] = ["old", "new"].map(|version| data(&format!("faults/reordered-{version}.tca")));
    assert_eq!(edits_of(&old, &new).iter().map(brief).collect::<Vec<_>>(), ["extra added with zq zr: B loses extra"]);
    assert_eq!(compare_texts(&old, &new, DEFAULT_BUDGET).unwrap().changes.len(), 1);

    let old = "const d = 3d\nperiod p: from B.b for d\nperiod q: from B.b for d\nrule r: A must not a while p\nrule s: A must not b while q";
    let renamed = "rule y: A must not b while v\nrule x: A must not a while u\nperiod v: from B.b for e\nperiod u: from B.b for e\nconst e = 3d";
    check(old, renamed, &[]);
    check(old, &renamed.replace("3d", "4d"), &["e changed: A loses x, A loses y"]);
    check("rule r: A must not a", "rule s: A must not a for 3d", &["s changed: A gains r"]);
}

#[test]
fn an_edit_is_judged_with_the_others_that_it_needs() {
    let plain = "rule r: A must not a";
    let excused = "period p: from B.b\nrule r: A must not a unless p";
    check(plain, excused, &["p added:", "r changed with p: A gains r"]);
    check(excused, plain, &["p removed with r: A loses r", "r changed: A loses r"]);
    let section = "section s unless B.b {\nrule r: A must not a\n}";
    check(plain, section, &["s added:", "r changed with s: A gains r"]);
    check(section, plain, &["s removed with r: A loses r", "r changed: A loses r"]);
    let values = "fact f: x, y\nrule r: A must not a while f == x";
    let more = "fact f: x, y, z\nrule r: A must not a while f == x or f == z";
    check(values, more, &["f changed:", "r changed with f: A loses r"]);
    check("", "action d", &["d added:"]);
    check("action d,e", "action d,e\nrule r: A may e", &["r added: A gains r"]);
}

#[test]
fn edits_that_do_nothing_alone_are_judged_together() {
    let twice = "rule r: A must not a\nrule s: after B.b, A must not b\nrule t: A must not a while true";
    let expected = ["r removed:", "t removed:", "together together with r t: A gains r, A gains t"];
    check(twice, "rule s: after B.b, A must not b", &expected);
}

#[test]
fn a_cap_on_a_period_is_one_edit_with_all_that_it_does() {
    let [old, new] = ["old", "new"].map(|version| data(&format!("faults/fm-cap-{version}.tca")));
    let [edit] = &edits_of(&old, &new)[..] else { panic!("there is one edit") };
    assert_eq!(edit.summary, "adds `for 60 days`");
    assert!(brief(edit).contains(" Supplier loses delivery5") && brief(edit).contains(" Customer loses payment"));
}

#[test]
fn a_contract_with_instances_is_judged_edit_by_edit() {
    let old = "party A, B\naction invoice, pay for each invoice\naction halt\n\
               rule r for each invoice: after A.invoice, B must pay within 30\n\
               rule s: after r is breached 2 times, A may halt";
    // What an edit does to a norm that depends on other instances is never proved.
    let longer = "r changed: possibly A gains s, possibly A loses s, B gains r";
    let oftener = "s changed: possibly A gains s, A loses s";
    for (edit, expected) in [(("30", "45"), longer), (("2 times", "3 times"), oftener)] {
        assert_eq!(edits_of(old, &old.replace(edit.0, edit.1)).iter().map(brief).collect::<Vec<_>>(), [expected]);
    }
}
