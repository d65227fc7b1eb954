use super::*;
use crate::testing::{self, Rng};
use crate::time::Time;
use crate::work::Meter;

fn errors(text: &str) -> Vec<String> {
    let text = format!("party A, Buyer\naction a, release\n{text}");
    let (_, errors) = lower(&crate::syntax::parse(&text), &text);
    errors.iter().map(|error| format!("{}: {}", &text[error.span.range()], error.message)).collect()
}

fn state_errors(lines: &str) -> Vec<String> {
    errors(&format!("clause c {{\nclock x, y\ninitial state s {{\n{lines}\n}}\nstate t\n}}"))
}

#[test]
fn unknown_names_suggest_the_nearest() {
    assert_eq!(
        errors("rule r: buyer must relaese"),
        [
            "buyer: there is no party `buyer`; did you mean `Buyer`?",
            "relaese: there is no action `relaese`; did you mean `release`?"
        ]
    );
    assert_eq!(state_errors("on A.a when z < 1 -> s"), ["z: this clause has no clock `z`"]);
}

#[test]
fn a_period_is_no_length() {
    assert_eq!(errors("period p: from A.a\nrule r: A may release within p"), ["p: `p` is a period, and no length"]);
}

#[test]
fn a_broken_declaration_causes_no_further_errors() {
    assert_eq!(errors("action pay, ?, ship\nrule r: after A.ship, A must pay").len(), 1);
    assert_eq!(errors("clause c {\ninitial state s ? {\n}\nstate t { on A.a -> s }\n}").len(), 1);
}

#[test]
fn accents_agree_however_they_are_composed() {
    assert_eq!(errors("party K\u{e4}ufer\nrule r: Ka\u{308}ufer must a"), [""; 0]);
}

#[test]
fn overlapping_guards_show_clock_values() {
    assert_eq!(
        state_errors("on A.a when x < 2 -> s\non A.a when x > 1 and y >= 3 -> t"),
        ["on A.a when x > 1 and y >= 3 -> t: A.a has two different outcomes in `s` when x = 1.5 and y = 3"]
    );
    assert_eq!(
        state_errors(
            "on A.a when x < 2 -> s reset x, y\non A.a -> s reset y, x\non A.release when x - y < 0 -> s\non A.release when y - x <= 0 -> t"
        ),
        [""; 0]
    );
}

#[test]
fn a_timeout_group_covers_every_case_once() {
    assert_eq!(
        state_errors("timeout 3 when x < 1 -> t\ntimeout 3 when x > 1 -> t"),
        ["timeout 3 when x < 1 -> t: no line of this timeout applies when x = 1"]
    );
    assert_eq!(
        state_errors("timeout 3 when x <= 1 -> t\ntimeout 3 when x >= 1 -> t"),
        ["timeout 3 when x >= 1 -> t: two lines of this timeout apply when x = 1"]
    );
}

#[test]
fn every_timeout_cycle_takes_time() {
    let cycles = |first: &str, second: &str| {
        errors(&format!("clause c {{ clock x, y; initial state s {{ {first} }}; state t {{ {second} }} }}")).len()
    };
    assert_eq!(cycles("timeout 1 -> t", "timeout 0 -> s"), 0);
    assert_eq!(cycles("timeout x > 1 -> t", "timeout y > 0 -> s reset x"), 0);
    assert_eq!(cycles("timeout x > 1 -> t reset y", "timeout y > 0 -> s"), 1);
    assert_eq!(cycles("timeout x > 1 -> t", "timeout 0 when y < 1 -> s reset x; timeout 0 when y >= 1 -> s"), 1);
    assert_eq!(cycles("timeout now > 1 -> s", ""), 1);
}

#[test]
fn durations_are_consistent_and_fixed() {
    assert_eq!(
        state_errors("A may a for 3d when x > 0 and x < 2"),
        ["2: `2` needs a unit, since the contract's other durations have one"]
    );
    assert_eq!(
        errors("const c = 2 months\nclause k { initial state s { A must a when now <= c } }"),
        ["c: a clock cannot be compared with months, business days or calendar days, which vary in length"]
    );
    assert_eq!(
        errors("rule r: A must a for 2"),
        ["for: `must` takes a deadline with `within`, not a period with `for`"]
    );
    assert_eq!(errors("rule r: A must a within 2000000000000000"), ["2000000000000000: this number is too large"]);
}

