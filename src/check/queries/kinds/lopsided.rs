//! A mutual clause was copied for the other party, and only half edited.

use std::hash::{Hash, Hasher};
use std::mem::discriminant;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet, FxHasher};

use crate::automata::{AutomatonId, Event};
use crate::check::mutual;
use crate::check::queries::Query;
use crate::check::queries::candidates::Candidates;
use crate::check::queries::outline::Outline;
use crate::check::queries::words::{self, Written};
use crate::contract::resolved::{Length, Place, Provision, ProvisoKind, Test, Trigger};
use crate::contract::{Contract, Declared, Symbol};
use crate::diagnostic::{Code, Fix, Span};
use crate::work::Halt;

/// A rule or period, taken apart. Two that have one `shape` have lists of the same lengths, which correspond.
#[derive(Default)]
struct Parts<'c> {
    place: AutomatonId,
    /// A hash of all that is not in the lists.
    shape: FxHasher,
    acts: Vec<Event>,
    lengths: Vec<Option<&'c Length>>,
    /// The rules and periods that it hears or reads.
    references: Vec<AutomatonId>,
}

/// Takes provisions apart.
struct Reader<'c> {
    contract: &'c Contract,
    party_names: FxHashSet<String>,
}

/// The one thing in which two provisions are not each other's mirror image, by its index in their lists.
#[derive(Clone, Copy)]
enum Flaw {
    Party(usize),
    Length(usize),
    /// Both name the same provision, which has this mirror image.
    Reference(usize, AutomatonId),
}

