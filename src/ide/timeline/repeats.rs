//! Shortens a story in which time alone brings the same things round again, such as a rent that falls due each month.

use super::tracks::Cell;
use super::{Moment, Standing};
use crate::wording;

/// Keeps the first round of what recurs between two essential moments, and puts one moment in place of the others.
pub fn collapse(moments: Vec<Moment>) -> Vec<Moment> {
    let mut kept: Vec<Moment> = Vec::new();
    let mut repeats: Vec<Moment> = Vec::new();
    for moment in moments {
        let mut since_essential = kept.iter().rev().take_while(|earlier| !earlier.is_essential);
        if !moment.is_essential && since_essential.any(|earlier| earlier.notes == moment.notes) {
            repeats.push(moment);
        } else {
            kept.extend(in_short(std::mem::take(&mut repeats)));
            kept.push(moment);
        }
    }
    kept.extend(in_short(repeats));
    kept
}

/// One moment that stands for all of `repeats`. A lane that changes among them is shown as skipped.
fn in_short(repeats: Vec<Moment>) -> Option<Moment> {
    let count = repeats.len();
    let mut repeats = repeats.into_iter();
    let mut first = repeats.next()?;
    for later in repeats {
        for (cell, later_cell) in first.cells.iter_mut().zip(later.cells) {
            if *cell != later_cell {
                *cell = Cell::unexplained(Standing::Skipped);
            }
        }
    }
    if count > 1 {
        first.title = "And so on".into();
        first.notes = vec![format!("The same comes round again, in {}.", wording::count(count, "further change"))];
    }
    Some(first)
}
