use super::*;
use crate::source::{Charset, Encoding};

#[test]
fn every_encoding_and_line_end_gives_the_same_verdict() {
    for charset in [Charset::Utf8, Charset::Utf16Le, Charset::Utf16Be, Charset::Windows1252] {
        for has_mark in [false, charset != Charset::Windows1252] {
            for end in ["\n", "\r\n", "\r"] {
                let encode = |log: &str| Encoding { charset, has_mark }.encode(&log.replace('\n', end)).unwrap();
                check(encode(LOG), &Options::default(), VERDICT);
                check(encode(LOG.trim_end()), &Options::default(), VERDICT);
                check(encode(&format!("{LOG}\nb,x,S,deliver")), &Options::default(), "line 6: `x` is not a time");
            }
        }
    }
}

#[test]
fn every_layout_gives_the_same_verdict() {
    let layouts = [
        LOG.replace(',', ";"),
        LOG.replace(',', "\t"),
        LOG.replace(',', " , "),
        LOG.replace(",Käufer", ", \"Käufer\""),
        LOG.replace("ä", "a\u{308}"),
        LOG.replace("case,time,party,action", "\" Case\",TIME ,Party,Action,Remarks"),
        LOG.replace('\n', ",\n,,,\n\n  \n"),
        LOG.replace("action\n", "action,note\n").replace("order\n", "order,\"two\nlines, \"\"quoted\"\"\"\n"),
        format!("2026 orders, by time\n\n# exported today\n{LOG}# end\n"),
        format!("sep=;\n{}", LOG.replace(',', ";")),
        r#"// exported today
           {"case": "a", "time": "2026-03-01T09:00:00Z", "party": "K\u00e4ufer", "action": "order", "more": {"time": 1}}

           {"Action": "order", "Party": "Käufer", "Time": "2026-03-02T09:00:00Z", "Case": "b", "attempt": null}
           {"case": "a", "time": "2026-03-11T09:00:01Z", "party": "S", "action": "deliver", "attempt": false}"#
            .into(),
    ];
    layouts.iter().for_each(|log| check(log, &Options::default(), VERDICT));
}

#[test]
fn a_file_of_many_batches_loses_no_row() {
    for waits in [2045, 2046, 2047, 20_000] {
        let log = format!("time,party,action\n0,Käufer,order\n{}11d,S,deliver\n", "1d,,wait\n".repeat(waits));
        assert_eq!(file(&log, &Options::default()), format!("step {} misses 10d", waits + 2));
        assert_eq!(file(log + "12d", &Options::default()), format!("line {}: this row has no action", waits + 4));
    }
}

#[test]
fn flags_name_other_columns() {
    let log = LOG.replace("case,time,party,action", "Order ID,case,party,action");
    let columns = given(&[(Column::Time, "case"), (Column::Case, "order_id")]);
    check(&log, &Options { columns, ..Options::default() }, VERDICT);
    let expected = "line 1: the log has no column `time`; this line has `Order ID`, `case`, `party` and `action`. \
                    Name the column to use with `--time-column`";
    check(&log, &Options::default(), expected);
}

#[test]
fn a_bad_row_is_named() {
    let rows = [
        ("b,,S,deliver", "this row has no time"),
        ("b,2026-03-12T09:00Z,S", "this row has no action"),
        (",2026-03-12T09:00Z,S,deliver", "this row has no case"),
        ("b,2026-03-12T09:00Z,S,deliver,now", "this row has 5 cells, but the header has 4"),
        ("b,2026-02-30T09:00Z,S,deliver", "`2026-02-30T09:00Z` is not a time"),
        ("Total,3,,", "the time `3` has no unit"),
        ("b,2026-03-12T09:00Z,S,\"deliver\nb,2026-03-13T09:00Z,S,deliver", "a quote in this row is never closed"),
        ("b,2026-03-12T09:00Z,S,\"deliver\nb,2026-03-13T09:00Z,S,deliver\"", "a quote in this row runs on"),
    ];
    for (row, message) in rows {
        check(format!("{LOG}\n{row}\n"), &Options::default(), &format!("line 6: {message}"));
    }
    check(format!("b,0,S,deliver\n{LOG}"), &Options::default(), "line 1: this looks like a row");
    check(LOG.replace("case,", "Time,"), &Options::default(), "line 1: `time` is there twice");
    assert_eq!(
        file(format!("{LOG}a\nb\n"), &Options::default()),
        "line 5: this row has no time; line 6: this row has no time"
    );
}

