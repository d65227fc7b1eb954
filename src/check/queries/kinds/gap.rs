//! Rules divide the values of a fact among them, and leave one out: over 5%, and under 5%.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use crate::automata::{AutomatonId, Cond, Domain, FactId, Norm, Op, Test, Trigger, Value};
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::chains;
use crate::check::queries::outline::Outline;
use crate::check::queries::words;
use crate::contract::{Contract, Symbol};
use crate::diagnostic::{Code, Fix, Span};
use crate::work::Halt;

/// A rule or period, with all that must hold for it to start and to apply.
#[derive(Clone)]
struct Case {
    place: AutomatonId,
    cond: Cond,
}

/// The cases that have one trigger, or none, and that ask about one fact.
struct Division<'o> {
    outline: &'o Outline<'o>,
    root: Option<Trigger>,
    fact: FactId,
    cases: Vec<Case>,
}

/// One end of a range of numbers.
#[derive(Clone, Copy)]
struct Bound {
    value: Value,
    is_included: bool,
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let network = outline.network;
    let can_have_gap = |fact: FactId| !matches!(network.facts[fact.index()].domain, Domain::Listed(..=2));
    let mut divisions: IndexMap<(Option<Trigger>, FactId), Vec<Case>, FxBuildHasher> = IndexMap::default();
    for &place in &outline.provisions {
        let guard = chains::starting_line(network, place).map(|line| &line.guard);
        let suspended = network[place].norms.first().map(|norm| &norm.suspended);
        let mut facts = Vec::new();
        for cond in guard.into_iter().chain(suspended) {
            cond.for_each_test(&mut |test| match test {
                Test::Fact(fact, ..) if can_have_gap(fact) && !facts.contains(&fact) => facts.push(fact),
                _ => {}
            });
        }
        for fact in facts {
            let case = Case { place, cond: Cond::all(guard.cloned().into_iter().chain(suspended.map(Cond::negated))) };
            for root in roots(outline, place) {
                divisions.entry((root, fact)).or_default().push(case.clone());
            }
        }
    }
    for ((root, fact), cases) in divisions {
        let division = Division { outline, root, fact, cases };
        if division.cases.len() < 2 || division.has_default(candidates)? {
            continue;
        }
        match network.facts[fact.index()].domain {
            Domain::Number => division.propose_numbers(candidates)?,
            Domain::Listed(count) => division.propose_listed(count as usize, candidates)?,
            Domain::Date | Domain::Stray => {}
        }
    }
    Ok(())
}

fn roots(outline: &Outline<'_>, place: AutomatonId) -> Vec<Option<Trigger>> {
    match chains::starting_line(outline.network, place) {
        Some(line) => line.triggers.iter().copied().map(Some).collect(),
        None => vec![None],
    }
}

