//! Makes a contract in Markdown from a Word file or a text, and takes in its next version. It guesses no rule.

mod alignment;
mod formats;
mod parties;
mod plain;
#[cfg(test)]
mod tests;
mod text;
mod update;
mod word;

use std::collections::BTreeMap;
use std::path::Path;

use self::formats::Input;
use self::text::{EMPTY_BLOCK, Kind, Part, Writer};
pub use self::word::Changes;
use crate::check::Snapshot;
use crate::document::opening::{self, Opening};
use crate::document::{self, Document, Role};
use crate::syntax::lexer;
use crate::{limits, source, wording};

/// The text of a contract as it has come, with no blocks.
pub struct Received {
    content: Content,
    /// What the user should know of how it was read.
    pub notes: Vec<String>,
}

enum Content {
    Parts(Vec<Part>),
    /// It is kept as it is written.
    Markdown(Document),
}

/// Lines to put into a document.
#[derive(Default)]
struct Insertions {
    top: Vec<String>,
    /// By paragraph.
    below: BTreeMap<usize, Vec<String>>,
    end: Vec<String>,
}

impl Received {
    /// The error says why the file cannot be read.
    pub fn read(path: &Path, bytes: &[u8], changes: Changes) -> Result<Received, String> {
        let mut notes = Vec::new();
        let content = match formats::recognise(path, bytes, &mut notes)? {
            Input::Word(bytes) => {
                let (parts, more) = word::read(bytes, changes)?;
                notes.extend(more);
                Content::Parts(with_title(parts))
            }
            Input::Plain(text) => Content::Parts(with_title(plain::read(&text))),
            Input::Markdown(text) => Content::Markdown(without_rules(text, &mut notes)),
        };
        let is_empty = match &content {
            Content::Parts(parts) => parts.is_empty(),
            Content::Markdown(document) => document.paragraphs().is_empty(),
        };
        if is_empty {
            return Err("it has no text; a scanned page has to be turned into text first".into());
        }
        Ok(Received { content, notes })
    }

    /// The text, with its title and parties declared and an empty block under each passage that has a time limit.
    pub fn draft(&self) -> Result<String, String> {
        within_limit(match &self.content {
            Content::Parts(parts) => draft_of_parts(parts),
            Content::Markdown(document) => draft_of_markdown(document)?,
        })
    }

    /// The text with the blocks of `old`, and what the user should know of where they went.
    pub fn update(self, old: &Snapshot) -> Result<(String, Vec<String>), String> {
        let document = match self.content {
            Content::Markdown(document) => document,
            Content::Parts(parts) => {
                let mut writer = Writer::default();
                parts.iter().for_each(|part| writer.part(part));
                Document::new(writer.out)
            }
        };
        let (text, notes) = update::update(old, &document)?;
        Ok((within_limit(text)?, notes))
    }
}

/// A title often has no style, and is known only by its place and its words.
fn with_title(mut parts: Vec<Part>) -> Vec<Part> {
    const NAMES: [&str; 8] = ["agreement", "contract", "lease", "terms", "deed", "licence", "license", "addendum"];
    if let Some(Part::Paragraph(kind @ (Kind::Body | Kind::Heading(_)), text)) = parts.first_mut()
        && opening::is_title(text)
        && Opening::of(text).length == 0
        && !text.starts_with("This ")
        && text.split_whitespace().any(|word| NAMES.iter().any(|name| name.eq_ignore_ascii_case(word)))
    {
        *kind = Kind::Heading(1);
    }
    parts
}

fn within_limit(text: String) -> Result<String, String> {
    if text.len() > limits::CONTRACT_BYTES {
        return Err(format!("the result would be over the limit of {} MiB", limits::CONTRACT_BYTES >> 20));
    }
    Ok(text)
}

/// The other side's text must not bring rules in, so a `tca` block in it becomes a block of plain text.
fn without_rules(mut text: String, notes: &mut Vec<String>) -> Document {
    let fences = document::fences_of_rules(&text, 0..text.len());
    for line in fences.iter().rev() {
        let language = text[line.clone()].to_ascii_lowercase().find("tca").map_or(line.end, |at| line.start + at);
        text.insert_str(language, "text ");
    }
    if !fences.is_empty() {
        notes.push(format!(
            "turned {} in it into plain text, which has no rules",
            wording::count(fences.len(), "`tca` block")
        ));
    }
    Document::new(text)
}