#[test]
fn the_other_rules_of_well_formedness() {
    assert_eq!(errors("clause c { state s }"), ["c: clause `c` has no initial state"]);
    assert_eq!(errors("clause c { initial state s; initial state t }"), ["t: a clause has only one initial state"]);
    assert_eq!(errors("rule r: after A.a, A may a until A.a"), ["A.a: A.a cannot both start and end the rule"]);
    assert_eq!(errors("rule r: A may a\nrule r: A may a"), ["r: there is already a rule or clause named `r`"]);
    assert_eq!(state_errors("timeout x -> t"), ["x: `x` is a clock, and a timeout needs a bound"]);
    assert_eq!(state_errors("on A.a -> s reset now"), ["now: `now` is the global clock, and cannot be reset"]);
    assert_eq!(errors("scenario s { 2 wait; 1 wait }"), ["1: this step is earlier than the one before it"]);
}

#[test]
fn lengths_add_up_in_any_order_of_constants() {
    let text = "party A; action a\nconst notice = term - 30 days\nconst term = 1 year\nconst grace = 3d + 2d - 1d";
    let lengths = &testing::load(text).declared.const_values;
    let notice = crate::calendar::CalendarLength::Months { months: 12, days: -30 };
    assert_eq!(
        [0, 2].map(|index| lengths[index].as_ref().map(|constant| constant.value)),
        [Some(Length::Calendar(notice)), Some(Length::Fixed(Time::DAY.times(4)))]
    );
    assert_eq!(errors("const c = d + 1\nconst d = c").len(), 1);
    assert_eq!(errors("rule r: A must a within 1 - 2"), ["1 - 2: this length is below 0"]);
    assert_eq!(errors("const c = 2 business days + 1d"), ["2 business days + 1d: these lengths cannot be added up"]);
    assert_eq!(errors("period p: for 1 - 1 renewing"), ["1 - 1: a period that renews must be longer than 0"]);
    assert_eq!(
        errors("rule r: A must a promptly"),
        ["promptly: the contract does not say what it means by `promptly`"]
    );
}

#[test]
fn an_allow_of_one_place_accepts_no_conflict() {
    let text = "party A; action a\nperiod p: from A.a\nclause c { initial state s { A may a; A must not a } }";
    let accepting = |allows: &str| {
        let contract = testing::load(&format!("{text}\n{allows}"));
        contract.allows_for([0, 1].map(|index| NormId { automaton: 1, index })).count()
    };
    assert_eq!(accepting("allow c \"why\"\nallow p \"why\"\nallow p with c \"why\""), 0);
    assert_eq!(accepting("allow c with c \"why\""), 1);
}

#[test]
fn a_circle_is_shown() {
    assert_eq!(
        errors("period p: from q ends\nperiod q: from A.a until p starts"),
        [
            "q ends: these set one another off with no time passing: `p` moves when `q` ends and `q` moves when `p` starts"
        ]
    );
    assert_eq!(errors("period p: from 1 after q ends\nperiod q: from A.a until p starts"), [""; 0]);
    assert_eq!(errors("period p: from 0 after q ends\nperiod q: from A.a until p starts").len(), 1);
    assert_eq!(
        errors("rule r: A may a subject to s\nrule s: A must not a unless r applies"),
        ["A may a: these norms suspend one another in a circle: whether `r` is in force depends on `s` \
          and whether `s` is in force depends on `r`"]
    );
    let stack = |depth| (1..depth).map(|n| format!("rule r{n}: A may a subject to r{}\n", n - 1)).collect::<String>();
    assert_eq!(errors(&format!("rule r0: A may a\n{}", stack(60))), [""; 0]);
    assert_eq!(errors(&format!("rule r0: A may a\n{}", stack(5000))).len(), 1);
}

