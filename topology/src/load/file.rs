//! The railroad file as it is written. Each value keeps its place, for errors.

use serde::Deserialize;
use std::collections::BTreeMap;
use toml::Spanned;
use wire_protocol::Medium;

pub(super) type Word = Spanned<String>;

pub(super) const MEDIA: &[(&str, Medium)] =
    &[("telegraph", Medium::Telegraph), ("telephone", Medium::Telephone)];

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct RailroadFile {
    #[serde(rename = "format")]
    _format: i64,
    pub name: String,
    pub rulebook: Word,
    pub signals: Option<Word>,
    pub directions: Spanned<Vec<String>>,
    pub superior_direction: Word,
    pub dispatcher: DispatcherTable,
    #[serde(default)]
    pub line: Vec<LineTable>,
    pub station: Vec<StationTable>,
    pub section: Vec<SectionTable>,
    #[serde(default)]
    pub plant: Vec<PlantTable>,
    #[serde(default)]
    pub train: Vec<TrainTable>,
    #[serde(default)]
    pub extra: Vec<ExtraTable>,
    #[serde(default)]
    pub yard_engine: Vec<YardEngineTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DispatcherTable {
    pub call: Word,
    pub at: Word,
    pub initials: Option<String>,
    pub medium: Option<Word>,
    #[serde(default)]
    pub nineteen_restricts: bool,
    pub helps: Option<bool>,
    pub outside: Option<Word>,
}

/// A branch, or a line that crosses another at grade.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LineTable {
    pub name: Word,
    pub joins: Option<Word>,
    pub crosses: Option<Word>,
    /// Where that tower stands, by this line's own mileposts.
    pub milepost: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StationTable {
    pub call: Word,
    pub name: Word,
    pub milepost: Spanned<f64>,
    pub line: Option<Word>,
    pub kind: Option<Word>,
    pub sidings: Option<Spanned<i64>>,
    pub hours: Option<Word>,
    pub worked_from: Option<Word>,
    #[serde(default)]
    pub automatic: bool,
    #[serde(default)]
    pub register: bool,
    pub yard_limit_miles: Option<Spanned<f64>>,
    pub siding_switch: Option<Word>,
    pub relay: Option<Word>,
    pub outside: Option<Word>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct SectionTable {
    pub from: Word,
    pub to: Word,
    pub tracks: Spanned<i64>,
    pub system: Word,
    pub authority: Option<Word>,
    pub permissive: Option<bool>,
    pub speed_mph: Spanned<f64>,
    pub vision_feet: Option<Spanned<f64>>,
    pub signal_spacing_miles: Option<Spanned<f64>>,
    #[serde(default)]
    pub cab_signals: bool,
    pub medium: Option<Word>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PlantTable {
    pub at: Word,
    /// In milepost order: the track that each leaves and the one that it joins, going up.
    pub crossovers: Option<Vec<Spanned<Vec<i64>>>>,
    #[serde(default)]
    pub turnouts: Vec<TurnoutTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TurnoutTable {
    pub line: Word,
    pub track: Spanned<i64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TrainTable {
    pub number: Word,
    pub engine: Word,
    pub class: Spanned<i64>,
    pub passenger: bool,
    pub times: Spanned<BTreeMap<Word, Word>>,
    /// The engines of the sections that follow the first.
    #[serde(default)]
    pub sections: Vec<Word>,
    pub track: Option<Spanned<i64>>,
    pub coupled: Option<Word>,
    pub length_feet: Option<Spanned<f64>>,
    pub speed_mph: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ExtraTable {
    pub engine: Word,
    pub from: Word,
    pub to: Word,
    pub ready: Word,
    pub coupled: Option<Word>,
    pub helps: Option<Word>,
    pub work_minutes: Option<Spanned<i64>>,
    #[serde(default)]
    pub track_car: bool,
    #[serde(default)]
    pub passenger: bool,
    pub length_feet: Option<Spanned<f64>>,
    pub speed_mph: Option<Spanned<f64>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct YardEngineTable {
    pub engine: Word,
    pub at: Word,
    pub toward: Word,
    pub hours: Word,
}
