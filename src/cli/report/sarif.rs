//! SARIF 2.1.0, with the properties that GitHub's code scanning reads.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::path::{Component, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use serde::ser::{Serialize, SerializeMap, Serializer};
use serde_json::{Value, json};

use super::{Checked, Conflicts, Listed, Streamed, distinct_findings};
use crate::check::{Snapshot, conflict};
use crate::diagnostic::{Code, Diagnostic, Severity, Span};

pub fn print(files: &[Checked]) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Log<'a> {
        #[serde(rename = "$schema")]
        schema: &'a str,
        version: &'a str,
        runs: [Run<'a>; 1],
    }
    let schema = "https://json.schemastore.org/sarif-2.1.0.json";
    super::print_json(&Log { schema, version: "2.1.0", runs: [Run(files)] })
}

struct Run<'a>(&'a [Checked]);

impl Serialize for Run<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let codes = RefCell::new(BTreeMap::new());
        let accepted = RefCell::new(Vec::new());
        let results = distinct_findings(self.0, Conflicts::Once).filter_map(|(file, finding)| {
            let result = result(file, &finding);
            // GitHub does not read `suppressions`, and would open an alert for an accepted conflict among the results.
            if !result.suppressions.is_empty() {
                accepted.borrow_mut().push(result);
                return None;
            }
            // `--fail-on` lowers the level of some results, and not that of their rule.
            let Diagnostic { code, severity, .. } = finding.diagnostic;
            codes.borrow_mut().insert(code, if code == Code::Conflict { Severity::Warning } else { severity });
            Some(result)
        });
        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("columnKind", "unicodeCodePoints")?;
        fields.serialize_entry("newlineSequences", &["\r\n", "\n", "\r"])?;
        // The results go first, since they show which rules to describe.
        fields.serialize_entry("results", &Streamed::new(results))?;
        let rules: Value = codes.take().into_iter().map(|(code, severity)| rule(code, severity)).collect();
        let version = env!("CARGO_PKG_VERSION");
        let driver = json!({ "name": "tca", "version": version, "semanticVersion": version, "rules": rules });
        fields.serialize_entry("tool", &json!({ "driver": driver }))?;
        let by_file = |file: &Checked| {
            let compliance = file.assessment.prospects.as_ref().and_then(|it| Some(it.compliance.ok()?.name()));
            (uri(&file.path), json!(compliance))
        };
        let compliance: serde_json::Map<_, _> = self.0.iter().map(by_file).collect();
        fields.serialize_entry("properties", &json!({ "compliance": compliance, "accepted": accepted.take() }))?;
        fields.end()
    }
}

fn rule(code: Code, severity: Severity) -> Value {
    let consequence = match severity {
        Severity::Error => "This is an error, so the contract is not checked for conflicts.",
        Severity::Warning if code.fails_check() => "This fails `tca check`.",
        Severity::Warning => "This fails `tca check --deny-warnings`.",
        Severity::Info => "This is a query, which fails only `tca check --deny-queries`.",
        Severity::Hint => "This fails no check.",
    };
    let advice = match code {
        Code::Conflict => {
            "The message gives steps that lead to it. `tca check --fixes` lists changes that remove it, and a line \
             `allow FIRST with SECOND \"reason\"` accepts it."
        }
        Code::PossibleConflict => "Treat it as a conflict until it is settled. The message says why it is not.",
        Code::DeadEnd => "The message gives steps that lead to it. It also fails `tca check --fail-on`.",
        _ if severity == Severity::Info => {
            "`tca check --fixes` lists changes that remove it, and a line `allow RULE \"reason\"` accepts it."
        }
        _ => "`tca check FILE` shows the lines concerned, with advice where there is any.",
    };
    let description = format!("{} {consequence}", code.summary());
    json!({
        "id": code.name(),
        "name": code.name(),
        "shortDescription": { "text": code.summary() },
        "fullDescription": { "text": description },
        "help": { "text": format!("{description} {advice}"), "markdown": format!("{description}\n\n{advice}") },
        "defaultConfiguration": { "level": level(severity) },
    })
}

