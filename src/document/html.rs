//! The HTML that Markdown may hold. Only its words matter here, and nothing of it is ever shown as markup.

use std::ops::Range;

/// Any other word in angle brackets is taken for a blank to fill in, such as `<Customer>`, and is kept.
const INLINE_TAGS: [&str; 14] =
    ["a", "b", "i", "u", "em", "strong", "span", "sup", "sub", "small", "mark", "ins", "font", "img"];
const BREAKING_TAGS: [&str; 23] = [
    "br",
    "hr",
    "p",
    "div",
    "center",
    "table",
    "thead",
    "tbody",
    "tr",
    "td",
    "th",
    "ul",
    "ol",
    "li",
    "h1",
    "h2",
    "h3",
    "h4",
    "h5",
    "h6",
    "blockquote",
    "details",
    "summary",
];

pub enum Part {
    Text,
    Space,
    Break,
    Tag,
    Comment,
}

pub fn parts(text: &str, range: Range<usize>) -> Vec<(Part, Range<usize>)> {
    const LONGEST_TAG: usize = 2000;
    let mut parts = Vec::new();
    let mut at = range.start;
    while at < range.end {
        let rest = &text[at..range.end];
        let name = rest.strip_prefix('<').map(|tag| tag.strip_prefix('/').unwrap_or(tag)).unwrap_or_default();
        let name = name.split(|next: char| !next.is_ascii_alphanumeric()).next().unwrap_or_default();
        let is_among = |tags: &[&str]| tags.iter().any(|tag| tag.eq_ignore_ascii_case(name));
        let tag_length = || rest.bytes().take(LONGEST_TAG).position(|byte| byte == b'>').map(|close| close + 1);
        let (part, length) = if rest.starts_with("<!--") {
            (Part::Comment, rest.find("-->").map_or(rest.len(), |close| close + 3))
        } else if rest.starts_with("&nbsp;") {
            (Part::Space, "&nbsp;".len())
        } else if let Some(length) = tag_length().filter(|_| is_among(&BREAKING_TAGS) || is_among(&INLINE_TAGS)) {
            (if is_among(&BREAKING_TAGS) { Part::Break } else { Part::Tag }, length)
        } else {
            let next = rest.bytes().skip(1).position(|byte| matches!(byte, b'<' | b'&'));
            (Part::Text, next.map_or(rest.len(), |next| next + 1))
        };
        parts.push((part, at..at + length));
        at += length;
    }
    parts
}
