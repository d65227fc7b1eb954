//! Files as people save them: encodings, byte-order marks and line ends.

use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::limits;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    Utf8,
    Utf16Le,
    Utf16Be,
    Windows1252,
}

/// How a text was stored, so that it can be stored the same way again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Encoding {
    pub charset: Charset,
    pub has_mark: bool,
}

impl Charset {
    fn mark(self) -> &'static [u8] {
        match self {
            Charset::Utf8 => b"\xEF\xBB\xBF",
            Charset::Utf16Le => b"\xFF\xFE",
            Charset::Utf16Be => b"\xFE\xFF",
            Charset::Windows1252 => b"",
        }
    }
}

impl Encoding {
    /// What the first bytes of a file show. Without a mark or the zeros of UTF-16 it is taken for UTF-8.
    pub fn sniff(start: &[u8]) -> Encoding {
        let marked = [Charset::Utf8, Charset::Utf16Le, Charset::Utf16Be]
            .into_iter()
            .find(|charset| start.starts_with(charset.mark()));
        let zeros = |offset: usize| start.iter().take(512).skip(offset).step_by(2).filter(|&&byte| byte == 0).count();
        let enough = start.len().min(512) / 8;
        let unmarked = || match (zeros(0), zeros(1)) {
            (even, odd) if odd > enough && odd > 4 * even => Charset::Utf16Le,
            (even, odd) if even > enough && even > 4 * odd => Charset::Utf16Be,
            _ => Charset::Utf8,
        };
        Encoding { charset: marked.unwrap_or_else(unmarked), has_mark: marked.is_some() }
    }

    /// Nothing if the charset lacks one of the characters.
    pub fn encode(self, text: &str) -> Option<Vec<u8>> {
        let mut bytes = if self.has_mark { self.charset.mark().to_vec() } else { Vec::new() };
        match self.charset {
            Charset::Utf8 => bytes.extend(text.as_bytes()),
            Charset::Utf16Le => bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes)),
            Charset::Utf16Be => bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes)),
            Charset::Windows1252 => match WINDOWS_1252.encode(text) {
                (encoded, _, false) => bytes.extend(&*encoded),
                _ => return None,
            },
        }
        Some(bytes)
    }
}

pub fn decode(mut bytes: Vec<u8>) -> io::Result<(String, Encoding)> {
    let invalid = |message: &str| io::Error::new(io::ErrorKind::InvalidData, message);
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(invalid("it is saved as UTF-32; save it as UTF-8"));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"%PDF") {
        return Err(invalid(
            "it is a word processor's or PDF document; save it as plain text, or for a contract see `tca draft`",
        ));
    }
    let mut encoding = Encoding::sniff(&bytes);
    bytes.drain(..if encoding.has_mark { encoding.charset.mark().len() } else { 0 });
    if let Some(text) = with_whole_characters(&bytes) {
        return Ok((text, encoding));
    }
    let text = match encoding.charset {
        Charset::Utf16Le | Charset::Utf16Be => {
            let decoder = if encoding.charset == Charset::Utf16Le { UTF_16LE } else { UTF_16BE };
            decoder
                .decode_without_bom_handling_and_without_replacement(&bytes)
                .ok_or_else(|| invalid("it is damaged UTF-16"))?
                .into_owned()
        }
        _ => match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) if encoding.has_mark || is_mostly_utf8(error.as_bytes()) => {
                let line = 1 + error.as_bytes()[..error.utf8_error().valid_up_to()]
                    .iter()
                    .filter(|&&byte| byte == b'\n')
                    .count();
                return Err(invalid(&format!("it is UTF-8, but line {line} has a byte that is not")));
            }
            Err(error) => {
                encoding.charset = Charset::Windows1252;
                WINDOWS_1252.decode_without_bom_handling(error.as_bytes()).0.into_owned()
            }
        },
    };
    if text.contains('\0') { Err(invalid("it is not text: it holds zero bytes")) } else { Ok((text, encoding)) }
}

