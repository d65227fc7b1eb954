//! The times of one log: reads them onto one axis, and writes times back the way the log gives them.

mod clock;
mod convention;
mod date;
mod duration;
mod known_days;
pub mod money;
mod spelling;
mod stamps;
mod writing;
mod zone;

use std::collections::BTreeMap;

use jiff::tz::Offset;

use super::{Clock, quoted};
use crate::calendar::Calendar;
use crate::contract::Contract;
use crate::syntax::literal::Quantity;
use crate::time::Time;
use convention::{Convention, Doubt};
pub use date::nanoseconds;
use known_days::KnownDays;
pub use spelling::{DateOrder, DecimalMark, Spelling, TimeUnit};
pub use stamps::REPEATED;
pub use zone::time_zone;

/// The time of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    /// The earlier reading, if there are two.
    pub time: Time,
    /// Where the clocks go back, the seconds until the wall clock shows the same time again. Otherwise 0.
    pub repeats_after: i32,
    pub kind: Kind,
    /// It is a date with no time of day, and `time` is the start of that day.
    pub is_day: bool,
}

impl Moment {
    fn new(time: Time, kind: Kind) -> Moment {
        Moment { time, repeats_after: 0, kind, is_day: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Duration,
    /// A date and time with no offset. Like an instant, it counts from 1970.
    Local,
    Instant,
}

#[derive(Debug)]
pub enum Unread {
    /// Later rows may yet settle it.
    Ambiguous(String),
    Invalid(String),
    /// The log lacks a column, so other rows fail alike and none can be skipped.
    Lacking(String),
}

#[derive(Clone, Debug)]
pub struct Times {
    spelling: Spelling,
    /// Whether the contract's durations have units.
    units: Option<bool>,
    /// That of the rows so far. A bare 0 leaves it open.
    kind: Option<Kind>,
    has_zero: bool,
    orders: Convention<3>,
    marks: Convention<2>,
    /// The decimal mark that usually goes with the log's separator.
    usual_mark: DecimalMark,
    /// No later row can be waited for.
    is_settled: bool,
    /// Some dates have an offset and some have none.
    pub(super) is_mixed: bool,
    /// Some date could have been read in another order.
    has_chosen_order: bool,
    known_days: KnownDays,
    /// The values of date facts, by their cells.
    known_dates: rustc_hash::FxHashMap<smol_str::SmolStr, jiff::civil::Date>,
    /// The offset from UTC, in seconds, from each midnight on of a day that the log has.
    offsets: BTreeMap<Time, i32>,
    /// That of a contract which counts by the calendar, and so needs dates.
    calendar: Option<Calendar>,
}

impl Kind {
    pub fn is_dated(self) -> bool {
        matches!(self, Kind::Local | Kind::Instant)
    }

    pub fn words(self) -> &'static str {
        match self {
            Kind::Number => "a bare number",
            Kind::Duration => "a duration with a unit",
            Kind::Local => "a date with no offset from UTC",
            Kind::Instant => "a date with an offset from UTC",
        }
    }
}

impl From<String> for Unread {
    fn from(message: String) -> Unread {
        Unread::Invalid(message)
    }
}

impl Unread {
    pub fn message(self) -> String {
        let (Unread::Ambiguous(message) | Unread::Invalid(message) | Unread::Lacking(message)) = self;
        message
    }
}

impl Times {
    pub(super) fn new(spelling: &Spelling, units: Option<bool>, separator: Option<u8>) -> Times {
        Times {
            spelling: spelling.clone(),
            units,
            kind: None,
            has_zero: false,
            orders: Convention::new(spelling.date_order.map(|order| order as usize)),
            marks: Convention::new(spelling.decimal_mark.map(|mark| mark as usize)),
            usual_mark: if separator == Some(b';') { DecimalMark::Comma } else { DecimalMark::Point },
            is_settled: false,
            is_mixed: false,
            has_chosen_order: false,
            known_days: KnownDays::default(),
            known_dates: Default::default(),
            offsets: BTreeMap::new(),
            calendar: None,
        }
    }

    pub(super) fn of(contract: &Contract, spelling: &Spelling, separator: Option<u8>) -> Times {
        let calendar = contract.network.is_dated().then(|| Calendar::clone(&contract.network.calendar));
        let units = if calendar.is_some() { Some(true) } else { contract.declared.units };
        Times { calendar, ..Times::new(spelling, units, separator) }
    }

