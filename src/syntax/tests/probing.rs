use super::generate::{self, Names};
use crate::syntax::ast::{Node, Scope};
use crate::syntax::lexer::{self, Kind};
use crate::syntax::{Role, parse, probe};
use crate::testing::{self, Rng};

fn expected(text: &str) -> String {
    let expected = probe::expected_after(&probe::statement_before(text, 0, Scope::File).unwrap(), Scope::File);
    let roles = expected.roles().map(|role| format!("{role:?}"));
    roles.chain(expected.keywords().map(|keyword| keyword.phrase().into())).collect::<Vec<_>>().join("|")
}

#[test]
fn what_may_come_next() {
    assert_eq!(expected("rule r:\n"), "Party|Duration|after");
    assert_eq!(
        expected("rule r: A must x within 3d,\n"),
        "until|while|unless|subject to|notwithstanding|surviving|otherwise"
    );
    assert_eq!(expected("period p: from e for 1d renewing "), "until|if|unless");
    assert_eq!(expected("rule r: A shall x ? subject to "), "Place");
}

#[test]
fn each_word_of_a_sound_statement_was_expected_there() {
    fn check(text: &str, nodes: &[Node], scope: Scope) {
        for node in nodes {
            for (word, role) in probe::words(text, node.head, scope) {
                let before = probe::statement_before(&text[..word.span.start], node.head.start, scope).unwrap();
                let expected = probe::expected_after(&before, scope);
                // A condition's first name is offered in several roles, and a delay's is told by what follows it.
                let follows_delay = before.last().is_some_and(|last| last.kind == Kind::Name) && word.text == "after";
                let is_expected = match role {
                    Some(role) => {
                        expected.has_role(role)
                            || (role == Role::Duration
                                && before.last().is_some_and(|it| it.text == "+" || it.text == ">"))
                    }
                    None => expected.has_keyword(word.keyword.unwrap()) || follows_delay,
                };
                assert!(is_expected, "{} in {}", word.text, &text[node.head.range()]);
            }
            let words = lexer::tokens(&text[..node.head.end], node.head.start).filter(|token| token.kind.is_word());
            assert_eq!(probe::words(text, node.head, scope).len(), words.count());
            check(text, node.children(), node.inner_scope(text, scope));
        }
    }
    for seed in 0..testing::cases(50) {
        let text = generate::contract(&mut Rng::with_seed(seed), &Names::plain());
        check(&text, &parse(&text).items, Scope::File);
    }
}
