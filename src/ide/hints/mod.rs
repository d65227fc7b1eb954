//! Inlay hints: the norms that a state inherits, what holds after each step of a scenario, and what comes next.

mod steps;

use super::tree;
use crate::analysis::inheritance::{self, StateNorms};
use crate::analysis::{Cancelled, Session};
use crate::automata::{Automaton, StateId};
use crate::check::Snapshot;

use crate::contract::Origin;
use crate::diagnostic::Span;

/// Words to show after the text that ends at `offset`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hint {
    pub offset: usize,
    pub text: String,
}

/// Those in `range`, in order of position.
pub fn find(snapshot: &Snapshot, range: Span, session: &Session<'_>) -> Result<Vec<Hint>, Cancelled> {
    let mut hints = steps::find(snapshot, range);
    hints.extend(super::agenda::hints(snapshot, range));
    for (id, clause) in snapshot.contract.written() {
        let automaton = &snapshot.contract.network[id];
        let inherits = || automaton.norms.iter().any(|norm| norm.persistent) && inheritance::is_within_limit(automaton);
        if !clause.span.touches(range) || !inherits() {
            continue;
        }
        for (state, norms) in snapshot.inheritance(id, session)?.iter().enumerate() {
            let name = clause.states[state].name_span;
            let node = tree::path_before(&snapshot.file.items, name.start).last();
            let offset = node.and_then(|node| node.body.as_ref()?.open).unwrap_or(name).end;
            if range.touches(Span::empty(offset)) {
                hints.extend(inherited(clause, automaton, state, norms).map(|text| Hint { offset, text }));
            }
        }
    }
    hints.sort_by_key(|hint| hint.offset);
    Ok(hints)
}

fn inherited(clause: &Origin, automaton: &Automaton, state: StateId, norms: &StateNorms) -> Option<String> {
    const SHOWN: usize = 2;
    let phrase = |(verb, indices): (&str, &Vec<usize>)| {
        let from_elsewhere = indices.iter().filter(|&&index| automaton.norms[index].state != state);
        let texts: Vec<&str> = from_elsewhere.map(|&index| clause.norms[index].text.as_str()).collect();
        match texts.len() {
            0 => None,
            1..=SHOWN => Some(format!("{verb} {}", texts.join(", "))),
            all => Some(format!("{verb} {} and {} more", texts[0], all - 1)),
        }
    };
    let kinds = [("inherits", &norms.always), ("sometimes inherits", &norms.sometimes)];
    let phrases: Vec<String> = kinds.into_iter().filter_map(phrase).collect();
    if norms.is_reached && !phrases.is_empty() { Some(phrases.join("; ")) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;
    use crate::testing;

    /// From the cursor to the end. Each hint follows the eight bytes before it.
    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        for (snapshot, offset) in fixture::sound_and_broken(text) {
            let range = Span::new(offset, snapshot.text.len());
            let hints = testing::with_session(1, |session| find(&snapshot, range, session)).unwrap();
            let show = |hint: &Hint| format!("{} {}", &snapshot.text[hint.offset - 8..hint.offset], hint.text);
            assert_eq!(hints.iter().map(show).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn the_papers_example() {
        let text = testing::sample("resource");
        let hints =
            ["ate q4 { inherits A must release when t <= 15min", "ate q5 { inherits A must release when t <= 15min"];
        check(&format!("$0{text}"), &hints);
        check(&text.replace("state q5", "$0state q5"), &hints[1..]);
    }

    #[test]
    fn sometimes_and_many() {
        check(
            "$0party A; action a, b, c, d, go\nclause c { initial state r { persistent A may a; on A.go -> s; on A.a -> t }\n\
             state s { persistent A may b; persistent A may c; persistent A may d; on A.go -> t }; state t\nstate never }",
            &["tate s { inherits A may a", " state t inherits A may a; sometimes inherits A may b and 2 more"],
        );
    }
}
