//! Whether a train may be admitted to a block (317, 318, 417).
//! Everything here only reads.

use crate::books::{Ask, Means, Outcome, Page};
use crate::office::Office;
use topology::rulebook::Spacing;
use topology::{Governed, Run, System, Working};
use wire_protocol::clearance::Condition;
use wire_protocol::message::{Asking, Cause, Instruction, Passage};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Place, Seen, Side};
use wire_protocol::{Call, Seconds, Time, Train, TrainId};

/// A signalman who goes by his own record rings up first, unless he has heard from the far end
/// within this time. Otherwise he could not know that he is unable to communicate (D-333).
const WIRE_KNOWN_GOOD: Seconds = Seconds(90);

/// A train that is to be sent on: one in sight, or one reported into the block behind.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Comer {
    pub train: Train,
    pub from: Option<Side>,
    /// None: it is not yet in sight.
    pub place: Option<Place>,
    pub passage: Passage,
    /// The page of the track by which it is to leave.
    pub page: usize,
    pub backing: bool,
    pub by_timetable: bool,
    pub meets: Option<(Train, Call, OrderNumber)>,
}

impl Comer {
    /// Whether it is to back from the siding into the block behind (307).
    pub fn backs_out(&self) -> bool {
        self.backing && self.place == Some(Place::Siding)
    }
}

/// The next thing to be done for a train.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Next {
    Admit(Means),
    Ask,
    /// The block was given on terms that no longer fit, and must be asked for afresh.
    GiveBack,
    WantTraffic,
    TestWire,
    Wait(Wait),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Wait {
    pub rule: &'static str,
    pub why: &'static str,
    pub until: Option<Time>,
    /// What the dispatcher is told.
    pub cause: Option<Cause>,
    /// The wait is for word from the far end, so a long silence is worth a wire test.
    pub on_the_wire: bool,
}

impl Wait {
    pub fn new(rule: &'static str, why: &'static str) -> Wait {
        Wait { rule, why, until: None, cause: None, on_the_wire: false }
    }

    pub fn on_the_wire(rule: &'static str, why: &'static str) -> Wait {
        Wait { on_the_wire: true, ..Wait::new(rule, why) }
    }

    pub fn because(self, cause: Cause) -> Wait {
        Wait { cause: Some(cause), ..self }
    }
}

impl Office {
    /// The track by which a train would leave if nobody said otherwise.
    pub fn usual_side(&self, train: Train, from: Option<Side>) -> Option<Side> {
        let run = &self.railroad[self.railroad.run_id(train.id)?];
        let leg = run.legs.get(run.points[run.point_of(self.id)?].leg)?;
        let block = &self.railroad[leg.block];
        let came_by = from.and_then(|side| self.page_of(side));
        let keeps_track = self.station().plant.is_none()
            && came_by.is_some_and(|page| self.block(page).tracks == block.tracks);
        let usual = block.usual_track(train.direction, train.passenger);
        let track = from.filter(|_| keeps_track).map_or(usual, |side| side.track);
        Some(Side { toward: self.railroad[block.other_end(self.id)].call, track })
    }

    /// A train in sight that is to leave by `side`, or by the track that the dispatcher has named.
    pub fn comer_in_sight(&self, seen: &Seen, side: Side) -> Option<Comer> {
        let track = match self.visit(seen.train.id).instruction {
            Some(Instruction::Run { track }) if !seen.backing => track,
            _ => side.track,
        };
        let page = self.page_of(Side { track, ..side }).or_else(|| self.page_of(side))?;
        let Seen { train, from, passage, backing, by_timetable, meets, .. } = *seen;
        Some(Comer {
            train,
            from,
            place: Some(seen.place),
            passage,
            page,
            backing,
            by_timetable,
            meets,
        })
    }

