//! Trains that may have gone by unseen, while the office was dead, closed or empty (340, 376).
//!
//! Each train that was sent this way, and is not in sight, is taken to be in the block beyond the
//! station as well, until it is seen or reported.

use super::record::{BlockRecord, Entry};
use super::sheet::BlockSheet;
use super::system::Systems;
use super::visits::VisitStage;
use crate::layout::Layout;
use crate::window::{Window, is_before_signal};
use crate::wires::Wires;
use wire_protocol::message::{Message, Passage};
use wire_protocol::sight::{Place, Seen, Side};
use wire_protocol::{Time, Train, TrainId};

/// After a fresh look out of the window, with every signal at Stop, doubts each train that is missing.
pub fn take_stock(
    sheet: &mut BlockSheet,
    window: &Window,
    layout: &Layout,
    wires: &mut Wires,
    now: Time,
) {
    for track in layout.tracks() {
        let record = sheet.record_mut(track);
        if let Some(admission) = record.end_admission()
            && window.seen(admission.train.id).is_none()
        {
            doubt(record, admission.train, admission.passage, wires, now);
        }
        let missing =
            record.inward().filter(|entry| !is_accounted_for(entry.train.id, record, window));
        // One that is backing passes an open station only on a card, so it cannot have gone on.
        let going_on = missing.filter(|entry| entry.train.direction != layout.outward(track));
        for Entry { train, passage, .. } in going_on.collect::<Vec<_>>() {
            doubt_beyond(sheet, layout.side(track), train, passage, layout, wires, now);
        }
    }
}

/// Whether a train is in sight, or entered its block behind one that has yet to pass the signal.
pub fn is_accounted_for(train: TrainId, record: &BlockRecord, window: &Window) -> bool {
    let ahead = record.inward().take_while(|ahead| ahead.train.id != train);
    let mut in_sight = ahead.filter_map(|ahead| window.seen(ahead.train.id));
    window.seen(train).is_some()
        || in_sight.any(|seen| seen.from == Some(record.side()) && is_before_signal(seen.place))
}

/// Takes a train that was sent into the extended block from `from`, while the station was closed, to
/// be in the block on the other side too. Even one that is backing may have passed a closed station.
pub fn doubt_beyond(
    sheet: &mut BlockSheet,
    from: Side,
    train: Train,
    passage: Passage,
    layout: &Layout,
    wires: &mut Wires,
    now: Time,
) {
    if let Some(beyond) = layout.side_beyond(train, from).and_then(|side| layout.track_at(side)) {
        doubt(sheet.record_mut(beyond), train, passage, wires, now);
    }
}

fn doubt(record: &mut BlockRecord, train: Train, passage: Passage, wires: &mut Wires, now: Time) {
    if record.enter_doubtful(train, passage, now) {
        // The far end may keep no record, or may have missed the train too, and then no report would come.
        let Side { toward, track } = record.side();
        wires.say(toward, Message::Sought { train, track, passage });
    }
}

/// Passes a search on to the next station, for each train that is sought here and may have gone on
/// without being seen clear. Where no record is kept of the block beyond, no word of it would come
/// otherwise.
pub fn pass_searches_on(
    sheet: &BlockSheet,
    which: impl Fn(TrainId) -> bool,
    window: &Window,
    systems: Systems,
    wires: &mut Wires,
) {
    let layout = systems.layout();
    for (id, seeker, passage) in sheet.visits().searches().filter(|each| which(each.0)) {
        let may_have_gone = sheet.visits().of(id).stage == VisitStage::Gone
            || layout.railroad().can_close(layout.id());
        if may_have_gone
            && window.has_looked()
            && window.seen(id).is_none()
            && let Some(train) = layout.run(id).map(|run| run.train)
            && let Some(beyond) = layout.side_beyond(train, seeker)
            && layout.track_at(beyond).is_some_and(|track| !systems.keeps_record(track))
        {
            wires.say(beyond.toward, Message::Sought { train, track: beyond.track, passage });
        }
    }
}

/// A train that is seen backing out of a block is in that block, although neither end may have a
/// record of it there: it may have gone in while this station was closed. It is written in as coming
/// this way, and so stays in the record until it is seen or reported clear.
pub fn write_in_backing(
    sheet: &mut BlockSheet,
    seen: &Seen,
    systems: Systems,
    wires: &mut Wires,
) -> Option<()> {
    let (train, from) = (seen.train, seen.from.filter(|_| seen.backing)?);
    let passage = match seen.place {
        Place::Approaching | Place::AtSignal | Place::Clearing => seen.passage,
        Place::Passing(_) => seen.passage.checked_sub(1)?,
        Place::Yard | Place::Siding | Place::Outlying(_) => return None,
    };
    let track = systems.layout().track_at(from).filter(|&track| systems.keeps_record(track))?;
    let is_over = sheet.visits().of(train.id).over >= passage;
    let record = sheet.record_mut(track);
    let entry = record.entries().iter().find(|entry| entry.train.id == train.id);
    if is_over || entry.is_some_and(|entry| !entry.doubtful) {
        return None;
    }
    // It may yet go forward again, and out at the far end.
    if entry.is_none() {
        wires.say(from.toward, Message::Sought { train, track: from.track, passage: passage - 1 });
    }
    record.enter_inward(train, passage);
    Some(())
}

