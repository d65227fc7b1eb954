//! The places where a paragraph refers to a section, of this document or of another.

use std::ops::Range;

use smol_str::SmolStr;

use super::numerals::roman;
use super::opening::{letter, split_figures};
use super::words::{Class, Words};

/// Words that end the name of a statute or of another document.
const DOCUMENTS: [&str; 32] = [
    "act",
    "code",
    "regulation",
    "regulations",
    "reg",
    "regs",
    "rule",
    "rules",
    "directive",
    "statute",
    "statutes",
    "law",
    "laws",
    "ordinance",
    "agreement",
    "contract",
    "lease",
    "terms",
    "conditions",
    "policy",
    "plan",
    "schedule",
    "exhibit",
    "annex",
    "appendix",
    "addendum",
    "attachment",
    "form",
    "clauses",
    "bylaws",
    "charter",
    "convention",
];

#[derive(Clone, Debug, PartialEq)]
pub struct Reference {
    /// Of the number, such as `4.5(a)`.
    pub range: Range<usize>,
    pub keyword: Keyword,
    pub target: Target,
}

/// The word before the number. A text may keep one for its own sections, and another for those of a statute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Section,
    Clause,
    Article,
    Paragraph,
}

/// The document that a reference leads to.
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Own,
    Other,
    /// "of the Agreement", in lower case. It is this document if this one calls itself so.
    Called(SmolStr),
}

/// The references in `text`, and the names by which it calls its own document, as in "this Lease".
pub fn find(text: &str, words: &Words) -> (Vec<Reference>, Vec<SmolStr>) {
    let mut references = Vec::new();
    let mut own_names = Vec::new();
    let mut at = 0;
    while at < words.len() {
        if matches!(words.at(at), "this" | "these") && words.is_capitalised(at + 1) {
            own_names.push(name_at(words, at + 1).into());
        }
        let (numbers, end) = list_at(text, words, at);
        if !numbers.is_empty() {
            let target = if follows_other_document(words, at) { Target::Other } else { target_at(text, words, end) };
            let reference = |(range, keyword)| Reference { range, keyword, target: target.clone() };
            references.extend(numbers.into_iter().map(reference));
        }
        at = end.max(at + 1);
    }
    (references, own_names)
}

fn keyword(word: &str) -> Option<Keyword> {
    let word = word.strip_prefix("sub").unwrap_or(word);
    match word.strip_suffix('s').unwrap_or(word) {
        "section" | "§" => Some(Keyword::Section),
        "clause" => Some(Keyword::Clause),
        "article" => Some(Keyword::Article),
        "paragraph" => Some(Keyword::Paragraph),
        _ => None,
    }
}

fn is_keyword(word: &str) -> bool {
    keyword(word).is_some()
}

/// The numbers in "Sections 4.5 (Payment), 4.6(a) and (b) and Article 7", and the index after them.
fn list_at(text: &str, words: &Words, start: usize) -> (Vec<(Range<usize>, Keyword)>, usize) {
    const JOINTS: [&str; 10] = [", and", ", or", ",", "and / or", "and", "or", "to", "through", "-", "&"];
    let mut numbers = Vec::new();
    let mut end = start;
    let mut at = start;
    let mut latest = Keyword::Section;
    let mut is_plural = false;
    while at > start || is_keyword(words.at(at)) {
        let has_keyword = is_keyword(words.at(at));
        if let Some(keyword) = keyword(words.at(at)) {
            latest = keyword;
            is_plural = words.at(at).ends_with('s') || words.at(at + 1) == "§";
            at = words.past(at + 1, "§");
        }
        match number_at(text, words, at) {
            Some((range, next)) => {
                let is_dotted = text[range.clone()].contains(['.', '(']);
                // In "Section 4.5, 30 days after" the list has ended.
                if !has_keyword && (is_amount(words, next) || !(is_dotted || is_plural)) {
                    break;
                }
                numbers.push((range, latest));
                end = next;
            }
            None if !numbers.is_empty() && past_brackets(words, at, 1) > at => end = at,
            None => break,
        }
        while past_brackets(words, end, 16) > end {
            end = past_brackets(words, end, 16);
        }
        let Some(next) = words.past_any(end, &JOINTS) else { break };
        at = next;
    }
    (numbers, end)
}

fn is_amount(words: &Words, next: usize) -> bool {
    matches!(
        words.at(next),
        "%" | "days" | "business" | "working" | "calendar" | "weeks" | "months" | "years" | "hours"
    )
}

/// The index after a bracket at `at` that holds at most so many words, or else `at`.
fn past_brackets(words: &Words, at: usize, most: usize) -> usize {
    if words.at(at) != "(" {
        return at;
    }
    let mut inside = (at + 1..=at + 1 + most).take_while(|&index| !is_keyword(words.at(index)));
    inside.find(|&index| words.at(index) == ")").map_or(at, |close| close + 1)
}

