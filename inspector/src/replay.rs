//! Replays a log. Each event goes to the components that it concerns, and their findings to the tally.
//! An event that names something which the railroad lacks is passed over, as a misheard one must be.

use crate::block::{Admissions, BlockWorking};
use crate::book::{self, RESTRICTED_SPEED, Rules};
use crate::clocks::Clocks;
use crate::crew::Crews;
use crate::entry::Entry;
use crate::finding::{Finding, TrainAt};
use crate::interlocking::Interlocking;
use crate::names::{block_named, train_at};
use crate::orders::{Holds, Orders, obeying};
use crate::speed::Speeds;
use crate::stations::Stations;
use crate::summary::{Check, Summary};
use crate::superiority::{Margins, Sidings, Stretch, Timetable, following, opposing};
use crate::tally::Tally;
use crate::trains::Trains;
use crate::trouble::KnownTroubles;
use topology::scenario::Scenario;
use topology::{GovernedBy, Port, Railroad, RunId, StationId, System};
use wire_protocol::clearance::Purpose;
use wire_protocol::event::{Authority, CrewAction, Event, Happening, Movement, OrderEntry};
use wire_protocol::event::{RecordEntry, Spoken, Stage};
use wire_protocol::message::Message;
use wire_protocol::notice::Matter;
use wire_protocol::sight::{Aspect, Side};
use wire_protocol::{Call, Seconds, Time, Train, TrainId};

/// What a train may take to get into the clear, beyond its length at restricted speed.
const CLEARING_ALLOWANCE: Seconds = Seconds(60);

pub fn judge(railroad: &Railroad, scenario: &Scenario, events: &[Event]) -> Summary {
    let mut replay = Replay::new(railroad, scenario);
    // The offices of a live run keep separate journals, so the order of their entries within one
    // second means nothing. What allows a move is therefore read before the move.
    for second in events.chunk_by(|one, next| one.t == next.t) {
        second.iter().for_each(|event| _ = replay.note(event));
        second.iter().for_each(|event| _ = replay.judge(event));
    }
    replay.tally.into_summary(&replay.trains)
}

struct Replay<'a> {
    railroad: &'a Railroad,
    scenario: &'a Scenario,
    rules: Rules,
    trains: Trains<'a>,
    stations: Stations,
    admissions: Admissions,
    blocks: BlockWorking<'a>,
    /// By station.
    interlockings: Vec<Option<Interlocking<'a>>>,
    orders: Orders,
    holds: Holds,
    timetable: Timetable,
    margins: Margins,
    sidings: Sidings<'a>,
    speeds: Speeds<'a>,
    crews: Crews<'a>,
    troubles: KnownTroubles<'a>,
    clocks: Clocks<'a>,
    tally: Tally,
}

