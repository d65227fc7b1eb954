use super::*;
use crate::analysis::{Cache, DEFAULT_BUDGET, Session};
use crate::check::assessment::{Plan, Stage, assess};
use crate::diagnostic::{Code, Edit};
use crate::work::Cancel;

const HEAD: &str = "```tca\nparty A, B; action ask, pay, stop\n```\n\n";

/// Each pair is a passage and its block.
fn contract(passages: &[(&str, &str)]) -> Snapshot {
    let text: String = passages.iter().map(|(text, rules)| format!("{text}\n\n```tca\n{rules}\n```\n\n")).collect();
    let snapshot = Snapshot::new(format!("{HEAD}{text}"));
    assert_eq!(snapshot.errors, []);
    snapshot
}

fn states(snapshot: &Snapshot) -> Vec<&'static str> {
    snapshot.review().limits.iter().map(|limit| limit.state.name()).collect()
}

/// For each `not-in-text`: what it stands on, and what its fix replaces with what.
fn stale(passages: &[(&str, &str)]) -> Vec<String> {
    let snapshot = contract(passages);
    let queries =
        queries(&snapshot).into_iter().filter(|it| it.diagnostic.code == Code::NotInText && !it.is_accepted());
    let show = |query: crate::check::queries::Query| {
        let edits = query.diagnostic.fixes.iter().flat_map(|fix| &fix.edits);
        let fixes: String = edits.map(|edit| format!(": {} -> {}", snapshot.source(edit.span), edit.text)).collect();
        format!("{}{fixes}", snapshot.source(query.diagnostic.span))
    };
    queries.map(show).collect()
}

#[test]
fn days_match_calendar_days_and_a_year_twelve_months() {
    for (words, length, is_match) in [
        ("30 days", "30 calendar days", true),
        ("30 calendar days", "30d", true),
        ("two weeks", "14 days", true),
        ("one year", "12 months", true),
        ("45 days", "30 days + 15 days", true),
        ("1 month plus 5 days", "1 month + 5 days", true),
        ("30 days", "30 business days", false),
        ("10 Business Days", "10 days", false),
        ("one month", "30 days", false),
    ] {
        let passages = [(&*format!("Pay within {words}."), &*format!("rule r: A must pay within {length}"))];
        assert_eq!(stale(&passages).is_empty(), is_match, "{words}");
        assert_eq!(states(&contract(&passages))[0], if is_match { "modelled" } else { "open" }, "{words}");
    }
}

#[test]
fn a_stale_length_takes_the_value_of_the_text_if_there_is_only_one() {
    let rule = "rule r: A must pay within 30 calendar days";
    assert_eq!(stale(&[("In 45 days.", rule)]), ["30 calendar days: 30 calendar days -> 45 calendar days"]);
    assert_eq!(stale(&[("In 45 days, or 60 days.", rule)]), ["30 calendar days"]);
    let with_other = format!("{rule}\n// not modelled: 60 days, a reason");
    assert_eq!(
        stale(&[("In 45 days, or 60 days.", &with_other)]),
        ["30 calendar days: 30 calendar days -> 45 calendar days"]
    );
    assert_eq!(
        stale(&[("By 1 May 2027.", "rule r: A must pay by 2027-04-01")]),
        ["2027-04-01: 2027-04-01 -> 2027-05-01"]
    );
    assert_eq!(stale(&[("In good time.", rule)]), [""; 0]);
    assert_eq!(stale(&[("In 45 days.", &format!("{rule}\nallow r \"a side letter\""))]), [""; 0]);
    assert_eq!(stale(&[("In 45 days.", "rule r: A may pay\nscenario s { 3 days A.pay }")]), [""; 0]);
}

#[test]
fn a_constant_is_changed_unless_another_passage_bears_it_out() {
    let constant = ("# Terms", "const term = 30 days");
    let rule = ("In 45 days.", "rule r: A must pay within term");
    assert_eq!(stale(&[constant, rule]), ["term: 30 days -> 45 days"]);
    assert_eq!(stale(&[constant, rule, ("In 30 days.", "rule s: B must pay within term")]), ["term: term -> 45 days"]);
    assert_eq!(stale(&[("“Term” means 45 days.", constant.1)]), ["30 days: 30 days -> 45 days"]);
    let by_name = ("Within the Term, on 5 days’ notice.", rule.1);
    assert_eq!(stale(&[("“Term” means 30 days.", constant.1), by_name]), [""; 0]);
}

