use super::*;

const ON_AB: &str = "it is on the main track between Ashby and Bell";

/// No 1 left A at 08:00. It is now 08:12.
fn left_a(station_b: &str) -> Day {
    let day = Day::with_b(BO, MANUAL, &["1"], station_b);
    let way = if day.railroad.blocks.len() == 1 { "AC" } else { "AB" };
    day.sets_out("1", way).at(8, 12)
}

fn near_b() -> Day {
    left_a("sidings = 1")
}

/// No 1 went on from B at 08:12, and is wholly in the second block. It is now 08:20.
fn beyond_b() -> Day {
    near_b().sets_out("1", "BC").after(10).vacates("1", "AB").at(8, 20)
}

impl Day {
    fn halts(self, station: &str) -> Day {
        self.moves("1", station, Movement::Stopped)
    }

    fn backs_into(self, way: &str) -> Day {
        let carded = self.hands_up(&way[..1], "1", Purpose::Proceed { block: CLEAR });
        carded.enter("1", way, Authority::Flag, true).backward()
    }
}

#[test]
fn a_train_begins_at_its_first_station_and_skips_none() {
    let day = Day::new(BO, MANUAL, &["1"]);
    day.clone()
        .departs("1", "B")
        .cannot_be_true("No 1 cannot leave Bell: it is off the main track at Ashby");
    day.halts("A").cannot_be_true("No 1 cannot stop at Ashby: it is off the main track at Ashby");
    near_b().halts("C").cannot_be_true(&format!("No 1 cannot stop at Cole: {ON_AB}"));
    near_b().departs("1", "A").cannot_be_true(&format!("No 1 cannot leave Ashby: {ON_AB}"));
    let platform = || left_a("kind = 'stop'");
    platform().halts("B").departs("1", "B").at(8, 24).halts("C").can_be_true();
    platform()
        .at(8, 24)
        .halts("C")
        .cannot_be_true("No 1 cannot stop at Cole: it is on the main track between Ashby and Cole");
    platform().at(8, 24).vacates("1", "AC").arrive("1", "C").cannot_be_true(
        "No 1 cannot be off the main track at Cole: it has left its block, and is at no station",
    );
}

#[test]
fn a_train_keeps_to_its_own_path_and_goes_no_farther_than_its_end() {
    let short =
        Day::new(BO, MANUAL, &["1"]).edited(", C = '08:24'", "").sets_out("1", "AB").at(8, 12);
    short.clone().halts("C").cannot_be_true("No 1 does not run through Cole");
    short.departs("1", "B").cannot_be_true(&format!("No 1 cannot leave Bell: {ON_AB}"));
    whole_day().halts("C").cannot_be_true("No 1 cannot stop at Cole: it has ended its run");
}

#[test]
fn a_train_enters_a_block_in_the_second_that_it_leaves_the_station() {
    let enters = |day: Day, way| day.enter("1", way, Authority::None, false);
    let left = near_b().departs("1", "B");
    enters(left.clone(), "BC").can_be_true();
    let left_bell = "it has left Bell, and entered no block";
    enters(left.clone().after(1), "BC")
        .cannot_be_true(&format!("No 1 cannot go into the block from Bell to Cole: {left_bell}"));
    enters(left.clone(), "BA")
        .cannot_be_true(&format!("No 1 cannot go into the block from Bell to Ashby: {left_bell}"));
    enters(left.clone().on_track(2), "BC")
        .cannot_be_true("No 1 enters track 2 of a block that has none");
    left.vacates("1", "AB")
        .cannot_be_true(&format!("No 1 cannot leave track 1 from Ashby to Bell: {left_bell}"));
    enters(near_b(), "BC")
        .cannot_be_true(&format!("No 1 cannot go into the block from Bell to Cole: {ON_AB}"));
}

#[test]
fn a_train_leaves_the_block_that_its_rear_is_in_by_the_track_that_it_took() {
    let across = near_b().sets_out("1", "BC").after(10);
    let on_both = "it is on the main track between Ashby and Cole";
    across
        .clone()
        .vacates("1", "BC")
        .cannot_be_true(&format!("No 1 cannot leave track 1 from Bell to Cole: {on_both}"));
    across
        .clone()
        .vacates("1", "BA")
        .cannot_be_true(&format!("No 1 cannot leave track 1 from Bell to Ashby: {on_both}"));
    across
        .on_track(2)
        .vacates("1", "AB")
        .cannot_be_true(&format!("No 1 cannot leave track 2 from Ashby to Bell: {on_both}"));
}

#[test]
fn a_train_that_leaves_its_last_block_is_in_a_siding_in_the_same_second() {
    near_b().leave("1", "AB").sets_out("1", "BC").can_be_true();
    let nowhere = "it has left its block, and is at no station";
    let off = near_b().vacates("1", "AB");
    off.clone()
        .after(1)
        .moves("1", "B", Movement::InClear)
        .cannot_be_true(&format!("No 1 cannot be off the main track at Bell: {nowhere}"));
    off.moves("1", "A", Movement::InClear)
        .cannot_be_true(&format!("No 1 cannot be off the main track at Ashby: {nowhere}"));
    near_b()
        .moves("1", "B", Movement::InClear)
        .cannot_be_true(&format!("No 1 cannot be off the main track at Bell: {ON_AB}"));
    left_a("")
        .leave("1", "AB")
        .cannot_be_true("No 1 is in the siding at Bell, where there is none");
}

