//! Crowded single-track days. Tests name days that once failed by their seeds, so the way that these
//! are drawn must not change.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use wire_protocol::Book;

/// What kind of single-track day to make.
#[derive(Clone, Copy, Debug)]
pub struct SingleTrack {
    pub book: Book,
    /// The section's `system` and `authority`, as in the file.
    pub system: &'static str,
    pub authority: &'static str,
    /// About one station in four has a siding, where otherwise three in four have.
    pub sidings_scarce: bool,
}

struct Place {
    miles: i32,
    sidings: u8,
    operator: bool,
}

/// A regular train's arriving and leaving minutes at each station, in milepost order.
struct Schedule {
    up: bool,
    times: Vec<(i32, i32)>,
}

/// The minutes by which a schedule keeps clear of those made before it.
const MARGIN: i32 = 12;

impl SingleTrack {
    /// 5 to 12 stations, regular trains of two or three classes both ways, and 10 to 14 extras.
    pub fn day(&self, seed: u64) -> String {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let places = self.places(random);
        let mut text = head(&format!("Generated Line {seed}"), self.book);
        for (index, place) in places.iter().enumerate() {
            text += &station(index, place);
        }
        text += &section(places.len(), self.system, self.authority);
        let mut schedules = Vec::new();
        for class in 1..=random.random_range(2..=3) {
            for index in 0..2 * random.random_range(1..=2) {
                let (up, pace) = (index % 2 == 0, [2, 3, 4][class as usize - 1]);
                let mut tries = (random.random_range(5 * 60..18 * 60)..).step_by(7);
                let found = tries.find_map(|start| fit(&places, &schedules, up, start, pace));
                let schedule = found.expect("the line is empty once the other trains are in");
                text += &train(class * 100 + index + 1, class, &schedule);
                schedules.push(schedule);
            }
        }
        let offices: Vec<_> = (0..places.len()).filter(|&index| places[index].operator).collect();
        for engine in 4001..=random.random_range(4010..=4014) {
            let mut ends = [0, offices.len() - 1];
            if random.random_bool(0.4) {
                ends[0] = random.random_range(0..ends[1]);
                ends[1] = random.random_range(ends[0] + 1..offices.len());
            }
            ends.rotate_left(random.random_range(0..2));
            let ([from, to], ready) =
                (ends.map(|end| call(offices[end])), clock(random.random_range(5 * 60..21 * 60)));
            text += &format!(
                "\n[[extra]]\nengine = \"{engine}\"\nfrom = \"{from}\"\nto = \"{to}\"\nready = \"{ready}\"\n"
            );
        }
        text
    }

    fn places(&self, random: &mut ChaCha8Rng) -> Vec<Place> {
        let count = random.random_range(5..=12);
        let mut places: Vec<Place> = Vec::new();
        for index in 0..count {
            let is_end = index == 0 || index == count - 1;
            let chance = if self.sidings_scarce { 0.25 } else { 0.75 };
            let siding = is_end || index == count / 2 || random.random_bool(chance);
            let last = places.last();
            let may_be_unmanned = siding && !is_end && last.is_some_and(|last| last.operator);
            places.push(Place {
                miles: last.map_or(0, |last| last.miles + random.random_range(3..=7)),
                sidings: u8::from(siding),
                operator: !(may_be_unmanned && random.random_bool(0.15)),
            });
        }
        places
    }
}

/// A schedule that starts then, at `pace` minutes a mile, if it can keep clear of all the others by
/// waiting in sidings.
fn fit(places: &[Place], others: &[Schedule], up: bool, start: i32, pace: i32) -> Option<Schedule> {
    let mut way: Vec<usize> = (0..places.len()).collect();
    if !up {
        way.reverse();
    }
    let mut times = vec![(start, start); places.len()];
    for pair in way.windows(2) {
        let (here, next) = (pair[0], pair[1]);
        let running = (places[here].miles - places[next].miles).abs() * pace + 1;
        let is_clear = |leave: &i32| {
            others.iter().all(|other| {
                let (from, to) = if other.up == up { (here, next) } else { (next, here) };
                leave + running + MARGIN <= other.times[from].1
                    || other.times[to].0 + MARGIN <= *leave
            })
        };
        let arrive = times[here].0;
        let siding_free = others.iter().map(|other| other.times[here]).all(|(from, until)| {
            from == until || until + MARGIN < arrive || arrive + 45 + MARGIN < from
        });
        let may_wait = here != way[0] && places[here].sidings > 0 && siding_free;
        let leave = (arrive..=arrive + if may_wait { 45 } else { 0 }).find(is_clear)?;
        times[here].1 = leave;
        times[next] = (leave + running, leave + running);
    }
    Some(Schedule { up, times })
}

fn call(index: usize) -> String {
    format!("S{}", index + 1)
}

fn clock(minutes: i32) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

fn head(name: &str, book: Book) -> String {
    format!(
        "format = 1\nname = \"{name}\"\nrulebook = \"{book}\"\ndirections = [\"east\", \"west\"]\n\
         superior_direction = \"east\"\n\n[dispatcher]\ncall = \"DS\"\nat = \"S1\"\n"
    )
}

fn station(index: usize, Place { miles, sidings, operator }: &Place) -> String {
    let (call, kind) = (call(index), if *operator { "block" } else { "siding" });
    format!(
        "\n[[station]]\ncall = \"{call}\"\nname = \"Mile {miles}\"\nmilepost = {miles}.0\n\
         kind = \"{kind}\"\nsidings = {sidings}\n"
    )
}

fn section(stations: usize, system: &str, authority: &str) -> String {
    format!(
        "\n[[section]]\nfrom = \"S1\"\nto = \"S{stations}\"\ntracks = 1\n\
         system = \"{system}\"\nauthority = \"{authority}\"\nspeed_mph = 45\n"
    )
}

fn train(number: u32, class: u32, schedule: &Schedule) -> String {
    let times = schedule.times.iter().enumerate().map(|(index, &(arrive, leave))| {
        let wait = if leave > arrive { format!("-{}", clock(leave)) } else { String::new() };
        format!("{} = \"{}{wait}\"", call(index), clock(arrive))
    });
    let (times, engine, passenger) =
        (times.collect::<Vec<_>>().join(", "), 1000 + number, class == 1);
    format!(
        "\n[[train]]\nnumber = \"{number}\"\nengine = \"{engine}\"\nclass = {class}\n\
         passenger = {passenger}\ntimes = {{ {times} }}\n"
    )
}
