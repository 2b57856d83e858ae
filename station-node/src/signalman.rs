//! The automatic signalman. He only reads the office and names a command; the same advice guides a
//! person who has taken the desk.

use crate::admission::{Comer, Next, Wait};
use crate::answering::grants;
use crate::books::{Means, Outcome};
use crate::interlocking::Way;
use crate::office::{InSight, Office};
use crate::pad::{Sheet, is_standing};
use crate::traffic::Request;
use topology::{System, Working};
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{Command, CopyStage, Report};
use wire_protocol::event::Happening;
use wire_protocol::message::{Cause, Instruction};
use wire_protocol::sight::{Act, Aspect, Place};
use wire_protocol::{Seconds, Step, TrainId};

/// How long a silence lasts, while a train waits for word, before the wire is tested.
const SILENCE: Seconds = Seconds::minutes(2);
/// More than this means that a task is being done to no effect.
const MOST_TASKS_AT_ONCE: u32 = 10_000;

/// A command, with the rule and the reason for it.
pub(crate) struct Task {
    pub command: Command,
    pub rule: &'static str,
    pub why: &'static str,
}

fn task(command: Command, rule: &'static str, why: &'static str) -> Option<Task> {
    Some(Task { command, rule, why })
}

/// What is to become of a train in sight that calls for the signal.
pub(crate) enum Turn {
    Do(Task),
    Wait(Wait),
    Admitted,
}

impl Office {
    /// Works the desk until nothing is left to do, if nobody else has it. Then tells the dispatcher
    /// of trains that are kept waiting, and notes when to look at them again.
    pub fn work_desk(&mut self, step: &mut Step) {
        let mut done = 0;
        while self.books.operator.is_none()
            && let Some(task) = self.next_task()
        {
            done += 1;
            assert!(done < MOST_TASKS_AT_ONCE, "{} cannot get {:?} done", self.call, task.command);
            debug_assert!(self.objection(&task.command).is_none(), "{:?}", task.command);
            self.carry_out(task.command, step);
        }
        for index in 0..self.scene.trains.len() {
            let known = &self.scene.trains[index];
            let mut cause = known.seen.detained;
            if let Some((comer, Turn::Wait(wait))) = self.turn_of(known) {
                cause = wait.cause.or(cause);
                self.wake_by(wait.until);
                if wait.on_the_wire {
                    let heard = self.wire(comer.page).channel.last_heard();
                    self.wake_by(heard.map(|heard| heard + SILENCE));
                }
                self.tell_why(index, &comer, wait, step);
            }
            if self.visit(self.scene.trains[index].seen.train.id).instruction
                == Some(Instruction::TakeSiding)
            {
                cause = Some(Cause::Instructions);
            }
            self.report_detention(index, cause);
        }
    }

    /// A crew that is stopped by the signal comes to ask why (371), unless the answer from the far
    /// end is on its way.
    fn tell_why(&mut self, index: usize, comer: &Comer, wait: Wait, step: &mut Step) {
        let ask = self.books.pages[comer.page].ask;
        let is_asking = !self.wire(comer.page).channel.is_idle()
            || ask.is_some_and(|ask| ask.outcome == Outcome::Waiting);
        let is_held = comer.place == Some(Place::AtSignal)
            && self.station().working != Working::Automatic
            && (!is_asking || self.cannot_communicate(comer.page));
        if is_held && !std::mem::replace(&mut self.scene.trains[index].told_why, true) {
            let (rule, text) = (wait.rule.to_owned(), wait.why.to_owned());
            step.log(
                self.now,
                Happening::Held { office: self.call, train: comer.train.id, rule, text },
            );
        }
    }

    pub fn next_task(&self) -> Option<Task> {
        self.attend_to_a_notice()
            .or_else(|| self.send_a_report())
            .or_else(|| self.work_an_order())
            .or_else(|| self.take_back_what_is_unwanted())
            .or_else(|| self.answer_an_ask())
            .or_else(|| self.answer_for_traffic())
            .or_else(|| {
                self.scene.trains.iter().find_map(|known| match self.turn_of(known)? {
                    (_, Turn::Do(task)) => Some(task),
                    _ => None,
                })
            })
    }

