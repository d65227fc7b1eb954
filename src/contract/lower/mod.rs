//! From the tree to the contract: names are resolved, every construct becomes automata, and those are checked.

mod amendments;
mod auxiliary;
mod calendar;
mod circles;
mod clause;
mod conditions;
mod declare;
mod lengths;
mod lifecycle;
mod memo;
mod norm;
mod priorities;
mod redefined;
mod references;
mod resolve;
mod steps;
mod ties;
mod well_formed;

use std::ops::Range;
use std::sync::Arc;

pub use amendments::Amendments;
pub use memo::Memo;
pub use steps::read_trace;

use self::auxiliary::Auxiliaries;
use self::circles::Risks;
use self::declare::{Outline, Unit};
use self::memo::CopyOnWrite;
use self::resolve::Resolver;
use self::ties::{Tie, Use};
use super::{Allow, Claim, Contract, Declarations, Declared, Names, Origin, Source, Sources, Symbol};
use crate::automata::{Automaton, AutomatonId, Event, Network};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::ast::{Name, Node, Statement};
use crate::work::Meter;

/// An automaton under construction, with its origin.
#[derive(Clone)]
struct Draft {
    automaton: CopyOnWrite<Automaton>,
    origin: CopyOnWrite<Origin>,
    /// Whether it comes from the [`Memo`], and so is finished and checked already.
    is_kept: bool,
    /// Known once it is finished.
    risks: Risks,
}

/// What the lowering of one construct can ask for, and adds to.
struct Lowering<'a> {
    resolver: Resolver<'a>,
    units: &'a [Unit<'a>],
    sources: &'a Sources<'a>,
    auxiliaries: Auxiliaries,
    sections: Vec<SectionLowering>,
    uses: Vec<Use>,
}

/// What a section passes on to each of its norms.
struct SectionLowering {
    head: Span,
    provisos: norm::Provisos,
    /// Those of the provisos, among the resolver's.
    occurrences: Range<usize>,
    has_auxiliary: bool,
}

/// For a contract of one file that names no other.
#[cfg(test)]
pub fn lower(file: &crate::syntax::ast::File, text: &str) -> (Contract, Vec<Diagnostic>) {
    let sources = Sources { files: vec![(file, text)], graph: &Default::default(), holiday_files: &Default::default() };
    lower_files(&sources, Vec::new(), &mut Memo::default())
}

