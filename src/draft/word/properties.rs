//! The properties of paragraphs and runs that change what a reader sees, and the styles that hand them down.

use rustc_hash::FxHashMap;

use super::xml::{Outcome, Xml};

/// Whether tracked changes are accepted or rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Changes {
    Accepted,
    Rejected,
}

/// Each is unset where a style decides it.
#[derive(Clone, Copy, Default)]
pub struct RunProperties {
    pub is_bold: Option<bool>,
    pub is_hidden: Option<bool>,
    pub is_struck: Option<bool>,
    /// For the mark of a paragraph: whether it is part of a tracked change, and whether that takes it away.
    pub is_tracked: bool,
    pub is_removed: bool,
}

#[derive(Clone, Default)]
pub struct ParagraphProperties {
    pub style: Option<String>,
    pub list: Option<u32>,
    pub level: Option<u32>,
    /// From 0. The value 9 stands for body text.
    pub outline_level: Option<u32>,
    /// In a style, those of its text. In a paragraph, those of the mark that ends it.
    pub run: RunProperties,
    pub is_tracked: bool,
    /// Whether its mark is a section break.
    pub ends_section: bool,
}

/// A style, with all that it inherits.
#[derive(Clone, Default)]
pub struct Style {
    /// In lower case. Word keeps the names of its own styles in English.
    pub name: String,
    /// Its `style` is the one that it has its list from.
    pub properties: ParagraphProperties,
}

#[derive(Default)]
pub struct Styles {
    by_id: FxHashMap<String, Style>,
    /// That of a paragraph that names none.
    default: Style,
}

impl Changes {
    /// For the name of an element that marks a tracked change: whether what it marks is left out.
    pub fn removes(self, name: &str) -> Option<bool> {
        match name {
            "ins" | "moveTo" | "cellIns" => Some(self == Changes::Rejected),
            "del" | "moveFrom" | "cellDel" => Some(self == Changes::Accepted),
            _ => None,
        }
    }
}

impl RunProperties {
    pub fn read(xml: &mut Xml<'_>, changes: Changes, styles: &Styles) -> Outcome<RunProperties> {
        let mut own = RunProperties::default();
        let mut inherited = RunProperties::default();
        while let Some(child) = xml.child()? {
            match child.name() {
                "b" => own.is_bold = Some(child.is_on()),
                "vanish" => own.is_hidden = Some(child.is_on()),
                "strike" | "dstrike" => own.is_struck = Some(child.is_on() || own.is_struck == Some(true)),
                "rStyle" => {
                    inherited =
                        child.value().and_then(|id| styles.by_id.get(&id)).map_or(inherited, |it| it.properties.run)
                }
                "rPrChange" if changes == Changes::Rejected => {
                    while xml.child()?.is_some() {
                        let earlier = RunProperties::read(xml, changes, styles)?;
                        own = RunProperties { is_tracked: own.is_tracked, is_removed: own.is_removed, ..earlier };
                        inherited = RunProperties::default();
                    }
                    continue;
                }
                name => {
                    own.is_tracked |= changes.removes(name).is_some();
                    own.is_removed |= changes.removes(name) == Some(true);
                }
            }
            xml.skip()?;
        }
        Ok(own.over(inherited))
    }

    pub fn over(self, inherited: RunProperties) -> RunProperties {
        RunProperties {
            is_bold: self.is_bold.or(inherited.is_bold),
            is_hidden: self.is_hidden.or(inherited.is_hidden),
            is_struck: self.is_struck.or(inherited.is_struck),
            ..self
        }
    }
}

impl ParagraphProperties {
    pub fn read(xml: &mut Xml<'_>, changes: Changes, styles: &Styles) -> Outcome<ParagraphProperties> {
        let mut own = ParagraphProperties::default();
        while let Some(child) = xml.child()? {
            match child.name() {
                "rPr" => own.run = RunProperties::read(xml, changes, styles)?,
                "numPr" => xml.each_child(|part| match part.name() {
                    "numId" => own.list = part.number("val"),
                    "ilvl" => own.level = part.number("val"),
                    "ins" if changes == Changes::Rejected => own.list = None,
                    _ => {}
                })?,
                "pPrChange" if changes == Changes::Rejected => {
                    while xml.child()?.is_some() {
                        let earlier = ParagraphProperties::read(xml, changes, styles)?;
                        own = ParagraphProperties {
                            run: own.run,
                            ends_section: own.ends_section,
                            is_tracked: true,
                            ..earlier
                        };
                    }
                }
                name => {
                    match name {
                        "pStyle" => own.style = child.value(),
                        "outlineLvl" => own.outline_level = child.number("val"),
                        "pPrChange" => own.is_tracked = true,
                        "sectPr" => own.ends_section = true,
                        _ => {}
                    }
                    xml.skip()?;
                }
            }
        }
        Ok(own)
    }
}

impl Styles {
    pub fn read(text: &str, changes: Changes) -> Outcome<Styles> {
        /// Ends a circle of styles that are based on one another.
        const MOST_ANCESTORS: usize = 32;
        let none = Styles::default();
        let mut written: FxHashMap<String, (Style, Option<String>)> = FxHashMap::default();
        let mut default = None;
        let mut xml = Xml::open(text)?;
        while let Some(element) = xml.child()? {
            let Some(id) = element.attribute("styleId") else {
                xml.skip()?;
                continue;
            };
            let is_default = element.attribute("default").is_some_and(|it| it == "1" || it == "true");
            if is_default && element.attribute("type").is_some_and(|kind| kind == "paragraph") {
                default = Some(id.clone());
            }
            let mut style = Style::default();
            let mut parent = None;
            let mut run = RunProperties::default();
            while let Some(child) = xml.child()? {
                match child.name() {
                    "pPr" => style.properties = ParagraphProperties::read(&mut xml, changes, &none)?,
                    "rPr" => run = RunProperties::read(&mut xml, changes, &none)?,
                    name => {
                        match name {
                            "name" => style.name = child.value().unwrap_or_default().to_lowercase(),
                            "basedOn" => parent = child.value(),
                            _ => {}
                        }
                        xml.skip()?;
                    }
                }
            }
            let heading = style.name.strip_prefix("heading ").and_then(|rank| rank.parse::<u32>().ok()?.checked_sub(1));
            let own = &mut style.properties;
            own.run = run;
            own.outline_level = own.outline_level.or(heading);
            own.style = own.list.map(|_| id.clone());
            written.insert(id, (style, parent));
        }
        let mut by_id = FxHashMap::default();
        for (id, (style, parent)) in &written {
            let mut style = style.clone();
            let ancestors =
                std::iter::successors(parent.as_ref().and_then(|id| written.get(id)), |it| written.get(it.1.as_ref()?));
            for (ancestor, _) in ancestors.take(MOST_ANCESTORS) {
                let (own, inherited) = (&mut style.properties, &ancestor.properties);
                own.style = own.style.take().or_else(|| inherited.style.clone());
                own.list = own.list.or(inherited.list);
                own.level = own.level.or(inherited.level);
                own.outline_level = own.outline_level.or(inherited.outline_level);
                own.run = own.run.over(inherited.run);
            }
            by_id.insert(id.clone(), style);
        }
        Ok(Styles { default: default.and_then(|id| by_id.get(&id).cloned()).unwrap_or_default(), by_id })
    }

    pub fn named(&self, id: Option<&str>) -> &Style {
        id.and_then(|id| self.by_id.get(id)).unwrap_or(&self.default)
    }
}
