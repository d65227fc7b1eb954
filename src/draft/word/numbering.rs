//! Word's automatic numbers, which a file does not hold and a reader has to count out.
//!
//! A paragraph names a *list*, and a list names a *scheme* of nine levels. All lists of one scheme count together, but
//! a list may restart a level where it first uses it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::properties::{ParagraphProperties, Styles};
use super::xml::{Outcome, Xml};

const LEVELS: usize = 9;
/// Word allows fewer characters than this in the pattern of a number.
const LONGEST_PATTERN: usize = 300;

#[derive(Clone, Default)]
struct Level {
    start: u32,
    format: String,
    /// Such as `%1.%2`.
    pattern: String,
    /// It restarts after a paragraph of a level above this one, counted from 1. By default any level above it does.
    restarts_after: Option<u32>,
    /// Whether the levels in its pattern are all shown in figures.
    is_legal: bool,
    /// The paragraph style that has this level.
    style: Option<String>,
}

#[derive(Default)]
struct Scheme {
    levels: [Option<Level>; LEVELS],
    /// The list style whose scheme it stands for.
    link: Option<String>,
}

#[derive(Default)]
struct List {
    scheme: u32,
    levels: [Option<Level>; LEVELS],
    starts: [Option<u32>; LEVELS],
}

#[derive(Default)]
pub struct Numbering {
    schemes: FxHashMap<u32, Scheme>,
    lists: FxHashMap<u32, List>,
}

/// How far the paragraphs so far have counted.
#[derive(Default)]
pub struct Counters {
    by_scheme: FxHashMap<u32, [Option<u32>; LEVELS]>,
    /// Each list and level that has been used.
    begun: FxHashSet<(u32, usize)>,
    /// The numbers that are shown in figures, since their own format is not known here.
    pub unknown_formats: usize,
}

pub enum Label {
    Bullet,
    /// With its level, from 0.
    Number(String, usize),
}

fn read_level(xml: &mut Xml<'_>, level: &mut Level) -> Outcome<()> {
    while let Some(child) = xml.child()? {
        match child.name() {
            // A format that only new versions of Word know is followed by one for the others.
            "AlternateContent" | "Choice" | "Fallback" => {
                read_level(xml, level)?;
                continue;
            }
            "start" => level.start = child.number("val").unwrap_or(0),
            "numFmt" => level.format = child.value().unwrap_or_default(),
            "lvlText" => level.pattern = child.value().unwrap_or_default().chars().take(LONGEST_PATTERN).collect(),
            "lvlRestart" => level.restarts_after = child.number("val"),
            "isLgl" => level.is_legal = child.is_on(),
            "pStyle" => level.style = child.value(),
            _ => {}
        }
        xml.skip()?;
    }
    Ok(())
}

impl Numbering {
    pub fn read(text: &str, styles: &Styles) -> Outcome<Numbering> {
        let mut numbering = Numbering::default();
        let mut xml = Xml::open(text)?;
        while let Some(element) = xml.child()? {
            match (element.name(), element.number("abstractNumId"), element.number("numId")) {
                ("abstractNum", Some(id), _) => _ = numbering.schemes.insert(id, Scheme::read(&mut xml)?),
                ("num", _, Some(id)) => _ = numbering.lists.insert(id, List::read(&mut xml)?),
                _ => xml.skip()?,
            }
        }
        let linked = |list: &List| {
            let style = numbering.schemes.get(&list.scheme)?.link.as_deref()?;
            Some(numbering.lists.get(&styles.named(Some(style)).properties.list?)?.scheme)
        };
        let links: Vec<(u32, u32)> =
            numbering.lists.iter().filter_map(|(&id, list)| Some((id, linked(list)?))).collect();
        for (id, scheme) in links {
            numbering.lists.entry(id).or_default().scheme = scheme;
        }
        Ok(numbering)
    }

