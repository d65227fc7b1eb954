//! The edits of a redline, each with who gains or loses by it. `docs/versions.md` fixes the fields.

use rayon::prelude::*;
use serde::Serialize;

use super::edited::Edited;
use super::items::{Family, Item, ItemName, one_line};
use super::redline::{Edit, Redline};
use super::summary::{Passage, Rewording};
use super::{ChangedNorm, Evidence, Judged, Version, story};
use crate::analysis::versions::{Extent, Side};
use crate::analysis::{Cancelled, Session};
use crate::automata::{Modality, NormId};
use crate::check::Snapshot;
use crate::check::text::Citation;
use crate::contract::CommonTerms;

/// The work of writing out and lowering one word of an edited version.
const WORD_WORK: u64 = 200;
/// So many edits are judged whatever the budget.
const FEWEST_JUDGED: usize = 64;
const TOO_MANY: &str =
    "there are more edits than the budget allows for; raise it with `--budget` or the `tca.budget` setting";
const INVALID: &str = "no valid contract could be made with it, which is a fault in tca; please report it";

#[derive(Debug, Serialize)]
pub struct EditReport {
    /// As in the new version, unless it was removed.
    pub name: String,
    /// The item's keyword, such as `rule`.
    pub kind: String,
    pub label: Option<String>,
    /// In a contract in Markdown: the number of the passage that it models, and the sentence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub section: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sentence: Option<String>,
    pub change: EditKind,
    pub path: String,
    pub line: usize,
    pub old: Option<String>,
    pub new: Option<String>,
    /// The difference between `old` and `new` in a few words.
    pub summary: String,
    /// The other edits that it needs in order to be valid, and that were judged with it.
    pub with: Vec<String>,
    /// By party, then the gains first, then the confirmed first.
    pub effects: Vec<Effect>,
    /// Why it was not judged at all, if it was not. `effects` is then empty, whatever the edit does.
    pub unjudged: Option<&'static str>,
    #[serde(skip)]
    pub passages: Vec<Passage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum EditKind {
    Added,
    Removed,
    Changed,
    /// All the edits at once, when none has an effect alone.
    Together,
}

#[derive(Debug, Serialize)]
pub struct Effect {
    pub party: String,
    pub direction: Favour,
    /// Of the version in which it is breached or pending.
    pub norm: ChangedNorm,
    #[serde(flatten)]
    pub evidence: Evidence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Favour {
    Gains,
    Loses,
}

pub struct Reviewer<'r> {
    pub versions: [Version<'r>; 2],
    pub redline: &'r Redline,
    pub session: &'r Session<'r>,
}

impl Reviewer<'_> {
    /// `terms` are those of the two whole versions.
    pub fn edits(&self, terms: &CommonTerms) -> Result<Vec<EditReport>, Cancelled> {
        let edits = &self.redline.edits;
        let words: usize = self.redline.items[Side::Old].iter().map(|item| item.words.len()).sum();
        let affordable = (self.session.budget / (WORD_WORK * words.max(1) as u64)).max(FEWEST_JUDGED as u64);
        // A name that is declared and does nothing else needs no judging, and no share of the budget.
        let mut judged: Vec<usize> = (0..edits.len()).filter(|&index| !self.only_declares(edits[index])).collect();
        judged.truncate(usize::try_from(affordable).unwrap_or(usize::MAX));

        let mut reports: Vec<EditReport> = edits.iter().map(|&edit| self.describe(edit)).collect();
        let found: Vec<_> =
            judged.par_iter().map(|&index| self.judge(index, judged.len())).collect::<Result<_, _>>()?;
        let mut is_needed = vec![false; edits.len()];
        for (&index, (others, effects)) in judged.iter().zip(found) {
            reports[index].with = others.iter().map(|&other| reports[other].name.clone()).collect();
            reports[index].unjudged = if effects.is_some() { None } else { Some(INVALID) };
            reports[index].effects = effects.unwrap_or_default();
            others.into_iter().for_each(|other| is_needed[other] = true);
        }
        // A name that is declared for the sake of another edit is told of there.
        let is_listed = |index: &usize| !(is_needed[*index] && self.only_declares(edits[*index]));
        let mut reports: Vec<_> = (0..).zip(reports).filter(|(index, _)| is_listed(index)).map(|it| it.1).collect();
        if judged.len() > 1 && reports.iter().all(|report| report.unjudged.is_none() && report.effects.is_empty()) {
            reports.extend(self.together(terms, &reports)?);
        }
        Ok(reports)
    }

    /// Whether it adds or removes a party, an action, an event or a fact. Any use of the name is another edit.
    fn only_declares(&self, edit: Edit) -> bool {
        edit.contains(&None) && matches!(self.redline.latest(edit).1.id.family, Family::Declaration(_))
    }

    fn describe(&self, edit: Edit) -> EditReport {
        let (side, item) = self.redline.latest(edit);
        let [old, new] = Side::BOTH.map(|side| edit[side].map(|index| &self.redline.items[side][index]));
        let rewording = Rewording::of(self.redline, edit);
        let (change, summary) = match (old, new) {
            (Some(old), Some(new)) => {
                let summaries = rewording.summary().into_iter().chain(self.move_between_sections(old, new));
                let renaming = if old.id != new.id { Some(format!("was called {}", old.id.text)) } else { None };
                (EditKind::Changed, summaries.chain(renaming).collect::<Vec<_>>().join("; "))
            }
            (None, _) => (EditKind::Added, format!("added `{}`", one_line(&item.words))),
            (_, None) => (EditKind::Removed, format!("removed `{}`", one_line(&item.words))),
        };
        let citation = Citation::of(self.versions[side].snapshot, item.span);
        EditReport {
            section: citation.as_ref().and_then(|citation| citation.number.as_deref()).map(str::to_owned),
            sentence: citation.map(|citation| citation.sentence),
            name: item.id.text.to_string(),
            kind: item.kind.to_string(),
            label: item.label.as_deref().map(str::to_owned),
            change,
            path: self.versions[side].path_of(item.span),
            line: self.versions[side].snapshot.line(item.span),
            old: old.map(|item| one_line(&item.words)),
            new: new.map(|item| one_line(&item.words)),
            summary,
            with: Vec::new(),
            effects: Vec::new(),
            unjudged: if self.only_declares(edit) { None } else { Some(TOO_MANY) },
            passages: rewording.passages(),
        }
    }

