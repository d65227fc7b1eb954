//! Logs of invoices, each with one row when it is issued and one when it is paid.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use wait4::Wait4;

use super::{Bench, REPEATS, ROWS, flag, print_row};

const PAYMENT: &str = "party Provider, Customer
action invoice, pay
rule payment: after Provider.invoice, Customer must pay within 30 calendar days
";

const WITH_ANY_AND_A_COUNT: &str = "party Provider, Customer
action invoice, pay for each invoice
action suspend, terminate
rule payment for each invoice: after Provider.invoice, Customer must pay within 30 calendar days
period overdue for each invoice: from payment is breached until Customer.pay
rule suspension: Provider may suspend only while any overdue
rule exit: after payment is breached 3 times within 90 calendar days, Provider may terminate only for 30 days
";

const INVOICES_A_DAY: usize = 700;

struct Log {
    path: PathBuf,
    late: usize,
}

/// In time order, with the keys under `heading`. It is never in memory, since a child's peak counts from its parent's.
fn write_log(path: PathBuf, heading: &str, rows: usize, longest_delay: usize) -> Log {
    let mut out = BufWriter::new(File::create(&path).unwrap());
    writeln!(out, "{heading},time,action").unwrap();
    let mut rng = fastrand::Rng::with_seed(1);
    let mut invoices = 0..rows / 2;
    let mut to_pay = VecDeque::from(vec![Vec::new(); longest_delay + 1]);
    let mut date = jiff::civil::date(2012, 1, 1);
    let mut late = 0;
    while !invoices.is_empty() || to_pay.iter().any(|day| !day.is_empty()) {
        for invoice in invoices.by_ref().take(INVOICES_A_DAY) {
            let delay = rng.usize(1..=longest_delay);
            late += usize::from(delay > 30);
            to_pay[delay].push(invoice);
            writeln!(out, "INV{invoice:07},{date},invoice").unwrap();
        }
        to_pay[0].drain(..).for_each(|invoice| writeln!(out, "INV{invoice:07},{date},pay").unwrap());
        to_pay.rotate_left(1);
        date = date.tomorrow().unwrap();
    }
    out.flush().unwrap();
    Log { path, late }
}

fn print_memory(what: &str, base: f64, megabytes: f64, most: f64) {
    let ratio = megabytes / base;
    let verdict = if ratio <= most { "within" } else { "OVER" };
    println!("  {what:<52} {base:>5.0}MB {megabytes:>5.0}MB {ratio:>6.2}x  {verdict} {most}x");
}

impl Bench {
    fn invoices(&self, name: &str, heading: &str, rows: usize, longest_delay: usize) -> Log {
        write_log(self.folder.path().join(name), heading, rows, longest_delay)
    }

    fn lines_in_report(&self) -> usize {
        std::io::BufRead::lines(std::io::BufReader::new(File::open(self.folder.path().join("report")).unwrap())).count()
    }

    /// The time and the peak megabytes of `--format csv`, after checking that it has a row for each late invoice.
    fn list_late(&self, tca: &Path, contract: &Path, log: &Log, flags: &[&str]) -> (Duration, f64) {
        let mut command = Command::new(tca);
        command.arg("run").arg(contract).arg(&log.path).args(["--format", "csv"]).args(flags);
        command.stdout(File::create(self.folder.path().join("report")).unwrap()).stderr(Stdio::null());
        let started = Instant::now();
        let usage = command.spawn().unwrap().wait4().unwrap();
        let time = started.elapsed();
        assert_eq!((usage.status.code(), self.lines_in_report()), (Some(i32::from(log.late > 0)), log.late + 1));
        (time, usage.rusage.maxrss as f64 / 1e6)
    }

    fn duckdb(&self, python: &Path, log: &Log) -> (Duration, f64) {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/monitor/late_invoices.py");
        let output =
            Command::new(python).arg(script).arg(&log.path).arg(self.folder.path().join("report")).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        assert_eq!(self.lines_in_report(), log.late + 1);
        let numbers: Vec<f64> =
            String::from_utf8(output.stdout).unwrap().split_whitespace().map(|it| it.parse().unwrap()).collect();
        (Duration::from_secs_f64(numbers[0]), numbers[1])
    }

    pub fn late_invoices(&self) {
        println!("The late ones among {} invoices, each a case, as CSV", ROWS / 2);
        let contract = self.save("payment.tca", PAYMENT);
        let log = self.invoices("log.csv", "case", ROWS, 45);
        let mut best = [None::<(Duration, f64)>; 3];
        for _ in 0..REPEATS {
            let costs = [
                Some(self.list_late(&self.tca, &contract, &log, &[])),
                flag("--duckdb").map(|python| self.duckdb(&python, &log)),
                flag("--released").map(|tca| self.list_late(&tca, &contract, &log, &[])),
            ];
            for (best, cost) in best.iter_mut().zip(costs) {
                *best = cost.map(|cost| best.map_or(cost, |best| (best.0.min(cost.0), best.1.min(cost.1))));
            }
        }
        let (time, megabytes) = best[0].unwrap();
        println!("  tca takes {time:.0?} and {megabytes:.0} MB");
        for (peer, cost) in ["DuckDB", "the earlier tca"].into_iter().zip(&best[1..]) {
            let Some((base, base_megabytes)) = *cost else { continue };
            print_row(&format!("time, against {peer}"), base, time, Some(1.0));
            print_memory(&format!("memory, against {peer}"), base_megabytes, megabytes, 1.0);
        }
    }

    pub fn instances(&self) {
        println!("The same invoices as instances, with an `any` test and a count");
        let contract = self.save("instances.tca", WITH_ANY_AND_A_COUNT);
        let log = self.invoices("log.csv", "invoice", ROWS, 45);
        let tenth = self.invoices("tenth.csv", "invoice", ROWS / 10, 45);
        let run = |log: &Log, flags: &[&str]| self.list_late(&self.tca, &contract, log, flags);
        let mut times = [Duration::MAX; 3];
        for _ in 0..REPEATS {
            let round = [run(&log, &["--case-column", "invoice"]), run(&log, &[]), run(&tenth, &[])];
            times.iter_mut().zip(round).for_each(|(best, (time, _))| *best = time.min(*best));
        }
        let [as_cases, as_one, of_tenth] = times;
        print_row("one case, against a case for each", as_cases, as_one, Some(1.5));
        print_row("ten times the rows", of_tenth, as_one, Some(12.0));
        let [few, many] =
            [ROWS / 4, ROWS * 5 / 2].map(|rows| run(&self.invoices("log.csv", "invoice", rows, 30), &["--ordered"]).1);
        print_memory("a stream ten times as long, with as many open", few, many, 1.2);
    }
}
