//! Tells what kind of file a contract has come in.

use std::path::Path;

use super::word;
use crate::document::has_ending;
use crate::{limits, source};

pub enum Input<'b> {
    Word(&'b [u8]),
    Markdown(String),
    Plain(String),
}

/// Goes by the content, since files are often misnamed, and by the name only between Markdown and plain text.
/// The error names the format and says how to convert it.
pub fn recognise<'b>(path: &Path, bytes: &'b [u8], notes: &mut Vec<String>) -> Result<Input<'b>, String> {
    let has = |part: &[u8], within: usize| memchr::memmem::find(&bytes[..bytes.len().min(within)], part).is_some();
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06") {
        return Ok(Input::Word(bytes));
    }
    if bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        let stream: Vec<u8> = "EncryptedPackage".encode_utf16().flat_map(u16::to_le_bytes).collect();
        if has(&stream, usize::MAX) {
            return Err(word::PASSWORD.into());
        }
        return Err("it is a Word 97-2003 file (.doc), or has a password; open it in Word, and save it as .docx".into());
    }
    if bytes.trim_ascii_start().starts_with(b"%PDF") {
        return Err("it is a PDF; open it in Word and save it as .docx, or copy its text into a .txt file".into());
    }
    if bytes.len() > limits::CONTRACT_BYTES {
        return Err(format!("it is over the limit of {} MiB", limits::CONTRACT_BYTES >> 20));
    }
    let (text, _) = source::decode(bytes.to_vec()).map_err(|error| error.to_string())?;
    // Text that was copied from a terminal has colour codes, which would hide the numbers behind them.
    let text = if text.contains('\x1b') { anstream::adapter::strip_str(&text).to_string() } else { text };
    let start = text.trim_start().chars().take(16).collect::<String>().to_lowercase();
    let formats =
        [("{\\rtf", "an RTF file"), ("<?xml", "an XML file"), ("<!doctype", "a web page"), ("<html", "a web page")];
    if let Some((_, name)) = formats.iter().find(|(opening, _)| start.starts_with(opening)) {
        return Err(format!("it is {name}; open it in Word, and save it as .docx"));
    }
    if [".md", ".markdown"].iter().any(|ending| has_ending(path, ending)) {
        return Ok(Input::Markdown(text));
    }
    if has_ending(path, ".txt") {
        return Ok(Input::Plain(text));
    }
    let is_heading = |line: &str| line.starts_with('#') && line.trim_start_matches('#').starts_with(' ');
    if text.split(['\r', '\n']).any(is_heading) {
        notes.push("read it as Markdown, since it has a heading that starts with #".into());
        Ok(Input::Markdown(text))
    } else {
        notes.push("read it as plain text".into());
        Ok(Input::Plain(text))
    }
}
