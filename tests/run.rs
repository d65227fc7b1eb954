//! `tca run` as a process. What logs may look like is tested in `src/log`.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

const CONTRACT: &str = "party B, S\naction order, deliver\nrule delivery: after B.order, S must deliver within 10d\n";

fn command(folder: &TempDir, contract: &str, log: &str) -> Command {
    fs::write(folder.path().join("c.tca"), contract).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_tca"));
    command.current_dir(folder).env("NO_COLOR", "1").args(["run", "c.tca", log]);
    command
}

/// The status, standard output and standard error.
fn run(name: &str, log: &str, flags: &[&str]) -> (i32, String, String) {
    run_with(CONTRACT, name, log, flags)
}

fn run_with(contract: &str, name: &str, log: &str, flags: &[&str]) -> (i32, String, String) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join(name), log).unwrap();
    let output = command(&folder, contract, name).args(flags).output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn json_gives_each_case_and_a_summary() {
    let log = "case,time,party,action\n1,2026-03-01,B,order\n2,2026-03-05,B,order\n1,2026-03-12,S,deliver\n2,2026-03-12,S,delivr\n";
    let (status, out, errors) = run("log.csv", log, &["--format", "json"]);
    let (line, clause, text) = (3, "delivery", "S must deliver within 10d");
    let due = |deadline| {
        json!([{
            "path": "c.tca", "line": line, "clause": clause, "text": text, "deadline": deadline, "inclusive": true,
            "instance": null,
        }])
    };
    let columns = ["case", "time", "party", "action"].map(|name| json!({ "holds": name, "name": name }));
    let breach = json!({
        "step": 2, "row": 4, "time": "2026-03-12T00:00:00", "event": "S.deliver", "line": line, "clause": clause,
        "path": "c.tca", "text": text, "provided_for": false, "deadline": "2026-03-11T00:00:00", "inclusive": true,
        "done": "2026-03-12T00:00:00", "late_by": "1d", "instance": null,
    });
    let late_by = json!({ "median": "1d", "most": "1d", "median_seconds": 86400.0, "most_seconds": 86400.0 });
    let expected = json!({
        "cases": [
            { "case": "1", "violated_at": 2, "row": 4, "time": "2026-03-12T00:00:00", "event": "S.deliver",
              "violations": due("2026-03-11T00:00:00"), "open": [], "breaches": [breach], "pending": [] },
            { "case": "2", "violated_at": null, "row": null, "time": null, "event": null, "violations": [],
              "open": due("2026-03-15T00:00:00"), "breaches": [], "pending": due("2026-03-15T00:00:00") },
        ],
        "summary": [{
            "path": "c.tca", "line": line, "clause": clause, "text": text, "violated": 1, "open": 1, "applied": 2,
            "met": 0, "pending": 1, "breached": 1, "rate": 0.5, "late": 1, "late_by": late_by, "unsettled": 0,
        }],
        "undeclared": [{ "event": "S.delivr", "rows": 1, "first_row": 5, "suggestion": "S.deliver" }],
        "undeclared_rows": 1,
        "read": { "format": "CSV", "columns": columns, "rows": 4, "matched": 3, "cases": 2 },
        "warnings": [errors.lines().last().unwrap().strip_prefix("warning: ")],
    });
    assert_eq!((status, serde_json::from_str::<Value>(&out).unwrap()), (1, expected));
    assert!(errors.contains("did you mean `S.deliver`?"), "{errors}");
}

#[test]
fn a_trace_is_one_case() {
    let (status, out, _) = run("t.trace", "0 B.order\n10d S.deliver\n", &["--format", "json"]);
    let cases = &serde_json::from_str::<Value>(&out).unwrap()["cases"];
    assert_eq!((status, cases.as_array().unwrap().len()), (0, 1));
    assert_eq!(
        (&cases[0]["case"], &cases[0]["violated_at"], &cases[0]["violations"]),
        (&json!(null), &json!(null), &json!([]))
    );
}