    fn send_a_report(&self) -> Option<Task> {
        let unsent = self.books.unsent.first()?;
        let (rule, why) = match unsent.report {
            Report::Entered => {
                ("319", "the train has entered the block: tell the station in advance")
            }
            Report::Cleared => ("319", "the whole train is out of the block: tell its other end"),
            Report::Os => ("222", "the dispatcher needs the train's time for his sheet"),
        };
        task(Command::Report { train: unsent.train, report: unsent.report }, rule, why)
    }

    fn work_an_order(&self) -> Option<Task> {
        self.books.pad.iter().find_map(|sheet| self.work_on(sheet))
    }

    pub fn work_on(&self, sheet: &Sheet) -> Option<Task> {
        let number = sheet.number.number;
        if sheet.is_at(CopyStage::Called) && self.can_hold(sheet).is_some() {
            return task(
                Command::StopDisplayed { number },
                "207",
                "the dispatcher has an order to send",
            );
        }
        if sheet.is_at(CopyStage::Written) && !self.has_cleared_a_train_of(sheet) {
            return task(
                Command::Repeat { number },
                "210",
                "repeat the order, so that it can be checked",
            );
        }
        self.scene.trains.iter().filter(|known| !known.handed.contains(&sheet.number)).find_map(
            |known| {
                let (train, place) = (known.seen.train, known.seen.place);
                if sheet.copy_for(train)?.stage == CopyStage::AwaitingSignature
                    && is_standing(place)
                {
                    task(
                        Command::Sign { number, train: train.id },
                        "210",
                        "the conductor must sign for a 31",
                    )
                } else if self.can_deliver(sheet, train, place) {
                    task(
                        Command::Deliver { number, train: train.id },
                        "211",
                        "the order is complete: hand it up",
                    )
                } else {
                    None
                }
            },
        )
    }

    /// The train that calls for the signal into a page's track, if it is the one named.
    fn caller(&self, train: TrainId, page: usize) -> Option<Comer> {
        let seen = &self.in_sight(train)?.seen;
        self.comer_in_sight(seen, seen.wants?).filter(|comer| comer.page == page)
    }

    fn take_back_what_is_unwanted(&self) -> Option<Task> {
        if !self.scene.sighted {
            return None;
        }
        // A person may ask and clear before the train is in sight, and is not told to undo it.
        let early = |train| {
            self.books.operator.is_some()
                && self.in_sight(train).is_none()
                && self.comer(train).is_some()
        };
        self.books.pages.iter().enumerate().find_map(|(index, page)| {
            if let Some(admission) = page.admission {
                let train = admission.train.id;
                // Without the far end's unlock the arm will never follow the lever.
                let granted =
                    page.ask.is_some_and(|ask| matches!(ask.outcome, Outcome::Granted(_)));
                let locked = self.block(index).system == System::ControlledManual
                    && matches!(admission.means, Means::Signal(_))
                    && !granted;
                let unseen = matches!(admission.means, Means::Signal(_)) && self.has_overrun(train);
                let endangered = !self.books.notices.is_empty()
                    && self.comer(train).is_some_and(|comer| {
                        self.held_by_notice(&Comer { page: index, ..comer }).is_some()
                    });
                let wanted = admission.withdrawing
                    || (!locked
                        && !unseen
                        && !endangered
                        && !admission.overtaken
                        && (self.caller(train, index).is_some() || early(train)));
                let why = if admission.overtaken {
                    "an opposing train is in the block: put the signal to Stop"
                } else if endangered {
                    "there is word of trouble on the road: put the signal to Stop"
                } else {
                    "the train is not going to take the signal: put it back to Stop"
                };
                return task(Command::Signal { train, aspect: Aspect::Stop }, "311", why)
                    .filter(|_| !wanted);
            }
            let train = page.ask?.train.id;
            // If it went by unseen, the far end's promise is all that it knows of the train.
            let wanted = page.entries.iter().any(|each| each.doubtful && each.train.id == train)
                || self.caller(train, index).is_some_and(|comer| self.hindrance(&comer).is_none());
            let why = "the block is no longer wanted for that train";
            task(Command::GiveBack { train }, "317", why).filter(|_| !wanted && !early(train))
        })
    }

