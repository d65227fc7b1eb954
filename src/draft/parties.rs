//! The parties that a text defines, as in `Acme Ltd (the "Supplier")`.

use indexmap::IndexSet;

use crate::syntax::lexer;

/// The last words of the usual names for a party.
const ROLES: [&str; 62] = [
    "buyer",
    "seller",
    "purchaser",
    "vendor",
    "supplier",
    "customer",
    "client",
    "provider",
    "contractor",
    "subcontractor",
    "consultant",
    "company",
    "corporation",
    "employer",
    "employee",
    "executive",
    "landlord",
    "tenant",
    "lessor",
    "lessee",
    "licensor",
    "licensee",
    "lender",
    "borrower",
    "guarantor",
    "investor",
    "partner",
    "distributor",
    "reseller",
    "manufacturer",
    "agent",
    "principal",
    "franchisor",
    "franchisee",
    "discloser",
    "recipient",
    "controller",
    "processor",
    "owner",
    "operator",
    "carrier",
    "shipper",
    "insurer",
    "insured",
    "trustee",
    "issuer",
    "holder",
    "sponsor",
    "developer",
    "subscriber",
    "authority",
    "manager",
    "advisor",
    "adviser",
    "bank",
    "assignor",
    "assignee",
    "publisher",
    "author",
    "university",
    "institution",
    "designer",
];
/// What stands in the description of a legal person.
const ENTITIES: [&str; 17] = [
    "inc",
    "llc",
    "llp",
    "ltd",
    "limited",
    "plc",
    "gmbh",
    "ag",
    "corp",
    "corporation",
    "company",
    "partnership",
    "individual",
    "lp",
    "pty",
    "sa",
    "bv",
];
/// The last words of terms that are defined beside the parties, and are none.
const THINGS: [&str; 18] = [
    "agreement",
    "contract",
    "date",
    "party",
    "parties",
    "lease",
    "terms",
    "term",
    "amendment",
    "addendum",
    "services",
    "stock",
    "shares",
    "amount",
    "act",
    "law",
    "code",
    "premises",
];
/// A party that only its description shows to be one is defined in so many first paragraphs.
const PREAMBLE: usize = 30;

/// The terms in quotation marks, each with the text before it and after it.
fn quoted_terms(text: &str) -> impl Iterator<Item = (&str, &str, &str)> {
    const LONGEST: usize = 40;
    memchr::memchr2_iter(b'"', 0xE2, text.as_bytes()).filter_map(move |at| {
        let rest = text[at..].strip_prefix(['"', '“', '‘'])?;
        let length = rest[..rest.floor_char_boundary(LONGEST)].find(['"', '”', '’'])?;
        let term = rest[..length].trim_end_matches([',', '.']);
        let is_name =
            term.starts_with(char::is_uppercase) && term.chars().all(|it| it.is_alphanumeric() || " -&".contains(it));
        if is_name { Some((&text[..at], term, rest[length..].trim_start_matches(['"', '”', '’']))) } else { None }
    })
}

fn is_among(words: &[&str], word: &str) -> bool {
    words.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn last_word(term: &str) -> &str {
    term.rsplit(' ').next().unwrap_or(term)
}

/// The words that stand just before "shall", "must" and the like, if they are roles.
fn acting_roles<'t>(texts: &[&'t str]) -> IndexSet<&'t str> {
    let finders = [" shall ", " must ", " will ", " may "].map(memchr::memmem::Finder::new);
    let mut roles = IndexSet::new();
    for text in texts {
        for at in finders.iter().flat_map(|finder| finder.find_iter(text.as_bytes())) {
            let word = last_word(&text[..at]);
            if word.starts_with(char::is_uppercase) && !roles.contains(word) && is_among(&ROLES, word) {
                roles.insert(word);
            }
        }
    }
    roles
}

/// In the order in which the paragraphs `texts` define them. Where they define fewer than two, the usual names of
/// parties that they give duties and rights to are taken as well.
pub fn find(texts: &[&str]) -> Vec<String> {
    let acting = acting_roles(texts);
    let mut parties: IndexSet<&str> = IndexSet::new();
    for (index, text) in texts.iter().enumerate() {
        for (before, term, after) in quoted_terms(text) {
            let near = &before[before.floor_char_boundary(before.len().saturating_sub(200))..];
            let (description, brackets) = near.rsplit_once('(').unwrap_or(("", ")"));
            let is_in_brackets = !brackets.contains(')') && brackets.len() < 60;
            let is_early = index < PREAMBLE;
            let is_party = if is_among(&ROLES, last_word(term)) {
                let is_defined =
                    is_in_brackets || after.trim_start().starts_with("means") || near.contains("hereinafter");
                let acts = acting.contains(term) || (term.contains(' ') && is_early);
                let is_kind_of_party = term.contains(' ') && parties.contains(last_word(term));
                !is_kind_of_party && ((is_in_brackets && is_early) || (is_defined && acts))
            } else if term.strip_prefix("Party ").is_some_and(|letter| letter.len() == 1) {
                is_in_brackets
            } else {
                let own = description.rsplit(['"', '”']).next().unwrap_or_default();
                let words = || own.split([' ', ',']).map(|word| word.replace('.', ""));
                is_in_brackets
                    && is_early
                    && !is_among(&THINGS, last_word(term))
                    && !brackets.contains(['"', '”'])
                    && !words().any(|word| matches!(word.as_str(), "Law" | "Act" | "Code"))
                    && (description.contains("etween") || text.len() < 400)
                    && words().any(|word| {
                        is_among(&ENTITIES, &word) && (word != "Company" && word != "limited" || own.contains(", a"))
                    })
            };
            if is_party {
                parties.insert(term);
            }
        }
    }
    if parties.len() < 2 {
        let is_known = |role: &&str| parties.iter().any(|party| last_word(party).eq_ignore_ascii_case(role));
        let others: Vec<&str> = acting.into_iter().filter(|role| !is_known(role)).collect();
        parties.extend(others);
    }
    parties.into_iter().map(str::to_owned).collect()
}

/// `party Buyer, ServiceProvider "Service Provider"`, or nothing for no parties.
pub fn declaration(parties: &[String]) -> Option<String> {
    let mut seen = IndexSet::new();
    let mut declared = Vec::new();
    for party in parties {
        let name: String = party.chars().filter(|letter| letter.is_alphanumeric()).collect();
        let is_name = lexer::tokens(&name, 0).map(|token| token.kind).eq([lexer::Kind::Name]);
        if is_name && seen.insert(name.to_lowercase()) {
            declared.push(if name == *party { name } else { format!("{name} {}", lexer::quote(party)) });
        }
    }
    if declared.is_empty() { None } else { Some(format!("party {}", declared.join(", "))) }
}
