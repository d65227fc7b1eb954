//! A contract with `for each` must run, conflict and be graded as it does with a copy written out for each instance.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use serde_json::{Value, json};

use crate::graph::{Graph, Scope};
use crate::harness::*;
use crate::instances::*;
use crate::meaning::{Meaning, State, Time, UNIT};
use crate::model::{Facts, Mode};
use crate::print::MAIN_FILE;
use crate::run::Act;
use crate::shorthand::WrittenOut;
use crate::verdicts::{self, Grade};

#[derive(Clone, Copy)]
struct Step {
    time: Time,
    /// A `wait` has none.
    deed: Option<Deed>,
    copy: usize,
    is_attempt: bool,
}

/// A run of the copies, on steps as `tca` has them.
#[derive(Clone)]
struct Run<'a> {
    draft: &'a Draft,
    written: &'a WrittenOut,
    meaning: &'a Meaning<'a>,
    state: State,
    steps: Vec<Step>,
    /// Each by its step, counted from 1, and its line.
    breaches: BTreeSet<(usize, usize)>,
    violated_at: Option<usize>,
}

impl<'a> Run<'a> {
    fn new(draft: &'a Draft, written: &'a WrittenOut, meaning: &'a Meaning<'a>) -> Self {
        let state = meaning.start(Facts::default()).0;
        Run { draft, written, meaning, state, steps: Vec::new(), breaches: BTreeSet::new(), violated_at: None }
    }

    fn take(&mut self, step: Step) {
        let mut delay = step.time - self.steps.last().map_or(0, |last| last.time);
        self.steps.push(step);
        let begins = step.deed.is_some_and(is_keyed) && !self.state.happened.has(BEGINNINGS[step.copy]);
        let act = match step.deed.map(|deed| event_of(deed, step.copy)) {
            None => Act::Wait,
            Some(event) if step.is_attempt => Act::Attempt(event),
            Some(event) => Act::Do(event),
        };
        for act in begins.then_some(Act::Do(BEGINNINGS[step.copy])).into_iter().chain([act]) {
            let (state, outcome) = self.meaning.step(&self.state, std::mem::take(&mut delay), act);
            self.state = state;
            self.breaches.extend(outcome.breached.iter().map(|id| (self.steps.len(), self.written.lines[id].unwrap())));
            if outcome.breached.meets(self.meaning.binding) {
                self.violated_at.get_or_insert(self.steps.len());
            }
        }
    }

    /// Takes a random step, and tries several times to avoid a violation.
    fn wander(&mut self, random: &mut Rng, tries: usize) {
        for left in (0..tries).rev() {
            let delay = random.choice([0, 0, 0, 1, 2, 4, 4, 8]).unwrap() * (UNIT / 4);
            let mut next = self.clone();
            next.take(Step {
                time: self.steps.last().map_or(0, |last| last.time) + delay,
                deed: Some(random.usize(..=DEEDS.len())).filter(|&deed| deed < DEEDS.len()),
                copy: random.usize(..MOST_COPIES),
                is_attempt: random.u8(..6) == 0,
            });
            if next.violated_at == self.violated_at || left == 0 {
                return *self = next;
            }
        }
    }

    fn conflicts(&self) -> Vec<[usize; 2]> {
        let pairs = self.meaning.at(&self.state).conflicts().into_iter();
        pairs.filter_map(|pair| lines_of(self.written, pair)).filter(|&lines| self.draft.can_oppose(lines)).collect()
    }

    fn text(&self) -> String {
        let line = |step: &Step| {
            let attempt = if step.is_attempt { "attempt " } else { "" };
            let what = match step.deed {
                None => "wait".to_owned(),
                Some(deed) if is_keyed(deed) => format!("{attempt}{}(K{})", DEEDS[deed], step.copy),
                Some(deed) => format!("{attempt}{}", DEEDS[deed]),
            };
            format!("{} {what}\n", step.time as f64 / UNIT as f64)
        };
        self.steps.iter().map(line).collect()
    }
}

fn lines_of(written: &WrittenOut, [one, other]: [usize; 2]) -> Option<[usize; 2]> {
    let (one, other) = (written.lines[one]?, written.lines[other]?);
    Some([one.min(other), one.max(other)])
}

fn line_of(norm: &Value) -> usize {
    norm["line"].as_u64().unwrap() as usize
}

fn reported_lines(conflict: &Value) -> [usize; 2] {
    let [one, other] = [0, 1].map(|index| line_of(&conflict["norms"][index]));
    [one.min(other), one.max(other)]
}

/// The steps of a witness, and how many instances they name.
fn read_witness(lines: &[Value]) -> (Vec<Step>, usize) {
    let mut keys = Vec::new();
    let mut steps = Vec::new();
    for line in lines {
        let (time, what) = line.as_str().unwrap().split_once(' ').unwrap();
        let (name, key) = what.trim_start_matches("attempt ").split_once('(').unzip();
        if key.is_some_and(|key| !keys.contains(&key)) {
            keys.extend(key);
        }
        steps.push(Step {
            time: (time.parse::<f64>().unwrap() * 1e6).round() as Time * (UNIT / 1_000_000),
            deed: DEEDS.iter().position(|&deed| deed == name.unwrap_or(what.trim_start_matches("attempt "))),
            copy: keys.iter().position(|&known| Some(known) == key).unwrap_or(0),
            is_attempt: what.starts_with("attempt "),
        });
    }
    (steps, keys.len())
}

