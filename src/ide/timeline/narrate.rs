//! The words of a timeline, for someone who has never seen an automaton.

use super::replay::{Changes, Ending, Move, Replay, Replayed};
use super::tracks::Lane;
use super::{Position, Reading, Standing, Subject, words};
use crate::analysis::conflicts::Conflict;
use crate::analysis::grades::Grading;
use crate::automata::{AutomatonId, Cond, ENTRY, Instance, Modality, NamedInstance, NormId, Start};
use crate::check::grade;
use crate::contract::{Cause, Contract, Lifecycle, Source};
use crate::ide::diagram::state_id;
use crate::run::Breach;
use crate::time::Time;
use crate::wording;

/// When the two norms overlap in this example, why that is a problem, and what its grade means.
pub fn summary(contract: &Contract, start: &Start, conflict: &Conflict, replayed: &Replayed) -> String {
    let moments = &replayed.moments;
    let time = |at| words::of_moment(contract, start, at);
    let last_apart = moments[..replayed.last_step].iter().rposition(|moment| !moment.is_overlap);
    let onset = moments[last_apart.map_or(0, |index| index + 1)].time;
    let end = moments[moments.len() - 1].time;
    let from = match last_apart {
        None => "from the very start".into(),
        Some(_) => format!("from {}{}", if onset.just_after { "just after " } else { "" }, time(onset.at)),
    };
    let when = match replayed.ending {
        Ending::Over if end.at == onset.at => format!("for one instant, at {}", time(onset.at)),
        Ending::Over => format!("{from} until {}, unless something else happens", time(end.at)),
        Ending::ViolationOfAnother => format!("{from}, and still do when another deadline is missed"),
        Ending::Never => format!("{from}, for as long as nothing else happens"),
        Ending::NotInSight => format!("{from}, with no end in sight"),
    };
    let outlook = match grade::outlook(contract, conflict).map(|outlook| words::of_text(contract, &outlook)) {
        None => String::new(),
        Some(outlook) if matches!(conflict.grading, Grading::DeadEnd(_)) => format!(" It is a dead end: {outlook}."),
        Some(outlook) => format!(" {outlook}."),
    };
    format!("In this example, both apply {when}. {}{outlook}", dilemma(contract, conflict.norms))
}

fn dilemma(contract: &Contract, norms: [NormId; 2]) -> String {
    let mut norms = norms.map(|id| contract.norm(id));
    norms.sort_by_key(|norm| (norm.modality == Modality::MustNot, norm.modality != Modality::Must));
    let [first, second] = norms.map(|norm| words::of_text(contract, &contract.event_text(norm.event())));
    let party = words::of_text(contract, contract.party(norms[0].event()));
    match norms.map(|norm| norm.modality) {
        [Modality::Must, Modality::MustNot] => {
            format!("During that time, {party} cannot meet the obligation without breaking the prohibition.")
        }
        [_, Modality::MustNot] => {
            format!("During that time, {party} cannot use the permission without breaking the prohibition.")
        }
        [_, Modality::Must] => format!("{first} and {second} are both required, but each excludes the other."),
        _ => format!("{first} is required and {second} is permitted, but each excludes the other."),
    }
}

/// For an obligation that has no part in the conflict, and that the wait for its end would violate.
pub fn violation_meanwhile(contract: &Contract, start: &Start, breach: Breach) -> String {
    let duty = words::quoted(contract, contract.norm(breach.norm).text);
    let due = words::of_moment(contract, start, breach.missed.map_or(breach.at, |deadline| deadline.at));
    format!("Waiting this long also violates {duty}, whose time runs out at {due}.")
}

/// For a moment at which time alone moves a rule, a period or a clause.
pub fn title_of_move(contract: &Contract, taken: &Move) -> String {
    let origin = &contract.origins[taken.automaton];
    if origin.is_clause() {
        return "Timeout".into();
    }
    let verb = match (taken.line.state, contract.network[taken.automaton].transition(taken.line).target) {
        (_, Lifecycle::IDLE) => "ends",
        (_, Lifecycle::WAITING) => "is triggered",
        (_, Lifecycle::DUE) => "falls due",
        (Lifecycle::ACTIVE, _) => "renews",
        _ => "starts",
    };
    format!("“{}” {verb}", words::without_underscores(&origin.name))
}

/// For a moment at which nothing moves, but the subject in `lane` comes to stand otherwise.
pub fn title_of_change(replay: &Replay<'_, '_>, lane: usize) -> &'static str {
    match (replay.last_standing(lane), replay.subjects[lane].standing(replay.contract, &replay.run)) {
        (Standing::Suspended, Standing::InForce) => "Suspension ends",
        (_, Standing::Suspended) => "Suspension begins",
        (_, Standing::InForce) => "Period begins",
        _ => "Period ends",
    }
}

