use super::*;
use crate::automata::FactId;
use crate::contract::Contract;
use crate::testing::{self, Rng, pick};

/// Rules and small clauses, most with the fast path's shape, over so few events that they often start, end and break
/// one another.
fn contract(rng: &mut Rng) -> String {
    let mut text = String::from("party A\naction a, b, c, d, e\nfact f\nchanging fact g\n");
    let lengths = ["", "", "within 0", "within 2d", "within 36h", "within 1 business days", "within 3 business hours"];
    for number in 0..pick(rng, &[1, 2, 3, 4, 12]) {
        let mut actions = ["a", "b", "c", "d", "e"];
        rng.shuffle(&mut actions);
        let [one, two, three, ..] = actions;
        let kind = pick(rng, &["must", "must", "must not", "may"]);
        let other = if kind == "must" && rng.u8(..4) == 0 { " or e" } else { "" };
        let duty = format!("A {kind} {}{other} {}", pick(rng, &["a", "b", "c", "d"]), pick(rng, &lengths));
        let proviso = pick(rng, &["", "", "", "", " while f", " unless f", " while g"]);
        let test = pick(rng, &["", "", "", " if f", " if not g", " if A.e"]);
        if rng.u8(..5) == 0 {
            let [first, second, third] = [(); 3].map(|()| rng.u8(..3));
            text += &format!(
                "clause c{number} {{\n initial state s0 {{ on A.{one} when f -> s{first}\n on A.{two} -> s1 }}
                 state s1 {{ {duty}{proviso}\n on A.{three} -> s{second} }}\n state s2 {{ on A.{one} -> s{third} }} }}\n"
            );
            continue;
        }
        let after = [String::new(), format!("after A.{one}{test},"), format!("after A.{one} or A.{two}{test},")];
        let until = [String::new(), format!(" until A.{three}")];
        let otherwise = if rng.u8(..10) == 0 { " otherwise A must e within 1d" } else { "" };
        text += &format!("rule r{number}: {} {duty}{}{proviso}{otherwise}\n", pick(rng, &after), pick(rng, &until));
    }
    text
}

fn step(rng: &mut Rng, contract: &Contract, now: Time, grain: Time) -> Step {
    let events: Vec<Event> = contract.network.sound_automata().flat_map(|(_, it)| it.events()).collect();
    let changing = contract.network.facts.iter().position(|fact| fact.is_changing);
    let happening = match (rng.u8(..12), changing) {
        (0, _) => Happening::Wait,
        (1, Some(fact)) => Happening::Set(FactId(fact as u32), Value::listed(rng.usize(..2))),
        _ if events.is_empty() => Happening::Wait,
        (2, _) => Happening::Attempt(pick(rng, &events)),
        _ => Happening::Event(pick(rng, &events)),
    };
    Step { time: now + grain.times(pick(rng, &[0, 0, 0, 1, 1, 2, 3, 4, 8])), happening }
}

/// With those that apply in every run, which a run may leave out.
fn all_applied(monitor: &LogMonitor<'_>, run: &LogRun<'_, '_>) -> Vec<Applied> {
    let mut applied = run.applied();
    applied.extend(monitor.always_applied.iter().map(|&norm| Applied::new(norm, false)));
    applied.sort_by_key(Applied::norm);
    applied.dedup_by_key(|applied| applied.norm());
    applied
}

/// Of obligations, sorted.
fn lost_starts(run: &LogRun<'_, '_>) -> Vec<AutomatonId> {
    let lost = run.notes().iter().filter_map(|note| if let Note::LostStart(id) = *note { Some(id) } else { None });
    let is_duty = |id: &AutomatonId| {
        run.monitor.network[*id].norms.iter().any(|it| it.modality == crate::automata::Modality::Must)
    };
    let mut lost: Vec<AutomatonId> = lost.filter(is_duty).collect();
    lost.sort_unstable();
    lost
}

