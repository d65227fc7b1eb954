//! Amounts of money, as accounts write them.

/// Signs of currencies that are no part of Unicode's block for them.
const SIGNS: &str = "$£¥¢ƒ元円";
/// Currencies that go by a word, and not by a sign or by three capitals.
const WORDS: [&str; 9] = ["kr", "kr.", "zł", "Kč", "Ft", "Fr.", "lei", "Rs", "Rs."];

/// An amount, taken apart.
#[derive(Debug, PartialEq, Eq)]
pub struct Amount<'t> {
    pub digits: &'t str,
    pub is_negative: bool,
    /// Empty if it has none.
    pub currency: &'t str,
}

fn is_currency(text: &str) -> bool {
    let is_sign = |sign: char| SIGNS.contains(sign) || ('\u{20A0}'..='\u{20CF}').contains(&sign);
    let is_code = |code: &str| code.bytes().all(|byte| byte.is_ascii_uppercase());
    match text.strip_suffix(is_sign) {
        Some(country) => country.len() <= 3 && is_code(country),
        None => (text.len() == 3 && is_code(text)) || WORDS.contains(&text),
    }
}

/// `$1,200.50`, `-€5`, `5 EUR`, and for a negative amount also `($5)` or `5-`. None if something else stands by the digits.
pub fn amount(text: &str) -> Option<Amount<'_>> {
    let start = text.find(|character: char| character.is_ascii_digit())?;
    let start =
        start - usize::from(text[..start].ends_with('.') && !WORDS.iter().any(|it| text[..start].ends_with(it)));
    let end = text.rfind(|character: char| character.is_ascii_digit())? + 1;
    let sides = [&text[..start], &text[end..]];
    let is_bracketed = sides[0].matches('(').count() == 1 && sides[1].matches(')').count() == 1;
    let minuses = sides.iter().flat_map(|side| side.matches(['-', '−'])).count() + usize::from(is_bracketed);
    let is_filler = |sign: char| sign.is_whitespace() || "-−+".contains(sign) || (is_bracketed && "()".contains(sign));
    let currency = match sides.map(|side| side.trim_matches(is_filler)) {
        [currency, ""] | ["", currency] => currency,
        _ => return None,
    };
    if minuses > 1 || !(currency.is_empty() || is_currency(currency)) {
        return None;
    }
    Some(Amount { digits: &text[start..end], is_negative: minuses == 1, currency })
}
