//! The states in which an obligation is pending and has no way out.

use std::sync::Arc;

use super::edge::Edge;
use super::fixpoint::{Fixpoint, Outlook, complement};
use super::graph::Graph;
use super::{Solution, Traps};
use crate::analysis::state_set::StateSet;
use crate::automata::{Happening, NormId};
use crate::work::{Halt, Meter};
use crate::zone::{Dbm, Federation};

pub fn solve(graph: &Graph<'_>, duty: NormId, meter: &mut Meter<'_>) -> Result<Solution, Halt> {
    let party = graph.model.network.norm(duty).event().party;
    let is_own = |edge: &Edge| match edge.happening {
        Happening::Event(event) | Happening::Attempt(event) => event.party == party,
        Happening::Set(..) => false,
        Happening::Wait => true,
    };
    let mut ways_out = Fixpoint::new(graph, Outlook::Pessimistic);
    for (index, vertex) in graph.vertices.iter().enumerate() {
        for calm in &vertex.calm {
            for released in vertex.released.as_deref().unwrap_or(std::slice::from_ref(calm)) {
                if let Some(zone) = calm.intersection(released, meter)? {
                    ways_out.add(index, zone, meter)?;
                }
            }
        }
    }
    // The party's own ways out are ways out, so the second search goes on from the first.
    let for_the_party = traps(graph, &mut ways_out, &is_own, meter)?;
    let for_anyone = match for_the_party.possible.is_empty() {
        true => Traps::default(),
        false => traps(graph, &mut ways_out, &|_| true, meter)?,
    };
    Ok(Solution { for_anyone, for_the_party, helpful: ways_out.helpful, ..Solution::default() })
}

fn traps<'g>(
    graph: &'g Graph<'g>,
    ways_out: &mut Fixpoint<'g>,
    wanted: &impl Fn(&Edge) -> bool,
    meter: &mut Meter<'_>,
) -> Result<Traps, Halt> {
    let possible = Arc::new(without_way_out(graph, ways_out, wanted, meter)?);
    if possible.is_empty() || (ways_out.is_exact && !graph.edges.iter().any(|edge| edge.is_doubtful && wanted(edge))) {
        return Ok(Traps { certain: possible.clone(), possible, decisive: Vec::new() });
    }
    let mut hoped_for = ways_out.clone();
    hoped_for.outlook = Outlook::Optimistic;
    let certain = Arc::new(without_way_out(graph, &mut hoped_for, wanted, meter)?);
    Ok(Traps { certain, possible, decisive: hoped_for.decisive })
}

fn without_way_out(
    graph: &Graph<'_>,
    ways_out: &mut Fixpoint<'_>,
    wanted: &impl Fn(&Edge) -> bool,
    meter: &mut Meter<'_>,
) -> Result<StateSet, Halt> {
    ways_out.reopen();
    for edge in &graph.edges {
        if !wanted(edge) || !ways_out.may_take(edge) {
            continue;
        }
        if edge.meets_watched {
            ways_out.add_taking(edge, edge.guard.clone(), meter)?;
        } else if !edge.is_just_after {
            // A step may end with the obligation released, even where something else is due.
            let everywhere = [Dbm::universe(edge.sources.len())];
            ways_out.add_leading(
                edge,
                graph.vertices[edge.target].released.as_deref().unwrap_or(&everywhere),
                meter,
            )?;
        }
    }
    // Steps alone often clear a whole vertex with one zone, which then covers the many that timeouts would add.
    ways_out.close(&|edge| wanted(edge) && edge.happening != Happening::Wait, meter)?;
    ways_out.reopen();
    ways_out.close(wanted, meter)?;

    let mut trapped = vec![Federation::default(); graph.vertices.len()];
    for (index, vertex) in graph.vertices.iter().enumerate() {
        if let Some(released) = &vertex.released {
            let safe = [released, ways_out.reaching(index, meter)?.zones()].concat();
            trapped[index] = complement(&vertex.domain, &safe, meter)?;
        }
    }
    Ok(graph.state_set(&trapped))
}
