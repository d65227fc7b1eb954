//! Visits every position in a tree, to follow an edit or to name the tree's file.
//!
//! Each type is taken apart without `..`, so a field or a variant that is not visited does not compile.

use jiff::civil;
use smol_str::SmolStr;

use super::ast::*;
use super::literal::{Fault, Quantity};
use crate::calendar::CalendarLength;
use crate::diagnostic::{Code, Diagnostic, Edit, FileId, Fix, Related, Severity, Span};

impl File {
    /// Says which file of a contract the tree is of. Do so again after [`File::reparse`].
    pub fn set_file(&mut self, file: FileId) {
        self.items.visit(&mut |span| span.file = file);
    }
}

pub(super) trait Positions {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Span));

    fn shift(&mut self, by: isize) {
        self.visit(&mut |span| {
            span.start = span.start.wrapping_add_signed(by);
            span.end = span.end.wrapping_add_signed(by);
        });
    }
}

impl Positions for Span {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
        visitor(self);
    }
}

/// Every `usize` in a tree is a byte offset.
impl Positions for usize {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
        let mut span = Span::empty(*self);
        visitor(&mut span);
        *self = span.start;
    }
}

impl<T: Positions> Positions for Box<T> {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
        (**self).visit(visitor);
    }
}

impl<A: Positions, B: Positions> Positions for (A, B) {
    fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
        self.0.visit(visitor);
        self.1.visit(visitor);
    }
}

macro_rules! collections {
    ($($type:ty),*) => {$(
        impl<T: Positions> Positions for $type {
            fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
                for item in self.iter_mut() {
                    item.visit(visitor);
                }
            }
        }
    )*};
}

macro_rules! without_positions {
    ($($type:ty),*) => {$(
        impl Positions for $type {
            fn visit(&mut self, _: &mut impl FnMut(&mut Span)) {}
        }
    )*};
}

macro_rules! structs {
    ($($type:ident { $($field:ident),* })*) => {$(
        impl Positions for $type {
            fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
                let $type { $($field),* } = self;
                $($field.visit(visitor);)*
            }
        }
    )*};
}

macro_rules! enums {
    ($($type:ident { $($variant:ident $(($($item:ident),*))? $({ $($field:ident),* })?),* })*) => {$(
        impl Positions for $type {
            fn visit(&mut self, visitor: &mut impl FnMut(&mut Span)) {
                match self {$(
                    $type::$variant $(($($item),*))? $({ $($field),* })? => {
                        $($($item.visit(visitor);)*)?
                        $($($field.visit(visitor);)*)?
                    }
                )*}
            }
        }
    )*};
}

collections!(Vec<T>, Option<T>);

without_positions! {
    bool, u16, &'static str, String, SmolStr, Severity, Code, Scope, Sign, Modality, Op, Expectation, CalendarLength,
    Result<Quantity, Box<Fault>>, civil::Date, civil::Time, civil::Weekday, jiff::tz::Offset
}

structs! {
    Diagnostic { severity, code, message, span, label, related, notes, fixes }
    Related { span, message }
    Fix { title, edits }
    Edit { span, text }
    Node { statement, head, body, doc, replaces, extent, lookahead, error }
    Body { open, nodes, close, scope, head_lookahead }
    Broken { declares, sentences, misplaced }
    Name { text, span }
    Labelled { name, label, each }
    Each { kind, span }
    Path { first, second }
    Text { value, span }
    Literal { value, span }
    Date { value, span }
    Length { first, rest }
    Roles { names, parties }
    Heading { label, each, provisos }
    Count { trigger, times, times_span, within, span }
    Notice { triggers, lead }
    Fact { names, is_changing, values, each }
    Start { delay, triggers, test }
    Rule { name, label, each, start, sentences }
    Sentence { duty, until, provisos, span }
    Period { name, label, each, start, length, renewal, until }
    Proviso { kind, span }
    Claim { name, is_never, test }
    Duty { party, modality, actions, limit, notice, is_only, span }
    Norm { persistent, duty, when, provisos }
    On { triggers, when, target, resets }
    Timeout { clock, bound, when, target, resets }
    Reset { clock, value }
    Condition { formula, span }
    Comparison { subject, minus, op, negative, bound }
    Shift { from, to }
    DayList { days, only, except }
    Allow { first, second, reason }
    Assignment { fact, negative, value }
    Step { time, happening, instance }
    Instance { key, facts, span }
}

enums! {
    Statement {
        Title(text), Import(text), Remove(name), Parties(names), Actions(names), Events(names), Fact(fact),
        Const(name, length), Exclusive(events), Rule(rule), Period(period), Section(name, heading), Claim(claim),
        Clause(name), Allow(allow), Scenario(name), Calendar, CalendarLine(line), Clocks(names),
        State { initial, name }, Norm(norm), On(on), Timeout(timeout), Given(assignments), Step(step),
        Expect(expectation), Broken(broken), NamedEvent(name, triggers), NamedTest(name, test), Roles(roles),
        Once(events), Terminates(word, triggers)
    }
    Duration { Literal(literal), Calendar(length, span), Const(name) }
    FactValues { YesOrNo, Number, Date, Listed(names) }
    Assigned { Plain(value), Date(date) }
    Trigger {
        Event(path), Starts(path, span), Ends(path, span), Breached(path, span), Date(date), Group(start, span),
        Delayed(start, span), Before(lead, period, span), Count(count)
    }
    Renewal { Always, If(test), Unless(test) }
    ProvisoKind { While(test), Unless(test), SubjectTo(places), Notwithstanding(places), Surviving }
    Limit { Within { keyword, is_for, length }, By(date), ByTriggers(triggers) }
    Cond {
        Constant(value), Compare(comparison), Holds(path), Applies(rule), Count(count), Any(cond), Not(cond),
        And(conds), Or(conds)
    }
    CalendarLine { Zone(text), Weekend(days), Hours(days, shifts), Holidays(list), Workdays(list), RollForward }
    Holiday { Date(date), File(text) }
    StepTime { Elapsed(literal), Dated { date, time, offset, span } }
    Happening { Event(path), Attempt(path), Set(assignments), Wait }
}
