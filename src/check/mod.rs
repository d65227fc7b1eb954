//! Checking a contract: the snapshot of its text, its assessment, and the wording of all that is found.
//! Knows nothing of editors.

pub mod assessment;
pub mod blame;
pub mod changes;
pub mod claims;
pub mod conflict;
pub mod dead_ends;
pub mod edited;
pub mod english;
pub mod fixes;
#[cfg(test)]
pub mod fixture;
pub mod grade;
pub mod grouping;
pub mod imports;
pub mod insertion;
pub mod lint;
pub mod lints;
pub mod mutual;
mod never_in_force;
pub mod queries;
pub mod redundancy;
pub mod scenario;
mod snapshot;
mod surviving;
pub mod tally;
pub mod text;
pub mod unsettled;

pub use snapshot::{Snapshot, limit_errors};
