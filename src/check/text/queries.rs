//! The four queries on the text, and the warning about rules that are not read.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::{Provision, Term};
use super::{CITATION_NOTE, Citation, LimitState, ReviewedBlock, TextLimit};
use crate::automata::AutomatonId;
use crate::check::Snapshot;
use crate::check::queries::Query;
use crate::contract::Symbol;
use crate::diagnostic::{Code, Diagnostic, FileId, Severity, Span};
use crate::document::lengths::{Stated, Value};
use crate::document::{Document, Unread, section_name};
use crate::wording;

pub fn is_about_text(code: Code) -> bool {
    matches!(code, Code::NotInText | Code::NotModelled | Code::WordsAndFigures | Code::MissingSection)
}

/// The snapshot must have no errors. An imported text is proofread when it is checked itself, so of that only the
/// rules are queried.
pub fn queries(snapshot: &Snapshot) -> Vec<Query> {
    let mut queries = stale_rules(snapshot);
    if let Some(document) = &snapshot.document {
        let found = in_text(snapshot, document).into_iter().chain(unknown_names(snapshot));
        queries.extend(found.map(|diagnostic| Query::of_text(diagnostic, Vec::new(), Vec::new())));
    }
    queries
}

fn question(code: Code, span: Span, message: String) -> Diagnostic {
    Diagnostic::new(Severity::Info, code, span, message)
}

/// "section 4.5", or "the text".
fn place_name(document: &Document, paragraph: usize) -> String {
    document.number_of(paragraph).map_or("the text".into(), |number| section_name(number))
}

fn in_text(snapshot: &Snapshot, document: &Document) -> Vec<Diagnostic> {
    let ask = |code, index: usize, range: &Range<usize>, message: &dyn Fn(&str, &str) -> String| {
        let paragraph = &document.paragraphs()[index];
        let bytes = paragraph.source_of(&document.text, range.clone());
        let message = message(&place_name(document, index), &paragraph.content.quote(range.clone()));
        let sentence = paragraph.content.quote_around(range.clone());
        question(code, Span::new(bytes.start, bytes.end), message).note(CITATION_NOTE, format!("“{sentence}”"))
    };
    let mut found = Vec::new();
    for limit in
        snapshot.review().limits.iter().filter(|it| it.state == LimitState::Open && it.span.file == FileId::MAIN)
    {
        let message = |place: &str, words: &str| format!("should a rule have the “{words}” of {place}?");
        found.push(ask(Code::NotModelled, limit.paragraph, &limit.stated(snapshot).range, &message));
    }
    for (index, paragraph) in document.paragraphs().iter().enumerate() {
        for discord in &paragraph.content.discords {
            let [words, figures] = [discord.words, discord.figures].map(|value| (value * 1000.0).round() / 1000.0);
            let message = |place: &str, said: &str| format!("does {place} mean {words} or {figures} by “{said}”?");
            found.push(ask(Code::WordsAndFigures, index, &discord.range, &message));
        }
    }
    for &(index, reference) in &document.sections.missing {
        let message = |place: &str, number: &str| format!("which section does {place} mean by {number}? There is none");
        let range = &document.paragraphs()[index].content.references[reference].range;
        found.push(ask(Code::MissingSection, index, range, &message));
    }
    found
}

/// The names in `// models` lines that are of no section.
fn unknown_names(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let blocks = snapshot.review().blocks.iter().filter(|block| block.file == FileId::MAIN);
    let unknown = blocks.flat_map(|block| &block.passage.named).filter(|(_, paragraphs)| paragraphs.is_none());
    let ask = |span: Span| {
        let message = format!("which section does this block model? There is no {}", snapshot.source(span));
        question(Code::MissingSection, span, message)
    };
    unknown.map(|(name, _)| ask(Span::new(name.start, name.end))).collect()
}

/// One block with all that its passage states.
struct Held<'s> {
    snapshot: &'s Snapshot,
    document: &'s Document,
    block: &'s ReviewedBlock,
    stated: Vec<&'s Stated>,
    limits: Vec<&'s TextLimit>,
}

