//! The one driver of a check, for the commands, the server, the report and the library.
//!
//! [`assess`] takes a snapshot through each [`Stage`] in turn. Conflicts come first, so that nothing delays them.

use rustc_hash::FxHashSet;

use super::queries::{self, Query};
use super::tally::Tally;
use super::unsettled::Open;
use super::{Snapshot, claims, conflict, dead_ends, grouping, lint, lints, redundancy, scenario, text, unsettled};
use crate::analysis::conflicts::{self, Conflict, Method, Progress};
use crate::analysis::grades::{self, Grade, Prospects};
use crate::analysis::{Cancelled, Session, Stats};
use crate::automata::pairs;
use crate::diagnostic::{Code, Diagnostic, Severity, Span};
use crate::{limits, wording};

/// The stages of a check, in the order in which they finish.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Nothing is finished, though some conflicts may be known.
    #[default]
    Begun,
    /// The conflicts and the scenarios. Only this stage runs on a contract with errors.
    Conflicts,
    /// The grades of the conflicts, the dead ends and compliance.
    Grades,
    Claims,
    /// The lints, and the diagnostics of the dead ends, which leave out what a lint says better.
    Lints,
    /// The queries, and the `allow` lines that accept neither one of those nor a conflict.
    Queries,
    /// The rules that are redundant.
    Hints,
}

impl Stage {
    /// The last stage that can change the verdict. All that follows it is advice.
    pub const VERDICT: Stage = Stage::Queries;

    /// What it finds, as the summary and JSON call it.
    pub fn findings(self) -> &'static str {
        match self {
            Stage::Begun | Stage::Conflicts => "conflicts",
            Stage::Grades => "grades",
            Stage::Claims => "claims",
            Stage::Lints => "lints",
            Stage::Queries => "queries",
            Stage::Hints => "hints",
        }
    }
}

/// What a caller wants of a check.
#[derive(Clone, Copy)]
pub struct Plan {
    /// The check stops after this stage.
    pub last: Stage,
    pub method: Method,
    /// Conflicts of a lower grade are only hints.
    pub fail_on: Option<Grade>,
}

impl Plan {
    /// The exact analysis, in which every conflict counts.
    pub fn up_to(last: Stage) -> Plan {
        Plan { last, method: Method::Exact, fail_on: None }
    }
}

