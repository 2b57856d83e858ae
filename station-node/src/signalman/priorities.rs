//! From the work in hand to the next command.

use super::task::Task;
use super::trains;
use topology::rulebook::RuleBook;
use wire_protocol::TrainId;
use wire_protocol::desk::{
    Advice, AskWork, Command, Commitment, CommitmentStage, NoticeWork, OrderStep, OrderWork,
    Report, TrafficState, TrafficWork, WorkView,
};
use wire_protocol::message::Answer;
use wire_protocol::sight::Aspect;

#[derive(Clone, Copy)]
pub struct Signalman {
    book: &'static RuleBook,
    /// Someone else has the desk, and he only advises.
    relieved: bool,
}

impl Signalman {
    pub fn new(book: &'static RuleBook, relieved: bool) -> Signalman {
        Signalman { book, relieved }
    }

    pub fn next_command(self, work: &WorkView) -> Option<Command> {
        self.next_task(work).map(|task| task.command)
    }

    /// What he would do next, and why each train that waits must do so.
    pub fn advice(self, work: &WorkView) -> Vec<Advice> {
        let waits = work.callers.iter().filter_map(|caller| {
            let wait = trains::wait_of(caller, &work.callers, self.book)?;
            let (rule, why) = (wait.rule.into(), wait.why.into());
            Some(Advice { command: None, train: Some(caller.train), rule, why })
        });
        self.next_task(work).map(Task::advice).into_iter().chain(waits).collect()
    }

    fn next_task(self, work: &WorkView) -> Option<Task> {
        (work.notices.iter().find_map(|notice| self.attend_to(notice)))
            .or_else(|| work.report.map(|(train, report)| self.report(train, report)))
            .or_else(|| work.orders.first().map(|order| self.work_order(order)))
            .or_else(|| work.commitments.iter().find_map(|each| self.take_back_if_unwanted(each)))
            .or_else(|| work.asks.first().map(|ask| self.answer(ask)))
            .or_else(|| work.traffic.iter().find_map(|request| self.answer_for_traffic(request)))
            .or_else(|| trains::next_task(&work.callers, self.book))
    }

    fn attend_to(self, work: &NoticeWork) -> Option<Task> {
        let (command, why) = match work.notice.train.map(|train| train.id) {
            _ if work.unsent && work.over => {
                (Command::Notify, "the trouble is over: say so to those who were told of it")
            }
            _ if work.unsent => (Command::Notify, "others must hear of this at once"),
            Some(train) if work.can_warn => {
                (Command::Warn { train }, "the crew does not know what is wrong with its train")
            }
            Some(train) if work.can_permit => {
                (Command::Permit { train }, "no train has the block, so the yard engine may use it")
            }
            _ => return None,
        };
        Some(Task::new(command, self.book.block.cites.for_matter(work.notice.matter), why))
    }

    fn report(self, train: TrainId, report: Report) -> Task {
        let cites = &self.book.block.cites;
        let (rule, why) = match report {
            Report::Entered => {
                (cites.reports, "the train has entered the block: tell the station in advance")
            }
            Report::Cleared => {
                (cites.reports, "the whole train is out of the block: tell its other end")
            }
            Report::Os => {
                (cites.operator_duty, "the dispatcher needs the train's time for his sheet")
            }
        };
        Task::new(Command::Report { train, report }, rule, why)
    }

    fn work_order(self, &OrderWork { number, step }: &OrderWork) -> Task {
        let cites = &self.book.block.cites;
        match step {
            OrderStep::AnswerCall => {
                let why = "the dispatcher has an order to send";
                Task::new(Command::StopDisplayed { number }, cites.order_call, why)
            }
            OrderStep::Repeat => {
                let why = "repeat the order, so that it can be checked";
                Task::new(Command::Repeat { number }, cites.order_repeat, why)
            }
            OrderStep::Sign(train) => {
                let why = "the conductor must sign for a 31";
                Task::new(Command::Sign { number, train }, cites.order_repeat, why)
            }
            OrderStep::Deliver(train) => {
                let why = "the order is complete: hand it up";
                Task::new(Command::Deliver { number, train }, cites.order_delivery, why)
            }
        }
    }

