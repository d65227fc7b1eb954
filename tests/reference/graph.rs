//! The whole graph of the regions that runs can reach.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::meaning::*;
use crate::model::*;
use crate::parting;
use crate::regions::{Node, Regions, Timing};
use crate::run::{Act, Outcome};

pub struct Edge {
    pub source: usize,
    /// `usize::MAX` if the step leaves the scope of the search.
    pub target: usize,
    pub act: Act,
    pub takes_time: bool,
    /// One for each contract.
    pub outcomes: [Outcome; 2],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// What lawful traces reach, and one step more.
    Lawful,
    /// That, with a metronome.
    LawfulAndTimed,
    /// What any trace reaches that breaches no prohibition unlawfully: a way out may breach other norms.
    WaysOut,
    /// What lawful traces of two versions reach until the versions part, and the step at which they do.
    UntilTheyPart,
}

pub struct Graph<'a> {
    pub regions: Regions<'a>,
    pub nodes: IndexSet<Node, FxBuildHasher>,
    /// How many of the first nodes the search began with.
    starts: usize,
    pub edges: Vec<Edge>,
    /// If not, every path is still a run, but some runs have no path.
    pub is_exact: bool,
}

impl<'a> Graph<'a> {
    /// Explores from the empty trace, until there is nothing more or `limit` nodes are done.
    pub fn explore(meanings: &'a [Meaning<'a>], scope: Scope, limit: usize) -> Self {
        let start = |facts| Node {
            states: meanings.iter().map(|meaning| meaning.start(facts).0).collect(),
            metronome: (scope == Scope::LawfulAndTimed).then_some(0),
        };
        let starts: Vec<Node> = Regions::of(meanings, Timing::Grid).givens().into_iter().map(start).collect();
        Graph::explore_from(&starts, meanings, scope, limit)
    }

    /// Uses regions if that is sound, and a grid if not.
    pub fn explore_from(starts: &[Node], meanings: &'a [Meaning<'a>], scope: Scope, limit: usize) -> Self {
        let by = |timing| Graph::explore_by(Regions::of(meanings, timing), starts, scope, limit);
        by(Timing::Regions).or_else(|| by(Timing::Grid)).unwrap()
    }

    fn explore_by(regions: Regions<'a>, starts: &[Node], scope: Scope, limit: usize) -> Option<Self> {
        let (meanings, acts) = (regions.meanings, regions.acts());
        let mut nodes: IndexSet<Node, _> = starts.iter().map(|node| regions.representative(node.clone())).collect();
        let bans =
            meanings[0].contract.norms_that(|id, norm| norm.mode == Mode::MustNot && meanings[0].binding.has(id));
        let (starts, mut edges, mut source) = (nodes.len(), vec![], 0);
        while source < nodes.len().min(limit) {
            let node: Node = nodes[source].clone();
            if scope == Scope::UntilTheyPart && !parting::lone_duties(meanings, &node.states).is_empty() {
                source += 1;
                continue;
            }
            if regions.timing == Timing::Regions && regions.pauses_part_way(&node) {
                return None;
            }
            // A duty that was imposed too late is breached at an instant of its own, before any act.
            let is_overdue = scope == Scope::UntilTheyPart && parting::is_overdue(meanings, &node.states);

            let steps = acts.iter().map(|&act| (0, act)).chain([(regions.next_delay(&node), Act::Wait)]);
            let steps: Vec<(Time, Act)> = if is_overdue { vec![(0, Act::Wait)] } else { steps.collect() };
            for (delay, act) in steps {
                let mut next = Node { states: vec![], metronome: node.metronome.map(|time| (time + delay) % UNIT) };
                let mut outcomes = [Outcome::default(); 2];
                for (index, meaning) in meanings.iter().enumerate() {
                    let (state, outcome) = meaning.step(&node.states[index], delay, act);
                    next.states.push(state);
                    outcomes[index] = outcome;
                }
                let mut edge = Edge { source, target: usize::MAX, act, takes_time: delay > 0, outcomes };
                let is_in_scope = match scope {
                    Scope::Lawful | Scope::LawfulAndTimed => edge.is_lawful(meanings),
                    Scope::WaysOut => edge.is_lawful(meanings) || !outcomes[0].breached.meets(bans),
                    Scope::UntilTheyPart => edge.is_lawful(meanings) && !parting::breaches_differ(meanings, outcomes),
                };
                if is_in_scope {
                    edge.target = nodes.insert_full(regions.representative(next)).0;
                }
                edges.push(edge);
            }
            source += 1;
        }
        let is_exact = regions.timing == Timing::Regions && source == nodes.len();
        Some(Graph { regions, nodes, starts, edges, is_exact })
    }

    pub fn moment(&self, node: usize) -> Moment<'_> {
        self.regions.meanings[0].at(&self.nodes[node].states[0])
    }

    pub fn lawful_edges(&self) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(|edge| edge.is_lawful(self.regions.meanings))
    }

    /// The nodes at which some lawful trace ends.
    pub fn lawful_nodes(&self) -> Vec<usize> {
        let reached = self.closure(0..self.starts, self.lawful_edges().map(|edge| (edge.source, edge.target)));
        (0..self.nodes.len()).filter(|&node| reached[node]).collect()
    }

    /// For each node, whether the links lead to it from one of the seeds.
    pub fn closure(
        &self,
        seeds: impl Iterator<Item = usize>,
        links: impl Iterator<Item = (usize, usize)>,
    ) -> Vec<bool> {
        let mut linked = vec![vec![]; self.nodes.len()];
        for (from, to) in links {
            linked[from].push(to);
        }
        let mut reached = vec![false; self.nodes.len()];
        let mut waiting: Vec<usize> = seeds.collect();
        while let Some(node) = waiting.pop() {
            if !std::mem::replace(&mut reached[node], true) {
                waiting.extend(&linked[node]);
            }
        }
        reached
    }
}

impl Edge {
    pub fn is_lawful(&self, meanings: &[Meaning]) -> bool {
        meanings.iter().zip(&self.outcomes).all(|(meaning, outcome)| !outcome.breached.meets(meaning.binding))
    }
}