fn stale_rules(snapshot: &Snapshot) -> Vec<Query> {
    let blocks = snapshot.review().blocks.iter().filter(|block| !block.provisions.is_empty());
    let blocks: Vec<Held<'_>> = blocks.filter_map(|block| Held::new(snapshot, block)).collect();
    // The definitions of the constants whose value some passage bears out, each with whether it is their own passage.
    let mut borne_out: FxHashMap<Span, bool> = FxHashMap::default();
    for held in &blocks {
        for provision in &held.block.provisions {
            for term in provision.terms().filter(|term| held.states(term)) {
                if provision.is_constant {
                    borne_out.insert(term.span, true);
                }
                if let Some(definition) = term.definition {
                    borne_out.entry(definition).or_default();
                }
            }
        }
    }
    let mut queries = Vec::new();
    for held in &blocks {
        let used: FxHashSet<Span> =
            held.block.provisions.iter().flat_map(Provision::terms).filter_map(|it| it.definition).collect();
        for provision in &held.block.provisions {
            if held.block.passage.is_gone && !provision.is_constant {
                let message = format!("should `{}` be removed? Its passage is gone", snapshot.source(provision.name));
                queries.extend(about(snapshot, provision, question(Code::NotInText, provision.name, message)));
            }
            let sums = provision.sums.iter().filter(|sum| !sum.total.is_some_and(|total| held.has(total)));
            for term in sums.flat_map(|sum| &sum.terms).filter(|term| held.contradicts(term)) {
                let is_excused = match term.definition {
                    Some(definition) => held.names(term, borne_out.get(&definition) == Some(&true)),
                    // A constant is queried where it is used, unless it stands under a limit that nothing has.
                    None if provision.is_constant => {
                        used.contains(&term.span)
                            || borne_out.contains_key(&term.span)
                            || held.open_limits().next().is_none()
                    }
                    None => false,
                };
                if !is_excused {
                    let is_shared = term.definition.is_some_and(|definition| borne_out.contains_key(&definition));
                    queries.extend(about(snapshot, provision, held.query(provision, term, is_shared)));
                }
            }
        }
    }
    queries
}

/// Nothing for a statement that an amendment has replaced or removed.
fn about(snapshot: &Snapshot, provision: &Provision, diagnostic: Diagnostic) -> Option<Query> {
    let declared = &snapshot.contract.declared;
    let places: Vec<AutomatonId> = match declared.occurrence_at(provision.name).map(|it| it.symbol) {
        Some(Symbol::Automaton(id)) => vec![id],
        None if provision.name.file != FileId::MAIN => return None,
        _ => Vec::new(),
    };
    let accepts = |index: &usize| {
        let allow = &declared.allows[*index];
        allow.is_of_one_place && places.iter().any(|place| allow.places[0].automata.contains(place))
    };
    let allows = (0..declared.allows.len()).filter(accepts).collect();
    Some(Query::of_text(diagnostic, places, allows))
}

