//! The language server as an editor meets it: `cargo bench --bench editing`.

#[path = "../tests/common/client.rs"]
mod client;
#[path = "../tests/common/workload.rs"]
mod workload;

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use client::{Client, at, place, range};
use fastrand::Rng;
use serde_json::{Value, json};

const TCA: &str = env!("CARGO_BIN_EXE_tca");
const RUNS: usize = 11;
const ROUNDS: usize = 5;
const EDITS_IN_A_ROUND: usize = 200;
const FRESH_NAMES: usize = 10_000;

fn main() {
    let supply = workload::contract("supply", 1000, false);
    println!("One-character edits, from didChange to the settled diagnostics");
    println!("| workload | edit | cold check | median | 95th percentile | of a cold check |");
    for (family, size, files) in [("supply", 1000, 1), ("supply", 10_000, 1), ("terms", 1200, 1), ("terms", 1200, 20)] {
        keystrokes(family, size, files);
    }
    hover(&supply);
    memory();
    while_searching();
}

fn start() -> Client {
    let mut client = Client::spawn(TCA);
    client.initialize(json!({"capabilities": {"experimental": {"tcaStatus": true}}}));
    client
}

/// Waits for the verdict on the latest version, which follows its diagnostics.
fn verdict(client: &mut Client) -> Value {
    let version = client.version;
    let status = client.notice("tca/status", |status| status["version"] == version && status["state"] != "checking");
    client.unread.clear();
    status
}

fn milliseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1000.0
}

fn percentile(mut times: Vec<f64>, percent: usize) -> f64 {
    times.sort_by(f64::total_cmp);
    times[(times.len() * percent).div_ceil(100) - 1]
}

fn median(mut run: impl FnMut() -> f64) -> f64 {
    percentile((0..RUNS).map(|_| run()).collect(), 50)
}

fn cold_check(contract: &Path) -> f64 {
    let check = || Command::new(TCA).arg("check").arg(contract).stdout(Stdio::null()).stderr(Stdio::null()).status();
    median(|| milliseconds(|| assert!(check().unwrap().success())))
}

/// Writes all parts but the last beside `main`, and gives the last, which imports them. Parts end at blank lines.
fn split(text: &str, files: usize, main: &Path) -> String {
    let (paragraphs, mut last) = (text.split_inclusive("\n\n").collect::<Vec<_>>(), String::new());
    let part =
        |index: usize| paragraphs[index * paragraphs.len() / files..(index + 1) * paragraphs.len() / files].concat();
    for index in 0..files - 1 {
        fs::write(main.with_file_name(format!("part{index}.tca")), part(index)).unwrap();
        last += &format!("import \"part{index}.tca\"\n");
    }
    last + &part(files - 1)
}

/// Where in a rule a character is typed, and what it replaces.
type Slip = fn(&mut Rng, &str) -> Option<(Range<usize>, char)>;

fn other_digit(rng: &mut Rng, rule: &str) -> Option<(Range<usize>, char)> {
    let lengths = [" within ", " for "].into_iter().filter_map(|word| Some(rule.find(word)? + word.len()));
    let digits = lengths.flat_map(|start| (start..).take_while(|&at| rule.as_bytes()[at].is_ascii_digit()));
    let at = rng.choice(digits.collect::<Vec<_>>())?;
    Some((at..at + 1, rng.choice(('1'..='9').filter(|&digit| !rule[at..].starts_with(digit)).collect::<Vec<_>>())?))
}

fn stray_letter(rng: &mut Rng, rule: &str) -> Option<(Range<usize>, char)> {
    let at = rng.usize(..rule.len());
    Some((at..at, rng.lowercase()))
}

/// Makes each slip in a rule taken at random, and takes it back. Gives the time of each of those edits.
fn slips(main: &Path, slip: Slip, rng: &mut Rng) -> Vec<f64> {
    let (text, uri, mut client) = (fs::read_to_string(main).unwrap(), format!("file://{}", main.display()), start());
    let rules: Vec<(usize, &str)> = text.lines().enumerate().filter(|(_, line)| line.starts_with("rule ")).collect();
    client.open_as(&uri, &text);
    verdict(&mut client);
    let mut edit = |line, columns: Range<usize>, text: &str| {
        client.version += 1;
        let change = json!({"range": range((line, columns.start), (line, columns.end)), "text": text});
        let params = json!({"textDocument": {"uri": uri, "version": client.version}, "contentChanges": [change]});
        let mut status = Value::Null;
        let time = milliseconds(|| {
            client.notify("textDocument/didChange", params);
            status = verdict(&mut client);
        });
        (status, time)
    };
    let mut times = Vec::new();
    while times.len() < EDITS_IN_A_ROUND {
        let (line, rule) = rules[rng.usize(..rules.len())];
        let Some((columns, typed)) = slip(rng, rule) else { continue };
        let (status, time) = edit(line, columns.clone(), &typed.to_string());
        assert!(status["state"] == "settled" || (typed.is_alphabetic() && status["state"] == "errors"), "{status}");
        times.push(time);
        let (status, time) = edit(line, columns.start..columns.start + 1, &rule[columns]);
        assert_eq!((&status["state"], &status["conflicts"]), (&json!("settled"), &json!(0)));
        times.push(time);
    }
    times
}

