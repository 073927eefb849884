//! What UBX and RTCM 3 share.

pub(crate) mod bits;
pub(crate) mod broadcast;
pub(crate) mod frame;
pub(crate) mod glonass;
pub(crate) mod lock;
pub(crate) mod outbox;
pub(crate) mod week;
