//! Carries the blocks and the comments of a contract over to the next version of its text.

use std::collections::BTreeMap;
use std::ops::Range;

use super::alignment::align;
use super::{Insertions, text::EMPTY_BLOCK};
use crate::check::Snapshot;
use crate::check::text::LimitState;
use crate::document::{Block, Document, GONE_HEADING, Passage, section_name};
use crate::source;
use crate::syntax::lexer::{self, Kind};
use crate::wording::{self, count};

/// Where something of the old file goes in the new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Place {
    Top,
    /// Below this paragraph of the new text.
    Below(usize),
    Gone,
}

struct Carrier<'c> {
    snapshot: &'c Snapshot,
    old: &'c Document,
    new: &'c Document,
    /// By old paragraph.
    partners: Vec<Option<usize>>,
    /// By place: the lines of each block and comment, with where it stood in the old file.
    carried: BTreeMap<Place, Vec<(usize, Vec<String>)>>,
    /// By new paragraph: whether a block that was carried over is meant for it.
    is_claimed: Vec<bool>,
    notes: Vec<String>,
}

/// The text of `new` with the blocks of `old`, and what the user should know. The error says why nothing can be written.
pub fn update(old: &Snapshot, new: &Document) -> Result<(String, Vec<String>), String> {
    let document = old.document.as_deref().ok_or("it is no contract in Markdown, whose name ends in .tca.md")?;
    if let Some((line, _)) = document.layout.unread.first() {
        let line = old.lines_of(crate::diagnostic::FileId::MAIN).line(line.start);
        return Err(format!(
            "the rules at line {line} would be lost, since they are in no whole block; `tca check` says why"
        ));
    }
    let mut carrier = Carrier {
        snapshot: old,
        old: document,
        new,
        partners: align(document, new),
        carried: BTreeMap::new(),
        is_claimed: vec![false; new.paragraphs().len()],
        notes: Vec::new(),
    };
    let places = carrier.carry_blocks();
    carrier.carry_comments(&places);
    carrier.write()
}

