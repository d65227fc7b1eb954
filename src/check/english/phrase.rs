//! Prose in which names and source text stay apart from tca's own words, so that each format can mark them its way.

use std::fmt;

use smol_str::SmolStr;

use crate::contract::Symbol;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Phrase(pub Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece {
    Words(String),
    /// The symbol leads to the name's label and declaration.
    Name(SmolStr, Symbol),
    /// Words of the language, such as a norm as it is written.
    Source(String),
}

/// Joins strings, pieces and phrases.
macro_rules! phrase {
    ($($part:expr),* $(,)?) => {{
        let mut phrase = $crate::check::english::Phrase::default();
        $(phrase.push($part);)*
        phrase
    }};
}
pub(super) use phrase;

impl Phrase {
    pub fn push(&mut self, more: impl Into<Phrase>) {
        self.0.append(&mut more.into().0);
    }

    /// "a", "a and b", "a, b and c", with `conjunction` before the last. A long list is cut short with a count.
    pub fn list(items: impl IntoIterator<Item = Phrase>, conjunction: &str) -> Phrase {
        const LISTED: usize = 40;
        let mut items: Vec<Phrase> = items.into_iter().collect();
        items.dedup();
        if items.len() > LISTED + 1 {
            let hidden = items.split_off(LISTED).len();
            items.push(format!("{hidden} more").into());
        }
        let (mut list, count) = (Phrase::default(), items.len());
        for (index, item) in items.into_iter().enumerate() {
            match index {
                0 => {}
                _ if index + 1 == count => list.push(format!(" {conjunction} ")),
                _ => list.push(", "),
            }
            list.push(item);
        }
        list
    }
}

impl From<Piece> for Phrase {
    fn from(piece: Piece) -> Phrase {
        Phrase(vec![piece])
    }
}

impl From<String> for Phrase {
    fn from(words: String) -> Phrase {
        Piece::Words(words).into()
    }
}

impl From<&str> for Phrase {
    fn from(words: &str) -> Phrase {
        words.to_owned().into()
    }
}

/// With names and source text in backticks, which neither can hold.
impl fmt::Display for Phrase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for piece in &self.0 {
            match piece {
                Piece::Words(words) => f.write_str(words)?,
                Piece::Name(name, _) => write!(f, "`{name}`")?,
                Piece::Source(text) => write!(f, "`{text}`")?,
            }
        }
        Ok(())
    }
}
