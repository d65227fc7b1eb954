//! Counts work instead of seconds, so that results repeat.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// Why a computation stopped short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    OutOfWork,
    Cancelled,
    /// The integers in use are too narrow.
    Overflow,
}

/// Asks running work to stop. Clones share the flag.
#[derive(Clone, Debug, Default)]
pub struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub fn cancel(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub fn is_cancelled(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }
}

/// A unit is a few nanoseconds of computing, or a byte kept, so an allowance bounds both time and memory.
#[derive(Debug)]
pub struct Meter<'a> {
    allowance: u64,
    spent: u64,
    cancel: Option<&'a Cancel>,
}

impl<'a> Meter<'a> {
    pub fn new(allowance: u64, cancel: Option<&'a Cancel>) -> Meter<'a> {
        Meter { allowance, spent: 0, cancel }
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.spent += work as u64;
        if self.spent > self.allowance {
            return Err(Halt::OutOfWork);
        }
        if self.cancel.is_some_and(Cancel::is_cancelled) { Err(Halt::Cancelled) } else { Ok(()) }
    }

    /// Lets `task` spend at most `most` of what is left. Gives nothing if that is too little.
    pub fn within<T>(
        &mut self,
        most: u64,
        task: impl FnOnce(&mut Meter<'a>) -> Result<T, Halt>,
    ) -> Result<Option<T>, Halt> {
        let mut own = Meter::new(most.min(self.allowance.saturating_sub(self.spent)), self.cancel);
        let outcome = task(&mut own);
        self.spent += own.spent.min(own.allowance);
        match outcome {
            Ok(value) => Ok(Some(value)),
            Err(Halt::OutOfWork) => Ok(None),
            Err(halt) => Err(halt),
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent
    }
}
