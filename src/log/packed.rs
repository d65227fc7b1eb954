//! The entries of a file in a third of their size, since all are held until the file ends.

use super::entries::{Entry, What};
use super::keys::Key;
use super::time::nanoseconds;
use crate::automata::{Event, FactId};
use crate::calendar::NANOSECOND;

const BLOCK: usize = 1 << 14;

/// A list that grows without moving, and so never needs room for two copies.
pub struct Blocks<T>(Vec<Vec<T>>);

impl<T> Default for Blocks<T> {
    fn default() -> Blocks<T> {
        Blocks(Vec::new())
    }
}

impl<T: Copy> Blocks<T> {
    pub fn len(&self) -> usize {
        self.0.last().map_or(0, |last| (self.0.len() - 1) * BLOCK + last.len())
    }

    #[inline]
    pub fn push(&mut self, item: T) {
        match self.0.last_mut() {
            Some(last) if last.len() < BLOCK => last.push(item),
            _ => {
                self.0.push(Vec::with_capacity(BLOCK));
                self.0.last_mut().expect("it has just been added").push(item);
            }
        }
    }

    #[inline]
    pub fn get(&self, index: usize) -> T {
        self.0[index / BLOCK][index % BLOCK]
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = T> {
        self.0.iter().flatten().copied()
    }
}

#[derive(Clone, Copy)]
struct Packed {
    /// In nanoseconds. For [`UNUSUAL`], an index into [`PackedEntries::unusual`].
    time: i64,
    line: u32,
    /// From the lowest bit: the tag, [`Entry::is_day`], [`Entry::starts_row`], and the two numbers of a [`What`].
    bits: u32,
}

const TAG_BITS: u32 = 3;
const SMALL_SHIFT: u32 = TAG_BITS + 2;
const SMALL_BITS: u32 = 6;
const LARGE_SHIFT: u32 = SMALL_SHIFT + SMALL_BITS;
/// The tag of an entry that does not fit.
const UNUSUAL: u32 = 7;

#[derive(Default)]
pub struct PackedEntries {
    packed: Blocks<Packed>,
    /// By entry, up to the last that has one.
    keys: Blocks<Key>,
    unusual: Vec<Entry>,
}

impl PackedEntries {
    pub fn len(&self) -> usize {
        self.packed.len()
    }

    /// Keeps all but its case.
    #[inline]
    pub fn push(&mut self, entry: &Entry) {
        let (tag, small, large) = match entry.what {
            What::Wait => (0, 0, 0),
            What::Event(event) => (1, event.party.wrapping_add(1), event.action),
            What::Attempt(event) => (2, event.party.wrapping_add(1), event.action),
            What::Fact(fact, value) => (3, fact.0, value),
            What::Label(grouping, value) => (4, grouping, value),
        };
        let packed = match nanoseconds(entry.time) {
            Some(time) if small >> SMALL_BITS == 0 && large >> (u32::BITS - LARGE_SHIFT) == 0 => {
                let flags = u32::from(entry.is_day) | u32::from(entry.starts_row) << 1;
                Packed {
                    time,
                    line: entry.line,
                    bits: tag | flags << TAG_BITS | small << SMALL_SHIFT | large << LARGE_SHIFT,
                }
            }
            _ => {
                self.unusual.push(*entry);
                Packed { time: self.unusual.len() as i64 - 1, line: entry.line, bits: UNUSUAL }
            }
        };
        if entry.key != Key::NONE {
            (self.keys.len()..self.packed.len()).for_each(|_| self.keys.push(Key::NONE));
            self.keys.push(entry.key);
        }
        self.packed.push(packed);
    }

    #[inline]
    pub fn get(&self, index: usize, case: u32) -> Entry {
        let Packed { time, line, bits } = self.packed.get(index);
        let small = (bits >> SMALL_SHIFT) % (1 << SMALL_BITS);
        let large = bits >> LARGE_SHIFT;
        let event = Event::new(small.wrapping_sub(1), large);
        let what = match bits % (1 << TAG_BITS) {
            0 => What::Wait,
            1 => What::Event(event),
            2 => What::Attempt(event),
            3 => What::Fact(FactId(small), large),
            4 => What::Label(small, large),
            _ => return self.unusual[time as usize],
        };
        let flags = bits >> TAG_BITS;
        Entry {
            time: NANOSECOND.times(time.into()),
            line,
            case,
            what,
            key: if index < self.keys.len() { self.keys.get(index) } else { Key::NONE },
            is_day: flags & 1 != 0,
            starts_row: flags & 2 != 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, pick};
    use crate::time::Time;

    #[test]
    fn every_entry_comes_back_as_it_was() {
        let mut rng = Rng::with_seed(1);
        let mut packed = PackedEntries::default();
        let mut entries = Vec::new();
        for line in 0..2 * BLOCK as u32 + 5 {
            let [small, large] =
                [(); 2].map(|()| pick(&mut rng, &[0, 1, 62, 63, 64, (1 << 21) - 1, 1 << 21, u32::MAX]));
            let event = Event::new(small, large);
            let whats = [
                What::Wait,
                What::Event(event),
                What::Attempt(event),
                What::Fact(FactId(small), large),
                What::Label(small, large),
            ];
            let unit = pick(&mut rng, &[Time::TICK, NANOSECOND, NANOSECOND, Time::ONE]);
            let time = unit.times(rng.i64(..).into());
            entries.push(Entry {
                time,
                line,
                case: 3,
                key: Key(if line < BLOCK as u32 { rng.u32(..3) } else { 0 }),
                what: pick(&mut rng, &whats),
                is_day: rng.bool(),
                starts_row: rng.bool(),
            });
            packed.push(&entries[line as usize]);
        }
        assert!(entries.iter().enumerate().all(|(index, entry)| packed.get(index, 3) == *entry));
        assert!(packed.len() - packed.unusual.len() > BLOCK / 4 && packed.unusual.len() > BLOCK / 4);
    }
}
