//! Orders that put a train where others would have the right to be: Forms D-R, D-S and T. Each is
//! completed only when the track is known to be cleared, and operators hold trains off it.

use crate::Dispatcher;
use crate::book::{Entry, Term};
use crate::drafting::{Checked, Reading, require};
use std::ops::Range;
use topology::{Governed, RunId};
use wire_protocol::desk::Refusal;
use wire_protocol::message::Position;
use wire_protocol::order::{Address, Clause, Named};
use wire_protocol::{Call, Track};

impl Dispatcher {
    /// An opposing train that may be on that track, between those points of a run.
    pub(crate) fn opposing_train_on(
        &self,
        run: RunId,
        over: Range<usize>,
        track: Track,
    ) -> impl Iterator<Item = RunId> {
        self.on_the_road().filter_map(move |(other, line)| {
            let on_it = match line.position {
                Position::Gone { track: theirs } | Position::Main { track: theirs } => {
                    theirs == track
                }
                _ => true,
            };
            let there =
                || self.first_shared(run, over.clone(), other, &self.whereabouts(other)).is_some();
            (self.are_opposing(run, other) && on_it && there()).then_some(other)
        })
    }

    /// A train that is anywhere between two stations, in a siding or not.
    pub(crate) fn train_between(&self, from: Call, to: Call) -> Option<RunId> {
        let way = self.railroad.way(self.railroad.station_id(from)?, self.railroad.station_id(to)?);
        let inside = |&(run, line): &(RunId, &crate::sheet::Line)| {
            let around = self.whereabouts(run);
            let on_way = |point: usize| way.contains(&self.station_at(run, point));
            let in_a_siding = line.passage > 0
                && way[1..way.len() - 1].contains(&self.station_at(run, line.point));
            in_a_siding || around.clone().any(|point| on_way(point) && on_way(point + 1))
        };
        self.on_the_road().find(inside).map(|(run, _)| run)
    }

    /// A train that stands in the way of an order being completed.
    pub(crate) fn track_not_cleared(&self, entry: &Entry) -> Option<RunId> {
        let awaited = |other: RunId| {
            let names = |clause: &Clause| matches!(clause, Clause::AgainstCurrent { after: Some(after), .. } if after.train.is(self.line(other).train));
            entry.order.clauses().iter().any(names)
        };
        let annulled = self
            .books
            .book
            .terms()
            .filter(|(number, term)| entry.annuls.contains(number) && term.drains().is_some());
        entry.terms.iter().chain(annulled.map(|(_, term)| term)).find_map(|term| match *term {
            Term::AgainstCurrent { run, ref over, track } => {
                self.opposing_train_on(run, over.clone(), track).find(|&other| !awaited(other))
            }
            Term::DeadWire { run, ref over } => {
                self.opposing_train_on(run, over.clone(), self.track_from(run, over.start)).next()
            }
            _ => term.drains().and_then(|(from, to)| self.train_between(from, to)),
        })
    }

    /// The track by which a train will leave a point.
    pub(crate) fn track_from(&self, run: RunId, point: usize) -> Track {
        let (line, block) = (self.line(run), self.block_from(run, point));
        let ordered = self.books.book.terms().find_map(|(_, term)| match term {
            Term::AgainstCurrent { run: holder, over, track }
                if *holder == run && over.contains(&point) =>
            {
                Some(*track)
            }
            _ => None,
        });
        let no_crossover = self.railroad[self.station_at(run, point)].plant.is_none()
            && block.governed == Governed::EitherWay
            && point
                .checked_sub(1)
                .is_some_and(|behind| self.block_from(run, behind).tracks == block.tracks);
        let kept = match line.position {
            Position::Main { track } if no_crossover => Some(track),
            _ => None,
        };
        let told = self.detour_track(run, point);
        ordered
            .or(told)
            .or(kept)
            .unwrap_or(block.usual_track(line.train.direction, line.train.passenger))
    }

    /// Has the operator at `point` keep trains off the track by which this train is to come to him.
    pub(crate) fn protect(&self, run: RunId, point: usize, track: Track, reading: &mut Reading) {
        let path = &self.railroad[run];
        let toward = self.call_at(run, path.legs[path.points[point - 1].leg].from);
        let address = Address::Protect { train: self.line(run).train, toward, track };
        reading.operators.push((self.call_at(run, point), address));
    }

