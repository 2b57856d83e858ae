//! Trouble on the road, in the words of the desk that knows of it.

use crate::words;
use serde::Serialize;
use topology::Railroad;
use wire_protocol::desk::{Command, View};
use wire_protocol::event::{Event, Happening};
use wire_protocol::notice::{Matter, Notice};
use wire_protocol::{Call, Time};

#[derive(Debug, PartialEq, Serialize)]
pub struct Line {
    /// When a signalman learned of it.
    pub t: Option<Time>,
    pub text: String,
}

struct Learned {
    t: Time,
    notice: Notice,
    heard: bool,
    over: bool,
}

/// A view says only what is wrong now. When, and on whose word, is in the office's log.
pub struct NoticeBoard<'a> {
    railroad: &'a Railroad,
    /// The latest first.
    learned: Vec<Learned>,
}

impl<'a> NoticeBoard<'a> {
    pub fn new<'e>(
        railroad: &'a Railroad,
        desk: Call,
        log: impl IntoIterator<Item = &'e Event>,
    ) -> NoticeBoard<'a> {
        let of_the_desk = |event: &Event| match event.what {
            Happening::Notice { office, notice, heard, on } if office == desk => {
                Some(Learned { t: event.t, notice, heard, over: !on })
            }
            _ => None,
        };
        let mut learned: Vec<_> = log.into_iter().filter_map(of_the_desk).collect();
        learned.reverse();
        NoticeBoard { railroad, learned }
    }

    /// All that is wrong now.
    pub fn lines(&self, view: &View) -> Vec<Line> {
        match view {
            View::Station(view) => view.notices.iter().map(|notice| self.line(notice)).collect(),
            View::Dispatcher(view) => (view.notices.iter())
                .map(|(office, notice)| {
                    let what = self.with_its_block(notice, false);
                    Line { t: None, text: self.reported(*office, &what) }
                })
                .collect(),
            View::Field(_) => Vec::new(),
        }
    }

    /// The trouble that calls for a command, if trouble does.
    pub fn prompt_for(&self, command: &Command) -> Option<String> {
        let calls_for_it = |Learned { notice, heard, over, .. }: &&Learned| match *command {
            Command::Notify => {
                !heard && !matches!(notice.matter, Matter::TrackCar | Matter::YardEngineReady)
            }
            Command::Warn { train } | Command::Permit { train } => !over && notice.is_about(train),
            _ => false,
        };
        let learned = self.learned.iter().find(calls_for_it)?;
        Some(self.sentence(&learned.notice, learned.heard, learned.over))
    }

    fn line(&self, notice: &Notice) -> Line {
        let learned = self.learned.iter().find(|each| each.notice == *notice && !each.over);
        let heard = learned.is_some_and(|each| each.heard);
        Line { t: learned.map(|each| each.t), text: self.sentence(notice, heard, false) }
    }

    fn sentence(&self, notice: &Notice, heard: bool, over: bool) -> String {
        if heard {
            return self.reported(notice.side.toward, &what_is_wrong(notice, over));
        }
        let mut text = self.with_its_block(notice, over) + ".";
        text[..1].make_ascii_uppercase();
        text
    }

    fn reported(&self, office: Call, what: &str) -> String {
        format!("{} reports: {what}.", words::office(self.railroad, office))
    }

    fn with_its_block(&self, notice: &Notice, over: bool) -> String {
        let toward = words::office(self.railroad, notice.side.toward);
        format!("{} (toward {toward})", what_is_wrong(notice, over))
    }
}

fn what_is_wrong(notice: &Notice, over: bool) -> String {
    let words = notice.matter.words(over);
    match notice.train {
        Some(engine) if notice.matter.is_of_a_yard_engine() => {
            format!("yard engine {} {words}", engine.engine)
        }
        Some(train) => format!("{} {words}", train.id.spoken()),
        None => words.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use lab::Simulation;
    use std::sync::Arc;
    use topology::scenario::Scenario;

    #[test]
    fn each_desk_says_on_whose_word_it_knows() {
        let railroad = Arc::new(Railroad::load("sampler", None).unwrap());
        let fault = "format = 1\nfault = [{ kind = 'no-markers', train = '71', at = '10:00' }]";
        let mut day =
            Simulation::new(&railroad, &Scenario::parse(fault, "", &railroad).unwrap(), 1);
        let board = |day: &Simulation, desk: &str| {
            let desk = desk.parse().unwrap();
            let board = NoticeBoard::new(&railroad, desk, day.events());
            let lines = board.lines(&day.view(desk).unwrap()).into_iter().map(|line| line.text);
            (lines.collect::<Vec<_>>().join(" "), board.prompt_for(&Command::Notify))
        };
        let mut seconds = Time::at(10, 10).0..Time::at(11, 0).0;
        seconds.find(|&second| {
            day.run_until(Time(second));
            ["FT", "DS"].iter().all(|desk| !board(&day, desk).0.is_empty())
        });
        let seen = "No 71 passed without markers (toward Foot).";
        assert_eq!(board(&day, "NT"), (seen.to_owned(), Some(seen.to_owned())));
        assert_eq!(
            board(&day, "FT"),
            ("Nettle reports: No 71 passed without markers.".into(), None)
        );
        assert_eq!(board(&day, "DS").0, format!("Nettle reports: {seen}"));

        day.run_until(Time::at(11, 20));
        let over = "No 71 is accounted for (toward Foot).";
        assert_eq!(board(&day, "NT"), (String::new(), Some(over.to_owned())));
    }
}
