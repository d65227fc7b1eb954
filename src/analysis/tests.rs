use super::conflicts::{Conflict, Evidence, Method};
use super::*;
use crate::automata::Trace;
use crate::automata::pairs;
use crate::run::Monitor;
use crate::testing::{self, Rng, analyse, conflicts, with_session, workload};

/// The lines of each conflict, and whether it is confirmed. A witness must be sound, and have no step to spare.
#[track_caller]
fn reported_lines(text: &str) -> Vec<([usize; 2], bool)> {
    let contract = testing::load(text);
    let monitor = Monitor::new(&contract.network);
    let check = |conflict: Conflict| {
        let lines = conflict.norms.map(|norm| testing::line_of(text, &contract, norm));
        let Some(witness) = conflict.witness() else {
            assert_eq!(conflict.evidence, Evidence::Unsettled(Unsettled::Pause), "{lines:?} in\n{text}");
            return (lines, false);
        };
        let condition = conflicts::condition(&contract.network, conflict.norms);
        let shows = |trace: &Trace| monitor.replay(trace).is_ok_and(|run| run.holds(&condition));
        let without = |at| Trace {
            steps: [&witness.steps[..at], &witness.steps[at + 1..]].concat(),
            start: witness.start.clone(),
        };
        assert!(shows(witness) && witness.steps.is_sorted_by_key(|step| step.time), "{text}");
        assert!(witness.steps.len() > 200 || (0..witness.steps.len()).all(|at| !shows(&without(at))), "{text}");
        (lines, true)
    };
    conflicts(&contract, Method::Exact).into_iter().map(check).collect()
}

#[track_caller]
fn confirmed_lines(text: &str) -> Vec<[usize; 2]> {
    let (lines, are_confirmed): (Vec<_>, Vec<bool>) = reported_lines(text).into_iter().unzip();
    assert!(!are_confirmed.contains(&false), "{text}");
    lines
}

fn witness(text: &str) -> Vec<String> {
    let contract = testing::load(text);
    contract.trace_lines(conflicts(&contract, Method::Exact)[0].witness().unwrap())
}

#[test]
fn the_conformance_sets_have_exactly_their_conflicts_and_claims() {
    let mut possible = 0;
    for case in testing::conformance().chain(testing::sentence_conformance()) {
        let source = case["source"].as_str().unwrap();
        if case["complete"] == false {
            let reported = reported_lines(source);
            possible += reported.iter().filter(|(_, is_confirmed)| !is_confirmed).count();
            let is_reported = |lines| reported.iter().any(|found| &serde_json::json!(found.0) == lines);
            assert!(case["conflicts"].as_array().unwrap().iter().all(is_reported), "{}\n{source}", case["name"]);
        } else {
            assert_eq!(serde_json::json!(confirmed_lines(source)), case["conflicts"], "{}\n{source}", case["name"]);
        }
        let contract = testing::load(source);
        for claim in contract.declared.claims.iter().filter(|claim| case["claims"].get(&*claim.name.name).is_some()) {
            let goals = [Goal::Holds(claim.test.clone().unwrap())];
            let (answers, _) =
                with_session(DEFAULT_BUDGET, |it| settle(&contract.network, &goals, it, it.budget)).unwrap();
            let can_come_about = case["claims"][&*claim.name.name] != claim.is_never;
            assert!(
                matches!((&answers[0], can_come_about), (Answer::Reached(_), true) | (Answer::Never, false)),
                "{source}"
            );
        }
    }
    assert_eq!(possible, 0);
}

#[test]
fn the_sample_contracts_have_exactly_their_marked_conflicts() {
    for name in testing::SAMPLES {
        let text = testing::sample(name);
        let marked = |mark| {
            let lines = (1..).zip(text.lines());
            lines.filter(move |(_, line)| line.contains("// #") && line.contains(mark)).map(|(number, _)| number)
        };
        assert_eq!(confirmed_lines(&text).concat(), marked("#1").chain(marked("#2")).collect::<Vec<usize>>(), "{name}");
    }
}

#[test]
fn a_witness_names_the_facts_that_it_needs_and_no_others() {
    let contract = |start: &str, proviso: &str| {
        let facts = "fact vip; fact plan: basic, top; fact sum: number; changing fact busy";
        format!("party A; action a, b; {facts}\nrule r: after A.b if {start}, A must a\nrule s: A must not a {proviso}")
    };
    assert_eq!(witness(&contract("vip", "while plan != basic")), ["given vip = yes, plan = top", "0 A.b"]);
    assert_eq!(witness(&contract("not vip", "")), ["given vip = no", "0 A.b"]);
    assert_eq!(witness(&contract("vip or not vip", "")), ["0 A.b"]);
    assert_eq!(witness(&contract("sum > 49.9", "while sum < 50")), ["given sum = 49.95", "0 A.b"]);
    assert_eq!(witness(&contract("busy", "unless busy")), ["given busy = yes", "0 A.b", "1 set busy = no"]);
    assert_eq!(confirmed_lines(&contract("sum >= 50", "while sum < 50")).len(), 0);
}

