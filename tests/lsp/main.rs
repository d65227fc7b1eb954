//! The protocol, against the real binary over standard input and output.

mod capabilities;
#[path = "../common/client.rs"]
mod client;
mod diff;
mod documents;
mod features;
mod imports;
mod lifecycle;
#[cfg(unix)]
mod links;
mod many;
mod queries;
mod sentences;
mod settings;
mod slow;
mod status;
mod text;
mod views;
#[path = "../common/workload.rs"]
mod workload;

use client::Client;
use serde_json::{Value, json};

const RESOURCE: &str = include_str!("../data/contracts/resource.tca");
/// Has one conflict, with a warning on each rule.
const TWO_RULES: &str = "party A\naction a\nrule r: A may a\nrule s: A must not a\n";

fn spawn() -> Client {
    Client::spawn(env!("CARGO_BIN_EXE_tca"))
}

fn start(capabilities: Value) -> Client {
    let mut client = spawn();
    client.initialize(json!({"processId": null, "rootUri": null, "capabilities": client::ordinary_with(capabilities)}));
    client
}

/// Where `part` first starts.
#[track_caller]
fn find(text: &str, part: &str) -> (usize, usize) {
    client::place(text, text.find(part).unwrap())
}

/// One field of each item.
#[track_caller]
fn each<'a>(items: &'a Value, pointer: &str) -> Vec<&'a Value> {
    items.as_array().unwrap().iter().map(|item| item.pointer(pointer).unwrap_or(&Value::Null)).collect()
}
