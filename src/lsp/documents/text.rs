//! One version of a document's text. Making it costs an edit to a rope; it is parsed when someone first needs it.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, OnceLock};

use tower_lsp::lsp_types::{Location, TextDocumentContentChangeEvent, Url};

use super::files::{Files, TrackedFiles, locked};
use crate::check::Snapshot;
use crate::check::imports::{Home, Located};
use crate::diagnostic::{Edit, FileId, Span};
use crate::document;
use crate::lsp::protocol::positions::Positions;
use crate::lsp::protocol::uri;

/// After so many edits, one fresh parse is cheaper than following each.
const EDITS_FOLLOWED: usize = 128;

/// The main file of a contract. Its text never changes: an edit makes a new one.
pub struct Text {
    pub uri: Url,
    /// None if the editor does not have the file open.
    pub version: Option<i32>,
    pub positions: Positions,
    /// Where its imports come from. All versions of a document share it.
    pub source: Arc<TrackedFiles>,
    snapshot: OnceLock<Arc<Snapshot>>,
    /// Taken when the snapshot is begun, so that versions never form a chain.
    history: Mutex<Option<History>>,
}

/// The way here from the latest version whose snapshot was begun.
#[derive(Clone)]
struct History {
    base: Arc<Text>,
    edits: Vec<Arc<Edit>>,
    /// Whether some other file that it reads has changed meanwhile.
    rereads: bool,
}

/// A file of a contract, as the client knows it.
pub struct ClientFile {
    pub uri: Url,
    /// The version that an edit must name, if the file is open.
    pub version: Option<i32>,
    pub positions: Positions,
}

impl Text {
    pub fn new(uri: Url, version: Option<i32>, positions: Positions, files: Arc<Files>) -> Text {
        let source = Arc::new(TrackedFiles::new(files));
        Text { uri, version, positions, source, snapshot: OnceLock::new(), history: Mutex::new(None) }
    }

    pub fn edited(self: &Arc<Text>, version: i32, changes: Vec<TextDocumentContentChangeEvent>) -> Text {
        let mut history = self.history_so_far();
        let mut positions = self.positions.clone();
        for change in changes {
            let span = change.range.map_or(positions.whole(), |range| positions.span(range));
            let edit = Edit { span, text: change.text };
            positions.apply(&edit);
            history.edits.push(Arc::new(edit));
        }
        self.successor(Some(version), positions, history)
    }

    /// The same text, with the files that it names read again.
    pub fn reread(self: &Arc<Text>) -> Text {
        self.source.forget();
        self.successor(self.version, self.positions.clone(), History { rereads: true, ..self.history_so_far() })
    }

    fn history_so_far(self: &Arc<Text>) -> History {
        let inherited = locked(&self.history).clone();
        inherited.unwrap_or_else(|| History { base: self.clone(), edits: Vec::new(), rereads: false })
    }

    fn successor(&self, version: Option<i32>, positions: Positions, history: History) -> Text {
        let history = if history.edits.len() <= EDITS_FOLLOWED { Some(history) } else { None };
        Text {
            uri: self.uri.clone(),
            version,
            positions,
            source: self.source.clone(),
            snapshot: OnceLock::new(),
            history: Mutex::new(history),
        }
    }

    /// May take a while, so it is not for the thread that takes messages.
    pub fn snapshot(&self) -> &Arc<Snapshot> {
        self.snapshot.get_or_init(|| {
            let history = locked(&self.history).take();
            let Some(History { base, edits, rereads }) = history else {
                let home = uri::path(&self.uri).map(|path| Home { path, source: self.source.clone() });
                return Arc::new(Snapshot::at_home(self.positions.text(), home));
            };
            let previous = base.snapshot().clone();
            // Unless a request still works on the previous version, it is then updated in place.
            drop(base);
            Arc::new(Arc::unwrap_or_clone(previous).updated(edits.iter().map(Arc::as_ref), rereads))
        })
    }

    /// The rules alone, without the cost of a snapshot.
    pub fn rules(&self) -> String {
        document::split(&uri::path(&self.uri).unwrap_or_default(), self.positions.text()).0
    }

    pub fn files(&self) -> &Arc<Files> {
        &self.source.files
    }

    /// What tells one of the contract's files from all others, however it is reached. An unsaved document has none.
    pub fn identity(&self, file: FileId) -> Option<PathBuf> {
        match file {
            FileId::MAIN => self.files().identity_of_uri(&self.uri),
            _ => Some(self.snapshot().imported_file(file)?.identity.clone()),
        }
    }

    /// Any file but the main one needs the snapshot.
    pub fn file(&self, file: FileId) -> ClientFile {
        if file == FileId::MAIN {
            return ClientFile { uri: self.uri.clone(), version: self.version, positions: self.positions.clone() };
        }
        let imported = &self.snapshot().imported[file.index() - 1];
        let uri = self.uri_of(&imported.located());
        // A buffer that has moved on since it was read must refuse an edit, so it is told an older version.
        let version = self.files().buffer(&imported.identity).map(|buffer| {
            if buffer.positions.is(imported.written()) { buffer.version } else { buffer.version.saturating_sub(1) }
        });
        ClientFile { uri, version, positions: self.positions.of_other(imported.lines()) }
    }

    /// The client's own URI for a file that this one names, or else the nearest to its way of spelling.
    pub fn uri_of(&self, file: &Located) -> Url {
        match self.files().buffer(&file.identity) {
            Some(buffer) => buffer.uri,
            None => uri::near(&self.uri, &file.path, &**self.files()),
        }
    }

    pub fn location(&self, span: Span) -> Location {
        if span.file == FileId::MAIN {
            return Location::new(self.uri.clone(), self.positions.range(span));
        }
        let imported = &self.snapshot().imported[span.file.index() - 1];
        Location::new(self.uri_of(&imported.located()), self.positions.of_other(imported.lines()).range(span))
    }
}
