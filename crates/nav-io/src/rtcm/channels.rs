//! The frequency channel of each GLONASS slot, which MSM4 and MSM6 do not carry.

pub(super) struct Channels(pub(super) [Option<i8>; 65]);

impl Default for Channels {
    fn default() -> Self {
        Self([None; 65])
    }
}
