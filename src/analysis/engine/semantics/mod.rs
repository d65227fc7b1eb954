//! The symbolic semantics, which both searches share: what one instant, and the delay after it, do to a zone.
//!
//! [`step::Stepper`] does it all, and its methods stand in the order in which they run:
//!
//! | File | Does |
//! |---|---|
//! | `step` | judges the event, and runs the rounds of the instant |
//! | `moves` | moves one automaton within a round |
//! | `breaches` | sets aside the ways through the instant that have a breach, if one is sought |
//! | `pauses` | decides which deadlines stand still in the delay that follows |
//! | `arrive` | moves the zone to its new location, and lets time pass |
//! | `calendar` | starts and loosens the timers of calendar lengths, for `moves`, `pauses` and `arrive` |

pub mod arrive;
pub mod branch;
pub mod breaches;
mod calendar;
pub mod locals;
pub mod moves;
mod pauses;
pub mod reader;
pub mod step;
mod strays;
