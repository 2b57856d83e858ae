//! The day's work on a drawn railroad: its trains, its extras, its yard engines and its office hours.

use super::dice::{Dice, Feature};
use super::path::Path;
use super::timetable::{CallAt, Request, Timetable};
use crate::document::{Document, Keys, clock, stop_times};
use toml::Table;
use topology::units::{Feet, Speed};
use topology::{Railroad, StationId};
use wire_protocol::{Direction, Seconds, Time};

/// The least that a railroad file allows.
const SHORTEST_TRAIN: Feet = Feet(30.0);

/// Adds a day's traffic to `document`, which is the file of the railroad `empty`.
pub(super) fn add(dice: &mut Dice, empty: &Railroad, document: &mut Document) {
    // Some days begin at midnight, and some run past it.
    let hour = dice.pick(&[0, 5, 6, 7, 8, 9, 11, 14, 17, 22, 23]);
    let minutes = dice.pick(&[20, 45, 90, 90, 180, 180, 360, 720]);
    let mut traffic = Traffic {
        dice,
        railroad: empty,
        opens: Time::at(hour, 0),
        minutes,
        terminals: Vec::new(),
        engines: 1000..,
        wanting_help: Vec::new(),
    };
    traffic.set_office_hours(document);
    let most = if traffic.dice.chance(0.1) { 12 } else { 5 };
    // A seed that has switched both off has both.
    let [regular, extra] =
        [Feature::RegularTrains, Feature::Extras].map(|kind| traffic.dice.has(kind));
    let mut count = |is_on: bool| match (regular == extra, is_on) {
        (true, _) => traffic.dice.count(1..=most),
        (false, true) => traffic.dice.count(2..=most + 2),
        (false, false) => 0,
    };
    let (regular, extra) = (count(regular), count(extra));
    document.trains = traffic.regular_trains(regular);
    document.extras = (0..extra).filter_map(|_| traffic.extra()).collect();
    document.extras.extend(traffic.helpers());
    document.yard_engines = traffic.yard_engines();
}

struct Traffic<'a> {
    dice: &'a mut Dice,
    railroad: &'a Railroad,
    /// Trains want to start from this time, for this many minutes.
    opens: Time,
    minutes: i32,
    /// The stations at which a train may begin or end.
    terminals: Vec<StationId>,
    /// The engine numbers not yet given out.
    engines: std::ops::RangeFrom<u32>,
    /// The trains that are to have a helper: the name of each, where that could be cut off, and when
    /// the train starts.
    wanting_help: Vec<(String, Vec<StationId>, Time)>,
}

/// What a train is made of, and the keys that say so.
struct Consist {
    keys: Table,
    length_feet: Feet,
    top_speed: Speed,
}

