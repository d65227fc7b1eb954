//! Says exactly which text a report is of, so that a saved or printed page cannot pass for that of another version.

use maud::{Markup, html};
use sha2::{Digest, Sha256};

use super::Report;
use crate::diagnostic::FileId;
use crate::export::file_name;

impl Report<'_> {
    /// `main_name` is what the report calls the main file.
    pub(super) fn fingerprints(&self, main_name: &str) -> Markup {
        html! {
            section id="fingerprint" {
                p { "Any change to the text changes its fingerprint, which is the SHA-256 of that text in UTF-8:" }
                dl {
                    @for file in self.snapshot.files() {
                        div {
                            dt { bdi { @if file == FileId::MAIN { (main_name) } @else { (file_name(self.snapshot, file)) } } }
                            dd { code { (sha256(self.snapshot.text_of(file))) } }
                        }
                    }
                }
            }
        }
    }
}

fn sha256(text: &str) -> String {
    Sha256::digest(text).iter().map(|byte| format!("{byte:02x}")).collect()
}
