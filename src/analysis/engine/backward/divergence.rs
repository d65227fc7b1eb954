//! The states from which no lawful run lets time pass without bound.
//!
//! The others are a greatest fixpoint: those from which some time can pass on the way to another of them (Henzinger,
//! Nicollin, Sifakis and Yovine). The progress clock measures that time.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::fixpoint::{Fixpoint, Outlook, complement};
use super::graph::Graph;
use super::{Doubt, Outset, Solution, Traps};
use crate::automata::Deadline;
use crate::time::Time;
use crate::work::{Halt, Meter};
use crate::zone::{self, Constraint, Federation};

/// Longer than any run that is trapped.
const FOR_EVER: i128 = 1 << 110;

struct Liveness {
    /// By vertex.
    trapped: Vec<Federation>,
    decisive: Vec<Doubt>,
    is_exact: bool,
}

pub fn solve(graph: &Graph<'_>, meter: &mut Meter<'_>) -> Result<Solution, Halt> {
    let feared = liveness(graph, Outlook::Pessimistic, meter)?;
    let is_final = feared.trapped.iter().all(Federation::is_empty)
        || (feared.is_exact && graph.edges.iter().all(|edge| !edge.is_doubtful));
    let hoped_for = if is_final { None } else { Some(liveness(graph, Outlook::Optimistic, meter)?) };
    let certain = hoped_for.as_ref().unwrap_or(&feared);

    let mut by_facts = IndexMap::<_, _, FxBuildHasher>::default();
    for start in &graph.starts {
        let facts = &graph.vertices[start.target].facts;
        let outset = by_facts.entry(facts).or_insert_with(|| Outset {
            facts: facts.clone(),
            is_certainly_trapped: true,
            is_possibly_trapped: false,
        });
        outset.is_certainly_trapped &= !start.always_into(certain.trapped[start.target].zones(), meter)?.is_empty();
        for zone in feared.trapped[start.target].zones() {
            let early = zone.clone().restricted(graph.before_every_date(start.target), meter)?;
            outset.is_possibly_trapped |= !start.sometimes_into(early.as_slice(), meter)?.is_empty();
        }
    }
    let starts: Vec<Outset> = by_facts.into_values().collect();
    let is_hopeless = starts.iter().all(|start| start.is_certainly_trapped);
    // With dates, how long a run can last says more about when it began.
    let horizon =
        if is_hopeless && graph.model.timers.date.is_none() { horizon(graph, &certain.trapped, meter)? } else { None };
    let for_anyone = Traps {
        certain: Arc::new(graph.state_set(&certain.trapped)),
        possible: Arc::new(graph.state_set(&feared.trapped)),
        decisive: certain.decisive.clone(),
    };
    Ok(Solution { for_anyone, starts, horizon, ..Solution::default() })
}

fn liveness(graph: &Graph<'_>, outlook: Outlook, meter: &mut Meter<'_>) -> Result<Liveness, Halt> {
    let mut live = vec![Federation::default(); graph.vertices.len()];
    for (vertex, live) in graph.vertices.iter().zip(&mut live) {
        for within in vertex.delays.iter().flat_map(|delay| &delay.within) {
            if let Some(zone) = vertex.domain.intersection(within, meter)? {
                live.add(zone, meter)?;
            }
        }
    }
    let mut period = 1;
    let mut is_exact = true;
    loop {
        let mut fixpoint = Fixpoint::new(graph, outlook);
        let reaching = after_period(&mut fixpoint, &live, period, meter)?;
        is_exact &= fixpoint.is_exact;
        let mut is_stable = true;
        for (live, reaching) in live.iter_mut().zip(reaching) {
            let mut remaining = Federation::default();
            for (known, zone) in
                live.zones().iter().flat_map(|known| reaching.zones().iter().map(move |it| (known, it)))
            {
                let mut restarted: Vec<_> = (0..zone.dim()).map(|clock| (clock, 0)).collect();
                restarted[zone.dim() - 1] = (0, 0);
                if let Some(zone) = known.leading_to(zone, &restarted, meter)? {
                    remaining.add(zone, meter)?;
                }
            }
            for zone in live.zones() {
                is_stable = is_stable && remaining.covers(zone, meter)?;
            }
            *live = remaining;
        }
        if is_stable {
            let trapped =
                graph.vertices.iter().zip(&live).map(|(vertex, live)| complement(&vertex.domain, live.zones(), meter));
            return Ok(Liveness { trapped: trapped.collect::<Result<_, _>>()?, decisive: fixpoint.decisive, is_exact });
        }
        // Any period gives the same fixpoint. A short one is quick to check, and a long one rules out more at once.
        period = (period * 4).min(graph.model.largest_constant + 1);
    }
}

/// By vertex: the values that can reach `targets` with the progress clock at `period` or above.
fn after_period(
    fixpoint: &mut Fixpoint<'_>,
    targets: &[Federation],
    period: i128,
    meter: &mut Meter<'_>,
) -> Result<Vec<Federation>, Halt> {
    for (vertex, targets) in targets.iter().enumerate() {
        for zone in targets.zones() {
            let late = Constraint { x: 0, y: zone.dim() - 1, bound: zone::at_most(-period) };
            if let Some(zone) = zone.clone().restricted([late], meter)? {
                fixpoint.add(vertex, zone, meter)?;
            }
        }
    }
    fixpoint.close(&|_| true, meter)?;
    (0..targets.len()).map(|vertex| fixpoint.reaching(vertex, meter)).collect()
}

/// The less a run can last, the higher the progress clock has to start for it to reach [`FOR_EVER`].
fn horizon(graph: &Graph<'_>, trapped: &[Federation], meter: &mut Meter<'_>) -> Result<Option<Deadline>, Halt> {
    let mut fixpoint = Fixpoint::new(graph, Outlook::Optimistic);
    fixpoint.confined_to = Some(trapped);
    // The verdict must not wait for this.
    let mut own_meter = Meter::new(4 * meter.spent(), Some(graph.model.query.cancel));
    let reaching = match after_period(&mut fixpoint, trapped, FOR_EVER, &mut own_meter) {
        Err(Halt::Cancelled) => return Err(Halt::Cancelled),
        Err(_) => return Ok(None),
        Ok(reaching) => reaching,
    };
    let mut horizon = Deadline::before(Time::ZERO);
    for start in &graph.starts {
        for zone in start.sometimes_into(reaching[start.target].zones(), meter)? {
            let least = zone.cells()[1];
            let Some(ticks) = (FOR_EVER + zone::value(least)).checked_mul(graph.model.scale.ticks()) else {
                return Ok(None);
            };
            horizon = horizon.max(Deadline { at: Time::from_ticks(ticks), inclusive: !zone::is_strict(least) });
        }
    }
    Ok(Some(horizon))
}
