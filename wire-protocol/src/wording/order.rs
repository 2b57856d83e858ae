//! Writes train orders in the books' forms.

use super::Names;
use super::pen::{Care, Pen};
use crate::order::{After, Clause, Held, Lateness, Meeting, Named, Order, Waiting};
use crate::{Book, Call, TrainId};

/// The body of an order, as it stands on paper.
pub fn order_text(order: &Order, names: &dyn Names) -> String {
    let mut pen = Pen::new(names, Care::Written);
    write_order(&mut pen, order);
    pen.finish()
}

/// The letter of an order's form. An order that combines forms goes by its first.
pub fn order_form(order: &Order) -> &'static str {
    let is_added = |clause: &&Clause| {
        matches!(
            clause,
            Clause::TakeSiding { .. } | Clause::GetsOrderAt { .. } | Clause::CareOf { .. }
        )
    };
    let first = order.clauses().iter().find(|clause| !is_added(clause));
    first.map_or("A", clause_form)
}

/// The letter of one clause's form. The sentences that are only ever added to a form count as part
/// of a meet.
fn clause_form(clause: &Clause) -> &'static str {
    match clause {
        Clause::Meet { meetings, .. } if meetings.iter().any(|meet| meet.instead_of.is_some()) => {
            "P"
        }
        Clause::Pass { instead_of: Some(_), .. }
        | Clause::RightOver { instead_of: Some(_), .. } => "P",
        Clause::Meet { .. }
        | Clause::TakeSiding { .. }
        | Clause::GetsOrderAt { .. }
        | Clause::CareOf { .. } => "A",
        Clause::Pass { .. } | Clause::RunAhead { .. } => "B",
        Clause::RightOver { .. } => "C",
        Clause::RunLate { .. } | Clause::Wait { .. } => "E",
        Clause::RunExtra { .. } => "G",
        Clause::Hold { .. } | Clause::MayGo { .. } => "J",
        Clause::AnnulSchedule { .. } => "K",
        Clause::AnnulOrder { .. } => "L",
        Clause::AnnulPart { .. } => "M",
        Clause::AgainstCurrent { .. } => "D-R",
        Clause::SingleTrack { .. } => "D-S",
        Clause::OccupiedBlock { .. } => "T",
        Clause::RunAsSection { .. } => "F",
        Clause::WorkExtra { track: None, .. } => "H",
        Clause::WorkExtra { .. } => "D-H",
        Clause::AgainstTraffic { .. } => "R",
        Clause::Register { .. } | Clause::ManualBlock { .. } => "U",
        Clause::Slow { .. } => "V",
    }
}

/// Whether a book provides for this clause. By our ruling every book has Forms F, H and T, and may add
/// "after ... arrives" and "instead of" to a form that it has.
pub fn book_has_form(book: Book, clause: &Clause) -> bool {
    match clause {
        Clause::Pass { at: None, .. }
        | Clause::RunAhead { to: None, .. }
        | Clause::Register { .. }
        | Clause::SingleTrack { .. } => book == Book::Bo1917,
        Clause::AgainstTraffic { .. } | Clause::ManualBlock { .. } | Clause::Slow { .. } => {
            book == Book::Prr1956
        }
        Clause::Pass { .. } => book != Book::Prr1956,
        Clause::Wait { .. } => book != Book::Reading1954,
        Clause::AnnulPart { part, .. } => book_has_form(book, part),
        _ => true,
    }
}

pub(super) fn write_order(pen: &mut Pen, order: &Order) {
    let mut clauses = order.clauses().iter().peekable();
    while let Some(clause) = clauses.next() {
        write_clause(pen.capital(), clause);
        // Form B, example 5: passing one train and running ahead of another is one sentence.
        if let Clause::Pass { train: passing, .. } = clause
            && let Some(Clause::RunAhead { train, other, from, to }) = clauses.peek()
            && train == passing
        {
            run_ahead(pen.say("and"), *other, *from, *to);
            clauses.next();
        }
        pen.mark('.');
    }
}

