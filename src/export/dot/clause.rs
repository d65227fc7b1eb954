//! A clause, as its states and transitions.

use std::borrow::Cow;

use super::label::{self, Style};
use super::rule::proviso;
use super::{CODE_LINES, Palette, Writer};
use crate::analysis::inheritance;
use crate::automata::{Modality, StateId};
use crate::contract::print::{self, Window};
use crate::contract::{NormOrigin, Origin};
use crate::ide::diagram::{Mark, Node, Picture, Row, heading_id, state_id, transition_id};
use crate::wording;

impl Writer<'_> {
    /// A heading that points at the initial state stands in for a cluster, round which Graphviz routes edges badly.
    pub(super) fn clause(&mut self, picture: &Picture<'_>) {
        let Palette { text, muted, .. } = *self.palette;
        let (clause, name) = (&*picture.origin, &picture.origin.name);
        let flattened = if matches!(picture.automaton, Cow::Owned(_)) { ", flattened" } else { "" };
        let mut heading = Style::plain(text, 13).bold().lines(&format!("clause {name}{flattened}"), 2);
        heading.extend(self.provenance(clause.name_span));
        heading.extend(self.doc(clause.doc.as_deref()));
        if picture.nodes.len() < clause.states.len() {
            let part = format!("{} of {} states", picture.nodes.len(), clause.states.len());
            heading.extend(Style::plain(muted, 11).lines(&part, 1));
        }
        if !inheritance::is_within_limit(&picture.automaton) {
            heading.extend(Style::plain(muted, 11).lines("too large to show inherited norms", 1));
        }
        let (id, heading) = (heading_id(clause), label::block(&heading, "CENTER"));
        self.dot.text += "\n";
        self.line(&format!(r#""{id}" [id="{id}", class="clause", shape=plain, style="", label={heading}]"#));
        if picture.is_drawn(picture.automaton.initial) {
            self.line(&format!(
                r#""{id}" -> "{}" [dir=both, arrowtail=dot]"#,
                state_id(clause, picture.automaton.initial)
            ));
        } else if let Some(first) = picture.nodes.first() {
            self.line(&format!(r#""{id}" -> "{}" [style=invis]"#, state_id(clause, first.state)));
        }
        self.dot.places.push((id, clause.name_span));

        picture.nodes.iter().for_each(|node| self.state(picture, node));
        for node in &picture.nodes {
            let mut beyond = 0;
            for (index, line) in picture.automaton.states[node.state].transitions.iter().enumerate() {
                match picture.is_drawn(line.target) {
                    true => self.transition(picture, node.state, index),
                    false => beyond += 1,
                }
            }
            if beyond > 0 {
                let from = state_id(clause, node.state);
                let more = Style::plain(muted, 11).lines(&wording::count(beyond, "more transition"), 1);
                self.line(&format!(r#""{from}.more" [shape=plain, style="", label={}]"#, label::block(&more, "LEFT")));
                self.line(&format!(r#""{from}" -> "{from}.more" [style=dotted]"#));
            }
        }
    }

    fn state(&mut self, picture: &Picture<'_>, node: &Node) {
        let palette = self.palette;
        let (state, id) = (&picture.origin.states[node.state], state_id(&picture.origin, node.state));
        let (style, badge) = self.frame(node, "");
        let name = Style::plain(palette.text, 14).bold().lines(&state.name, 2);
        let doc = self.doc(state.doc.as_deref());
        let mut rows = match badge.is_empty() {
            true if node.rows.is_empty() && doc.is_empty() => {
                format!("<TR><TD>{}</TD></TR>", label::stack(&name, "CENTER"))
            }
            _ => label::title_row(&name, &badge),
        };
        rows += &label::row("", &doc);
        rows += &self.norm_rows(picture, node);
        if node.rows_left_out > 0 {
            let more = format!("and {}", wording::count(node.rows_left_out, "more inherited norm"));
            rows += &label::row("", &Style::plain(palette.muted, 11).lines(&more, 1));
        }
        let table = label::table(&rows, 2);
        self.line(&format!(r#""{id}" [id="{id}", {style}, label=<{table}>]"#));
        self.dot.places.push((id, state.name_span));
    }

    /// The attributes of a node, and the words that say how it is marked.
    pub(super) fn frame(&self, node: &Node, class: &str) -> (String, Vec<String>) {
        let palette = self.palette;
        let (colour, fill, pen, mark, words) = match node.mark {
            None => (palette.line, palette.state, 1.0, "", ""),
            Some(Mark::Accepted) => (palette.muted, palette.state, 2.0, " accepted", "accepted conflict"),
            Some(Mark::Possible) => (palette.conflict, palette.state, 2.0, " possible", "⚠ possible conflict"),
            Some(Mark::Confirmed) => (palette.conflict, palette.conflict_state, 3.0, " conflict", "⚠ conflict"),
        };
        let attributes = format!(r#"class="state{class}{mark}", color="{colour}", fillcolor="{fill}", penwidth={pen}"#);
        (attributes, Style::plain(colour, 12).bold().lines(words, 1))
    }

    pub(super) fn norm_rows(&mut self, picture: &Picture<'_>, node: &Node) -> String {
        let mut rows = String::new();
        for row in &node.rows {
            let id = format!("{}.norm{}", state_id(&picture.origin, node.state), row.norm);
            // Graphviz gives a cell its id, after `a_`, only if it has a tooltip.
            rows += &label::row(&format!(r#" ID="{id}" TOOLTIP="norm""#), &self.norm(picture, row));
            self.dot.places.push((format!("a_{id}"), picture.origin.norms[row.norm].span));
        }
        rows
    }

    fn norm(&self, picture: &Picture<'_>, row: &Row) -> Vec<String> {
        let (written, norm) = (&self.contract.origins[picture.id], &picture.automaton.norms[row.norm]);
        let norm_origin = &picture.origin.norms[row.norm];
        let text = match &picture.origin {
            Cow::Owned(flat) => print::norm(self.contract, flat, norm.modality, &norm.events, &Window::of(norm)),
            Cow::Borrowed(_) => norm_origin.text.to_string(),
        };
        let colour = match norm.modality {
            Modality::Must => self.palette.must,
            Modality::MustNot => self.palette.must_not,
            Modality::May => self.palette.may,
        };
        let (style, text) = match row.mark {
            Some(Mark::Confirmed | Mark::Possible) => (Style::plain(colour, 13).bold(), format!("⚠ {text}")),
            _ => (Style::plain(colour, 13), text),
        };
        let mut lines = style.lines(&text, CODE_LINES);
        if lines.len() > 1 {
            // The window reads best on lines of its own.
            let duty = format!("{} {}", norm.modality.words(), self.contract.action(norm.event()));
            if let Some((party, window)) = text.split_once(&duty) {
                lines = [style.lines(&format!("{party}{duty}"), CODE_LINES), style.lines(window, CODE_LINES)].concat();
            }
        }
        let note = match row.from.map(|home| &written.states[home].name) {
            Some(home) if row.is_occasional => format!("sometimes carried over from {home}"),
            Some(home) => format!("carried over from {home}"),
            None if norm.persistent => "carries over into later states".into(),
            None => String::new(),
        };
        if row.from.is_none() {
            lines.extend(self.provisos(written, norm_origin));
        }
        // A rule's documentation is already in its heading.
        lines.extend(self.doc(norm_origin.doc.as_deref().filter(|_| row.from.is_none() && written.is_clause())));
        lines.extend(Style::plain(self.palette.muted, 11).lines(&note, 2));
        lines
    }

    /// Those of its section stand on the section's frame, and another norm's `notwithstanding` is a link.
    fn provisos(&self, written: &Origin, norm: &NormOrigin) -> Vec<String> {
        let own = norm.suspensions.iter().filter(|suspension| written.span.touches(suspension.span));
        let texts: Vec<String> = own.filter_map(|suspension| proviso(self.contract, suspension)).collect();
        Style::plain(self.palette.text, 12).lines(&texts.join(", "), CODE_LINES)
    }

    fn transition(&mut self, picture: &Picture<'_>, from: StateId, index: usize) {
        let (contract, clause) = (self.contract, &*picture.origin);
        let state = &picture.automaton.states[from];
        let (line, written) = (&state.transitions[index], &clause.states[from].transitions[index]);
        let (plain, detail) = (Style::plain(self.palette.text, 13), Style::plain(self.palette.muted, 12));
        let event = |(nth, &event)| {
            plain.lines(&format!("{}{}", if nth == 0 { "" } else { "or " }, contract.trigger_text(event)), 2)
        };
        let (mut lines, style) = match line.triggers.len() {
            0 => (plain.lines(&print::trigger(contract, clause, state, index), CODE_LINES), "dashed"),
            1..=CODE_LINES => (line.triggers.iter().enumerate().flat_map(event).collect(), "solid"),
            _ => (plain.lines(&print::triggers(contract, &line.triggers), CODE_LINES), "solid"),
        };
        if !line.guard.is_true() {
            lines.extend(detail.lines(&format!("when {}", print::cond(contract, clause, &line.guard)), CODE_LINES));
        }
        if !line.resets.is_empty() {
            lines.extend(detail.lines(&format!("reset {}", print::resets(contract, clause, &line.resets)), CODE_LINES));
        }
        lines.extend(self.doc(written.doc.as_deref()));
        let (id, label) = (transition_id(clause, from, index), label::block(&lines, "LEFT"));
        let (from, to) = (state_id(clause, from), state_id(clause, line.target));
        self.line(&format!(r#""{from}" -> "{to}" [id="{id}", style={style}, label={label}]"#));
        self.dot.places.push((id, written.span));
    }
}
