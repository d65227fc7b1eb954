use super::*;
use crate::analysis::conflicts::{self, Method};
use crate::analysis::{DEFAULT_BUDGET, grades};
use crate::automata::{Happening, Step, Trace};
use crate::run::Monitor;
use crate::testing;

const HEAD: &str = "party A, B\naction a, b, c\n";

fn first_timeline(text: &str) -> (Contract, Timeline) {
    let contract = testing::load(text);
    let timeline = of(&contract, &testing::conflicts(&contract, Method::Exact)[0]).unwrap();
    (contract, timeline)
}

fn told(text: &str) -> String {
    let (contract, timeline) = first_timeline(text);
    let mut out = format!("{}\n{}\n", timeline.title, timeline.summary);
    for (index, moment) in timeline.moments.iter().enumerate() {
        let end = if index == timeline.last_step { " (last step)" } else { "" };
        out +=
            &format!("\n{}: {} {:?}{end}\n", moment.time.text(&contract, &timeline.start), moment.title, moment.lanes);
        out += &format!("  at `{}` {:?}\n", &text[moment.span.range()], moment.transitions);
        moment.notes.iter().for_each(|note| out += &format!("  {note}\n"));
        for Position { id, clocks, .. } in &moment.clauses {
            let clocks: String = clocks.iter().map(|clock| format!(", {} = {}", clock.name, clock.value)).collect();
            out += &format!("  in {id}{clocks}\n");
        }
    }
    out
}

#[test]
fn the_papers_example() {
    insta::assert_snapshot!(told(&testing::sample("resource")));
}

#[test]
fn two_clauses_and_a_timeout() {
    insta::assert_snapshot!(told(&testing::sample("reparation")));
}

#[test]
fn the_summary_says_how_long_the_overlap_lasts() {
    let summary = |body: &str| first_timeline(&format!("{HEAD}{body}")).1.summary;
    let instant = summary("clause c { initial state s { A may a when now <= 5; A must not a when now >= 5 } }");
    assert!(instant.contains("for one instant, at 5."), "{instant}");
    let endless = summary("rule r: A must a\nrule s: A must not a");
    assert!(endless.contains("from the very start, for as long as nothing else happens."), "{endless}");
    let open = summary("clause c { initial state s { A may a when now < 9; A must not a when now > 5 } }");
    assert!(open.contains("from just after 5 until 9,"), "{open}");
    let exclusive = summary("exclusive A.a, B.b\nrule r: B may b\nrule s: A must a");
    assert!(
        exclusive.ends_with("A’s “a” is required and B’s “b” is permitted, but each excludes the other."),
        "{exclusive}"
    );
}

#[test]
fn a_step_that_only_a_third_clause_needs_points_there() {
    let text = format!(
        "{HEAD}rule fee: B must b within 1\nclause c {{ initial state s {{ A may a; A must not a when now >= 5 }} }}"
    );
    let (_, timeline) = first_timeline(&text);
    let step = timeline.moments.iter().find(|moment| moment.title.starts_with("B ")).unwrap();
    assert_eq!(step.notes, ["This meets “B must b within 1”."]);
    assert_eq!(&text[step.span.range()], "B must b within 1");
}

#[test]
fn a_window_that_opens_points_to_its_own_norm() {
    for window in ["now >= 5", "now > 5"] {
        let (opening, standing) = (format!("A may a when {window}"), "A must not a");
        for norms in [format!("{opening}; {standing}"), format!("{standing}; {opening}")] {
            let text = format!("{HEAD}clause c {{ initial state s {{ {norms} }} }}");
            let (_, timeline) = first_timeline(&text);
            let moment = timeline.moments.iter().find(|moment| moment.is_overlap).unwrap();
            assert_eq!(&text[moment.span.range()], opening);
        }
    }
}

#[test]
fn periods_suspensions_and_breaches_have_their_tracks() {
    let (contract, timeline) = first_timeline(include_str!("../../../tests/data/editors/default.tca"));
    let time = |moment: usize| timeline.moments[moment].time.text(&contract, &timeline.start);
    let told = |track: &Track| {
        let stretches = track.stretches.iter().map(|stretch| format!("{} from {}", stretch.text, time(stretch.from)));
        let breaches = track.breaches.iter().map(|&moment| format!("breached {}", time(moment)));
        format!("{}: {}\n", track.name(&contract), stretches.chain(breaches).collect::<Vec<_>>().join(", "))
    };
    insta::assert_snapshot!(timeline.tracks.iter().map(told).collect::<String>());
}

