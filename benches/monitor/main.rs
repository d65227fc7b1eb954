//! `tca run` as a whole process, beside merely parsing the same file, with each ratio against its target.
//!
//! `--released PATH` adds the ratio to an earlier `tca`, and `--pm4py PYTHON` and `--duckdb PYTHON` those to pm4py and
//! DuckDB. `--tca PATH` measures another build, and `--only` picks from `invoices,instances,hospital,supply`.

mod hospital;
mod invoices;
mod supply;
#[path = "../../tests/common/workload.rs"]
mod workload;

use std::fs::{self, File};
use std::hint::black_box;
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use tempfile::TempDir;

const ROWS: usize = 1_000_000;
const REPEATS: usize = 5;
/// After a number of days.
const DURATION: &str = "d %-Hh %-Mmin %-Ss";
const DISCO: &str = "%Y/%m/%d %H:%M:%S%.3f";

/// The heading of the time, its format, and the flags that it needs.
const SPELLINGS: [(&str, &str, &[&str]); 10] = [
    ("Complete Timestamp", DISCO, &[]),
    ("timestamp", "%Y-%m-%dT%H:%M:%SZ", &[]),
    ("timestamp", "%Y-%m-%d %H:%M:%S%.6f%:z", &[]),
    ("timestamp", "%d.%m.%Y %H:%M:%S", &["--time-zone", "Asia/Tokyo"]),
    ("timestamp", "%-m/%-d/%Y %-I:%M:%S %p", &[]),
    ("timestamp", "%d/%b/%y %-I:%M:%S %p", &[]),
    ("timestamp", "%a, %d %b %Y %H:%M:%S %z", &[]),
    ("date;time", "%d/%m/%Y;%H:%M:%S", &[]),
    ("timestamp", "%s", &["--time-unit", "unix"]),
    ("time", DURATION, &["--until", "30000d"]),
];

struct Bench {
    folder: TempDir,
    tca: PathBuf,
}

fn flag(name: &str) -> Option<PathBuf> {
    std::env::args_os().skip_while(|argument| argument != name).nth(1).map(PathBuf::from)
}

fn parse_csv(log: &Path, separator: u8) {
    let mut reader = csv::ReaderBuilder::new().delimiter(separator).from_path(log).unwrap();
    let mut record = csv::StringRecord::new();
    while reader.read_record(&mut record).unwrap() {
        black_box(&record);
    }
}

fn tokenise_xml(log: &Path) {
    let mut reader = quick_xml::Reader::from_reader(BufReader::with_capacity(1 << 16, File::open(log).unwrap()));
    let mut buffer = Vec::new();
    while !matches!(black_box(reader.read_event_into(&mut buffer).unwrap()), quick_xml::events::Event::Eof) {
        buffer.clear();
    }
}

/// The fastest time of each. They take turns, so that a busy moment does not fall on one alone.
fn fastest<const N: usize>(jobs: [&dyn Fn(); N]) -> [Duration; N] {
    let mut times = [Duration::MAX; N];
    for _ in 0..REPEATS {
        for (job, time) in jobs.iter().zip(&mut times) {
            let started = Instant::now();
            job();
            *time = started.elapsed().min(*time);
        }
    }
    times
}

fn print_row(what: &str, base: Duration, time: Duration, target: Option<f64>) {
    let ratio = time.div_duration_f64(base);
    let verdict = target.map(|most| format!("{} {most}x", if ratio <= most { "within" } else { "OVER" }));
    println!("  {what:<52} {base:>7.0?} {time:>7.0?} {ratio:>6.2}x  {}", verdict.unwrap_or_default());
}

fn spelt(format: &str) -> impl Fn(Timestamp) -> String {
    move |time| match format {
        DURATION => format!("{}{}", time.as_second() / 86_400, time.strftime(format)),
        _ => time.strftime(format).to_string(),
    }
}

