//! The library's public face. It holds only plain data, so that all beneath it can change.

mod error;
mod monitor;

use std::fmt;
use std::path::{Path, PathBuf};

pub use crate::analysis::grades::{Compliance, Grade};
use crate::analysis::{Cache, DEFAULT_BUDGET, Session};
use crate::automata::{Deadline, NormId};
use crate::check::assessment::{Assessment, Plan, Stage, assess};
use crate::check::{Snapshot, conflict, scenario};
use crate::contract::read_trace;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::disk;
use crate::run::{self, Stop};
use crate::source::Lines;
use crate::work::Cancel;
pub use error::{Error, Problem};
pub use monitor::{Breach, Case, Monitor};

/// A contract that has no errors.
pub struct Contract {
    snapshot: Snapshot,
}

/// An obligation, permission or prohibition.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Norm {
    /// As written, such as `Seller must deliver within 10d`.
    pub text: String,
    /// The name of its rule or clause.
    pub clause: String,
    /// Its line in its file, from 1.
    pub line: usize,
    /// That file, if it is an imported one.
    pub path: Option<PathBuf>,
}

/// Two opposed norms that can be in force together.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conflict {
    /// In source order.
    pub norms: [Norm; 2],
    /// Steps, such as `2d Buyer.order`, that violate nothing and end with both norms in force.
    /// A `given` line comes first if the conflict needs facts.
    /// `None` if it is not settled, so that the conflict is only possible.
    pub witness: Option<Vec<String>>,
    /// Whether an `allow` line accepts it.
    pub allowed: bool,
    /// From [`Contract::check`], for an obligation and a prohibition, if it is settled. The witness then shows it.
    pub grade: Option<Grade>,
}

/// Which conflicts a contract has and how much they matter, and whether it can be complied with.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// As from [`Contract::conflicts`], with their grades.
    pub conflicts: Vec<Conflict>,
    /// One for each obligation that is known to have one, with a conflict or without.
    pub dead_ends: Vec<DeadEnd>,
    /// The obligations of which that is not settled. Any other is proved to have none.
    pub possible_dead_ends: Vec<Norm>,
    /// `None` if it is not settled.
    pub compliance: Option<Compliance>,
    /// One for each `claim`, in source order.
    pub claims: Vec<Claim>,
    /// In source order, with those that an `allow` line accepts.
    pub queries: Vec<Query>,
    /// If not, the contract may have more queries than are listed.
    pub are_queries_settled: bool,
    /// For a contract in Markdown: every time limit that its text states. The results above know only those that are
    /// modelled.
    pub text_limits: Vec<TextLimit>,
}

/// A time limit in the text of a contract in Markdown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TextLimit {
    /// Its words, such as `thirty (30) days`.
    pub text: String,
    /// The number of its passage, such as `4.5(a)`.
    pub section: Option<String>,
    /// Its line in its file, from 1.
    pub line: usize,
    /// That file, if it is an imported one.
    pub path: Option<PathBuf>,
    /// `modelled`, `set-aside` or `open`.
    pub state: &'static str,
}

/// What a careful reviewer would write in the margin.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Query {
    /// Its kind, such as `two-lengths`.
    pub code: &'static str,
    /// The question, with its reason and its story on further lines.
    pub message: String,
    /// The names of the rules and periods that it is about.
    pub places: Vec<String>,
    /// The line on which it stands, from 1.
    pub line: usize,
    /// That line's file, if it is an imported one.
    pub path: Option<PathBuf>,
    /// Steps that violate nothing and show it, if it speaks of a run.
    pub witness: Option<Vec<String>>,
    /// Whether an `allow` line accepts it.
    pub allowed: bool,
}

/// What the drafter says can or cannot come about, and whether that is so.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Claim {
    /// As written after `claim`.
    pub name: String,
    /// Its line in its file, from 1.
    pub line: usize,
    /// That file, if it is an imported one.
    pub path: Option<PathBuf>,
    /// `None` if it is not settled.
    pub holds: Option<bool>,
    /// Steps that violate nothing and end with the claim's test true, if some were found.
    pub witness: Option<Vec<String>>,
}

