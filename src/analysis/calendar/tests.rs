use jiff::civil::date;

use super::Abstraction;
use crate::analysis::conflicts::{self, Evidence, Method};
use crate::analysis::{Answer, Goal, Unsettled, settle};
use crate::automata::{Cond, Happening, Length, Start, Step, pairs};
use crate::calendar::NANOSECOND;
use crate::contract::Contract;
use crate::run::Monitor;
use crate::testing::{self, Rng, pick, with_session, workload};
use crate::time::Time;
use crate::work::{Cancel, Halt, Meter};

/// A tenth of the default, to keep these tests quick.
const BUDGET: u64 = 100;

/// The lines of each conflict, with its witness if it is confirmed. The witness must read back and show it.
#[track_caller]
fn reported(text: &str) -> Vec<([usize; 2], Option<String>)> {
    let contract = testing::load(text);
    let mut found = Vec::new();
    for conflict in with_session(BUDGET, |session| testing::analyse(&contract, Method::Exact, session).0) {
        let witness = conflict.witness().map(|witness| contract.trace_lines(witness).join("; "));
        if let Some(witness) = &witness {
            let monitor = Monitor::new(&contract.network);
            let read = crate::contract::read_trace(&contract, witness);
            let condition = conflicts::condition(&contract.network, conflict.norms);
            assert!(monitor.replay(&read.unwrap().trace).is_ok_and(|run| run.holds(&condition)), "{text}{witness}");
        }
        assert_ne!(conflict.evidence, Evidence::Unsettled(Unsettled::Fault), "{text}");
        found.push((conflict.norms.map(|norm| testing::line_of(text, &contract, norm)), witness));
    }
    found
}

/// The witness of the one conflict, "none" or "possible".
#[track_caller]
fn verdict(text: &str) -> String {
    match &reported(text)[..] {
        [] => "none".into(),
        [(_, witness)] => witness.clone().unwrap_or("possible".into()),
        several => panic!("{several:?}"),
    }
}

/// A ban that lasts `ban`, and a right that comes after `delay`.
fn eviction(calendar: &str, ban: &str, delay: &str) -> String {
    format!(
        "party L; action notify, evict\ncalendar {{ {calendar} }}
        rule protected: after L.notify if not L.notify, L must not evict for {ban}
        rule eviction: {delay} after L.notify, L may evict"
    )
}

#[test]
fn the_conformance_set_misses_no_conflict_and_leaves_few_open() {
    let mut opposed = 0;
    let mut possible = Vec::new();
    for case in testing::calendar_conformance() {
        let source = case["source"].as_str().unwrap();
        let found = reported(source);
        let is_confirmed = |lines| found.iter().any(|it| &serde_json::json!(it.0) == lines && it.1.is_some());
        assert!(case["conflicts"].as_array().unwrap().iter().all(is_confirmed), "{}\n{source}", case["name"]);
        opposed += pairs::opposed(&testing::load(source).network).unwrap().len();
        possible.extend(found.iter().filter(|it| it.1.is_none()).map(|it| (case["name"].to_string(), it.0)));
    }
    assert!(100 * possible.len() <= 3 * opposed, "{possible:?} of {opposed}");
}

#[test]
fn the_samples_are_settled_exactly() {
    for name in ["business-6", "business-order", "month-32", "same-month"] {
        assert_eq!(verdict(&testing::sample(&format!("calendar-{name}"))), "none", "{name}");
    }
    for (name, notice) in
        [("business-holiday", "2031-04-30"), ("month-31", "2027-01-"), ("month-32-autumn", "2027-10-")]
    {
        let witness = verdict(&testing::sample(&format!("calendar-{name}")));
        assert!(witness.starts_with(notice), "{name}: {witness}");
    }
}

