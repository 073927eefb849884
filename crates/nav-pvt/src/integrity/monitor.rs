//! What a monitor sees, and what it may decide.

use nav_gnss::Navigation;

use crate::config::Config;
use crate::model::measurement::Fits;
use crate::model::state::State;
use crate::observe::exclusions::Exclusions;
use crate::observe::observer::Observed;
use crate::outcome::Notices;

/// An epoch after the filter's update.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Evidence<'a> {
    pub(crate) observed: &'a Observed,
    pub(crate) estimate: &'a State,
    pub(crate) fits: Fits<'a>,
    pub(crate) exclusions: &'a Exclusions,
    pub(crate) navigation: &'a Navigation,
    pub(crate) config: &'a Config,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Keep,
    /// From now on, go by these exclusions. A track that has relied on what they add starts anew.
    Exclude(Exclusions),
    /// The position is this far off, m. The filter is to let go of it.
    Widen(f64),
    /// The track is beyond repair.
    Restart,
}

pub(crate) trait Monitor {
    /// Judges an epoch, and adds the cause of any fault to `notices`. After a new start it sees
    /// the same epoch again.
    fn check(&mut self, evidence: &Evidence<'_>, notices: &mut Notices) -> Verdict;
}
