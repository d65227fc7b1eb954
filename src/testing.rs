//! Seeded generators for the property tests.

#[path = "../tests/common/workload.rs"]
pub mod workload;

pub use fastrand::Rng;

use crate::analysis::conflicts::{self, Conflict, Method};
use crate::analysis::{Cache, DEFAULT_BUDGET, Session, Stats};
use crate::automata::{FactId, Happening, Modality, Norm, NormId, Start, Step, Value, pairs};
use crate::contract::{Contract, WrittenTrace};
use crate::diagnostic::{Diagnostic, Span};
use crate::time::Time;
use crate::work::Cancel;

/// How many seeds a property test tries. `TCA_FUZZ=50` tries fifty times as many.
pub fn cases(usual: u64) -> u64 {
    usual * std::env::var("TCA_FUZZ").map_or(1, |factor| factor.parse().expect("TCA_FUZZ is a whole number"))
}

pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())].clone()
}

pub const EVENTS: [&str; 5] = ["A.a", "A.b", "A.c", "B.a", "B.b"];

/// A small contract that uses any construct of the language. A few in a hundred are not well-formed.
pub fn contract(rng: &mut Rng) -> String {
    let mut text = String::from("party A, B\naction a, b, c\n");
    if rng.u8(..5) == 0 {
        text += "exclusive A.a, B.b, A.c\n";
    }
    let clauses = rng.usize(..=2);
    for index in 0..clauses {
        text += &clause(rng, index);
    }
    for index in 0..rng.usize(..=2) + if clauses == 0 { 3 } else { 0 } {
        let mut events = EVENTS;
        rng.shuffle(&mut events);
        let after = pick(
            rng,
            &[String::new(), format!("after {}, ", events[0]), format!("after {} or {}, ", events[0], events[1])],
        );
        let until = pick(rng, &[String::new(), format!(" until {}", events[2])]);
        text += &format!("rule r{index}: {after}{}{until}\n", duty(rng));
    }
    text
}

/// A few rules and periods that read, hear and suspend one another. About half have an error, such as a circle.
pub fn sentences(rng: &mut Rng) -> String {
    let (rules, periods) = (rng.usize(2..=5), 2);
    let test = |rng: &mut Rng| {
        let atom = |rng: &mut Rng| {
            let (rule, period) = (format!("r{} applies", rng.usize(..rules)), format!("p{}", rng.usize(..periods)));
            format!("{}{}", pick(rng, &["", "not "]), pick(rng, &["fixed", "busy", "A.a", &rule, &period, &period]))
        };
        if rng.u8(..4) > 0 { atom(rng) } else { format!("{} {} {}", atom(rng), pick(rng, &["and", "or"]), atom(rng)) }
    };
    let trigger = |rng: &mut Rng| match rng.u8(..8) {
        0 => format!("r{} is breached", rng.usize(..rules)),
        1 => format!("p{} {}", rng.usize(..periods), pick(rng, &["starts", "ends"])),
        2 => "storm".into(),
        _ => pick(rng, &EVENTS).into(),
    };
    let sometimes = |rng: &mut Rng, one_in: u8, part: &dyn Fn(&mut Rng) -> String| {
        if rng.u8(..one_in) == 0 { part(rng) } else { String::new() }
    };
    let start = |rng: &mut Rng| trigger(rng) + &sometimes(rng, 3, &|rng| format!(" if {}", test(rng)));
    let until = |rng: &mut Rng| sometimes(rng, 3, &|rng| format!(" until {}", trigger(rng)));
    let sentence = |rng: &mut Rng| {
        let duty = match rng.u8(..10) {
            0 => format!("A must a or b within {}", rng.u8(..4)),
            1 => format!("A must not a without {} {} before", trigger(rng), rng.u8(..3)),
            _ => duty(rng),
        };
        let proviso = sometimes(rng, 3, &|rng| format!(" {} {}", pick(rng, &["while", "unless"]), test(rng)));
        let priority = sometimes(rng, 8, &|rng| format!(" {} all", pick(rng, &["subject to", "notwithstanding"])));
        duty + &until(rng) + &proviso + &priority
    };
    let mut text =
        String::from("party A, B\naction a, b, c\nevent storm\nfact fixed\nchanging fact busy\nsection all {\n");
    for index in 0..periods {
        let delay = sometimes(rng, 4, &|rng| format!("{} after ", rng.u8(1..3)));
        let renewal = pick(rng, &["", " renewing", " renewing unless B.b", " renewing if busy"]);
        let length = sometimes(rng, 2, &|rng| format!(" for {}{renewal}", rng.u8(1..4)));
        text += &format!("  period p{index}: from {delay}{}{length}{}\n", start(rng), until(rng));
    }
    for index in 0..rules {
        let delay = sometimes(rng, 4, &|rng| format!("{} ", rng.u8(..3)));
        let after = if rng.u8(..5) > 0 { format!("{delay}after {}, ", start(rng)) } else { String::new() };
        let otherwise = sometimes(rng, 6, &|rng| format!(", otherwise {}", sentence(rng)));
        text += &format!("  rule r{index}: {after}{}{otherwise}\n", sentence(rng));
    }
    text + "}\n"
}

