//! A contract's flattening, as a contract.

use rustc_hash::FxHashSet;
use smol_str::SmolStr;

use crate::analysis::Session;
use crate::analysis::flatten::{self, Flattening, Refusal};
use crate::automata::AutomatonId;
use crate::check::Snapshot;
use crate::contract::print::{self, Window};
use crate::contract::{Amendments, Contract, Declared, Origin, Place, PlaceKind, Sources, Symbol};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::ide::flat_clause;
use crate::limits;
use crate::syntax::ast::{Name, Node, Statement};
use crate::syntax::lexer::quote;

/// `snapshot` must have no errors. What cannot be flattened is printed as it was written.
pub fn contract(snapshot: &Snapshot, session: &Session<'_>) -> Result<String, Box<Diagnostic>> {
    let contract = &snapshot.contract;
    let declared = &contract.declared;
    let mut out = declared.title.as_ref().map_or(String::new(), |title| format!("contract {}\n\n", quote(title)));
    out += &declaration("party", &declared.parties, "");
    for (keyword, names, kinds) in [
        ("action", &declared.actions, &declared.event_kinds.of_actions),
        ("event", &declared.events, &declared.event_kinds.of_events),
    ] {
        let mut rest = &names[..];
        for alike in kinds.chunk_by(|first, second| first == second) {
            let each = alike[0].map(|kind| format!(" for each {}", declared.kind_name(kind)));
            out += &declaration(keyword, rest.split_off(..alike.len()).unwrap_or_default(), &each.unwrap_or_default());
        }
    }
    for exclusive in contract.network.exclusives.iter().filter(|exclusive| exclusive.len() > 1) {
        let events: Vec<String> = exclusive.iter().map(|&event| contract.event_text(event)).collect();
        out += &format!("exclusive {}\n", events.join(", "));
    }

    let flattened = flattened_automata(contract);
    let keeps_constants = !declared.definitions.is_empty()
        || declared.termination.is_some()
        || flattened.len() < contract.written().count()
        || !declared.claims.is_empty()
        || !declared.sections.is_empty();
    let files = snapshot.files().map(|file| (snapshot.tree_of(file), snapshot.text_of(file))).collect();
    let sources = Sources { files, graph: &declared.imports, holiday_files: &Default::default() };
    let amendments = &Amendments::of(&sources, &mut Vec::new());
    let items = amendments.items(&sources);
    let mut printer = Printer { snapshot, amendments, session, flattened, out, states_left: limits::FLATTENED_STATES };
    for node in &items {
        match node.statement {
            Statement::Const(..) if keeps_constants => printer.copy(node, node.span()),
            Statement::Fact(_)
            | Statement::Calendar
            | Statement::Roles(_)
            | Statement::Once(_)
            | Statement::NamedEvent(..)
            | Statement::NamedTest(..)
            | Statement::Terminates(..) => printer.copy(node, node.span()),
            _ => {}
        }
    }
    items.iter().try_for_each(|node| printer.item(node))?;
    let Printer { mut out, flattened, .. } = printer;

    // A state's norms may now be spread over many states, and then an `allow` for it no longer means the same.
    for allow in &declared.allows {
        let [first, second] = allow.places.each_ref().map(|place| place_text(contract, place));
        let is_spread = |place: &Place| place.state.is_some() && flattened.contains(&place.automata.start);
        let prefix = if allow.places.iter().any(is_spread) { "// In the original: " } else { "" };
        let places = if allow.is_of_one_place { first } else { format!("{first} with {second}") };
        out += &format!("\n{prefix}allow {places} {}\n", quote(&allow.reason));
    }
    for scenario in &declared.scenarios {
        out += &format!("\nscenario {} {{\n", scenario.name.name);
        contract.trace_lines(&scenario.written.trace).iter().for_each(|line| out += &format!("  {line}\n"));
        out += &format!("  expect {}\n}}\n", scenario.expect.word());
    }
    Ok(out)
}

/// Those that can be flattened, and that only an `allow` names from outside.
fn flattened_automata(contract: &Contract) -> FxHashSet<AutomatonId> {
    let declared = &contract.declared;
    let written = contract.written().filter(|(_, origin)| origin.is_clause() || origin.sentence().is_some());
    let mut automata: FxHashSet<AutomatonId> =
        written.map(|(id, _)| id).filter(|&id| flatten::is_possible(&contract.network, id)).collect();
    // A clause has no roles, and no duty that becomes due by a trigger. `only` is more than the norm that says it.
    for (_, expansion) in contract.provisions() {
        if !expansion.cast.is_empty() || expansion.provision.norms().any(|norm| norm.by.is_some() || norm.is_only) {
            expansion.automata.clone().for_each(|id| _ = automata.remove(&id));
        }
    }
    let mut allows: Vec<Span> = declared.allows.iter().map(|allow| allow.span).collect();
    allows.sort_unstable();
    for occurrence in declared.occurrences.iter().filter(|occurrence| !occurrence.is_declaration) {
        let allows_begun = allows.partition_point(|allow| allow.before() <= occurrence.span.before());
        let is_in_allow = allows[..allows_begun].last().is_some_and(|allow| allow.touches(occurrence.span));
        if let (Symbol::Automaton(id), false) = (occurrence.symbol, is_in_allow) {
            automata.remove(&id);
        }
    }
    automata
}

