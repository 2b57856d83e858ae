//! Where a station is on the earth.

const EARTH_MILES: f64 = 3958.8;

/// In degrees.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Position {
    pub latitude: f64,
    pub longitude: f64,
}

impl Position {
    /// How many miles east and north another lies. The earth is flat between neighbouring stations.
    pub fn toward(self, other: Position) -> [f64; 2] {
        let east = (other.longitude - self.longitude + 180.0).rem_euclid(360.0) - 180.0;
        let shrinking = self.latitude.midpoint(other.latitude).to_radians().cos();
        [east * shrinking, other.latitude - self.latitude]
            .map(|part| part.to_radians() * EARTH_MILES)
    }

    /// The place so many miles east and north of this one.
    pub fn moved(self, miles: [f64; 2]) -> Position {
        let [east, north] = miles.map(|part| (part / EARTH_MILES).to_degrees());
        let shrinking = (self.latitude + north / 2.0).to_radians().cos().max(0.01);
        Position { latitude: self.latitude + north, longitude: self.longitude + east / shrinking }
    }

    pub fn miles_to(self, other: Position) -> f64 {
        let [east, north] = self.toward(other);
        east.hypot(north)
    }
}
