//! Durations, their sums and the constants that name them.

use smol_str::SmolStr;

use super::duplicate;
use super::names::{NameKind, Resolver};
use super::sentences::one_line;
use crate::automata::Length;
use crate::calendar::CalendarLength;
use crate::contract::{Constant, PlaceKind, Symbol, resolved};
use crate::diagnostic::{Code, Diagnostic, Span};
use crate::limits;
use crate::syntax::ast::{self, Duration, Literal, Node, Sign, Statement};
use crate::syntax::literal::Fault;
use crate::time::Time;

const LONGEST_MONTH: i64 = 31;
/// About 1,000 years.
const MOST_DAYS: i64 = 366_000;

impl Resolver<'_> {
    /// The value of each constant. One may be made of others, in any order.
    pub fn constants(&mut self, items: &[&Node]) -> Vec<Option<Constant>> {
        let names = &self.declared.consts;
        let mut firsts = Vec::new();
        let mut repeats = Vec::new();
        for node in items {
            if let Statement::Const(name, length) = &node.statement {
                let is_first = names.get(firsts.len()).is_some_and(|first| first.span == name.span);
                if is_first { &mut firsts } else { &mut repeats }.push((name, &**length));
            }
        }
        let mut graph = petgraph::graphmap::DiGraphMap::<usize, (), rustc_hash::FxBuildHasher>::default();
        for (index, (_, length)) in firsts.iter().enumerate() {
            graph.add_node(index);
            for duration in std::iter::once(&length.first).chain(length.rest.iter().map(|term| &term.1)) {
                if let Duration::Const(name) = duration
                    && let Some(used) = names.find(&name.text)
                {
                    graph.add_edge(index, used, ());
                }
            }
        }
        let mut values = vec![None; firsts.len()];
        for component in petgraph::algo::kosaraju_scc(&graph) {
            if component.len() > 1 || graph.contains_edge(component[0], component[0]) {
                let name = firsts[component[0]].0;
                let message = format!("the constant `{}` is defined in terms of itself", name.text);
                self.report(Diagnostic::error(Code::Circle, name.span, message));
            }
            for index in component {
                let written = firsts[index].1;
                let value = self.length_with(written, &values);
                values[index] = value.map(|value| Constant { value, spelling: self.spelling(written, &values) });
            }
        }
        for (name, length) in repeats {
            let Some(index) = names.find(&name.text) else { continue };
            if self.length_with(length, &values) != values[index].as_ref().map(|constant| constant.value) {
                self.report(duplicate("a constant", name, &names[index]));
            }
        }
        values
    }

    pub fn length(&mut self, written: &ast::Length) -> Option<resolved::Length> {
        let constants = &self.declared.const_values;
        let value = self.length_with(written, constants)?;
        Some(resolved::Length { value, spelling: self.spelling(written, constants), site: self.site(written.span()) })
    }

    /// A duration and its spelling, for where a clock is concerned, which knows nothing of dates.
    pub fn fixed(&mut self, duration: &Duration) -> Option<(Time, Option<SmolStr>)> {
        let constants = &self.declared.const_values;
        let length = self.duration(duration, constants)?;
        let spelling = self.spelling(&ast::Length { first: duration.clone(), rest: Vec::new() }, constants);
        Some((self.require_fixed(length, duration.span())?, spelling))
    }

    /// The drafter's own words for a length: its literals, or those of the one constant that it names.
    fn spelling(&self, written: &ast::Length, constants: &[Option<Constant>]) -> Option<SmolStr> {
        let is_constant = |duration: &Duration| matches!(duration, Duration::Const(_));
        match &written.first {
            Duration::Const(name) if written.rest.is_empty() => {
                constants[self.declared.consts.find(&name.text)?].as_ref()?.spelling.clone()
            }
            first if is_constant(first) || written.rest.iter().any(|(_, term)| is_constant(term)) => None,
            _ => Some(one_line(self.text(written.span()))),
        }
    }

    pub fn require_fixed(&mut self, length: Length, span: Span) -> Option<Time> {
        length.fixed().or_else(|| {
            let message =
                "a clock cannot be compared with months, business days or calendar days, which vary in length";
            let help = "use `within`, `for` or a `timeout` without a clock; or count in days of 24 hours";
            self.refuse(Diagnostic::error(Code::CalendarUnit, span, message).help(help))
        })
    }

    fn length_with(&mut self, length: &ast::Length, constants: &[Option<Constant>]) -> Option<Length> {
        let mut sum = self.duration(&length.first, constants);
        for (sign, duration) in &length.rest {
            let term = self.duration(duration, constants);
            sum = sum.zip(term).and_then(|(sum, term)| {
                add(sum, *sign, term).or_else(|| {
                    let error = Diagnostic::error(Code::Length, length.span(), "these lengths cannot be added up");
                    self.refuse(
                        error.help("calendar lengths add up in one unit, with no part below 0; whole days can be added to months and years too"),
                    )
                })
            });
        }
        let is_negative = match sum? {
            Length::Fixed(time) if time > limits::LARGEST_CONSTANT => {
                return self.refuse(Fault::TooLarge.diagnostic(length.span()));
            }
            Length::Fixed(time) => time < Time::ZERO,
            Length::Calendar(CalendarLength::Months { months, days }) => {
                LONGEST_MONTH * i64::from(months) + i64::from(days) < 0
            }
            Length::Calendar(_) | Length::Date(_) => false,
        };
        if is_negative {
            self.refuse(Diagnostic::error(Code::Length, length.span(), "this length is below 0"))
        } else {
            sum
        }
    }

    fn duration(&mut self, duration: &Duration, constants: &[Option<Constant>]) -> Option<Length> {
        match duration {
            Duration::Literal(literal) => {
                let time = self.time(literal)?;
                self.check_constant(time, literal.span).map(Length::Fixed)
            }
            Duration::Calendar(length, span) => {
                self.found.literals.push((*span, true));
                Some(Length::Calendar(*length))
            }
            Duration::Const(name) if self.is_only_a_period(&name.text) => {
                let error = Diagnostic::error(
                    Code::WrongKind,
                    name.span,
                    format!("`{}` is a period, and no length", name.text),
                );
                self.refuse(
                    error.help(format!("for something that holds as long as it runs, write `while {}`", name.text)),
                )
            }
            Duration::Const(name) => {
                let index = self.find(name, NameKind::Const, &self.declared.consts, Symbol::Const)?;
                let value = constants[index].as_ref().map(|constant| constant.value);
                self.found.faults += usize::from(value.is_none());
                value
            }
        }
    }

    fn is_only_a_period(&self, name: &str) -> bool {
        let declared = self.declared;
        declared.consts.find(name).is_none()
            && declared.place_names.find(name).is_some_and(|index| declared.places[index].kind == PlaceKind::Period)
    }

    /// The time of a step.
    pub fn time(&mut self, literal: &Literal) -> Option<Time> {
        let quantity = literal.value.as_ref().inspect_err(|fault| self.report(fault.diagnostic(literal.span))).ok()?;
        if quantity.has_unit || quantity.time != Time::ZERO {
            self.found.literals.push((literal.span, quantity.has_unit));
        }
        Some(quantity.time)
    }

    /// A value of a fact.
    pub fn number(&mut self, literal: &Literal) -> Option<Time> {
        let quantity = literal.value.as_ref().inspect_err(|fault| self.report(fault.diagnostic(literal.span))).ok()?;
        Some(quantity.time)
    }

    /// Refuses a constant that leaves no room for a witness beside it.
    pub fn check_constant(&mut self, time: Time, span: Span) -> Option<Time> {
        match time.abs() {
            size if size > limits::LARGEST_CONSTANT => self.refuse(Fault::TooLarge.diagnostic(span)),
            size if !size.is_multiple_of(limits::FINEST_CONSTANT) => self.refuse(Fault::TooFine.diagnostic(span)),
            _ => Some(time),
        }
    }

    /// Settles whether the literals so far have units, unless `agreed` does, and reports those that differ.
    pub fn units(&mut self, agreed: Option<bool>) -> Option<bool> {
        let literals = std::mem::take(&mut self.found.literals);
        let with_unit = literals.iter().filter(|literal| literal.1).count();
        let units = agreed.or((!literals.is_empty()).then_some(2 * with_unit >= literals.len()))?;
        let usual = literals.iter().find(|literal| literal.1 == units);
        for &(span, _) in literals.iter().filter(|literal| literal.1 != units) {
            let written = self.text(span);
            let message = match units {
                true => format!("`{written}` needs a unit, since the contract's other durations have one"),
                false => format!("`{written}` has a unit, but the contract's other durations have none"),
            };
            let mut error = Diagnostic::error(Code::Units, span, message).help("give units everywhere or nowhere");
            if let Some(&(other, _)) = usual {
                error = error.related(other, if units { "this one has a unit" } else { "this one has none" });
                let unit = self.text(other).rsplit(|c: char| c.is_ascii_digit()).next().unwrap_or_default();
                if units && !unit.is_empty() {
                    error = error.replace(format!("Write `{written}{unit}`"), span.after(), unit);
                }
            }
            self.report(error);
        }
        Some(units)
    }
}

