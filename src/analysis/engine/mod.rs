//! Searches over zones, for one slice that has been made a network of its own.
//!
//! `model` compiles the network, `semantics` steps its zones, and `forward` and `backward` are the two searches. Each of
//! these imports only from those before it.

pub mod backward;
mod forward;
mod model;
mod problem;
mod semantics;

pub use problem::{
    Assumption, Cancelled, Counterexample, Findings, FlatEdge, FlatState, Mode, NormSet, Outcome, Problem, Query,
};

use self::forward::Search;
use self::model::Model;
use super::Unsettled;
use super::calendar::Abstraction;
use crate::work::{Halt, Meter};
use crate::zone::Bound;

/// Searches forward for the goals of `query`.
pub fn explore(query: Query<'_>) -> Result<Findings, Cancelled> {
    let mut meter = Meter::new(query.allowance, Some(query.cancel));
    match search(query, &mut meter) {
        Err(Halt::Cancelled) => Err(Cancelled),
        Ok(findings) => Ok(findings),
        Err(_) => Ok(Findings {
            outcomes: vec![Outcome::Unsettled(Unsettled::Budget); query.problem.goals.len()],
            work: meter.spent(),
            ..Findings::default()
        }),
    }
}

fn search(query: Query<'_>, meter: &mut Meter<'_>) -> Result<Findings, Halt> {
    let abstraction = Abstraction::if_dated(query.problem.network, meter)?;
    let model = Model::new(query, abstraction.as_ref(), meter)?;
    // The narrowest integers first. Clock values can outgrow them on a long path, and then it starts again.
    for attempt in [attempt::<i16>, attempt::<i32>] {
        match attempt(&model, meter) {
            Err(Halt::Overflow) => {}
            found => return found,
        }
    }
    attempt::<i128>(&model, meter)
}

fn attempt<B: Bound>(model: &Model<'_>, meter: &mut Meter<'_>) -> Result<Findings, Halt> {
    if B::holds(model.largest_constant) { Search::<B>::new(model).run(meter) } else { Err(Halt::Overflow) }
}
