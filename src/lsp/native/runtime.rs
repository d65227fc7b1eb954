//! Timers and long work where there are threads: Tokio's own.

pub use tokio::task::{spawn_blocking, spawn_blocking as spawn_search};
pub use tokio::time::{Instant, sleep, sleep_until, timeout, timeout_at};

pub const HAS_THREADS: bool = true;

/// The tasks have a thread of their own, so a search need not make way for them.
pub fn let_tasks_run() {}