    fn take_back_if_unwanted(self, commitment: &Commitment) -> Option<Task> {
        let (train, cites) = (commitment.train, &self.book.block.cites);
        // A person may ask and clear before the train is in sight, and is not told to undo it.
        let early = self.relieved && commitment.expected;
        let why = match commitment.stage {
            // If it went by unseen, the far end's promise is all that the far end knows of the train.
            CommitmentStage::Asked { ready, may_have_passed } => {
                let why = "the block is no longer wanted for that train";
                let give_back = || Task::new(Command::GiveBack { train }, cites.single_track, why);
                return (!ready && !may_have_passed && !early).then(give_back);
            }
            CommitmentStage::Admitted { withdrawing: true, .. } => return None,
            CommitmentStage::Admitted { opposed: true, .. } => {
                "an opposing train is in the block: put the signal to Stop"
            }
            CommitmentStage::Admitted { endangered: true, .. } => {
                "there is word of trouble on the road: put the signal to Stop"
            }
            CommitmentStage::Admitted { unusable: false, called_for, .. }
                if called_for || early =>
            {
                return None;
            }
            CommitmentStage::Admitted { .. } => {
                "the train is not going to take the signal: put it back to Stop"
            }
        };
        Some(Task::new(Command::Signal { train, aspect: Aspect::Stop }, cites.signal_at_stop, why))
    }

    fn answer(self, ask: &AskWork) -> Task {
        let (train, clear) = (ask.train, ask.answer == Answer::Clear);
        if ask.answer.grants() && ask.locked {
            let why = "the far signal cannot clear until it is unlocked";
            return Task::new(
                Command::Unlock { train },
                self.book.block.cites.controlled_manual,
                why,
            );
        }
        let why = match clear {
            true => "the record shows the block clear",
            false => "the record shows the block not clear",
        };
        Task::new(Command::Answer { train, clear }, ask.rule.clone(), why)
    }

    fn answer_for_traffic(self, &TrafficWork { side, state }: &TrafficWork) -> Option<Task> {
        let (command, why) = match state {
            TrafficState::Free => {
                (Command::GiveTraffic { side, give: true }, "the track is clear: let it be turned")
            }
            TrafficState::InUse => {
                (Command::GiveTraffic { side, give: false }, "the track is in use")
            }
            TrafficState::NeedsBeyond(side) => {
                let why = "there is no crossover here, so the track beyond must turn too";
                (Command::WantTraffic { side }, why)
            }
            TrafficState::AwaitsBeyond => return None,
        };
        Some(Task::new(command, self.book.cites.against_current, why))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;

    #[test]
    fn rule_319_reports_go_out_before_an_ask_is_answered() {
        let signalman = Signalman::new(single_track().book(), false);
        let (train, report) = (freight().id, Report::Cleared);
        let ask = AskWork {
            train,
            side: side("A", 1),
            answer: Answer::Clear,
            locked: true,
            rule: "417".into(),
        };
        let mut work =
            WorkView { report: Some((train, report)), asks: vec![ask], ..WorkView::default() };
        assert_eq!(signalman.next_command(&work), Some(Command::Report { train, report }));
        work.report = None;
        assert_eq!(signalman.next_command(&work), Some(Command::Unlock { train }));
    }

    #[test]
    fn a_person_who_asks_before_the_train_is_in_sight_is_not_told_to_give_the_block_back() {
        let (train, stage) =
            (freight().id, CommitmentStage::Asked { ready: false, may_have_passed: false });
        let commitments = vec![Commitment { train, side: side("C", 1), expected: true, stage }];
        let work = WorkView { commitments, ..WorkView::default() };
        let command =
            |relieved| Signalman::new(single_track().book(), relieved).next_command(&work);
        assert_eq!([command(false), command(true)], [Some(Command::GiveBack { train }), None]);
    }
}
