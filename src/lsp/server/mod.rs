//! The state of the server: the open documents, the workspace's folders and the settings.

mod configuration;
mod handlers;
pub mod settings;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use serde::Deserialize;
use tokio::sync::watch;
use tower_lsp::Client;
use tower_lsp::lsp_types::{
    DidChangeTextDocumentParams, InitializeParams, MessageType, TextDocumentIdentifier, TextDocumentItem, Url,
    WorkspaceEdit,
};

use super::checking::checker::Checker;
use super::checking::workers::Workers;
use super::documents::files::{Files, Storage, TrackedFiles, locked};
use super::documents::revision::Revision;
use super::documents::text::Text;
use super::documents::workspace::Workspace;
use super::protocol::capabilities::Abilities;
use super::protocol::positions::Positions;
use super::runtime::sleep;
use crate::analysis::Cache;
use crate::check::assessment::Stage;
use settings::Settings;

/// How often the stored files that open contracts read are looked at. Not every client can watch files.
const POLLING: Duration = Duration::from_millis(500);

/// A handle on the server. Clones share all its state.
#[derive(Clone)]
pub struct Server {
    client: Client,
    files: Arc<Files>,
    pub workers: Workers,
    state: Arc<Mutex<ServerState>>,
}

#[derive(Default)]
struct ServerState {
    abilities: Abilities,
    /// Those given at the start, which hold wherever later ones are silent.
    initial_settings: Settings,
    settings: Settings,
    folders: Vec<Url>,
    documents: BTreeMap<Url, Document>,
}

/// An open document: its latest revision, which its checker follows.
struct Document(watch::Sender<Arc<Revision>>);

/// The parameters of `tca/visibleDocuments`.
#[derive(Deserialize)]
pub struct VisibleDocuments {
    documents: Vec<TextDocumentIdentifier>,
}

impl Document {
    fn latest(&self) -> Arc<Revision> {
        self.0.borrow().clone()
    }

    fn text(&self) -> Arc<Text> {
        self.0.borrow().text.clone()
    }

    /// Cancels the check of the latest revision, and has `text` checked instead.
    fn revise(&self, text: Arc<Text>, settings: Settings) {
        let old = self.latest();
        old.retire();
        self.0.send_replace(Arc::new(Revision::new(text, old.cache.clone(), settings)));
    }
}

impl Drop for Document {
    fn drop(&mut self) {
        self.latest().retire();
    }
}

impl Server {
    pub fn new(client: Client, storage: Arc<dyn Storage>) -> Server {
        Server { client, files: Arc::new(Files::new(storage)), workers: Workers::default(), state: Arc::default() }
    }

