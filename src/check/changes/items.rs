//! A version of a contract as the items that a redline can add, remove or change.
//!
//! An item is known by its words and by the names in them, and not by what it means. So a new kind of statement needs
//! nothing here, and any mixture of two versions' items can be written out as a contract.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use smol_str::{SmolStr, ToSmolStr};
use unicode_normalization::UnicodeNormalization;

use crate::automata::fingerprint;
use crate::check::Snapshot;
use crate::contract::{Amendments, Sources, Symbol};
use crate::diagnostic::Span;
use crate::syntax::ast::{Node, Statement};
use crate::syntax::lexer::{self, Kind};
use crate::wording;

/// Their names are matched as they are, since a trace spells them.
const DECLARATIONS: [&str; 4] = ["party", "action", "event", "fact"];

/// One constant, rule, period, clause, section heading, declared name or kind of calendar line.
pub struct Item {
    pub id: ItemName,
    /// Its keyword, such as `rule`, or `calendar`.
    pub kind: SmolStr,
    /// From its keyword on, without comments. A section has its heading alone.
    pub words: Vec<Word>,
    pub section: Option<ItemName>,
    /// Where it is written.
    pub span: Span,
    /// What the parties call it, such as `4.5`.
    pub label: Option<SmolStr>,
}

/// Tells an item from the others of its version.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ItemName {
    pub family: Family,
    /// All its words, if it has no name.
    pub text: SmolStr,
}

/// Names of different families do not clash.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Family {
    Constant,
    /// A rule, a period, a clause, a section, or anything else that is defined under a name.
    Provision,
    /// A party, an action, an event or a fact, with that keyword.
    Declaration(SmolStr),
    Calendar,
    Nameless,
}

#[derive(Clone)]
pub struct Word {
    /// A line break is a word only between the statements of a body.
    pub text: SmolStr,
    pub kind: Kind,
    pub is_keyword: bool,
    pub follows_space: bool,
    /// The family of the item that it names, if that is one whose name makes no difference to any trace.
    pub names: Option<Family>,
    /// The text of the holiday file that it names.
    pub holidays: Option<SmolStr>,
}

struct Reader<'r> {
    snapshot: &'r Snapshot,
    items: Vec<Item>,
}

/// The items that stand once amendments are applied, in order. The snapshot has no errors.
pub fn of(snapshot: &Snapshot) -> Vec<Item> {
    let holiday_files = &snapshot.holiday_files;
    let files = snapshot.files().map(|file| (snapshot.tree_of(file), snapshot.text_of(file))).collect();
    let sources = Sources { files, graph: &snapshot.contract.declared.imports, holiday_files };
    let amendments = Amendments::of(&sources, &mut Vec::new());
    let mut reader = Reader { snapshot, items: Vec::new() };
    for node in amendments.items(&sources) {
        match node.statement {
            Statement::Section(..) => {
                reader.read(node, node.head, None);
                let section = reader.items.last().map(|heading| heading.id.clone());
                for member in node.children().iter().filter_map(|member| amendments.in_place_of(member)) {
                    reader.read(member, member.span(), section.clone());
                }
            }
            Statement::Calendar => node.children().iter().for_each(|line| reader.read_calendar_line(line)),
            _ => reader.read(node, node.span(), None),
        }
    }
    // Imported files may repeat a declaration.
    let mut seen = FxHashSet::default();
    reader.items.retain(|item| seen.insert(item.id.clone()));
    reader.items
}