/// Gives the contract with `errors` and its own, those of syntax included, in order of position.
/// `memo` must have followed every edit since it was last used.
pub fn lower_files(sources: &Sources<'_>, mut errors: Vec<Diagnostic>, memo: &mut Memo) -> (Contract, Vec<Diagnostic>) {
    errors.extend(sources.files.iter().flat_map(|(tree, _)| tree.errors()));
    let amendments = Amendments::of(sources, &mut errors);
    let items = amendments.items(sources);
    let mut outline = declare::outline(&items, &amendments, &memo.declared, &mut errors);
    let mut resolver = Resolver::new(&outline.declared, &items);
    // Any name may be declared in a file that could not be read.
    resolver.found.doubts_all = errors.iter().any(|error| error.code == Code::Import);
    let (const_values, findings) = (resolver.constants(&items), resolver.finish());
    outline.declared.const_values = const_values;

    memo.forget_redefined(&outline);
    let (mut lowering, mut drafts, units) = loop {
        let mut lowering = Lowering::new(sources, &outline, findings.clone());
        let (drafts, units) = memo.lower_units(&mut lowering);
        if !memo.forget_users_of_reshaped(&outline.units, &drafts) {
            break (lowering, drafts, units);
        }
    };
    let (exclusives, allows, claims) = lowering.other_items(&items);
    let ties = lowering.tie(&mut drafts, &exclusives, memo);
    *memo = Memo::new(units, ties, &lowering);
    let mut resolver = lowering.resolver;
    circles::check(&mut drafts, &mut resolver);

    let calendar = Arc::new(calendar::lower(&items, sources, &mut resolver));
    let is_dated = drafts.iter().any(|draft| draft.automaton.needs_calendar());
    let scenarios = resolver.scenarios(&items, &steps::Dating { calendar: &calendar, is_dated }, &outline.facts);
    let units = resolver.units(None, &|span| sources.text(span));
    let findings = resolver.finish();
    let Outline { mut declared, facts, .. } = outline;
    errors.extend(findings.errors);
    declared.occurrences.extend(findings.occurrences);
    declared.occurrences.sort_by_key(|occurrence| occurrence.span);
    let (imports, amendments) = (sources.graph.clone(), amendments.written);
    let declared = Arc::new(Declarations { units, allows, claims, scenarios, imports, amendments, ..declared });

    let mut meter = Meter::new(limits::WELL_FORMEDNESS_WORK, None);
    for draft in drafts.iter_mut().filter(|draft| !draft.is_kept && draft.origin.is_clause()) {
        let before = errors.len();
        well_formed::check(draft, &declared, &facts, &mut meter, &mut errors);
        if errors.len() > before {
            draft.automaton.is_broken = true;
        }
    }
    if !errors.is_empty() {
        break_dependants(&mut drafts);
    }
    errors.sort_by_key(|error| error.span);
    memo.finish(declared.clone(), &drafts, !errors.is_empty());

    let (automata, origins) = drafts.into_iter().map(|draft| (draft.automaton.0, draft.origin.0)).unzip();
    let mut network = Network::new(automata, facts, calendar, units == Some(true));
    network.exclusives = exclusives;
    (Contract { declared, network, origins }, errors)
}

impl Draft {
    fn new(name: &Name, node: &Node, source: Source, section: Option<usize>) -> Draft {
        let mut draft = Draft::nameless(source, node.span());
        let origin = &mut *draft.origin;
        (origin.name, origin.name_span) = (name.text.clone(), name.span);
        (origin.doc, origin.section) = (node.doc.clone(), section);
        draft
    }

    fn nameless(source: Source, span: Span) -> Draft {
        let (name, doc, section, clocks, states, norms) = Default::default();
        let origin = Origin { name, name_span: span, span, doc, source, section, clocks, states, norms };
        Draft { automaton: Automaton::empty().into(), origin: origin.into(), is_kept: false, risks: Risks::default() }
    }
}