#[test]
fn the_times_of_a_pause_are_solved_exactly() {
    // One pause of at most 3 can stretch the deadline to 13, and no further.
    let text = |opens: &str| {
        format!(
            "party A; action a, stop, go\nperiod paused: from A.stop if not A.stop for 3 until A.go
            rule duty: A must a within 10 unless paused\nclause c {{ initial state s {{ A must not a when now {opens} }} }}"
        )
    };
    assert_eq!(confirmed_lines(&text(">= 13")), [[3, 4]]);
    assert_eq!(reported_lines(&text("> 13")), []);
}

#[test]
fn clocks_that_do_not_matter_cost_nothing() {
    let work = |clocks: usize| {
        let contract = testing::load(&workload::contract("clocks", clocks, false));
        let (found, stats) = with_session(DEFAULT_BUDGET, |session| analyse(&contract, Method::Exact, session));
        assert_eq!((found.len(), confirmed_lines(&workload::contract("clocks", clocks, true)).len()), (0, 1));
        stats.work
    };
    assert!(work(32) < 16 * work(8), "{} against {}", work(32), work(8));
}

#[test]
fn a_large_search_does_the_same_on_any_number_of_cores() {
    let claim = (1..6).map(|party| format!(" and process{party}.waiting")).collect::<String>();
    let contract =
        testing::load(&format!("{}claim c: never process6.inside{claim}", workload::contract("fischer", 6, false)));
    let on_cores = |cores| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(cores).build().unwrap();
        let pairs = pairs::opposed(&contract.network).unwrap().into_iter();
        let conditions = pairs.map(|pair| conflicts::condition(&contract.network, pair));
        let goals: Vec<Goal> = conditions.chain(contract.declared.claims[0].test.clone()).map(Goal::Holds).collect();
        pool.install(|| with_session(DEFAULT_BUDGET, |it| settle(&contract.network, &goals, it, it.budget)).unwrap())
    };
    let (answers, stats) = on_cores(1);
    assert!(answers[..15].iter().all(|answer| *answer == Answer::Never) && matches!(answers[15], Answer::Reached(_)));
    assert!(stats.zones_visited > 2000, "{stats:?}");
    assert_eq!(on_cores(3), (answers, stats));
}

#[test]
fn terms_have_exactly_their_stated_conflicts() {
    assert_eq!(confirmed_lines(&workload::contract("terms", 72, false)).len(), 0);
    assert_eq!(confirmed_lines(&workload::contract("terms", 72, true)).len(), workload::faults("terms", 72));
}

/// Rules drawn at random over few events, so that meeting one duty keeps starting or breaking others.
fn tangled_rules(rng: &mut Rng, rules: usize, actions: usize) -> String {
    let mut text = String::from("party A\n");
    text.extend((0..actions).map(|action| format!("action a{action}\n")));
    for rule in 0..rules {
        let drawn = rng.choose_multiple(0..actions, 3);
        let [start, action, end] = [0, 1, 2].map(|index| drawn[(index + rule) % 3]);
        let kind = testing::pick(rng, &["must", "must", "must not", "must not", "may"]);
        let period = testing::pick(rng, &["1h", "24h", "3d", "5d", "10d", "14d", "30d", "60d"]);
        let after = if rng.u8(..100) < 85 { format!("after A.a{start},") } else { String::new() };
        let within = if kind == "must" || rng.bool() { format!("within {period}") } else { String::new() };
        let until = if within.is_empty() || rng.u8(..3) == 0 { format!("until A.a{end}") } else { String::new() };
        text += &format!("rule r{rule}: {after} A {kind} a{action} {within} {until}\n");
    }
    text
}

#[test]
fn a_long_wait_among_many_duties_is_settled() {
    for seed in 0..8 {
        assert!(confirmed_lines(&tangled_rules(&mut Rng::with_seed(seed), 1000, 800)).len() > 200);
    }
}

#[test]
fn witnesses_have_round_times() {
    assert_eq!(witness(&testing::sample("resource")), ["0 A.get", "1min B.request", "2min A.start"]);
    assert_eq!(witness(&testing::sample("boundary")), ["0 Bank.open", "5d wait"]);
    let open_interval =
        "party A; action a; clause c { initial state s { A may a when now > 1d; A must not a when now < 2d } }";
    assert_eq!(witness(open_interval), ["1d 12h wait"]);
}

#[test]
fn a_state_entered_with_a_lapsed_obligation_can_conflict() {
    let text = "party A; action a, b, go\nclause c { initial state s { on A.go when now > 5 -> t }\nstate t { A must b when now <= 1\nA may a\nA must not a } }";
    assert_eq!(confirmed_lines(text), [[4, 5]]);
}