#[test]
fn bad_input_has_status_2_and_no_verdict() {
    let inputs = [
        ("t.trace", "0 B.ordr", "did you mean `order`?"),
        ("t.TRACE", "time,party,action", "t.TRACE:1:1"),
        ("log.csv", "time,party,action\n0,B,order\nlater,S,deliver", "log.csv:3: `later` is not a time"),
        ("log.xlsx", "PK\u{3}\u{4}", "save it as CSV"),
    ];
    for (name, log, message) in inputs {
        let (status, out, errors) = run(name, log, &[]);
        assert_eq!((status, out.as_str()), (2, ""));
        assert!(errors.contains(message), "{errors}");
    }
}

#[test]
fn a_name_in_the_log_cannot_steer_the_terminal() {
    let (_, out, errors) =
        run("log.csv", "case,time,party,action\n\u{1b}[2J,0,B,\u{1b}[2J\n\u{1b}[2J,0,B,order\n", &[]);
    assert!(out.starts_with("\\u{1b}[2J: no violation") && errors.contains("B.\\u{1b}[2J"), "{out}{errors}");
}

#[test]
fn a_stream_tells_a_violation_once_and_before_it_ends() {
    let folder = TempDir::new().unwrap();
    let mut child = command(&folder, CONTRACT, "-").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    input.write_all(b"case,time,party,action\r\na,0,B,order\r\na,11d,S,deliver\r\n").unwrap();
    let mut text = String::new();
    output.read_line(&mut text).unwrap();
    assert_eq!(text, "a: violated at step 2: S.deliver at 11d (<stdin>:3)\n");
    drop(input);
    output.read_to_string(&mut text).unwrap();
    assert_eq!((text.matches("violated at").count(), child.wait().unwrap().code()), (1, Some(1)));
    assert!(text.ends_with("1 case, 1 violated\n"), "{text}");
}

#[test]
fn an_ordered_stream_tells_of_a_silent_case_before_it_ends() {
    let folder = TempDir::new().unwrap();
    let mut command = command(&folder, CONTRACT, "-");
    let mut child = command.arg("--ordered").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let (mut input, mut output) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    input.write_all(b"case,time,action\na,2026-03-01,order\nb,2026-03-12,order\n").unwrap();
    let mut text = String::new();
    output.read_line(&mut text).unwrap();
    assert_eq!(text, "a: violated at step 2: time passes until 2026-03-12T00:00:00 (<stdin>:3)\n");
    // A bad row ends the run though the stream stays open.
    input.write_all(b"c,2026-03-11,order\n").unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(2));
}

#[test]
fn the_first_violation_keeps_its_fields_when_judging_goes_on() {
    let contract = "party A\naction open, reply, close, bill\nrule first: after A.open, A must reply within 1h
        rule fix: after A.open, A must close within 4h\nrule last: after A.close, A must bill";
    let log = "time,action\n0,open\n2h,reply\n10h,close";
    let report: Value = serde_json::from_str(&run_with(contract, "log.csv", log, &["--format", "json"]).1).unwrap();
    let each = |list: &Value, field| list.as_array().unwrap().iter().map(|it| it[field].clone()).collect::<Value>();
    let (case, summary) = (&report["cases"][0], &report["summary"]);
    assert_eq!([each(&case["violations"], "line"), each(&case["breaches"], "line")], [json!([3]), json!([3, 4])]);
    assert_eq!([each(&case["open"], "line"), each(&case["pending"], "line")], [json!([]), json!([5])]);
    assert_eq!([each(summary, "violated"), each(summary, "breached")], [json!([1, 0, 0]), json!([1, 1, 0])]);
}

#[test]
fn a_breach_that_is_provided_for_has_status_1_and_a_deadline_as_people_say_it() {
    let contract = "party A\naction ask, pay, fine\ncalendar { zone \"America/New_York\" }
        rule r: after A.ask, A must pay within 2 business days, otherwise A must fine";
    let (status, out, _) =
        run_with(contract, "log.csv", "time,action\n2027-01-01 22:00,ask\n2027-01-06 09:00,pay", &[]);
    let expected = "breached at step 2: A.pay at 2027-01-06T09:00:00-05:00 (log.csv:3)
  `A must pay within 2 business days` (c.tca:4) was due by the end of Tue 5 Jan 2027, and done 1 business day late; the contract provides for that
  `A must fine` (c.tca:4) is open, with no deadline\n";
    assert_eq!((status, out.as_str()), (1, expected));
}

