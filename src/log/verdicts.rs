//! What is kept of cases that have been judged. A case is written out and counted at once, since holding many takes
//! more memory and time than judging them.

use super::cautions::Sightings;
use super::counts::Counter;
use super::judge::Judge;
use super::{Case, Fault, Faults, Times};

/// Text is kept in blocks of about this size, so that none of it is ever moved.
const BLOCK_BYTES: usize = 1 << 16;

/// Writes a case as the output has it. It is called on several threads, and not in order.
pub type Writer<'a> = &'a (dyn Fn(&Case, &Overview<'_>, &mut Vec<u8>) + Sync);

/// What is known of the whole log while its cases are judged.
pub struct Overview<'a> {
    pub times: &'a Times,
    /// With those that `--as-of` leaves out.
    pub cases: usize,
    pub has_skipped_rows: bool,
}

/// Numbers of cases.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Totals {
    pub cases: usize,
    pub violated: usize,
    /// Those whose breaches are all provided for.
    pub provided_for: usize,
    pub unsettled: usize,
    pub clean: usize,
}

/// Of cases that follow one another in the report.
pub(super) struct Verdicts {
    /// Empty unless they are wanted.
    pub cases: Vec<Case>,
    pub text: Vec<Vec<u8>>,
    pub totals: Totals,
    pub counter: Counter,
    pub sightings: Sightings,
    pub faults: Faults,
    pub cases_in_log: usize,
}

impl Totals {
    pub fn add(&mut self, case: &Case) {
        let is_violated = case.is_violated();
        self.cases += 1;
        self.violated += usize::from(is_violated);
        self.provided_for += usize::from(!is_violated && !case.breaches.is_empty());
        self.unsettled += usize::from(!case.unsettled.is_empty());
        self.clean += usize::from(case.is_clean());
    }

    pub fn has_breach(&self) -> bool {
        self.violated + self.provided_for > 0
    }
}

impl Verdicts {
    pub fn new(judge: &Judge<'_, '_>, cases_in_log: usize) -> Verdicts {
        Verdicts {
            cases: Vec::new(),
            text: Vec::new(),
            totals: Totals::default(),
            counter: Counter::new(&judge.norms),
            sightings: Sightings::default(),
            faults: Faults::default(),
            cases_in_log,
        }
    }

    #[inline]
    pub fn add(&mut self, judge: &Judge<'_, '_>, outcome: Result<Option<Case>, Fault>) {
        match outcome {
            Ok(Some(ref case)) => self.count_and_write(judge, case),
            Ok(None) => return,
            Err(fault) => return self.faults.add(fault),
        }
        if judge.keeps_cases() {
            self.cases.extend(outcome.ok().flatten());
        }
    }

    #[inline]
    pub fn add_copy(&mut self, judge: &Judge<'_, '_>, case: &Case) {
        self.count_and_write(judge, case);
        if judge.keeps_cases() {
            self.cases.push(case.clone());
        }
    }

    fn count_and_write(&mut self, judge: &Judge<'_, '_>, case: &Case) {
        self.totals.add(case);
        self.counter.add(&judge.norms, case);
        self.sightings.add(judge, case);
        if let Some(write) = judge.writer {
            if self.text.last().is_none_or(|block| block.len() > BLOCK_BYTES - BLOCK_BYTES / 32) {
                self.text.push(Vec::with_capacity(BLOCK_BYTES));
            }
            let times = &judge.reader.times;
            let overview = Overview { times, cases: self.cases_in_log, has_skipped_rows: !judge.skipped.is_empty() };
            write(case, &overview, self.text.last_mut().expect("there is a block"));
        }
    }

    pub fn followed_by(mut self, mut later: Verdicts) -> Verdicts {
        self.cases.append(&mut later.cases);
        self.text.append(&mut later.text);
        self.totals.cases += later.totals.cases;
        self.totals.violated += later.totals.violated;
        self.totals.provided_for += later.totals.provided_for;
        self.totals.unsettled += later.totals.unsettled;
        self.totals.clean += later.totals.clean;
        self.counter.absorb(later.counter);
        self.sightings.absorb(later.sightings);
        self.faults.absorb(later.faults);
        self
    }
}
