//! The contracts that the user works on: those that are open, and those in the workspace's folders.

use std::path::PathBuf;
use std::sync::Arc;

use rustc_hash::FxHashSet;
use tower_lsp::lsp_types::Url;

use super::files::Files;
use super::text::Text;
use crate::check::imports::FileSource;
use crate::lsp::protocol::positions::{ColumnUnit, Positions};
use crate::lsp::protocol::uri;
use crate::work::Cancel;

/// The workspace as it stood when a request came.
pub struct Workspace {
    pub open: Vec<Arc<Text>>,
    pub folders: Vec<Url>,
    pub files: Arc<Files>,
    pub column_unit: ColumnUnit,
}

impl Workspace {
    /// Every contract once, however many paths lead to it: the open ones, then those in the workspace's folders, and
    /// then those beside each of `neighbours`. One that is not open is read only when its turn comes.
    pub fn contracts<'a>(&'a self, neighbours: &[Url], cancel: &'a Cancel) -> impl Iterator<Item = Arc<Text>> + 'a {
        let mut seen = FxHashSet::default();
        let mut open = self.open.clone();
        open.retain(|text| self.files.identity_of_uri(&text.uri).is_none_or(|identity| seen.insert(identity)));
        let closed = self.paths(neighbours, cancel).into_iter().filter_map(move |(anchor, path)| {
            let identity = self.files.identity(&path);
            if cancel.is_cancelled() || !seen.insert(identity.clone()) {
                return None;
            }
            let positions = Positions::new(&self.files.storage.read(&identity).ok()?, self.column_unit);
            Some(Arc::new(Text::new(uri::near(&anchor, &path, &*self.files), None, positions, self.files.clone())))
        });
        open.into_iter().chain(closed)
    }

    /// The stored contracts, each with the client's URI from which it was found.
    fn paths(&self, neighbours: &[Url], cancel: &Cancel) -> Vec<(Url, PathBuf)> {
        let mut searches = Vec::new();
        for folder in &self.folders {
            searches.extend(uri::path(folder).map(|path| (uri::as_folder(folder), path, usize::MAX)));
        }
        for neighbour in neighbours {
            // If it is a link, its importers may be beside the link or beside its target.
            for path in [uri::path(neighbour), self.files.identity_of_uri(neighbour)].into_iter().flatten() {
                searches.extend(path.parent().map(|folder| (neighbour.clone(), folder.to_owned(), 1)));
            }
        }
        let mut searched = FxHashSet::default();
        let mut paths = Vec::new();
        for (anchor, folder, depth) in searches {
            if searched.insert(folder.clone()) {
                let found = self.files.storage.contracts_in(&folder, depth, cancel);
                paths.extend(found.into_iter().map(|path| (anchor.clone(), path)));
            }
        }
        paths
    }
}
