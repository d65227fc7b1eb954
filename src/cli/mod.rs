//! The command line: convert in, call, convert out. Knows nothing of the rules of the language.

mod agenda;
mod check;
mod diff;
mod draft;
mod excerpt;
mod export;
mod flatten;
mod fmt;
mod input;
mod report;
mod run;
mod terminal;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::system;

const OUTPUT_BUFFER_BYTES: usize = 64 << 10;

/// Finds, explains and repairs conflicts in timed contracts.
#[derive(Parser)]
#[command(name = "tca", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Make a contract in Markdown from a Word file or a text, or take in its next version
    Draft(draft::Args),
    /// Report the errors, conflicts and lints of contracts
    Check(check::Args),
    /// Show what is stricter and what is looser in a new version of a contract
    Diff(diff::Args),
    /// Print a contract with each state split by the norms that are active in it
    Flatten(flatten::Args),
    /// Judge a trace or an event log against a contract
    Run(Box<run::Args>),
    /// Show what each party owes and may do, and what falls due next
    Agenda(Box<agenda::Args>),
    /// Lay contracts out in the standard way
    Fmt(fmt::Args),
    /// Print a contract for another tool
    Export(export::Args),
    /// Serve an editor, over standard input and output
    #[cfg(all(feature = "lsp", not(target_family = "wasm")))]
    Lsp {
        /// Accepted because editors pass it; there is no other transport
        #[arg(long)]
        stdio: bool,
    },
    /// Print the completion script for a shell
    Completions { shell: clap_complete::Shell },
}

/// The exit status. The worst of several counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Clean,
    Findings,
    Invalid,
}

#[derive(clap::Args, Clone, Copy)]
struct Budget {
    /// The work allowed for each contract, in millions of units; 1000 is a few seconds
    #[arg(long = "budget", value_name = "N", default_value_t = crate::analysis::DEFAULT_BUDGET)]
    millions: u64,
}

/// Runs the `tca` command on the process's arguments.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    execute(Cli::parse().command)
}

/// The same where there is no process. The first of the `arguments` is the name of the program.
#[cfg(target_family = "wasm")]
pub fn run_with(arguments: Vec<String>) -> ExitCode {
    match Cli::try_parse_from(arguments) {
        Ok(cli) => execute(cli.command),
        Err(refusal) => {
            let stream = if refusal.use_stderr() { terminal::Stream::Errors } else { terminal::Stream::Results };
            stream.write(&refusal.to_string()).ok();
            ExitCode::from(refusal.exit_code() as u8)
        }
    }
}

fn execute(command: Command) -> ExitCode {
    let outcome = match command {
        Command::Check(args) => check::run(&args),
        Command::Draft(args) => draft::run(&args),
        Command::Diff(args) => diff::run(&args),
        Command::Flatten(args) => flatten::run(&args),
        Command::Run(args) => run::run(&args),
        Command::Agenda(args) => agenda::run(&args),
        Command::Fmt(args) => fmt::run(&args),
        Command::Export(args) => export::run(&args),
        #[cfg(all(feature = "lsp", not(target_family = "wasm")))]
        Command::Lsp { .. } => match crate::lsp::serve() {
            Ok(status) => return status,
            Err(error) => Ok(terminal::fail(&format!("cannot start the server: {error}"))),
        },
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "tca", &mut script);
            print(&script).map(|()| Status::Clean)
        }
    };
    ExitCode::from(outcome.unwrap_or_else(|error| terminal::fail(&format!("cannot write the output: {error}"))) as u8)
}

/// Writes to standard output exactly what it is given.
fn print(bytes: &[u8]) -> io::Result<()> {
    print_with(|out| out.write_all(bytes))
}

/// A reader that has gone away is no error.
fn print_with(write: impl FnOnce(&mut BufWriter<system::Stdout>) -> io::Result<()>) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, system::stdout());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}
