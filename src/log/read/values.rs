//! Walks through JSON that is too long to hold as text, and cuts out the values within it for `serde_json` to parse.

use std::io;

use super::rows::RowWriter;
use super::text::Text;
use crate::log::Fault;

pub struct Values<'w> {
    text: Text,
    pub rows: &'w mut RowWriter,
}

/// Why nothing more can be read.
pub enum Stop {
    Unreadable(io::Error),
    Malformed(Fault),
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Stop {
        Stop::Unreadable(error)
    }
}

/// How far a search for the end of a value has come.
#[derive(Default)]
struct Nesting {
    depth: usize,
    is_in_string: bool,
    is_escaped: bool,
}

impl Nesting {
    /// The length of what `bytes` add to the value, if it ends within them.
    fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        for (at, &byte) in bytes.iter().enumerate() {
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' if self.is_in_string => self.is_escaped = true,
                b'"' => self.is_in_string = !self.is_in_string,
                _ if self.is_in_string => {}
                b'{' | b'[' => self.depth += 1,
                b'}' | b']' | b',' | b' ' | b'\t' | b'\n' if self.depth == 0 => return Some(at),
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
            if self.depth == 0 && !self.is_in_string && matches!(byte, b'"' | b'}' | b']') {
                return Some(at + 1);
            }
        }
        None
    }
}

impl<'w> Values<'w> {
    /// Runs `read`, and hands on what stops it.
    pub fn walk(
        text: Text,
        rows: &'w mut RowWriter,
        read: impl FnOnce(&mut Values<'w>) -> Result<(), Stop>,
    ) -> io::Result<bool> {
        let mut values = Values { text, rows };
        let outcome = read(&mut values).and_then(|()| match values.peek()? {
            Some(_) => Err(values.malformed("something follows its end")),
            None => Ok(()),
        });
        match outcome {
            Ok(()) => Ok(true),
            Err(Stop::Unreadable(error)) => Err(error),
            Err(Stop::Malformed(fault)) => {
                values.rows.refuse_log(fault);
                Ok(false)
            }
        }
    }

    fn malformed(&mut self, why: &str) -> Stop {
        Stop::Malformed(Fault::at(self.text.line(), format!("the JSON is malformed: {why}")))
    }

    fn read_more(&mut self) -> io::Result<bool> {
        self.rows.flush()?;
        self.text.read_more()
    }

    /// The next byte that is no space. None at the end of the input.
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        loop {
            let rest = self.text.rest_bytes();
            self.text.consume(rest.len() - rest.trim_ascii_start().len());
            if let Some(&next) = self.text.rest_bytes().first() {
                return Ok(Some(next));
            }
            if !self.read_more()? {
                return Ok(None);
            }
        }
    }

    /// Passes over `sign` if it comes next.
    pub fn take(&mut self, sign: u8) -> io::Result<bool> {
        let is_next = self.peek()? == Some(sign);
        self.text.consume(usize::from(is_next));
        Ok(is_next)
    }

    fn expect(&mut self, sign: u8) -> Result<(), Stop> {
        match self.peek()? {
            None => Err(self.malformed("it ends too soon; is it cut short?")),
            Some(_) if self.take(sign)? => Ok(()),
            Some(_) => Err(self.malformed(&format!("`{}` is missing", sign as char))),
        }
    }

    /// Gives `visit` the text of the next value, with the line on which it starts.
    pub fn value<T>(&mut self, visit: impl FnOnce(&str, u64, &mut RowWriter) -> T) -> Result<T, Stop> {
        self.peek()?;
        let line = self.text.line();
        let mut nesting = Nesting::default();
        let mut searched = 0;
        let length = loop {
            if let Some(end) = nesting.end_in(&self.text.rest_bytes()[searched..]) {
                break searched + end;
            }
            searched = self.text.rest_bytes().len();
            if !self.read_more()? {
                return Err(self.malformed("it ends too soon; is it cut short?"));
            }
        };
        if length == 0 {
            return Err(self.malformed("a value is missing"));
        }
        let outcome = visit(&self.text.rest()[..length], line, self.rows);
        self.text.consume(length);
        Ok(outcome)
    }

    /// Calls `read` for each item of an array, or for each value of an object with its key. It must read that value.
    pub fn items(&mut self, mut read: impl FnMut(&mut Self, String) -> Result<(), Stop>) -> Result<(), Stop> {
        let has_keys = self.peek()? == Some(b'{');
        let (open, close) = if has_keys { (b'{', b'}') } else { (b'[', b']') };
        self.expect(open)?;
        while !self.take(close)? {
            let mut key = String::new();
            if has_keys {
                let parsed = self.value(|text, _, _| serde_json::from_str(text))?;
                key = parsed.map_err(|_| self.malformed("a key is not a string"))?;
                self.expect(b':')?;
            }
            read(self, key)?;
            if self.peek()? != Some(close) {
                self.expect(b',')?;
            }
        }
        Ok(())
    }
}
