//! Finds the contracts in a folder.

use std::collections::VecDeque;
use std::io;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;
use walkdir::WalkDir;

use super::Disk;
use crate::check::imports::FileSource;

/// What a walk comes upon.
pub enum Walked {
    Contract(PathBuf),
    Unreadable(PathBuf, io::Error),
    /// A link that may stand for contracts and is not followed, with the reason.
    Skipped(PathBuf, &'static str),
    /// Any other file or folder. It is given so that a caller can bound a walk.
    Other,
}

/// A walk through a folder, hidden entries aside, in a fixed order.
///
/// Linked folders come after all the rest, and no folder is entered twice. So a file has its real path if it can.
pub struct Walk {
    root: PathBuf,
    depth: usize,
    current: walkdir::IntoIter,
    linked_folders: VecDeque<PathBuf>,
    /// By identity.
    entered: FxHashSet<PathBuf>,
}

impl Walk {
    /// With a `depth` of 1, no subfolder is entered.
    pub fn new(folder: &Path, depth: usize) -> Walk {
        Walk {
            root: Disk.identity(folder),
            depth,
            current: entries(folder, depth),
            linked_folders: VecDeque::new(),
            entered: FxHashSet::default(),
        }
    }

    fn visit(&mut self, entry: walkdir::DirEntry) -> Walked {
        let path = entry.path();
        let is_start = entry.depth() == 0;
        let is_hidden = !is_start && entry.file_name().as_encoded_bytes().starts_with(b".");
        if is_start || entry.file_type().is_dir() {
            if is_hidden || !self.entered.insert(Disk.identity(path)) {
                self.current.skip_current_dir();
            }
            return Walked::Other;
        }
        if is_hidden {
            return Walked::Other;
        }
        if entry.path_is_symlink() && path.is_dir() {
            let target = Disk.identity(path);
            if target != self.root && self.root.starts_with(&target) {
                return Walked::Skipped(entry.into_path(), "it is a link to a folder further up");
            }
            if entry.depth() < self.depth {
                self.linked_folders.push_back(entry.into_path());
            }
            return Walked::Other;
        }
        if crate::document::is_contract(path) {
            return Walked::Contract(entry.into_path());
        }
        if entry.path_is_symlink() && !path.exists() {
            return Walked::Skipped(entry.into_path(), "it is a link that leads nowhere");
        }
        Walked::Other
    }
}

impl Iterator for Walk {
    type Item = Walked;

    fn next(&mut self) -> Option<Walked> {
        Some(match self.current.next() {
            Some(Ok(entry)) => self.visit(entry),
            Some(Err(error)) => Walked::Unreadable(error.path().unwrap_or(&self.root).to_owned(), error.into()),
            None => {
                self.current = entries(&self.linked_folders.pop_front()?, self.depth);
                Walked::Other
            }
        })
    }
}

fn entries(folder: &Path, depth: usize) -> walkdir::IntoIter {
    WalkDir::new(folder).max_depth(depth).sort_by_file_name().into_iter()
}