#[test]
fn a_conflict_is_found_on_the_few_dates_that_have_it() {
    for (calendar, ban, delay, start) in [
        ("", "29 days", "1 month", "2027-01-3"),
        ("", "1 year", "366 days", "2027-03-01"),
        ("", "4 business hours", "67 hours", "2027-01-15T1"),
        ("", "3 business days", "4 calendar days", "2027-01-13"),
        ("holidays 2019-12-25", "3 business days", "6 days", "2019-12-2"),
        ("holidays 2300-01-01", "3 business days", "6 days", "2299-12-2"),
        ("zone \"America/New_York\"", "1 calendar day", "48 hours", "2027-11-06"),
    ] {
        let witness = verdict(&eviction(calendar, ban, delay));
        assert!(witness.starts_with(start), "{ban} against {delay}: {witness}");
    }
}

#[test]
fn lengths_that_keep_their_order_on_every_date_do_not_conflict() {
    for (ban, delay) in [
        ("28 days", "1 month"),
        ("1 year", "367 days"),
        ("4 business hours", "68 hours"),
        ("4 business hours", "240 business minutes"),
        ("16 business hours", "2 business days"),
        ("5 calendar days", "5 business days"),
        ("28 calendar days", "1 month"),
        ("12 months - 30 days", "1 year"),
        ("0 calendar days", "0 business days"),
        ("900 years", "900 years + 1 day"),
    ] {
        assert_eq!(verdict(&eviction("", ban, delay)), "none", "{ban} against {delay}");
    }
}

#[test]
fn dates_are_exact_and_place_the_lengths_around_them() {
    let contract = |rules: &str| verdict(&format!("party A; action a, b\n{rules}"));
    let ordered = |opens| {
        format!(
            "period sale: until 2027-06-01\nrule r: after A.b if sale, A may a for 10 business days
            rule s: after {opens}, A must not a"
        )
    };
    assert_eq!(contract(&ordered("2027-06-15")), "none");
    assert!(contract(&ordered("2027-06-14")).ends_with("2027-06-15T00:00 wait"));
    assert_eq!(contract("rule r: A may a until 2027-06-30\nrule s: after 2027-06-30, A must not a"), "none");
    assert_eq!(contract("rule r: A must a by 2027-06-30\nrule s: after 2027-06-30, A must not a"), "none");
    let suspended =
        "period p: from A.b\nrule r: A must a by 2027-06-30 unless p\nrule s: after 2027-06-30, A must not a";
    assert_eq!(contract(suspended), "none");
    assert!(contract(&suspended.replace("from A.b", "from A.b for 2 days")).starts_with("2027-06-"));
    let monthly = |ban| {
        format!("rule r: after month ends, A must not a for {ban}\nrule s: 6 days after month ends, A may a for 1 day")
    };
    assert_eq!(contract(&monthly("4 business days")), "none");
    assert!(contract(&monthly("5 business days")).starts_with("2027-"));
}

#[test]
fn a_length_that_starts_as_a_month_ends_gets_dates() {
    for ban in ["2 business days", "20 calendar days", "11 months", "11 months until 2028-01-10"] {
        let text = format!("party A; action a\nrule r: A must a\nrule s: after month ends, A must not a for {ban}");
        assert!(verdict(&text).starts_with("2027-"), "{ban}");
    }
}

#[test]
fn what_neither_dates_nor_bounds_settle_is_left_to_the_calendar() {
    // Zones do not know that three business days and three more are six.
    let text = "party A; action a, b\nperiod first: from A.b if not A.b for 3 business days
        rule r: 3 business days after first ends, A may a
        rule s: after A.b if not A.b, A must not a for 6 business days";
    let found = testing::conflicts(&testing::load(text), Method::Exact);
    assert_eq!(found[0].evidence, Evidence::Unsettled(Unsettled::Calendar));
}

#[test]
fn the_date_is_said_to_matter_only_where_it_does() {
    let matters = |ban, delay| {
        let found = testing::conflicts(&testing::load(&eviction("", ban, delay)), Method::Exact);
        found[0].witness().unwrap().start.date_matters
    };
    assert!(matters("29 days", "1 month") && matters("3 business days", "5 days"));
    assert!(!matters("2 months", "1 month") && !matters("3 business days", "2 days"));
}

