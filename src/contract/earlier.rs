//! Finds what an item was in the version of the contract before an edit.

use rustc_hash::FxHashMap;

use super::resolved::ItemId;

/// Looks entries up by id. Most are asked for in their old order, which takes no hashing.
pub(super) struct Earlier<'e, T> {
    entries: &'e [T],
    id_of: fn(&T) -> &ItemId,
    /// The entry after the last one that was found.
    next: usize,
    /// Built when an entry is first asked for out of order.
    indices: Option<FxHashMap<&'e ItemId, usize>>,
}

impl<'e, T> Earlier<'e, T> {
    pub fn new(entries: &'e [T], id_of: fn(&T) -> &ItemId) -> Earlier<'e, T> {
        Earlier { entries, id_of, next: 0, indices: None }
    }

    pub fn find(&mut self, id: &ItemId) -> Option<&'e T> {
        // The second of these is where an item stands when the one before it has gone, or has another name.
        let mut nearby = (self.next..self.entries.len()).take(2);
        let index = match nearby.find(|&index| (self.id_of)(&self.entries[index]) == id) {
            Some(index) => index,
            None => {
                let ids = self.entries.iter().map(self.id_of);
                *self.indices.get_or_insert_with(|| ids.zip(0..).collect()).get(id)?
            }
        };
        self.next = index + 1;
        Some(&self.entries[index])
    }
}
