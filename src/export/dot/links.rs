//! The edges between rules, periods and clauses.

use indexmap::IndexMap;
use petgraph::unionfind::UnionFind;

use super::label::{self, Style};
use super::{Palette, Writer};
use crate::automata::{AutomatonId, Trigger};
use crate::contract::Contract;
use crate::ide::diagram::{Diagram, Effect, End, Link, Picture, heading_id, state_id};

const GROUPS_IN_A_ROW: usize = 4;
/// Graphviz is slow on a very tall graph, so more groups than this stand in one row.
const MOST_GROUPS_STACKED: usize = 100;

impl Writer<'_> {
    pub(super) fn links(&mut self, diagram: &Diagram<'_>) {
        let (contract, Palette { muted, must_not, line, .. }) = (self.contract, *self.palette);
        let node = |end: End| state_id(&contract.origins[end.automaton], end.state);
        for (number, (link, span)) in diagram.links.iter().enumerate() {
            let follows_breach = matches!(link.trigger, Some(Trigger::Breached(_)));
            let style = match link.effect {
                Effect::PrevailsOver => "penwidth=2",
                _ if link.trigger.is_none() => "style=dashed, arrowhead=empty",
                _ => "style=solid",
            };
            let (colour, ink) = if follows_breach { (must_not, must_not) } else { (line, muted) };
            let is_from_outside = |section: &usize| contract.origins[link.from.automaton].section != Some(*section);
            let frame =
                link.section.filter(is_from_outside).map_or(String::new(), |it| format!(", lhead=cluster_{it}"));
            let label = label::block(&Style::plain(ink, 12).lines(&words(contract, link), 2), "LEFT");
            let (id, from, to) = (format!(".link{number}"), node(link.from), node(link.to));
            self.line(&format!(r#""{from}" -> "{to}" [id="{id}", color="{colour}", {style}{frame}, label={label}]"#));
            self.dot.places.push((id, *span));
        }
    }

    pub(super) fn conflicts(&mut self, diagram: &Diagram<'_>) {
        let mut pairs: Vec<[String; 2]> = Vec::new();
        for marked in &diagram.conflicts {
            let end = |side: usize| {
                let (picture, state) = (diagram.picture(marked.conflict.norms[side].automaton)?, marked.states[side]?);
                if picture.is_drawn(state) { Some(state_id(&picture.origin, state)) } else { None }
            };
            pairs.extend(end(0).zip(end(1)).map(<[String; 2]>::from).filter(|[from, to]| from != to));
        }
        pairs.sort_unstable();
        pairs.dedup();
        for [from, to] in pairs {
            let style =
                "constraint=false, dir=both, arrowhead=tee, arrowtail=tee, style=dotted, penwidth=2.5, minlen=2";
            self.line(&format!(r#""{from}" -> "{to}" [class="link", color="{}", {style}]"#, self.palette.conflict));
        }
    }

    /// Hangs each group of linked pictures below an earlier one. Graphviz's own `pack` loses the labels of edges in
    /// version 2.43.
    pub(super) fn stack(&mut self, diagram: &Diagram<'_>) {
        let mut joined: UnionFind<AutomatonId> = UnionFind::new(self.contract.origins.len());
        for (link, _) in &diagram.links {
            joined.union(link.from.automaton, link.to.automaton);
        }
        for marked in &diagram.conflicts {
            let [first, second] = marked.conflict.norms;
            joined.union(first.automaton, second.automaton);
        }
        let mut groups: IndexMap<AutomatonId, [&Picture<'_>; 2]> = IndexMap::new();
        for picture in diagram.clauses.iter().filter(|picture| !picture.nodes.is_empty()) {
            groups.entry(joined.find_mut(picture.id)).or_insert([picture; 2])[1] = picture;
        }
        if groups.len() > MOST_GROUPS_STACKED {
            return;
        }
        for ([_, above], [below, _]) in groups.values().zip(groups.values().skip(GROUPS_IN_A_ROW)) {
            let from = state_id(&above.origin, above.nodes[above.nodes.len() - 1].state);
            let to = match below.origin.is_clause() {
                true => heading_id(&below.origin),
                false => state_id(&below.origin, below.nodes[0].state),
            };
            self.line(&format!(r#""{from}" -> "{to}" [style=invis, minlen=2]"#));
        }
    }
}

/// They read along the arrow: "frozen prevails over delivery", "payment: its breach starts overdue".
fn words(contract: &Contract, link: &Link) -> String {
    let verb = match link.effect {
        Effect::Otherwise => return "if breached".into(),
        Effect::Starts => "starts",
        Effect::Ends => "ends",
        Effect::Suspends => "suspends",
        Effect::KeepsInForce => "keeps in force",
        Effect::PrevailsOver => "prevails over",
        Effect::MakesDue => "makes due",
        Effect::GivesNotice => "is notice for",
        Effect::Enables => "is a condition of",
        Effect::Prevents => "holds back",
        Effect::KeepsRenewing => "lets renew",
        Effect::StopsRenewal => "stops renewal of",
        Effect::Moves => "moves",
    };
    match link.trigger {
        None => verb.into(),
        Some(Trigger::Event(event)) => format!("{} {verb}", contract.action(event)),
        Some(Trigger::Entered(..)) if link.effect == Effect::Starts => verb.into(),
        Some(Trigger::Entered(..)) => format!("its start {verb}"),
        Some(Trigger::Left(..)) => format!("its end {verb}"),
        Some(Trigger::Breached(_)) => format!("its breach {verb}"),
    }
}
