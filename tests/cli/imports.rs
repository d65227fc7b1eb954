//! Contracts in several files.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Ran, command, field, finish};

const MASTER: &str = "party Buyer, Seller
action order, deliver, spare
fact urgent
const wait = 2 days
period blocked: from Buyer.order for wait
section supply while urgent {
  rule delivery: 5 days after Buyer.order if not Buyer.order, Seller must deliver within 5 days
}
rule cooling: after Buyer.order if not Buyer.order, Seller must not deliver for wait
claim early: sometimes blocked
";

fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in [("master.tca", MASTER)].iter().chain(files) {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

fn run(folder: &TempDir, arguments: &[&str], input: &str) -> Ran {
    finish(command(arguments).current_dir(folder), input)
}

/// Of `a.tca`.
fn report(files: &[(&str, &str)]) -> Value {
    let ran = run(&folder(files), &["check", "--format", "json", "a.tca"], "");
    serde_json::from_str::<Value>(&ran.out).unwrap()["files"][0].take()
}

/// Each as its code, its file and its line.
fn findings(files: &[(&str, &str)]) -> Vec<String> {
    let place = |it: &Value| {
        format!("{} {}:{}", it["code"].as_str().unwrap(), it["path"].as_str().unwrap_or("a.tca"), it["line"])
    };
    report(files)["diagnostics"].as_array().unwrap().iter().map(place).collect()
}

fn of_amendment(lines: &str) -> Vec<String> {
    findings(&[("a.tca", &format!("import \"master.tca\"\n{lines}"))])
}

#[test]
fn a_conflict_stands_in_the_file_that_brings_it_about() {
    assert_eq!(of_amendment(""), [""; 0]);
    assert_eq!(of_amendment("rule ban: Seller must not deliver"), ["conflict a.tca:2"]);
    assert_eq!(of_amendment("\nreplace const wait = 20 days"), ["conflict a.tca:3"]);
    let ban = ("terms/ban.tca", "party Seller; action deliver\nrule ban: Seller must not deliver");
    assert_eq!(findings(&[("a.tca", "import \"master.tca\"\nimport \"terms/ban.tca\""), ban]), ["conflict a.tca:2"]);
    let brought = ("terms/b.tca", "import \"../master.tca\"\nrule ban: Seller must not deliver");
    assert_eq!(findings(&[("a.tca", "import \"terms/b.tca\""), brought]), ["conflict terms/b.tca:2"]);
}

#[test]
fn every_format_names_both_files() {
    let files = [("a.tca", "import \"master.tca\"\nrule ban: Seller must not deliver")];
    let norms = &report(&files)["conflicts"][0]["norms"];
    assert_eq!(field(norms, "path"), ["master.tca", "a.tca"]);
    assert_eq!((&norms[0]["line"], &norms[1]["line"]), (&json!(7), &json!(2)));
    let folder = folder(&files);
    let text = run(&folder, &["check", "a.tca"], "").out;
    assert!(text.contains("a.tca:2:6") && text.contains("master.tca:7:"), "{text}");
    assert!(run(&folder, &["check", "--format", "sarif", "a.tca"], "").out.contains(r#"{"uri":"master.tca"}"#));
    let judged = run(&folder, &["run", "a.tca", "-"], "given urgent = yes\n0 Buyer.order\n11d wait\n");
    assert!(judged.out.contains("master.tca:7"), "{}{}", judged.out, judged.err);
}

#[test]
fn replace_and_remove_change_what_is_imported() {
    let ban = "rule ban: Seller must not deliver unless urgent\n";
    assert_eq!(of_amendment(&format!("{ban}replace rule delivery: Seller must deliver\nremove cooling")), [""; 0]);
    assert_eq!(of_amendment("rule ban: Seller must not deliver\nremove delivery"), [""; 0]);
    assert_eq!(of_amendment("replace rule absent: Seller may deliver"), ["import a.tca:2"]);
    assert_eq!(of_amendment("rule cooling: Seller may deliver"), ["duplicate a.tca:2"]);
    assert_eq!(of_amendment("remove blocked"), ["unknown-fact master.tca:10"]);
}

#[test]
fn names_may_be_declared_again_if_they_agree() {
    assert_eq!(of_amendment("party Seller; action order; fact urgent"), [""; 0]);
    assert_eq!(of_amendment("fact urgent: number"), ["duplicate a.tca:2"]);
}

#[test]
fn a_file_counts_once_and_only_its_importer_can_amend_an_amendment() {
    let amending = |days| format!("import \"master.tca\"\nreplace const wait = {days} days");
    let (one, three) = (amending(1), amending(3));
    let both = ("a.tca", "import \"b.tca\"\nimport \"./c.tca\"");
    assert_eq!(findings(&[both, ("b.tca", &one), ("c.tca", "import \"master.tca\"")]), [""; 0]);
    assert_eq!(findings(&[both, ("b.tca", &one), ("c.tca", &three)]), ["import c.tca:2"]);
    assert_eq!(
        findings(&[("a.tca", "import \"b.tca\"\nreplace const wait = 3 days"), ("b.tca", &amending(20))]),
        [""; 0]
    );
}

#[test]
fn a_bad_import_is_one_clear_error() {
    for (name, message) in [
        ("absent.tca", "cannot read absent.tca"),
        ("notes.txt", "only a `.tca` file"),
        ("a.tca", "a.tca imports a.tca"),
        ("b.tca", "a.tca imports b.tca imports a.tca"),
    ] {
        let main = format!("import \"{name}\"\nrule r: Buyer may order");
        let found = report(&[("a.tca", &main), ("notes.txt", MASTER), ("b.tca", "import \"a.tca\"")]);
        let messages = field(&found["diagnostics"], "message");
        assert!(found["valid"] == false && messages.len() == 1 && messages[0].contains(message), "{messages:?}");
    }
}

#[test]
fn the_flattening_is_one_file_with_the_amendments_made() {
    let amendment = "import \"master.tca\"\nfact urgent\nreplace const wait = 20 days\n\
                     replace rule delivery: after Buyer.order, Seller must deliver within 9 days";
    let folder = folder(&[("a.tca", amendment)]);
    let flat = run(&folder, &["flatten", "a.tca"], "").out;
    assert!(!flat.contains("import") && !flat.contains("replace") && !flat.contains("5 days"), "{flat}");
    assert!(run(&folder, &["check", "-"], &flat).out.contains("1 conflict"), "{flat}");
}

#[test]
fn the_library_follows_imports_from_a_file_only() {
    let text = "import \"master.tca\"\nrule ban: Seller must not deliver";
    let folder = folder(&[("a.tca", text)]);
    let conflicts = tca::Contract::load(folder.path().join("a.tca")).unwrap().conflicts().unwrap();
    assert_eq!(
        conflicts[0].norms.clone().map(|norm| (norm.path, norm.line)),
        [(Some(folder.path().join("master.tca")), 7), (None, 2)]
    );
    assert_eq!(tca::Contract::parse(text).unwrap_err().problems[0].code, "import");
}

#[test]
fn the_limit_on_imports_is_one_error_in_the_main_file() {
    let folder = folder(&[]);
    let write_chain = |length: usize| {
        for number in 0..length {
            let next = number + 1;
            let amends = if number == 0 { "" } else { "replace const k = 1" };
            let text = format!("import \"{next}.tca\"\n{amends}\n");
            fs::write(folder.path().join(format!("{number}.tca")), text).unwrap();
        }
        fs::write(folder.path().join(format!("{length}.tca")), "const k = 2").unwrap();
    };
    write_chain(256);
    assert_eq!(run(&folder, &["check", "0.tca"], "").status, 0);
    write_chain(257);
    let ran = run(&folder, &["check", "0.tca"], "");
    assert_eq!((ran.status, ran.out.matches("error[").count()), (2, 1), "{}", ran.out);
    assert!(["up to 256 files", "--> 0.tca:1:8", "257.tca"].iter().all(|part| ran.out.contains(part)), "{}", ran.out);
}

#[test]
fn a_finding_in_a_shared_file_is_listed_once() {
    let folder = folder(&[
        ("deal/base.tca", "party A; action a\nrule r: A may a\nrule s: A must not a"),
        ("deal/first.tca", "import \"base.tca\""),
        ("deal/more/second.tca", "import \"../first.tca\"\nrule t: A must not a for 5"),
    ]);
    let log: Value = serde_json::from_str(&run(&folder, &["check", "--format", "sarif", "deal"], "").out).unwrap();
    let results = log["runs"][0]["results"].as_array().unwrap().iter().filter(|it| it["ruleId"] == "conflict");
    let files: Vec<_> = results.map(|it| &it["locations"][0]["physicalLocation"]["artifactLocation"]["uri"]).collect();
    assert_eq!(files, ["deal/base.tca", "deal/more/second.tca"]);

    let annotations = |paths: &[&str]| {
        let out = run(&folder, &[&["check", "--format", "github"], paths].concat(), "").out;
        out.lines().filter(|line| line.contains("title=conflict") && line.contains("base.tca,")).count()
    };
    assert_eq!([&["deal"][..], &["deal/first.tca", "./deal/more/second.tca"]].map(annotations), [2, 2]);
}

#[cfg(unix)]
#[test]
fn linked_folders_are_checked_once_each() {
    let conflict = "party A; action a\nrule r: A may a\nrule s: A must not a";
    let folder = folder(&[("deal/own/clean.tca", ""), ("elsewhere/bad.tca", conflict)]);
    let links =
        [("../elsewhere", "linked"), ("../elsewhere", "twice"), ("own", "alias"), (".", "itself"), ("..", "up")];
    for (target, name) in links.into_iter().chain([("gone", "broken")]) {
        std::os::unix::fs::symlink(target, folder.path().join("deal").join(name)).unwrap();
    }
    let ran = run(&folder, &["check", "--format", "json", "deal"], "");
    let report: Value = serde_json::from_str(&ran.out).unwrap();
    assert_eq!((ran.status, field(&report["files"], "path")), (1, vec!["deal/own/clean.tca", "deal/linked/bad.tca"]));
    assert!(ran.err.contains("skipped deal/up: ") && ran.err.contains("skipped deal/broken: "), "{}", ran.err);
}
