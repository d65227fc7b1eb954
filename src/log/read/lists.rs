//! Cells that list several keys.

use std::borrow::Cow;

/// Stands before each item of a list that a reader has already taken apart.
const MARK: char = '\u{1F}';

/// A cell from which [`items`] gives just these.
pub fn exact<'a>(items: impl Iterator<Item = &'a str>) -> String {
    let mut cell = String::new();
    for item in items {
        cell.push(MARK);
        cell.extend(item.trim().chars().filter(|&character| character != MARK));
    }
    if cell.is_empty() { "[]".into() } else { cell }
}

/// What a cell says of the key at `position` in its row: the same of all, unless [`exact`] has made it.
#[inline]
pub fn part(cell: &str, position: usize) -> &str {
    match cell.as_bytes() {
        [0x1F, ..] => cell[1..].split(MARK).nth(position).unwrap_or_default(),
        _ => cell,
    }
}

/// Whether the cell can only be a list. `[12]` and `{A-1}` may be names.
#[inline]
pub fn is_plainly_list(cell: &str) -> bool {
    matches!(cell.as_bytes(), [0x1F, ..] | [b'[', b']'] | [b'[', b'\'' | b'"', .., b']'])
}

/// The items of a list as Python, JSON or PostgreSQL writes it: `['a', 'b']`, `[1,2]` or `{a,b}`. None for any other cell.
#[inline]
pub fn items(cell: &str) -> Option<Vec<Cow<'_, str>>> {
    match cell.as_bytes() {
        [0x1F, ..] => Some(cell.split(MARK).filter(|item| !item.is_empty()).map(Cow::Borrowed).collect()),
        [b'[', .., b']'] | [b'{', .., b'}'] | [b'(', b'\'', .., b')'] => bracketed(&cell[1..cell.len() - 1]),
        b"set()" => Some(Vec::new()),
        _ => None,
    }
}

fn bracketed(mut rest: &str) -> Option<Vec<Cow<'_, str>>> {
    let mut items = Vec::new();
    loop {
        rest = rest.trim_start_matches(|character: char| character == ',' || character.is_whitespace());
        let item = match rest.chars().next() {
            None => return Some(items),
            Some(quote @ ('\'' | '"')) => {
                let mut is_escaped = false;
                let length = rest[1..].find(|character| {
                    let ends = character == quote && !is_escaped;
                    is_escaped = character == '\\' && !is_escaped;
                    ends
                })?;
                let (written, after) = rest.split_at(length + 2);
                rest = after;
                unquoted(written)
            }
            Some(_) => {
                let (item, after) = rest.split_once(',').unwrap_or((rest, ""));
                rest = after;
                item.trim_end().into()
            }
        };
        if !item.is_empty() {
            items.push(item);
        }
    }
}

fn unquoted(written: &str) -> Cow<'_, str> {
    let inner = &written[1..written.len() - 1];
    if !inner.contains('\\') {
        return inner.trim().into();
    }
    serde_json::from_str::<String>(written).unwrap_or_else(|_| inner.replace("\\'", "'").replace("\\\\", "\\")).into()
}

#[cfg(test)]
mod tests {
    #[test]
    fn lists_are_read_as_their_writers_mean_them() {
        let read = |cell: &str| super::items(cell).map(|items| items.join("|"));
        for cell in ["['a', 'b c']", "[\"a\",\"b\\u0020c\"]", "[a, b c]", "{a,\"b c\"}", "('a', 'b c',)", "['a' 'b c']"]
        {
            assert_eq!(read(cell).as_deref(), Some("a|b c"), "{cell}");
        }
        assert_eq!(read(r#"['Smith, J', "O'Neil", 'd\'Arc']"#).as_deref(), Some("Smith, J|O'Neil|d'Arc"));
        assert_eq!(read(&super::exact(["[a]", "", "b,c"].into_iter())).as_deref(), Some("[a]|b,c"));
        assert_eq!([read("[]"), read("a,b"), read("['a]")], [Some(String::new()), None, None]);
    }
}
