//! Ever larger parts of the text around a cursor.

use super::tree;
use crate::check::Snapshot;
use crate::diagnostic::Span;
use crate::syntax::ast::{
    Cond, Condition, Duty, Length, Limit, Node, Proviso, ProvisoKind, Renewal, Start, Statement, Trigger,
};
use crate::syntax::keywords::Keyword;
use crate::syntax::lexer::Kind;

/// Each lies strictly inside the next, and the last is the whole text.
pub fn around(snapshot: &Snapshot, offset: usize) -> Vec<Span> {
    let mut parts = vec![Span::new(0, snapshot.text.len())];
    for node in tree::path_before(&snapshot.file.items, offset) {
        parts.extend([node.span(), node.head]);
        if node.head.touches(Span::empty(offset)) {
            add_written_parts(&snapshot.text, node.head, offset, &mut parts);
            add_parsed_parts(node, &mut parts);
        }
    }
    parts.retain(|part| part.touches(Span::empty(offset)));
    parts.sort_by_key(|part| part.range().len());
    // Of two parts that merely meet at the cursor, the smaller stays.
    parts.dedup_by(|outer, inner| outer == inner || outer.start > inner.start || outer.end < inner.end);
    parts
}

/// The token at the cursor, events and parentheses, which show even in a broken line.
fn add_written_parts(text: &str, head: Span, offset: usize, parts: &mut Vec<Span>) {
    let (tokens, mut open) = (tree::tokens(text, head), Vec::new());
    let touched = tokens.iter().filter(|token| token.span.touches(Span::empty(offset)));
    parts.extend(touched.max_by_key(|token| token.kind.is_word() || token.kind == Kind::Literal).map(|it| it.span));
    parts.extend(tokens.windows(3).filter(|three| three[1].kind == Kind::Dot).map(|it| it[0].span.to(it[2].span)));
    for token in &tokens {
        match token.kind {
            Kind::OpenParen => open.push(token.span),
            Kind::CloseParen => parts.extend(open.pop().map(|open| open.to(token.span))),
            _ => {}
        }
    }
    if let Some(when) = tokens.iter().position(|token| token.is(Keyword::When)) {
        let last = tokens[when..].iter().take_while(|token| token.kind != Kind::Arrow).last();
        parts.extend(last.map(|last| tokens[when].span.to(last.span)));
    }
}

fn add_parsed_parts(node: &Node, parts: &mut Vec<Span>) {
    let mut parts = Parts(parts);
    match &node.statement {
        Statement::Rule(rule) => {
            parts.start(rule.start.as_ref());
            for sentence in &rule.sentences {
                parts.0.push(sentence.span);
                parts.duty(&sentence.duty);
                parts.triggers(&sentence.until);
                parts.provisos(&sentence.provisos);
            }
        }
        Statement::Period(period) => {
            parts.start(period.start.as_ref());
            parts.0.extend(period.length.as_ref().map(Length::span));
            parts.triggers(&period.until);
            if let Some(Renewal::If(test) | Renewal::Unless(test)) = &period.renewal {
                parts.test(test);
            }
        }
        Statement::Section(_, heading) => parts.provisos(&heading.provisos),
        Statement::NamedEvent(_, triggers) | Statement::Terminates(_, triggers) => parts.triggers(triggers),
        Statement::NamedTest(_, test) => parts.test(test),
        Statement::Claim(claim) => parts.test(&claim.test),
        Statement::Norm(norm) => {
            parts.duty(&norm.duty);
            parts.when(norm.when.as_ref());
            parts.provisos(&norm.provisos);
        }
        Statement::On(on) => {
            parts.triggers(&on.triggers);
            parts.when(on.when.as_ref());
        }
        Statement::Timeout(timeout) => parts.when(timeout.when.as_ref()),
        _ => {}
    }
}

struct Parts<'p>(&'p mut Vec<Span>);

