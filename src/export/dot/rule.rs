//! A period, or one sentence of a rule, as one box that reads from top to bottom.

use super::label::{self, Style};
use super::{CODE_LINES, Writer};
use crate::contract::resolved::{Period, Proviso, Start, Test, Trigger};
use crate::contract::{Contract, SentenceRef};
use crate::diagnostic::Span;
use crate::ide::diagram::{Picture, state_id};

/// What a box says besides its norm.
struct Contents<'c> {
    class: &'static str,
    title: String,
    /// A sentence after an `otherwise` has none, and does not repeat the rule's documentation.
    start: Option<&'c Start>,
    ending: Vec<String>,
    span: Span,
}

impl Writer<'_> {
    pub(super) fn sentence(&mut self, picture: &Picture<'_>, sentence: SentenceRef<'_>) {
        let item = sentence.item;
        let mut contents = Contents {
            class: "rule",
            title: format!("rule {}", item.id.name),
            start: Some(&sentence.rule.start),
            ending: Vec::from_iter(until(self.contract, &sentence.until)),
            span: item.name_span(),
        };
        if sentence.position > 0 {
            contents.title += ", otherwise";
            contents.start = None;
            contents.span = item.span_of(sentence.site);
        }
        self.draw_box(picture, contents);
    }

    pub(super) fn period(&mut self, picture: &Picture<'_>, period: &Period) {
        let contract = self.contract;
        let mut ending = Vec::new();
        if let Some(length) = &period.length {
            ending.push(format!("for {}", contract.spelt(length)));
        }
        match &period.renews {
            Test::Constant(false) => {}
            Test::Constant(true) => ending.push("renewing".into()),
            Test::Not(test) => ending.push(format!("renewing unless {}", contract.spelt_test(test))),
            test => ending.push(format!("renewing if {}", contract.spelt_test(test))),
        }
        ending.extend(until(contract, &period.until));
        let title = format!("period {}", picture.origin.name);
        let span = picture.origin.name_span;
        self.draw_box(picture, Contents { class: "period", title, start: Some(&period.start), ending, span });
    }

    fn draw_box(&mut self, picture: &Picture<'_>, contents: Contents<'_>) {
        let Some(node) = picture.nodes.first() else { return };
        let origin = &*picture.origin;
        let (attributes, badge) = self.frame(node, &format!(" {}", contents.class));
        let detail = Style::plain(self.palette.text, 12);
        let mut rows = label::title_row(&Style::plain(self.palette.text, 14).bold().lines(&contents.title, 2), &badge);
        if let Some(start) = contents.start {
            let expansion = self.contract.declared.expansion_of(picture.id);
            let mut notes = Vec::from_iter(self.contract.label_of(picture.id).map(str::to_owned));
            for &(role, party) in expansion.iter().flat_map(|expansion| &expansion.cast) {
                let declared = &self.contract.declared;
                notes.push(format!("{} as {}", declared.parties[party as usize].name, declared.roles[role].name));
            }
            if !notes.is_empty() {
                rows += &label::row("", &Style::plain(self.palette.muted, 11).lines(&notes.join(", "), 2));
            }
            let words =
                if start.is_from_the_beginning() { "from the start".into() } else { self.contract.spelt_start(start) };
            rows += &label::row("", &self.provenance(origin.name_span));
            rows += &label::row("", &self.doc(origin.doc.as_deref()));
            rows += &label::row("", &detail.lines(&words, CODE_LINES));
        }
        rows += &self.norm_rows(picture, node);
        for line in &contents.ending {
            rows += &label::row("", &detail.lines(line, CODE_LINES));
        }
        let id = state_id(origin, node.state);
        let table = label::table(&rows, 2);
        let shape = if contents.class == "period" { r#", style="rounded,dashed""# } else { "" };
        self.line(&format!(r#""{id}" [id="{id}", {attributes}{shape}, label=<{table}>]"#));
        self.dot.places.push((id, contents.span));
    }

    /// Those of `provisos` that are drawn as words. A priority is drawn as a link.
    pub(super) fn provisos<'p>(&self, provisos: impl IntoIterator<Item = &'p Proviso>) -> Vec<String> {
        let texts = provisos.into_iter().filter_map(|proviso| self.contract.spelt_proviso(&proviso.kind));
        Style::plain(self.palette.text, 12).lines(&texts.collect::<Vec<_>>().join(", "), CODE_LINES)
    }
}

fn until(contract: &Contract, triggers: &[Trigger]) -> Option<String> {
    if triggers.is_empty() { None } else { Some(format!("until {}", contract.spelt_triggers(triggers))) }
}
