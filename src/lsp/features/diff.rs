//! `tca/diff`. `docs/server.md` describes its shape.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use serde::Deserialize;
use serde_json::{Value, json};
use tower_lsp::jsonrpc::Result;
use tower_lsp::lsp_types::{TextDocumentIdentifier, Url};

use super::context::Context;
use crate::analysis::versions::Side;
use crate::check::Snapshot;
use crate::check::changes::{self, Comparison, Version, text::Line};
use crate::check::imports::{FileSource, Home};
use crate::diagnostic::Span;
use crate::lsp::documents::files::Files;
use crate::lsp::protocol::uri;
use crate::lsp::server::Server;
use crate::source;
use crate::views::unavailable;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct DiffParams {
    /// The new version.
    text_document: TextDocumentIdentifier,
    name: Option<String>,
    old: OldVersion,
}

#[derive(Deserialize)]
struct OldVersion {
    #[serde(flatten)]
    content: Content,
    name: Option<String>,
    /// Where its imports are looked for.
    uri: Option<Url>,
    /// If there is such a list, it stands in for the editor's buffers and the disk.
    files: Option<Vec<OldFile>>,
}

#[derive(Deserialize)]
struct OldFile {
    uri: Url,
    #[serde(flatten)]
    content: Content,
}

/// What a file holds. With neither field, the old version has no such file.
#[derive(Clone, Deserialize)]
struct Content {
    text: Option<String>,
    /// In any encoding that a file on the disk may have.
    bytes: Option<Vec<u8>>,
}

impl Content {
    fn into_text(self) -> io::Result<String> {
        match (self.text, self.bytes) {
            (Some(text), _) => Ok(text),
            (None, Some(bytes)) => Ok(source::decode(bytes)?.0),
            (None, None) => Err(no_such_file()),
        }
    }
}

fn no_such_file() -> io::Error {
    io::Error::other("that version has no such file")
}

/// The files of a version that is not on the disk, such as a commit.
struct GivenFiles {
    texts: FxHashMap<PathBuf, Content>,
    missing: Mutex<BTreeSet<PathBuf>>,
    /// Tells which paths lead to one file.
    present: Arc<Files>,
}

impl FileSource for GivenFiles {
    fn identity(&self, path: &Path) -> PathBuf {
        self.present.identity(path)
    }

    fn read(&self, path: &Path) -> io::Result<String> {
        if !self.texts.contains_key(path) {
            self.missing.lock().unwrap_or_else(PoisonError::into_inner).insert(path.to_owned());
        }
        self.texts.get(path).cloned().ok_or_else(no_such_file)?.into_text()
    }
}

impl Server {
    pub async fn diff(&self, params: DiffParams) -> Result<Option<Value>> {
        let uri = params.text_document.uri.clone();
        self.answer_in_turn(&uri, move |context| compare(context, params).map(Some)).await
    }
}

fn compare(context: &Context<'_>, DiffParams { name, old, .. }: DiffParams) -> Result<Value> {
    if !context.snapshot.errors.is_empty() {
        return Ok(unavailable("errors", "The contract has errors. Correct them to compare it."));
    }
    let text = match old.content.into_text() {
        Ok(text) => text,
        Err(error) => return Ok(unavailable("errors", &format!("The other version cannot be read: {error}."))),
    };
    let present = context.revision.text.files();
    let given = old.files.map(|files| {
        let identified = |file: OldFile| Some((present.identity_of_uri(&file.uri)?, file.content));
        Arc::new(GivenFiles {
            texts: files.into_iter().filter_map(identified).collect(),
            missing: Mutex::default(),
            present: present.clone(),
        })
    });
    let source: Arc<dyn FileSource> = match &given {
        Some(given) => given.clone(),
        None => present.clone(),
    };
    let snapshot = Snapshot::at_home(text, old.uri.as_ref().and_then(uri::path).map(|path| Home { path, source }));
    let missing = given.map(|it| it.missing.lock().unwrap_or_else(PoisonError::into_inner).clone()).unwrap_or_default();
    if !missing.is_empty() {
        let uris = missing
            .iter()
            .map(|path| uri::near(old.uri.as_ref().unwrap_or(&context.revision.text.uri), path, &**present));
        return Ok(json!({"missing": uris.map(|it| uri::spelling(&it)).collect::<Value>()}));
    }

    let (old_name, new_name) = (old.name.as_deref().unwrap_or("old"), name.as_deref().unwrap_or("new"));
    let (old, new) =
        (Version { snapshot: &snapshot, name: old_name }, Version { snapshot: context.snapshot, name: new_name });
    if let Some(error) = snapshot.errors.first() {
        let (path, line) = (old.path_of(error.span), snapshot.line(error.span));
        return Ok(unavailable(
            "errors",
            &format!("The other version has errors. In {path}, line {line}: {}", error.message),
        ));
    }
    let session = &context.session;
    Ok(match changes::compare(old, new, session)? {
        Ok(comparison) => {
            let lines = comparison.lines(old_name, new_name);
            let text: String = lines.iter().map(|line| format!("{}\n", line.text)).collect();
            let links: Vec<Value> = lines.iter().enumerate().filter_map(|(number, line)| link(number, line)).collect();
            let old_texts = linked_texts(old, &lines);
            let Comparison { edits, changes, notes } = comparison;
            json!({"edits": edits, "changes": changes, "notes": notes, "text": text, "links": links, "oldTexts": old_texts})
        }
        Err(refusal) => unavailable("mismatch", &format!("tca {refusal}.")),
    })
}

/// The place that a line of the text names. Columns count UTF-16 units.
fn link(number: usize, Line { text, link }: &Line) -> Option<Value> {
    let link = link.as_ref()?;
    let position = |byte: usize| json!({"line": number, "character": text[..byte].encode_utf16().count()});
    Some(json!({
        "range": {"start": position(link.range.start), "end": position(link.range.end)},
        "version": if link.version == Side::Old { "old" } else { "new" },
        "path": link.path,
        "line": link.line,
    }))
}

/// By path, the files of the old version that a line links to. A client may have no other way to show a commit's.
fn linked_texts<'v>(old: Version<'v>, lines: &[Line]) -> BTreeMap<String, &'v str> {
    let links = lines.iter().filter_map(|line| line.link.as_ref()).filter(|link| link.version == Side::Old);
    let linked: BTreeSet<&String> = links.map(|link| &link.path).collect();
    let files =
        old.snapshot.files().map(|file| (old.path_of(Span { file, ..Span::empty(0) }), old.snapshot.written(file)));
    files.filter(|(path, _)| linked.contains(path)).collect()
}
