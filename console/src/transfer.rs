//! The written transfer that one operator makes to the next (222).

use crate::notices::NoticeBoard;
use crate::words;
use topology::Railroad;
use wire_protocol::desk::{CopyStage, PadView, StationView, View};
use wire_protocol::wording::order_text;

/// The trains, then any trouble on the road, then the orders, then the wires.
pub fn write(railroad: &Railroad, view: &View, board: &NoticeBoard) -> Vec<String> {
    let (mut lines, orders, dead_wires) = match view {
        View::Station(view) => {
            (trains_at_a_station(railroad, view), &view.orders, &view.dead_wires)
        }
        View::Dispatcher(view) => {
            let trains = view.trains.iter().map(|line| {
                let (train, at) = (line.train.id.spoken(), words::office(railroad, line.at));
                format!("{train} was last reported at {at}, at {}.", line.time)
            });
            (trains.collect(), &view.orders, &view.dead_wires)
        }
        View::Field(_) => return Vec::new(),
    };
    if lines.is_empty() {
        lines.push("No trains in hand.".to_owned());
    }
    lines.extend(board.lines(view).into_iter().map(|line| line.text));
    lines.extend(orders.iter().map(|order| order_in_hand(railroad, order)));
    if orders.is_empty() {
        lines.push("No orders in effect.".to_owned());
    }
    let dead = dead_wires.iter().map(|&call| words::office(railroad, call));
    lines.extend(dead.map(|office| format!("The wire to {office} is dead.")));
    lines
}

fn trains_at_a_station(railroad: &Railroad, view: &StationView) -> Vec<String> {
    let mut lines = Vec::new();
    for track in &view.tracks {
        let far = words::office(railroad, track.side.toward);
        for &(train, inward) in &track.in_block {
            let way = if inward { "from" } else { "to" };
            lines.push(format!("{} is in the block {way} {far}.", train.id.spoken()));
        }
        let name = |train: wire_protocol::Train| train.id.spoken();
        lines.extend(
            track
                .promised
                .map(name)
                .map(|train| format!("{far} has been given the block for {train}.")),
        );
        lines.extend(
            track
                .asked
                .map(|ask| format!("The block to {far} has been asked for {}.", name(ask.0))),
        );
        lines.extend(
            track.admitted.map(name).map(|train| format!("{train} has been cleared to {far}.")),
        );
    }
    lines.extend(view.trains.iter().map(|seen| format!("{} is in sight.", seen.train.id.spoken())));
    lines
}

fn order_in_hand(railroad: &Railroad, pad: &PadView) -> String {
    let state = match pad.copies.iter().map(|copy| copy.stage).min() {
        Some(CopyStage::Delivered) => "delivered",
        Some(CopyStage::Complete) => "complete, to be delivered",
        _ => "not yet complete",
    };
    let text = pad.order.as_ref().map(|order| order_text(order, railroad));
    format!("Order No {} ({state}): {}", pad.number, text.as_deref().unwrap_or("not yet sent."))
}
