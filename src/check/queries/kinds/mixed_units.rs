//! Two lengths look the same and are not: 10 business days here, 10 calendar days there.

use rustc_hash::FxHashMap;

use crate::automata::Length;
use crate::calendar::CalendarLength;
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::outline::Outline;
use crate::check::queries::words::Written;
use crate::contract::resolved::{self, Trigger};
use crate::diagnostic::Code;
use crate::time::Time;
use crate::work::Halt;

/// A length that counts from a trigger, or from the end of a delay after it.
struct Counted<'c> {
    trigger: &'c Trigger,
    delay: Option<Length>,
    written: Written<'c>,
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    if !outline.network.is_dated() {
        return Ok(());
    }
    // By start and face value: the first length that does not count business time, and the first that does.
    let mut firsts: FxHashMap<_, [Option<Written<'_>>; 2]> = FxHashMap::default();
    for Counted { trigger, delay, written } in lengths(outline) {
        let Some((face_value, is_business)) = face_value(written.length.value) else { continue };
        let known = firsts.entry((trigger, delay, face_value)).or_default();
        known[usize::from(is_business)].get_or_insert(written);
        if let Some(other) = known[usize::from(!is_business)] {
            candidates.state(query(outline, trigger, other, written))?;
        }
    }
    Ok(())
}

fn lengths<'o>(outline: &'o Outline<'o>) -> Vec<Counted<'o>> {
    let contract = outline.contract;
    let mut lengths = Vec::new();
    for (item, expansion) in contract.provisions() {
        let provision = &*expansion.provision;
        let Some(start) = provision.start() else { continue };
        let mut add =
            |triggers: &'o [Trigger], delay: Option<&resolved::Length>, length: Option<&'o resolved::Length>| {
                let Some(length) = length else { return };
                let written = Written { owner: expansion.automata.start, length, span: item.span_of(length.site) };
                let delay = delay.map(|delay| delay.value);
                lengths.extend(triggers.iter().map(|trigger| Counted { trigger, delay, written }));
            };
        add(&start.triggers, None, start.delay.as_ref());
        let own_length = match provision.period() {
            Some(period) => period.length.as_ref(),
            None => provision.norms().next().and_then(|norm| norm.within.as_ref()),
        };
        add(&start.triggers, start.delay.as_ref(), own_length);
        for notice in provision.norms().filter_map(|norm| norm.notice.as_ref()) {
            add(&notice.triggers, None, notice.lead.as_ref());
        }
    }
    lengths
}

/// The time that it would be if every day counted, and whether only business time does.
fn face_value(length: Length) -> Option<(Time, bool)> {
    let (time, is_business) = match length {
        Length::Fixed(time) => (time, false),
        Length::Calendar(CalendarLength::CalendarDays(days)) => (Time::DAY.times(days.into()), false),
        Length::Calendar(CalendarLength::BusinessDays(days)) => (Time::DAY.times(days.into()), true),
        Length::Calendar(CalendarLength::BusinessSeconds(seconds)) => (Time::ONE.times(seconds.into()), true),
        Length::Calendar(_) | Length::Date(_) => return None,
    };
    if time == Time::ZERO { None } else { Some((time, is_business)) }
}

fn query(outline: &Outline<'_>, trigger: &Trigger, first: Written<'_>, second: Written<'_>) -> Query {
    let contract = outline.contract;
    let question = format!(
        "are {} and {} meant to be the same time?",
        contract.spelt(first.length),
        contract.spelt(second.length)
    );
    Query::new(contract, Code::MixedUnits, &[second.owner, first.owner], question)
        .pointing(first.span, "one length")
        .pointing(second.span, "the other")
        .because(format!("both count from `{}`, but only one counts business time", contract.spelt_trigger(trigger)))
        .repaired_by(outline.either_length(Some(first), Some(second)))
}
