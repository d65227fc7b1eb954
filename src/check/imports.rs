//! Finds and reads the files that a contract names: those that it imports, and its holiday files.

use std::io;
use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

use crate::contract::ImportGraph;
use crate::diagnostic::{Code, Diagnostic, FileId, Span};
use crate::document::{self, Document};
use crate::source::{self, Lines};
use crate::syntax::ast::{CalendarLine, File, Holiday, Node, Statement, Text};
use crate::{limits, syntax, wording};

/// Where files come from: the disk, an editor that has some of them open, or a commit. A check reads nothing else.
pub trait FileSource: Send + Sync {
    /// A path that is the same for all paths to one file, whether or not the file exists. The default suits a source
    /// that has no links.
    fn identity(&self, path: &Path) -> PathBuf {
        tidy(path)
    }

    fn read(&self, identity: &Path) -> io::Result<String>;
}

/// Where the main file is, and so where to look for the others.
#[derive(Clone)]
pub struct Home {
    pub path: PathBuf,
    pub source: Arc<dyn FileSource>,
}

/// One version of an imported contract. Snapshots share it for as long as it does not change.
pub struct ImportedFile {
    /// As it is shown: the way from where the main file was named.
    pub path: PathBuf,
    /// See [`FileSource::identity`].
    pub identity: PathBuf,
    pub id: FileId,
    /// Its rules, as in [`super::Snapshot::text`].
    pub text: String,
    pub document: Option<Arc<Document>>,
    pub tree: File,
    lines: OnceLock<Lines>,
}

/// All that a main file names, directly or through other files.
#[derive(Clone, Default)]
pub struct Imports {
    /// By [`FileId`], from 1.
    pub files: Vec<Arc<ImportedFile>>,
    pub graph: ImportGraph,
    /// The text of each holiday file, by where it is named.
    pub holiday_files: FxHashMap<Span, String>,
    pub errors: Vec<Diagnostic>,
}

/// A file that has been looked for, though it may not exist.
#[derive(Clone)]
pub struct Located {
    /// As it is shown.
    pub path: PathBuf,
    pub identity: PathBuf,
}

struct Loader<'l> {
    home: Option<&'l Home>,
    /// From an earlier snapshot, whose trees can be used again.
    known: &'l [Arc<ImportedFile>],
    trusts_known: bool,
    imports: Imports,
    /// The files whose imports are being followed, the main file first.
    chain: Vec<Located>,
    /// The path in the main file's `import` that is being followed.
    root_import: Span,
    is_over_the_limit: bool,
}

/// The path without `.`, and without `folder/..`.
pub fn tidy(path: &Path) -> PathBuf {
    let mut tidied = PathBuf::new();
    for component in path.components() {
        match (component, tidied.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidied.pop(),
            _ => tidied.push(component),
        }
    }
    tidied
}

/// The paths that a file writes in its imports and its lists of holidays.
pub fn named_files(tree: &File) -> impl Iterator<Item = &Text> {
    tree.items.iter().flat_map(|node| {
        let import = if let Statement::Import(name) = &node.statement { Some(name) } else { None };
        import.into_iter().chain(holiday_files(node))
    })
}

/// The files that `node` lists, if it is a calendar.
fn holiday_files(node: &Node) -> Vec<&Text> {
    let mut names = Vec::new();
    if let Statement::Calendar = node.statement {
        for line in node.children() {
            let Statement::CalendarLine(CalendarLine::Holidays(list) | CalendarLine::Workdays(list)) = &line.statement
            else {
                continue;
            };
            for holiday in &list.days {
                if let Holiday::File(name) = holiday {
                    names.push(name);
                }
            }
        }
    }
    names
}

impl Home {
    /// Empty for a text that has no home.
    pub fn path_of(home: Option<&Home>) -> &Path {
        home.map_or(Path::new(""), |home| &home.path)
    }

    pub fn located(&self) -> Located {
        Located { path: self.path.clone(), identity: self.source.identity(&self.path) }
    }
}

impl Located {
    /// The file that this one means by `name`. If this one is a link, the name is looked for beside its target.
    pub fn neighbour(&self, name: &str, source: &dyn FileSource) -> Located {
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(name);
        let identity = source.identity(&beside(&self.identity));
        let path = tidy(&beside(&self.path));
        // A link on the way can make the tidy path lead elsewhere.
        if source.identity(&path) == identity {
            Located { path, identity }
        } else {
            Located { path: identity.clone(), identity }
        }
    }
}

impl ImportedFile {
    pub fn new(path: PathBuf, identity: PathBuf, id: FileId, text: String) -> ImportedFile {
        let (text, document) = document::split(&path, text);
        ImportedFile { document, ..ImportedFile::of_rules(path, identity, id, text) }
    }

    /// `text` is taken for rules, whatever the file is called.
    pub fn of_rules(path: PathBuf, identity: PathBuf, id: FileId, text: String) -> ImportedFile {
        let mut tree = syntax::parse(&text);
        tree.set_file(id);
        ImportedFile { path, identity, id, text, document: None, tree, lines: OnceLock::new() }
    }

    pub fn written(&self) -> &str {
        self.document.as_ref().map_or(&self.text, |document| &document.text)
    }

    pub fn located(&self) -> Located {
        Located { path: self.path.clone(), identity: self.identity.clone() }
    }

    pub fn lines(&self) -> &Lines {
        self.lines.get_or_init(|| Lines::new(self.written()))
    }
}