impl Division<'_> {
    fn norm(&self, case: &Case) -> Option<&Norm> {
        self.outline.network[case.place].norms.first()
    }

    fn have_same_action(&self, first: &Case, second: &Case) -> bool {
        self.norm(first).zip(self.norm(second)).is_some_and(|(a, b)| a.event().action == b.event().action)
    }

    fn covers(&self, case: &Case, value: Value) -> bool {
        let decide = &mut |test| match test {
            Test::Fact(fact, op, constant) if fact == self.fact => Cond::Constant(op.holds(value, constant)),
            _ => Cond::test(test),
        };
        !case.cond.map_tests(decide).is_false()
    }

    /// Whether a rule with the same start says the same for every value.
    fn has_default(&self, candidates: &mut Candidates<'_>) -> Result<bool, Halt> {
        let mut subjects: Vec<_> =
            self.cases.iter().filter_map(|it| self.norm(it)).map(|it| (it.event(), it.modality)).collect();
        subjects.sort_unstable();
        subjects.dedup();
        for (event, modality) in subjects {
            for other in self.outline.norms_about(event, modality).iter().map(|norm| norm.automaton) {
                candidates.compare(self.cases[0].place)?;
                let is_a_case = self.cases.binary_search_by_key(&other, |case| case.place).is_ok();
                if !is_a_case && !self.outline.is_clause(other) && roots(self.outline, other).contains(&self.root) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// By value: the cases that cover it.
    fn coverage(&self, values: &[Value], candidates: &mut Candidates<'_>) -> Result<Vec<Vec<&Case>>, Halt> {
        let mut coverage = vec![Vec::new(); values.len()];
        for case in &self.cases {
            for (&value, covering) in values.iter().zip(&mut coverage) {
                candidates.compare(case.place)?;
                if self.covers(case, value) {
                    covering.push(case);
                }
            }
        }
        Ok(coverage)
    }

    fn propose_numbers(&self, candidates: &mut Candidates<'_>) -> Result<(), Halt> {
        let mut constants = Vec::new();
        for case in &self.cases {
            case.cond.for_each_test(&mut |test| match test {
                Test::Fact(fact, _, constant) if fact == self.fact => constants.push(constant),
                _ => {}
            });
        }
        let values = Domain::Number.representatives(constants.clone());
        let coverage = self.coverage(&values, candidates)?;
        let covered: Vec<usize> = (0..values.len()).filter(|&index| !coverage[index].is_empty()).collect();
        for pair in covered.windows(2).filter(|pair| pair[1] > pair[0] + 1) {
            let [under, over] = [pair[0], pair[1]];
            // Values alternate between the constants and the numbers that lie between them.
            let bound = |inside: usize, outside: usize| {
                let is_included = constants.contains(&values[inside]);
                Bound { value: values[if is_included { inside } else { outside }], is_included }
            };
            let [low, high] = [bound(under + 1, under), bound(over - 1, over)];
            let below = coverage[under].iter().find(|case| !self.covers(case, values[over]));
            let above = coverage[over].iter().find(|case| !self.covers(case, values[under]));
            let (Some(below), Some(above)) = (below, above) else { continue };
            // Rules that need no start may have nothing to do with one another.
            if self.root.is_some() || low.value == high.value || self.have_same_action(below, above) {
                candidates.state(self.of_range([below, above], low, high))?;
            }
        }
        Ok(())
    }

    fn of_range(&self, [below, above]: [&Case; 2], low: Bound, high: Bound) -> Query {
        let contract = self.outline.contract;
        let [low_text, high_text] = [low, high].map(|bound| contract.value_text(self.fact, bound.value));
        let range = if low.value == high.value {
            format!("exactly {low_text}")
        } else {
            let from = if low.is_included { "at least" } else { "more than" };
            let to = if high.is_included { "at most" } else { "less than" };
            format!("{from} {low_text} and {to} {high_text}")
        };
        let upwards = format!("{} {high_text}", if high.is_included { Op::AtMost } else { Op::Less }.symbol());
        let downwards = format!("{} {low_text}", if low.is_included { Op::AtLeast } else { Op::Greater }.symbol());
        let mut drafts = Vec::new();
        for (case, old, new) in [(below, &low_text, upwards), (above, &high_text, downwards)] {
            let comparison = format!("{} {new}", self.fact_name());
            let spans =
                self.comparisons(case).into_iter().filter(|&span| self.outline.snapshot.source(span).ends_with(old));
            drafts.extend(spans.map(|span| self.widening(case, span, &comparison)));
        }
        self.query([below, above], &range, ["this is for less", "this is for more"]).repaired_by(drafts)
    }

    fn propose_listed(&self, count: usize, candidates: &mut Candidates<'_>) -> Result<(), Halt> {
        let values: Vec<Value> = (0..count).map(Value::listed).collect();
        let coverage = self.coverage(&values, candidates)?;
        let missing: Vec<Value> = (0..count).filter(|&index| coverage[index].is_empty()).map(Value::listed).collect();
        if missing.is_empty() {
            return Ok(());
        }
        for (index, second) in self.cases.iter().enumerate() {
            for first in &self.cases[..index] {
                candidates.compare(second.place)?;
                let differ = || values.iter().any(|&value| self.covers(first, value) != self.covers(second, value));
                if self.have_same_action(first, second) && differ() {
                    return candidates.state(self.of_values([first, second], &missing));
                }
            }
        }
        Ok(())
    }

    fn of_values(&self, cases: [&Case; 2], missing: &[Value]) -> Query {
        let names: Vec<String> =
            missing.iter().map(|&value| self.outline.contract.value_text(self.fact, value)).collect();
        let more: String = names.iter().map(|name| format!(" or {} == {name}", self.fact_name())).collect();
        let mut drafts = Vec::new();
        for case in cases {
            for span in self.comparisons(case) {
                let alternatives = format!("{}{more}", self.outline.snapshot.source(span));
                let comparison = if case.cond.size() > 1 { format!("({alternatives})") } else { alternatives };
                drafts.push(self.widening(case, span, &comparison));
            }
        }
        let values = crate::wording::list(names.iter().map(|name| format!("`{name}`")), "or");
        self.query(cases, &values, ["this is for one value", "this is for another"]).repaired_by(drafts)
    }

    fn query(&self, cases: [&Case; 2], values: &str, labels: [&str; 2]) -> Query {
        let contract = self.outline.contract;
        let mut places = cases.map(|case| case.place);
        places.sort_unstable_by(|first, second| second.cmp(first));
        let start = self.root.map_or(String::new(), |_| format!(" after {}", words::root(contract, self.root)));
        let question = format!("what happens{start} if `{}` is {values}?", self.fact_name());
        let mut query = Query::new(contract, Code::Gap, &places, question);
        for (case, label) in cases.into_iter().zip(labels) {
            let span = self.comparisons(case).first().copied().unwrap_or(contract.origins[case.place].name_span);
            query = query.pointing(span, label);
        }
        query.because("the rules provide for other values, and none provides for that")
    }

    fn widening(&self, case: &Case, span: Span, comparison: &str) -> Fix {
        let title = format!("Let {} cover it: `{comparison}`", words::name(self.outline.contract, case.place));
        words::replacement(title, span, comparison)
    }

    fn fact_name(&self) -> &str {
        &self.outline.contract.declared.facts[self.fact.index()].name
    }

    /// Where the case compares the fact, from its name to the end of the value.
    fn comparisons(&self, case: &Case) -> Vec<Span> {
        let mentions = mentions(self.outline.contract, case.place, Symbol::Fact(self.fact));
        let comparison = |name: Span| {
            let text = self.outline.snapshot.text_of(name.file);
            let value = text[name.end..].trim_start_matches(|c: char| c.is_whitespace() || "<>=!≤≥≠".contains(c));
            let rest = value.trim_start_matches(|c: char| c.is_alphanumeric() || "_.-−".contains(c));
            Span { end: text.len() - rest.len(), ..name }
        };
        mentions.map(comparison).collect()
    }
}

fn mentions(contract: &Contract, place: AutomatonId, symbol: Symbol) -> impl Iterator<Item = Span> {
    words::occurrences_in(contract, place).iter().filter(move |it| it.symbol == symbol).map(|it| it.span)
}
