//! Finds and reads the contracts named on the command line.

use std::io;
use std::path::{Path, PathBuf};

use super::Status;
use super::terminal::{self, Stream};
use crate::check::{Snapshot, text};
use crate::disk;
use crate::disk::folders::{Walk, Walked};
use crate::source::{self, Encoding};
use crate::{document, syntax};

/// The files themselves, and the `.tca` and `.tca.md` files in and below the folders, in a fixed order.
pub fn contract_files(paths: &[PathBuf]) -> Vec<(PathBuf, io::Result<()>)> {
    let mut files = Vec::new();
    for path in paths {
        if !path.is_dir() {
            files.push((path.clone(), Ok(())));
            continue;
        }
        let before = files.len();
        for entry in Walk::new(path, usize::MAX) {
            match entry {
                Walked::Contract(file) => files.push((file, Ok(()))),
                Walked::Unreadable(file, error) => files.push((file, Err(error))),
                Walked::Skipped(link, reason) => terminal::note(&format!("skipped {}: {reason}", link.display())),
                Walked::Other => {}
            }
        }
        // An empty folder must not pass for a clean one.
        if files.len() == before {
            files.push((path.clone(), Err(io::Error::other("it has no .tca files"))));
        }
    }
    files
}

/// Reads a contract; `-` is standard input.
pub fn read(path: &Path) -> io::Result<(String, Encoding)> {
    let (text, encoding) = if path == Path::new("-") { source::read(io::stdin()) } else { disk::read(path) }?;
    if document::is_other_markdown(path) && !syntax::parse(&text).errors().is_empty() {
        return Err(io::Error::other("a contract in Markdown has a name that ends in .tca.md; `tca draft` makes one"));
    }
    Ok((text, encoding))
}

/// The contract at `path`, or the status after its errors have gone to standard error.
pub fn valid_contract(path: &Path) -> Result<Snapshot, Status> {
    let (text, _) = read(path).map_err(|error| terminal::fail(&source::cannot_read(path, &error)))?;
    let snapshot = Snapshot::on_disk(text, path);
    if snapshot.errors.is_empty() {
        Stream::Errors.findings(&snapshot, text::unread_blocks(&snapshot)).ok();
        if let Some(coverage) = snapshot.coverage().filter(|coverage| coverage.open > 0) {
            terminal::note(&format!("{} is only partly modelled: {coverage}", path.display()));
        }
        return Ok(snapshot);
    }
    Stream::Errors.findings(&snapshot, &snapshot.errors).ok();
    Err(Status::Invalid)
}
