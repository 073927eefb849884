//! Names a receiver antenna that the ANTEX file lacks.

use nav_gnss::Navigation;

/// A warning if there are calibrations, but none of the antenna that `whose` files call `name`.
pub(super) fn warning(navigation: &Navigation, whose: &str, name: &str) -> Option<String> {
    const EFFECT: &str = "so its phase centre is not modelled, which can be a decimetre in height";
    let words = |name: &str| name.split_whitespace().collect::<Vec<_>>().join(" ");
    if !navigation.products().has_antennas() {
        return None;
    }
    let name = words(name);
    match navigation
        .receiver_antenna(&name)
        .map(|antenna| words(&antenna.name))
    {
        None if name.is_empty() => Some(format!("the {whose}'s antenna is not named, {EFFECT}")),
        None => Some(format!(
            "the ANTEX file lacks the {whose}'s antenna `{name}`, {EFFECT}"
        )),
        Some(found) if !found.starts_with(&name.to_ascii_uppercase()) => Some(format!(
            "the ANTEX file lacks the {whose}'s antenna `{name}`, so `{found}` stands in for it"
        )),
        Some(_) => None,
    }
}