/// An obligation that can be left with no way to meet it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeadEnd {
    /// The obligation.
    pub norm: Norm,
    /// Steps that violate nothing, after which nobody can prevent its breach.
    pub witness: Vec<String>,
}

/// What a contract says of a trace.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdict {
    /// The first step to violate the contract, from 1.
    pub violated_at: Option<usize>,
    /// The norms that this step violates.
    pub violations: Vec<Finding>,
    /// If nothing is violated, the obligations still open, the first to fall due first.
    pub open: Vec<Finding>,
}

/// A norm that is violated or still open.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The norm.
    pub norm: Norm,
    /// The key of the instance whose norm it is, if that is `for each`.
    pub instance: Option<String>,
    /// For an obligation that has one: the end of its window, counted from the start, such as `12d`.
    /// In a trace with dates it is a date and a time.
    pub deadline: Option<String>,
}

impl Contract {
    /// Reads a contract from its text, which is Markdown if it has a `tca` fence. It opens no file, so an `import` or
    /// a holiday file is an error.
    ///
    /// # Errors
    /// If the text has any error that `tca check` would report.
    pub fn parse(text: &str) -> Result<Contract, Error> {
        Contract::of(Snapshot::new(without_mark(text).to_owned()))
    }

    fn of(snapshot: Snapshot) -> Result<Contract, Error> {
        if snapshot.errors.is_empty() {
            Ok(Contract { snapshot })
        } else {
            Err(Error::in_files(&snapshot.errors, &snapshot))
        }
    }

    /// Reads a contract from a file in UTF-8, UTF-16 or Windows-1252, with the files that it imports or names.
    ///
    /// # Errors
    /// As [`Contract::parse`], or with the code `unreadable`.
    pub fn load(path: impl AsRef<Path>) -> Result<Contract, Error> {
        let (text, _) = disk::read(path.as_ref()).map_err(|error| {
            let message = format!("cannot read {}: {error}", path.as_ref().display());
            Error { problems: vec![Problem { code: Code::Unreadable.name(), message, line: 1, column: 1, path: None }] }
        })?;
        Contract::of(Snapshot::on_disk(text, path.as_ref()))
    }

    /// Every conflict, in source order. A pair of norms that is absent is proved not to conflict.
    /// It grades nothing, and a contract without conflicts can still be impossible: [`Contract::check`] tells.
    ///
    /// # Errors
    /// With the code `limit`, if the contract has too many opposed pairs to check.
    pub fn conflicts(&self) -> Result<Vec<Conflict>, Error> {
        self.conflicts_with_budget(DEFAULT_BUDGET)
    }

    /// As [`Contract::conflicts`], with the budget of `tca check --budget`.
    ///
    /// # Errors
    /// As [`Contract::conflicts`].
    pub fn conflicts_with_budget(&self, budget: u64) -> Result<Vec<Conflict>, Error> {
        Ok(self.list_conflicts(&self.assess(Stage::Conflicts, budget)?))
    }

    /// Finds the conflicts and grades them, finds the dead ends, settles the claims, raises the queries, and says
    /// whether the contract can be complied with.
    ///
    /// # Errors
    /// As [`Contract::conflicts`].
    pub fn check(&self) -> Result<Report, Error> {
        self.check_with_budget(DEFAULT_BUDGET)
    }

