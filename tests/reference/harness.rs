//! Runs a comparison on generated cases, and asks `tca` for its side of it.

use std::cell::RefCell;
use std::collections::{BTreeMap, HashMap};
use std::fmt::Debug;
use std::process::Command;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestCaseResult, TestError, TestRunner};
use serde_json::Value;

use crate::calendar::Calendar;
use crate::model::NormId;
use crate::print::{MAIN_FILE, Source};
use crate::trace::Trace;

/// A case that the reference settles and `tca` says that it has not, such as a tangle of clocks and facts. Among the
/// usual cases of a test there is exactly one if the test expects this kind, and otherwise none.
pub const UNSETTLED: &str = "unsettled";
/// The bound for other cases than the usual ones.
const MOST_UNSETTLED_PERCENT: usize = 2;

/// How often each kind of case was met.
#[derive(Default)]
pub struct Tally(RefCell<BTreeMap<String, usize>>);

impl Tally {
    pub fn count(&self, kind: &str) {
        *self.0.borrow_mut().entry(kind.into()).or_default() += 1;
    }
}

/// Fails with the smallest case on which the comparison does, or if one of the expected kinds of case never came up.
pub fn for_all<T: Debug>(
    cases: u32,
    strategy: BoxedStrategy<T>,
    expected: &[&str],
    compare: impl Fn(&T, &Tally) -> TestCaseResult,
) {
    let factor: u32 = std::env::var("TCA_FUZZ").map_or(1, |text| text.parse().expect("TCA_FUZZ is a whole number"));
    let mut config = Config { cases: cases * factor, failure_persistence: None, ..Config::default() };
    (config.max_shrink_iters, config.max_local_rejects) = (20_000, u32::MAX);
    let are_usual_cases = factor == 1 && config.rng_seed == RngSeed::Random;
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0);
    }
    // Most attempts to shrink give a text that has been tried.
    let (tally, tried) = (Tally::default(), RefCell::new(HashMap::new()));
    let result = TestRunner::new(config).run(&strategy, |case| {
        tried.borrow_mut().entry(format!("{case:?}")).or_insert_with(|| compare(&case, &tally)).clone()
    });
    if let Err(TestError::Fail(reason, case)) = &result {
        panic!("{reason}\n{case:?}");
    }
    result.unwrap();
    let counts = tally.0.into_inner();
    println!("{counts:?}");
    let unsettled = counts.get(UNSETTLED).copied().unwrap_or(0);
    if are_usual_cases {
        assert_eq!(unsettled, usize::from(expected.contains(&UNSETTLED)), "the number of unsettled cases");
    }
    assert!(100 * unsettled <= MOST_UNSETTLED_PERCENT * (cases * factor) as usize, "{unsettled} cases are unsettled");
    for kind in expected.iter().filter(|&&kind| kind != UNSETTLED) {
        assert!(counts.contains_key(*kind), "no case of the kind `{kind}` was generated");
    }
}

/// The JSON that a command prints for some files, each given by its name and its text.
pub fn tca(command: &str, files: &[(&str, &str)]) -> Result<Value, TestCaseError> {
    tca_beside(&[], command, files)
}

/// The same, with `other_files` in the folder for those to bring in.
pub fn tca_beside(
    other_files: &[(String, String)],
    command: &str,
    files: &[(&str, &str)],
) -> Result<Value, TestCaseError> {
    let folder = tempfile::tempdir()?;
    for (name, text) in other_files {
        std::fs::write(folder.path().join(name), text)?;
    }
    let mut process = Command::new(env!("CARGO_BIN_EXE_tca"));
    process.current_dir(&folder).args(command.split(' ')).args(["--format", "json"]);
    for (name, text) in files {
        std::fs::write(folder.path().join(name), text)?;
        process.arg(name);
    }
    let output = process.output()?;
    let [printed, errors] = [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    prop_assert!(matches!(output.status.code(), Some(0 | 1)), "{}: {}{}", output.status, errors, printed);
    Ok(serde_json::from_str(&printed)?)
}

pub fn tca_check(source: &Source, flags: &str) -> Result<Value, TestCaseError> {
    Ok(tca_beside(&source.other_files, format!("check {flags}").trim_end(), &[(MAIN_FILE, &source.text)])?["files"][0]
        .take())
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

/// The `witness` of a finding, if it has one.
pub fn witness(finding: &Value) -> Option<Trace> {
    witness_in(None, finding)
}

/// The same for a contract that may be dated.
pub fn witness_in(calendar: Option<&Calendar>, finding: &Value) -> Option<Trace> {
    let steps: Vec<&str> = finding["witness"].as_array()?.iter().map(|step| step.as_str().unwrap()).collect();
    Some(Trace::read(&steps, calendar))
}

impl Source {
    /// The norm that something with a `line` names.
    pub fn norm_at(&self, norm: &Value) -> NormId {
        let id = self.lines.iter().position(|&line| norm["line"] == line).expect("there is no norm on that line");
        assert!(self.other_files.is_empty() || norm["path"] == self.paths[id], "{norm} is in {}", self.paths[id]);
        id
    }

    pub fn pair_of(&self, conflict: &Value) -> [NormId; 2] {
        let [one, other] = [0, 1].map(|index| self.norm_at(&conflict["norms"][index]));
        [one.min(other), one.max(other)]
    }
}
