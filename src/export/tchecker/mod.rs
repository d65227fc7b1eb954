//! The contract as a network of timed automata for TChecker, in which a location labelled `conflict` is reachable
//! exactly if the contract has a conflict.
//!
//! It uses no zones, so it can check the search, but not the lowering or the lapse conditions that both rely on.

mod automaton;
mod process;
mod unsupported;

use rustc_hash::FxHashMap;

use self::automaton::{Edge, Trigger};
use self::process::Process;
use crate::automata::{self, Atom, AutomatonId, ClockId, Durations, ENTRY, Event, NOW, NormId, pairs};
use crate::contract::Contract;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::time::Time;

/// TChecker's integers have 32 bits, and its matrices use some for other things.
const LARGEST_CONSTANT: i128 = 1 << 28;

pub type Refusal = Box<Diagnostic>;

fn refusal(span: Span, reason: &str) -> Refusal {
    Box::new(Diagnostic::error(Code::Export, span, format!("cannot export to TChecker: {reason}")))
}

/// `contract` must have no errors. `line` numbers the place of a norm, for the list of pairs at the top. With
/// `only_pair`, the network watches that pair of the list alone.
pub fn network(contract: &Contract, only_pair: Option<usize>, line: impl Fn(Span) -> usize) -> Result<String, Refusal> {
    unsupported::refuse(contract)?;
    let network = &contract.network;
    let too_many = format!("it has more than {} pairs of opposed norms", limits::OPPOSED_PAIRS);
    let pairs = pairs::opposed(network).map_err(|_| refusal(Span::empty(0), &too_many))?;
    if only_pair.is_some_and(|number| number >= pairs.len()) {
        return Err(refusal(Span::empty(0), &format!("pairs count from 0, and the contract has {}", pairs.len())));
    }
    let watched = || pairs.iter().enumerate().filter(|(number, _)| only_pair.is_none_or(|only| only == *number));
    let mut pairs_by_norm: FxHashMap<NormId, Vec<usize>> = FxHashMap::default();
    for (number, pair) in watched() {
        pair.iter().for_each(|&norm| pairs_by_norm.entry(norm).or_default().push(number));
    }
    let processes = network.sound_automata().map(|(id, _)| Process::of(contract, id, &pairs, &pairs_by_norm));
    let processes: Vec<Process<'_>> = processes.collect::<Result<_, _>>()?;
    let writer = Writer {
        contract,
        scale: scale(contract)?,
        has_timeouts: network
            .automata()
            .iter()
            .flat_map(|clause| &clause.states)
            .any(|state| !state.timeouts.is_empty()),
        can_be_doomed: processes.iter().any(|process| process.locations.iter().any(|location| location.is_doomed())),
    };

    let mut out = String::from("# Search with: tck-reach -a covreach -l conflict FILE\n");
    out += &format!(
        "# One unit of time is {}. Each pair of opposed norms has a label of its own:\n",
        contract.time_text(writer.scale)
    );
    for (number, pair) in watched() {
        let [first, second] = pair.map(|norm| line(contract.norm(norm).span));
        out += &format!("# pair{number}: lines {first} and {second}\n");
    }
    out += "system:contract\nevent:own\n";
    // A clock that is never reset makes TChecker's set-up far slower, even if nothing reads it.
    if processes.iter().any(|process| process.clocks().contains(&NOW)) {
        out += "clock:1:now\n";
    }
    let mut events: Vec<Event> = network.automata().iter().flat_map(|clause| clause.events()).collect();
    events.sort_unstable();
    events.dedup();
    events.iter().for_each(|&event| out += &format!("event:{}\n", writer.event(event)));
    let spanning = || watched().filter(|(_, [first, second])| first.automaton != second.automaton);
    spanning().for_each(|(number, _)| out += &format!("event:pair{number}\n"));
    if writer.can_be_doomed {
        let at_start =
            processes.iter().any(|process| process.initial.iter().any(|&id| process.locations[id].is_doomed()));
        out += &format!(
            "# 1 once an obligation has been imposed too late: no step can follow.\nint:1:0:1:{}:doomed\n",
            u8::from(at_start)
        );
    }
    // Also gives the label a home where there is no pair, since TChecker refuses to look for an unknown one.
    out += "process:setup\nlocation:setup:ready{";
    out += if writer.has_timeouts { "}\n" } else { "initial:}\n" };
    out += "location:setup:never{labels:conflict}\n";
    if writer.has_timeouts {
        out += "# A step comes strictly after a timeout.\nclock:1:since_timeout\n";
        out += "location:setup:start{initial: : committed:}\nedge:setup:start:ready:own{do:since_timeout=1}\n";
    }
    processes.iter().for_each(|process| writer.process(&mut out, process));

    out += "\n";
    let mut sync = |clauses: &[AutomatonId], event: String| {
        out +=
            &clauses.iter().fold("sync".to_owned(), |line, &clause| format!("{line}:{}@{event}", writer.name(clause)));
        out += "\n";
    };
    let listeners = |event| network.listeners(automata::Trigger::Event(event));
    for event in events.into_iter().filter(|&event| listeners(event).len() > 1) {
        sync(listeners(event), writer.event(event));
    }
    spanning().for_each(|(number, pair)| sync(&pair.map(|norm| norm.automaton), format!("pair{number}")));
    Ok(out)
}

