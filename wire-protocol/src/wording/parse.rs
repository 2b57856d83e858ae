//! The grammar of the order forms.

use super::Names;
use super::reader::{OrderError, Read, Reader};
use crate::Engine;
use crate::order::{After, Clause, Held, Lateness, Meeting, Named, Order, Waiting};

/// Far more than a pad holds. It bounds the work that any text can cause.
const LONGEST_ORDER_BYTES: usize = 4096;

const VERBS: &str = "\"meet\", \"pass\", \"run ahead of\", \"has right over\", \"run ... mins late\", \
    \"wait at\", \"take siding at\", \"may go\", \"due to leave\", \"has not reported clear\" or \
    \"gets this order at\"";
const OPENINGS: &str = "a train (\"No 1 Eng 25\", \"Extra 95 east\"), \"Eng\", \"After\", \"Hold\", \
    \"Order No\" or \"That part of Order No\"";

/// Reads the body of an order, written in any book's style. Case, spacing and punctuation do not
/// count, and a station goes by its name or its call. Times fall on the first day. Whether the
/// trains exist, and whether the book has the form, is the dispatcher's to judge.
pub fn parse_order(text: &str, names: &dyn Names) -> Result<Order, OrderError> {
    if text.len() > LONGEST_ORDER_BYTES {
        let message = format!(
            "the order is {} bytes long, and at most {LONGEST_ORDER_BYTES} fit: divide it",
            text.len()
        );
        return Err(OrderError { span: 0..text.len(), message });
    }
    let reader = &mut Reader::new(text, names);
    let mut clauses = Vec::new();
    while clauses.is_empty() || !reader.is_done() {
        let and = !clauses.is_empty() && reader.take("and");
        let clause = match clauses.last() {
            Some(&Clause::Pass { train, .. }) if and && reader.take("run ahead of") => {
                run_ahead(reader, train)?
            }
            _ if reader.take("that part of") => annul_part(reader)?,
            _ => clause(reader)?,
        };
        clauses.push(clause);
    }
    Ok(Order::new(clauses))
}

fn annul_part(reader: &mut Reader) -> Read<Clause> {
    let number = order_number(reader.expect("order")?)?;
    let part = Box::new(clause(reader.expect("reading")?)?);
    reader.expect("is annulled")?;
    Ok(Clause::AnnulPart { number, part })
}

fn order_number(reader: &mut Reader) -> Read<u32> {
    reader.take("no|number");
    reader.number("an order number")
}

fn clause(reader: &mut Reader) -> Read<Clause> {
    if reader.take("hold") {
        let held = match reader.attempt(many_held) {
            Some(held) => held,
            None => Held::Train(reader.train()?),
        };
        return Ok(Clause::Hold { held });
    }
    if reader.take("order") {
        let number = order_number(reader)?;
        return reader.expect("is annulled").map(|_| Clause::AnnulOrder { number });
    }
    if reader.take("block has not been reported clear") {
        return reader
            .expect("proceed with caution")
            .map(|_| Clause::OccupiedBlock { ahead: None });
    }
    if reader.take("trains due at") {
        let (at, until) = (reader.station()?, reader.expect("up to")?.time()?);
        reader.expect("have arrived|left")?.take("or left");
        let except = reader.after("except", Reader::trains)?.unwrap_or_default();
        return Ok(Clause::Register { at, until, except });
    }
    if reader.take("manual block rules") {
        let (from, to) = reader.expect("replace automatic block rules")?.between()?;
        return Ok(Clause::ManualBlock { from, to });
    }
    if reader.take("do not exceed") {
        let mph = reader.number("a speed")?;
        let (from, to) =
            if reader.take("mph") { reader } else { reader.expect("miles per hour")? }.between()?;
        return Ok(Clause::Slow { mph, from, to });
    }
    if let Some(held) = reader.attempt(many_held) {
        return reader.expect("may go").map(|_| Clause::MayGo { held });
    }
    if let Some(track) = reader.attempt(Reader::track) {
        let (from, to) = reader.expect("will be used as single track")?.between()?;
        let times =
            reader.after("from", |reader| Ok((reader.time()?, reader.expect("to")?.time()?)))?;
        return Ok(Clause::SingleTrack { track, from, to, times });
    }
    let after = reader.after("after", |reader| {
        Ok(After { train: reader.train()?, at: reader.expect("arrives at")?.station()? })
    })?;
    if reader.take("eng|engine|engs") {
        let engine = reader.engines(None)?;
        if after.is_none() && reader.take("works|work extra") {
            return work_extra(reader, engine);
        }
        let signals = after.is_none() && reader.take("display signals and run as");
        if signals || (after.is_none() && reader.take("run as")) {
            return run_as_section(reader, engine, signals);
        }
        let (from, to) = reader.expect("run|runs extra")?.stretch()?;
        let return_to = reader.after("and return to", Reader::station)?;
        return Ok(Clause::RunExtra { after, engine, from, to, return_to });
    }
    if after.is_some() {
        let train = reader.train()?;
        return against_current(reader.expect("has right over opposing trains")?, after, train);
    }
    let start = reader.next;
    match reader.trains() {
        Ok(trains) => movement(reader, trains),
        Err(_) if reader.next == start => Err(reader.expected(OPENINGS)),
        Err(error) => Err(error),
    }
}

