//! What stands against a command: a real lock, or only a rule.

use crate::admission::{Comer, Next, Wait};
use crate::answering::grants;
use crate::books::Means;
use crate::hours::Status;
use crate::interlocking::Way;
use crate::office::Office;
use crate::pad::{Sheet, is_standing};
use topology::{System, Working};
use wire_protocol::TrainId;
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{Command, CopyStage, Refusal};
use wire_protocol::message::Answer;
use wire_protocol::sight::{Aspect, Side};

pub(crate) struct Objection {
    pub refusal: Refusal,
    pub train: Option<TrainId>,
    /// It cannot be done, however little the operator cares for the rules.
    pub impossible: bool,
}

type Checked<T = ()> = Result<T, Objection>;

fn impossible(rule: &str, text: impl Into<String>) -> Objection {
    Objection { refusal: Refusal::new(rule, text), train: None, impossible: true }
}

fn breach(train: TrainId, rule: &str, text: impl Into<String>) -> Objection {
    Objection { refusal: Refusal::new(rule, text), train: Some(train), impossible: false }
}

fn must_wait(train: TrainId, wait: Wait) -> Objection {
    breach(train, wait.rule, format!("{} must wait: {}", train.spoken(), wait.why))
}

fn require(holds: bool, otherwise: impl FnOnce() -> Objection) -> Checked {
    if holds { Ok(()) } else { Err(otherwise()) }
}

impl Office {
    pub fn objection(&self, command: &Command) -> Option<Objection> {
        self.check(command).err()
    }

    fn check(&self, command: &Command) -> Checked {
        match *command {
            Command::Take { .. } if self.station().working == Working::Automatic => {
                Err(impossible("672", "this interlocking is automatic, and has no desk"))
            }
            Command::Take { .. } | Command::Leave => Ok(()),
            _ if self.books.status == Status::Closed => {
                Err(impossible("342", "the station is closed"))
            }
            Command::Ask { train } => self.check_ask(train),
            Command::Answer { train, clear } => self.check_answer(train, Some(clear)),
            Command::Unlock { train } => self.check_answer(train, None),
            Command::GiveBack { train } => {
                let page = self.page_with_ask(train).ok_or_else(|| {
                    impossible("317", format!("no block was asked for {}", train.spoken()))
                })?;
                require(self.books.pages[page].admission.is_none(), || {
                    breach(
                        train,
                        "311",
                        "the signal must be seen at Stop before the block is given back",
                    )
                })
            }
            Command::Signal { train, aspect: Aspect::Stop } => {
                require(self.page_admitting(train).is_some(), || {
                    impossible("311", format!("the signal is at Stop for {}", train.spoken()))
                })
            }
            Command::Signal { train, aspect } => self.check_admission(train, Some(aspect)),
            Command::Clearance { train } => self.check_admission(train, None),
            Command::HandSignal { train } => {
                self.check_admission(train, None)?;
                let lawful = matches!(
                    self.next_for(&self.expected(train)?),
                    Next::Admit(Means::Card(Purpose::Hand { .. }))
                );
                require(lawful, || {
                    breach(train, "363", "a hand signal will not do: this train needs a clearance")
                })
            }
            Command::Notify => require(self.has_word_to_send(), || {
                impossible("322", "there is no trouble to tell of")
            }),
            Command::Warn { train } => require(self.warning_for(train).is_some(), || {
                impossible(
                    "322",
                    format!("there is nothing to tell {}, or it has not stopped", train.spoken()),
                )
            }),
            Command::Permit { train } => {
                let page = self
                    .yard_engine_waiting(train)
                    .ok_or_else(|| impossible("93", "no such yard engine wants the main track"))?;
                require(self.is_free_for_yard_engine(page), || {
                    breach(train, "93", "the block is not known to be free of trains")
                })
            }
            Command::Report { train, report } => {
                let due = self
                    .books
                    .unsent
                    .iter()
                    .any(|each| (each.train, each.report) == (train, report));
                require(due, || {
                    impossible(
                        "319",
                        format!("there is no such report of {} to send", train.spoken()),
                    )
                })
            }
            Command::Test { toward } => {
                require(self.books.wires.iter().any(|wire| wire.to == toward), || {
                    impossible("317", format!("no block wire runs to {toward}"))
                })
            }
            Command::StopDisplayed { number } => {
                let sheet = self.sheet(number, command)?;
                require(sheet.is_at(CopyStage::Called) && self.scene.sighted, || {
                    impossible("207", "there is no call to answer")
                })
            }
            Command::Repeat { number }
                if self.has_cleared_a_train_of(self.sheet(number, command)?) =>
            {
                Err(impossible(
                    "219",
                    "a train that it affects has been cleared, and must first be gone",
                ))
            }
            Command::Repeat { number } => {
                require(self.sheet(number, command)?.is_at(CopyStage::Written), || {
                    impossible("210", "there is nothing to repeat yet")
                })
            }
            Command::Sign { number, train } => {
                self.check_hand_up(self.sheet(number, command)?, train, true)
            }
            Command::Deliver { number, train } => {
                self.check_hand_up(self.sheet(number, command)?, train, false)
            }
            Command::WantTraffic { side } => self.check_traffic(side, None),
            Command::GiveTraffic { side, give } => self.check_traffic(side, Some(give)),
            Command::Switch { switch, .. } => {
                require(usize::from(switch) < self.books.levers.reversed.len(), || {
                    impossible("612", "there is no such lever")
                })?;
                require(self.scene.sighted, || impossible("616", "the plant cannot be seen"))?;
                self.switch_lock(switch).map_or(Ok(()), |(train, _)| {
                    Err(impossible("616", format!("the switch is locked for {}", train.spoken())))
                })
            }
            _ => Err(impossible("201", "only the dispatcher can do that")),
        }
    }