fn scale(contract: &Contract) -> Result<Time, Refusal> {
    let network = &contract.network;
    let divisor = Durations::of(network.sound_automata().map(|(_, automaton)| automaton)).divisor;
    let scale = if divisor == Time::ZERO { network.grain } else { divisor };
    let is_too_long = |automaton| Durations::of([automaton]).largest.ticks() / scale.ticks() > LARGEST_CONSTANT;
    match network.sound_automata().find(|(_, automaton)| is_too_long(*automaton)) {
        Some((id, _)) => Err(refusal(
            contract.origins[id].name_span,
            "a duration here is too many times the smallest one for its 32-bit integers",
        )),
        None => Ok(scale),
    }
}

/// TChecker's names are ASCII, so each also gets a number that keeps it unique.
fn ascii(name: &str) -> String {
    name.chars().map(|character| if character.is_ascii_alphanumeric() { character } else { '_' }).collect()
}

struct Writer<'c> {
    contract: &'c Contract,
    scale: Time,
    has_timeouts: bool,
    can_be_doomed: bool,
}

impl Writer<'_> {
    fn name(&self, clause: AutomatonId) -> String {
        format!("c{clause}_{}", ascii(&self.contract.origins[clause].name))
    }

    fn event(&self, event: Event) -> String {
        format!("e{}_{}_{}", event.party, event.action, ascii(&self.contract.event_text(event)))
    }

    fn clock(&self, clause: AutomatonId, clock: ClockId) -> String {
        match clock {
            NOW => "now".into(),
            ENTRY => format!("x{clause}_entry"),
            _ => format!("x{clause}_{clock}_{}", ascii(self.contract.origins[clause].clock_name(clock))),
        }
    }

    fn scaled(&self, time: Time) -> i128 {
        time.ticks() / self.scale.ticks()
    }

    fn atoms(&self, clause: AutomatonId, atoms: &[Atom]) -> Vec<String> {
        atoms
            .iter()
            .map(|atom| format!("{}{}{}", self.clock(clause, atom.clock), atom.op.symbol(), self.scaled(atom.bound)))
            .collect()
    }

    fn process(&self, out: &mut String, process: &Process<'_>) {
        let (id, name) = (process.id, self.name(process.id));
        *out += &format!("\nprocess:{name}\n");
        process
            .clocks()
            .into_iter()
            .filter(|&clock| clock != NOW)
            .for_each(|clock| *out += &format!("clock:1:{}\n", self.clock(id, clock)));
        let location = |number: usize| format!("l{number}_{}", ascii(process.locations[number].name(process.origin)));
        for (number, place) in process.locations.iter().enumerate() {
            let initial = if process.initial.contains(&number) { Some("initial:".to_owned()) } else { None };
            let invariant = attribute("invariant", self.atoms(id, place.invariant()), "&&");
            let attributes: Vec<String> = [initial, place.attribute(), invariant].into_iter().flatten().collect();
            *out += &format!("location:{name}:{}{{{}}}\n", location(number), attributes.join(" : "));
        }
        for edge in &process.edges {
            let event = match edge.trigger {
                Trigger::Event(event) => self.event(event),
                Trigger::Pair { number, is_shared: true } => format!("pair{number}"),
                _ => "own".into(),
            };
            *out += &format!(
                "edge:{name}:{}:{}:{event}{{{}}}\n",
                location(edge.from),
                location(edge.to),
                self.edge_attributes(process, edge)
            );
        }
    }

    fn edge_attributes(&self, process: &Process<'_>, edge: &Edge) -> String {
        let is_event = matches!(edge.trigger, Trigger::Event(_));
        let mut guard = self.atoms(process.id, &edge.guard);
        guard.extend(
            (self.has_timeouts && (is_event || matches!(edge.trigger, Trigger::Pair { .. })))
                .then(|| "since_timeout>0".into()),
        );
        if self.can_be_doomed && is_event {
            guard.push("doomed==0".into());
        }
        let mut effects: Vec<String> = edge
            .resets
            .iter()
            .map(|&(clock, value)| format!("{}={}", self.clock(process.id, clock), self.scaled(value)))
            .collect();
        if edge.trigger == Trigger::Timeout {
            effects.push("since_timeout=0".into());
        }
        if process.locations[edge.to].is_doomed() {
            effects.push("doomed=1".into());
        }
        [attribute("provided", guard, "&&"), attribute("do", effects, ";")]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join(" : ")
    }
}

fn attribute(key: &str, parts: Vec<String>, joint: &str) -> Option<String> {
    if !parts.is_empty() { Some(format!("{key}:{}", parts.join(joint))) } else { None }
}

#[cfg(test)]
mod tests;