#[test]
fn a_long_cycle_of_timeouts_is_cut_short() {
    let ticking = "clause c { initial state s { A may a; timeout 1 -> s } }";
    let (_, timeline) =
        first_timeline(&format!("{HEAD}{ticking}\nclause d {{ initial state s {{ A must not a when now >= 500 }} }}"));
    assert!(timeline.moments.len() < 10);
    assert!(timeline.moments.iter().any(|moment| moment.lanes == [Standing::Skipped; 2]));
    assert!(timeline.moments[timeline.last_step].is_overlap);
}

/// The time, title and notes of each moment after the witness.
fn afterwards(text: &str) -> (String, Vec<String>) {
    let (contract, timeline) = first_timeline(text);
    let tell = |moment: &Moment| {
        format!("{}: {}. {}", moment.time.text(&contract, &timeline.start), moment.title, moment.notes.join(" "))
    };
    (timeline.summary.clone(), timeline.moments[timeline.last_step + 1..].iter().map(tell).collect())
}

#[test]
fn a_conflict_that_waiting_does_not_end_has_no_moments_after_its_witness() {
    let (summary, moments) = afterwards(include_str!("../../../tests/data/faults/timeline-runs-on.tca"));
    assert!(summary.contains("with no end in sight"), "{summary}");
    assert_eq!(moments, [""; 0]);
}

#[test]
fn a_missed_rent_is_told_with_what_follows_it() {
    let text = include_str!("../../../tests/data/faults/monthly-rent.tca");
    let (summary, moments) = afterwards(text);
    assert!(summary.contains("still do when another deadline is missed"), "{summary}");
    assert!(moments.len() <= 3, "{moments:#?}");
    let violation = "“Lessee must pay late fee within 10 calendar days” has run out, so the contract is broken.";
    assert!(moments.last().unwrap().ends_with(violation), "{moments:#?}");

    let (_, timeline) = first_timeline(text);
    let fee = timeline.moments.iter().find(|moment| moment.title.contains("late fee")).unwrap();
    assert_eq!(fee.notes, ["This meets “Lessee must pay late fee within 10 calendar days”."]);
}

#[test]
fn what_recurs_before_the_end_is_told_once() {
    let rules =
        "period beat: from A.b for 1d renewing\nrule r: after A.b if beat, A may a for 40d\nrule s: A must not a";
    let (summary, moments) = afterwards(&format!("{HEAD}{rules}"));
    assert!(summary.contains("until 4"), "{summary}");
    assert_eq!(moments.len(), 3, "{moments:#?}");
    assert!(moments[1].contains("And so on. The same comes round again, in 3"), "{moments:#?}");
}

#[test]
fn a_violation_elsewhere_during_the_wait_is_not_left_out() {
    let rules = "rule r: A may a for 9d\nrule s: A must not a\nrule fee: B must b within 5d";
    let (_, moments) = afterwards(&format!("{HEAD}{rules}"));
    assert!(
        moments[0].ends_with("also violates “B must b within 5 days”, whose time runs out at 5 days."),
        "{moments:?}"
    );
    let (_, moments) = afterwards(&format!("{HEAD}{}", rules.replace("5d", "9d 1h")));
    assert!(!moments[0].contains("violates"), "{moments:?}");
}

#[test]
fn names_and_units_are_put_into_words_and_labels_are_left_as_they_are() {
    let contract = testing::load(
        "party A \"The_Buyer 5d\", B\naction place_hold, use \"use it\"\nclause c { initial state on_hold { A may use } }",
    );
    for (text, expected) in [
        ("depends on B.place_hold at 1d 1.5h.", "depends on B’s “place hold” at 1 day 1.5 hours."),
        ("A must not use, so use c.on_hold", "The_Buyer 5d must not use it, so use c (on hold)"),
        ("B.place_hold(H1)", "B’s “place hold” (H1)"),
        ("while c applies, or c", "while “c” applies, or c"),
        ("see my_file.tca, 5.1a and (-2min)", "see my_file.tca, 5.1a and (-2 minutes)"),
    ] {
        assert_eq!(words::of_text(&contract, text), expected);
    }
}

