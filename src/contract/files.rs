//! The files of a contract, and which imports which.

use rustc_hash::FxHashMap;

use crate::diagnostic::{FileId, Span};
use crate::syntax::ast::File;

/// All that a contract is lowered from.
pub struct Sources<'a> {
    /// By [`FileId`].
    pub files: Vec<(&'a File, &'a str)>,
    pub graph: &'a ImportGraph,
    /// The text of each holiday file, by where it is named. One that could not be read has been reported.
    pub holiday_files: &'a FxHashMap<Span, String>,
}

/// It has no circle.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ImportGraph {
    /// By file: each `import` in it that was followed, and where it led.
    pub imports: Vec<Vec<(Span, FileId)>>,
    /// Each file after those that it imports, and so the main file last.
    pub order: Vec<FileId>,
}

impl Default for ImportGraph {
    fn default() -> ImportGraph {
        ImportGraph { imports: vec![Vec::new()], order: vec![FileId::MAIN] }
    }
}

impl ImportGraph {
    /// By file: whether it is `root`, or is imported by it in any number of steps.
    pub fn reached_from(&self, root: FileId) -> Vec<bool> {
        let (mut is_reached, mut open) = (vec![false; self.imports.len()], vec![root]);
        while let Some(file) = open.pop() {
            if !std::mem::replace(&mut is_reached[file.index()], true) {
                open.extend(self.imports[file.index()].iter().map(|import| import.1));
            }
        }
        is_reached
    }

    /// The first `import` in `importer` that leads to `file`.
    pub fn import_of(&self, importer: FileId, file: FileId) -> Option<Span> {
        let mut imports = self.imports[importer.index()].iter();
        imports.find(|import| self.reached_from(import.1)[file.index()]).map(|import| import.0)
    }

    /// The first file that reaches all of `files`.
    pub fn first_reaching(&self, files: &[FileId]) -> FileId {
        let reaches_all = |&root: &FileId| {
            let is_reached = self.reached_from(root);
            files.iter().all(|file| is_reached[file.index()])
        };
        self.order.iter().copied().find(reaches_all).unwrap_or(FileId::MAIN)
    }
}
