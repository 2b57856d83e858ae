//! The four models: their railroads, what is claimed of each, and how far each is explored.

use super::properties::*;
use std::fmt::Write;
use topology::Railroad;
use wire_protocol::desk::Command;
use wire_protocol::order::{Clause, Meeting, Order};
use wire_protocol::{Book, Call};

/// How many of each thing one run may have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Budget {
    /// Frames lost, duplicated or overtaken.
    pub faults: u8,
    pub crashes: u8,
    /// Timers that fire, at all the offices together.
    pub timers: u8,
    /// Times that a crew in a yard or a siding stops calling for the signal.
    pub second_thoughts: u8,
    /// With a dispatcher only: steps taken by trains.
    pub moves: u8,
    /// With a dispatcher only: trains' steps and his commands that come while the circuit is busy.
    pub interruptions: u8,
}

impl Budget {
    pub fn faults(self, faults: u8) -> Budget {
        Budget { faults, ..self }
    }

    pub fn crashes(self, crashes: u8) -> Budget {
        Budget { crashes, ..self }
    }

    pub fn timers(self, timers: u8) -> Budget {
        Budget { timers, ..self }
    }

    pub fn second_thoughts(self, second_thoughts: u8) -> Budget {
        Budget { second_thoughts, ..self }
    }

    pub fn moves(self, moves: u8, interruptions: u8) -> Budget {
        Budget { moves, interruptions, ..self }
    }
}

/// A safeguard that is taken away, from outside the offices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sabotage {
    /// The driver lets outputs go before the record is stored, so a crash can forget a promise.
    SpeakBeforeWriting,
    /// Every answer bears the number of the second ask, so a late 2 to the first counts for it.
    RenumberAnswers,
    /// An office hears "complete" before the superior train's office has repeated the order.
    ForgeComplete,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Passenger,
    Freight,
}

/// A train, by its first and last stations.
pub type Working = (Kind, char, char);

#[derive(Clone)]
pub struct Case {
    pub book: Book,
    pub tracks: u8,
    pub section: &'static str,
    pub trains: Vec<Working>,
    /// What the dispatcher does, in order. With none, the model has no dispatcher.
    pub commands: Vec<Command>,
    pub budget: Budget,
    pub sabotage: Option<Sabotage>,
    pub always: Vec<Claim>,
    pub sometimes: Vec<Claim>,
}

impl Case {
    fn new(section: &'static str, trains: &[Working], always: &[Claim]) -> Case {
        Case {
            book: Book::Bo1917,
            tracks: 1,
            section,
            trains: trains.to_vec(),
            commands: Vec::new(),
            budget: Budget::default(),
            sabotage: None,
            always: always.to_vec(),
            sometimes: vec![ALL_IN],
        }
    }

    pub fn manual(trains: &[Working]) -> Case {
        let always = [NEVER_OPPOSED, CLEAR_MEANS_CLEAR, PASSENGERS_ALONE, AGREED];
        Case::new("system = 'manual'", trains, &always)
    }

    pub fn controlled_manual(trains: &[Working]) -> Case {
        Case { section: "system = 'controlled-manual'", ..Case::manual(trains) }
    }

    /// Under automatic block nothing is asked train by train, so all rests on the direction of traffic.
    pub fn reversal(trains: &[Working]) -> Case {
        let section = "system = 'automatic'\nauthority = '261'";
        Case::new(section, trains, &[NEVER_OPPOSED, ONE_DIRECTION]).showing(&[MID_REVERSAL])
    }

    /// There is no block system, so all rests on the order. The dispatcher issues it, and may later
    /// try to make it void.
    pub fn meet(last: char) -> Case {
        let trains = [(Kind::Passenger, 'A', last), (Kind::Freight, last, 'A')];
        let mut case = Case::new("system = 'none'", &trains, &[NO_ONE_SIDED_ORDER]);
        let runs = case.railroad().runs;
        let (at, others) = (case.meeting_point(), vec![runs[1].train.into()]);
        let meetings = vec![Meeting { trains: others, at, instead_of: None }];
        let order = Order::new([Clause::Meet { trains: vec![runs[0].train.into()], meetings }]);
        case.commands = vec![Command::Issue { order, r#type: None }, Command::Void { number: 1 }];
        Case { sometimes: vec![ONE_HAS_ORDER, BOTH_HAVE_ORDER], ..case }
    }

    pub fn meeting_point(&self) -> Call {
        "B".parse().expect("a letter is a call")
    }

    /// With a dispatcher, frames are heard oldest first unless a fault befalls them. His clock moves
    /// with every word, so runs that differ in order alone never come to the same state again.
    pub fn is_prompt(&self) -> bool {
        !self.commands.is_empty()
    }

    pub fn within(self, budget: Budget) -> Case {
        Case { budget, ..self }
    }

    pub fn under(self, book: Book) -> Case {
        Case { book, ..self }
    }

    pub fn on_double_track(self) -> Case {
        Case { tracks: 2, ..self }
    }

    pub fn showing(mut self, possible: &[Claim]) -> Case {
        self.sometimes.extend(possible);
        self
    }

    pub fn last_station(&self) -> char {
        self.trains.iter().map(|&(_, from, to)| from.max(to)).max().unwrap_or('B')
    }

    pub fn railroad(&self) -> Railroad {
        let (book, last, tracks, section) =
            (self.book, self.last_station(), self.tracks, self.section);
        let mut text = format!(
            "format = 1\nname = 'Model'\nrulebook = '{book}'\ndirections = ['east', 'west']\n\
             superior_direction = 'east'\n[dispatcher]\ncall = 'DS'\nat = 'A'\n\
             [[section]]\nfrom = 'A'\nto = '{last}'\ntracks = {tracks}\n{section}\nspeed_mph = 40\n"
        );
        for (miles, call) in (0..).step_by(5).zip('A'..=last) {
            let sidings = u8::from(call == 'B' && tracks == 1);
            let place =
                format!("name = 'Station {call}'\nmilepost = {miles}.0\nsidings = {sidings}");
            writeln!(text, "[[station]]\ncall = '{call}'\n{place}")
                .expect("a string takes any text");
        }
        for (number, &(kind, from, to)) in (1..).zip(&self.trains) {
            let (passenger, class) = if kind == Kind::Passenger { (true, 1) } else { (false, 2) };
            let train = format!(
                "[[train]]\nnumber = '{number}'\nengine = '10{number}'\nclass = {class}\n\
                 passenger = {passenger}\ntimes = {{ {from} = '08:0{number}', {to} = '08:4{number}' }}\n"
            );
            text.push_str(&train);
        }
        Railroad::parse(&text, "the model", None).unwrap_or_else(|error| panic!("{error}"))
    }
}
