//! Tiny contracts with a `$0` cursor, for the tests of each feature.

use super::Snapshot;
use super::assessment::{Plan, Stage, assess};
use crate::analysis::conflicts::Conflict;
use crate::analysis::{DEFAULT_BUDGET, Session};
use crate::diagnostic::Span;
use crate::testing;

/// A line that no feature may mind.
pub const BROKEN_LINE: &str = "\nrule broken: after ??? must\n";

#[track_caller]
pub fn at_cursor(text: &str) -> (Snapshot, usize) {
    (Snapshot::new(text.replacen("$0", "", 1)), text.find("$0").expect("the fixture has a cursor"))
}

/// The fixture as it is, and with a broken line before it.
#[track_caller]
pub fn sound_and_broken(text: &str) -> [(Snapshot, usize); 2] {
    [at_cursor(text), at_cursor(&format!("{BROKEN_LINE}{text}"))]
}

pub fn conflicts(snapshot: &Snapshot) -> Vec<Conflict> {
    let find = |session: &Session<'_>| assess(snapshot, Plan::up_to(Stage::Conflicts), session, &mut |_| {});
    testing::with_session(DEFAULT_BUDGET, find).unwrap().conflicts
}

pub fn whole(snapshot: &Snapshot) -> Span {
    Span::new(0, snapshot.text.len())
}

/// The text with each span in brackets, without [`BROKEN_LINE`].
pub fn bracketed(snapshot: &Snapshot, spans: impl DoubleEndedIterator<Item = Span>) -> String {
    let mut text = snapshot.text.clone();
    for span in spans.rev() {
        text.insert(span.end, ']');
        text.insert(span.start, '[');
    }
    text.replace(BROKEN_LINE, "")
}
