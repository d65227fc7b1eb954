//! Puts a syntax error into words.

mod dates;
mod deadlines;
mod idioms;
mod line;
mod notation;
mod periods;
pub(super) mod repair;
mod sentences;
mod slips;
mod synonyms;

use super::ast::{Scope, Statement};
use super::expected::Role;
use super::grammar::{Mismatch, Parsed};
use super::keywords::Keyword;
use super::lexer::{Kind, Token};
use crate::diagnostic::{Code, Diagnostic, Edit, Fix};
use crate::wording;

/// Longer statements are not repaired or rewritten, since each trial parses all of one.
const MOST_TOKENS: usize = 400;

const MOST_CHOICES_IN_A_MESSAGE: usize = 5;

const SYMBOLS: [(Kind, &str); 13] = [
    (Kind::Less, "a comparison such as `<=`"),
    (Kind::Literal, "a number"),
    (Kind::Date, "a date such as `2027-01-31`"),
    (Kind::TimeOfDay, "a time such as `09:00`"),
    (Kind::String, "text in double quotes"),
    (Kind::OpenParen, "`(`"),
    (Kind::CloseParen, "`)`"),
    (Kind::Dot, "`.`"),
    (Kind::Colon, "`:`"),
    (Kind::Comma, "`,`"),
    (Kind::Assign, "`=`"),
    (Kind::Arrow, "`->`"),
    (Kind::End, "the end of the line"),
];