fn work_extra(reader: &mut Reader, engine: Engine) -> Read<Clause> {
    let track = reader.after("on", Reader::track)?;
    let (begins, ends) = (reader.time()?, reader.expect("until")?.time()?);
    let (from, to) = reader.between()?;
    Ok(Clause::WorkExtra { engine, track, begins, ends, from, to })
}

fn run_as_section(reader: &mut Reader, engine: Engine, signals: bool) -> Read<Clause> {
    let start = reader.next;
    let Named::Regular { number, section: Some(section), .. } = reader.train()? else {
        return Err(reader.refuse(start, "is not a section, such as \"Second 1\""));
    };
    let (from, to) = reader.stretch()?;
    Ok(Clause::RunAsSection { engine, signals, number, section, from, to })
}

/// `all trains`, `eastward trains` or `all eastward trains`.
fn many_held(reader: &mut Reader) -> Read<Held> {
    if reader.take("all trains") {
        return Ok(Held::All);
    }
    reader.take("all");
    let direction = reader.direction()?;
    reader.expect("trains").map(|_| Held::Direction(direction))
}

/// What the trains that open a clause are to do.
fn movement(reader: &mut Reader, trains: Vec<Named>) -> Read<Clause> {
    if reader.take("meet|meets") || reader.take("will meet") {
        return meet(reader, trains);
    }
    if reader.take("wait|waits") {
        return wait(reader.expect("at")?, trains);
    }
    let [train] = trains[..] else { return Err(reader.expected("\"meet\" or \"wait at\"")) };
    if reader.take("pass|passes") {
        let other = reader.train()?;
        let at = match reader.take("when overtaken") {
            true => None,
            false => Some(reader.expect("at")?.station()?),
        };
        Ok(Clause::Pass {
            train,
            other,
            at,
            instead_of: reader.after("instead of", Reader::station)?,
        })
    } else if reader.take("run|runs ahead of") {
        run_ahead(reader, train)
    } else if reader.take("run|runs against the direction of traffic") {
        let (track, (from, to)) = (reader.expect("on")?.track()?, reader.stretch()?);
        Ok(Clause::AgainstTraffic { train, track, from, to })
    } else if let Some(at) = reader.attempt(|reader| {
        let at = reader.expect("at")?.station()?;
        reader.expect("care of").map(|_| at)
    }) {
        Ok(Clause::CareOf { train, at, carrier: reader.train()? })
    } else if reader.take("run|runs") {
        run_late(reader, train)
    } else if reader.take("has right over opposing trains") {
        against_current(reader, None, train)
    } else if reader.take("has right over") {
        let (other, (from, to)) = (reader.train()?, reader.stretch()?);
        let instead_of = reader.after("instead of", Reader::station)?;
        Ok(Clause::RightOver { train, other, from, to, instead_of })
    } else if reader.take("take|takes siding") {
        Ok(Clause::TakeSiding { train, at: reader.expect("at")?.station()? })
    } else if reader.take("may go") {
        Ok(Clause::MayGo { held: Held::Train(train) })
    } else if reader.take("due to leave") {
        let (due_at, date) = (reader.station()?, reader.date()?);
        let (from, to) = reader.expect("is annulled")?.stretch()?;
        Ok(Clause::AnnulSchedule { train, due_at, date, from, to })
    } else if reader.take("has not reported clear") {
        reader.expect("of the block")?.expect("proceed with caution")?;
        Ok(Clause::OccupiedBlock { ahead: Some(train) })
    } else if reader.take("gets this order") {
        Ok(Clause::GetsOrderAt { train, at: reader.expect("at")?.station()? })
    } else if reader.take("display|displays signals") {
        Err(reader.refuse(
            reader.next - 2,
            "is not taken in this form: write \"Eng 20 display signals and run as First 1 A to Z\"",
        ))
    } else {
        Err(reader.expected(VERBS))
    }
}