#[test]
fn dated_terms_have_exactly_their_stated_conflicts() {
    assert_eq!(reported(&workload::contract("dated", 72, false)), []);
    let found = reported(&workload::contract("dated", 72, true));
    assert_eq!(found.iter().filter(|it| it.1.is_some()).count(), workload::faults("dated", 72));
    assert_eq!(found.len(), workload::faults("dated", 72));
}

/// The work that is charged for the calendar's part in a search of the whole of `text`.
fn work_of_abstraction(text: &str) -> u64 {
    let mut meter = Meter::new(u64::MAX, None);
    Abstraction::new(&testing::load(text).network, &mut meter).unwrap();
    meter.spent()
}

#[test]
fn the_survey_is_charged_by_its_size_and_not_by_what_was_asked_before() {
    let with = |calendar: &str, length| work_of_abstraction(&eviction(calendar, length, "4 business hours"));
    let zone = "zone \"America/Denver\"";
    let usual = with(zone, "3 business days");
    assert_eq!(with(zone, "3 business days"), usual);
    assert!((500..5_000).contains(&usual), "{usual}");
    let longest = with(zone, "2080000 business hours");
    assert!((10 * usual..200_000).contains(&longest), "{longest}");

    // A holiday on another day of each year leaves few years alike.
    let mut rng = Rng::with_seed(0);
    let holidays = (2000..6000).map(|year| date(year, rng.i8(1..=12), rng.i8(1..=28)).to_string());
    let irregular = with(&format!("holidays {}", holidays.collect::<Vec<_>>().join(", ")), "3 business days");
    assert!(irregular > 3 * 3000 * 365, "{irregular}");
}

#[test]
fn the_survey_stops_at_the_budget_and_when_cancelled() {
    let network = testing::load(&eviction("", "3 business days", "1 month")).network;
    assert_eq!(Abstraction::new(&network, &mut Meter::new(10, None)).err(), Some(Halt::OutOfWork));
    let cancel = Cancel::default();
    cancel.cancel();
    assert_eq!(Abstraction::new(&network, &mut Meter::new(u64::MAX, Some(&cancel))).err(), Some(Halt::Cancelled));
}

#[test]
fn the_longest_business_time_is_settled_like_any_other() {
    let text = include_str!("../../../tests/data/faults/business-hours-max.tca");
    let contract = testing::load(text);
    let found = with_session(10, |session| testing::analyse(&contract, Method::Exact, session).0);
    assert!(matches!(&found[..], [conflict] if conflict.witness().is_some()), "{found:?}");
    let zone = "zone \"America/New_York\"";
    assert_eq!(verdict(&eviction(zone, "2079999 business hours", "2080000 business hours")), "none");
    assert_eq!(verdict(&eviction(zone, "2000000 business hours", "250000 business days")), "none");
}

/// [`testing::sentences`] with a few lengths of any kind in place of its numbers, and with dates.
pub fn dated_sentences(rng: &mut Rng) -> String {
    const LENGTHS: [&str; 12] = [
        "0 calendar days",
        "2 calendar days",
        "0 business days",
        "1 business day",
        "3 business days",
        "4 business hours",
        "12 business hours",
        "1 month",
        "1 month - 28 days",
        "36 hours",
        "5 days",
        "30 days",
    ];
    const TRIGGERS: [&str; 5] = ["2027-10-29", "2027-11-02", "month ends", "quarter ends", "storm"];
    let lengths = [(); 3].map(|()| pick(rng, &LENGTHS));
    let sentences = testing::sentences(rng);
    let (declarations, rules) = sentences.split_once("section").unwrap();
    const CALENDARS: [&str; 4] = [
        "",
        "calendar { zone \"Europe/Malta\"; holidays 2027-11-01 }\n",
        "calendar { zone \"Europe/Malta\"; holidays 2027-11-01, 2027-11-02; roll forward }\n",
        "calendar { hours 08:00 to 12:00, 22:00 to 02:00; hours sunday 10:00 to 14:00; workdays 2027-10-31 }\n",
    ];
    let calendar = pick(rng, &CALENDARS);
    let mut text = format!("{declarations}{calendar}section");
    for word in rules.split_inclusive([' ', ',', '\n']) {
        let (word, gap) = word.split_at(word.len() - 1);
        let is_duty = text.ends_with("within ") && text.rsplit(' ').nth(3) == Some("must");
        match word {
            "storm" => text += pick(rng, &TRIGGERS),
            _ if word.parse::<u8>().is_err() => text += word,
            _ if is_duty && rng.u8(..4) == 0 => text.replace_range(text.len() - 7.., "by 2027-11-02"),
            _ => text += pick(rng, &lengths),
        }
        text += gap;
    }
    text
}

