use super::*;

const ROWS: &str = "\na,2026-03-02 09:00,open\na,2026-03-02 19:00,close\n";

fn plain(log: impl AsRef<[u8]>) -> (String, String) {
    desk(log, &Options::default())
}

#[test]
fn the_usual_names_need_no_flags() {
    let headers = [
        "case:concept:name,time:timestamp,concept:name",
        "Case ID,Complete Timestamp,Activity",
        "case_id,timestamp,activity",
        "_CASE_KEY,EVENTTIME,ACTIVITY_EN",
        "case.concept.name,time.timestamp,concept.name",
        "CaseID,Date,Event",
        "# case,time,action",
    ];
    for header in headers {
        assert_eq!(plain(format!("{header}{ROWS}")).0, LATE, "{header}");
    }
    let json = r#"{"case_id": "a", "@timestamp": "2026-03-02 09:00", "event": "open", "user": {"id": 1}}
                  {"case_id": "a", "@timestamp": "2026-03-02 19:00", "event": "close", "time": 3}"#;
    assert_eq!(plain(json).0, LATE);
    let expected = "read as CSV: case `Case ID`, time `Complete Timestamp`, action `Activity`, parties from the \
                    contract; times as if in UTC; 2 of 2 rows matched, in 1 case";
    assert_eq!(plain(format!("{}{ROWS}", headers[1])).1, expected);
}

#[test]
fn the_best_of_several_names_is_taken() {
    let log = "Action,case,Start Timestamp,Complete Timestamp,concept:name
               Created,a,2026-03-02 09:00,2026-03-02 09:00,open\nx,a,2026-03-02 10:00,2026-03-02 19:00,close";
    assert_eq!(plain(log).0, LATE);
    let own = "case,timestamp,time,party,activity,action\na,1,2026-03-02 09:00,User,x,open\na,2,2026-03-02 19:00,Desk,y,close";
    assert_eq!(plain(own).0, LATE);
}

#[test]
fn a_date_and_a_time_of_day_are_one_time() {
    for (header, day) in
        [("date,time", "2026-03-02"), ("End Date,End Time", "2 Mar 2026"), ("Day,Time", "2026-03-02 00:00:00")]
    {
        let log = format!("case,{header},action\na,{day},9:00,open\na,{day},7:00:00 PM,close");
        assert_eq!(plain(log).0, LATE, "{header}");
    }
    assert_has(&plain("date,time,action\n,09:00,open").0, "line 2: this row has a time of day, but no date");
    let log = "case,Tag,time,action\na,02.03.2026,09:00,open\na,02.03.2026,19:00,close";
    assert_has(&plain(log).1, "if they are times of day and `Tag` has the day, name it with `--date-column`");
    assert_eq!(desk(log, &Options { columns: given(&[(Column::Date, "tag")]), ..Options::default() }).0, LATE);
}

#[test]
fn only_complete_rows_are_events() {
    let log = "case,time,action,Lifecycle\na,2026-03-02 09:00,open,COMPLETE\na,2026-03-02 10:00,close,start
               a,2026-03-02 19:00,close,complete";
    assert_eq!(plain(log).0, LATE.replace("step 2", "step 3"));
    for stages in [vec!["start".into(), "complete".into()], vec!["any".into()]] {
        assert_eq!(desk(log, &Options { lifecycle: stages, ..Options::default() }).0, "a: kept");
    }
    assert_has(&plain("time,action,lifecycle\n0,open,start").0, "it has `start`. Name the stage with `--lifecycle`");
}

#[test]
fn names_match_loosely_only_where_one_fits() {
    let (verdict, notes) =
        plain("case,time,party,action\na,2026-03-02 09:00,USER,Open!\na,2026-03-02 19:00,desk,sign off");
    assert_eq!(verdict, LATE);
    assert_has(&notes, "read `USER.Open!` as `User.open` and `desk.sign off` as `Desk.Sign_off`");
    let twins = "party A\naction pay_in, PayIn\nrule r: A must not pay_in\nrule s: A must not PayIn";
    let judged =
        |action| told(report(twins, format!("time,action\n0,{action}").as_bytes(), &Options::default(), false));
    assert_eq!(judged("PayIn"), "step 1 violates");
    assert_has(&judged("pay in"), "no row matches an event of the contract; the log has `pay in` (1 row");
}

