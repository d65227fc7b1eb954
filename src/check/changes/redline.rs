//! Which items of two versions are the same item, and which of them differ.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::items::{self, Family, Item, ItemName, Word};
use crate::analysis::versions::Side;
use crate::check::Snapshot;
use crate::syntax::lexer::Kind;

pub struct Redline {
    pub items: [Vec<Item>; 2],
    /// By side and item: the same item in the other version.
    partners: [Vec<Option<usize>>; 2],
    indices: [FxHashMap<ItemName, usize>; 2],
    /// In the order of the new version. What is removed follows what it used to follow.
    pub edits: Vec<Edit>,
}

/// An item that differs, as its index in each version that has it.
pub type Edit = [Option<usize>; 2];

impl Redline {
    /// Neither version has errors.
    pub fn between(versions: [&Snapshot; 2]) -> Redline {
        let (old, new) = rayon::join(|| items::of(versions[Side::Old]), || items::of(versions[Side::New]));
        let items = [old, new];
        let mut redline = Redline {
            partners: items.each_ref().map(|items| vec![None; items.len()]),
            indices: items.each_ref().map(|items| items.iter().map(|item| item.id.clone()).zip(0..).collect()),
            items,
            edits: Vec::new(),
        };
        redline.pair_by(true, |_, _, item| Some(item.id.clone()));
        // Each pass can tell items apart by the names that the one before has paired.
        loop {
            let is_further = redline.pair_by(true, Redline::wording_if_renamable)
                || redline.pair_by_use()
                || redline.pair_by(false, Redline::wording_if_renamable);
            if !is_further {
                break;
            }
        }
        redline.pair_by(true, |_, _, item| subject(item));
        redline.edits = redline.list_edits();
        redline
    }

    /// Pairs single items that have the same key, and says whether there were any. Unless the key `must_be_unique`,
    /// those that share one are paired in order.
    fn pair_by<K: Eq + std::hash::Hash>(
        &mut self,
        must_be_unique: bool,
        key: impl Fn(&Redline, Side, &Item) -> Option<K>,
    ) -> bool {
        let mut groups: FxHashMap<K, [Vec<usize>; 2]> = FxHashMap::default();
        for side in Side::BOTH {
            for (index, item) in self.items[side].iter().enumerate() {
                if let (None, Some(key)) = (self.partners[side][index], key(self, side, item)) {
                    groups.entry(key).or_default()[side].push(index);
                }
            }
        }
        let mut has_paired = false;
        for [old, new] in groups.into_values().filter(|[old, new]| !must_be_unique || old.len() + new.len() == 2) {
            for (old, new) in old.into_iter().zip(new) {
                has_paired |= self.pair(old, new);
            }
        }
        has_paired
    }

    /// Pairs single items whose names stand at the same place in two versions of an item that is otherwise the same.
    fn pair_by_use(&mut self) -> bool {
        let mut found = Vec::new();
        for (old, partner) in self.items[Side::Old].iter().zip(&self.partners[Side::Old]) {
            let Some(new) = partner.map(|index| &self.items[Side::New][index]) else { continue };
            if self.wording(Side::Old, old).eq(self.wording(Side::New, new)) {
                let [in_old, in_new] = [old, new].map(|item| item.words.iter().filter_map(Word::reference));
                let names = in_old.zip(in_new).chain(old.section.clone().zip(new.section.clone()));
                found.extend(
                    names.filter_map(|(old, new)| self.index(Side::Old, &old).zip(self.index(Side::New, &new))),
                );
            }
        }
        found.into_iter().fold(false, |has_paired, (old, new)| self.pair(old, new) || has_paired)
    }

    fn pair(&mut self, old: usize, new: usize) -> bool {
        let are_single = self.partners[Side::Old][old].is_none() && self.partners[Side::New][new].is_none();
        if are_single {
            self.partners[Side::Old][old] = Some(new);
            self.partners[Side::New][new] = Some(old);
        }
        are_single
    }

