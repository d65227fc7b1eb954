//! The disk as a source of files. Only the commands, the native server and `Contract::load` use it.

#[cfg(feature = "cli")]
pub mod folders;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::check::Snapshot;
use crate::check::imports::{self, FileSource, Home};
use crate::source::{self, Encoding};
use crate::system;

pub struct Disk;

impl FileSource for Disk {
    fn identity(&self, path: &Path) -> PathBuf {
        if let Ok(real) = path.canonicalize() {
            return real;
        }
        // The file is not saved yet, or is gone. The folders that do exist may still be links.
        let whole = imports::tidy(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
        for folder in whole.ancestors().skip(1) {
            if let (Ok(real), Ok(rest)) = (folder.canonicalize(), whole.strip_prefix(folder)) {
                return real.join(rest);
            }
        }
        whole
    }

    fn read(&self, identity: &Path) -> io::Result<String> {
        // Reading a pipe or a device might never end.
        if system::is_special(identity)? {
            return Err(io::Error::other("it is not a file"));
        }
        Ok(read(identity)?.0)
    }
}

impl Snapshot {
    /// `text` is that of the file at `path`, and the files that it names are read from the disk.
    pub fn on_disk(text: String, path: &Path) -> Snapshot {
        Snapshot::at_home(text, Some(Home { path: path.to_owned(), source: Arc::new(Disk) }))
    }
}

/// Reads a file that the user has named, which may well be a pipe.
pub fn read(path: &Path) -> io::Result<(String, Encoding)> {
    source::read(system::open(path)?.0)
}
