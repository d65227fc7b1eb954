//! Strategies for dated contracts. An ordinary contract is drawn, and a calendar then says what its lengths stand for.
//! Everything happens around the last weekend of October 2027, when a month ends and Europe's clocks go back.

use jiff::civil::{Date, Weekday, date};
use jiff::tz::TimeZone;
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::calendar::{Calendar, Length};
use crate::generate::Mix;
use crate::model::*;

const DATES: [Date; 3] = [date(2027, 10, 29), date(2027, 10, 31), date(2027, 11, 2)];
const SHORTEST: [Length; 4] =
    [Length::Fixed(0), Length::CalendarDays(0), Length::BusinessDays(0), Length::BusinessHours(0)];
const LONGER: [Length; 12] = [
    Length::Fixed(1),
    Length::Fixed(3),
    Length::Fixed(30),
    Length::CalendarDays(1),
    Length::CalendarDays(3),
    Length::BusinessDays(1),
    Length::BusinessDays(2),
    Length::BusinessHours(4),
    Length::BusinessHours(16),
    Length::Months(1, 0),
    Length::Months(1, -27),
    Length::Months(1, 2),
];

fn calendar() -> impl Strategy<Value = Calendar> {
    let zone = select(&["UTC", "Europe/Malta", "America/New_York"][..]).prop_map(|name| TimeZone::get(name).unwrap());
    let usual = vec![Weekday::Saturday, Weekday::Sunday];
    let weekend = select(vec![usual.clone(), usual, vec![Weekday::Friday], vec![]]);
    let hours = select(vec![vec![(9, 17)], vec![(18, 24)], vec![(0, 24)], vec![(8, 12), (13, 17)], vec![(22, 6)]]);
    let own_hours = select(vec![None, None, Some((Weekday::Saturday, (10, 14))), Some((Weekday::Monday, (7, 8)))]);
    let workdays = subsequence(vec![date(2027, 10, 30), date(2027, 11, 1)], 0..=1);
    let week = (weekend, hours, own_hours, workdays, any::<bool>());
    let holidays = subsequence(vec![date(2027, 10, 28), date(2027, 11, 1)], 0..=2);
    let yearly_holiday = select(vec![None, None, Some(date(2025, 11, 2))]);
    let lengths = (select(&SHORTEST[..]), [(); 3].map(|()| select(&LONGER[..])));
    let due_date = proptest::option::of(select(&DATES[..]));
    (zone, week, holidays, yearly_holiday, lengths, select(&DATES[..]), due_date).prop_map(
        |(zone, week, holidays, yearly_holiday, (zero, [one, two, three]), date, due_date)| {
            let lengths = [zero, one, two, three];
            let (weekend, hours, own_hours, workdays, rolls_forward) = week;
            Calendar {
                zone,
                weekend,
                hours,
                own_hours,
                workdays,
                rolls_forward,
                holidays,
                yearly_holiday,
                lengths,
                date,
                due_date,
            }
        },
    )
}

/// Puts the calendar's triggers in the place of two events. Different triggers stay different, so the contract stays valid.
fn date_triggers(contract: &mut Contract) {
    let mut lists: Vec<&mut Vec<Trigger>> = contract.norms.iter_mut().map(|norm| &mut norm.without).collect();
    for part in &mut contract.parts {
        match &mut part.body {
            Body::Period { life, .. } | Body::Rule { life, .. } => lists.extend([&mut life.start, &mut life.until]),
            Body::Clause(states) => {
                lists.extend(states.iter_mut().flat_map(|state| &mut state.on).map(|line| &mut line.0))
            }
        }
    }
    for trigger in lists.into_iter().flatten() {
        match *trigger {
            Trigger::Event(4) => *trigger = Trigger::Date,
            Trigger::Event(STORM) => *trigger = Trigger::MonthEnds,
            _ => {}
        }
    }
}

impl Mix {
    pub fn dated_contract(&self) -> BoxedStrategy<Contract> {
        let dated = |(mut contract, calendar): (Contract, Calendar)| {
            date_triggers(&mut contract);
            Contract { calendar: Some(calendar), ..contract }
        };
        (self.contract(), calendar()).prop_map(dated).boxed()
    }
}
