//! The figures with which a paragraph opens: "4.5", "(a)", "Article IV", "Schedule 2".

use smol_str::{SmolStr, format_smolstr};

use super::numerals::roman;

/// One level of a paragraph's number, as it is written.
#[derive(Clone, Debug, PartialEq)]
pub enum Marker {
    /// Several figures, which give the whole number: `4.5`.
    Dotted(SmolStr),
    /// What follows the word "Section", "Clause" or "Article".
    Named(SmolStr),
    /// One figure, letter or Roman numeral, whose level only the markers before it can tell.
    Item(SmolStr, Punctuation),
    /// "Schedule 2" or the like, in which numbers may start again.
    Part(SmolStr),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Punctuation {
    /// "4 Payment", which may just as well be the start of an address.
    None,
    Dot,
    Bracket,
    Brackets,
}

/// The markers at the start of a paragraph.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Opening {
    pub markers: Vec<Marker>,
    /// In bytes.
    pub length: usize,
}

const PARTS: [&str; 6] = ["Schedule", "Exhibit", "Annex", "Appendix", "Attachment", "Annexure"];

impl Opening {
    pub fn of(text: &str) -> Opening {
        const MOST_LEVELS: usize = 6;
        let mut opening = Opening::default();
        let mut rest = text.trim_start_matches(|first: char| first == '[' || first.is_whitespace());
        let mut next = named(rest).or_else(|| figures(rest)).or_else(|| item(rest));
        while let Some((marker, after)) = next.filter(|_| opening.markers.len() < MOST_LEVELS) {
            opening.markers.push(marker);
            opening.length = text.len() - after.len();
            rest = after.trim_start();
            next = if rest.starts_with('(') { item(rest) } else { None };
        }
        opening
    }
}

fn split_word(text: &str) -> (&str, &str) {
    text.split_at(text.find(|next: char| !next.is_ascii_alphanumeric()).unwrap_or(text.len()))
}

/// Whether the text goes on as it would after an amount, and not as it would after the number of a section.
fn continues_an_amount(rest: &str) -> bool {
    const MEASURES: [&str; 12] =
        ["day", "week", "month", "year", "hour", "minute", "percent", "per", "time", "million", "billion", "calendar"];
    let rest = rest.trim_start();
    let (word, after) = split_word(rest);
    let is_business = ["business", "working"].iter().any(|it| it.eq_ignore_ascii_case(word))
        && split_word(after.trim_start()).1.starts_with(' ')
        && ["days", "hours"].iter().any(|it| it.eq_ignore_ascii_case(split_word(after.trim_start()).0));
    is_business || rest.starts_with('%') || MEASURES.contains(&word.strip_suffix('s').unwrap_or(word))
}

/// `4`, `4.5`, `4.5A` or `A.1`, and what follows it.
pub fn split_figures(text: &str) -> Option<(&str, &str)> {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let mut end = match bytes {
        [b'A'..=b'Z', b'.', b'0'..=b'9', ..] => 2,
        [b'A'..=b'Z', b'0'..=b'9', b'.', b'0'..=b'9', ..] => 1,
        [b'0'..=b'9', ..] => 0,
        _ => return None,
    };
    while is_digit(end) || (is_digit(end + 1) && bytes[end] == b'.') {
        end += 1;
    }
    let has_suffix = bytes.get(end).is_some_and(u8::is_ascii_uppercase)
        && !bytes.get(end + 1).is_some_and(u8::is_ascii_alphanumeric);
    Some(text.split_at(end + usize::from(has_suffix)))
}

fn figures(text: &str) -> Option<(Marker, &str)> {
    let (figures, rest) = split_figures(text)?;
    if figures.len() > 24 || figures.split('.').any(|part| part.len() > 3) {
        return None;
    }
    let (punctuation, after) = match rest.as_bytes().first() {
        Some(b'.') => (Punctuation::Dot, &rest[1..]),
        Some(b')') => (Punctuation::Bracket, &rest[1..]),
        _ => (Punctuation::None, rest),
    };
    let is_dotted = figures.contains('.');
    let is_apart = match after.chars().next() {
        // Text that comes from a PDF often has no space here.
        Some(next) if next.is_uppercase() || matches!(next, '(' | '“' | '[') => is_dotted || rest != after,
        Some(next) => next.is_whitespace() || (is_dotted && next == ':'),
        None => is_dotted || rest != after,
    };
    if !is_apart || (punctuation == Punctuation::None && continues_an_amount(after)) {
        return None;
    }
    if is_dotted {
        return Some((Marker::Dotted(figures.into()), after));
    }
    let is_titled = after.trim_start().starts_with(char::is_uppercase);
    if punctuation == Punctuation::None && !is_titled {
        return None;
    }
    Some((Marker::Item(figures.into(), punctuation), after))
}

