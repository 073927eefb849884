//! What a position is of, and what it is measured in.

use std::fmt;

use nav_gnss::Quality;

/// The point that positions are of, and their reference frame.
///
/// It prints as a sentence, which formats with a header carry there.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference {
    /// Such as `antenna`, `ground` or `camera`.
    pub point: String,
    /// Such as `WGS 84`, `IGS20` or [`Self::BASE`].
    pub frame: String,
    /// The point in more words, such as `ground, 1.8 m below the antenna`.
    pub description: String,
}

impl Reference {
    /// The frame of the broadcast orbits.
    pub const WGS_84: &str = "WGS 84";
    /// Whichever frame the base station's position was given in.
    pub const BASE: &str = "base station";

    /// A point and a frame, with no more words about them.
    pub fn new(point: impl Into<String>, frame: impl Into<String>) -> Self {
        let point = point.into();
        Self {
            description: point.clone(),
            point,
            frame: frame.into(),
        }
    }

    /// A fix that had to do without the base is not in the base's frame.
    pub(super) fn frame_of(&self, quality: Quality) -> &str {
        match quality {
            Quality::Single if self.frame == Self::BASE => Self::WGS_84,
            _ => &self.frame,
        }
    }
}

/// The antenna, in WGS 84.
impl Default for Reference {
    fn default() -> Self {
        Self::new("antenna", Self::WGS_84)
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "positions are of the {}", self.description)?;
        match &*self.frame {
            Self::BASE => f.write_str(", in the frame of the base station's position"),
            frame => write!(f, ", in {frame}"),
        }
    }
}
