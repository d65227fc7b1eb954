//! A comparison of two versions, as one page that can be sent to the other side. It needs no script and no network.
//!
//! Every string goes through `maud`, which escapes it. Only the style sheets do not.

use std::path::Path;

use indexmap::IndexSet;
use maud::{DOCTYPE, Markup, html};

use super::html::{head, is_deceptive};
use crate::analysis::versions::Side;
use crate::check::changes::{
    ChangedNorm, Comparison, EditKind, EditReport, Effect, Evidence, Favour, Passage, Version,
};
use crate::contract::Contract;
use crate::ide::timeline::words;
use crate::wording;

/// Of the effects of one edit on one party in one direction. The rest are only named.
const MOST_STORIES: usize = 4;

struct Page<'p> {
    comparison: &'p Comparison,
    /// The new version, whose labels are used.
    contract: &'p Contract,
    names: [&'p str; 2],
}

pub fn page(comparison: &Comparison, old: Version<'_>, new: Version<'_>) -> String {
    let page = Page { comparison, contract: &new.snapshot.contract, names: [old.name, new.name] };
    page.whole().into_string().replace(is_deceptive, "\u{fffd}") + "\n"
}

impl Page<'_> {
    fn whole(&self) -> Markup {
        let [old, new] = self.names.map(file_name);
        let title = self.contract.declared.title.as_deref().filter(|title| !title.trim().is_empty()).unwrap_or(&new);
        let Comparison { edits, notes, .. } = self.comparison;
        html! {
            (DOCTYPE)
            html lang="en" {
                (head(&format!("Changes to {title}"), include_str!("style.css")))
                body {
                    header {
                        p.kicker { "Comparison of two versions" }
                        h1 { (title) }
                        p.byline { "From " bdi { (old) } " to " bdi { (new) } ", by tca " (env!("CARGO_PKG_VERSION")) }
                    }
                    main {
                        (self.summary())
                        @if !edits.is_empty() {
                            section.part {
                                h2 { "The edits" }
                                p.aside {
                                    "Each edit is judged alone, against the earlier version. Its example ends where \
                                     the two versions first differ, and what would follow from that is not listed."
                                }
                                @for (index, edit) in edits.iter().enumerate() { (self.edit(index, edit)) }
                            }
                        }
                        (self.unexplained_changes())
                        @if !notes.is_empty() {
                            section.part { h2 { "Notes" } @for note in notes { p { (self.note(note)) } } }
                        }
                    }
                    footer {
                        p {
                            "This page compares the two versions as they are modelled. tca has not seen their signed \
                             texts, so compare it with those before relying on it. Each example has been run on both \
                             versions. A gain or a loss is one of freedom or of duty, and says nothing of its worth."
                        }
                    }
                }
            }
        }
    }

    fn summary(&self) -> Markup {
        let edits = &self.comparison.edits;
        let count = edits.iter().filter(|edit| edit.change != EditKind::Together).count();
        let tally = self.comparison.tally();
        let parties: IndexSet<&str> = tally.iter().map(|(party, ..)| *party).collect();
        let links = |indices: &[usize]| {
            html! {
                @if indices.is_empty() { span.aside { "none" } }
                ul { @for &index in indices {
                    li { a href={ "#edit-" (index + 1) } { (index + 1) ". " (heading(&edits[index])) } }
                } }
            }
        };
        let by = |party: &str, favour: Favour| {
            links(tally.iter().find(|it| (it.0, it.1) == (party, favour)).map_or(&[], |it| &it.2))
        };
        let unsettled: Vec<String> =
            (1..).zip(edits).filter(|(_, edit)| !edit.is_settled()).map(|(number, _)| number.to_string()).collect();
        html! {
            section.summary {
                h2 { @if count == 0 { "No edits" } @else { (wording::count(count, "edit")) } }
                @if !parties.is_empty() {
                    table.tally {
                        thead { tr { th { "Party" } th { "Gains by" } th { "Loses by" } } }
                        tbody { @for party in parties {
                            tr {
                                th scope="row" { (self.words(party)) }
                                td { (by(party, Favour::Gains)) }
                                td { (by(party, Favour::Loses)) }
                            }
                        } }
                    }
                } @else if unsettled.is_empty() && self.comparison.unexplained_changes().is_empty() {
                    p { "Nobody gains or loses." }
                }
                @if !unsettled.is_empty() {
                    ul { li.open {
                        "Not wholly settled: " (if unsettled.len() == 1 { "edit " } else { "edits " })
                        (wording::list(&unsettled, "and")) ". There may be more effects than this page confirms."
                    } }
                }
            }
        }
    }

    fn edit(&self, index: usize, edit: &EditReport) -> Markup {
        let kind = match edit.change {
            EditKind::Added => "Added",
            EditKind::Removed => "Removed",
            EditKind::Changed => "Changed",
            EditKind::Together => "No edit has an effect alone, but all of them at once do.",
        };
        html! {
            article.edit.short[edit.effects.len() <= MOST_STORIES] id={ "edit-" (index + 1) } {
                h3 { span.number { (index + 1) ". " } (heading(edit)) }
                p.line {
                    (kind)
                    @if edit.change != EditKind::Together {
                        " at line " (edit.line) " of " bdi { (file_name(&edit.path)) }
                        @if !edit.with.is_empty() {
                            ". Judged with " (quoted_list(edit.with.iter())) ", which it needs"
                        }
                    }
                }
                @if let Some(sentence) = &edit.sentence { p.doc { "“" bdi { (sentence) } "”" } }
                @if edit.passages.iter().any(|passage| passage.only_in.is_some()) {
                    p.wording { @for passage in &edit.passages { (self.passage(passage)) } }
                } @else if edit.change != EditKind::Together {
                    p.wording { (sentence(&self.words(&edit.summary))) }
                }
                @if edit.unjudged.is_some() {
                    (row("open", "Not judged", html! { p { "tca has not worked out what this edit does." } }))
                } @else if edit.effects.is_empty() {
                    (row("quiet", "No effect", html! { p { "Taken alone, it makes no difference to any party." } }))
                }
                @for group in edit.groups() { (self.effects(edit, group)) }
            }
        }
    }

    fn passage(&self, Passage { only_in, text }: &Passage) -> Markup {
        let space = if text.starts_with(' ') { " " } else { "" };
        let text = self.words(text.trim_start());
        html! {
            (space)
            @match only_in {
                None => (text),
                Some(Side::Old) => del.bad { (text) },
                Some(Side::New) => ins.good { (text) },
            }
        }
    }

    /// `group` shares its party, its direction and whether it is confirmed.
    fn effects(&self, edit: &EditReport, group: &[Effect]) -> Markup {
        let who = format!("{} {}", self.words(&group[0].party), group[0].direction.word());
        let rules = |effects: &[Effect]| quoted_list(effects.iter().map(|effect| &effect.norm.clause));
        if !group[0].evidence.is_confirmed() {
            let doubt = html! { p { "tca has neither shown nor ruled out that " (who) " under " (rules(group)) "." } };
            return row("open", "Not settled", doubt);
        }
        let (told, named) = group.split_at(if group.len() > MOST_STORIES { MOST_STORIES - 1 } else { group.len() });
        let stories = html! {
            @for effect in told {
                @if let Evidence::Confirmed { story, .. } = &effect.evidence {
                    p {
                        (sentence(&self.words(story)))
                        @if effect.norm.clause != edit.name { " " (citation(&effect.norm)) }
                    }
                }
            }
            @if !named.is_empty() { p { "Also under " (rules(named)) "." } }
        };
        row(if group[0].direction == Favour::Gains { "good" } else { "bad" }, &who, stories)
    }

    fn unexplained_changes(&self) -> Markup {
        let changes = self.comparison.unexplained_changes();
        html! {
            @if !changes.is_empty() {
                section.part {
                    h2 { "Other differences" }
                    @for change in changes {
                        p {
                            "“" (self.words(&change.norm.text)) "” is "
                            @match &change.evidence {
                                Evidence::Confirmed { story, .. } => { (change.direction.word()) ": " (self.words(story)) }
                                Evidence::Possible { .. } => { "possibly " (change.direction.word()) }
                            }
                            ". " (citation(&change.norm))
                        }
                    }
                }
            }
        }
    }

    /// A note names the versions by their paths, which the other side should not learn.
    fn note(&self, note: &str) -> String {
        let mut versions =
            [(self.names[Side::Old], "the earlier version"), (self.names[Side::New], "the later version")];
        versions.sort_by_key(|(name, _)| std::cmp::Reverse(name.len()));
        let mut note = format!("{note} ");
        for (name, words) in versions {
            for end in [" ", ";"] {
                note = note.replace(&format!(" {name}{end}"), &format!(" {words}{end}"));
            }
        }
        let quotes = ["“", "”"].into_iter().cycle();
        let mut pieces = note.trim_end().split('`');
        let opening = pieces.next().unwrap_or_default().to_owned();
        sentence(&quotes.zip(pieces).fold(opening, |text, (quote, piece)| text + quote + &self.words(piece)))
    }

    fn words(&self, text: &str) -> String {
        words::of_text(self.contract, text)
    }
}

fn row(tone: &str, label: &str, body: Markup) -> Markup {
    html! { div.effect { p { span class={ "badge " (tone) } { (label) } } div { (body) } } }
}

/// Such as "Payment (4.5)".
fn heading(edit: &EditReport) -> String {
    let name = capitalised(&words::without_underscores(&edit.name));
    edit.section.as_ref().or(edit.label.as_ref()).map_or_else(|| name.clone(), |label| format!("{name} ({label})"))
}

fn citation(norm: &ChangedNorm) -> Markup {
    html! { span.line { "(" (words::without_underscores(&norm.clause)) ")" } }
}

fn quoted_list<'n>(names: impl Iterator<Item = &'n String>) -> String {
    let names: IndexSet<String> = names.map(|name| format!("“{}”", words::without_underscores(name))).collect();
    wording::list(names, "and")
}

fn sentence(text: &str) -> String {
    capitalised(text) + "."
}

fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// Those who are sent the page should not learn the author's folders.
fn file_name(path: &str) -> String {
    Path::new(path).file_name().map_or(path.into(), |name| name.to_string_lossy().into_owned())
}
