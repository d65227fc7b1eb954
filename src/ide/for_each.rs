//! Rewrites a rule that keeps one duty at a time into one that has a duty for each invoice, order or ticket.
//!
//! Its start and its duties come to name an instance. So does each rule or period that one of those starts and that
//! mentions another, such as the time for which a payment is overdue. All other tests of them go under `any`.

use super::tree;
use crate::automata::{Event, Modality};
use crate::check::{Snapshot, insertion};
use crate::contract::resolved::{Item, Trigger};
use crate::contract::{Declarations, Occurrence, Symbol};
use crate::diagnostic::{Edit, FileId, Fix, Span};
use crate::syntax::ast::{Labelled, Node, Scope, Statement};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::{Kind, Token};
use crate::wording;

const BEFORE_TESTS: [Keyword; 7] = [
    Keyword::If,
    Keyword::While,
    Keyword::Unless,
    Keyword::When,
    Keyword::Never,
    Keyword::Sometimes,
    Keyword::Condition,
];
const BEFORE_OTHERS: [Keyword; 10] = [
    Keyword::After,
    Keyword::Until,
    Keyword::By,
    Keyword::With,
    Keyword::Without,
    Keyword::Must,
    Keyword::May,
    Keyword::Subject,
    Keyword::Notwithstanding,
    Keyword::Reset,
];

/// For the rule at `offset`, if one event starts its duty. It may say `after each …`, which is an error as it stands.
pub fn rule(snapshot: &Snapshot, offset: usize) -> Option<Fix> {
    let node = tree::path_before(&snapshot.file.items, offset).last()?;
    if !node.head.touches(Span::empty(offset)) {
        return None;
    }
    // Blanks take the place of those words at first, so that no position changes.
    let stray = stray_words(&tree::tokens(&snapshot.text, node.head));
    let blank = |&span: &Span| Edit { span, text: " ".repeat(span.range().len()) };
    let read;
    let snapshot = if stray.is_empty() {
        snapshot
    } else {
        read = snapshot.clone().edited(&Vec::from_iter(stray.iter().map(blank)));
        &read
    };
    let items = &snapshot.contract.declared.items;
    let rewriter = Rewriter::of(snapshot, items.iter().rfind(|item| item.span.touches(Span::empty(offset)))?)?;
    let mut edits = rewriter.edits()?;
    edits.extend(stray.into_iter().map(|span| Edit { span, text: String::new() }));
    edits.sort_by_key(|edit| edit.span);
    if snapshot.clone().edited(edits.iter().rev()).errors.len() > snapshot.errors.len() {
        return None;
    }
    let names = wording::list(rewriter.items.iter().map(|item| format!("`{}`", item.id.name)), "and");
    Some(Fix { title: format!("Give each {} its own {names}", rewriter.kind), edits })
}

/// The `each` of `after each A.invoice`, and the `that invoice` of `B must pay that invoice`, with the blanks after them.
fn stray_words(tokens: &[Token<'_>]) -> Vec<Span> {
    let spans = tokens.windows(4).filter_map(|words| match [words[0].text, words[1].text, words[2].text] {
        ["after", "each" | "every", _] if words[3].kind == Kind::Dot => Some(words[1].span.to(words[2].span.before())),
        [_, "that" | "the", _] if words[0].kind == Kind::Name && words[2].kind == Kind::Name => {
            Some(words[1].span.to(words[3].span.before()))
        }
        _ => None,
    });
    spans.collect()
}

struct Rewriter<'s> {
    snapshot: &'s Snapshot,
    declared: &'s Declarations,
    kind: &'s str,
    /// The actions and events that are to name an instance, and have not so far.
    steps: Vec<Symbol>,
    items: Vec<&'s Item>,
}

fn symbol_of(event: Event) -> Symbol {
    if event.has_party() { Symbol::Action(event.action as usize) } else { Symbol::Event(event.action as usize) }
}

