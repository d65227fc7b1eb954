//! A party may suspend something, and need never reinstate it.

use rustc_hash::FxHashSet;

use crate::automata::{AutomatonId, Cond, Event, Modality, Network, NormId, StateId, Test, Trigger};
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::Scene;
use crate::check::queries::{Query, repairs, words};
use crate::contract::Lifecycle;
use crate::contract::resolved::ProvisoKind;
use crate::diagnostic::{Code, Fix};
use crate::wording;
use crate::work::Halt;

/// A rule or period that suspends a norm from one act until another.
struct Hold<'c> {
    holder: AutomatonId,
    suspended: NormId,
    start: Event,
    /// Never empty.
    endings: &'c [Event],
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let binding = network.norms().filter(|(_, norm)| norm.modality != Modality::May);
    let bound_parties: FxHashSet<u32> = binding.map(|(_, norm)| norm.event().party).collect();
    for &suspended in &outline.norms {
        let norm = network.norm(suspended);
        for (test, _) in chains::questions(&norm.suspended, true).into_iter().filter(|&(_, truth)| truth) {
            let Some(holder) = holder(outline, test) else { continue };
            let Some(endings) = endings(network, holder, suspended) else { continue };
            let party = endings[0].party;
            let is_its_own = norm.event().party == party;
            let profits = if is_its_own { norm.modality == Modality::Must } else { norm.modality == Modality::May };
            let is_optional = |act: &Event| act.party == party && outline.norms_about(*act, Modality::Must).is_empty();
            if !profits || !bound_parties.contains(&party) || !endings.iter().all(is_optional) {
                continue;
            }
            for chain in chains::entering(network, holder, Lifecycle::ACTIVE) {
                let Some(start) = chain.root_event().filter(|act| act.party == party && chain.waits.is_empty()) else {
                    continue;
                };
                let is_active = Cond::test(Test::InState(suspended.automaton, norm.state));
                let scene = Scene::of(network, &[&chain]).before(Cond::in_force(suspended)).at_end([
                    Cond::test(test),
                    is_active,
                    norm.suspended.clone(),
                ]);
                candidates.propose(scene, || Hold { holder, suspended, start, endings: &endings }.query(outline))?;
            }
        }
    }
    Ok(())
}

/// The rule or period that `test` asks about, unless time or a proviso of its own can end it.
fn holder(outline: &Outline<'_>, test: Test) -> Option<AutomatonId> {
    match test {
        Test::InState(period, Lifecycle::ACTIVE) if outline.is_period(period) => Some(period),
        Test::InForce(id) => {
            let norm = &outline.contract.sentence_of(id.automaton)?.sentence().norm;
            let has_proviso = norm
                .provisos
                .iter()
                .any(|it| !it.is_inherited && matches!(it.kind, ProvisoKind::While(_) | ProvisoKind::Unless(_)));
            if norm.within.is_some() || norm.notice.is_some() || has_proviso { None } else { Some(id.automaton) }
        }
        _ => None,
    }
}

/// The events that give `suspended` back. Nothing if there are none, or if anything else can.
fn endings(network: &Network, holder: AutomatonId, suspended: NormId) -> Option<Vec<Event>> {
    let norm = network.norm(suspended);
    let ends_for_good = |trigger: Trigger| {
        let is_needed =
            |period, state| norm.suspended.negated().conjuncts().contains(&Cond::test(Test::InState(period, state)));
        let ends_the_norm = exits(network, suspended.automaton, norm.state).any(|exit| exit == trigger);
        (ends_the_norm && !norm.events.iter().any(|&act| trigger == Trigger::Event(act)))
            || matches!(trigger, Trigger::Left(period, state) if is_needed(period, state))
    };
    if !network[holder].states[Lifecycle::ACTIVE].timeouts.is_empty() {
        return None;
    }
    let mut endings = Vec::new();
    for exit in exits(network, holder, Lifecycle::ACTIVE).filter(|&exit| !ends_for_good(exit)) {
        let chains = chains::leading_to(network, exit);
        let acts: Vec<Event> = chains.iter().filter_map(Chain::root_event).collect();
        if acts.is_empty() || chains.iter().any(|chain| !chain.waits.is_empty()) {
            return None;
        }
        endings.extend(acts);
    }
    if endings.is_empty() { None } else { Some(endings) }
}

fn exits(network: &Network, automaton: AutomatonId, state: StateId) -> impl Iterator<Item = Trigger> {
    let lines = network[automaton].states[state].transitions.iter().filter(move |line| line.target != state);
    lines.flat_map(|line| line.triggers.iter().copied())
}

impl Hold<'_> {
    fn query(&self, outline: &Outline<'_>) -> Query {
        let contract = outline.contract;
        let party = contract.party(self.start);
        let actions = words::actions(contract, self.suspended);
        let what = match outline.network.norm(self.suspended).modality {
            Modality::May => format!("the right of {} to {actions}", words::party(contract, self.suspended)),
            Modality::Must | Modality::MustNot => format!("its own duty to {actions}"),
        };
        let endings = wording::list(self.endings.iter().map(|&act| words::event(contract, act)), "or");
        let reason = format!(
            "{} suspends it, only {endings} brings it back, and nothing obliges {party} to do that",
            words::event(contract, self.start)
        );
        let question = format!("can {party} suspend {what} for ever?");
        Query::new(contract, Code::OpenEnded, &[self.holder, self.suspended.automaton], question)
            .pointing(contract.norm(self.suspended).span, "this is suspended")
            .because(reason)
            .repaired_by(self.missing_duty(outline))
    }

    /// A duty to end the suspension. It gives way to whatever forbids that, so that it adds no conflict.
    fn missing_duty(&self, outline: &Outline<'_>) -> Option<Fix> {
        let contract = outline.contract;
        let ending = self.endings[0];
        let time = match contract.declared.consts.find("promptly") {
            Some(_) => "promptly",
            None if contract.declared.units == Some(false) => "within 30",
            None => "within 30 days",
        };
        let duty = format!("{} must {} {time}", contract.party(ending), contract.action(ending));
        let mut name = format!("{}_ends", contract.origins[self.holder].name);
        while contract.declared.place_named(&name).is_some() {
            name.push('_');
        }
        let mut rule = format!("rule {name}: after {}, {duty}", contract.event_text(self.start));
        let mut bans: Vec<String> =
            outline.norms_about(ending, Modality::MustNot).iter().map(|&ban| contract.place_text(ban)).collect();
        bans.dedup();
        if !bans.is_empty() {
            rule += &format!(", subject to {}", bans.join(" and "));
        }
        let title = format!("Add the duty `{duty}` after {}", words::event(contract, self.start));
        Some(Fix { title, edits: vec![repairs::statement_after(outline.snapshot, &[self.holder], &rule)?] })
    }
}
