//! The `tca` binary, as a user or a script runs it.

mod agenda;
mod calendar;
mod check;
mod diff;
mod files;
mod formats;
mod grades;
mod imports;
mod limits;
mod queries;
mod text;
#[path = "../common/workload.rs"]
mod workload;

use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::Value;

const RESOURCE: &str = include_str!("../../examples/resource.tca");

struct Ran {
    status: i32,
    bytes: Vec<u8>,
    out: String,
    err: String,
}

fn command(arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tca"));
    command.args(arguments).env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").current_dir(env!("CARGO_MANIFEST_DIR"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    command
}

fn finish(command: &mut Command, input: impl AsRef<[u8]>) -> Ran {
    let mut child = command.spawn().unwrap();
    // It may refuse before it has read everything.
    child.stdin.take().unwrap().write_all(input.as_ref()).ok();
    let output = child.wait_with_output().unwrap();
    let [out, err] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes).into_owned());
    Ran { status: output.status.code().unwrap_or_else(|| panic!("killed: {err}")), bytes: output.stdout, out, err }
}

fn tca(arguments: &[&str], input: impl AsRef<[u8]>) -> Ran {
    finish(&mut command(arguments), input)
}

/// The status and the JSON of checking `input` with `flags`.
fn checked(input: impl AsRef<[u8]>, flags: &[&str]) -> (i32, Value) {
    let ran = tca(&[&["check", "--format", "json", "-"], flags].concat(), input);
    (ran.status, serde_json::from_str::<Value>(&ran.out).unwrap_or_else(|_| panic!("{}", ran.err))["files"][0].take())
}

fn field<'v>(list: &'v Value, name: &str) -> Vec<&'v str> {
    list.as_array().unwrap().iter().map(|item| item[name].as_str().unwrap()).collect()
}
