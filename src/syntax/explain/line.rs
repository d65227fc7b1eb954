//! A statement that does not parse, with the questions that recognising a slip asks of it.

use std::ops::Range;

use super::slips::Slip;
use crate::syntax::ast::{Modality, Scope};
use crate::syntax::expected::{Expected, Role};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{Kind, Token};

pub(super) struct Line<'t, 's> {
    /// They end with [`Kind::End`].
    pub tokens: &'t [Token<'s>],
    /// The first token that cannot be read.
    pub at: usize,
    pub expected: Expected,
    /// The role of the token before `at`, if that was read as a name.
    pub previous_role: Option<Role>,
    pub scope: Scope,
}

/// The indices of the words of `Party must not action`.
#[derive(Clone, Copy)]
pub(super) struct DutyWords {
    pub party: usize,
    pub modality: Modality,
    pub action: usize,
}

/// How many tokens `phrase` has, if `tokens` start with it in any case.
pub(super) fn phrase_length(tokens: &[Token<'_>], phrase: &str) -> Option<usize> {
    let mut count = 0;
    for word in phrase.split(' ') {
        if !tokens.get(count)?.text.eq_ignore_ascii_case(word) {
            return None;
        }
        count += 1;
    }
    Some(count)
}

/// The tokens on one line.
pub(super) fn render(tokens: &[Token<'_>]) -> String {
    let mut text = String::new();
    for (index, token) in tokens.iter().enumerate() {
        if let Some(previous) = tokens[..index].last() {
            let is_hyphen = [previous.kind, token.kind].contains(&Kind::Minus) && previous.span.end == token.span.start;
            let is_tight = matches!(previous.kind, Kind::Dot | Kind::OpenParen)
                || matches!(token.kind, Kind::Dot | Kind::Comma | Kind::Colon | Kind::CloseParen | Kind::End);
            if !is_tight && !is_hyphen {
                text.push(' ');
            }
        }
        text += token.text;
    }
    text
}

impl<'s> Line<'_, 's> {
    /// The index of [`Kind::End`], or of a full stop before it.
    pub fn end(&self) -> usize {
        let end = self.tokens.len() - 1;
        if end > 0 && self.tokens[end - 1].kind == Kind::Dot { end - 1 } else { end }
    }

    pub fn token(&self, index: usize) -> Token<'s> {
        self.tokens[index.min(self.tokens.len() - 1)]
    }

    pub fn found(&self) -> Token<'s> {
        self.token(self.at)
    }

    pub fn previous(&self) -> Token<'s> {
        self.token(self.at.saturating_sub(1))
    }

    /// The index after whichever of the phrases stands at `index`.
    pub fn after_phrase(&self, index: usize, phrases: &[&str]) -> Option<usize> {
        phrases.iter().find_map(|phrase| Some(index + phrase_length(self.tokens.get(index..)?, phrase)?))
    }

    /// The first index from `start` on whose token passes the test, or the end.
    pub fn position(&self, start: usize, test: impl Fn(&Token<'s>) -> bool) -> usize {
        (start..self.end()).find(|&index| test(&self.tokens[index])).unwrap_or(self.end().max(start))
    }

    pub fn has(&self, keyword: Keyword) -> bool {
        self.tokens.iter().any(|token| token.is(keyword))
    }

    pub fn text(&self, range: Range<usize>) -> String {
        render(self.tokens.get(range).unwrap_or_default())
    }

    pub fn text_from(&self, start: usize) -> String {
        self.text(start..self.end())
    }

    /// The statement with `text` in place of some tokens.
    pub fn with(&self, replaced: Range<usize>, text: &str) -> String {
        format!("{} {text} {}", self.text(0..replaced.start), self.text_from(replaced.end))
    }

    /// The index after `rule NAME:`, if the statement is a rule.
    pub fn rule_body(&self) -> Option<usize> {
        let first = usize::from(self.tokens[0].is(Keyword::Replace));
        let colon = first + 2 + usize::from(self.token(first + 2).kind == Kind::String);
        if self.token(first).is(Keyword::Rule) && self.token(colon).kind == Kind::Colon {
            Some(colon + 1)
        } else {
            None
        }
    }

    /// The name of a rule, for one that is made from it.
    pub fn rule_name(&self) -> Option<&'s str> {
        self.rule_body().map(|_| self.tokens[1 + usize::from(self.tokens[0].is(Keyword::Replace))].text)
    }

    /// The last duty that was read as far as its action.
    pub fn duty(&self) -> Option<DutyWords> {
        let modal = self.tokens[..self.at].iter().rposition(Token::is_modal)?;
        let (modality, action) = match self.tokens[modal].is(Keyword::Must) {
            true if self.tokens[modal + 1].is(Keyword::Not) => (Modality::MustNot, modal + 2),
            true => (Modality::Must, modal + 1),
            false => (Modality::May, modal + 1),
        };
        if action < self.at { Some(DutyWords { party: modal.checked_sub(1)?, modality, action }) } else { None }
    }

    /// The duty, if the statement is a rule of one sentence with no `after`.
    pub fn duty_of_plain_rule(&self) -> Option<DutyWords> {
        self.duty().filter(|duty| Some(duty.party) == self.rule_body() && !self.has(Keyword::Otherwise))
    }

    /// Where a sentence of a rule begins, if the mismatch is at its party or straight after it.
    pub fn sentence_start(&self) -> Option<usize> {
        self.rule_body()?;
        match self.previous_role {
            Some(Role::Party) => Some(self.at - 1),
            _ => self.expected.has_role(Role::Party).then_some(self.at),
        }
    }

    /// The index at which the next part of a sentence starts.
    pub fn part_end(&self, start: usize) -> usize {
        use Keyword::*;
        self.position(start, |token| {
            token.kind == Kind::Comma
                || matches!(
                    token.keyword,
                    Some(Within | For | By | Promptly | Until | While | Unless | Subject | Notwithstanding | Otherwise)
                )
        })
    }

    pub fn slip(&self, blamed: Range<usize>, message: impl Into<String>, help: impl Into<String>) -> Slip {
        let span = self.token(blamed.start).span.to(self.token(blamed.end.max(blamed.start + 1) - 1).span);
        Slip { span, message: message.into(), help: help.into(), rewrites: Vec::new() }
    }

    /// A slip at the token that cannot be read.
    pub fn slip_here(&self, message: impl Into<String>, help: impl Into<String>) -> Slip {
        self.slip(self.at..self.at + 1, message, help)
    }
}
