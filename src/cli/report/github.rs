//! Workflow commands, which GitHub Actions shows as annotations.

use std::io::{self, Write};

use super::{Checked, Conflicts, Listed, distinct_findings};
use crate::cli::terminal::plain;
use crate::diagnostic::Severity;

pub fn print(files: &[Checked]) -> io::Result<()> {
    crate::cli::print_with(|out| write(files, out))
}

fn write(files: &[Checked], out: &mut impl Write) -> io::Result<()> {
    for (file, Listed { diagnostic, .. }) in distinct_findings(files, Conflicts::AtEachMark) {
        let lines = file.snapshot.lines_of(diagnostic.span.file);
        let path = property(&file.snapshot.path_of(diagnostic.span.file).display().to_string());
        let level = if diagnostic.severity <= Severity::Warning { diagnostic.severity.name() } else { "notice" };
        let (line, column) = lines.position(diagnostic.span.start);
        let (end_line, end_column) = lines.position(diagnostic.span.end);
        // GitHub refuses columns on an annotation of several lines.
        let columns = if line == end_line { format!(",col={column},endColumn={end_column}") } else { String::new() };
        let message = data(&diagnostic.full_message());
        let title = diagnostic.code;
        writeln!(out, "::{level} file={path},line={line},endLine={end_line}{columns},title={title}::{message}")?;
    }
    Ok(())
}

fn data(text: &str) -> String {
    plain(&text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}
