//! Lawful days that the inspector could take for unsafe.

use crate::day::Day;

#[test]
fn the_next_stations_card_is_not_spent_on_the_block_before_it() {
    Day::stored("card-used-early", 1);
}

#[test]
fn a_train_that_begins_at_the_meeting_point_is_there() {
    Day::stored("meet-at-origin", 1);
}
