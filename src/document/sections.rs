//! The number of each paragraph, and the references that lead to none of them.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::{SmolStr, format_smolstr};

use super::numerals::roman;
use super::opening::{Marker, Opening, Punctuation, letter};
use super::references::{Keyword, Target};
use super::{Content, Paragraph, Role};

/// How a document is numbered. It goes by the indices of the paragraphs, so it stays true when they only move.
#[derive(Debug, Default, PartialEq)]
pub struct Sections {
    /// By paragraph: `4.5(a)`, `Schedule 2`, or `1.1 of Schedule 2` if there is an earlier 1.1.
    pub numbers: Vec<Option<SmolStr>>,
    /// By [`key`]: the runs of paragraphs that have that number or one below it.
    runs: FxHashMap<SmolStr, Vec<Range<usize>>>,
    /// Each as the index of a paragraph and of one of its references.
    pub missing: Vec<(usize, usize)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Counting {
    Dotted,
    Named,
    Figures,
    Letters,
    Roman,
}

/// The markers of one level look alike.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Style {
    counting: Counting,
    is_upper_case: bool,
    punctuation: Punctuation,
}

struct Level {
    style: Style,
    /// Its place in its list. For `4.5` that is 4.
    value: u32,
    /// With the numbers of the levels above it.
    number: SmolStr,
    /// That of the heading that opened it, if one did.
    rank: Option<u8>,
    /// The Markdown list items around it, its own included.
    depth: usize,
}

/// The levels that are open at one paragraph, the outermost first.
#[derive(Default)]
struct Levels {
    open: Vec<Level>,
    part: Option<SmolStr>,
    /// Until there is some numbered sentence, a "Schedule 2" is taken for a line in the table of contents.
    has_begun: bool,
}

/// The same for all ways to write one number: `4.5(a)`, `4.05.a` and `IV.5(A)` give `4.5.a`.
pub fn key(number: &str) -> SmolStr {
    let mut key = String::new();
    for part in number.split(['.', '(', ')']).map(str::trim).filter(|part| !part.is_empty()) {
        let part = part.trim_start_matches('0');
        match roman(part) {
            Some(value) if key.is_empty() && !number.starts_with('(') => key = value.to_string(),
            _ if part.is_empty() => {}
            _ => {
                key += if key.is_empty() { "" } else { "." };
                key.extend(part.chars().map(|it| it.to_ascii_lowercase()));
            }
        }
    }
    key.into()
}

/// `4.5.a`, `4.5` and `4`.
fn with_ancestors(key: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(key), |key| key.rsplit_once('.').map(|(parent, _)| parent))
}

impl Sections {
    pub fn of(paragraphs: &[Paragraph]) -> Sections {
        let mut sections = Sections::default();
        let mut levels = Levels::default();
        let mut part_start = 0;
        for (index, paragraph) in paragraphs.iter().enumerate() {
            let later = paragraphs[index + 1..].iter().take(8).find_map(|it| it.content.opening.markers.first());
            let part = levels.part.clone();
            let number = levels.enter(&paragraph.content, later);
            if levels.part != part {
                part_start = index;
            }
            let own_key = number.as_deref().map(key);
            let earlier = own_key.as_ref().and_then(|key| sections.runs.get(key));
            let is_repeated = earlier.is_some_and(|runs| runs[0].start < part_start);
            let keys = own_key.iter().flat_map(|key| with_ancestors(key)).map(SmolStr::from);
            for key in keys.chain(levels.part.as_deref().map(key)) {
                let runs = sections.runs.entry(key).or_default();
                match runs.last_mut() {
                    Some(run) if run.end == index && (index != part_start) => run.end += 1,
                    _ => runs.push(index..index + 1),
                }
            }
            sections.numbers.push(match (number, &levels.part) {
                (Some(number), Some(part)) if is_repeated => Some(format_smolstr!("{number} of {part}")),
                (number, part) => number.or(part.clone()),
            });
        }
        sections.missing = sections.missing_references(paragraphs);
        sections
    }

