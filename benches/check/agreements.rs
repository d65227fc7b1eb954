//! The models of real agreements: as they are, with their seeded mistakes, and with their redlines.

use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::Value;

use crate::common::{AGREEMENTS, Bench, agreement, command, corpus};
use crate::report::Report;

/// A line of `mistakes.jsonl` or `redlines.jsonl`.
#[derive(Deserialize)]
struct Variant {
    contract: String,
    gist: Option<String>,
    /// Each replaces its first text by its second, or appends the second if the first is empty.
    edits: Vec<[String; 2]>,
}

impl Variant {
    fn all_in(file: &str) -> Vec<Variant> {
        let lines = fs::read_to_string(corpus(file)).unwrap();
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    fn text(&self) -> String {
        let mut text = agreement(&self.contract);
        for [old, new] in &self.edits {
            assert!(text.contains(old), "{} does not have `{old}`", self.contract);
            text = if old.is_empty() { format!("{text}\n{new}\n") } else { text.replacen(old, new, 1) };
        }
        text
    }
}

/// The cells for the cost of a command, and for its time in units.
fn measure(bench: &Bench, arguments: &[&str], files: &[&Path]) -> String {
    let [unit, cost] = bench.medians(3, [bench.unit(), command(&bench.tca, arguments, files)]);
    format!("{cost} | {:.1}", cost.seconds / unit.seconds)
}

/// Checks each agreement, and each contract in `further_folder`.
pub fn check(bench: &Bench, further_folder: Option<String>) {
    let mut contracts: Vec<PathBuf> = AGREEMENTS.iter().map(|name| corpus(&format!("{name}.tca"))).collect();
    if let Some(folder) = further_folder {
        let files = fs::read_dir(folder).expect("`--contracts` names a folder").map(|entry| entry.unwrap().path());
        contracts.extend(files.filter(|path| path.extension().is_some_and(|extension| extension == "tca")));
        contracts[AGREEMENTS.len()..].sort();
    }
    let [unit] = bench.medians(3, [bench.unit()]);
    println!("\nThe unit: {unit}\n\n| check | cost | units | settled |");
    for contract in &contracts {
        let name = contract.file_stem().unwrap().display();
        let settled = Report::of(bench, &["check"], contract).settled();
        println!("| {name} | {} | {settled} |", measure(bench, &["check"], &[contract]));
    }
}

/// The cloud example, and the same with its invoices and claims as instances.
pub fn for_each(bench: &Bench) {
    let plain = include_str!("../../examples/cloud-service.tca");
    let edits: Vec<[String; 2]> = serde_json::from_str(&fs::read_to_string(corpus("for-each.json")).unwrap()).unwrap();
    let with_instances = edits.iter().fold(plain.to_owned(), |text, [old, new]| text.replace(old, new));
    let files = [bench.write("plain.tca", plain), bench.write("instances.tca", &with_instances)];
    let [first, second] = files.each_ref().map(|file| command(&bench.tca, &["check"], &[file]));
    let [unit, without, with] = bench.medians(3, [bench.unit(), first, second]);
    for (name, file, cost) in [("cloud example", &files[0], without), ("with instances", &files[1], with)] {
        let settled = Report::of(bench, &["check"], file).settled();
        println!("| {name} | {cost} | {:.1} | {settled} |", cost.seconds / unit.seconds);
    }
}

pub fn fixes(bench: &Bench) {
    println!("\n| --fixes | mistake | cost | units | conflicts with a fix | settled |");
    let unchanged = AGREEMENTS.map(|name| Variant { contract: name.to_owned(), gist: None, edits: Vec::new() });
    for variant in unchanged.into_iter().chain(Variant::all_in("mistakes.jsonl")) {
        let contract = bench.write("mistaken.tca", &variant.text());
        let report = Report::of(bench, &["check", "--fixes"], &contract);
        let to_fix = || report.conflicts.iter().filter(|conflict| !conflict.allowed);
        let fixed = to_fix().filter(|conflict| !conflict.fixes.is_empty()).count();
        let mistake = variant.gist.as_deref().unwrap_or("none");
        let cost = measure(bench, &["check", "--fixes"], &[&contract]);
        println!(
            "| {} | {mistake} | {cost} | {fixed} of {} | {} |",
            variant.contract,
            to_fix().count(),
            report.settled()
        );
    }
}

pub fn redlines(bench: &Bench) {
    println!("\n| diff | edits | cost | units | changes | of them only possible |");
    for redline in Variant::all_in("redlines.jsonl") {
        let old = bench.write("old.tca", &agreement(&redline.contract));
        let new = bench.write("new.tca", &redline.text());
        let report: Value = bench.json(&["diff"], &[&old, &new]);
        let changes = report["changes"].as_array().unwrap();
        let possible = changes.iter().filter(|change| change["status"] == "possible").count();
        let cost = measure(bench, &["diff"], &[&old, &new]);
        println!("| {} | {} | {cost} | {} | {possible} |", redline.contract, redline.edits.len(), changes.len());
    }
}
