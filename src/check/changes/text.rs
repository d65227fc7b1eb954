//! A comparison for people.

use std::ops::Range;

use indexmap::IndexSet;

use super::{Change, ChangedNorm, Comparison, Direction, EditKind, EditReport, Effect, Evidence, Favour};
use crate::analysis::versions::Side;
use crate::wording;

/// Of the effects of one edit on one party in one direction. The rest are only named.
const MOST_STORIES: usize = 3;

#[derive(Default)]
pub struct Line {
    pub text: String,
    pub link: Option<Link>,
}

/// A part of a line that names a place in one of the versions.
pub struct Link {
    /// In bytes.
    pub range: Range<usize>,
    pub version: Side,
    pub path: String,
    pub line: usize,
}

impl From<String> for Line {
    fn from(text: String) -> Line {
        Line { text, link: None }
    }
}

impl Line {
    /// `text`, and then the place in brackets, after the `name` of what is there if that needs saying.
    fn citing(text: &str, name: Option<&str>, version: Side, path: &str, line: usize) -> Line {
        let before = format!("{text} ({}", name.map_or(String::new(), |name| format!("{name}, ")));
        let text = format!("{before}{path}:{line})");
        Line { link: Some(Link { range: before.len()..text.len() - 1, version, path: path.into(), line }), text }
    }

    fn citing_norm(text: &str, norm: &ChangedNorm) -> Line {
        Line::citing(text, Some(&norm.clause), norm.version, &norm.path, norm.line)
    }
}

impl Comparison {
    /// `old` and `new` name the versions.
    pub fn lines(&self, old: &str, new: &str) -> Vec<Line> {
        let mut lines = Vec::new();
        for edit in &self.edits {
            edit.tell(&mut lines);
            lines.push(Line::default());
        }
        for group in self.unexplained_changes().chunk_by(|a, b| (&a.party, a.direction) == (&b.party, b.direction)) {
            lines.push(format!("for {}, {}:", group[0].party, group[0].direction.word()).into());
            group.iter().for_each(|change| change.tell(&mut lines));
            lines.push(Line::default());
        }
        lines.extend(self.notes.iter().map(|note| format!("note: {note}").into()));
        lines.push(format!("from {old} to {new}: {}", self.summary()).into());
        lines
    }

    /// The stricter and looser norms, if no edit has an effect that would account for them.
    pub fn unexplained_changes(&self) -> &[Change] {
        if self.has_effects() { &[] } else { &self.changes }
    }

    /// Such as "3 edits; Buyer gains by 2, Seller loses by 1".
    fn summary(&self) -> String {
        let count = self.edits.iter().filter(|edit| edit.change != EditKind::Together).count();
        let mut parts = Vec::new();
        for (party, favour, edits) in self.tally() {
            let which = if count > 1 { format!(" by {}", edits.len()) } else { String::new() };
            parts.push(format!("{party} {}{which}", favour.word()));
        }
        let unsettled = self.edits.iter().filter(|edit| !edit.is_settled()).count();
        if unsettled > 0 {
            parts.push(format!("{unsettled} not wholly settled"));
        }
        match self.unexplained_changes().len() {
            0 if parts.is_empty() => parts.push("nobody gains or loses".into()),
            0 => {}
            changes => parts.push(format!("{} stricter or looser", wording::count(changes, "norm"))),
        }
        if !self.notes.is_empty() {
            parts.push(wording::count(self.notes.len(), "note"));
        }
        let edits = if count == 0 { "no edits".into() } else { wording::count(count, "edit") };
        format!("{edits}; {}", parts.join(", "))
    }

    /// For each party and direction, the edits that are confirmed to have such an effect, as indices.
    pub fn tally(&self) -> Vec<(&str, Favour, Vec<usize>)> {
        let confirmed = |edit: usize| self.edits[edit].effects.iter().filter(|effect| effect.evidence.is_confirmed());
        let parties: IndexSet<&str> = (0..self.edits.len()).flat_map(confirmed).map(|it| it.party.as_str()).collect();
        let mut tally = Vec::new();
        for party in parties {
            for favour in [Favour::Gains, Favour::Loses] {
                let has_it = |&edit: &usize| confirmed(edit).any(|it| it.party == party && it.direction == favour);
                tally.push((party, favour, (0..self.edits.len()).filter(has_it).collect::<Vec<_>>()));
            }
        }
        tally.retain(|(_, _, edits)| !edits.is_empty());
        tally
    }
}

