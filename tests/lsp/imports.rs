//! A master agreement and its amendment, open or on disk.

use std::fs;
use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::client::{Client, position, range};
use crate::{each, find, start};

pub const MASTER: &str = "party Seller\naction deliver\n\nrule right: Seller may deliver\n";
pub const AMENDMENT: &str = "import \"master.tca\"\nrule ban: Seller must not deliver\n";

pub struct Files {
    folder: TempDir,
    pub client: Client,
}

impl Files {
    pub fn new() -> Files {
        Files::with_capabilities(json!({}))
    }

    fn with_capabilities(capabilities: Value) -> Files {
        let files = Files { folder: TempDir::new().unwrap(), client: start(capabilities) };
        files.write("master.tca", MASTER);
        files.write("amendment.tca", AMENDMENT);
        files
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().canonicalize().unwrap().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    pub fn uri(&self, name: &str) -> String {
        format!("file://{}", self.path(name).display())
    }

    pub fn open(&mut self, name: &str, text: &str) {
        self.client.open_as(&self.uri(name), text);
    }

    pub fn add_folder(&mut self, name: &str) {
        let event = json!({"added": [{"uri": self.uri(name), "name": name}], "removed": []});
        self.client.notify("workspace/didChangeWorkspaceFolders", json!({"event": event}));
    }

    /// Each edit as "FILE: NEW TEXT", with the file as the answer spells it.
    pub fn edits(&self, answer: &Value) -> Vec<String> {
        let mut edits = Vec::new();
        for (uri, of_file) in answer["changes"].as_object().into_iter().flatten() {
            let name = uri.strip_prefix(&self.uri("")).unwrap();
            edits.extend(each(of_file, "/newText").iter().map(|text| format!("{name}: {}", text.as_str().unwrap())));
        }
        edits.sort();
        edits
    }

    pub fn will_rename(&mut self, renames: &[(&str, &str)]) -> Vec<String> {
        let files: Value =
            renames.iter().map(|(old, new)| json!({"oldUri": self.uri(old), "newUri": self.uri(new)})).collect();
        let answer = self.client.request("workspace/willRenameFiles", json!({"files": files}));
        self.edits(&answer)
    }

    /// Waits until the amendment has exactly these.
    pub fn expect(&mut self, codes: &[&str]) -> Value {
        let uri = self.uri("amendment.tca");
        let fits = |params: &Value| params["uri"] == uri && each(&params["diagnostics"], "/code") == codes;
        self.client.notice("textDocument/publishDiagnostics", fits)["diagnostics"].take()
    }

    pub fn ask(&mut self, method: &str, name: &str, (line, column): (usize, usize), mut params: Value) -> Value {
        (params["textDocument"], params["position"]) = (json!({"uri": self.uri(name)}), position(line, column));
        self.client.request(method, params)
    }
}

#[test]
fn a_conflict_links_both_files_and_follows_the_unsaved_master() {
    let mut files = Files::new();
    files.open("amendment.tca", AMENDMENT);
    let (found, master) = (files.expect(&["conflict"]), files.uri("master.tca"));
    assert_eq!(found[0]["range"], range((1, 5), (1, 8)));
    assert_eq!(found[0]["relatedInformation"][0]["location"], json!({"uri": master, "range": range((3, 12), (3, 30))}));
    let timeline = files.ask("tca/timeline", "amendment.tca", (0, 0), json!({"norms": found[0]["data"]["norms"]}));
    assert!(timeline["title"].as_str().is_some_and(|title| title.contains("may deliver")), "{timeline}");

    files.open("master.tca", MASTER);
    let change = json!({"range": range((3, 19), (3, 22)), "text": "must not"});
    let document = json!({"uri": master, "version": 99});
    files.client.notify("textDocument/didChange", json!({"textDocument": document, "contentChanges": [change]}));
    files.expect(&[]);
    files.client.notify("textDocument/didClose", json!({"textDocument": {"uri": master}}));
    files.expect(&["conflict"]);
}

#[test]
fn changes_on_disk_are_followed() {
    let mut files = Files::new();
    fs::remove_file(files.folder.path().join("master.tca")).unwrap();
    files.open("amendment.tca", AMENDMENT);
    files.expect(&["import"]);
    files.write("master.tca", MASTER);
    files.expect(&["conflict"]);
    files.write("master.tca", &MASTER.replace("may", "must not").replace("\n\n", "\n?\n"));
    let errors = files.expect(&["syntax"]);
    assert_eq!(errors[0]["range"]["start"]["line"], 0);
    assert!(errors[0]["message"].as_str().unwrap().starts_with("in master.tca, line 3: "), "{errors}");
}

#[test]
fn a_holiday_file_is_watched() {
    let holiday = |date| format!("BEGIN:VCALENDAR\nBEGIN:VEVENT\nDTSTART:{date}\nEND:VEVENT\nEND:VCALENDAR\n");
    let mut files = Files::new();
    let contract = "party A; action a, b\ncalendar { holidays \"closed.ics\" }
        rule r: after A.b if not A.b, A must not a for 3 business days\nrule s: 6 days after A.b, A may a";
    files.open("amendment.tca", contract);
    files.expect(&["calendar"]);
    files.write("closed.ics", &holiday("20310505"));
    files.expect(&["conflict", "conflict"]);
    // A Sunday.
    files.write("closed.ics", &holiday("20310504T000000"));
    files.expect(&[]);
}

#[test]
fn names_are_found_and_renamed_in_the_files_that_share_them() {
    let mut files = Files::new();
    files.write("second.tca", "import \"master.tca\"\nrule again: Seller may deliver\n");
    files.write("stranger.tca", "// import\nparty Seller\n");
    files.open("amendment.tca", AMENDMENT);
    let seller = find(AMENDMENT, "Seller");
    let definition = files.ask("textDocument/definition", "amendment.tca", seller, json!({}));
    assert_eq!(definition, json!({"uri": files.uri("master.tca"), "range": range((0, 6), (0, 12))}));

    files.open("master.tca", MASTER);
    let references =
        files.ask("textDocument/references", "master.tca", (0, 6), json!({"context": {"includeDeclaration": false}}));
    assert_eq!(
        each(&references, "/uri"),
        ["master.tca", "amendment.tca", "second.tca"].map(|name| json!(files.uri(name))).each_ref()
    );
    let renaming = files.ask("textDocument/rename", "amendment.tca", seller, json!({"newName": "Vendor"}));
    let counts = ["master.tca", "amendment.tca", "second.tca", "stranger.tca"];
    let counts = counts.map(|name| renaming["changes"][files.uri(name)].as_array().map_or(0, Vec::len));
    assert_eq!(counts, [2, 1, 1, 0], "{renaming}");

    let params =
        json!({"textDocument": {"uri": files.uri("master.tca")}, "position": position(3, 6), "newName": "ban"});
    let refusal = files.client.try_request("textDocument/rename", params).unwrap_err();
    assert_eq!(refusal["message"], "in amendment.tca, the rule or clause `ban` already exists");
}

#[test]
fn the_fixes_of_an_amendment_leave_the_master_alone() {
    let mut files = Files::new();
    files.open("amendment.tca", AMENDMENT);
    files.expect(&["conflict"]);
    let context = json!({"diagnostics": [], "only": ["quickfix"], "triggerKind": 1});
    let params = json!({"range": range((1, 5), (1, 5)), "context": context});
    let actions = files.ask("textDocument/codeAction", "amendment.tca", (0, 0), params);
    let edits: Vec<String> = each(&actions, "/edit").into_iter().flat_map(|edit| files.edits(edit)).collect();
    assert!(edits.iter().all(|edit| edit.starts_with("amendment.tca: ")), "{edits:?}");
    for expected in ["notwithstanding right", "allow right with ban"] {
        assert!(edits.iter().any(|edit| edit.contains(expected)), "{edits:?}");
    }
}

#[test]
fn the_views_say_what_is_in_another_file() {
    let mut files = Files::new();
    files.open("amendment.tca", AMENDMENT);
    files.expect(&["conflict"]);
    let (master, right) = (json!(files.uri("master.tca")), range((3, 12), (3, 30)));
    let timeline = files.ask("tca/timeline", "amendment.tca", (1, 6), json!({}));
    for key in ["norms", "tracks"] {
        assert_eq!((&timeline[key][0]["uri"], &timeline[key][0]["range"]), (&master, &right));
        assert_eq!(timeline[key][1].get("uri"), None);
    }
    let diagram = files.ask("tca/diagram", "amendment.tca", (1, 6), json!({}));
    assert!(diagram["places"].as_array().unwrap().iter().any(|it| it["uri"] == master && it["range"] == right));
    assert!(diagram["dot"].as_str().unwrap().contains(">in master.tca<"));
}

#[test]
fn a_change_on_disk_refreshes_what_the_client_has_kept() {
    let refresh = json!({"refreshSupport": true});
    let workspace = json!({"codeLens": refresh, "inlayHint": refresh, "semanticTokens": refresh});
    let mut files = Files::with_capabilities(json!({"workspace": workspace}));
    files.open("amendment.tca", AMENDMENT);
    files.expect(&["conflict"]);
    assert!(files.client.unread.iter().all(|message| message.get("id").is_none()));
    files.write("master.tca", &MASTER.replace("may", "must not"));
    for kept in ["codeLens", "inlayHint", "semanticTokens"] {
        files.client.answer(&format!("workspace/{kept}/refresh"), Value::Null);
    }
}

#[test]
fn a_path_leads_to_its_file() {
    let mut files = Files::new();
    let text = format!("{AMENDMENT}import \"gone.tca\"\ncalendar {{ holidays \"days/closed.ics\" }}\n");
    files.write("days/closed.ics", "BEGIN:VCALENDAR\nEND:VCALENDAR\n");
    files.open("amendment.tca", &text);
    for name in ["master.tca", "days/closed.ics"] {
        let definition = files.ask("textDocument/definition", "amendment.tca", find(&text, name), json!({}));
        assert_eq!(definition, json!({"uri": files.uri(name), "range": range((0, 0), (0, 0))}));
    }
    assert_eq!(files.ask("textDocument/definition", "amendment.tca", find(&text, "gone"), json!({})), Value::Null);
}

#[test]
fn paths_follow_files_that_are_renamed_or_moved() {
    let mut files = Files::new();
    files.write("orders/first.tca", "import \"./../master.tca\"\ncalendar { holidays \"closed.ics\" }");
    files.write("orders/closed.ics", "");
    files.add_folder("");
    files.open("amendment.tca", AMENDMENT);
    assert_eq!(
        files.will_rename(&[("master.tca", "the%20%22msa%22.tca")]),
        [r#"amendment.tca: "the \"msa\".tca""#, r#"orders/first.tca: "./../the \"msa\".tca""#]
    );
    assert_eq!(
        files.will_rename(&[("master.tca", "orders/master.tca")]),
        [r#"amendment.tca: "orders/master.tca""#, r#"orders/first.tca: "master.tca""#]
    );
    assert_eq!(files.will_rename(&[("orders", "old/orders")]), [r#"orders/first.tca: "../../master.tca""#]);
    assert_eq!(files.will_rename(&[("orders/closed.ics", "shut.ics")]), [r#"orders/first.tca: "../shut.ics""#]);
    assert_eq!(
        files.will_rename(&[("master.tca", "new/master.tca"), ("amendment.tca", "new/amendment.tca")]),
        [r#"orders/first.tca: "../new/master.tca""#]
    );
    assert_eq!(files.will_rename(&[("orders", "sales"), ("amendment.tca", "rider.tca")]), [""; 0]);
}

#[test]
fn conflicts_at_one_position_of_two_imports_each_have_their_own_timeline() {
    let mut files = Files::with_capabilities(json!({"experimental": {"tcaShowWitness": true}}));
    for name in ["a", "b"] {
        let text = format!("party P; action {name}\nrule {name}1: P may {name}\nrule {name}2: P must not {name}\n");
        files.write(&format!("{name}.tca"), &text);
    }
    files.open("amendment.tca", "import \"a.tca\"\nimport \"b.tca\"\n");
    let found = files.expect(&["conflict"; 4]);
    for (line, name) in [(0, "a"), (1, "b")] {
        let params = json!({"range": range((line, 3), (line, 3)), "context": {"diagnostics": []}});
        let actions = files.ask("textDocument/codeAction", "amendment.tca", (0, 0), params);
        let keys: Vec<_> = each(&actions, "/command/arguments/1").into_iter().filter(|key| !key.is_null()).collect();
        let on_import = found.as_array().unwrap().iter().find(|it| it["range"]["start"]["line"] == line).unwrap();
        assert_eq!(keys, [&on_import["data"]]);
        for (key, cursor) in [(keys[0].clone(), (2, 0)), (json!({}), (line, 13))] {
            let timeline = files.ask("tca/timeline", "amendment.tca", cursor, key);
            assert_eq!(timeline["norms"][0]["text"], format!("P may {name}"));
            assert_eq!(timeline["norms"][0]["uri"], files.uri(&format!("{name}.tca")));
        }
    }
}

#[test]
fn a_report_names_no_folder() {
    let mut files = Files::new();
    files.open("amendment.tca", AMENDMENT);
    let report = files.ask("tca/report", "amendment.tca", (0, 0), json!({}));
    let page = report["html"].as_str().unwrap();
    assert!(page.contains("<title>amendment.tca") && !page.contains(files.path("").to_str().unwrap()), "{page}");
}
