//! Turns the language's spellings into those of a reader who has never seen the file: labels for names, spaces for
//! underscores and words for units.
//!
//! A label is the drafter's own text, so it is copied as it is. Nothing that these functions return may be passed
//! through them again.

use crate::automata::{Happening, Start, Trace, Trigger};
use crate::check::english::{English, Phrase, Piece};
use crate::contract::{Contract, Declared, Names, Symbol};
use crate::time::Time;

const UNITS: [(&str, &str); 6] =
    [("w", "week"), ("d", "day"), ("h", "hour"), ("min", "minute"), ("s", "second"), ("ms", "millisecond")];

/// A name that follows one of these is an action. Elsewhere, a word such as "use" is more likely plain English.
const BEFORE_AN_ACTION: [&str; 5] = ["must", "not", "may", "or", "to"];
/// The same for the name of a rule or a period, which is put in quotes.
const BEFORE_A_RULE: [&str; 3] = ["of", "rule", "period"];
const AFTER_A_RULE: [&str; 3] = ["applies", "runs", "starts"];

/// For source text, or a message of tca that quotes some: `Buyer.give_notice at 2d` becomes "Buyer’s “give notice”
/// at 2 days".
pub fn of_text(contract: &Contract, text: &str) -> String {
    // Each piece is a word, which may be empty, and then what ends it.
    let pieces: Vec<&str> = text.split_inclusive(|character| !is_in_word(character)).collect();
    let word_at = |index: usize| {
        let piece = pieces.get(index).copied().unwrap_or_default();
        piece.trim_end_matches(|character| !is_in_word(character)).trim_end_matches('.')
    };
    let mut words = String::with_capacity(text.len());
    let mut index = 0;
    while index < pieces.len() {
        let word = word_at(index);
        let next = word_at(index + 1);
        if let Some(days) = number_before('d', word)
            && counts_in_hours(contract)
        {
            let hours = number_before('h', next);
            index += usize::from(hours.is_some());
            words += &format!("{} hours", days * 24 + hours.unwrap_or(0));
        } else {
            words += &of_word(contract, index.checked_sub(1).map_or("", word_at), word, next);
        }
        let ending = &pieces[index][word_at(index).len()..];
        // The key of an instance follows its event.
        words += if ending == "(" && words.ends_with('”') { " (" } else { ending };
        index += 1;
    }
    words
}

fn number_before(unit: char, word: &str) -> Option<u64> {
    word.strip_suffix(unit)?.parse::<u32>().ok().map(u64::from)
}

/// Whether the drafter has lengths of a day or more, and writes them all in hours. tca's own times, which it would
/// give in days, are then put in hours too.
fn counts_in_hours(contract: &Contract) -> bool {
    let lengths = contract.declared.items.iter().flat_map(|item| item.provision().lengths());
    let mut long = lengths.filter(|length| length.value.fixed().is_some_and(|time| time >= Time::DAY)).peekable();
    long.peek().is_some()
        && long.all(|length| contract.spelt(length).chars().find(char::is_ascii_alphabetic) == Some('h'))
}

/// A dot counts, so that `Buyer.pay` and `1.5d` are one word each.
fn is_in_word(character: char) -> bool {
    character.is_alphanumeric()
        || matches!(character, '_' | '.')
        || unicode_normalization::char::is_combining_mark(character)
}

fn of_word(contract: &Contract, previous: &str, word: &str, next: &str) -> String {
    let declared = &contract.declared;
    let label_among = |names: &Names, name: &str| Some(label(&names[names.find(name)?]));
    if (previous, word) == ("at", "0") {
        return "the start".into();
    }
    if word.starts_with(|first: char| first.is_ascii_digit()) {
        return duration(word).unwrap_or_else(|| word.into());
    }
    if let Some((owner, member)) = word.split_once('.') {
        if let (Some(party), Some(action)) =
            (label_among(&declared.parties, owner), label_among(&declared.actions, member))
        {
            return format!("{party}’s “{action}”");
        }
        if declared.place_names.find(owner).is_some() {
            return format!("{} ({})", without_underscores(owner), without_underscores(member));
        }
        return word.into();
    }
    if (BEFORE_A_RULE.contains(&previous) || AFTER_A_RULE.contains(&next)) && declared.place_names.find(word).is_some()
    {
        return format!("“{}”", without_underscores(word));
    }
    if BEFORE_AN_ACTION.contains(&previous)
        && let Some(action) = label_among(&declared.actions, word)
    {
        return action;
    }
    label_among(&declared.parties, word).unwrap_or_else(|| without_underscores(word))
}

