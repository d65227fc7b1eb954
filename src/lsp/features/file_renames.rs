//! Keeps the paths in imports and lists of holidays right when files or folders are renamed or moved.

use std::path::{Component, Path, PathBuf};

use tower_lsp::lsp_types::{FileRename, Url, WorkspaceEdit};

use crate::check::imports::{self, FileSource};
use crate::diagnostic::{Edit, FileId};
use crate::lsp::documents::workspace::Workspace;
use crate::lsp::protocol::capabilities::Abilities;
use crate::lsp::protocol::edits::Edits;
use crate::lsp::protocol::uri;
use crate::syntax::{self, lexer};
use crate::work::Cancel;

/// Renames that are about to be made, so the old paths still exist.
struct Moves<'a> {
    /// Each old path with its new one, as [`entry`] gives them.
    paths: Vec<(PathBuf, PathBuf)>,
    source: &'a dyn FileSource,
}

/// The edits to make before `renames`, both in the contracts that name what moves and in those that move themselves.
pub fn mend_paths(
    renames: &[FileRename],
    workspace: &Workspace,
    abilities: Abilities,
    cancel: &Cancel,
) -> Option<WorkspaceEdit> {
    let source = &*workspace.files;
    let entry_of = |spelling: &str| Some(entry(&uri::path(&uri::wrap(spelling))?, source));
    let paths = renames.iter().filter_map(|it| Some((entry_of(&it.old_uri)?, entry_of(&it.new_uri)?))).collect();
    let moves = Moves { paths, source };
    let old_uris: Vec<Url> = renames.iter().map(|rename| uri::wrap(&rename.old_uri)).collect();
    let mut all = Edits::default();
    for contract in workspace.contracts(&old_uris, cancel) {
        let Some(importer) = contract.identity(FileId::MAIN) else { continue };
        let tree = syntax::parse(&contract.rules());
        let edits = imports::named_files(&tree).filter_map(|name| {
            let path = moves.rewritten(&importer, &name.value)?;
            Some(Edit { span: name.span, text: lexer::quote(&path) })
        });
        all.add(&contract, edits.collect());
    }
    if all.is_empty() { None } else { Some(all.finish(abilities)) }
}

impl Moves<'_> {
    /// Where `path` will be, if it or a folder above it moves.
    fn destination(&self, path: &Path) -> Option<PathBuf> {
        let (new, rest) = self.paths.iter().find_map(|(old, new)| Some((new, path.strip_prefix(old).ok()?)))?;
        Some(new.components().chain(rest.components()).collect())
    }

    /// What the file with the identity `importer` must write in place of `written`, unless that stays right.
    fn rewritten(&self, importer: &Path, written: &str) -> Option<String> {
        let joined = importer.parent()?.join(written);
        let target = entry(&joined, self.source);
        // The way to the target may lead through a link that is itself renamed.
        let new_target = self.destination(&imports::tidy(&joined)).or_else(|| self.destination(&target));
        let new_importer = self.destination(importer);
        if new_target.is_none() && new_importer.is_none() {
            return None;
        }
        let new_target = new_target.unwrap_or(target);
        let new_folder = new_importer.as_deref().unwrap_or(importer).parent()?;

        // As much as can be is kept as it was written.
        let old_name = Path::new(written).file_name()?.to_str()?;
        let renamed = format!("{}{}", written.strip_suffix(old_name)?, new_target.file_name()?.to_str()?);
        let reached = new_folder.join(&renamed);
        let path = if imports::tidy(&reached) == new_target || entry(&reached, self.source) == new_target {
            renamed
        } else if Path::new(written).has_root() {
            new_target.to_str()?.to_owned()
        } else {
            relative(new_folder, &new_target)?
        };
        if path == written { None } else { Some(path) }
    }
}

/// The path with its folders resolved but not its last part, since renaming a link does not move its target.
fn entry(path: &Path, source: &dyn FileSource) -> PathBuf {
    match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => source.identity(folder).join(name),
        _ => path.to_owned(),
    }
}

/// The way from `folder` to `target`, with the slashes that every system reads.
fn relative(folder: &Path, target: &Path) -> Option<String> {
    let shared = folder.components().zip(target.components()).take_while(|(left, right)| left == right).count();
    if shared == 0 {
        // No way leads from one drive to another.
        return Some(target.to_str()?.to_owned());
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let steps: Option<Vec<&str>> =
        up.chain(target.components().skip(shared)).map(|it| it.as_os_str().to_str()).collect();
    Some(steps?.join("/"))
}
