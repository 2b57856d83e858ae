//! What stands against a command: a real lock, or only a rule.
//! Among the rules: no block is asked for until the train is announced (320), no signal is unlocked
//! unasked (420), and a hand signal has its limits (363).

use super::situation::Desk;
use crate::block::{Departure, answering};
use crate::orders::OrderSheet;
use crate::window::is_standing;
use topology::{System, Working};
use wire_protocol::TrainId;
use wire_protocol::clearance::Purpose;
use wire_protocol::desk::{
    Command, CopyStage, Means, NextStep, OrderStep, Refusal, RouteState, Wait,
};
use wire_protocol::message::Answer;
use wire_protocol::sight::{Aspect, Seen, Side};

#[derive(Debug)]
pub struct Objection {
    pub refusal: Refusal,
    /// The train for which a rule would be broken. None if the command cannot be done at all, however
    /// little the operator cares for the rules.
    pub breach_for: Option<TrainId>,
}

type Checked<T = ()> = Result<T, Objection>;

fn impossible<T>(rule: &str, text: impl Into<String>) -> Checked<T> {
    Err(Objection { refusal: Refusal::new(rule, text), breach_for: None })
}

fn breach<T>(train: TrainId, rule: &str, text: impl Into<String>) -> Checked<T> {
    Err(Objection { refusal: Refusal::new(rule, text), breach_for: Some(train) })
}

fn must_wait<T>(train: TrainId, wait: Wait) -> Checked<T> {
    breach(train, &wait.rule, format!("{} must wait: {}", train.spoken(), wait.why))
}

fn require(holds: bool, otherwise: impl FnOnce() -> Checked) -> Checked {
    if holds { Ok(()) } else { otherwise() }
}

