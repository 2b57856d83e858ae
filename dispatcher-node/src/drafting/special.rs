//! Checking the less common orders: sections (Form F), work extras (H), registers (B&O U), the PRR's
//! R, U and V, and an order sent in care of another train (217).

use super::{Checked, Reading, require};
use crate::Dispatcher;
use crate::book::Term;
use std::ops::Range;
use topology::{Governed, RunId, StationId, System};
use wire_protocol::desk::Refusal;
use wire_protocol::message::Position;
use wire_protocol::order::{Address, Clause, Named, Order};
use wire_protocol::{Call, Time, Track};

impl Dispatcher {
    /// A schedule's number means all its sections, and each must have the order (218).
    pub(super) fn name_each_section(&self, order: &Order) -> Order {
        let spell_out = |names: &mut Vec<Named>| {
            let each = |&named: &Named| {
                let trains = self.railroad.runs.iter().map(|run| run.train);
                let sections = trains.filter(|train| train.section.is_some() && named.is(*train));
                let to_come = sections.filter(|train| {
                    self.railroad.run_id(train.id).is_some_and(|run| !self.is_in(run))
                });
                let sections: Vec<Named> = to_come.map(Named::from).collect();
                if sections.is_empty() || matches!(named, Named::Regular { section: Some(_), .. }) {
                    vec![named]
                } else {
                    sections
                }
            };
            *names = names.iter().flat_map(each).collect();
        };
        let mut clauses = order.clauses().to_vec();
        for clause in &mut clauses {
            match clause {
                Clause::Meet { trains, meetings } => {
                    spell_out(trains);
                    meetings.iter_mut().for_each(|meeting| spell_out(&mut meeting.trains));
                }
                Clause::Wait { trains, .. } | Clause::Register { except: trains, .. } => {
                    spell_out(trains)
                }
                _ => {}
            }
        }
        Order::new(clauses)
    }

    pub(super) fn read_section(
        &self,
        run: RunId,
        signals: bool,
        [from, to]: [Call; 2],
        reading: &mut Reading,
    ) -> Checked {
        let (path, id) = (&self.railroad[run], self.id(run));
        require(
            self.stretch(run, from, to)? == (0..path.last_point()),
            self.railroad.book.cites.sections,
            || format!("{id} is a section for the whole of its run"),
        )?;
        require(path.train.section.is_some_and(|section| section.green == signals), "20", || {
            "every section but the last displays signals".into()
        })?;
        reading.train(run, 0, false);
        reading.terms.push(Term::Other { run, until: 0 });
        Ok(())
    }

    /// It holds its limits as any extra holds its running order. The operator where they begin
    /// hands a copy to each extra that follows.
    pub(super) fn read_work_extra(
        &self,
        run: RunId,
        track: Option<Track>,
        [from, to]: [Call; 2],
        reading: &mut Reading,
    ) -> Checked {
        let (path, id) = (&self.railroad[run], self.id(run));
        require(path.work.is_some(), "201", || format!("{id} is not a work extra"))?;
        let over = self.stretch(run, from, to).or_else(|_| self.stretch(run, to, from))?;
        let block = self.block_from(run, over.start);
        let own = (block.tracks > 1).then(|| block.usual_track(path.train.direction, false));
        require(track == own, "201", || match own {
            Some(track) => format!("{id} works on No {track} track: say so"),
            None => "there is only one track there".into(),
        })?;
        reading.train(run, over.start, false);
        let start = self.call_at(run, over.start);
        let is_office = self.railroad[self.station_at(run, over.start)].ends_blocks();
        reading
            .operators
            .extend((is_office && self.can_reach(start)).then_some((start, Address::Operator)));
        reading.terms.push(Term::Authority { run, over });
        Ok(())
    }

    fn office_named(&self, call: Call) -> Checked<StationId> {
        let station = self.railroad.station_id(call).filter(|&id| self.railroad[id].ends_blocks());
        station.ok_or_else(|| Refusal::new("201", format!("there is no block station {call}")))
    }

    /// What it says must be so by the train sheet.
    pub(super) fn read_register(
        &self,
        at: Call,
        until: Time,
        except: &[Named],
        reading: &mut Reading,
    ) -> Checked {
        let (station, until) = (self.office_named(at)?, until.nearest_to(self.now));
        require(self.railroad[station].register, "83", || format!("there is no register at {at}"))?;
        let excepted =
            except.iter().map(|&named| self.train_named(named)).collect::<Checked<Vec<_>>>()?;
        for run in (0..self.railroad.runs.len()).map(RunId).filter(|run| !excepted.contains(run)) {
            let path = &self.railroad[run];
            let due = path
                .point_of(station)
                .filter(|&point| !path.train.extra && path.points[point].earliest <= until);
            let has_come = |point| {
                self.is_in(run)
                    || self.first_not_left(run) > point
                    || (point > 0 && self.has_reached(run, point))
            };
            require(due.is_none_or(has_come), "83", || {
                format!("{} is due at {at} by then, and is not reported there", self.id(run))
            })?;
        }
        reading.operators.push((at, Address::Operator));
        reading.terms.push(Term::Standing { ends: Some(until) });
        Ok(())
    }

