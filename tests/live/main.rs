//! Blockwire from outside: real processes, on loopback.

mod bad_frames;
mod by_hand;
mod close_codes;
mod days;
mod deployed;
mod endings;
mod faults;
mod lab;
mod limits;
mod outside;
mod panics;
mod resuming;
mod signal_indication;
