//! What stands at a place in the text: a name with its definition and references, a path, or a conflict.

use super::names;
use crate::analysis::conflicts::Conflict;
use crate::check::imports::{self, Located};
use crate::check::{Snapshot, blame, conflict};
use crate::contract::{Occurrence, Symbol};
use crate::diagnostic::Span;

/// Every occurrence of the name at `offset`, its declarations included.
pub fn references(snapshot: &Snapshot, offset: usize) -> Vec<Occurrence> {
    names::at(snapshot, offset).map_or(vec![], |name| occurrences_of(snapshot, name.symbol))
}

pub fn occurrences_of(snapshot: &Snapshot, symbol: Symbol) -> Vec<Occurrence> {
    names::occurrences(snapshot).iter().filter(|other| other.symbol == symbol).copied().collect()
}

/// The first declaration of the name at `offset`.
pub fn definition(snapshot: &Snapshot, offset: usize) -> Option<Span> {
    references(snapshot, offset).iter().find(|occurrence| occurrence.is_declaration).map(|first| first.span)
}

/// The imported contract or the holiday file whose path is written at `offset`.
pub fn file_named_at(snapshot: &Snapshot, offset: usize) -> Option<Located> {
    let name = imports::named_files(&snapshot.file).find(|name| name.span.touches(Span::empty(offset)))?;
    let home = snapshot.home.as_ref()?;
    Some(home.located().neighbour(&name.value, &*home.source))
}

/// Whether `selection` touches a norm or a warning of the conflict. A warning in an imported file is on its `import`.
pub fn is_conflict_at(snapshot: &Snapshot, found: &Conflict, selection: Span) -> bool {
    let contract = &snapshot.contract;
    let is_selected = |mark| blame::span_in_main_file(contract, mark).touches(selection);
    conflict::is_at(contract, found, selection) || conflict::marks(contract, found).into_iter().any(is_selected)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;

    /// The references are in brackets, and the first of them is the definition.
    #[track_caller]
    fn check(marked: &str) {
        for (snapshot, offset) in fixture::sound_and_broken(&marked.replace(['[', ']'], "")) {
            let found = references(&snapshot, offset);
            assert_eq!(fixture::bracketed(&snapshot, found.iter().map(|it| it.span)), marked.replace("$0", ""));
            assert_eq!(definition(&snapshot, offset), found.first().map(|first| first.span));
        }
    }

    #[test]
    fn each_kind_of_name() {
        check("party [A]; action A, a\nrule r: after [A].A, [A$0] must a\nscenario s { 1 attempt [A].a }");
        check("party A; action [reset], b\nexclusive A.[$0reset], A.b\nrule r: A may [reset]");
        check("party A; action a; const [k] = 3\nrule r: A must a within [k$0]");
        check("party A; action a\nrule [r]: A must a\nallow [r$0] with [r] \"r\"");
        check("scenario [s$0] {}");
    }

    #[test]
    fn events_facts_periods_and_sections() {
        check("event [e$0]; period p: from [e] if not [e] until [e]\nscenario s { 1 [e] }");
        check("fact f: [x], y; fact g: x, y; claim c: never f == [x$0] or g == x\nscenario s { given f = [x] }");
        check("party A; action a; period [p]: for 1\nrule r: after [p$0] ends, A may a while [p] ?");
        check("party A; action a; section [s] { rule r: A may a }\nrule q: A must not a subject to [s$0]");
        check("party A; action a; rule [r]: A must a\nperiod p: from [r$0] is breached if [r] applies");
        check("section t { clause c { initial state [s] { on c.[s$0] starts ? } } }");
    }

    #[test]
    fn states_and_clocks_belong_to_their_clause() {
        check(
            "clause c { initial state [s] { timeout 1 -> [s$0] } }\nclause d { initial state s }\nallow c.[s] with d.s \"\"",
        );
        check("clause c { clock [x]; initial state s { timeout [x$0] > 1 -> s reset [x] } }\nclause d { clock x }");
    }

    #[test]
    fn composed_and_decomposed_accents_are_one_name() {
        check("party [Ke\u{301}]; action a\nrule r: [K\u{e9}$0] must a");
    }

    #[test]
    fn names_on_broken_lines_count() {
        check("party [A]; action a\nrule r: after [A].a [A$0] must a within");
        check("party A; action a\nclause c { initial state [s$0] { on A.a when ? -> [s] } }\nallow c.[s] with");
        check("clause c { clock [x$0]; initial state s { on when [x] < -> s reset [x] } }");
    }

    #[test]
    fn comments_keywords_and_unknown_names_have_none() {
        check("party A // A$0");
        check("par$0ty A");
        check("action a; rule r: B$0 must a");
    }

    #[test]
    fn a_declaration_may_come_last() {
        let (snapshot, offset) = fixture::at_cursor("rule r: A must a$0\nparty A; action a");
        assert_eq!(definition(&snapshot, offset).unwrap().end, snapshot.text.len());
    }
}