/// Nothing if the two are in units that do not add up, or a calendar length would be below 0 or over the limit.
pub(in crate::contract) fn add(sum: Length, sign: Sign, term: Length) -> Option<Length> {
    let factor: i64 = if sign == Sign::Minus { -1 } else { 1 };
    if let (Length::Calendar(sum), Length::Calendar(term)) = (sum, term)
        && std::mem::discriminant(&sum) == std::mem::discriminant(&term)
    {
        return add_in_one_unit(sum, factor, term).map(Length::Calendar);
    }
    let days = match term {
        Length::Fixed(time) if let Length::Fixed(sum) = sum => {
            return Some(Length::Fixed(sum + time.times(factor.into())));
        }
        Length::Fixed(time) if time.is_multiple_of(Time::DAY) => {
            i64::try_from(time.ticks() / Time::DAY.ticks()).ok()?
        }
        Length::Calendar(CalendarLength::CalendarDays(days)) => days.into(),
        Length::Fixed(_) | Length::Calendar(_) | Length::Date(_) => return None,
    };
    let Length::Calendar(CalendarLength::Months { months, days: earlier }) = sum else { return None };
    let days = Some(i64::from(earlier) + factor * days).filter(|days| days.abs() <= MOST_DAYS)?;
    Some(Length::Calendar(CalendarLength::Months { months, days: days as i32 }))
}

