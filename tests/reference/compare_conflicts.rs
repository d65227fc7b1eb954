//! `tca check` must find exactly the conflicts that there are, and judge claims rightly.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use serde_json::Value;

use crate::graph::{Graph, Scope};
use crate::harness::*;
use crate::meaning::*;
use crate::model::*;
use crate::trace::Trace;
use crate::walks::Walker;

/// What lawful runs were seen to reach, each with how.
#[derive(Default)]
struct Reached {
    conflicts: BTreeMap<[NormId; 2], String>,
    /// The claims whose test was true.
    claims: BTreeMap<usize, String>,
}

impl Reached {
    fn visit(&mut self, contract: &Contract, moment: Moment, how: impl Fn() -> String) {
        for pair in moment.conflicts() {
            self.conflicts.entry(pair).or_insert_with(&how);
        }
        for (index, claim) in contract.claims.iter().enumerate() {
            if moment.holds(&claim.test) {
                self.claims.entry(index).or_insert_with(&how);
            }
        }
    }
}

pub fn lawful_end(trace: &Trace, meaning: &Meaning) -> Result<State, TestCaseError> {
    let replay = trace.replay(meaning);
    prop_assert_eq!(replay.violated_at, None, "a witness is not lawful:\n{}", trace);
    Ok(replay.end)
}

/// What `tca` says can happen needs a witness, and what it says cannot must not be reached. So a graph that is not
/// exact can let a fault pass, but cannot report a false one.
pub fn compare(contract: &Contract, node_limit: usize, tally: &Tally) -> TestCaseResult {
    let source = contract.source();
    let meanings = [Meaning::of(contract)];
    let meaning = &meanings[0];
    let calendar = contract.calendar.as_ref();
    // Dates make both sides slow, and nothing is demanded of a pair that is left unsettled.
    let (flags, walks) = if calendar.is_some() { ("--budget 20", 30) } else { ("", 100) };
    let report = tca_check(&source, flags)?;
    let mut reached = Reached::default();
    let mut is_exact = false;
    // Regions cannot hold dates, so a dated contract has only its random runs.
    if calendar.is_none() {
        let graph = Graph::explore(&meanings, Scope::Lawful, node_limit);
        is_exact = graph.is_exact;
        for node in graph.lawful_nodes() {
            reached.visit(contract, graph.moment(node), || "in the graph".into());
        }
    }
    tally.count(if is_exact { "exact" } else { "lower bound" });
    if !is_exact {
        let mut walker = Walker::new(meaning);
        for _ in 0..walks {
            walker.walk(14, 8, |trace, state| reached.visit(contract, meaning.at(state), || format!("by\n{trace}")));
        }
    }

    for dead_end in list(&report["dead_ends"]) {
        tally.count("dead end");
        lawful_end(&witness_in(calendar, dead_end).unwrap(), meaning)?;
    }
    for conflict in list(&report["conflicts"]) {
        let (pair, norms) = (source.pair_of(conflict), &conflict["norms"]);
        let was_reached = reached.conflicts.remove(&pair).is_some();
        tally.count(conflict["status"].as_str().unwrap());
        if was_reached {
            tally.count("met by the reference");
        }
        if conflict["status"] != "confirmed" {
            prop_assert!(!is_exact, "a pair is left unsettled: {}", norms);
            continue;
        }
        let trace = witness_in(calendar, conflict).unwrap();
        let end = lawful_end(&trace, meaning)?;
        prop_assert!(meaning.at(&end).conflicts().contains(&pair), "no conflict of {} after\n{}", norms, trace);
        prop_assert!(was_reached || !is_exact, "the reference has missed {} after\n{}", norms, trace);
    }
    if let Some((pair, how)) = reached.conflicts.first_key_value() {
        prop_assert!(
            false,
            "tca has missed the conflict of lines {:?}, reached {}",
            pair.map(|id| source.lines[id]),
            how
        );
    }

    for (index, claim) in contract.claims.iter().enumerate() {
        let answer = list(&report["claims"]).iter().find(|it| it["name"] == format!("claim{index}")).unwrap();
        let how = reached.claims.get(&index);
        if answer["holds"] == Value::Null {
            tally.count("claim unsettled");
            prop_assert!(!is_exact, "claim{} is left unsettled", index);
        } else if answer["holds"] == claim.never {
            tally.count("claim's test never true");
            prop_assert!(how.is_none(), "tca has missed that the test of claim{} is true {}", index, how.unwrap());
        } else {
            tally.count("claim's test true");
            let trace = witness_in(calendar, answer).unwrap();
            let end = lawful_end(&trace, meaning)?;
            prop_assert!(meaning.at(&end).holds(&claim.test), "the test of claim{} is false after\n{}", index, trace);
            prop_assert!(how.is_some() || !is_exact, "the reference has missed claim{} after\n{}", index, trace);
        }
    }
    Ok(())
}
