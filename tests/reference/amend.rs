//! Strategies for two versions of a contract.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use crate::generate::{Draft, Mix, add, starts_clean};
use crate::model::*;
use crate::repair::repair;

#[derive(Clone, Debug)]
enum Amendment {
    Lengthen(Index),
    DropProvisos(Index),
    DropUntil(Index),
    DropIf(Index),
    Add(Draft),
}

impl Mix {
    pub fn versions(&self, most_amendments: usize) -> BoxedStrategy<[Contract; 2]> {
        let amendment = prop_oneof![
            4 => any::<Index>().prop_map(Amendment::Lengthen),
            1 => any::<Index>().prop_map(Amendment::DropProvisos),
            1 => any::<Index>().prop_map(Amendment::DropUntil),
            1 => any::<Index>().prop_map(Amendment::DropIf),
            2 => self.draft().prop_map(Amendment::Add),
        ];
        (self.contract(), vec(amendment, 1..=most_amendments), any::<bool>())
            .prop_map(|(original, amendments, is_undone)| {
                let amended = amendments.into_iter().fold(original.clone(), amend);
                if is_undone { [amended, original] } else { [original, amended] }
            })
            .prop_filter("the same text", |[old, new]| old.source().text != new.source().text)
            .prop_filter("breached before any step", |versions| versions.iter().all(starts_clean))
            .boxed()
    }
}

fn amend(mut contract: Contract, amendment: Amendment) -> Contract {
    let (mut lengths, mut provisos, mut lives) = (vec![], vec![], vec![]);
    provisos.extend(&mut contract.sections);
    for norm in &mut contract.norms {
        lengths.extend(norm.within.iter_mut().chain(&mut norm.notice));
        provisos.push(&mut norm.provisos);
    }
    for part in &mut contract.parts {
        let (life, length) = match &mut part.body {
            Body::Rule { life, .. } => (life, None),
            Body::Period { life, length, .. } => (life, length.as_mut()),
            Body::Clause(states) => {
                lengths.extend(states.iter_mut().flat_map(|state| &mut state.timeouts).map(|it| &mut it.bound));
                continue;
            }
        };
        lengths.extend(life.delay.iter_mut().chain(length));
        lives.push((&mut life.until, &mut life.start_if));
    }
    provisos.retain(|list| !list.is_empty());
    match amendment {
        Amendment::Lengthen(index) if !lengths.is_empty() => **index.get_mut(&mut lengths) += 1,
        Amendment::DropProvisos(index) if !provisos.is_empty() => index.get_mut(&mut provisos).clear(),
        Amendment::DropUntil(index) if !lives.is_empty() => index.get_mut(&mut lives).0.clear(),
        Amendment::DropIf(index) if !lives.is_empty() => *index.get_mut(&mut lives).1 = Test::True,
        Amendment::Add(draft) => add(&mut contract, draft),
        _ => {}
    }
    repair(contract)
}