#[test]
fn a_priority_must_be_able_to_matter() {
    let text = "party A; action a, b\nrule r: A must a within 3, subject to s\nrule s: A must not b";
    let error = testing::try_load(text).unwrap_err().remove(0);
    assert!(testing::try_load(&error.fixes[0].apply(text)).is_ok());
    assert_eq!(error.fixes[0].title, "Write `unless s applies`");
    assert_eq!(errors("exclusive A.a, A.release\nrule r: A must a subject to s\nrule s: A may release"), [""; 0]);
    assert_eq!(
        errors("rule r: A must not a notwithstanding c\nclause c { initial state s { A must a when now < 2 } }"),
        ["notwithstanding c: `A must a when now < 2` cannot be suspended, since it has a `when`"]
    );
}

#[test]
fn names_of_the_wrong_kind_are_told_apart() {
    for (text, error) in [
        ("event e; rule r: A must e", "e: `e` is an event, which no party does"),
        ("rule r: after a, A must a", "a: `a` is an action: say who does it"),
        ("period p: from A.a; rule r: after p, A must a", "p: `p` is not something that happens"),
        ("rule s: A may a; rule r: A must a unless s", "s: `s` is a rule"),
        ("fact n: number; rule r: A must a while n", "n: `n` is not a yes or a no"),
        ("fact n: number; rule r: A must a while n > 3d", "3d: the fact `n` is a number, with no unit"),
        (
            "fact k; rule r: A must a while k < yes",
            "k: `k` is a yes or a no, so it can be compared only with `==` and `!=`",
        ),
        ("fact f; event f", "f: there is already a fact named `f`"),
        ("fact f; scenario s { 0 set f = yes }", "f: the fact `f` never changes"),
        ("fact f; clause c { initial state s { A may a when f } }", "f: a norm's `when` is about clocks alone"),
    ] {
        assert_eq!(errors(text), [error]);
    }
}

#[test]
fn tests_are_free_apart_from_the_values_of_one_fact() {
    let lines = |first: &str, second: &str| {
        let lines = format!("on A.a when {first} -> s; on A.a when {second} -> t");
        errors(&format!("fact n: number; period p: from A.a\nclause c {{ initial state s {{ {lines} }}; state t }}"))
            .len()
    };
    assert_eq!([lines("n < 5", "n >= 5"), lines("p and now < 1", "not p or now > 1")], [0, 0]);
    assert_eq!([lines("n < 5", "n > 4.9"), lines("p", "not A.a")], [1, 1]);
}

#[test]
fn what_depends_on_a_broken_line_is_left_out_too() {
    let text = "party A; action a\nperiod p: from A.x\nrule r: A may a while p\nrule s: A must a";
    let (contract, _) = lower(&crate::syntax::parse(text), text);
    assert_eq!(contract.network.sound_automata().map(|(id, _)| id).collect::<Vec<_>>(), [2]);
}

#[test]
fn both_readings_of_lapsed_agree_with_trying_delays() {
    let eighth = |count: i128| Time::from_ticks(Time::ONE.ticks() / 8 * count);
    for (_, contract) in testing::contracts(200) {
        let mut rng = Rng::with_seed(1);
        for (_, norm) in contract.norms() {
            let not_lapsed = norm.window().not_lapsed(&mut Meter::new(u64::MAX, None)).unwrap();
            for _ in 0..20 {
                let values: Vec<Time> = (0..16).map(|_| eighth(2 * rng.i128(0..22))).collect();
                let expected = (0..48).any(|delay| norm.window().holds(&|clock| values[clock] + eighth(delay)));
                let deadline = norm.window().deadline(Time::ZERO, &|clock| values[clock]);
                assert_eq!(
                    deadline.is_none_or(|deadline| deadline.lapses_at() > Time::ZERO),
                    expected,
                    "{}",
                    norm.text
                );
                assert_eq!(not_lapsed.holds(&|clock| values[clock]), expected, "{}", norm.text);
            }
        }
    }
}
