//! English text as words, figures and marks, however a word processor spaced and punctuated it.

use std::ops::Range;

use smol_str::{SmolStr, SmolStrBuilder};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    Letters,
    /// Digits, with any of `.,:/` between them.
    Figures,
    Mark,
}

#[derive(Clone, Debug)]
pub struct Word {
    pub class: Class,
    /// In lower case. Every dash is `-`, every apostrophe `'`, and the border of a table's cell `|`.
    pub text: SmolStr,
    pub range: Range<usize>,
    pub is_capitalised: bool,
}

/// The words of one text. Reading past either end gives an empty word, so that patterns need no bounds checks.
pub struct Words(Vec<Word>);

fn is_invisible(character: char) -> bool {
    matches!(character, '\u{AD}' | '\u{200B}'..='\u{200F}' | '\u{2060}' | '\u{FEFF}')
}

impl Words {
    /// From the byte `start` on. Square brackets are left out, since templates put them around any number.
    pub fn of(text: &str, start: usize) -> Words {
        let mut words = Vec::with_capacity((text.len() - start) / 5);
        let mut at = start;
        while let Some(first) = text[at..].chars().next() {
            let rest = &text[at..];
            let mut length = first.len_utf8();
            let (class, spelling) = match first {
                '\t' => (Class::Mark, SmolStr::new_static("|")),
                _ if first.is_whitespace() || is_invisible(first) || matches!(first, '[' | ']') => {
                    at += length;
                    continue;
                }
                '0'..='9' => {
                    length = figures_length(rest.as_bytes());
                    (Class::Figures, rest[..length].into())
                }
                _ if first.is_alphabetic() => {
                    length = rest.find(|next: char| !next.is_alphabetic() && !is_invisible(next)).unwrap_or(rest.len());
                    (Class::Letters, lower_case(&rest[..length]))
                }
                '\u{2010}'..='\u{2015}' | '−' => (Class::Mark, SmolStr::new_static("-")),
                '’' | '‘' | '´' => (Class::Mark, SmolStr::new_static("'")),
                _ => (Class::Mark, rest[..length].into()),
            };
            words.push(Word { class, text: spelling, range: at..at + length, is_capitalised: first.is_uppercase() });
            at += length;
        }
        Words(words)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, index: usize) -> Option<&Word> {
        self.0.get(index)
    }

    pub fn at(&self, index: usize) -> &str {
        self.0.get(index).map_or("", |word| &word.text)
    }

    /// The word that stands `distance` places before the one at `index`.
    pub fn before(&self, index: usize, distance: usize) -> &str {
        index.checked_sub(distance).map_or("", |earlier| self.at(earlier))
    }

    pub fn is(&self, index: usize, class: Class) -> bool {
        self.0.get(index).is_some_and(|word| word.class == class)
    }

    pub fn is_capitalised(&self, index: usize) -> bool {
        self.0.get(index).is_some_and(|word| word.is_capitalised)
    }

    /// Whether no space parts the word at `index` from the one before.
    pub fn is_joined(&self, index: usize) -> bool {
        index > 0 && self.0.get(index).is_some_and(|word| word.range.start == self.0[index - 1].range.end)
    }

    /// The index after `word`, if that stands at `index`, and otherwise `index`.
    pub fn past(&self, index: usize, word: &str) -> usize {
        index + usize::from(self.at(index) == word)
    }

    /// The index after the first of `phrases` that stands at `index`. Their words are parted by single spaces.
    pub fn past_any(&self, index: usize, phrases: &[&str]) -> Option<usize> {
        let first = self.at(index);
        phrases.iter().filter(|phrase| phrase.starts_with(first)).find_map(|phrase| {
            phrase.split(' ').try_fold(index, |next, word| if self.at(next) == word { Some(next + 1) } else { None })
        })
    }

    /// The bytes of the words in `indices`, which must not be empty.
    pub fn range(&self, indices: Range<usize>) -> Range<usize> {
        self.0[indices.start].range.start..self.0[indices.end - 1].range.end
    }
}

fn figures_length(bytes: &[u8]) -> usize {
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let mut length = 0;
    while is_digit(length) || (is_digit(length + 1) && b".,:/".contains(&bytes[length])) {
        length += 1;
    }
    length
}

fn lower_case(word: &str) -> SmolStr {
    if word.bytes().all(|byte| byte.is_ascii_lowercase()) {
        return word.into();
    }
    let mut lower = SmolStrBuilder::new();
    word.chars().filter(|&letter| !is_invisible(letter)).flat_map(char::to_lowercase).for_each(|it| lower.push(it));
    lower.finish()
}

/// The sentences of a paragraph, from the byte `start` on.
pub fn sentences(text: &str, start: usize) -> Vec<Range<usize>> {
    const ABBREVIATIONS: [&str; 12] = ["inc", "ltd", "co", "corp", "no", "nos", "sec", "art", "mr", "ms", "dr", "st"];
    let mut found = Vec::new();
    let mut first = text.len() - text[start..].trim_start().len();
    for (at, stop) in text.match_indices(['.', '?', '!']).filter(|&(at, _)| at >= start) {
        let after = text[at + stop.len()..].trim_start_matches(['"', '”', '’', ')', ']']);
        let next = after.trim_start();
        let opens = next.starts_with(|first: char| first.is_uppercase() || matches!(first, '"' | '“' | '['));
        if at < first || next.len() == after.len() || !opens {
            continue;
        }
        let last_word = text[first..at].rsplit(|it: char| !it.is_alphanumeric()).next().unwrap_or_default();
        let is_initial = last_word.len() == 1 && !last_word.as_bytes()[0].is_ascii_digit();
        if !is_initial && !ABBREVIATIONS.iter().any(|short| short.eq_ignore_ascii_case(last_word)) {
            found.push(first..text.len() - after.len());
            first = text.len() - next.len();
        }
    }
    if first < text.trim_end().len() {
        found.push(first..text.trim_end().len());
    }
    found
}