impl<'s> Held<'s> {
    fn new(snapshot: &'s Snapshot, block: &'s ReviewedBlock) -> Option<Held<'s>> {
        let document = snapshot.document_of(block.file)?;
        let review = snapshot.review();
        let stated = block.passage.paragraphs.iter().flat_map(|&index| &document.paragraphs()[index].content.stated);
        let limits = review.limits_in(block.file, &block.passage).into_iter().map(|index| &review.limits[index]);
        Some(Held { snapshot, document, block, stated: stated.collect(), limits: limits.collect() })
    }

    fn has(&self, value: Value) -> bool {
        self.stated.iter().any(|stated| stated.has(value))
    }

    fn states(&self, term: &Term) -> bool {
        term.value.is_some_and(|value| self.has(value))
            || (!term.parts.is_empty() && term.parts.iter().all(|&part| self.has(part)))
    }

    /// Whether the passage states some limit or date, but not that of `term`.
    fn contradicts(&self, term: &Term) -> bool {
        let is_date = term.value.is_some_and(Value::is_date);
        let states_some = !self.limits.is_empty() || (is_date && self.stated.iter().any(|it| it.value.is_date()));
        states_some && !self.states(term)
    }

    /// Whether the passage says "promptly" for that constant, or "Cure Period" for a `cure_period` that `is_defined`
    /// under words that state it.
    fn names(&self, term: &Term, is_defined: bool) -> bool {
        let name = self.snapshot.source(term.span);
        let capitalised = name.split('_').map(|word| {
            let mut letters = word.chars();
            letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
        });
        let defined_term = capitalised.collect::<Vec<_>>().join(" ");
        let mut texts = self.block.passage.paragraphs.iter().map(|&it| &self.document.paragraphs()[it].content.text);
        texts.any(|text| {
            (name == "promptly" && text.contains("romptly")) || (is_defined && text.contains(&defined_term))
        })
    }

    fn open_limits(&self) -> impl Iterator<Item = &'s TextLimit> {
        self.limits.iter().copied().filter(|limit| limit.state == LimitState::Open)
    }

    /// The limits that `term` may have been meant for, one for each value: those that nothing has, if there are any.
    fn candidates(&self, term: &Term) -> Vec<&'s TextLimit> {
        let is_date = term.value.is_some_and(Value::is_date);
        let mut seen = FxHashSet::default();
        for state in [LimitState::Open, LimitState::Modelled, LimitState::SetAside] {
            let mut limits = self.limits.clone();
            limits.retain(|limit| {
                let value = limit.stated(self.snapshot).value;
                limit.state == state && value.is_date() == is_date && seen.insert(value)
            });
            if !limits.is_empty() {
                return limits;
            }
        }
        Vec::new()
    }

    /// `is_shared` says that the constant in `term` is right for some other passage.
    fn query(&self, provision: &Provision, term: &Term, is_shared: bool) -> Diagnostic {
        const MOST_NAMED: usize = 4;
        let snapshot = self.snapshot;
        let candidates = self.candidates(term);
        let named = &candidates[..candidates.len().min(MOST_NAMED)];
        let written = snapshot.source(term.definition.unwrap_or(term.span));
        let through = term.definition.map_or(String::new(), |_| format!(" through `{}`", snapshot.source(term.span)));
        let citation = Citation::of(snapshot, term.span);
        let paragraph = named.first().map(|limit| limit.paragraph).or(citation.as_ref().map(|it| it.paragraph));
        let place = paragraph.map_or("the text".into(), |paragraph| place_name(self.document, paragraph));
        let says = match named {
            [] => "does not state it".into(),
            _ => format!("says {}", wording::list(named.iter().map(|it| format!("“{}”", it.text(snapshot))), "and")),
        };
        let message =
            format!("should `{}` have {written}{through}, when {place} {says}?", snapshot.source(provision.name));
        let mut diagnostic = question(Code::NotInText, term.span, message);
        for limit in named {
            diagnostic = diagnostic.related(limit.span, "the text has this");
        }
        let quoted =
            named.first().map(|limit| limit.content(snapshot).quote_around(limit.stated(snapshot).range.clone()));
        if let Some(sentence) = quoted.or(citation.map(|citation| citation.sentence)) {
            diagnostic = diagnostic.note(CITATION_NOTE, format!("“{sentence}”"));
        }
        match candidates[..] {
            [only] if only.state != LimitState::SetAside && term.span.file == FileId::MAIN => {
                self.with_fix(diagnostic, term, only.stated(snapshot), is_shared)
            }
            _ => diagnostic,
        }
    }

    fn with_fix(&self, diagnostic: Diagnostic, term: &Term, stated: &Stated, is_shared: bool) -> Diagnostic {
        let snapshot = self.snapshot;
        let Some(mut literal) = stated.literal.clone().filter(|_| term.parts.is_empty()) else { return diagnostic };
        // Plain days in a text leave open how the drafter counts them.
        let counts_dates = snapshot.source(term.definition.unwrap_or(term.span)).contains("calendar");
        if counts_dates
            && let Some((count, unit @ ("day" | "days"))) = literal.split_once(' ')
            && !count.contains('.')
        {
            literal = format!("{count} calendar {unit}");
        }
        let name = snapshot.source(term.span);
        if let Some(definition) = term.definition.filter(|definition| !is_shared && definition.file == FileId::MAIN) {
            return diagnostic.replace(format!("Make `{name}` {literal}, as the text says"), definition, literal);
        }
        let before = snapshot.text[..term.span.start].trim_end();
        let lacks_within =
            name == "promptly" && !["within", "for", "+", "-", "after", ":"].iter().any(|it| before.ends_with(it));
        let title = format!("Make it {literal}, as the text says");
        diagnostic.replace(title, term.span, if lacks_within { format!("within {literal}") } else { literal })
    }
}

/// Rules that are not read would pass for rules without conflicts.
pub fn unread_blocks(snapshot: &Snapshot) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for file in snapshot.files() {
        for (line, unread) in snapshot.document_of(file).iter().flat_map(|document| &document.layout.unread) {
            let (message, help) = match unread {
                Unread::Misplaced => (
                    "this fence opens no block, so the rules under it are not read",
                    "indent it no further than the text above it, put a blank line before it, and close any earlier fence",
                ),
                Unread::Unclosed => (
                    "this block is not closed, so some of its rules may not be read",
                    "end it with a fence, and indent all its lines as far as this one",
                ),
                Unread::Unnamed => {
                    ("these rules are not read, since the fence does not say `tca`", "write `tca` after it")
                }
            };
            let span = Span { file, start: line.start, end: line.end };
            warnings.push(Diagnostic::warning(Code::UnreadBlock, span, message).help(help));
        }
    }
    warnings
}