    fn sheet(&self, number: u32, command: &Command) -> Checked<&Sheet> {
        let sheet = self.sheet_of(number, command).map(|sheet| &self.books.pad[sheet]);
        sheet.ok_or_else(|| impossible("209", format!("there is no order No {number} on the pad")))
    }

    fn expected(&self, train: TrainId) -> Checked<Comer> {
        let comer = self.comer(train).filter(|_| self.scene.sighted);
        let comer = comer.ok_or_else(|| {
            impossible(
                "320",
                format!("{} is not in sight or reported, or goes no farther", train.spoken()),
            )
        })?;
        let admitted = self.books.pages[comer.page].admission.is_some()
            || self.page_admitting(train).is_some();
        require(!admitted, || {
            impossible("311", "the signal is already clear, or a clearance is out")
        })?;
        Ok(comer)
    }

    fn check_ask(&self, train: TrainId) -> Checked {
        let comer = self.expected(train)?;
        require(self.block(comer.page).system != System::None, || {
            impossible("91", "there is no block system that way")
        })?;
        if let Some(wait) = self.hindrance(&comer) {
            return Err(must_wait(train, wait));
        }
        match self.next_for(&comer) {
            Next::Ask | Next::GiveBack | Next::TestWire => Ok(()),
            // Asking again after a refusal, or with no answer, is only impatience.
            Next::Wait(_) if self.page_with_ask(train).is_some() => Ok(()),
            Next::Wait(wait) => Err(must_wait(train, wait)),
            Next::WantTraffic => Err(breach(train, "D-261", "traffic must be turned first")),
            Next::Admit(_) => Err(impossible(
                "317",
                format!("there is no need to ask: {} may be admitted", train.spoken()),
            )),
        }
    }

    /// Checks an answer, or with none an unlock.
    fn check_answer(&self, train: TrainId, clear: Option<bool>) -> Checked {
        let unasked = || {
            impossible("420", format!("nobody is waiting for an answer about {}", train.spoken()))
        };
        let page = self.page_asked_for(train).ok_or_else(unasked)?;
        let ask = self.books.pages[page].heard.ok_or_else(unasked)?;
        let answer = self
            .lawful_answer(page, ask)
            .ok_or_else(|| impossible("313", "the signals cannot be seen"))?;
        let rule = self.occupancy_rule(page);
        let not_clear = || match answer {
            Answer::NotClear { of, .. } => {
                breach(train, rule, format!("the block is not clear of {}", of.id))
            }
            _ => breach(train, rule, "the block is not known to be clear"),
        };
        let Some(clear) = clear else {
            require(self.block(page).system == System::ControlledManual, || {
                impossible("417", "that signal has no lock")
            })?;
            return require(grants(answer), not_clear);
        };
        let granting = clear || (grants(answer) && answer != Answer::Clear);
        require(!(granting && self.must_unlock(page, ask)), || {
            impossible("417", "unlock the far signal before answering")
        })?;
        require(!clear || answer == Answer::Clear, not_clear)
    }

