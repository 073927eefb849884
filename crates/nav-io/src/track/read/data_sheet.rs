//! A position as data sheets print it, such as `35°08'04.9"N 136°58'39.3"E 104.85 m`.

const FOOT_M: f64 = 0.3048;
const US_SURVEY_FOOT_M: f64 = 1200.0 / 3937.0;
const THREE_PARTS: &str = "expected a latitude, a longitude and a height";

#[derive(Default)]
struct Words<'a> {
    numbers: Vec<&'a str>,
    /// Each hemisphere, and each degree sign, with the count of numbers before it.
    hemispheres: Vec<(usize, char)>,
    degree_signs: Vec<usize>,
    /// The numbers that follow a comma and a digit at once.
    after_commas: Vec<usize>,
    /// The letters after the last number.
    unit: String,
}

/// Latitude and longitude in degrees, and the height in metres; or three lengths in metres.
pub(super) fn coordinates(text: &str) -> Result<[f64; 3], String> {
    let text = text.replace('−', "-");
    let words = Words::of(&text)?;
    let (height, angles) = words.numbers.split_last().ok_or(THREE_PARTS)?;
    let each = angles.len() / 2;
    let is_split_evenly = matches!(angles.len(), 2 | 4 | 6)
        && words
            .hemispheres
            .iter()
            .all(|(at, _)| [0, each, 2 * each].contains(at))
        && words
            .degree_signs
            .iter()
            .all(|at| [1, each + 1].contains(at));
    if !is_split_evenly {
        return Err(format!("{THREE_PARTS}, with both angles in the same form"));
    }
    if words.after_commas.iter().any(|at| at % each != 0) {
        return Err("write decimals with a point, not a comma".to_owned());
    }
    let unit_m = match words.unit.as_str() {
        "" | "m" | "meter" | "meters" | "metre" | "metres" => 1.0,
        "ft" | "ift" | "feet" => FOOT_M,
        "usft" | "ftus" | "sft" => US_SURVEY_FOOT_M,
        other => return Err(format!("`{other}` is no unit of height: use m, ft or usft")),
    };
    let (first, second) = (angle(&angles[..each])?, angle(&angles[each..])?);
    let signed = |degrees: f64, hemisphere| match hemisphere {
        _ if degrees.is_sign_negative() => Err("give a sign or a hemisphere, not both".to_owned()),
        'S' | 'W' => Ok(-degrees),
        _ => Ok(degrees),
    };
    let [latitude, longitude] = match words.hemispheres[..] {
        [] => [first, second],
        [(_, a @ ('N' | 'S')), (_, b @ ('E' | 'W'))] => [signed(first, a)?, signed(second, b)?],
        [(_, a @ ('E' | 'W')), (_, b @ ('N' | 'S'))] => [signed(second, b)?, signed(first, a)?],
        _ => return Err("expected N or S on one angle, and E or W on the other".to_owned()),
    };
    if unit_m != 1.0 && latitude.abs().max(longitude.abs()) > 360.0 {
        return Err("ECEF coordinates must be in metres".to_owned());
    }
    Ok([latitude, longitude, value(height)? * unit_m])
}

fn value(number: &str) -> Result<f64, String> {
    let parsed = number.parse().ok().filter(|value: &f64| value.is_finite());
    parsed.ok_or_else(|| format!("`{number}` is not a number"))
}

/// Degrees, and perhaps minutes and seconds.
fn angle(parts: &[&str]) -> Result<f64, String> {
    let mut degrees = 0.0;
    for (place, part) in (0..).zip(parts) {
        let (size, is_last) = (value(part)?, place + 1 == parts.len() as i32);
        if place > 0 && !(0.0..60.0).contains(&size) || !is_last && size.fract() != 0.0 {
            let angle = parts.join(" ");
            return Err(format!("`{angle}` is not degrees, minutes and seconds"));
        }
        degrees += size.abs() / 60_f64.powi(place);
    }
    Ok(if parts[0].starts_with('-') {
        -degrees
    } else {
        degrees
    })
}

impl<'a> Words<'a> {
    fn of(text: &'a str) -> Result<Self, String> {
        let last = text
            .rfind(|c: char| c.is_ascii_digit())
            .ok_or(THREE_PARTS)?;
        let (text, unit) = text.split_at(last + 1);
        let mut words = Self {
            unit: unit
                .to_lowercase()
                .replace(|c: char| !c.is_alphabetic(), ""),
            ..Self::default()
        };
        let ends_in_digit = |text: &str| text.ends_with(|c: char| c.is_ascii_digit());
        let mut at = 0;
        while let Some(next) = text[at..].chars().next() {
            let (before, count) = (&text[..at], words.numbers.len());
            let mut end = at + next.len_utf8();
            match next {
                // As in 35-08-04.9.
                '-' if ends_in_digit(before) => {}
                '0'..='9' | '.' | '-' | '+' => {
                    let rest =
                        text[end..].trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
                    end = text.len() - rest.len();
                    if before.strip_suffix(',').is_some_and(ends_in_digit) {
                        words.after_commas.push(count);
                    }
                    words.numbers.push(&text[at..end]);
                }
                '°' | 'º' | '˚' | 'd' => words.degree_signs.push(count),
                // As in 35d08m04.9s.
                's' if before.contains('d') && ends_in_digit(before) => {}
                'N' | 'S' | 'E' | 'W' | 'n' | 's' | 'e' | 'w' => {
                    words.hemispheres.push((count, next.to_ascii_uppercase()));
                }
                _ if next.is_whitespace() || "m,;|:()'\"′″’”´\u{feff}".contains(next) => {}
                _ => {
                    return Err(format!(
                        "`{}` has no place in a position",
                        next.escape_default()
                    ));
                }
            }
            at = end;
        }
        Ok(words)
    }
}
