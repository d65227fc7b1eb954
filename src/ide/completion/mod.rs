//! What can be typed at the cursor: the parser's expected set, filled in and narrowed by the declarations.

mod keywords;
mod snippets;
#[cfg(test)]
mod tests;

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use super::nouns::{self, Noun};
use super::{names, passages, tree};
use crate::automata::{Event, FactId, KindId, Trigger};
use crate::check::Snapshot;
use crate::contract::{FactValues, Symbol, key_text};
use crate::diagnostic::{FileId, Span};
use crate::syntax::ast::Scope;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{self, Kind, Token};
use crate::syntax::literal::{QUALIFIERS, UNIT_WORDS};
use crate::syntax::{Role, probe};
use crate::{calendar, source};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    pub label: SmolStr,
    pub category: Category,
    pub detail: Option<String>,
    pub doc: Option<SmolStr>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    Name(Noun),
    Keyword,
    Unit,
    /// The text to insert, with `${1:placeholders}` and a tab for each indentation.
    Snippet(&'static str),
}

const CALENDAR_UNITS: [&str; 7] =
    ["business days", "business hours", "calendar days", "month", "months", "year", "years"];

impl Completion {
    fn plain(label: &str, category: Category) -> Completion {
        Completion { label: label.into(), category, detail: None, doc: None }
    }

    fn keyword(label: &str, keyword: Keyword) -> Completion {
        Completion { doc: Some(keyword.description().into()), ..Completion::plain(label, Category::Keyword) }
    }
}

/// The part of a word that is typed already, and what could stand in its place, likeliest first.
pub fn find(snapshot: &Snapshot, offset: usize) -> (Span, Vec<Completion>) {
    if !snapshot.is_in_rules(offset) {
        return (Span::empty(offset), Vec::new());
    }
    let line = &snapshot.text[source::line_start(&snapshot.text, offset)..offset];
    if line.trim_end().ends_with("// not modelled:") {
        return (Span::empty(offset), limits_of_passage(snapshot, offset, false));
    }
    let start = tree::path_before(&snapshot.file.items, offset).last().map_or(0, |node| node.head.start);
    let scope = tree::scope_at(snapshot, offset);
    if let Some(typed) = zone_being_named(&snapshot.text[..offset], start).filter(|_| scope == Scope::Calendar) {
        let zones = calendar::zones_of_places().map(|zone| Completion::plain(zone, Category::Name(Noun::Value)));
        return (typed, zones.collect());
    }
    let Some(mut before) = probe::statement_before(&snapshot.text[..offset], start, scope) else {
        return (Span::empty(offset), vec![]);
    };
    let (typed, follows_number) = take_typed(&mut before, offset);
    if let Some(qualifier) = qualifier_before(&before, typed) {
        return (typed, unfinished(snapshot, typed, qualified_units(qualifier)));
    }
    let mut found = if follows_number { units(snapshot, &before, scope, offset) } else { Vec::new() };
    // Nothing but a unit can follow a number without a space, or stand in the place of one.
    let is_in_literal = before.last().is_some_and(|last| last.kind == Kind::Literal && last.span.end >= typed.start);
    if follows_number && is_in_literal {
        return (typed, unfinished(snapshot, typed, found));
    }
    let expected = probe::expected_after(&before, scope);
    let (keywords, is_complete) = keywords::offered(snapshot, expected, &before, offset);
    let takes_date = before.last().is_some_and(|last| last.is(Keyword::By) || last.is(Keyword::Until));
    if takes_date {
        found.extend(limits_of_passage(snapshot, offset, true));
    }
    if is_complete && expected.has_role(Role::Duration) {
        found.extend(limits_of_passage(snapshot, offset, false));
    }
    let mut seen = FxHashSet::default();
    for role in expected.roles().filter(|&role| role != Role::NewName && is_complete) {
        let (nouns, owner) = nouns::in_role(snapshot, role, &before, offset);
        for noun in nouns.into_iter().filter(|&noun| noun != Noun::Clock || expected.has_role(Role::Clock)) {
            let mut named = named(snapshot, noun, owner, &before, offset);
            if noun == Noun::Fact {
                named.retain(|fact| fits_fact(snapshot, &fact.label, role, &before));
            }
            let named = named.into_iter();
            found.extend(named.filter(|completion| seen.insert(completion.label.clone())));
        }
    }
    if expected.has_role(Role::Key) {
        found.extend(keys(snapshot, &before, offset));
    }
    found.extend(keywords);
    if before.is_empty() && ends_the_line(&snapshot.text, typed.start) {
        for &(home, label, detail, text) in snippets::SNIPPETS {
            let keyword = label.split(' ').next().and_then(Keyword::from_word);
            if home == scope || keyword.is_some_and(|keyword| expected.has_keyword(keyword)) {
                let snippet = Completion::plain(label, Category::Snippet(text));
                found.push(Completion { detail: Some(detail.into()), ..snippet });
            }
        }
    }
    (typed, found)
}