#[test]
fn a_party_is_needed_only_where_several_do_the_action() {
    assert_eq!(plain(format!("case,time,action{}", ROWS.replace("close", "Desk.close"))).0, LATE);
    assert_eq!(plain("case,time,party,action\na,2026-03-02 09:00,,open\na,2026-03-02 19:00,\\N,close").0, LATE);
    let expected = "line 2: this row has no party, and `Desk` and `User` can each do `note`; name its column with `--party-column`";
    assert_eq!(plain("time,action\n0,note").0, expected);
    // A resource that is a party counts, and one that is a member of staff does not.
    let closed_by = |resource| plain(format!("time,activity,org:resource\n0,open,537\n1h,close,{resource}")).0;
    assert_eq!([closed_by("Ann"), closed_by("Desk"), closed_by("User")], ["kept", "kept", "due 4h"]);
    assert_eq!(plain("time,activity,org:group\n0,open,Desk\n1h,note,User").0, "due 4h");
}

#[test]
fn a_commented_row_is_not_judged_but_an_order_number_is() {
    for comment in ["# 2,30min,close", "#2,30min,close", "// 2,30min,close", " # \"2,30min,close"] {
        assert_eq!(
            plain(format!("id,time,action\n1,0h,open\n{comment}\n3,6h,wait")).0,
            "step 2 misses 4h",
            "{comment}"
        );
    }
    let (verdict, notes) = plain("id,time,action\n1,0h,open\n#2,30min,close");
    assert_eq!(verdict, "due 4h");
    assert_has(&notes, "first on line 3");
    assert_eq!(told(report(DESK, b"id,time,action\n#1,0h,close\n2,0h,open", &Options::default(), false)), "due 4h");
    assert_eq!(plain(format!("case,time,action{}", ROWS.replace("\na,", "\n#1001,"))).0, LATE.replace("a:", "#1001:"));
    let hash = Options { columns: given(&[(Column::Case, "#")]), ..Options::default() };
    assert_eq!(desk(format!("#,time,action{ROWS}"), &hash).0, LATE);
}

#[test]
fn a_column_that_counts_tries_is_not_taken_for_blocked_attempts() {
    let log = "case,time,action,attempt\na,2026-03-02 09:00,open,1\na,2026-03-02 19:00,close,1";
    assert_has(&plain(log).0, "the column `attempt` makes every event a blocked attempt");
    assert_has(&plain(format!("{log}\na,2026-03-02 20:00,close,2")).0, "the column `attempt` means something else");
    let named = |name| Options { columns: given(&[(Column::Attempt, name)]), ..Options::default() };
    assert_eq!([desk(log, &named("")).0, desk(log, &named("attempt")).0], [LATE, "a: kept"]);
    assert_eq!(plain(log.replace(",1", ",\\N")).0, LATE);
}

#[test]
fn cases_that_run_together_get_a_warning_that_names_the_likely_column() {
    let log = "row,kind,who,time,action\n1,x,p1,0,open\n2,x,p2,1h,open\n3,x,p2,2h,close\n4,x,p1,9h,close";
    assert_has(&plain(log).1, "the whole log is judged as one case; if `who` tells the cases apart");
    assert_has(&plain("Ticket,time,action\n1,0,open\n2,1h,close").1, "if `Ticket` tells the cases apart");
    assert_has(
        &plain("{\"sku\":1,\"time\":0,\"action\":\"open\"}\n".repeat(2) + "{\"sku\":2,\"time\":0,\"action\":\"open\"}")
            .1,
        "if `sku` tells",
    );
    assert!(!plain("row,time,action\n1,0,open\n2,1h,close").1.contains("one case;"));
}

#[test]
fn an_unread_column_that_could_turn_the_verdict_gets_a_warning() {
    let logs = [
        ("date,hour", ["2026-03-02,09:00", "2026-03-02,19:00"], "if `hour` has the time of day"),
        ("time,kind", ["0,COMPLETE", "1h,START"], "`kind` says that some only start one"),
        ("time,tz", ["2026-03-02 09:00,+05:00", "2026-03-02 10:00,-05:00"], "`tz` is ignored"),
    ];
    for (header, [first, second], warning) in logs {
        assert_has(&plain(format!("case,action,{header}\na,open,{first}\na,close,{second}")).1, warning);
    }
    let (_, notes) = plain("case,action,time,took,state,tz\na,open,2026-03-02 09:00,0:30,complete,UTC");
    assert_eq!(notes.lines().count(), 1, "{notes}");
}

