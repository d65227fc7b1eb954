//! From the trees of a contract's files to the resolved contract. Every name is looked up here, and most errors are
//! found here.

mod amendments;
mod calendar;
mod clause;
mod conditions;
mod declare;
mod definitions;
mod items;
mod kinds;
mod lengths;
mod names;
mod references;
mod sentences;
mod steps;

pub use self::amendments::Amendments;
pub(super) use self::lengths::add as add_lengths;
use self::names::{Findings, Resolver};
pub(super) use self::sentences::starts_and_ends;
pub use self::steps::read_trace;
use super::resolved::{Place, Test};
use super::source_map::Mention;
use super::{Declarations, Declared, Names, Sources, Symbol};
use crate::automata::{Event, Fact};
use crate::calendar::Calendar;
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::syntax::ast::{Name, Node, Statement};

/// The resolved contract. In `declared`, nothing has been expanded or numbered yet.
pub(super) struct Resolved<'s> {
    pub declared: Declarations,
    pub facts: Vec<Fact>,
    pub exclusives: Vec<Vec<Event>>,
    pub calendar: Calendar,
    pub allows: Vec<Allow>,
    pub claims: Vec<Claim>,
    pub scenarios: Scenarios<'s>,
}

/// The scenarios, which have to wait until it is known whether the contract counts by the calendar.
pub(super) struct Scenarios<'s> {
    statements: Vec<&'s Node>,
    texts: Vec<&'s str>,
    found: Findings,
}

pub(super) struct Allow {
    pub places: [Place; 2],
    pub is_of_one_place: bool,
    pub reason: String,
    pub span: Span,
}

pub(super) struct Claim {
    pub name: Declared,
    pub is_never: bool,
    /// None if it has an error.
    pub test: Option<Test>,
    pub span: Span,
}

/// Items that read the same in `earlier` are taken from there.
pub(super) fn contract<'s>(
    sources: &Sources<'s>,
    earlier: Option<&Declarations>,
    errors: &mut Vec<Diagnostic>,
) -> Resolved<'s> {
    let amendments = Amendments::of(sources, errors);
    let statements = amendments.items(sources);
    let declare::Outline { mut declared, facts, nodes, mentions, .. } =
        declare::outline(&statements, &amendments, earlier, errors);
    let texts: Vec<&str> = sources.files.iter().map(|(_, text)| *text).collect();

    let mut resolver = Resolver::new(&declared, &texts, &nodes);
    resolver.doubt_names_in(&statements);
    // Any name may be declared in a file that could not be read.
    resolver.found.doubts_all = errors.iter().any(|error| error.code == Code::Import);
    resolver.found.mentions = mentions;
    let constants = resolver.constants(&statements);
    let found = resolver.found;
    declared.const_values = constants;

    let mut resolver = Resolver::new(&declared, &texts, &nodes);
    resolver.found = found;
    let items = resolver.items(earlier);
    let definitions = resolver.definitions(&statements);
    let exclusives = resolver.exclusives(&statements);
    let allows = resolver.allows(&statements);
    let claims = resolver.claims(&statements);
    let (calendar, calendar_doubts) = calendar::resolve(&statements, &items, sources, &mut resolver);
    let found = resolver.found;

    definitions.add_to(&mut declared);
    declared.calendar_doubts = calendar_doubts;
    let declared = Declarations { items, imports: sources.graph.clone(), amendments: amendments.written, ..declared };
    Resolved {
        declared,
        facts,
        exclusives,
        calendar,
        allows,
        claims,
        scenarios: Scenarios { statements, texts, found },
    }
}

impl Scenarios<'_> {
    /// Adds the scenarios to `declared`, and settles whether its durations have units. Gives every name that stands
    /// outside the items, and adds all the errors of resolving.
    pub fn resolve(
        self,
        declared: &mut Declarations,
        facts: &[Fact],
        calendar: &Calendar,
        is_dated: bool,
        errors: &mut Vec<Diagnostic>,
    ) -> Vec<Mention<Span>> {
        let mut resolver = Resolver::new(declared, &self.texts, &[]);
        resolver.found = self.found;
        let scenarios = resolver.scenarios(&self.statements, &steps::Dating { calendar, is_dated }, facts);
        let units = resolver.units(None);
        let mut found = resolver.found;
        errors.append(&mut found.errors);
        declared.scenarios = scenarios;
        declared.units = units;
        found.mentions
    }
}

impl Resolver<'_> {
    fn exclusives(&mut self, statements: &[&Node]) -> Vec<Vec<Event>> {
        let mut exclusives = Vec::new();
        for node in statements {
            if let Statement::Exclusive(events) = &node.statement {
                exclusives.push(self.events(events));
            }
        }
        exclusives
    }

    fn allows(&mut self, statements: &[&Node]) -> Vec<Allow> {
        let mut allows = Vec::new();
        for node in statements {
            let Statement::Allow(allow) = &node.statement else { continue };
            let first = self.place_or_period(&allow.first);
            let second = allow.second.as_ref().map_or_else(|| first.clone(), |second| self.place_or_period(second));
            if let Some(places) = first.zip(second).map(<[Place; 2]>::from) {
                let is_of_one_place = allow.second.is_none();
                allows.push(Allow { places, is_of_one_place, reason: allow.reason.value.clone(), span: node.head });
            }
        }
        allows
    }

    fn claims(&mut self, statements: &[&Node]) -> Vec<Claim> {
        let mut claims = Vec::new();
        let mut names = Names::default();
        for node in statements {
            let Statement::Claim(claim) = &node.statement else { continue };
            let (index, is_new) = names.declare(&claim.name, &node.doc);
            if is_new {
                self.mark(&claim.name, Symbol::Claim(index), true);
                self.allows_roles = true;
                let test = self.condition(&claim.test, None);
                self.allows_roles = false;
                claims.push(Claim { name: names[index].clone(), is_never: claim.is_never, test, span: node.head });
            } else {
                self.report(duplicate("a claim", &claim.name, &names[index]));
            }
        }
        claims
    }
}

fn duplicate(what: &str, name: &Name, first: &Declared) -> Diagnostic {
    Diagnostic::error(Code::Duplicate, name.span, format!("there is already {what} named `{}`", name.text))
        .related(first.span, "the first one")
}
