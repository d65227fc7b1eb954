//! The expected keywords and operators that make sense after the name before the cursor.
//!
//! The grammar lets `starts` follow any name, since only the declarations tell a period from an event.

use super::{Category, Completion};
use crate::check::Snapshot;
use crate::contract::{FactValues, Symbol};
use crate::ide::nouns::Noun;
use crate::ide::{names, tree};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{Kind, Token};
use crate::syntax::{Expected, Role, probe};

const SUFFIXES: [Keyword; 4] = [Keyword::Starts, Keyword::Ends, Keyword::Is, Keyword::Applies];
const COMPARISONS: [&str; 6] = ["==", "!=", "<=", "<", ">=", ">"];
const MONTHS: [Keyword; 3] = [Keyword::Month, Keyword::Quarter, Keyword::Year];

/// What the trigger or test before the cursor can take.
struct Sequel {
    suffixes: &'static [Keyword],
    comparisons: &'static [&'static str],
    /// Whether it can stand as it is, so that whatever else is expected can follow.
    is_complete: bool,
}

/// The completions, and whether what stands before the cursor is complete.
pub(super) fn offered(
    snapshot: &Snapshot,
    expected: Expected,
    before: &[Token<'_>],
    offset: usize,
) -> (Vec<Completion>, bool) {
    let anything = Sequel { suffixes: &SUFFIXES, comparisons: &COMPARISONS, is_complete: true };
    let is_test = expected.has_keyword(Keyword::Applies);
    let is_open = is_test || expected.has_keyword(Keyword::Starts);
    let sequel = is_open.then(|| sequel(snapshot, before, is_test, offset)).flatten().unwrap_or(anything);

    let mut found = Vec::new();
    if expected.has_kind(Kind::Arrow) && sequel.is_complete {
        found.push(Completion::plain("->", Category::Keyword));
    }
    if expected.has_kind(Kind::Less) {
        found.extend(sequel.comparisons.iter().map(|symbol| Completion::plain(symbol, Category::Keyword)));
    }
    // After `for`, only the second word is left to offer.
    let has_for = before.last().is_some_and(|last| last.is(Keyword::For));
    if has_for
        && probe::expected_after(&before[..before.len() - 1], tree::scope_at(snapshot, offset))
            .has_keyword(Keyword::Each)
    {
        found.push(Completion::keyword("each", Keyword::Each));
    }
    for keyword in expected.keywords() {
        if if SUFFIXES.contains(&keyword) { sequel.suffixes.contains(&keyword) } else { sequel.is_complete } {
            found.push(Completion::keyword(keyword.phrase(), keyword));
        }
        if keyword == Keyword::Must {
            found.push(Completion::keyword("must not", keyword));
        }
    }
    let declared = &snapshot.contract.declared;
    if expected.has_role(Role::Test) && !(declared.roles.is_empty() && declared.kinds.is_empty()) {
        found.push(Completion::keyword("any", Keyword::Any));
    }
    if expected.has_role(Role::Trigger) && snapshot.contract.declared.units != Some(false) {
        found.extend(MONTHS.map(|keyword| Completion::keyword(&format!("{} ends", keyword.word()), keyword)));
    }
    (found, sequel.is_complete)
}

/// Nothing if the name is not declared.
fn sequel(snapshot: &Snapshot, before: &[Token<'_>], is_test: bool, offset: usize) -> Option<Sequel> {
    use Keyword::{Applies, Ends, Is, Starts};
    let around = tree::clause_around(snapshot, offset).map(Symbol::Automaton);
    let (name, is_path) = match before {
        [.., first, dot, _] if dot.kind == Kind::Dot => (first, true),
        _ => (before.last()?, false),
    };
    let find = |noun| names::find(snapshot, noun, around, name.text);
    let sequel = |suffixes, comparisons, is_complete| Some(Sequel { suffixes, comparisons, is_complete });
    if is_path {
        let is_state = find(Noun::Party).is_none() && find(Noun::Clause).is_some();
        return if is_state { sequel(&[Starts, Ends, Is], &[], false) } else { sequel(&[], &[], true) };
    }
    if is_test && find(Noun::Clock).is_some() {
        return sequel(&[], &COMPARISONS, false);
    }
    if let Some(Symbol::Definition(_)) = find(Noun::Fact) {
        return sequel(&[], &[], true);
    }
    if let Some(Symbol::Fact(fact)) = find(Noun::Fact).filter(|_| is_test) {
        return match snapshot.contract.declared.fact_values[fact.index()] {
            FactValues::YesOrNo => sequel(&[], &[], true),
            FactValues::Listed(_) => sequel(&[], &COMPARISONS[..2], false),
            FactValues::Number => sequel(&[], &COMPARISONS, false),
            FactValues::Date => sequel(&[], &[], false),
        };
    }
    match [Noun::Event, Noun::Period, Noun::Rule, Noun::Section, Noun::Clause]
        .into_iter()
        .find(|&noun| find(noun).is_some())
    {
        Some(Noun::Event) => sequel(&[], &[], true),
        Some(Noun::Period) => sequel(&[Starts, Ends], &[], is_test),
        Some(Noun::Rule) => sequel(&[Is, Applies], &[], false),
        Some(_) => sequel(&[Is], &[], false),
        None if MONTHS.iter().any(|&month| name.is(month)) => sequel(&[Ends], &[], false),
        None => None,
    }
}