fn write_clause<'p, 'n>(pen: &'p mut Pen<'n>, clause: &Clause) -> &'p mut Pen<'n> {
    match *clause {
        Clause::Meet { ref trains, ref meetings } => meet(pen.trains(trains), meetings),
        Clause::TakeSiding { train, at } => pen.named(train).say("take siding at").station(at),
        Clause::Pass { train, other, at, instead_of } => {
            pen.named(train).say("pass").named(other);
            match at {
                Some(at) => pen.say("at").station(at),
                None => pen.say("when overtaken"),
            };
            supersede(pen, instead_of)
        }
        Clause::RunAhead { train, other, from, to } => run_ahead(pen.named(train), other, from, to),
        Clause::RightOver { train, other, from, to, instead_of } => {
            pen.named(train).say("has right over").named(other).stretch(from, to);
            supersede(pen, instead_of)
        }
        Clause::RunLate { train, ref stretches } => run_late(pen.named(train), stretches),
        Clause::Wait { ref trains, ref waits, for_train } => {
            wait(pen.trains(trains), waits, for_train)
        }
        Clause::RunExtra { after, engine, from, to, return_to } => {
            put_off(pen, after).engines(TrainId::extra(engine), engine);
            pen.say("run extra").stretch(from, to);
            return_to.into_iter().fold(pen, |pen, back| pen.say("and return to").station(back))
        }
        Clause::Hold { held } => whom(pen.say("Hold"), held),
        Clause::MayGo { held } => whom(pen, held).say("may go"),
        Clause::AnnulSchedule { train, due_at, date, from, to } => {
            pen.named(train).say("due to leave").station(due_at);
            date.into_iter().fold(pen, Pen::date).say("is annulled").stretch(from, to)
        }
        Clause::AnnulOrder { number } => pen.say("Order No").number(number).say("is annulled"),
        Clause::AnnulPart { number, ref part } => {
            pen.say("That part of Order No").number(number).say("reading");
            write_clause(pen, part).say("is annulled")
        }
        Clause::AgainstCurrent { after, train, track, from, to } => {
            put_off(pen, after).named(train).say("has right over opposing trains on");
            pen.track(track).stretch(from, to)
        }
        Clause::SingleTrack { track, from, to, times } => {
            between(pen.track(track).say("will be used as single track"), from, to);
            times
                .into_iter()
                .fold(pen, |pen, (begins, ends)| pen.say("from").time(begins).say("to").time(ends))
        }
        Clause::OccupiedBlock { ahead: Some(ahead) } => {
            pen.named(ahead).say("has not reported clear of the block. Proceed with caution")
        }
        Clause::OccupiedBlock { ahead: None } => {
            pen.say("Block has not been reported clear. Proceed with caution")
        }
        Clause::GetsOrderAt { train, at } => pen.named(train).say("gets this order at").station(at),
        Clause::RunAsSection { engine, signals, number, section, from, to } => {
            pen.say("Eng").figures(engine.as_str());
            pen.say(if signals { "display signals and run as" } else { "run as" });
            pen.named(Named::Regular { number, section: Some(section), engine: None })
                .stretch(from, to)
        }
        Clause::WorkExtra { engine, track, begins, ends, from, to } => {
            pen.engines(TrainId::extra(engine), engine).say("works extra");
            let pen =
                track.into_iter().fold(pen, |pen, track| pen.say("on").track(track).mark(','));
            between(pen.time(begins).say("until").time(ends), from, to)
        }
        Clause::Register { at, until, ref except } => {
            pen.say("Trains due at").station(at).say("up to").time(until).say("have arrived");
            if except.is_empty() { pen } else { pen.mark(',').say("except").trains(except) }
        }
        Clause::AgainstTraffic { train, track, from, to } => pen
            .named(train)
            .say("run against the direction of traffic on")
            .track(track)
            .stretch(from, to),
        Clause::ManualBlock { from, to } => {
            between(pen.say("Manual block rules replace automatic block rules"), from, to)
        }
        Clause::Slow { mph, from, to } => {
            between(pen.say("Do not exceed").number(mph.into()).say("miles per hour"), from, to)
        }
        Clause::CareOf { train, at, carrier } => {
            pen.named(train).say("at").station(at).mark(',').say("care of").named(carrier)
        }
    }
}

fn meet<'p, 'n>(pen: &'p mut Pen<'n>, meetings: &[Meeting]) -> &'p mut Pen<'n> {
    pen.say("meet");
    for (place, meeting) in meetings.iter().enumerate() {
        // A last meeting of several trains has an "and" of its own.
        let and = place > 0 && place + 1 == meetings.len() && meeting.trains.len() == 1;
        let comma = match pen.book {
            Book::Bo1917 => true,
            Book::Reading1954 => !and,
            Book::Prr1956 => false,
        };
        if place > 0 && comma {
            pen.mark(',');
        }
        if and {
            pen.say("and");
        }
        supersede(pen.trains(&meeting.trains).say("at").station(meeting.at), meeting.instead_of);
    }
    pen
}

fn run_ahead<'p, 'n>(
    pen: &'p mut Pen<'n>,
    other: Named,
    from: Call,
    to: Option<Call>,
) -> &'p mut Pen<'n> {
    pen.say("run ahead of").named(other);
    match to {
        Some(to) => pen.stretch(from, to),
        None => pen.station(from).say("until overtaken"),
    }
}

fn run_late<'p, 'n>(pen: &'p mut Pen<'n>, stretches: &[Lateness]) -> &'p mut Pen<'n> {
    for (place, late) in stretches.iter().enumerate() {
        pen.say(if place == 0 { "run" } else { "and" }).number(late.minutes.into());
        pen.say("mins late").stretch(late.from, late.to);
    }
    pen
}

fn wait<'p, 'n>(
    pen: &'p mut Pen<'n>,
    waits: &[Waiting],
    for_train: Option<Named>,
) -> &'p mut Pen<'n> {
    pen.say("wait at");
    for (place, wait) in waits.iter().enumerate() {
        if place > 0 {
            pen.mark(',');
        }
        pen.station(wait.at).say("until").time(wait.until);
    }
    for_train.into_iter().fold(pen, |pen, train| pen.say("for").named(train))
}

fn between<'p, 'n>(pen: &'p mut Pen<'n>, from: Call, to: Call) -> &'p mut Pen<'n> {
    pen.say("between").station(from).say("and").station(to)
}

fn supersede<'p, 'n>(pen: &'p mut Pen<'n>, instead_of: Option<Call>) -> &'p mut Pen<'n> {
    instead_of.into_iter().fold(pen, |pen, old| pen.say("instead of").station(old))
}

fn put_off<'p, 'n>(pen: &'p mut Pen<'n>, after: Option<After>) -> &'p mut Pen<'n> {
    after.into_iter().fold(pen, |pen, After { train, at }| {
        pen.say("After").named(train).say("arrives at").station(at).mark(',')
    })
}

fn whom<'p, 'n>(pen: &'p mut Pen<'n>, held: Held) -> &'p mut Pen<'n> {
    match held {
        Held::Train(train) => pen.named(train),
        Held::Direction(direction) => pen.ward(direction).say("trains"),
        Held::All => pen.say("all trains"),
    }
}
