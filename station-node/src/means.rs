//! By what means a train is admitted: signal, card or hand (326, 331, 332, 335, 432, 628).

use crate::admission::{Comer, Next, Wait};
use crate::books::Means;
use crate::office::Office;
use topology::rulebook::{CAUTION_SPEED, DeadWire};
use topology::{Governed, StationKind, System, Working};
use wire_protocol::Seconds;
use wire_protocol::clearance::{Condition, Purpose};
use wire_protocol::message::Cause;
use wire_protocol::sight::{Aspect, Place};

/// What a track car is allowed beyond its running time.
const TRACK_CAR_SLACK: Seconds = Seconds::minutes(10);
/// The time release of an automatic interlocking (Reading 672).
const TIME_RELEASE: Seconds = Seconds::minutes(3);

impl Office {
    /// The block is this train's. Chooses what tells the crew so.
    pub fn by_signal_or_card(&self, comer: &Comer, block: Condition) -> Next {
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
        let purpose = if comer.backs_out() {
            Purpose::BackOut { to: toward }
        } else if let Some((other, at, order)) = self.partner(comer) {
            Purpose::Meet { other, at, order }
        } else if let Some(car) = self.track_car(comer).filter(|_| needs_paper) {
            let running = self.block(comer.page).length_feet / car.top_speed.min(CAUTION_SPEED);
            let clear_by = self.now + running.whole_seconds() + TRACK_CAR_SLACK;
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
        } else if book.card_at_opened_station && self.visit(comer.train.id).unwarned {
            Purpose::Proceed { block }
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
    pub fn over_a_dead_wire(&self, comer: &Comer) -> Next {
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
