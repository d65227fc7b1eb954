//! `tca run` must judge random traces as the reference does.

use std::collections::BTreeSet;

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use serde_json::{Value, json};

use crate::harness::*;
use crate::meaning::Meaning;
use crate::model::Contract;
use crate::print::MAIN_FILE;
use crate::walks::Walker;

pub fn compare(contract: &Contract, tally: &Tally) -> TestCaseResult {
    let (source, meaning) = (contract.source(), Meaning::of(contract));
    let mut walker = Walker::new(&meaning);
    for tries in [3, 20] {
        let trace = walker.walk(30, tries, |_, _| {});
        let replay = trace.replay(&meaning);
        let report =
            tca_beside(&source.other_files, "run", &[(MAIN_FILE, &source.text), ("steps.trace", &trace.to_string())])?;
        let case = &report["cases"][0];
        tally.count(if replay.violated_at.is_some() { "violated" } else { "lawful" });
        prop_assert_eq!(&case["violated_at"], &json!(replay.violated_at), "tca (left) on\n{}", trace);
        let mut expected = BTreeSet::new();
        for (index, norms) in replay.breached.iter().enumerate() {
            expected.extend(norms.iter().map(|id| (index as u64 + 1, source.lines[id], !meaning.binding.has(id))));
        }
        let read =
            |it: &Value| (it["step"].as_u64().unwrap(), source.lines[source.norm_at(it)], it["provided_for"] == true);
        let reported: BTreeSet<_> = list(&case["breaches"]).iter().map(read).collect();
        prop_assert_eq!(&reported, &expected, "tca (left) on the step, line and provision of breaches in\n{}", trace);
        if expected.iter().any(|&(_, _, is_provided_for)| is_provided_for) {
            tally.count("provided for");
        }
    }
    Ok(())
}
