//! Checks each open document in the background, and tells the client what is found.

pub mod checker;
pub mod fix_searches;
mod progress;
mod publication;
mod status;
pub mod workers;
