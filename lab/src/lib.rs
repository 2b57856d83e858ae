//! The simulator, the inspector and their reports.
