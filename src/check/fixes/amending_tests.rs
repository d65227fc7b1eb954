//! Fixes in a contract of several files.

use std::io;
use std::path::Path;
use std::sync::Arc;

use super::*;
use crate::analysis::DEFAULT_BUDGET;
use crate::analysis::conflicts::Method;
use crate::check::imports::{FileSource, Home};
use crate::testing;

struct Master(String);

impl FileSource for Master {
    fn read(&self, _: &Path) -> io::Result<String> {
        Ok(self.0.clone())
    }
}

fn amended(master: &str, amendment: &str) -> Snapshot {
    let home = Home { path: "amendment.tca".into(), source: Arc::new(Master(master.into())) };
    let snapshot = Snapshot::at_home(amendment.into(), Some(home));
    assert_eq!(snapshot.errors, [], "{amendment}");
    snapshot
}

fn fixes_of(snapshot: &Snapshot) -> Vec<Fix> {
    let conflict = &testing::conflicts(&snapshot.contract, Method::Exact)[0];
    testing::with_session(DEFAULT_BUDGET, |session| find(snapshot, conflict, session)).unwrap().fixes
}

/// The amendment after each fix of its one conflict, all of which must leave the master alone and end the conflict.
fn fixed_amendments(master: &str, amendment: &str) -> Vec<String> {
    let mut texts = Vec::new();
    for fix in fixes_of(&amended(master, amendment)) {
        assert!(fix.edits.iter().all(|edit| edit.span.file == FileId::MAIN), "{fix:?}");
        let text = fix.apply(amendment);
        if !fix.title.contains("leaves a passing overlap") {
            assert_eq!(testing::conflicts(&amended(master, &text).contract, Method::Exact), [], "{text}");
        }
        texts.push(text);
    }
    texts
}

#[test]
fn an_amendment_prevails_by_its_own_words() {
    let master = "party Buyer, Seller\naction order, deliver
rule delivery: after Buyer.order, Seller must deliver within 10 days\n";
    let amendment = "import \"master.tca\"\naction freeze, unfreeze
rule frozen: after Buyer.freeze, Seller must not deliver until Buyer.unfreeze";
    assert_eq!(fixed_amendments(master, amendment)[0], format!("{amendment}, notwithstanding delivery"));
}

#[test]
fn what_is_imported_is_changed_by_replacing_it() {
    let amendment = "import \"master.tca\"\nrule late: 7 days after A.go, A may use\n";
    for (master, replacement) in [
        (
            "section s {\n  /// Why.\n  rule early:\n    A must not use for 10 days\n}",
            "/// Why.\nreplace rule early:\n  A must not use for 7 days\n",
        ),
        ("const wait = 10 days\nrule early: A must not use for wait", "replace const wait = 7 days\n"),
        (
            "clause c {\n  initial state s { A must not use for 10 days }\n}",
            "replace clause c {\n  initial state s { A must not use for 7 days }\n}\n",
        ),
    ] {
        let fixed = fixed_amendments(&format!("party A; action go, use\n{master}"), amendment);
        assert!(fixed.contains(&format!("{amendment}{replacement}")), "{fixed:#?}");
    }
}

#[test]
fn a_conflict_of_the_master_is_mended_there_in_its_own_terms() {
    let master = "party A; action go, use, stop
rule right: after A.go, A may use for 10 days\nrule ban: after A.stop, A must not use\n";
    let amendment = "import \"master.tca\"\nperiod calm: from A.go for 2 days
rule grace: A may use while calm, notwithstanding ban";
    let fixes = fixes_of(&amended(master, amendment));
    assert!(!fixes.is_empty());
    for fix in fixes {
        assert!(fix.edits.iter().all(|edit| edit.span.file != FileId::MAIN), "{fix:?}");
        assert_eq!(Snapshot::new(fix.apply(master)).errors, [], "{fix:?}");
    }
}