impl Carrier<'_> {
    fn below(&self, old_paragraph: usize) -> Option<Place> {
        Some(Place::Below(self.new.last_of_table(self.partners[old_paragraph]?)))
    }

    /// Gives the place of each.
    fn carry_blocks(&mut self) -> Vec<Place> {
        let mut places = Vec::new();
        let mut gone = Vec::new();
        for (index, block) in self.old.blocks().iter().enumerate() {
            let passage = self.old.passage(index);
            let mut lines = self.old.lines_of(block);
            let place = match places.last().copied() {
                _ if passage.is_gone => Place::Gone,
                previous if passage.named.is_empty() => self.follow(index, &passage).or(previous).unwrap_or(Place::Top),
                previous => self.follow_names(index, &passage, previous, &mut lines),
            };
            places.push(place);
            if place == Place::Gone && lines.iter().all(|line| line.trim().is_empty()) {
                continue;
            }
            let carried = self.carried.entry(place).or_default();
            if place == Place::Gone && !passage.is_gone {
                let number = passage.paragraphs.last().and_then(|&last| self.old.number_of(last));
                let name = number.map_or("a passage with no number".into(), |number| section_name(number));
                carried.push((block.whole.start, vec![format!("<!-- This was under {name}. -->")]));
                gone.push(name);
            }
            carried.push((block.whole.start, fenced(self.old, block, lines)));
        }
        let kept = places.iter().filter(|&&place| place != Place::Gone).count();
        self.notes.push(format!("kept {} with the text", count(kept, "block")));
        if !gone.is_empty() {
            let blocks = count(gone.len(), "block");
            gone.dedup();
            self.notes.push(format!("put {blocks} under “{GONE_HEADING}”, for want of {}", wording::list(gone, "and")));
        }
        if !self.keeps_braces(&places) {
            let warning = "braces that open in one block and close in another now enclose other blocks; check them";
            self.notes.push(warning.into());
        }
        places
    }

    /// The paragraphs that a block is there for: those whose limits it has or sets aside, and the last.
    fn key_paragraphs(&self, passage: &Passage) -> Vec<usize> {
        let review = self.snapshot.review();
        let limits =
            review.limits_in(crate::diagnostic::FileId::MAIN, passage).into_iter().map(|it| &review.limits[it]);
        let mut keys: Vec<usize> = limits.filter(|it| it.state != LimitState::Open).map(|it| it.paragraph).collect();
        keys.extend(passage.paragraphs.last());
        keys.dedup();
        keys
    }

    /// Nothing for a block that has no passage, and so stays behind the block before it.
    fn follow(&mut self, block: usize, passage: &Passage) -> Option<Place> {
        let &last = passage.paragraphs.last()?;
        let keys = self.key_paragraphs(passage);
        let mut found: Vec<usize> = keys.iter().filter_map(|&key| self.partners[key]).collect();
        if found.is_empty() {
            // A clause outlives the loss of its last item or its footnote, and a table that of its last row.
            let stem = |index: usize| self.old.number_of(index).and_then(|number| number.split('(').next());
            let has_limit = |index: usize| self.old.paragraphs()[index].content.limits().next().is_some();
            let is_kin = |&&index: &&usize| {
                (self.old.last_of_table(index) == last)
                    || (!has_limit(last) && stem(last).is_some() && stem(index) == stem(last))
            };
            found.extend(passage.paragraphs.iter().rev().filter(is_kin).find_map(|&index| self.partners[index]));
        }
        let Some(&anchor) = found.last() else {
            // The declarations under the title outlive it.
            let is_under_title = block == 0 && last == 0 && self.old.number_of(last).is_none();
            return Some(if is_under_title { Place::Top } else { Place::Gone });
        };
        // The other paragraphs may have changed places with it, and are still its passage if they stand close by.
        let is_close = |index: &usize| index.abs_diff(anchor) <= passage.paragraphs.len() + 2;
        let (close, far): (Vec<usize>, Vec<usize>) = found.into_iter().partition(is_close);
        let first = close.iter().copied().min().unwrap_or(anchor);
        let end = self.new.last_of_table(close.iter().copied().max().unwrap_or(anchor));
        self.is_claimed[first..=end].fill(true);
        for paragraph in far {
            let [moved, stayed] =
                [paragraph, end].map(|it| self.new.number_of(it).map_or("a paragraph".into(), |it| section_name(it)));
            self.notes.push(format!("{moved} has moved away from its block, which is now under {stayed}"));
        }
        Some(Place::Below(end))
    }

    /// For a block with a `// models` line, which is rewritten with the new numbers.
    fn follow_names(
        &mut self,
        block: usize,
        passage: &Passage,
        previous: Option<Place>,
        lines: &mut Vec<String>,
    ) -> Place {
        let mut lost = Vec::new();
        let mut names: Vec<(Range<usize>, Option<String>)> = Vec::new();
        let mut last = None;
        for (name, paragraphs) in &passage.named {
            let written = &self.old.text[name.clone()];
            let found: Vec<usize> = paragraphs.iter().cloned().flatten().filter_map(|it| self.partners[it]).collect();
            found.iter().for_each(|&paragraph| self.is_claimed[paragraph] = true);
            last = last.max(found.last().copied());
            let renamed =
                paragraphs.as_ref().map_or(Some(written.to_owned()), |run| self.renamed(written, run.clone()));
            if renamed.is_none() {
                lost.push(written.to_owned());
            }
            names.push((name.clone(), renamed));
        }
        if lost.len() == names.len() {
            return Place::Gone;
        }
        if names.iter().any(|(name, renamed)| renamed.as_deref() != Some(&self.old.text[name.clone()])) {
            let end = names.last().map_or(0, |(name, _)| name.end);
            let rest = &self.old.text[end..source::line_end(&self.old.text, end)];
            let kept: Vec<String> = names.into_iter().filter_map(|(_, renamed)| renamed).collect();
            let first = lines.iter().position(|line| !line.trim().is_empty()).unwrap_or(0);
            lines[first] = format!("// models {}{rest}", kept.join(", "));
            if !lost.is_empty() {
                let lost = wording::list(lost, "and");
                lines.insert(first + 1, format!("// It also modelled {lost} of an earlier version, which is gone."));
                self.notes.push(format!("the block that models {} has lost {lost}", kept.join(", ")));
            }
        }
        match self.old.paragraphs_above(block).last() {
            Some(above) => self.below(above),
            None => previous.filter(|&previous| previous != Place::Gone),
        }
        .or(last.map(|last| Place::Below(self.new.last_of_table(last))))
        .unwrap_or(Place::Top)
    }

    /// What the new text calls the paragraphs that `name` stood for. Nothing if they are all gone.
    fn renamed(&self, name: &str, paragraphs: Range<usize>) -> Option<String> {
        let found: Vec<usize> = paragraphs.clone().filter_map(|index| self.partners[index]).collect();
        let covers = |name: &str| {
            self.new.named(name, *found.first()? + 1).filter(|run| found.iter().all(|it| run.contains(it)))
        };
        let own = self.partners[paragraphs.start].and_then(|first| self.new.number_of(first));
        if covers(name).is_some() && own == self.old.number_of(paragraphs.start) {
            return Some(name.to_owned());
        }
        // Each section that is left is named, unless it is below one that is named already.
        let mut names: Vec<&str> = Vec::new();
        let mut named = Vec::new();
        for &paragraph in &found {
            if let Some(number) = self.new.number_of(paragraph)
                && !named.iter().any(|run: &Range<usize>| run.contains(&paragraph))
            {
                names.push(number);
                named.extend(self.new.named(number, paragraph + 1));
            }
        }
        names.dedup();
        if names.is_empty() { None } else { Some(names.join(", ")) }
    }

    /// Whether every block is inside the same braces of other blocks as before.
    fn keeps_braces(&self, places: &[Place]) -> bool {
        let enclosing = |order: &[usize]| {
            let mut open = Vec::new();
            let mut by_block = vec![None; order.len()];
            for &index in order {
                by_block[index] = open.last().copied();
                let content = &self.old.blocks()[index].content;
                for token in lexer::tokens(&self.snapshot.text[..content.end], content.start) {
                    match token.kind {
                        Kind::OpenBrace => open.push(index),
                        Kind::CloseBrace => _ = open.pop(),
                        _ => {}
                    }
                }
            }
            by_block
        };
        let before: Vec<usize> = (0..places.len()).collect();
        let mut after = before.clone();
        after.sort_by_key(|&index| places[index]);
        enclosing(&before) == enclosing(&after)
    }

    /// A comment follows the paragraph that it stands in or after, or else the nearest one before that is left.
    fn carry_comments(&mut self, places: &[Place]) {
        let in_new: Vec<&str> =
            self.new.layout.comments.iter().map(|comment| &self.new.text[comment.clone()]).collect();
        for comment in &self.old.layout.comments {
            let written = &self.old.text[comment.clone()];
            let before = self.old.paragraphs_before(comment.start);
            let place = match self.old.paragraphs()[..before].last() {
                _ if in_new.contains(&written) => continue,
                Some(last) if last.content.text == GONE_HEADING => Place::Gone,
                Some(_) if self.old.block_below(before - 1).is_some_and(|it| places[it] == Place::Gone) => Place::Gone,
                _ => (0..before).rev().find_map(|paragraph| self.below(paragraph)).unwrap_or(Place::Top),
            };
            let closed = if written.ends_with("-->") { written.to_owned() } else { format!("{written}-->") };
            let margin = &self.old.text[source::line_start(&self.old.text, comment.start)..comment.start];
            let unindented = |line: &str| line.strip_prefix(margin).unwrap_or(line).to_owned();
            let lines = closed.replace("\r\n", "\n").split(['\r', '\n']).map(unindented).collect();
            self.carried.entry(place).or_default().push((comment.start, lines));
        }
    }

    fn write(mut self) -> Result<(String, Vec<String>), String> {
        let mut insertions = Insertions::default();
        let mut blocks = 0;
        for (place, mut carried) in std::mem::take(&mut self.carried) {
            carried.sort_by_key(|(position, _)| *position);
            blocks += carried.iter().filter(|(_, lines)| !lines[0].starts_with("<!--")).count();
            let lines = carried.into_iter().map(|(_, lines)| lines).collect::<Vec<_>>().join(&String::new());
            match place {
                Place::Top => insertions.top = lines,
                Place::Below(paragraph) => _ = insertions.below.insert(paragraph, lines),
                Place::Gone => insertions.end = [vec![format!("## {GONE_HEADING}"), String::new()], lines].concat(),
            }
        }
        let mut fresh = 0;
        for paragraph in super::with_limits(self.new).filter(|&paragraph| !self.is_claimed[paragraph]) {
            let lines = insertions.below.entry(self.new.last_of_table(paragraph)).or_default();
            if !lines.iter().any(|line| line.starts_with(['`', '~'])) {
                lines.extend(EMPTY_BLOCK.map(str::to_owned));
                fresh += 1;
            }
        }
        if fresh > 0 {
            self.notes.push(format!("added {} for other time limits", count(fresh, "empty block")));
        }
        let text = insertions.apply(self.new, blocks + fresh)?;
        let newline = source::line_ending(&self.old.text);
        Ok((text.replace("\r\n", "\n").replace('\r', "\n").replace('\n', newline), self.notes))
    }
}

/// `lines` between the block's own fences.
fn fenced(document: &Document, block: &Block, lines: Vec<String>) -> Vec<String> {
    let opening = &document.text[block.whole.start..source::line_end(&document.text, block.whole.start)];
    let fence = &opening[..opening.len() - opening.trim_start_matches(['`', '~']).len()];
    [vec![opening.to_owned()], lines, vec![fence.to_owned()]].concat()
}