pub fn runs(draft: &Draft, tally: &Tally) -> TestCaseResult {
    let written = draft.written_out(MOST_COPIES);
    let meaning = Meaning::of(&written.contract);
    let mut random = Rng::with_seed(0);
    for tries in [2, 20] {
        let mut run = Run::new(draft, &written, &meaning);
        (0..25).for_each(|_| run.wander(&mut random, tries));
        let report = tca("run", &[(MAIN_FILE, &draft.text()), ("steps.trace", &run.text())])?;
        let case = &report["cases"][0];
        tally.count(if run.violated_at.is_some() { "violated" } else { "lawful" });
        prop_assert_eq!(&case["violated_at"], &json!(run.violated_at), "tca (left) on\n{}", run.text());
        let read = |breach: &Value| (breach["step"].as_u64().unwrap() as usize, line_of(breach));
        let reported: BTreeSet<_> = list(&case["breaches"]).iter().map(read).collect();
        prop_assert_eq!(&reported, &run.breaches, "tca (left) on the step and line of breaches in\n{}", run.text());
    }
    Ok(())
}

pub fn conflicts(draft: &Draft, tally: &Tally) -> TestCaseResult {
    let written = draft.written_out(MOST_COPIES);
    let meaning = Meaning::of(&written.contract);
    let mut random = Rng::with_seed(0);
    let mut reached = BTreeMap::new();
    for _ in 0..60 {
        let mut run = Run::new(draft, &written, &meaning);
        while run.violated_at.is_none() && run.steps.len() < 12 {
            run.conflicts().into_iter().for_each(|lines| _ = reached.entry(lines).or_insert_with(|| run.text()));
            run.wander(&mut random, 6);
        }
    }

    let report = tca("check --budget 20", &[(MAIN_FILE, &draft.text())])?["files"][0].take();
    for conflict in list(&report["conflicts"]) {
        let lines = reported_lines(conflict);
        reached.remove(&lines);
        let Some((steps, instances)) = conflict["witness"].as_array().map(|lines| read_witness(lines)) else {
            tally.count("possible");
            continue;
        };
        tally.count(["no instance", "one instance", "several instances"][instances.min(2)]);
        let mut run = Run::new(draft, &written, &meaning);
        steps.into_iter().for_each(|step| run.take(step));
        prop_assert!(run.violated_at.is_none() && run.conflicts().contains(&lines), "{:?}:\n{}", lines, run.text());
    }
    prop_assert!(reached.is_empty(), "tca has missed the conflicts of these lines: {:?}", reached);
    if draft.may_need_a_new_instance() { Ok(()) } else { grades(draft, &report, tally) }
}

/// More instances can only make things worse, so what `tca` promises for any number must hold for two.
fn grades(draft: &Draft, report: &Value, tally: &Tally) -> TestCaseResult {
    let written = draft.written_out(2);
    let meanings = [Meaning::of(&written.contract)];
    let graph = Graph::explore(&meanings, Scope::WaysOut, 2000);
    if !graph.is_exact {
        return Ok(());
    }
    let duties = written.contract.norms_that(|_, norm| norm.mode == Mode::Must);
    let standings: BTreeMap<_, _> = duties.iter().map(|duty| (duty, verdicts::standings(&graph, duty))).collect();
    for (pair, nodes) in verdicts::conflicts(&graph) {
        let Some((lines, duty)) = lines_of(&written, pair).zip(verdicts::graded_duty(&written.contract, pair)) else {
            continue;
        };
        let conflict = list(&report["conflicts"]).iter().find(|conflict| reported_lines(conflict) == lines);
        prop_assert!(conflict.is_some(), "tca has missed the conflict of lines {:?}", lines);
        if let Some(grade) = Grade::ALL.into_iter().find(|grade| conflict.unwrap()["grade"] == grade.name()) {
            tally.count(grade.name());
            prop_assert!(Some(grade) <= verdicts::worst(&standings[&duty], &nodes), "{:?} is too mild", grade);
        }
    }
    let lawful = graph.lawful_nodes();
    let sure = list(&report["dead_ends"]).iter().map(|dead_end| line_of(&dead_end["norm"]));
    let listed: Vec<usize> = sure.chain(list(&report["possible_dead_ends"]).iter().map(line_of)).collect();
    for (&duty, standings) in &standings {
        let line = written.lines[duty].unwrap();
        let has_one = verdicts::worst(standings, &lawful) == Some(Grade::DeadEnd);
        prop_assert!(!has_one || listed.contains(&line), "tca has missed a dead end of line {}", line);
    }
    Ok(())
}
