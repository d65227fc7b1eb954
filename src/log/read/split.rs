//! Finds the cells of a line that has no quote, eight bytes at a time.

const EACH_BYTE: u64 = u64::from_ne_bytes([1; 8]);
const LOW_BITS: u64 = 0x7F * EACH_BYTE;

/// The number of cells in the first `length` bytes of `text`. For each of `wanted`, which is sorted and ends in
/// `usize::MAX`, puts the end of the cell with that index in `ends`, if there is such a cell.
#[inline]
pub fn find_ends(text: &[u8], length: usize, separator: u8, wanted: &[usize], ends: &mut [usize]) -> usize {
    let mut passed = 0;
    let mut next = 0;
    for start in (0..length).step_by(8) {
        let word = match text[start..].first_chunk() {
            Some(&word) => word,
            None => std::array::from_fn(|at| text.get(start + at).copied().unwrap_or(0)),
        };
        let differences = u64::from_le_bytes(word) ^ (EACH_BYTE * u64::from(separator));
        // The high bit of each byte that is a separator, and lies within the line.
        let mut found = !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS);
        found &= u64::MAX >> (64 - 8 * (length - start).min(8));
        let after = passed + ((found >> 7).wrapping_mul(EACH_BYTE) >> 56) as usize;
        while wanted[next] < after {
            for _ in passed..wanted[next] {
                found &= found - 1;
            }
            passed = wanted[next];
            ends[passed] = start + found.trailing_zeros() as usize / 8;
            next += 1;
        }
        passed = after;
    }
    if wanted[next] == passed {
        ends[passed] = length;
    }
    passed + 1
}

#[cfg(test)]
mod tests {
    use crate::testing::{self, Rng, pick};

    #[test]
    fn the_ends_are_those_of_a_plain_split() {
        for seed in 0..testing::cases(2000) {
            let mut rng = Rng::with_seed(seed);
            let text: Vec<u8> = (0..rng.usize(..50)).map(|_| pick(&mut rng, b",,,-+a\0\xAC")).collect();
            let length = rng.usize(..=text.len());
            let all: Vec<usize> = (0..length).filter(|&at| text[at] == b',').chain([length]).collect();
            let wanted: Vec<usize> = (0..40).filter(|_| rng.u8(..3) == 0).chain([usize::MAX]).collect();
            let mut ends = [0; 40];
            assert_eq!(super::find_ends(&text, length, b',', &wanted, &mut ends), all.len());
            assert!(wanted.iter().filter(|&&cell| cell < all.len()).all(|&cell| ends[cell] == all[cell]), "{seed}");
        }
    }
}
