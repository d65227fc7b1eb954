//! A bar on the terminal, once a log has turned out long.

use std::io::{self, IsTerminal, Read};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

const DELAY: Duration = Duration::from_millis(500);

/// Takes the bar away when it is dropped.
#[derive(Default)]
pub struct ReadingBar(Arc<OnceLock<ProgressBar>>);

struct Watched<R> {
    input: R,
    /// Unknown for a pipe.
    length: Option<u64>,
    position: u64,
    started: Instant,
    bar: Arc<OnceLock<ProgressBar>>,
}

impl ReadingBar {
    pub fn watch(&self, input: Box<dyn Read + Send>, length: Option<u64>) -> Box<dyn Read + Send> {
        if !io::stderr().is_terminal() {
            return input;
        }
        Box::new(Watched { input, length, position: 0, started: Instant::now(), bar: self.0.clone() })
    }

    /// Runs `write` with the bar out of its way.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.0.get() {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for ReadingBar {
    fn drop(&mut self) {
        // The reader may outlive this, and must not show a bar afterwards.
        if io::stderr().is_terminal() {
            self.0.get_or_init(ProgressBar::hidden).finish_and_clear();
        }
    }
}

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.input.read(buffer)?;
        self.position += length as u64;
        if self.started.elapsed() > DELAY {
            let bar = self.bar.get_or_init(|| new_bar(self.length));
            bar.set_position(self.position);
            if length == 0 {
                bar.set_message("judging");
            }
        }
        Ok(length)
    }
}

fn new_bar(length: Option<u64>) -> ProgressBar {
    let template = match length {
        Some(_) => "{spinner} {msg} {wide_bar} {bytes} of {total_bytes}, {elapsed}",
        None => "{spinner} {msg} {bytes}, {elapsed}",
    };
    let bar = length.map_or_else(ProgressBar::no_length, ProgressBar::new).with_message("reading");
    bar.set_style(ProgressStyle::with_template(template).expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}
