use super::*;
use crate::check::fixture;

const UNITS: &str = "ms|s|second|seconds|min|minute|minutes|h|hour|hours|d|day|days|w|week|weeks|\
                     business days|business hours|calendar days|month|months|year|years";
const PROVISOS: &str = "while|unless|subject to|notwithstanding|surviving";
const MONTHS: &str = "month ends|quarter ends|year ends";

#[track_caller]
fn check(text: &str, expected: &str) {
    for (snapshot, offset) in fixture::sound_and_broken(&format!("party A, B; action a, b; const k = 1d\n{text}")) {
        let labels: Vec<_> = find(&snapshot, offset).1.into_iter().map(|found| found.label).collect();
        assert_eq!(labels.join("|").replace("|broken", "").replace("broken|", ""), expected, "{text}");
    }
}

#[track_caller]
fn check_in_state(line: &str, expected: &str) {
    let other = "clause d { clock z; initial state u }";
    check(&format!("{other}\nclause c {{\n clock x, y\n initial state s {{\n {line}\n }}\n state t\n}}"), expected);
}

#[test]
fn statements_by_scope() {
    check(
        "$0",
        "rule|period|section|clause|party|action|event|fact|changing fact|role|once|condition|terminates on|const|calendar|exclusive|allow|claim|scenario|\
         contract|import|replace|remove|rule …|period …|section …|calendar …|clause …|scenario …",
    );
    check("section s {\n $0\n}", "rule|period|clause|replace|rule …|period …|clause …");
    check("calendar { $0 }", "zone|weekend|hours|holidays|workdays|roll forward");
    check("clause c { sta$0 }", "state|initial state|clock|state …");
    check("clause c { initial $0 }", "state");
    check("scenario s {\n $0\n}", "given|expect");
    check_in_state("$0", "A|B|on|timeout|persistent|on …");
    check_in_state("on A.a -> t; B$0", "A|B|on|timeout|persistent|on …");
}

#[test]
fn a_rule_from_start_to_end() {
    check("rule $0", "");
    check("rule r: $0", "A|B|k|after");
    check("rule r: after A.$0", "a|b");
    check("rule r: after A.a or\n $0", &format!("A|B|{MONTHS}"));
    check("rule r: after A.a, // why\n B $0", "must|must not|may");
    check("rule r: A must $0", "a|b|not");
    check("rule r: A must not $0", "a|b");
    check("rule r: A must a $0", &format!("within|by|promptly|until|{PROVISOS}|otherwise|or"));
    check("rule r: A may a $0", &format!("for|only|until|{PROVISOS}|otherwise|with"));
    check("rule r: A may a for $0", "k");
    check("rule r: A may a for k until $0", &format!("A|B|{MONTHS}"));
}

#[test]
fn lines_of_a_state() {
    check_in_state("persistent A $0", "must|must not|may");
    check_in_state("A must a when $0", "x|y|now|not|true|false");
    check_in_state("A must a when (x <= k\n $0", "and|or");
    check_in_state("on A.a $0", "->|when|or");
    check_in_state("on A.a when x - $0", "x|y|now");
    check_in_state("on A.a when x - y > -$0", "k");
    check_in_state("on A.a -> $0", "s|t");
    check_in_state("on A.a -> t $0", "reset");
    check_in_state("on A.a when x > 1d -> t reset x, $0", "x|y");
    check_in_state("timeout $0", "k|x|y|now");
    check_in_state("timeout x > k $0", "->|when");
}

#[test]
fn places_steps_and_verdicts() {
    let clauses = "rule r: A may a\nclause c { initial state s }\n";
    check(&format!("{clauses}allow $0"), "r|c");
    check(&format!("{clauses}allow r $0"), "with");
    check(&format!("{clauses}allow r with c.$0"), "s");
    check("scenario s { 1d $0 }", "A|B|attempt|wait|set");
    check("scenario s { 1d attempt B.$0 }", "a|b");
    check("scenario s { expect $0 }", "ok|breach|violation|conflict");
}

#[test]
fn units_follow_a_number_unless_the_contract_has_none() {
    check("rule r: A must a within 3$0", UNITS);
    check("rule r: A must a within 3 da$0", &format!("{UNITS}|until|{PROVISOS}|otherwise"));
    let (snapshot, offset) = fixture::at_cursor("const k = 1\nconst l = 3$0");
    assert_eq!(find(&snapshot, offset).1, []);
}