    /// Any train that the signalman knows to be coming, whether or not it has called for the signal.
    pub fn comer(&self, id: TrainId) -> Option<Comer> {
        if let Some(known) = self.in_sight(id) {
            let seen = &known.seen;
            let leaving = matches!(seen.place, Place::Passing(_) | Place::Clearing);
            let side = seen.wants.or_else(|| self.usual_side(seen.train, seen.from))?;
            return self.comer_in_sight(seen, side).filter(|_| !leaving);
        }
        let (from, entry) = self.books.pages.iter().find_map(|page| {
            let entry = page.entries.iter().find(|entry| entry.inward && entry.train.id == id)?;
            Some((Some(page.side), entry))
        })?;
        let (train, passage) = (entry.train, entry.passage);
        let page = self.page_of(self.usual_side(train, from)?)?;
        let (backing, by_timetable, meets) = Default::default();
        Some(Comer { train, from, place: None, passage, page, backing, by_timetable, meets })
    }

    /// What the block rules call for next, for a train with no [`Office::hindrance`].
    pub fn next_for(&self, comer: &Comer) -> Next {
        let page = &self.books.pages[comer.page];
        if page.admission.is_some() {
            return Next::Wait(Wait::new("311", "another train has the signal"));
        }
        let ask = page.ask.filter(|ask| ask.train.id == comer.train.id);
        let granted = ask.is_some_and(|ask| matches!(ask.outcome, Outcome::Granted(_)));
        let has_traffic = page.traffic.is_none_or(|traffic| traffic.outward);
        let needs_wire = self.keeps_record(comer.page) || self.must_ask(comer) || !has_traffic;
        if needs_wire && !granted && self.cannot_communicate(comer.page) {
            return self.over_a_dead_wire(comer);
        }
        if let Some(next) = self.by_order_alone(comer, has_traffic) {
            return next;
        }
        if self.is_opening() {
            return Next::Wait(Wait::new(
                "340",
                "the trains in the extended block are not yet known",
            ));
        }
        if !has_traffic {
            return self.toward_traffic(comer);
        }
        let condition = match self.condition_by_record(comer) {
            Ok(condition) => condition,
            Err(wait) => return Next::Wait(wait),
        };
        if self.must_ask(comer) {
            return self.by_asking(comer, ask, condition);
        }
        let heard = self.wire(comer.page).channel.last_heard();
        if self.keeps_record(comer.page)
            && heard.is_none_or(|heard| self.now - heard > WIRE_KNOWN_GOOD)
        {
            return Next::TestWire;
        }
        self.by_signal_or_card(comer, condition)
    }

    /// Where the signals cannot show that no opposing train is coming, an order does: past a failed
    /// track circuit or a remote Stop (Reading 271), or against the direction of traffic (PRR Form R).
    fn by_order_alone(&self, comer: &Comer, has_traffic: bool) -> Option<Next> {
        let remote_stop = self.scene.failed[comer.page]
            && self.station().working == Working::Remote
            && self.block(comer.page).governed == Governed::EitherWay;
        let blind = self.system(comer.page) == System::Automatic
            && (remote_stop || (self.scene.circuit_failed[comer.page] && self.is_contested(comer)));
        if has_traffic && !blind {
            return None;
        }
        if self.order_over_dead_wire(comer.train).is_some() {
            return Some(self.over_a_dead_wire(comer));
        }
        let why =
            "no signal can show that the track is clear, so only a train order can move the train";
        blind.then(|| {
            Next::Wait(
                Wait::new(self.occupancy_rule(comer.page), why).because(Cause::CircuitFailed),
            )
        })
    }

    fn toward_traffic(&self, comer: &Comer) -> Next {
        let on_one_track = self.block(comer.page).tracks == 1;
        if self.is_told_to_run(comer) || comer.backing || comer.by_timetable || on_one_track {
            return self.to_turn_traffic(comer.page);
        }
        let why =
            "traffic on that track runs the other way, and the dispatcher has not said to turn it";
        Next::Wait(Wait::new("D-262", why).because(Cause::Instructions))
    }

    /// Whether an opposing train could lawfully be sent onto the same track.
    pub fn is_contested(&self, comer: &Comer) -> bool {
        let page = &self.books.pages[comer.page];
        match page.traffic {
            Some(traffic) => !traffic.outward,
            None => self.block(comer.page).tracks == 1 || self.is_against_current(comer),
        }
    }

