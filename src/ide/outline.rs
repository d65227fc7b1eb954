//! What a file declares. It needs only the tree, so that a whole workspace is quick to read.

use smol_str::SmolStr;

use super::nouns::Noun;
use crate::diagnostic::Span;
use crate::syntax::ast::{FactValues, Labelled, Name, Node, Statement};
use crate::syntax::format::one_line;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: SmolStr,
    pub noun: Noun,
    pub detail: Option<String>,
    pub name_span: Span,
    pub span: Span,
    pub children: Vec<Entry>,
}

pub fn entries(text: &str, nodes: &[Node]) -> Vec<Entry> {
    let mut found = Vec::new();
    for node in nodes {
        let leaf = |name: &Name, noun| Entry {
            name: name.text.clone(),
            noun,
            detail: None,
            name_span: name.span,
            span: name.span,
            children: vec![],
        };
        let labelled = |it: &Labelled, noun| Entry {
            detail: it.label.as_ref().map(|label| label.value.clone()),
            ..leaf(&it.name, noun)
        };
        let written = |span: Span| Some(one_line(text, span)).filter(|words| !words.is_empty());
        let after = |name: &Name| {
            written(Span { start: name.span.end, ..node.head })
                .map(|rest| rest.trim_start_matches([':', ',', ' ']).into())
        };
        let whole = |name, noun, detail: Option<String>| Entry {
            detail,
            span: node.span(),
            children: entries(text, node.children()),
            ..leaf(name, noun)
        };
        match &node.statement {
            Statement::Parties(names) => found.extend(names.iter().map(|name| labelled(name, Noun::Party))),
            Statement::Actions(names) => found.extend(names.iter().map(|name| labelled(name, Noun::Action))),
            Statement::Events(names) => found.extend(names.iter().map(|name| labelled(name, Noun::Event))),
            Statement::Clocks(names) => found.extend(names.iter().map(|name| leaf(name, Noun::Clock))),
            Statement::Roles(roles) => found.extend(roles.names.iter().map(|name| leaf(name, Noun::Party))),
            Statement::NamedEvent(name, _) => found.push(whole(name, Noun::Event, after(name))),
            Statement::NamedTest(name, _) => found.push(whole(name, Noun::Fact, after(name))),
            Statement::Fact(fact) if fact.names.len() > 1 => {
                found.extend(fact.names.iter().map(|name| leaf(name, Noun::Fact)))
            }
            Statement::Fact(fact) => found.push(match &fact.values {
                FactValues::Listed(values) => Entry {
                    children: values.iter().map(|value| leaf(value, Noun::Value)).collect(),
                    ..whole(&fact.names[0], Noun::Fact, None)
                },
                FactValues::YesOrNo | FactValues::Number | FactValues::Date => {
                    whole(&fact.names[0], Noun::Fact, after(&fact.names[0]))
                }
            }),
            Statement::Const(name, value) => found.push(whole(name, Noun::Const, written(value.span()))),
            Statement::Rule(rule) => found.push(whole(&rule.name, Noun::Rule, written(rule.sentences[0].duty.span))),
            Statement::Period(period) => found.push(whole(&period.name, Noun::Period, after(&period.name))),
            Statement::Section(name, _) => found.push(whole(name, Noun::Section, after(name))),
            Statement::Claim(claim) => found.push(whole(&claim.name, Noun::Claim, after(&claim.name))),
            Statement::Clause(name) => found.push(whole(name, Noun::Clause, None)),
            Statement::State { initial, name } => {
                found.push(whole(name, Noun::State, initial.then(|| "initial".into())))
            }
            Statement::Scenario(name) => found.push(whole(name, Noun::Scenario, None)),
            _ => found.extend(entries(text, node.children())),
        }
    }
    found
}

/// The entries at any depth whose names have the letters of `query` in order, each with its parent's name.
pub fn search(entries: Vec<Entry>, query: &str) -> Vec<(Entry, Option<SmolStr>)> {
    let query = super::names::normalised(query.trim()).to_lowercase();
    let mut found = Vec::new();
    let mut pending: Vec<_> = entries.into_iter().rev().map(|entry| (entry, None)).collect();
    while let Some((mut entry, parent)) = pending.pop() {
        pending.extend(entry.children.drain(..).rev().map(|child| (child, Some(entry.name.clone()))));
        let name = entry.name.to_lowercase();
        let mut letters = name.chars();
        if query.chars().all(|wanted| letters.any(|letter| letter == wanted)) {
            found.push((entry, parent));
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax;

    const TEXT: &str = "party A; action pay; const term = 30 days\nrule ?\nrule late_fee: A must pay within term\n\
        clause payment { clock t; initial state due { ? }; state paid }\nclause { state lost }\nscenario early {}\n\
        event storm \"A storm\"; fact size: big, low; fact n: number; claim safe: never A.pay\n\
        section s unless storm { period week: from storm // why\n; rule r: A may pay }";

    fn show(entries: &[Entry]) -> String {
        let show_one = |entry: &Entry| {
            assert_eq!(TEXT[entry.name_span.range()], *entry.name);
            assert!(entry.span.start <= entry.name_span.start && entry.name_span.end <= entry.span.end);
            let detail = entry.detail.as_ref().map_or(String::new(), |detail| format!(" ({detail})"));
            let children =
                if entry.children.is_empty() { String::new() } else { format!(" [{}]", show(&entry.children)) };
            format!("{:?} {}{detail}{children}", entry.noun, entry.name)
        };
        entries.iter().map(show_one).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn everything_declared_despite_broken_lines() {
        assert_eq!(
            show(&entries(TEXT, &syntax::parse(TEXT).items)),
            "Party A, Action pay, Const term (30 days), Rule late_fee (A must pay within term), \
             Clause payment [Clock t, State due (initial), State paid], State lost, Scenario early, \
             Event storm (A storm), Fact size [Value big, Value low], Fact n (number), Claim safe (never A.pay), \
             Section s (unless storm) [Period week (from storm), Rule r (A may pay)]"
        );
    }

    #[test]
    fn search_is_loose_and_ignores_case() {
        let found = search(entries(TEXT, &syntax::parse(TEXT).items), "PA");
        let found: Vec<_> = found.iter().map(|(entry, parent)| (entry.name.as_str(), parent.as_deref())).collect();
        assert_eq!(found, [("pay", None), ("payment", None), ("paid", Some("payment"))]);
    }
}
