//! From one version of a text to the next.

use std::sync::Arc;

use super::imports::{Home, ImportedFile, Imports};
use super::snapshot::{self, Snapshot};
use crate::contract::Contract;
use crate::diagnostic::{Diagnostic, Edit, FileId, Span};
use crate::document::{self, Document};
use crate::limits;
use crate::syntax::ast::File;

/// The rules of a main file while they are edited.
struct Rules {
    text: String,
    /// None once the text has been over the limit.
    tree: Option<File>,
}

impl Rules {
    fn new(text: String, tree: File) -> Rules {
        Rules { tree: if text.len() <= limits::CONTRACT_BYTES { Some(tree) } else { None }, text }
    }

    fn replace(&mut self, span: Span, inserted: &str) {
        let (replaced, inserted) = narrowed(&self.text, span, inserted);
        self.text.replace_range(replaced.range(), inserted);
        if self.text.len() > limits::CONTRACT_BYTES {
            self.tree = None;
        }
        if let Some(tree) = &mut self.tree {
            tree.reparse(&self.text, replaced, inserted.len());
        }
    }
}

/// The part of an edit that changes something. Some clients send the whole text at every keystroke.
fn narrowed<'i>(text: &str, span: Span, inserted: &'i str) -> (Span, &'i str) {
    let Difference { old, new } = Difference::between(&text[span.range()], inserted);
    (Span::new(span.start + old.start, span.start + old.end), &inserted[new.range()])
}

impl Snapshot {
    /// For trying out a fix. The edits are of the rules, and the Markdown of a file that they change is dropped.
    ///
    /// Each edit applies to the result of the one before, and only what it touches is parsed and lowered again.
    pub fn edited<'e>(self, edits: impl IntoIterator<Item = &'e Edit>) -> Snapshot {
        let Snapshot { text, file, home, imported: mut known, contract, .. } = self;
        let mut rules = Rules::new(text, file);
        for edit in edits {
            if edit.span.file == FileId::MAIN {
                rules.replace(edit.span, &edit.text);
                continue;
            }
            let old = &mut known[edit.span.file.index() - 1];
            let mut text = old.text.clone();
            text.replace_range(edit.span.range(), &edit.text);
            *old = Arc::new(ImportedFile::of_rules(old.path.clone(), old.identity.clone(), old.id, text));
        }
        Snapshot::following(&contract, rules, None, home, &known, false)
    }

    /// The same for edits of the main file as it is written. With `rereads`, the imported files may have changed too.
    pub fn updated<'e>(self, edits: impl IntoIterator<Item = &'e Edit>, rereads: bool) -> Snapshot {
        let Snapshot { text, mut document, file, home, imported, contract, .. } = self;
        let mut rules = Rules::new(text, file);
        for edit in edits {
            let Some(document) = document.as_mut().map(Arc::make_mut) else {
                rules.replace(edit.span, &edit.text);
                continue;
            };
            let (replaced, inserted) = narrowed(&document.text, edit.span, &edit.text);
            let stretch = document.edit(replaced.range(), inserted);
            let old_end = stretch.end + rules.text.len() - document.text.len();
            rules.replace(Span::new(stretch.start, old_end), &document.rules_in(stretch));
        }
        // An edit can take a file over the limit, or turn one that has no name into Markdown.
        let written = document.as_ref().map_or(&rules.text, |document| &document.text);
        if document::is_markdown(Home::path_of(home.as_ref()), written) != document.is_some() {
            return Snapshot::at_home(written.clone(), home);
        }
        Snapshot::following(&contract, rules, document, home, &imported, rereads)
    }

    fn following(
        earlier: &Contract,
        Rules { text, tree }: Rules,
        document: Option<Arc<Document>>,
        home: Option<Home>,
        known: &[Arc<ImportedFile>],
        rereads: bool,
    ) -> Snapshot {
        let tree = tree.unwrap_or_else(|| snapshot::parse(&text));
        let imports = Imports::load(&tree, home.as_ref(), known, !rereads);
        let mut snapshot = Snapshot::of_parsed(text, document, tree, home, imports, Some(earlier));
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
        // Whole chunks are compared first, since a text may be long and an edit is short.
        const CHUNK: usize = 256;
        let (old_bytes, new_bytes) = (old.as_bytes(), new.as_bytes());
        let chunks = old_bytes.chunks_exact(CHUNK).zip(new_bytes.chunks_exact(CHUNK));
        let mut start = CHUNK * chunks.take_while(|(a, b)| a == b).count();
        start += old_bytes[start..].iter().zip(&new_bytes[start..]).take_while(|(a, b)| a == b).count();
        while !(can_cut(old, start) && can_cut(new, start)) {
            start -= 1;
        }
        let (old_rest, new_rest) = (&old_bytes[start..], &new_bytes[start..]);
        let chunks = old_rest.rchunks_exact(CHUNK).zip(new_rest.rchunks_exact(CHUNK));
        let mut end = CHUNK * chunks.take_while(|(a, b)| a == b).count();
        end += old_rest.iter().rev().zip(new_rest.iter().rev()).skip(end).take_while(|(a, b)| a == b).count();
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
