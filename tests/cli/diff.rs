//! `tca diff`, and the hint on redundant rules.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Ran, checked, command, field, finish};

const OLD: &str = "party Buyer, Seller
action order, deliver, resell
rule delivery: after Buyer.order, Seller must deliver within 10 days
rule keep: Buyer must not resell
";

fn diff(files: &[(&str, &str)], arguments: &[&str]) -> Ran {
    let folder = TempDir::new().unwrap();
    for (name, text) in [("old.tca", OLD)].iter().chain(files) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    finish(command(&[&["diff"], arguments].concat()).current_dir(&folder), OLD)
}

#[test]
fn each_edit_is_told_with_who_gains_or_loses() {
    let new = OLD.replace("10 days", "7 days").replace("not resell", "not resell for 30d");
    let ran = diff(&[("new.tca", &new)], &["old.tca", "new.tca"]);
    let expected = "delivery: within 10 days -> 7 days (new.tca:3)
  Seller loses: after Buyer.order at 0, Seller is now too late to deliver at 8d

keep: adds `for 30d` (new.tca:4)
  Buyer gains: Buyer is now free to resell at 31d

from old.tca to new.tca: 2 edits; Seller loses by 1, Buyer gains by 1
";
    assert_eq!((ran.status, ran.out.as_str()), (1, expected));
}

#[test]
fn a_holiday_file_is_compared_by_its_content() {
    let calendar =
        |date| format!("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART;VALUE=DATE:{date}\nEND:VEVENT\nEND:VCALENDAR\n");
    let contract = |file| format!("{}calendar {{ holidays \"{file}\" }}\n", OLD.replace("10 days", "2 business days"));
    let texts = [contract("a.ics"), contract("b.ics"), contract("c.ics"), calendar(20270503), calendar(20270603)];
    let names = ["a.tca", "b.tca", "c.tca", "a.ics", "c.ics"];
    let mut files: Vec<(&str, &str)> = names.into_iter().zip(texts.iter().map(String::as_str)).collect();
    files.push(("b.ics", &texts[3]));
    assert_eq!(diff(&files, &["a.tca", "b.tca"]).out, "from a.tca to b.tca: no edits; nobody gains or loses\n");
    assert!(diff(&files, &["a.tca", "c.tca"]).out.contains("1 edit; Seller gains, Seller loses"));
}

#[test]
fn the_page_has_the_redline_and_keeps_folders_and_markup_out() {
    let new = format!("contract \"<script>\"\n{}", OLD.replace("10 days", "7 days, otherwise Seller must not resell"));
    let ran = diff(&[("new.tca", &new)], &["./././old.tca", "./././new.tca", "--format", "html"]);
    assert_eq!(ran.status, 1);
    for shown in
        ["<h1>&lt;script&gt;</h1>", ">10 days</del>", "Seller loses", "Only the later version says what follows"]
    {
        assert!(ran.out.contains(shown), "{shown}");
    }
    assert!(!ran.out.contains("././") && !ran.out.contains("<script"));
}

#[test]
fn a_norm_of_an_imported_file_has_its_path() {
    let amended = "import \"old.tca\"\nremove keep\n";
    let files = [("a.tca", "import \"old.tca\"\n"), ("b.tca", amended)];
    let ran = diff(&files, &["a.tca", "b.tca", "--format", "json"]);
    let change = json!({
        "direction": "looser", "status": "confirmed", "party": "Buyer",
        "norm": {"path": "old.tca", "line": 4, "clause": "keep", "text": "Buyer must not resell"},
        "witness": ["0 Buyer.resell"], "story": "Buyer.resell at 0",
    });
    let effect = json!({
        "party": "Buyer", "direction": "gains", "status": "confirmed", "norm": change["norm"],
        "witness": ["0 Buyer.resell"], "story": "Buyer is now free to resell at 0",
    });
    let edit = json!({
        "name": "keep", "kind": "rule", "label": null, "change": "removed", "path": "old.tca", "line": 4,
        "old": "rule keep: Buyer must not resell", "new": null, "summary": "removed `rule keep: Buyer must not resell`",
        "with": [], "unjudged": null, "effects": [effect],
    });
    let expected = json!({"edits": [edit], "changes": [change], "notes": []});
    assert_eq!(serde_json::from_str::<Value>(&ran.out).unwrap(), expected);
}

#[test]
fn the_status_tells_no_change_from_an_unsettled_one_and_from_bad_input() {
    let (renamed, shorter) = (OLD.replace("keep", "no_resale"), OLD.replace("10", "7"));
    let files = [("renamed.tca", renamed.as_str()), ("shorter.tca", &shorter), ("broken.tca", "rule r: Nobody may go")];
    for (arguments, status, said) in [
        (&["-", "renamed.tca"][..], 0, "no edits; nobody gains or loses"),
        (&["old.tca", "shorter.tca", "--budget", "0"], 1, "not settled whether Seller loses"),
        (&["old.tca", "broken.tca"], 2, "Nobody"),
        (&["absent.tca", "old.tca"], 2, "cannot read absent.tca"),
        (&["-", "-"], 2, "only one"),
    ] {
        let ran = diff(&files, arguments);
        assert_eq!(ran.status, status, "{arguments:?}");
        assert!(if status == 2 { &ran.err } else { &ran.out }.contains(said), "{arguments:?}: {}{}", ran.out, ran.err);
    }
}

#[test]
fn a_redundant_rule_is_a_hint_that_fails_no_check() {
    let text = format!("{OLD}rule at_first: Buyer must not resell for 20 days\n");
    let (status, report) = checked(text, &["--deny-warnings"]);
    assert_eq!((status, field(&report["diagnostics"], "severity")), (0, vec!["hint"]));
    assert_eq!(
        field(&report["diagnostics"], "message"),
        ["the rule `at_first` is redundant: `keep` already covers it"]
    );
}
