//! Numbers for names, of which a log may have millions.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::is_same;

/// Texts that lie one after another in memory, numbered from 0.
#[derive(Default)]
pub struct NameList {
    text: String,
    ends: Vec<usize>,
}

/// Each name once, in order of first appearance.
///
/// In a large table nearly every look-up misses the cache. This one can fetch the places of many names at once, which a
/// library's cannot.
#[derive(Default)]
pub struct NameTable {
    pub names: NameList,
    /// Each name's hash and its number plus 1, or zeros. A name stands at the first free place from [`NameTable::place`]
    /// on, and at least a quarter of the places are free.
    places: Vec<(u32, u32)>,
}

impl NameList {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn clear(&mut self) {
        self.text.clear();
        self.ends.clear();
    }

    #[inline]
    pub fn push(&mut self, name: &str) -> u32 {
        self.text.push_str(name);
        self.ends.push(self.text.len());
        self.ends.len() as u32 - 1
    }

    #[inline]
    pub fn get(&self, number: u32) -> &str {
        let start = number.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.text[start..self.ends[number as usize]]
    }
}

#[inline]
pub fn short_hash(name: &str) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 32) as u32
}

impl NameTable {
    /// It rises with the hash, so growing the table reads and writes it in order.
    #[inline]
    fn place(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.places.len() as u64) >> u32::BITS) as usize
    }

    /// The first place for `hash` that is free, or of which `is_it` holds.
    #[inline]
    fn search(&self, hash: u32, is_it: impl Fn(u32) -> bool) -> usize {
        let mut place = self.place(hash);
        while let (other, number @ 1..) = self.places[place]
            && !(other == hash && is_it(number - 1))
        {
            place = if place + 1 == self.places.len() { 0 } else { place + 1 };
        }
        place
    }

    #[inline]
    pub fn find(&self, name: &str) -> Option<u32> {
        if self.places.is_empty() {
            return None;
        }
        self.places[self.search(short_hash(name), |number| is_same(self.names.get(number), name))].1.checked_sub(1)
    }

    /// For a name that [`NameTable::find`] does not find.
    #[inline]
    pub fn add(&mut self, name: &str) -> u32 {
        if 4 * self.names.len() >= 3 * self.places.len() {
            let larger = vec![(0, 0); 2 * self.places.len().max(8)];
            std::mem::replace(&mut self.places, larger).into_iter().filter(|it| it.1 > 0).for_each(|it| self.put(it));
        }
        let number = self.names.push(name);
        self.put((short_hash(name), number + 1));
        number
    }

    #[inline]
    fn put(&mut self, entry: (u32, u32)) {
        let place = self.search(entry.0, |_| false);
        self.places[place] = entry;
    }

    pub fn number(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| self.add(name))
    }

    /// Brings the places of names that are about to be looked up into the cache.
    pub fn prepare<'n>(&self, names: impl Iterator<Item = &'n str>) {
        const FITS_THE_CACHE: usize = 1 << 15;
        if self.places.len() > FITS_THE_CACHE {
            let mut latest = "";
            let changing = names.filter(|name| !is_same(std::mem::replace(&mut latest, name), name));
            let places: Vec<usize> = changing.map(|name| self.place(short_hash(name))).collect();
            std::hint::black_box(places.into_iter().fold(0, |all, place| all | self.places[place].1));
        }
    }

    /// Frees what only looking names up needs.
    pub fn close(&mut self) {
        self.places = Vec::new();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_name_keeps_its_number_as_the_table_grows() {
        let mut table = super::NameTable::default();
        for round in 0..2 {
            assert!((0..5000).all(|number| table.number(&format!("n{number}")) == number), "{round}");
        }
        assert_eq!((table.names.get(4321), table.find("n5000")), ("n4321", None));
    }
}