    fn answer_an_ask(&self) -> Option<Task> {
        self.books.pages.iter().enumerate().find_map(|(index, page)| {
            let ask = page.heard?;
            let (train, answer) = (ask.train.id, self.lawful_answer(index, ask)?);
            if grants(answer) && self.must_unlock(index, ask) {
                return task(
                    Command::Unlock { train },
                    "417",
                    "the far signal cannot clear until it is unlocked",
                );
            }
            let clear = answer == wire_protocol::message::Answer::Clear;
            let why = if clear {
                "the record shows the block clear"
            } else {
                "the record shows the block not clear"
            };
            task(Command::Answer { train, clear }, self.occupancy_rule(index), why)
        })
    }

    fn answer_for_traffic(&self) -> Option<Task> {
        self.books.pages.iter().enumerate().find_map(|(index, page)| {
            page.traffic.filter(|traffic| traffic.wanted)?;
            let (side, rule) = (page.side, self.railroad.book.cites.against_current);
            match self.judge_traffic_request(index) {
                Request::Give => task(
                    Command::GiveTraffic { side, give: true },
                    rule,
                    "the track is clear: let it be turned",
                ),
                Request::Refuse => {
                    task(Command::GiveTraffic { side, give: false }, rule, "the track is in use")
                }
                Request::TurnBeyond(beyond) => {
                    let side = self.books.pages[beyond].side;
                    task(
                        Command::WantTraffic { side },
                        rule,
                        "there is no crossover here, so the track beyond must turn too",
                    )
                }
                Request::Wait => None,
            }
        })
    }

    pub fn turn_of(&self, known: &InSight) -> Option<(Comer, Turn)> {
        let comer = self.comer_in_sight(&known.seen, known.seen.wants?)?;
        let train = comer.train.id;
        let page = &self.books.pages[comer.page];
        if self
            .books
            .pages
            .iter()
            .any(|page| page.admission.is_some_and(|each| each.train.id == train))
        {
            return Some((comer, Turn::Admitted));
        }
        if let Some(wait) = self.hindrance(&comer) {
            return Some((comer, Turn::Wait(wait)));
        }
        if self.first_in_line(comer.page) != Some(train) {
            return Some((comer, Turn::Wait(Wait::new("311", "another train goes first"))));
        }
        let rule = self.occupancy_rule(comer.page);
        let toward = page.side.toward;
        let channel = &self.wire(comer.page).channel;
        let silent = channel.is_idle()
            && channel.last_heard().is_none_or(|heard| self.now - heard >= SILENCE);
        let test = Task {
            command: Command::Test { toward },
            rule: self.railroad.book.cites.dead_wire,
            why: "make sure that the wire is working",
        };
        let turn = match self.next_for(&comer) {
            Next::Wait(wait) if wait.on_the_wire && silent => Turn::Do(test),
            Next::Wait(wait) => Turn::Wait(wait),
            Next::TestWire if channel.is_idle() => Turn::Do(test),
            Next::TestWire => Turn::Wait(Wait::new(test.rule, "the next station has not answered")),
            Next::Ask => Turn::Do(Task {
                command: Command::Ask { train },
                rule,
                why: "the record allows it: ask for the block",
            }),
            Next::GiveBack => Turn::Do(Task {
                command: Command::GiveBack { train },
                rule,
                why: "the block has changed since the answer: ask afresh",
            }),
            Next::WantTraffic => Turn::Do(Task {
                command: Command::WantTraffic { side: page.side },
                rule: self.railroad.book.cites.against_current,
                why: "traffic on that track must be turned first",
            }),
            Next::Admit(means) => self.line_up(&comer, means),
        };
        Some((comer, turn))
    }