impl Desk<'_> {
    pub fn check(&self, command: &Command) -> Checked {
        let cites = self.layout.cites();
        match *command {
            Command::Take { .. } if self.layout.station().working == Working::Automatic => {
                impossible(cites.automatic_plant, "this interlocking is automatic, and has no desk")
            }
            Command::Take { .. } | Command::Leave => Ok(()),
            _ if self.hours.is_closed() => impossible(cites.closing, "the station is closed"),
            Command::Ask { train } => self.check_ask(train),
            Command::Answer { train, clear } => self.check_answer(train, Some(clear)),
            Command::Unlock { train } => self.check_answer(train, None),
            Command::GiveBack { train } => self.check_give_back(train),
            Command::Signal { train, aspect: Aspect::Stop } => {
                require(self.track_admitting(train).is_some(), || {
                    let text = format!("the signal is at Stop for {}", train.spoken());
                    impossible(cites.signal_at_stop, text)
                })
            }
            Command::Signal { train, aspect } => {
                self.check_admission(train, Some(aspect)).map(drop)
            }
            Command::Clearance { train } => self.check_admission(train, None).map(drop),
            Command::HandSignal { train } => match self.check_admission(train, None)? {
                Means::Card(Purpose::Hand { .. }) => Ok(()),
                _ => {
                    let text = "a hand signal will not do: this train needs a clearance";
                    breach(train, cites.hand_signal_limits, text)
                }
            },
            Command::Notify => {
                let is_due = self.notices.all().iter().any(|known| known.is_unsent(self.layout));
                require(is_due, || impossible(cites.defect, "there is no trouble to tell of"))
            }
            Command::Warn { train } => require(self.warning_for(train).is_some(), || {
                let text =
                    format!("there is nothing to tell {}, or it has not stopped", train.spoken());
                impossible(cites.defect, text)
            }),
            Command::Permit { train } => match self.is_free_for(train) {
                None => impossible(cites.yard_engine, "no such yard engine wants the main track"),
                Some(false) => {
                    breach(train, cites.yard_engine, "the block is not known to be free of trains")
                }
                Some(true) => Ok(()),
            },
            Command::Report { train, report } => {
                require(self.blocks.reports().waiting().any(|each| each == (train, report)), || {
                    let text = format!("there is no such report of {} to send", train.spoken());
                    impossible(cites.reports, text)
                })
            }
            Command::Test { toward } => require(self.wires.is_neighbour(toward), || {
                impossible(cites.single_track, format!("no block wire runs to {toward}"))
            }),
            Command::StopDisplayed { number } => self.check_order(number, OrderStep::AnswerCall),
            Command::Repeat { number } => self.check_order(number, OrderStep::Repeat),
            Command::Sign { number, train } => self.check_order(number, OrderStep::Sign(train)),
            Command::Deliver { number, train } => {
                self.check_order(number, OrderStep::Deliver(train))
            }
            Command::WantTraffic { side } => self.check_traffic(side, None),
            Command::GiveTraffic { side, give } => self.check_traffic(side, Some(give)),
            Command::Switch { switch, .. } => self.check_switch(switch),
            _ => impossible(cites.dispatcher_authority, "only the dispatcher can do that"),
        }
    }

    /// A train that is known to be coming, and for whose track no signal or clearance is out.
    fn expected(&self, train: TrainId) -> Checked<Departure> {
        let cites = self.layout.cites();
        let Some(departure) = self.departure(train).filter(|_| self.window.has_looked()) else {
            let text =
                format!("{} is not in sight or reported, or goes no farther", train.spoken());
            return impossible(cites.train_announced, text);
        };
        let admission = self.blocks.record(departure.track).admission();
        match admission.or_else(|| self.blocks.admission_of(train)) {
            Some(_) => impossible(
                cites.signal_at_stop,
                "the signal is already clear, or a clearance is out",
            ),
            None => Ok(departure),
        }
    }

    fn check_unhindered(&self, departure: &Departure) -> Checked {
        self.hindrance(departure).map_or(Ok(()), |wait| must_wait(departure.train.id, wait))
    }

    fn check_ask(&self, train: TrainId) -> Checked {
        let (departure, cites) = (self.expected(train)?, self.layout.cites());
        require(self.layout.block(departure.track).system != System::None, || {
            impossible(cites.no_block_system, "there is no block system that way")
        })?;
        self.check_unhindered(&departure)?;
        match self.next_step(&departure) {
            NextStep::Ask | NextStep::GiveBack | NextStep::TestWire => Ok(()),
            // Asking again after a refusal, or with no answer, is only impatience.
            NextStep::Wait(_) if self.track_asked_for(train).is_some() => Ok(()),
            NextStep::Wait(wait) => must_wait(train, wait),
            NextStep::WantTraffic => {
                breach(train, cites.traffic_lock, "traffic must be turned first")
            }
            NextStep::Admit(_) => {
                let text = format!("there is no need to ask: {} may be admitted", train.spoken());
                impossible(cites.single_track, text)
            }
        }
    }

    fn check_give_back(&self, train: TrainId) -> Checked {
        let cites = self.layout.cites();
        let Some(track) = self.track_asked_for(train) else {
            return impossible(
                cites.single_track,
                format!("no block was asked for {}", train.spoken()),
            );
        };
        require(self.blocks.record(track).admission().is_none(), || {
            let text = "the signal must be seen at Stop before the block is given back";
            breach(train, cites.signal_at_stop, text)
        })
    }

    /// Checks an answer, or with none an unlock.
    fn check_answer(&self, train: TrainId, clear: Option<bool>) -> Checked {
        let cites = self.layout.cites();
        let asked = self.track_asked_of_us(train).map(|track| self.block(track));
        let Some((block, ask)) = asked.and_then(|each| Some((each, each.record.asks().heard()?)))
        else {
            let text = format!("nobody is waiting for an answer about {}", train.spoken());
            return impossible(cites.unlock_on_request, text);
        };
        let Some(answer) = self.lawful_answer(block.track) else {
            return impossible(cites.signals_seen, "the signals cannot be seen");
        };
        let not_clear = || match answer {
            Answer::NotClear { of, .. } => {
                breach(train, block.rule(), format!("the block is not clear of {}", of.id))
            }
            _ => breach(train, block.rule(), "the block is not known to be clear"),
        };
        let Some(clear) = clear else {
            require(block.system == System::ControlledManual, || {
                impossible(cites.controlled_manual, "that signal has no lock")
            })?;
            return require(answer.grants(), not_clear);
        };
        let granting = clear || (answer.grants() && answer != Answer::Clear);
        require(!(granting && answering::must_unlock(&block, ask)), || {
            impossible(cites.controlled_manual, "unlock the far signal before answering")
        })?;
        require(!clear || answer == Answer::Clear, not_clear)
    }

    /// Checks a signal, or with none a clearance, and returns the means that the rules call for.
    fn check_admission(&self, train: TrainId, aspect: Option<Aspect>) -> Checked<Means> {
        let (departure, book, cites) =
            (self.expected(train)?, self.layout.book(), self.layout.cites());
        self.check_locks(&departure, aspect.is_some())?;
        self.check_unhindered(&departure)?;
        let rule = self.block(departure.track).rule();
        let (rule, text) = match (self.next_step(&departure), aspect) {
            (NextStep::Admit(card @ Means::Card(_)), None) => return Ok(card),
            (NextStep::Admit(signal @ Means::Signal(lawful)), Some(aspect)) => {
                if aspect == lawful || aspect == Aspect::Permissive {
                    return Ok(signal);
                }
                (rule, "the block is occupied: only Permissive may be shown")
            }
            (NextStep::Admit(Means::Card(_)), Some(_)) => {
                (cites.clearance, "this train must be admitted by a clearance, not by the signal")
            }
            (NextStep::Admit(Means::Signal(_)), None) => {
                (book.cites.hand_signals, "the signal works, so use it")
            }
            (NextStep::Wait(wait), _) => return must_wait(train, wait),
            (NextStep::TestWire, _) => {
                (book.cites.dead_wire, "make sure first that the wire is working")
            }
            (NextStep::Ask | NextStep::GiveBack | NextStep::WantTraffic, _) => {
                (rule, "the station in advance has not given the block")
            }
        };
        breach(train, rule, text)
    }

    /// What makes it impossible to admit a train, by the signal or else by paper.
    fn check_locks(&self, departure: &Departure, by_signal: bool) -> Checked {
        let cites = self.layout.cites();
        require(by_signal || departure.place.is_some(), || {
            let text = format!("{} is not here to take a clearance", departure.train.id.spoken());
            impossible(cites.clearance, text)
        })?;
        match self.route_state(departure) {
            RouteState::Set => {}
            RouteState::Throw { .. } => {
                return impossible(
                    cites.route_first,
                    "the signal is locked until the route is set",
                );
            }
            RouteState::Barred(wait) => return impossible(&wait.rule, wait.why),
        }
        let turned_against =
            self.traffic.on(departure.track).is_some_and(|each| !each.is_outward());
        require(!(by_signal && turned_against), || {
            impossible(cites.traffic_lock, "the signal is locked by the direction of traffic")
        })?;
        let block = self.block(departure.track);
        let is_given =
            block.record.asks().own_for(departure.train.id).is_some_and(|ask| ask.is_granted());
        require(!by_signal || block.system != System::ControlledManual || is_given, || {
            let far = self.layout.name_of(block.record.side().toward);
            impossible(
                cites.controlled_manual,
                format!("the signal is locked until {far} unlocks it"),
            )
        })
    }

    fn check_order(&self, number: u32, step: OrderStep) -> Checked {
        let cites = self.layout.cites();
        let Some(sheet) = self.order(number, step) else {
            return impossible(
                cites.order_copy,
                format!("there is no order No {number} on the pad"),
            );
        };
        match step {
            OrderStep::AnswerCall => {
                require(sheet.is_at(CopyStage::Called) && self.window.has_looked(), || {
                    impossible(cites.order_call, "there is no call to answer")
                })
            }
            OrderStep::Repeat if sheet.comes_too_late_for(self.blocks.admitted()) => {
                let text = "a train that it affects has been cleared, and must first be gone";
                impossible(cites.order_too_late, text)
            }
            OrderStep::Repeat => require(sheet.is_at(CopyStage::Written), || {
                impossible(cites.order_repeat, "there is nothing to repeat yet")
            }),
            OrderStep::Sign(train) => {
                let (seen, stage) = self.addressee(sheet, train)?;
                require(stage == CopyStage::AwaitingSignature, || {
                    impossible(cites.order_repeat, "that order is not waiting for a signature")
                })?;
                require(is_standing(seen.place), || {
                    impossible(cites.order_repeat, "the train has not stopped")
                })
            }
            OrderStep::Deliver(train) => {
                let (seen, stage) = self.addressee(sheet, train)?;
                require(stage == CopyStage::Complete, || {
                    impossible(cites.order_holds, "the order is not yet complete")
                })?;
                require(sheet.can_deliver(seen.train, seen.place), || {
                    impossible(cites.order_delivery, "the train must stop for this order")
                })
            }
        }
    }

    /// A train in sight that has yet to be given that order, and the stage of its copy.
    fn addressee(&self, sheet: &OrderSheet, train: TrainId) -> Checked<(&Seen, CopyStage)> {
        let cites = self.layout.cites();
        let Some(seen) = self.window.seen(train) else {
            return impossible(cites.order_delivery, format!("{} is not here", train.spoken()));
        };
        match sheet.stage_for(seen.train) {
            Some(stage) => Ok((seen, stage)),
            None => {
                impossible(cites.order_address, format!("that order is not for {}", train.spoken()))
            }
        }
    }

    /// Checks an answer about the direction of traffic, or with none a request for it.
    fn check_traffic(&self, side: Side, give: Option<bool>) -> Checked {
        let rule = self.layout.book().cites.against_current;
        let block = self.layout.track_at(side).map(|track| self.block(track));
        let Some((block, traffic)) = block.and_then(|block| Some((block, block.traffic?))) else {
            return impossible(rule, "traffic on that track cannot be turned");
        };
        let Some(give) = give else {
            return require(!traffic.is_outward() && !traffic.is_asked_for(), || {
                impossible(rule, "traffic already runs that way, or is asked for")
            });
        };
        require(traffic.is_wanted(), || impossible(rule, "the far end has not asked for it"))?;
        let lock =
            block.traffic_lock(self.window.has_looked()).filter(|_| give && traffic.is_outward());
        lock.map_or(Ok(()), |why| impossible(rule, format!("traffic is locked: {why}")))
    }

    fn check_switch(&self, switch: u8) -> Checked {
        let cites = self.layout.cites();
        require(self.levers.has_switch(switch), || {
            impossible(cites.levers, "there is no such lever")
        })?;
        require(self.window.has_looked(), || {
            impossible(cites.switch_locking, "the plant cannot be seen")
        })?;
        self.levers.locked_for(switch, self.layout).map_or(Ok(()), |train| {
            impossible(cites.switch_locking, format!("the switch is locked for {}", train.spoken()))
        })
    }
}