#[test]
fn a_comment_sets_one_limit_aside_or_all() {
    for (comment, expected) in [
        ("// not modelled: 10 business days, since 5 days is elsewhere", ["open", "set-aside"]),
        ("// not modelled: five (5) days and 10 business days", ["set-aside", "set-aside"]),
        ("// Not modelled: 5d", ["set-aside", "open"]),
        ("// not modelled: the statute gives 5 days", ["set-aside", "set-aside"]),
        ("// not modelled", ["set-aside", "set-aside"]),
        ("// not modelled: 10 busness days", ["open", "open"]),
    ] {
        assert_eq!(states(&contract(&[("In 5 days or 10 business days.", comment)])), expected, "{comment}");
    }
}

#[test]
fn a_block_models_what_is_above_it_or_what_it_names() {
    let text = "4.5 In 5 days:\n\n(a) or 6 days.\n\n4.6 In 7 days.\n\n## 5. Next\n\n5.1 In 5 days.";
    let rules = "rule r: A must pay within 5 days, otherwise A must stop within 6 days";
    assert_eq!(states(&contract(&[(text, rules)])), ["open", "open", "open", "modelled"]);
    let named = contract(&[(text, &format!("// models section 4.5, 9.9\n{rules}"))]);
    assert_eq!(states(&named), ["modelled", "modelled", "open", "open"]);
    assert_eq!(named.coverage().unwrap().to_string(), "2 of 4 time limits modelled");
    let missing = queries(&named).into_iter().filter(|query| query.diagnostic.code == Code::MissingSection);
    assert_eq!(missing.map(|query| named.source(query.diagnostic.span)).collect::<Vec<_>>(), ["9.9"]);
}

#[test]
fn a_rule_is_cited_by_the_sentence_that_fits_it() {
    let text = "4.4 B may ask.\n\n4.5 Fees. A shall pay in 30 days. B may stop the work.\n\n(a) Or in 9 days.";
    let snapshot =
        contract(&[(text, "rule r: A must pay within 30 days\nrule s: B may stop\nrule t: B may ask for 9 days")]);
    let cited =
        |name: &str| Citation::of(&snapshot, Span::empty(snapshot.text.find(name).unwrap())).unwrap().to_string();
    assert_eq!(cited("r:"), "section 4.5: “A shall pay in 30 days.”");
    assert_eq!(cited("s:"), "section 4.5: “B may stop the work.”");
    assert_eq!(cited("t:"), "section 4.5(a): “Or in 9 days.”");
}

#[test]
fn editing_the_text_searches_nothing_again() {
    let rules = "rule r: after B.ask, A must pay within 30 days\nrule s: after B.stop, A must not pay for 5 days";
    let snapshot = contract(&[("4.5 Pay within 30 days, but not for 5 days.", rules)]);
    let cache = Cache::for_editing();
    let cancel = Cancel::default();
    let session = Session::new(&cache, &cancel, DEFAULT_BUDGET);
    let check = |snapshot: &Snapshot| assess(snapshot, Plan::up_to(Stage::VERDICT), &session, &mut |_| {}).unwrap();
    assert!(check(&snapshot).stats.searches > 0);
    let at = snapshot.written(FileId::MAIN).find("30 days").unwrap();
    let edited = snapshot.updated([&Edit { span: Span::new(at, at + 2), text: "forty-five".into() }], false);
    let again = check(&edited);
    assert_eq!((again.stats.searches, again.conflicts.len()), (0, 1));
    assert!(again.remarks.iter().any(|remark| remark.code == Code::NotInText));
    let fresh = Snapshot::new(edited.written(FileId::MAIN).to_owned());
    assert_eq!((&edited.text, &edited.file), (&fresh.text, &fresh.file));
}
