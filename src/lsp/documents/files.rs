//! The files that contracts read: from the editor where it has them open, and otherwise from storage.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tower_lsp::lsp_types::Url;

use crate::check::imports::FileSource;
use crate::lsp::protocol::positions::Positions;
use crate::lsp::protocol::uri;
use crate::work::Cancel;

/// Where files are kept while the editor does not have them open. The host of the server provides it.
pub trait Storage: FileSource {
    /// A number that changes whenever the file does, or nothing if there is no such file.
    fn stamp(&self, identity: &Path) -> Option<u64>;

    /// The contracts in `folder`, down to `depth` levels below it, in a fixed order.
    fn contracts_in(&self, folder: &Path, depth: usize, cancel: &Cancel) -> Vec<PathBuf>;
}

/// The editor's buffers, laid over the storage. All documents share one.
pub struct Files {
    pub storage: Arc<dyn Storage>,
    buffers: Mutex<Buffers>,
}

#[derive(Default)]
struct Buffers {
    /// Only the documents that have a path. Through a link, one file can be open under several URIs.
    by_uri: BTreeMap<Url, Buffer>,
    last_serial: u64,
}

/// The latest text of an open document.
#[derive(Clone)]
pub struct Buffer {
    pub uri: Url,
    pub version: i32,
    pub positions: Positions,
    identity: PathBuf,
    /// Grows with every text that any buffer gets.
    serial: u64,
}

/// Reads files for one document, and remembers what it saw, so that a change can be noticed.
pub struct TrackedFiles {
    pub files: Arc<Files>,
    seen: Mutex<Seen>,
}

#[derive(Default)]
struct Seen {
    /// Where each path led. A link can be pointed elsewhere while no file changes.
    identities: BTreeMap<PathBuf, PathBuf>,
    /// By identity.
    stamps: BTreeMap<PathBuf, Stamp>,
}

/// Tells the versions of one file apart.
#[derive(PartialEq, Eq)]
enum Stamp {
    Buffer(u64),
    Stored(u64),
    Missing,
}

/// A panic fails only its own request, so the others go on with what it had locked.
pub fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    pub fn new(storage: Arc<dyn Storage>) -> Files {
        Files { storage, buffers: Mutex::default() }
    }

    /// Gives the identity of the file that has changed, unless the document has no path.
    pub fn set_buffer(&self, uri: &Url, version: i32, positions: Positions) -> Option<PathBuf> {
        let known = locked(&self.buffers).by_uri.get(uri).map(|buffer| buffer.identity.clone());
        let identity = known.or_else(|| self.identity_of_uri(uri))?;
        let mut buffers = locked(&self.buffers);
        buffers.last_serial += 1;
        let serial = buffers.last_serial;
        let buffer = Buffer { uri: uri.clone(), version, positions, identity: identity.clone(), serial };
        buffers.by_uri.insert(uri.clone(), buffer);
        Some(identity)
    }

    /// Gives the identity of the file that has changed, unless the document has no path.
    pub fn remove_buffer(&self, uri: &Url) -> Option<PathBuf> {
        Some(locked(&self.buffers).by_uri.remove(uri)?.identity)
    }

    /// Looks again where each buffer's path leads, since a link on the way may have been pointed elsewhere.
    pub fn follow_links(&self) {
        for buffer in locked(&self.buffers).by_uri.values_mut() {
            if let Some(identity) = self.identity_of_uri(&buffer.uri) {
                buffer.identity = identity;
            }
        }
    }

    /// Of several buffers of one file, the one that changed last.
    pub fn buffer(&self, identity: &Path) -> Option<Buffer> {
        let buffers = locked(&self.buffers);
        let of_file = buffers.by_uri.values().filter(|buffer| buffer.identity == identity);
        of_file.max_by_key(|buffer| buffer.serial).cloned()
    }

    pub fn identity_of_uri(&self, uri: &Url) -> Option<PathBuf> {
        Some(self.identity(&uri::path(uri)?))
    }

    pub fn exists(&self, identity: &Path) -> bool {
        self.stamp(identity) != Stamp::Missing
    }

    fn stamp(&self, identity: &Path) -> Stamp {
        match self.buffer(identity) {
            Some(buffer) => Stamp::Buffer(buffer.serial),
            None => self.storage.stamp(identity).map_or(Stamp::Missing, Stamp::Stored),
        }
    }
}

impl FileSource for Files {
    fn identity(&self, path: &Path) -> PathBuf {
        self.storage.identity(path)
    }

    fn read(&self, identity: &Path) -> io::Result<String> {
        match self.buffer(identity) {
            Some(buffer) => Ok(buffer.positions.text()),
            None => self.storage.read(identity),
        }
    }
}

impl TrackedFiles {
    pub fn new(files: Arc<Files>) -> TrackedFiles {
        TrackedFiles { files, seen: Mutex::default() }
    }

    pub fn has_read(&self, identity: &Path) -> bool {
        locked(&self.seen).stamps.contains_key(identity)
    }

    /// Whether a file has changed since it was read, or a path now leads to another.
    pub fn is_stale(&self) -> bool {
        let seen = locked(&self.seen);
        seen.identities.iter().any(|(path, identity)| self.files.identity(path) != *identity)
            || seen.stamps.iter().any(|(identity, stamp)| self.files.stamp(identity) != *stamp)
    }

    /// To be called before all the files are read again.
    pub fn forget(&self) {
        *locked(&self.seen) = Seen::default();
    }
}

impl FileSource for TrackedFiles {
    fn identity(&self, path: &Path) -> PathBuf {
        let identity = self.files.identity(path);
        locked(&self.seen).identities.entry(path.to_owned()).or_insert_with(|| identity.clone());
        identity
    }

    fn read(&self, identity: &Path) -> io::Result<String> {
        // The stamp comes first, so that a change in between is noticed.
        locked(&self.seen).stamps.entry(identity.to_owned()).or_insert_with(|| self.files.stamp(identity));
        self.files.read(identity)
    }
}