/// An iCalendar file may fold a line in the middle of a UTF-8 character (RFC 5545, section 3.1). This gives the text of
/// such a file, with each of those folds moved to after its character.
fn with_whole_characters(bytes: &[u8]) -> Option<String> {
    if !bytes.trim_ascii_start().get(..15)?.eq_ignore_ascii_case(b"BEGIN:VCALENDAR") {
        return None;
    }
    let mut bytes = bytes.to_vec();
    for at in 0..bytes.len() {
        let fold = match bytes[at..] {
            [b'\r', b'\n', b' ' | b'\t', 0x80..0xC0, ..] => 3,
            [b'\n', b' ' | b'\t', 0x80..0xC0, ..] => 2,
            _ => continue,
        };
        bytes[at..=at + fold].rotate_right(1);
    }
    String::from_utf8(bytes).ok()
}

/// Read as Windows-1252, such a file would have all its other accents garbled.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let accents: usize = bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    accents > bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count()
}

/// Reads a contract or a holiday file to its end, unless it is over the limit.
pub fn read(input: impl Read) -> io::Result<(String, Encoding)> {
    let mut bytes = Vec::new();
    input.take(limits::CONTRACT_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > limits::CONTRACT_BYTES {
        return Err(io::Error::new(
            io::ErrorKind::FileTooLarge,
            format!("it is over the limit of {} MiB", limits::CONTRACT_BYTES >> 20),
        ));
    }
    decode(bytes)
}

pub fn cannot_read(path: &Path, error: &io::Error) -> String {
    let reason = error.to_string();
    format!("cannot read {}: {}", path.display(), reason.split(" (os error").next().unwrap_or(&reason))
}

/// The text's first line end, or LF.
pub fn line_ending(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|at| &text[at..]) {
        Some(rest) if rest.starts_with("\r\n") => "\r\n",
        Some(rest) if rest.starts_with('\r') => "\r",
        _ => "\n",
    }
}

/// Where the line that holds `offset` starts.
pub fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind(['\r', '\n']).map_or(0, |at| at + 1)
}

/// Where the line that holds `offset` ends, before its line end.
pub fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find(['\r', '\n']).map_or(text.len(), |length| offset + length)
}

/// Where the line after the one that holds `offset` starts, or else the end of the text.
pub fn next_line(text: &str, offset: usize) -> usize {
    let end = line_end(text, offset);
    text.len().min(end + line_ending(&text[end..]).len())
}

/// The blank start of the line that holds `offset`.
pub fn indentation(text: &str, offset: usize) -> &str {
    let line = &text[line_start(text, offset)..offset];
    &line[..line.len() - line.trim_start().len()]
}

/// Lines and columns as people count them: from 1, and in characters.
#[derive(Clone)]
pub struct Lines(ropey::Rope);

impl Lines {
    pub fn new(text: &str) -> Lines {
        Lines(ropey::Rope::from_str(text))
    }

    pub fn rope(&self) -> &ropey::Rope {
        &self.0
    }

    pub fn line(&self, offset: usize) -> usize {
        1 + self.0.byte_to_line(offset)
    }

    pub fn position(&self, offset: usize) -> (usize, usize) {
        let line = self.line(offset);
        (line, 1 + self.0.byte_to_char(offset) - self.0.line_to_char(line - 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_comes_back_as_it_was() {
        let text = "party Käufer // “x”\r\n";
        for charset in [Charset::Utf8, Charset::Utf16Le, Charset::Utf16Be, Charset::Windows1252] {
            for has_mark in [false, charset != Charset::Windows1252] {
                let encoding = Encoding { charset, has_mark };
                assert_eq!(decode(encoding.encode(text).unwrap()).unwrap(), (text.to_owned(), encoding));
            }
        }
    }

    #[test]
    fn a_stray_byte_in_utf8_is_named() {
        let error = decode(["Käufer Bäcker\n".as_bytes(), b"\xFF"].concat()).unwrap_err();
        assert_eq!(error.to_string(), "it is UTF-8, but line 2 has a byte that is not");
    }

    #[test]
    fn only_cr_and_lf_end_lines() {
        let text = "a\rb\r\nc\u{c}\u{85}\u{2028}é!";
        assert_eq!(Lines::new(text).position(text.len() - 1), (3, 6));
    }
}