#[test]
fn an_unsettled_case_is_no_pass() {
    let contract = "party A\naction pay\nfact frozen\nrule r: A must not pay while frozen";
    let log = "case,time,action,frozen\na,0,pay,no\nb,0,pay,";
    let (status, out, _) = run_with(contract, "log.csv", log, &[]);
    assert!(status == 2 && out.contains("b: unsettled, since it has no value for `frozen`"), "{out}");
    assert_eq!(run_with(contract, "log.csv", log, &["--fact", "frozen=no"]).0, 0);
}

#[test]
fn csv_has_a_row_for_each_breach_and_no_formula() {
    let log = "case,time,action\n\"=1+1;@x,\"\"\",0,order\n-2,0,order\n-2,11d,deliver\nok,5d,order";
    let (status, out, _) = run("log.csv", log, &["--format", "csv", "--until", "12d"]);
    let expected = r#"case,step,row,time,event,clause,line,text,provided_for,deadline,done,late_by,late_seconds
"'=1+1;'@x,""",2,,12d,"wait","delivery",3,"S must deliver within 10d",false,10d,,,
"'-2",2,4,11d,"S.deliver","delivery",3,"S must deliver within 10d",false,10d,11d,1d,86400
"#;
    assert_eq!((status, out.as_str()), (1, expected));
}

#[test]
fn a_duty_that_can_pause_is_breached_when_it_is_imposed_after_its_date() {
    let contract = "party A\naction a, b\nfact u\nrule r: after A.b, A must a by 2027-10-29 unless u\n";
    let steps = "2028-01-01T00:00 A.b\n2028-01-01T00:00 wait\n";
    assert_eq!(run_with(contract, "late.trace", steps, &[]).0, 1);
    assert_eq!(run_with(contract, "late.trace", &format!("given u = yes\n{steps}"), &[]).0, 0);
}

/// Thirty cases, in two months and two regions. Those whose number is a multiple of ten are late by that many days.
fn deliveries() -> String {
    let rows = (1..=30).map(|case| {
        let month = 1 + case % 3 / 2;
        let delivered = if case % 10 == 0 { 11 + case / 10 } else { 2 };
        let region = ["<b>north", "south"][case % 2];
        format!("c{case},2026-0{month}-01,order,{region}\nc{case},2026-0{month}-{delivered:02},deliver,\n")
    });
    String::from("case,time,action,region\n") + &rows.collect::<String>()
}

#[test]
fn many_clean_cases_are_only_counted() {
    let (_, out, _) = run("log.csv", &deliveries(), &[]);
    assert!(!out.contains("no violation") && out.contains("not listed: 27 cases with nothing"), "{out}");
    assert_eq!(out.matches(": violated at").count(), 3);
    assert_eq!(run("log.csv", &deliveries(), &["--all-cases"]).1.matches("no violation").count(), 27);
}

#[test]
fn groups_are_in_every_format() {
    let by_month = |format| run("log.csv", &deliveries(), &["--by", "month", "--format", format]).1;
    let expected = r#""month",clause,line,text,per,applied,met,open,breached,rate,late,median_late_seconds,most_late_seconds,unsettled
"2026-01","delivery",3,"S must deliver within 10d","case",20,18,0,2,0.1,2,172800,259200,0
"2026-02","delivery",3,"S must deliver within 10d","case",10,9,0,1,0.1,1,172800,172800,0
"#;
    assert_eq!(by_month("csv"), expected);
    assert!(by_month("text").contains("\n2026-02       10    9     0         1  10.0%     1"), "{}", by_month("text"));
    let group = &serde_json::from_str::<Value>(&by_month("json")).unwrap()["groups"][1];
    assert_eq!(
        [&group["by"], &group["cases"], &group["summary"][0]["breached"]],
        [&json!({"month": "2026-02"}), &json!(10), &json!(1)]
    );
}

#[test]
fn the_page_has_charts_and_the_worst_cases_and_takes_names_for_text() {
    let log = deliveries().replace("c30", "<script>\u{202E}");
    let (status, page, _) = run("log.csv", &log, &["--format", "html", "--by", "region"]);
    assert_eq!(status, 1);
    for part in ["Violated: 3 of 30 cases (10.0%)", "2026-02-01: 1 of 10 breached", "1d to 3d", "&lt;b&gt;north"] {
        assert!(page.contains(part), "{part}\n{page}");
    }
    let worst = ["&lt;script&gt;\\u{202e}", "c20", "c10"].map(|name| page.find(&format!("<bdi>{name}<")).unwrap());
    assert!(worst.is_sorted() && ["<script", "<b>", "://", "url("].iter().all(|part| !page.contains(part)));
}

