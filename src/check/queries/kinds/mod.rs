//! One file for each kind of query. Each groups the provisions in hash maps, and compares only those of one group.

mod gap;
mod lopsided;
mod mixed_units;
mod no_deadline;
mod open_ended;
mod out_of_order;
mod pre_empted;
mod skipped_start;
pub mod too_late;
mod two_lengths;

use super::candidates::Proposer;
use crate::diagnostic::Code;

pub(super) const ALL: [(Code, Proposer); 10] = [
    (Code::TwoLengths, two_lengths::propose),
    (Code::PreEmpted, pre_empted::propose),
    (Code::Gap, gap::propose),
    (Code::OutOfOrder, out_of_order::propose),
    (Code::MixedUnits, mixed_units::propose),
    (Code::Lopsided, lopsided::propose),
    (Code::OpenEnded, open_ended::propose),
    (Code::SkippedStart, skipped_start::propose),
    (Code::TooLate, too_late::propose),
    (Code::NoDeadline, no_deadline::propose),
];