    /// The language has read a trace's times already. `units` is whether they have any.
    pub(super) fn set_for_trace(&mut self, units: Option<bool>, is_dated: bool, calendar: &Calendar) {
        self.units = units.or(self.units);
        if is_dated {
            self.kind = Some(Kind::Instant);
            self.spelling.zone.get_or_insert_with(|| calendar.zone().clone());
        } else {
            self.has_zero = self.calendar.is_none();
        }
    }

    pub(super) fn settle(&mut self) {
        self.is_settled = true;
    }

    /// Unknown before the first row.
    pub(super) fn is_dated(&self) -> Option<bool> {
        self.kind.map(Kind::is_dated).or(self.has_zero.then_some(false))
    }

    /// The time of a row, which must be a date if the others are, and otherwise of their kind.
    #[inline]
    pub(super) fn read(&mut self, text: &str) -> Result<Moment, Unread> {
        match self.read_quickly(text) {
            Some(moment) => Ok(moment),
            None => self.read_afresh(text),
        }
    }

    /// For a time that is spelt like those before it.
    #[inline]
    fn read_quickly(&self, text: &str) -> Option<Moment> {
        let kind = self.kind?;
        if !self.known_days.is_empty() {
            return self.known_days.read(text);
        }
        let quantity = duration::plain(text, self.marks.settled().map(|mark| b".,"[mark]))?;
        let may_be_date = text.len() == 8 && !quantity.has_unit && self.reads_digits_as_dates();
        self.place_quantity(quantity).filter(|moment| moment.kind == kind && !may_be_date)
    }

    #[inline(never)]
    fn read_afresh(&mut self, text: &str) -> Result<Moment, Unread> {
        let moment = self.read_any(text)?;
        if self.calendar.is_some() && !moment.kind.is_dated() {
            let text = quoted(text);
            let kind = moment.kind.words();
            return Err(
                format!("the time {text} is {kind}, but the contract counts by the calendar and needs dates").into()
            );
        }
        let is_zero = moment == Moment::new(Time::ZERO, Kind::Number);
        match self.kind.or(self.has_zero.then_some(Kind::Number)) {
            Some(known) if known.is_dated() && moment.kind.is_dated() => {
                self.is_mixed |= known != moment.kind;
                self.kind = Some(if self.is_mixed { Kind::Instant } else { known });
            }
            Some(known) if known.is_dated() || moment.kind.is_dated() => {
                return Err(other_kind(text, moment.kind, known));
            }
            _ if is_zero => self.has_zero = true,
            Some(known) if self.kind.is_some() && known != moment.kind => {
                return Err(other_kind(text, moment.kind, known));
            }
            _ => self.kind = Some(moment.kind),
        }
        Ok(moment)
    }

    /// The time of `--start` or `--until`, and whether it is a date.
    pub(super) fn read_bound(&mut self, text: &str, clock: Option<Clock>) -> Result<(Time, bool), String> {
        let (time, kind) = match (text.trim(), clock) {
            ("now", Some(now)) if self.kind == Some(Kind::Local) => (date::since_1970(now().datetime()), self.kind),
            ("now", Some(now)) => (date::since_1970(Offset::UTC.to_datetime(now().timestamp())), Some(Kind::Instant)),
            // A flag need not follow the log's decimal mark, and is no evidence of its date order.
            (text, _) => {
                let marks = Convention::new(self.spelling.decimal_mark.map(|mark| mark as usize));
                let mut flag = Times { is_settled: true, marks, ..self.clone() };
                let moment = flag.read_any(text).map_err(Unread::message)?;
                if moment.repeats_after != 0 {
                    return Err(format!("the time {} {}", quoted(text), stamps::REPEATED));
                }
                (moment.time, Some(moment.kind).filter(|&kind| (kind, moment.time) != (Kind::Number, Time::ZERO)))
            }
        };
        if self.is_dated().is_none() || (self.kind.is_none() && !kind.is_some_and(Kind::is_dated)) {
            self.kind = kind;
        }
        Ok((time, kind.is_some_and(Kind::is_dated)))
    }

