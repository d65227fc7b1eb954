//! What the WebAssembly module exports. An instance runs one command, or serves one client.

use std::process::ExitCode;

use crate::system::host;
use crate::{cli, lsp, source};

/// To be called first. A panic ends the instance, and this leaves its cause with the host.
#[unsafe(no_mangle)]
extern "C" fn tca_start() {
    std::panic::set_hook(Box::new(|panic| host::print(true, panic.to_string().as_bytes())));
}

/// Runs the command line that the host offers as a JSON list, and gives its exit status.
#[unsafe(no_mangle)]
extern "C" fn tca_run() -> u8 {
    let arguments = serde_json::from_slice(&host::take_offered()).expect("the host offers a list of strings");
    let status = cli::run_with(arguments);
    // The standard library has no way to read an exit status.
    (0..=u8::MAX).find(|&number| ExitCode::from(number) == status).unwrap_or(u8::MAX)
}

/// Prints in UTF-8 the text of the file that the host offers, or else why it is no text. Gives an exit status.
#[unsafe(no_mangle)]
extern "C" fn tca_decode() -> u8 {
    let decoded = source::read(host::take_offered().as_slice());
    match &decoded {
        Ok((text, _)) => host::print(false, text.as_bytes()),
        Err(error) => host::print(true, error.to_string().as_bytes()),
    }
    decoded.is_err().into()
}

/// Hands the server the message that the host offers.
#[unsafe(no_mangle)]
extern "C" fn tca_receive() {
    lsp::wasm::receive(&host::take_offered());
}

/// Lets the server work. Gives the milliseconds until it has more to do, which may be infinite.
#[unsafe(no_mangle)]
extern "C" fn tca_work(may_search: bool) -> f64 {
    lsp::wasm::work(may_search).map_or(f64::INFINITY, |idle| idle.as_secs_f64() * 1000.0)
}