/// A train that comes into sight has not gone by, and nor has any that is behind it on the main
/// track. `time` is what the office clock shows.
pub fn settle(sheet: &mut BlockSheet, seen: &Seen, layout: &Layout, wires: &mut Wires, time: Time) {
    let mut not_gone = vec![seen.train.id];
    if let Some(track) = seen.from.and_then(|side| layout.track_at(side))
        && is_before_signal(seen.place)
    {
        let behind = sheet.record(track).inward().map(|entry| entry.train.id);
        not_gone.extend(behind.skip_while(|&train| train != seen.train.id));
    }
    let is_settled = |entry: &Entry| entry.doubtful && not_gone.contains(&entry.train.id);
    for track in layout.tracks() {
        let (record, railroad) = (sheet.record_mut(track), layout.railroad());
        let Side { toward, track } = record.side();
        while let Some(Entry { train, passage, .. }) = record.strike_first(is_settled) {
            // A neighbour that has opened since was given the doubt, and must be relieved of it.
            if railroad.station_id(toward).is_some_and(|id| railroad.can_close(id)) {
                wires.say(toward, Message::Cleared { train, track, passage, time });
            }
        }
    }
}

/// A train that backs toward the station from one side is not in the block on the other, although it
/// was never seen to leave that. Returns its passage there, if the record still shows one.
pub fn left_behind_by_backing(
    sheet: &BlockSheet,
    train: TrainId,
    window: &Window,
) -> Option<Passage> {
    let from =
        window.seen(train).filter(|seen| seen.backing && is_before_signal(seen.place))?.from?;
    let beyond = sheet.records().iter().filter(|record| record.side().toward != from.toward);
    let left = beyond.flat_map(BlockRecord::inward).find(|entry| entry.train.id == train)?;
    Some(left.passage)
}

/// Answers code 8, from a station that has opened inside this block, with the trains that have gone
/// toward it. One that is coming this way may not yet have reached it, so it now answers for that.
pub fn hand_over(record: &mut BlockRecord, wires: &mut Wires) {
    record.strike_all(|entry| entry.inward);
    let Side { toward, track } = record.side();
    for entry in record.entries() {
        wires.say(toward, Message::InBlock { entry: Some((entry.train, track, entry.passage)) });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::*;
    use wire_protocol::sight::Place;

    fn two_coming(layout: &Layout) -> BlockSheet {
        let mut sheet = BlockSheet::new(layout);
        for train in [freight(), second_freight()] {
            sheet.record_mut(track(layout, "A", 1)).enter_inward(train, 1);
        }
        sheet
    }

    #[test]
    fn rule_376_a_missing_train_is_taken_to_be_in_the_block_beyond_until_it_is_seen() {
        let layout = single_track();
        let (mut sheet, mut wires) = (two_coming(&layout), Wires::new(&layout));
        let east = track(&layout, "C", 1);
        take_stock(&mut sheet, &window(&layout, []), &layout, &mut wires, NOW);
        assert!(sheet.record(east).doubts(freight().id));
        assert!(sheet.record(east).doubts(second_freight().id));
        settle(&mut sheet, &seen(freight(), Place::Approaching), &layout, &mut wires, NOW);
        assert!(sheet.record(east).is_quiet());
    }

    #[test]
    fn a_train_behind_one_that_stands_at_the_signal_cannot_have_passed() {
        let layout = single_track();
        let (mut sheet, mut wires) = (two_coming(&layout), Wires::new(&layout));
        let window = window(&layout, [seen(freight(), Place::AtSignal)]);
        take_stock(&mut sheet, &window, &layout, &mut wires, NOW);
        assert!(sheet.record(track(&layout, "C", 1)).is_quiet());
    }

    #[test]
    fn rule_340_a_train_backing_into_the_extended_block_may_have_passed_the_closed_station() {
        let layout = single_track();
        let (mut sheet, mut wires) = (BlockSheet::new(&layout), Wires::new(&layout));
        doubt_beyond(&mut sheet, side("C", 1), freight(), 3, &layout, &mut wires, NOW);
        assert!(sheet.record(track(&layout, "A", 1)).doubts(freight().id));
    }

    #[test]
    fn rule_340_a_train_seen_backing_out_of_a_block_is_written_into_it() {
        let (layout, pad) = (single_track(), crate::orders::OrderPad::default());
        let (mut sheet, mut wires) = (BlockSheet::new(&layout), Wires::new(&layout));
        let from = Some(side("C", 1));
        let backing =
            Seen { backing: true, from, passage: 2, ..seen(freight(), Place::Approaching) };
        write_in_backing(&mut sheet, &backing, Systems::new(&layout, &pad), &mut wires);
        settle(&mut sheet, &backing, &layout, &mut wires, NOW);
        let entry = Entry { train: freight(), passage: 2, inward: true, doubtful: false };
        assert_eq!(sheet.record(track(&layout, "C", 1)).entries(), [entry]);
    }
}
