//! Contracts in Markdown, in every command, and `tca draft`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::{Ran, checked, command, field, finish, tca};

const SUPPLY: &str = include_str!("../data/supply.tca.md");

fn folder_with(files: &[(&str, &str)]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    folder
}

fn tca_in(folder: &Path, arguments: &[&str]) -> Ran {
    finish(command(arguments).current_dir(folder), "")
}

#[test]
fn a_check_has_the_queries_on_the_text_and_ends_with_the_coverage() {
    let (status, file) = checked(SUPPLY, &[]);
    let codes =
        ["conflict", "conflict", "not-modelled", "not-in-text", "missing-section", "not-modelled", "words-and-figures"];
    assert_eq!((status, field(&file["diagnostics"], "code")), (1, codes.into()));
    let limits = json!([
        {"line": 10, "section": "1.1", "text": "ten (10) days", "state": "modelled"},
        {"line": 24, "section": "2.1", "text": "forty-five (45) days", "state": "open"},
        {"line": 24, "section": "2.1", "text": "10 business days", "state": "set-aside"},
        {"line": 31, "section": "2.2", "text": "six (7) years", "state": "open"},
    ]);
    assert_eq!(file["text_limits"], limits);
    assert_eq!(field(&file["conflicts"][0]["norms"], "section"), ["1.1", "1.2"]);
    let edit = json!({"line": 27, "column": 59, "end_line": 27, "end_column": 66, "text": "45 days"});
    assert_eq!(file["diagnostics"][3]["fixes"][0]["edits"], json!([edit]));
    let text = tca(&["check", "-"], SUPPLY).out;
    assert!(
        text.contains("= text: section 1.1: “The Seller shall deliver within ten (10) days of an order.”"),
        "{text}"
    );
    assert!(text.ends_with("5 queries; 1 of 4 time limits modelled, 1 set aside\n"), "{text}");
}

#[test]
fn every_fix_of_a_conflict_stays_inside_its_fences() {
    let quoted: String = SUPPLY.lines().map(|line| format!("> {line}\n")).collect();
    for text in [SUPPLY, &quoted] {
        let (_, file) = checked(text, &["--fixes"]);
        let fixes = file["conflicts"][0]["fixes"].as_array().unwrap();
        assert!(fixes.iter().any(|fix| fix["edits"][0]["text"].as_str().unwrap().contains('\n')), "{fixes:?}");
        for fix in fixes {
            let offset = |line: &Value, column: &Value| {
                let before = text.split_inclusive('\n').take(line.as_u64().unwrap() as usize - 1);
                before.map(str::len).sum::<usize>() + column.as_u64().unwrap() as usize - 1
            };
            let mut fixed = text.to_owned();
            for edit in fix["edits"].as_array().unwrap().iter().rev() {
                let range = offset(&edit["line"], &edit["column"])..offset(&edit["end_line"], &edit["end_column"]);
                fixed.replace_range(range, edit["text"].as_str().unwrap());
            }
            let (status, after) = checked(&fixed, &[]);
            assert_eq!(
                (status, field(&after["text_limits"], "text")),
                (0, field(&file["text_limits"], "text")),
                "{fixed}"
            );
            assert!(!field(&after["diagnostics"], "code").contains(&"unread-block"), "{fixed}");
        }
    }
}

#[test]
fn folders_and_imports_have_contracts_in_markdown_and_no_other_markdown() {
    let untidy = SUPPLY.replace("rule held: ", "rule   held:");
    let amendment = "import \"supply.tca.md\"\nremove held\n";
    let folder = folder_with(&[("supply.tca.md", &untidy), ("notes.md", &untidy), ("amended.tca", amendment)]);
    let folder = folder.path();
    assert_eq!(tca_in(folder, &["fmt", "."]).status, 0);
    assert_eq!(
        ["supply.tca.md", "notes.md"].map(|name| fs::read_to_string(folder.join(name)).unwrap()),
        [SUPPLY, &untidy]
    );
    let amended = tca_in(folder, &["check", "amended.tca"]);
    assert!(amended.out.contains("amended.tca: no conflicts in what is modelled"), "{}", amended.out);
    assert!(amended.out.contains("supply.tca.md:27:59"), "{}", amended.out);
    assert!(tca_in(folder, &["check", "notes.md"]).err.contains("ends in .tca.md"));
    let ran =
        finish(command(&["run", "supply.tca.md", "-"]).current_dir(folder), "0d Buyer.order\n11d Seller.deliver\n");
    assert!(ran.status == 1 && ran.out.contains("supply.tca.md:13"), "{}", ran.out);
    assert!(ran.err.contains("only partly modelled: 1 of 4"), "{}", ran.err);
    let flattened = tca_in(folder, &["flatten", "supply.tca.md"]).out;
    assert_eq!(checked(flattened, &[]).1["conflicts"].as_array().unwrap().len(), 1);
}

#[test]
fn a_diff_names_the_sections_and_says_where_only_the_text_differs() {
    let new = SUPPLY.replace("within 30 days", "within 45 days").replace("six (7)", "six (6)");
    let folder = folder_with(&[("old.tca.md", SUPPLY), ("new.tca.md", &new)]);
    let diff = tca_in(folder.path(), &["diff", "old.tca.md", "new.tca.md"]).out;
    assert!(
        diff.starts_with("2.1 payment: within 30 days -> 45 days (new.tca.md:27)\n  “The Buyer shall pay"),
        "{diff}"
    );
    assert!(diff.contains("the text is new or reworded in 2.2"), "{diff}");
}

#[test]
fn the_report_is_the_text_with_findings_in_its_margin() {
    let page = tca(&["export", "--format", "html", "-"], SUPPLY.replace("<script>", "<script>x</script> [a](b)")).out;
    let passage = |words: &str| page.split("<div class=\"passage\">").skip(1).find(|it| it.contains(words)).unwrap();
    assert!(passage("may call a hold").contains("href=\"#conflict-1\""));
    assert!(passage("It may dispute").contains("href=\"#finding-"));
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("href=\"b\""));
    assert_eq!(page.matches("<tr id=\"limit-").count(), 4);
}

#[test]
fn the_library_reads_markdown_too() {
    let report = tca::Contract::parse(SUPPLY).unwrap().check().unwrap();
    assert_eq!(report.conflicts[0].norms.each_ref().map(|norm| norm.line), [13, 19]);
    assert_eq!(
        report.text_limits.iter().map(|it| it.state).collect::<Vec<_>>(),
        ["modelled", "open", "set-aside", "open"]
    );
    assert!(report.queries.iter().any(|query| query.code == "not-in-text" && query.places == ["payment"]));
}

#[test]
fn the_original_of_a_redline_is_the_earlier_version_and_a_failed_update_changes_nothing() {
    let first = tca(&["draft", "examples/supply.docx"], "");
    assert_eq!(first.out, tca(&["draft", "--original", "examples/supply-returned.docx"], "").out);
    let folder = folder_with(&[("supply.tca.md", &first.out), ("scan.pdf", "%PDF-1.7")]);
    let ran = tca_in(folder.path(), &["draft", "scan.pdf", "--update", "supply.tca.md"]);
    assert!(ran.status == 2 && ran.err.contains("it is a PDF"), "{}", ran.err);
    assert_eq!(fs::read_to_string(folder.path().join("supply.tca.md")).unwrap(), first.out);
}
