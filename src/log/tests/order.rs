use super::*;

#[test]
fn a_file_is_put_in_time_order_and_a_stream_is_not() {
    let log = "time,party,action\n12d,S,deliver\n0,Käufer,order\n20d,S,deliver\n";
    assert_eq!(file(log, &Options::default()), "step 2 misses 10d");
    assert!(stream(log, &Options::default()).starts_with("line 3: this row, at 0, goes back in time from 12d"));
}

#[test]
fn a_file_that_is_newest_first_has_its_ties_reversed() {
    let rows = ["a,0,Käufer,order", "a,0,S,deliver", "b,1d,Käufer,order", "b,1d,S,deliver", "b,2d,,wait"];
    for rows in [&rows[..], &rows[..4]] {
        let reversed: Vec<&str> = rows.iter().rev().copied().collect();
        for rows in [rows, &reversed] {
            assert_eq!(
                file(format!("case,time,party,action\n{}", rows.join("\n")), &Options::default()),
                "a: kept; b: kept"
            );
        }
    }
}

#[test]
fn until_finds_a_deadline_missed_in_silence() {
    let missed = "a: step 2 misses 2026-03-11T09:00:00Z; b: step 2 misses 2026-03-12T09:00:00Z";
    check(LOG, &bounded(None, Some("2026-03-12T09:00:00Z")), VERDICT);
    check(LOG, &bounded(None, Some("2026-03-13")), missed);
    check(LOG, &bounded(None, Some("11d")), missed);
    check(LOG.replace("2026", "2006"), &bounded(None, Some("now")), &missed.replace("2026", "2006"));
    check(LOG, &bounded(None, Some("2026-03-10")), "line 4: this row, at 2026-03-11T09:00:01Z, is after `--until`");
    check(LOG, &bounded(None, Some("soon")), "line 0: `--until`: `soon` is not a time");
    check(orders(&["0"], ','), &bounded(None, Some("2026-03-10")), "line 0: `--until` is a date");
}

#[test]
fn a_silent_case_that_others_have_overtaken_gets_a_warning() {
    let log = format!("{LOG}c,2026-04-01T00:00Z,S,deliver\n");
    let expected =
        "in 1 case, an open duty fell due before the log ends; to judge that, add `--until 2026-04-01T00:00:00Z`";
    assert_eq!(report(CONTRACT, log.as_bytes(), &Options::default(), false).unwrap().warnings, [expected]);
}

#[test]
fn a_case_starts_at_its_first_row_unless_told_otherwise() {
    let contract = "party S\naction deliver\nrule r: S must deliver within 10d";
    let judged =
        |rows: &str, options| report(contract, format!("time,party,action\n{rows}").as_bytes(), &options, false);
    let late = judged("11d,S,deliver", Options::default());
    assert!(late.as_ref().unwrap().warnings[0].contains("`--start 0`"));
    assert_eq!(told(late), "kept");
    assert_eq!(told(judged("11d,S,deliver", bounded(Some("0"), None))), "step 1 misses 10d");
    assert_eq!(
        told(judged("2026-03-12,S,deliver", bounded(Some("2026-03-01"), None))),
        "step 1 misses 2026-03-11T00:00:00"
    );
    assert_eq!(told(judged("", bounded(Some("2026-03-01"), Some("2026-04-01")))), "step 1 misses 2026-03-11T00:00:00");
    assert_eq!(
        told(judged("1d,S,deliver", bounded(Some("2d"), None))),
        "line 2: this row, at 1d, is before `--start`, 2d"
    );
}

#[test]
fn interleaved_conformance_traces_keep_their_verdicts() {
    for case in testing::conformance() {
        let traces = case["traces"].as_array().unwrap();
        let mut rows = Vec::new();
        for (name, trace) in traces.iter().enumerate() {
            for (number, step) in trace["steps"].as_array().unwrap().iter().enumerate() {
                let step = step.as_str().unwrap();
                let (time, event) = step.rsplit_once(' ').unwrap();
                let (party, action) = event.split_once('.').unwrap_or(("", event));
                let time = time.trim_end_matches(" attempt");
                let attempt = step.contains(" attempt ");
                rows.push((number, format!("{name},{time},{party},{action},{attempt}\n")));
            }
        }
        rows.sort();
        let log = rows.into_iter().fold(String::from("case,time,party,action,attempt\n"), |log, row| log + &row.1);
        for is_stream in [false, true] {
            let report =
                report(case["source"].as_str().unwrap(), log.as_bytes(), &bounded(Some("0"), None), is_stream).unwrap();
            assert_eq!(report.cases.len(), traces.iter().filter(|trace| trace["steps"][0].is_string()).count());
            for found in report.cases {
                let violated_at = found.first_violations().next().map(|breach| breach.place.number as u64);
                assert_eq!(
                    violated_at,
                    traces[found.name.unwrap().parse::<usize>().unwrap()]["violated_at"].as_u64(),
                    "{log}"
                );
            }
        }
    }
}

#[test]
fn a_file_whose_newest_case_is_first_keeps_its_ties() {
    let log = "case,time,action\na,3d,open\na,3d,close\nb,1d,open\nb,1d,close";
    let judged = |row_order| told(report(DESK, log.as_bytes(), &Options { row_order, ..Options::default() }, false));
    assert_eq!(judged(None), "b: kept; a: kept");
    assert_eq!(judged(Some(RowOrder::NewestFirst)), "b: due 1d 4h; a: due 3d 4h");
}

#[test]
fn as_of_judges_what_was_known_then() {
    let log = "case,time,action\na,2026-03-02 09:00,open\nb,2026-03-06,open\na,2026-03-09,close";
    let as_of = |time: &str| desk(log, &Options { as_of: Some(time.into()), ..Options::default() });
    assert_eq!(as_of("2026-03-02 10:00").0, "a: due 2026-03-02T13:00:00");
    assert_eq!(as_of("2026-03-05").0, LATE);
    assert_has(&as_of("2026-03-05").1, "2 events after `--as-of` left out");
    assert_has(&as_of("2026-01-01").0, "every row is after `--as-of`");
}
