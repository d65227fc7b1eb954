//! Something needs a window to be open, and also waits for what comes only after that has closed: a right that needs
//! 60 days of failure, and lapses on day 45.

use crate::automata::{AutomatonId, Cond, Modality, Network, NormId, Test, Trigger};
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains::{self, Chain};
use crate::check::queries::outline::Outline;
use crate::check::queries::scenes::Scene;
use crate::check::queries::words::{self, Written};
use crate::contract::{Contract, Lifecycle};
use crate::diagnostic::Code;
use crate::work::Halt;

/// A period that closes before something comes, where one rule or period needs both. The chains have one root.
pub struct Miss {
    window: AutomatonId,
    closing: Chain,
    awaited: Trigger,
    coming: Chain,
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    for &place in &outline.provisions {
        propose_in_time_but_in_vain(outline, place, candidates)?;
        for miss in misses(network, place) {
            let is_closed = Cond::Test(Test::InState(miss.window, Lifecycle::ACTIVE), false);
            let scene =
                Scene::of(network, &[&miss.closing, &miss.coming]).followed_by(miss.awaited).at_end([is_closed]);
            let [closing, coming] = [&miss.closing, &miss.coming].map(Chain::clone);
            candidates.propose_checked(
                scene,
                || query(outline, place, &miss),
                move |_, story| story.orders(network, &closing, &coming),
            )?;
        }
    }
    Ok(())
}

/// A duty can be met in time, and yet too late to start the rule or period at `place`, which its act is there to start.
fn propose_in_time_but_in_vain<'o>(
    outline: &'o Outline<'o>,
    place: AutomatonId,
    candidates: &mut Candidates<'o>,
) -> Result<(), Halt> {
    let network = outline.network;
    let Some(line) = chains::starting_line(network, place) else { return Ok(()) };
    let acts = line.triggers.iter().filter_map(|trigger| trigger.event());
    for &duty in acts.flat_map(|act| outline.norms_about(act, Modality::Must)) {
        for need in line.guard.conjuncts() {
            let Cond::Test(test @ Test::InState(period, _), truth) = *need else { continue };
            candidates.compare(place)?;
            if !outline.is_period(period) || outline.is_clause(duty.automaton) {
                continue;
            }
            let deadlines = chains::deadlines(network, duty);
            for (closing, is_closed) in chains::making(network, test, !truth) {
                let is_later = |due: &&Chain| {
                    due.root == closing.root
                        && !due.begins_as(&closing)
                        && closing.extent(network).is_before(due.extent(network))
                };
                let Some(due) = deadlines.iter().find(is_later).filter(|_| !closing.waits.is_empty()) else { continue };
                let scene = Scene::of(network, &[&closing, due]).at_end([Cond::in_force(duty), is_closed]);
                let [first, second] = [&closing, due].map(Chain::clone);
                candidates.propose_checked(
                    scene,
                    || of_duty(outline, (duty, due), (period, &closing), place),
                    move |_, story| story.orders(network, &first, &second),
                )?;
            }
        }
    }
    Ok(())
}

fn of_duty(
    outline: &Outline<'_>,
    (duty, due): (NormId, &Chain),
    (period, closing): (AutomatonId, &Chain),
    place: AutomatonId,
) -> Query {
    let contract = outline.contract;
    let question = format!(
        "why does {} have {} to {}, when that starts {} only {}?",
        words::party(contract, duty),
        words::timed(contract, due, "", "until"),
        words::actions(contract, duty),
        words::name(contract, place),
        words::timed(contract, closing, "within", "by"),
    );
    let lengths = [due, closing].map(|chain| Written::last_of(contract, chain));
    Query::new(contract, Code::TooLate, &[duty.automaton, period, place], question)
        .pointing_to_end(contract, due, duty.automaton, "the time for the act")
        .pointing_to_end(contract, closing, period, "the time in which it counts")
        .pointing(contract.origins[place].name_span, "for this")
        .repaired_by(outline.either_length(lengths[0], lengths[1]))
}

