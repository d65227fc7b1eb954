//! The least fixpoint that every backward search is made of: the states that can reach a target.

use std::collections::VecDeque;

use super::Doubt;
use super::edge::{Edge, freed};
use super::graph::{Delay, Graph};
use crate::automata::Happening;
use crate::work::{Halt, Meter};
use crate::zone::{Dbm, Federation, Zone};

/// What to assume where the slice cannot tell: of a doubtful step, of a delay in which a deadline stands still, and
/// of the calendar.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outlook {
    Pessimistic,
    Optimistic,
}

#[derive(Clone)]
pub struct Fixpoint<'g> {
    graph: &'g Graph<'g>,
    pub outlook: Outlook,
    /// By vertex: the clock values that are in the target, or at which a step towards it can be taken without waiting.
    ready: Vec<Federation>,
    /// Those whose predecessors have yet to be added.
    open: VecDeque<(usize, Zone)>,
    /// By vertex. If it is there, no other state is added.
    pub confined_to: Option<&'g [Federation]>,
    /// The doubts of the edges that have added something, and of those that could have done so in their vertex.
    pub decisive: Vec<Doubt>,
    /// The steps of the edges that have added something.
    pub helpful: Vec<Happening>,
    /// Whether no delay or calendar length has had to be approximated.
    pub is_exact: bool,
}

