//! A train's crew: what it knows, and what it decides.
//!
//! A crew reaches the world only through [`Surroundings`], and acts only by what its methods return
//! and by [`Action`]s. Of the rest of the field it uses only `motion`, which is its own train.
//!
//! | Where | Holds |
//! |---|---|
//! | `surroundings.rs` | The interface to the world, with each leak of knowledge marked |
//! | `knowledge/` | Its train orders, and what it has been told (217, 220, the forms of orders) |
//! | `authority/` | Its schedule, superior trains and meets (71–73, 82–89, 92, 95, 97) |
//! | `planning/` | Whether to go on, take the siding or wait (86, 87, 94) |
//! | `departure.rs` | Getting the signal, or passing a station with nobody there (376) |
//! | `driving/` | Speed, automatic and cab signals, fusees and torpedoes (11, 15, 93, 501, 509) |
//! | `switches.rs` | Hand switches (104, 327, 366) |
//! | `duties.rs` | Stops for repairs, for work and for hand signals (329, 338, 339, 371, Form H) |
//! | `flags.rs` | When to flag (87, 99) |
//! | `standoff.rs` | Which of two trains nose to nose gives way |
//! | `team.rs` | [`Crew`], which holds one of each and has them work together |

mod authority;
mod departure;
mod driving;
mod duties;
mod flags;
mod knowledge;
mod planning;
mod standoff;
mod surroundings;
mod switches;
mod team;
#[cfg(test)]
mod testing;

pub use driving::STATION_STOP;
pub use duties::Job;
pub use planning::THINK_AGAIN_AFTER;
pub use standoff::{Settlement, settle};
pub use surroundings::{
    Action, BlockedStretch, Mistake, Obstacle, OtherTrain, Surroundings, Warning,
};
pub use team::{AtPoint, Crew};

#[cfg(test)]
mod tests {
    use std::path::Path;

    fn check_imports(path: &Path) {
        if path.is_dir() {
            return path
                .read_dir()
                .unwrap()
                .for_each(|entry| check_imports(&entry.unwrap().path()));
        }
        let source = std::fs::read_to_string(path).unwrap();
        for used in source.split(concat!("crate", "::")).skip(1) {
            let allowed = ["crew", "motion", "testing"].iter().any(|name| used.starts_with(name));
            assert!(allowed, "{} uses {}", path.display(), used.lines().next().unwrap());
        }
    }

    #[test]
    fn a_crew_imports_nothing_of_the_world_but_its_own_train() {
        for folder in ["src/crew", "src/motion"] {
            check_imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
        }
    }
}
