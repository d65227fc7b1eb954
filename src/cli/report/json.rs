//! The results of a check as JSON. `docs/commands.md` fixes the fields.

use std::borrow::Cow;
use std::io;

use serde::Serialize;
use serde::ser::{SerializeMap, Serializer};

use super::{Checked, Conflicts, Streamed};
use crate::analysis::grades::Grade;
use crate::automata::NormId;
use crate::check::queries::{self, Query};
use crate::check::text::Citation;
use crate::check::{Snapshot, conflict};
use crate::diagnostic::{Diagnostic, Fix, Span};

pub fn print(files: &[Checked], with_fixes: bool, with_stats: bool) -> io::Result<()> {
    #[derive(Serialize)]
    struct Output<'a> {
        files: Vec<FileJson<'a>>,
    }
    super::print_json(&Output { files: files.iter().map(|file| FileJson { file, with_fixes, with_stats }).collect() })
}

struct FileJson<'a> {
    file: &'a Checked,
    with_fixes: bool,
    with_stats: bool,
}

impl Serialize for FileJson<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let file = self.file;
        let assessment = &self.file.assessment;
        let snapshot = &file.snapshot;
        let diagnostics = file.findings(Conflicts::AtEachMark).map(|it| DiagnosticJson::new(it.diagnostic, snapshot));
        let conflicts = (0..assessment.conflicts.len()).map(|it| ConflictJson::new(file, it, self.with_fixes));

        let mut fields = serializer.serialize_map(None)?;
        fields.serialize_entry("path", &file.path.display().to_string())?;
        fields.serialize_entry("valid", &assessment.is_valid(&file.snapshot))?;
        fields.serialize_entry("diagnostics", &Streamed::new(diagnostics))?;
        fields.serialize_entry("conflicts", &Streamed::new(conflicts))?;
        let contract = &file.snapshot.contract;
        let prospects = assessment.prospects.as_ref();
        fields.serialize_entry("compliance", &prospects.and_then(|it| Some(it.compliance.ok()?.name())))?;
        let dead_ends = prospects.iter().flat_map(|it| &it.dead_ends).map(|found| DeadEndJson {
            norm: NormJson::new(snapshot, found.duty),
            witness: contract.trace_lines(&found.account.witness),
        });
        fields.serialize_entry("dead_ends", &Streamed::new(dead_ends))?;
        let unsettled = prospects.iter().flat_map(|it| &it.unsettled_duties);
        let unsettled = unsettled.map(|&(duty, _)| NormJson::new(snapshot, duty));
        fields.serialize_entry("possible_dead_ends", &Streamed::new(unsettled))?;
        let claims = contract.declared.claims.iter().zip(&assessment.claims).map(|(claim, finding)| ClaimJson {
            name: &claim.name.name,
            path: snapshot.path_of(claim.span.file).to_string_lossy(),
            line: snapshot.line(claim.span),
            holds: finding.holds,
            witness: finding.witness().map(|trace| contract.trace_lines(trace)),
        });
        fields.serialize_entry("claims", &Streamed::new(claims))?;
        let queries = assessment.queries.iter().map(|query| QueryJson::new(snapshot, query));
        fields.serialize_entry("queries", &Streamed::new(queries))?;
        let duties =
            if assessment.is_valid(snapshot) { queries::duties_without_deadline(contract) } else { Vec::new() };
        let duties = duties.into_iter().map(|duty| NormJson::new(snapshot, duty));
        fields.serialize_entry("without_deadline", &Streamed::new(duties))?;
        let unsettled = assessment.unsettled_stages.iter().map(|stage| stage.findings());
        fields.serialize_entry("unsettled", &Streamed::new(unsettled))?;
        let limits = snapshot.review().limits.iter().map(|limit| TextLimitJson {
            path: snapshot.imported_file(limit.span.file).map(|file| file.path.to_string_lossy()),
            line: snapshot.line(limit.span),
            section: limit.section(snapshot).map(|number| number.as_str()),
            text: limit.text(snapshot),
            state: limit.state.name(),
        });
        fields.serialize_entry("text_limits", &Streamed::new(limits))?;
        if self.with_stats {
            fields.serialize_entry("stats", &assessment.stats)?;
        }
        fields.end()
    }
}

#[derive(Serialize)]
struct DiagnosticJson {
    severity: &'static str,
    code: &'static str,
    message: String,
    #[serde(flatten)]
    place: SpanJson,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fixes: Vec<FixJson>,
}

impl DiagnosticJson {
    fn new(diagnostic: Diagnostic, snapshot: &Snapshot) -> DiagnosticJson {
        DiagnosticJson {
            severity: diagnostic.severity.name(),
            code: diagnostic.code.name(),
            message: diagnostic.full_message(),
            place: SpanJson::new(diagnostic.span, snapshot),
            fixes: FixJson::all(&diagnostic.fixes, snapshot),
        }
    }
}

#[derive(Serialize)]
struct TextLimitJson<'a> {
    /// Only in an imported file.
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<Cow<'a, str>>,
    line: usize,
    section: Option<&'a str>,
    text: String,
    state: &'static str,
}