/// Those of a sentence or a period.
pub fn misses(network: &Network, place: AutomatonId) -> Vec<Miss> {
    let mut misses = Vec::new();
    if let Some(line) = chains::starting_line(network, place) {
        add_misses(network, line.guard.conjuncts(), &line.triggers, &mut misses);
    }
    let Some(norm) = network[place].norms.first().filter(|norm| !norm.suspended.is_false()) else { return misses };
    add_misses(network, norm.suspended.negated().conjuncts(), &[Trigger::Entered(place, norm.state)], &mut misses);
    // Whoever is forbidden something waits for one of the exceptions.
    if norm.modality == Modality::MustNot {
        let exceptions =
            if let Cond::Any(parts) = &norm.suspended { parts } else { std::slice::from_ref(&norm.suspended) };
        exceptions.iter().for_each(|exception| add_misses(network, exception.conjuncts(), &[], &mut misses));
    }
    misses
}

/// All of `needs` must hold together, and when one of `triggers` has come.
fn add_misses(network: &Network, needs: &[Cond], triggers: &[Trigger], misses: &mut Vec<Miss>) {
    const MOST_PERIODS: usize = 16;
    let running = |need: &Cond| match *need {
        Cond::Test(Test::InState(period, Lifecycle::ACTIVE), true) => Some(period),
        _ => None,
    };
    let periods = || needs.iter().filter_map(running).take(MOST_PERIODS);
    for window in periods() {
        let mut closings = chains::expiries(network, window);
        closings.extend(chains::timed_endings(network, window));
        if closings.is_empty() {
            continue;
        }
        let openings =
            periods().filter(|&other| other != window).map(|other| Trigger::Entered(other, Lifecycle::ACTIVE));
        for awaited in openings.chain(triggers.iter().copied()) {
            for coming in chains::leading_to(network, awaited) {
                let is_missed = |closing: &&Chain| {
                    closing.root == coming.root
                        && !closing.begins_as(&coming)
                        && closing.extent(network).is_before(coming.extent(network))
                };
                if let Some(closing) = closings.iter().find(is_missed) {
                    misses.push(Miss { window, closing: closing.clone(), awaited, coming });
                }
            }
        }
    }
}

impl Miss {
    /// "`window` closes 45 days after `disaster`, and `failed starts` only after 60 days".
    pub fn explanation(&self, contract: &Contract, place: AutomatonId) -> String {
        let awaited = match self.awaited {
            Trigger::Entered(sender, _) if sender == place => "the rule begins".into(),
            Trigger::Entered(sender, _) if contract.origins[sender].is_written() => {
                format!("{} begins", words::name(contract, sender))
            }
            awaited => format!("{} comes", words::root(contract, Some(awaited))),
        };
        format!(
            "{} ends {}, and {awaited} only {}",
            words::name(contract, self.window),
            words::moment(contract, &self.closing),
            words::timed(contract, &self.coming, "after", "after"),
        )
    }
}

fn query(outline: &Outline<'_>, place: AutomatonId, miss: &Miss) -> Query {
    let contract = outline.contract;
    let window = words::name(contract, miss.window);
    let question = format!("is {window} meant to be over before {} can use it?", words::name(contract, place));
    let mut drafts = Vec::new();
    if let Some(item) = contract.item_of(miss.window)
        && let Some(start) = item.provision().start().filter(|start| !start.is_from_the_beginning())
        && miss.awaited.sender() != Some(place)
    {
        let awaited = contract.trigger_text(miss.awaited);
        let title = format!("Count {window} from `{awaited}`");
        drafts.push(words::replacement(title, item.span_of(start.triggers.site), awaited));
    }
    Query::new(contract, Code::TooLate, &[miss.window, place], question)
        .pointing_to_end(contract, &miss.closing, miss.window, "this runs out")
        .pointing_to_end(contract, &miss.coming, place, "before this does")
        .pointing(contract.origins[place].name_span, "and this needs both")
        .because(miss.explanation(contract, place))
        .repaired_by(drafts)
}