fn meet(reader: &mut Reader, trains: Vec<Named>) -> Read<Clause> {
    let trains_at = |reader: &mut Reader| {
        let trains = reader.trains()?;
        reader.expect("at").map(|_| trains)
    };
    let mut meetings = Vec::new();
    let mut met = Some(trains_at(reader)?);
    while let Some(trains) = met {
        let at = reader.station()?;
        meetings.push(Meeting {
            trains,
            at,
            instead_of: reader.after("instead of", Reader::station)?,
        });
        // Trains with no "at" after them open the next clause, as does one in another's care.
        let start = reader.next;
        met = reader.attempt(|reader| {
            reader.take("and");
            trains_at(reader)
        });
        let place = reader.next;
        if reader.station().is_ok() && reader.take("care of") {
            (met, reader.next) = (None, start);
        } else {
            reader.next = place;
        }
    }
    Ok(Clause::Meet { trains, meetings })
}

fn wait(reader: &mut Reader, trains: Vec<Named>) -> Read<Clause> {
    let station_until = |reader: &mut Reader| {
        let at = reader.station()?;
        reader.expect("until").map(|_| at)
    };
    let mut waits = Vec::new();
    let mut station = Some(station_until(reader)?);
    while let Some(at) = station {
        waits.push(Waiting { at, until: reader.time()? });
        station = reader.attempt(station_until).or_else(|| {
            reader.attempt(|reader| {
                reader.take("and");
                reader.take("at");
                station_until(reader)
            })
        });
    }
    Ok(Clause::Wait { trains, waits, for_train: reader.after("for", Reader::train)? })
}

fn run_ahead(reader: &mut Reader, train: Named) -> Read<Clause> {
    let other = reader.train()?;
    let until_overtaken = reader.attempt(|reader| {
        let from = reader.station()?;
        reader.expect("until overtaken").map(|_| from)
    });
    let (from, to) = match until_overtaken {
        Some(from) => (from, None),
        None => reader.stretch().map(|(from, to)| (from, Some(to)))?,
    };
    Ok(Clause::RunAhead { train, other, from, to })
}

fn run_late(reader: &mut Reader, train: Named) -> Read<Clause> {
    let minutes_late = |reader: &mut Reader| {
        let minutes = reader.number("a number of minutes")?;
        reader.expect("mins|min|minutes|minute late").map(|_| minutes)
    };
    let mut stretches = Vec::new();
    let mut late = Some(minutes_late(reader)?);
    while let Some(minutes) = late {
        let (from, to) = reader.stretch()?;
        stretches.push(Lateness { minutes, from, to });
        late = reader.attempt(|reader| {
            reader.take("and");
            minutes_late(reader)
        });
    }
    Ok(Clause::RunLate { train, stretches })
}

fn against_current(reader: &mut Reader, after: Option<After>, train: Named) -> Read<Clause> {
    let (track, (from, to)) = (reader.expect("on")?.track()?, reader.stretch()?);
    Ok(Clause::AgainstCurrent { after, train, track, from, to })
}
