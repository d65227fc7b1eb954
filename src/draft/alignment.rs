//! Finds each paragraph of one version of a text in the next, though it was renumbered, moved or reworded.

use rustc_hash::FxHashMap;

use crate::document::{Document, Role};

/// Paragraphs that are at least so alike are the same, wherever they stand.
const ALIKE_ANYWHERE: f64 = 0.5;
/// Less will do for one that stands where the other stood.
const ALIKE_IN_PLACE: f64 = 0.2;
/// What it adds to the likeness of two paragraphs that the ones before them, or after them, or their headings, are the same.
const SUPPORT: f64 = 0.12;
/// The rarest features of a paragraph lead to its candidates, and so many are followed in all.
const LEADS_FOLLOWED: usize = 600;
const CANDIDATES_COMPARED: usize = 24;

/// Any two clauses share these words, and a short text is too short to show that.
const FILLERS: &str = "the a an any of to in on by for with within and or is be it its that this shall may will must";

/// One version, as what its paragraphs can be told apart by.
struct Version<'d> {
    document: &'d Document,
    /// By paragraph: its words and pairs of words, as sorted numbers.
    features: Vec<Vec<u32>>,
    /// By paragraph: the heading above it.
    headings: Vec<Option<usize>>,
    /// By paragraph: the same one in the other version.
    partners: Vec<Option<usize>>,
}

struct Alignment<'d> {
    old: Version<'d>,
    new: Version<'d>,
    /// By feature: the fewer paragraphs have it, the more it weighs.
    weights: Vec<f64>,
    /// By feature: the new paragraphs that have it.
    holders: Vec<Vec<usize>>,
}

/// By paragraph of `old`: the same paragraph in `new`, if it is still there.
pub fn align(old: &Document, new: &Document) -> Vec<Option<usize>> {
    let mut alignment = Alignment::new(old, new);
    alignment.pair_unchanged();
    // The first round pairs what is plain, and so gives the others neighbours to go by.
    for least in [0.8, ALIKE_ANYWHERE, ALIKE_ANYWHERE] {
        alignment.pair_alike(least);
    }
    alignment.old.partners
}

impl<'d> Version<'d> {
    fn new(document: &'d Document, numbers: &mut FxHashMap<(u32, String), u32>) -> Version<'d> {
        let mut version = Version { document, features: Vec::new(), headings: Vec::new(), partners: Vec::new() };
        let mut heading = None;
        for (index, paragraph) in document.paragraphs().iter().enumerate() {
            let mut features = Vec::new();
            let mut previous = u32::MAX;
            let mut number = |key| {
                let next = numbers.len() as u32;
                *numbers.entry(key).or_insert(next)
            };
            for word in paragraph.content.wording().split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty())
            {
                let word = word.to_lowercase();
                if FILLERS.split(' ').any(|filler| filler == word) {
                    continue;
                }
                let own = number((u32::MAX, word.clone()));
                features.extend([own, number((previous, word))]);
                previous = own;
            }
            features.sort_unstable();
            features.dedup();
            version.features.push(features);
            version.headings.push(heading);
            version.partners.push(None);
            if matches!(paragraph.content.role, Role::Heading(_)) {
                heading = Some(index);
            }
        }
        version
    }

    fn singles(&self) -> impl Iterator<Item = usize> {
        (0..self.partners.len()).filter(|&index| self.partners[index].is_none())
    }
}