    pub fn is_against_current(&self, comer: &Comer) -> bool {
        let (block, side) = (self.block(comer.page), self.books.pages[comer.page].side);
        let signalled = block.tracks == 1 || block.governed == Governed::EitherWay;
        !signalled && side.track.current() != self.outward(comer.page)
    }

    fn must_ask(&self, comer: &Comer) -> bool {
        match self.system(comer.page) {
            System::ControlledManual => true,
            System::Manual => {
                let one_track = self.block(comer.page).tracks == 1;
                one_track || self.railroad.book.asks_on_double_track || self.is_contested(comer)
            }
            // Track circuits protect only a train that goes on a signal.
            System::Automatic => self.is_contested(comer) && !self.goes_by_signal(comer),
            System::None => false,
        }
    }

    fn goes_by_signal(&self, comer: &Comer) -> bool {
        !self.scene.failed[comer.page]
            && !comer.backing
            && !self.is_against_current(comer)
            && !self.needs_paper(comer)
    }

    /// Whether no signal will do for this train: it cannot see it (375), or is a track car (80).
    pub fn needs_paper(&self, comer: &Comer) -> bool {
        self.has_overrun(comer.train.id) || (comer.train.extra && self.track_car(comer).is_some())
    }

    pub fn track_car(&self, comer: &Comer) -> Option<&Run> {
        Some(&self.railroad[self.railroad.run_id(comer.train.id)?]).filter(|run| run.track_car)
    }

    /// The train that this one may share the block with, because they meet inside it (304).
    pub fn partner(&self, comer: &Comer) -> Option<(Train, Call, OrderNumber)> {
        let by_hand = self.system(comer.page) == System::Manual;
        comer.meets.filter(|_| by_hand && self.railroad.book.meets_inside_block)
    }

    /// Examines the block record (317, 318): is the block clear, or may the train follow?
    fn condition_by_record(&self, comer: &Comer) -> Result<Condition, Wait> {
        let (page, rules) = (&self.books.pages[comer.page], self.rules(comer.page));
        let block = self.block(comer.page);
        let rule = self.occupancy_rule(comer.page);
        let partner = self.partner(comer).map(|(other, ..)| other.id);
        if page.promise.is_some_and(|promise| Some(promise.train.id) != partner) {
            return Err(Wait::on_the_wire(
                rule,
                "the block is given to a train coming the other way",
            ));
        }
        // Where opposing trains never share a block, the one that takes the siding goes first.
        let waits_for = comer.meets.filter(|_| partner.is_none() && block.system != System::None);
        if waits_for.is_some_and(|(other, ..)| self.visit(other.id).over == 0) {
            let why = "the train that it is to meet has not reported clear in the siding";
            return Err(Wait::on_the_wire("326", why));
        }
        if block.system == System::None {
            return self.spaced(page, rules.unblocked_spacing, "91").map(|()| Condition::Clear);
        }
        if self.system(comer.page) == System::Automatic {
            let blocked = self.must_ask(comer) && self.scene.occupied[comer.page];
            let wait = Wait::new("509", "the track circuit shows a train in the block");
            let minutes = rules.automatic_spacing;
            let spaced = self.spaced(
                page,
                Spacing { behind_freight: minutes, behind_passenger: minutes },
                "91 (A)",
            );
            return if blocked { Err(wait) } else { spaced.map(|()| Condition::Clear) };
        }
        let mut others =
            page.entries.iter().filter(|entry| Some(entry.train.id) != partner).peekable();
        if others.peek().is_none() {
            return Ok(Condition::Clear);
        }
        let why = match others.find(|entry| {
            entry.inward
                || entry.doubtful
                || entry.train.passenger
                || entry.train.direction != self.outward(comer.page)
        }) {
            Some(entry) if entry.doubtful => {
                "a train that may have passed unseen is not yet accounted for"
            }
            Some(entry) if entry.inward || !entry.train.passenger => {
                "an opposing train is in the block"
            }
            Some(_) => "a train carrying passengers is in the block",
            None if !self.may_follow(comer.page, comer.train) => {
                "the train ahead is not reported clear"
            }
            None if partner.is_some() || comer.backing => "the train ahead is not reported clear",
            None if matches!(comer.place, Some(Place::Outlying(_))) => {
                "another train is in the block"
            }
            None => {
                let minutes = rules.permissive_spacing;
                let spacing = Spacing { behind_freight: minutes, behind_passenger: minutes };
                return self.spaced(page, spacing, rule).map(|()| Condition::Occupied);
            }
        };
        Err(Wait::on_the_wire(rule, why))
    }

