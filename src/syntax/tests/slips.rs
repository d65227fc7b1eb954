//! Each case of `tests/data/slips.txt` is a line that a drafter may type, then `!` and its one error, then `=` and
//! each text that a fix gives. A line alone parses. `⏎` stands for a line end.

use super::generate::{self, Names};
use super::messages;
use crate::syntax::ast::{Sentence, Statement};
use crate::syntax::parse;
use crate::testing::{self, Rng};

#[test]
fn good_english_parses_or_is_told_how_to_say_it() {
    let mut differences = String::new();
    for case in include_str!("../../../tests/data/slips.txt").split("\n\n") {
        let written = case.lines().next().unwrap();
        let text = written.replace('⏎', "\n");
        let mut outcome = written.to_owned();
        for error in parse(&text).errors() {
            outcome += &format!("\n! {}", error.message);
            if error.notes.is_empty() && error.fixes.is_empty() {
                outcome += "\n(no advice)";
            }
            for fix in &error.fixes {
                assert_eq!(messages(&fix.apply(&text)), [""; 0], "{written}");
                outcome += &format!("\n= {}", fix.apply(&text).replace('\n', "⏎"));
            }
        }
        if outcome != case.trim_end() {
            differences += &format!("expected:\n{}\nfound:\n{outcome}\n\n", case.trim_end());
        }
    }
    assert!(differences.is_empty(), "{differences}");
}

/// What a rule says, but for the order of its parts: its duties, and every length and trigger in it.
fn gist(text: &str) -> Vec<String> {
    let file = parse(text);
    let mut parts = Vec::new();
    for node in &file.items {
        let Statement::Rule(rule) = &node.statement else { continue };
        for Sentence { duty, .. } in &rule.sentences {
            let only = if duty.is_only { " only" } else { "" };
            parts.push(format!("{} {} {}{only}", duty.party.text, duty.modality.words(), duty.actions[0].text));
        }
    }
    parts
        .extend(["3 days", "A.x", "term"].iter().filter(|words| text.contains(**words)).map(|words| words.to_string()));
    parts
}

#[test]
fn no_suggestion_swallows_a_word_or_loses_a_part_of_the_sentence() {
    const ADVERBS: [&str; 6] = ["", "only ", "eventually ", "always ", "also ", "first "];
    const TAILS: [&str; 12] = [
        "",
        " after A.x",
        " only after A.x",
        " only if term",
        " throughout term",
        " on 3 days notice",
        " during term",
        " within 3 days of A.x",
        " until 3 days after term ends",
        " before term ends",
        " only during term",
        " up to 3 days",
    ];
    let mut suggestions = 0;
    for (modality, adverb, tail) in ["must", "must not", "may"]
        .into_iter()
        .flat_map(|modality| ADVERBS.into_iter().flat_map(move |adverb| TAILS.map(|tail| (modality, adverb, tail))))
    {
        let text = format!("rule r: B {modality} {adverb}evict{tail}");
        let only = if text.contains("only") { " only" } else { "" };
        let mut meant = vec![format!("B {modality} evict{only}")];
        meant.extend(
            ["3 days", "A.x", "term"].iter().filter(|words| text.contains(**words)).map(|words| words.to_string()),
        );
        for fix in parse(&text).errors().iter().flat_map(|error| &error.fixes) {
            let suggested = fix.apply(&text);
            assert_eq!(messages(&suggested), [""; 0], "{text}");
            assert_eq!(gist(&suggested), meant, "{text} becomes {suggested}");
            suggestions += 1;
        }
    }
    assert!(suggestions >= 10, "{suggestions}");
}

#[test]
fn no_fix_is_offered_where_the_english_has_two_readings() {
    for text in [
        "rule r: if consumer, B may pay",
        "rule r: when consumer, B may pay",
        "rule r: B may pay if consumer",
        "rule r: after A.x unless consumer, B may pay",
        "rule r: after A.x, A.y, B may pay",
        "rule r: after A.x or A.y + 3 days, B may pay",
        "rule r: B may terminate in 30 days",
        "rule r: B should pay",
        "rule r: B may cancel beyond 3 days after A.x",
        "rule r: B must pay ahead of A.x",
        "rule r: B may pay at the latest 3 days after A.x",
        "rule r: B must not pay no later than 3 days after A.x",
        "rule r: B must not debit except if A.x",
        "rule r: B must pay within 3 days or refund",
        "rule r: B must not copy and sell",
        "rule r: A or B must pay",
        "rule r: A must notify before B.terminate",
        "rule r: B must pay before 2027-01-31",
        "rule r: B must pay by 01/02/2027",
        "rule r: B must pay without k",
        "rule r: B must pay within thirty (40) days",
        "rule r: while p, B must pay otherwise A may stop",
        "rule r: B must pay until A.x then A.y",
        "clause c { state s { A must x then t < 3 } }",
    ] {
        let errors = parse(text).errors();
        assert_eq!(errors.len(), 1, "{text}");
        assert_eq!(errors[0].fixes, [], "{text}");
    }
}

#[test]
fn a_rewrite_keeps_comments_and_line_ends() {
    assert_eq!(parse("rule r: while p, // why\n B may pay").errors()[0].fixes, []);
    let text = "section s {\r\n  rule r: A or B may pay\r\n}";
    let fixed = parse(text).errors()[0].fixes[0].apply(text);
    assert_eq!(fixed, "section s {\r\n  rule r: A may pay\r\n  rule r_B: B may pay\r\n}");
}

#[test]
fn any_jumble_of_a_sentence_is_explained_without_panic() {
    const ENGLISH: &str = "only after before every of between either the shall need not fails to at least thirty (30) \
                           + - , . : 3d 12.1 2027-01-31 09:00 January 2027 immediately if while and or persistent a hundred";
    let english: Vec<_> = ENGLISH.split(' ').collect();
    let mut fixes = 0;
    for seed in 0..testing::cases(150) {
        let mut rng = Rng::with_seed(seed);
        for line in generate::contract(&mut rng, &Names::for_seed(seed)).lines() {
            let mut words: Vec<_> = line.split(' ').collect();
            for _ in 0..rng.usize(1..4) {
                words.insert(rng.usize(..=words.len()), testing::pick(&mut rng, &english));
                words.truncate(rng.usize(1..words.len() * 4));
            }
            let text = words.join(" ");
            for error in parse(&text).errors() {
                assert!(text.get(error.span.range()).is_some(), "{text}");
                fixes += error.fixes.iter().filter(|fix| fix.apply(&text) != text).count();
            }
        }
    }
    assert!(fixes > 50);
}