    /// As [`Contract::check`], with the budget of `tca check --budget`.
    ///
    /// # Errors
    /// As [`Contract::conflicts`].
    pub fn check_with_budget(&self, budget: u64) -> Result<Report, Error> {
        let contract = &self.snapshot.contract;
        let assessment = self.assess(Stage::Queries, budget)?;
        let prospects = assessment.prospects.as_ref().expect("a contract without errors is graded");
        let dead_ends = prospects.dead_ends.iter();
        Ok(Report {
            conflicts: self.list_conflicts(&assessment),
            dead_ends: dead_ends
                .map(|it| DeadEnd { norm: self.norm(it.duty), witness: contract.trace_lines(&it.account.witness) })
                .collect(),
            possible_dead_ends: prospects.unsettled_duties.iter().map(|&(duty, _)| self.norm(duty)).collect(),
            compliance: prospects.compliance.ok(),
            claims: self.list_claims(&assessment),
            queries: self.list_queries(&assessment),
            text_limits: self.list_text_limits(),
            are_queries_settled: !assessment.unsettled_stages.contains(&Stage::Queries),
        })
    }

    fn assess(&self, last: Stage, budget: u64) -> Result<Assessment, Error> {
        let cache = Cache::default();
        let cancel = Cancel::default();
        let session = Session::new(&cache, &cancel, budget);
        let mut assessment =
            assess(&self.snapshot, Plan::up_to(last), &session, &mut |_| {}).expect("nothing cancels it");
        assessment.remarks.retain(|remark| remark.severity == Severity::Error);
        if assessment.remarks.is_empty() {
            Ok(assessment)
        } else {
            Err(Error::in_files(&assessment.remarks, &self.snapshot))
        }
    }

    fn list_conflicts(&self, assessment: &Assessment) -> Vec<Conflict> {
        let contract = &self.snapshot.contract;
        let conflicts = assessment.conflicts.iter().map(|found| Conflict {
            norms: found.norms.map(|id| self.norm(id)),
            witness: found.witness().map(|trace| contract.trace_lines(trace)),
            allowed: conflict::allowed(contract, found).is_some(),
            grade: found.grading.grade(),
        });
        conflicts.collect()
    }

    fn list_claims(&self, assessment: &Assessment) -> Vec<Claim> {
        let contract = &self.snapshot.contract;
        let claims = contract.declared.claims.iter().zip(&assessment.claims).map(|(claim, finding)| Claim {
            name: claim.name.name.to_string(),
            line: self.snapshot.line(claim.span),
            path: imported_path(&self.snapshot, claim.span),
            holds: finding.holds,
            witness: finding.witness().map(|trace| contract.trace_lines(trace)),
        });
        claims.collect()
    }

    fn list_text_limits(&self) -> Vec<TextLimit> {
        let snapshot = &self.snapshot;
        let limits = snapshot.review().limits.iter().map(|limit| TextLimit {
            text: limit.text(snapshot),
            section: limit.section(snapshot).map(|number| number.to_string()),
            line: snapshot.line(limit.span),
            path: imported_path(snapshot, limit.span),
            state: limit.state.name(),
        });
        limits.collect()
    }

    fn list_queries(&self, assessment: &Assessment) -> Vec<Query> {
        let contract = &self.snapshot.contract;
        let queries = assessment.queries.iter().map(|query| Query {
            code: query.diagnostic.code.name(),
            message: query.diagnostic.full_message(),
            places: query.places.iter().map(|&place| contract.origins[place].name.to_string()).collect(),
            line: self.snapshot.line(query.diagnostic.span),
            path: imported_path(&self.snapshot, query.diagnostic.span),
            witness: query.witness.as_ref().map(|trace| contract.trace_lines(trace)),
            allowed: query.is_accepted(),
        });
        queries.collect()
    }

