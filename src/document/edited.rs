//! Follows an edit of a document by reading again only the stretch between two blocks.
//!
//! After a closed block at the left margin no list, quotation or paragraph is open, so Markdown starts afresh there.

use std::ops::Range;
use std::sync::Arc;

use super::{Block, Document, Layout, Sections, markdown};
use crate::source;

impl Block {
    fn ends_a_stretch(&self) -> bool {
        self.is_closed && self.margin.is_empty()
    }
}

impl Document {
    /// Puts `inserted` in place of `replaced`. Gives the part of the new text that was read again.
    pub fn edit(&mut self, replaced: Range<usize>, inserted: &str) -> Range<usize> {
        let borders = self.blocks().iter().filter(|block| block.ends_a_stretch());
        let mut ends = borders.map(|block| source::next_line(&self.text, block.whole.end));
        let start = ends.clone().take_while(|&end| end < replaced.start).last().unwrap_or(0);
        let old_end = ends.find(|&end| end > replaced.end + 1).unwrap_or(self.text.len());
        let is_last = old_end == self.text.len();
        self.text.replace_range(replaced.clone(), inserted);
        let growth = inserted.len() as isize - replaced.len() as isize;
        let end = old_end.wrapping_add_signed(growth);

        let fresh = markdown::read(&self.text, start..end);
        let ends_as_before =
            |last: &Block| last.ends_a_stretch() && source::next_line(&self.text, last.whole.end) == end;
        let is_contained = is_last || fresh.blocks.last().is_some_and(ends_as_before);
        if !is_contained || fresh.has_link_definitions || self.layout.has_link_definitions {
            *self = Document::new(std::mem::take(&mut self.text));
            return 0..self.text.len();
        }
        let old = &self.paragraphs()[self.paragraphs_before(start)..self.paragraphs_before(old_end)];
        let says_the_same = old.iter().map(|it| &it.content).eq(fresh.paragraphs.iter().map(|it| &it.content));
        self.layout.splice(start..old_end, fresh, growth);
        if !says_the_same {
            self.sections = Arc::new(Sections::of(self.paragraphs()));
        }
        start..end
    }
}

impl Layout {
    fn splice(&mut self, old: Range<usize>, fresh: Layout, growth: isize) {
        let shift = |range: &mut Range<usize>| {
            *range = range.start.wrapping_add_signed(growth)..range.end.wrapping_add_signed(growth);
        };
        splice(
            &mut self.paragraphs,
            &old,
            fresh.paragraphs,
            |it| it.range.start,
            |it| {
                [&mut it.range, &mut it.whole].into_iter().for_each(shift);
            },
        );
        splice(
            &mut self.blocks,
            &old,
            fresh.blocks,
            |it| it.whole.start,
            |it| {
                [&mut it.whole, &mut it.content].into_iter().chain(&mut it.lines).for_each(shift);
            },
        );
        splice(&mut self.comments, &old, fresh.comments, |it| it.start, shift);
        splice(&mut self.unread, &old, fresh.unread, |it| it.0.start, |it| shift(&mut it.0));
    }
}

/// Puts `fresh` in place of the items that start in `old`, and shifts those after them.
fn splice<T>(items: &mut Vec<T>, old: &Range<usize>, fresh: Vec<T>, start: fn(&T) -> usize, shift: impl Fn(&mut T)) {
    let first = items.partition_point(|item| start(item) < old.start);
    let kept = items.partition_point(|item| start(item) < old.end);
    items[kept..].iter_mut().for_each(shift);
    items.splice(first..kept, fresh);
}
