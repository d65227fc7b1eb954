//! Finds the paragraphs of plain text, which may have one on each line or be wrapped to the width of a page.

use super::text::{Kind, Part};
use crate::document::opening::{Marker, Opening, Punctuation, is_title, starts_paragraph};

/// A line of more characters than this was not wrapped.
const WIDEST_PAGE: usize = 160;

pub fn read(text: &str) -> Vec<Part> {
    let text = text.replace("\r\n", "\n");
    let lines: Vec<&str> = text.split(['\n', '\r', '\u{c}', '\u{2029}']).map(str::trim).collect();
    let width = lines.iter().map(|line| line.chars().count()).max().unwrap_or(0);
    let mut paragraphs: Vec<String> = Vec::new();
    let mut previous = "";
    let mut follows_gap = false;
    for line in lines {
        if line.is_empty() {
            follows_gap = true;
            continue;
        }
        match paragraphs.last_mut().filter(|_| goes_on(previous, line, follows_gap, width)) {
            Some(paragraph) => *paragraph += &format!(" {line}"),
            None => paragraphs.push(line.to_owned()),
        }
        previous = line;
        follows_gap = false;
    }
    let part = |(index, text): (usize, String)| match without_bullet(&text) {
        Some(item) => Part::Paragraph(Kind::Bullet, item.to_owned()),
        None if is_heading(&text) => {
            let is_first = index == 0 && Opening::of(&text).length == 0;
            Part::Paragraph(Kind::Heading(if is_first { 1 } else { 2 }), text)
        }
        None => Part::Paragraph(Kind::Body, text),
    };
    paragraphs.into_iter().enumerate().map(part).collect()
}

fn without_bullet(line: &str) -> Option<&str> {
    line.strip_prefix(['-', '*', '•', '–']).filter(|rest| rest.starts_with(char::is_whitespace)).map(str::trim_start)
}

/// A short line in capitals, or a title after the number of a whole section.
fn is_heading(text: &str) -> bool {
    let opening = Opening::of(text);
    let title = &text[opening.length..];
    let is_in_capitals = title.contains(char::is_uppercase) && !title.contains(char::is_lowercase);
    let is_outermost = match opening.markers[..] {
        [Marker::Part(_) | Marker::Named(_)] => true,
        [Marker::Item(ref token, Punctuation::Dot | Punctuation::None)] => !token.starts_with(char::is_lowercase),
        _ => false,
    };
    let is_short = title.split_whitespace().count() <= 6;
    let has_verb = title
        .split_whitespace()
        .any(|word| ["shall", "must", "may", "will"].iter().any(|it| it.eq_ignore_ascii_case(word)));
    is_title(text) && is_short && !has_verb && (is_outermost || (is_in_capitals && opening.markers.is_empty()))
}

/// Whether `line` belongs to the paragraph that `previous` is the latest line of.
fn goes_on(previous: &str, line: &str, follows_gap: bool, width: usize) -> bool {
    if starts_paragraph(previous, line) || without_bullet(line).is_some() {
        return false;
    }
    let ends_sentence = previous.trim_end_matches(['"', '”', ')', ']']).ends_with(['.', ':', ';', '?', '!']);
    let is_mid_sentence = !ends_sentence && line.starts_with(char::is_lowercase) && Opening::of(line).length == 0;
    if is_mid_sentence || Opening::of(previous).length == previous.len() && !follows_gap {
        return true;
    }
    if follows_gap || is_heading(previous) {
        return false;
    }
    // A line is wrapped only where the next word would not have fitted on it, give or take a ragged edge.
    let next_word = line.split_whitespace().next().unwrap_or_default();
    let is_full = 4 * (previous.chars().count() + 1 + next_word.chars().count()) > 3 * width.min(WIDEST_PAGE / 2);
    if ends_sentence {
        is_full && width <= WIDEST_PAGE
    } else {
        is_full && !(is_heading(line) && Opening::of(line).length > 0)
    }
}