impl Reader<'_> {
    fn read(&mut self, node: &Node, span: Span, section: Option<ItemName>) {
        // These change no run.
        if let Statement::Title(_)
        | Statement::Import(_)
        | Statement::Remove(_)
        | Statement::Claim(_)
        | Statement::Scenario(_)
        | Statement::Allow(_) = node.statement
        {
            return;
        }
        let mut words = self.words(node, span);
        if node.replaces && words.first().is_some_and(|word| word.0.text == "replace") {
            words.remove(0);
        }
        let keyword = usize::from(words.first().is_some_and(|word| word.0.text == "changing"));
        let Some(kind) = words.get(keyword).map(|word| word.0.text.clone()) else { return };
        let (opening, rest) = words.split_at(keyword + 1);
        let has_definition = rest.iter().any(|word| word.0.kind == Kind::Colon);
        let is_declaration = DECLARATIONS.contains(&kind.as_str()) && (kind == "fact" || !has_definition);
        let is_list = (is_declaration && !has_definition) || kind == "once";
        // The `for each` that ends a list is about all its names.
        let has_kind = is_list && matches!(rest, [_, .., (each, _), _] if each.is_keyword && each.text == "each");
        let (rest, kind_words) = rest.split_at(rest.len() - if has_kind { 3 } else { 0 });
        for own in rest.split(|word| is_list && word.0.kind == Kind::Comma) {
            let Some((name, name_span)) = own.first() else { continue };
            let mut words: Vec<Word> = opening.iter().chain(own).chain(kind_words).map(|word| word.0.clone()).collect();
            words[opening.len()].follows_space = true;
            let declares =
                self.snapshot.contract.declared.occurrence_at(*name_span).is_some_and(|it| it.is_declaration);
            let id = match &name.names {
                _ if is_declaration => ItemName { family: Family::Declaration(kind.clone()), text: name.text.clone() },
                Some(family) if declares => ItemName { family: family.clone(), text: name.text.clone() },
                _ if kind == "terminates" => ItemName { family: Family::Nameless, text: kind.clone() },
                _ => ItemName { family: Family::Nameless, text: one_line(&words).into() },
            };
            let written_label = own.get(1).filter(|word| word.0.kind == Kind::String && !is_declaration);
            let label = written_label
                .map(|word| lexer::unquote(&word.0.text).into())
                .or_else(|| wording::clause_number(node.doc.as_ref()?));
            let span = if is_list { *name_span } else { span };
            self.items.push(Item { id, kind: kind.clone(), words, section: section.clone(), span, label });
        }
    }

    /// All the lines that list days, such as holidays, count as one, in which order does not matter.
    fn read_calendar_line(&mut self, line: &Node) {
        let words: Vec<Word> = self.words(line, line.head).into_iter().map(|word| word.0).collect();
        let Some(keyword) = words.first().map(|word| word.text.clone()) else { return };
        let is_day = |word: &Word| word.kind == Kind::Date || word.holidays.is_some();
        let lists_days = words.len() > 1 && words[1..].iter().all(|word| is_day(word) || word.kind == Kind::Comma);
        // The hours of some weekdays, and a choice from a file, stand apart from the other lines with their keyword.
        let text = match keyword.as_str() {
            "hours" => one_line(&words[..words.iter().take_while(|it| it.kind != Kind::TimeOfDay).count()]).into(),
            "holidays" | "workdays" if !lists_days => one_line(&words).into(),
            _ => keyword,
        };
        let id = ItemName { family: Family::Calendar, text };
        let position = self.items.iter().position(|item| item.id == id).unwrap_or(self.items.len());
        if position == self.items.len() {
            let kind = "calendar".into();
            self.items.push(Item { id, kind, words: words.clone(), section: None, span: line.head, label: None });
        }
        if lists_days {
            let known = &mut self.items[position].words;
            let mut days: Vec<Word> = known.drain(1..).chain(words.into_iter().skip(1)).collect();
            days.retain(|day| day.kind != Kind::Comma);
            days.sort_by(|one, other| one.text.cmp(&other.text));
            days.dedup_by(|one, other| one.says() == other.says());
            for (index, day) in days.into_iter().enumerate() {
                if index > 0 {
                    known.push(Word::plain(",", Kind::Comma, false));
                }
                known.push(Word { follows_space: true, ..day });
            }
        }
    }

    fn words(&self, node: &Node, span: Span) -> Vec<(Word, Span)> {
        let mut statement_starts = FxHashSet::default();
        let mut open = vec![node];
        while let Some(parent) = open.pop() {
            statement_starts.extend(parent.children().iter().skip(1).map(|child| child.head.start));
            open.extend(parent.children());
        }
        let mut words = Vec::new();
        let mut end = span.start;
        for token in lexer::tokens(&self.snapshot.text_of(span.file)[..span.end], span.start) {
            if matches!(token.kind, Kind::Comment | Kind::Newline | Kind::Semicolon) {
                continue;
            }
            let at = Span { file: span.file, ..token.span };
            if statement_starts.contains(&at.start) {
                words.push((Word::plain(";", Kind::Semicolon, false), at));
            }
            let text: Cow<'_, str> = match token.kind {
                Kind::Literal => token.text.split_whitespace().collect::<Vec<_>>().join(" ").into(),
                _ if token.text.is_ascii() || token.kind == Kind::String => token.text.into(),
                _ => token.text.nfc().collect::<String>().into(),
            };
            let symbol = self.symbol_at(at);
            let word = Word {
                is_keyword: token.keyword.is_some() && symbol.is_none(),
                names: symbol.and_then(family_of),
                holidays: self.snapshot.holiday_files.get(&at).map(SmolStr::from),
                ..Word::plain(&text, token.kind, at.start > end)
            };
            words.push((word, at));
            end = at.end;
        }
        words
    }

    fn symbol_at(&self, span: Span) -> Option<Symbol> {
        let occurrence = self.snapshot.contract.declared.occurrence_at(span)?;
        if occurrence.span == span { Some(occurrence.symbol) } else { None }
    }
}

fn family_of(symbol: Symbol) -> Option<Family> {
    match symbol {
        Symbol::Party(_) | Symbol::Action(_) | Symbol::Event(_) | Symbol::Fact(_) | Symbol::Value(..) => None,
        Symbol::Kind(_) | Symbol::State(..) | Symbol::Clock(..) | Symbol::Now => None,
        Symbol::Const(_) => Some(Family::Constant),
        _ => Some(Family::Provision),
    }
}

impl Word {
    fn plain(text: &str, kind: Kind, follows_space: bool) -> Word {
        Word { text: text.into(), kind, is_keyword: false, follows_space, names: None, holidays: None }
    }

    /// The item that it names, if that could have another name in another version.
    pub fn reference(&self) -> Option<ItemName> {
        Some(ItemName { family: self.names.clone()?, text: self.text.clone() })
    }

    /// Its text, or for a holiday file a name that only files with the same content have.
    pub fn says(&self) -> SmolStr {
        match &self.holidays {
            Some(content) => format!("\"{:032x}.ics\"", fingerprint(content)).to_smolstr(),
            None => self.text.clone(),
        }
    }
}

/// With a space wherever one was written.
pub fn one_line(words: &[Word]) -> String {
    let mut line = String::new();
    for word in words {
        if word.follows_space && !line.is_empty() {
            line.push(' ');
        }
        line.push_str(&word.text);
    }
    line
}