#[test]
fn a_bad_json_row_is_named() {
    let rows = [
        (r#"{"time": "1d", "party": "S""#, "this line is not one whole JSON object"),
        (r#"{"time": "1d", "party": "S", "event": "deliver"}"#, "this row has no key `action`"),
        (r#"{"time": "1d", "time": "2d", "party": "S", "action": "deliver"}"#, "`time` is there twice"),
        (r#"{"time": ["1d"], "party": "S", "action": "deliver"}"#, "`time` is not text or a number"),
        (r#"{"time": "1d", "party": "S", "action": "deliver", "attempt": 2}"#, "`2` does not say whether"),
        (r#"{"time": "1d", "party": "S", "action": "deliver", "case": 2}"#, "this row has a case"),
    ];
    for (row, message) in rows {
        check(
            format!("{{\"time\": 0, \"action\": \"wait\"}}\n{row}"),
            &Options::default(),
            &format!("line 2: {message}"),
        );
    }
    check("[{\"time\": 0, \"action\": \"wait\"},\n3]", &Options::default(), "line 2: this line is not one whole JSON");
    check("[{\"time\": 0, \"action\": \"wait\"},\n{", &Options::default(), "line 2: the JSON is malformed: it ends");
    assert_has(&file("{\"issues\": [{\"time\": 0}]}", &Options::default()), "If `issues` holds the rows");
    check("Orders\n{\"time\": 0}", &Options::default(), "line 1: this line is not a JSON object");
}

#[test]
fn an_attempt_is_no_event() {
    let log = |attempt: &str| format!("time,party,action,attempt\n0,Käufer,order,\n1h,Käufer,cancel,{attempt}\n");
    check(log("TRUE"), &Options::default(), "step 2 violates");
    check(log("no"), &Options::default(), "due 10d");
}

#[test]
fn undeclared_events_let_time_pass_and_are_counted() {
    let log = "time,party,action\n0,Käufer,order\n1d,S,login\n2d,S,Delivre\n11d,S,login\n";
    check(log, &Options::default(), "step 4 misses 10d");
    let expected = "events that the contract does not declare only let time pass, in 3 rows: \
        `S.Delivre` (1 row, first on line 4; did you mean `S.deliver`?) and `S.login` (2 rows, first on line 3)";
    assert_eq!(report(CONTRACT, log.as_bytes(), &Options::default(), false).unwrap().warnings, [expected]);
}

#[test]
fn a_trace_is_known_by_its_first_step() {
    check("// late\n\n1d Käufer.order\n12d\tS.deliver", &Options::default(), "step 2 misses 11d");
    check("1d Käufer.order", &bounded(None, Some("12d")), "step 2 misses 11d");
    assert!(file("1d Käufer order", &Options::default()).starts_with("Trace("));
}

#[test]
fn nothing_is_a_trace_but_no_log() {
    assert_eq!(stream("", &Options::default()), "kept");
    assert_eq!(file("", &Options { is_trace: true, ..Options::default() }), "kept");
    assert_eq!(file("\n", &Options::default()), "line 0: the log is empty");
    check("time,party,action", &Options::default(), "kept");
    check("case,time,party,action", &Options::default(), "");
}

#[test]
fn a_damaged_log_is_judged_or_refused_and_loses_no_case() {
    let contract = testing::load(CONTRACT);
    let mut judged = 0;
    for seed in 0..testing::cases(1500) {
        let mut rng = testing::Rng::with_seed(seed);
        let time =
            testing::pick(&mut rng, &["4 Mar 2026 9:30 pm +01:00", "25/03/2026 09:30", "1.234,5e2", "P1DT2H", "1,5h"]);
        let mut log = orders(&[time, time], ';');
        let rows = log.find('\n').unwrap() + 1;
        let (span, text) = testing::edit(&mut rng, &log[rows..]);
        log.replace_range(rows + span.start..rows + span.end, &text);
        let options = spelt(Spelling { unit: Some(TimeUnit::Spreadsheet), ..Spelling::default() });
        if let Ok(report) = judge_with(&contract, log.as_bytes(), &options, false) {
            assert!(report.cases.len() + 1 >= log.matches(";order\n").count(), "{log}");
            judged += 1;
        }
    }
    assert!(judged > 100, "{judged}");
}

const OPENED: &str = r#"{"case": "a", "time": "2026-03-02 09:00", "event": "open"}"#;
const CLOSED: &str = r#"{"case": "a", "time": "2026-03-02 19:00", "event": "close"}"#;

#[test]
fn json_may_be_an_array_or_span_lines_and_have_what_python_writes() {
    let spread = |object: &str| object.replace('{', "{\n  ").replace(", ", ",\n  ").replace('}', "\n}");
    let logs = [
        format!("[{OPENED},{CLOSED}]"),
        format!(" [\n{},\n{}\n]\n", spread(OPENED), spread(CLOSED)),
        format!("{}\n{}", spread(OPENED), spread(CLOSED)),
        format!("[{OPENED}]\n[]\n[{}]", CLOSED.replace('}', r#", "note": ["]", "\"}"]}"#)),
        format!("{}\n{CLOSED}", OPENED.replace('}', r#", "NaN": NaN, "x": [-Infinity, Infinity]}"#)),
        format!("{}\n{CLOSED}", OPENED.replace('{', r#"{"objects": [{"id": 1}], "trace": {"id": 7}, "#)),
    ];
    for log in logs {
        assert_eq!(desk(&log, &Options::default()).0, LATE, "{log}");
    }
}

#[test]
fn a_flag_names_a_key_within_an_object() {
    let log = format!("{OPENED}\n{CLOSED}").replace(r#""case": "a""#, r#""ticket": {"ref": {"id": "a"}, "time": 5}"#);
    let named = |name| Options { columns: given(&[(Column::Case, name)]), ..Options::default() };
    assert_eq!(desk(&log, &named("ticket.ref.id")).0, LATE);
    assert_has(&desk(&log, &named("ticket")).0, "name a key within it, such as `ticket.ref`");
}

#[test]
fn gzip_may_have_several_members_and_zeros_after_them() {
    let (first, second) = LOG.split_at(40);
    let log = [gzip(first), vec![0; 3], gzip(second), vec![0; 100_000]].concat();
    assert_eq!(file(&log, &Options::default()), VERDICT);
    assert_has(&file([gzip(LOG), b"something else".to_vec()].concat(), &Options::default()), "gzip data is damaged");
}

#[test]
fn bad_rows_are_skipped_and_listed_unless_they_hide_others() {
    let skipping = Options { skips_bad_rows: true, ..Options::default() };
    let log = format!("{LOG}c,Date Not Captured,S,deliver\nTotal,,,3\nd,1,2,3,4\n");
    for is_stream in [false, true] {
        let report = report(CONTRACT, log.as_bytes(), &skipping, is_stream).unwrap();
        assert_eq!(report.skipped.first.iter().map(|fault| fault.line.unwrap()).collect::<Vec<_>>(), [5, 6, 7]);
        assert_eq!(report.reading.as_ref().map(|reading| (reading.rows, reading.matched)), Some((3, 3)));
        assert_eq!(told(Ok(report)), VERDICT);
    }
    check(format!("{LOG}c,\"2026\nc,2026-03-12T09:00Z,S,deliver"), &skipping, "line 5: a quote in this row is never");
    check("time,action\nsoon,order", &skipping, "line 2: `soon` is not a time");
    check("time,action\n03/04/2026,order", &skipping, "line 2: the date `03/04/2026` is ambiguous");
}

#[test]
fn the_stages_that_a_log_has_are_named() {
    let log = "time,action,lifecycle\n0,open,assign\n1h,close,start\n";
    assert_has(&desk(log, &Options::default()).0, "it has `assign` and `start`. Name the stage with `--lifecycle`");
    let notes = desk(log.replace("assign", "complete"), &Options::default()).1;
    assert_has(&notes, "no row has `close` at the stage that counts; the other stages are `start`");
}
