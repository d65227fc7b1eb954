//! The protocol's framing. After anything malformed, reading resumes at the next `Content-Length`.

use std::io::{self, BufRead, Read, Write};

use serde_json::Value;

use crate::limits;

const LENGTH_HEADER: &str = "content-length:";
/// Longer lines are not headers, and only their ends are kept.
const LINE_BYTES: usize = 4096;

/// The next frame's body or what is wrong with its header, and nothing at the end of the input.
pub fn read(input: &mut impl BufRead) -> Option<Result<Vec<u8>, String>> {
    let mut length = None;
    let mut has_header = false;
    loop {
        let line = String::from_utf8_lossy(&end_of_line(input)?).to_ascii_lowercase();
        // The header may follow the rest of a body whose length was understated.
        if let Some((_, value)) = line.rsplit_once(LENGTH_HEADER) {
            length = value.trim().parse::<usize>().ok();
        }
        if !line.trim().is_empty() {
            has_header = true;
        } else if has_header {
            break;
        }
    }
    match length {
        None => Some(Err("the message has no valid Content-Length".into())),
        Some(length) if length > limits::MESSAGE_BYTES => {
            Some(Err(format!("the message is over the limit of {} MiB", limits::MESSAGE_BYTES >> 20)))
        }
        Some(length) => {
            let mut body = Vec::new();
            input.take(length as u64).read_to_end(&mut body).ok()?;
            if body.len() == length { Some(Ok(body)) } else { None }
        }
    }
}

fn end_of_line(input: &mut impl BufRead) -> Option<Vec<u8>> {
    let mut line = Vec::new();
    while !line.ends_with(b"\n") {
        line.drain(..line.len().saturating_sub(LINE_BYTES));
        input.take(LINE_BYTES as u64).read_until(b'\n', &mut line).ok().filter(|&count| count > 0)?;
    }
    Some(line)
}

pub fn write(output: &mut impl Write, message: &Value) -> io::Result<()> {
    let body = message.to_string();
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}
