//! Only a `file:` URL has a path.

use std::path::{Path, PathBuf};

use tower_lsp::lsp_types::Url;

pub fn of_url(url: &Url) -> Option<PathBuf> {
    if url.scheme() == "file" { url.to_file_path().ok() } else { None }
}

pub fn to_url(path: &Path) -> Option<Url> {
    Url::from_file_path(path).ok()
}
