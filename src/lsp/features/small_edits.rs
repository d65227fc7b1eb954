//! Turns a rewritten text into an edit for each change, so that the cursor and marks between changes stay put.

use std::time::{Duration, Instant};

use similar::{Algorithm, DiffOp, capture_diff_slices_deadline};

use crate::check::edited::Difference;
use crate::diagnostic::{Edit, Span};

/// After this the comparison settles for larger edits, which give the same text.
const PATIENCE: Duration = Duration::from_secs(1);

/// In order of position. Spaces are left out of the comparison, which is quick only where little differs.
pub fn between(old: &str, new: &str) -> Vec<Edit> {
    let (old_starts, old_tokens) = tokens(old);
    let (new_starts, new_tokens) = tokens(new);
    // The comparison reads the standard clock, which WebAssembly lacks. An edit stops it there.
    let deadline = if cfg!(target_family = "wasm") { None } else { Some(Instant::now() + PATIENCE) };
    let mut edits = Vec::new();
    let mut old_done = 0;
    let mut new_done = 0;
    // Keeps a stretch that both texts have, and makes an edit of whatever differs before it.
    let mut keep = |old_start: usize, new_start: usize, length: usize| {
        let before = &old[old_done..old_start];
        let after = &new[new_done..new_start];
        if before != after {
            let change = Difference::between(before, after);
            let span = Span::new(old_done + change.old.start, old_done + change.old.end);
            edits.push(Edit { span, text: after[change.new.range()].into() });
        }
        old_done = old_start + length;
        new_done = new_start + length;
    };
    for operation in capture_diff_slices_deadline(Algorithm::Myers, &old_tokens, &new_tokens, deadline) {
        if let DiffOp::Equal { old_index, new_index, len } = operation {
            for (old_index, new_index) in (old_index..).zip(new_index..).take(len) {
                keep(old_starts[old_index], new_starts[new_index], old_tokens[old_index].len());
            }
        }
    }
    keep(old.len(), new.len(), 0);
    edits
}

/// The words, line ends and other visible characters, and where each starts.
fn tokens(text: &str) -> (Vec<usize>, Vec<&str>) {
    let mut starts = Vec::new();
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(first) = text[at..].chars().next() {
        let rest = &text[at..];
        let length = match first {
            '\r' if rest.starts_with("\r\n") => 2,
            _ if first.is_alphanumeric() => rest.find(|next: char| !next.is_alphanumeric()).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        if !first.is_whitespace() || matches!(first, '\r' | '\n') {
            starts.push(at);
            tokens.push(&rest[..length]);
        }
        at += length;
    }
    (starts, tokens)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::diagnostic::Fix;

    #[test]
    fn each_change_is_an_edit_of_its_own() {
        let old = "party  A \r\n\taction a;b\r\nkept\r\nx ≤ 1";
        let edits = between(old, "party A\r\naction a\r\nb\r\nkept\r\nx <= 1\r\n");
        let changes: Vec<_> = edits.iter().map(|edit| (&old[edit.span.range()], edit.text.as_str())).collect();
        assert_eq!(changes, [(" ", ""), (" ", ""), ("\t", ""), (";", "\r\n"), ("≤", "<="), ("", "\r\n")]);
    }

    #[test]
    fn the_edits_give_the_new_text() {
        let mut random = fastrand::Rng::with_seed(1);
        let parts = ["a", "é", " ", "\u{a0}", "\n", "\r", "\r\n", ";"];
        let mut text = || (0..random.usize(..12)).map(|_| parts[random.usize(..parts.len())]).collect::<String>();
        for _ in 0..2000 {
            let old = text();
            let new = text();
            assert_eq!(Fix { title: String::new(), edits: between(&old, &new) }.apply(&old), new, "{old:?}");
        }
    }
}