/// "1.5 days" for `1.5d`, and nothing if the word is no number with a unit.
fn duration(word: &str) -> Option<String> {
    let (number, unit) = word.split_at(word.find(char::is_alphabetic)?);
    let (_, name) = UNITS.iter().find(|(short, _)| *short == unit)?;
    Some(format!("{number} {name}{}", if number == "1" { "" } else { "s" }))
}

/// What the drafter calls a party, an action or an event: its label, or else its name.
pub fn label(declared: &Declared) -> String {
    match &declared.label {
        Some(label) if !label.trim().is_empty() => label.to_string(),
        _ => without_underscores(&declared.name),
    }
}

pub fn without_underscores(name: &str) -> String {
    let words: Vec<&str> = name.split('_').filter(|word| !word.is_empty()).collect();
    if words.is_empty() { name.into() } else { words.join(" ") }
}

pub fn of_phrase(contract: &Contract, phrase: &Phrase) -> String {
    let declared = &contract.declared;
    let of_piece = |piece: &Piece| match piece {
        Piece::Name(_, Symbol::Party(index)) => label(&declared.parties[*index]),
        Piece::Name(_, Symbol::Action(index)) => label(&declared.actions[*index]),
        Piece::Name(_, Symbol::Event(index)) => label(&declared.events[*index]),
        Piece::Name(name, _) => without_underscores(name),
        Piece::Source(text) => quoted(contract, text),
        Piece::Words(text) => of_text(contract, text),
    };
    phrase.0.iter().map(of_piece).collect()
}

pub fn quoted(contract: &Contract, source: &str) -> String {
    format!("“{}”", of_text(contract, source))
}

/// "the start", "10 days" or a date.
pub fn of_moment(contract: &Contract, start: &Start, time: Time) -> String {
    if start.origin.is_none() && time == Time::ZERO {
        return "the start".into();
    }
    of_text(contract, &contract.moment_text(start, time))
}

pub fn of_happening(contract: &Contract, english: &English<'_>, happening: Happening) -> String {
    match happening {
        Happening::Event(event) => of_phrase(contract, &english.triggers(&[Trigger::Event(event.unkeyed())])),
        Happening::Attempt(event) => {
            of_text(contract, &format!("{} tries to {}, and is blocked", contract.party(event), contract.action(event)))
        }
        Happening::Set(fact, value) => {
            let name = label(&contract.declared.facts[fact.index()]);
            format!("“{name}” becomes {}", without_underscores(&contract.value_text(fact, value)))
        }
        Happening::Wait => "Time passes".into(),
    }
}

/// " for invoice I1, where “amount” is 500", for the step at `index`. Only its first step gives the facts of an instance.
pub fn of_instance(contract: &Contract, trace: &Trace, index: usize) -> String {
    let instance = trace.steps[index].happening.instance();
    let Some(named) = trace.start.instance(instance) else { return String::new() };
    let mut text = format!(" for {} {}", without_underscores(contract.declared.kind_name(named.kind)), named.key);
    if !named.facts.is_empty() && trace.steps[..index].iter().all(|step| step.happening.instance() != instance) {
        let given = named.facts.iter().map(|&(fact, value)| {
            format!(
                "“{}” is {}",
                label(&contract.declared.facts[fact.index()]),
                without_underscores(&contract.value_text(fact, value))
            )
        });
        text += &format!(", where {}", crate::wording::list(given, "and"));
    }
    text
}
