//! Edits to any files, in the protocol's form.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use tower_lsp::lsp_types::{
    DocumentChanges, OneOf, OptionalVersionedTextDocumentIdentifier, TextDocumentEdit, TextEdit, WorkspaceEdit,
};

use super::capabilities::Abilities;
use crate::diagnostic::{Edit, Span};
use crate::lsp::documents::text::{ClientFile, Text};

/// Gathers the edits that several contracts ask for. Each file has one entry, under the URI by which it came first.
#[derive(Default)]
pub struct Edits {
    by_identity: IndexMap<Option<PathBuf>, FileEdits>,
}

struct FileEdits {
    file: ClientFile,
    /// By start and end, since two contracts may ask for the same edit.
    new_texts: BTreeMap<(usize, usize), String>,
}

impl Edits {
    /// `edits` are to the files of the contract that `text` holds.
    pub fn add(&mut self, text: &Text, edits: Vec<Edit>) {
        for of_file in edits.chunk_by(|first, second| first.span.file == second.span.file) {
            let id = of_file[0].span.file;
            let file = text.file(id);
            let positions = file.positions.clone();
            let known =
                self.by_identity.entry(text.identity(id)).or_insert(FileEdits { file, new_texts: BTreeMap::new() });
            // A file that is open twice can have two texts, and the offsets of one would garble the other.
            if known.file.positions != positions {
                continue;
            }
            for same_place in of_file.chunk_by(|first, second| first.span == second.span) {
                let span = same_place[0].span;
                let new_text = same_place.iter().map(|edit| edit.text.as_str()).collect();
                known.new_texts.insert((span.start, span.end), new_text);
            }
        }
    }

    pub fn is_empty(&self) -> bool {
        self.by_identity.is_empty()
    }

    /// Names the versions where the client allows it, so that it is never applied to a text that has moved on.
    pub fn finish(self, abilities: Abilities) -> WorkspaceEdit {
        let files = self.by_identity.into_values();
        if !abilities.versioned_edits {
            return WorkspaceEdit::new(files.map(|it| (it.file.uri.clone(), it.text_edits().collect())).collect());
        }
        let edits = files.map(|it| TextDocumentEdit {
            text_document: OptionalVersionedTextDocumentIdentifier {
                uri: it.file.uri.clone(),
                version: it.file.version,
            },
            edits: it.text_edits().map(OneOf::Left).collect(),
        });
        WorkspaceEdit { document_changes: Some(DocumentChanges::Edits(edits.collect())), ..WorkspaceEdit::default() }
    }
}

impl FileEdits {
    fn text_edits(self) -> impl Iterator<Item = TextEdit> {
        let positions = self.file.positions;
        let edits = self.new_texts.into_iter().map(|((start, end), text)| Edit { span: Span::new(start, end), text });
        edits.map(move |edit| positions.text_edit(edit))
    }
}