    fn move_between_sections(&self, old: &Item, new: &Item) -> Option<String> {
        let stays = old.section.as_ref().map(|it| it.text.clone())
            == new.section.as_ref().map(|it| self.redline.old_name(Side::New, it));
        match (&old.section, &new.section) {
            _ if stays => None,
            (_, Some(section)) => Some(format!("moved into the section {}", section.text)),
            (section, None) => Some(format!("moved out of the section {}", section.as_ref()?.text)),
        }
    }

    /// The other edits that one needs, and its effects. It has none to give if no valid version could be made with it.
    fn judge(&self, index: usize, sharers: usize) -> Result<(Vec<usize>, Option<Vec<Effect>>), Cancelled> {
        if self.session.cancel.is_cancelled() {
            return Err(Cancelled);
        }
        let edited = Edited::with(self.redline, index);
        let others = edited.applied.iter().copied().filter(|&other| other != index).collect();
        let snapshots = [self.versions[Side::Old].snapshot, &edited.snapshot];
        let terms = CommonTerms::of(&snapshots[Side::Old].contract, &edited.snapshot.contract);
        let (Ok(terms), true) = (terms, edited.snapshot.errors.is_empty()) else { return Ok((others, None)) };
        let judged = Judged::of(snapshots, &terms, |name| name.into(), Extent::UntilTheyPart, self.session, sharers)?;
        Ok((others, Some(effects(&terms, judged, |id| self.cite_edited(&edited, id), self.versions[Side::Old]))))
    }

    fn together(&self, terms: &CommonTerms, alone: &[EditReport]) -> Result<Option<EditReport>, Cancelled> {
        let snapshots = self.versions.map(|version| version.snapshot);
        let judged = Judged::of(
            snapshots,
            terms,
            |name| super::old_name(self.redline, name),
            Extent::UntilTheyPart,
            self.session,
            1,
        )?;
        let effects =
            effects(terms, judged, |id| self.versions[Side::New].norm(Side::New, id), self.versions[Side::Old]);
        let (Some(first), false) = (alone.first(), effects.is_empty()) else { return Ok(None) };
        Ok(Some(EditReport {
            name: "together".into(),
            kind: "edits".into(),
            label: None,
            section: None,
            sentence: None,
            change: EditKind::Together,
            path: first.path.clone(),
            line: first.line,
            old: None,
            new: None,
            summary: "no edit has an effect alone, but all of them at once do".into(),
            with: alone.iter().map(|edit| edit.name.clone()).collect(),
            effects,
            unjudged: None,
            passages: Vec::new(),
        }))
    }

    /// A norm of an edited version, where a reader will find it: in the new version if that has it as it is here.
    fn cite_edited(&self, edited: &Edited<'_>, id: NormId) -> ChangedNorm {
        let snapshot = &edited.snapshot;
        let own = Version { snapshot, name: self.versions[Side::New].name }.norm(Side::New, id);
        let Some((side, item)) = edited.item_on(own.line) else { return own };
        let position = norms_named(snapshot, &own.clause).position(|other| other == id);
        let cite = |side: Side, name: &ItemName| {
            let version = self.versions[side];
            Some(version.norm(side, norms_named(version.snapshot, &name.text).nth(position?)?))
        };
        let in_new = if side == Side::New { Some(item) } else { self.redline.partner(side, &item.id) };
        let in_new = in_new.and_then(|item| cite(Side::New, &item.id));
        in_new
            .filter(|cited| side == Side::New || cited.text == own.text)
            .or_else(|| cite(side, &item.id))
            .unwrap_or(own)
    }
}

/// The norms of the rule or clause of that name.
fn norms_named<'s>(snapshot: &'s Snapshot, name: &'s str) -> impl Iterator<Item = NormId> {
    let contract = &snapshot.contract;
    contract.network.norms().map(|(id, _)| id).filter(move |id| contract.origins[id.automaton].name == name)
}

fn effects(
    terms: &CommonTerms,
    judged: Vec<Judged>,
    cite_new: impl Fn(NormId) -> ChangedNorm,
    old: Version<'_>,
) -> Vec<Effect> {
    let mut effects = Vec::new();
    for difference in judged {
        let (side, id) = difference.norm;
        let contract = &terms.versions[side];
        let norm = contract.network.norm(id);
        let is_right = norm.modality == Modality::May;
        let effect = Effect {
            party: contract.party(norm.event()).to_owned(),
            direction: if is_right == (side == Side::New) { Favour::Gains } else { Favour::Loses },
            norm: if side == Side::New { cite_new(id) } else { old.norm(side, id) },
            evidence: difference.evidence(contract, |witness| story::tell(contract, witness)),
        };
        effects.push((norm.event().party, effect));
    }
    effects.sort_by_key(|(party, effect)| (*party, effect.direction, !effect.evidence.is_confirmed()));
    effects.into_iter().map(|(_, effect)| effect).collect()
}