    /// The paragraphs of the section called `name`. Of several, it is the last that starts before the paragraph `near`.
    pub fn named(&self, name: &str, near: usize) -> Option<Range<usize>> {
        let (number, part) = name.split_once(" of ").map_or((name, None), |(number, part)| (number, Some(key(part))));
        let all = self.runs.get(&key(number))?;
        let is_in_part = |run: &&Range<usize>| match &part {
            Some(part) => self.runs.get(part).is_some_and(|runs| runs.iter().any(|it| it.contains(&run.start))),
            None => !self.numbers[run.start].as_ref().is_some_and(|number| number.contains(" of ")),
        };
        let mut fitting = all.iter().filter(is_in_part);
        fitting.clone().rfind(|run| run.start < near).or(fitting.next()).cloned()
    }

    fn missing_references(&self, paragraphs: &[Paragraph]) -> Vec<(usize, usize)> {
        let Some(highest) = self.runs.keys().filter_map(|key| key.parse::<u32>().ok()).max() else { return Vec::new() };
        let contents = || paragraphs.iter().map(|paragraph| &*paragraph.content);
        let own_names: FxHashSet<&SmolStr> = contents().flat_map(|content| &content.own_names).collect();
        let is_own = |target: &Target| match target {
            Target::Own => true,
            Target::Other => false,
            Target::Called(name) => own_names.contains(name),
        };
        // "Section 83(b) of the Code" is later called just "Section 83(b)".
        let mut foreign = FxHashSet::default();
        let mut foreign_keywords = Vec::new();
        let mut own_keywords = [0; 4];
        for content in contents() {
            for reference in &content.references {
                let stem = key(content.text[reference.range.clone()].split('(').next().unwrap_or_default());
                if !is_own(&reference.target) {
                    foreign.insert(stem);
                    foreign_keywords.push(reference.keyword);
                } else if self.runs.contains_key(&stem) {
                    own_keywords[reference.keyword as usize] += 1;
                }
            }
        }
        let has_articles =
            contents().any(|it| it.text.get(..7).is_some_and(|word| word.eq_ignore_ascii_case("article")));
        // A schedule may have paragraphs, and speak of the clauses of its agreement.
        let usual = own_keywords.into_iter().max().unwrap_or(0);
        foreign_keywords.sort_by_key(|&keyword| keyword as usize);
        foreign_keywords.dedup();
        foreign_keywords.retain(|&keyword| match keyword {
            Keyword::Article => !has_articles,
            _ => 3 * own_keywords[keyword as usize] + 3 < usual,
        });
        let mut in_cells = FxHashSet::default();
        for content in contents().filter(|content| matches!(content.role, Role::Row { .. })) {
            for marker in content.text.split(['\t', '\n']).flat_map(|cell| Opening::of(cell).markers) {
                if let Marker::Dotted(number) | Marker::Named(number) | Marker::Item(number, _) = marker {
                    in_cells.insert(key(&number));
                }
            }
        }
        let mut settled: FxHashMap<&str, bool> = FxHashMap::default();
        let mut missing = Vec::new();
        for (paragraph, content) in contents().enumerate() {
            for (index, reference) in content.references.iter().enumerate() {
                if !is_own(&reference.target) || foreign_keywords.contains(&reference.keyword) {
                    continue;
                }
                let number = &content.text[reference.range.clone()];
                let is_missing = *settled.entry(number).or_insert_with(|| {
                    let stem = key(number.split('(').next().unwrap_or_default());
                    let top = stem.split('.').next().unwrap_or_default().parse::<u32>();
                    let is_statute = number.contains('-') || !top.is_ok_and(|top| top < 100 || top <= highest + 20);
                    let is_borrowed = foreign.contains(&stem) && !self.runs.contains_key(&stem);
                    !is_statute && !is_borrowed && !in_cells.contains(&stem) && !self.has(number, paragraphs)
                });
                if is_missing {
                    missing.push((paragraph, index));
                }
            }
        }
        missing
    }

