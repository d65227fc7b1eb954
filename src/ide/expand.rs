//! Writes a rule out as the clause that it stands for.

use super::tree;
use crate::automata::{AutomatonId, NormId, Trigger};
use crate::check::{Snapshot, insertion};
use crate::contract::print::transition;
use crate::contract::resolved::{self, ProvisoKind, Rule, Test};
use crate::contract::{Contract, Lifecycle};
use crate::diagnostic::{Edit, Fix, Span};
use crate::source;
use crate::syntax::ast::Statement;
use crate::syntax::format::one_line;
use crate::syntax::lexer::{self, Kind};

/// For the rule at `offset`, unless it has errors or no one clause says the same.
pub fn rule(snapshot: &Snapshot, offset: usize) -> Option<Fix> {
    let (contract, text) = (&snapshot.contract, &snapshot.text);
    let node =
        tree::path_before(&snapshot.file.items, offset).last().filter(|it| it.head.touches(Span::empty(offset)))?;
    let Statement::Rule(written) = &node.statement else { return None };
    let [sentence] = &written.sentences[..] else { return None };
    let (id, origin) = contract.written().find(|(_, origin)| origin.name_span == written.name.span)?;
    let rule = &contract.network[id];
    // A rule in another notation is understood, but its words would be copied.
    if rule.is_broken || snapshot.errors.iter().any(|error| error.span.touches(node.head)) || needs_a_rule(contract, id)
    {
        return None;
    }
    let unit = insertion::indent_unit(snapshot);
    let mut lines = vec![format!("{}clause {} {{", if node.replaces { "replace " } else { "" }, origin.name)];
    let comments = lexer::tokens(&text[..node.head.end], node.head.start).filter(|token| token.kind == Kind::Comment);
    lines.extend(comments.map(|comment| format!("{unit}{}", comment.text)));

    let mut norm = origin.norms[0].text.to_string();
    for proviso in &sentence.provisos {
        norm += &format!(" {}", one_line(text, proviso.span));
    }
    let is_reached = |state| state == rule.initial || rule.transitions().any(|line| line.target == state);
    let mut order = [Lifecycle::IDLE, Lifecycle::WAITING, Lifecycle::ACTIVE];
    order.sort_by_key(|&state| state != rule.initial);
    for id in order.into_iter().filter(|&state| is_reached(state)) {
        let state = &rule.states[id];
        let transitions = (0..state.transitions.len()).map(|index| transition(contract, origin, state, index));
        let body: Vec<String> = state.norms.clone().map(|_| norm.clone()).chain(transitions).collect();
        let head =
            format!("{unit}{}state {}", if id == rule.initial { "initial " } else { "" }, origin.states[id].name);
        if body.is_empty() {
            lines.push(head);
        } else {
            lines.push(head + " {");
            lines.extend(body.iter().map(|line| format!("{unit}{unit}{line}")));
            lines.push(format!("{unit}}}"));
        }
    }
    lines.push("}".into());
    let between = format!("{}{}", source::line_ending(text), source::indentation(text, node.head.start));
    let edit = Edit { span: node.head, text: lines.join(&between) };
    let fix = Fix { title: format!("Expand `{}` into a clause", origin.name), edits: vec![edit] };
    // A rule takes the first line that fits, where the lines of a clause must exclude each other.
    let is_plain = rule.is_self_contained() && rule.states.len() == 2;
    if is_plain || snapshot.clone().edited(&fix.edits).errors.len() <= snapshot.errors.len() { Some(fix) } else { None }
}

