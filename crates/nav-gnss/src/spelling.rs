//! Hints for text that a person typed, shared by the readers of configuration and scenario files.

/// The one of `names` that `typed` most likely stands for, if any is near.
pub fn nearest<'a>(typed: &str, names: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    const LEAST_LIKENESS: f64 = 0.8;
    let typed = typed.to_lowercase().replace(['-', ' '], "_");
    let likeness = |name: &str| {
        let is_part = typed.len() > 3 && name.contains(&typed);
        strsim::jaro_winkler(&typed, name).max(if is_part { LEAST_LIKENESS } else { 0.0 })
    };
    let scored = names.into_iter().map(|name| (likeness(name), name));
    scored
        .filter(|&(likeness, _)| likeness >= LEAST_LIKENESS)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

/// Names a character that looks harmless in the line of TOML around `offset`, but is not.
pub fn odd_character(text: &str, offset: usize) -> Option<String> {
    let start = text.get(..offset)?.rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next()?;
    // In Shift JIS and GBK a character's second byte can be a backslash.
    let is_half_of_one = |column| line.chars().nth(column) == Some('\\');
    let mut quote = None;
    for (character, column) in line.chars().zip(1..) {
        // Windows-1252's quotes and dashes arrive as the control characters 0x91 to 0x97.
        let (what, advice) = match character {
            '#' if quote.is_none() => break,
            '"' | '\'' if quote.is_none_or(|open| open == character) => {
                quote = quote.xor(Some(character));
                continue;
            }
            '\t' | ' '..='~' => continue,
            '\u{a0}' | '\u{2007}' | '\u{202f}' => ("a no-break space", "type a plain space"),
            '\u{200b}'..='\u{200f}' | '\u{2060}' | '\u{feff}' => {
                ("an invisible character", "delete it")
            }
            _ if character.is_whitespace() => ("a special space", "type a plain space"),
            '\u{ff01}'..='\u{ff5e}' => ("a full-width character", "type the ASCII one"),
            _ if quote.is_some() && character != '\0' && !is_half_of_one(column) => continue,
            '\u{2018}'..='\u{201f}' | '\u{91}'..='\u{94}' => {
                ("a curly quote", "type a straight one")
            }
            '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{96}' | '\u{97}' => {
                ("a dash", "type a plain -")
            }
            _ => (
                "a character that is not ASCII, perhaps of another encoding",
                "retype it, and save the file as UTF-8",
            ),
        };
        let code = u32::from(character);
        return Some(format!(
            "column {column} holds {what} (U+{code:04X}): {advice}"
        ));
    }
    None
}
