//! One version of a contract's text, with all that follows from it without searching.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use super::imports::{Home, ImportedFile, Imports};
use super::text::Review;
use crate::analysis::inheritance::{self, StateNorms};
use crate::analysis::{Cancelled, Session};
use crate::automata::AutomatonId;
use crate::contract::{self, Contract, Sources};
use crate::diagnostic::{Code, Diagnostic, Edit, FileId, Fix, Span};
use crate::document::{self, Document};
use crate::source::Lines;
use crate::syntax::{self, ast::File};
use crate::{limits, wording};

/// A span of the contract may be in an imported file, so read it through [`Snapshot::source`], not from `text`.
#[derive(Clone)]
pub struct Snapshot {
    /// The rules of the main file. If that is Markdown, all else in it is blanked out here.
    pub text: String,
    /// The main file, if it is Markdown.
    pub document: Option<Arc<Document>>,
    pub file: File,
    /// Without one, no other file can be read.
    pub home: Option<Home>,
    /// By [`FileId`], from 1.
    pub imported: Vec<Arc<ImportedFile>>,
    /// The text of each holiday file, by where it is named.
    pub holiday_files: FxHashMap<Span, String>,
    pub contract: Contract,
    /// In order of position, and no more than are shown.
    pub errors: Vec<Diagnostic>,
    inheritance: Vec<OnceLock<Vec<StateNorms>>>,
    lines: OnceLock<Lines>,
    review: OnceLock<Review>,
}

impl Snapshot {
    pub fn new(text: String) -> Snapshot {
        Snapshot::at_home(text, None)
    }

    pub fn at_home(text: String, home: Option<Home>) -> Snapshot {
        let (text, document) = document::split(Home::path_of(home.as_ref()), text);
        let file = parse(&text);
        let imports = Imports::load(&file, home.as_ref(), &[], false);
        Snapshot::of_parsed(text, document, file, home, imports, None)
    }

    /// `file` must be what [`parse`] gives for `text`. What it has in common with `earlier` is not worked out again.
    pub(super) fn of_parsed(
        text: String,
        document: Option<Arc<Document>>,
        file: File,
        home: Option<Home>,
        imports: Imports,
        earlier: Option<&Contract>,
    ) -> Snapshot {
        let imported = imports.files.iter().map(|file| (&file.tree, file.text.as_str()));
        let files = [(&file, text.as_str())].into_iter().chain(imported).collect();
        let sources = Sources { files, graph: &imports.graph, holiday_files: &imports.holiday_files };
        let (contract, mut errors) = contract::build(&sources, imports.errors, earlier);
        if text.len() > limits::CONTRACT_BYTES {
            let message = format!("the file is over the limit of {} MiB", limits::CONTRACT_BYTES >> 20);
            errors.push(Diagnostic::error(Code::Limit, Span::empty(0), message));
        }
        // A file that could not be read explains many other errors, so it is never among those that are cut off.
        errors.sort_by_key(|error| error.code != Code::Import);
        limit_errors(&mut errors);
        let shown = errors.len().min(limits::ERRORS_SHOWN);
        errors[..shown].sort_by_key(|error| error.span);
        let inheritance = vec![OnceLock::new(); contract.origins.len()];
        Snapshot {
            text,
            document,
            file,
            home,
            imported: imports.files,
            holiday_files: imports.holiday_files,
            contract,
            errors,
            inheritance,
            lines: OnceLock::new(),
            review: OnceLock::new(),
        }
    }

    /// The main file first.
    pub fn files(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..=self.imported.len() as u32).map(FileId)
    }

    /// Nothing for the main file.
    pub fn imported_file(&self, file: FileId) -> Option<&ImportedFile> {
        Some(&self.imported[file.index().checked_sub(1)?])
    }

    /// The file as it is written, for showing it.
    pub fn written(&self, file: FileId) -> &str {
        self.document_of(file).map_or(self.text_of(file), |document| &document.text)
    }

    pub fn document_of(&self, file: FileId) -> Option<&Document> {
        self.imported_file(file).map_or(&self.document, |imported| &imported.document).as_deref()
    }

    /// Whether a cursor in the main file is outside its signed text.
    pub fn is_in_rules(&self, offset: usize) -> bool {
        self.document.as_ref().is_none_or(|document| document.block_at(offset).is_some())
    }

    /// Whether some file of the contract is Markdown.
    pub fn has_text(&self) -> bool {
        self.files().any(|file| self.document_of(file).is_some())
    }

    pub fn review(&self) -> &Review {
        self.review.get_or_init(|| Review::of(self))
    }

    /// A fix of the rules as a fix of the files, or nothing if it would change some Markdown outside a block.
    pub fn fitted(&self, fix: &Fix) -> Option<Fix> {
        let fitted = |edit: &Edit| self.document_of(edit.span.file).map_or(Some(edit.clone()), |it| it.fitted(edit));
        Some(Fix { title: fix.title.clone(), edits: fix.edits.iter().map(fitted).collect::<Option<_>>()? })
    }

    /// Its rules alone, at the positions that they have in the file.
    pub fn text_of(&self, file: FileId) -> &str {
        self.imported_file(file).map_or(&self.text, |imported| &imported.text)
    }

    pub fn tree_of(&self, file: FileId) -> &File {
        self.imported_file(file).map_or(&self.file, |imported| &imported.tree)
    }

    /// Empty for a main file that has no home.
    pub fn path_of(&self, file: FileId) -> &Path {
        self.imported_file(file).map_or(Home::path_of(self.home.as_ref()), |imported| &imported.path)
    }

    pub fn lines_of(&self, file: FileId) -> &Lines {
        self.imported_file(file)
            .map_or_else(|| self.lines.get_or_init(|| Lines::new(self.written(file))), ImportedFile::lines)
    }

    pub fn source(&self, span: Span) -> &str {
        &self.text_of(span.file)[span.range()]
    }

    /// The line on which `span` starts, in its own file.
    pub fn line(&self, span: Span) -> usize {
        self.lines_of(span.file).line(span.start)
    }

    /// By state. Takes a few milliseconds at most for ordinary clauses, once.
    pub fn inheritance(&self, clause: AutomatonId, session: &Session<'_>) -> Result<&[StateNorms], Cancelled> {
        if let Some(known) = self.inheritance[clause].get() {
            return Ok(known);
        }
        let found = inheritance::of(&self.contract.network, clause, session)?;
        Ok(self.inheritance[clause].get_or_init(|| found))
    }
}

/// Gives an empty tree for a text that is over [`limits::CONTRACT_BYTES`].
pub(super) fn parse(text: &str) -> File {
    if text.len() > limits::CONTRACT_BYTES { File::default() } else { syntax::parse(text) }
}

/// Keeps the first errors, and one that counts the rest.
pub fn limit_errors(errors: &mut Vec<Diagnostic>) {
    if let Some(first_hidden) = errors.get(limits::ERRORS_SHOWN) {
        let hidden = wording::count(errors.len() - limits::ERRORS_SHOWN, "more error");
        let rest = Diagnostic::error(
            Code::Limit,
            first_hidden.span,
            format!("{hidden} from here on; only the first {} are shown", limits::ERRORS_SHOWN),
        );
        errors.truncate(limits::ERRORS_SHOWN);
        errors.push(rest);
    }
}