    fn index(&self, side: Side, name: &ItemName) -> Option<usize> {
        self.indices[side].get(name).copied()
    }

    /// The same item in the other version.
    pub fn partner(&self, side: Side, name: &ItemName) -> Option<&Item> {
        Some(&self.items[side.other()][self.partners[side][self.index(side, name)?]?])
    }

    /// What the old version calls an item of either.
    pub fn old_name(&self, side: Side, name: &ItemName) -> SmolStr {
        let partner = self.partner(side, name).filter(|_| side == Side::New);
        partner.map_or(name, |item| &item.id).text.clone()
    }

    /// A word as the old version would have it.
    pub fn in_old_terms(&self, side: Side, word: &Word) -> SmolStr {
        word.reference().map_or_else(|| word.says(), |name| self.old_name(side, &name))
    }

    /// The words that count, in the old version's terms, with a blank for each name of an item that has no partner yet.
    fn wording(&self, side: Side, item: &Item) -> impl Iterator<Item = SmolStr> {
        let is_single = move |name: ItemName| self.index(side, &name).is_some() && self.partner(side, &name).is_none();
        let counted = item.words.iter().filter(|word| word.kind != Kind::Comma);
        counted.map(move |word| {
            if word.reference().is_some_and(is_single) { SmolStr::default() } else { self.in_old_terms(side, word) }
        })
    }

    fn wording_if_renamable(&self, side: Side, item: &Item) -> Option<Vec<SmolStr>> {
        // The constant `promptly` is also a keyword where it is used.
        let can_be_renamed =
            matches!(item.id.family, Family::Constant | Family::Provision) && item.id.text != "promptly";
        if can_be_renamed { Some(self.wording(side, item).collect()) } else { None }
    }

    fn is_unchanged(&self, old: &Item, new: &Item) -> bool {
        let said = |side: Side, item: &Item| -> Vec<SmolStr> {
            let counted = item.words.iter().filter(|word| word.kind != Kind::Comma);
            let section = item.section.iter().map(|section| self.old_name(side, section));
            counted.map(|word| self.in_old_terms(side, word)).chain(section).collect()
        };
        said(Side::Old, old) == said(Side::New, new)
    }

    fn list_edits(&self) -> Vec<Edit> {
        let mut placed = Vec::new();
        for (new, &old) in self.partners[Side::New].iter().enumerate() {
            if old.is_none_or(|old| !self.is_unchanged(&self.items[Side::Old][old], &self.items[Side::New][new])) {
                placed.push((Some(new), [old, Some(new)]));
            }
        }
        let mut follows = None;
        for (old, &new) in self.partners[Side::Old].iter().enumerate() {
            match new {
                Some(_) => follows = new,
                None => placed.push((follows, [Some(old), None])),
            }
        }
        placed.sort_by_key(|(place, _)| *place);
        placed.into_iter().map(|(_, edit)| edit).collect()
    }

    /// The edited item: as the new version has it, unless it was removed.
    pub fn latest(&self, edit: Edit) -> (Side, &Item) {
        let side = if edit[Side::New].is_some() { Side::New } else { Side::Old };
        (side, &self.items[side][edit[side].expect("an edit has an item in some version")])
    }
}

/// For a rule, the words from its colon to its first action: when it starts, and who must or may do what. A rule that
/// keeps these is the same rule, though it is both renamed and changed.
fn subject(item: &Item) -> Option<Vec<SmolStr>> {
    let colon = item.words.iter().position(|word| word.kind == Kind::Colon).filter(|_| item.kind == "rule")?;
    let words = &item.words[colon..];
    let modal = words.iter().position(|word| word.is_keyword && matches!(word.text.as_str(), "must" | "may"))?;
    let action = modal + if words.get(modal + 1)?.text == "not" { 2 } else { 1 };
    Some(words.get(..=action)?.iter().map(|word| word.text.clone()).collect())
}
