//! Writing to a terminal.

use std::borrow::Borrow;
use std::io::{self, Write};
use std::path::Path;

use annotate_snippets::{Group, Level, Renderer};
use anstream::{AutoStream, ColorChoice};
use rayon::prelude::*;

use super::Status;
use super::excerpt::{self, ShownFile};
use crate::check::Snapshot;
use crate::diagnostic::Diagnostic;
use crate::system;

const RENDERED_TOGETHER: usize = 128;

#[derive(Clone, Copy)]
pub enum Stream {
    Results,
    Errors,
}

/// `text` with everything that a terminal would obey, or that would reorder a line, made visible.
pub fn plain(text: &str) -> String {
    let is_active =
        |c: char| (c.is_control() && c != '\t') || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if is_active(character) {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// Reports a fault that belongs to no place in a file.
pub fn fail(message: &str) -> Status {
    announce(Level::ERROR, message);
    Status::Invalid
}

pub fn warn(message: &str) {
    announce(Level::WARNING, message);
}

pub fn note(message: &str) {
    announce(Level::NOTE, message);
}

fn announce(level: Level<'_>, message: &str) {
    let report = [Group::with_title(level.primary_title(plain(message)))];
    Stream::Errors.write(&(Stream::Errors.renderer().render(&report) + "\n")).ok();
}

impl Stream {
    /// Follows `NO_COLOR` and `CLICOLOR_FORCE`.
    fn renderer(self) -> Renderer {
        let choice = match self {
            Stream::Results => AutoStream::choice(&io::stdout()),
            Stream::Errors => AutoStream::choice(&io::stderr()),
        };
        if choice == ColorChoice::Never { Renderer::plain() } else { Renderer::styled() }
    }

    pub fn write(self, text: &str) -> io::Result<()> {
        let outcome = match self {
            Stream::Results => system::styled_stdout().write_all(text.as_bytes()),
            Stream::Errors => system::styled_stderr().write_all(text.as_bytes()),
        };
        outcome.or_else(|error| if error.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(error) })
    }

    /// About one text.
    pub fn diagnostics(self, path: &Path, text: &str, diagnostics: &[Diagnostic]) -> io::Result<()> {
        self.show([(path, text)], diagnostics)
    }

    /// About a contract, in any of its files.
    pub fn findings(
        self,
        snapshot: &Snapshot,
        findings: impl IntoIterator<Item: Borrow<Diagnostic>>,
    ) -> io::Result<()> {
        self.show(snapshot.files().map(|file| (snapshot.path_of(file), snapshot.written(file))), findings)
    }

    fn show<'f>(
        self,
        files: impl IntoIterator<Item = (&'f Path, &'f str)>,
        diagnostics: impl IntoIterator<Item: Borrow<Diagnostic>>,
    ) -> io::Result<()> {
        let mut diagnostics = diagnostics.into_iter().peekable();
        if diagnostics.peek().is_none() {
            return Ok(());
        }
        let sources: Vec<ShownFile> = files.into_iter().map(|(path, text)| ShownFile::new(path, text)).collect();
        let renderer = self.renderer();
        // A batch at a time, so that the memory does not grow with the number of findings.
        while diagnostics.peek().is_some() {
            let batch: Vec<_> = diagnostics.by_ref().take(RENDERED_TOGETHER).collect();
            let render = |diagnostic: &Diagnostic| excerpt::render(&sources, diagnostic, &renderer) + "\n\n";
            let batch: Vec<&Diagnostic> = batch.iter().map(Borrow::borrow).collect();
            self.write(&batch.into_par_iter().map(render).collect::<String>())?;
        }
        Ok(())
    }
}