impl<'s> Rewriter<'s> {
    fn of(snapshot: &'s Snapshot, item: &'s Item) -> Option<Rewriter<'s>> {
        let declared = &snapshot.contract.declared;
        let rule = item.provision().rule().filter(|_| item.kind.is_none() && !item.is_broken())?;
        let [Trigger::Event(start)] = rule.start.triggers[..] else { return None };
        let duties = item.provision().norms().take_while(|norm| norm.modality == Modality::Must);
        let events: Vec<Event> = [start].into_iter().chain(duties.flat_map(|duty| duty.events.clone())).collect();
        if events.len() == 1 {
            return None;
        }
        let kind = match events.iter().find_map(|&event| declared.event_kinds.of(event)) {
            Some(kind) => declared.kind_name(kind),
            // `send_invoice` names an invoice.
            None => {
                let names = if start.has_party() { &declared.actions } else { &declared.events };
                names[start.action as usize].name.rsplit('_').next()?
            }
        };
        let steps = events.into_iter().filter(|&event| declared.event_kinds.of(event).is_none()).map(symbol_of);
        let mut rewriter = Rewriter { snapshot, declared, kind, steps: steps.collect(), items: vec![item] };
        while let Some(follower) = declared.items.iter().find(|item| rewriter.must_follow(item)) {
            rewriter.items.push(follower);
        }
        Some(rewriter)
    }

    fn has(&self, item: &Item) -> bool {
        self.items.iter().any(|own| own.id == item.id)
    }

    /// Where `span` mentions what comes to be of the kind.
    fn mentions_in(&self, span: Span) -> impl Iterator<Item = &'s Occurrence> {
        let all = &self.declared.occurrences;
        let inside = all[all.partition_point(|it| it.span.before() < span.before())..].iter();
        inside.take_while(move |it| it.span.after() <= span.after()).filter(|it| match it.symbol {
            _ if it.is_declaration => false,
            Symbol::Automaton(id) => {
                self.declared.expansion_of(id).is_some_and(|it| self.has(&self.declared.items[it.item]))
            }
            symbol => self.steps.contains(&symbol),
        })
    }

    fn must_follow(&self, item: &Item) -> bool {
        let Some(start) = item.provision().start().filter(|start| !start.is_from_the_beginning()) else { return false };
        let Some(starter) = self.mentions_in(item.span_of(start.triggers.site)).next() else { return false };
        item.kind.is_none() && !self.has(item) && self.mentions_in(item.span).any(|it| it.symbol != starter.symbol)
    }

    /// Nothing if something would have to change in another file.
    fn edits(&self) -> Option<Vec<Edit>> {
        let declared = self.declared;
        let is_elsewhere = |it: &Occurrence| it.span.file != FileId::MAIN && self.steps.contains(&it.symbol);
        if self.items.iter().any(|item| item.span.file != FileId::MAIN) || declared.occurrences.iter().any(is_elsewhere)
        {
            return None;
        }
        let (text, mut edits) = (&self.snapshot.text, Vec::new());
        let insert = |at: Span, text: String| Edit { span: at, text };
        tree::walk(text, &self.snapshot.file.items, Scope::File, &mut |node, _| match &node.statement {
            Statement::Actions(names) => edits.extend(self.declaring(node, Keyword::Action, names)),
            Statement::Events(names) => edits.extend(self.declaring(node, Keyword::Event, names)),
            Statement::Step(_) if self.mentions_in(node.head).next().is_some() => {
                edits.push(insert(node.head.after(), "(1)".into()));
            }
            _ if self.items.iter().any(|item| item.span.end == node.head.end) => {
                let tokens = tree::tokens(text, node.head);
                let last = tokens.iter().take_while(|token| token.kind != Kind::Colon).last();
                edits.extend(last.map(|last| insert(last.span.after(), format!(" for each {}", self.kind))));
            }
            _ => edits.extend(self.tests_in(node).map(|test| insert(test.before(), "any ".into()))),
        });
        Some(edits)
    }

    /// The first word of each test in `node` that reads what comes to be of the kind. A count is about all instances.
    fn tests_in(&self, node: &Node) -> impl Iterator<Item = Span> {
        let tokens = tree::tokens(&self.snapshot.text, node.head);
        self.mentions_in(node.head).filter_map(move |mention| {
            let at = tokens.iter().position(|token| token.span == mention.span)?;
            let is_among = |words: &[Keyword], token: &Token<'_>| words.iter().any(|&word| token.is(word));
            let mut earlier = tokens[..at].iter().rev();
            let leader = earlier.find(|token| is_among(&BEFORE_TESTS, token) || is_among(&BEFORE_OTHERS, token))?;
            let is_counted = tokens[at..].iter().take(5).any(|token| token.is(Keyword::Times));
            let first = if tokens[at - 1].kind == Kind::Dot { at - 2 } else { at };
            (is_among(&BEFORE_TESTS, leader) && !is_counted).then(|| tokens[first].span)
        })
    }

    /// Moves those of `names` that are to name an instance to a line of their own.
    fn declaring(&self, node: &Node, keyword: Keyword, names: &[Labelled]) -> Vec<Edit> {
        let text = &self.snapshot.text;
        let whole = |it: &Labelled| it.label.as_ref().map_or(it.name.span, |label| it.name.span.to(label.span));
        let is_moved = |it: &Labelled| {
            self.declared.occurrence_at(it.name.span).is_some_and(|found| self.steps.contains(&found.symbol))
        };
        let each = format!(" for each {}", self.kind);
        let Some(first_kept) = names.iter().position(|it| !is_moved(it)) else {
            return vec![Edit { span: node.head.after(), text: each }];
        };
        let (mut moved, mut edits) = (Vec::new(), Vec::new());
        for (at, name) in names.iter().enumerate().filter(|(_, it)| is_moved(it)) {
            moved.push(&text[whole(name).range()]);
            let span = if at < first_kept {
                whole(name).to(names[at + 1].name.span.before())
            } else {
                whole(&names[at - 1]).after().to(whole(name))
            };
            edits.push(Edit { span, text: String::new() });
        }
        if !moved.is_empty() {
            edits.push(insertion::after(text, node, &format!("{} {}{each}", keyword.word(), moved.join(", "))));
        }
        edits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;

    #[track_caller]
    fn rewritten(text: &str) -> Option<(String, String)> {
        let (snapshot, offset) = fixture::at_cursor(&format!("party A, B\n{text}"));
        let fix = rule(&snapshot, offset)?;
        let after = fix.apply(&snapshot.text);
        assert_eq!(Snapshot::new(after.clone()).errors, [], "{after}");
        Some((fix.title, after.replacen("party A, B\n", "", 1)))
    }

    #[test]
    fn takes_along_what_is_about_one_instance_and_asks_the_rest_of_any() {
        let (title, text) = rewritten(
            "action send_invoice \"Sent\", halt, pay\n\
             rule pay$0ment \"4.1\": after A.send_invoice, B must pay within 30\n\
             period overdue: from payment is breached until B.pay\n\
             rule spacing: after A.send_invoice, A must not send_invoice for 20\n\
             rule halting: A may halt while overdue and not B.pay or payment is breached 2 times\n\
             scenario s { 0 A.send_invoice; 1 A.halt; 2 B.pay }",
        )
        .unwrap();
        assert_eq!(title, "Give each invoice its own `payment` and `overdue`");
        assert_eq!(
            text,
            "action halt\naction send_invoice \"Sent\", pay for each invoice\n\
             rule payment \"4.1\" for each invoice: after A.send_invoice, B must pay within 30\n\
             period overdue for each invoice: from payment is breached until B.pay\n\
             rule spacing: after A.send_invoice, A must not send_invoice for 20\n\
             rule halting: A may halt while any overdue and not any B.pay or payment is breached 2 times\n\
             scenario s { 0 A.send_invoice(1); 1 A.halt; 2 B.pay(1) }"
        );
    }

    #[test]
    fn reads_after_each() {
        let (_, text) =
            rewritten("action invoice, pay\nrule r: after $0each A.invoice, B must pay that invoice within 30")
                .unwrap();
        assert_eq!(
            text,
            "action invoice, pay for each invoice\nrule r for each invoice: after A.invoice, B must pay within 30"
        );
    }

    #[test]
    fn keeps_a_kind_that_the_start_has() {
        let (_, text) =
            rewritten("action open for each ticket\naction fix\nrule r$0: after A.open, B must fix").unwrap();
        assert!(text.ends_with("action fix for each ticket\nrule r for each ticket: after A.open, B must fix"));
    }

    #[test]
    fn leaves_other_rules_alone() {
        for rule in ["r$0: after A.a, B must not b", "r$0: B must b", "r$0: after A.a or A.b, B must b"] {
            assert_eq!(rewritten(&format!("action a, b\nrule {rule}")), None);
        }
    }
}