/// Whether the contract depends on something of this rule that a clause does not have, or cannot name.
fn needs_a_rule(contract: &Contract, id: AutomatonId) -> bool {
    let rule = &contract.network[id];
    let is_idle_after_breach = rule.norms[0].is_provided_for && rule.states[Lifecycle::ACTIVE].after_breach.is_some();
    let is_later_sentence =
        |norm: NormId| contract.origins[norm.automaton].sentence().is_some_and(|it| it.position > 0);
    // A clause has no roles, no `for each`, no `by` a trigger and no label, and outlasts termination.
    let is_compound = contract.sentence_of(id).is_some_and(|sentence| {
        let mut is_compound =
            sentence.norm.by.is_some() || sentence.norm.is_only || !sentence.rule.terminated_by.is_empty();
        is_compound |= sentence.norm.provisos.iter().any(|it| it.kind == ProvisoKind::Surviving && !it.is_inherited);
        is_compound || sentence.item.provision().rule().is_some_and(|written| !is_simple(written))
    });
    is_idle_after_breach
        || is_compound
        || contract.label_of(id).is_some()
        || !contract.declared.roles.is_empty()
        || rule.kind.is_some()
        || rule.date_facts().next().is_some()
        || contract.network.is_tested(NormId { automaton: id, index: 0 })
        || rule.triggers().any(|trigger| matches!(trigger, Trigger::Breached(norm) if is_later_sentence(norm)))
}

/// Whether its start and its `until` are made of what an `on` line spells the same way.
fn is_simple(rule: &Rule) -> bool {
    let mut triggers = rule.start.triggers.iter().chain(rule.sentences[0].until.iter());
    let mut is_simple = !triggers.any(|trigger| {
        trigger.length().is_some() || !trigger.inner().is_empty() || matches!(trigger, resolved::Trigger::Named(..))
    });
    rule.start.test.for_each_question(&mut |question, _| {
        is_simple &= !matches!(question, Test::Came(..) | Test::Named(..) | Test::Count(_));
    });
    is_simple
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::fixture;
    use crate::run::Monitor;
    use crate::testing::{self, Rng};

    #[track_caller]
    fn check(text: &str, expected: Option<&str>) {
        for (snapshot, offset) in fixture::sound_and_broken(&format!("party A; action a, b; const k = 1\n{text}")) {
            let expanded = rule(&snapshot, offset).map(|fix| fix.apply(&snapshot.text));
            assert_eq!(expanded.as_ref().map(|text| text.split_once("= 1\n").unwrap().1), expected);
        }
    }

    #[test]
    fn keeps_constants_and_comments() {
        check(
            "/// Doc.\nrule r$0: after A.a, // inner\n  A must b within k // last",
            Some(
                "/// Doc.\nclause r {\n  // inner\n  initial state idle {\n    on A.a -> active\n  }\n  \
                 state active {\n    A must b within k\n    on A.b -> idle\n  }\n} // last",
            ),
        );
    }

    #[test]
    fn leaves_out_a_state_that_nothing_leads_to() {
        check("rule r: A may a$0", Some("clause r {\n  initial state active {\n    A may a\n  }\n}"));
    }

    #[test]
    fn keeps_delays_tests_and_provisos() {
        check(
            "rule r$0: 2 after A.a if A.b, A must not b, unless A.a",
            Some(
                "clause r {\n  initial state idle {\n    on A.a when A.b -> waiting\n  }\n  state waiting {\n    \
                 timeout 2 -> active\n  }\n  state active {\n    A must not b unless A.a\n  }\n}",
            ),
        );
    }

    #[test]
    fn not_where_a_clause_would_say_something_else() {
        check("rule r$0: A must a within 1 otherwise A may b", None);
        check("rule r$0: A may a; rule s: A may b while r applies", None);
        check("rule r$0: after A.b, A must a within 1; period p: from r is breached", None);
    }

    #[test]
    fn not_for_a_rule_with_errors() {
        check("rule r$0: A may c", None);
        check("rule r$0: A shall a", None);
    }

    #[test]
    fn the_clause_judges_every_trace_as_the_rule_did() {
        let (mut rng, mut expanded) = (Rng::with_seed(3), 0);
        for (text, contract) in testing::contracts(300) {
            let snapshot = Snapshot::new(text);
            for fix in contract.written().filter_map(|(_, origin)| rule(&snapshot, origin.span.start)) {
                let edited = testing::load(&fix.apply(&snapshot.text));
                expanded += 1;
                for _ in 0..20 {
                    let trace =
                        crate::automata::Trace { steps: testing::trace(&mut rng, &contract), ..Default::default() };
                    let [before, after] = [&contract, &edited]
                        .map(|it| Monitor::new(&it.network).replay(&trace).err().map(|stop| stop.0));
                    assert_eq!(before, after, "{}", snapshot.text);
                }
            }
        }
        assert!(expanded > 100);
    }
}