impl<'a> Lowering<'a> {
    fn new(sources: &'a Sources<'a>, outline: &'a Outline<'a>, findings: resolve::Findings) -> Lowering<'a> {
        let mut lowering = Lowering {
            resolver: Resolver::resume(&outline.declared, findings),
            units: &outline.units,
            sources,
            auxiliaries: Auxiliaries::new(outline.automaton_count),
            sections: Vec::new(),
            uses: Vec::new(),
        };
        for &(head, written) in &outline.section_nodes {
            let (first, asked) = (lowering.resolver.found.occurrences.len(), lowering.auxiliaries.asked);
            let provisos = lowering.provisos(written);
            let occurrences = first..lowering.resolver.found.occurrences.len();
            let has_auxiliary = lowering.auxiliaries.asked > asked;
            lowering.sections.push(SectionLowering { head, provisos, occurrences, has_auxiliary });
        }
        lowering
    }

    fn unit(&mut self, unit: &Unit<'_>, drafts: &mut Vec<Draft>) {
        let (faults, first) = (self.resolver.faults(), drafts.len());
        match &unit.node.statement {
            Statement::Rule(rule) => self.rule(unit, rule, drafts),
            Statement::Period(period) => drafts.push(self.period(unit, period)),
            Statement::Clause(name) => drafts.push(self.clause(unit, name)),
            _ => drafts.extend(unit.automata.clone().map(|_| Draft::nameless(Source::Unread, unit.node.head))),
        }
        let is_broken = self.resolver.faults() > faults
            || unit.node.is_incomplete()
            || unit.section.is_some_and(|section| self.sections[section].provisos.is_broken);
        for Draft { automaton, .. } in &mut drafts[first..] {
            automaton.is_broken = is_broken;
            ties::add_uses(automaton, &mut self.uses);
        }
    }

    /// Adds the auxiliary automata to `drafts`, and finishes each that `memo` does not have as it must be now.
    fn tie(&mut self, drafts: &mut Vec<Draft>, exclusives: &[Vec<Event>], memo: &Memo) -> Vec<Tie> {
        for auxiliary in self.auxiliaries.finish() {
            ties::add_uses(&auxiliary.automaton, &mut self.uses);
            drafts.push(auxiliary);
        }
        let ties = ties::find(&self.uses, exclusives, drafts, &mut self.resolver);
        for id in memo.retied(&ties) {
            if drafts.get(id).is_some_and(|draft| draft.is_kept) {
                self.lower_again(self.unit_of(id), drafts);
            }
        }
        for (id, draft) in drafts.iter_mut().enumerate().filter(|(_, draft)| !draft.is_kept) {
            let from = |id| ties.partition_point(|tie| tie.norm.automaton < id);
            ties::apply(&ties[from(id)..from(id + 1)], draft, &mut self.resolver);
        }
        ties
    }

    /// For a unit that was kept. Its names and uses have been noted already.
    fn lower_again(&mut self, unit: &Unit<'_>, drafts: &mut [Draft]) {
        let (found, uses) = (std::mem::take(&mut self.resolver.found), std::mem::take(&mut self.uses));
        let mut untied = Vec::new();
        self.unit(unit, &mut untied);
        drafts[unit.automata.clone()].swap_with_slice(&mut untied);
        (self.resolver.found, self.uses) = (found, uses);
    }

    fn other_items(&mut self, items: &[&Node]) -> (Vec<Vec<Event>>, Vec<Allow>, Vec<Claim>) {
        let (mut exclusives, mut allows, mut claims, mut claim_names) = (vec![], vec![], vec![], Names::default());
        for node in items {
            match &node.statement {
                Statement::Exclusive(events) => exclusives.push(self.resolver.events(events)),
                Statement::Allow(allow) => {
                    if let [Some(first), Some(second)] = allow.places.each_ref().map(|place| self.place(place)) {
                        let reason = allow.reason.value.clone();
                        allows.push(Allow { places: [first, second], reason, span: node.head });
                    }
                }
                Statement::Claim(claim) => match claim_names.declare(&claim.name, &node.doc) {
                    (index, true) => {
                        self.resolver.mark(&claim.name, Symbol::Claim(index), true);
                        let (name, test) = (claim_names[index].clone(), self.condition(&claim.test, None));
                        claims.push(Claim { name, is_never: claim.is_never, test, span: node.head });
                    }
                    (index, false) => self.resolver.report(duplicate("a claim", &claim.name, &claim_names[index])),
                },
                _ => {}
            }
        }
        (exclusives, allows, claims)
    }
}

/// An automaton that hears or reads a broken one cannot be run either.
fn break_dependants(drafts: &mut [Draft]) {
    let mut dependants: Vec<Vec<AutomatonId>> = vec![Vec::new(); drafts.len()];
    for (id, draft) in drafts.iter().enumerate() {
        draft.automaton.dependencies().into_iter().for_each(|needed| dependants[needed].push(id));
    }
    let mut open: Vec<AutomatonId> = (0..drafts.len()).filter(|&id| drafts[id].automaton.is_broken).collect();
    while let Some(broken) = open.pop() {
        for &id in &dependants[broken] {
            if !std::mem::replace(&mut drafts[id].automaton.is_broken, true) {
                open.push(id);
            }
        }
    }
}

fn duplicate(what: &str, name: &Name, first: &Declared) -> Diagnostic {
    Diagnostic::error(Code::Duplicate, name.span, format!("there is already {what} named `{}`", name.text))
        .related(first.span, "the first one")
}