/// A machine's speed drifts, so each round's edits are set against cold checks made just before it.
fn keystrokes(family: &str, size: usize, files: usize) {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.tca");
    fs::write(&main, split(&workload::contract(family, size, false), files, &main)).unwrap();
    let title = format!("`{family} {size}`{}", if files > 1 { format!(" in {files} files") } else { String::new() });
    for (kind, slip) in [("a digit", other_digit as Slip), ("a stray letter", stray_letter)] {
        let (mut rng, mut colds, mut times, mut ratios) = (Rng::with_seed(0), Vec::new(), Vec::new(), Vec::new());
        for _ in 0..ROUNDS {
            let (cold, round) = (cold_check(&main), slips(&main, slip, &mut rng));
            colds.push(cold);
            ratios.extend(round.iter().map(|time| time / cold));
            times.extend(round);
        }
        let [cold, middle, slow] = [percentile(colds, 50), percentile(times.clone(), 50), percentile(times, 95)];
        println!("| {title} | {kind} | {cold:.1} ms | {middle:.1} ms | {slow:.1} ms | {:.2} |", percentile(ratios, 95));
    }
}

fn hover(supply: &str) {
    let open_and_hover = |text: &str, name: &str, expected: &str| {
        let cursor = at(place(text, text.find(name).unwrap()));
        median(|| {
            let mut client = start();
            milliseconds(|| {
                client.open(text);
                let status = verdict(&mut client);
                assert_eq!((&status["state"], &status["conflicts"]), (&json!("settled"), &json!(0)));
                let hover = client.request("textDocument/hover", cursor.clone());
                assert!(hover["contents"]["value"].as_str().unwrap().contains(expected));
            })
        })
    };
    let carry = open_and_hover(&workload::contract("carry", 40, false), "s40 {", "inherited from `asked39`");
    let supply = open_and_hover(supply, "delivery50:", "Seller must deliver50");
    println!("From didOpen to the settled verdict and a hover, in a new server");
    println!("  carry 40 {carry:.1} ms; supply 1000 {supply:.1} ms; ratio {:.2}", carry / supply);
}

/// A line of `/proc/PID/status`, where the system has that.
fn megabytes(client: &Client, field: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{}/status", client.process.as_ref()?.id())).ok()?;
    let kilobytes = status.lines().find_map(|line| line.strip_prefix(field))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? / 1024.0)
}

/// Each edit brings new names and a new deadline, and is checked to the end.
fn memory() {
    let mut client = start();
    client.open(&format!("\n{}", workload::contract("supply", 100, false)));
    println!("Resident memory over {FRESH_NAMES} edits with fresh names in supply 100");
    let mut sizes = Vec::new();
    for edit in 1..=FRESH_NAMES {
        let line = format!(
            "action fresh{edit}; rule duty{edit}: Buyer must fresh{edit} within {edit}d; \
             rule ban{edit}: after Buyer.fresh{edit}, Buyer must not fresh{edit}"
        );
        client.edit(range((0, 0), (0, 1000)), &line);
        assert_eq!(verdict(&mut client)["state"], "settled");
        if edit % (FRESH_NAMES / 5) == 0 {
            let Some(size) = megabytes(&client, "VmRSS:") else { return println!("  not measured: there is no /proc") };
            println!("  after {edit}: {size:.1} MB");
            sizes.push(size);
        }
    }
    println!("  the last is {:.2} times the second", sizes[4] / sizes[1]);
}

fn while_searching() {
    let (mut client, text) = (start(), workload::contract("fischer", 25, false));
    let cursor = at(place(&text, text.find("inside {").unwrap()));
    client.open(&text);
    println!("Requests while fischer 25 is being searched");
    for method in client::REQUESTS {
        println!("  {method}: {:.1} ms", milliseconds(|| drop(client.request(method, cursor.clone()))));
    }
    assert_eq!(verdict(&mut client)["state"], "unsettled");
    if let Some(peak) = megabytes(&client, "VmHWM:") {
        println!("  peak memory until the verdict: {peak:.0} MB");
    }
}