#[test]
fn the_names_that_no_row_has_are_told_where_rows_have_others() {
    let (verdict, notes) = plain("time,party,action\n0,User,New ticket\n9h,Desk,close\n9h,Desk,note");
    assert_eq!(verdict, "kept");
    assert_has(&notes, "the contract has `open` and `Sign_off`, which no row does");
    assert!(!plain("time,action\n0,open").1.contains("which no row does"));
}

#[test]
fn the_names_of_a_table_exported_from_xes_need_no_flags() {
    let header = "case concept:name,event time:timestamp,event concept:name,event lifecycle:transition";
    let rows = "a,2026-03-02 09:00,open,complete\na,2026-03-02 10:00,close,start\na,2026-03-02 19:00,close,complete";
    assert_eq!(plain(format!("{header}\n{rows}")).0, LATE.replace("step 2", "step 3"));
}

#[test]
fn a_wide_row_is_a_case() {
    let log = "Issue key,Resolved,Created\na,02/Mar/26 7:00 PM,02/Mar/26 9:00 AM\nb,NULL,03/Mar/26 9:00 AM\nc,,";
    let wide = |close: &str| Options {
        event_columns: vec![("resolved".into(), close.into()), ("Created".into(), "open".into())],
        ..Options::default()
    };
    let expected = format!("{LATE}; b: due 2026-03-03T13:00:00");
    assert_eq!(desk(log, &wide("Desk.close")).0, expected);
    assert_eq!(
        desk(log.replace("Issue key", "x"), &wide("close")).0,
        expected.replace("a:", "line 2:").replace("b:", "line 3:")
    );
    assert_has(&desk(log, &wide("clsoe")).0, "the contract has no event `clsoe`; did you mean `close`?");
    assert_has(&desk(log.replace("Resolved", "Done"), &wide("close")).0, "the log has no column `resolved`");
    assert_has(&plain(log).0, "`--event-column COLUMN=EVENT`");
}

#[test]
fn a_missing_column_is_shown_beside_all_the_others_or_their_number() {
    let header = |columns: usize| (1..=columns).map(|at| format!("c{at}")).collect::<Vec<_>>().join(",");
    assert_has(&plain(header(15)).0, "`c14` and `c15`.");
    assert_has(&plain(header(100)).0, "`c60` and 40 more.");
}

#[test]
fn a_binary_file_is_refused_by_name() {
    let mut tar = b"log.csv".to_vec();
    tar.resize(257, 0);
    tar.extend(b"ustar\0");
    let files: [(&[u8], &str); 7] = [
        (b"PAR1\x15\x04", "Parquet"),
        (b"PK\x03\x04\x14\0", ".xlsx"),
        (b"\x28\xB5\x2F\xFD\0\0", "zstd"),
        (&gzip(b"PAR1\x15\x04"), "Parquet"),
        (&gzip(gzip("time")), "gzip twice"),
        (&gzip(&tar), "tar archive"),
        (b"\x7FELF\x02\x01\x01\0\0\0", "a binary file"),
    ];
    files.iter().for_each(|(bytes, name)| assert_has(&plain(bytes).0, name));
}

#[test]
fn gzip_is_read_whole_or_refused() {
    let log = format!("case,time,action{ROWS}");
    assert_eq!(plain(gzip(&log)).0, LATE);
    assert_eq!(plain([gzip(&log[..30]), gzip(&log[30..])].concat()).0, LATE);
    assert_eq!(plain(gzip("0 User.open\n5h wait")).0, "step 2 misses 4h");
    let mut packed = gzip(&log);
    assert_has(&plain(&packed[..packed.len() - 5]).0, "cut short");
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_has(&plain(packed).0, "damaged");
    let mebibyte = gzip(format!("#{}\n", "x".repeat(1 << 20)));
    let bomb = [gzip(&log), mebibyte.repeat(1000)].concat();
    assert_has(&told(report(DESK, &bomb, &Options::default(), false)), "expands over the limit of 200 times");
}
