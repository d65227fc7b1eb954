//! One instant of a [`super::graph::Graph`], and the clock values from which it leads somewhere.

use super::Doubt;
use crate::automata::Happening;
use crate::work::{Halt, Meter};
use crate::zone::{Dbm, Zone};

#[derive(Clone)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    /// A `wait` if time alone takes it.
    pub happening: Happening,
    /// Whether the slice cannot tell that it is open: for its `doubts`, or because the calendar decides.
    pub is_doubtful: bool,
    pub doubts: Vec<Doubt>,
    /// Whether time must pass after it.
    pub is_just_after: bool,
    pub meets_watched: bool,
    pub guard: Zone,
    /// For [`Dbm::rebase`].
    pub sources: Vec<(usize, i128)>,
    pub started: Option<Started>,
}

/// The calendar lengths that an edge starts. The date decides how long they last, and the graph does not know it.
#[derive(Clone)]
pub struct Started {
    /// Of their timers, at the target.
    pub slots: Vec<usize>,
    /// All values with which the edge can arrive.
    pub arrivals: Vec<Zone>,
}

impl Edge {
    /// The parts of the guard that lead into `targets` on some date.
    pub fn sometimes_into(&self, targets: &[Zone], meter: &mut Meter<'_>) -> Result<Vec<Zone>, Halt> {
        let mut parts = Vec::new();
        for target in targets {
            let Some(Started { slots, arrivals }) = &self.started else {
                parts.extend(self.guard.leading_to(target, &self.sources, meter)?);
                continue;
            };
            for arrival in arrivals {
                if let Some(reached) = target.intersection(arrival, meter)? {
                    parts.extend(self.guard.leading_to(&freed(&reached, slots, meter)?, &self.sources, meter)?);
                }
            }
        }
        Ok(parts)
    }

    /// The parts of the guard that lead into `targets` on every date.
    pub fn always_into(&self, targets: &[Zone], meter: &mut Meter<'_>) -> Result<Vec<Zone>, Halt> {
        let Some(Started { slots, arrivals }) = &self.started else { return self.sometimes_into(targets, meter) };
        let mut missing = Vec::new();
        for arrival in arrivals {
            for rest in arrival.without(targets, meter)? {
                missing.extend(self.guard.leading_to(&freed(&rest, slots, meter)?, &self.sources, meter)?);
            }
        }
        self.guard.without(&missing, meter)
    }
}

/// With any value for the clocks in `slots`.
pub fn freed(zone: &Zone, slots: &[usize], meter: &mut Meter<'_>) -> Result<Zone, Halt> {
    let kept = zone.constraints().filter(|it| !slots.contains(&it.x) && !slots.contains(&it.y));
    Ok(Dbm::universe(zone.dim()).restricted(kept, meter)?.expect("it holds the zone"))
}
