//! A contract with roles, termination and compound triggers must run and conflict as it does when written out.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use serde_json::{Value, json};

use crate::compare_conflicts::lawful_end;
use crate::graph::{Graph, Scope};
use crate::harness::*;
use crate::meaning::{Meaning, Moment};
use crate::model::Mode;
use crate::print::MAIN_FILE;
use crate::run::Act;
use crate::shorthand::{Draft, WrittenOut};
use crate::walks::Walker;

/// A right that only keeps track of a notice cannot be breached. The prohibition that stands for `once` can.
fn meaning_of(written: &WrittenOut) -> Meaning<'_> {
    let mut meaning = Meaning::of(&written.contract);
    for (id, norm) in written.contract.norms.iter().enumerate() {
        if written.lines[id].is_none() && norm.mode == Mode::May {
            meaning.binding.put(id, false);
        }
    }
    for &id in &written.still_binding {
        meaning.binding.put(id, true);
    }
    meaning
}

fn line_of(norm: &Value) -> usize {
    norm["line"].as_u64().unwrap() as usize
}

pub fn runs(draft: &Draft, tally: &Tally) -> TestCaseResult {
    let written = draft.written_out();
    let meaning = meaning_of(&written);
    let mut walker = Walker::new(&meaning);
    for tries in [2, 20] {
        let trace = walker.walk(25, tries, |_, _| {});
        let mut judged = trace.clone();
        for (_, act) in judged.steps.iter_mut().filter(|step| Some(step.1) == draft.once.map(Act::Do)).skip(1) {
            tally.count("repeat");
            *act = Act::Wait;
        }
        let replay = judged.replay(&meaning);
        let report = tca("run", &[(MAIN_FILE, &draft.text()), ("steps.trace", &trace.to_string())])?;
        let case = &report["cases"][0];
        tally.count(if replay.violated_at.is_some() { "violated" } else { "lawful" });
        prop_assert_eq!(&case["violated_at"], &json!(replay.violated_at), "tca (left) on\n{}", trace);
        let mut expected = BTreeSet::new();
        for (index, norms) in replay.breached.iter().enumerate() {
            expected.extend(norms.iter().filter_map(|id| Some((index as u64 + 1, written.lines[id]?))));
        }
        let read = |breach: &Value| (breach["step"].as_u64().unwrap(), line_of(breach));
        let reported: BTreeSet<_> = list(&case["breaches"]).iter().map(read).collect();
        prop_assert_eq!(&reported, &expected, "tca (left) on the step and line of breaches in\n{}", trace);
    }
    Ok(())
}

pub fn conflicts(draft: &Draft, tally: &Tally) -> TestCaseResult {
    let written = draft.written_out();
    let meanings = [meaning_of(&written)];
    let sorted = |[one, other]: [usize; 2]| [one.min(other), one.max(other)];
    let conflicting_lines = |moment: Moment| -> Vec<[usize; 2]> {
        let lines = |[one, other]: [usize; 2]| Some(sorted([written.lines[one]?, written.lines[other]?]));
        moment.conflicts().into_iter().filter_map(lines).collect()
    };
    let graph = Graph::explore(&meanings, Scope::Lawful, 1500);
    tally.count(if graph.is_exact { "exact" } else { "lower bound" });
    let mut reached: BTreeSet<[usize; 2]> = BTreeSet::new();
    for node in graph.lawful_nodes() {
        reached.extend(conflicting_lines(graph.moment(node)));
    }

    let report = tca("check", &[(MAIN_FILE, &draft.text())])?;
    let mut reported = BTreeSet::new();
    for conflict in list(&report["files"][0]["conflicts"]) {
        let lines = sorted([0, 1].map(|index| line_of(&conflict["norms"][index])));
        reported.insert(lines);
        let Some(trace) = witness(conflict) else {
            tally.count(if graph.is_exact { UNSETTLED } else { "possible" });
            continue;
        };
        tally.count("confirmed");
        let end = lawful_end(&trace, &meanings[0])?;
        prop_assert!(
            conflicting_lines(meanings[0].at(&end)).contains(&lines),
            "no conflict of {:?} after\n{}",
            lines,
            trace
        );
    }
    prop_assert!(reached.is_subset(&reported), "tca has {:?}, but not all of {:?}", reported, reached);
    Ok(())
}