impl Parts<'_> {
    fn start(&mut self, start: Option<&Start>) {
        let Some(start) = start else { return };
        self.0.extend(start.delay.as_ref().map(Length::span));
        self.triggers(&start.triggers);
        start.test.iter().for_each(|test| self.test(test));
    }

    fn duty(&mut self, duty: &Duty) {
        self.0.push(duty.span);
        match &duty.limit {
            Some(Limit::Within { length, .. }) => self.0.push(length.span()),
            Some(Limit::ByTriggers(triggers)) => self.triggers(triggers),
            Some(Limit::By(_)) | None => {}
        }
        if let Some(notice) = &duty.notice {
            self.triggers(&notice.triggers);
        }
    }

    fn triggers(&mut self, triggers: &[Trigger]) {
        self.0.extend(triggers.iter().map(Trigger::span));
        self.0.extend(triggers.first().zip(triggers.last()).map(|(first, last)| first.span().to(last.span())));
    }

    fn provisos(&mut self, provisos: &[Proviso]) {
        for proviso in provisos {
            self.0.push(proviso.span);
            if let ProvisoKind::While(test) | ProvisoKind::Unless(test) = &proviso.kind {
                self.test(test);
            }
        }
    }

    fn test(&mut self, test: &Condition) {
        self.0.push(test.span);
        self.when(Some(test));
    }

    /// Its comparisons. The whole is selected together with the word `when`.
    fn when(&mut self, condition: Option<&Condition>) {
        let mut open: Vec<&Cond> = condition.iter().map(|condition| &condition.formula).collect();
        while let Some(cond) = open.pop() {
            match cond {
                Cond::Constant(_) | Cond::Holds(_) | Cond::Applies(_) => {}
                Cond::Compare(comparison) => self.0.push(comparison.subject.span.to(comparison.bound.span())),
                Cond::Count(count) => self.0.push(count.span),
                Cond::Not(inner) | Cond::Any(inner) => open.push(inner),
                Cond::And(inner) | Cond::Or(inner) => open.extend(inner),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;

    /// Leaves out the last, the whole text.
    #[track_caller]
    fn check(text: &str, expected: &[&str]) {
        for (snapshot, offset) in fixture::sound_and_broken(&format!("{text}\n")) {
            let mut parts = around(&snapshot, offset);
            assert_eq!(parts.pop(), Some(fixture::whole(&snapshot)));
            assert_eq!(parts.iter().map(|part| &snapshot.text[part.range()]).collect::<Vec<_>>(), expected);
        }
    }

    #[test]
    fn from_a_word_to_the_clause() {
        let line = "on A.a when (x < 1 or y > 2) and true -> s";
        let (state, when) = (format!("state s {{ {line} }}"), "when (x < 1 or y > 2) and true");
        let clause = format!("clause c {{ {state} }}");
        check(&clause.replace("y >", "y$0 >"), &["y", "y > 2", "(x < 1 or y > 2)", when, line, &state, &clause]);
        check(&clause.replace("A.a", "A.$0a"), &["a", "A.a", line, &state, &clause]);
    }

    #[test]
    fn from_a_test_to_the_section() {
        let (proviso, sentence) = ("unless n > 5 or p", "A may a unless n > 5 or p");
        let rule = format!("rule r: {sentence}, otherwise B may b");
        let section = format!("section s {{ {rule} }}");
        check(&section.replace("n >", "n$0 >"), &["n", "n > 5", "n > 5 or p", proviso, sentence, &rule, &section]);
    }

    #[test]
    fn rules_broken_lines_and_blank_space() {
        check(
            "rule r: A may a for 1$0d until B.b",
            &["1d", "A may a for 1d", "A may a for 1d until B.b", "rule r: A may a for 1d until B.b"],
        );
        check("rule r: after A$0.a ?", &["A", "A.a", "rule r: after A.a ?"]);
        check("party A\n$0\nparty B", &[]);
    }
}