#[test]
fn large_and_fine_constants_stay_exact() {
    let text = |ban| {
        format!(
            "party A; action a\nclause c {{ initial state s {{ A may a when now <= 999999999999.000000001\nA must not a when now {ban} 999999999999.000000001 or now < 0 }} }}\n"
        )
    };
    assert_eq!(confirmed_lines(&text(">=")), [[2, 3]]);
    assert_eq!(confirmed_lines(&text(">")).len(), 0);
}

#[test]
fn many_side_conditions_are_met_without_searching_their_product() {
    let mut text = String::from(
        "party A; action sign, use\nrule right: after A.sign, A may use\nclause later { initial state s { A must not use when now > 100 } }\n",
    );
    for index in 0..300 {
        text += &format!(
            "action ok{index}, pay{index}\nrule b{index}: A must not sign until A.ok{index}\nrule d{index}: after A.sign, A must pay{index} within {}\n",
            10 + index
        );
    }
    assert_eq!(confirmed_lines(&text), [[2, 3]]);
    assert_eq!(confirmed_lines(&(text + "rule never: A must not ok41")).len(), 0);
}

#[test]
fn what_the_budget_leaves_open_is_possible() {
    let contract = testing::load(&testing::sample("too-late"));
    let (open, _) = with_session(0, |session| analyse(&contract, Method::Exact, session));
    assert_eq!(
        open.iter().map(|conflict| &conflict.evidence).collect::<Vec<_>>(),
        [&Evidence::Unsettled(Unsettled::Budget)]
    );
}

#[test]
fn a_condition_whose_normal_form_explodes_counts_against_the_budget() {
    let clocks = (0..40).map(|index| format!("x{index}, y{index}")).collect::<Vec<_>>().join(", ");
    let window = (0..40).map(|index| format!("(x{index} > 5 or y{index} < 3)")).collect::<Vec<_>>().join(" and ");
    let contract = testing::load(&format!(
        "party A; action a; clause c {{ clock {clocks}; initial state s {{ A must a when {window}; A must not a when now > 4 and now < 5 }} }}"
    ));
    let (open, stats) = with_session(50, |session| analyse(&contract, Method::Exact, session));
    assert_eq!(open[0].evidence, Evidence::Unsettled(Unsettled::Budget));
    assert!(stats.work < 60_000_000);
}

#[test]
fn the_flattening_check_has_false_alarms_and_respects_the_fix() {
    let evidence = |name| {
        conflicts(&testing::load(&testing::sample(name)), Method::Flatten)
            .into_iter()
            .map(|conflict| conflict.evidence)
            .collect::<Vec<_>>()
    };
    assert_eq!(evidence("too-late"), [Evidence::FlattenedState]);
    assert_eq!(evidence("resource"), [Evidence::FlattenedState]);
    assert_eq!(evidence("resource-fixed"), []);
}

#[test]
fn every_conflict_that_a_run_meets_is_reported_by_both_checks() {
    let mut met = 0;
    for (text, contract) in testing::contracts(1500).chain(testing::contracts_of_sentences(1500)) {
        reported_lines(&text);
        let pairs =
            |method| conflicts(&contract, method).into_iter().map(|conflict| conflict.norms).collect::<Vec<_>>();
        let exact = pairs(Method::Exact);
        let flattened = pairs(Method::Flatten);
        assert!(exact.iter().all(|pair| flattened.contains(pair)), "{text}");
        let monitor = Monitor::new(&contract.network);
        let mut rng = Rng::with_seed(3);
        let opposed = testing::opposed_by_definition(&contract);
        for _ in 0..60 {
            let mut run = monitor.start(&testing::start(&mut rng, &contract));
            for step in testing::trace(&mut rng, &contract) {
                let before = run.clone();
                if run.step_lawfully(step, &mut |_, _| {}).is_err() {
                    run = before;
                }
                for pair in opposed.iter().filter(|&&pair| run.holds(&conflicts::condition(&contract.network, pair))) {
                    assert!(exact.contains(pair), "{pair:?} is missed in\n{text}");
                    met += 1;
                }
            }
        }
    }
    assert!(met > 1000);
}

#[test]
fn the_cache_changes_no_answer_and_stays_bounded() {
    let cache = Cache::default();
    let cancel = Cancel::default();
    let session = Session::new(&cache, &cancel, DEFAULT_BUDGET);
    for (text, contract) in testing::contracts(1500) {
        let fresh = conflicts(&contract, Method::Exact);
        assert_eq!(analyse(&contract, Method::Exact, &session).0, fresh, "{text}");
        let moved = testing::load(&format!("// a comment\naction z, c, b\nparty B\n{text}"));
        let (again, stats) = analyse(&moved, Method::Exact, &session);
        assert_eq!((again, stats.searches), (conflicts(&moved, Method::Exact), 0), "{text}");
        cache.trim();
        assert!(cache.weight() < 6000);
    }
}