#[test]
fn times_are_in_hours_for_a_drafter_who_counts_in_hours() {
    for (length, expected) in [("48h", "48 hours"), ("51 hours", "51 hours"), ("2 days", "2 days")] {
        let (summary, _) = afterwards(&format!("{HEAD}rule r: A must a within {length}\nrule s: A must not a"));
        assert!(summary.contains(&format!("until {expected},")), "{summary}");
    }
}

#[test]
fn lanes_agree_with_a_plain_replay_at_every_time() {
    let mut samples = 0;
    for (text, contract) in testing::contracts(120).chain(testing::contracts_of_sentences(80)) {
        for conflict in testing::conflicts(&contract, Method::Exact).into_iter().filter(|it| it.witness().is_some()) {
            let (timeline, witness) = (of(&contract, &conflict).unwrap(), conflict.witness().unwrap());
            assert!(timeline.moments[timeline.last_step].is_overlap, "{text}");
            assert!(timeline.moments.is_sorted_by_key(|moment| moment.time), "{text}");
            let clauses = replay::bearing_on(&contract, &conflicts::condition(&contract.network, conflict.norms));
            let monitor = Monitor::restricted(&contract.network, &clauses);
            // A story that ends in the conflict says that waiting does not end it, so sample past its end.
            let last = timeline.moments.last().unwrap();
            let end = if last.is_overlap { last.time.at + Time::ONE } else { last.time.at };
            let times = (0..).map(|quarters| Time::from_ticks(Time::ONE.ticks() / 4 * quarters));
            for time in times.take_while(|&time| time <= end) {
                let mut steps: Vec<Step> = witness.steps.iter().copied().filter(|step| step.time <= time).collect();
                // A state that is entered with a lapsed obligation exists for an instant, which a `wait` would end.
                if steps.last().map_or(Time::ZERO, |last| last.time) < time {
                    steps.push(Step { time, happening: Happening::Wait });
                }
                let now = Instant { at: time, just_after: false };
                let shown = timeline.moments.iter().rfind(|moment| moment.time <= now).unwrap().lanes;
                let in_force = monitor
                    .replay(&Trace { start: witness.start.clone(), steps })
                    .map_or([false; 2], |run| conflict.norms.map(|norm| run.in_force(norm)));
                if shown != [Standing::Skipped; 2] {
                    assert_eq!(shown.map(|lane| lane == Standing::InForce), in_force, "{time:?} {conflict:?}\n{text}");
                    samples += 1;
                }
            }
        }
    }
    assert!(samples > 1000, "only {samples} samples");
}

#[test]
fn a_dead_end_has_its_point_of_no_return() {
    let point = |text: &str| {
        let contract = testing::load(text);
        let mut found = testing::conflicts(&contract, Method::Exact);
        testing::with_session(DEFAULT_BUDGET, |it| grades::assess(&contract.network, &mut found, it)).unwrap();
        let timeline = of(&contract, &found[0]).unwrap();
        let moment = &timeline.moments[timeline.point_of_no_return?];
        Some(format!("{} {}", moment.time.text(&contract, &timeline.start), moment.title))
    };
    let sprung = point(include_str!("../../../tests/data/graded/renewed-wait.tca")).unwrap();
    assert!(sprung.starts_with("1d Buyer ") && sprung.contains("order"), "{sprung}");
    let lamps = include_str!("../../../tests/data/graded/lamps.tca");
    assert_eq!(point(lamps).unwrap(), "4s Time passes");
    assert_eq!(point(&lamps.replace("not light for 6s", "not light when now >= 0 and now < 0")), None);
    let wait = "clause c { clock x; initial state s { A must not a; on B.b -> t reset x }; state t { A must not a when x < 6 } }";
    assert_eq!(point(&format!("{HEAD}rule r: A must a within 10\n{wait}")).unwrap(), "after 4 Time runs short");
}
