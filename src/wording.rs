//! Small helpers for messages.

use smol_str::SmolStr;

/// "a", "a and b", "a, b and c", with `conjunction` before the last.
pub fn list<T: AsRef<str>>(items: impl IntoIterator<Item = T>, conjunction: &str) -> String {
    let items: Vec<T> = items.into_iter().collect();
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        None => String::new(),
        Some((only, [])) => (*only).to_owned(),
        Some((last, rest)) => format!("{} {conjunction} {last}", rest.join(", ")),
    }
}

/// "1 state", "2 states".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// The `///` text before a statement, if it is short enough to be the number of a clause.
pub fn clause_number(doc: &SmolStr) -> Option<SmolStr> {
    const LONGEST: usize = 24;
    let is_number =
        doc.chars().count() <= LONGEST && doc.contains(|it: char| it.is_ascii_digit()) && !doc.contains('\n');
    if is_number { Some(doc.clone()) } else { None }
}

/// The candidate that `word` most likely misspells, if any is close.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // Edit distance is quadratic, and nobody misspells a name this long by hand.
    const LONGEST: usize = 200;
    if word.len() > LONGEST {
        return None;
    }
    let word = word.to_lowercase();
    let length = word.chars().count();
    let tolerance = length.div_ceil(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= tolerance)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerance && distance < length)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nearest_prefers_the_closest_and_refuses_the_far() {
        assert_eq!(nearest("relaese", ["request", "release"]), Some("release"));
        assert_eq!(nearest("buyer", ["Seller", "Buyer"]), Some("Buyer"));
        assert_eq!(nearest("x", ["y"]), None);
    }
}
