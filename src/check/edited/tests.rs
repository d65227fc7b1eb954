//! Whatever is kept across edits, the result must be that of a fresh check.

use std::io;
use std::path::Path;
use std::sync::Mutex;

use super::*;
use crate::analysis::{Cache, Session};
use crate::automata::pairs;
use crate::check::assessment::{Plan, Stage, assess};
use crate::check::imports::{FileSource, Home};
use crate::diagnostic::Code;
use crate::testing::{self, Rng, pick, workload};
use crate::work::Cancel;

struct Master(Mutex<String>);

impl FileSource for Master {
    fn read(&self, _: &Path) -> io::Result<String> {
        Ok(self.0.lock().unwrap().clone())
    }
}

fn gist(snapshot: &Snapshot) -> String {
    let (contract, declared) = (&snapshot.contract, &snapshot.contract.declared);
    let automata = contract.network.automata();
    format!(
        "{:?}",
        (
            &snapshot.errors,
            automata,
            &contract.origins,
            (&declared.items, &declared.expansions, &declared.helpers, contract.network.keys()),
            &declared.occurrences,
            declared.units,
            pairs::opposed(&contract.network)
        )
    )
}

const SWAPS: [(&str, &str); 22] = [
    ("1", "2"),
    ("2", "13"),
    ("3", "1"),
    ("0", "1"),
    (" must not ", " may "),
    (" may ", " must not "),
    (" must ", " must not "),
    ("A.", "B."),
    (".a", ".b"),
    (" b", " a"),
    ("a, b", "b, a"),
    (" while ", " unless "),
    ("subject to", "notwithstanding"),
    ("notwithstanding", "subject to"),
    ("section all", "section all while busy"),
    ("section all", "section all unless A.a"),
    ("fact fixed", "changing fact fixed"),
    ("\n", "\n\n"),
    ("\n", " // note\n"),
    ("\n", " notwithstanding r0\n"),
    ("\n", "\nexclusive A.a, A.b\n"),
    ("rule ", "// rule "),
];

/// Mostly one that leaves a valid contract: a word changes, or a line comes, goes or is written anew.
fn gentle_edit(rng: &mut Rng, text: &str) -> Edit {
    let other = testing::sentences(rng);
    let rewritten = other.lines().filter_map(|new| {
        let (head, _) = new.split_once(':')?;
        Some((text.lines().find(|old| old.starts_with(head))?, new))
    });
    let rewritten: Vec<(&str, &str)> = rewritten.collect();
    let (old, new) = match rng.u8(..6) {
        0 => ("", "x"),
        1 | 2 if !rewritten.is_empty() => pick(rng, &rewritten),
        _ => pick(rng, &SWAPS),
    };
    let places: Vec<usize> = text.match_indices(old).map(|found| found.0).collect();
    if places.is_empty() || rng.usize(..12) == 0 {
        let (span, text) = testing::edit(rng, text);
        return Edit { span, text };
    }
    let at = pick(rng, &places);
    Edit { span: Span::new(at, at + old.len()), text: new.into() }
}

/// The snapshots after each of some edits. Most that bring an error are taken back.
fn versions(rng: &mut Rng, text: String) -> impl Iterator<Item = Snapshot> {
    let mut undos: Vec<Edit> = Vec::new();
    std::iter::successors(Some(Snapshot::new(text)), move |snapshot| {
        let edit = undos.pop_if(|_| !snapshot.errors.is_empty() && rng.u8(..4) > 0).unwrap_or_else(|| {
            let edit = gentle_edit(rng, &snapshot.text);
            let span = Span::new(edit.span.start, edit.span.start + edit.text.len());
            undos.push(Edit { span, text: snapshot.text[edit.span.range()].into() });
            edit
        });
        Some(snapshot.clone().edited([&edit]))
    })
}

fn sound_sentences(rng: &mut Rng) -> String {
    std::iter::repeat_with(|| testing::sentences(rng)).find(|text| testing::try_load(text).is_ok()).unwrap()
}

fn findings(snapshot: &Snapshot, cache: &Cache) -> Vec<Diagnostic> {
    let cancel = Cancel::default();
    let session = Session::new(cache, &cancel, 1000);
    let assessment = assess(snapshot, Plan::up_to(Stage::Lints), &session, &mut |_| {}).unwrap();
    assessment.diagnostics(snapshot)
}

#[test]
fn an_edited_contract_is_lowered_as_a_fresh_one() {
    let mut valid = 0;
    for seed in 0..testing::cases(120) {
        let mut rng = Rng::with_seed(seed);
        let text = match seed % 5 {
            0 => testing::contract(&mut rng),
            1 => include_str!("../../../examples/service-agreement.tca").into(),
            2 => workload::contract("terms", 24, false),
            _ => sound_sentences(&mut rng),
        };
        for snapshot in versions(&mut rng, text).skip(1).take(12) {
            assert!(gist(&snapshot) == gist(&Snapshot::new(snapshot.text.clone())), "seed {seed}:\n{}", snapshot.text);
            valid += usize::from(snapshot.errors.is_empty());
        }
    }
    assert!(valid > 500, "only {valid} were valid");
}

