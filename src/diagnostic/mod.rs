//! Findings about a text, and the edits that mend them. Knows nothing of contracts.

mod code;

use std::ops::Range;

pub use code::Code;

/// One of the files of a contract. The file that was opened or named is [`FileId::MAIN`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileId(pub u32);

impl FileId {
    pub const MAIN: FileId = FileId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A range of bytes in one file; the end is exclusive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub file: FileId,
    pub start: usize,
    pub end: usize,
}

impl Span {
    /// In the main file.
    pub fn new(start: usize, end: usize) -> Span {
        Span { file: FileId::MAIN, start, end }
    }

    pub fn empty(at: usize) -> Span {
        Span::new(at, at)
    }

    pub fn to(self, last: Span) -> Span {
        Span { end: last.end, ..self }
    }

    /// The empty span at its start.
    pub fn before(self) -> Span {
        Span { end: self.start, ..self }
    }

    /// The empty span at its end.
    pub fn after(self) -> Span {
        Span { start: self.end, ..self }
    }

    pub fn range(self) -> Range<usize> {
        self.start..self.end
    }

    /// Both ends count, as they do for a cursor.
    pub fn touches(self, other: Span) -> bool {
        self.file == other.file && self.start <= other.end && other.start <= self.end
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Error,
    Warning,
    /// A query.
    Info,
    Hint,
}

impl Severity {
    pub fn name(self) -> &'static str {
        match self {
            Severity::Error => "error",
            Severity::Warning => "warning",
            Severity::Info => "info",
            Severity::Hint => "hint",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    pub span: Span,
    /// A few words to print under `span`.
    pub label: Option<String>,
    pub related: Vec<Related>,
    /// Lines that follow the message, each with its heading, such as "help".
    pub notes: Vec<(&'static str, String)>,
    /// Only fixes that cost nothing to find. Those of a conflict are computed on request.
    pub fixes: Vec<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Related {
    pub span: Span,
    pub message: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    pub title: String,
    /// In order of position; they do not overlap.
    pub edits: Vec<Edit>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        let message = message.into();
        Diagnostic { severity, code, message, span, label: None, related: vec![], notes: vec![], fixes: vec![] }
    }

    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Error, code, span, message)
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(Severity::Warning, code, span, message)
    }

    pub fn label(mut self, label: impl Into<String>) -> Diagnostic {
        self.label = Some(label.into());
        self
    }

    pub fn related(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.related.push(Related { span, message: message.into() });
        self
    }

    pub fn note(mut self, heading: &'static str, text: impl Into<String>) -> Diagnostic {
        self.notes.push((heading, text.into()));
        self
    }

    pub fn help(self, text: impl Into<String>) -> Diagnostic {
        self.note("help", text)
    }

    /// Adds a fix that writes `text` in place of `span`.
    pub fn replace(mut self, title: impl Into<String>, span: Span, text: impl Into<String>) -> Diagnostic {
        self.fixes.push(Fix { title: title.into(), edits: vec![Edit { span, text: text.into() }] });
        self
    }

    /// The message with its notes, for places that show no annotated source.
    pub fn full_message(&self) -> String {
        let mut text = self.message.clone();
        for (heading, note) in &self.notes {
            text += &format!("\n{heading}: {note}");
        }
        text
    }
}

#[cfg(test)]
impl Fix {
    pub fn apply(&self, text: &str) -> String {
        let mut edited = String::with_capacity(text.len());
        let mut copied = 0;
        for edit in &self.edits {
            edited += &text[copied..edit.span.start];
            edited += &edit.text;
            copied = edit.span.end;
        }
        edited + &text[copied..]
    }
}