    /// Whether `20260325` is a date.
    fn reads_digits_as_dates(&self) -> bool {
        self.units == Some(true) && self.spelling.unit.is_none()
    }

    fn read_any(&mut self, text: &str) -> Result<Moment, Unread> {
        let is_compact_date = text.len() == 8 && self.reads_digits_as_dates() && date::iso(text).is_some();
        let moment = match duration::readings(text) {
            readings if readings.iter().any(Option::is_some) && !is_compact_date => {
                self.read_duration(text, readings)?
            }
            _ => self.read_date(text)?,
        };
        match (moment.kind, self.units) {
            (Kind::Number, Some(true)) if moment.time != Time::ZERO => Err(Unread::Invalid(format!(
                "the time {} has no unit, but the contract's durations have; say what it counts with `--time-unit`",
                quoted(text)
            ))),
            (Kind::Duration | Kind::Local | Kind::Instant, Some(false)) => Err(Unread::Invalid(format!(
                "the time {} is {}, but the contract's durations have no units; write them with units, such as `30d`",
                quoted(text),
                moment.kind.words()
            ))),
            _ => Ok(moment),
        }
    }

    /// The value of a fact, with the decimal mark of the log's other numbers. None if `text` is no number.
    pub(super) fn read_number(&mut self, text: &str) -> Result<Option<Time>, Unread> {
        let digits = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
        let quantity = match duration::plain(digits, self.marks.settled().map(|mark| b".,"[mark])) {
            Some(quantity) => quantity,
            None => match duration::readings(duration::without_excess_decimals(digits)) {
                [None, None] => return Ok(None),
                readings => self.choose_mark(text, readings)?,
            },
        };
        let is_negative = text.starts_with(['-', '−']);
        Ok((!quantity.has_unit).then_some(if is_negative { -quantity.time } else { quantity.time }))
    }

    fn choose_mark(&mut self, text: &str, readings: duration::Readings) -> Result<Quantity, Unread> {
        let usual = self.usual_mark;
        let mut chosen = self.marks.choose(readings);
        if chosen == Err(Doubt::Ambiguous) && self.is_settled && text.contains(['.', ','][usual as usize]) {
            self.marks = Convention::new(Some(usual as usize));
            chosen = self.marks.choose(readings);
        }
        chosen.map_err(|doubt| match doubt {
            Doubt::Ambiguous => Unread::Ambiguous(format!(
                "{} may have decimals or thousands; say which with `--decimal-mark point` or `comma`",
                quoted(text)
            )),
            _ => Unread::Invalid(format!(
                "{} does not have the decimal mark that `--decimal-mark` or the other rows show",
                quoted(text)
            )),
        })
    }

    fn read_duration(&mut self, text: &str, readings: duration::Readings) -> Result<Moment, Unread> {
        let quantity = self.choose_mark(text, readings)?;
        self.place_quantity(quantity).ok_or_else(|| {
            let help = if self.spelling.unit == Some(TimeUnit::Spreadsheet) {
                ", or skipped when the clocks change"
            } else {
                ""
            };
            Unread::Invalid(format!("the time {} is out of range for `--time-unit`{help}", quoted(text)))
        })
    }

    #[inline]
    fn place_quantity(&self, quantity: Quantity) -> Option<Moment> {
        const YEAR_10000: Time = Time::ONE.times(253_402_300_800);
        let Some(unit) = self.spelling.unit.filter(|_| !quantity.has_unit) else {
            return Some(Moment::new(quantity.time, if quantity.has_unit { Kind::Duration } else { Kind::Number }));
        };
        let time = duration::in_unit(quantity.time, unit)?;
        match unit {
            TimeUnit::Unix | TimeUnit::UnixMs => (time < YEAR_10000).then_some(Moment::new(time, Kind::Instant)),
            TimeUnit::Spreadsheet => {
                let moment = self.place(date::serial(time)?, &zone::Zone::Absent).ok()?;
                Some(Moment { is_day: time.is_multiple_of(Time::DAY), ..moment })
            }
            _ => Some(Moment::new(time, Kind::Duration)),
        }
    }
}

fn other_kind(text: &str, kind: Kind, known: Kind) -> Unread {
    let text = quoted(text);
    let kind = kind.words();
    let known = known.words();
    Unread::Invalid(format!("the time {text} is {kind}, but that of an earlier row is {known}"))
}
