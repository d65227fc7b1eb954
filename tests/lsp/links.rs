//! Files that several paths lead to.

use std::fs;
use std::os::unix::fs::symlink;

use serde_json::json;

use crate::imports::{AMENDMENT, Files, MASTER};
use crate::{each, find};

fn link(files: &Files, name: &str, target: &str) {
    _ = fs::remove_file(files.path(name));
    symlink(target, files.path(name)).unwrap();
}

/// Renames the party from the amendment, which is open as `name`.
fn rename_from(files: &mut Files, name: &str) -> Vec<String> {
    let answer = files.ask("textDocument/rename", name, find(AMENDMENT, "Seller"), json!({"newName": "V"}));
    files.edits(&answer)
}

#[test]
fn in_a_linked_workspace_each_file_is_edited_once_under_the_clients_spelling() {
    let mut files = Files::new();
    for (name, text) in [
        ("master", MASTER),
        ("amendment", AMENDMENT),
        ("more/second", "import \"../master.tca\"\nrule r: Seller may deliver"),
    ] {
        files.write(&format!("real/{name}.tca"), text);
    }
    link(&files, "link", "real");
    files.add_folder("l%69nk");
    files.open("l%69nk/amendment.tca", AMENDMENT);
    assert_eq!(
        rename_from(&mut files, "l%69nk/amendment.tca"),
        ["l%69nk/amendment.tca: V", "l%69nk/master.tca: V", "l%69nk/master.tca: V", "l%69nk/more/second.tca: V"]
    );
}

#[test]
fn a_master_that_is_reached_in_two_ways_is_one_file() {
    let mut files = Files::new();
    files.write("shared/base.tca", MASTER);
    files.write("shared/second.tca", "import \"base.tca\"\nrule r: Seller may deliver");
    link(&files, "master.tca", "shared/base.tca");
    link(&files, "copy.tca", "amendment.tca");
    files.add_folder("");
    files.open("amendment.tca", AMENDMENT);
    assert_eq!(
        rename_from(&mut files, "amendment.tca"),
        ["amendment.tca: V", "master.tca: V", "master.tca: V", "shared/second.tca: V"]
    );
    let params = json!({"context": {"includeDeclaration": true}});
    let references = files.ask("textDocument/references", "amendment.tca", find(AMENDMENT, "Seller"), params);
    assert_eq!(each(&references, "/uri").len(), 4, "{references}");

    // An open document keeps its own URI, and one of two is enough.
    files.open("master.tca", MASTER);
    files.open("shared/base.tca", MASTER);
    files.open("copy.tca", AMENDMENT);
    assert_eq!(
        rename_from(&mut files, "copy.tca"),
        ["copy.tca: V", "shared/base.tca: V", "shared/base.tca: V", "shared/second.tca: V"]
    );
    files.client.notify("textDocument/didClose", json!({"textDocument": {"uri": files.uri("shared/base.tca")}}));
    assert_eq!(rename_from(&mut files, "copy.tca")[1], "master.tca: V");
}

#[test]
fn a_link_that_is_pointed_elsewhere_or_deleted_is_followed() {
    let mut files = Files::new();
    files.write("first/master.tca", MASTER);
    files.write("second/master.tca", &MASTER.replace("Seller may deliver", "Seller must not deliver for 1"));
    link(&files, "current", "first");
    link(&files, "master.tca", "current/master.tca");
    files.open("amendment.tca", AMENDMENT);
    files.expect(&["conflict"]);
    link(&files, "current", "second");
    files.expect(&[]);
    link(&files, "master.tca", "first/master.tca");
    files.expect(&["conflict"]);
    files.client.unread.clear();
    fs::remove_file(files.path("master.tca")).unwrap();
    files.expect(&["import"]);
}

#[test]
fn renaming_a_link_is_not_renaming_its_target() {
    let mut files = Files::new();
    files.write("shared/base.tca", MASTER);
    files.write("direct.tca", "import \"shared/base.tca\"");
    files.write("through.tca", "import \"library/base.tca\"");
    link(&files, "master.tca", "shared/base.tca");
    link(&files, "library", "shared");
    files.add_folder("");
    assert_eq!(files.will_rename(&[("master.tca", "msa.tca")]), [r#"amendment.tca: "msa.tca""#]);
    assert_eq!(files.will_rename(&[("library", "lib")]), [r#"through.tca: "lib/base.tca""#]);
    assert_eq!(
        files.will_rename(&[("shared/base.tca", "shared/msa.tca")]),
        [r#"direct.tca: "shared/msa.tca""#, r#"through.tca: "library/msa.tca""#]
    );
}
