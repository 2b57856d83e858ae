//! Whether a train may be admitted to a block, and by what means (317, 318, 331, 332, 417, 432).
//! Everything here only reads.

use crate::books::{Ask, Means, Outcome, Page, Visit};
use crate::office::Office;
use topology::rulebook::{CAUTION_SPEED, DeadWire, Spacing};
use topology::{Governed, Run, StationKind, System, Working};
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::message::{Asking, Cause, Instruction, Passage};
use wire_protocol::order::OrderNumber;
use wire_protocol::sight::{Aspect, Place, Seen, Side};
use wire_protocol::{Call, Seconds, Time, Train, TrainId};

/// A signalman who goes by his own record rings up first, unless he has heard from the far end
/// within this time. Otherwise he could not know that he is unable to communicate (D-333).
const WIRE_KNOWN_GOOD: Seconds = Seconds(90);
/// Where the time-table governs, a train is held on the dispatcher's bare word for no longer than this.
const HOLD_LAPSES: Seconds = Seconds::minutes(90);
/// What a track car is allowed beyond its running time.
const TRACK_CAR_SLACK: Seconds = Seconds::minutes(10);
/// The time release of an automatic interlocking (Reading 672).
const TIME_RELEASE: Seconds = Seconds::minutes(3);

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

    fn because(self, cause: Cause) -> Wait {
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

    /// Why a train must be held whatever the state of the block.
    pub fn hindrance(&self, comer: &Comer) -> Option<Wait> {
        if self.protects_against(comer) {
            return Some(Wait::new(
                "214",
                "an order holds this track for a train coming the other way",
            ));
        }
        if comer.backing {
            return None;
        }
        if self.has_orders_for(comer.train) {
            return Some(Wait::new("330", "there are train orders for it, not yet delivered"));
        }
        if self.is_held_by_order(comer.train) {
            return Some(Wait::new("220", "a holding order is in force"));
        }
        if let Some(wait) = self.held_by_notice(comer).or_else(|| self.held_from_crossing(comer)) {
            return Some(wait);
        }
        let Visit { instruction, touched, .. } = self.visit(comer.train.id);
        let told_to_wait = matches!(instruction, Some(Instruction::Hold | Instruction::TakeSiding));
        if told_to_wait && self.block(comer.page).governed == Governed::Timetable {
            let until = touched + HOLD_LAPSES;
            if until > self.now && !self.books.dispatcher.is_dead() {
                let wait = Wait::new("201", "the dispatcher has said to hold it")
                    .because(Cause::Instructions);
                return Some(Wait { until: Some(until), ..wait });
            }
        } else if (told_to_wait || self.lacks_instruction(comer)) && !comer.by_timetable {
            let why = "trains run by signal here, and the dispatcher has not said to send it";
            return Some(Wait::new("131", why).because(Cause::Instructions));
        }
        self.expects_an_inferior_train(comer).map(|until| Wait {
            until: Some(until),
            ..Wait::new("87", "an opposing train is on its way to the siding here")
        })
    }

    /// A train crosses over by hand only when none is bearing down on the track that it crosses to.
    fn held_from_crossing(&self, comer: &Comer) -> Option<Wait> {
        let track = self.books.pages[comer.page].side.track;
        let from =
            comer.from.filter(|from| from.track != track && self.station().plant.is_none())?;
        let behind = self
            .page_of(Side { track, ..from })
            .filter(|&page| self.block(page).tracks == self.block(comer.page).tracks)?;
        let first = self.books.pages[behind]
            .entries
            .iter()
            .find(|entry| entry.inward && entry.train.id != comer.train.id)?;
        let has_stopped =
            self.in_sight(first.train.id).is_some_and(|known| known.seen.place == Place::AtSignal);
        (!has_stopped)
            .then(|| Wait::new("327", "a train is approaching on the track that it would cross to"))
    }
    /// Whether the train stands where single track worked by signal begins or has a siding, and the
    /// dispatcher has not said to send it on (131).
    pub fn lacks_instruction(&self, comer: &Comer) -> bool {
        let by_signal_on_one_track =
            |page| self.block(page).tracks == 1 && self.block(page).governed == Governed::EitherWay;
        let in_clear = matches!(comer.place, Some(Place::Yard | Place::Siding));
        let came_by = comer.from.and_then(|side| self.page_of(side));
        let passing_through =
            !in_clear && self.station().sidings == 0 && came_by.is_some_and(by_signal_on_one_track);
        by_signal_on_one_track(comer.page) && !passing_through && !self.is_told_to_run(comer)
    }

    fn is_told_to_run(&self, comer: &Comer) -> bool {
        matches!(self.visit(comer.train.id).instruction, Some(Instruction::Run { .. }))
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
    /// track circuit (Reading 271), or against the direction of traffic (PRR Form R).
    fn by_order_alone(&self, comer: &Comer, has_traffic: bool) -> Option<Next> {
        let blind = self.scene.circuit_failed[comer.page]
            && self.system(comer.page) == System::Automatic
            && self.is_contested(comer);
        if has_traffic && !blind {
            return None;
        }
        if self.order_over_dead_wire(comer.train).is_some() {
            return Some(self.over_a_dead_wire(comer));
        }
        let why = "the track circuit has failed, and only a train order can move the train";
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
    fn is_contested(&self, comer: &Comer) -> bool {
        let page = &self.books.pages[comer.page];
        match page.traffic {
            Some(traffic) => !traffic.outward,
            None => self.block(comer.page).tracks == 1 || self.is_against_current(comer),
        }
    }

    fn is_against_current(&self, comer: &Comer) -> bool {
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
    fn needs_paper(&self, comer: &Comer) -> bool {
        self.has_overrun(comer.train.id) || (comer.train.extra && self.track_car(comer).is_some())
    }

    fn track_car(&self, comer: &Comer) -> Option<&Run> {
        Some(&self.railroad[self.railroad.run_id(comer.train.id)?]).filter(|run| run.track_car)
    }

    /// The train that this one may share the block with, because they meet inside it (304).
    fn partner(&self, comer: &Comer) -> Option<(Train, Call, OrderNumber)> {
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

    fn spaced(&self, page: &Page, spacing: Spacing, rule: &'static str) -> Result<(), Wait> {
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

    /// The block is this train's. Chooses what tells the crew so.
    fn by_signal_or_card(&self, comer: &Comer, block: Condition) -> Next {
        let (book, system) = (self.railroad.book, self.system(comer.page));
        let toward = self.books.pages[comer.page].side.toward;
        let from_siding = match comer.place {
            Some(Place::Siding) => book.siding_needs_clearance && self.station().plant.is_none(),
            place => matches!(place, Some(Place::Outlying(_))),
        };
        let by_hand = self.keeps_record(comer.page);
        let (needs_paper, against) =
            (self.needs_paper(comer), system != System::None && self.is_against_current(comer));
        // A card says nothing of what the track circuits would have shown.
        let unproved =
            (needs_paper && system == System::Automatic) || self.has_yard_engine(comer.page);
        let block = if unproved { Condition::Occupied } else { block };
        let purpose = if let Some((other, at, order)) = self.partner(comer) {
            Purpose::Meet { other, at, order }
        } else if let Some(car) = self.track_car(comer).filter(|_| needs_paper) {
            let running = self.block(comer.page).length_feet / car.top_speed.min(CAUTION_SPEED);
            let clear_by = self.now + Seconds(running as i32) + TRACK_CAR_SLACK;
            Purpose::TrackCar {
                to: toward,
                track: self.books.pages[comer.page].side.track,
                clear_by,
                block,
            }
        } else if needs_paper
            || (system != System::None && comer.backing)
            || system != self.block(comer.page).system
        {
            Purpose::Proceed { block }
        } else if against {
            if book.hand_signals_against_current {
                Purpose::Hand { block }
            } else {
                Purpose::Proceed { block }
            }
        } else if self.visit(comer.train.id).unwarned {
            Purpose::Hand { block }
        } else if self.station().kind == StationKind::BlockLimit {
            Purpose::BlockLimit { block }
        } else if from_siding && by_hand {
            Purpose::LeaveSiding { to: toward, block }
        } else if self.scene.failed[comer.page] {
            return self.past_a_failed_signal(comer, block);
        } else if block == Condition::Occupied {
            return Next::Admit(Means::Signal(Aspect::Permissive));
        } else {
            return Next::Admit(Means::Signal(Aspect::Clear));
        };
        Next::Admit(Means::Card(purpose))
    }

    /// Rule 331, and under controlled manual 432.
    fn past_a_failed_signal(&self, comer: &Comer, block: Condition) -> Next {
        let system = self.system(comer.page);
        let controlled = system == System::ControlledManual;
        if self.station().working == Working::Automatic {
            return self.after_time_release(comer);
        }
        let needs_dispatcher = controlled || self.railroad.book.failed_signal_needs_dispatcher;
        let authorised = !needs_dispatcher || self.visit(comer.train.id).may_pass_signal;
        let block =
            if authorised && system != System::Automatic { block } else { Condition::Occupied };
        // Where the home signal is no block signal, the towerman may use his hands (628).
        let by_hand = self.station().plant.is_some()
            && self.station().working == Working::OnTheSpot
            && !self.keeps_record(comer.page)
            && self.railroad.book.hand_signals_at_towers;
        let stopped = !matches!(comer.place, None | Some(Place::Approaching));
        if by_hand {
            let wait = Wait::new("628", "a train must stop before it is passed by hand signal");
            return if stopped {
                Next::Admit(Means::Card(Purpose::Hand { block }))
            } else {
                Next::Wait(wait)
            };
        }
        let stopped = stopped || !controlled;
        if stopped && (authorised || (controlled && comer.by_timetable)) {
            return Next::Admit(Means::Card(Purpose::SignalFailed { block }));
        }
        let why = "the signal has failed, and only the dispatcher can authorise a card";
        Next::Wait(
            Wait::new(if controlled { "432" } else { "331" }, why).because(Cause::SignalFailed),
        )
    }

    /// At an automatic interlocking the crew works the release, and then gives its own hand signal.
    fn after_time_release(&self, comer: &Comer) -> Next {
        let until = self.visit(comer.train.id).arrived.map(|stopped| stopped + TIME_RELEASE);
        match until.is_some_and(|until| until <= self.now) {
            true => Next::Admit(Means::Card(Purpose::Hand { block: Condition::Occupied })),
            false => {
                Next::Wait(Wait { until, ..Wait::new("672", "the time release has not run down") })
            }
        }
    }
    /// B&O 332 and 432, Reading D-333 and PRR 333.
    fn over_a_dead_wire(&self, comer: &Comer) -> Next {
        let (page, book) = (&self.books.pages[comer.page], self.railroad.book);
        let block = self.block(comer.page);
        let controlled = block.system == System::ControlledManual;
        let rule = if controlled { "432" } else { book.cites.dead_wire };
        let order = self.order_over_dead_wire(comer.train);
        // A promise to a train that may never have had it yields to the dispatcher's order.
        let promised = page.promise.is_some() && order.is_none();
        if promised || page.entries.iter().any(|entry| entry.inward && order.is_none()) {
            let why = "the wire is dead, and an opposing train has the block";
            return Next::Wait(Wait::new(rule, why).because(Cause::WireFailed));
        }
        let contested = self.is_contested(comer);
        let by_clearance = match block.governed {
            _ if controlled => comer.by_timetable,
            Governed::EitherWay if contested => false,
            _ => book.dead_wire(contested || block.tracks == 1) == DeadWire::Clearance,
        };
        let purpose = match order {
            Some(order) => Purpose::ByOrder { order },
            None if by_clearance => Purpose::WireFailed { preceding: page.last_out },
            None => {
                let why = "the wire is dead, and only a train order can move the train";
                return Next::Wait(Wait::new(rule, why).because(Cause::WireFailed));
            }
        };
        if let Err(wait) = self.spaced(page, self.rules(comer.page).dead_wire_spacing, rule) {
            return Next::Wait(Wait { cause: order.map(|_| Cause::WireFailed), ..wait });
        }
        if matches!(comer.place, None | Some(Place::Approaching)) {
            let wait = Wait::new(rule, "the wire is dead, so every train must stop");
            return Next::Wait(Wait { cause: order.map(|_| Cause::WireFailed), ..wait });
        }
        Next::Admit(Means::Card(purpose))
    }
}
