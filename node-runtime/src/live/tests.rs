//! The driver in a test harness: a toy machine, and mocks for the journal, the links and the wall clock.

mod clock;
mod harness;
mod office;
