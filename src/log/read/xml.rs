//! The elements of an XML file, within limits. Nothing here can open another file or expand an entity.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::bytes::refusal;
use super::text::Text;
use crate::limits;

pub enum Tag<'a> {
    /// With whether it has an end tag to come.
    Start(BytesStart<'a>, bool),
    End,
    /// A piece of what stands between tags. It comes only after [`Xml::keep_text`].
    Text(Cow<'a, str>),
    /// A comment or the like.
    Other,
    EndOfFile,
}

pub struct Xml {
    reader: Reader<Limited>,
    /// The elements that are open.
    pub depth: usize,
    keeps_text: bool,
}

/// Refuses a tag, text or comment that goes on and on, all of which the parser would keep.
struct Limited {
    text: Text,
    token_bytes: usize,
}

impl Read for Limited {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

impl BufRead for Limited {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.text.rest_bytes().is_empty() {
            if self.token_bytes > limits::ROW_BYTES {
                return Err(refusal(too_long()));
            }
            self.text.read_more()?;
        }
        Ok(self.text.rest_bytes())
    }

    #[inline]
    fn consume(&mut self, length: usize) {
        self.token_bytes += length;
        self.text.consume(length);
    }
}

impl Xml {
    pub fn new(text: Text) -> Xml {
        let mut reader = Reader::from_reader(Limited { text, token_bytes: 0 });
        reader.config_mut().trim_text_start = true;
        Xml { reader, depth: 0, keeps_text: false }
    }

    pub fn keep_text(&mut self) {
        self.keeps_text = true;
        self.reader.config_mut().trim_text_start = false;
    }

    pub fn line(&mut self) -> u64 {
        self.reader.get_mut().text.line()
    }

    /// Whether the next tag has yet to arrive.
    pub fn would_wait(&self) -> bool {
        !self.reader.get_ref().text.rest_bytes().contains(&b'<')
    }

    #[inline]
    pub fn next<'b>(&mut self, buffer: &'b mut Vec<u8>) -> Result<Tag<'b>, String> {
        buffer.clear();
        self.reader.get_mut().token_bytes = 0;
        match self.reader.read_event_into(buffer) {
            Ok(Event::Empty(tag)) => Ok(Tag::Start(tag, false)),
            Ok(Event::Start(_)) if self.depth == limits::XML_DEPTH => {
                Err(format!("elements are nested over the limit of {} deep", limits::XML_DEPTH))
            }
            Ok(Event::Start(tag)) => {
                self.depth += 1;
                Ok(Tag::Start(tag, true))
            }
            Ok(Event::End(_)) => {
                self.depth -= 1;
                Ok(Tag::End)
            }
            Ok(Event::DocType(declaration)) if declaration.contains("<!ENTITY") => {
                Err("the DOCTYPE declares an entity; a log needs none, and the limit is 0".into())
            }
            Ok(Event::Eof) if self.depth > 0 => Err("the XML ends before its elements do; is it cut short?".into()),
            Ok(Event::Eof) => Ok(Tag::EndOfFile),
            Ok(event) if self.keeps_text => text(event),
            Ok(_) => Ok(Tag::Other),
            Err(quick_xml::Error::Io(error)) => Err(error.to_string()),
            Err(error) => Err(malformed(error)),
        }
    }
}

fn text(event: Event<'_>) -> Result<Tag<'_>, String> {
    Ok(match event {
        Event::Text(text) => Tag::Text(text.xml10_content()),
        Event::CData(text) => Tag::Text(text.xml10_content()),
        Event::GeneralRef(name) => {
            let reference = format!("&{};", &*name);
            Tag::Text(quick_xml::escape::unescape(&reference).map_err(malformed)?.into_owned().into())
        }
        _ => Tag::Other,
    })
}

pub fn too_long() -> String {
    format!("a tag or text is over the limit of {} MiB", limits::ROW_BYTES >> 20)
}

fn malformed(error: impl std::fmt::Display) -> String {
    format!("the XML is malformed: {}", error.to_string().chars().take(200).collect::<String>())
}

/// The value of an XML attribute.
pub fn attribute<'t>(tag: &'t BytesStart<'_>, name: &str) -> Result<Option<Cow<'t, str>>, String> {
    // Without checks, since looking for repeats among very many attributes is slow.
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(malformed)?;
        if attribute.key.as_ref() == name {
            return attribute.normalized_value(XmlVersion::Implicit1_0).map(Some).map_err(malformed);
        }
    }
    Ok(None)
}

/// A quick way to an attribute that is written in the usual way: `start`, such as ` key="`, and a value with nothing
/// to unescape. Gives the value and what follows it.
#[inline(always)]
pub fn plain_attribute<'t>(attributes: &'t str, start: &str) -> Option<(&'t str, &'t str)> {
    let rest = attributes.strip_prefix(start)?;
    let end = memchr::memchr3(b'"', b'&', b'\n', rest.as_bytes())?;
    Some((&rest[..end], rest[end..].strip_prefix('"')?))
}
