//! A clause, as its states and transitions.

use std::borrow::Cow;

use super::label::{self, Style};
use super::{CODE_LINES, Palette, Writer};
use crate::analysis::inheritance;
use crate::automata::{ENTRY, Modality, NormId, StateId, TransitionId};
use crate::contract::print::{self, Window};
use crate::contract::resolved::LineCause;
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
        if row.from.is_none() && matches!(picture.origin, Cow::Borrowed(_)) {
            // Those of its section stand on the section's frame.
            let provisos = &self.contract.resolved_norm(NormId { automaton: picture.id, index: row.norm }).provisos;
            lines.extend(self.provisos(provisos.iter().filter(|proviso| !proviso.is_inherited)));
        }
        // A rule's documentation is already in its heading.
        lines.extend(self.doc(norm_origin.doc.as_deref().filter(|_| row.from.is_none() && written.is_clause())));
        lines.extend(Style::plain(self.palette.muted, 11).lines(&note, 2));
        lines
    }

    /// What sets a transition off, as one text for each trigger, and its `when`.
    fn cause(&self, picture: &Picture<'_>, id: TransitionId) -> (Vec<String>, Option<String>) {
        let contract = self.contract;
        let state = &picture.automaton.states[id.state];
        let transition = &state.transitions[id.index];
        let clock_name = |clock| picture.origin.clock_name(clock).to_owned();
        let written = if let Cow::Borrowed(_) = picture.origin { contract.line_of(picture.id, id) } else { None };
        let mut causes = match written.map(|line| &line.cause) {
            Some(LineCause::On(triggers)) => triggers.iter().map(|trigger| contract.spelt_trigger(trigger)).collect(),
            Some(LineCause::Timeout(ENTRY, length)) => vec![format!("timeout {}", contract.spelt(length))],
            Some(LineCause::Timeout(clock, length)) => {
                vec![format!("timeout {} > {}", clock_name(*clock), contract.spelt(length))]
            }
            None if transition.is_timeout() => vec![print::trigger(contract, &picture.origin, state, id.index)],
            None => transition.triggers.iter().map(|&trigger| contract.trigger_text(trigger)).collect(),
        };
        causes.dedup();
        let when = written.map_or_else(|| contract.resolved_test(&transition.guard), |line| line.when.clone());
        (causes, if when.is_true() { None } else { Some(contract.spelt_condition(&when, &clock_name)) })
    }

    fn transition(&mut self, picture: &Picture<'_>, from: StateId, index: usize) {
        let contract = self.contract;
        let clause = &*picture.origin;
        let line = &picture.automaton.states[from].transitions[index];
        let written = &clause.states[from].transitions[index];
        let plain = Style::plain(self.palette.text, 13);
        let detail = Style::plain(self.palette.muted, 12);
        let style = if line.is_timeout() { "dashed" } else { "solid" };
        let (causes, when) = self.cause(picture, TransitionId { state: from, index });
        let mut lines = Vec::new();
        if (2..=CODE_LINES).contains(&causes.len()) {
            for (nth, cause) in causes.iter().enumerate() {
                lines.extend(plain.lines(&format!("{}{cause}", if nth == 0 { "" } else { "or " }), 2));
            }
        } else {
            lines = plain.lines(&causes.join(" or "), CODE_LINES);
        }
        if let Some(when) = when {
            lines.extend(detail.lines(&format!("when {when}"), CODE_LINES));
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
