//! A report on a contract, for someone who will never open an editor: one page that needs no script and no network.
//!
//! Every string goes through `maud`, which escapes it. Only the style sheet does not.

mod amendments;
mod citations;
mod conflicts;
mod expectations;
mod findings;
mod fingerprint;
mod loose_ends;
mod messages;
mod parties;
mod prose;
mod prospects;
mod provisions;
mod summary;
mod terms;
#[cfg(test)]
mod tests;
mod text;
mod timeline;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use self::citations::Positions;
use self::findings::Remark;
use self::loose_ends::LooseEnds;
use crate::analysis::grades::Prospects;
use crate::analysis::{Cancelled, Session};
use crate::check::Snapshot;
use crate::check::assessment::{Assessment, Plan, Stage, assess};
use crate::check::english::English;
use crate::check::fixes::{self, Remedies};
use crate::check::grouping::{self, Group};
use crate::contract::Contract;
use crate::diagnostic::Diagnostic;

/// The conflicts whose fixes are searched for. Each search may take as long as the check did.
const MOST_REPAIRED: usize = 20;

/// A contract without errors and all that checking found in it. Each part of the page is a method in a file of its own.
struct Report<'a> {
    snapshot: &'a Snapshot,
    contract: &'a Contract,
    assessment: &'a Assessment,
    english: English<'a>,
    /// The worst first. The report numbers them in this order, from 1.
    conflicts: Vec<Group<'a>>,
    /// For the first of `conflicts`, in their order. One that is accepted or only possible has none.
    remedies: Vec<Option<Remedies>>,
    remarks: Vec<Remark<'a>>,
    prospects: &'a Prospects,
    loose_ends: LooseEnds,
    positions: Positions,
}

/// How a result bears on the contract. The style sheet has a colour and a sign for each.
#[derive(Clone, Copy)]
enum Tone {
    Good,
    Bad,
    /// It is not settled, or the reader has to judge it.
    Open,
    Quiet,
}

/// Checks the contract, which must have no errors, and reports on it. `file_name` says where it was read from.
/// A contract that cannot be checked is refused, since its report would pass for a clean one.
pub fn report(
    snapshot: &Snapshot,
    file_name: &str,
    session: &Session<'_>,
) -> Result<Result<String, Box<Diagnostic>>, Cancelled> {
    let mut assessment = assess(snapshot, Plan::up_to(Stage::VERDICT), session, &mut |_| {})?;
    if !assessment.is_valid(snapshot) {
        return Ok(Err(Box::new(assessment.remarks[0].clone())));
    }
    assessment.add_repairs(snapshot, session)?;
    let page = Report::new(snapshot, &assessment, session)?.page(file_name);
    Ok(Ok(page.into_string().replace(is_deceptive, "\u{fffd}") + "\n"))
}

/// Whether the character could command a terminal, or reverse the direction of the words that follow it.
pub(super) fn is_deceptive(character: char) -> bool {
    (character.is_control() && !matches!(character, '\n' | '\t'))
        || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// That of every page that tca writes: the report's style, and a policy under which nothing runs or is loaded.
pub fn head(title: &str, further_style: &'static str) -> Markup {
    html! {
        head {
            meta charset="utf-8";
            meta name="viewport" content="width=device-width, initial-scale=1";
            meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'";
            title { (title) }
            style { (PreEscaped(include_str!("style.css"))) (PreEscaped(further_style)) }
        }
    }
}

impl Tone {
    fn class(self) -> &'static str {
        match self {
            Tone::Good => "good",
            Tone::Bad => "bad",
            Tone::Open => "open",
            Tone::Quiet => "quiet",
        }
    }

    fn badge(self, words: &str) -> Markup {
        html! { span.badge.(self.class()) { (words) } }
    }
}

impl<'a> Report<'a> {
    /// Searches for the fixes of the worst conflicts.
    fn new(snapshot: &'a Snapshot, assessment: &'a Assessment, session: &Session<'_>) -> Result<Report<'a>, Cancelled> {
        let contract = &snapshot.contract;
        let mut conflicts = grouping::groups(snapshot, &assessment.conflicts);
        conflicts.sort_by_cached_key(|group| grouping::rank(snapshot, group.worst));
        let mut remedies = Vec::new();
        for conflict in conflicts.iter().take(MOST_REPAIRED).map(|group| group.worst) {
            let needs_fixes = fixes::needs_fixes(snapshot, conflict);
            remedies.push(if needs_fixes { Some(fixes::find(snapshot, conflict, session)?) } else { None });
        }
        let is_false_claim = |diagnostic: &Diagnostic| {
            let mut claims = contract.declared.claims.iter().zip(&assessment.claims);
            claims.any(|(claim, finding)| claim.span == diagnostic.span && finding.holds == Some(false))
        };
        Ok(Report {
            snapshot,
            contract,
            assessment,
            english: English::new(contract),
            conflicts,
            remedies,
            remarks: Remark::all(&assessment.remarks, is_false_claim),
            prospects: assessment.prospects.as_ref().expect("a valid contract is graded"),
            loose_ends: LooseEnds::of(contract),
            positions: Positions::of(contract),
        })
    }

    fn page(&self, file_name: &str) -> Markup {
        let title = self.contract.declared.title.as_deref().filter(|title| !title.trim().is_empty());
        let parts = [
            ("text", "The text", self.signed_text()),
            ("time-limits", "Schedule of time limits", self.schedule()),
            ("conflicts", "Conflicts", self.conflicts()),
            ("prospects", "Whether the contract can be kept", self.prospects()),
            ("queries", "Queries", self.queries()),
            (
                "remarks",
                "Other findings",
                html! { @for remark in self.other_remarks() { (self.remark(remark, None)) } },
            ),
            ("scenarios", "Scenarios", self.scenarios()),
            ("claims", "Claims", self.claims()),
            ("loose-ends", "Deadlines and consequences", self.loose_ends()),
            ("amendments", "Files and amendments", self.amendments()),
            ("terms", "Parties and terms", self.terms()),
            ("provisions", "What the contract says", self.provisions()),
            ("duties", "What each party must and may do", self.parties()),
        ];
        let parts: Vec<_> = parts.into_iter().filter(|(_, _, body)| !body.0.is_empty()).collect();
        html! {
            (DOCTYPE)
            html lang="en" {
                (head(title.unwrap_or(file_name), ""))
                body {
                    header {
                        p.kicker { "Contract report" }
                        h1 { (title.unwrap_or(file_name)) }
                        p.byline { "Prepared from " bdi { (file_name) } " by tca " (env!("CARGO_PKG_VERSION")) }
                    }
                    main {
                        (self.actions())
                        (self.summary())
                        nav aria-label="Contents" { ol {
                            @for (id, heading, _) in &parts { li { a href={ "#" (id) } { (heading) } } }
                        } }
                        @for (id, heading, body) in &parts { section.part id=(id) { h2 { (heading) } (body) } }
                    }
                    footer {
                        p {
                            "This report describes the contract as it is modelled in " bdi { (file_name) }
                            @if self.snapshot.imported.is_empty() { ". " } @else { " and the files that it imports. " }
                            @if self.snapshot.has_text() {
                                "tca holds the rules against the text only for their lengths and dates, so compare the two before relying on it."
                            } @else {
                                "tca has not seen the signed text, so compare the two before relying on it."
                            }
                        }
                        (self.fingerprints(file_name))
                        div.signatures { span { "Reviewed by" } span { "Signature" } span { "Date" } }
                    }
                }
            }
        }
    }
}