    pub(crate) fn refuse_if_taken(&self, run: RunId, over: &Range<usize>, track: Track) -> Checked {
        for (number, term) in self.books.book.terms() {
            let clash = match *term {
                Term::DeadWire { run: other, over: ref theirs } => {
                    let same_track = self.track_from(other, theirs.start) == track;
                    same_track
                        && (other == run || self.are_opposing(run, other))
                        && self.first_shared(run, over.clone(), other, theirs).is_some()
                }
                Term::AgainstCurrent { run: other, over: ref theirs, track: used } => {
                    used == track
                        && self.are_opposing(run, other)
                        && self.first_shared(run, over.clone(), other, theirs).is_some()
                }
                _ => false,
            };
            require(!clash, "220", || {
                format!("order No {number} gives that track to another movement")
            })?;
        }
        Ok(())
    }

    /// Form D-R.
    pub(crate) fn read_against_current(
        &self,
        run: RunId,
        over: Range<usize>,
        track: Track,
        after: Option<RunId>,
        reading: &mut Reading,
    ) -> Checked {
        let (id, direction) = (self.id(run), self.railroad[run].train.direction);
        let is_office = |point: usize| self.railroad[self.station_at(run, point)].ends_blocks();
        require(is_office(over.start) && is_office(over.end), "334", || {
            "a train can cross over only at a block station".into()
        })?;
        let has_track = |point| {
            (2..).contains(&self.block_from(run, point).tracks)
                && (1..=self.block_from(run, point).tracks).contains(&track.0)
        };
        require(over.clone().all(has_track) && track.current() != direction, "201", || {
            format!(
                "track {track} is not one on which {id} would run against the current all that way"
            )
        })?;
        let by_signal =
            over.clone().any(|point| self.block_from(run, point).governed == Governed::EitherWay);
        require(!by_signal, self.railroad.book.cites.against_current, || {
            "signals, not orders, govern both ways there".into()
        })?;
        self.refuse_if_taken(run, &over, track)?;
        if let Some(other) =
            self.opposing_train_on(run, over.clone(), track).find(|&other| Some(other) != after)
        {
            return Err(Refusal::new(
                "201",
                format!("track {track} has not been cleared of {}", self.id(other)),
            ));
        }
        for point in (over.start + 1..=over.end).filter(|&point| is_office(point)) {
            let office = self.call_at(run, point);
            // The train that is waited for must be let through, so it has to be on its way already.
            let still_to_pass = after.is_some_and(|other| {
                self.point_of(other, office)
                    .is_some_and(|theirs| self.first_not_left(other) <= theirs)
            });
            require(!(still_to_pass && point == over.end), "201", || {
                format!("the train to be waited for has not yet left {office}")
            })?;
            if !still_to_pass && (point == over.end || !self.books.closed.contains(&office)) {
                self.protect(run, point, track, reading);
            }
        }
        reading.train(run, over.start, false);
        reading.terms.push(Term::AgainstCurrent { run, over, track });
        Ok(())
    }

    /// Form D-S. The operators at its ends hand it to every train that comes.
    pub(crate) fn read_single_track(
        &self,
        track: Track,
        from: Call,
        to: Call,
        reading: &mut Reading,
    ) -> Checked {
        let office = |call: Call| {
            let station =
                self.railroad.station_id(call).filter(|&id| self.railroad[id].ends_blocks());
            station.ok_or_else(|| Refusal::new("201", format!("there is no block station {call}")))
        };
        let way = self.railroad.way(office(from)?, office(to)?);
        let ends: Vec<_> =
            way.iter().copied().filter(|&id| self.railroad[id].ends_blocks()).collect();
        let mut blocks = ends
            .windows(2)
            .filter_map(|pair| self.railroad.block_between(pair[0], pair[1]))
            .map(|id| &self.railroad[id]);
        let fits = from != to
            && blocks.all(|block| block.tracks == 2 && block.governed != Governed::EitherWay);
        require(fits && (1..=2).contains(&track.0), "201", || {
            format!("{from} to {to} is not double track that is worked with the current")
        })?;
        let on_way =
            |call: Call| self.railroad.station_id(call).is_some_and(|id| way.contains(&id));
        for (number, term) in self.books.book.terms() {
            let clash = match *term {
                Term::SingleTrack { from, to, .. } => on_way(from) || on_way(to),
                Term::AgainstCurrent { run, ref over, .. } => {
                    over.clone().any(|point| on_way(self.call_at(run, point)))
                }
                _ => false,
            };
            require(!clash, "220", || {
                format!("order No {number} already changes the use of those tracks")
            })?;
        }
        let holders = self.on_the_road().filter_map(|(run, _)| {
            let (number, mut left) = self.remaining_authority(run)?;
            left.any(|point| self.lies_between(run, point, from, to)).then_some((run, number))
        });
        let holders: Vec<_> = holders.collect();
        if let Some((run, number)) =
            holders.iter().find(|(run, _)| self.are_opposing(*run, holders[0].0))
        {
            let text = format!(
                "{} and {} would lap there, by orders No {} and No {number}",
                self.id(holders[0].0),
                self.id(*run),
                holders[0].1
            );
            return Err(Refusal::new("87", text));
        }
        reading.operators.extend([from, to].map(|office| (office, Address::Operator)));
        let starts_inside = |&run: &RunId| {
            way[1..way.len() - 1].contains(&self.station_at(run, 0)) && self.line(run).passage == 0
        };
        (0..self.railroad.runs.len())
            .map(RunId)
            .filter(starts_inside)
            .for_each(|run| reading.train(run, 0, true));
        Ok(())
    }

