//! What drafters write because it is good English, with the way to say it here.
//!
//! Each kind of slip is a function that recognises it. It offers a rewrite only if that says the same as the English.

use super::line::{Line, render};
use super::{dates, deadlines, idioms, notation, periods, repair, sentences};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::source;
use crate::syntax::ast::Scope;
use crate::syntax::grammar::{self, Mismatch};
use crate::syntax::lexer::{self, Kind, Token};

/// The first that fits is taken.
const KINDS: &[fn(&Line<'_, '_>) -> Option<Slip>] = &[
    idioms::idiom,
    idioms::quantified_trigger,
    idioms::period_of_a_test,
    notation::continued_line,
    notation::misspelt_date,
    idioms::date_without_a_year,
    notation::number_in_words,
    dates::named_day,
    dates::from_or_on_a_date,
    dates::period_after_a_date,
    dates::incomplete_date,
    notation::name_with_punctuation,
    deadlines::only_after,
    deadlines::only_before_the_action,
    deadlines::count_of_times,
    deadlines::compared_length,
    periods::counting_back,
    periods::lasting_condition,
    periods::end_of_a_period,
    periods::bounds_of_a_period,
    periods::notice_without_an_event,
    deadlines::two_limits,
    deadlines::early_limit,
    deadlines::vague_deadline,
    deadlines::delay_after_the_trigger,
    deadlines::start_after_the_duty,
    deadlines::notice_as_an_obligation,
    deadlines::recurrence,
    deadlines::other_limits,
    sentences::leading_proviso,
    sentences::leading_condition,
    sentences::ending_another_rule,
    sentences::several_parties,
    sentences::other_modalities,
    sentences::several_actions,
    sentences::several_triggers,
    sentences::trailing_condition,
    sentences::misplaced_word,
    notation::unquoted_text,
    notation::unknown_unit,
    notation::name_of_several_words,
    notation::other_slips,
];
/// A rewrite may bring the next slip of the line to light.
const MOST_SLIPS_IN_A_LINE: usize = 4;

pub(super) struct Slip {
    pub span: Span,
    pub message: String,
    pub help: String,
    /// The title of each fix, and the statements that it writes in place of this one, one to a line.
    pub rewrites: Vec<(String, String)>,
}

pub(super) fn find(tokens: &[Token<'_>], mismatch: &Mismatch, scope: Scope) -> Option<Slip> {
    let line = line(tokens, mismatch, scope);
    KINDS.iter().find_map(|recognise| recognise(&line))
}

pub(super) fn idiom(tokens: &[Token<'_>], mismatch: &Mismatch, scope: Scope) -> Option<Slip> {
    let line = line(tokens, mismatch, scope);
    idioms::idiom(&line).or_else(|| idioms::quantified_trigger(&line))
}

fn line<'t, 's>(tokens: &'t [Token<'s>], mismatch: &Mismatch, scope: Scope) -> Line<'t, 's> {
    Line { tokens, at: mismatch.at, expected: mismatch.expected, previous_role: mismatch.previous_role, scope }
}

impl Slip {
    pub fn rewrite(mut self, title: impl Into<String>, statements: impl Into<Option<String>>) -> Slip {
        self.rewrites.extend(statements.into().map(|statements| (title.into(), statements)));
        self
    }

    pub fn diagnostic(self, text: &str, tokens: &[Token<'_>], scope: Scope) -> Diagnostic {
        let mut error = Diagnostic::error(Code::Syntax, self.span, self.message).help(self.help);
        let whole = tokens[0].span.to(tokens[tokens.len() - 1].span);
        let has_comment = lexer::tokens(&text[..whole.end], whole.start).any(|token| token.kind == Kind::Comment);
        let indent = match scope {
            Scope::Section => "  ",
            Scope::State => "    ",
            _ => "",
        };
        for (title, statements) in self.rewrites {
            let Some(lines) = completed(&statements, scope, MOST_SLIPS_IN_A_LINE) else { continue };
            // A title names one change, and must not hide others.
            let letters = |text: &str| text.replace(char::is_whitespace, "");
            let title =
                if letters(&lines.concat()) == letters(&statements) { title } else { "Rewrite the sentence".into() };
            let shown: Vec<_> = lines.iter().map(|line| format!("`{line}`")).collect();
            error = error.note("write", shown.join(" and "));
            if !has_comment {
                let joint = format!("{}{indent}", source::line_ending(&text[whole.end..]));
                error = error.replace(title, whole, lines.join(&joint));
            }
        }
        error
    }
}

/// The statements with their remaining slips mended, if they all parse then.
fn completed(statements: &str, scope: Scope, slips_left: usize) -> Option<Vec<String>> {
    let mut lines = Vec::new();
    for statement in statements.lines() {
        let mut tokens: Vec<_> = lexer::tokens(statement, 0).collect();
        tokens.push(Token::end(statement.len()));
        let Err(mismatch) = grammar::parse(&tokens, scope) else {
            lines.push(render(&tokens));
            continue;
        };
        let repair = repair::find(&tokens, &mismatch, scope);
        match repair.outcome {
            Ok(_) => lines.push(render(&repair.tokens)),
            Err(later) => {
                // Between two readings, only the drafter can choose.
                let [(_, rewritten)] = &find(&repair.tokens, &later, scope)?.rewrites[..] else { return None };
                lines.append(&mut completed(rewritten, scope, slips_left.checked_sub(1)?)?);
            }
        }
    }
    Some(lines)
}
