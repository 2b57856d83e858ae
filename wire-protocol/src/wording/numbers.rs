//! Numbers and months in words, and back again.

#[rustfmt::skip]
const UNITS: [&str; 20] = [
    "naught", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten",
    "eleven", "twelve", "thirteen", "fourteen", "fifteen", "sixteen", "seventeen", "eighteen",
    "nineteen",
];
const TENS: [&str; 8] =
    ["twenty", "thirty", "forty", "fifty", "sixty", "seventy", "eighty", "ninety"];
const SCALES: [(u32, &str); 4] =
    [(1_000_000_000, "billion"), (1_000_000, "million"), (1000, "thousand"), (100, "hundred")];
const IRREGULAR_ORDINALS: [(&str, &str); 7] = [
    ("one", "first"),
    ("two", "second"),
    ("three", "third"),
    ("five", "fifth"),
    ("eight", "eighth"),
    ("nine", "ninth"),
    ("twelve", "twelfth"),
];

/// Each month's usual abbreviation, and its name.
pub const MONTHS: [(&str, &str); 12] = [
    ("Jan", "january"),
    ("Feb", "february"),
    ("Mar", "march"),
    ("Apr", "april"),
    ("May", "may"),
    ("June", "june"),
    ("July", "july"),
    ("Aug", "august"),
    ("Sept", "september"),
    ("Oct", "october"),
    ("Nov", "november"),
    ("Dec", "december"),
];

/// `fifty-five`, `one hundred and five` (B&O 702).
pub fn cardinal(number: u32) -> String {
    if let Some(&(scale, name)) = SCALES.iter().find(|(scale, _)| number >= *scale) {
        let head = cardinal(number / scale);
        return match number % scale {
            0 => format!("{head} {name}"),
            rest @ ..100 => format!("{head} {name} and {}", cardinal(rest)),
            rest => format!("{head} {name} {}", cardinal(rest)),
        };
    }
    match (number as usize / 10, number as usize % 10) {
        (0 | 1, _) => UNITS[number as usize].to_owned(),
        (tens, 0) => TENS[tens - 2].to_owned(),
        (tens, units) => format!("{}-{}", TENS[tens - 2], UNITS[units]),
    }
}

/// `second`, `twenty-ninth`.
pub fn ordinal(number: u32) -> String {
    let words = cardinal(number);
    let irregular = IRREGULAR_ORDINALS
        .iter()
        .find_map(|(plain, ordinal)| Some(format!("{}{ordinal}", words.strip_suffix(plain)?)));
    irregular.unwrap_or_else(|| match words.strip_suffix('y') {
        Some(stem) => format!("{stem}ieth"),
        None => format!("{words}th"),
    })
}

/// As the books print them: `1st`, `2d`, `3d`, `29th`.
pub fn ordinal_suffix(number: u32) -> &'static str {
    match (number % 100, number % 10) {
        (11..=13, _) => "th",
        (_, 1) => "st",
        (_, 2 | 3) => "d",
        _ => "th",
    }
}

/// The name of one figure, spoken alone.
pub fn figure_name(figure: char) -> Option<&'static str> {
    figure.to_digit(10).map(|digit| UNITS[digit as usize])
}

/// The number that a name stands for, if it is nothing but that number's figures.
pub fn plain_number(text: &str) -> Option<u32> {
    text.parse().ok().filter(|_| text == "0" || !text.starts_with(['0', '+']))
}

/// The worth of one lower-case word of a number.
pub fn word_value(word: &str) -> Option<u32> {
    let unit = UNITS.iter().position(|unit| *unit == word);
    let ten = || TENS.iter().position(|ten| *ten == word).map(|place| place * 10 + 20);
    let scale = || SCALES.iter().find(|(_, name)| *name == word).map(|(scale, _)| *scale);
    unit.or_else(ten).map(|value| value as u32).or_else(scale)
}

/// The worth of the last word of an ordinal.
pub fn ordinal_word_value(word: &str) -> Option<u32> {
    match IRREGULAR_ORDINALS.iter().find(|(_, ordinal)| *ordinal == word) {
        Some((plain, _)) => word_value(plain),
        None => match word.strip_suffix("ieth") {
            Some(stem) => word_value(&format!("{stem}y")),
            None => word_value(word.strip_suffix("th")?),
        },
    }
}

/// The number that words of these worths make, if they make one. Both `two thousand five hundred`
/// and `twenty-five hundred` do; `two two` does not.
pub fn sum(values: &[u32]) -> Option<u32> {
    let (mut total, mut group) = (0_u32, 0_u32);
    for &value in values {
        match value {
            100 => group = group.checked_mul(100).filter(|&group| group > 0)?,
            1000.. if group == 0 => return None,
            1000.. => total = total.checked_add(std::mem::take(&mut group).checked_mul(value)?)?,
            _ if group % 100 == 0 => group = group.checked_add(value)?,
            1..10 if group % 10 == 0 && group % 100 >= 20 => group = group.checked_add(value)?,
            _ => return None,
        }
    }
    total.checked_add(group).filter(|_| !values.is_empty())
}
