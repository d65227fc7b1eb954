//! The components of an iCalendar file (RFC 5545) and their properties, with no regard to what they mean.

/// A `VEVENT`, or one `STANDARD` or `DAYLIGHT` part of a `VTIMEZONE`.
pub struct Component {
    pub line: usize,
    properties: Vec<Property>,
}

pub struct Property {
    /// In capitals.
    name: String,
    parameters: String,
    pub value: String,
}

#[derive(Default)]
pub struct File {
    pub events: Vec<Component>,
    /// Each `VTIMEZONE` by its `TZID`, with its parts.
    pub zones: Vec<(String, Vec<Component>)>,
}

impl File {
    pub fn parse(text: &str) -> Result<File, String> {
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        if !text.trim_start().get(..15).is_some_and(|start| start.eq_ignore_ascii_case("BEGIN:VCALENDAR")) {
            return Err("it is not an iCalendar file, which begins with `BEGIN:VCALENDAR`".to_owned());
        }
        let mut file = File::default();
        let mut open: Vec<(String, Component)> = Vec::new();
        let mut zone_parts = Vec::new();
        let mut next_line = 1;
        for content in vparser::Parser::new(&text) {
            let line = next_line;
            next_line += 1 + content.raw().matches('\n').count();
            let name = content.name().trim().to_ascii_uppercase();
            let value = content.value().trim().to_owned();
            match name.as_str() {
                "" => {}
                _ if !content.raw().contains(':') => {
                    return Err(format!("line {line} is not of the form `NAME:value`"));
                }
                "BEGIN" => open.push((value.to_ascii_uppercase(), Component { line, properties: Vec::new() })),
                "END" => {
                    let Some((kind, component)) = open.pop_if(|(kind, _)| kind.eq_ignore_ascii_case(&value)) else {
                        return Err(format!("the `END` on line {line} does not match the `BEGIN` before it"));
                    };
                    match kind.as_str() {
                        "VEVENT" => file.events.push(component),
                        "STANDARD" | "DAYLIGHT" => zone_parts.push(component),
                        "VTIMEZONE" => file.zones.push((component.text("TZID"), std::mem::take(&mut zone_parts))),
                        _ => {}
                    }
                }
                _ => {
                    if let Some((_, component)) = open.last_mut() {
                        component.properties.push(Property { name, parameters: content.params().into_owned(), value });
                    }
                }
            }
        }
        match open.last() {
            Some((kind, _)) => Err(format!("it is cut short: there is no `END:{}`", kind.escape_debug())),
            None => Ok(file),
        }
    }
}

impl Component {
    pub fn all(&self, name: &'static str) -> impl Iterator<Item = &Property> {
        self.properties.iter().filter(move |property| property.name == name)
    }

    pub fn first(&self, name: &'static str) -> Option<&Property> {
        self.all(name).next()
    }

    pub fn value(&self, name: &'static str) -> Option<&str> {
        self.first(name).map(|property| property.value.as_str())
    }

    pub fn has(&self, name: &'static str, value: &str) -> bool {
        self.value(name).is_some_and(|own| own.eq_ignore_ascii_case(value))
    }

    /// Empty if there is no such property.
    pub fn text(&self, name: &'static str) -> String {
        self.first(name).map(Property::text).unwrap_or_default()
    }
}

impl Property {
    pub fn parameter(&self, name: &str) -> Option<&str> {
        let found = vparser::ParamIter::new(&self.parameters).find(|it| it.name().eq_ignore_ascii_case(name))?;
        Some(found.value().trim_matches('"'))
    }

    /// The value without its escapes.
    pub fn text(&self) -> String {
        let mut text = String::with_capacity(self.value.len());
        let mut characters = self.value.chars();
        while let Some(character) = characters.next() {
            match character {
                '\\' => text.extend(characters.next().map(|it| if matches!(it, 'n' | 'N') { '\n' } else { it })),
                _ => text.push(character),
            }
        }
        text
    }
}
