//! `tca diff` must find exactly who gains or loses by an edit.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;

use crate::graph::{Graph, Scope};
use crate::harness::*;
use crate::meaning::Meaning;
use crate::model::{Contract, Mode, party};
use crate::parting;

pub fn compare(versions: &[Contract; 2], tally: &Tally) -> TestCaseResult {
    let sources = versions.each_ref().map(Contract::source);
    let meanings = versions.each_ref().map(Meaning::of);
    let report = tca("diff --budget 100", &[("old.tca", &sources[0].text), ("new.tca", &sources[1].text)])?;
    // The reference compares whole versions, so it can check only an edit that was judged with all the others.
    let edits = list(&report["edits"]);
    let Some(edit) = edits.iter().find(|edit| list(&edit["with"]).len() + 1 >= edits.len()) else {
        tally.count("several edits");
        return Ok(());
    };
    let graph = Graph::explore(&meanings, Scope::UntilTheyPart, 2000);
    tally.count(if graph.is_exact { "exact" } else { "lower bound" });
    if list(&edit["effects"]).is_empty() {
        tally.count("no effect");
    }
    let mut expected = parting::effects(&graph);
    for effect in list(&edit["effects"]) {
        let version = usize::from(effect["norm"]["path"] == "new.tca");
        let id = sources[version].norm_at(&effect["norm"]);
        let norm = &versions[version].norms[id];
        let direction = if (norm.mode == Mode::May) == (version == 1) { "gains" } else { "loses" };
        prop_assert!(
            effect["direction"] == direction && effect["party"].as_str() == party(norm.events[0]),
            "{}",
            effect
        );
        let was_reached = expected.remove(&(version, id));
        if effect["status"] != "confirmed" {
            tally.count(if graph.is_exact { UNSETTLED } else { "possible" });
            continue;
        }
        tally.count(direction);
        if norm.mode == Mode::Must && norm.within.is_none() {
            tally.count("duty with no deadline");
        }
        let shown = parting::effects_shown(&meanings, &witness(effect).unwrap());
        prop_assert!(shown.contains(&(version, id)), "the witness does not show {}", effect);
        prop_assert!(was_reached || !graph.is_exact, "the reference does not reach {}", effect);
    }
    let missed: Vec<_> = expected.into_iter().map(|(version, id)| (version, sources[version].lines[id])).collect();
    prop_assert!(missed.is_empty(), "tca has missed effects at these versions and lines: {:?}", missed);
    Ok(())
}
