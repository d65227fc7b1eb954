//! Contracts written out for people and for other tools. Knows nothing of LSP.

pub mod dot;
pub mod flattened;
pub mod html;
pub mod redline;
pub mod tchecker;

use std::path::Path;

use crate::check::Snapshot;
use crate::diagnostic::FileId;

/// A file's path from the folder of the main file, or else its bare name. Those who are sent an export should not learn
/// the author's other folders.
fn file_name(snapshot: &Snapshot, file: FileId) -> String {
    let path = snapshot.path_of(file);
    let folder = snapshot.path_of(FileId::MAIN).parent().unwrap_or(Path::new(""));
    let within = path.strip_prefix(folder).ok().filter(|within| within.is_relative());
    within.unwrap_or(Path::new(path.file_name().unwrap_or_default())).display().to_string()
}
