//! Compares `tca` with a reference on generated contracts. The reference is written from the manual and shares no code
//! with the crate, of which it sees only the binary's JSON. Keep it so: when the language grows, extend it from the
//! description and not from the engine.
//!
//! The cases are the same on every run. `TCA_FUZZ=n` tries n times as many, and `PROPTEST_RNG_SEED=n` other ones.

// What a contract is, and what it means.
mod calendar;
mod instances;
mod meaning;
mod model;
mod moves;
mod print;
mod queries;
mod run;
mod shorthand;
mod trace;

// What can happen under it.
mod graph;
mod parting;
mod regions;
mod verdicts;
mod walks;

// The cases, and the comparisons.
mod amend;
mod compare_conflicts;
mod compare_effects;
mod compare_grades;
mod compare_instances;
mod compare_queries;
mod compare_runs;
mod compare_shorthand;
mod compare_versions;
mod dated;
mod generate;
mod harness;
mod imports;
mod repair;

use generate::Mix;
use harness::for_all;

const CLAUSES: Mix = Mix { parts: 1..4, clauses: 60, sentences: false };
const SENTENCES: Mix = Mix { parts: 2..5, clauses: 15, sentences: true };
/// Enough parts that read and hear one another for a slice to leave out one that matters.
const MANY_SENTENCES: Mix = Mix { parts: 5..9, clauses: 8, sentences: true };

#[test]
fn runs_of_clauses() {
    for_all(150, CLAUSES.contract(), &["lawful", "violated"], compare_runs::compare);
}

#[test]
fn conflicts_of_clauses() {
    for_all(200, CLAUSES.contract(), &["exact", "confirmed"], |it, tally| compare_conflicts::compare(it, 3000, tally));
}

#[test]
fn runs_of_sentences() {
    let mix = Mix { parts: 2..9, ..SENTENCES };
    for_all(250, mix.contract(), &["lawful", "violated", "provided for"], compare_runs::compare);
}

#[test]
fn conflicts_and_claims_of_sentences() {
    let expected = ["exact", "lower bound", "confirmed", "claim's test true", "claim's test never true"];
    for_all(300, SENTENCES.contract(), &expected, |it, tally| compare_conflicts::compare(it, 2000, tally));
}

#[test]
fn slices_lose_no_conflict() {
    let expected = ["lower bound", "confirmed", "claim's test never true"];
    for_all(100, MANY_SENTENCES.contract(), &expected, |it, tally| compare_conflicts::compare(it, 1000, tally));
}

/// Few clauses, since their clocks cannot read the calendar.
const DATED: Mix = Mix { parts: 2..6, clauses: 10, sentences: true };

#[test]
fn runs_from_random_dates() {
    for_all(250, DATED.dated_contract(), &["lawful", "violated", "provided for"], compare_runs::compare);
}

#[test]
fn conflicts_and_claims_on_any_date() {
    let expected = ["confirmed", "met by the reference", "dead end", "claim's test true", "claim's test never true"];
    for_all(120, DATED.dated_contract(), &expected, |it, tally| compare_conflicts::compare(it, 0, tally));
}

#[test]
fn runs_with_imports() {
    let mix = Mix { parts: 2..9, ..SENTENCES };
    for_all(80, mix.contract_with_imports(), &["lawful", "violated", "provided for"], compare_runs::compare);
}

#[test]
fn conflicts_and_claims_with_imports() {
    let expected = ["exact", "confirmed", "claim's test true", "claim's test never true"];
    for_all(80, SENTENCES.contract_with_imports(), &expected, |it, tally| compare_conflicts::compare(it, 2000, tally));
}

#[test]
fn runs_with_roles_and_termination() {
    for_all(200, shorthand::draft(), &["lawful", "violated", "repeat"], compare_shorthand::runs);
}

#[test]
fn conflicts_with_roles_and_termination() {
    for_all(150, shorthand::draft(), &["exact", "confirmed"], compare_shorthand::conflicts);
}

#[test]
fn runs_with_instances() {
    for_all(200, instances::draft(), &["lawful", "violated"], compare_instances::runs);
}

#[test]
fn conflicts_and_grades_with_instances() {
    let expected = ["one instance", "several instances", "dead-end", "passing"];
    for_all(200, instances::draft(), &expected, compare_instances::conflicts);
}

const GRADES: &[&str] = &["dead-end", "dependent", "passing", "duty with a dead end", "always", "not-always", "never"];

#[test]
fn grades_of_clauses() {
    for_all(120, Mix { parts: 1..3, ..CLAUSES }.contract(), GRADES, compare_grades::compare);
}

#[test]
fn grades_of_sentences() {
    for_all(150, SENTENCES.contract(), &[GRADES, &[harness::UNSETTLED]].concat(), compare_grades::compare);
}

#[test]
fn changes_between_versions() {
    for_all(150, SENTENCES.versions(2), &["exact", "stricter", "looser", "no change"], compare_versions::compare);
}

#[test]
fn effects_of_an_edit() {
    let expected = ["exact", "gains", "loses", "no effect", "duty with no deadline"];
    for_all(300, SENTENCES.versions(1), &expected, compare_effects::compare);
}

#[test]
fn queries_that_speak_of_runs() {
    let codes = ["two-lengths", "pre-empted", "out-of-order", "open-ended", "skipped-start"];
    let in_graph = codes.map(|code| format!("{code} in the graph"));
    let expected: Vec<&str> = codes.into_iter().chain(in_graph.iter().map(String::as_str)).collect();
    for_all(200, compare_queries::contract(), &expected, compare_queries::compare);
}
