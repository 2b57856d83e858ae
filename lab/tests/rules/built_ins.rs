//! The built-in railroads, whole.

use crate::day::*;
use std::sync::Arc;
use topology::{Railroad, scenario::Scenario};
use wire_protocol::Book;

#[test]
fn doylestown_gets_all_38_in_under_each_book_with_the_median_train_at_most_five_minutes_late() {
    for book in Book::ALL {
        let day = Day::run(
            &Arc::new(Railroad::load("doylestown", Some(book)).unwrap()),
            &Scenario::default(),
            1,
        );
        day.assert_safe(book.as_str());
        assert_eq!((day.summary.arrived, day.summary.standoffs), (38, 0));
        assert!(day.late_minutes()[19] <= 5, "{book}: {:?}", day.late_minutes());
    }
}