    pub(super) fn read_against_traffic(
        &self,
        run: RunId,
        over: Range<usize>,
        track: Track,
        reading: &mut Reading,
    ) -> Checked {
        let (path, block) = (&self.railroad[run], self.block_from(run, over.start));
        let leg = path.legs[path.points[over.start].leg];
        let fits = over == (leg.from..leg.to)
            && block.governed == Governed::EitherWay
            && (1..=block.tracks).contains(&track.0);
        require(fits, "261", || {
            "this order is for one block, on a track that is signalled both ways".into()
        })?;
        let can_cross = |point: usize| {
            block.tracks == 1
                || point == 0
                || point == path.last_point()
                || self.railroad[self.station_at(run, point)].plant.is_some()
        };
        require(can_cross(over.start) && can_cross(over.end), "261", || {
            "a train can cross over here only at a tower".into()
        })?;
        self.refuse_if_taken(run, &over, track)?;
        if let Some(other) = self.opposing_train_on(run, over.clone(), track).next() {
            return Err(Refusal::new(
                "201",
                format!("track {track} has not been cleared of {}", self.id(other)),
            ));
        }
        // It admits the train where it is handed up, so it can be handed up nowhere else.
        require(self.office_for(run, over.start)?.1 == over.start, "204", || {
            format!(
                "{} has not yet come to the block before {}",
                self.id(run),
                self.call_at(run, over.start)
            )
        })?;
        self.protect(run, over.end, track, reading);
        reading.train(run, over.start, false);
        reading.terms.push(Term::AgainstCurrent { run, over, track });
        Ok(())
    }

    pub(super) fn read_manual_block(&self, from: Call, to: Call, reading: &mut Reading) -> Checked {
        let ends = [self.office_named(from)?, self.office_named(to)?];
        let block = self.railroad.block_between(ends[0], ends[1]).map(|id| &self.railroad[id]);
        let manned =
            ends.iter().all(|&end| self.railroad[end].working == topology::Working::OnTheSpot);
        require(
            manned && block.is_some_and(|block| block.system == System::Automatic),
            "201",
            || format!("{from} to {to} is not one automatic block with a signalman at each end"),
        )?;
        reading.operators.extend([from, to].map(|office| (office, Address::Operator)));
        reading.terms.push(Term::ManualBlock { from, to });
        Ok(())
    }

    /// Each operator on the stretch hands it to every train.
    pub(super) fn read_slow_order(
        &self,
        mph: u16,
        from: Call,
        to: Call,
        reading: &mut Reading,
    ) -> Checked {
        let way = self.railroad.way(self.office_named(from)?, self.office_named(to)?);
        require(mph > 0 && from != to, "201", || {
            "a speed order needs a speed, and two different stations".into()
        })?;
        let stations =
            way.into_iter().map(|id| &self.railroad[id]).filter(|station| station.ends_blocks());
        for office in stations.map(|station| station.call) {
            if office == from || office == to || self.can_reach(office) {
                reading.operators.push((office, Address::Operator));
            }
        }
        reading.terms.push(Term::Standing { ends: None });
        Ok(())
    }

    /// Addresses a train's copy to the one that is to carry it.
    pub(super) fn put_in_care(&self, order: &Order, reading: &mut Reading) -> Checked {
        for clause in order.clauses() {
            let Clause::CareOf { train, at, carrier } = *clause else { continue };
            let (run, carrier) = (self.train_named(train)?, self.train_named(carrier)?);
            let (id, line, there) = (self.id(run), self.line(run), self.place(carrier, at)?);
            let place = reading.trains.iter().position(|each| each.run == run);
            let place = place
                .ok_or_else(|| Refusal::new("217", format!("the order says nothing to {id}")))?;
            require(!reading.trains.remove(place).restricted, "217", || {
                format!("the order restricts {id}, so an operator must hold that train for it")
            })?;
            require(
                line.position == Position::InClear && self.call_at(run, line.point) == at,
                "217",
                || format!("{id} is not known to be in the clear at {at}"),
            )?;
            require(there > 0 && carrier != run, "217", || {
                format!("{} does not come to {at} from elsewhere", self.id(carrier))
            })?;
            reading.train(carrier, there - 1, false);
            reading.terms.push(Term::Carried { run });
        }
        Ok(())
    }
}
