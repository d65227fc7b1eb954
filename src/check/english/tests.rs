use super::*;
use crate::testing;

const TEXT: &str = "party A, B; action a, b, c; event storm; fact consumer; fact plan: basic, plus; fact amount: number
period term: from A.a if consumer for 12 months renewing unless B.c until storm
period late: from 10d after pay is breached until B.b
section service while term {
  rule pay: after A.a if plan != basic and amount > 50, B must b or c within 10 business days unless storm,
    otherwise B must a by 2027-01-05
  rule use: 2d after term starts or month ends, A may b for 3d, subject to frozen
}
rule frozen: after 2027-03-01, A must not b without A.c 5d before unless pay applies or k.s
period january: from 2027-01-01 until 2027-01-31
clause k { initial state s { on late ends -> t }; state t }
claim quiet: never late and not A.a";

fn automaton(contract: &Contract, name: &str) -> AutomatonId {
    contract.written().find(|(_, origin)| origin.name == name).unwrap().0
}

#[test]
fn rules() {
    let contract = testing::load(TEXT);
    let english = English::new(&contract);
    let read =
        |name| english.sentences(automaton(&contract, name)).map(|id| english.norm(id).to_string()).collect::<Vec<_>>();
    assert_eq!(
        read("pay"),
        [
            "Once `A` does `a`, if at that moment `plan` is not `basic` and `amount` is more than 50, `B` is obliged to \
             `b` or `c` within 10 business days. A repeat of the event does not postpone the deadline. It is suspended \
             while the event `storm` has occurred. It is suspended while the period `term` is not running. Its deadline stands still \
             meanwhile. A breach of it is provided for: `late` starts 10d later and `B` is obliged to `a` by the end of \
             Tue 5 Jan 2027.",
            "If `B must b or c within 10 business days` is breached, \
             `B` is obliged to `a` by the end of Tue 5 Jan 2027. It is suspended while the period `term` is \
             not running. Its deadline stands still meanwhile."
        ]
    );
    assert_eq!(
        read("use"),
        [
            "2d after the period `term` starts or a month ends, `A` has the right to `b` for 3d. Blocking an attempt then breaks the \
          contract. It is suspended while the period `term` is not running. It gives way to `frozen`, and is suspended while that \
          is in force. Its time runs on meanwhile."
        ]
    );
    assert_eq!(
        read("frozen"),
        [
            "Once Mon 1 Mar 2027 ends, `A` is forbidden to `b`. It is lifted 5d after `A` does `c`, until the next `b` uses \
          that notice up. It is suspended while `pay` is in force or `k` is in `s`. While it is in force, it prevails \
          over `use`."
        ]
    );
}

#[test]
fn periods_transitions_and_claims() {
    let contract = testing::load(TEXT);
    let english = English::new(&contract);
    let period = |name| english.period(automaton(&contract, name)).map(|reading| reading.to_string());
    assert_eq!(
        period("term").unwrap(),
        "Once `A` does `a`, if at that moment `consumer` holds, `term` runs for 12 months, or until the event `storm` occurs. It \
         renews when it runs out, if at that moment `B` has not done `c`. A repeat of its start makes it run afresh."
    );
    assert_eq!(period("late").unwrap(), "10d after `pay` is breached, `late` runs until `B` does `b`.");
    assert_eq!(period("january").unwrap(), "Once Fri 1 Jan 2027 begins, `january` runs until Sun 31 Jan 2027 ends.");
    assert_eq!(period("pay"), None);
    assert_eq!(
        english.transition(automaton(&contract, "k"), TransitionId { state: 0, index: 0 }).to_string(),
        "In `s`, when the period `late` ends, the clause moves to `t`."
    );
    assert_eq!(
        english.claim(&contract.declared.claims[0]).unwrap().to_string(),
        "It claims that, as long as nothing is violated, it never comes about that the period `late` is running and `A` has not done `a`."
    );
}

#[test]
fn lengths_keep_the_drafters_units_and_any_name_reads_as_a_noun() {
    let contract = testing::load(
        "party A; action a; event flood_begins; const short = 48h; const long = short + 1 day
period ended: from 2 weeks after flood_begins for long
rule r: after flood_begins, A must a within short while ended
rule s: A must not a without flood_begins 72 hours before
clause k { clock x; initial state one { timeout 120min when x <= 24h -> one; timeout 120min when not x <= 24h -> one } }",
    );
    let english = English::new(&contract);
    let norm = |name| english.norm(NormId { automaton: automaton(&contract, name), index: 0 });
    assert_eq!(
        english.period(automaton(&contract, "ended")).unwrap().to_string(),
        "2 weeks after the event `flood_begins` occurs, `ended` runs for 3d."
    );
    assert_eq!(norm("r").main.to_string(), "Once the event `flood_begins` occurs, `A` is obliged to `a` within 48h.");
    assert!(norm("r").to_string().contains("It is suspended while the period `ended` is not running."));
    assert!(norm("s").to_string().contains("It is lifted 72 hours after the event `flood_begins` occurs"));
    assert_eq!(
        english.transition(automaton(&contract, "k"), TransitionId { state: 0, index: 1 }).to_string(),
        "After more than 120min in `one`, provided that `x` is more than 24h, the clause enters `one` afresh."
    );
}

#[test]
fn a_calendar_length_has_its_shortest_and_longest_span() {
    let contract = testing::load("");
    let span =
        |length| English::new(&contract).calendar_length(length).to_string().split_once("lasts ").unwrap().1.to_owned();
    assert_eq!(span(CalendarLength::Months { months: 1, days: 0 }), "between 28d and 32d.");
    assert_eq!(span(CalendarLength::BusinessDays(1)), "between 1d and 4d.");
}
