//! Writes a change into the text, in the file's own indentation and line ends.

use super::change::{Ban, Change, Release, Window};
use super::{amending, idioms};
use crate::automata::{AutomatonId, Modality, NormId, StateId};
use crate::check::Snapshot;
use crate::check::insertion::{below, ends_line};
use crate::contract::resolved::{Provision, Start, Trigger};
use crate::contract::{Contract, Lifecycle, SentenceRef, print};
use crate::diagnostic::{Edit, FileId, Span};
use crate::source;
use crate::syntax::ast::{Node, Statement};

/// A priority, on whichever of its two sides it is written.
pub struct Priority<'c> {
    /// The norms that get the proviso.
    pub bearers: &'c [NormId],
    pub proviso: String,
}

/// In order of position, and all in `home`, which is the file in which the finding stands.
pub fn of(snapshot: &Snapshot, change: &Change, home: FileId) -> Vec<Edit> {
    amending::confined(snapshot, in_place(snapshot, change, home), home)
}

/// The edits of statements where they are written, which may be in a file that `home` imports. New rules go into
/// `home`.
pub fn in_place(snapshot: &Snapshot, change: &Change, home: FileId) -> Vec<Edit> {
    let contract = &snapshot.contract;
    match change {
        Change::Forbid(bans) => prohibitions(snapshot, bans, home),
        Change::Once(event) => vec![idioms::once_edit(snapshot, *event, home)],
        Change::Merge { right, ban } => idioms::merge_edits(snapshot, *right, *ban),
        Change::Resize { term, text, .. } => vec![Edit { span: term.span, text: format!("{}{text}", term.prefix) }],
        Change::Narrow(id, window) => {
            let span = contract.norm(*id).origin.window_span;
            vec![Edit { span, text: window_text(contract, id.automaton, window) }]
        }
        Change::GiveWay { weaker, stronger } => {
            let Priority { bearers, proviso } = priority(contract, weaker, stronger, home);
            let edit = |&norm: &NormId| Edit { span: whole_norm(snapshot, norm).after(), text: format!(", {proviso}") };
            bearers.iter().map(edit).collect()
        }
        Change::Release(release) => {
            let edit =
                |&state: &StateId| into_state(snapshot, release.duty.automaton, state, &[&on_line(contract, release)]);
            release.states.iter().map(edit).collect()
        }
    }
}

/// From the party to the last `until` or proviso.
fn whole_norm(snapshot: &Snapshot, norm: NormId) -> Span {
    match snapshot.contract.sentence_of(norm.automaton) {
        Some(sentence) => sentence.item.span_of(sentence.site),
        None => path_to(snapshot, snapshot.contract.norm(norm).span).pop().expect("a norm is a statement").head,
    }
}

pub fn on_line(contract: &Contract, release: &Release) -> String {
    let target = &contract.origins[release.duty.automaton].states[release.target].name;
    format!("on {} -> {target}", contract.spelt_triggers(&release.triggers))
}

/// `subject to` on the weaker norms, unless only the stronger ones are written in `home`.
pub fn priority<'c>(contract: &Contract, weaker: &'c [NormId], stronger: &'c [NormId], home: FileId) -> Priority<'c> {
    let are_at_home = |norms: &[NormId]| norms.iter().all(|&norm| contract.norm(norm).span.file == home);
    // No place names the prohibition that `only` implies, but it is in force just when its right is not.
    if let [ban] = stronger
        && contract.origins[ban.automaton].is_implied
    {
        Priority { bearers: weaker, proviso: format!("while {} applies", contract.place_text(*ban)) }
    } else if are_at_home(stronger) && !are_at_home(weaker) {
        Priority { bearers: stronger, proviso: format!("notwithstanding {}", places(contract, weaker).join(" and ")) }
    } else {
        Priority { bearers: weaker, proviso: format!("subject to {}", places(contract, stronger).join(" and ")) }
    }
}