impl<'a> Replay<'a> {
    fn new(railroad: &'a Railroad, scenario: &'a Scenario) -> Replay<'a> {
        let (rules, stations) = (book::rules(railroad.book.name), 0..railroad.stations.len());
        Replay {
            railroad,
            scenario,
            rules,
            trains: Trains::new(railroad),
            stations: Stations::new(railroad),
            admissions: Admissions::new(railroad),
            blocks: BlockWorking::new(railroad, rules),
            interlockings: stations.map(|id| Interlocking::at(StationId(id), railroad)).collect(),
            orders: Orders::new(railroad),
            holds: Holds::default(),
            timetable: Timetable::new(railroad),
            margins: Margins::new(railroad),
            sidings: Sidings::new(railroad),
            speeds: Speeds::new(railroad, rules),
            crews: Crews::new(railroad, rules),
            troubles: KnownTroubles::new(railroad, rules),
            clocks: Clocks::new(railroad, scenario),
            tally: Tally::new(scenario),
        }
    }

    /// Takes note of something that may allow a move.
    fn note(&mut self, event: &Event) -> Option<()> {
        let at = |train, station| train_at(self.railroad, train, station, event.t);
        match event.what {
            Happening::Sent(ref spoken) => self.blocks.note_answer(spoken, false, &self.stations),
            Happening::Heard(ref spoken) => self.blocks.note_answer(spoken, true, &self.stations),
            Happening::Order(ref copy) if copy.stage == Stage::Repeated => {
                self.read_order(copy, event.t)
            }
            Happening::Form(ref form) if form.clearance.purpose != Purpose::Orders => {
                self.admissions.give(at(form.train, form.office)?, Some(form.clearance.purpose));
            }
            Happening::Flag { train, front: true, on: true } => {
                self.trains.note_flagman(self.railroad.run_id(train)?, event.t);
            }
            Happening::HandSignal { office, train, block } => {
                self.admissions.give(at(train, office)?, Some(Purpose::Hand { block }));
            }
            Happening::Notice { office, notice, heard, on: false }
                if notice.matter != Matter::Overran =>
            {
                self.troubles.note(self.railroad.station_id(office)?, notice, heard, None);
            }
            _ => {}
        }
        Some(())
    }

    fn judge(&mut self, event: &Event) -> Option<()> {
        let (railroad, now) = (self.railroad, event.t);
        let at = |train, station| train_at(railroad, train, station, now);
        match event.what {
            Happening::Enter { .. } => self.enter(&Entry::of(railroad, event)?)?,
            Happening::Leave { train, from, to, .. } => {
                self.leave(railroad.run_id(train)?, from, to)?
            }
            Happening::Station { train, station, movement } => {
                self.reach(at(train, station)?, movement)?
            }
            Happening::Arrive { train, station } => self.arrive(at(train, station)?)?,
            Happening::Crew { train, near, did } => self.judge_action(at(train, near)?, did),
            Happening::Flag { train, front: true, on } => {
                self.flag(railroad.run_id(train)?, on, now)
            }
            Happening::Signal { office, side, aspect, train, .. } => {
                self.show_signal(
                    office,
                    side,
                    train.filter(|_| aspect != Aspect::Stop),
                    aspect,
                    now,
                )?;
            }
            Happening::Switch { office, switch, reversed } => {
                let tower = self.interlockings[railroad.station_id(office)?.0].as_mut()?;
                self.tally.add(tower.move_switch(switch, reversed, now), &self.trains);
            }
            Happening::Order(ref copy) if copy.stage != Stage::Repeated => {
                self.read_order(copy, now)
            }
            Happening::Backs { train } => {
                let run = railroad.run_id(train)?;
                self.orders.give_up_running_orders(run);
                self.speeds.stop_timing(run);
                self.margins.forget(run);
                self.sidings.excuse(run);
            }
            Happening::ScheduleLost { train } => {
                let run = railroad.run_id(train)?;
                self.orders.lose_schedule(run, &mut self.trains);
                self.margins.restart(run, now);
            }
            Happening::Office { office, open } => {
                self.stations.set_open(railroad.station_id(office)?, open, now);
            }
            Happening::Standoff { trains: [first, _], .. } => {
                self.tally.add_reported(event, &self.trains, &self.rules);
                self.trains.give_way(railroad.run_id(first)?);
            }
            Happening::Collision { .. } | Happening::Breach { .. } => {
                self.tally.add_reported(event, &self.trains, &self.rules);
            }
            Happening::Sent(ref spoken) => self.blocks.note_giving_back(spoken),
            Happening::Fault { fault, .. } => {
                self.tally.count_effect_of(fault);
                self.speeds.note_fault(self.scenario.faults.get(fault)?, now);
            }
            Happening::Notice { office, notice, heard, on } => {
                self.troubles.note(railroad.station_id(office)?, notice, heard, on.then_some(now));
            }
            Happening::Record { office, train, entry: RecordEntry::ClearedHere, .. } => {
                self.add(self.troubles.judge_report_clear(at(train, office)?));
            }
            Happening::Heard(Spoken { id, message: Message::TimeSignal { .. }, .. }) => {
                self.clocks.hear_time_signal(railroad.station_id(id.to)?, now);
            }
            Happening::Form(ref form) => {
                self.add(
                    self.clocks.judge_clearance(at(form.train, form.office)?, form.clearance.time),
                );
            }
            _ => {}
        }
        Some(())
    }

    fn add(&mut self, findings: impl IntoIterator<Item = Finding>) {
        self.tally.add(findings, &self.trains);
    }

    fn enter(&mut self, entry: &Entry) -> Option<()> {
        let (at, railroad) = (entry.at, self.railroad);
        let admission = self.admissions.take(at.run, entry.from);
        let card = admission.and_then(|admission| admission.card);
        let (orders, trains) = (&self.orders[at.run], &self.trains);
        let mut findings = self.blocks.judge_entry(entry, card, orders, trains, &self.stations);
        if !findings.is_empty() {
            self.tally.withdraw_false_clear(at, railroad);
        }
        findings.extend(self.troubles.judge_entry(entry, admission, trains));
        let closed =
            self.stations.has_been_closed_since(entry.from, trains[at.run].coming_since(at.time));
        findings.extend(self.crews.judge_entry(entry, card.is_some() || closed, orders, trains));
        let train = Train { extra: trains[at.run].is_extra(), ..railroad[at.run].train };
        findings
            .extend(admission.and_then(|given| self.holds.judge_entry(entry, train, given.time)));

        // A crew under flag lines the switches by hand, and sees for itself that the way is clear.
        let under_flag = entry.backing || entry.authority == Authority::Flag;
        let (state, point) = (&trains[at.run], trains.point_of(at.run, at.station));
        if let Some(point) =
            point.filter(|_| !(under_flag || state.is_flagging() || state.is_giving_way()))
        {
            findings.extend(obeying::judge_running_order(
                entry,
                point,
                orders,
                trains,
                &self.rules,
            ));
            findings.extend(obeying::judge_track(
                entry,
                point,
                orders,
                state,
                railroad,
                &self.rules,
            ));
        }
        let tower = self.interlockings[at.station.0].as_mut();
        // The train may have taken a closed tower's signal just before the tower opened.
        let closed = entry.authority == Authority::Closed || self.stations.is_closed(at.station);
        let tower = tower.filter(|_| !under_flag && !closed);
        let in_plant = tower.map(|tower| tower.enter(entry, trains)).unwrap_or_default();
        self.add(findings);

        self.blocks.enter(entry);
        self.orders.enter(entry);
        let from_siding = self.trains[at.run].is_in_siding();
        self.trains.enter(entry);
        self.margins.forget(at.run);
        let caution =
            (entry.caution && !under_flag).then(|| self.blocks.rule_for_caution(entry, card));
        self.speeds.enter(entry, point?, caution);
        if !under_flag {
            // With the wire and the dispatcher both lost, the time-table governs again (432).
            let under_432 = railroad[entry.block].system == System::ControlledManual
                && entry.authority == Authority::Form
                && matches!(card, Some(Purpose::WireFailed { .. }));
            self.set_out(at, point?, from_siding, under_432);
        }
        self.add(in_plant);
        Some(())
    }

    /// Judges a train that leaves or passes a station, going its own way.
    fn set_out(
        &mut self,
        at: TrainAt,
        point: usize,
        from_siding: bool,
        under_432: bool,
    ) -> Option<()> {
        let stretch = Stretch::ahead_of(at, point, self.railroad)?;
        self.timetable.forget_arrivals(stretch.block, &self.trains);
        let (orders, trains, rules) = (&self.orders[at.run], &self.trains, &self.rules);
        let (block, station) = (&self.railroad[stretch.block], &self.railroad[at.station]);
        if trains[at.run].is_giving_way() {
            return None;
        }
        let by_timetable = under_432 || block.governed == GovernedBy::Timetable;
        if by_timetable || !rules.may_leave_early_by_signal {
            self.tally.add(obeying::judge_leaving_time(at, point, trains), trains);
        }
        self.tally.add(obeying::judge_departure(at, point, orders, trains), trains);
        if !by_timetable || !(station.ends_blocks() || station.sidings > 0) {
            return None;
        }
        if point == 0 || from_siding {
            let found =
                following::judge_setting_out(stretch, &self.timetable, orders, trains, rules);
            self.tally.add(found, trains);
        }
        if block.tracks > 1 || orders.is_protected_in(stretch.block) {
            return None;
        }
        let found = (!trains[at.run].sets_out_under_flag(at.time))
            .then(|| opposing::judge_setting_out(stretch, &self.timetable, orders, trains, rules));
        match found.flatten() {
            None => self.margins.set_out(stretch),
            found => self.add(found),
        }
        Some(())
    }

    fn leave(&mut self, run: RunId, from: Call, to: Call) -> Option<()> {
        let block = block_named(self.railroad, from, to)?;
        self.blocks.leave(run, block);
        self.trains.leave(run, block);
        for end in self.railroad[block].ends {
            self.interlockings[end.0].iter_mut().for_each(|tower| tower.leave(run, block));
        }
        Some(())
    }

    fn reach(&mut self, at: TrainAt, movement: Movement) -> Option<()> {
        let point = self.trains.point_of(at.run, at.station)?;
        let state = &self.trains[at.run];
        let (comes, had_left) = (point > state.point(), state.has_left(point));
        // A move into a block, from a block station or a siding, is judged by its `enter`.
        let within_block = state.on_main().is_some() && !self.railroad[at.station].ends_blocks();
        if comes {
            self.come_to(at, point, movement == Movement::InClear);
        }
        if movement == Movement::InClear {
            self.sidings.note_meet(at, &self.timetable, &self.orders, &self.trains, &self.rules);
        }
        if movement == Movement::Departed {
            let findings = self.crews.judge_departure(at, !comes, &self.orders[at.run]);
            self.add(findings);
            self.add(self.sidings.judge_departure(at, &self.trains));
            self.speeds.pass(at, point);
        }
        self.trains.reach(at.run, point, movement);
        self.sidings.reach(at, movement);
        if movement == Movement::Departed && within_block && !had_left {
            self.set_out(at, point, false, false);
        }
        Some(())
    }

    fn arrive(&mut self, at: TrainAt) -> Option<()> {
        let point = self.trains.point_of(at.run, at.station);
        if let Some(point) = point.filter(|&point| point > self.trains[at.run].point()) {
            self.come_to(at, point, true);
        }
        let ran_on = self.crews.judge_hand_signal(at);
        self.add(ran_on);
        self.sidings.forget(at.run, at.time);
        self.trains.arrive(at);
        Some(())
    }

    /// The first that is seen of a train at a station. It may be `in_clear` there already.
    fn come_to(&mut self, at: TrainAt, point: usize, in_clear: bool) {
        self.add(self.speeds.judge(at, point, &self.orders[at.run]));
        if self.margins.is_bound_for(at.run, at.station) {
            let length = self.railroad[at.run].length_feet;
            let clearing = (length / RESTRICTED_SPEED).whole_seconds() + CLEARING_ALLOWANCE;
            self.judge_margin(at.run, if in_clear { at.time - clearing } else { at.time }, at.time);
            self.margins.forget(at.run);
        }
    }

    /// The train was on its way to a siding until `until`.
    fn judge_margin(&mut self, run: RunId, until: Time, now: Time) {
        let (orders, trains) = (&self.orders[run], &self.trains);
        if !trains[run].is_flagging() {
            let found =
                self.margins.judge(run, [until, now], &self.timetable, orders, trains, &self.rules);
            found.is_some().then(|| self.margins.forget(run));
            self.add(found);
        }
    }

    /// A flagman goes out ahead of the train, or comes in.
    fn flag(&mut self, run: RunId, on: bool, now: Time) {
        self.judge_margin(run, now, now);
        self.margins.restart(run, now);
        self.trains.set_flagging(run, on);
    }

    fn show_signal(
        &mut self,
        office: Call,
        side: Side,
        train: Option<TrainId>,
        aspect: Aspect,
        now: Time,
    ) -> Option<()> {
        let (railroad, track) = (self.railroad, side.track);
        let (from, block) =
            (railroad.station_id(office)?, block_named(railroad, office, side.toward)?);
        let run = train.and_then(|train| railroad.run_id(train));
        if let Some(tower) = &mut self.interlockings[from.0] {
            let found = tower.show_signal(Port { block, track }, run, now, &self.trains);
            self.add(found);
        }
        let at = TrainAt { run: run?, station: from, time: now };
        self.admissions.give(at, None);
        // The signal may be for a train that waits in a siding inside the block.
        let state = &self.trains[at.run];
        let waits_at = railroad[at.run].points[state.point()].station;
        let is_inside =
            state.is_in_siding() && railroad[block].between.iter().any(|each| each.0 == waits_at);
        let invited = Entry {
            at: if is_inside { TrainAt { station: waits_at, ..at } } else { at },
            from,
            block,
            track,
            heading: railroad[block].away_from(from),
            authority: Authority::Signal,
            caution: aspect == Aspect::Permissive,
            backing: false,
        };
        self.add(self.blocks.judge_signal(&invited, &self.trains, &self.stations));
        Some(())
    }

    fn read_order(&mut self, copy: &OrderEntry, now: Time) {
        self.holds.read(copy, now, self.railroad);
        let findings = self.orders.read(copy, now, &mut self.trains);
        self.add(findings);
        if copy.stage == Stage::Delivered
            && let Some(run) = copy.train.and_then(|train| self.railroad.run_id(train))
        {
            self.margins.restart(run, now);
            self.sidings.note_delivery(run, now);
        }
    }

    fn judge_action(&mut self, at: TrainAt, did: CrewAction) {
        self.crews.note_action(at, did);
        match did {
            CrewAction::EndedBacking => self.blocks.end_backing(at.run),
            CrewAction::SentFlagman => self.sidings.excuse(at.run),
            CrewAction::OpenedSwitch if !self.admissions.has_any(at.run) => {
                let text = "opened a main track switch without the signalman's leave";
                self.add([Finding::new(Check::SwitchOpened, "327", at, text)]);
            }
            CrewAction::BeganWork | CrewAction::EndedWork => {
                let begins = did == CrewAction::BeganWork;
                self.add(obeying::judge_work(at, begins, &self.orders[at.run], &self.rules));
            }
            _ => {}
        }
    }
}
