//! What a diagram shows: rules and periods, the states of clauses, the links between them, and where the conflicts are.

mod excerpt;
mod links;
mod nodes;
mod selection;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

pub use self::links::{Effect, End, Link};
use super::flat_clause;
use crate::analysis::conflicts::Conflict;
use crate::analysis::flatten::{self, Refusal};
use crate::analysis::{Cancelled, Session};
use crate::automata::{Automaton, AutomatonId, StateId};
use crate::check::Snapshot;
use crate::check::tally::Standing;
use crate::contract::{Lifecycle, Origin};
use crate::diagnostic::Span;
use crate::limits;

/// Beside an editor, a flattening has to follow the typing.
const FLATTENED_STATES_SHOWN: usize = 2_000;

pub struct Diagram<'s> {
    /// In source order.
    pub clauses: Vec<Picture<'s>>,
    /// The conflicts whose clauses are all drawn.
    pub conflicts: Vec<Marked<'s>>,
    /// Those whose ends are both drawn, each with the words that make it.
    pub links: Vec<(Link, Span)>,
}

/// A clause with its states, or else one node: that of a period, or of one sentence of a rule.
pub struct Picture<'s> {
    pub id: AutomatonId,
    /// Owned if it is a flattening.
    pub automaton: Cow<'s, Automaton>,
    pub origin: Cow<'s, Origin>,
    /// In order of state. A large clause may have only an excerpt.
    pub nodes: Vec<Node>,
    /// Why it is drawn as written, although its flattening was asked for.
    pub refusal: Option<Refusal>,
}

pub struct Node {
    pub state: StateId,
    pub mark: Option<Mark>,
    pub rows: Vec<Row>,
    /// Inherited norms that have no row.
    pub rows_left_out: usize,
}

pub struct Row {
    /// An index into the picture's clause.
    pub norm: usize,
    /// The state of the written clause from which it is inherited.
    pub from: Option<StateId>,
    /// Whether only some runs bring it here.
    pub is_occasional: bool,
    pub mark: Option<Mark>,
}

/// The gravest is the greatest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Mark {
    Accepted,
    Possible,
    Confirmed,
}

pub struct Marked<'s> {
    pub conflict: &'s Conflict,
    pub mark: Mark,
    /// For each norm, the state of its picture in which the two meet.
    pub states: [Option<StateId>; 2],
}

impl<'s> Diagram<'s> {
    pub fn picture(&self, id: AutomatonId) -> Option<&Picture<'s>> {
        self.clauses.binary_search_by_key(&id, |picture| picture.id).ok().map(|at| &self.clauses[at])
    }
}

impl Picture<'_> {
    pub fn is_drawn(&self, state: StateId) -> bool {
        self.nodes.binary_search_by_key(&state, |node| node.state).is_ok()
    }
}

pub fn heading_id(clause: &Origin) -> String {
    format!("{}.", clause.name)
}

/// All the states of a rule's sentence or of a period have the id of its one node.
pub fn state_id(origin: &Origin, state: StateId) -> String {
    let copy = if origin.copy == 0 { String::new() } else { format!(".copy{}", origin.copy) };
    match origin.sentence().map_or(0, |sentence| sentence.position) {
        _ if origin.is_clause() => format!("{}.{}", origin.name, origin.states[state].name),
        _ if origin.is_implied => format!("{}.only{copy}", origin.name),
        0 => format!("{}.active{copy}", origin.name),
        position => format!("{}.otherwise{position}{copy}", origin.name),
    }
}

/// Likewise for their transitions.
pub fn transition_id(origin: &Origin, state: StateId, line: usize) -> String {
    let state = state_id(origin, state);
    if origin.is_clause() { format!("{state}.line{line}") } else { state }
}

/// Everything, with every state.
pub fn whole<'s>(
    snapshot: &'s Snapshot,
    conflicts: &'s [Conflict],
    flat: bool,
    session: &Session<'_>,
) -> Result<Diagram<'s>, Cancelled> {
    let clauses: Vec<AutomatonId> = snapshot.contract.written().map(|(id, _)| id).collect();
    let links = links::all(&snapshot.contract);
    draw(snapshot, conflicts, (&clauses, links), flat.then_some(limits::FLATTENED_STATES), None, session)
}

/// What is at `offset` and its neighbours, or else the `chosen` conflict and what bears on it.
pub fn around<'s>(
    snapshot: &'s Snapshot,
    conflicts: &'s [Conflict],
    offset: usize,
    chosen: Option<&'s Conflict>,
    flat: bool,
    session: &Session<'_>,
) -> Result<Diagram<'s>, Cancelled> {
    let contract = &snapshot.contract;
    let links = links::all(contract);
    let clauses = match chosen {
        Some(chosen) => selection::of_conflict(contract, chosen, &links),
        None => selection::around(contract, conflicts, &links, offset),
    };
    draw(snapshot, conflicts, (&clauses, links), flat.then_some(FLATTENED_STATES_SHOWN), Some(offset), session)
}