/// A start around the dates of [`dated_sentences`], and steps that often fall on or just after the end of a length.
pub fn dated_run(rng: &mut Rng, contract: &Contract) -> (Start, Vec<Step>) {
    let network = &contract.network;
    let calendar = &network.calendar;
    let hours = if rng.bool() { rng.i128(-200..200) } else { rng.i128(-9000..9000) };
    let origin = calendar.end_of(date(2027, 10, 29)) + NANOSECOND + Time::HOUR.times(hours);
    let mut lengths: Vec<Length> = network.automata().iter().flat_map(|automaton| automaton.lengths()).collect();
    lengths.push(Length::Fixed(Time::HOUR.times(7)));
    let mut steps = testing::trace(rng, contract);
    let mut times = vec![Time::ZERO];
    for step in &mut steps {
        let end = pick(rng, &lengths).end(pick(rng, &times), calendar, origin);
        let near = end + pick(rng, &[Time::ZERO, NANOSECOND, -Time::HOUR, Time::HOUR]);
        step.time = times[times.len() - 1].max(if rng.u8(..3) == 0 { Time::ZERO } else { near });
        step.happening = if rng.u8(..4) == 0 { Happening::Wait } else { step.happening };
        times.push(step.time);
    }
    (Start { origin: Some(origin), ..testing::start(rng, contract) }, steps)
}

#[test]
fn nothing_that_a_run_from_a_random_date_meets_is_ruled_out() {
    let mut conflicts_met = 0;
    let mut ruled_out = 0;
    for seed in 0..testing::cases(400) {
        let mut rng = Rng::with_seed(seed);
        let text = dated_sentences(&mut rng);
        let Ok(contract) = testing::try_load(&text) else { continue };
        let network = &contract.network;
        let opposed = testing::opposed_by_definition(&contract);
        let mut conds: Vec<Cond> = opposed.iter().map(|&pair| conflicts::condition(network, pair)).collect();
        // Few pairs are opposed, so ask the like of the others too.
        for ((first, _), (second, _)) in network.norms().flat_map(|first| network.norms().map(move |it| (first, it))) {
            let other = if first < second { Cond::in_force(second) } else { Cond::in_force(second).negated() };
            if first != second {
                conds.push(Cond::all([Cond::in_force(first), other]));
            }
        }
        let goals: Vec<Goal> = conds.iter().cloned().map(Goal::Holds).collect();
        let (answers, _) = with_session(3, |it| settle(network, &goals, it, it.budget)).unwrap();
        ruled_out += answers.iter().filter(|answer| **answer == Answer::Never).count();
        let monitor = Monitor::new(network);
        for _ in 0..40 {
            let (start, steps) = dated_run(&mut rng, &contract);
            let mut run = monitor.start(&start);
            let mut taken = Vec::new();
            for step in steps {
                let before = run.clone();
                if run.step_lawfully(step, &mut |_, _| {}).is_err() {
                    run = before;
                    continue;
                }
                taken.push(contract.step_text(&start, step));
                for (index, cond) in conds.iter().enumerate().filter(|(_, cond)| run.holds(cond)) {
                    let origin = contract.moment_text(&start, Time::ZERO);
                    assert!(answers[index] != Answer::Never, "{cond:?} after {taken:?} from {origin} in\n{text}");
                    conflicts_met += usize::from(index < opposed.len());
                }
            }
        }
    }
    assert!(conflicts_met > 500 && ruled_out > 200, "{conflicts_met} {ruled_out}");
}