/// What a check tells its caller while it runs.
pub enum Update<'a> {
    /// A round of searches for conflicts has ended, and some pairs of norms are still open.
    Searching(Progress<'a>),
    /// The assessment's [`Assessment::stage`] has just finished.
    Finished(&'a Assessment),
}

/// What a check has found in one snapshot. It holds the results of its `stage` and of all the stages before it.
#[derive(Clone, Debug, Default)]
pub struct Assessment {
    pub stage: Stage,
    /// If the snapshot has errors, those among its sound clauses alone, which prove nothing either way.
    pub conflicts: Vec<Conflict>,
    /// Everything but the snapshot's errors and the conflicts.
    pub remarks: Vec<Diagnostic>,
    /// One for each claim of the contract, from [`Stage::Claims`] on.
    pub claims: Vec<claims::Finding>,
    /// Dead ends and compliance, from [`Stage::Grades`] on. A contract that is not valid has none.
    pub prospects: Option<Prospects>,
    /// Conflicts of a lower grade are only hints.
    pub fail_on: Option<Grade>,
    /// With those that an `allow` accepts. Each of the others is among the remarks too.
    pub queries: Vec<Query>,
    /// Those of the lints, the queries and the hints that have left a question open.
    pub unsettled_stages: Vec<Stage>,
    pub stats: Stats,
}

/// Checks `snapshot` as far as `plan` says, and calls `report` after each stage.
pub fn assess(
    snapshot: &Snapshot,
    plan: Plan,
    session: &Session<'_>,
    report: &mut (dyn FnMut(Update<'_>) + Send),
) -> Result<Assessment, Cancelled> {
    Assessment::default().resume(snapshot, plan, session, report)
}

impl Assessment {
    /// Goes on from the stage at which an earlier [`assess`] of the same snapshot stopped.
    pub fn resume(
        mut self,
        snapshot: &Snapshot,
        plan: Plan,
        session: &Session<'_>,
        report: &mut (dyn FnMut(Update<'_>) + Send),
    ) -> Result<Assessment, Cancelled> {
        self.fail_on = plan.fail_on;
        if plan.last < Stage::Hints || self.stage == Stage::Hints {
            self.run_stages(snapshot, plan, session, report)?;
            return Ok(self);
        }
        // The hints need no result of another stage, so an idle core can look for them meanwhile.
        let is_valid = self.is_valid(snapshot);
        let find_hints =
            || if is_valid { redundancy::hints(&snapshot.contract, session) } else { Ok(Default::default()) };
        let (outcome, hints) = rayon::join(|| self.run_stages(snapshot, plan, session, report), find_hints);
        outcome?;
        if self.is_valid(snapshot) {
            let (hints, open) = hints?;
            self.add_hints(snapshot, hints, open);
        }
        self.stage = Stage::Hints;
        report(Update::Finished(&self));
        Ok(self)
    }

    /// Runs the stages that build on one another, which are all but the hints.
    fn run_stages(
        &mut self,
        snapshot: &Snapshot,
        plan: Plan,
        session: &Session<'_>,
        report: &mut dyn FnMut(Update<'_>),
    ) -> Result<(), Cancelled> {
        for stage in [Stage::Conflicts, Stage::Grades, Stage::Claims, Stage::Lints, Stage::Queries] {
            if stage <= self.stage || stage > plan.last {
                continue;
            }
            let known = self.remarks.len();
            match stage {
                Stage::Conflicts => self.find_conflicts(snapshot, plan.method, session, report)?,
                _ if !self.is_valid(snapshot) => {}
                Stage::Grades => self.grade(snapshot, session)?,
                Stage::Claims => self.settle_claims(snapshot, session)?,
                Stage::Lints => self.find_lints(snapshot, session)?,
                Stage::Queries => self.find_queries(snapshot, session)?,
                Stage::Begun | Stage::Hints => unreachable!("these are not in the list"),
            }
            if stage < Stage::Queries {
                self.remarks[known..].iter_mut().for_each(|remark| text::cite(snapshot, remark));
            }
            self.stage = stage;
            report(Update::Finished(self));
        }
        Ok(())
    }

    fn find_conflicts(
        &mut self,
        snapshot: &Snapshot,
        method: Method,
        session: &Session<'_>,
        report: &mut dyn FnMut(Update<'_>),
    ) -> Result<(), Cancelled> {
        let contract = &snapshot.contract;
        let Ok(pairs) = pairs::opposed(&contract.network) else {
            let message = format!(
                "the contract has more than {} pairs of opposed norms, and is not checked",
                limits::OPPOSED_PAIRS
            );
            self.remarks.push(Diagnostic::error(Code::Limit, Span::empty(0), message));
            return Ok(());
        };
        if method == Method::Flatten && crate::analysis::instances::are_in(&contract.network) {
            let message = "the flattening knows nothing of `for each` or of dates that facts give, so this contract is not checked";
            self.remarks
                .push(Diagnostic::error(Code::Limit, Span::empty(0), message).help("leave out `--analysis flatten`"));
            return Ok(());
        }
        let mut report_round = |progress: Progress<'_>| report(Update::Searching(progress));
        (self.conflicts, self.stats) = conflicts::among(&contract.network, &pairs, method, session, &mut report_round)?;
        if snapshot.errors.is_empty() {
            self.remarks.extend(scenario::failures(contract, &pairs));
        }
        Ok(())
    }

    /// Also gives each conflict a witness of its worst case.
    fn grade(&mut self, snapshot: &Snapshot, session: &Session<'_>) -> Result<(), Cancelled> {
        let (prospects, stats) = grades::assess(&snapshot.contract.network, &mut self.conflicts, session)?;
        self.prospects = Some(prospects);
        self.stats += stats;
        Ok(())
    }

    fn settle_claims(&mut self, snapshot: &Snapshot, session: &Session<'_>) -> Result<(), Cancelled> {
        let contract = &snapshot.contract;
        self.claims = claims::settle(contract, session)?;
        for (claim, finding) in contract.declared.claims.iter().zip(&self.claims) {
            self.remarks.extend(claims::diagnostic(contract, claim, finding));
        }
        Ok(())
    }

    fn find_lints(&mut self, snapshot: &Snapshot, session: &Session<'_>) -> Result<(), Cancelled> {
        let contract = &snapshot.contract;
        let (lints, open) = lints::find(contract, session)?;
        self.leave_open(
            Stage::Lints,
            unsettled::once_for_all("whether all of it can come to apply", "provision", &open),
        );
        // A fresh draft declares its parties, and has no rule yet that could use them.
        if snapshot.document.is_none() || !contract.declared.items.is_empty() {
            self.remarks.extend(grouping::once_for_copies(contract, lint::diagnostics(snapshot, &lints, session)?));
        }
        self.remarks.extend(text::unread_blocks(snapshot));
        self.remarks.extend(contract.declared.calendar_doubts.iter().cloned());
        if let Some(prospects) = &self.prospects {
            let lapsed = lints.iter().filter_map(|found| match found {
                lints::Lint::ImposedLapsed(duty, _) => Some(*duty),
                _ => None,
            });
            let dead_ends = dead_ends::diagnostics(contract, &self.conflicts, prospects, lapsed);
            self.remarks.extend(grouping::once_for_copies(contract, dead_ends));
            self.remarks.extend(unsettled::of_prospects(contract, &self.conflicts, prospects));
        }
        Ok(())
    }

    fn find_queries(&mut self, snapshot: &Snapshot, session: &Session<'_>) -> Result<(), Cancelled> {
        let contract = &snapshot.contract;
        let queries::Findings { mut queries, open, allows_of_open } =
            queries::find(snapshot, &self.conflicts, session)?;
        let dead: Vec<Span> =
            self.remarks.iter().filter(|remark| remark.code == Code::NeverInForce).map(|remark| remark.span).collect();
        // Where a window is missed every time, the lint has said the same.
        queries.retain(|query| {
            let is_dead = |&place: &usize| dead.iter().any(|span| span.touches(contract.origins[place].span));
            query.diagnostic.code != Code::TooLate || !query.places.iter().any(is_dead)
        });
        if snapshot.has_text() {
            queries.iter_mut().for_each(|query| text::cite(snapshot, &mut query.diagnostic));
            queries.extend(text::queries(snapshot));
            queries.sort_by_key(|query| query.diagnostic.span.before());
        }
        let mut used_allows = conflict::used_allows(contract, &self.conflicts);
        used_allows.extend(queries.iter().flat_map(|query| &query.allows).chain(&allows_of_open));
        self.remarks.extend(conflict::unused_allows(contract, &used_allows));
        self.remarks.extend(queries.iter().filter(|it| !it.is_accepted()).map(|query| query.diagnostic.clone()));
        self.queries = queries;
        self.leave_open(Stage::Queries, unsettled::once_for_all("whether it raises a query", "provision", &open));
        Ok(())
    }

    /// Of two rules whose times do not fit, either may be the wrong one, so neither is called redundant.
    fn add_hints(&mut self, snapshot: &Snapshot, mut hints: Vec<Diagnostic>, mut open: Vec<Open>) {
        hints.iter_mut().for_each(|hint| text::cite(snapshot, hint));
        let queries =
            self.queries.iter().filter(|it| matches!(it.diagnostic.code, Code::TwoLengths | Code::OutOfOrder));
        let places = queries.flat_map(|query| &query.places);
        let queried: FxHashSet<Span> = places.map(|&place| snapshot.contract.origins[place].name_span).collect();
        self.remarks.extend(hints.into_iter().filter(|hint| !queried.contains(&hint.span)));
        open.retain(|open| !queried.contains(&open.span));
        let unsettled = unsettled::once_for_all("whether it is redundant", "rule", &open);
        self.leave_open(Stage::Hints, unsettled.map(|remark| Diagnostic { severity: Severity::Hint, ..remark }));
    }

    fn leave_open(&mut self, stage: Stage, remark: Option<Diagnostic>) {
        if let Some(remark) = remark {
            self.unsettled_stages.push(stage);
            self.remarks.push(remark);
        }
    }

    /// Gives the remark of each query the repairs that pass verification. Each costs a check of the conflicts, so in a
    /// large contract only the first queries get theirs, and the others say so.
    pub fn add_repairs(&mut self, snapshot: &Snapshot, session: &Session<'_>) -> Result<(), Cancelled> {
        const FEWEST_REPAIRED: usize = 3;
        const AUTOMATA_CHECKED: usize = 10_000;
        let most = (AUTOMATA_CHECKED / snapshot.contract.origins.len().max(1)).max(FEWEST_REPAIRED);
        let remarks = self.remarks.iter_mut().filter(|remark| remark.severity == Severity::Info);
        let queries = self.queries.iter().filter(|query| !query.is_accepted());
        for (index, (remark, query)) in remarks.zip(queries).filter(|it| !text::is_about_text(it.0.code)).enumerate() {
            if index < most {
                remark.fixes = queries::verified_repairs(snapshot, &self.conflicts, query, session)?;
            } else {
                remark.notes.push(("note", format!("repairs were looked for only for the first {most} queries")));
            }
        }
        Ok(())
    }

    /// Whether the contract has no errors, and is within the limits of a check.
    pub fn is_valid(&self, snapshot: &Snapshot) -> bool {
        snapshot.errors.is_empty() && self.remarks.iter().all(|remark| remark.severity != Severity::Error)
    }

    /// "1 dead end, 2 conflicts (passing)", the worst first. It must be valid, and have come to [`Stage::VERDICT`].
    pub fn verdict(&self, snapshot: &Snapshot) -> String {
        let tally = Tally::of(snapshot, &self.conflicts);
        let remarks = |code| self.remarks.iter().filter(|remark| remark.code == code).count();
        let counted = |number, noun| if number > 0 { Some(wording::count(number, noun)) } else { None };
        let said_if = |is_so: bool, words: &str| if is_so { Some(words.to_owned()) } else { None };
        let scope = if snapshot.is_partly_modelled() { " in what is modelled" } else { "" };
        let parts = [
            said_if(remarks(Code::Impossible) > 0, "impossible to comply with"),
            counted(remarks(Code::DeadEnd) + remarks(Code::LapsedObligation), "dead end"),
            said_if(self.conflicts.is_empty(), &format!("no conflicts{scope}")),
            tally.confirmed_text(),
            counted(tally.possible, "possible conflict"),
            self.prospects.as_ref().and_then(dead_ends::unsettled_text),
            self.unsettled_text(Stage::Lints),
            counted(tally.allowed, "accepted conflict"),
            self.queries_text(false),
            self.unsettled_text(Stage::Queries),
            self.queries_text(true),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }

    /// "some lints not settled", if that is so.
    pub fn unsettled_text(&self, stage: Stage) -> Option<String> {
        if self.unsettled_stages.contains(&stage) {
            Some(format!("some {} not settled", stage.findings()))
        } else {
            None
        }
    }

    fn queries_text(&self, are_accepted: bool) -> Option<String> {
        let kind = if are_accepted { "accepted " } else { "" };
        match self.queries.iter().filter(|query| query.is_accepted() == are_accepted).count() {
            0 => None,
            1 => Some(format!("1 {kind}query")),
            count => Some(format!("{count} {kind}queries")),
        }
    }

    /// Errors, conflicts and remarks, in order of position.
    pub fn diagnostics(&self, snapshot: &Snapshot) -> Vec<Diagnostic> {
        let groups = grouping::groups(snapshot, &self.conflicts);
        let conflicts = groups.iter().flat_map(|group| group.diagnostics(snapshot, self.fail_on));
        let mut all: Vec<Diagnostic> =
            snapshot.errors.iter().cloned().chain(conflicts).chain(self.remarks.iter().cloned()).collect();
        all.sort_by_key(|diagnostic| diagnostic.span.start);
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::DEFAULT_BUDGET;
    use crate::testing;

    const TEXT: &str = "party A; action a, b, idle
        rule r: after A.b, A must a within 2
        rule s: after A.b, A must not a for 1
        rule t: after A.b, A must not a for 0.5
        rule u: after A.b, A may b for 1
        rule v: after A.b, A may b for 2
        claim c: never r applies";

    /// The stages that are reported, each with the codes of the remarks that it adds.
    fn stages(text: &str, stops: &[Stage]) -> Vec<(Stage, Vec<Code>)> {
        let snapshot = Snapshot::new(text.into());
        let mut stages = Vec::new();
        let mut known = 0;
        let mut report = |update: Update<'_>| {
            if let Update::Finished(assessment) = update {
                stages.push((assessment.stage, assessment.remarks[known..].iter().map(|it| it.code).collect()));
                known = assessment.remarks.len();
            }
        };
        testing::with_session(DEFAULT_BUDGET, |session| {
            let mut assessment = Assessment::default();
            for &last in stops {
                assessment = assessment.resume(&snapshot, Plan::up_to(last), session, &mut report).unwrap();
            }
        });
        stages
    }

    #[test]
    fn each_stage_is_reported_once_wherever_the_check_pauses() {
        let expected = [
            (Stage::Conflicts, vec![]),
            (Stage::Grades, vec![]),
            (Stage::Claims, vec![Code::Claim]),
            (Stage::Lints, vec![Code::Unused]),
            (Stage::Queries, vec![Code::TwoLengths]),
            (Stage::Hints, vec![Code::Redundant]),
        ];
        assert_eq!(stages(TEXT, &[Stage::Hints]), expected);
        assert_eq!(stages(TEXT, &[Stage::Conflicts, Stage::Lints, Stage::Hints, Stage::Hints]), expected);
        assert_eq!(stages(TEXT, &[Stage::Grades]), expected[..2]);
    }

    #[test]
    fn a_contract_with_errors_gets_no_remarks() {
        let stages = stages(&format!("{TEXT}\nrule broken: ?"), &[Stage::Hints]);
        assert_eq!(stages.len(), 6);
        assert!(stages.iter().all(|(_, codes)| codes.is_empty()));
    }
}
