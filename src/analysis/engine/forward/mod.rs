//! Forward reachability: the search for goals, and the times of the paths that lead to them.
//!
//! A node is a location with the clock values at which a next step can be judged there without a violation. Zones are
//! never widened, so every path is a real run, unless a deadline stands still on it or needs the calendar. The search
//! ends because a node that another simulates is dropped.

mod dates;
mod goals;
mod parallel;
mod search;
mod store;
mod timing;

pub use search::Search;
