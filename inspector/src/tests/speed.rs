use super::*;

const CAB_SIGNALS: &str = "tracks = 2\nsystem = 'automatic'\ncab_signals = true";

impl Day {
    /// No 71 has just left for `station`. It needs that long, and 15 seconds less is let pass.
    #[track_caller]
    fn needs(self, seconds: i32, station: &str, rule: &str) -> Violation {
        let comes = |seconds| self.clone().after(seconds).moves("71", station, Movement::Stopped);
        comes(seconds - 15).is_lawful();
        comes(seconds - 16).breaks(Check::TooFast, rule)
    }

    fn by_signal_to(self, way: &str) -> Day {
        self.enter("71", way, Authority::Signal, false)
    }

    fn with_dead_cab(self, until: &str) -> Day {
        let fault = format!("kind = 'cab-signal-failure'\ntrain = '71'\nuntil = '{until}'");
        self.under("07:00", &fault).log(Happening::Fault { fault: 0, id: None })
    }
}

#[test]
fn a_train_keeps_to_the_lines_limit() {
    let found = Day::new(BO, UNBLOCKED, &["71"]).go("71", "AB").needs(540, "B", "105");
    found.says("No 71 came from Ashby in 524 s, where under the line's limit it needed 540");
    let last_block = Day::new(PRR, UNBLOCKED, &["71"]).at(8, 15).go("71", "BC").after(500);
    last_block.clone().arrive("71", "C").breaks(Check::TooFast, "106");
    last_block.moves("71", "C", Movement::Stopped).arrive("71", "C").breaks(Check::TooFast, "106");
}

#[test]
fn a_train_that_is_admitted_with_caution_keeps_to_15_miles_an_hour() {
    let day = |section| Day::new(BO, section, &["71"]);
    let found = day(MANUAL).on_card("71", "AB", WIRE_FAILED).needs(1440, "B", "332");
    found.says("No 71 came from Ashby in 1424 s, where under caution it needed 1440");
    day(MANUAL).follow("71").needs(1440, "B", "317");
    day(MANUAL).enter("71", "AB", Authority::Absent, true).needs(1440, "B", "376");
    day(MANUAL)
        .order(&["71"], FORM_T)
        .enter("71", "AB", Authority::Order, true)
        .needs(1440, "B", "332");
    day(AUTOMATIC).enter("71", "AB", Authority::Signal, true).needs(1440, "B", "505");
    // Every entry under flag is logged as with caution, although the flagman may soon be called in.
    day(MANUAL).enter("71", "AB", Authority::Flag, true).needs(540, "B", "105");
}

#[test]
fn speed_is_judged_from_each_station_and_over_the_whole_block() {
    let at_b = |seconds| {
        let day = Day::with_b(BO, UNBLOCKED, &["71"], "kind = 'stop'").at(9, 0).go("71", "AC");
        day.after(seconds).moves("71", "B", Movement::Departed)
    };
    at_b(3000)
        .needs(540, "C", "105")
        .says("No 71 came from Bell in 524 s, where under the line's limit it needed 540");
    at_b(530)
        .needs(550, "C", "105")
        .says("No 71 came from Ashby in 1064 s, where under the line's limit it needed 1080");
}

#[test]
fn a_train_that_has_backed_is_not_timed() {
    let day = Day::new(BO, UNBLOCKED, &["71"]);
    day.clone()
        .go("71", "AB")
        .backs("71")
        .after(60)
        .moves("71", "B", Movement::Stopped)
        .is_lawful();
    let backed =
        day.moves("71", "B", Movement::Stopped).enter("71", "BA", Authority::Flag, true).backward();
    backed.moves("71", "C", Movement::Stopped).is_lawful();
}

#[test]
fn form_v_binds_a_train_over_its_own_stretch_from_when_it_is_delivered() {
    let day = Day::new(PRR, CAB_SIGNALS, &["71"]).at(9, 0);
    let (near, far) = (
        (1, "Do not exceed 20 miles per hour between B and A"),
        (1, "Do not exceed 20 miles per hour between B and C"),
    );
    day.clone().order(&["71"], near).by_signal_to("AB").needs(1080, "B", "38");
    day.clone().order(&["71"], near).by_signal_to("BC").needs(540, "C", "106");
    day.clone().order(&["71"], far).by_signal_to("AB").needs(540, "B", "106");
    day.by_signal_to("AB").after(1).order(&["71"], near).needs(539, "B", "106");
}

#[test]
fn rule_93_slows_the_lower_classes_within_yard_limits() {
    let day = |book| Day::with_b(book, CAB_SIGNALS, &["71"], "yard_limit_miles = 2.0").at(9, 0);
    day(READING).by_signal_to("AB").needs(840, "B", "93");
    day(READING).by_signal_to("BC").needs(840, "C", "93");
    day(BO).by_signal_to("AB").needs(540, "B", "105");
    day(PRR).by_signal_to("AB").needs(540, "B", "106");
    let all_yard = Day::with_b(READING, CAB_SIGNALS, &["71"], "yard_limit_miles = 8.0");
    all_yard.by_signal_to("AB").needs(1440, "B", "93");
}

#[test]
fn a_dead_cab_signal_slows_a_train_only_while_it_is_dead() {
    let day =
        Day::new(PRR, CAB_SIGNALS, &["71"]).edited("speed_mph = 40", "speed_mph = 60").at(7, 59);
    day.clone().with_dead_cab("09:00").after(60).by_signal_to("AB").needs(540, "B", "563");
    day.clone().after(1).with_dead_cab("09:00").after(59).by_signal_to("AB").needs(360, "B", "106");
    day.with_dead_cab("08:03").after(60).by_signal_to("AB").needs(360, "B", "106");
}