fn item(text: &str) -> Option<(Marker, &str)> {
    let inner = text.strip_prefix('(');
    let (token, rest) = split_word(inner.unwrap_or(text));
    let punctuation = match (inner, rest.as_bytes().first()?) {
        (Some(_), b')') => Punctuation::Brackets,
        (None, b')') => Punctuation::Bracket,
        (None, b'.') if rest.len() == 1 || rest[1..].starts_with(char::is_whitespace) => Punctuation::Dot,
        _ => return None,
    };
    let is_figure = token.len() <= 2 && token.parse::<u8>().is_ok() && !continues_an_amount(&rest[1..]);
    if is_figure || letter(token).is_some() || roman(token).is_some() {
        Some((Marker::Item(token.into(), punctuation), &rest[1..]))
    } else {
        None
    }
}

/// The place of "a", …, "z", "aa", "bb", … in a list, from 1.
pub fn letter(token: &str) -> Option<u32> {
    let first = *token.as_bytes().first().filter(|first| first.is_ascii_alphabetic())?;
    let is_repeated = token.len() <= 3 && token.bytes().all(|other| other == first);
    if is_repeated { Some(u32::from((first | 32) - b'a') + 1 + 26 * (token.len() as u32 - 1)) } else { None }
}

fn named(text: &str) -> Option<(Marker, &str)> {
    let (word, rest) = text.strip_prefix('§').map_or_else(|| split_word(text), |rest| ("Section", rest));
    let part = PARTS.iter().find(|part| part.eq_ignore_ascii_case(word));
    if part.is_none() && !["Section", "Article", "Clause"].iter().any(|known| known.eq_ignore_ascii_case(word)) {
        return None;
    }
    let rest = rest.trim_start();
    let (number, after) = split_figures(rest).unwrap_or_else(|| split_word(rest));
    let is_number = split_figures(number).is_some() || roman(number).is_some() || letter(number).is_some();
    // Otherwise it is a sentence about that section.
    let title = after.trim_start_matches(|next: char| next.is_whitespace() || ".:-–—".contains(next));
    let is_titled = title.is_empty() || title.starts_with(|first: char| first.is_uppercase() || "[“\"".contains(first));
    if !is_number || number.len() > 24 {
        return None;
    }
    let after = after.strip_prefix(['.', ':']).unwrap_or(after);
    match part {
        Some(part) if is_title(text) => Some((Marker::Part(format_smolstr!("{part} {number}")), after)),
        None if is_titled && number.contains('.') => Some((Marker::Dotted(number.into()), after)),
        None if is_titled => Some((Marker::Named(number.into()), after)),
        _ => None,
    }
}

/// Whether the text is short, and is no sentence or part of one.
pub fn is_title(text: &str) -> bool {
    let text = text.trim();
    if text.len() > 120 || text.ends_with([',', ';', ':']) || text.ends_with(" and") || text.ends_with(" or") {
        return false;
    }
    let is_plain_word = |word: &str| word.len() > 3 && word.starts_with(char::is_lowercase);
    !text.ends_with('.') || !text.split(' ').any(is_plain_word)
}

/// Whether `line` opens a numbered paragraph, though no blank line parts it from `before`. A line that was only wrapped
/// may start with a number too.
pub fn starts_paragraph(before: &str, line: &str) -> bool {
    let opening = Opening::of(line);
    let Some(marker) = opening.markers.first() else { return false };
    let before = before.trim_end();
    let last_word = before.rsplit(char::is_whitespace).next().unwrap_or_default().to_lowercase();
    let unjoined =
        if matches!(&*last_word, "and" | "or") { before[..before.len() - last_word.len()].trim_end() } else { before };
    if unjoined.trim_end_matches(['"', '”', ')', ']']).ends_with(['.', ';', ':']) {
        return true;
    }
    let refers = ["section", "clause", "article", "paragraph", "§"].iter().any(|word| last_word.contains(word));
    let is_titled = line[opening.length..].trim_start().starts_with(char::is_uppercase);
    match marker {
        _ if refers || before.ends_with(',') || matches!(&*last_word, "and" | "or" | "in" | "to" | "of" | "under") => {
            false
        }
        Marker::Dotted(_) => is_titled,
        Marker::Item(_, Punctuation::None) => false,
        _ => {
            before.len() < 60
                && Opening::of(before).length > 0
                && !last_word.starts_with(|it: char| it.is_ascii_digit())
                && is_titled
        }
    }
}
