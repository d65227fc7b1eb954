//! The source shown with a diagnostic.
//!
//! The renderer reads all that it is given, so it gets only a bounded part around each place. Otherwise many findings
//! on one long line, or about one long block, would take quadratic time.

use std::ops::Range;
use std::path::Path;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::terminal::plain;
use crate::diagnostic::{Diagnostic, Related, Severity, Span};
use crate::source::{self, Lines};

/// Places that start within this many bytes share a snippet, and no place is underlined for longer.
const NEAR: usize = 4000;
/// The bytes kept of a line on each side. The renderer shows fewer, and marks where it cuts.
const MARGIN: usize = 600;

/// One file of a contract, made fit for a terminal.
pub struct ShownFile {
    path: String,
    /// As it is shown, with the offsets of the original.
    text: String,
    lines: Lines,
}

/// A place to point at, with the words to print under it.
struct Underline<'a> {
    kind: AnnotationKind,
    bytes: Range<usize>,
    label: Option<&'a str>,
}

/// `sources` has every file of the contract, in the order of their ids.
pub fn render(sources: &[ShownFile], diagnostic: &Diagnostic, renderer: &Renderer) -> String {
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::INFO,
        Severity::Hint => Level::NOTE.with_name("hint"),
    };
    let own = &sources[diagnostic.span.file.index()];
    let label = diagnostic.label.as_deref();
    let mut excerpts = vec![(own, vec![own.mark(AnnotationKind::Primary, diagnostic.span, label)])];
    for Related { span, message } in &diagnostic.related {
        let source = &sources[span.file.index()];
        let mark = source.mark(AnnotationKind::Context, *span, Some(message));
        let is_near = |(other, marks): &&mut (&ShownFile, Vec<Underline<'_>>)| {
            std::ptr::eq(*other, source) && marks[0].bytes.start.abs_diff(span.start) < NEAR
        };
        match excerpts.iter_mut().find(is_near) {
            Some((_, marks)) => marks.push(mark),
            None => excerpts.push((source, vec![mark])),
        }
    }
    let notes = diagnostic.notes.iter().map(|(heading, note)| Level::NOTE.with_name(*heading).message(plain(note)));
    let group = Group::with_title(level.primary_title(plain(&diagnostic.message)).id(diagnostic.code.name()))
        .elements(excerpts.iter().map(|(source, marks)| source.snippet(marks)))
        .elements(notes);
    let mut rendered = renderer.render(&[group]);
    for (source, marks) in &excerpts {
        source.correct_column(marks, &mut rendered);
    }
    rendered
}

impl ShownFile {
    pub fn new(path: &Path, text: &str) -> ShownFile {
        // The renderer shows ASCII control characters as pictures, but not the others, and does not take a lone CR
        // for a line end.
        let shown = |(at, character): (usize, char)| match character {
            '\r' if !text[at + 1..].starts_with('\n') => '\n',
            '\u{80}'..='\u{9F}' => '¤',
            _ => character,
        };
        let path = plain(&path.display().to_string());
        ShownFile { path, text: text.char_indices().map(shown).collect(), lines: Lines::new(text) }
    }

    fn mark<'a>(&self, kind: AnnotationKind, span: Span, label: Option<&'a str>) -> Underline<'a> {
        let is_too_long = span.range().len() > NEAR;
        Underline {
            kind,
            bytes: span.start..if is_too_long { self.line_end_near(span.start) } else { span.end },
            label,
        }
    }

    fn shown_bytes(&self, marks: &[Underline<'_>]) -> Range<usize> {
        let start = marks.iter().map(|mark| mark.bytes.start).min().unwrap_or(0);
        let end = marks.iter().map(|mark| mark.bytes.end).max().unwrap_or(0);
        self.line_start_near(start)..self.line_end_near(end)
    }

    fn snippet<'a>(&'a self, marks: &[Underline<'a>]) -> Snippet<'a, Annotation<'a>> {
        let Range { start, end } = self.shown_bytes(marks);
        let annotations = marks
            .iter()
            .map(|mark| mark.kind.span(mark.bytes.start - start..mark.bytes.end - start).label(mark.label.map(plain)));
        let snippet = Snippet::source(&self.text[start..end]).path(&self.path).line_start(self.lines.line(start));
        snippet.annotations(annotations)
    }

    /// On a line that is cut, the renderer counts columns from the cut, and cannot be told otherwise.
    fn correct_column(&self, marks: &[Underline<'_>], rendered: &mut String) {
        let cut = self.shown_bytes(marks).start;
        let place = marks[0].bytes.start;
        let before = &self.text[cut..place];
        if cut > 0 && !self.text[..cut].ends_with('\n') && !before.contains('\n') {
            let (line, column) = self.lines.position(place);
            let heading = |column| format!("{}:{line}:{column}\n", self.path);
            *rendered = rendered.replacen(&heading(1 + before.chars().count()), &heading(column), 1);
        }
    }

    fn line_start_near(&self, offset: usize) -> usize {
        let earliest = self.text.floor_char_boundary(offset.saturating_sub(MARGIN));
        earliest + source::line_start(&self.text[earliest..], offset - earliest)
    }

    fn line_end_near(&self, offset: usize) -> usize {
        source::line_end(&self.text[..self.text.floor_char_boundary(offset + MARGIN)], offset)
    }
}
