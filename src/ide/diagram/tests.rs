use super::*;
use crate::analysis::DEFAULT_BUDGET;
use crate::analysis::conflicts::Method;
use crate::testing::{self, Rng};

/// One line a clause, with `!` on each marked state. The cursor is `$0`.
fn drawn(fixture: &str, flat: bool) -> Vec<String> {
    let offset = fixture.find("$0").unwrap_or(0);
    let snapshot = Snapshot::new(fixture.replace("$0", ""));
    let conflicts = testing::conflicts(&snapshot.contract, Method::Exact);
    let diagram =
        testing::with_session(DEFAULT_BUDGET, |session| around(&snapshot, &conflicts, offset, None, flat, session));
    let line = |picture: &Picture<'_>| {
        let state = |node: &Node| {
            format!(" {}{}", picture.origin.states[node.state].name, if node.mark.is_some() { "!" } else { "" })
        };
        format!("{}:{}", picture.origin.name, picture.nodes.iter().map(state).collect::<String>())
    };
    diagram.unwrap().clauses.iter().map(line).collect()
}

const HEAD: &str = "party A\naction a, b, c\n";

#[test]
fn the_conflict_is_marked_where_its_witness_ends() {
    assert_eq!(drawn(&testing::sample("resource"), false), ["resource: q1 q2 q3 q4! q5"]);
    assert_eq!(drawn(&testing::sample("resource-fixed"), false), ["resource: q1 q2 q3 q4 q5"]);
}

#[test]
fn only_the_copy_that_carries_the_norm_is_marked_in_a_flattening() {
    let text = format!(
        "{HEAD}clause c {{
           initial state s {{ on A.a -> ban; on A.b -> end }}
           state ban {{ persistent A must not c; on A.a -> end }}
           state end {{ A may c }}
         }}"
    );
    assert_eq!(drawn(&text, true), ["c: s ban end end_2!"]);
}

#[test]
fn it_shows_the_clause_at_the_cursor_and_those_it_conflicts_with() {
    let rules = |first: &str, second: &str| {
        format!("{HEAD}rule duty: A must {first}a\nrule other: A may {second}b\nrule ban: A must not a\n")
    };
    let many = |text: String| (0..10).fold(text, |text, n| format!("{text}rule r{n}: A may c\n"));
    assert_eq!(drawn(&many(rules("$0", "")), false), ["duty: active!", "ban: active!"]);
    assert_eq!(drawn(&many(rules("", "$0")), false), ["other: active"]);
    assert_eq!(drawn(&rules("", "$0"), false), ["duty: active!", "other: active", "ban: active!"]);
    assert_eq!(drawn(HEAD, false), [""; 0]);
}

#[test]
fn the_cursor_finds_a_replacement_whatever_the_order_of_the_originals() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("master.tca"), format!("{HEAD}rule first: A may a\nrule second: A may b"))
        .unwrap();
    let text = "import \"master.tca\"\nreplace rule second: A may c\nreplace rule first: A must c";
    let contract = Snapshot::on_disk(text.into(), &folder.path().join("amendment.tca")).contract;
    let name =
        |word| &contract.origins[crate::ide::focus::clause_at(&contract, text.find(word).unwrap()).unwrap()].name;
    assert_eq!(["import", "may", "must"].map(name), ["second", "second", "first"]);
}

#[test]
fn a_long_clause_is_cut_down_to_the_states_around_the_cursor() {
    let state = |n: usize| format!("state s{n} {{ {}on A.a -> s{} }}\n", if n == 50 { "$0" } else { "" }, (n + 1) % 99);
    let text = format!("{HEAD}clause c {{\ninitial {}}}", (0..99).map(state).collect::<String>());
    assert_eq!(drawn(&text, false), ["c: s46 s47 s48 s49 s50 s51 s52 s53 s54"]);
}

#[test]
fn any_text_can_be_drawn_and_every_conflict_has_its_norms_marked() {
    for (seed, (text, _)) in testing::contracts(80).enumerate() {
        let mut edited = text.clone();
        let (span, inserted) = testing::edit(&mut Rng::with_seed(seed as u64), &text);
        edited.replace_range(span.range(), &inserted);
        for (snapshot, flat) in [(&text, false), (&text, true), (&edited, false), (&edited, true)]
            .map(|(text, flat)| (Snapshot::new(text.clone()), flat))
        {
            let conflicts = testing::conflicts(&snapshot.contract, Method::Exact);
            let diagram =
                testing::with_session(DEFAULT_BUDGET, |session| whole(&snapshot, &conflicts, flat, session)).unwrap();
            assert_eq!(diagram.conflicts.len(), conflicts.len());
            for (marked, side) in diagram.conflicts.iter().flat_map(|marked| [(marked, 0), (marked, 1)]) {
                let (id, context) = (marked.conflict.norms[side], &snapshot.text);
                let picture = diagram.picture(id.automaton).expect(context);
                let rows =
                    &picture.nodes.iter().find(|node| Some(node.state) == marked.states[side]).expect(context).rows;
                let is_it = |row: &Row| picture.origin.norms[row.norm].span == snapshot.contract.norm(id).span;
                assert!(rows.iter().any(|row| row.mark.is_some() && is_it(row)), "{context}");
            }
            crate::export::dot::diagram(&snapshot, &diagram, &crate::export::dot::LIGHT);
        }
    }
}