/// The error, and the statement as it was meant if it is only in another notation.
pub(super) fn mismatch(
    text: &str,
    tokens: &[Token<'_>],
    mismatch: Mismatch,
    scope: Scope,
) -> (Option<Parsed>, Diagnostic) {
    if let Some(error) = mismatch.invalid {
        return (None, *error);
    }
    // A synonym may take an idiom for something that it is not.
    let mut slip = slips::idiom(tokens, &mismatch, scope);
    if slip.is_none() && tokens.len() <= MOST_TOKENS {
        let repair = repair::find(tokens, &mismatch, scope);
        match repair.outcome {
            Ok((meant, error)) => return (Some(meant), error),
            Err(Mismatch { invalid: Some(error), .. }) => return (None, *error),
            Err(later) => {
                slip = slips::find(&repair.tokens, &later, scope).or_else(|| slips::find(tokens, &mismatch, scope));
            }
        }
    }
    let error = misquoted(tokens, mismatch.at).or_else(|| slip.map(|slip| slip.diagnostic(text, tokens, scope)));
    (None, error.unwrap_or_else(|| unexpected(tokens, &mismatch, scope)))
}

/// Text or a comment that is marked as in another language.
fn misquoted(tokens: &[Token<'_>], at: usize) -> Option<Diagnostic> {
    let found = tokens[at];
    let error = |span, message: String| Diagnostic::error(Code::Syntax, span, message);
    if found.kind == Kind::OpenString {
        let error = error(found.span, "this text has no closing quote".into());
        return Some(error.replace("Add `\"`", found.span.after(), "\""));
    }
    let is_single_quote = |token: &Token<'_>| matches!(token.text, "'" | "‘" | "’" | "‚" | "«" | "»");
    if let Some(last) =
        tokens[at + 1..].iter().rfind(|token| is_single_quote(token)).filter(|_| is_single_quote(&found))
    {
        let mut error = error(found.span.to(last.span), "text goes in double quotes".into());
        let edits = [found.span, last.span].map(|span| Edit { span, text: "\"".into() });
        error.fixes.push(Fix { title: "Write double quotes".into(), edits: edits.into() });
        return Some(error);
    }
    if found.text == "#" || (found.text == "/" && tokens[at + 1].text == "*") {
        return Some(error(found.span, "a comment starts with `//`".into()).replace("Write `//`", found.span, "//"));
    }
    None
}

/// Says what the grammar could have read.
fn unexpected(tokens: &[Token<'_>], mismatch: &Mismatch, scope: Scope) -> Diagnostic {
    let Mismatch { at, expected, .. } = *mismatch;
    let (first, found, previous) = (tokens[0], tokens[at], tokens[at.saturating_sub(1)]);
    let error = |span, message: String| Diagnostic::error(Code::Syntax, span, message);
    if found.kind == Kind::Reserved && expected.has_role(Role::NewName) {
        return error(found.span, format!("`{}` is a keyword, and cannot be this name", found.text))
            .help("choose another name");
    }
    if at == 0 || (at == 1 && mismatch.previous_role == Some(Role::Party) && scope != Scope::State) {
        return error(first.span, format!("expected {}, found {}", statements_of(scope), describe(first)));
    }
    let roles = expected.roles().map(|role| role.words().to_owned());
    // A missing colon or comma is far likelier than a missing `for each`.
    let keywords = expected
        .keywords()
        .filter(|&keyword| keyword != Keyword::Each)
        .map(|keyword| format!("`{}`", keyword.phrase()));
    let symbols = SYMBOLS.iter().filter(|(kind, _)| expected.has_kind(*kind)).map(|(_, words)| (*words).to_owned());
    let choices: Vec<String> = roles.chain(keywords).chain(symbols).collect();
    let (is_long, choices) = (choices.len() > MOST_CHOICES_IN_A_MESSAGE, wording::list(choices, "or"));
    let error = match found.kind {
        Kind::End => error(previous.span, format!("expected {choices} after {}", describe(previous))),
        _ if is_long => error(found.span, format!("{} cannot follow {} here", describe(found), describe(previous)))
            .note("expected", choices),
        _ => error(found.span, format!("expected {choices}, found {}", describe(found))),
    };
    if previous.kind == Kind::Reserved && mismatch.previous_role.is_some() && !first.is(Keyword::Action) {
        return error.help(format!("`{}` is read as a name here; is a name missing before it?", previous.text));
    }
    match example(tokens[usize::from(first.is(Keyword::Replace))], scope) {
        Some(example) => error.help(format!("for example, `{example}`")),
        None => error,
    }
}

fn describe(token: Token<'_>) -> String {
    const SHOWN: usize = 40;
    match token.text.chars().next() {
        Some(first) if token.kind == Kind::Unknown && !first.is_ascii_graphic() => match first.is_control() {
            true => format!("the character U+{:04X}", u32::from(first)),
            false => format!("`{first}` (U+{:04X})", u32::from(first)),
        },
        _ if token.text.chars().count() > SHOWN => format!("`{}…`", token.text.chars().take(SHOWN).collect::<String>()),
        _ => format!("`{}`", token.text),
    }
}

fn statements_of(scope: Scope) -> &'static str {
    match scope {
        Scope::File | Scope::Unknown(_) => {
            "a declaration (`party`, `action`, `event`, `fact`, `const`), a `rule`, a `period`, a `clause` or a `scenario`"
        }
        Scope::Section => "a `rule`, a `period` or a `clause`",
        Scope::Clause => "`clock`, `state` or `initial state`",
        Scope::State => "a norm such as `Buyer must pay`, `on` or `timeout`",
        Scope::Calendar => "`zone`, `weekend`, `hours`, `holidays`, `workdays` or `roll forward`",
        Scope::Scenario => "a step such as `2d Buyer.pay`, or `expect`",
        Scope::Trace => "a step such as `2d Buyer.pay`",
    }
}

fn example(first: Token<'_>, scope: Scope) -> Option<&'static str> {
    Some(match (first.keyword, first.kind) {
        (Some(Keyword::Persistent), _) | (_, Kind::Name) if scope == Scope::State => "Buyer must pay within 30d",
        (Some(Keyword::Rule), _) => "rule payment: after Seller.deliver, Buyer must pay within 30d",
        (Some(Keyword::Period), _) => "period term: from Buyer.sign for 12 months renewing until Buyer.cancel",
        (Some(Keyword::Section), _) => "section service unless force_majeure {",
        (Some(Keyword::Claim), _) => "claim paid_first: never Seller.deliver and not Buyer.pay",
        (Some(Keyword::Fact | Keyword::Changing), _) => {
            "fact consumer`, `fact amount: number` or `fact plan: basic, plus"
        }
        (Some(Keyword::Role), _) => "role Defaulter, Innocent: Buyer, Seller",
        (Some(Keyword::Once), _) => "once Buyer.sign",
        (Some(Keyword::Condition), _) => "condition in_default: insolvent or overdue",
        (Some(Keyword::Terminates), _) => "terminates on term ends",
        (Some(Keyword::On), _) => "on Buyer.pay when t <= 30d -> paid reset t",
        (Some(Keyword::Timeout), _) => "timeout 30d -> overdue",
        (Some(Keyword::Const), _) => "const term = 30 days",
        (Some(Keyword::Exclusive), _) => "exclusive Buyer.accept, Buyer.reject",
        (Some(Keyword::Allow), _) => "allow payment with frozen \"the reason\"",
        (Some(Keyword::Import), _) => "import \"master.tca\"",
        (Some(Keyword::Zone), _) => "zone \"Europe/London\"",
        (Some(Keyword::Hours), _) => "hours 09:00 to 17:00",
        (Some(Keyword::Holidays), _) => "holidays 2027-01-01, \"holidays.ics\"",
        (Some(Keyword::Workdays), _) => "workdays 2027-02-06",
        (Some(Keyword::Roll), _) => "roll forward",
        (Some(Keyword::Given), _) => "given consumer = yes, amount = 50",
        (_, Kind::Literal) => "2d Buyer.pay",
        (_, Kind::Date | Kind::DateAndTime) => "2027-01-31T15:00 Buyer.pay",
        _ => return None,
    })
}

/// Why a sound statement cannot stand in `scope`, if it cannot.
pub(super) fn misplacement(statement: &Statement, scope: Scope) -> Option<&'static str> {
    let (home, message) = match statement {
        _ if matches!(scope, Scope::Unknown(_)) => return None,
        Statement::Step(_) | Statement::Given(_) if scope == Scope::Trace => return None,
        _ if scope == Scope::Trace => return Some("a trace holds only steps, such as `2d Buyer.pay`"),
        Statement::Rule(_) | Statement::Period(_) | Statement::Clause(_) if scope == Scope::Section => return None,
        Statement::Section(..) if scope == Scope::Section => return Some("a section cannot hold another section"),
        Statement::CalendarLine(_) => (Scope::Calendar, "this line belongs inside `calendar { … }`"),
        Statement::Clocks(_) => (Scope::Clause, "a clock is declared in a clause, outside its states"),
        Statement::State { .. } => (Scope::Clause, "a state belongs directly inside a clause"),
        Statement::Norm(_) if matches!(scope, Scope::File | Scope::Section) => {
            return Some("a norm on its own needs a name: begin the line with `rule NAME:`");
        }
        Statement::Norm(_) => (Scope::State, "a norm belongs inside a state, or in a rule"),
        Statement::On(_) | Statement::Timeout(_) => (Scope::State, "a transition belongs inside a state"),
        Statement::Given(_) | Statement::Step(_) | Statement::Expect(_) => {
            (Scope::Scenario, "this line belongs inside a scenario")
        }
        _ => (Scope::File, "this line belongs outside all braces"),
    };
    if home != scope { Some(message) } else { None }
}
