//! Facts: what is so in one case of a contract, and which of their values a set of tests can tell apart.

use jiff::civil::Date;

use super::KindId;
use crate::time::Time;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FactId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Fact {
    pub domain: Domain,
    /// Whether a step can set it.
    pub is_changing: bool,
    /// If it has one, each instance of that kind has its own value, which is fixed.
    pub kind: Option<KindId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Domain {
    /// So many values, numbered from 0.
    Listed(u32),
    Number,
    /// No test compares one. See [`Value::of_date`].
    Date,
    /// A yes or a no about the instances that an analysis does not follow. It can change between any two rounds.
    Stray,
}

/// An exact decimal. A listed value is its number. The default is that of a fact which is not given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Value(pub Time);

impl FactId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Value {
    pub const NO: Value = Value::listed(0);
    pub const YES: Value = Value::listed(1);

    pub const fn listed(index: usize) -> Value {
        Value(Time::ONE.times(index as i128))
    }

    /// The number with the digits of the date, so that the default value is no date.
    pub fn of_date(date: Date) -> Value {
        let digits = i128::from(date.year()) * 10_000 + i128::from(date.month()) * 100 + i128::from(date.day());
        Value(Time::ONE.times(digits))
    }

    pub fn date(self) -> Option<Date> {
        let digits = self.index();
        Date::new(i16::try_from(digits / 10_000).ok()?, (digits / 100 % 100) as i8, (digits % 100) as i8).ok()
    }

    pub fn index(self) -> usize {
        (self.0.ticks() / Time::ONE.ticks()) as usize
    }
}

impl Domain {
    /// A value for each way in which comparisons with `constants` can come out, in order and as round as may be.
    pub fn representatives(self, mut constants: Vec<Value>) -> Vec<Value> {
        constants.sort_unstable();
        constants.dedup();
        let mut values = Vec::with_capacity(2 * constants.len() + 1);
        for index in 0..=constants.len() {
            let below = constants[..index].last().copied();
            let above = constants.get(index).copied();
            values.extend(self.between(below, above));
            values.extend(above);
        }
        values
    }

    /// A value that lies strictly between two others, the default if that does.
    pub fn between(self, below: Option<Value>, above: Option<Value>) -> Option<Value> {
        let fits = |value: &Value| {
            below.is_none_or(|below| below < *value)
                && above.is_none_or(|above| *value < above)
                && match self {
                    Domain::Listed(count) => (Value::NO..Value::listed(count as usize)).contains(value),
                    Domain::Stray => [Value::NO, Value::YES].contains(value),
                    Domain::Number | Domain::Date => true,
                }
        };
        let next = below.map(|below| Value((below.0 + Time::TICK).round_up_to(Time::ONE)));
        let previous = above.map(|above| Value(above.0.round_up_to(Time::ONE) - Time::ONE));
        let middle = below.zip(above).filter(|_| self == Domain::Number);
        let middle = middle.map(|(below, above)| Value(Time::from_ticks(below.0.ticks().midpoint(above.0.ticks()))));
        [Some(Value::default()), next, previous, middle].into_iter().flatten().find(fits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tenths(values: &[i128]) -> Vec<Value> {
        values.iter().map(|&value| Value(Time::MILLISECOND.times(100 * value))).collect()
    }

    #[test]
    fn every_gap_between_constants_has_a_representative() {
        assert_eq!(
            Domain::Number.representatives(tenths(&[502, -20, 500])),
            tenths(&[-30, -20, 0, 500, 501, 502, 510])
        );
        assert_eq!(Domain::Listed(4).representatives(tenths(&[10, 0])), tenths(&[0, 10, 20]));
        assert_eq!(Domain::Listed(2).representatives(tenths(&[10])), tenths(&[0, 10]));
    }
}