    /// The last train sent the same way from where this one stands, if it is not reported beyond.
    pub(crate) fn train_ahead_of(&self, run: RunId) -> Option<Named> {
        let here = self.station_at(run, self.line(run).point);
        let ahead = self.on_the_road().filter(|&(other, line)| {
            !self.are_opposing(run, other)
                && matches!(line.position, Position::Gone { .. })
                && self.station_at(other, line.point) == here
        });
        let last = ahead.max_by_key(|(_, line)| line.time).map(|(_, line)| line.train);
        last.map(Named::from)
    }

    /// The next office that is open, beyond a point of a run.
    pub(crate) fn next_open_office(&self, run: RunId, point: usize) -> usize {
        let last = self.railroad[run].last_point();
        let open = |&next: &usize| {
            self.railroad[self.station_at(run, next)].ends_blocks()
                && !self.books.closed.contains(&self.call_at(run, next))
        };
        (point + 1..last).find(open).unwrap_or(last)
    }

    /// Form T names no addressee. It is for a train that is held by a dead wire behind the train
    /// named, and that can be sent.
    pub(crate) fn read_dead_wire(&self, ahead: Option<Named>, reading: &mut Reading) -> Checked {
        let mut refusal = Refusal::new(
            self.railroad.book.cites.dead_wire,
            "no train is reported held by a dead wire behind that one",
        );
        for run in
            self.held_by_dead_wires().into_iter().filter(|&run| self.train_ahead_of(run) == ahead)
        {
            match self.send_over_dead_wire(run, reading) {
                Ok(()) => return Ok(()),
                Err(why) => refusal = why,
            }
        }
        Err(refusal)
    }

    /// The trains reported held by a dead wire, the superior first.
    pub(crate) fn held_by_dead_wires(&self) -> Vec<RunId> {
        let held = self.on_the_road().filter(|(_, line)| line.needs_form_t());
        let mut held: Vec<RunId> = held.map(|(run, _)| run).collect();
        held.sort_by_key(|&run| self.rank(run));
        held
    }

    fn send_over_dead_wire(&self, run: RunId, reading: &mut Reading) -> Checked {
        let (point, rule) = (self.line(run).point, self.railroad.book.cites.dead_wire);
        let (over, track) = (point..self.next_open_office(run, point), self.track_from(run, point));
        self.refuse_if_taken(run, &over, track)?;
        // A train that is on its way to the siding here is let come, or the two would meet nose to nose.
        let last = self.railroad[run].last_point();
        let has_siding = |point: usize| self.railroad[self.station_at(run, point)].sidings > 0;
        let next_siding = (over.end..last)
            .find(|&point| has_siding(point) || self.block_from(run, point).tracks > 1)
            .unwrap_or(last);
        let can_wait = has_siding(point) || self.line(run).position == Position::InClear;
        let watched = point..if can_wait && self.block_from(run, point).tracks == 1 {
            next_siding
        } else {
            over.end
        };
        if let Some(other) = self.opposing_train_on(run, watched, track).next() {
            return Err(Refusal::new(rule, format!("{} is not accounted for", self.id(other))));
        }
        self.office_for(run, point)?;
        let block = self.block_from(run, point);
        let shared =
            self.books.book.terms().any(|(_, term)| matches!(term, Term::SingleTrack { .. }));
        if block.tracks == 1
            || block.governed == Governed::EitherWay
            || track.current() != self.railroad[run].train.direction
            || shared
        {
            let far = self.call_at(run, over.end);
            require(self.can_reach(far), rule, || {
                format!("opposing trains cannot be held, because {far} cannot be reached")
            })?;
            self.protect(run, over.end, track, reading);
        }
        reading.train(run, point, false);
        reading.terms.push(Term::DeadWire { run, over });
        Ok(())
    }
}
