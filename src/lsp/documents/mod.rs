//! The texts that the server works on: the versions of each open document, and the files around them.

pub mod files;
pub mod revision;
pub mod text;
pub mod workspace;
