//! The old version with some of the edits made, written out as a contract of its own.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::items::{Family, Item, ItemName};
use super::redline::Redline;
use crate::analysis::versions::Side;
use crate::check::Snapshot;
use crate::check::imports::{FileSource, Home};
use crate::diagnostic::Diagnostic;

/// It calls everything by its name in the old version.
pub struct Edited<'r> {
    pub snapshot: Snapshot,
    /// As indices into [`Redline::edits`].
    pub applied: BTreeSet<usize>,
    /// By line of the text, from 0: the item that is written there, if any is.
    lines: Vec<Option<(Side, &'r Item)>>,
}

/// A question about an edit, given its item in the old version and in the new.
type EditTest<'t> = dyn Fn(Option<&Item>, Option<&Item>) -> bool + 't;

/// The holiday files of both versions, under the names that [`super::items::Word::says`] gives them.
#[derive(Default)]
struct HolidayFiles(FxHashMap<PathBuf, SmolStr>);

impl FileSource for HolidayFiles {
    fn read(&self, path: &Path) -> io::Result<String> {
        let text = path.file_name().and_then(|name| self.0.get(Path::new(name)));
        text.map(SmolStr::to_string).ok_or_else(|| io::ErrorKind::NotFound.into())
    }
}

impl<'r> Edited<'r> {
    /// With `edit`, and as many others as it takes to have no errors. With all of them it is the new version.
    pub fn with(redline: &'r Redline, edit: usize) -> Edited<'r> {
        let mut edited = Edited::with_just(redline, BTreeSet::from([edit]));
        while !edited.snapshot.errors.is_empty() && edited.applied.len() < redline.edits.len() {
            let mut applied = edited.applied.clone();
            applied.extend(edited.snapshot.errors.iter().flat_map(|error| edited.remedies(redline, error)));
            if applied == edited.applied {
                applied.extend(0..redline.edits.len());
            }
            edited = Edited::with_just(redline, applied);
        }
        edited
    }

    fn with_just(redline: &'r Redline, mut applied: BTreeSet<usize>) -> Edited<'r> {
        add_edits_of_sections(redline, &mut applied);
        let mut items: Vec<_> = redline.items[Side::Old].iter().map(|item| Some((Side::Old, item))).collect();
        for edit in applied.iter().map(|&index| redline.edits[index]) {
            let new = edit[Side::New].map(|index| (Side::New, &redline.items[Side::New][index]));
            match edit[Side::Old] {
                Some(old) => items[old] = new,
                None => items.push(new),
            }
        }
        // Each block is a section, the calendar, or one item that stands alone.
        let mut blocks: IndexMap<(Family, SmolStr), Vec<(Side, &Item)>> = IndexMap::new();
        for (side, item) in items.into_iter().flatten() {
            let name = item.section.as_ref().unwrap_or(&item.id);
            let text = if name.family == Family::Calendar { SmolStr::default() } else { redline.old_name(side, name) };
            let block = blocks.entry((name.family.clone(), text)).or_default();
            block.insert(if item.kind == "section" { 0 } else { block.len() }, (side, item));
        }

        let mut text = String::new();
        let mut lines = Vec::new();
        let mut files = HolidayFiles::default();
        for block in blocks.into_values() {
            let kind = block[0].1.kind.as_str();
            if kind == "calendar" {
                text += "calendar {\n";
                lines.push(None);
            }
            for &(side, item) in &block {
                for word in &item.words {
                    text += if word.follows_space { " " } else { "" };
                    text += &redline.in_old_terms(side, word);
                    if let Some(content) = &word.holidays {
                        files.0.insert(word.says().trim_matches('"').into(), content.clone());
                    }
                }
                text += if item.kind == "section" { " {\n" } else { "\n" };
                lines.push(Some((side, item)));
            }
            if matches!(kind, "calendar" | "section") {
                text += "}\n";
                lines.push(None);
            }
        }
        let home = Home { path: "edited.tca".into(), source: Arc::new(files) };
        Edited { snapshot: Snapshot::at_home(text, Some(home)), applied, lines }
    }

    /// The item on a line of the text, counted from 1.
    pub fn item_on(&self, line: usize) -> Option<(Side, &'r Item)> {
        *self.lines.get(line.checked_sub(1)?)?
    }

    /// The edits, not yet made, that are most likely to mend an error.
    fn remedies(&self, redline: &Redline, error: &Diagnostic) -> Vec<usize> {
        let spans = error.related.iter().map(|related| related.span).chain([error.span]);
        let at_fault: Vec<&Item> = spans.filter_map(|span| Some(self.item_on(self.snapshot.line(span))?.1)).collect();
        let word = self.snapshot.source(error.span);
        let is_at_fault = |item: &Item| at_fault.iter().any(|other| std::ptr::eq(*other, item));
        let adds_the_word = |old: Option<&Item>, new: Option<&Item>| {
            let has_word = |item: &Item| {
                matches!(item.id.family, Family::Declaration(_)) && item.words.iter().any(|it| it.text == word)
            };
            new.is_some_and(|new| {
                (old.is_none() && new.id.text == word) || (has_word(new) && !old.is_some_and(has_word))
            })
        };
        let changes_the_item = |old: Option<&Item>, _: Option<&Item>| old.is_some_and(is_at_fault);
        let changes_what_it_names = |old: Option<&Item>, new: Option<&Item>| {
            let is_named = |item: &Item| at_fault.iter().flat_map(|it| &it.words).any(|word| word.text == item.id.text);
            old.into_iter().chain(new).any(is_named)
        };
        let guesses: [&EditTest<'_>; 3] = [&adds_the_word, &changes_the_item, &changes_what_it_names];
        for guess in guesses {
            let fits = |index: &usize| {
                let [old, new] = Side::BOTH.map(|side| redline.edits[*index][side].map(|at| &redline.items[side][at]));
                !self.applied.contains(index) && guess(old, new)
            };
            let found: Vec<usize> = (0..redline.edits.len()).filter(fits).collect();
            if !found.is_empty() {
                return found;
            }
        }
        Vec::new()
    }
}

/// An item in a new section needs that heading, and a heading can go only when its items have gone or moved.
fn add_edits_of_sections(redline: &Redline, applied: &mut BTreeSet<usize>) {
    let item = |side: Side, index: usize| redline.edits[index][side].map(|at| &redline.items[side][at]);
    let is_section = |item: Option<&Item>| item.is_some_and(|item| item.kind == "section");
    let mut open: Vec<usize> = applied.iter().copied().collect();
    while let Some(made) = open.pop() {
        let needed_heading: Option<&ItemName> = item(Side::New, made).and_then(|new| new.section.as_ref());
        let lost_heading =
            item(Side::Old, made).filter(|&old| is_section(Some(old)) && !is_section(item(Side::New, made)));
        for other in 0..redline.edits.len() {
            let [old, new] = Side::BOTH.map(|side| item(side, other));
            let brings_heading = !is_section(old) && new.is_some_and(|new| Some(&new.id) == needed_heading);
            let leaves_heading =
                lost_heading.zip(old).is_some_and(|(lost, old)| old.section.as_ref() == Some(&lost.id));
            if (brings_heading || leaves_heading) && applied.insert(other) {
                open.push(other);
            }
        }
    }
}
