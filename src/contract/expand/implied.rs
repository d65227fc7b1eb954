//! What follows for a rule without being written in it: the prohibition of an `only`, and termination.

use std::sync::Arc;

use super::Expansion;
use crate::automata::Modality;
use crate::contract::Declarations;
use crate::contract::resolved::{ItemId, Norm, Provision, ProvisoKind, Rule, Sentence, Start, Trigger, Triggers};

/// For each `only` of an expansion, a rule that forbids the act from the start. Linking makes it give way to every
/// right to that act.
pub(super) fn prohibitions(expansion: &Expansion) -> impl Iterator<Item = Expansion> {
    let rights = expansion.provision.norms().enumerate().filter(|(_, norm)| norm.is_only && !norm.events.is_empty());
    rights.map(|(number, right)| {
        let provisos = right.provisos.iter().filter(|proviso| proviso.is_inherited).cloned().collect();
        let norm = Norm {
            is_only: true,
            provisos,
            site: right.site,
            window_site: right.window_site,
            ..Norm::plain(Modality::MustNot, right.events[0], right.text.clone())
        };
        let rule = Rule {
            start: Start::BEGINNING,
            sentences: vec![Sentence { norm, until: Triggers::default(), site: right.site }],
            // Termination leaves a clause alone.
            is_surviving: expansion.provision.rule().is_none_or(survives),
            terminated_by: Vec::new(),
            is_terminated_by_any: false,
        };
        let id = ItemId { implied_by: Some(number), ..expansion.id.clone() };
        Expansion { id, provision: Arc::new(Provision::Rule(rule)), ..expansion.clone() }
    })
}

/// Whether it or its section says `surviving`. Its provisos have been written out.
fn survives(rule: &Rule) -> bool {
    let mut provisos = rule.sentences.iter().flat_map(|sentence| &sentence.norm.provisos);
    rule.is_surviving || provisos.any(|proviso| proviso.kind == ProvisoKind::Surviving)
}

/// Lets termination end a rule, unless it is exempt. There are no `triggers` if `terminates on` has an error.
pub(super) fn terminate(declared: &Declarations, expansion: &mut Expansion, triggers: Option<&[Trigger]>) {
    let Some(rule) = expansion.provision.rule().filter(|rule| !survives(rule)) else { return };
    let Some(triggers) = triggers else {
        expansion.is_broken = true;
        return;
    };
    let starts = Trigger::leaves(&rule.start.triggers);
    if Trigger::leaves(triggers).iter().any(|trigger| starts.contains(trigger)) {
        return;
    }
    if let Provision::Rule(rule) = Arc::make_mut(&mut expansion.provision) {
        rule.terminated_by = triggers.to_vec();
        let is_own = |leaf: &&Trigger| expansion.kind.is_some() && declared.kind_of_trigger(leaf) == expansion.kind;
        rule.is_terminated_by_any = Trigger::leaves(triggers).iter().any(is_own);
    }
}