/// What `changes` did, and how the norms now stand compared with the last moment recorded.
pub fn notes(replay: &Replay<'_, '_>, changes: &Changes) -> Vec<String> {
    let contract = replay.contract;
    let quoted = |id: NormId, instance| {
        words::quoted(contract, contract.norm(id).text) + &whose(contract, replay.start, instance)
    };
    let mut notes = Vec::new();
    for breach in changes.breaches.iter().filter(|breach| breach.is_provided_for) {
        notes
            .push(format!("{} is breached, and the contract says what follows.", quoted(breach.norm, breach.instance)));
    }
    notes.extend(changes.met.iter().map(|&(duty, instance)| format!("This meets {}.", quoted(duty, instance))));
    for taken in &changes.moves {
        // That a rule is over goes without saying once its duty is met.
        let is_met =
            changes.met.iter().any(|(duty, instance)| (duty.automaton, *instance) == (taken.automaton, taken.instance));
        let is_over = !contract.origins[taken.automaton].is_clause()
            && contract.network[taken.automaton].transition(taken.line).target == Lifecycle::IDLE;
        if !(is_met && is_over) {
            notes.push(movement(contract, replay.start, taken));
        }
    }
    if replay.moments.is_empty() {
        notes.push("Nothing has happened yet.".into());
        notes.extend(assumptions(contract, replay.start));
    }
    for (lane, &Lane { subject, instance }) in replay.subjects.iter().enumerate() {
        if let Subject::Norm(id) = subject
            && let Some(change) = change_of_norm(replay, changes, lane, id)
        {
            notes.push(format!("{} {change}.", quoted(id, instance)));
        }
    }
    notes
}

/// " for invoice I1", or nothing for what is shared.
fn whose(contract: &Contract, start: &Start, instance: Instance) -> String {
    let kind = |named: &NamedInstance| words::without_underscores(contract.declared.kind_name(named.kind));
    start.instance(instance).map_or(String::new(), |named| format!(" for {} {}", kind(named), named.key))
}

/// The facts that the example needs, if any.
fn assumptions(contract: &Contract, start: &Start) -> Option<String> {
    if start.given.is_empty() {
        return None;
    }
    let given = start.given.iter().map(|&(fact, value)| {
        let name = words::without_underscores(&contract.declared.facts[fact.index()].name);
        format!("“{name}” is {}", words::without_underscores(&contract.value_text(fact, value)))
    });
    Some(format!("The example takes it that {}.", wording::list(given, "and")))
}

/// Such as "starts to apply". Nothing if the norm stands as it did, or if other notes say enough.
fn change_of_norm(replay: &Replay<'_, '_>, changes: &Changes, lane: usize, id: NormId) -> Option<String> {
    let contract = replay.contract;
    let home = contract.norm(id).state;
    let instance = replay.subjects[lane].instance;
    let has_moved = changes.moves.iter().any(|taken| (taken.automaton, taken.instance) == (id.automaton, instance));
    let is_settled = changes.met.contains(&(id, instance))
        || changes.breaches.iter().any(|it| (it.norm, it.instance) == (id, instance));
    let is_in_conflict = lane < 2;
    Some(match (replay.last_standing(lane), replay.subjects[lane].standing(contract, &replay.run)) {
        (Standing::InForce, Standing::InForce)
            if has_moved && replay.run.automaton_for(instance, id.automaton).state != home =>
        {
            let home = words::without_underscores(&contract.origins[id.automaton].states[home].name);
            format!("still applies, carried over from {home}")
        }
        (before, after) if before == after => return None,
        (Standing::Absent, Standing::Suspended) if !is_in_conflict && replay.moments.is_empty() => return None,
        (_, Standing::Suspended) => suspension(replay, id, instance),
        (Standing::Suspended, Standing::InForce) => "is no longer suspended".into(),
        _ if !is_in_conflict => return None,
        (Standing::Skipped, Standing::InForce) => "applies".into(),
        (Standing::Skipped, _) => return None,
        (_, Standing::InForce) => "starts to apply".into(),
        (Standing::InForce, Standing::Waiting) => "stops applying for a while".into(),
        (_, Standing::Waiting) => "is imposed, but does not apply yet".into(),
        _ if is_settled => return None,
        _ => "ends".into(),
    })
}

/// "is suspended while …".
fn suspension(replay: &Replay<'_, '_>, id: NormId, instance: Instance) -> String {
    let contract = replay.contract;
    let norm = contract.norm(id);
    let meanwhile = |test: &Cond, proviso| {
        if !replay.run.holds_for(instance, test) {
            return None;
        }
        Some(format!(" while {}", words::of_phrase(contract, &replay.english.suspending(id, proviso)?)))
    };
    let reason = norm.origin.suspensions.iter().find_map(|suspension| match &suspension.cause {
        Cause::While(test) => meanwhile(&test.negated(), suspension.span),
        Cause::Unless(test) => meanwhile(test, suspension.span),
        Cause::GivesWayTo(others) => {
            let other = others.iter().find(|&&other| replay.run.in_force(other))?;
            Some(format!(", as it gives way to {}", words::quoted(contract, &contract.place_text(*other))))
        }
        Cause::Notice => None,
    });
    let pause = if norm.is_stopwatch() { ", and its time stands still" } else { "" };
    let notice = if norm.modality == Modality::May { ", for want of notice" } else { ", as notice has been given" };
    format!("is suspended{}{pause}", reason.unwrap_or(notice.into()))
}

