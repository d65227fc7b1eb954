//! Dates that have no time of day.

use super::*;
use crate::time::Time;

const GUESS: &str = "one event has only a date and another of that day has a time, first on line";

#[test]
fn an_act_with_only_a_date_is_late_by_whole_days() {
    let contract = "party A\naction bill, pay\ncalendar { zone \"Europe/Malta\" }
        rule r: after A.bill, A must pay within 30 calendar days";
    let lateness = |paid: &str| {
        let log = format!("time,action\n2026-02-25,bill\n{paid},pay");
        report(contract, log.as_bytes(), &Options::default(), false).unwrap().cases[0].breaches.first()?.lateness()
    };
    // The clocks go forward on 29 March.
    let days = [("2026-03-27", None), ("2026-03-28", Some(1)), ("2026-03-31 00:00:00", Some(4))];
    days.iter().for_each(|&(paid, days)| assert_eq!(lateness(paid), days.map(|days| Time::DAY.times(days))));
    assert_eq!(lateness("2026-03-28 09:00"), Some(Time::HOUR.times(9) + crate::calendar::NANOSECOND));
}

#[test]
fn an_owed_act_with_only_a_date_follows_the_times_of_that_day() {
    let wide = |flags: [(&str, &str); 2]| Options {
        event_columns: flags.map(|(column, event)| (column.into(), event.into())).to_vec(),
        ..Options::default()
    };
    let row = "id,Created,Resolved\na,2026-03-03 09:00,2026-03-03";
    let rows = "case,time,action\na,2026-03-03 09:00,open\na,2026-03-03,close";
    let logs = [
        (row, wide([("Created", "open"), ("Resolved", "close")])),
        (row, wide([("Resolved", "close"), ("Created", "open")])),
        (rows, Options::default()),
        (rows, Options { is_ordered: true, ..Options::default() }),
    ];
    for (log, options) in logs {
        let (verdict, notes) = desk(log, &options);
        assert_eq!(verdict, "a: kept", "{log}");
        assert_has(&notes, GUESS);
    }
    let newest_first = "time,action\n2026-03-03,close\n2026-03-03 09:00,open\n2026-03-01 09:00,wait";
    assert_eq!(told(report(DESK, newest_first.as_bytes(), &Options::default(), false)), "kept");
}

#[test]
fn a_start_with_only_a_date_stays_at_midnight() {
    let judged = |log: &str| report(DESK, log.as_bytes(), &Options::default(), false).unwrap();
    let report = judged("time,action\n2026-03-03 03:00,close\n2026-03-03,open");
    assert_has(&report.warnings.concat(), GUESS);
    assert_eq!(told(Ok(report)), "kept");
    assert!(judged("time,action\n2026-03-02 23:00,open\n2026-03-03,close").warnings.is_empty());
}
