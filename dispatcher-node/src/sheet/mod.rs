//! The train sheet: the dispatcher's record of where each train was last reported (222).
//!
//! He sees no train himself. All that he knows comes from stations' reports, which may be late.
//!
//! | File | Holds |
//! |---|---|
//! | `lines.rs` | The last word of each train, and which of two reports is the later |
//! | `stations.rs` | Which stations are closed (341), and the trouble that they have reported |
//! | `reader.rs` | Where a train may be now, and which of two trains is superior (71–73) |
//! | `forecast.rs` | When a train is likely to reach a station |

pub mod forecast;
pub mod lines;
pub mod reader;
pub mod stations;
