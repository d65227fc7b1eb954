//! What one version of a contract takes over from the version before.

use std::sync::Arc;

use crate::automata::fingerprint;
use crate::contract::{Contract, Sources, build};

const HEAD: &str = "party A, B\naction a, b, c\nconst grace = 3 days\n";
const BODY: &str = "period p: from 2027-01-01 until month ends
rule past: after A.a if B.b, A must b within grace, otherwise A must c within 2 business days
rule notice: A must not c without B.a 7 days before
section s unless p {
  rule dated: after quarter ends, B must a by 2028-01-01
  rule heard: after past is breached, B may b while notice applies
}
clause k { initial state one { on p starts when A.c -> two }; state two { B must not a subject to dated } }
";

fn built(text: &str, earlier: Option<&Contract>) -> Contract {
    let file = crate::syntax::parse(text);
    let sources =
        Sources { files: vec![(&file, text)], graph: &Default::default(), holiday_files: &Default::default() };
    let (contract, errors) = build(&sources, Vec::new(), earlier);
    assert_eq!(errors, []);
    contract
}

/// The items that are lowered when `old` is edited into `new`.
fn lowered_again(old: &str, new: &str) -> Vec<String> {
    let old = built(old, None);
    let new = built(new, Some(&old));
    let mut names = Vec::new();
    for (expansion, record) in new.declared.expansions.iter().zip(&new.declared.link_records) {
        if !old.declared.link_records.iter().any(|kept| Arc::ptr_eq(&kept.lowered, &record.lowered)) {
            names.push(expansion.id.name.to_string());
        }
    }
    names
}

#[test]
fn adding_removing_or_changing_a_rule_lowers_no_other() {
    let plain = format!("{HEAD}{BODY}");
    for added in [
        "rule new: after B.c if A.b, A may a until 2026-05-05",
        "rule new: after dated is breached, A must not c without A.a, notwithstanding past, otherwise B may c",
    ] {
        for text in [format!("{HEAD}{added}\n{BODY}"), plain.replace("  rule heard", &format!("{added}\n  rule heard"))]
        {
            assert_eq!(lowered_again(&plain, &text), ["new"]);
            assert_eq!(lowered_again(&text, &plain), [""; 0]);
        }
    }
    assert_eq!(lowered_again(&plain, &plain.replace("7 days", "17 days")), ["notice"]);
    assert_eq!(lowered_again(&plain, &plain.replace("3 days", "13 days")), ["past"]);
    assert_eq!(lowered_again(&plain, &plain.replace("a, b, c", "a, b, c, d").replace(": ", ":  ")), [""; 0]);
}

#[test]
fn keys_outlast_renumbering_and_are_no_part_of_the_hash() {
    let old = built(&format!("{HEAD}{BODY}"), None);
    let new = built(&format!("{HEAD}rule new: after year ends if B.c, A may a\n{}", BODY.replace("7 d", "9 d")), None);
    let mut keys = old.network.keys().to_vec();
    keys.sort_unstable();
    keys.dedup();
    assert_eq!(keys.len(), old.origins.len());
    for (key, origin) in old.network.keys().iter().zip(&old.origins) {
        let id = new.network.keys().iter().position(|other| other == key).unwrap();
        assert_eq!(new.origins[id].name, origin.name);
    }
    let renamed = built(&format!("{HEAD}{}", BODY.replace("past", "gone")), None);
    assert_ne!(renamed.network.keys(), old.network.keys());
    assert_eq!(fingerprint(&renamed.network), fingerprint(&old.network));
}