/// `clauses` is sorted. With a `cursor`, large clauses are cut down to the states around it.
fn draw<'s>(
    snapshot: &'s Snapshot,
    conflicts: &'s [Conflict],
    (clauses, mut links): (&[AutomatonId], Vec<(Link, Span)>),
    mut flat_states_left: Option<usize>,
    cursor: Option<usize>,
    session: &Session<'_>,
) -> Result<Diagram<'s>, Cancelled> {
    let contract = &snapshot.contract;
    let mut marked = Vec::new();
    // For each clause, the conflicts that it takes part in, and which of the two norms is its own.
    let mut sides = vec![Vec::new(); clauses.len()];
    for found in conflicts {
        if let [Ok(first), Ok(second)] = found.norms.map(|norm| clauses.binary_search(&norm.automaton)) {
            sides[first].push((marked.len(), 0));
            sides[second].push((marked.len(), 1));
            marked.push(Marked { conflict: found, mark: mark(snapshot, found), states: found.states.map(Some) });
        }
    }

    let mut pictures = Vec::new();
    for (&id, sides) in clauses.iter().zip(sides) {
        let written = &contract.network[id];
        let most_states = flat_states_left
            .filter(|_| contract.origins[id].is_clause() && flatten::is_possible(&contract.network, id));
        let (flat, refusal) =
            match most_states.map(|most| flatten::flatten(&contract.network, id, most, session)).transpose() {
                Ok(flat) => (flat, None),
                Err(Refusal::Cancelled) => return Err(Cancelled),
                Err(refusal) => (None, Some(refusal)),
            };
        let mut nodes = match &flat {
            Some(flat) => nodes::flat_nodes(written, flat),
            None => nodes::written_nodes(snapshot, id, session)?,
        };
        for (index, side) in sides {
            let Marked { conflict, mark, states } = &mut marked[index];
            if let Some(flat) = &flat {
                states[side] = nodes::flat_state(&contract.network, flat, conflict, side);
            }
            let Some(node) = states[side].map(|state| &mut nodes[state]) else { continue };
            node.mark = node.mark.max(Some(*mark));
            let origin = |row: &Row| flat.as_ref().map_or(row.norm, |flat| flat.norm_origins[row.norm]);
            let norm = conflict.norms[side].index;
            match node.rows.iter_mut().find(|row| origin(row) == norm) {
                Some(row) => row.mark = row.mark.max(Some(*mark)),
                // Past the limit on inheritance, a state lists only its own norms.
                None if flat.is_none() => {
                    let from = Some(written.norms[norm].state);
                    node.rows.push(Row { norm, from, is_occasional: true, mark: Some(*mark) });
                }
                None => {}
            }
        }
        let origin = match &flat {
            Some(flat) => Cow::Owned(flat_clause::origin(contract, id, flat)),
            None => Cow::Borrowed(&*contract.origins[id]),
        };
        let clause = flat.map_or(Cow::Borrowed(written), |flat| Cow::Owned(flat.automaton));
        match cursor {
            Some(offset) => nodes = excerpt::around(&clause, &origin, nodes, offset),
            None => flat_states_left = flat_states_left.map(|left| left.saturating_sub(clause.states.len())),
        }
        if !origin.is_clause() {
            nodes.retain(|node| node.state == Lifecycle::ACTIVE);
        }
        if cursor.is_some() || matches!(clause, Cow::Borrowed(_)) {
            nodes.iter_mut().for_each(nodes::shorten);
        }
        pictures.push(Picture { id, automaton: clause, origin, nodes, refusal });
    }
    let mut diagram = Diagram { clauses: pictures, conflicts: marked, links: Vec::new() };
    let is_drawn = |end: End| diagram.picture(end.automaton).is_some_and(|picture| picture.is_drawn(end.state));
    for (link, _) in &mut links {
        // A link to a section ends at its frame, so any norm inside will do.
        if let Some(section) = link.section {
            let automata = &contract.declared.sections[section].automata;
            let first = diagram.clauses.partition_point(|picture| picture.id < automata.start);
            let mut inside = diagram.clauses[first..].iter().take_while(|picture| picture.id < automata.end);
            let end = |picture: &Picture<'_>| {
                let node = picture.nodes.iter().find(|node| !node.rows.is_empty())?;
                Some(End { automaton: picture.id, state: node.state })
            };
            link.to = inside.find_map(end).unwrap_or(link.to);
        }
    }
    links.retain(|(link, _)| is_drawn(link.from) && is_drawn(link.to));
    diagram.links = links;
    Ok(diagram)
}

fn mark(snapshot: &Snapshot, found: &Conflict) -> Mark {
    match Standing::of(snapshot, found) {
        Standing::Allowed => Mark::Accepted,
        Standing::Possible => Mark::Possible,
        Standing::Confirmed => Mark::Confirmed,
    }
}