/// No obligation is imposed while it is active, or closed while it is not.
fn follow_duties(active: &mut std::collections::BTreeSet<NormId>, notes: &[Note]) {
    for note in notes {
        match *note {
            Note::Imposed { norm, .. } => assert!(active.insert(norm)),
            Note::Closed { norm, .. } => assert!(active.remove(&norm)),
            Note::LostStart(_) => {}
        }
    }
}

#[test]
fn the_log_monitor_agrees_with_the_plain_one() {
    let mut rng = Rng::with_seed(11);
    let texts: Vec<String> = (0..testing::cases(600)).map(|_| contract(&mut rng)).collect();
    let of_rules = texts.into_iter().filter_map(|text| Some((testing::try_load(&text).ok()?, text)));
    let (mut fast_automata, mut breached, mut met) = (0, 0, 0);
    for (contract, text) in testing::contracts(200).map(|(text, contract)| (contract, text)).chain(of_rules) {
        let network = &contract.network;
        let (plain, fast, general) =
            (Monitor::new(network), LogMonitor::new(network), LogMonitor::following_duties(network));
        let grain =
            if network.has_units || network.is_dated() { Time::HOUR.times(12) } else { Time::MILLISECOND.times(500) };
        fast_automata += fast.one_norm.automata.len();
        for _ in 0..8 {
            let given =
                (0..network.facts.len()).map(|fact| (FactId(fact as u32), Value::listed(rng.usize(..2)))).collect();
            let start = Start {
                instances: Vec::new(),
                given,
                origin: Some(network.default_origin() + Time::HOUR.times(rng.i128(0..200))),
                ..Start::default()
            };
            let (mut run, mut log_runs) = (plain.start(&start), [fast.start(&start), general.start(&start)]);
            let mut active = run.duties().iter().map(|duty| duty.norm).collect();
            for _ in 0..12 {
                let (step, mut expected) = (step(&mut rng, &contract, run.now, grain), Vec::new());
                if run.step(step, &mut expected).is_err() {
                    break;
                }
                for log_run in &mut log_runs {
                    let is_quiet = log_run.next_wake().is_none_or(|wake| wake > Deadline::before(step.time));
                    let mut found = Vec::new();
                    log_run.step(step, &mut found).unwrap();
                    assert_eq!((&found, log_run.duties()), (&expected, run.duties()), "{text} at {step:?}");
                    assert!(!is_quiet || step.happening != Happening::Wait || found.is_empty(), "{text} at {step:?}");
                }
                assert_eq!(all_applied(&fast, &log_runs[0]), all_applied(&general, &log_runs[1]), "{text} at {step:?}");
                let [fast_lost, lost] = log_runs.each_ref().map(lost_starts);
                assert_eq!(fast_lost, lost, "{text} at {step:?}");
                follow_duties(&mut active, log_runs[1].notes());
                let mut open: Vec<NormId> = run.duties().iter().map(|duty| duty.norm).collect();
                open.sort_unstable();
                assert!(active.iter().eq(&open), "{text} at {step:?}");
                breached += expected.len();
            }
            met += log_runs[0].applied().iter().filter(|applied| applied.is_met).count();
        }
    }
    assert!(fast_automata > 1000 && breached > 5000 && met > 1000, "{fast_automata}, {breached}, {met}");
}

#[test]
fn a_run_does_not_grow_with_deadlines_that_were_met() {
    let contract = testing::load(
        "party A\naction ask, pay\nrule r: after A.ask, A must pay within 1000000\nrule s: after A.ask, A must pay
        clause c { initial state s { on A.ask -> t }\n state t { A must pay when now < 1000000\n on A.pay -> s } }",
    );
    let monitor = LogMonitor::new(&contract.network);
    let (mut run, mut breaches) = (monitor.start(&Start::default()), Vec::new());
    for (time, action) in (0..1000).zip([0, 1].into_iter().cycle()) {
        let happening = Happening::Event(Event::new(0, action));
        run.step(Step { time: Time::ONE.times(time), happening }, &mut breaches).unwrap();
    }
    assert!(breaches.is_empty() && run.size() < 30, "{}", run.size());
}