impl<'d> Alignment<'d> {
    fn new(old: &'d Document, new: &'d Document) -> Alignment<'d> {
        let mut numbers = FxHashMap::default();
        let old = Version::new(old, &mut numbers);
        let new = Version::new(new, &mut numbers);
        let mut holders = vec![Vec::new(); numbers.len()];
        for (index, features) in new.features.iter().enumerate() {
            features.iter().for_each(|&feature| holders[feature as usize].push(index));
        }
        // A word that only one version has says that there was an edit, and no more than a rare one that both have.
        let all = new.features.len() as f64;
        let weights = holders.iter().map(|having| (1.0 + all / having.len().max(1) as f64).ln()).collect();
        Alignment { old, new, weights, holders }
    }

    fn pair(&mut self, old: usize, new: usize) {
        if self.old.partners[old].is_none() && self.new.partners[new].is_none() {
            self.old.partners[old] = Some(new);
            self.new.partners[new] = Some(old);
        }
    }

    /// Those whose words each version has just once, and then the runs of equal paragraphs beside them.
    fn pair_unchanged(&mut self) {
        let mut by_words: FxHashMap<&[u32], [Vec<usize>; 2]> = FxHashMap::default();
        for (side, version) in [&self.old, &self.new].into_iter().enumerate() {
            for (index, features) in version.features.iter().enumerate() {
                by_words.entry(features).or_default()[side].push(index);
            }
        }
        let unique = by_words.into_values().filter(|[old, new]| old.len() == 1 && new.len() == 1);
        for (old, new) in unique.map(|[old, new]| (old[0], new[0])).collect::<Vec<_>>() {
            self.pair(old, new);
        }
        for old in 0..self.old.partners.len() {
            let new = if old == 0 { Some(0) } else { self.old.partners[old - 1].map(|new| new + 1) };
            if let Some(new) = new.filter(|&new| self.new.features.get(new) == Some(&self.old.features[old])) {
                self.pair(old, new);
            }
        }
    }

    /// Pairs the single paragraphs, the most alike first.
    fn pair_alike(&mut self, least: f64) {
        let mut found = Vec::new();
        for old in self.old.singles() {
            for new in self.candidates(old) {
                let likeness = self.likeness(old, new);
                let support = self.support(old, new);
                let is_in_place = least <= ALIKE_ANYWHERE && support >= 2 && likeness >= ALIKE_IN_PLACE;
                let score = likeness + SUPPORT * support as f64;
                if is_in_place || (likeness >= ALIKE_IN_PLACE && score >= least) {
                    found.push((score, old, new));
                }
            }
        }
        found.sort_by(|one, other| other.0.total_cmp(&one.0));
        found.into_iter().for_each(|(_, old, new)| self.pair(old, new));
    }

    fn candidates(&self, old: usize) -> Vec<usize> {
        let mut features = self.old.features[old].clone();
        features.sort_by_key(|&feature| self.holders[feature as usize].len());
        let leads = features.iter().flat_map(|&feature| &self.holders[feature as usize]).take(LEADS_FOLLOWED);
        let mut votes: FxHashMap<usize, usize> = FxHashMap::default();
        leads.filter(|&&new| self.new.partners[new].is_none()).for_each(|&new| *votes.entry(new).or_default() += 1);
        let mut ranked: Vec<(usize, usize)> = votes.into_iter().collect();
        ranked.sort_unstable_by_key(|&(new, votes)| (std::cmp::Reverse(votes), new.abs_diff(old), new));
        let beside = old.checked_sub(1).and_then(|before| self.old.partners[before]).map(|new| new + 1);
        let beside = beside.filter(|&new| self.new.partners.get(new) == Some(&None));
        ranked.into_iter().take(CANDIDATES_COMPARED).map(|(new, _)| new).chain(beside).collect()
    }

    /// From 0 to 1. A paragraph that has only grown or shrunk is more alike than the share of common words says.
    fn likeness(&self, old: usize, new: usize) -> f64 {
        let (old, new) = (&self.old.features[old], &self.new.features[new]);
        let weight =
            |features: &mut dyn Iterator<Item = &u32>| features.map(|&it| self.weights[it as usize]).sum::<f64>();
        let common = weight(&mut old.iter().filter(|feature| new.binary_search(feature).is_ok()));
        let [old, new] = [old, new].map(|features| weight(&mut features.iter()));
        if common == 0.0 { 0.0 } else { (common / old.min(new) + 2.0 * common / (old + new)) / 2.0 }
    }

    /// How many of these hold: the two follow the same paragraph, precede the same one, or share their heading.
    fn support(&self, old: usize, new: usize) -> usize {
        let are_same = |old: Option<usize>, new: Option<usize>| match old {
            Some(old) => new.is_some() && self.old.partners[old] == new,
            None => new.is_none(),
        };
        let after = |version: &Version<'_>, index: usize| Some(index + 1).filter(|&next| next < version.partners.len());
        let has_heading = self.old.headings[old].is_some();
        let has_same_number =
            self.old.document.number_of(old).is_some_and(|it| Some(it) == self.new.document.number_of(new));
        usize::from(are_same(old.checked_sub(1), new.checked_sub(1)))
            + usize::from(are_same(after(&self.old, old), after(&self.new, new)))
            + usize::from(if has_heading {
                are_same(self.old.headings[old], self.new.headings[new])
            } else {
                has_same_number
            })
    }
}
