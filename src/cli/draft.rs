//! `tca draft`.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use super::{Status, print, terminal};
use crate::check::Snapshot;
use crate::draft::{Changes, Received};
use crate::{disk, document, limits, source, system};

#[derive(clap::Args)]
pub struct Args {
    /// A contract as Word (.docx), Markdown or plain text, or - for standard input
    file: PathBuf,
    /// Put the text into this .tca.md file, in which each block follows its passage
    #[arg(long, value_name = "CONTRACT")]
    update: Option<PathBuf>,
    /// Reject the tracked changes instead of accepting them
    #[arg(long)]
    original: bool,
}

pub fn run(args: &Args) -> io::Result<Status> {
    if document::is_contract(&args.file) && args.update.is_none() {
        let name = args.file.display();
        return Ok(terminal::fail(&format!(
            "{name} is a contract already; to take in a new text, use `--update {name}`"
        )));
    }
    let changes = if args.original { Changes::Rejected } else { Changes::Accepted };
    let read =
        read_bytes(&args.file).and_then(|bytes| Received::read(&args.file, &bytes, changes).map_err(io::Error::other));
    let received = match read {
        Ok(received) => received,
        Err(error) => return Ok(terminal::fail(&source::cannot_read(&args.file, &error))),
    };
    tell(&args.file, &received.notes);
    let outcome = match &args.update {
        Some(contract) => {
            update(contract, received).map_err(|why| format!("cannot update {}: {why}", contract.display()))
        }
        None => match received.draft() {
            Ok(text) => Ok(print(text.as_bytes())?),
            Err(why) => Err(format!("cannot draft {}: {why}", args.file.display())),
        },
    };
    Ok(outcome.map_or_else(|message| terminal::fail(&message), |()| Status::Clean))
}

fn tell(path: &Path, notes: &[String]) {
    notes.iter().for_each(|note| terminal::note(&format!("{}: {note}", path.display())));
}

fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    let input: Box<dyn Read> = if path == Path::new("-") { Box::new(io::stdin()) } else { system::open(path)?.0 };
    let mut bytes = Vec::new();
    input.take(limits::DRAFTED_FILE_BYTES + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limits::DRAFTED_FILE_BYTES {
        return Err(io::Error::other(format!("it is over the limit of {} MiB", limits::DRAFTED_FILE_BYTES >> 20)));
    }
    Ok(bytes)
}

fn update(path: &Path, received: Received) -> Result<(), String> {
    if !document::is_markdown_contract(path) {
        return Err("only a contract in Markdown can be updated, whose name ends in .tca.md".into());
    }
    let (old, encoding) = disk::read(path).map_err(|error| error.to_string())?;
    let (new, mut notes) = received.update(&Snapshot::on_disk(old.clone(), path))?;
    if new != old {
        let bytes = encoding.encode(&new).unwrap_or_else(|| {
            notes.push("saved it as UTF-8, since its encoding cannot hold the new text".into());
            new.into_bytes()
        });
        system::replace(path, &bytes).map_err(|error| error.to_string())?;
    }
    tell(path, &notes);
    Ok(())
}
