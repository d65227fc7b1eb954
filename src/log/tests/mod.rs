mod columns;
mod days;
mod duties;
mod facts;
mod fuzz;
mod groups;
mod instances;
mod layouts;
mod ocel;
mod order;
mod streams;
mod times;
mod verdicts;
mod xes;

use super::*;
use crate::contract::Contract;
use crate::testing;

const CONTRACT: &str = "party Käufer, S\naction order, deliver, cancel
rule delivery: after Käufer.order, S must deliver within 10d
rule right: after Käufer.order, Käufer may cancel for 1d";

const LOG: &str = "case,time,party,action
a,2026-03-01T09:00:00Z,Käufer,order
b,2026-03-02T09:00:00Z,Käufer,order
a,2026-03-11T09:00:01Z,S,deliver
";
const VERDICT: &str = "a: step 2 misses 2026-03-11T09:00:00Z; b: due 2026-03-12T09:00:00Z";

fn report(contract: &str, log: &[u8], options: &Options, is_stream: bool) -> Result<Report, Error> {
    judge_with(&testing::load(contract), log, options, is_stream)
}

fn judge_with(contract: &Contract, log: &[u8], options: &Options, is_stream: bool) -> Result<Report, Error> {
    let log = io::Cursor::new(log.to_vec());
    let log: read::Bytes = if is_stream { Box::new(Trickle(log)) } else { Box::new(log) };
    let mut ignore = |_: CaseNames<'_>, _: &[Breach], _: &Times| {};
    judge(contract, log, options, if is_stream { Arrival::Stream(&mut ignore) } else { Arrival::File }, None)
}

fn told(outcome: Result<Report, Error>) -> String {
    let parts: Vec<String> = match outcome {
        Ok(report) => report.cases.iter().map(|case| told_case(case, &report.times)).collect(),
        Err(Error::Faults(faults) | Error::BadRows(faults)) => {
            faults.first.iter().map(|it| format!("line {}: {}", it.line.unwrap_or(0), it.message)).collect()
        }
        Err(other) => vec![format!("{other:?}")],
    };
    parts.join("; ")
}

fn told_case(case: &Case, times: &Times) -> String {
    let name = case.name.as_ref().map_or(String::new(), |name| format!("{name}: "));
    let breach = |breach: &Breach| {
        let key = case.names().key(breach.instance).map_or(String::new(), |key| format!(" for {key}"));
        match breach.missed {
            Some(deadline) => format!("step {} misses {}{key}", breach.place.number, times.text(deadline.at)),
            None => format!("step {} violates{key}", breach.place.number),
        }
    };
    name + &match (&case.breaches[..], case.open.first()) {
        ([], _) if !case.unsettled.is_empty() => "unsettled".into(),
        ([], None) => "kept".into(),
        ([], Some(duty)) => format!("due {}", times.text(duty.due.unwrap().at)),
        (breaches, _) => breaches.iter().map(breach).collect::<Vec<_>>().join(", "),
    }
}

fn file(log: impl AsRef<[u8]>, options: &Options) -> String {
    told(report(CONTRACT, log.as_ref(), options, false))
}

/// Hands out a byte at a time, as a slow pipe may.
struct Trickle(io::Cursor<Vec<u8>>);

impl io::Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        io::Read::take(&mut self.0, 1).read(buffer)
    }
}

fn stream(log: impl AsRef<[u8]>, options: &Options) -> String {
    told(report(CONTRACT, log.as_ref(), options, true))
}

/// The verdict, or the start of the message, is the same for a file and a stream.
#[track_caller]
fn check(log: impl AsRef<[u8]>, options: &Options, expected: &str) {
    for found in [file(&log, options), stream(&log, options)] {
        let agrees = if expected.starts_with("line") { found.starts_with(expected) } else { found == expected };
        assert!(agrees, "{}\ngave: {found}\nnot:  {expected}", String::from_utf8_lossy(log.as_ref()));
    }
}

fn spelt(spelling: Spelling) -> Options {
    Options { spelling, ..Options::default() }
}

fn bounded(start: Option<&str>, until: Option<&str>) -> Options {
    Options {
        start: start.map(Into::into),
        until: until.map(Into::into),
        clock: Some(|| "2027-01-01T00:00[UTC]".parse().unwrap()),
        ..Options::default()
    }
}

/// An order at each time, in cases 0, 1 and so on.
fn orders(times: &[&str], separator: char) -> String {
    let rows = times.iter().enumerate().map(|(case, time)| format!("{case}|\"{time}\"|Käufer|order\n"));
    (String::from("case|time|party|action\n") + &rows.collect::<String>()).replace('|', &separator.to_string())
}

fn given(names: &[(Column, &str)]) -> [Option<String>; Column::ALL.len()] {
    Column::ALL.map(|column| names.iter().find(|name| name.0 == column).map(|name| name.1.to_owned()))
}

const DESK: &str = "party Desk, User\naction open, close, note, Sign_off
rule fix: after User.open, Desk must close within 4h
rule a: after Desk.Sign_off, Desk may note\nrule b: after Desk.Sign_off, User may note";
const LATE: &str = "a: step 2 misses 2026-03-02T13:00:00";

/// The verdict of [`DESK`], which must be the same for a file and a stream, and the notes and warnings.
#[track_caller]
fn desk(log: impl AsRef<[u8]>, options: &Options) -> (String, String) {
    let outcome = report(DESK, log.as_ref(), options, false);
    let notes = outcome.iter().flat_map(|it| it.reading.iter().flat_map(|reading| &reading.notes).chain(&it.warnings));
    let notes = notes.cloned().collect::<Vec<_>>().join("\n");
    let verdict = told(outcome);
    let streamed = told(report(DESK, log.as_ref(), options, true));
    assert!(
        verdict == streamed || (verdict.starts_with("line") && verdict.starts_with(&streamed)),
        "{verdict}\n{streamed}"
    );
    (verdict, notes)
}

#[track_caller]
fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "{text}\nlacks: {part}");
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    io::Write::write_all(&mut packer, bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}