/// A sentence on one move of a rule, a period or a clause.
pub fn movement(contract: &Contract, run_start: &Start, taken: &Move) -> String {
    let origin = &contract.origins[taken.automaton];
    let name = words::without_underscores(&origin.name);
    let line = contract.network[taken.automaton].transition(taken.line);
    if let Some(start) = contract.provision_of(taken.automaton).and_then(|provision| provision.start()) {
        let (verb, what) = match &origin.source {
            Source::Sentence(sentence) if sentence.position > 0 => (
                "triggers",
                words::quoted(contract, contract.norm(NormId { automaton: taken.automaton, index: 0 }).text),
            ),
            Source::Sentence(_) => ("triggers", format!("the rule “{name}”")),
            _ => ("starts", format!("the period “{name}”")),
        };
        let what = what + &whose(contract, run_start, taken.instance);
        let delay = start.delay.as_ref().map(|delay| words::of_text(contract, &contract.spelt(delay)));
        return match (taken.line.state, line.target) {
            (_, Lifecycle::DUE) => format!("Time is up for {what}: it is due at once."),
            (_, Lifecycle::WAITING) => format!("This {verb} {what}, with a delay of {}.", delay.unwrap_or_default()),
            (Lifecycle::WAITING, Lifecycle::ACTIVE) => format!("The delay is over for {what}."),
            (_, Lifecycle::ACTIVE) if line.is_timeout() => format!("Time is up for {what}, and it renews."),
            (Lifecycle::IDLE, _) => format!("This {verb} {what}."),
            (_, Lifecycle::ACTIVE) => format!("This {verb} {what} afresh."),
            _ if line.is_timeout() => format!("Time is up for {what}."),
            _ => format!("This ends {what}."),
        };
    }
    let [from, to] =
        [taken.line.state, line.target].map(|state| words::without_underscores(&origin.states[state].name));
    let subject = if line.is_timeout() { "Time is up, so the clause" } else { "The clause" };
    let verb = if from == to { format!("enters {to} afresh") } else { format!("moves from {from} to {to}") };
    let reset = |&(clock, value): &(usize, Time)| {
        let value = words::of_text(contract, &contract.time_text(value).to_string());
        format!(" Clock {} restarts at {value}.", origin.clock_name(clock))
    };
    format!(
        "{subject} “{name}”{} {verb}.{}",
        whose(contract, run_start, taken.instance),
        line.resets.iter().map(reset).collect::<String>()
    )
}

/// A clause's state and clocks. Hidden clocks appear while they matter, under a description.
pub fn position(replay: &Replay<'_, '_>, automaton: AutomatonId, instance: Instance, now: Time) -> Position {
    let contract = replay.contract;
    let run = replay.run.automaton_for(instance, automaton);
    let clause = &contract.origins[automaton];
    let state = &clause.states[run.state];
    let mut clocks: Vec<_> = clause.declared_clocks().map(|(id, clock)| (id, clock.name.to_string())).collect();
    let mut reads_entry = run.automaton.states[run.state].timeouts.iter().any(|timeout| timeout.clock == ENTRY);
    for id in replay.norms.iter().filter(|id| id.automaton == run.id && run.find(id.index).is_some()) {
        let norm = contract.norm(*id);
        // The clock of a deadline that can stand still counts its pauses too, so it would mislead.
        match norm.within.filter(|_| !norm.is_stopwatch()) {
            Some((ENTRY, _)) => reads_entry = true,
            Some((clock, _)) => {
                clocks.push((clock, format!("time since {} began", words::quoted(contract, norm.text))))
            }
            None => {}
        }
    }
    if reads_entry {
        let name = if clause.lifecycle().is_some() {
            "time since triggered".into()
        } else {
            format!("time in {}", state.name)
        };
        clocks.push((ENTRY, name));
    }
    // A dated example has its dates, and its clocks would read in nanoseconds.
    if replay.start.origin.is_some() {
        clocks.truncate(clause.clocks.len());
    }
    let reading = |(clock, name)| Reading { name, value: contract.time_text(run.clock(clock, now)).to_string() };
    Position {
        clause: clause.name.to_string(),
        state: state.name.to_string(),
        id: state_id(clause, run.state),
        clocks: clocks.into_iter().map(reading).collect(),
    }
}
