//! The [host](super::host) of a WebAssembly module, in the shape of an operating system.

use std::io::{self, Cursor, Read, Write};
use std::ops::Add;
use std::path::Path;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{Timestamp, ZonedDateTime};

use super::host;

/// A reading of a clock that never goes back.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Instant(Duration);

impl Instant {
    pub fn now() -> Instant {
        Instant(Duration::from_secs_f64(host::elapsed_milliseconds() / 1000.0))
    }

    pub fn duration_since(self, earlier: Instant) -> Duration {
        self.0.saturating_sub(earlier.0)
    }

    pub fn elapsed(self) -> Duration {
        Instant::now().duration_since(self)
    }
}

impl Add<Duration> for Instant {
    type Output = Instant;

    fn add(self, length: Duration) -> Instant {
        Instant(self.0 + length)
    }
}

/// In the user's time zone, or in UTC if the host names one that is unknown.
pub fn now() -> ZonedDateTime {
    let now =
        Timestamp::from_millisecond(host::unix_milliseconds() as i64).expect("the clock is before the year 10000");
    now.to_zoned_datetime(TimeZone::get(&host::time_zone()).unwrap_or(TimeZone::UTC))
}

/// Gives the file's length too.
pub fn open(path: &Path) -> io::Result<(Box<dyn Read + Send>, Option<u64>)> {
    let bytes = host::read(path)?;
    let length = bytes.len() as u64;
    Ok((Box::new(Cursor::new(bytes)), Some(length)))
}

/// The host has only ordinary files.
pub fn is_special(_: &Path) -> io::Result<bool> {
    Ok(false)
}

/// The host gets the whole content at once, and stores it when the command has ended.
pub fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    host::write(path, bytes);
    Ok(())
}

/// One of the two streams that a command prints to.
pub struct Output {
    is_error: bool,
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        host::print(self.is_error, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub type Stdout = Output;

pub fn stdout() -> Stdout {
    Output { is_error: false }
}

// Neither stream is a terminal, so nothing that is written to them has styles to take out.
pub use stdout as styled_stdout;

pub fn styled_stderr() -> Output {
    Output { is_error: true }
}