fn level(severity: Severity) -> &'static str {
    if severity <= Severity::Warning { severity.name() } else { "note" }
}

#[derive(serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct ResultJson {
    rule_id: &'static str,
    level: &'static str,
    message: Message,
    locations: [Location; 1],
    related_locations: Vec<Location>,
    /// SARIF wants this on every result of a run or on none.
    suppressions: Vec<Suppression>,
    #[serde(skip_serializing_if = "Option::is_none")]
    properties: Option<Value>,
}

#[derive(serde::Serialize)]
struct Suppression {
    kind: &'static str,
    justification: String,
    location: Location,
}

fn result(file: &Checked, finding: &Listed) -> ResultJson {
    let diagnostic = &finding.diagnostic;
    let location = |span| location(&file.snapshot, span);
    let mut text = escaped(&diagnostic.full_message());
    let mut related_locations = Vec::new();
    for (id, related) in diagnostic.related.iter().enumerate() {
        let label = escaped(&related.message);
        // GitHub shows a related location only where the message links to it.
        text += &format!("{}[{label}]({id})", if id == 0 { "\nsee: " } else { ", " });
        let message = Some(Message { text: label });
        related_locations.push(Location { id: Some(id), message, ..location(related.span) });
    }
    let found = finding.conflict.map(|index| &file.assessment.conflicts[index]);
    let suppression = found.and_then(|found| conflict::allowed(&file.snapshot.contract, found)).map(|allow| {
        Suppression { kind: "inSource", justification: allow.reason.to_string(), location: location(allow.span) }
    });
    ResultJson {
        rule_id: diagnostic.code.name(),
        level: level(diagnostic.severity),
        message: Message { text },
        locations: [location(diagnostic.span)],
        related_locations,
        suppressions: Vec::from_iter(suppression),
        properties: found.map(|found| json!({ "grade": found.grading.grade().map(|grade| grade.name()) })),
    }
}

#[derive(serde::Serialize)]
struct Message {
    text: String,
}

/// Even in plain text, SARIF reads brackets as links and braces as placeholders.
fn escaped(text: &str) -> String {
    let unlinked = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    unlinked.replace('{', "{{").replace('}', "}}")
}

#[derive(serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct Location {
    #[serde(skip_serializing_if = "Option::is_none")]
    id: Option<usize>,
    physical_location: PhysicalLocation,
    #[serde(skip_serializing_if = "Option::is_none")]
    message: Option<Message>,
}

#[derive(serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct PhysicalLocation {
    artifact_location: ArtifactLocation,
    region: Region,
}

#[derive(serde::Serialize)]
struct ArtifactLocation {
    uri: String,
}

#[derive(serde::Serialize)]
#[serde(rename_all = "camelCase")]
struct Region {
    start_line: usize,
    start_column: usize,
    end_line: usize,
    end_column: usize,
}

fn location(snapshot: &Snapshot, span: Span) -> Location {
    let lines = snapshot.lines_of(span.file);
    let (start_line, start_column) = lines.position(span.start);
    let (end_line, end_column) = lines.position(span.end);
    let physical_location = PhysicalLocation {
        artifact_location: ArtifactLocation { uri: uri(snapshot.path_of(span.file)) },
        region: Region { start_line, start_column, end_line, end_column },
    };
    Location { id: None, physical_location, message: None }
}

/// Normalised, since code scanning tells files and their alerts apart by this text.
fn uri(path: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'.').remove(b'-').remove(b'_').remove(b'~');
    let mut segments: Vec<String> = Vec::new();
    for component in path.components() {
        match component {
            Component::CurDir | Component::RootDir => {}
            Component::ParentDir if segments.last().is_some_and(|last| last != "..") => _ = segments.pop(),
            _ => segments.push(percent_encode(component.as_os_str().as_encoded_bytes(), ESCAPED).to_string()),
        }
    }
    format!("{}{}", if path.is_absolute() { "file:///" } else { "" }, segments.join("/"))
}