    fn state(&self) -> MutexGuard<'_, ServerState> {
        locked(&self.state)
    }

    pub fn abilities(&self) -> Abilities {
        self.state().abilities
    }

    fn settings(&self) -> Settings {
        self.state().settings
    }

    fn workspace(&self) -> Workspace {
        let state = self.state();
        Workspace {
            open: state.documents.values().map(Document::text).collect(),
            folders: state.folders.clone(),
            files: self.files.clone(),
            column_unit: state.abilities.column_unit,
        }
    }

    /// The latest revision of a document that a request is about, which shows that the document is in use.
    pub fn revision(&self, uri: &Url) -> Option<Arc<Revision>> {
        let revision = self.state().documents.get(uri)?.latest();
        self.workers.set_in_use(uri);
        Some(revision)
    }

    pub async fn set_visible_documents(&self, params: VisibleDocuments) {
        self.workers.set_visible(params.documents.into_iter().map(|document| document.uri).collect());
    }

    fn start(&self, params: InitializeParams) {
        let (settings, complaints) = Settings::default().with(&params.initialization_options.unwrap_or_default());
        let folders = match params.workspace_folders {
            Some(folders) if !folders.is_empty() => folders.into_iter().map(|folder| folder.uri).collect(),
            _ => Vec::from_iter(params.root_uri),
        };
        let abilities = Abilities::of(&params.capabilities.experimental.unwrap_or_default());
        *self.state() =
            ServerState { abilities, initial_settings: settings, settings, folders, ..ServerState::default() };
        self.tell(MessageType::WARNING, complaints);
    }

    fn stop(&self) {
        self.state().documents.clear();
    }

    fn change_folders(&self, added: impl Iterator<Item = Url>, removed: &[Url]) {
        let folders = &mut self.state().folders;
        folders.retain(|folder| !removed.contains(folder));
        folders.extend(added);
    }

    fn open(&self, item: TextDocumentItem) {
        let abilities = self.abilities();
        let positions = Positions::new(&item.text, abilities.column_unit);
        let changed = self.files.set_buffer(&item.uri, item.version, positions.clone());
        let text = Text::new(item.uri.clone(), Some(item.version), positions, self.files.clone());
        let revision = Revision::new(Arc::new(text), Arc::new(Cache::for_editing()), self.settings());
        let (latest, revisions) = watch::channel(Arc::new(revision));
        self.state().documents.insert(item.uri, Document(latest));
        tokio::spawn(Checker::new(self.client.clone(), abilities, self.workers.clone()).follow(revisions));
        self.recheck_readers_of(changed);
    }

    fn change(&self, params: DidChangeTextDocumentParams) {
        let uri = &params.text_document.uri;
        let version = params.text_document.version;
        let state = self.state();
        let Some(document) = state.documents.get(uri) else { return };
        let text = document.text().edited(version, params.content_changes);
        let changed = self.files.set_buffer(uri, version, text.positions.clone());
        document.revise(Arc::new(text), state.settings);
        drop(state);
        self.workers.set_in_use(uri);
        self.recheck_readers_of(changed);
    }

    async fn close(&self, uri: Url) {
        if self.state().documents.remove(&uri).is_some() {
            self.recheck_readers_of(self.files.remove_buffer(&uri));
            self.client.publish_diagnostics(uri, vec![], None).await;
        }
    }

    fn watch_files(&self) {
        let server = self.clone();
        tokio::spawn(async move {
            loop {
                sleep(POLLING).await;
                server.files.follow_links();
                server.recheck_where(TrackedFiles::is_stale);
            }
        });
    }

    fn recheck_readers_of(&self, identity: Option<PathBuf>) {
        if let Some(identity) = identity {
            self.recheck_where(|source| source.has_read(&identity));
        }
    }

    /// Checks again each document whose other files have changed.
    fn recheck_where(&self, has_changed: impl Fn(&TrackedFiles) -> bool) {
        let state = self.state();
        let mut is_any_rechecked = false;
        for document in state.documents.values() {
            let text = document.text();
            if has_changed(&text.source) {
                document.revise(Arc::new(text.reread()), state.settings);
                is_any_rechecked = true;
            }
        }
        drop(state);
        // A client asks for these again only when the document's own text changes.
        if is_any_rechecked {
            self.refresh_lenses();
            self.refresh_inlay_hints();
            self.refresh_tokens();
        }
    }

    /// Like every request to the client, it is a task of its own: waiting for the client in a handler can deadlock.
    fn refresh_lenses(&self) {
        if self.abilities().lens_refresh {
            let client = self.client.clone();
            tokio::spawn(async move { client.code_lens_refresh().await });
        }
    }

    fn refresh_inlay_hints(&self) {
        if self.abilities().hint_refresh {
            let client = self.client.clone();
            tokio::spawn(async move { client.inlay_hint_refresh().await });
        }
    }

    fn refresh_tokens(&self) {
        if self.abilities().token_refresh {
            let client = self.client.clone();
            tokio::spawn(async move { client.semantic_tokens_refresh().await });
        }
    }

    /// A lens that says that checking goes on must not stay for ever.
    fn refresh_lenses_when_graded(&self, revision: &Revision) {
        let mut findings = revision.findings.subscribe();
        if findings.borrow().stage() < Stage::Grades {
            let server = self.clone();
            tokio::spawn(async move {
                if findings.wait_for(|findings| findings.stage() >= Stage::Grades).await.is_ok() {
                    server.refresh_lenses();
                }
            });
        }
    }

    async fn ask_to_apply(&self, edit: WorkspaceEdit) {
        // The client tells its user itself if the edit no longer fits.
        _ = self.client.apply_edit(edit).await;
    }

    /// Shows each message to the user.
    pub fn tell(&self, kind: MessageType, messages: Vec<String>) {
        for message in messages {
            let client = self.client.clone();
            tokio::spawn(async move { client.show_message(kind, message).await });
        }
    }
}
