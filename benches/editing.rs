//! The language server, from an edit to the settled diagnostics. `docs/performance.md` has the options and the method.

#[path = "../tests/common/client.rs"]
mod client;
mod common;

use std::time::Instant;

use client::{Client, range};
use common::{AGREEMENTS, Bench, UNSETTLED_CODES, agreement, is_wanted, percentile, workload};
use serde_json::json;

const EDITS_OF_A_KIND: usize = 30;
const FRESH_NAMES: usize = 10_000;

/// From one line of a contract, that line before an edit and after it. `None` if the line does not suit such an edit.
type LineEdit = fn(&str) -> Option<[String; 2]>;

const KINDS: [(&str, LineEdit); 3] =
    [("changing a length", change_length), ("adding a rule", add_rule), ("deleting a rule", delete_rule)];

/// Adds one to the first number that is followed by a unit of time.
fn change_length(line: &str) -> Option<[String; 2]> {
    const UNITS: [&str; 8] = ["business", "calendar", "day", "hour", "week", "month", "year", "d "];
    if !["rule ", "period ", "const "].iter().any(|word| line.trim_start().starts_with(word)) {
        return None;
    }
    line.match_indices(' ').find_map(|(space, _)| {
        let (head, rest) = line.split_at(space + 1);
        let (digits, tail) = rest.split_at(rest.find(|character: char| !character.is_ascii_digit())?);
        let number: u32 = digits.parse().ok()?;
        if !UNITS.iter().any(|unit| tail.trim_start().starts_with(unit)) {
            return None;
        }
        Some([line.to_owned(), format!("{head}{}{tail}", number + 1)])
    })
}

fn delete_rule(line: &str) -> Option<[String; 2]> {
    if line.trim_start().starts_with("rule ") { Some([line.to_owned(), String::new()]) } else { None }
}

fn add_rule(line: &str) -> Option<[String; 2]> {
    delete_rule(line).map(|[with, without]| [without, with])
}

#[derive(PartialEq, Debug)]
enum Outcome {
    Errors,
    Settled,
    Unsettled,
}

/// Starts a server, and opens `text` in it.
fn open(program: &str, text: &str) -> Client {
    let mut client = Client::spawn(program);
    client.initialize(json!({"capabilities": {"experimental": {"tcaStatus": true}}}));
    client.open(text);
    client
}

/// Waits for the verdict on the latest version, which follows its diagnostics.
fn outcome(client: &mut Client) -> Outcome {
    let version = client.version;
    let status = client.notice("tca/status", |status| {
        status["version"] == version && (status["state"] == "errors" || status["verdict"].is_object())
    });
    let latest = client.unread.drain(..).rfind(|message| message["method"] == "textDocument/publishDiagnostics");
    let diagnostics = latest.iter().flat_map(|message| message["params"]["diagnostics"].as_array().unwrap());
    let mut codes = diagnostics.filter_map(|diagnostic| diagnostic["code"].as_str());
    if status["state"] == "errors" {
        Outcome::Errors
    } else if status["state"] == "unsettled" || codes.any(|code| UNSETTLED_CODES.contains(&code)) {
        Outcome::Unsettled
    } else {
        Outcome::Settled
    }
}

/// The seconds and the outcome of `edit` on lines taken at random. Each edit gets a new server, which cannot have seen
/// its result before. An edit from or to a text with errors is left out, since that takes less checking.
fn time_edits(program: &str, text: &str, edit: LineEdit) -> Vec<(f64, Outcome)> {
    let lines: Vec<&str> = text.split_inclusive('\n').collect();
    let mut order: Vec<usize> = (0..lines.len()).collect();
    fastrand::Rng::with_seed(0).shuffle(&mut order);
    let time_edit = |index: usize| {
        let [before, after] = edit(lines[index])?;
        let mut client = open(program, &[&lines[..index], &[&*before], &lines[index + 1..]].concat().concat());
        if outcome(&mut client) == Outcome::Errors {
            return None;
        }
        let started = Instant::now();
        client.edit(range((index, 0), (index + before.lines().count(), 0)), &after);
        match outcome(&mut client) {
            Outcome::Errors => None,
            outcome => Some((started.elapsed().as_secs_f64(), outcome)),
        }
    };
    order.into_iter().filter_map(time_edit).take(EDITS_OF_A_KIND).collect()
}

fn print_edits(bench: &Bench, program: &str, title: &str, text: &str) {
    for (kind, edit) in KINDS {
        let units = (0..5).map(|_| bench.run(&mut bench.unit()).seconds);
        let unit = percentile(units.collect(), 50);
        let (times, outcomes): (Vec<f64>, Vec<Outcome>) = time_edits(program, text, edit).into_iter().unzip();
        let [median, slow] = [50, 90].map(|percent| {
            let seconds = percentile(times.clone(), percent);
            format!("{:.1} ms | {:.2}", seconds * 1000.0, seconds / unit)
        });
        let settled = outcomes.iter().filter(|&outcome| *outcome == Outcome::Settled).count();
        println!("| {title} | {kind} | {median} | {slow} | {settled} of {} |", outcomes.len());
    }
}

/// The server's resident memory, where the system has `/proc`.
fn megabytes(client: &Client) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", client.process.as_ref()?.id())).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

/// Each edit brings new names and a new deadline, and is checked to the end.
fn print_memory(program: &str) {
    let mut client = open(program, &format!("\n{}", workload::contract("supply", 100, false)));
    println!("\n| edits with fresh names | the server's memory |");
    for edit in 1..=FRESH_NAMES {
        let line = format!(
            "action fresh{edit}; rule duty{edit}: Buyer must fresh{edit} within {edit}d; \
             rule ban{edit}: after Buyer.fresh{edit}, Buyer must not fresh{edit}"
        );
        client.edit(range((0, 0), (0, 1000)), &line);
        assert_eq!(outcome(&mut client), Outcome::Settled);
        if edit % (FRESH_NAMES / 5) == 0 {
            let Some(size) = megabytes(&client) else { return println!("not measured: there is no /proc") };
            println!("| {edit} | {size:.0} MB |");
        }
    }
}

fn main() {
    let bench = Bench::from_options();
    if is_wanted("edits") {
        println!("\n| contract | edit | median | units | 90th percentile | units | settled |");
        for name in AGREEMENTS {
            print_edits(&bench, &bench.tca, name, &agreement(name));
        }
        let terms = workload::contract("terms", 1200, false);
        print_edits(&bench, &bench.tca, "`terms 1200`", &terms);
        print_edits(&bench, &bench.released, "`terms 1200`, released", &terms);
    }
    if is_wanted("memory") {
        print_memory(&bench.tca);
    }
}
