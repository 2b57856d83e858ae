//! A rule's number, however it is written: `D-261`, `d261`, `317 (B)`, `Rule G`, `Form S-A`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Rule,
    Form,
    /// The B&O's Form A is both a meet order and a card, and the PRR's C and K are likewise.
    Clearance,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Number {
    kind: Kind,
    /// S, D or F, for single, double or more tracks.
    prefix: Option<char>,
    figure: Option<u32>,
    /// What follows the figure, or stands in its place.
    letters: String,
}

impl Number {
    pub fn parse(text: &str) -> Option<Number> {
        let text = text.to_uppercase().replace(|each: char| !each.is_alphanumeric(), "");
        let mut rest = text.as_str();
        let mut take = |word| rest.strip_prefix(word).map(|after| rest = after).is_some();
        let [_, clearance, _, form] = ["RULE", "CLEARANCE", "CARD", "FORM"].map(&mut take);
        let (prefix, is_form) = match rest.as_bytes() {
            [first @ (b'S' | b'D' | b'F'), b'0'..=b'9', ..] => (Some(char::from(*first)), form),
            [first @ (b'S' | b'D'), b'A'..=b'Z'] => (Some(char::from(*first)), true),
            _ => (None, form),
        };
        let rest = &rest[usize::from(prefix.is_some())..];
        let letters = rest.trim_start_matches(|each: char| each.is_ascii_digit());
        let figure = match &rest[..rest.len() - letters.len()] {
            "" if letters.is_empty() => return None,
            "" => None,
            digits => Some(digits.parse().ok()?),
        };
        let kind = match (clearance, is_form) {
            (true, _) => Kind::Clearance,
            (_, true) => Kind::Form,
            _ => Kind::Rule,
        };
        Some(Number { kind, prefix, figure, letters: letters.to_owned() })
    }

    /// How much had to be supplied to get from `asked` to this: nothing, the prefix, or the letters
    /// after the figure too. None if it is another number.
    pub fn looseness(&self, asked: &Number) -> Option<u8> {
        let fits = (self.kind, self.figure) == (asked.kind, asked.figure)
            && asked.prefix.is_none_or(|prefix| self.prefix == Some(prefix))
            && (self.letters == asked.letters || asked.letters.is_empty());
        let supplied = |differs: bool, weight| u8::from(differs) * weight;
        fits.then(|| {
            supplied(self.prefix != asked.prefix, 1) + supplied(self.letters != asked.letters, 2)
        })
    }

    /// How far apart two numbers lie in a book. None if they are not in one series.
    pub fn distance(&self, other: &Number) -> Option<u32> {
        let initial = |number: &Number| number.letters.chars().next().map(u32::from);
        match (self.figure, other.figure) {
            _ if (self.kind == Kind::Rule) != (other.kind == Kind::Rule) => None,
            (Some(one), Some(other)) => Some(one.abs_diff(other)),
            (None, None) if self.letters == other.letters => Some(0),
            (None, None) => Some(initial(self)?.abs_diff(initial(other)?) + 1),
            _ => None,
        }
    }
}

/// Each number of a list such as `321, 830 to 838, 4103-A to 4103-E`, as it would be written alone.
pub(crate) fn spell_out(list: &str) -> Option<Vec<String>> {
    let mut all = Vec::new();
    for item in list.split(", ") {
        let Some((first, last)) = item.split_once(" to ") else {
            all.push(item.to_owned());
            continue;
        };
        if let (Ok(first), Ok(last)) = (first.parse::<u32>(), last.parse()) {
            all.extend((first..=last).map(|figure| figure.to_string()));
            continue;
        }
        let ((stem, first), (_, last)) = (first.split_once('-')?, last.split_once('-')?);
        let letters = first.parse::<char>().ok()?..=last.parse().ok()?;
        all.extend(letters.map(|letter| format!("{stem}-{letter}")));
    }
    Some(all)
}

/// A number, or a list of them, with the word that goes before it.
pub(crate) fn heading(list: &str) -> String {
    let mut rules = list.split(", ").filter(|item| !item.contains("Form"));
    match (rules.next(), rules.next()) {
        (None, _) => list.to_owned(),
        (Some(only), None) if !only.contains(" to ") => format!("Rule {list}"),
        _ => format!("Rules {list}"),
    }
}
