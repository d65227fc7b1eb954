//! A long log has far fewer days than rows. Each day is read once, in whatever spelling, and then looked up.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use smol_str::SmolStr;

use super::Moment;
use super::clock::{self, Parts};
use crate::log::{Borrowed, is_same};
use crate::time::Time;

const DAYS_KEPT: usize = 100_000;
const ZONES_KEPT: usize = 40;

/// The midnight that starts a day, by the text before the time of day, and then by the text after it.
#[derive(Clone, Debug, Default)]
pub struct KnownDays(IndexMap<SmolStr, SmallVec<[(SmolStr, Moment); 1]>, FxBuildHasher>);

impl KnownDays {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn add(&mut self, parts: Parts<'_>, midnight: Moment) {
        if self.0.len() >= DAYS_KEPT {
            self.0.clear();
        }
        let zones = self.0.entry(parts.day.into()).or_default();
        if zones.len() < ZONES_KEPT {
            zones.push((parts.zone.into(), midnight));
        }
    }

    #[inline]
    pub fn read(&self, text: &str) -> Option<Moment> {
        let parts = clock::parts(text);
        let (_, midnight) = self.0.get(&Borrowed(parts.day))?.iter().find(|(zone, _)| is_same(zone, parts.zone))?;
        if parts.time_of_day >= Time::DAY {
            return None;
        }
        Some(Moment { time: midnight.time + parts.time_of_day, is_day: parts.day.len() == text.len(), ..*midnight })
    }
}

#[cfg(test)]
mod tests {
    use crate::log::{Spelling, TimeUnit, Times};
    use crate::testing::{self, Rng, pick};

    fn spelling(rng: &mut Rng) -> String {
        let day = pick(rng, &["2026-03-29T", "2026-10-25 ", "2024-02-29 ", "29.03.2026 ", "3/28/26 ", "28-MAR-26 "]);
        let clock = pick(rng, &["01:09:50", "1:09", "01.09.50", "01:09:50.123456789"]);
        let end = pick(rng, &["", "", "Z", "+01:00", "-0530", " AM", " pm CET", "[Europe/Malta]", "+01:00[CET]"]);
        let durations =
            ["20260329", "90", "1.5", "1,250", "1d 12h", "2 days 03:04:05.5", "36:00", "1.25min", "46106.5"];
        if rng.u8(..3) == 0 { pick(rng, &durations).into() } else { format!("{day}{clock}{end}") }
    }

    #[test]
    fn a_time_reads_the_same_after_any_other() {
        let mut rng = Rng::with_seed(1);
        let mut quick = 0;
        for _ in 0..testing::cases(8000) {
            let zone = rng.bool().then(|| jiff::tz::TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap());
            let unit =
                pick(&mut rng, &[None, None, Some(TimeUnit::Unix), Some(TimeUnit::Ms), Some(TimeUnit::Spreadsheet)]);
            let mut times = Times::new(&Spelling { zone, unit, ..Spelling::default() }, Some(true), None);
            let mut text = spelling(&mut rng);
            if times.read(&text).is_err() {
                continue;
            }
            let at = rng.usize(text.len() / 3..text.len());
            text.replace_range(at..=at, pick(&mut rng, &["0", "2", "3", "6", "9", "00", "", ":", "/", ".", "é"]));
            quick += usize::from(times.read_quickly(&text).is_some());
            assert_eq!(times.clone().read(&text).ok(), times.read_afresh(&text).ok(), "{text}");
        }
        assert!(quick > 500, "{quick}");
    }
}
