//! What a calendar length, a date or a keyword means.

use super::Writer;
use crate::automata::Length;
use crate::calendar::date_text;
use crate::diagnostic::Span;
use crate::ide::tree;
use crate::syntax::format::one_line;
use crate::syntax::keywords::{Class, Keyword};
use crate::syntax::lexer::Kind;
use crate::syntax::literal::{self, Amount};
use crate::syntax::probe;

impl Writer<'_> {
    /// For a cursor that is on no name. Gives the span of what it describes.
    pub(super) fn word(&mut self, offset: usize) -> Option<Span> {
        let snapshot = self.snapshot;
        let cursor = Span::empty(offset);
        let node = tree::path_before(&snapshot.file.items, offset).last().filter(|node| node.head.touches(cursor))?;
        let mut tokens = tree::tokens(&snapshot.text, node.head).into_iter().filter(|token| token.span.touches(cursor));
        let token =
            tokens.find(|token| matches!(token.kind, Kind::Literal | Kind::Date | Kind::DateAndTime | Kind::Name))?;
        match token.kind {
            Kind::Literal => {
                let (length, span) = match (self.length_around(token.span), literal::amount(token.text)) {
                    (Some((Length::Calendar(length), span)), _) => (length, span),
                    (_, Ok(Amount::Calendar(length))) => (length, token.span),
                    _ => return None,
                };
                let reading = self.english.calendar_length(length).to_string();
                self.heading("length", &one_line(&snapshot.text, span), None).paragraph().words(reading);
                Some(span)
            }
            Kind::Name => {
                // A reserved word is explained by the reading of its line.
                let words = probe::words(&snapshot.text, node.head, tree::scope_at(snapshot, node.head.start));
                let (_, role) = words.into_iter().find(|word| word.0.span == token.span)?;
                let is_built_in = |keyword: &Keyword| keyword.class() == Class::BuiltIn;
                let keyword = token.keyword.filter(|keyword| role.is_none() || is_built_in(keyword))?;
                self.heading("keyword", keyword.phrase(), None).paragraph().words(keyword.description());
                Some(token.span)
            }
            _ => {
                let date = token.text[..10].parse().ok()?;
                let note = if snapshot.contract.network.calendar.is_business_day(date) {
                    ""
                } else {
                    ", which is not a business day"
                };
                self.heading("date", &token.text[..10], None).paragraph().words(format!("{}{note}.", date_text(date)));
                Some(token.span)
            }
        }
    }

    /// The whole length of which `part` is a term.
    fn length_around(&self, part: Span) -> Option<(Length, Span)> {
        let items = self.snapshot.contract.declared.items.iter().filter(|item| item.span.touches(part));
        let mut lengths = items.flat_map(|item| {
            item.provision().lengths().into_iter().map(|length| (length.value, item.span_of(length.site)))
        });
        lengths.find(|(_, span)| span.touches(part))
    }
}
