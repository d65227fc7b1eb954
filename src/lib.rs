//! Finds, explains and repairs conflicts in timed contracts.
//!
//! [`Contract`] reads a contract, lists and grades its conflicts, and judges traces. Its [`Monitor`] judges events one at a time.
//!
//! ```
//! let contract = tca::Contract::parse(
//!     "party Buyer, Seller
//!      action order, deliver, freeze
//!      rule delivery: after Buyer.order, Seller must deliver within 10d
//!      rule frozen: after Buyer.freeze, Seller must not deliver",
//! )?;
//!
//! let conflicts = contract.conflicts()?;
//! assert_eq!(conflicts[0].norms[1].text, "Seller must not deliver");
//! let witness = conflicts[0].witness.as_ref().expect("the conflict is confirmed");
//! assert_eq!(contract.judge(&witness.join("\n"))?.violated_at, None);
//!
//! let verdict = contract.judge("2d Buyer.order; 13d Seller.deliver")?;
//! assert_eq!(verdict.violated_at, Some(2));
//! assert_eq!(verdict.violations[0].deadline.as_deref(), Some("12d"));
//! # Ok::<(), tca::Error>(())
//! ```
#![warn(missing_docs)]
// Much of the core serves only the commands or the server. The full build reports what nothing uses.
#![cfg_attr(not(feature = "lsp"), allow(dead_code, unused_imports))]
// `clippy.toml` lists what counts as I/O. Only `cli`, `disk`, `system` and `lsp::native` may do any.
#![cfg_attr(not(test), warn(clippy::disallowed_methods, clippy::disallowed_types, clippy::disallowed_macros))]

#[cfg(feature = "cli")]
mod agenda;
mod analysis;
mod api;
mod automata;
#[allow(dead_code, unused_imports)]
mod calendar;
mod check;
#[cfg(feature = "cli")]
#[allow(clippy::disallowed_methods, clippy::disallowed_types, clippy::disallowed_macros)]
mod cli;
mod contract;
mod diagnostic;
#[allow(clippy::disallowed_methods, clippy::disallowed_types, clippy::disallowed_macros)]
mod disk;
mod document;
#[cfg(feature = "cli")]
mod draft;
#[cfg(feature = "cli")]
mod export;
#[cfg(feature = "cli")]
mod ide;
mod limits;
#[cfg(feature = "cli")]
mod log;
#[cfg(feature = "lsp")]
mod lsp;
mod run;
mod source;
mod syntax;
#[allow(clippy::disallowed_methods, clippy::disallowed_types, clippy::disallowed_macros)]
mod system;
#[cfg(test)]
mod testing;
mod time;
#[cfg(feature = "lsp")]
mod views;
mod vocabulary;
#[cfg(all(target_family = "wasm", feature = "lsp"))]
mod wasm;
mod wording;
mod work;
mod zone;

pub use api::{
    Breach, Case, Claim, Compliance, Conflict, Contract, DeadEnd, Error, Finding, Grade, Monitor, Norm, Problem, Query,
    Report, TextLimit, Verdict,
};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;

/// Runs the manual's example.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