    fn line_up(&self, comer: &Comer, means: Means) -> Turn {
        let (train, rule) = (comer.train.id, self.occupancy_rule(comer.page));
        Turn::Do(match (self.way_for(comer), means) {
            (Way::Barred(wait), _) => return Turn::Wait(wait),
            (Way::Throw { switch, reversed }, _) => Task {
                command: Command::Switch { switch, reversed },
                rule: "613",
                why: "set the route before the signal",
            },
            (Way::Set, Means::Signal(aspect)) => Task {
                command: Command::Signal { train, aspect },
                rule,
                why: "the block is the train's: show it the signal",
            },
            (Way::Set, Means::Card(Purpose::Hand { .. })) => Task {
                command: Command::HandSignal { train },
                rule: match self.station().working {
                    Working::Automatic => "672",
                    _ if self.scene.failed[comer.page] => "628",
                    _ => "335",
                },
                why: "the fixed signal will not serve: admit the train by hand signal",
            },
            (Way::Set, Means::Card(purpose)) => {
                let (rule, why) = match purpose {
                    Purpose::WireFailed { .. } | Purpose::ByOrder { .. } => (
                        self.railroad.book.cites.dead_wire,
                        "the wire is dead: send the train on with caution",
                    ),
                    Purpose::SignalFailed { .. } => {
                        ("331", "the signal will not clear: admit the train by card")
                    }
                    Purpose::BackOut { .. } => (
                        self.railroad.book.cites.backing_out,
                        "the station behind protects it: let it back out",
                    ),
                    Purpose::TrackCar { .. } => ("80", "a track car goes only by permission"),
                    _ if self.has_overrun(train) => {
                        ("338", "a train that has overrun the signal goes on a clearance")
                    }
                    Purpose::LeaveSiding { .. } => {
                        ("326", "a train leaves a siding on a clearance")
                    }
                    _ => ("362", "no signal governs this movement: admit the train by card"),
                };
                Task { command: Command::Clearance { train }, rule, why }
            }
        })
    }

    /// Of the trains that call for one track, the one that has been asked for; or else one on the
    /// main track, where it is in the way; or else the superior.
    fn first_in_line(&self, page: usize) -> Option<TrainId> {
        let asked = self.books.pages[page]
            .ask
            .filter(|ask| !matches!(ask.outcome, Outcome::Refused { .. }));
        let callers =
            self.scene.trains.iter().filter_map(|known| self.caller(known.seen.train.id, page));
        let first = callers
            .filter(|comer| self.scene.trains.len() == 1 || self.hindrance(comer).is_none())
            .min_by_key(|comer| {
                let on_main = matches!(comer.place, Some(Place::Approaching | Place::AtSignal));
                (
                    asked.is_none_or(|ask| ask.train.id != comer.train.id),
                    !on_main,
                    self.rank(comer.train),
                )
            });
        first.map(|comer| comer.train.id)
    }

    /// Passes the dispatcher's word on to crews, and without him has them go by the time-table (432).
    pub fn brief_crews(&mut self, step: &mut Step) {
        for index in 0..self.scene.trains.len() {
            let known = &self.scene.trains[index];
            let (train, told_siding, told_timetable) =
                (known.seen.train, known.told_siding, known.told_timetable);
            let instruction = self.visit(train.id).instruction;
            let alone = self.books.dispatcher.is_dead();
            if instruction.is_none() && !alone && !told_siding && !told_timetable {
                continue;
            }
            let admitted = self
                .books
                .pages
                .iter()
                .any(|page| page.admission.is_some_and(|each| each.train == train));
            let Some(comer) = self.comer(train.id).filter(|_| !admitted) else { continue };
            let failed = self.scene.failed[comer.page] || self.cannot_communicate(comer.page);
            let controlled = self.block(comer.page).system == System::ControlledManual;
            let needs_dispatcher = self.lacks_instruction(&comer) || (controlled && failed);
            let unguided =
                needs_dispatcher && (alone || instruction == Some(Instruction::ByTimetable));
            let on = unguided && !train.extra;
            let take = !on && (unguided || instruction == Some(Instruction::TakeSiding));
            if on != told_timetable {
                self.act(Act::ByTimetable { train: train.id, on }, step);
            }
            if take != told_siding {
                self.act(Act::TakeSiding { train: train.id, take }, step);
            }
            let known = &mut self.scene.trains[index];
            (known.told_timetable, known.told_siding) = (on, take);
            known.seen.by_timetable &= on;
        }
    }

    /// The `false-clear` fault: he shows the train Clear without asking.
    pub fn make_mistakes(&mut self, step: &mut Step) {
        for (fault, train) in self.scene.false_clears.clone() {
            let calls = self.in_sight(train).is_some_and(|known| known.seen.wants.is_some());
            if let Some(comer) = self.comer(train).filter(|_| calls)
                && self.books.pages[comer.page].admission.is_none()
                && matches!(self.way_for(&comer), Way::Set)
            {
                step.log(self.now, Happening::Fault { fault, id: None });
                self.scene.false_clears.retain(|each| each.0 != fault);
                self.admit(&comer, Means::Signal(Aspect::Clear), step);
            }
        }
    }
}
