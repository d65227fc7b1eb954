//! Walks the elements of one part of a Word file. Nothing here can open another file or expand an entity.

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use crate::limits;

pub type Outcome<T> = Result<T, String>;

pub struct Xml<'x> {
    reader: Reader<&'x [u8]>,
    /// The elements that are open.
    depth: usize,
    /// Whether the latest element had no end tag, so that its end is still to be told.
    is_in_empty: bool,
}

pub struct Element<'x>(BytesStart<'x>);

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("its XML is damaged: {cause}")
}

impl Element<'_> {
    /// Without its prefix, which differs between programs.
    pub fn name(&self) -> &str {
        self.0.local_name().into_inner()
    }

    pub fn attribute(&self, name: &str) -> Option<String> {
        let mut attributes = self.0.attributes();
        let found = attributes.with_checks(false).flatten().find(|it| it.key.local_name().into_inner() == name)?;
        Some(found.normalized_value(XmlVersion::Implicit1_0).ok()?.into_owned())
    }

    pub fn value(&self) -> Option<String> {
        self.attribute("val")
    }

    pub fn number(&self, attribute: &str) -> Option<u32> {
        self.attribute(attribute)?.trim().parse().ok()
    }

    /// For a property such as bold, which is on unless its value says otherwise.
    pub fn is_on(&self) -> bool {
        self.value().is_none_or(|value| !matches!(value.as_str(), "0" | "false" | "off"))
    }
}

impl<'x> Xml<'x> {
    /// Stands inside the root element.
    pub fn open(text: &'x str) -> Outcome<Xml<'x>> {
        let mut xml = Xml { reader: Reader::from_str(text), depth: 0, is_in_empty: false };
        xml.child()?;
        Ok(xml)
    }

    /// Enters the next child of the open element. At the end of that element it leaves it, and gives nothing.
    pub fn child(&mut self) -> Outcome<Option<Element<'x>>> {
        self.next(None)
    }

    fn next(&mut self, mut text: Option<&mut String>) -> Outcome<Option<Element<'x>>> {
        if std::mem::take(&mut self.is_in_empty) {
            return Ok(None);
        }
        loop {
            match (self.reader.read_event().map_err(damaged)?, &mut text) {
                (Event::Start(_), _) if self.depth >= limits::WORD_DEPTH => {
                    return Err(format!("its XML is nested more than {} deep", limits::WORD_DEPTH));
                }
                (Event::Start(start), _) => {
                    self.depth += 1;
                    return Ok(Some(Element(start)));
                }
                (Event::Empty(start), _) => {
                    self.is_in_empty = true;
                    return Ok(Some(Element(start)));
                }
                (Event::End(_), _) => {
                    self.depth = self.depth.saturating_sub(1);
                    return Ok(None);
                }
                (Event::Text(words), Some(text)) => text.push_str(&words.into_inner()),
                (Event::CData(words), Some(text)) => text.push_str(&words.into_inner()),
                (Event::GeneralRef(name), Some(text)) => match name.resolve_char_ref().map_err(damaged)? {
                    Some(character) => text.push(character),
                    None => {
                        let name = name.into_inner();
                        let known = quick_xml::escape::resolve_xml_entity(&name);
                        text.push_str(known.ok_or_else(|| damaged("it has an entity that XML does not define"))?);
                    }
                },
                (Event::DocType(_), _) => {
                    return Err("its XML declares a document type, which no Word file does".into());
                }
                (Event::Eof, _) => return Err(damaged("it ends too soon")),
                _ => {}
            }
        }
    }

    /// Leaves the open element.
    pub fn skip(&mut self) -> Outcome<()> {
        while self.child()?.is_some() {
            self.skip()?;
        }
        Ok(())
    }

    /// Leaves the open element, and adds its own text to `text`.
    pub fn read_text(&mut self, text: &mut String) -> Outcome<()> {
        while self.next(Some(text))?.is_some() {
            self.skip()?;
        }
        Ok(())
    }

    /// Leaves the open element, and shows `visit` each of its children.
    pub fn each_child(&mut self, mut visit: impl FnMut(&Element<'x>)) -> Outcome<()> {
        while let Some(child) = self.child()? {
            visit(&child);
            self.skip()?;
        }
        Ok(())
    }
}