impl Imports {
    /// With `trusts_known`, a contract among `known` is not read again.
    pub fn load(main: &File, home: Option<&Home>, known: &[Arc<ImportedFile>], trusts_known: bool) -> Imports {
        let graph = ImportGraph { order: Vec::new(), ..ImportGraph::default() };
        let mut loader = Loader {
            home,
            known,
            trusts_known,
            imports: Imports { graph, ..Imports::default() },
            chain: Vec::new(),
            root_import: Span::default(),
            is_over_the_limit: false,
        };
        if named_files(main).next().is_some() {
            loader.chain.extend(home.map(Home::located));
        }
        loader.follow(FileId::MAIN, main);
        if loader.is_over_the_limit {
            // Each file that was read would have errors for want of the rest, and they would bury the cause.
            loader.imports.graph.order = vec![FileId::MAIN];
        }
        loader.imports
    }
}

impl<'l> Loader<'l> {
    fn follow(&mut self, id: FileId, tree: &File) {
        for node in &tree.items {
            if let Statement::Import(name) = &node.statement {
                if id == FileId::MAIN {
                    self.root_import = name.span;
                }
                match self.import(name) {
                    Ok(Some(imported)) => self.imports.graph.imports[id.index()].push((node.head, imported)),
                    Ok(None) => self.refuse_as_over_the_limit(name),
                    Err(message) => self.imports.errors.push(Diagnostic::error(Code::Import, name.span, message)),
                }
            }
            for name in holiday_files(node) {
                match self.locate(name, &["ics", "ical"]).and_then(|file| self.read(&file)) {
                    Ok(text) => _ = self.imports.holiday_files.insert(name.span, text),
                    Err(message) => self.imports.errors.push(Diagnostic::error(Code::Calendar, name.span, message)),
                }
            }
        }
        self.imports.graph.order.push(id);
    }

    /// Reads the file and all that it names, unless that would pass the limit.
    fn import(&mut self, name: &Text) -> Result<Option<FileId>, String> {
        let located = self.locate(name, &["tca", "tca.md"])?;
        if let Some(first) = self.chain.iter().position(|link| link.identity == located.identity) {
            let circle = self.chain[first..].iter().chain([&located]);
            let names: Vec<String> = circle.map(|link| link.path.display().to_string()).collect();
            return Err(format!("these imports go round in a circle: {}", names.join(" imports ")));
        }
        if let Some(loaded) = self.imports.files.iter().find(|file| file.identity == located.identity) {
            return Ok(Some(loaded.id));
        }
        let bytes: usize = self.imports.files.iter().map(|file| file.text.len()).sum();
        if self.imports.files.len() >= limits::IMPORTED_FILES || bytes > limits::CONTRACT_BYTES {
            return Ok(None);
        }
        let id = FileId(1 + self.imports.files.len() as u32);
        let file = self.reuse_or_parse(&located, id)?;
        self.imports.files.push(file.clone());
        self.imports.graph.imports.push(Vec::new());
        self.chain.push(located);
        self.follow(id, &file.tree);
        self.chain.pop();
        Ok(Some(id))
    }

    /// One error, in the main file, however many imports are refused.
    fn refuse_as_over_the_limit(&mut self, name: &Text) {
        if self.is_over_the_limit {
            return;
        }
        self.is_over_the_limit = true;
        let mebibytes = limits::CONTRACT_BYTES >> 20;
        let message =
            format!("a contract can import up to {} files, of {mebibytes} MiB together", limits::IMPORTED_FILES);
        let mut error = Diagnostic::error(Code::Import, self.root_import, message);
        if name.span != self.root_import {
            error = error.related(name.span, "this import passes the limit");
        }
        self.imports.errors.push(error);
    }

    fn reuse_or_parse(&self, located: &Located, id: FileId) -> Result<Arc<ImportedFile>, String> {
        let known = self.known.iter().find(|file| file.identity == located.identity);
        let text = match known {
            Some(known) if self.trusts_known => known.written().to_owned(),
            _ => self.read(located)?,
        };
        let (path, identity) = (located.path.clone(), located.identity.clone());
        Ok(match known.filter(|known| known.written() == text) {
            Some(known) if known.id == id && known.path == path => known.clone(),
            Some(known) if known.document.is_none() => Arc::new(ImportedFile::of_rules(path, identity, id, text)),
            _ => Arc::new(ImportedFile::new(path, identity, id, text)),
        })
    }

    /// The file that the last one of the chain names.
    fn locate(&self, name: &Text, extensions: &[&str]) -> Result<Located, String> {
        let Some(importer) = self.chain.last() else {
            return Err(format!("cannot look for {}, since this contract is not in a file itself", name.value));
        };
        let located = importer.neighbour(&name.value, self.source());
        let fits =
            |path: &Path| extensions.iter().any(|extension| document::has_ending(path, &format!(".{extension}")));
        if !fits(Path::new(&name.value)) || !fits(&located.identity) {
            let kinds = wording::list(extensions.iter().map(|extension| format!("a `.{extension}` file")), "or");
            return Err(format!("only {kinds} can be named here, and {} is not one", name.value));
        }
        Ok(located)
    }

    fn read(&self, file: &Located) -> Result<String, String> {
        self.source().read(&file.identity).map_err(|error| source::cannot_read(&file.path, &error))
    }

    fn source(&self) -> &'l dyn FileSource {
        &*self.home.expect("without a home the chain is empty, and no file is located").source
    }
}