pub fn places(contract: &Contract, norms: &[NormId]) -> Vec<String> {
    let mut places: Vec<String> = norms.iter().map(|&norm| contract.place_text(norm)).collect();
    places.dedup();
    places
}

/// What follows the action of a prohibition, with its leading space.
pub fn window_text(contract: &Contract, automaton: AutomatonId, window: &Window) -> String {
    let length = window.length.as_ref().map_or(String::new(), |length| format!(" for {length}"));
    let when = print::Window { within: None, when: window.when.clone() };
    length + &print::window(contract, &contract.origins[automaton], Modality::MustNot, &when)
}

/// Where the statement of a ban goes.
#[derive(Clone, Copy, PartialEq)]
enum Position<'s> {
    InState(AutomatonId, StateId),
    /// Below this statement of the top level, and so outside any section, whose provisos would suspend it.
    Below(&'s Node),
    AtTheEnd,
}

fn prohibitions(snapshot: &Snapshot, bans: &[Ban], home: FileId) -> Vec<Edit> {
    let contract = &snapshot.contract;
    let position = |ban: &Ban| match contract.origins[ban.automaton].name_span {
        _ if ban.is_in_clause(contract) => Position::InState(ban.automaton, ban.state),
        name if name.file == home => Position::Below(path_to(snapshot, name)[0]),
        _ => Position::AtTheEnd,
    };
    let placed: Vec<(Position<'_>, String)> = bans.iter().map(position).zip(statements(contract, bans)).collect();
    let mut edits = Vec::new();
    for group in placed.chunk_by(|first, second| first.0 == second.0) {
        let statements: Vec<String> = group.iter().map(|(_, statement)| statement.clone()).collect();
        let lines: Vec<&str> = statements.iter().map(String::as_str).collect();
        edits.push(match group[0].0 {
            Position::InState(clause, state) => into_state(snapshot, clause, state, &lines),
            Position::Below(item) => {
                let text = snapshot.text_of(home);
                in_file(home, below(text, item.span().end, source::indentation(text, item.head.start), &lines, "; "))
            }
            Position::AtTheEnd => amending::appended(snapshot, home, &statements),
        });
    }
    edits.sort_by_key(|edit| edit.span);
    edits
}

fn in_file(file: FileId, edit: Edit) -> Edit {
    Edit { span: Span { file, ..edit.span }, ..edit }
}

/// The statement that each ban becomes.
pub fn statements(contract: &Contract, bans: &[Ban]) -> Vec<String> {
    let declared = &contract.declared;
    let mut names: Vec<String> = Vec::new();
    let mut statements = Vec::new();
    for ban in bans {
        let action = contract.action(ban.event);
        let window = window_text(contract, ban.automaton, &ban.window);
        let duty = format!("{} must not {action}{window}", contract.party(ban.event));
        if ban.is_in_clause(contract) {
            statements.push(duty);
            continue;
        }
        let mut wanted = format!("no_{action}");
        let mut sentence = duty;
        if ban.state == Lifecycle::ACTIVE {
            wanted += &format!("_during_{}", contract.origins[ban.automaton].name);
            sentence = during(contract, ban, &sentence);
        }
        let mut choices = std::iter::once(wanted.clone()).chain((2..).map(|number| format!("{wanted}_{number}")));
        let is_free = |name: &String| {
            [&declared.place_names, &declared.facts, &declared.events, &declared.definition_names]
                .iter()
                .all(|taken| taken.find(name).is_none())
                && !names.contains(name)
        };
        let name = choices.find(is_free).expect("names do not run out");
        let each = contract.network[ban.automaton].kind.map(|kind| format!(" for each {}", declared.kind_name(kind)));
        statements.push(format!("rule {name}{}: {sentence}", each.unwrap_or_default()));
        names.push(name);
    }
    statements
}

/// A sentence that imposes `duty` while the ban's rule or period is active.
fn during(contract: &Contract, ban: &Ban, duty: &str) -> String {
    let name = &contract.origins[ban.automaton].name;
    let is_blanket = ban.window == Window::ALWAYS;
    let delay = ban.window.delay.as_ref().map_or(String::new(), |delay| format!("{delay} "));
    match contract.sentence_of(ban.automaton) {
        None if is_blanket => format!("{duty} while {name}"),
        None => format!("{delay}after {name} starts, {duty} until {name} ends"),
        Some(SentenceRef { position: 0, .. }) if is_blanket => format!("{duty} while {name} applies"),
        Some(sentence) => alongside(contract, sentence, &delay, duty),
    }
}

/// A sentence that imposes `duty`, and starts and ends as `sentence` does. A `delay` takes the place of that one's.
fn alongside(contract: &Contract, sentence: SentenceRef<'_>, delay: &str, duty: &str) -> String {
    let start = &sentence.rule.start;
    let starts: &[Trigger] = if sentence.position == 0 { &start.triggers } else { &[] };
    let mut text = if sentence.position > 0 {
        format!("{delay}after {} is breached, {duty}", sentence.item.id.name)
    } else if start.is_from_the_beginning() {
        duty.to_owned()
    } else if delay.is_empty() {
        format!("{}, {duty}", contract.spelt_start(start))
    } else {
        format!("{delay}{}, {duty}", contract.spelt_start(&Start { delay: None, ..start.clone() }))
    };
    let mut until = Vec::new();
    if sentence.norm.modality == Modality::Must {
        let acts = sentence.norm.events.iter().copied().map(Trigger::Event);
        until.extend(acts.filter(|act| !starts.contains(act) && !sentence.until.contains(act)));
    }
    until.extend_from_slice(&sentence.until);
    if !until.is_empty() {
        text += &format!(" until {}", contract.spelt_triggers(&until));
    }
    text
}

/// Whether the automaton is that of a clause.
pub fn is_clause(contract: &Contract, automaton: AutomatonId) -> bool {
    matches!(contract.provision_of(automaton), Some(Provision::Clause(_)))
}

/// The statements that hold `span`, outermost first, down to the one whose head does.
pub fn path_to(snapshot: &Snapshot, span: Span) -> Vec<&Node> {
    let mut path = Vec::new();
    let mut nodes = &snapshot.tree_of(span.file).items[..];
    while let Some(node) = nodes[..nodes.partition_point(|node| node.head.start <= span.start)].last() {
        path.push(node);
        nodes = node.children();
    }
    path
}

fn into_state(snapshot: &Snapshot, clause: AutomatonId, state: StateId, lines: &[&str]) -> Edit {
    let name = snapshot.contract.origins[clause].states[state].name_span;
    let [.., clause, state] = path_to(snapshot, name)[..] else { unreachable!("a state is in a clause") };
    in_file(name.file, into_state_node(snapshot.text_of(name.file), clause, state, lines))
}

/// After the state's norms, or else first in it.
fn into_state_node(text: &str, clause: &Node, state: &Node, lines: &[&str]) -> Edit {
    if let Some(norm) = state.children().iter().rfind(|line| matches!(line.statement, Statement::Norm(_))) {
        return below(text, norm.head.end, source::indentation(text, norm.head.start), lines, "; ");
    }
    let Some(open) = state.body.as_ref().and_then(|body| body.open) else {
        return Edit { span: Span::empty(state.head.end), text: format!(" {{ {} }}", lines.join("; ")) };
    };
    if !ends_line(text, open.end) {
        let joint = if state.children().is_empty() { "" } else { ";" };
        let gap = if text[open.end..].starts_with(' ') { "" } else { " " };
        return Edit { span: Span::empty(open.end), text: format!(" {}{joint}{gap}", lines.join("; ")) };
    }
    let own = source::indentation(text, state.head.start);
    let outer = source::indentation(text, clause.head.start);
    let indent = match state.children().first() {
        Some(line) => source::indentation(text, line.head.start).to_owned(),
        None => format!("{own}{}", own.strip_prefix(outer).filter(|step| !step.is_empty()).unwrap_or("  ")),
    };
    below(text, open.end, &indent, lines, " ")
}
