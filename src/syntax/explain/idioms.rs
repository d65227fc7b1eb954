//! Turns of phrase that the language has no word for. Each gets the nearest thing to write, and no fix, since that
//! would be a guess at what the drafter means.

use super::line::Line;
use super::slips::Slip;
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

/// In a phrase, this stands for any number or length.
const NUMBER: &str = "#";
/// The first words of a phrase may have been read as names, so the mismatch can come this many tokens into it.
const MOST_WORDS_READ: usize = 4;

struct Idiom {
    phrases: &'static [&'static str],
    message: &'static str,
    help: &'static str,
}

const IDIOMS: &[Idiom] = &[
    Idiom {
        phrases: &["either party", "each party", "neither party", "the other party", "other party"],
        message: "a party is named, or has a role",
        help: "declare `role Party, Other: Buyer, Seller`, and write `after Other.notify, Party must …`; the rule then \
               holds each way round. If one act by either is enough, oblige one, and add `until` the other's act",
    },
    Idiom {
        phrases: &["on # notice", "on # ' notice", "on # ’ notice", "upon # notice", "on # written notice"],
        message: "a notice is something that a party does",
        help: "name the action that gives it, as in `Tenant may audit only with Tenant.notify 7 days before`; without \
               `only`, doing it with no notice is not forbidden",
    },
    Idiom {
        phrases: &["throughout", "at all times"],
        message: "an obligation is met by one act, and cannot last throughout a period",
        help: "forbid the opposite, as in `Landlord must not stop_support while term`; for one act in that time, write \
               `must support by term ends`",
    },
    Idiom {
        phrases: &["deemed"],
        message: "nothing is deemed to be done",
        help: "name both ways in which it comes about, as in `event consented: Landlord.consent or consent is breached`, \
               and use that name",
    },
    Idiom {
        phrases: &["the later of", "later of"],
        message: "nothing waits for the later of two things",
        help: "declare a period for each, and write `condition running: first or second`, which holds until both have \
               ended",
    },
    Idiom {
        phrases: &["survives", "survive", "shall survive"],
        message: "the word is `surviving`, and it names nothing",
        help: "end the rule or the section's heading with `surviving`, and say once what ends the contract, as in \
               `terminates on term ends`",
    },
    Idiom {
        phrases: &["every month ,", "each month ,", "every quarter ,", "each quarter ,", "every year ,", "each year ,"],
        message: "a rule that recurs starts with something that recurs",
        help: "begin with `after month ends,`, or declare `period cycle: from Tenant.sign for 1 month renewing` and \
               begin with `after cycle starts,`",
    },
    Idiom {
        phrases: &["by the # st", "by the # nd", "by the # rd", "by the # th"],
        message: "a day of the month is named by counting to it",
        help: "for the 1st, write `after month ends, Tenant must pay within 1 calendar day`",
    },
    Idiom {
        phrases: &["eventually", "sooner or later"],
        message: "an obligation with no time limit says this already",
        help: "leave the word out, and nothing can breach it; or give a limit, as in `within 90 days` or `by term ends`",
    },
    Idiom {
        phrases: &["up to # %", "up to # percent", "up to # per cent"],
        message: "an action has no amount",
        help: "let the excess be an action of its own, as in `must not offset_more`; or declare \
               `changing fact share: number`, and write `may offset only while share <= 35`",
    },
    Idiom {
        phrases: &["or the next business day", "or the following business day"],
        message: "a norm has one time limit",
        help: "count in `business days`, whose last is always a business day",
    },
];

/// The index after `phrase`, if it stands at `start`.
fn end_of(line: &Line<'_, '_>, start: usize, phrase: &str) -> Option<usize> {
    let mut at = start;
    for word in phrase.split(' ') {
        let token = line.tokens.get(at)?;
        if !(token.text.eq_ignore_ascii_case(word) || (word == NUMBER && token.kind == Kind::Literal)) {
            return None;
        }
        at += 1;
    }
    Some(at)
}

pub(super) fn idiom(line: &Line<'_, '_>) -> Option<Slip> {
    for start in line.at.saturating_sub(MOST_WORDS_READ)..=line.at + 1 {
        for idiom in IDIOMS {
            let end = idiom.phrases.iter().find_map(|phrase| end_of(line, start, phrase));
            if let Some(end) = end.filter(|&end| end >= line.at) {
                return Some(line.slip(start..end, idiom.message, idiom.help));
            }
        }
    }
    None
}

/// `after each Landlord.invoice,` and `after 2 Landlord.notify in 1 year,`.
pub(super) fn quantified_trigger(line: &Line<'_, '_>) -> Option<Slip> {
    let word = line.rule_body().filter(|&body| line.token(body).is(Keyword::After))? + 1;
    if line.at > word + 1 || line.token(word + 2).kind != Kind::Dot {
        return None;
    }
    let event = line.text(word + 1..word + 4);
    if line.token(word).kind == Kind::Literal && line.token(word).text.parse::<u16>().is_ok() {
        let times = line.token(word).text;
        let help = format!("write `after {event} {times} times`, and then any window, as in `within 12 months`");
        return Some(line.slip(word..word + 4, "a count follows what is counted", help));
    }
    line.after_phrase(word, &["each", "every"])?;
    let (name, action) = (line.token(1).text, line.token(word + 3).text);
    let kind = action.rsplit('_').next()?;
    let help = format!(
        "write `rule {name} for each {kind}: after {event}, …`, and declare the actions that are about one {kind} with \
         `for each {kind}` after them. In an editor, a quick fix does both"
    );
    Some(line.slip(word..word + 1, "`for each` follows the name of the rule", help))
}

/// `period p: while term or holdover`.
pub(super) fn period_of_a_test(line: &Line<'_, '_>) -> Option<Slip> {
    let is_opening = line.token(0).is(Keyword::Period) && line.previous().kind == Kind::Colon;
    if !is_opening || !line.found().is(Keyword::While) {
        return None;
    }
    let help = format!("name the test instead: `condition {}: {}`", line.token(1).text, line.text_from(line.at + 1));
    Some(line.slip_here("a period is started and ended by triggers", help))
}

/// `must pay by 31 January`.
pub(super) fn date_without_a_year(line: &Line<'_, '_>) -> Option<Slip> {
    let day = (line.at.saturating_sub(1)..=line.at).find(|&at| line.token(at).kind == Kind::Literal)?;
    let written = format!("{} {} 2028", line.token(day).text, line.token(day + 1).text);
    jiff::civil::Date::strptime("%d %B %Y", written).ok()?;
    let help =
        "write it as `2027-01-31`; for each year, begin with `after year ends,` and count the days with `within`";
    Some(line.slip(day..day + 2, "a date needs its year", help))
}
