//! A GNSS navigator for places where signals bounce: push an epoch, get a fix.
