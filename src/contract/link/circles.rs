//! Refuses the circles that would leave an instant without an end, or a suspension without an answer.

use std::collections::VecDeque;
use std::hash::Hash;
use std::sync::Arc;

use petgraph::graphmap::DiGraphMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::mark_broken;
use crate::automata::{Automaton, AutomatonId, NormId, Trigger};
use crate::contract::{Lifecycle, Origin};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;

const LINKS_SHOWN: usize = 8;

/// An edge leads from what depends to what it depends on.
type Graph<N, E> = DiGraphMap<N, E, FxBuildHasher>;

/// What was in a circle is always linked anew, so every circle has a member among `fresh`.
pub(super) fn check(
    automata: &mut [Arc<Automaton>],
    origins: &[Arc<Origin>],
    fresh: &[AutomatonId],
    errors: &mut Vec<Diagnostic>,
) {
    if fresh.iter().any(|&id| hears_a_signal(&automata[id])) {
        check_signals(automata, origins, errors);
    }
    if fresh.iter().any(|&id| gives_way_to_a_norm(&automata[id])) {
        check_suspensions(automata, origins, errors);
    }
}

fn hears_a_signal(automaton: &Automaton) -> bool {
    automaton.triggers().any(|trigger| trigger.sender().is_some())
}

fn gives_way_to_a_norm(automaton: &Automaton) -> bool {
    let mut gives_way = false;
    automaton.norms.iter().for_each(|norm| norm.suspended.for_each_norm(&mut |_| gives_way = true));
    gives_way
}

fn check_signals(automata: &mut [Arc<Automaton>], origins: &[Arc<Origin>], errors: &mut Vec<Diagnostic>) {
    let mut graph: Graph<AutomatonId, (Trigger, Span)> = Graph::default();
    for (hearer, automaton) in automata.iter().enumerate().filter(|(_, automaton)| hears_a_signal(automaton)) {
        let origin = &origins[hearer];
        for (state, written) in automaton.states.iter().zip(&origin.states) {
            for (line, written) in state.transitions.iter().zip(&written.transitions) {
                let waits = !origin.is_clause()
                    && line.target == Lifecycle::WAITING
                    && automaton.states[line.target].timeouts.iter().any(|timeout| timeout.length.takes_time());
                // A line with no words of its own is that of termination, which comes only once.
                let terminates = origin.sentence().is_some() && written.span == origin.name_span;
                if waits || terminates {
                    continue;
                }
                for &trigger in &line.triggers {
                    if let Some(sender) = trigger.sender() {
                        graph.add_edge(hearer, sender, (trigger, written.span));
                    }
                }
            }
        }
    }
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let Some(circle) = circle_in(&graph, &component) else { continue };
        let mut links = Vec::new();
        for (at, &(hearer, first_sender)) in
            circle.iter().enumerate().filter(|(_, (hearer, _))| !origins[*hearer].name.is_empty())
        {
            // A count passes on what it hears, and has no name.
            let mut onwards = circle[at..].iter().chain(&circle);
            let Some(&last) = onwards.find(|(_, sender)| !origins[*sender].name.is_empty()) else { continue };
            let happens = match graph[last].0 {
                Trigger::Breached(_) => "is breached",
                Trigger::Left(..) => "ends",
                Trigger::Entered(..) | Trigger::Event(_) => "starts",
            };
            let words = format!("`{}` moves when `{}` {happens}", origins[hearer].name, origins[last.1].name);
            links.push((graph[(hearer, first_sender)].1, words));
        }
        if links.is_empty() {
            continue;
        }
        let error = circle_error("these set one another off with no time passing", links);
        errors.push(error.help("give one of them a delay, as in `1 day after …`, or let an action start it"));
        component.into_iter().for_each(|id| mark_broken(&mut automata[id]));
    }
}

fn check_suspensions(automata: &mut [Arc<Automaton>], origins: &[Arc<Origin>], errors: &mut Vec<Diagnostic>) {
    let mut graph: Graph<NormId, ()> = Graph::default();
    for (automaton, body) in automata.iter().enumerate() {
        for (index, norm) in body.norms.iter().enumerate() {
            norm.suspended.for_each_norm(&mut |other| _ = graph.add_edge(NormId { automaton, index }, other, ()));
        }
    }
    let mut depths: FxHashMap<NormId, usize> = FxHashMap::default();
    // Each component comes after those that it depends on.
    for component in petgraph::algo::kosaraju_scc(&graph) {
        let first = component[0];
        let depth = graph.neighbors(first).filter_map(|other| depths.get(&other)).max().map_or(0, |depth| depth + 1);
        depths.insert(first, depth);
        let span = |norm: NormId| origins[norm.automaton].norms[norm.index].span;
        let link = |&(weaker, stronger): &(NormId, NormId)| {
            let [weaker_name, stronger_name] =
                [weaker, stronger].map(|norm| match origins[norm.automaton].name.as_str() {
                    "" => "any",
                    name => name,
                });
            (span(weaker), format!("whether `{weaker_name}` is in force depends on `{stronger_name}`"))
        };
        errors.push(match circle_in(&graph, &component) {
            Some(circle) => {
                circle_error("these norms suspend one another in a circle", circle.iter().map(link).collect())
                    .help("decide which of them prevails, and remove a proviso or priority that says otherwise")
            }
            None if depth == limits::NESTING + 1 => {
                let message =
                    format!("priorities and `applies` are stacked deeper than the limit of {}", limits::NESTING);
                Diagnostic::error(Code::Limit, span(first), message).help(
                    "each norm here gives way to one that gives way in turn; name the strongest ones directly instead",
                )
            }
            None => continue,
        });
        component.into_iter().for_each(|norm| mark_broken(&mut automata[norm.automaton]));
    }
}

/// The edges of a shortest circle through the first node of a strongly connected component, if it has a circle.
fn circle_in<N: Copy + Ord + Hash, E>(graph: &Graph<N, E>, component: &[N]) -> Option<Vec<(N, N)>> {
    let first = *component.iter().min()?;
    if component.len() == 1 {
        return graph.contains_edge(first, first).then(|| vec![(first, first)]);
    }
    let inside: FxHashSet<N> = component.iter().copied().collect();
    let mut reached_from = FxHashMap::default();
    let mut open = VecDeque::from([first]);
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