#[test]
fn a_log_with_skipped_rows_is_never_clean() {
    let log = "case,time,action\na,0,order\na,1d,deliver\nTotal,,2";
    assert!(run("log.csv", log, &[]).2.contains("`--skip-bad-rows` judges"));
    let (status, out, errors) = run("log.csv", log, &["--skip-bad-rows"]);
    assert!(out.starts_with("a: no violation in the rows that were read") && out.ends_with("; 1 bad row not judged\n"));
    assert!(status == 2 && errors.contains("warning: skipped log.csv:4: this row has no time"), "{errors}");
    let report: Value = serde_json::from_str(&run("log.csv", log, &["--skip-bad-rows", "--format", "json"]).1).unwrap();
    assert_eq!(report["skipped"], json!([{ "row": 4, "message": "this row has no time" }]));
    assert!(!run("log.csv", log, &["--skip-bad-rows", "--format", "html"]).1.contains("Nothing is breached"));
}

#[test]
fn a_named_zone_needs_no_database_on_the_machine() {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("log.csv"), "time,action\n2026-03-02T09:00[Europe/Malta],order").unwrap();
    let output = command(&folder, CONTRACT, "log.csv").env("TZDIR", folder.path()).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("due by 2026-03-12T08:00:00Z"));
}

#[test]
fn every_format_names_the_instance() {
    let contract = "party B, S\naction order, deliver for each order
        rule delivery for each order: after B.order, S must deliver within 10d";
    let log = "time,action,Order ID\n0,order,a\n1d,order,b 2\n2d,deliver,a\n12d,deliver,b 2\n13d,order,c";
    let out = |format| run_with(contract, "log.csv", log, &["--format", format]).1;
    let expected = "violated at step 4: S.deliver(\"b 2\") at 12d (log.csv:5)
  `S must deliver within 10d` (c.tca:3) for order b 2 was due by 11d, and done 1d late
  `S must deliver within 10d` (c.tca:3) for order c is due by 23d

  per  applied  met  open  breached   rate  late  by median  by most  norm
order        3    1     1         1  33.3%     1         1d       1d  `S must deliver within 10d` (c.tca:3)

1 case, 1 violated\n";
    assert_eq!(out("text"), expected);
    let report: Value = serde_json::from_str(&out("json")).unwrap();
    let (case, summary) = (&report["cases"][0], &report["summary"][0]);
    assert_eq!([&case["breaches"][0]["instance"], &case["pending"][0]["instance"]], ["b 2", "c"]);
    assert_eq!([&summary["applied"], &summary["instances"]["applied"], &summary["instances"]["late"]], [1, 3, 1]);
    assert!(out("csv").contains("late_seconds,instance\n") && out("csv").ends_with(",1d,86400,\"b 2\"\n"));
    let duties = r#"case,instance,clause,line,text,status,start,deadline,done,late_by,late_seconds,provided_for
"","a","delivery",3,"S must deliver within 10d",met,0,10d,2d,,,
"","b 2","delivery",3,"S must deliver within 10d",late,1d,11d,12d,1d,86400,false
"","c","delivery",3,"S must deliver within 10d",open,13d,23d,,,,
"#;
    assert_eq!(out("duties"), duties);
    assert!(out("html").contains("Due by 11d for order b 2, and done 1d late."));
}

#[test]
fn a_duty_whose_delay_is_running_is_pending() {
    let contract =
        "party A\naction open, close\nrule fix: 13 calendar days after A.open, A must close within 1 business day";
    let out = |format| run_with(contract, "log.csv", "time,action\n2026-03-07 10:00,open", &["--format", format]).1;
    assert!(
        out("text").ends_with("starts at the end of Fri 20 Mar 2026, and is then due by the end of Mon 23 Mar 2026\n")
    );
    let pending = &serde_json::from_str::<Value>(&out("json")).unwrap()["cases"][0]["pending"][0];
    assert_eq!(
        [&pending["starts"], &pending["deadline"]],
        ["2026-03-20T23:59:59.999999999Z", "2026-03-23T23:59:59.999999999Z"]
    );
}
