//! The functions that the WebAssembly module imports. `editors/vscode/src/wasm/instance.ts` has the other side.
//!
//! To hand over bytes, the host *offers* them, and the module then takes them into memory of its own.

use std::io;
use std::path::{Path, PathBuf};

mod imports {
    #[link(wasm_import_module = "host")]
    unsafe extern "C" {
        pub safe fn offered_length() -> usize;
        pub fn take_offered(to: *mut u8);

        pub safe fn elapsed_milliseconds() -> f64;
        pub safe fn unix_milliseconds() -> f64;
        pub safe fn offer_time_zone();

        /// Offers the content, or else why there is none.
        pub fn offer_file(path: *const u8, length: usize) -> bool;
        /// Offers a JSON list.
        pub safe fn offer_paths();
        /// Zero if there is no such file.
        pub fn stamp(path: *const u8, length: usize) -> u32;
        pub fn write_file(path: *const u8, path_length: usize, bytes: *const u8, length: usize);

        pub fn print(is_error: bool, bytes: *const u8, length: usize);
        pub fn send(message: *const u8, length: usize);
    }
}

pub use imports::{elapsed_milliseconds, unix_milliseconds};

/// The bytes that the host offered last.
pub fn take_offered() -> Vec<u8> {
    let mut bytes = vec![0; imports::offered_length()];
    // SAFETY: the host writes as many bytes as it has just announced.
    unsafe { imports::take_offered(bytes.as_mut_ptr()) };
    bytes
}

fn take_offered_text() -> String {
    String::from_utf8_lossy(&take_offered()).into_owned()
}

/// Such as `Europe/Malta`.
pub fn time_zone() -> String {
    imports::offer_time_zone();
    take_offered_text()
}

pub fn read(path: &Path) -> io::Result<Vec<u8>> {
    let path = path.as_os_str().as_encoded_bytes();
    // SAFETY: the host only reads the slice, and only during the call.
    let is_read = unsafe { imports::offer_file(path.as_ptr(), path.len()) };
    if is_read { Ok(take_offered()) } else { Err(io::Error::other(take_offered_text())) }
}

/// Those of all the files that the host has at hand.
pub fn paths() -> Vec<PathBuf> {
    imports::offer_paths();
    serde_json::from_slice(&take_offered()).expect("the host offers a list of strings")
}

/// A number that changes whenever the file does, or nothing if there is no such file.
pub fn stamp(path: &Path) -> Option<u64> {
    let path = path.as_os_str().as_encoded_bytes();
    // SAFETY: as in `read`.
    let stamp = unsafe { imports::stamp(path.as_ptr(), path.len()) };
    if stamp == 0 { None } else { Some(stamp.into()) }
}

pub fn write(path: &Path, bytes: &[u8]) {
    let path = path.as_os_str().as_encoded_bytes();
    // SAFETY: as in `read`.
    unsafe { imports::write_file(path.as_ptr(), path.len(), bytes.as_ptr(), bytes.len()) }
}

pub fn print(is_error: bool, bytes: &[u8]) {
    // SAFETY: as in `read`.
    unsafe { imports::print(is_error, bytes.as_ptr(), bytes.len()) }
}

/// Sends one of the server's messages to its client.
pub fn send(message: &str) {
    // SAFETY: as in `read`.
    unsafe { imports::send(message.as_ptr(), message.len()) }
}
