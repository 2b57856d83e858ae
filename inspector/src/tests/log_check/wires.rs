use super::*;

const GARBLE: &str = "kind = 'garble'\nbetween = ['A', 'C']\nprobability = 1.0";
const OTHERWISE: &str =
    "B hears message 1 otherwise than A sent it, and no fault accounts for that";

fn signal(minutes: i32) -> Spoken {
    Day::spoken("AB", Message::TimeSignal { time: Time::at(12, minutes) })
}

fn numbered(sending: u32, spoken: Spoken) -> Spoken {
    Spoken { id: SpokenId { sending, ..spoken.id }, ..spoken }
}

impl Day {
    fn sends(self, spoken: Spoken) -> Day {
        self.log(Happening::Sent(spoken))
    }

    fn hears(self, spoken: Spoken) -> Day {
        self.log(Happening::Heard(spoken))
    }

    /// An order comes over the wire.
    fn copies(self, (number, text): (u32, &str)) -> Day {
        let (number, order) =
            (OrderNumber { day: 0, number }, parse_order(text, &self.railroad).unwrap());
        let spoken = Day::spoken("BA", Message::Order { number, order, x: false });
        self.after(1).sends(spoken.clone()).hears(spoken)
    }

    pub(super) fn delivers(self, train: &str, text: &str) -> Day {
        self.copies((1, text)).copy(Stage::Delivered, train, (1, text))
    }
}

fn day() -> Day {
    Day::new(BO, MANUAL, &["1"])
}

#[test]
fn what_is_heard_was_sent_on_that_wire_and_may_be_heard_late_or_twice() {
    let sent = day().sends(signal(0)).sends(numbered(2, signal(1))).at(9, 0);
    sent.clone().hears(numbered(2, signal(1))).hears(signal(0)).hears(signal(0)).can_be_true();
    day().hears(signal(0)).sends(signal(0)).can_be_true();
    sent.clone()
        .hears(numbered(3, signal(0)))
        .cannot_be_true("B hears message 3 from A, which has not sent it");
    let by_another = Day::spoken("CB", signal(0).message);
    sent.clone()
        .hears(by_another)
        .cannot_be_true("B hears message 1 from C, which has not sent it");
    sent.clone().hears(signal(1)).cannot_be_true(OTHERWISE);
    sent.hears(Spoken { read_back: true, ..signal(0) }).cannot_be_true(OTHERWISE);
}

#[test]
fn only_an_office_that_is_lost_for_the_day_may_have_said_more_than_the_log_has() {
    let after = |at, fault| day().under(at, fault).sends(numbered(2, signal(0)));
    let unsent = |sending| format!("B hears message {sending} from A, which has not sent it");
    let (crash, last_words) = ("kind = 'crash'\noffice = 'A'", numbered(3, signal(0)));
    after("08:00", crash).hears(last_words.clone()).can_be_true();
    after("08:01", crash).hears(last_words.clone()).at(9, 0).flag("1", false).can_be_true();
    after("08:00", crash).hears(signal(0)).cannot_be_true(&unsent(1));
    for fault in ["kind = 'crash'\noffice = 'C'", "kind = 'crash'\noffice = 'A'\nuntil = '07:30'"] {
        after("07:00", fault).hears(last_words.clone()).cannot_be_true(&unsent(3));
    }
    let long_before = after("08:02", crash).hears(last_words).at(9, 0).flag("1", false);
    let summary = inspect(&long_before.railroad, &long_before.scenario, &long_before.events);
    assert_eq!(summary.impossible.unwrap().text, unsent(3));
}

#[test]
fn a_message_is_misheard_only_if_a_fault_garbled_that_very_one() {
    let harmed = |fault: &str, sending| {
        let id = Some(numbered(sending, signal(0)).id);
        day().under("07:00", fault).sends(signal(0)).log(Happening::Fault { fault: 0, id })
    };
    harmed(GARBLE, 1).hears(signal(1)).can_be_true();
    harmed(GARBLE, 2).hears(signal(1)).cannot_be_true(OTHERWISE);
    harmed(&GARBLE.replace("garble", "duplicate"), 1).hears(signal(1)).cannot_be_true(OTHERWISE);
    harmed(GARBLE, 1).hears(Day::spoken("AB", Message::Test)).cannot_be_true(OTHERWISE);
}

#[test]
fn a_garble_on_the_way_round_by_a_relay_may_have_touched_anything_said_to_the_dispatcher() {
    let on_circuit = |minutes| Spoken { circuit: Circuit::Dispatcher, ..signal(minutes) };
    let garbled = day().under("07:00", GARBLE).log(Happening::Fault { fault: 0, id: None });
    garbled.clone().sends(on_circuit(0)).hears(on_circuit(1)).can_be_true();
    garbled.clone().sends(signal(0)).hears(signal(1)).cannot_be_true(OTHERWISE);
    garbled.after(1).sends(on_circuit(0)).hears(on_circuit(1)).cannot_be_true(OTHERWISE);
}

#[test]
fn an_order_is_delivered_only_under_the_number_and_in_the_words_that_an_office_heard() {
    let (wait, other) = ("No 1 wait at B until 8:30", "No 1 wait at B until 8:40");
    let copied = day().copies((1, wait));
    copied.clone().copy(Stage::Delivered, "1", (1, wait)).can_be_true();
    copied
        .clone()
        .copy(Stage::Delivered, "1", (1, other))
        .cannot_be_true("A delivers order No 1 in words that no office heard");
    copied
        .clone()
        .copy(Stage::Delivered, "1", (2, wait))
        .cannot_be_true("A delivers order No 2 in words that no office heard");
    copied
        .copy_at("A", Stage::Delivered, None, (1, wait))
        .cannot_be_true("an order is delivered to no train");
    day().copy(Stage::Sent, "1", (1, wait)).can_be_true();
}
