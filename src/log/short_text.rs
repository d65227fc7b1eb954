//! Comparing texts as short as most cells are, which a long log does several times a row.

use indexmap::Equivalent;
use smol_str::SmolStr;

/// Looks up a [`SmolStr`], and hashes as that does.
#[derive(Hash)]
pub struct Borrowed<'a>(pub &'a str);

impl Equivalent<SmolStr> for Borrowed<'_> {
    #[inline]
    fn equivalent(&self, key: &SmolStr) -> bool {
        is_same(self.0, key)
    }
}

/// `first == second`, with no call to `memcmp`.
#[inline(always)]
pub fn is_same(first: &str, second: &str) -> bool {
    fn ends<const N: usize>(text: &[u8]) -> Option<(&[u8; N], &[u8; N])> {
        text.first_chunk().zip(text.last_chunk())
    }
    let first = first.as_bytes();
    let second = second.as_bytes();
    first.len() == second.len()
        && match first.len() {
            0 => true,
            1..4 => ends::<1>(first) == ends(second) && first[first.len() / 2] == second[first.len() / 2],
            4..8 => ends::<4>(first) == ends(second),
            8..=16 => ends::<8>(first) == ends(second),
            17..=32 => ends::<16>(first) == ends(second),
            _ => first == second,
        }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_difference_at_any_place_is_seen() {
        for length in 0..40 {
            let text = "a".repeat(length);
            assert!(super::is_same(&text, &text.clone()) && !super::is_same(&text, &format!("{text}a")));
            assert!((0..length).all(|at| !super::is_same(&text, &format!("{}b{}", &text[..at], &text[at + 1..]))));
        }
    }
}
