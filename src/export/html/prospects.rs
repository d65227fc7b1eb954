//! Whether the contract can be kept: its compliance and its dead ends.

use maud::{Markup, html};
use rustc_hash::FxHashSet;

use super::citations::Cited;
use super::findings::{Finding, Kind, Remark};
use super::summary::Outcome;
use super::{Report, Tone};
use crate::analysis::grades::Compliance;
use crate::automata::{NormId, Trace};
use crate::check::{dead_ends, grouping};
use crate::diagnostic::Code;
use crate::wording::count;

impl Report<'_> {
    pub(super) fn prospect_outcomes(&self) -> Vec<Outcome> {
        let trapped = self.trapped_duties().len();
        let unsettled = self.unsettled_duties().len();
        let mut lines = Vec::new();
        if trapped > 0 {
            lines.push((Tone::Bad, format!("{} can come to a dead end.", count(trapped, "obligation"))));
        }
        if unsettled > 0 {
            lines.push((Tone::Open, format!("For {}, dead ends are not settled.", count(unsettled, "obligation"))));
        }
        if lines.is_empty() {
            lines.push((Tone::Good, "No dead ends: no obligation is ever left with no way out.".into()));
        }
        let (tone, compliance) = match self.prospects.compliance {
            Ok(Compliance::Always) => (Tone::Good, "The parties together can always go on without a violation."),
            Ok(Compliance::NotAlways) => {
                (Tone::Bad, "The contract can be kept, but can also come to an unavoidable violation.")
            }
            Ok(Compliance::Never) => (Tone::Bad, "Nobody can comply with the contract, whatever they do."),
            Err(_) => (Tone::Open, "Whether the contract can always be kept is not settled."),
        };
        lines.push((tone, compliance.into()));
        lines.into_iter().map(|(tone, text)| Outcome::new(tone, "prospects", text)).collect()
    }

    /// Nothing if dead ends and compliance are all settled.
    pub(super) fn unsettled_prospects(&self) -> Option<Finding> {
        Some(Finding {
            kind: Kind::Unsettled,
            anchor: "prospects".into(),
            headline: self.opening(&dead_ends::unsettled_text(self.prospects)?),
            cited: self.unsettled_duties().into_iter().map(Cited::Norm).collect(),
            spans: Vec::new(),
            repairs: Vec::new(),
        })
    }

    pub(super) fn prospects(&self) -> Markup {
        let lists = [
            ("Obligations with a dead end", self.trapped_duties()),
            ("Obligations for which that is not settled", self.unsettled_duties()),
        ];
        html! {
            p.aside {
                "An obligation is at a dead end when nothing has been violated yet, but nobody can prevent its breach "
                "without doing something that is forbidden."
            }
            p { @for outcome in self.prospect_outcomes() { (outcome.text) " " } }
            @if let Some(why) = dead_ends::unsettled_text(self.prospects) { p.aside { (self.opening(&why)) "." } }
            @for (heading, duties) in lists.iter().filter(|(_, duties)| !duties.is_empty()) {
                h3 { (heading) }
                ul { @for &duty in duties { li { (self.citation(Cited::Norm(duty))) } } }
            }
            @for remark in self.remarks.iter().filter(|remark| remark.kind <= Kind::DeadEnd) {
                (self.remark(remark, self.way_to_dead_end(remark)))
            }
        }
    }

    /// The witness of a remark that stands on an obligation with a dead end.
    fn way_to_dead_end(&self, remark: &Remark<'_>) -> Option<&Trace> {
        if remark.diagnostic.code != Code::DeadEnd {
            return None;
        }
        let mut dead_ends = self.prospects.dead_ends.iter();
        let found = dead_ends.find(|found| self.contract.norm(found.duty).span == remark.diagnostic.span)?;
        Some(&found.account.witness)
    }

    fn trapped_duties(&self) -> Vec<NormId> {
        self.once_a_sentence(self.prospects.dead_ends.iter().map(|found| found.duty))
    }

    fn unsettled_duties(&self) -> Vec<NormId> {
        self.once_a_sentence(self.prospects.unsettled_duties.iter().map(|&(duty, _)| duty))
    }

    /// Norms that one clause writes alike in several states count as one.
    fn once_a_sentence(&self, norms: impl Iterator<Item = NormId>) -> Vec<NormId> {
        let mut seen = FxHashSet::default();
        norms.filter(|&norm| seen.insert(grouping::sentence(self.contract, norm))).collect()
    }
}