    /// A number also exists if its last levels stand inside the sentences of a section, as "(a)" and "(ii)" often do.
    fn has(&self, number: &str, paragraphs: &[Paragraph]) -> bool {
        let whole = key(number);
        let Some((known, runs)) = with_ancestors(&whole).find_map(|key| Some((key, self.runs.get(key)?))) else {
            // Under "Article II" the sections may be numbered from 1 again.
            let is_suffix = |key: &SmolStr| key.split_once('.').is_some_and(|(_, rest)| rest == whole);
            let has_roman = self
                .numbers
                .iter()
                .flatten()
                .any(|number| number.starts_with(char::is_alphabetic) && number.contains('.'));
            return has_roman && self.runs.keys().any(is_suffix);
        };
        let lower: Vec<&str> = whole[known.len()..].split('.').skip(1).collect();
        // Markdown shows figures at every level of a list, where the text may speak of letters.
        if let [only] = lower[..]
            && letter(only).is_some_and(|place| self.runs.contains_key(&*format!("{known}.{place}")))
        {
            return true;
        }
        let texts = || runs.iter().flat_map(|run| &paragraphs[run.clone()]).map(|it| &it.content.text);
        let is_inline = |item: &&str| {
            let forms = [format!("({item})"), format!("({})", item.to_uppercase()), format!("{known}.{item} ")];
            texts().any(|text| {
                forms.iter().flat_map(|form| text.match_indices(form.as_str())).any(|(at, form)| {
                    let before = text[..at].trim_end();
                    let is_apart = at == 0 || before.len() < at;
                    // The "(7)" of "seven (7) days" is no section 2.7.
                    let is_item = number.contains(form) || letter(item).or(roman(item)).is_some();
                    is_apart && if form.starts_with('(') { is_item } else { before.ends_with(['.', ':']) }
                })
            })
        };
        lower.iter().all(is_inline)
    }
}

impl Levels {
    /// Moves on to a paragraph, and gives its number. `later` is the next marker after it.
    fn enter(&mut self, content: &Content, later: Option<&Marker>) -> Option<SmolStr> {
        let rank = if let Role::Heading(rank) = content.role { Some(rank) } else { None };
        let depth = content.depth;
        let item = content.item.as_ref().and_then(|item| item.number);
        let item = item.map(|(number, punctuation)| Marker::Item(format_smolstr!("{number}"), punctuation));
        // A level inside a list item ends with that item.
        let kept_depth = depth - usize::from(content.item.is_some());
        if let Some(first) = self.open.iter().position(|level| level.depth > kept_depth + 1) {
            self.open.truncate(first);
        }
        let mut is_numbered = false;
        for marker in item.iter().chain(&content.opening.markers) {
            is_numbered |= match (marker, content.role) {
                (Marker::Item(..) | Marker::Part(_), Role::Row { .. }) => false,
                _ => self.take(marker, later, rank, depth),
            };
        }
        self.has_begun |= !self.open.is_empty() && content.text.len() > 60 && content.text.ends_with('.');
        if is_numbered {
            return self.open.last().map(|level| level.number.clone());
        }
        if let Some(rank) = rank {
            self.open.truncate(self.open.iter().take_while(|it| it.rank.is_some_and(|outer| outer < rank)).count());
        }
        // Words after a list of (a), (b) may go on with its last item or end the sentence around it.
        let holds_it = |level: &&Level| match level.style.counting {
            _ if level.depth > 0 && level.depth <= depth => true,
            _ if level.rank.is_some() => true,
            Counting::Dotted | Counting::Named => true,
            Counting::Figures => level.style.punctuation == Punctuation::Dot && self.open[0].number == level.number,
            Counting::Letters | Counting::Roman => false,
        };
        self.open.iter().rfind(holds_it).map(|level| level.number.clone())
    }

    /// Says whether the marker numbers its paragraph.
    fn take(&mut self, marker: &Marker, later: Option<&Marker>, rank: Option<u8>, depth: usize) -> bool {
        let (token, punctuation) = match marker {
            Marker::Part(name) => {
                if self.has_begun || (rank.is_some() && !self.open.is_empty()) {
                    self.part = Some(name.clone());
                    self.open.clear();
                }
                return false;
            }
            Marker::Dotted(number) | Marker::Named(number) => {
                let first = number.split('.').next().unwrap_or_default();
                let value = first.parse().ok().or(roman(first)).unwrap_or(0);
                let counting = if number.contains('.') { Counting::Dotted } else { Counting::Named };
                let style = Style { counting, is_upper_case: false, punctuation: Punctuation::None };
                let own_key = key(number);
                self.open.retain(|outer| with_ancestors(&own_key).skip(1).any(|it| it == key(&outer.number)));
                self.open.push(Level { style, value, number: number.clone(), rank, depth });
                return true;
            }
            Marker::Item(token, punctuation) => (token, *punctuation),
        };
        let (style, value) = self.style_of(token, punctuation, later);
        let is_next_section = style.counting == Counting::Figures
            && matches!(punctuation, Punctuation::Dot | Punctuation::None)
            && self.open.first().map_or(value == 1, |top| top.value + 1 == value);
        if punctuation == Punctuation::None && rank.is_none() && !is_next_section {
            return false;
        }
        let kept = self.levels_above(style, value, rank, depth, is_next_section);
        self.open.truncate(kept);
        let is_plain = matches!(punctuation, Punctuation::Dot | Punctuation::None);
        let number = match self.open.last() {
            None if punctuation != Punctuation::Brackets => token.clone(),
            None => format_smolstr!("({token})"),
            Some(parent) if style.counting == Counting::Figures && is_plain && !parent.number.ends_with(')') => {
                format_smolstr!("{}.{token}", parent.number)
            }
            Some(parent) => format_smolstr!("{}({token})", parent.number),
        };
        self.open.push(Level { style, value, number, rank, depth });
        true
    }