#[derive(Serialize)]
struct ConflictJson<'a> {
    status: &'static str,
    grade: Option<&'static str>,
    allowed: bool,
    norms: [NormJson<'a>; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<Vec<String>>,
    #[serde(flatten)]
    remedies: Option<RemediesJson<'a>>,
}

#[derive(Serialize)]
struct DeadEndJson<'a> {
    norm: NormJson<'a>,
    witness: Vec<String>,
}

#[derive(Serialize)]
struct ClaimJson<'a> {
    name: &'a str,
    path: Cow<'a, str>,
    line: usize,
    holds: Option<bool>,
    witness: Option<Vec<String>>,
}

#[derive(Serialize)]
struct QueryJson<'a> {
    code: &'static str,
    message: &'a str,
    allowed: bool,
    places: Vec<PlaceJson<'a>>,
    witness: Option<Vec<String>>,
}

#[derive(Serialize)]
struct PlaceJson<'a> {
    name: &'a str,
    path: Cow<'a, str>,
    line: usize,
}

impl<'a> QueryJson<'a> {
    fn new(snapshot: &'a Snapshot, query: &'a Query) -> QueryJson<'a> {
        let contract = &snapshot.contract;
        let places = query.places.iter().map(|&place| &contract.origins[place]).map(|origin| PlaceJson {
            name: &origin.name,
            path: snapshot.path_of(origin.name_span.file).to_string_lossy(),
            line: snapshot.line(origin.name_span),
        });
        QueryJson {
            code: query.diagnostic.code.name(),
            message: &query.diagnostic.message,
            allowed: query.is_accepted(),
            places: places.collect(),
            witness: query.witness.as_ref().map(|trace| contract.trace_lines(trace)),
        }
    }
}

#[derive(Serialize)]
struct RemediesJson<'a> {
    fixes: Vec<FixJson>,
    help: Option<&'a str>,
}

impl<'a> ConflictJson<'a> {
    fn new(file: &'a Checked, index: usize, with_fixes: bool) -> ConflictJson<'a> {
        let snapshot = &file.snapshot;
        let found = &file.assessment.conflicts[index];
        let contract = &snapshot.contract;
        let remedies = if with_fixes { file.remedies.get(&index) } else { None };
        ConflictJson {
            status: if found.witness().is_some() { "confirmed" } else { "possible" },
            grade: found.grading.grade().map(Grade::name),
            allowed: conflict::allowed(contract, found).is_some(),
            norms: found.norms.map(|id| NormJson::new(snapshot, id)),
            witness: found.witness().map(|trace| contract.trace_lines(trace)),
            remedies: remedies
                .map(|it| RemediesJson { fixes: FixJson::all(&it.fixes, snapshot), help: it.advice.as_deref() }),
        }
    }
}

#[derive(Serialize)]
struct NormJson<'a> {
    path: Cow<'a, str>,
    line: usize,
    clause: &'a str,
    state: &'a str,
    text: &'a str,
    /// Only in a contract in Markdown.
    #[serde(skip_serializing_if = "Option::is_none")]
    section: Option<String>,
}

impl<'a> NormJson<'a> {
    fn new(snapshot: &'a Snapshot, id: NormId) -> NormJson<'a> {
        let clause = &snapshot.contract.origins[id.automaton];
        let norm = snapshot.contract.norm(id);
        let state = &clause.states[norm.state].name;
        let path = snapshot.path_of(norm.span.file).to_string_lossy();
        let section = Citation::of(snapshot, norm.span).and_then(|citation| citation.number).map(String::from);
        NormJson { path, line: snapshot.line(norm.span), clause: &clause.name, state, text: norm.text, section }
    }
}

#[derive(Serialize)]
struct FixJson {
    title: String,
    edits: Vec<EditJson>,
}

#[derive(Serialize)]
struct EditJson {
    #[serde(flatten)]
    place: SpanJson,
    text: String,
}

impl FixJson {
    fn all(fixes: &[Fix], snapshot: &Snapshot) -> Vec<FixJson> {
        let mut all = Vec::new();
        for Fix { title, edits } in fixes.iter().filter_map(|fix| snapshot.fitted(fix)) {
            let edits =
                edits.iter().map(|it| EditJson { place: SpanJson::new(it.span, snapshot), text: it.text.clone() });
            all.push(FixJson { title, edits: edits.collect() });
        }
        all
    }
}

#[derive(Serialize)]
struct SpanJson {
    /// Only in an imported file.
    #[serde(skip_serializing_if = "Option::is_none")]
    path: Option<String>,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

impl SpanJson {
    fn new(span: Span, snapshot: &Snapshot) -> SpanJson {
        let lines = snapshot.lines_of(span.file);
        let path = snapshot.imported_file(span.file).map(|file| file.path.display().to_string());
        let (line, column) = lines.position(span.start);
        let (end_line, end_column) = lines.position(span.end);
        SpanJson { path, line, column, end_line, end_column }
    }
}