#[test]
fn so_is_one_whose_master_is_edited() {
    let master = Arc::new(Master(Mutex::default()));
    let home = || Some(Home { path: "amendment.tca".into(), source: master.clone() });
    let amendment = "import \"master.tca\"\nremove training\nreplace const payment_term = 21 days\n\
                     replace rule p2_answer: after Customer.report_p2, Provider must answer_p2 within 3h\n";
    for seed in 0..testing::cases(20) {
        let mut rng = Rng::with_seed(seed);
        *master.0.lock().unwrap() = include_str!("../../../examples/service-agreement.tca").into();
        let mut snapshot = Snapshot::at_home(amendment.into(), home());
        assert_eq!(snapshot.errors, []);
        for _ in 0..8 {
            if rng.bool() {
                let edit = gentle_edit(&mut rng, &snapshot.text);
                snapshot = snapshot.edited([&edit]);
            } else {
                let mut text = master.0.lock().unwrap();
                let edit = gentle_edit(&mut rng, &text);
                text.replace_range(edit.span.range(), &edit.text);
                drop(text);
                snapshot = snapshot.updated([], true);
            }
            assert!(gist(&snapshot) == gist(&Snapshot::at_home(snapshot.text.clone(), home())), "seed {seed}");
        }
    }
}

#[test]
fn kept_proofs_change_no_finding() {
    for seed in 0..testing::cases(40) {
        let (mut rng, cache) = (Rng::with_seed(seed), Cache::for_editing());
        let text = if seed % 3 == 0 { testing::contract(&mut rng) } else { sound_sentences(&mut rng) };
        for snapshot in versions(&mut rng, text).take(8) {
            assert_eq!(findings(&snapshot, &cache), findings(&snapshot, &Cache::default()), "{}", snapshot.text);
        }
    }
}

#[test]
fn a_kept_witness_is_dropped_when_another_rule_comes_to_block_it() {
    let start = "party A\naction a, b, c\nfact f\nrule late: after A.a if f, A may c\n";
    for (blocker, old, new) in [
        ("rule ban: A must not b", "b", "a"),
        ("rule ban: A must not a while right applies\nrule right: after A.b, A may b", "after A.b, ", ""),
        ("rule ban: A must not a while right applies\nrule right: A may b within 1", " within 1", ""),
        ("rule delay: A must not a within 5\nrule ban: A must not b\nrule duty: A must b within 9", "9", "2"),
    ] {
        let (before, cache) = (Snapshot::new(format!("{start}{blocker}")), Cache::for_editing());
        let is_dead = |snapshot: &Snapshot| {
            assert_eq!(snapshot.errors, []);
            let mut found = findings(snapshot, &cache).into_iter();
            found.any(|found| found.span.start < start.len() && found.code == Code::NeverInForce)
        };
        assert!(!is_dead(&before), "{blocker}");
        let at = before.text.rfind(old).unwrap();
        assert!(
            is_dead(&before.edited([&Edit { span: Span::new(at, at + old.len()), text: new.into() }])),
            "{blocker}"
        );
    }
}

#[test]
fn an_edit_leaves_the_other_rules_and_their_proofs_alone() {
    let (before, cache, cancel) =
        (Snapshot::new(workload::contract("supply", 50, false)), Cache::for_editing(), Cancel::default());
    let searches = |snapshot: &Snapshot| {
        let found = assess(snapshot, Plan::up_to(Stage::Conflicts), &Session::new(&cache, &cancel, 1000), &mut |_| {});
        let stats = found.unwrap().stats;
        stats.searches + stats.cached_searches
    };
    assert!(searches(&before) > 20);
    let at = before.text.find("within ").unwrap() + "within ".len();
    let after = before.clone().edited([&Edit { span: Span::empty(at), text: "0".into() }]);
    let automata = before.contract.network.automata().iter().zip(after.contract.network.automata());
    assert_eq!(automata.filter(|(old, new)| !Arc::ptr_eq(old, new)).count(), 1);
    assert!(searches(&after) <= 2);
}

#[test]
fn so_does_a_slip_that_makes_a_rule_unreadable() {
    let before = Snapshot::new(workload::contract("terms", 36, false));
    for word in ["rule payment1", "Customer must pay1", "otherwise", "period late1"] {
        let at = before.text.find(word).unwrap();
        let after = before.clone().edited([&Edit { span: Span::empty(at + 2), text: "?".into() }]);
        assert_ne!(after.errors, []);
        let [old, new] = [&before, &after].map(|snapshot| snapshot.contract.network.automata());
        let later = before.contract.written().skip_while(|(_, origin)| origin.name != "disputed2");
        assert_eq!(later.filter(|&(id, _)| Arc::ptr_eq(&old[id], &new[id])).count(), 26, "{word}");
    }
}
