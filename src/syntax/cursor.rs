//! Finds where each statement ends.

use smol_str::SmolStr;

use super::ast::Scope;
use super::grammar;
use super::keywords::{Class, Keyword};
use super::lexer::{self, Kind, Token};

/// Lexes a line at a time, and remembers how far it has looked.
pub(super) struct Cursor<'s> {
    pub text: &'s str,
    ahead: Vec<Token<'s>>,
    next: usize,
    lexed: usize,
    /// The end of the last token taken.
    pub position: usize,
    /// An edit after this byte cannot change any token seen so far.
    pub lookahead: usize,
}

impl<'s> Cursor<'s> {
    pub fn new(text: &'s str, position: usize) -> Cursor<'s> {
        Cursor { text, ahead: Vec::new(), next: 0, lexed: position, position, lookahead: position }
    }

    #[inline]
    pub fn peek(&mut self, distance: usize) -> Token<'s> {
        while self.next + distance >= self.ahead.len() {
            self.lex_line();
        }
        self.ahead[self.next + distance]
    }

    #[inline(never)]
    fn lex_line(&mut self) {
        if self.next == self.ahead.len() {
            self.ahead.clear();
            self.next = 0;
        }
        for token in lexer::tokens(self.text, self.lexed) {
            if !matches!(token.kind, Kind::Newline | Kind::Unknown) || !self.joins_run(token) {
                self.ahead.push(token);
            }
            if token.kind == Kind::Newline {
                self.lexed = token.span.end;
                // A CR looks one byte further, for its LF.
                self.lookahead = token.span.start + usize::from(token.text != "\n");
                return;
            }
        }
        (self.lexed, self.lookahead) = (self.text.len(), self.text.len());
        self.ahead.push(Token::end(self.text.len()));
    }

    /// More of a run of blank lines or of stray characters tells nothing, and can be millions of tokens.
    fn joins_run(&mut self, token: Token<'s>) -> bool {
        match self.ahead[self.next..].last_chunk_mut::<3>() {
            Some(run) if run.iter().all(|earlier| earlier.kind == token.kind) => run[2].span.end = token.span.end,
            _ => return false,
        }
        true
    }

