//! The driver on a bench: a toy machine, and mocks for the journal, the links and the wall clock.

mod bench;
mod clock;
mod office;
