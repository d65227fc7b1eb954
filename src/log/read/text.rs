//! A window on the input as it arrives, in UTF-8 and with one LF after every line.

use std::io::{self, Read};

use encoding_rs::WINDOWS_1252;

use super::bytes::{Bytes, refusal};
use crate::limits;

const BLOCK_BYTES: usize = 1 << 16;

pub struct Text {
    input: Bytes,
    block: Vec<u8>,
    /// The bytes at the start of `block` that begin a character whose end has yet to arrive.
    carried: usize,
    window: String,
    /// Where the unread part of `window` starts.
    start: usize,
    /// The line in which `window[counted]` lies. Lines are counted only when asked for.
    line: u64,
    counted: usize,
    /// The last character that arrived.
    last: u8,
    has_ended: bool,
}

impl Text {
    pub fn new(input: Bytes) -> Text {
        let block = vec![0; BLOCK_BYTES];
        let window = String::new();
        Text { input, block, carried: 0, window, start: 0, line: 1, counted: 0, last: b'\n', has_ended: false }
    }

    /// What has arrived and is unread.
    #[inline]
    pub fn rest(&self) -> &str {
        &self.window[self.start..]
    }

    #[inline]
    pub fn rest_bytes(&self) -> &[u8] {
        &self.window.as_bytes()[self.start..]
    }

    #[inline]
    pub fn consume(&mut self, length: usize) {
        self.start += length;
    }

    /// The line in which the unread part starts, from 1.
    pub fn line(&mut self) -> u64 {
        self.line += memchr::memchr_iter(b'\n', &self.window.as_bytes()[self.counted..self.start]).count() as u64;
        self.counted = self.start;
        self.line
    }

    /// The next line with its LF, which stays unread. `before_waiting` is called whenever more input is needed.
    pub fn peek_line(&mut self, mut before_waiting: impl FnMut() -> io::Result<()>) -> io::Result<Option<&str>> {
        let mut searched = 0;
        loop {
            if let Some(end) = memchr::memchr(b'\n', &self.rest_bytes()[searched..]) {
                return Ok(Some(&self.rest()[..=searched + end]));
            }
            searched = self.rest_bytes().len();
            before_waiting()?;
            if !self.read_more()? {
                return Ok(None);
            }
        }
    }

    /// Waits until [`Text::rest`] has grown. False at the end of the input.
    pub fn read_more(&mut self) -> io::Result<bool> {
        self.line();
        self.window.drain(..self.start);
        (self.start, self.counted) = (0, 0);
        let before = self.window.len();
        if before > limits::ROW_BYTES {
            return Err(row_too_long());
        }
        while self.window.len() == before && !self.has_ended {
            let mut block = std::mem::take(&mut self.block);
            let length = self.input.read(&mut block[self.carried..])?;
            self.has_ended = length == 0;
            let length = self.carried + length;
            self.carried = self.decode(&block[..length]);
            block.copy_within(length - self.carried..length, 0);
            self.block = block;
            if self.has_ended && !matches!(self.last, b'\r' | b'\n') {
                self.append("\n");
            }
        }
        Ok(self.window.len() > before)
    }

    /// What is not UTF-8 is taken for Windows-1252, piece by piece, since a stream cannot be read twice.
    /// Gives the number of bytes left over.
    fn decode(&mut self, bytes: &[u8]) -> usize {
        if let Ok(text) = str::from_utf8(bytes) {
            self.append(text);
            return 0;
        }
        let mut pieces = bytes.utf8_chunks().peekable();
        while let Some(piece) = pieces.next() {
            self.append(piece.valid());
            if pieces.peek().is_none() && !self.has_ended {
                return piece.invalid().len();
            }
            self.append(&WINDOWS_1252.decode_without_bom_handling(piece.invalid()).0);
        }
        0
    }

    /// Turns CRLF and CR into LF.
    fn append(&mut self, text: &str) {
        let Some(&last) = text.as_bytes().last() else { return };
        let mut from = usize::from(self.last == b'\r' && text.starts_with('\n'));
        for at in memchr::memchr_iter(b'\r', text.as_bytes()) {
            self.window.push_str(&text[from..at]);
            self.window.push('\n');
            from = at + 1 + usize::from(text.as_bytes().get(at + 1) == Some(&b'\n'));
        }
        self.window.push_str(&text[from..]);
        self.last = last;
    }
}

pub fn row_too_long() -> io::Error {
    refusal(format!("a row is over {} MiB long; is a quote left open?", limits::ROW_BYTES >> 20))
}