    /// Checks a signal, or with none a clearance.
    fn check_admission(&self, train: TrainId, aspect: Option<Aspect>) -> Checked {
        let comer = self.expected(train)?;
        require(aspect.is_some() || comer.place.is_some(), || {
            impossible("362", format!("{} is not here to take a clearance", train.spoken()))
        })?;
        match self.way_for(&comer) {
            Way::Set => {}
            Way::Throw { .. } => {
                return Err(impossible("613", "the signal is locked until the route is set"));
            }
            Way::Barred(wait) => return Err(impossible(wait.rule, wait.why)),
        }
        let turned_against =
            self.books.pages[comer.page].traffic.is_some_and(|traffic| !traffic.outward);
        require(aspect.is_none() || !turned_against, || {
            impossible("D-261", "the signal is locked by the direction of traffic")
        })?;
        if let Some(wait) = self.hindrance(&comer) {
            return Err(must_wait(train, wait));
        }
        let rule = self.occupancy_rule(comer.page);
        match (self.next_for(&comer), aspect) {
            (Next::Admit(Means::Card(_)), None) => Ok(()),
            (Next::Admit(Means::Signal(lawful)), Some(aspect)) => {
                require(aspect == lawful || aspect == Aspect::Permissive, || {
                    breach(train, rule, "the block is occupied: only Permissive may be shown")
                })
            }
            (Next::Admit(Means::Card(_)), Some(_)) => Err(breach(
                train,
                "362",
                "this train must be admitted by a clearance, not by the signal",
            )),
            (Next::Admit(Means::Signal(_)), None) => Err(breach(
                train,
                self.railroad.book.cites.hand_signals,
                "the signal works, so use it",
            )),
            (Next::Wait(wait), _) => Err(must_wait(train, wait)),
            (Next::TestWire, _) => Err(breach(
                train,
                self.railroad.book.cites.dead_wire,
                "make sure first that the wire is working",
            )),
            (Next::Ask | Next::GiveBack | Next::WantTraffic, _) => {
                Err(breach(train, rule, "the station in advance has not given the block"))
            }
        }
    }

    fn check_hand_up(&self, sheet: &Sheet, train: TrainId, to_sign: bool) -> Checked {
        let seen = &self
            .in_sight(train)
            .ok_or_else(|| impossible("211", format!("{} is not here", train.spoken())))?
            .seen;
        let copy = sheet.copy_for(seen.train).ok_or_else(|| {
            impossible("204", format!("that order is not for {}", train.spoken()))
        })?;
        if to_sign {
            require(copy.stage == CopyStage::AwaitingSignature, || {
                impossible("210", "that order is not waiting for a signature")
            })?;
            return require(is_standing(seen.place), || {
                impossible("210", "the train has not stopped")
            });
        }
        require(copy.stage == CopyStage::Complete, || {
            impossible("214", "the order is not yet complete")
        })?;
        require(self.can_deliver(sheet, seen.train, seen.place), || {
            impossible("211", "the train must stop for this order")
        })
    }

    /// Checks an answer about the direction of traffic, or with none a request for it.
    fn check_traffic(&self, side: Side, give: Option<bool>) -> Checked {
        let rule = self.railroad.book.cites.against_current;
        let fixed = || impossible(rule, "traffic on that track cannot be turned");
        let page = self.page_of(side).ok_or_else(fixed)?;
        let traffic = self.books.pages[page].traffic.ok_or_else(fixed)?;
        let Some(give) = give else {
            return require(!traffic.outward && !traffic.asked, || {
                impossible(rule, "traffic already runs that way, or is asked for")
            });
        };
        require(traffic.wanted, || impossible(rule, "the far end has not asked for it"))?;
        let lock = self.traffic_lock(page).filter(|_| give && traffic.outward);
        lock.map_or(Ok(()), |why| Err(impossible(rule, format!("traffic is locked: {why}"))))
    }
}
