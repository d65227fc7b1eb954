//! Keeps a fix within the file in which its finding stands.
//!
//! An imported file may be the master of other contracts too, and knows nothing of the file that imports it. So where
//! a change falls in one, the changed statement is written into the importing file after `replace`.

use super::edits::path_to;
use crate::check::{Snapshot, insertion};
use crate::contract::{self, ImportGraph, Sources};
use crate::diagnostic::{Edit, FileId, Span};
use crate::source;
use crate::syntax::ast::{Node, Statement};

/// The same change as `edits`, made in `home` alone. The result is in order of position.
pub fn confined(snapshot: &Snapshot, edits: Vec<Edit>, home: FileId) -> Vec<Edit> {
    let (mut own, foreign): (Vec<Edit>, Vec<Edit>) = edits.into_iter().partition(|edit| edit.span.file == home);
    let statement_of = |edit: &Edit| replaceable_at(snapshot, edit.span);
    let mut replacements = Vec::new();
    for group in foreign.chunk_by(|first, second| statement_of(first).head == statement_of(second).head) {
        replacements.extend(replacement(snapshot, statement_of(&group[0]), group));
    }
    if !replacements.is_empty() {
        own.push(appended(snapshot, home, &replacements));
    }
    own.sort_by_key(|edit| edit.span);
    own
}

/// The names of the statements that [`confined`] would replace.
pub fn replaced_names(snapshot: &Snapshot, edits: &[Edit], home: FileId) -> Vec<String> {
    let mut names = Vec::new();
    for edit in edits.iter().filter(|edit| edit.span.file != home) {
        let name = match &replaceable_at(snapshot, edit.span).statement {
            Statement::Rule(rule) => &rule.name,
            Statement::Period(period) => &period.name,
            Statement::Clause(name) | Statement::Const(name, _) => name,
            _ => continue,
        };
        names.push(name.text.to_string());
    }
    names.dedup();
    names
}

/// Adds lines after the last statement of a file.
pub fn appended(snapshot: &Snapshot, file: FileId, lines: &[String]) -> Edit {
    let end = snapshot.tree_of(file).items.last().map_or(0, |last| last.span().end);
    let lines: Vec<&str> = lines.iter().map(String::as_str).collect();
    let edit = insertion::below(snapshot.text_of(file), end, "", &lines, "; ");
    Edit { span: Span { file, ..edit.span }, ..edit }
}

/// The constant, rule, period or clause that holds `span`.
fn replaceable_at(snapshot: &Snapshot, span: Span) -> &Node {
    let mut path = path_to(snapshot, span).into_iter();
    path.find(|node| !matches!(node.statement, Statement::Section(..))).expect("a fix edits no section's heading")
}

/// The lines of `node` with `edits` made, after `replace` and its documentation. The edits lie inside it.
fn replacement(snapshot: &Snapshot, node: &Node, edits: &[Edit]) -> Vec<String> {
    let span = node.span();
    let mut changed = snapshot.source(span).to_owned();
    for edit in edits.iter().rev() {
        changed.replace_range(edit.span.start - span.start..edit.span.end - span.start, &edit.text);
    }
    let statement = format!("{}{changed}", if node.replaces { "" } else { "replace " });
    let indentation = source::indentation(snapshot.text_of(span.file), span.start);
    let docs = node.doc.iter().flat_map(|doc| doc.split('\n')).map(|line| format!("/// {line}").trim_end().to_owned());
    let unified = statement.replace("\r\n", "\n");
    let lines = unified.split(['\r', '\n']).map(|line| line.strip_prefix(indentation).unwrap_or(line).to_owned());
    docs.chain(lines).collect()
}

/// Whether some imported file, checked alone, has more errors in `edited` than it had in `original`.
pub fn breaks_an_import(original: &Snapshot, edited: &Snapshot, home: FileId) -> bool {
    let graph = &original.contract.declared.imports;
    let mut imported = original.files().filter(|&file| file != FileId::MAIN);
    home != FileId::MAIN
        && imported.any(|root| {
            graph.reached_from(root)[home.index()] && error_count(edited, root) > error_count(original, root)
        })
}

/// For the contract whose main file is `root`.
fn error_count(snapshot: &Snapshot, root: FileId) -> usize {
    let whole = &snapshot.contract.declared.imports;
    let is_reached = whole.reached_from(root);
    let order = whole.order.iter().copied().filter(|file| is_reached[file.index()]).collect();
    let graph = &ImportGraph { imports: whole.imports.clone(), order };
    let files = snapshot.files().map(|file| (snapshot.tree_of(file), snapshot.text_of(file))).collect();
    let sources = Sources { files, graph, holiday_files: &snapshot.holiday_files };
    contract::build(&sources, Vec::new(), Some(&snapshot.contract)).1.len()
}
