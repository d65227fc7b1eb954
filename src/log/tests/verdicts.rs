use super::*;
use crate::time::Time;

fn judged(contract: &str, log: &str, options: &Options) -> Report {
    report(contract, log.as_bytes(), options, false).unwrap()
}

#[test]
fn every_norm_is_tallied_in_every_case() {
    let contract = "party A\naction open, reply, close, drop, leak\nfact minor
        rule first: after A.open, A must reply within 1h until A.drop
        rule fix: after A.open, A must close within 4h unless minor
        rule secret: A must not leak";
    let rows = [
        "met,0,open,no\nmet,1h,reply,\nmet,2h,close,",
        "late,0,open,no\nlate,2h,reply,\nlate,10h,close,",
        "later,0,open,yes\nlater,5h,reply,\nlater,6h,leak,\nlater,7h,leak,",
        "never,0,open,no\nnever,2h,wait,",
        "dropped,0,open,yes\ndropped,1min,drop,",
        "idle,0,close,no",
    ];
    let report = judged(contract, &format!("case,time,action,minor\n{}", rows.join("\n")), &Options::default());
    let counts = |it: &Counts| [it.applied, it.met, it.pending, it.breached, it.lateness.len()];
    assert_eq!(
        report.tallies.iter().map(|it| counts(&it.cases)).collect::<Vec<_>>(),
        [[5, 1, 0, 3, 2], [3, 1, 1, 1, 1], [6, 5, 0, 1, 0]]
    );
    let first = &report.tallies[0].cases;
    assert_eq!((first.rate(), first.median_lateness()), (Some(0.6), Some(Time::MINUTE.times(150))));
}

#[test]
fn labels_name_parties_actions_and_events() {
    let contract = r#"party Lab "Path. lab", Ward
        action test "β-test (rapid)"
        event alarm "ALARM raised!"
        rule r: after alarm, Lab must test within 1h"#;
    let log = "time,party,action\n0,Sensor 7,ALARM raised!\n1min,Ward,β-test (rapid)\n2min,PATH LAB,Β test rapid";
    let report = judged(contract, log, &Options::default());
    assert_eq!((report.tallies[0].cases.met, report.reading.unwrap().matched), (1, 3));
    assert_has(
        &told(super::report(contract, b"time,action,attempt\n0,alarm,yes", &Options::default(), false)),
        "no party does `alarm`",
    );
}

#[test]
fn a_duty_that_is_late_only_by_summer_time_gets_a_hint() {
    let contract = "party A\naction create, send\nrule s: after A.create, A must send within 90 days";
    let log = "time,action\n2026-09-01 00:00:00+02:00,create\n2026-11-30 00:00:00+01:00,send";
    let berlin = spelt(Spelling { zone: time_zone("Europe/Berlin").ok(), ..Spelling::default() });
    for (log, options) in [(log.into(), Options::default()), (log.replace("+02:00", "").replace("+01:00", ""), berlin)]
    {
        let report = judged(contract, &log, &options);
        assert_eq!(report.tallies[0].cases.lateness, [Time::HOUR]);
        assert!(report.warnings[0].ends_with("`90 calendar days` would pass"), "{:?}", report.warnings);
        assert_eq!(judged(&contract.replace("days", "calendar days"), &log, &options).tallies[0].cases.met, 1);
    }
    let plainly_late = judged(contract, &log.replace("00:00:00+01:00", "01:00:00+02:00"), &Options::default());
    assert_eq!((plainly_late.tallies[0].cases.breached, plainly_late.warnings.len()), (1, 0));
}

#[test]
fn a_log_follows_the_calendar_of_its_contract() {
    let contract = "party A\naction ask, pay\ncalendar { zone \"Asia/Tokyo\"; holidays 2026-12-31 }
        rule r: after A.ask, A must pay within 1 business days";
    let asked =
        |time: &str, options: &Options| report(contract, format!("time,action\n{time},ask").as_bytes(), options, false);
    assert_eq!(told(asked("2026-12-30 23:00", &Options::default())), "due 2027-01-01T23:59:59.999999999+09:00");
    let utc = spelt(Spelling { zone: time_zone("UTC").ok(), ..Spelling::default() });
    assert_eq!(told(asked("2026-12-28 23:00", &utc)), "due 2026-12-30T14:59:59.999999999Z");
    assert_has(&told(asked("3d", &Options::default())), "the contract counts by the calendar and needs dates");

    let warnings = |time, until| asked(time, &bounded(None, until)).unwrap().warnings.concat();
    assert_has(&warnings("2027-01-04", None), "runs into 2027, but the calendar lists no holiday after 2026");
    assert_has(&warnings("2026-12-30", Some("2027-02-01")), "runs into 2027");
    assert_eq!(warnings("2026-06-01", Some("2027-02-01")), "");
}

#[test]
fn a_trace_gives_and_sets_facts_and_counts_its_lines() {
    let contract =
        "party A\naction a\nfact f\nchanging fact g\nchanging fact h\nrule r: A must not a while f and g and h";
    let steps = "2027-01-04 set g = yes, h = yes\n2027-01-05 A.a";
    let trace = |text: &str, options: &Options| told(report(contract, text.as_bytes(), options, true));
    assert_eq!(trace(&format!("given f = yes\n{steps}"), &Options::default()), "step 2 violates");
    assert_eq!(trace(steps, &Options::default()), "kept");
    assert_eq!(
        trace(steps, &Options { facts: vec![("f".into(), "yes".into())], ..Options::default() }),
        "step 2 violates"
    );
}
