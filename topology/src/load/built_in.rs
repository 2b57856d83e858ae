//! The railroads and scenarios that are compiled in, each with its name and its text.

macro_rules! built_in {
    ($folder:literal: $($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../", $folder, "/", $name, ".toml")))),*]
    };
}

pub const RAILROADS: &[(&str, &str)] = built_in!("railroads": "doylestown", "old-main-line",
    "newtown", "three-stations", "woodmont", "sampler");

pub const SCENARIOS: &[(&str, &str)] = built_in!("scenarios": "wire-failure",
    "stalled-freight", "wire-down", "lost-2", "crossed-asks", "woodmont", "woodmont-obeyed",
    "road-trouble");