    /// The rule that keeps trains apart in that block.
    pub fn occupancy_rule(&self, page: usize) -> &'static str {
        match self.block(page) {
            block if block.system == System::ControlledManual => "417",
            _ if self.system(page) == System::Automatic => match self.railroad.book.name {
                wire_protocol::Book::Prr1956 => "291",
                _ => "509",
            },

            block if block.tracks > 1 && !self.railroad.book.asks_on_double_track => "318",
            _ => "317",
        }
    }

    /// Whether that train may follow a freight into the block.
    pub fn may_follow(&self, page: usize, train: Train) -> bool {
        let block = self.block(page);
        let any_train = block.tracks > 1 && self.rules(page).passenger_may_follow_freight;
        block.permissive && (!train.passenger || any_train)
    }

    pub fn spaced(&self, page: &Page, spacing: Spacing, rule: &'static str) -> Result<(), Wait> {
        let until = page.last_out.map(|last| last.departed + spacing.behind(last.train.passenger));
        if until.is_none_or(|until| until <= self.now) {
            return Ok(());
        }
        Err(Wait { until, ..Wait::new(rule, "the train ahead has not been gone long enough") })
    }

    /// The code in which the block is asked for (317 B, 318 B, 417 B).
    pub fn asking(&self, comer: &Comer) -> Asking {
        let (block, page) = (self.block(comer.page), &self.books.pages[comer.page]);
        let one_way = block.tracks > 1 && !self.is_against_current(comer);
        let following = page.entries.iter().any(|entry| !entry.inward);
        if let Some((other, _, order)) = self.partner(comer) {
            Asking::ToMeet { other: other.id, order }
        } else if one_way {
            Asking::Wanted
        } else if following && self.rules(comer.page).has_following_code {
            Asking::Following
        } else if block.system == System::ControlledManual {
            Asking::Wanted
        } else {
            Asking::HoldOpposing
        }
    }

    fn by_asking(&self, comer: &Comer, ask: Option<Ask>, condition: Condition) -> Next {
        let rule = self.occupancy_rule(comer.page);
        let Some(ask) = ask else { return Next::Ask };
        let to_meet = matches!(ask.asking, Asking::ToMeet { .. });
        match ask.outcome {
            Outcome::Waiting => Next::Wait(Wait::on_the_wire(rule, "the ask is not yet answered")),
            Outcome::Refused { again_at } if again_at > self.now => Next::Wait(Wait {
                until: Some(again_at),
                ..Wait::new(rule, "the block was refused")
            }),
            Outcome::Refused { .. } => Next::Ask,
            Outcome::Granted(_) if to_meet != self.partner(comer).is_some() => Next::GiveBack,
            Outcome::Granted(said) if said == condition || to_meet => {
                self.by_signal_or_card(comer, condition)
            }
            // The answer and the record must agree (318 C). Here the record is the later word.
            Outcome::Granted(Condition::Occupied) if self.is_last_report_in(comer.page) => {
                Next::GiveBack
            }
            Outcome::Granted(_) => Next::Wait(Wait::on_the_wire(
                "318",
                "the answer does not agree with the block record",
            )),
        }
    }

    /// Whether everything that this end has seen of the block has gone to the far end.
    fn is_last_report_in(&self, page: usize) -> bool {
        let toward = self.books.pages[page].side.toward;
        self.books.unsent.iter().all(|unsent| unsent.to != Some(toward))
    }
}
