//! The host can read the files of any URL that has folders, so each gets a path. That of a `file:` URL is the usual
//! one, and `vscode-vfs://github/a.tca` is `/vscode-vfs@github/a.tca`. The host undoes this in its `uriOf`.

use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use tower_lsp::lsp_types::Url;

pub fn of_url(url: &Url) -> Option<PathBuf> {
    if url.cannot_be_a_base() || url.scheme() == "untitled" {
        return None;
    }
    let path = percent_decode_str(url.path()).decode_utf8().ok()?;
    let looks_rooted = path.split('/').nth(1).is_some_and(|name| name.contains('@'));
    if url.scheme() == "file" && url.authority().is_empty() && !looks_rooted {
        return Some(path.into_owned().into());
    }
    Some(format!("/{}@{}{path}", url.scheme(), percent_decode_str(url.authority()).decode_utf8().ok()?).into())
}

pub fn to_url(path: &Path) -> Option<Url> {
    let mut names = path.to_str()?.strip_prefix('/')?.split('/').peekable();
    let root = names.next_if(|name| name.contains('@')).unwrap_or("file@");
    let mut url = Url::parse(&format!("{}/", root.replacen('@', "://", 1))).ok()?;
    url.path_segments_mut().ok()?.clear().extend(names);
    Some(url)
}
