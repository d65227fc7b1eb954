//! What the commands and the server need from the system that they run on: files, clocks and output.
//!
//! As WebAssembly there is no operating system, and the JavaScript that has loaded the module stands in for it.

#[cfg(all(target_family = "wasm", feature = "lsp"))]
pub mod host;
#[cfg(not(all(target_family = "wasm", feature = "lsp")))]
mod native;
#[cfg(all(target_family = "wasm", feature = "lsp"))]
mod wasm;

#[cfg(not(all(target_family = "wasm", feature = "lsp")))]
pub use native::*;
#[cfg(all(target_family = "wasm", feature = "lsp"))]
pub use wasm::*;