/// Those of [`sentences`] among the first seeds that have no error, with their text.
pub fn contracts_of_sentences(usual: u64) -> impl Iterator<Item = (String, Contract)> {
    let texts = (0..cases(usual)).map(|seed| sentences(&mut Rng::with_seed(seed)));
    texts.filter_map(|text| try_load(&text).ok().map(|contract| (text, contract)))
}

fn clause(rng: &mut Rng, index: usize) -> String {
    let states = rng.usize(2..=4);
    let mut text = format!("clause c{index} {{\n  clock x, y\n");
    for state in 0..states {
        text += &format!("  {}state s{state} {{\n", if state == 0 { "initial " } else { "" });
        for _ in 0..rng.usize(..=2) {
            text += &format!("    {}{}{}\n", pick(rng, &["", "persistent "]), duty(rng), when(rng));
        }
        let mut events = EVENTS;
        rng.shuffle(&mut events);
        for event in &events[..rng.usize(1..=3)] {
            let reset = pick(rng, &["", "", " reset x", " reset y", " reset x, y", " reset x = 2"]);
            text += &format!("    on {event}{} -> s{}{reset}\n", when(rng), rng.usize(..states));
        }
        for _ in 0..pick(rng, &[0, 0, 0, 1, 1, 2]) {
            let head = format!("    timeout {}{}", pick(rng, &["", "", "x > ", "y > ", "now > "]), rng.u8(..5));
            let guard = cond(rng, 1);
            for guard in
                pick(rng, &[vec![String::new()], vec![format!(" when {guard}"), format!(" when not ({guard})")]])
            {
                let target = rng.usize(..states);
                let reset = if target > state { pick(rng, &["", " reset x"]) } else { " reset x, y" };
                text += &format!("{head}{guard} -> s{target}{reset}\n");
            }
        }
        text += "  }\n";
    }
    text + "}\n"
}

fn duty(rng: &mut Rng) -> String {
    let event = pick(rng, &EVENTS).replace('.', pick(rng, &[" must ", " must not ", " must not ", " may "]));
    if rng.bool() { event } else { format!("{event} within {}", rng.u8(..5)) }
}

fn when(rng: &mut Rng) -> String {
    if rng.bool() { String::new() } else { format!(" when {}", cond(rng, 2)) }
}

fn cond(rng: &mut Rng, depth: u8) -> String {
    let op = pick(rng, &["<", "<=", "==", "!=", ">=", ">"]);
    match rng.u8(..if depth == 0 { 6 } else { 10 }) {
        0 => format!("{} {op} {}", pick(rng, &["x - y", "y - x", "now - x"]), rng.i8(-2..4)),
        1..6 => format!("{} {op} {}", pick(rng, &["x", "x", "y", "now"]), rng.u8(..5)),
        6 => format!("not ({})", cond(rng, depth - 1)),
        _ => format!("({} {} {})", cond(rng, depth - 1), pick(rng, &["and", "or"]), cond(rng, depth - 1)),
    }
}

/// A random edit of `text`: typing, deleting, or pasting from elsewhere in it.
pub fn edit(rng: &mut Rng, text: &str) -> (Span, String) {
    const TYPED: [&str; 30] = [
        "",
        " ",
        "\n",
        "\r",
        "\r\n",
        "{",
        "}",
        "(",
        ")",
        ",",
        ";",
        ":",
        ".",
        "//",
        "///",
        "\"",
        "1",
        "1.5h",
        "x",
        "é",
        "𝒳",
        " and",
        " or ",
        "not ",
        "must ",
        "state s ",
        "clause c {",
        "\nrule ",
        "->",
        " days",
    ];
    let mut span = |longest: usize| {
        let start = text.floor_char_boundary(rng.usize(..=text.len()));
        Span::new(start, text.floor_char_boundary(start + rng.usize(..=longest)))
    };
    let (short, long, pasted) = (span(2), span(40), span(60));
    let inserted = if rng.u8(..6) == 0 { &text[pasted.range()] } else { pick(rng, &TYPED) };
    (if rng.u8(..6) == 0 { long } else { short }, inserted.to_owned())
}

pub fn try_load(text: &str) -> Result<Contract, Vec<Diagnostic>> {
    let (contract, errors) = crate::contract::lower(&crate::syntax::parse(text), text);
    if errors.is_empty() { Ok(contract) } else { Err(errors) }
}

#[track_caller]
pub fn load(text: &str) -> Contract {
    try_load(text).unwrap_or_else(|errors| panic!("{text}\n{errors:#?}"))
}

