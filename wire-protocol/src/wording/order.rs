//! Writes train orders in the books' forms.
//! An order follows a set form wherever one fits (201).

use super::Names;
use super::text_writer::{TextStyle, TextWriter};
use crate::order::{After, Clause, Held, Lateness, Meeting, Named, Order, Waiting};
use crate::{Book, Call, TrainId};

/// The body of an order, as it stands on paper.
pub fn order_text(order: &Order, names: &dyn Names) -> String {
    let mut writer = TextWriter::new(names, TextStyle::Written);
    write_order(&mut writer, order);
    writer.finish()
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

pub(super) fn write_order(writer: &mut TextWriter, order: &Order) {
    let mut clauses = order.clauses().iter().peekable();
    while let Some(clause) = clauses.next() {
        write_clause(writer.capital(), clause);
        // Form B, example 5: passing one train and running ahead of another is one sentence.
        if let Clause::Pass { train: passing, .. } = clause
            && let Some(Clause::RunAhead { train, other, from, to }) = clauses.peek()
            && train == passing
        {
            run_ahead(writer.say("and"), *other, *from, *to);
            clauses.next();
        }
        writer.mark('.');
    }
}

fn write_clause<'p, 'n>(writer: &'p mut TextWriter<'n>, clause: &Clause) -> &'p mut TextWriter<'n> {
    match *clause {
        Clause::Meet { ref trains, ref meetings } => meet(writer.trains(trains), meetings),
        Clause::TakeSiding { train, at } => writer.named(train).say("take siding at").station(at),
        Clause::Pass { train, other, at, instead_of } => {
            writer.named(train).say("pass").named(other);
            match at {
                Some(at) => writer.say("at").station(at),
                None => writer.say("when overtaken"),
            };
            supersede(writer, instead_of)
        }
        Clause::RunAhead { train, other, from, to } => {
            run_ahead(writer.named(train), other, from, to)
        }
        Clause::RightOver { train, other, from, to, instead_of } => {
            writer.named(train).say("has right over").named(other).stretch(from, to);
            supersede(writer, instead_of)
        }
        Clause::RunLate { train, ref stretches } => run_late(writer.named(train), stretches),
        Clause::Wait { ref trains, ref waits, for_train } => {
            wait(writer.trains(trains), waits, for_train)
        }
        Clause::RunExtra { after, engine, from, to, return_to } => {
            put_off(writer, after).engines(TrainId::extra(engine), engine);
            writer.say("run extra").stretch(from, to);
            return_to
                .into_iter()
                .fold(writer, |writer, back| writer.say("and return to").station(back))
        }
        Clause::Hold { held } => whom(writer.say("Hold"), held),
        Clause::MayGo { held } => whom(writer, held).say("may go"),
        Clause::AnnulSchedule { train, due_at, date, from, to } => {
            writer.named(train).say("due to leave").station(due_at);
            date.into_iter().fold(writer, TextWriter::date).say("is annulled").stretch(from, to)
        }
        Clause::AnnulOrder { number } => writer.say("Order No").number(number).say("is annulled"),
        Clause::AnnulPart { number, ref part } => {
            writer.say("That part of Order No").number(number).say("reading");
            write_clause(writer, part).say("is annulled")
        }
        Clause::AgainstCurrent { after, train, track, from, to } => {
            put_off(writer, after).named(train).say("has right over opposing trains on");
            writer.track(track).stretch(from, to)
        }
        Clause::SingleTrack { track, from, to, times } => {
            between(writer.track(track).say("will be used as single track"), from, to);
            times.into_iter().fold(writer, |writer, (begins, ends)| {
                writer.say("from").time(begins).say("to").time(ends)
            })
        }
        Clause::OccupiedBlock { ahead: Some(ahead) } => {
            writer.named(ahead).say("has not reported clear of the block. Proceed with caution")
        }
        Clause::OccupiedBlock { ahead: None } => {
            writer.say("Block has not been reported clear. Proceed with caution")
        }
        Clause::GetsOrderAt { train, at } => {
            writer.named(train).say("gets this order at").station(at)
        }
        Clause::RunAsSection { engine, signals, number, section, from, to } => {
            writer.say("Eng").figures(engine.as_str());
            writer.say(if signals { "display signals and run as" } else { "run as" });
            writer
                .named(Named::Regular { number, section: Some(section), engine: None })
                .stretch(from, to)
        }
        Clause::WorkExtra { engine, track, begins, ends, from, to } => {
            writer.engines(TrainId::extra(engine), engine).say("works extra");
            let writer = track
                .into_iter()
                .fold(writer, |writer, track| writer.say("on").track(track).mark(','));
            between(writer.time(begins).say("until").time(ends), from, to)
        }
        Clause::Register { at, until, ref except } => {
            writer.say("Trains due at").station(at).say("up to").time(until).say("have arrived");
            if except.is_empty() { writer } else { writer.mark(',').say("except").trains(except) }
        }
        Clause::AgainstTraffic { train, track, from, to } => writer
            .named(train)
            .say("run against the direction of traffic on")
            .track(track)
            .stretch(from, to),
        Clause::ManualBlock { from, to } => {
            between(writer.say("Manual block rules replace automatic block rules"), from, to)
        }
        Clause::Slow { mph, from, to } => {
            between(writer.say("Do not exceed").number(mph.into()).say("miles per hour"), from, to)
        }
        Clause::CareOf { train, at, carrier } => {
            writer.named(train).say("at").station(at).mark(',').say("care of").named(carrier)
        }
    }
}

fn meet<'p, 'n>(writer: &'p mut TextWriter<'n>, meetings: &[Meeting]) -> &'p mut TextWriter<'n> {
    writer.say("meet");
    for (place, meeting) in meetings.iter().enumerate() {
        // A last meeting of several trains has an "and" of its own.
        let and = place > 0 && place + 1 == meetings.len() && meeting.trains.len() == 1;
        let comma = match writer.book {
            Book::Bo1917 => true,
            Book::Reading1954 => !and,
            Book::Prr1956 => false,
        };
        if place > 0 && comma {
            writer.mark(',');
        }
        if and {
            writer.say("and");
        }
        supersede(writer.trains(&meeting.trains).say("at").station(meeting.at), meeting.instead_of);
    }
    writer
}

fn run_ahead<'p, 'n>(
    writer: &'p mut TextWriter<'n>,
    other: Named,
    from: Call,
    to: Option<Call>,
) -> &'p mut TextWriter<'n> {
    writer.say("run ahead of").named(other);
    match to {
        Some(to) => writer.stretch(from, to),
        None => writer.station(from).say("until overtaken"),
    }
}

fn run_late<'p, 'n>(
    writer: &'p mut TextWriter<'n>,
    stretches: &[Lateness],
) -> &'p mut TextWriter<'n> {
    for (place, late) in stretches.iter().enumerate() {
        writer.say(if place == 0 { "run" } else { "and" }).number(late.minutes.into());
        writer.say("mins late").stretch(late.from, late.to);
    }
    writer
}

fn wait<'p, 'n>(
    writer: &'p mut TextWriter<'n>,
    waits: &[Waiting],
    for_train: Option<Named>,
) -> &'p mut TextWriter<'n> {
    writer.say("wait at");
    for (place, wait) in waits.iter().enumerate() {
        if place > 0 {
            writer.mark(',');
        }
        writer.station(wait.at).say("until").time(wait.until);
    }
    for_train.into_iter().fold(writer, |writer, train| writer.say("for").named(train))
}

fn between<'p, 'n>(writer: &'p mut TextWriter<'n>, from: Call, to: Call) -> &'p mut TextWriter<'n> {
    writer.say("between").station(from).say("and").station(to)
}

fn supersede<'p, 'n>(
    writer: &'p mut TextWriter<'n>,
    instead_of: Option<Call>,
) -> &'p mut TextWriter<'n> {
    instead_of.into_iter().fold(writer, |writer, old| writer.say("instead of").station(old))
}

fn put_off<'p, 'n>(writer: &'p mut TextWriter<'n>, after: Option<After>) -> &'p mut TextWriter<'n> {
    after.into_iter().fold(writer, |writer, After { train, at }| {
        writer.say("After").named(train).say("arrives at").station(at).mark(',')
    })
}

fn whom<'p, 'n>(writer: &'p mut TextWriter<'n>, held: Held) -> &'p mut TextWriter<'n> {
    match held {
        Held::Train(train) => writer.named(train),
        Held::Direction(direction) => writer.ward(direction).say("trains"),
        Held::All => writer.say("all trains"),
    }
}
