//! What each block models, and what its comments set aside.

use std::ops::Range;

use super::lengths::{self, Value};
use super::numerals::Amount;
use super::opening::{Opening, split_figures};
use super::words::Words;
use super::{Document, Role};
use crate::source;

/// Under this heading `tca draft --update` keeps the blocks that have lost their passages.
pub const GONE_HEADING: &str = "Rules whose passage is gone";

/// The text that one block models.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Passage {
    /// Their indices, in order.
    pub paragraphs: Vec<usize>,
    /// What a first line `// models 4.5, 4.6` names: the bytes of each name, and its paragraphs if it has any.
    pub named: Vec<(Range<usize>, Option<Range<usize>>)>,
    /// Whether the block stands under [`GONE_HEADING`].
    pub is_gone: bool,
}

/// What a comment `// not modelled: …` accepts.
#[derive(Debug, PartialEq)]
pub struct SetAside {
    /// Nothing stands for all the limits of the passage.
    pub values: Option<Vec<Value>>,
    pub reason: String,
}

/// What follows `words` in a comment that starts with them, in either case.
fn after_words<'c>(comment: &'c str, words: &[&str]) -> Option<&'c str> {
    let mut rest = comment.strip_prefix("//")?;
    for word in words {
        rest = rest.trim_start();
        rest = rest.get(word.len()..).filter(|_| rest[..word.len()].eq_ignore_ascii_case(word))?;
    }
    if rest.starts_with(char::is_alphabetic) {
        None
    } else {
        Some(rest.trim_start().trim_start_matches(':').trim_start())
    }
}

impl Document {
    pub fn passage(&self, block: usize) -> Passage {
        let end = self.paragraphs_before(self.blocks()[block].whole.start);
        let earlier = &self.paragraphs()[..end];
        if earlier.last().is_some_and(|last| last.content.text == GONE_HEADING) {
            return Passage { is_gone: true, ..Passage::default() };
        }
        let names = self.names_in_first_line(block);
        if !names.is_empty() {
            let named: Vec<_> =
                names.into_iter().map(|name| (name.clone(), self.named(&self.text[name], end))).collect();
            let mut paragraphs: Vec<usize> = named.iter().filter_map(|(_, run)| run.clone()).flatten().collect();
            paragraphs.sort_unstable();
            paragraphs.dedup();
            return Passage { paragraphs, named, is_gone: false };
        }
        Passage { paragraphs: self.paragraphs_above(block).collect(), ..Passage::default() }
    }

    /// Those between a block and the block or heading before it. The heading is among them.
    pub fn paragraphs_above(&self, block: usize) -> Range<usize> {
        let end = self.paragraphs_before(self.blocks()[block].whole.start);
        let first =
            block.checked_sub(1).map_or(0, |previous| self.paragraphs_before(self.blocks()[previous].whole.start));
        let is_heading = |&index: &usize| matches!(self.paragraphs()[index].content.role, Role::Heading(_));
        (first..end).rfind(is_heading).unwrap_or(first)..end
    }

    /// The paragraphs of `4.5`, `section 4.5` or `4.5 to 4.7`.
    pub fn named(&self, name: &str, near: usize) -> Option<Range<usize>> {
        let (first, last) = name.split_once(" to ").or(name.split_once(['-', '–'])).unwrap_or((name, name));
        let [first, last] = [first, last].map(|name| self.sections.named(without_keyword(name), near));
        Some(first?.start..last?.end).filter(|run| !run.is_empty())
    }

    /// A comment such as "models the right to cure" names no section, and is only a comment.
    fn names_in_first_line(&self, block: usize) -> Vec<Range<usize>> {
        let mut lines = self.blocks()[block].lines.iter();
        let Some(first) = lines.find(|line| !self.text[(*line).clone()].trim().is_empty()) else { return Vec::new() };
        let start = first.end - self.text[first.clone()].trim_start().len();
        let end = source::line_end(&self.text, start);
        let Some(list) = after_words(&self.text[start..end], &["models"]) else { return Vec::new() };
        let mut names = Vec::new();
        let mut at = end - list.len();
        for entry in list.split_inclusive([',', ';']).flat_map(|entry| entry.split_inclusive(" and ")) {
            let name = entry.trim_end_matches(" and ").trim_end_matches([',', ';']).trim();
            // A title may follow the number, as in "4.5 (Payment)".
            let name = name.split(" (").next().unwrap_or(name).trim_end_matches('.');
            let number = without_keyword(name);
            let is_number = split_figures(number).is_some()
                || Opening::of(number).length > 0
                || Opening::of(&format!("{}.", number.split(['.', '(']).next().unwrap_or_default())).length > 0;
            if is_number {
                let start = at + entry.len() - entry.trim_start().len();
                names.push(start..start + name.len());
            } else if names.is_empty() {
                break;
            }
            at += entry.len();
        }
        names
    }
}

fn without_keyword(name: &str) -> &str {
    let name = name.trim().trim_start_matches('§').trim_start();
    match name.split_once(char::is_whitespace) {
        Some((word, number))
            if matches!(word.to_lowercase().trim_end_matches('s'), "section" | "clause" | "article") =>
        {
            number.trim_start()
        }
        _ => name,
    }
}

impl SetAside {
    /// Nothing for any other comment.
    pub fn of(comment: &str) -> Option<SetAside> {
        let rest = after_words(comment, &["not", "modelled"]).or(after_words(comment, &["not", "modeled"]))?;
        let words = Words::of(rest, 0);
        let mut values = Vec::new();
        let mut end = 0;
        for stated in lengths::find(rest, &words).0 {
            let gap = rest[end..stated.range.start].split(|it: char| it.is_whitespace() || it == ',');
            if !gap.into_iter().all(|word| matches!(word, "" | "and" | "or" | "the" | "a" | "by" | "within" | "net")) {
                break;
            }
            values.push(stated.value);
            end = stated.range.end;
        }
        if values.is_empty()
            && let Some(length) = rest.split(',').next().and_then(|first| Value::of_literal(first.trim()))
        {
            values.push(length);
            end = rest.find(',').unwrap_or(rest.len());
        }
        // A length that is misspelt must not set all the others aside.
        let has_length = !values.is_empty() || Amount::read(&words, 0).is_some_and(|amount| !amount.is_ordinal);
        let reason = rest[end..].split_once(',').filter(|_| end > 0).map_or(&rest[end..], |(_, reason)| reason);
        Some(SetAside { values: if has_length { Some(values) } else { None }, reason: reason.trim().to_owned() })
    }
}