/// The well-formed contracts among the first seeds, with their text.
pub fn contracts(usual: u64) -> impl Iterator<Item = (String, Contract)> {
    let texts = (0..cases(usual)).map(|seed| contract(&mut Rng::with_seed(seed)));
    texts.filter_map(|text| try_load(&text).ok().map(|contract| (text, contract)))
}

/// Steps over the contract's events, at times that often fall on its constants.
pub fn trace(rng: &mut Rng, contract: &Contract) -> Vec<Step> {
    let events: Vec<_> = contract.network.automata().iter().flat_map(|automaton| automaton.events()).collect();
    let facts = contract.network.facts.iter().zip(0..);
    let changing: Vec<FactId> = facts.filter(|(fact, _)| fact.is_changing).map(|(_, index)| FactId(index)).collect();
    let mut time = Time::ZERO;
    let step = |_| {
        time =
            time + Time::from_ticks(contract.network.grain.ticks() / 4 * pick(rng, &[0, 0, 0, 1, 2, 4, 4, 4, 8, 12]));
        let happening = match rng.u8(..10) {
            0 => Happening::Wait,
            1 => Happening::Attempt(pick(rng, &events)),
            2 if !changing.is_empty() => Happening::Set(pick(rng, &changing), Value::listed(rng.usize(..2))),
            _ => Happening::Event(pick(rng, &events)),
        };
        Step { time, happening }
    };
    (0..10).map(step).collect()
}

pub fn conformance() -> impl Iterator<Item = serde_json::Value> {
    include_str!("../tests/data/conformance.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

pub fn sentence_conformance() -> impl Iterator<Item = serde_json::Value> {
    include_str!("../tests/data/sentences.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

pub fn instance_conformance() -> impl Iterator<Item = serde_json::Value> {
    include_str!("../tests/data/instances.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

pub fn calendar_conformance() -> impl Iterator<Item = serde_json::Value> {
    include_str!("../tests/data/calendar.jsonl").lines().map(|line| serde_json::from_str(line).unwrap())
}

/// Any of the first two values for each fact.
pub fn start(rng: &mut Rng, contract: &Contract) -> Start {
    let given = (0..contract.network.facts.len() as u32).map(|fact| (FactId(fact), Value::listed(rng.usize(..2))));
    Start { given: given.collect(), ..Start::default() }
}

/// The steps of a conformance trace.
pub fn read_steps(contract: &Contract, steps: &serde_json::Value) -> WrittenTrace {
    let lines: Vec<&str> = steps.as_array().unwrap().iter().map(|step| step.as_str().unwrap()).collect();
    crate::contract::read_trace(contract, &lines.join("\n")).unwrap()
}

/// The line of `text` on which a norm stands.
pub fn line_of(text: &str, contract: &Contract, norm: NormId) -> usize {
    1 + text[..contract.norm(norm).span.start].matches('\n').count()
}

/// A file of `tests/data/contracts`.
pub fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/tests/data/contracts/{name}.tca", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub const SAMPLES: [&str; 15] = [
    "after-a-breach",
    "choice",
    "exception-first",
    "notice",
    "priority",
    "renewal",
    "boundary",
    "clock-difference",
    "either-order",
    "reparation",
    "resource-fixed",
    "resource",
    "revival",
    "second-request",
    "too-late",
];

/// Every opposed pair, straight from the definition.
pub fn opposed_by_definition(contract: &Contract) -> Vec<[NormId; 2]> {
    let network = &contract.network;
    let opposes = |a: &Norm, b: &Norm| {
        let is_exclusive = |set: &Vec<_>| set.contains(&a.event()) && set.contains(&b.event());
        let exclusive =
            a.events.len() + b.events.len() == 2 && a.events != b.events && network.exclusives.iter().any(is_exclusive);
        b.modality != Modality::MustNot
            && ((a.modality == Modality::MustNot && b.events.contains(&a.event()))
                || (a.modality == Modality::Must && exclusive))
    };
    let pairs = network.norms().flat_map(|first| network.norms().map(move |second| (first, second)));
    pairs.filter(|(a, b)| a.0 < b.0 && (opposes(a.1, b.1) || opposes(b.1, a.1))).map(|(a, b)| [a.0, b.0]).collect()
}

pub fn with_session<T>(budget: u64, work: impl FnOnce(&Session<'_>) -> T) -> T {
    work(&Session::new(&Cache::default(), &Cancel::default(), budget))
}

pub fn analyse(contract: &Contract, method: Method, session: &Session<'_>) -> (Vec<Conflict>, Stats) {
    conflicts::among(&contract.network, &pairs::opposed(&contract.network).unwrap(), method, session, &mut |_| {})
        .unwrap()
}

pub fn conflicts(contract: &Contract, method: Method) -> Vec<Conflict> {
    with_session(DEFAULT_BUDGET, |session| analyse(contract, method, session).0)
}
