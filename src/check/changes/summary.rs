//! What an edit does to the words of an item.

use super::items::{Word, one_line};
use super::redline::{Edit, Redline};
use crate::analysis::versions::Side;
use crate::syntax::lexer::Kind;

/// A stretch of an item's text.
#[derive(Debug)]
pub struct Passage {
    /// The only version that has it, unless both do.
    pub only_in: Option<Side>,
    /// With the space before it, if there is one.
    pub text: String,
}

/// The two versions of an item, cut where they first and last differ.
pub struct Rewording<'r> {
    words: [&'r [Word]; 2],
    /// How many words at the start are the same in both, and how many at the end.
    same_before: usize,
    same_after: usize,
}

impl<'r> Rewording<'r> {
    pub fn of(redline: &'r Redline, edit: Edit) -> Rewording<'r> {
        let words = Side::BOTH.map(|side| edit[side].map_or(&[][..], |index| &redline.items[side][index].words[..]));
        let [old, new] = words;
        let is_same =
            |(old, new): &(&Word, &Word)| redline.in_old_terms(Side::Old, old) == redline.in_old_terms(Side::New, new);
        let mut same_before = old.iter().zip(new).take_while(is_same).count();
        let mut same_after =
            old[same_before..].iter().rev().zip(new[same_before..].iter().rev()).take_while(is_same).count();
        // `Buyer.pay` is read as one word.
        let cuts_a_name =
            |words: &[Word], at: usize| at > 0 && words[at - 1..].iter().take(2).any(|it| it.kind == Kind::Dot);
        while words.iter().any(|words| cuts_a_name(words, same_before)) {
            same_before -= 1;
        }
        while same_after > 0 && words.iter().any(|words| cuts_a_name(words, words.len() - same_after)) {
            same_after -= 1;
        }
        Rewording { words, same_before, same_after }
    }

    fn differing(&self, side: Side) -> &'r [Word] {
        &self.words[side][self.same_before..self.words[side].len() - self.same_after]
    }

    /// The whole item, as a redline shows it.
    pub fn passages(&self) -> Vec<Passage> {
        let new = self.words[Side::New];
        let stretches = [
            (None, &new[..self.same_before]),
            (Some(Side::Old), self.differing(Side::Old)),
            (Some(Side::New), self.differing(Side::New)),
            (None, &new[new.len() - self.same_after..]),
        ];
        let passage = |(only_in, words): (Option<Side>, &[Word])| {
            let space = if words.first()?.follows_space { " " } else { "" };
            Some(Passage { only_in, text: format!("{space}{}", one_line(words)) })
        };
        stretches.into_iter().filter_map(passage).collect()
    }

    /// Such as "within 30 days -> 45 days", or "drops `unless flood`". Nothing if the words are the same.
    pub fn summary(&self) -> Option<String> {
        let quoted = |words: &[Word]| one_line(words).trim_matches([',', ';', ' ']).to_owned();
        match Side::BOTH.map(|side| self.differing(side)) {
            [[], []] => None,
            [[], new] => Some(format!("adds `{}`", quoted(new))),
            [old, []] => Some(format!("drops `{}`", quoted(old))),
            [[old], [new]] if old.text == new.text => Some(format!("the file {} has changed", new.text)),
            _ => {
                // A sum of lengths is shown whole, after the keyword that says what it is for.
                let new = self.words[Side::New];
                let is_sign = |word: &Word| matches!(word.kind, Kind::Plus | Kind::Minus);
                let mut start = self.same_before;
                while start >= 2 && is_sign(&new[start - 1]) {
                    start -= 2;
                }
                let mut kept_after = self.same_after;
                while kept_after >= 2 && is_sign(&new[new.len() - kept_after]) {
                    kept_after -= 2;
                }
                let keyword = new[..start].last().filter(|word| word.is_keyword && !new[start].is_keyword);
                let lead = keyword.map_or(String::new(), |word| format!("{} ", word.text));
                let is_notice = new[new.len() - kept_after..].first().is_some_and(|word| word.text == "before");
                let [old, new] = self.words.map(|words| quoted(&words[start..words.len() - kept_after]));
                Some(format!("{lead}{old} -> {new}{}", if is_notice { " before" } else { "" }))
            }
        }
    }
}
