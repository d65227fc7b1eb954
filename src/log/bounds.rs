//! When cases start and end.

use super::{Fault, Options, Times};
use crate::time::Time;

/// `--start` and `--until`.
#[derive(Clone, Copy, Default)]
pub(super) struct Bounds {
    pub start: Option<Time>,
    until: Option<Time>,
    /// `until` is a duration in a log of dates.
    counts_from_start: bool,
    /// `until` is that of `--as-of`.
    pub leaves_out_later: bool,
    /// `until` is the present, which moves on while a stream is read.
    pub is_now: bool,
}

impl Bounds {
    pub fn new(options: &Options, times: &mut Times) -> Result<Bounds, Fault> {
        let leaves_out_later = options.as_of.is_some();
        let (end_flag, end) = if leaves_out_later { ("--as-of", &options.as_of) } else { ("--until", &options.until) };
        let mut read = |flag: &str, text: &Option<String>| {
            let Some(text) = text else { return Ok(None) };
            let (time, is_date) = times
                .read_bound(text, options.clock)
                .map_err(|message| Fault::whole(format!("`{flag}`: {message}")))?;
            match (is_date, times.is_dated() == Some(true)) {
                (true, false) => Err(Fault::whole(format!("`{flag}` is a date, but the log's times are durations"))),
                (false, true) if flag == "--start" => {
                    Err(Fault::whole("`--start` is a duration, but the log's times are dates"))
                }
                (is_date, is_dated) => Ok(Some((time, is_dated && !is_date))),
            }
        };
        let start = read("--start", &options.start)?;
        let until = read(end_flag, end)?;
        let start = start.map(|start| start.0);
        let counts_from_start = until.is_some_and(|until| until.1);
        let until = until.map(|until| until.0);
        if start.zip(until).is_some_and(|(start, until)| until < start && !counts_from_start) {
            return Err(Fault::whole(format!("`{end_flag}` is earlier than `--start`")));
        }
        let is_now = end.as_deref().is_some_and(|text| text.trim() == "now");
        Ok(Bounds { start, until, counts_from_start, leaves_out_later, is_now })
    }

    /// Moves an end that is `now` on to the present.
    pub fn follow_clock(&mut self, options: &Options, times: &mut Times) {
        if self.is_now
            && let Ok((now, _)) = times.read_bound("now", options.clock)
        {
            self.until = self.until.max(Some(now));
        }
    }

    /// What stands in for the time of the first row in a case that has none.
    pub fn start_without_rows(&self, times: &Times) -> Time {
        self.start.or(self.until.filter(|_| times.is_dated() == Some(true))).unwrap_or(Time::ZERO)
    }

    /// For a case that starts at `start`.
    pub fn until(&self, start: Time) -> Option<Time> {
        self.until.map(|until| if self.counts_from_start { start + until } else { until })
    }
}
