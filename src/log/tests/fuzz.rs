//! Seeded damage to logs of each format. None may panic, and none may lose a case in silence.

use super::*;
use crate::testing::{Rng, pick};

const PIECES: [&str; 36] = [
    "[",
    "]",
    "/",
    "NaN",
    "\u{1F}",
    "</objects>",
    "\"",
    "'",
    ",",
    ";",
    "\n",
    "\r",
    "#",
    "<",
    ">",
    "/>",
    "</trace>",
    "<event>",
    "<trace>",
    "&",
    "&#0;",
    "<!--",
    "<![CDATA[",
    "<!DOCTYPE",
    "{",
    "}",
    "\\",
    ":",
    ".",
    "é",
    "\0",
    " ",
    "9",
    "24:00",
    " PM",
    "[Europe/Malta]",
];

fn damaged(rng: &mut Rng, log: &[u8]) -> Vec<u8> {
    let mut log = log.to_vec();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=log.len());
        let end = (start + pick(rng, &[0, 0, 1, 2, 20])).min(log.len());
        let new = match rng.u8(..4) {
            0 => Vec::new(),
            1 => vec![rng.u8(..)],
            2 => log[rng.usize(..=start)..start].to_vec(),
            _ => pick(rng, &PIECES).into(),
        };
        log.splice(start..end, new);
    }
    log
}

#[test]
fn a_damaged_log_of_any_format_is_judged_or_refused() {
    let contract = testing::load(DESK);
    let wide = Options {
        event_columns: vec![("a".into(), "open".into()), ("b".into(), "close".into())],
        ..Options::default()
    };
    let zoned = spelt(Spelling { zone: time_zone("Europe/Berlin").ok(), ..Spelling::default() });
    let logs = [
        (xes::XES, &Options::default()),
        (
            "Case ID;Date;Time;Activity;lifecycle\n#1;25.10.2026;02:30;\"open\";complete\n#1;25.10.2026;9:00 PM;close;start\n",
            &zoned,
        ),
        ("key,a,b\nx,25-MAR-26 09.30.00.5 PM CET,25/dic/26:21.30 +0100\ny,Wed Mar 25 21:30:00 UTC 2026,\n", &wide),
        (
            "{\"case_id\":1,\"ts\":\"1 day 02:00:00\",\"event\":\"open\"}\n{\"case_id\":1,\"ts\":\"2d\",\"event\":\"cl\\u006fse\"}",
            &zoned,
        ),
    ];
    let by_ticket = ocel::by_ticket();
    let skipping = Options { skips_bad_rows: true, by: vec!["a.b".into()], ..Options::default() };
    let array = r#"[{"case": ["x", "y"], "time": "1h", "event": "open", "a": {"b": NaN}}, {"case": "x", "time": "2h", "event": "close"}]"#;
    let logs: Vec<_> =
        logs.into_iter().chain(ocel::LOGS.map(|(_, log)| (log, &by_ticket))).chain([(array, &skipping)]).collect();
    let mut outcomes = vec![[0; 2]; logs.len()];
    for seed in 0..testing::cases(6600) {
        let mut rng = Rng::with_seed(seed);
        let format = seed as usize % logs.len();
        let (log, options) = logs[format];
        let log = match rng.u8(..20) {
            0 => damaged(&mut rng, &gzip(log)),
            1 => gzip(damaged(&mut rng, log.as_bytes())),
            _ => damaged(&mut rng, log.as_bytes()),
        };
        let outcome = judge_with(&contract, &log, options, rng.u8(..5) == 0);
        if let Ok(Report { reading: Some(reading), cases, warnings, .. }) = &outcome {
            assert!(!cases.is_empty() || !warnings.is_empty(), "seed {seed}");
            assert!(reading.matched > 0 || reading.undeclared_rows == 0, "seed {seed}");
        }
        outcomes[format][usize::from(outcome.is_ok())] += 1;
    }
    assert!(outcomes.as_flattened().iter().all(|&count| count > 20), "{outcomes:?}");
}

#[test]
fn a_table_is_split_as_the_csv_crate_splits_it() {
    let contract = testing::load(DESK);
    for seed in 0..testing::cases(200) {
        let mut rng = Rng::with_seed(seed);
        let text =
            |rng: &mut Rng| (0..rng.usize(..4)).map(|_| pick(rng, &["x", "\"", ",", "é", "\nx"])).collect::<String>();
        let names: Vec<String> = (0..5).map(|case| format!("c{}{case}", text(&mut rng))).collect();
        let style = pick(&mut rng, &[csv::QuoteStyle::Necessary, csv::QuoteStyle::Always]);
        let mut table = csv::WriterBuilder::new().quote_style(style).from_writer(Vec::new());
        table.write_record(["note", "time", "case", "action"]).unwrap();
        names.iter().for_each(|name| table.write_record([&text(&mut rng), "0", name, "open"]).unwrap());
        let report = judge_with(&contract, &table.into_inner().unwrap(), &Options::default(), rng.bool()).unwrap();
        assert_eq!(report.cases.iter().map(|case| case.name.as_deref().unwrap()).collect::<Vec<_>>(), names);
    }
}