    #[inline]
    pub fn take(&mut self) -> Token<'s> {
        let token = self.peek(0);
        self.next += 1;
        self.position = token.span.end;
        token
    }

    pub fn take_if(&mut self, kind: Kind) -> Option<Token<'s>> {
        if self.peek(0).kind == kind { Some(self.take()) } else { None }
    }

    /// The distance to the next token that is neither a comment nor a line end.
    pub fn past_trivia(&mut self) -> usize {
        let mut distance = 0;
        while matches!(self.peek(distance).kind, Kind::Newline | Kind::Comment) {
            distance += 1;
        }
        distance
    }

    pub fn skip(&mut self, count: usize) {
        for _ in 0..count {
            self.take();
        }
    }

    /// The distance to the first token of the next statement.
    pub fn past_separators(&mut self) -> usize {
        let mut distance = 0;
        while matches!(self.peek(distance).kind, Kind::Newline | Kind::Comment | Kind::Semicolon) {
            distance += 1;
        }
        distance
    }

    /// Takes `count` tokens of trivia and returns the documentation among them.
    pub fn documentation(&mut self, count: usize) -> Option<SmolStr> {
        let lines: Vec<&str> = (0..count).filter_map(|_| self.take().documentation()).collect();
        if !lines.is_empty() { Some(lines.join("\n").into()) } else { None }
    }

    /// Takes a statement, up to but not including what ends it. Only a `{` that `opens_body` ends it.
    pub fn statement(&mut self, tokens: &mut Vec<Token<'s>>, scope: Scope, opens_body: bool) {
        tokens.clear();
        let (mut parentheses, mut braces) = (0usize, 0usize);

        loop {
            // Most tokens cannot end a statement, and are taken a run at a time.
            let rest = &self.ahead[self.next..];
            let is_plain = |token: &&Token<'_>| {
                matches!(
                    token.kind,
                    Kind::Name | Kind::Reserved | Kind::Literal | Kind::Dot | Kind::Comma | Kind::Colon
                )
            };
            let run = &rest[..rest.iter().take_while(is_plain).count()];
            if let Some(last) = run.last() {
                tokens.extend_from_slice(run);
                (self.next, self.position) = (self.next + run.len(), last.span.end);
            }
            match self.peek(0).kind {
                Kind::End | Kind::Semicolon => break,
                Kind::OpenBrace if opens_body => break,
                Kind::CloseBrace if braces == 0 => break,
                Kind::Newline | Kind::Comment => {
                    if parentheses == 0 && !goes_on(tokens, scope) {
                        break;
                    }
                    // A line left unfinished must not swallow the sound one after it.
                    let distance = self.past_trivia();
                    if self.statement_begins(distance, tokens) {
                        break;
                    }
                    self.skip(distance);
                    continue;
                }
                Kind::OpenParen => parentheses += 1,
                Kind::CloseParen => parentheses = parentheses.saturating_sub(1),
                Kind::OpenBrace => braces += 1,
                Kind::CloseBrace => braces -= 1,
                _ => {}
            }
            tokens.push(self.take());
        }
        tokens.push(Token::end(self.position));
    }

    /// Whether the line at `distance` is surely no continuation of `unfinished`.
    fn statement_begins(&mut self, distance: usize, unfinished: &[Token<'s>]) -> bool {
        let opener = unfinished[usize::from(unfinished[0].is(Keyword::Replace) && unfinished.len() > 1)];
        let is_timed = |token: Token<'_>| matches!(token.kind, Kind::Literal | Kind::Date | Kind::DateAndTime);
        let first = self.peek(distance);
        if matches!(first.kind, Kind::End | Kind::CloseBrace) {
            return true;
        }
        if is_timed(first) {
            return is_timed(opener) || (opener.is(Keyword::Given) && !unfinished[1].is_modal());
        }
        let second = self.peek(distance + 1);
        if first.kind == Kind::Name && second.is_modal() {
            return !opener.is(Keyword::Rule) && first.keyword.map(Keyword::class) != Some(Class::Connective);
        }
        if first.keyword.is_none_or(|keyword| keyword.scopes().is_empty()) {
            return false;
        }
        // The first word may still be a name: an action in a list, or an event or a rule in a sentence.
        match second.kind {
            Kind::String => {
                let takes_labels = matches!(opener.keyword, Some(Keyword::Party | Keyword::Action | Keyword::Event));
                let takes_text = first.is(Keyword::Contract) || first.is(Keyword::Import);
                !takes_labels || (takes_text && self.is_unindented(first))
            }
            Kind::OpenBrace => first.is(Keyword::Calendar) && !opener.is(Keyword::Section),
            Kind::Date | Kind::TimeOfDay => true,
            Kind::Name | Kind::Reserved | Kind::Literal => {
                let third = self.peek(distance + 2);
                let class = second.keyword.map(Keyword::class);
                let follows_names = matches!(class, Some(Class::Connective | Class::Logic | Class::Modality));
                let is_notice = third.is(Keyword::Before) || matches!(third.kind, Kind::Plus | Kind::Minus);
                third.kind == Kind::Colon || !(follows_names || is_notice)
            }
            _ => false,
        }
    }

    pub fn is_unindented(&self, token: Token<'_>) -> bool {
        self.text[..token.span.start].ends_with(['\r', '\n'])
    }

    /// Whether the keyword at `distance` is followed by what its statement needs, and so is no name.
    pub fn has_operand(&mut self, distance: usize) -> bool {
        let (first, next) = (self.peek(distance), self.peek(distance + 1));
        match next.kind {
            Kind::Reserved => first.kind == Kind::Reserved || !next.is_modal(),
            Kind::OpenBrace => first.is(Keyword::Calendar),
            kind => matches!(kind, Kind::Name | Kind::Literal | Kind::String),
        }
    }

    /// Takes the comment, line end or `;` that closes a statement.
    pub fn finish_statement(&mut self) {
        self.take_if(Kind::Comment);
        self.take_if(Kind::Newline).or_else(|| self.take_if(Kind::Semicolon));
    }
}

/// Whether a statement that has these tokens goes on after a line end: `A.pay or` does, and `A.or` does not.
pub(super) fn goes_on(tokens: &[Token<'_>], scope: Scope) -> bool {
    // Asking the grammar at every line of a longer statement would take quadratic time.
    const MOST_TOKENS: usize = 400;
    let Some((last, before)) = tokens.split_last() else { return false };
    if !last.is(Keyword::And) && !last.is(Keyword::Or) {
        return matches!(last.kind, Kind::Comma | Kind::Colon);
    }
    if tokens.len() <= MOST_TOKENS {
        let roles = grammar::roles(&[tokens, &[Token::end(last.span.end)]].concat(), scope);
        if let Some(role) = roles.get(before.len()) {
            return role.is_none();
        }
    }
    !before.last().is_some_and(|previous| {
        matches!(previous.kind, Kind::Dot | Kind::Arrow | Kind::Comma)
            || previous.is_modal()
            || previous.is(Keyword::Not)
    })
}
