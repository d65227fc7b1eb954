//! What a declared name stands for.

use super::{Writer, abridged};
use crate::analysis::Cancelled;
use crate::automata::{
    AutomatonId, ClockId, Event, Fact, FactId, KindId, Length, Modality, Norm, NormId, StateId, Trigger, Value,
};
use crate::check::conflict::story;
use crate::check::text::Citation;
use crate::contract::resolved::{Provision, Test};
use crate::contract::{Declared, FactValues, Symbol};
use crate::ide::nouns::Noun;
use crate::ide::prose::Prose;
use crate::syntax::keywords::Keyword;
use crate::wording::{count, list};

impl Writer<'_> {
    fn declared(&mut self, kind: &str, declared: &Declared) -> &mut Prose {
        self.heading(kind, &declared.name, None);
        if let Some(label) = &declared.label {
            self.prose.words(": ").quote(label);
        }
        self.prose.documentation(declared.doc.as_deref())
    }

    pub(super) fn symbol(&mut self, symbol: Symbol) -> Result<(), Cancelled> {
        let contract = &self.snapshot.contract;
        let declared = &contract.declared;
        match symbol {
            Symbol::Party(party) => {
                self.declared("party", &declared.parties[party]);
                self.count_norms(|event| event.party as usize == party);
            }
            Symbol::Role(role) => {
                let set = declared.role_set_of(role).map_or(&[][..], |set| &declared.role_sets[set].parties);
                let parties = abridged(set.iter().map(|&party| format!("`{}`", declared.parties[party as usize].name)));
                let text = format!("A rule or period that mentions it holds with each of {parties} in this role.");
                self.declared("role", &declared.roles[role]).paragraph().words(text);
            }
            Symbol::Definition(index) => {
                let kind = if declared.defines_event[index] { "event" } else { "condition" };
                self.declared(kind, &declared.definition_names[index]);
                if let Some(meaning) = self.english.definition(index) {
                    self.prose.paragraph().words(meaning.to_string());
                }
            }
            Symbol::Action(action) => {
                self.declared("action", &declared.actions[action]);
                self.names_an_instance(declared.event_kinds.of_actions[action]);
                self.count_norms(|event| event.action as usize == action);
            }
            Symbol::Event(index) => {
                self.declared("event", &declared.events[index]).paragraph().words("It happens, and no party does it.");
                self.names_an_instance(declared.event_kinds.of_events[index]);
                let event = Event::new(Event::NOBODY, index as u32);
                self.users(
                    "It starts, ends or moves",
                    contract.network.listeners(Trigger::Event(event)).iter().copied(),
                );
            }
            Symbol::Fact(fact) => self.fact(fact),
            Symbol::Kind(kind) => self.kind(kind),
            Symbol::Value(fact, index) => {
                let name = contract.value_text(fact, Value::listed(index));
                self.heading("value", &name, None).words(format!(" of `{}`", declared.facts[fact.index()].name));
            }
            Symbol::Const(index) => {
                let constant = &declared.consts[index];
                let value = declared.const_values[index].as_ref().map(|constant| constant.value);
                let equation = contract.spelt_constant(index).map(|value| format!(" = {value}")).unwrap_or_default();
                self.heading("const", &format!("{}{equation}", constant.name), constant.doc.as_deref());
                if let Some(Length::Calendar(length)) = value {
                    self.prose.paragraph().words(self.english.calendar_length(length).to_string());
                }
            }
            Symbol::Now => {
                _ = self.heading("clock", "now", Some("The time since the contract began. Nothing resets it."))
            }
            Symbol::Clock(clause, clock) => self.clock(clause, clock),
            Symbol::Automaton(id) => self.automaton(id),
            Symbol::Section(index) => self.section(index),
            Symbol::Claim(index) => self.claim(index),
            Symbol::State(id, state) => {
                let clause = &contract.network[id];
                let written = &contract.origins[id].states[state];
                let kind = if clause.initial == state && !clause.is_broken { "initial state" } else { "state" };
                self.heading(kind, &written.name, written.doc.as_deref());
                self.norm_sets(id, state)?;
            }
            Symbol::Scenario(index) => {
                let scenario = &declared.scenarios[index];
                let steps = scenario.written.lines.last().map_or(0, |line| line.1);
                let summary = format!("{}, expecting `{}`.", count(steps, "step"), scenario.expect.word());
                self.declared("scenario", &scenario.name).paragraph().words(summary);
                crate::ide::agenda::describe(self.snapshot, scenario, &mut self.prose);
            }
        }
        Ok(())
    }

    fn names_an_instance(&mut self, kind: Option<KindId>) {
        if let Some(kind) = kind {
            let kind = self.snapshot.contract.declared.kind_name(kind);
            self.prose.paragraph().words(format!("Each step says which `{kind}` it is about."));
        }
    }

    fn kind(&mut self, kind: KindId) {
        let contract = &self.snapshot.contract;
        let steps: Vec<String> = contract.declared.steps_of_kind(kind).map(|step| format!("`{}`", step.name)).collect();
        let text = format!(
            "There can be any number. One begins with the first step that names it, which may be one of {}.",
            abridged(steps.into_iter())
        );
        self.declared("kind", &contract.declared.kinds[kind.index()]).paragraph().words(text);
        self.users(
            "Each has its own",
            (0..contract.origins.len()).filter(|&id| contract.network[id].kind == Some(kind)),
        );
    }

    fn count_norms(&mut self, concerns: impl Fn(Event) -> bool) {
        let mut counts = [0; 3];
        for norm in self.snapshot.contract.provisions().flat_map(|(_, expansion)| expansion.provision.norms()) {
            counts[norm.modality as usize] += usize::from(norm.events.iter().any(|&event| concerns(event)));
        }
        let kinds = counts.into_iter().zip(["obligation", "prohibition", "permission"]).filter(|kind| kind.0 > 0);
        let kinds = list(kinds.map(|(number, noun)| count(number, noun)), "and");
        if !kinds.is_empty() {
            self.prose.paragraph().words(format!("Named in {kinds}."));
        }
    }

    /// A sentence that ends with the names of those of `automata` that were written.
    fn users(&mut self, opening: &str, automata: impl Iterator<Item = AutomatonId>) {
        let origins = automata.map(|id| &self.snapshot.contract.origins[id]).filter(|origin| origin.is_written());
        let mut names: Vec<String> = origins.map(|origin| format!("`{}`", origin.name)).collect();
        names.dedup();
        if !names.is_empty() {
            self.prose.paragraph().words(format!("{opening} {}.", abridged(names.into_iter())));
        }
    }

    fn fact(&mut self, id: FactId) {
        let contract = &self.snapshot.contract;
        let values = match &contract.declared.fact_values[id.index()] {
            FactValues::YesOrNo => "`yes` or `no`".into(),
            FactValues::Number => "a number".into(),
            FactValues::Date => "a date".into(),
            FactValues::Listed(names) => {
                format!("one of {}", abridged(names.iter().map(|it| format!("`{}`", it.name))))
            }
        };
        let (kind, life) = match contract.network.facts[id.index()] {
            Fact { kind: Some(kind), .. } => {
                ("fact", format!("and each `{}` keeps its own value throughout", contract.declared.kind_name(kind)))
            }
            Fact { is_changing: true, .. } => (Keyword::Changing.phrase(), "and any step can set it".into()),
            _ => ("fact", "and keeps its value throughout".into()),
        };
        let default = contract.value_text(id, Value::default());
        let text = match contract.declared.fact_values[id.index()] {
            FactValues::Date => format!(
                "It is {values}, {life}. Checking tries every date that is not past; in a scenario that gives none, it never comes."
            ),
            _ => format!(
                "It is {values}, {life}. Checking tries every value; a scenario that gives none has `{default}`."
            ),
        };
        self.declared(kind, &contract.declared.facts[id.index()]).paragraph().words(text);
        let mut readers = Vec::new();
        for (_, expansion) in contract.provisions() {
            expansion.provision.for_each_question(&mut |question| {
                if matches!(question, Test::Fact(fact, ..) if *fact == id) {
                    readers.push(expansion.automata.start);
                }
            });
        }
        self.users("It is tested by", readers.into_iter());
    }

    fn clock(&mut self, id: AutomatonId, clock: ClockId) {
        let clause = &self.snapshot.contract.network[id];
        let origin = &self.snapshot.contract.origins[id];
        let resetting = clause.transitions().filter(|line| line.resets.iter().any(|reset| reset.0 == clock));
        let mut targets: Vec<StateId> = resetting.map(|line| line.target).collect();
        targets.sort_unstable();
        targets.dedup();
        let text = match abridged(targets.iter().map(|&state| format!("`{}`", origin.states[state].name))) {
            names if names.is_empty() && clause.is_broken => "It starts at 0.".into(),
            names if names.is_empty() => "It starts at 0 and is never reset.".into(),
            names => format!("It starts at 0, and is reset on the way to {names}."),
        };
        if let Some((_, declared)) = origin.declared_clocks().find(|known| known.0 == clock) {
            self.declared("clock", declared).paragraph().words(text);
        }
    }

    fn automaton(&mut self, id: AutomatonId) {
        let contract = &self.snapshot.contract;
        let origin = &contract.origins[id];
        let kind = Noun::of(contract, Symbol::Automaton(id)).word();
        self.heading(kind, &origin.name, None);
        if let Some(label) = contract.label_of(id) {
            self.prose.words(": ").quote(label);
        }
        self.prose.documentation(origin.doc.as_deref());
        if let Some(citation) = Citation::of(self.snapshot, origin.name_span) {
            self.prose.paragraph().quote(&citation.to_string());
        }
        match contract.provision_of(id) {
            Some(Provision::Rule(_)) => {
                let sentences: Vec<NormId> = self.english.sentences(id).collect();
                for &sentence in &sentences {
                    self.reading(&self.english.norm(sentence));
                }
                let can_be_breached = |norm: &Norm| norm.modality != Modality::Must || norm.within.is_some();
                let last = sentences.last().map(|&last| contract.network.norm(last));
                if last.is_some_and(|norm| !norm.is_provided_for && can_be_breached(norm))
                    && self.snapshot.errors.is_empty()
                {
                    self.prose.paragraph().words("Nothing provides for a breach of it, so that is a violation.");
                }
                self.norm_list("Active once it applies", None, sentences);
                self.caveat(id);
            }
            Some(Provision::Period(_)) => {
                self.english.period(id).iter().for_each(|reading| self.reading(reading));
                let depends =
                    |&other: &AutomatonId| other != id && contract.network[other].dependencies().contains(&id);
                self.users("It bears on", (0..contract.origins.len()).filter(depends));
            }
            _ => {
                self.prose.paragraph().words(self.english.clause(id).to_string());
                self.conflicting(id..id + 1);
                self.caveat(id);
            }
        }
    }

    fn conflicting(&mut self, automata: std::ops::Range<AutomatonId>) {
        let mut norms: Vec<NormId> = self.known.conflicts.iter().flat_map(|conflict| conflict.norms).collect();
        norms.retain(|norm| automata.contains(&norm.automaton));
        norms.sort_unstable();
        norms.dedup();
        self.norm_list("In conflict", None, norms);
    }

    fn section(&mut self, index: usize) {
        let contract = &self.snapshot.contract;
        let section = &contract.declared.sections[index];
        self.declared("section", &section.name).paragraph().words("Its provisos apply to each norm in it.");
        if let Some(kind) = contract.declared.items[section.item].kind {
            self.prose
                .words(format!(" Each `{}` has its own copy of all that it holds.", contract.declared.kind_name(kind)));
        }
        self.users("It holds", section.automata.clone());
        self.conflicting(section.automata.clone());
        let broken = section.automata.clone().find(|&id| contract.network[id].is_broken);
        if let Some(id) = broken.or(section.automata.clone().next()) {
            self.caveat(id);
        }
    }

    fn claim(&mut self, index: usize) {
        let claim = &self.snapshot.contract.declared.claims[index];
        self.declared("claim", &claim.name);
        if let Some(reading) = self.english.claim(claim) {
            self.prose.paragraph().words(reading.to_string());
        }
        let finding = self.known.claims.get(index);
        let verdict = match finding.map(|finding| finding.holds) {
            _ if !self.snapshot.errors.is_empty() => "It is not checked while the file has errors.",
            None if self.known.is_refused => "It is not checked.",
            None => "It is still being checked.",
            Some(None) => "Whether it holds is not settled.",
            Some(Some(true)) => "It holds.",
            Some(Some(false)) => "It is false.",
        };
        self.prose.paragraph().strong(verdict);
        if let Some(witness) = finding.and_then(|finding| finding.witness()) {
            self.prose.words(" How it happens: ").quote(&story(&self.snapshot.contract, witness));
        }
    }
}