#[test]
fn a_unit_that_is_typed_in_full_leaves_no_list_to_take_the_enter() {
    for length in ["10 business days", "3 calendar months", "30 days", "2 years", "48h", "1d 12h"] {
        check(&format!("rule r: A must a within {length}$0"), "");
    }
    check("rule r: A must a within 10 business day$0", "days|hours|minutes");
    check("rule r: A must a within 10 business d$0", "days|hours|minutes");
}

#[test]
fn a_statement_is_offered_only_where_one_can_stand() {
    let has_snippet = |text: &str| {
        let (snapshot, offset) = fixture::at_cursor(&format!("party A; action a\n{text}"));
        find(&snapshot, offset).1.iter().any(|found| matches!(found.category, Category::Snippet(_)))
    };
    assert!(has_snippet("rule r: A may a\nru$0\nrule s: A may a"));
    for text in [
        "rule r: A must a within 3 days,\n  $0",
        "rule r: after A.a,\n  se$0",
        "rule r: A must a $0",
        "rule r: A may a\n$0 until A.a",
        "$0rule r: A may a",
    ] {
        assert!(!has_snippet(text), "{text}");
    }
}

#[test]
fn the_partys_usual_actions_come_first() {
    check("rule q: B may b\nrule r: B must $0", "b|a|not");
}

#[test]
fn broken_declarations_and_unclosed_bodies_still_serve() {
    check("action c, d,, e\nrule r: A may $0", "a|b|c|d|e");
    check("clause {\n state s {\n on A.a -> $0\n }\n state t\n}", "s|t");
    check("clause c {\n state s {\n on A.a -> $0", "s");
}

#[test]
fn nothing_in_comments_and_strings() {
    check("rule r: A must // a$0", "");
    check("/// $0\nrule r: A may a", "");
    check("contract \"A.$0\"", "");
}

#[test]
fn only_the_typed_word_is_replaced() {
    for (text, typed) in [("rule r: A.de$0", "de"), ("const k = 1d 12h$0", "h"), ("rule r: A must $0", "")] {
        let (snapshot, offset) = fixture::at_cursor(text);
        assert_eq!(&snapshot.text[find(&snapshot, offset).0.range()], typed);
    }
}

#[track_caller]
fn check_with_sentences(line: &str, expected: &str) {
    let declared = "event e; fact yes_no; fact plan: low, top; fact n: number; period p: from e\n\
                    section s { rule q: A may a }\nclause c { initial state t }";
    check(&format!("{declared}\n{line}"), expected);
}

#[test]
fn triggers_take_only_what_their_name_allows() {
    check_with_sentences("rule r: after $0", &format!("A|B|e|p|q|s|c|{MONTHS}"));
    check_with_sentences("rule r: after e $0", "if|or");
    check_with_sentences("rule r: after p $0", "starts|ends");
    check_with_sentences("rule r: after q $0", "is breached");
    check_with_sentences("rule r: after c.$0", "t");
    check_with_sentences("rule r: after c.t $0", "starts|ends|is breached");
    check_with_sentences("rule r: after month $0", "ends");
    check_with_sentences("period o: from e for 1d $0", "renewing|until");
    check_with_sentences("rule r: A must not a without e $0", &format!("k|until|{PROVISOS}|otherwise|or"));
}

#[test]
fn tests_values_and_places() {
    check_with_sentences("claim z: never $0", "yes_no|plan|n|p|e|A|B|q|c|not|true|false");
    check_with_sentences("claim z: never q $0", "applies");
    check_with_sentences("claim z: never plan $0", "==|!=");
    check_with_sentences("claim z: never plan == $0", "low|top");
    check_with_sentences("claim z: never p $0", "and|or");
    check_with_sentences("claim z: never n > 5$0", "");
    check_with_sentences("scenario z { given plan = top, yes_no = $0 }", "yes|no");
    check_with_sentences("rule r: A must a,\n  subject to $0", "q|s|c");
    check_with_sentences("rule r: A must a within 3 business $0", "days|hours|minutes");
}

#[test]
fn the_name_of_a_zone() {
    for line in ["zone \"Europe/Ma$0\"", "zone \"Europe/Ma$0"] {
        let (snapshot, offset) = fixture::at_cursor(&format!("calendar {{\n  {line}\n}}"));
        let (typed, found) = find(&snapshot, offset);
        assert_eq!(&snapshot.text[typed.range()], "Europe/Ma");
        assert!(found.iter().any(|zone| zone.label == "Europe/Malta"));
    }
    check("calendar { holidays \"$0\" }", "");
}
