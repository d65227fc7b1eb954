//! A rule misses the very trigger that begins the period which it asks about: the first month's rent.

use rustc_hash::FxHashMap;

use crate::automata::{AutomatonId, Cond, Test, Trigger};
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::Scene;
use crate::check::queries::{Query, words};
use crate::contract::{Lifecycle, SentenceRef};
use crate::diagnostic::Code;
use crate::work::Halt;

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    // By period: the ways in which it begins at once.
    let mut beginnings: FxHashMap<AutomatonId, Vec<Chain>> = FxHashMap::default();
    // Periods are left out, since one that misses its first trigger is the usual way to count to two.
    for rule in outline.contract.sentences().filter(|sentence| sentence.position == 0) {
        let Some(line) = chains::starting_line(network, rule.automaton) else { continue };
        for (running, truth) in chains::questions(&line.guard, true) {
            let (Test::InState(period, Lifecycle::ACTIVE), true) = (running, truth) else { continue };
            if line.triggers.contains(&Trigger::Entered(period, Lifecycle::ACTIVE)) {
                continue;
            }
            let chains = beginnings.entry(period).or_insert_with(|| {
                let mut chains = chains::entering(network, period, Lifecycle::ACTIVE);
                chains.retain(|chain| chain.waits.is_empty() && outline.is_period(period));
                chains
            });
            for chain in chains.iter().filter(|chain| chain.root.is_some_and(|root| line.triggers.contains(&root))) {
                let if_running =
                    line.guard.map_tests(&mut |test| if test == running { Cond::TRUE } else { Cond::test(test) });
                let is_idle = Cond::test(Test::InState(rule.automaton, Lifecycle::IDLE));
                let scene = Scene::of(network, &[chain])
                    .before(Cond::all([if_running, line.guard.negated(), is_idle.clone()]))
                    .at_end([Cond::test(running), is_idle]);
                candidates.propose(scene, || query(outline, rule, period, chain))?;
            }
        }
    }
    Ok(())
}

fn query(outline: &Outline<'_>, rule: SentenceRef<'_>, period: AutomatonId, chain: &Chain) -> Query {
    let contract = outline.contract;
    let rule_name = words::name(contract, rule.automaton);
    let period_name = words::name(contract, period);
    let trigger = words::root(contract, chain.root);
    let triggers = rule.item.span_of(rule.rule.start.triggers.site);
    let addition = format!("or {} starts", contract.origins[period].name);
    let title = format!("Start {rule_name} with {period_name} too: `{addition}`");
    let question = format!("is {rule_name} meant to miss the {trigger} with which {period_name} begins?");
    Query::new(contract, Code::SkippedStart, &[rule.automaton, period], question)
        .pointing(triggers, "this comes")
        .pointing(contract.origins[period].name_span, "as this begins")
        .because(format!("its `if` is read just before {period_name} begins, so that time the rule does not start"))
        .repaired_by([words::replacement(title, triggers.after(), format!(" {addition}"))])
}
