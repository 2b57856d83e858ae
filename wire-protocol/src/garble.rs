//! Mishearing. Each change moves a value one way along a fixed order, so one garble never undoes
//! another.

use crate::order::{Clause, Named, Order};
use crate::{Call, Seconds, Time, Train};
use std::{fmt::Display, str::FromStr};

pub(crate) fn time(time: &mut Time, choice: u32) -> bool {
    *time = *time + Seconds::minutes(1 + (choice % 20) as i32);
    true
}

pub(crate) fn call(call: &mut Call, choice: u32) -> bool {
    name(call, choice)
}

pub(crate) fn train(train: &mut Train, choice: u32) -> bool {
    // An extra is spoken of by its engine alone.
    if train.extra || choice.is_multiple_of(2) {
        name(&mut train.engine, choice / 2)
    } else {
        name(&mut train.id, choice / 2)
    }
}

fn named(named: &mut Named, choice: u32) -> bool {
    match named {
        Named::Regular { engine: Some(engine), .. } if choice.is_multiple_of(2) => {
            name(engine, choice / 2)
        }
        Named::Regular { number, .. } => name(number, choice / 2),
        Named::Extra { engine, .. } => name(engine, choice),
    }
}

pub(crate) fn order(order: &mut Order, choice: u32) -> bool {
    let mut clauses = order.clauses().to_vec();
    let changed = clauses.iter_mut().any(|each| clause(each, choice));
    *order = Order::new(clauses);
    changed
}

fn clause(clause: &mut Clause, choice: u32) -> bool {
    let (first, choice) = (choice.is_multiple_of(2), choice / 2);
    match clause {
        Clause::Meet { trains, .. } | Clause::Wait { trains, .. } if first => {
            trains.first_mut().is_some_and(|train| named(train, choice))
        }
        Clause::Meet { meetings, .. } => {
            meetings.first_mut().is_some_and(|meeting| call(&mut meeting.at, choice))
        }
        Clause::Wait { waits, .. } => {
            waits.first_mut().is_some_and(|wait| time(&mut wait.until, choice))
        }
        Clause::RunExtra { engine, .. } if first => name(engine, choice),
        Clause::RunExtra { to, .. }
        | Clause::SingleTrack { to, .. }
        | Clause::RunAsSection { to, .. }
        | Clause::WorkExtra { to, .. }
        | Clause::ManualBlock { to, .. }
        | Clause::Slow { to, .. } => call(to, choice),
        Clause::Register { until, .. } => time(until, choice),
        Clause::RightOver { to, .. } | Clause::AgainstCurrent { to, .. } if first => {
            call(to, choice)
        }
        Clause::TakeSiding { train, .. }
        | Clause::Pass { train, .. }
        | Clause::RunAhead { train, .. }
        | Clause::RightOver { train, .. }
        | Clause::RunLate { train, .. }
        | Clause::AnnulSchedule { train, .. }
        | Clause::AgainstCurrent { train, .. }
        | Clause::GetsOrderAt { train, .. }
        | Clause::AgainstTraffic { train, .. }
        | Clause::CareOf { train, .. }
        | Clause::OccupiedBlock { ahead: Some(train) } => named(train, choice),
        Clause::AnnulPart { part, .. } => self::clause(part, choice),
        Clause::Hold { .. }
        | Clause::MayGo { .. }
        | Clause::AnnulOrder { .. }
        | Clause::OccupiedBlock { ahead: None } => false,
    }
}

/// Moves the last figure or letter that can go up to a later one, or else adds a figure.
fn name<T: Display + FromStr>(name: &mut T, choice: u32) -> bool {
    let mut bytes = name.to_string().into_bytes();
    let can_rise = |byte: &&mut u8| matches!(**byte, b'0'..=b'8' | b'A'..=b'Y');
    match bytes.iter_mut().rev().find(can_rise) {
        Some(byte) => {
            let headroom = if byte.is_ascii_digit() { b'9' - *byte } else { b'Z' - *byte };
            *byte += 1 + (choice % u32::from(headroom)) as u8;
        }
        None => bytes.push(b'1'),
    }
    let misheard = String::from_utf8_lossy(&bytes).parse();
    misheard.map(|misheard| *name = misheard).is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_run_of_garbles_brings_a_name_back() {
        for seed in 0..50_u32 {
            let mut heard: Call = "A9".parse().unwrap();
            let mut seen = vec![heard];
            for step in 0..12 {
                assert!(call(&mut heard, seed.wrapping_mul(31).wrapping_add(step * 7)));
                assert!(!seen.contains(&heard), "{heard} came round again");
                seen.push(heard);
            }
        }
    }
}
