//! `tca fmt`.

use std::io;
use std::path::{Path, PathBuf};

use super::terminal::{self, Stream, plain};
use super::{Status, input, print};
use crate::check::limit_errors;
use crate::{document, source, syntax, system};

#[derive(clap::Args)]
pub struct Args {
    /// Contracts, folders of .tca and .tca.md files, or - to print standard input
    #[arg(required = true)]
    paths: Vec<PathBuf>,
    /// Change nothing, and list the files that would change
    #[arg(long)]
    check: bool,
}

pub fn run(args: &Args) -> io::Result<Status> {
    let mut worst = Status::Clean;
    for (path, found) in input::contract_files(&args.paths) {
        worst = worst.max(match found.and_then(|()| input::read(&path)) {
            Ok((text, encoding)) => format(&path, &text, encoding, args.check)?,
            Err(error) => terminal::fail(&source::cannot_read(&path, &error)),
        });
    }
    Ok(worst)
}

fn format(path: &Path, text: &str, encoding: source::Encoding, only_checks: bool) -> io::Result<Status> {
    let (rules, document) = document::split(path, text.to_owned());
    let file = syntax::parse(&rules);
    let Some(formatted) = document.map_or_else(|| syntax::format::format(text, &file), |it| it.formatted()) else {
        let mut errors = file.errors();
        limit_errors(&mut errors);
        return Stream::Errors.diagnostics(path, text, &errors).map(|()| Status::Invalid);
    };
    let is_stdin = path == Path::new("-");
    if formatted == text && (only_checks || !is_stdin) {
        return Ok(Status::Clean);
    }
    if only_checks {
        return Stream::Results
            .write(&format!("{} would change\n", plain(&path.display().to_string())))
            .map(|()| Status::Findings);
    }
    let bytes = encoding.encode(&formatted).ok_or_else(|| io::Error::other("its encoding cannot hold the result"));
    if is_stdin {
        return print(&bytes?).map(|()| Status::Clean);
    }
    Ok(match bytes.and_then(|bytes| system::replace(path, &bytes)) {
        Ok(()) => Status::Clean,
        Err(error) => terminal::fail(&format!("cannot write {}: {error}", path.display())),
    })
}
