//! The folder in which one page's commands run.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::Value;
use tempfile::TempDir;

const TCA: &str = env!("CARGO_BIN_EXE_tca");

pub struct Scratch(TempDir);

impl Scratch {
    pub fn new(examples: &Path) -> Scratch {
        let scratch = Scratch(TempDir::new().unwrap());
        for entry in fs::read_dir(examples).unwrap().map(Result::unwrap) {
            scratch.save(&format!("examples/{}", entry.file_name().display()), fs::read(entry.path()).unwrap());
        }
        scratch
    }

    pub fn save(&self, name: &str, text: impl AsRef<[u8]>) {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn diagnostics(&self, contract: &str) -> Vec<Value> {
        self.save(".block", contract);
        let (_, output) = self.run("tca check --format json .block");
        serde_json::from_str::<Value>(&output).expect(&output)["files"][0]["diagnostics"].as_array().unwrap().clone()
    }

    /// The status, and both outputs as a terminal would show them. The home folder is this one, so that a command
    /// that installs something changes nothing outside it.
    pub fn run(&self, command: &str) -> (Option<i32>, String) {
        let path = env::var_os("PATH").unwrap_or_default();
        let path = [Path::new(TCA).parent().unwrap().to_owned()].into_iter().chain(env::split_paths(&path));
        let output = Command::new("sh")
            .args(["-c", &format!("exec 2>&1\n{command}")])
            .current_dir(self.0.path())
            .env("PATH", env::join_paths(path).unwrap())
            .env("HOME", self.0.path())
            .env("NO_COLOR", "1")
            .stdin(Stdio::null())
            .output()
            .unwrap();
        (output.status.code(), String::from_utf8_lossy(&output.stdout).into_owned())
    }
}