impl Bench {
    fn save(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, text).unwrap();
        path
    }

    /// Writes the report to a file, and expects `status`.
    fn run(&self, tca: &Path, contract: &Path, log: &Path, flags: &[&str], status: i32) {
        let mut command = Command::new(tca);
        command.arg("run").arg(contract).args(if flags.contains(&"-") { None } else { Some(log) }).args(flags);
        let report = File::create(self.folder.path().join("report")).unwrap();
        let output = command.stdin(File::open(log).unwrap()).stdout(report).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{}", String::from_utf8_lossy(&output.stderr));
    }

    fn report(&self) -> String {
        fs::read_to_string(self.folder.path().join("report")).unwrap()
    }

    /// Gives tca's time, after checking that it found the breaches that the log was made with.
    fn hospital(&self, what: &str, rules: &str, log: &hospital::Log, path: &Path, flags: &[&str]) -> Duration {
        let (contract, is_xes) = (self.save("hospital.tca", rules), path.ends_with("log.xes"));
        let flags = [flags, if flags.contains(&"--until") { &[] } else { &["--until", "now"] }].concat();
        let parse = || if is_xes { tokenise_xml(path) } else { parse_csv(path, b';') };
        let released = || _ = flag("--released").map(|tca| self.run(&tca, &contract, path, &flags, 1));
        let [base, before, time] = fastest([&parse, &released, &|| self.run(&self.tca, &contract, path, &flags, 1)]);
        assert_eq!(self.report().matches("must treat within 1h` (").count(), log.breached + 1, "{what}");
        print_row(what, base, time, Some(if is_xes { 2.0 } else { 3.0 }));
        flag("--released").inspect(|_| print_row("  against the earlier tca", before, time, Some(1.15)));
        time
    }

    fn csv(&self, log: &hospital::Log) {
        for (attributes, columns) in [(true, "34 columns"), (false, "3 columns")] {
            println!("A hospital's log of {ROWS} rows and {columns}, against the `csv` crate");
            for (heading, format, flags) in SPELLINGS {
                let path = self.save("log.csv", &log.csv(heading, &spelt(format), attributes));
                let example = spelt(format)(Timestamp::from_second(1_774_474_200).unwrap());
                let time = self.hospital(&example, hospital::RULES, log, &path, flags);
                if attributes && format == DISCO {
                    self.hospital(
                        "the same, with facts and business days",
                        hospital::FACTS_AND_BUSINESS_DAYS,
                        log,
                        &path,
                        &["--time-zone", "UTC"],
                    );
                    flag("--pm4py").inspect(|python| pm4py(python, &path, time));
                }
            }
        }
    }

    fn xes_and_growth(&self, log: &hospital::Log) {
        println!("The same log in XES, against tokenising it with `quick-xml`");
        let path = self.save("log.xes", &log.xes());
        self.hospital("two rules", hospital::RULES, log, &path, &[]);
        self.hospital("facts and business days", hospital::FACTS_AND_BUSINESS_DAYS, log, &path, &[]);
        println!("Ten times the rows");
        let (contract, tenth) = (self.save("hospital.tca", hospital::RULES), hospital::Log::new(ROWS / 10));
        let csv = |name, log: &hospital::Log| self.save(name, &log.csv("timestamp", &spelt(DISCO), true));
        let pairs = [
            ("CSV", csv("tenth.csv", &tenth), csv("log.csv", log)),
            ("XES", self.save("tenth.xes", &tenth.xes()), path),
        ];
        for (what, small, large) in pairs {
            let run = |log: &Path| self.run(&self.tca, &contract, log, &["--until", "now"], 1);
            let [small, large] = fastest([&|| run(&small), &|| run(&large)]);
            print_row(what, small, large, Some(12.0));
        }
    }

    fn supply(&self) {
        println!("Logs for `supply {}`, against the `csv` crate", supply::RULES);
        let contract = self.save("supply.tca", &workload::contract("supply", supply::RULES, false));
        for cases in [1, 100, 10_000] {
            let path = self.save("log.csv", &supply::log(ROWS, cases));
            for (arrival, flags, target) in [("file", &[][..], Some(3.0)), ("stream", &["-"], None)] {
                let run = |tca: &Path| self.run(tca, &contract, &path, flags, 0);
                let released = || _ = flag("--released").map(|tca| run(&tca));
                let [base, before, time] = fastest([&|| parse_csv(&path, b','), &released, &|| run(&self.tca)]);
                assert!(
                    self.report()
                        .ends_with(&format!("\n{cases} case{}, 0 violated\n", if cases == 1 { "" } else { "s" }))
                );
                print_row(&format!("{cases} cases, from a {arrival}"), base, time, target);
                flag("--released").inspect(|_| print_row("  against the earlier tca", before, time, Some(1.15)));
            }
        }
    }
}

fn pm4py(python: &Path, log: &Path, time: Duration) {
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/monitor/eventually_follows.py");
    let output = Command::new(python).arg(script).arg(log).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let seconds: f64 = String::from_utf8(output.stdout).unwrap().lines().last().unwrap().parse().unwrap();
    let ratio = seconds / time.as_secs_f64();
    println!("  pm4py takes {seconds:.2} s for the two rules, which is {ratio:.1} times as long; the aim is 10");
}

fn main() {
    let tca = flag("--tca").unwrap_or(env!("CARGO_BIN_EXE_tca").into());
    let bench = Bench { folder: tempfile::tempdir().unwrap(), tca };
    let is_wanted = |part| flag("--only").is_none_or(|only| only.to_string_lossy().split(',').any(|name| name == part));
    println!("{:>62} {:>7} {:>7}", "against", "tca", "ratio");
    // These measure memory, so they come while this process is still small.
    if is_wanted("invoices") {
        bench.late_invoices();
    }
    if is_wanted("instances") {
        bench.instances();
    }
    if is_wanted("hospital") {
        let log = hospital::Log::new(ROWS);
        bench.csv(&log);
        bench.xes_and_growth(&log);
    }
    if is_wanted("supply") {
        bench.supply();
    }
}