/// Only a date can be a trigger, and no test reads one. A step gives the facts of its own kind, and `given` the others.
fn fits_fact(snapshot: &Snapshot, name: &str, role: Role, before: &[Token<'_>]) -> bool {
    let declared = &snapshot.contract.declared;
    let Some(index) = declared.facts.find(name) else { return role != Role::Trigger };
    let is_date = matches!(declared.fact_values[index], FactValues::Date);
    match role {
        Role::Trigger => is_date,
        Role::Fact => declared.kind_of_fact(FactId(index as u32)) == kind_of_step(snapshot, before),
        _ => !is_date,
    }
}

/// The kind of the event that stands before the first parenthesis.
fn kind_of_step(snapshot: &Snapshot, before: &[Token<'_>]) -> Option<KindId> {
    let declared = &snapshot.contract.declared;
    let [.., previous, name] = before[..before.iter().position(|token| token.kind == Kind::OpenParen)?] else {
        return None;
    };
    let name = names::normalised(name.text);
    let kinds = &declared.event_kinds;
    if previous.kind == Kind::Dot {
        kinds.of_actions[declared.actions.find(&name)?]
    } else {
        kinds.of_events[declared.events.find(&name)?]
    }
}

/// The keys of that kind which the scenario at `offset` has used.
fn keys(snapshot: &Snapshot, before: &[Token<'_>], offset: usize) -> Vec<Completion> {
    let kind = kind_of_step(snapshot, before);
    let scenarios = snapshot.contract.declared.scenarios.iter();
    let scenario = scenarios.filter(|it| it.name.span.file == FileId::MAIN).rfind(|it| it.name.span.start < offset);
    let instances = scenario.into_iter().flat_map(|scenario| &scenario.written.trace.start.instances);
    instances
        .filter(|named| Some(named.kind) == kind)
        .map(|named| Completion::plain(&key_text(&named.key), Category::Name(Noun::Value)))
        .collect()
}

fn limits_of_passage(snapshot: &Snapshot, offset: usize, wants_dates: bool) -> Vec<Completion> {
    let limits = passages::limits_at(snapshot, offset, wants_dates).into_iter();
    let completion = |(literal, words): (String, String)| Completion {
        detail: Some(words),
        ..Completion::plain(&literal, Category::Name(Noun::Const))
    };
    limits.map(completion).collect()
}

/// Whether a whole statement could be written at `offset`: no other goes on after it on its line.
fn ends_the_line(text: &str, offset: usize) -> bool {
    let mut rest = lexer::tokens(text, offset).skip_while(|token| token.span.start == offset && token.kind.is_word());
    rest.next()
        .is_none_or(|next| matches!(next.kind, Kind::Newline | Kind::Comment | Kind::Semicolon | Kind::CloseBrace))
}

/// Offers nothing once a unit is typed in full, since the statement may end there, and an editor that shows a list
/// takes the next Enter for a choice from it.
fn unfinished(snapshot: &Snapshot, typed: Span, units: Vec<Completion>) -> Vec<Completion> {
    if units.iter().any(|unit| unit.label == snapshot.source(typed)) { Vec::new() } else { units }
}

/// `business` or `calendar`, if a number and that word come just before what is typed.
fn qualifier_before<'s>(before: &[Token<'s>], typed: Span) -> Option<&'s str> {
    let word = match before {
        [.., number, word] if number.kind == Kind::Literal && word.kind.is_word() => word.text,
        // With a unit that it knows, the lexer takes all three words as one literal.
        [.., literal] if literal.kind == Kind::Literal && literal.span.end == typed.end => {
            literal.text[..typed.start - literal.span.start].split_whitespace().next_back()?
        }
        _ => return None,
    };
    if QUALIFIERS.contains(&word) { Some(word) } else { None }
}

fn qualified_units(qualifier: &str) -> Vec<Completion> {
    let units = if qualifier == "calendar" { ["days", "weeks", "months"] } else { ["days", "hours", "minutes"] };
    units.map(|unit| Completion::plain(unit, Category::Unit)).into()
}

/// What follows the opening quote, if `text` ends inside the name of the `zone` statement at `start`.
fn zone_being_named(text: &str, start: usize) -> Option<Span> {
    let mut tokens = lexer::tokens(text, start);
    tokens.next().filter(|first| first.is(Keyword::Zone))?;
    let name = tokens.next().filter(|name| name.kind == Kind::OpenString && name.span.end == text.len())?;
    Some(Span::new(name.span.start + name.text.chars().next()?.len_utf8(), text.len()))
}