impl EditReport {
    /// Such as "4.5 payment".
    pub fn title(&self) -> String {
        self.section
            .as_ref()
            .or(self.label.as_ref())
            .map_or_else(|| self.name.clone(), |label| format!("{label} {}", self.name))
    }

    pub fn is_settled(&self) -> bool {
        self.unjudged.is_none() && self.effects.iter().all(|effect| effect.evidence.is_confirmed())
    }

    /// The effects, in runs that share their party, their direction and whether they are confirmed.
    pub fn groups(&self) -> impl Iterator<Item = &[Effect]> {
        self.effects.chunk_by(|a, b| {
            (&a.party, a.direction, a.evidence.is_confirmed()) == (&b.party, b.direction, b.evidence.is_confirmed())
        })
    }

    fn tell(&self, lines: &mut Vec<Line>) {
        let heading = format!("{}: {}", self.title(), self.summary);
        let version = if self.change == EditKind::Removed { Side::Old } else { Side::New };
        match self.change {
            EditKind::Together => lines.push(heading.into()),
            _ => lines.push(Line::citing(&heading, None, version, &self.path, self.line)),
        }
        lines.extend(self.sentence.iter().map(|sentence| format!("  “{sentence}”").into()));
        if !self.with.is_empty() && self.change != EditKind::Together {
            lines.push(format!("  judged with {}, which it needs", wording::list(&self.with, "and")).into());
        }
        if let Some(reason) = self.unjudged {
            lines.push(format!("  not judged: {reason}").into());
        } else if self.effects.is_empty() {
            lines.push("  no effect".to_owned().into());
        }
        self.groups().for_each(|group| self.tell_group(group, lines));
    }

    fn tell_group(&self, group: &[Effect], lines: &mut Vec<Line>) {
        let who = format!("{} {}", group[0].party, group[0].direction.word());
        if let Evidence::Possible { reason } = group[0].evidence {
            lines.push(format!("  not settled whether {who} under {}: {reason}", rule_names(group)).into());
            return;
        }
        let (told, named) = group.split_at(if group.len() > MOST_STORIES { MOST_STORIES - 1 } else { group.len() });
        for Effect { norm, evidence, .. } in told {
            let Evidence::Confirmed { story, .. } = evidence else { continue };
            let text = format!("  {who}: {story}");
            lines.push(if norm.clause == self.name { text.into() } else { Line::citing_norm(&text, norm) });
        }
        if !named.is_empty() {
            lines.push(format!("  {who} also under {}", rule_names(named)).into());
        }
    }
}

pub fn rule_names(effects: &[Effect]) -> String {
    wording::list(effects.iter().map(|effect| &effect.norm.clause).collect::<IndexSet<_>>(), "and")
}

impl Favour {
    pub fn word(self) -> &'static str {
        match self {
            Favour::Gains => "gains",
            Favour::Loses => "loses",
        }
    }
}

impl Direction {
    pub fn word(self) -> &'static str {
        match self {
            Direction::Stricter => "stricter",
            Direction::Looser => "looser",
        }
    }
}

impl Change {
    fn tell(&self, lines: &mut Vec<Line>) {
        let Change { direction, party, norm, evidence } = self;
        let possibly = if evidence.is_confirmed() { "" } else { "possibly " };
        lines.push(Line::citing_norm(&format!("  {possibly}`{}`", norm.text), norm));
        lines.push(Line::from(match (evidence, direction) {
            (Evidence::Confirmed { story, .. }, Direction::Stricter) => format!("    no longer allowed: {story}"),
            (Evidence::Confirmed { story, .. }, Direction::Looser) => format!("    now allowed: {story}"),
            (Evidence::Possible { reason }, _) => format!("    not settled: {reason}"),
        }));
        if norm.is_right {
            lines.push(
                format!("    this is a right, so it is {} for whoever would stop {party}", direction.word()).into(),
            );
        }
    }
}