fn place_text(contract: &Contract, place: &Place) -> String {
    let declared = &contract.declared;
    let origin = contract.origins.get(place.automata.start);
    let own = origin.and_then(|origin| declared.place_names.find(&origin.name));
    match (origin, place.state) {
        (Some(origin), Some(state)) => format!("{}.{}", origin.name, origin.states[state].name),
        (Some(origin), None) if own.is_some_and(|own| declared.places[own].automata == place.automata) => {
            origin.name.to_string()
        }
        _ => {
            let section = declared.sections.iter().find(|section| section.automata == place.automata);
            section.expect("any other place is a section").name.name.to_string()
        }
    }
}

struct Printer<'a> {
    snapshot: &'a Snapshot,
    amendments: &'a Amendments<'a>,
    session: &'a Session<'a>,
    flattened: FxHashSet<AutomatonId>,
    out: String,
    states_left: usize,
}

impl<'a> Printer<'a> {
    fn item(&mut self, node: &'a Node) -> Result<(), Box<Diagnostic>> {
        match &node.statement {
            Statement::Clause(name) => self.flatten_or_copy(node, name)?,
            Statement::Rule(rule) => self.flatten_or_copy(node, &rule.name)?,
            Statement::Period(_) | Statement::Claim(_) => {
                self.out += "\n";
                self.copy(node, node.span());
            }
            Statement::Section(..) => {
                self.out += "\n";
                doc(&mut self.out, "", &node.doc);
                self.out += &format!("{} {{", self.snapshot.source(node.head));
                let mut standing = node.children().iter().filter_map(|child| self.amendments.in_place_of(child));
                let body_start = self.out.len();
                standing.try_for_each(|child| self.item(child))?;
                for line in self.out.split_off(body_start).lines() {
                    self.out += format!("  {line}").trim_end();
                    self.out += "\n";
                }
                self.out += "}\n";
            }
            _ => {}
        }
        Ok(())
    }

    fn copy(&mut self, node: &Node, span: Span) {
        doc(&mut self.out, "", &node.doc);
        let text = self.snapshot.source(span);
        self.out += text.strip_prefix("replace").filter(|_| node.replaces).map_or(text, str::trim_start);
        self.out += "\n";
    }

    fn flatten_or_copy(&mut self, node: &Node, name: &Name) -> Result<(), Box<Diagnostic>> {
        let contract = &self.snapshot.contract;
        let place = contract.declared.place_names.find(&name.text).map(|index| &contract.declared.places[index]);
        let place = place.filter(|place| matches!(place.kind, PlaceKind::Rule | PlaceKind::Clause));
        self.out += "\n";
        let Some(id) = place.map(|place| place.automata.start).filter(|id| self.flattened.contains(id)) else {
            self.copy(node, node.span());
            return Ok(());
        };
        let refuse = |refusal| Box::new(refused(&contract.origins[id], refusal));
        let flat = flatten::flatten(&contract.network, id, self.states_left, self.session).map_err(refuse)?;
        self.states_left = self.states_left.saturating_sub(flat.automaton.states.len());
        clause(&mut self.out, contract, id, &flat);
        if self.out.len() > limits::CONTRACT_BYTES { Err(refuse(Refusal::TooManyStates)) } else { Ok(()) }
    }
}

pub fn refused(clause: &Origin, refusal: Refusal) -> Diagnostic {
    let (message, help) = match refusal {
        Refusal::TooManyStates => (
            format!(
                "the flattening is over the limit of {} states or {} MiB at `{}`",
                limits::FLATTENED_STATES,
                limits::CONTRACT_BYTES >> 20,
                clause.name
            ),
            "each persistent norm can double it; `tca check` does not need it, and hovering a state summarises its norms",
        ),
        Refusal::OutOfBudget | Refusal::Cancelled => {
            (format!("the budget ran out while flattening `{}`", clause.name), "raise it with `--budget`")
        }
    };
    Diagnostic::error(Code::Limit, clause.name_span, message).help(help)
}