/// The first block. It is there even if it is empty, so that the draft is known for Markdown when it has no name.
fn declarations(title: Option<&str>, texts: &[&str]) -> Vec<String> {
    let title =
        title.map(|title| title.split(|it: char| it.is_whitespace() || it.is_control()).filter(|it| !it.is_empty()));
    let title = title.map(|words| format!("contract {}", lexer::quote(&words.collect::<Vec<_>>().join(" "))));
    let [opening, closing] = EMPTY_BLOCK.map(str::to_owned);
    [opening].into_iter().chain(title).chain(parties::declaration(&parties::find(texts))).chain([closing]).collect()
}

fn draft_of_parts(parts: &[Part]) -> String {
    let title = match parts.first() {
        Some(first @ Part::Paragraph(Kind::Heading(1), title)) if !first.has_limit() => Some(title.as_str()),
        _ => None,
    };
    let texts: Vec<&str> = parts.iter().flat_map(Part::texts).collect();
    let (above, below) = parts.split_at(usize::from(title.is_some()));
    let mut writer = Writer::default();
    writer.out.reserve(texts.iter().map(|text| text.len() + 32).sum());
    above.iter().for_each(|part| writer.part(part));
    writer.block(declarations(title, &texts).iter().map(String::as_str));
    for passage in below.chunk_by(|_, next| matches!(next, Part::Paragraph(Kind::Note, _))) {
        passage.iter().for_each(|part| writer.part(part));
        if passage.iter().any(Part::has_limit) {
            writer.block(EMPTY_BLOCK);
        }
    }
    writer.out
}

fn draft_of_markdown(document: &Document) -> Result<String, String> {
    let mut insertions = Insertions::default();
    for paragraph in with_limits(document) {
        insertions.below.insert(document.last_of_table(paragraph), EMPTY_BLOCK.map(str::to_owned).into());
    }
    let blocks = 1 + insertions.below.len();
    let texts: Vec<&str> = document.paragraphs().iter().map(|paragraph| paragraph.content.text.as_str()).collect();
    let first = &document.paragraphs()[0].content;
    let has_title = first.role == Role::Heading(1) && first.opening.length == 0;
    let declared = declarations(if has_title { Some(&first.text) } else { None }, &texts);
    // Front matter, which reads as a heading, has to stay at the top.
    if (has_title || document.text.starts_with("---")) && !insertions.below.contains_key(&0) {
        insertions.below.insert(0, declared);
    } else {
        insertions.top = declared;
    }
    insertions.apply(document, blocks)
}

fn with_limits(document: &Document) -> impl Iterator<Item = usize> {
    (0..document.paragraphs().len()).filter(|&index| document.paragraphs()[index].content.limits().next().is_some())
}

impl Insertions {
    /// The result is read back, and must have so many blocks.
    fn apply(&self, document: &Document, blocks: usize) -> Result<String, String> {
        let newline = source::line_ending(&document.text);
        let joined = |lines: &[String]| lines.iter().flat_map(|line| [line, newline]).collect::<String>();
        let mut text = if self.top.is_empty() { String::new() } else { joined(&self.top) + newline };
        let mut copied = 0;
        for (&paragraph, lines) in &self.below {
            let edit = document.insertion_below(paragraph, lines.iter().map(String::as_str));
            text += &document.text[copied..edit.span.start.max(copied)];
            text += &edit.text;
            copied = edit.span.start.max(copied);
        }
        text += &document.text[copied..];
        if !self.end.is_empty() {
            text.truncate(text.trim_end_matches(['\r', '\n']).len());
            text += &newline.repeat(2);
            text += &joined(&self.end);
        }
        let result = Document::new(text);
        if result.blocks().len() != blocks || result.blocks().iter().any(|block| !block.is_closed) {
            return Err(
                "its Markdown would swallow a block; look for a fence or an HTML comment that is not closed".into()
            );
        }
        Ok(result.text)
    }
}