impl Traffic<'_> {
    fn time(&mut self) -> Time {
        self.opens + Seconds::minutes(self.dice.number(0..=self.minutes))
    }

    fn engine(&mut self) -> String {
        self.engines.next().expect("engine numbers do not run out").to_string()
    }

    fn call(&self, station: StationId) -> &str {
        self.railroad[station].call.as_str()
    }

    /// Stations open and close while trains are about. No train begins or ends at one that does.
    fn set_office_hours(&mut self, document: &mut Document) {
        for (index, station) in self.railroad.stations.iter().enumerate() {
            let id = StationId(index);
            if self.railroad.can_close(id) && self.dice.uses(Feature::OfficeHours, 0.8) {
                let one = self.time() + Seconds::minutes(self.dice.number(0..=40));
                let other = one + Seconds::minutes(self.dice.pick(&[15, 45, 120, 480]));
                let [opens, closes] = self.dice.pick(&[[one, other], [other, one]]);
                let is_it = |table: &&mut Table| table.names("call", station.call.as_str());
                if let Some(table) = document.stations.iter_mut().find(is_it) {
                    table.set("hours", format!("{opens}-{closes}"));
                }
            } else if station.has_signalman() {
                self.terminals.push(id);
            }
        }
    }

    fn terminal(&mut self) -> Option<StationId> {
        let is_midway = self.dice.uses(Feature::MidwayTrains, 0.5);
        let is_end = |id: &StationId| self.railroad[*id].blocks.len() == 1;
        self.dice.pick_any(self.terminals.iter().copied().filter(|id| is_midway || is_end(id)))
    }

    /// Many pairs of stations have no path between them, as when they are on lines that only cross.
    fn path(&mut self, from: Option<StationId>, passenger: bool) -> Option<Path> {
        (0..20).find_map(|_| {
            let ends = [from.or_else(|| self.terminal())?, self.terminal()?];
            Path::find(self.railroad, ends, passenger)
                .filter(|path| path.longest_train_feet(self.railroad) >= SHORTEST_TRAIN)
        })
    }

    fn consist(&mut self, path: &Path, passenger: bool) -> Consist {
        let (usual_feet, usual_mph) = if passenger { (500, 80) } else { (1500, 45) };
        let lengths = if passenger { [80, 300, 900, 1400] } else { [60, 800, 3000, 6000] };
        let speeds = if passenger { [35, 50, 60, 90] } else { [15, 25, 35, 60] };
        let wanted = self.dice.option(Feature::UnusualTrains, 0.5, &lengths).unwrap_or(usual_feet);
        let feet = wanted.min(path.longest_train_feet(self.railroad).0 as i32);
        let mph = self.dice.option(Feature::UnusualTrains, 0.4, &speeds);
        let keys = Table::new()
            .with("engine", self.engine())
            .with_some("length_feet", Some(feet).filter(|&feet| feet != usual_feet))
            .with_some("speed_mph", mph)
            .with_some(
                "coupled",
                self.dice.uses(Feature::CoupledEngines, 0.3).then(|| self.engine()),
            );
        let top_speed = Speed::from_mph(mph.unwrap_or(usual_mph).into());
        Consist { keys, length_feet: Feet(feet.into()), top_speed }
    }

    fn regular_trains(&mut self, count: usize) -> Vec<Table> {
        let mut wanted: Vec<_> = (0..count).filter_map(|_| self.regular_train()).collect();
        let superior = self.railroad.superior_direction;
        wanted.sort_by_key(|(class, _, request)| (*class, request.path.direction != superior));
        let (mut timetable, mut trains) = (Timetable::new(self.railroad), Vec::new());
        for (class, keys, request) in wanted {
            let Some(stops) = timetable.add(&request) else { continue };
            let is_down = request.path.direction == Direction::Down;
            let number =
                ((class - 1) * 100 + trains.len() * 2 + 1 + usize::from(is_down)).to_string();
            let times = stops.iter().fold(Table::new(), |times, stop| {
                times.with(self.call(stop.station), stop_times(stop.arrives, stop.leaves))
            });
            self.may_help(&number, &request.path, stops[0].leaves);
            trains
                .push(keys.with("number", number).with("class", class as i64).with("times", times));
        }
        trains
    }

    /// Its class, its other keys, and the schedule that it wants.
    fn regular_train(&mut self) -> Option<(usize, Table, Request)> {
        let class = self.dice.pick(&[1, 1, 1, 2, 2, 3, 4]);
        let passenger = self.dice.chance(if class == 1 { 0.9 } else { 0.15 });
        let path = self.path(None, passenger)?;
        let Consist { keys, length_feet, top_speed } = self.consist(&path, passenger);
        let following = self.dice.option(Feature::Sections, 0.25, &[1, 1, 1, 2]);
        let sections = following.map(|count| (0..count).map(|_| self.engine()).collect::<Vec<_>>());
        let stands = if passenger { [1, 1, 2, 5] } else { [3, 5, 10, 25] };
        let calls = path.steps.iter().map(|_| CallAt {
            stands: Seconds::minutes(
                self.dice.option(Feature::StationStops, 0.3, &stands).unwrap_or(0),
            ),
            is_shown: !self.dice.uses(Feature::SparseTimes, 0.5),
        });
        let calls = calls.collect();
        let (not_before, padding) = (self.time(), self.dice.pick(&[1.0, 1.0, 1.1, 1.3]));
        let track = self.other_track(&path, passenger);
        let on_passenger_track = passenger == track.is_none();
        let request = Request {
            path,
            passenger,
            on_passenger_track,
            length_feet,
            top_speed,
            not_before,
            padding,
            calls,
        };
        let keys = keys.with("passenger", passenger).with_some("sections", sections);
        Some((class, keys.with_some("track", track), request))
    }

    /// The track of the other kind of train, if this one is to take it.
    fn other_track(&mut self, path: &Path, passenger: bool) -> Option<i32> {
        let is_wide = path.steps.iter().any(|step| self.railroad[step.block].tracks >= 4);
        Path::find(self.railroad, [path.origin(), path.destination()], !passenger)?;
        let track = 1 + i32::from(path.direction == Direction::Down) + 2 * i32::from(passenger);
        let is_unusual = is_wide && self.dice.has(Feature::UnusualTrains);
        (is_unusual && self.dice.uses(Feature::StatedTracks, 0.4)).then_some(track)
    }

    fn extra(&mut self) -> Option<Table> {
        let work = self.dice.option(Feature::WorkExtras, 0.25, &[5, 20, 45, 120]);
        let is_track_car = work.is_none() && self.dice.uses(Feature::TrackCars, 0.25);
        let passenger = work.is_none() && !is_track_car && self.dice.chance(0.2);
        let (path, ready) = (self.path(None, passenger)?, self.time());
        let keys = match is_track_car {
            true => Table::new().with("engine", self.engine()).with("track_car", true),
            false => self.consist(&path, passenger).keys,
        };
        if !is_track_car {
            self.may_help(&format!("X{}", keys["engine"].as_str()?), &path, ready);
        }
        let keys = keys.with_some("passenger", passenger.then_some(true));
        Some(self.running(keys.with_some("work_minutes", work), &path, ready))
    }

    fn running(&self, keys: Table, path: &Path, ready: Time) -> Table {
        keys.with("from", self.call(path.origin()))
            .with("to", self.call(path.destination()))
            .with("ready", clock(ready))
    }

    fn may_help(&mut self, train: &str, path: &Path, starts: Time) {
        if self.dice.uses(Feature::Helpers, 0.15) {
            let way = path.steps.iter().map(|step| step.to);
            let way = way.filter(|station| self.terminals.contains(station)).collect();
            self.wanting_help.push((train.to_owned(), way, starts));
        }
    }

    /// A helper is cut off somewhere on its train's way, and runs on or back from there.
    fn helpers(&mut self) -> Vec<Table> {
        let wanted = std::mem::take(&mut self.wanting_help);
        let helper = |(train, way, starts): (String, Vec<StationId>, Time)| {
            let cut_off_at = self.dice.pick_any(way)?;
            let path = self.path(Some(cut_off_at), false)?;
            let ready = starts + Seconds::minutes(self.dice.number(5..=60));
            let keys = self.consist(&path, false).keys.with("helps", train);
            Some(self.running(keys, &path, ready))
        };
        wanted.into_iter().filter_map(helper).collect()
    }

    fn yard_engines(&mut self) -> Vec<Table> {
        let (railroad, mut engines) = (self.railroad, Vec::new());
        for (index, station) in railroad.stations.iter().enumerate() {
            if station.yard_limit_feet > Feet::ZERO && self.dice.chance(0.5) {
                let toward = railroad[self.dice.pick(&station.blocks)].other_end(StationId(index));
                let begins = self.time();
                let ends = begins + Seconds::minutes(self.dice.pick(&[20, 60, 180]));
                let engine = Table::new()
                    .with("engine", self.engine())
                    .with("at", station.call.as_str())
                    .with("toward", self.call(toward));
                engines.push(engine.with("hours", stop_times(begins, ends)));
            }
        }
        engines
    }
}
