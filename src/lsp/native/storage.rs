//! The disk as the server's storage.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};

use rustc_hash::FxBuildHasher;

use crate::disk::Disk;
use crate::disk::folders::{Walk, Walked};
use crate::lsp::documents::files::Storage;
use crate::work::Cancel;

/// A workspace may be someone's whole home folder.
const MOST_ENTRIES: usize = 100_000;

impl Storage for Disk {
    fn stamp(&self, identity: &Path) -> Option<u64> {
        let metadata = identity.metadata().ok()?;
        Some(FxBuildHasher.hash_one((metadata.modified().ok(), metadata.len())))
    }

    fn contracts_in(&self, folder: &Path, depth: usize, cancel: &Cancel) -> Vec<PathBuf> {
        let mut contracts = Vec::new();
        for entry in Walk::new(folder, depth).take(MOST_ENTRIES) {
            if cancel.is_cancelled() {
                break;
            }
            if let Walked::Contract(path) = entry {
                contracts.push(path);
            }
        }
        contracts
    }
}
