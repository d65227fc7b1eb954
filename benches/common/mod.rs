//! What the benchmarks of checking and of editing share: their options, the timing of processes, and the unit.
// Each benchmark uses only some of this.
#![allow(dead_code)]

#[path = "../../tests/common/workload.rs"]
pub mod workload;

use std::fs::{self, File};
use std::io::BufReader;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use wait4::Wait4;

pub const AGREEMENTS: [&str; 5] = ["cloud", "franchise", "lease", "outsourcing", "power"];
/// The codes of the diagnostics that say that something is neither shown nor ruled out.
pub const UNSETTLED_CODES: [&str; 2] = ["possible-conflict", "unsettled"];
/// Beyond their fewest runs, commands go on until they have had this many, or this much time together.
const MOST_RUNS: usize = 21;
const ENOUGH_TIME: Duration = Duration::from_secs(2);

/// The value that follows `name` on the command line.
pub fn option(name: &str) -> Option<String> {
    std::env::args().skip_while(|argument| argument != name).nth(1)
}

/// Whether `--only` leaves in the table with this name.
pub fn is_wanted(table: &str) -> bool {
    option("--only").is_none_or(|only| only.split(',').any(|name| name == table))
}

/// A file of `tests/data/corpus`.
pub fn corpus(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/corpus").join(file)
}

pub fn agreement(name: &str) -> String {
    fs::read_to_string(corpus(&format!("{name}.tca"))).unwrap()
}

pub fn percentile(mut values: Vec<f64>, percent: usize) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() * percent).div_ceil(100) - 1]
}

pub fn command(program: &str, arguments: &[&str], files: &[&Path]) -> Command {
    let mut command = Command::new(program);
    command.args(arguments).args(files);
    command
}

/// The time and the peak memory of a whole process.
#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

impl std::fmt::Display for Cost {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:.0} ms, {:.0} MB", self.seconds * 1000.0, self.megabytes)
    }
}

/// The two programs to compare, and a folder for what they read and print.
pub struct Bench {
    pub tca: String,
    pub released: String,
    folder: tempfile::TempDir,
    unit_contract: PathBuf,
}

impl Bench {
    pub fn from_options() -> Bench {
        let tca = option("--tca").unwrap_or(env!("CARGO_BIN_EXE_tca").into());
        let Some(released) = option("--released") else {
            eprintln!("the unit needs `--released PATH`, a release build of commit 0502745; see docs/performance.md");
            std::process::exit(2);
        };
        let folder = tempfile::tempdir().unwrap();
        let unit_contract = folder.path().join("unit.tca");
        fs::write(&unit_contract, workload::contract("terms", 1200, false)).unwrap();
        Bench { tca, released, folder, unit_contract }
    }

    /// The command whose time is one unit.
    pub fn unit(&self) -> Command {
        command(&self.released, &["check"], &[&self.unit_contract])
    }

    pub fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        fs::write(&path, text).unwrap();
        path
    }

    /// What the latest run printed.
    pub fn output(&self) -> PathBuf {
        self.folder.path().join("output")
    }

    /// A fast failure is no result, so any status but those for "clean" and "found something" ends the benchmark.
    pub fn run(&self, command: &mut Command) -> Cost {
        command.stdout(File::create(self.output()).unwrap());
        let started = Instant::now();
        let usage = command.spawn().expect("the program starts").wait4().unwrap();
        let seconds = started.elapsed().as_secs_f64();
        assert!(matches!(usage.status.code(), Some(0 | 1)), "{command:?} ended with {}", usage.status);
        Cost { seconds, megabytes: usage.rusage.maxrss as f64 / 1e6 }
    }

    /// What tca prints with `--format json`.
    pub fn json<T: DeserializeOwned>(&self, arguments: &[&str], files: &[&Path]) -> T {
        self.run(command(&self.tca, arguments, files).args(["--format", "json"]));
        serde_json::from_reader(BufReader::new(File::open(self.output()).unwrap())).unwrap()
    }

    /// The commands take turns, so that a slow minute of the machine slows all alike.
    pub fn medians<const N: usize>(&self, fewest_runs: usize, mut commands: [Command; N]) -> [Cost; N] {
        let started = Instant::now();
        let mut rounds = Vec::new();
        while rounds.len() < fewest_runs || (rounds.len() < MOST_RUNS && started.elapsed() < ENOUGH_TIME) {
            rounds.push(commands.each_mut().map(|command| self.run(command)));
        }
        std::array::from_fn(|index| Cost {
            seconds: percentile(rounds.iter().map(|round| round[index].seconds).collect(), 50),
            megabytes: percentile(rounds.iter().map(|round| round[index].megabytes).collect(), 50),
        })
    }
}
