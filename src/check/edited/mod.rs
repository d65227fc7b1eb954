//! From one version of a text to the next.

use std::sync::Arc;

use super::imports::{ImportedFile, Imports};
use super::snapshot::{self, Snapshot};
use crate::diagnostic::{Diagnostic, Edit, FileId, Span};
use crate::limits;

impl Snapshot {
    /// Each edit applies to the result of the one before, and only what it touches is parsed and lowered again.
    pub fn edited<'e>(self, edits: impl IntoIterator<Item = &'e Edit>) -> Snapshot {
        self.updated(edits, false)
    }

    /// With `rereads`, the imported files may have changed too.
    pub fn updated<'e>(self, edits: impl IntoIterator<Item = &'e Edit>, rereads: bool) -> Snapshot {
        let Snapshot { mut text, file, home, imported, contract: earlier, .. } = self;
        let fits = |text: &str| text.len() <= limits::CONTRACT_BYTES;
        let mut file = if fits(&text) { Some(file) } else { None };
        let mut known = imported;
        for edit in edits {
            if edit.span.file != FileId::MAIN {
                let old = &mut known[edit.span.file.index() - 1];
                let mut text = old.text.clone();
                text.replace_range(edit.span.range(), &edit.text);
                *old = Arc::new(ImportedFile::new(old.path.clone(), old.identity.clone(), old.id, text));
                continue;
            }
            // Some clients send the whole text at every keystroke.
            let Difference { old, new } = Difference::between(&text[edit.span.range()], &edit.text);
            let replaced = Span::new(edit.span.start + old.start, edit.span.start + old.end);
            text.replace_range(replaced.range(), &edit.text[new.range()]);
            if !fits(&text) {
                file = None;
            }
            if let Some(file) = &mut file {
                file.reparse(&text, replaced, new.range().len());
            }
        }
        let file = file.unwrap_or_else(|| snapshot::parse(&text));
        let imports = Imports::load(&file, home.as_ref(), &known, !rereads);
        let mut snapshot = Snapshot::of_parsed(text, file, home, imports, Some(&earlier));
        snapshot.contract.network.reuse_links(&earlier.network);
        snapshot
    }
}

/// What is left of two texts without their common start and end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Difference {
    pub old: Span,
    pub new: Span,
}

impl Difference {
    /// It splits no character and no CRLF.
    pub fn between(old: &str, new: &str) -> Difference {
        let can_cut =
            |text: &str, at| text.is_char_boundary(at) && !(text[..at].ends_with('\r') && text[at..].starts_with('\n'));
        let mut start = old.bytes().zip(new.bytes()).take_while(|(a, b)| a == b).count();
        while !(can_cut(old, start) && can_cut(new, start)) {
            start -= 1;
        }
        let mut end = old[start..].bytes().rev().zip(new[start..].bytes().rev()).take_while(|(a, b)| a == b).count();
        while !(can_cut(old, old.len() - end) && can_cut(new, new.len() - end)) {
            end -= 1;
        }
        Difference { old: Span::new(start, old.len() - end), new: Span::new(start, new.len() - end) }
    }

    /// Where a span of the old text is in the new one, unless the change reaches into it.
    pub fn moved(self, span: Span) -> Option<Span> {
        let shifted = |offset| offset - self.old.end + self.new.end;
        match span {
            _ if span.file != FileId::MAIN => None,
            _ if span.end <= self.old.start => Some(span),
            _ if span.start >= self.old.end => Some(Span::new(shifted(span.start), shifted(span.end))),
            _ => None,
        }
    }

    /// The same finding in the new text, without its fixes, which may no longer fit.
    pub fn carry(self, diagnostic: &Diagnostic) -> Option<Diagnostic> {
        let mut carried = Diagnostic { span: self.moved(diagnostic.span)?, fixes: vec![], ..diagnostic.clone() };
        for related in &mut carried.related {
            related.span = self.moved(related.span)?;
        }
        Some(carried)
    }
}

#[cfg(test)]
mod tests;