/// The bytes of a number such as `4.5(a)(ii)` or `IV`, and the index after it.
fn number_at(text: &str, words: &Words, at: usize) -> Option<(Range<usize>, usize)> {
    let first = words.get(at)?;
    let start = first.range.start;
    let mut end = match split_figures(&text[start..]) {
        Some((figures, _)) => start + figures.len(),
        None if first.is_capitalised && roman(&first.text).is_some() => first.range.end,
        None => return None,
    };
    let mut next = at;
    while words.get(next).is_some_and(|word| word.range.start < end) {
        next += 1;
    }
    // A statute has numbers such as 1.409A-1 and 12a, which are taken whole.
    while words.is_joined(next)
        && (words.is(next, Class::Letters) || (words.at(next) == "-" && is_statute_suffix(words, at, next + 1)))
    {
        next += if words.at(next) == "-" { 2 } else { 1 };
        end = words.range(at..next).end;
    }
    while words.is_joined(next) && words.at(next) == "(" && words.at(next + 2) == ")" {
        let item = words.at(next + 1);
        if letter(item).is_none() && roman(item).is_none() && item.parse::<u8>().is_err() {
            break;
        }
        next += 3;
        end = words.range(at..next).end;
    }
    Some((start..end, next))
}

/// Whether the figures after a hyphen go on with the number at `first`, instead of ending a range.
fn is_statute_suffix(words: &Words, first: usize, at: usize) -> bool {
    let is_range = words.at(at).contains('.') || words.before(first, 1).ends_with('s') && words.at(at).len() < 3;
    let is_range = is_range && words.before(first, 1) != "§";
    words.is(at, Class::Figures) && words.is_joined(at) && !is_range
}

/// The last word of the capitalised name that starts at `at`.
fn name_at(words: &Words, at: usize) -> &str {
    let name = (at..at + 8).take_while(|&index| words.is_capitalised(index) || words.at(index) == "-");
    let mut name = name.map(|index| words.at(index));
    name.clone().find(|word| DOCUMENTS.contains(word)).or_else(|| name.by_ref().last()).unwrap_or_default()
}

/// As in "11 U.S.C. § 101", "Code Section 409A" and "Schedule 2, paragraph 4".
fn follows_other_document(words: &Words, at: usize) -> bool {
    const SHORT_NAMES: [&str; 10] = ["usc", "cfr", "gdpr", "far", "dfars", "ucc", "erisa", "irc", "dgcl", "hipaa"];
    let is_abbreviation =
        words.before(at, 1) == "." && (words.before(at, 3) == "." || words.before(at, 2).starts_with("reg"));
    let mut name = at - usize::from(words.before(at, 1) == ",");
    let is_numbered = name > 0
        && (words.is(name - 1, Class::Figures) || words.before(name, 1).len() == 1 && words.is_capitalised(name - 1));
    if is_numbered {
        name -= 1;
    } else if name < at && matches!(words.before(name, 2), "this" | "these" | "the") {
        return false;
    }
    let word = words.before(name, 1);
    let is_name = name > 0 && words.is_capitalised(name - 1) && words.before(name, 2) != "this";
    (is_abbreviation && words.before(at, 2).len() <= 4 && words.is(at - 2, Class::Letters))
        || SHORT_NAMES.contains(&word)
        || (is_name && (DOCUMENTS.contains(&word) || word == "part"))
}

/// What the words after a list of numbers say of the document.
fn target_at(text: &str, words: &Words, end: usize) -> Target {
    let at = words.past_any(end, &[", inclusive ,", "inclusive", "above", "below"]).unwrap_or(end);
    let preposition = words.at(at);
    if !matches!(preposition, "of" | "in" | "under" | "to") {
        let is_acronym =
            words.get(at).is_some_and(|word| word.text.len() > 2 && is_upper_case(&text[word.range.clone()]))
                && !is_upper_case(&text[words.range(at..words.len().min(at + 4))]);
        // As in "Clause 19 Core Terms".
        let is_named = words.is_capitalised(at) && DOCUMENTS.contains(&name_at(words, at));
        let is_other = is_acronym || is_named || matches!(preposition, "thereof" | "therein" | "thereto" | "et");
        return if is_other { Target::Other } else { Target::Own };
    }
    if matches!(words.at(at + 1), "this" | "these") {
        return Target::Own;
    }
    let start = words.past(at + 1, "the");
    let name = name_at(words, start);
    if preposition != "of" && !DOCUMENTS.contains(&name) {
        Target::Own
    } else if start > at + 1 && name == words.at(start) {
        Target::Called(name.into())
    } else {
        Target::Other
    }
}

fn is_upper_case(text: &str) -> bool {
    text.contains(char::is_uppercase) && !text.contains(char::is_lowercase)
}