    /// "(i)" is a letter after "(h)", unless "(ii)" follows.
    fn style_of(&self, token: &str, punctuation: Punctuation, later: Option<&Marker>) -> (Style, u32) {
        let is_upper_case = token.starts_with(char::is_uppercase);
        let punctuation = if punctuation == Punctuation::None { Punctuation::Dot } else { punctuation };
        let style = |counting| Style { counting, is_upper_case, punctuation };
        if token.starts_with(|first: char| first.is_ascii_digit()) {
            let value = token.trim_end_matches(char::is_alphabetic).parse().unwrap_or(0);
            return (style(Counting::Figures), value);
        }
        let continued = |counting, value: u32| {
            self.open.iter().rposition(|level| level.style == style(counting) && level.value + 1 == value)
        };
        match (letter(token), roman(token)) {
            (Some(place), Some(value)) => {
                let opens_list = value == 1 && matches!(later, Some(Marker::Item(next, _)) if roman(next) == Some(2));
                let is_letter = match (continued(Counting::Letters, place), continued(Counting::Roman, value)) {
                    (None, None) => value != 1 && token.len() == 1,
                    (as_letter, as_roman) => as_letter > as_roman && !opens_list,
                };
                if is_letter { (style(Counting::Letters), place) } else { (style(Counting::Roman), value) }
            }
            (Some(place), None) => (style(Counting::Letters), place),
            (None, value) => (style(Counting::Roman), value.unwrap_or(0)),
        }
    }

    /// How many of the open levels stay open above a new item.
    fn levels_above(&self, style: Style, value: u32, rank: Option<u8>, depth: usize, is_next_section: bool) -> usize {
        let is_section = style.counting == Counting::Figures && style.punctuation == Punctuation::Dot;
        if let Some(rank) = rank {
            let outer = self.open.iter().take_while(|it| it.rank.is_some_and(|outer| outer < rank)).count();
            if outer > 0 || is_section || style.punctuation == Punctuation::Dot {
                let follows_sibling = self.open.get(outer).is_some_and(|it| it.style == style && it.value + 1 == value);
                let is_nested = !is_section || value == 1 || follows_sibling;
                return if is_nested { outer } else { 0 };
            }
        }
        // Whatever a list item holds is below that item.
        let floor = self.open.iter().rposition(|level| level.depth > 0 && level.depth < depth).map_or(0, |at| at + 1);
        let alike = || (floor..self.open.len()).rev().filter(|&at| self.open[at].style == style);
        if let Some(previous) = alike().find(|&at| self.open[at].value + 1 == value) {
            return previous;
        }
        if is_next_section && floor == 0 && value > 1 {
            return 0;
        }
        if let Some(sibling) = alike().find(|&at| self.open[at].rank.is_none()) {
            return sibling;
        }
        let is_under_section = self
            .open
            .first()
            .is_some_and(|top| top.rank.is_some() || matches!(top.style.counting, Counting::Dotted | Counting::Named));
        let is_after_recitals = self.open.first().is_some_and(|top| top.style.punctuation == Punctuation::Brackets);
        let starts_anew = if is_section {
            value > 1 || !is_under_section
        } else {
            is_after_recitals && style.is_upper_case && style.counting == Counting::Letters
        };
        if starts_anew && floor == 0 { 0 } else { self.open.len().min(MOST_LEVELS) }
    }
}

/// Keeps the numbers of a hostile document short.
const MOST_LEVELS: usize = 12;