#[test]
fn a_train_comes_out_of_a_siding_inside_a_block_by_an_entry_of_its_own() {
    let out = left_a(INNER_SIDING)
        .vacates("1", "AC")
        .moves("1", "B", Movement::InClear)
        .departs("1", "B");
    let enters = |way| out.clone().enter("1", way, Authority::None, false).out_of_b();
    enters("AC").at(8, 24).vacates("1", "AC").arrive("1", "C").can_be_true();
    let left_bell = "it has left Bell, and entered no block";
    enters("CA")
        .cannot_be_true(&format!("No 1 cannot go into the block from Bell to Ashby: {left_bell}"));
    out.at(8, 24).halts("C").cannot_be_true(&format!("No 1 cannot stop at Cole: {left_bell}"));
}

#[test]
fn a_train_ends_its_run_early_only_if_its_schedule_is_annulled() {
    let in_siding = near_b().leave("1", "AB");
    let why = "No 1 ends its run at Bell, with no order to";
    in_siding.clone().arrive("1", "B").cannot_be_true(why);
    let annulled = |day: Day, train: &str| {
        day.delivers("1", &format!("No {train} due to leave B is annulled B to C"))
    };
    annulled(in_siding.clone(), "1").at(9, 0).arrive("1", "B").can_be_true();
    annulled(near_b(), "1").vacates("1", "AB").arrive("1", "B").can_be_true();
    annulled(in_siding.clone(), "3").arrive("1", "B").cannot_be_true(why);
    in_siding.delivers("1", "Order No 7 is annulled").arrive("1", "B").cannot_be_true(why);
    // One that never left has not arrived anywhere.
    annulled(Day::new(BO, MANUAL, &["1"]), "1").arrive("1", "A").cannot_be_true(
        "No 1 cannot be off the main track at Ashby: it is off the main track at Ashby",
    );
}

#[test]
fn no_part_of_a_train_goes_faster_than_its_top_speed() {
    let left = || near_b().at(8, 0);
    left().after(359).halts("B").can_be_true();
    left()
        .after(358)
        .halts("B")
        .cannot_be_true("No 1 runs 31680 feet in 358 s, and its top speed is 60 mph");
    left()
        .after(358)
        .departs("1", "B")
        .cannot_be_true("No 1 runs 31680 feet in 358 s, and its top speed is 60 mph");
    left().after(369).leave("1", "AB").sets_out("1", "BC").can_be_true();
    left()
        .after(368)
        .leave("1", "AB")
        .cannot_be_true("No 1 runs 32560 feet in 368 s, and its top speed is 60 mph");
    let across = near_b().sets_out("1", "BC");
    across.clone().after(9).vacates("1", "AB").can_be_true();
    across
        .after(8)
        .vacates("1", "AB")
        .cannot_be_true("No 1 runs 880 feet in 8 s, and its top speed is 60 mph");
}

#[test]
fn a_train_backs_the_way_that_it_came() {
    let backing = beyond_b().backs("1");
    let into_ab = backing.clone().halts("B").backs_into("BA");
    let home = into_ab.clone().after(9).vacates("1", "BC").at(9, 0).vacates("1", "BA");
    home.moves("1", "A", Movement::InClear).sets_out("1", "AB").can_be_true();
    backing
        .clone()
        .leave("1", "BC")
        .cannot_be_true("No 1 is in the siding at Cole, where there is none");
    backing
        .clone()
        .vacates("1", "BC")
        .moves("1", "B", Movement::InClear)
        .sets_out("1", "BC")
        .can_be_true();
    into_ab
        .clone()
        .after(8)
        .vacates("1", "BC")
        .cannot_be_true("No 1 runs 880 feet in 8 s, and its top speed is 60 mph");
    into_ab.at(9, 0).vacates("1", "BA").cannot_be_true("No 1 cannot leave track 1 from Bell to Ashby: it is on the main track between Ashby and Cole");
    let on_bc = "it is on the main track between Bell and Cole";
    backing.clone().halts("C").cannot_be_true(&format!("No 1 cannot stop at Cole: {on_bc}"));
    backing.clone().halts("A").cannot_be_true(&format!("No 1 cannot stop at Ashby: {on_bc}"));
    backing.clone().departs("1", "B").cannot_be_true(&format!("No 1 cannot leave Bell: {on_bc}"));
    backing
        .backs_into("CB")
        .cannot_be_true(&format!("No 1 cannot back into the block from Cole to Bell: {on_bc}"));
    beyond_b()
        .backs_into("BA")
        .cannot_be_true(&format!("No 1 cannot back into the block from Bell to Ashby: {on_bc}"));
}

#[test]
fn a_train_that_has_done_backing_goes_forward_to_the_end_of_its_block() {
    let forward = beyond_b().backs("1").did("1", "B", CrewAction::EndedBacking).at(9, 0);
    forward.clone().vacates("1", "BC").arrive("1", "C").can_be_true();
    forward
        .halts("B")
        .cannot_be_true("No 1 cannot stop at Bell: it is on the main track between Bell and Cole");
    Day::new(BO, MANUAL, &["1"])
        .backs("1")
        .cannot_be_true("No 1 cannot reverse: it is off the main track at Ashby");
}

#[test]
fn rule_307_a_train_may_back_out_of_a_siding_at_once() {
    let out = near_b().leave("1", "AB").backs_into("BA").after(60).did(
        "1",
        "B",
        CrewAction::EndedBacking,
    );
    out.halts("B").sets_out("1", "BC").after(10).vacates("1", "BA").can_be_true();
}
