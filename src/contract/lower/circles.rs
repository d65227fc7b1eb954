//! Refuses the circles that would leave an instant without an end, or a suspension without an answer.

use std::collections::VecDeque;
use std::hash::Hash;

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::Draft;
use super::resolve::Resolver;
use crate::automata::{Automaton, AutomatonId, NormId, Trigger};
use crate::contract::Lifecycle;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

const LINKS_SHOWN: usize = 8;

/// An edge leads from what depends to what it depends on.
type Graph<N, E> = DiGraphMap<N, E, FxBuildHasher>;

/// How an automaton can be part of a circle.
#[derive(Clone, Copy, Default)]
pub(super) struct Risks {
    hears_a_signal: bool,
    gives_way_to_a_norm: bool,
}

impl Risks {
    pub fn of(automaton: &Automaton) -> Risks {
        let hears_a_signal = automaton.triggers().any(|trigger| trigger.sender().is_some());
        let mut gives_way_to_a_norm = false;
        for norm in &automaton.norms {
            norm.suspended.for_each_norm(&mut |_| gives_way_to_a_norm = true);
        }
        Risks { hears_a_signal, gives_way_to_a_norm }
    }
}

/// What was in a circle is not kept, so every circle has a member that has just been lowered.
pub(super) fn check(drafts: &mut [Draft], resolver: &mut Resolver<'_>) {
    if drafts.iter().any(|draft| !draft.is_kept && draft.risks.hears_a_signal) {
        check_signals(drafts, resolver);
    }
    if drafts.iter().any(|draft| !draft.is_kept && draft.risks.gives_way_to_a_norm) {
        check_suspensions(drafts, resolver);
    }
}

fn check_signals(drafts: &mut [Draft], resolver: &mut Resolver<'_>) {
    let mut graph: Graph<AutomatonId, (Trigger, Span)> = Graph::default();
    for (hearer, Draft { automaton, origin, .. }) in
        drafts.iter().enumerate().filter(|(_, draft)| draft.risks.hears_a_signal)
    {
        for (state, written) in automaton.states.iter().zip(&origin.states) {
            for (line, written) in state.transitions.iter().zip(&written.transitions) {
                let waits = !origin.is_clause()
                    && line.target == Lifecycle::WAITING
                    && automaton.states[line.target].timeouts.iter().any(|timeout| timeout.length.takes_time());
                for &trigger in line.triggers.iter().filter(|_| !waits) {
                    trigger.sender().inspect(|&sender| _ = graph.add_edge(hearer, sender, (trigger, written.span)));
                }
            }
        }
    }
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let Some(circle) = circle_in(&graph, &component) else { continue };
        let link = |&(hearer, sender): &(AutomatonId, AutomatonId)| {
            let (trigger, span) = graph[(hearer, sender)];
            let happens = match trigger {
                Trigger::Breached(_) => "is breached",
                Trigger::Left(..) => "ends",
                Trigger::Entered(..) | Trigger::Event(_) => "starts",
            };
            (span, format!("`{}` moves when `{}` {happens}", drafts[hearer].origin.name, drafts[sender].origin.name))
        };
        let error = circle_error("these set one another off with no time passing", circle.iter().map(link).collect());
        resolver.report(error.help("give one of them a delay, as in `1 day after …`, or let an action start it"));
        component.into_iter().for_each(|id| drafts[id].automaton.is_broken = true);
    }
}

fn check_suspensions(drafts: &mut [Draft], resolver: &mut Resolver<'_>) {
    let mut graph: Graph<NormId, ()> = Graph::default();
    for (automaton, draft) in drafts.iter().enumerate().filter(|(_, draft)| draft.risks.gives_way_to_a_norm) {
        for (index, norm) in draft.automaton.norms.iter().enumerate() {
            norm.suspended.for_each_norm(&mut |other| _ = graph.add_edge(NormId { automaton, index }, other, ()));
        }
    }
    let mut depths: FxHashMap<NormId, usize> = FxHashMap::default();
    // Each component comes after those that it depends on.
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let first = component[0];
        let depth = graph.neighbors(first).filter_map(|other| depths.get(&other)).max().map_or(0, |depth| depth + 1);
        depths.insert(first, depth);
        let span = |norm: NormId| drafts[norm.automaton].origin.norms[norm.index].span;
        let link = |&(weaker, stronger): &(NormId, NormId)| {
            let [weaker_name, stronger_name] = [weaker, stronger].map(|norm| &drafts[norm.automaton].origin.name);
            (span(weaker), format!("whether `{weaker_name}` is in force depends on `{stronger_name}`"))
        };
        resolver.report(match circle_in(&graph, &component) {
            Some(circle) => {
                circle_error("these norms suspend one another in a circle", circle.iter().map(link).collect())
                    .help("decide which of them prevails, and remove a proviso or priority that says otherwise")
            }
            None if depth == limits::NESTING + 1 => {
                let message = format!("priorities and `applies` are stacked more than {} deep", limits::NESTING);
                Diagnostic::error(Code::Limit, span(first), message)
            }
            None => continue,
        });
        component.into_iter().for_each(|norm| drafts[norm.automaton].automaton.is_broken = true);
    }
}

/// The edges of a shortest circle through the first node of a strongly connected component, if it has a circle.
fn circle_in<N: Copy + Ord + Hash, E>(graph: &Graph<N, E>, component: &[N]) -> Option<Vec<(N, N)>> {
    let first = *component.iter().min()?;
    if component.len() == 1 {
        return graph.contains_edge(first, first).then(|| vec![(first, first)]);
    }
    let inside: FxHashSet<N> = component.iter().copied().collect();
    let (mut reached_from, mut open) = (FxHashMap::default(), VecDeque::from([first]));
    while !reached_from.contains_key(&first) {
        let node = open.pop_front()?;
        for next in graph.neighbors(node).filter(|next| inside.contains(next)) {
            reached_from.entry(next).or_insert_with(|| {
                open.push_back(next);
                node
            });
        }
    }
    let mut edges = vec![(reached_from[&first], first)];
    while let Some(&(node, _)) = edges.last().filter(|edge| edge.0 != first) {
        edges.push((reached_from[&node], node));
    }
    edges.reverse();
    Some(edges)
}

fn circle_error(problem: &str, links: Vec<(Span, String)>) -> Diagnostic {
    let mut shown: Vec<String> = links.iter().take(LINKS_SHOWN).map(|link| link.1.clone()).collect();
    if links.len() > LINKS_SHOWN {
        shown.push(format!("{} more", links.len() - LINKS_SHOWN));
    }
    let message = format!("{problem}: {}", crate::wording::list(shown, "and"));
    let error = Diagnostic::error(Code::Circle, links[0].0, message);
    links
        .into_iter()
        .take(LINKS_SHOWN)
        .skip(1)
        .fold(error, |error, (span, _)| error.related(span, "part of the circle"))
}
