//! Keeps URIs as the client spells them.
//!
//! The protocol's types would normalise a URI or refuse it, and the client would not know its own document. So inside
//! the server each is wrapped whole in a URL that needs no normalising.

use std::path::{Path, PathBuf};

use percent_encoding::{NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use serde_json::Value;
use tower_lsp::lsp_types::Url;

use crate::check::imports::FileSource;
use crate::lsp::paths;

const WRAPPER: &str = "as-spelt:";

pub fn wrap(spelling: &str) -> Url {
    Url::parse(&format!("{WRAPPER}{}", utf8_percent_encode(spelling, NON_ALPHANUMERIC)))
        .expect("a scheme and escaped bytes make a URL")
}

/// For a URI that is sent anywhere but under the key `uri` or as a key of `changes`.
pub fn spelling(uri: &Url) -> String {
    unwrap(uri.as_str())
}

pub fn path(uri: &Url) -> Option<PathBuf> {
    paths::of_url(&Url::parse(&spelling(uri)).ok()?)
}

/// The URI of `path`, which starts as the client's URI `anchor` does for as long as they share folders.
///
/// A client takes two spellings for two files. It may write a drive as `c%3A` where the system has `\\?\C:`, or reach a
/// folder through a link that `path` has resolved.
pub fn near(anchor: &Url, path: &Path, source: &dyn FileSource) -> Url {
    let Some(standard) = paths::to_url(path) else { return wrap(&path.to_string_lossy()) };
    let anchor = spelling(anchor);
    for (slash, _) in anchor.rmatch_indices('/') {
        let folder_uri = &anchor[..=slash];
        let Some(folder) = self::path(&wrap(folder_uri)) else { break };
        if let Ok(rest) = path.strip_prefix(&folder).or_else(|_| path.strip_prefix(source.identity(&folder))) {
            let segments: Vec<&str> = standard.path().split('/').collect();
            let own_segments = &segments[segments.len().saturating_sub(rest.components().count())..];
            return wrap(&format!("{folder_uri}{}", own_segments.join("/")));
        }
    }
    wrap(standard.as_str())
}

/// The same URI with a slash at its end, as an anchor for what is in the folder.
pub fn as_folder(uri: &Url) -> Url {
    let spelling = spelling(uri);
    if spelling.ends_with('/') { uri.clone() } else { wrap(&format!("{spelling}/")) }
}

/// The last part of a URI, for people: `lease.tca`, or `Untitled-1`.
pub fn file_name(uri: &Url) -> String {
    let spelling = spelling(uri);
    let path = Url::parse(&spelling).map_or(spelling, |url| url.path().to_owned());
    percent_decode_str(path.rsplit('/').next().unwrap_or_default()).decode_utf8_lossy().into_owned()
}

fn unwrap(uri: &str) -> String {
    uri.strip_prefix(WRAPPER).map_or_else(|| uri.into(), |inner| percent_decode_str(inner).decode_utf8_lossy().into())
}

pub fn wrap_all(message: &mut Value) {
    respell(message, &|uri| wrap(uri).into());
}

pub fn unwrap_all(message: &mut Value) {
    respell(message, &unwrap);
}

fn respell(value: &mut Value, change: &impl Fn(&str) -> String) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| respell(item, change)),
        Value::Object(fields) => {
            for (key, field) in fields {
                match (key.as_str(), field) {
                    ("uri" | "rootUri", Value::String(uri)) => *uri = change(uri),
                    ("changes", Value::Object(by_uri)) => {
                        *by_uri = std::mem::take(by_uri).into_iter().map(|(uri, edits)| (change(&uri), edits)).collect()
                    }
                    (_, field) => respell(field, change),
                }
            }
        }
        _ => {}
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    /// In it, `/c:` is a link to `/real`.
    struct Linked;

    impl FileSource for Linked {
        fn identity(&self, path: &Path) -> PathBuf {
            path.strip_prefix("/c:").map_or(path.to_owned(), |rest| Path::new("/real").join(rest))
        }

        fn read(&self, _: &Path) -> std::io::Result<String> {
            Err(std::io::ErrorKind::NotFound.into())
        }
    }

    #[test]
    fn a_uri_starts_as_the_client_spells_its_folders() {
        let near = |path| spelling(&near(&wrap("file:///c%3A/d%65al/order.tca"), Path::new(path), &Linked));
        assert_eq!(near("/c:/deal/the master.tca"), "file:///c%3A/d%65al/the%20master.tca");
        assert_eq!(near("/real/deal/master.tca"), "file:///c%3A/d%65al/master.tca");
        assert_eq!(near("/real/shared/master.tca"), "file:///c%3A/shared/master.tca");
        assert_eq!(near("/other/master.tca"), "file:///other/master.tca");
    }

    #[test]
    fn a_file_name_has_no_folders() {
        let names = ["file:///home/a/the%20lease.tca", "untitled:Untitled-1", "git:/a/b.tca?ref=x/y"];
        assert_eq!(names.map(|uri| file_name(&wrap(uri))), ["the lease.tca", "Untitled-1", "b.tca"]);
    }
}
