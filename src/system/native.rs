//! An operating system.

use std::fs::{self, File};
use std::io::{self, Read, Seek, Write};
pub use std::io::{Stdout, stdout};
use std::path::Path;
pub use std::time::Instant;

#[cfg(feature = "cli")]
pub use anstream::{stderr as styled_stderr, stdout as styled_stdout};

/// In the user's time zone.
pub fn now() -> jiff::ZonedDateTime {
    jiff::ZonedDateTime::now()
}

/// Gives the file's length too. A stream, such as a named pipe, has none.
pub fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    let file = File::open(path)?;
    let metadata = file.metadata()?;
    let length = if metadata.is_file() { Some(metadata.len()) } else { None };
    Ok((Box::new(file), length))
}

/// Whether it is something other than an ordinary file, such as a folder, a pipe or a device.
pub fn is_special(path: &Path) -> io::Result<bool> {
    Ok(!path.metadata()?.is_file())
}

/// Writes in place, since a new file would lose the links, owner, access lists and attributes of the old one. A copy
/// of the old content exists until the new is on disk, so that a crash or a full disk loses nothing.
#[cfg(feature = "cli")]
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let metadata = fs::metadata(path)?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not an ordinary file"));
    }
    // The system would let a privileged user write even this.
    if metadata.permissions().readonly() {
        return Err(io::Error::other("it is read-only"));
    }
    let mut file = File::options().read(true).write(true).open(path)?;
    let mut old = Vec::new();
    file.read_to_end(&mut old)?;

    let mut backups = tempfile::Builder::new();
    backups.prefix("tca-fmt-").suffix(".orig");
    let mut backup = backups.tempfile_in(path.parent().unwrap_or(path)).or_else(|_| backups.tempfile())?;
    overwrite(backup.as_file_mut(), &old)?;

    let Err(error) = overwrite(&mut file, bytes) else { return Ok(()) };
    if overwrite(&mut file, &old).is_ok() {
        return Err(error);
    }
    let (_, kept) = backup.keep()?;
    Err(io::Error::other(format!("{error}; its old content is in {}", kept.display())))
}

fn overwrite(file: &mut File, bytes: &[u8]) -> io::Result<()> {
    file.rewind()?;
    file.write_all(bytes)?;
    file.set_len(bytes.len() as u64)?;
    file.sync_all()
}