/// Takes away the word that ends at the cursor, and says whether a number without a unit comes before it.
fn take_typed(before: &mut Vec<Token<'_>>, offset: usize) -> (Span, bool) {
    if let Some(literal) = before.last().filter(|last| last.kind == Kind::Literal && last.span.end == offset) {
        let unit = literal.text.len() - literal.text.trim_end_matches(char::is_alphabetic).len();
        return (Span::new(offset - unit, offset), true);
    }
    let word = before.pop_if(|last| last.kind.is_word() && last.span.end == offset);
    let is_bare =
        |last: &Token<'_>| last.kind == Kind::Literal && last.text.ends_with(|end: char| end.is_ascii_digit());
    (word.map_or(Span::empty(offset), |word| word.span), before.last().is_some_and(is_bare))
}

/// The number being typed has no unit yet, so it has no say in whether the contract uses them.
fn takes_units(snapshot: &Snapshot, offset: usize) -> bool {
    let literals = || lexer::tokens(&snapshot.text, 0).filter(|token| token.kind == Kind::Literal && token.text != "0");
    let typed = literals().take_while(|literal| literal.span.start < offset).last();
    let mut others = literals().filter(|&literal| Some(literal) != typed).peekable();
    others.peek().is_none() || others.any(|literal| literal.text.ends_with(char::is_alphabetic))
}

/// For the number that ends `before`.
fn units(snapshot: &Snapshot, before: &[Token<'_>], scope: Scope, offset: usize) -> Vec<Completion> {
    let before = &before[..before.len() - 1];
    let expected = probe::expected_after(before, scope);
    let follows_trigger = expected.has_keyword(Keyword::Or) && expected.has_keyword(Keyword::If);
    if follows_trigger {
        return vec![Completion::keyword("times", Keyword::Times)];
    }
    let is_value = expected.roles().any(|role| nouns::in_role(snapshot, role, before, offset).0 == [Noun::Value]);
    if is_value || !takes_units(snapshot, offset) {
        return Vec::new();
    }
    let calendar_units = CALENDAR_UNITS.into_iter().filter(|_| expected.has_role(Role::Duration));
    UNIT_WORDS
        .iter()
        .map(|unit| unit.0)
        .chain(calendar_units)
        .map(|unit| Completion::plain(unit, Category::Unit))
        .collect()
}

fn named(
    snapshot: &Snapshot,
    noun: Noun,
    owner: Option<Symbol>,
    before: &[Token<'_>],
    offset: usize,
) -> Vec<Completion> {
    let contract = &snapshot.contract;
    let completion = |label, detail: Option<String>, doc| Completion {
        label,
        category: Category::Name(noun),
        detail: detail.or(Some(noun.word().into())),
        doc,
    };
    let mut declared = names::declared(snapshot, noun, owner);
    // What this party does elsewhere in the contract comes first.
    let mut parties = before.iter().rev().take(3).filter(|token| token.kind == Kind::Name);
    let party = parties.next().and_then(|party| contract.declared.parties.find(&names::normalised(party.text)));
    declared.sort_by_key(|(symbol, _)| match (*symbol, party) {
        (Symbol::Action(action), Some(party)) => {
            contract.network.listeners(Trigger::Event(Event::new(party as u32, action as u32))).is_empty()
        }
        _ => false,
    });
    let mut found = Vec::new();
    for (symbol, name) in declared {
        let detail = match symbol {
            Symbol::Const(index) => contract.spelt_constant(index),
            _ => name.label.map(String::from),
        };
        found.push(completion(name.name, detail, name.doc));
    }
    found.extend(names::half_declared(snapshot, noun, offset).into_iter().map(|name| completion(name, None, None)));
    match (noun, owner) {
        (Noun::Clock, _) if before.iter().all(|token| !token.is(Keyword::Reset)) => {
            found.push(completion("now".into(), Some("the time since the start".into()), None));
        }
        (Noun::Value, Some(Symbol::Fact(fact)))
            if matches!(contract.declared.fact_values[fact.index()], FactValues::YesOrNo) =>
        {
            found.extend(["yes", "no"].map(|value| completion(value.into(), None, None)));
        }
        _ => {}
    }
    // Nothing refers to itself in a priority, and seldom anywhere else.
    if nouns::declared_by(before) == Some(noun) && matches!(noun, Noun::Rule | Noun::Section | Noun::Const) {
        let own = before.iter().skip_while(|token| token.is(Keyword::Replace)).nth(1).map(|token| token.text);
        found.retain(|completion| Some(&*completion.label) != own);
    }
    found
}