pub fn propose<'o>(outline: &'o Outline<'o>, candidates: &mut Candidates<'o>) -> Result<(), Halt> {
    let contract = outline.contract;
    let party_names = contract.declared.parties.iter().map(|party| party.name.to_lowercase()).collect();
    let reader = Reader { contract, party_names };
    let mut by_shape: IndexMap<u64, Vec<AutomatonId>, FxBuildHasher> = IndexMap::default();
    let mut parts = Parts::default();
    for &place in &outline.provisions {
        reader.read(place, &mut parts);
        if !parts.acts.is_empty() {
            by_shape.entry(parts.shape.finish()).or_default().push(place);
        }
    }

    let mut exchanged: Vec<([Parts<'_>; 2], [u32; 2])> = Vec::new();
    for places in by_shape.values().filter(|places| places.len() > 1) {
        // Rules that have the same parties in the same parts are no mirror images, however many there are.
        let mut by_parties: IndexMap<Vec<Event>, Vec<AutomatonId>, FxBuildHasher> = IndexMap::default();
        for &place in places {
            let acts = reader.parts(place).acts;
            for (other_acts, others) in &by_parties {
                candidates.compare(place)?;
                let Some(parties) = exchanged_parties(other_acts, &acts) else { continue };
                for &other in others {
                    (0..10).try_for_each(|_| candidates.compare(place))?;
                    exchanged.push(([other, place].map(|place| reader.parts(place)), parties));
                }
            }
            by_parties.entry(acts).or_default().push(place);
        }
    }

    let no_images = FxHashMap::default();
    let mut images: FxHashMap<AutomatonId, AutomatonId> = FxHashMap::default();
    for ([first, second], _) in exchanged.iter().filter(|(pair, parties)| flaws(pair, *parties, &no_images).is_empty())
    {
        images.extend([(first.place, second.place), (second.place, first.place)]);
    }
    for (pair, parties) in &exchanged {
        let has_other_image =
            |(own, other): (&Parts<'_>, &Parts<'_>)| images.get(&own.place).is_some_and(|&it| it != other.place);
        if let [flaw] = flaws(pair, *parties, &images)[..]
            && !has_other_image((&pair[0], &pair[1]))
            && !has_other_image((&pair[1], &pair[0]))
            && !outline.is_same_item(pair[0].place, pair[1].place)
        {
            candidates.state(query(outline, pair, *parties, flaw))?;
        }
    }
    Ok(())
}

/// The two parties whose exchange turns the one list into the other, with at most one exception.
fn exchanged_parties(first: &[Event], second: &[Event]) -> Option<[u32; 2]> {
    let pairs = || first.iter().zip(second).map(|(a, b)| [a.party, b.party]);
    let exceptions = |parties| pairs().filter(|&[a, b]| exchange(a, parties) != b).count();
    pairs().filter(|[a, b]| a != b).take(2).find(|&parties| exceptions(parties) <= 1)
}

fn exchange(party: u32, [first, second]: [u32; 2]) -> u32 {
    if party == first {
        second
    } else if party == second {
        first
    } else {
        party
    }
}

/// `images` has the provisions that are exact mirror images of one another.
fn flaws(
    [first, second]: &[Parts<'_>; 2],
    parties: [u32; 2],
    images: &FxHashMap<AutomatonId, AutomatonId>,
) -> Vec<Flaw> {
    let mut flaws = Vec::new();
    for (index, (a, b)) in first.acts.iter().zip(&second.acts).enumerate() {
        if exchange(a.party, parties) != b.party {
            flaws.push(Flaw::Party(index));
        }
    }
    for (index, (a, b)) in first.lengths.iter().zip(&second.lengths).enumerate() {
        if a.map(|length| length.value) != b.map(|length| length.value) {
            flaws.push(Flaw::Length(index));
        }
    }
    for (index, (a, b)) in first.references.iter().zip(&second.references).enumerate() {
        // Both may well ask about both images, as in "while either party is in default".
        if let Some(&image) = images.get(a).filter(|&image| a == b && !first.references.contains(image)) {
            flaws.push(Flaw::Reference(index, image));
        }
    }
    flaws
}

impl<'c> Reader<'c> {
    fn parts(&self, place: AutomatonId) -> Parts<'c> {
        let mut parts = Parts::default();
        self.read(place, &mut parts);
        parts
    }

    /// Reuses the lists of `parts`.
    fn read(&self, place: AutomatonId, parts: &mut Parts<'c>) {
        parts.place = place;
        parts.shape = FxHasher::default();
        parts.acts.clear();
        parts.lengths.clear();
        parts.references.clear();
        let Some(provision) = self.contract.provision_of(place) else { return };
        discriminant(provision).hash(&mut parts.shape);
        if let Some(start) = provision.start() {
            parts.lengths.push(start.delay.as_ref());
            self.triggers(&start.triggers, parts);
            self.test(&start.test, parts);
        }
        if let Provision::Period(period) = provision {
            parts.lengths.push(period.length.as_ref());
            self.test(&period.renews, parts);
            self.triggers(&period.until, parts);
        }
        for sentence in provision.rule().iter().flat_map(|rule| &rule.sentences) {
            let norm = &sentence.norm;
            (norm.modality, norm.is_only, norm.by.is_some()).hash(&mut parts.shape);
            norm.events.iter().for_each(|event| event.action.hash(&mut parts.shape));
            parts.acts.extend(norm.events.first());
            parts.lengths.push(norm.within.as_ref());
            if let Some(notice) = &norm.notice {
                self.triggers(&notice.triggers, parts);
                parts.lengths.push(notice.lead.as_ref());
            }
            norm.by.iter().for_each(|by| self.triggers(by, parts));
            self.triggers(&sentence.until, parts);
            for proviso in norm.provisos.iter().filter(|proviso| !proviso.is_inherited) {
                discriminant(&proviso.kind).hash(&mut parts.shape);
                if let ProvisoKind::While(test) | ProvisoKind::Unless(test) = &proviso.kind {
                    self.test(test, parts);
                }
            }
        }
    }

    fn triggers(&self, triggers: &[Trigger], parts: &mut Parts<'c>) {
        triggers.len().hash(&mut parts.shape);
        for (index, trigger) in triggers.iter().enumerate() {
            discriminant(trigger).hash(&mut parts.shape);
            match trigger {
                // `A.cancel or B.cancel` is its own mirror image, in either order.
                Trigger::Event(event) if is_by_either_party(triggers, index, *event) => {
                    event.action.hash(&mut parts.shape)
                }
                Trigger::Event(event) => self.event(*event, parts),
                Trigger::Starts(place) | Trigger::Ends(place) | Trigger::Breached(place) => {
                    self.reference(place, parts)
                }
                _ => self.contract.spelt_trigger(trigger).hash(&mut parts.shape),
            }
        }
    }

    fn test(&self, test: &Test, parts: &mut Parts<'c>) {
        discriminant(test).hash(&mut parts.shape);
        match test {
            Test::Constant(value) => value.hash(&mut parts.shape),
            Test::Fact(fact, op, value) => {
                self.name(&self.contract.declared.facts[fact.index()], parts);
                (op, value).hash(&mut parts.shape);
            }
            Test::Running(place) | Test::Applies(place) => self.reference(place, parts),
            Test::Happened(event) => self.event(*event, parts),
            Test::Not(inner) => self.test(inner, parts),
            Test::And(tests) | Test::Or(tests) => {
                tests.len().hash(&mut parts.shape);
                tests.iter().for_each(|test| self.test(test, parts));
            }
            _ => self.contract.spelt_test(test).hash(&mut parts.shape),
        }
    }

    fn event(&self, event: Event, parts: &mut Parts<'c>) {
        event.has_party().hash(&mut parts.shape);
        if event.has_party() {
            event.action.hash(&mut parts.shape);
            parts.acts.push(event);
        } else {
            self.name(&self.contract.declared.events[event.action as usize], parts);
        }
    }

    fn reference(&self, place: &Place, parts: &mut Parts<'c>) {
        parts.references.push(self.contract.state_at(place).0);
    }

    /// `claim_on_buyer` is the mirror image of `claim_on_seller`.
    fn name(&self, declared: &Declared, parts: &mut Parts<'c>) {
        for word in declared.name.split('_').filter(|word| !self.party_names.contains(&word.to_lowercase())) {
            word.hash(&mut parts.shape);
        }
    }
}

/// Whether a neighbour of the trigger at `index` is the same action of another party.
fn is_by_either_party(triggers: &[Trigger], index: usize, event: Event) -> bool {
    let neighbours = &triggers[index.saturating_sub(1)..triggers.len().min(index + 2)];
    event.has_party()
        && neighbours.iter().any(|trigger| {
            matches!(trigger, Trigger::Event(other) if other.has_party() && other.action == event.action && *other != event)
        })
}

fn query(outline: &Outline<'_>, pair: &[Parts<'_>; 2], parties: [u32; 2], flaw: Flaw) -> Query {
    let contract = outline.contract;
    let [first_name, second_name] = pair.each_ref().map(|parts| words::name(contract, parts.place));
    let name_span = |parts: &Parts<'_>| contract.origins[parts.place].name_span;
    let party_name = |party: u32| &contract.declared.parties[party as usize].name;
    let mut drafts: Vec<Fix> = Vec::new();
    let mut rewrite = |parts: &Parts<'_>, spans: Vec<Span>, new: &str, shown: &str| {
        let title = format!("Write `{shown}` in {}", words::name(contract, parts.place));
        drafts.extend(spans.iter().map(|&span| words::replacement(title.clone(), span, new)));
        spans.first().copied().unwrap_or(name_span(parts))
    };
    let (question, spans) = match flaw {
        Flaw::Party(index) => {
            let spans = [[&pair[0], &pair[1]], [&pair[1], &pair[0]]].map(|[own, other]| {
                let act = own.acts[index];
                let mirrored = Event { party: exchange(other.acts[index].party, parties), ..act };
                rewrite(
                    own,
                    party_spans(contract, own.place, act),
                    party_name(mirrored.party),
                    &contract.event_text(mirrored),
                )
            });
            let [first, second] = pair.each_ref().map(|parts| words::event(contract, parts.acts[index]));
            if first == second {
                (format!("should both {first_name} and {second_name} have {first}?"), spans)
            } else {
                (format!("should {first_name} have {first} where {second_name} has {second}?"), spans)
            }
        }
        Flaw::Reference(index, image) => {
            let shared = pair[0].references[index];
            let image = &contract.origins[image].name;
            let spans = pair.each_ref().map(|parts| {
                let mentions = words::occurrences_in(contract, parts.place).iter();
                let spans = mentions.filter(|it| it.symbol == Symbol::Automaton(shared)).map(|it| it.span).collect();
                rewrite(parts, spans, image, image)
            });
            let shared = words::name(contract, shared);
            (format!("should both {first_name} and {second_name} have {shared}, and neither `{image}`?"), spans)
        }
        Flaw::Length(index) => {
            let written = pair.each_ref().map(|parts| Written::new(contract, parts.place, parts.lengths[index]?));
            let [first, second] = written.map(|it| it.map_or("no time".into(), |it| contract.spelt(it.length)));
            drafts = outline.either_length(written[0], written[1]);
            let spans = [0, 1].map(|side| written[side].map_or(name_span(&pair[side]), |written| written.span));
            (format!("should {first_name} have {first} where {second_name} has {second}?"), spans)
        }
    };
    let [first_party, second_party] = parties.map(party_name);
    if let [Some(first), Some(second)] = pair.each_ref().map(|parts| contract.item_of(parts.place)) {
        for [kept, dropped] in [[first, second], [second, first]] {
            let title = format!("Make `{}` mutual, with roles, in the place of `{}`", kept.id.name, dropped.id.name);
            let edits = mutual::in_place_of(outline.snapshot, kept, dropped, parties);
            drafts.extend(edits.map(|edits| Fix { title, edits }));
        }
    }
    Query::new(contract, Code::Lopsided, &[pair[1].place, pair[0].place], question)
        .pointing(spans[0], "here")
        .pointing(spans[1], "and here")
        .because(format!("apart from that, they say the same with {first_party} and {second_party} exchanged"))
        .repaired_by(drafts)
}

/// Where a provision names the party of `act`, just before its action.
fn party_spans(contract: &Contract, place: AutomatonId, act: Event) -> Vec<Span> {
    let wanted = [Symbol::Party(act.party as usize), Symbol::Action(act.action as usize)];
    let neighbours = words::occurrences_in(contract, place).windows(2);
    neighbours.filter(|pair| [pair[0].symbol, pair[1].symbol] == wanted).map(|pair| pair[0].span).collect()
}