    /// Judges a trace: steps such as `2d Buyer.order`, one a line or with `;` between them.
    ///
    /// # Errors
    /// If the trace is malformed or names what the contract does not declare. Positions are then in the trace.
    pub fn judge(&self, trace: &str) -> Result<Verdict, Error> {
        let contract = &self.snapshot.contract;
        let trace = without_mark(trace);
        let refuse = |errors: &[Diagnostic]| Error::of(errors, &Lines::new(trace));
        let written = read_trace(contract, trace).map_err(|errors| refuse(&errors))?;
        let finding = |norm, instance, deadline: Option<Deadline>| Finding {
            norm: self.norm(norm),
            instance: written.trace.start.instance(instance).map(|named| named.key.to_string()),
            deadline: deadline.map(|deadline| match written.trace.start.origin {
                Some(origin) => contract.network.calendar.step_text(origin + deadline.at),
                None => deadline.at.literal(written.units == Some(true)).to_string(),
            }),
        };
        let line = |step: usize| written.lines.get(step).copied().unwrap_or((Default::default(), 1));
        match run::Monitor::new(&contract.network).replay(&written.trace) {
            Ok(run) => {
                let open = run.duties().into_iter().map(|duty| finding(duty.norm, duty.instance, duty.due)).collect();
                Ok(Verdict { violated_at: None, violations: Vec::new(), open })
            }
            Err((at, Stop::Violated(violations))) => {
                let violations = violations.into_iter().map(|it| finding(it.norm, it.instance, it.missed)).collect();
                Ok(Verdict { violated_at: Some(line(at).1), violations, open: Vec::new() })
            }
            Err((at, Stop::Overrun(overrun))) => {
                Err(refuse(&[Diagnostic::error(Code::Limit, line(at).0, scenario::refusal(contract, overrun))]))
            }
        }
    }

    fn norm(&self, id: NormId) -> Norm {
        let clause = &self.snapshot.contract.origins[id.automaton];
        let norm = self.snapshot.contract.norm(id);
        let line = self.snapshot.line(norm.span);
        let path = imported_path(&self.snapshot, norm.span);
        Norm { text: norm.text.to_owned(), clause: clause.name.to_string(), line, path }
    }
}

fn imported_path(snapshot: &Snapshot, span: Span) -> Option<PathBuf> {
    snapshot.imported_file(span.file).map(|file| file.path.clone())
}

/// `fs::read_to_string` leaves a byte-order mark in.
fn without_mark(text: &str) -> &str {
    text.strip_prefix('\u{FEFF}').unwrap_or(text)
}

impl fmt::Debug for Contract {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Contract").field("title", &self.snapshot.contract.declared.title).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn problems<T: fmt::Debug>(outcome: Result<T, Error>) -> Vec<(&'static str, usize, usize)> {
        outcome.unwrap_err().problems.iter().map(|it| (it.code, it.line, it.column)).collect()
    }

    fn resource() -> Contract {
        Contract::load(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/resource.tca")).unwrap()
    }

    #[test]
    fn errors_point_into_the_text_at_fault() {
        assert_eq!(problems(Contract::parse("\u{FEFF}party A\nrule r: A must pay")), [("unknown-action", 2, 16)]);
        assert_eq!(problems(Contract::load("-")), [("unreadable", 1, 1)]);
        assert_eq!(problems(resource().judge("0 A.get\n1min C.get")), [("unknown-party", 2, 6)]);
    }

    #[test]
    fn a_witness_can_be_judged_from_another_thread() {
        let contract = resource();
        let witness = contract.conflicts().unwrap().remove(0).witness.unwrap().join("\n");
        let verdict = std::thread::scope(|scope| scope.spawn(|| contract.judge(&witness)).join()).unwrap().unwrap();
        assert_eq!((verdict.violated_at, verdict.open[0].norm.line), (None, 20));
    }

    #[test]
    fn a_check_settles_the_claims() {
        let text = "party A; action a, b\nrule r: after A.b, A must a\nclaim no: never r applies\nclaim yes: sometimes r applies";
        let claims = Contract::parse(text).unwrap().check().unwrap().claims;
        let verdicts: Vec<_> = claims.iter().map(|it| (it.name.as_str(), it.line, it.holds)).collect();
        assert_eq!(verdicts, [("no", 3, Some(false)), ("yes", 4, Some(true))]);
        assert!(claims[0].witness.as_ref().unwrap()[0].ends_with("A.b"));
    }

    #[test]
    fn what_the_budget_leaves_open_is_listed_without_a_witness() {
        let conflicts = resource().conflicts_with_budget(0).unwrap();
        assert_eq!(conflicts.iter().map(|it| &it.witness).collect::<Vec<_>>(), [&None]);
    }
}