impl<'g> Fixpoint<'g> {
    pub fn new(graph: &'g Graph<'g>, outlook: Outlook) -> Fixpoint<'g> {
        Fixpoint {
            graph,
            outlook,
            ready: vec![Federation::default(); graph.vertices.len()],
            open: VecDeque::new(),
            confined_to: None,
            decisive: Vec::new(),
            helpful: Vec::new(),
            is_exact: true,
        }
    }

    pub fn may_take(&self, edge: &Edge) -> bool {
        !edge.is_doubtful || self.outlook == Outlook::Optimistic
    }

    /// Says whether any of it is new.
    pub fn add(&mut self, vertex: usize, zone: Zone, meter: &mut Meter<'_>) -> Result<bool, Halt> {
        let mut parts = Vec::new();
        match self.confined_to {
            None => parts.push(zone),
            Some(allowed) => {
                for other in allowed[vertex].zones() {
                    parts.extend(zone.intersection(other, meter)?);
                }
            }
        }
        let before = self.open.len();
        for part in parts {
            self.open.extend(self.ready[vertex].add(part, meter)?.map(|added| (vertex, added.clone())));
        }
        Ok(self.open.len() > before)
    }

    /// Adds the values with which `edge` is taken.
    pub fn add_taking(&mut self, edge: &Edge, zone: Zone, meter: &mut Meter<'_>) -> Result<(), Halt> {
        if !self.add(edge.source, zone, meter)? {
            return Ok(());
        }
        if edge.happening != Happening::Wait && !self.helpful.contains(&edge.happening) {
            self.helpful.push(edge.happening);
        }
        if edge.is_doubtful {
            let incoming = &self.graph.incoming[edge.target];
            meter.spend(incoming.len())?;
            let parallel = incoming.iter().map(|&other| &self.graph.edges[other]).filter(|it| it.source == edge.source);
            for doubt in parallel.flat_map(|other| &other.doubts) {
                if !self.decisive.contains(doubt) {
                    self.decisive.push(*doubt);
                }
            }
        }
        Ok(())
    }

    /// Adds the values with which `edge` leads into `targets`.
    pub fn add_leading(&mut self, edge: &Edge, targets: &[Zone], meter: &mut Meter<'_>) -> Result<(), Halt> {
        self.is_exact &= edge.started.is_none();
        let before = match self.outlook {
            Outlook::Pessimistic => edge.always_into(targets, meter)?,
            Outlook::Optimistic => edge.sometimes_into(targets, meter)?,
        };
        before.into_iter().try_for_each(|zone| self.add_taking(edge, zone, meter))
    }

    /// Goes over all that is there again, for when more edges may be taken than before.
    pub fn reopen(&mut self) {
        for (vertex, ready) in self.ready.iter().enumerate() {
            self.open.extend(ready.zones().iter().map(|zone| (vertex, zone.clone())));
        }
    }

    /// Adds all that reaches what is there, by waiting and by the edges that are `wanted`.
    pub fn close(&mut self, wanted: &impl Fn(&Edge) -> bool, meter: &mut Meter<'_>) -> Result<(), Halt> {
        let graph = self.graph;
        while let Some((vertex, zone)) = self.open.pop_front() {
            meter.spend(10 + graph.incoming[vertex].len() + self.ready[vertex].zones().len())?;
            // A larger zone has taken its place, and is further back in the queue.
            if !self.ready[vertex].zones().contains(&zone) {
                continue;
            }
            let mut arrivals = [[None, None], [None, None]];
            for edge in graph.incoming[vertex].iter().map(|&edge| &graph.edges[edge]) {
                if !wanted(edge) || !self.may_take(edge) {
                    continue;
                }
                // Different dates may need different zones of the target.
                let needs_all = edge.started.is_some() && self.outlook == Outlook::Pessimistic;
                let arrivals = match &mut arrivals[usize::from(needs_all)][usize::from(edge.is_just_after)] {
                    Some(known) => known,
                    unknown => {
                        let zones = if needs_all { self.ready[vertex].zones().to_vec() } else { vec![zone.clone()] };
                        let mut earlier = Vec::new();
                        for zone in &zones {
                            earlier.extend(self.waiting_for(vertex, zone, edge.is_just_after, meter)?);
                        }
                        unknown.insert(earlier)
                    }
                };
                self.add_leading(edge, arrivals, meter)?;
            }
        }
        Ok(())
    }

    /// The values at a vertex from which the target can be reached.
    pub fn reaching(&mut self, vertex: usize, meter: &mut Meter<'_>) -> Result<Federation, Halt> {
        let mut reaching = Federation::default();
        for zone in self.ready[vertex].zones().to_vec() {
            for earlier in self.waiting_for(vertex, &zone, false, meter)? {
                reaching.add(earlier, meter)?;
            }
        }
        Ok(reaching)
    }

    /// The values from which waiting, if `strictly` for more than no time, leads into `zone`.
    fn waiting_for(
        &mut self,
        vertex: usize,
        zone: &Zone,
        strictly: bool,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Zone>, Halt> {
        let mut earlier = Vec::new();
        for delay in &self.graph.vertices[vertex].delays {
            for within in &delay.within {
                let Some(end) = zone.intersection(within, meter)? else { continue };
                let mut start = None;
                let mut is_exact = false;
                if let Some(running) = &delay.running {
                    if let Some(end) = self.after_pauses(delay, end.clone(), meter)? {
                        let past = end.past(running, strictly, meter)?;
                        is_exact = past.is_exact && delay.loose.is_empty();
                        if past.is_exact || self.outlook == Outlook::Optimistic {
                            start = past.zone;
                        }
                    }
                    self.is_exact &= is_exact;
                }
                for start in start.into_iter().chain((!strictly && !is_exact).then_some(end)) {
                    earlier.extend(start.intersection(&delay.from, meter)?);
                }
            }
        }
        Ok(earlier)
    }

    /// The values that are in `zone` whatever time the calendar lengths that stand still are left with, or if optimistic
    /// with some such time.
    fn after_pauses(&self, delay: &Delay, mut zone: Zone, meter: &mut Meter<'_>) -> Result<Option<Zone>, Halt> {
        for &(slot, bound) in &delay.loose {
            if self.outlook == Outlook::Optimistic {
                zone = freed(&zone, &[slot], meter)?;
                continue;
            }
            // A zone is convex, so it holds every value if it holds the least and the greatest.
            let mut sources: Vec<_> = (0..zone.dim()).map(|clock| (clock, 0)).collect();
            let mut whatever = Dbm::universe(zone.dim());
            for value in [0, bound] {
                sources[slot] = (0, value);
                let Some(narrower) = whatever.leading_to(&zone, &sources, meter)? else { return Ok(None) };
                whatever = narrower;
            }
            zone = whatever;
        }
        Ok(Some(zone))
    }
}

/// The rest of `domain`.
pub fn complement(domain: &Zone, zones: &[Zone], meter: &mut Meter<'_>) -> Result<Federation, Halt> {
    let mut rest = Federation::default();
    for piece in domain.without(zones, meter)? {
        rest.add(piece, meter)?;
    }
    Ok(rest)
}
