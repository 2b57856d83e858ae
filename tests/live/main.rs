//! Blockwire from outside: real processes, on loopback.

mod bad_frames;
mod by_hand;
mod days;
mod endings;
mod faults;
mod lab;
mod signal_indication;
