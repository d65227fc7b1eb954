//! What programs written against a release rely on. Additions pass; a removal or a change of meaning fails.
//!
//! `release/` holds the examples of the first release, and the two `.jsonl` files beside it hold what that answered, as
//! [`pattern`]s. `second/` holds both for the second. Wording, particular witnesses and fixes, and counts of work are
//! left open. Change a line only to correct a wrong result.

#[path = "../common/client.rs"]
mod client;
mod library;
mod pattern;
mod second_library;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use client::Client;
use pattern::mismatch;

const PROGRAM: &str = env!("CARGO_BIN_EXE_tca");
const RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/release");
const SECOND_RELEASE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/compatibility/second");

fn records(lines: &str) -> impl Iterator<Item = (usize, Value)> {
    (1..).zip(lines.lines().map(|line| serde_json::from_str(line).unwrap()))
}

fn texts(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().map(|text| text.as_str().unwrap())
}

/// The status and the output of the record's command, under the names that a record gives them.
fn observe(record: &Value, folder: &str) -> Value {
    let mut command = Command::new(PROGRAM);
    command.args(texts(&record["arguments"])).current_dir(folder).env("NO_COLOR", "1");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // It may refuse before it has read everything.
    _ = child.stdin.take().unwrap().write_all(record["input"].as_str().unwrap_or_default().as_bytes());
    let ended = child.wait_with_output().unwrap();
    let output = String::from_utf8(ended.stdout).unwrap();
    json!({
        "arguments": record["arguments"],
        "input": record["input"],
        "status": ended.status.code(),
        "json": serde_json::from_str::<Value>(&output).ok(),
        "contains": texts(&record["contains"]).filter(|part| output.contains(part)).collect::<Vec<_>>(),
        "output": output,
    })
}

#[test]
fn commands_give_what_they_gave() {
    check_commands(include_str!("commands.jsonl"), RELEASE);
}

#[test]
fn commands_give_what_they_gave_in_the_second_release() {
    check_commands(include_str!("second/commands.jsonl"), SECOND_RELEASE);
}

#[test]
fn the_server_answers_as_it_did() {
    check_server(include_str!("server.jsonl"));
}

#[test]
fn the_server_answers_as_it_did_in_the_second_release() {
    let folder = client::file_uri(SECOND_RELEASE.as_ref());
    check_server(&include_str!("second/server.jsonl").replace("file:///RELEASE", &folder));
}

fn check_commands(lines: &str, folder: &str) {
    let mut faults = Vec::new();
    for (line, record) in records(lines) {
        if let Some(fault) = mismatch(&record, &observe(&record, folder)) {
            faults.push(format!("commands.jsonl:{line}: {}: {fault}", record["arguments"]));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn check_server(lines: &str) {
    let mut client = Client::spawn(PROGRAM);
    for (line, record) in records(lines) {
        let params = record["params"].clone();
        if let Some(method) = record["notify"].as_str() {
            client.notify(method, params);
        } else if let Some(method) = record["await"].as_str() {
            eprintln!("server.jsonl:{line}: waiting for {method} with {params}");
            client.notice(method, |given| mismatch(&params, given).is_none());
        } else {
            let method = record["request"].as_str().unwrap();
            let (field, given) = match client.try_request(method, params) {
                Ok(result) => ("result", result),
                Err(error) => ("error", error),
            };
            let pinned = record.get(field).unwrap_or_else(|| panic!("server.jsonl:{line}: {method} gave {given}"));
            assert_eq!(mismatch(pinned, &given), None, "server.jsonl:{line}: {method}");
        }
    }
    assert_eq!(client.wait_for_exit(), Some(0));
}