fn declaration(keyword: &str, names: &[Declared], ending: &str) -> String {
    let labelled = |declared: &Declared| match &declared.label {
        Some(label) => format!("{} {}", declared.name, quote(label)),
        None => declared.name.to_string(),
    };
    let line = |names: &[Declared]| {
        format!("{keyword} {}{ending}\n", names.iter().map(labelled).collect::<Vec<_>>().join(", "))
    };
    names.chunks(10).map(line).collect()
}

fn doc(out: &mut String, indent: &str, doc: &Option<SmolStr>) {
    for line in doc.iter().flat_map(|doc| doc.split('\n')) {
        *out += format!("{indent}/// {line}").trim_end();
        *out += "\n";
    }
}

fn clause(out: &mut String, contract: &Contract, original_id: AutomatonId, flat: &Flattening) {
    let (original, clause) = (&contract.origins[original_id], &flat_clause::origin(contract, original_id, flat));
    doc(out, "", &clause.doc);
    *out += &format!("clause {} {{\n", clause.name);
    let clocks: Vec<&str> = clause.declared_clocks().map(|(_, clock)| clock.name.as_str()).collect();
    if !clocks.is_empty() {
        *out += &format!("  clock {}\n", clocks.join(", "));
    }
    for (id, state) in flat.automaton.states.iter().enumerate() {
        let origin = flat.state_origins[id];
        let comment = format!(
            "from {}{}",
            original.states[origin].name,
            if flat.sink == Some(id) { ", but a violation always comes first" } else { "" }
        );
        *out += &format!("{}  // {}\n", if id == 0 && clocks.is_empty() { "" } else { "\n" }, comment);
        doc(out, "  ", &clause.states[id].doc);
        *out += &format!(
            "  {}state {}",
            if id == flat.automaton.initial { "initial " } else { "" },
            clause.states[id].name
        );
        if state.norms.is_empty() && state.transitions.is_empty() {
            *out += "\n";
            continue;
        }
        *out += " {\n";
        for index in state.norms.clone() {
            let (norm, home) =
                (&flat.automaton.norms[index], contract.network[original_id].norms[flat.norm_origins[index]].state);
            let inherited = if home == origin {
                String::new()
            } else {
                format!(" // inherited from {}", original.states[home].name)
            };
            *out += &format!(
                "    {}{inherited}\n",
                print::norm(contract, clause, norm.modality, &norm.events, &Window::of(norm))
            );
        }
        (0..state.transitions.len())
            .for_each(|index| *out += &format!("    {}\n", print::transition(contract, clause, state, index)));
        *out += "  }\n";
    }
    *out += "}\n";
}

#[cfg(test)]
mod tests {
    use crate::analysis::DEFAULT_BUDGET;
    use crate::analysis::conflicts::Method;
    use crate::automata::Start;
    use crate::check::Snapshot;
    use crate::run::Monitor;
    use crate::testing::{self, Rng};

    fn flattened(text: &str) -> String {
        testing::with_session(DEFAULT_BUDGET, |session| super::contract(&Snapshot::new(text.into()), session)).unwrap()
    }

    #[test]
    fn the_papers_example_has_five_states() {
        insta::assert_snapshot!(flattened(&testing::sample("resource")));
    }

    #[test]
    fn what_only_a_violation_reaches_is_left_out() {
        assert!(!flattened(&testing::sample("resource-fixed")).contains("q4"));
        assert!(!flattened(&testing::sample("clock-difference")).contains("clash"));
    }

    #[test]
    fn a_contract_and_its_flattening_judge_every_trace_alike() {
        let conformance = testing::conformance().map(|case| case["source"].as_str().unwrap().to_owned());
        for text in testing::contracts(800).map(|(text, _)| text).chain(conformance) {
            let contract = testing::load(&text);
            let flat_text = flattened(&text);
            let flat =
                testing::try_load(&flat_text).unwrap_or_else(|errors| panic!("{text}\n{flat_text}\n{errors:#?}"));
            assert!(!flat_text.contains("persistent"));
            let has_conflict = |contract| !testing::conflicts(contract, Method::Exact).is_empty();
            assert_eq!(has_conflict(&contract), has_conflict(&flat), "{text}\n{flat_text}");
            let (monitors, mut rng) =
                ([Monitor::new(&contract.network), Monitor::new(&flat.network)], Rng::with_seed(5));
            for _ in 0..40 {
                let mut runs = monitors.each_ref().map(|monitor| monitor.start(&Start::default()));
                for step in testing::trace(&mut rng, &contract) {
                    let mut next = runs.clone();
                    let [original, flattened] =
                        next.each_mut().map(|run| run.step_lawfully(step, &mut |_, _| {}).is_ok());
                    assert_eq!(original, flattened, "{text}\n{flat_text}");
                    if original {
                        runs = next;
                    }
                }
            }
        }
    }
}
