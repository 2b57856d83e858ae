//! Exhaustive checks of small lines, and arbitrary commands at a desk. See `docs/model-checking.md`.

mod checker;
mod explored;
mod levers;
