//! The generated contracts, beside the released tca and beside TChecker.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::{Bench, command, workload};
use crate::report::Report;

/// Each is a family and a size.
const WORKLOADS: [(&str, usize); 11] = [
    ("supply", 30),
    ("supply", 1000),
    ("supply", 10_000),
    ("terms", 1200),
    ("terms", 12_000),
    ("dated", 1200),
    ("stages", 10_000),
    ("clocks", 32),
    ("carry", 40),
    ("fischer", 8),
    ("opposed", 100),
];

/// A fast wrong answer is no result, so the workload and its faulty twin must first have exactly their known conflicts.
fn verified(bench: &Bench, family: &str, size: usize) -> PathBuf {
    let check = |faulty: bool| {
        let contract = bench.write("workload.tca", &workload::contract(family, size, faulty));
        let conflicts = Report::of(bench, &["check"], &contract).conflicts;
        let expected = if faulty || family == "opposed" { workload::faults(family, size) } else { 0 };
        assert!(conflicts.iter().all(|conflict| conflict.is_confirmed()), "{family} {size} is not settled");
        assert_eq!(conflicts.len(), expected, "{family} {size}");
        contract
    };
    check(true);
    check(false)
}

pub fn beside_release(bench: &Bench) {
    println!("\n| workload | tca | released | time |");
    let compare = |title: &str, subcommand: &str, files: &[&Path]| {
        let commands = [&bench.released, &bench.tca].map(|program| command(program, &[subcommand], files));
        let [released, cost] = bench.medians(3, commands);
        println!("| {title} | {cost} | {released} | {:.2}x |", cost.seconds / released.seconds);
    };
    for (family, size) in WORKLOADS {
        compare(&format!("`{family} {size}`"), "check", &[&verified(bench, family, size)]);
    }
    let terms = workload::contract("terms", 1200, false);
    let old = bench.write("old.tca", &terms);
    let new = bench.write("new.tca", &terms.replacen("within 10d", "within 9d", 1));
    let report: serde_json::Value = bench.json(&["diff"], &[&old, &new]);
    assert_eq!(report["changes"][0]["direction"], "stricter");
    compare("`tca diff` of `terms 1200`, with one deadline changed", "diff", &[&old, &new]);
}

/// TChecker gets the easier task: one pair, where `tca check` settles all, and grades and lints as well.
pub fn beside_tchecker(bench: &Bench, tck_reach: &str) {
    let contract = verified(bench, "fischer", 9);
    let network = contract.with_extension("tck");
    bench.run(&mut command(&bench.tca, &["export", "--format", "tchecker", "--pair", "0"], &[&contract]));
    fs::rename(bench.output(), &network).unwrap();

    let check = || command(&bench.tca, &["check"], &[&contract]);
    let mut on_one_core = check();
    on_one_core.env("RAYON_NUM_THREADS", "1");
    let tchecker = command(tck_reach, &["-a", "covreach", "-l", "conflict"], &[&network]);
    // While TChecker runs, a virtual machine hands back its idle memory, and the next process pays to have it again.
    let [_warm_up, all_cores, one_core, tchecker] = bench.medians(5, [check(), check(), on_one_core, tchecker]);
    let printed = fs::read_to_string(bench.output()).unwrap();
    assert!(printed.contains("REACHABLE false"), "{printed}");

    println!("\n| `fischer 9` | cost | TChecker takes |\n| TChecker | {tchecker} | |");
    for (title, cost) in [("tca", all_cores), ("tca on one core", one_core)] {
        println!("| {title} | {cost} | {:.0}x |", tchecker.seconds / cost.seconds);
    }
}
