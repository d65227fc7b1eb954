use super::*;
use crate::testing::{Rng, pick};

/// What a stream tells before it ends, as `case@line`.
fn told_early(contract: &str, log: &str, options: &Options) -> Vec<String> {
    let mut told = Vec::new();
    let mut listener = |names: CaseNames<'_>, breaches: &[Breach], _: &Times| {
        told.extend(breaches.iter().map(|breach| format!("{}@{}", names.case.unwrap(), breach.place.line.unwrap())));
    };
    let log = Box::new(io::Cursor::new(log.to_owned()));
    judge(&testing::load(contract), log, options, Arrival::Stream(&mut listener), None).unwrap();
    told
}

fn ordered() -> Options {
    Options { is_ordered: true, ..Options::default() }
}

#[test]
fn in_an_ordered_stream_any_row_shows_a_missed_deadline() {
    let log = "case,time,action\na,0,open\nb,1h,open\nc,4h,open\nc,4h 1s,other\nb,6h,close\nd,9h,wait";
    assert_eq!(told_early(DESK, log, &Options::default()), ["b@6"]);
    assert_eq!(told_early(DESK, log, &ordered()), ["a@5", "b@6", "c@7"]);
    let as_of = Options { as_of: Some("5h".into()), ..ordered() };
    assert_eq!(told_early(DESK, log, &as_of), ["a@5"]);
    assert_has(
        &told(report(DESK, format!("{log}\ne,8h,open").as_bytes(), &ordered(), true)),
        "against the promise of `--ordered`",
    );
}

#[test]
fn a_breach_is_told_as_soon_as_no_missing_fact_can_change_it() {
    let contract = "party A\naction a, b\nfact f\nrule r: A must not a\nrule s: A must not b while f";
    let log = "case,time,action,f\nx,0,a,\ny,0,b,\nz,0,b,\nw,0,a,no\ny,1,wait,yes";
    assert_eq!(told_early(contract, log, &Options::default()), ["x@2", "w@5", "y@3"]);
}

#[test]
fn an_ordered_stream_finds_what_a_file_finds_until_its_last_row() {
    let mut breaches = 0;
    for (text, contract) in testing::contracts(150) {
        let mut rng = Rng::with_seed(3);
        let mut log = String::from("case,time,action\n");
        let mut time = 0;
        for _ in 0..30 {
            time += pick(&mut rng, &[0, 0, 1, 2]);
            log += &format!("{},{time},{}\n", rng.u8(..4), pick(&mut rng, &testing::EVENTS));
        }
        let until =
            Options { until: Some(time.to_string()), row_order: Some(RowOrder::OldestFirst), ..Options::default() };
        let found = [(until, false), (ordered(), true)].map(|(options, is_stream)| {
            let cases = judge_with(&contract, log.as_bytes(), &options, is_stream).ok()?.cases;
            let mut found: Vec<_> = cases
                .iter()
                .flat_map(|case| case.breaches.iter().map(|it| (case.name.clone(), it.norm, it.missed)))
                .collect();
            found.sort();
            Some(found)
        });
        assert_eq!(found[0], found[1], "{text}\n{log}");
        breaches += found[0].iter().flatten().count();
    }
    assert!(breaches > 500, "{breaches}");
}

#[test]
fn now_is_when_the_stream_ends() {
    use std::sync::atomic::{AtomicBool, Ordering};
    static HAS_ENDED: AtomicBool = AtomicBool::new(false);
    /// Ends only after its row has been judged.
    struct Slow(io::Cursor<&'static str>, std::sync::mpsc::Receiver<()>);
    impl io::Read for Slow {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let length = self.0.read(buffer)?;
            if length == 0 && !HAS_ENDED.load(Ordering::SeqCst) {
                self.1.recv().unwrap();
                HAS_ENDED.store(true, Ordering::SeqCst);
            }
            Ok(length)
        }
    }
    let clock: Clock = || {
        if HAS_ENDED.load(Ordering::SeqCst) { "2026-03-02T14:00[UTC]" } else { "2026-03-02T10:00[UTC]" }
            .parse()
            .unwrap()
    };
    let options = Options { until: Some("now".into()), clock: Some(clock), ..Options::default() };
    let contract = testing::load("party A\naction a, b\nrule r: after A.a, A must b within 4h\nrule s: A must not a");
    let (judged, heard) = std::sync::mpsc::channel();
    let log = Slow(io::Cursor::new("time,action\n2026-03-02 09:00,a\n"), heard);
    let mut listener = |_: CaseNames<'_>, _: &[Breach], _: &Times| _ = judged.send(());
    let outcome = judge(&contract, Box::new(log), &options, Arrival::Stream(&mut listener), None);
    assert_eq!(told(outcome), "step 1 violates, step 2 misses 2026-03-02T13:00:00");
}

#[test]
fn the_traces_of_a_case_replay_to_its_verdict() {
    let contract = testing::load("party A\naction a, b\nfact f\nrule r: after A.a if f, A must b within 4h");
    let options = Options { keeps_traces: true, ..Options::default() };
    let log = b"time,action,f\n1h,a,\n2h,other,\n3h,other,";
    let traces = judge_with(&contract, log, &options, false).unwrap().cases.remove(0).traces;
    let monitor = crate::run::Monitor::new(&contract.network);
    let ends = traces.iter().map(|(_, trace)| monitor.replay(trace).map(|run| (run.now, run.duties().len())).unwrap());
    assert_eq!(ends.collect::<Vec<_>>(), [0, 1].map(|duties| (crate::time::Time::HOUR.times(2), duties)));
}

/// A file judges only the first of the cases that are alike, and a stream judges each.
#[test]
fn cases_that_are_alike_keep_their_own_names_and_lines() {
    let mut rng = Rng::with_seed(5);
    let mut rows = Vec::new();
    for case in 0..1500 {
        let mut day = rng.u8(1..3);
        for _ in 0..rng.usize(1..4) {
            rows.push(format!("2026-03-{day:02},{case},{}", pick(&mut rng, &["open", "open", "close"])));
            day += pick(&mut rng, &[0, 1]);
        }
    }
    rows.sort_by(|first, second| first[..10].cmp(&second[..10]));
    let log = format!("time,case,action\n{}", rows.join("\n"));
    let contract = testing::load(DESK);
    let mut ignore = |_: CaseNames<'_>, _: &[Breach], _: &Times| {};
    let [file, stream] = [Arrival::File, Arrival::Stream(&mut ignore)].map(|arrival| {
        let input = Box::new(io::Cursor::new(log.clone()));
        let report = judge(&contract, input, &bounded(None, Some("2026-04-01")), arrival, None).unwrap();
        let lines = |case: &Case| case.breaches.iter().map(|breach| breach.place.line).collect::<Vec<_>>();
        let cases: Vec<_> = report.cases.iter().map(|case| (told_case(case, &report.times), lines(case))).collect();
        (cases, report.tallies, report.warnings)
    });
    assert!(file == stream && file.1[0].cases.breached > 500);
}
