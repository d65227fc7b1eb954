//! Says exactly which text a report is of, so that a saved or printed page cannot pass for that of another version.

use maud::{Markup, html};
use sha2::{Digest, Sha256};

use super::Report;
use crate::diagnostic::FileId;
use crate::export::file_name;

impl Report<'_> {
    /// `main_name` is what the report calls the main file.
    pub(super) fn fingerprints(&self, main_name: &str) -> Markup {
        let snapshot = self.snapshot;
        let mut files = vec![(main_name.to_owned(), snapshot.written(FileId::MAIN))];
        files.extend(snapshot.files().skip(1).map(|file| (file_name(snapshot, file), snapshot.written(file))));
        let mut holiday_files: Vec<_> = snapshot.holiday_files.iter().collect();
        holiday_files.sort_unstable();
        for (&span, text) in holiday_files {
            let path = snapshot.source(span).trim_matches(['"', '“', '”']);
            files.push((path.rsplit(['/', '\\']).next().unwrap_or(path).to_owned(), text));
        }
        html! {
            section id="fingerprint" {
                p { "Any change to a file changes its fingerprint, which is the SHA-256 of its text in UTF-8:" }
                dl { @for (name, text) in files { div { dt { bdi { (name) } } dd { code { (sha256(text)) } } } } }
            }
        }
    }
}

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
