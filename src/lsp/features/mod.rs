//! Answers to requests. Each file converts the parameters, calls `ide` or `views`, and converts the result.

mod actions;
pub mod context;
mod diff;
mod family;
pub mod file_renames;
pub mod navigation;
pub mod reading;
mod small_edits;
pub mod tokens;
mod views;
pub mod writing;
