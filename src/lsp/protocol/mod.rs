//! The protocol's own concerns: the order of messages, what a client can do, and its forms of places and edits.

pub mod capabilities;
pub mod connection;
pub mod diagnostics;
pub mod edits;
pub mod fallbacks;
pub mod positions;
pub mod repair;
pub mod uri;