/// `sum` and `factor` times `term`.
fn add_in_one_unit(sum: CalendarLength, factor: i64, term: CalendarLength) -> Option<CalendarLength> {
    use CalendarLength::{BusinessDays, BusinessSeconds, CalendarDays, Months};
    const SECONDS_IN_A_DAY: i64 = 86_400;
    let total = |sum: i64, term: i64, most: i64| Some(sum + factor * term).filter(|total| (0..=most).contains(total));
    Some(match (sum, term) {
        (CalendarDays(sum), CalendarDays(term)) => CalendarDays(total(sum.into(), term.into(), MOST_DAYS)? as u32),
        (BusinessDays(sum), BusinessDays(term)) => BusinessDays(total(sum.into(), term.into(), MOST_DAYS)? as u32),
        (BusinessSeconds(sum), BusinessSeconds(term)) => {
            BusinessSeconds(total(sum as i64, term as i64, MOST_DAYS * SECONDS_IN_A_DAY)? as u64)
        }
        (Months { months, days }, Months { months: more_months, days: more_days }) => {
            let months = total(months.into(), more_months.into(), 12 * i64::from(limits::YEARS_IN_A_LENGTH))?;
            let days = Some(i64::from(days) + factor * i64::from(more_days)).filter(|days| days.abs() <= MOST_DAYS)?;
            Months { months: months as u32, days: days as i32 }
        }
        _ => return None,
    })
}