    /// Counts a paragraph, and gives what Word shows before it.
    pub fn count(&self, own: &ParagraphProperties, styles: &Styles, counters: &mut Counters) -> Option<Label> {
        let inherited = &styles.named(own.style.as_deref()).properties;
        let id = own.list.or(inherited.list).filter(|&id| id != 0)?;
        let list = self.lists.get(&id)?;
        let scheme = self.schemes.get(&list.scheme)?;
        let level_at = |index: usize| list.levels[index].as_ref().or(scheme.levels[index].as_ref());
        let has_style = |style: &Option<String>| {
            (0..LEVELS).find(|&index| style.is_some() && level_at(index).is_some_and(|level| level.style == *style))
        };
        let index = own.level.map(|level| level as usize);
        let index = index.or(has_style(&own.style)).or(inherited.level.map(|level| level as usize));
        let index = index.or(has_style(&inherited.style)).unwrap_or(0).min(LEVELS - 1);
        let level = level_at(index)?;

        let start = |index: usize| list.starts[index].or(level_at(index).map(|level| level.start)).unwrap_or(1);
        let counts = counters.by_scheme.entry(list.scheme).or_default();
        let restarts = counters.begun.insert((id, index)) && list.starts[index].is_some();
        counts[index] = Some(counts[index].filter(|_| !restarts).map_or(start(index), |count| count.saturating_add(1)));
        for (other, count) in counts.iter_mut().enumerate() {
            let restarts_after = level_at(other).and_then(|level| level.restarts_after).unwrap_or(u32::MAX);
            if other < index {
                count.get_or_insert(start(other));
            } else if other > index && (index as u32) < restarts_after {
                *count = None;
            }
        }
        if level.format == "bullet" {
            return Some(Label::Bullet);
        }
        let mut pieces = level.pattern.split('%');
        let mut label = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            let Some(shown) = piece.chars().next().and_then(|digit| digit.to_digit(10)?.checked_sub(1)) else {
                label = format!("{label}%{piece}");
                continue;
            };
            let shown = shown as usize;
            let format = level_at(shown).map_or("decimal", |level| &level.format);
            let format = if level.is_legal && !matches!(format, "decimalZero" | "none") { "decimal" } else { format };
            let count = counts[shown].unwrap_or(start(shown));
            label += &formatted(count, format).unwrap_or_else(|| {
                counters.unknown_formats += 1;
                count.to_string()
            });
            label += &piece[1..];
        }
        Some(Label::Number(label.trim().to_owned(), index))
    }
}

impl Scheme {
    fn read(xml: &mut Xml<'_>) -> Outcome<Scheme> {
        let mut scheme = Scheme::default();
        while let Some(child) = xml.child()? {
            if child.name() == "numStyleLink" {
                scheme.link = child.value();
            }
            match child.number("ilvl").and_then(|index| scheme.levels.get_mut(index as usize)) {
                Some(level) => read_level(xml, level.insert(Level::default()))?,
                None => xml.skip()?,
            }
        }
        Ok(scheme)
    }
}

impl List {
    fn read(xml: &mut Xml<'_>) -> Outcome<List> {
        let mut list = List::default();
        while let Some(child) = xml.child()? {
            if child.name() == "abstractNumId" {
                list.scheme = child.number("val").unwrap_or(0);
            }
            let Some(index) = child.number("ilvl").map(|index| index as usize).filter(|&index| index < LEVELS) else {
                xml.skip()?;
                continue;
            };
            while let Some(part) = xml.child()? {
                if part.name() == "lvl" {
                    read_level(xml, list.levels[index].insert(Level::default()))?;
                } else {
                    list.starts[index] = part.number("val");
                    xml.skip()?;
                }
            }
        }
        Ok(list)
    }
}

/// Nothing for a format that is not known here.
fn formatted(count: u32, format: &str) -> Option<String> {
    Some(match format {
        "" | "decimal" => count.to_string(),
        "none" | "bullet" => String::new(),
        "decimalZero" => format!("{count:02}"),
        "lowerLetter" => letters(count)?,
        "upperLetter" => letters(count)?.to_uppercase(),
        "lowerRoman" => roman(count)?,
        "upperRoman" => roman(count)?.to_uppercase(),
        "ordinal" => match (count % 10, count / 10 % 10) {
            (1, tens) if tens != 1 => format!("{count}st"),
            (2, tens) if tens != 1 => format!("{count}nd"),
            (3, tens) if tens != 1 => format!("{count}rd"),
            _ => format!("{count}th"),
        },
        "cardinalText" | "ordinalText" => {
            let words = crate::document::numerals::spelt(count, format == "ordinalText")?;
            words[..1].to_uppercase() + &words[1..]
        }
        _ => return None,
    })
}

/// After z, Word counts aa, bb, cc.
fn letters(count: u32) -> Option<String> {
    let before = count.checked_sub(1).filter(|&before| before < 780)?;
    Some(char::from(b'a' + (before % 26) as u8).to_string().repeat(1 + before as usize / 26))
}

fn roman(mut count: u32) -> Option<String> {
    const VALUES: [u32; 13] = [1000, 900, 500, 400, 100, 90, 50, 40, 10, 9, 5, 4, 1];
    const SIGNS: [&str; 13] = ["m", "cm", "d", "cd", "c", "xc", "l", "xl", "x", "ix", "v", "iv", "i"];
    if !(1..4000).contains(&count) {
        return None;
    }
    let mut numeral = String::new();
    for (value, sign) in VALUES.into_iter().zip(SIGNS) {
        numeral += &sign.repeat((count / value) as usize);
        count %= value;
    }
    Some(numeral)
}
