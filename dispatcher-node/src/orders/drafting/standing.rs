//! Checking the orders that go to operators: Form J, the B&O's Form U (83), and the PRR's U and V.

use super::naming::{office_named, train_named};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::circuit::reach::Reach;
use crate::orders::addressing::Addressing;
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use topology::{Railroad, System, Working};
use wire_protocol::order::{Address, Held, Named};
use wire_protocol::{Call, Time};

/// Form J.
pub fn check_hold(
    sheet: SheetReader,
    addressing: Addressing,
    held: Held,
    outline: &mut Outline,
) -> Checked {
    let (railroad, reach) = (sheet.railroad(), addressing.reach());
    let offices = match held {
        Held::Train(named) => {
            let run = train_named(sheet, named)?;
            vec![addressing.office_for(run, railroad[run].last_point() - 1)?.0]
        }
        _ => reach.open_offices().collect(),
    };
    outline
        .addressees
        .operators
        .extend(offices.into_iter().map(|office| (office, Address::Operator)));
    outline.terms.push(Term::Hold { held });
    Ok(())
}

/// The B&O's Form U, which saves trains a stop at a register. It must be true by the train sheet.
pub fn check_register(
    sheet: SheetReader,
    now: Time,
    at: Call,
    until: Time,
    except: &[Named],
    outline: &mut Outline,
) -> Checked {
    let railroad = sheet.railroad();
    let (station, until) = (office_named(railroad, at)?, until.nearest_to(now));
    require(railroad[station].register, railroad.cites().register, || {
        format!("there is no register at {at}")
    })?;
    let excepted =
        except.iter().map(|&named| train_named(sheet, named)).collect::<Checked<Vec<_>>>()?;
    for run in railroad.run_ids().filter(|run| !excepted.contains(run)) {
        let path = &railroad[run];
        let due = path
            .point_of(station)
            .filter(|&point| !path.train.extra && path.points[point].earliest <= until);
        let has_come = |point| {
            sheet.is_in(run)
                || sheet.first_not_left(run) > point
                || (point > 0 && sheet.has_reached(run, point))
        };
        require(due.is_none_or(has_come), railroad.cites().register, || {
            format!("{} is due at {at} by then, and is not reported there", railroad.train_id(run))
        })?;
    }
    outline.addressees.operators.push((at, Address::Operator));
    outline.terms.push(Term::Standing { ends: Some(until) });
    Ok(())
}

/// The PRR's Form U, which puts manual block in place of automatic.
pub fn check_manual_block(
    railroad: &Railroad,
    from: Call,
    to: Call,
    outline: &mut Outline,
) -> Checked {
    let ends = [office_named(railroad, from)?, office_named(railroad, to)?];
    let block = railroad.block_between(ends[0], ends[1]).map(|id| &railroad[id]);
    let manned = ends.iter().all(|&end| railroad[end].working == Working::OnTheSpot);
    require(
        manned && block.is_some_and(|block| block.system == System::Automatic),
        railroad.cites().train_orders,
        || format!("{from} to {to} is not one automatic block with a signalman at each end"),
    )?;
    outline.addressees.operators.extend([from, to].map(|office| (office, Address::Operator)));
    outline.terms.push(Term::ManualBlock { from, to });
    Ok(())
}

/// The PRR's Form V. Each operator on the stretch hands it to every train.
pub fn check_slow_order(
    railroad: &Railroad,
    reach: Reach,
    mph: u16,
    from: Call,
    to: Call,
    outline: &mut Outline,
) -> Checked {
    let way = railroad.way(office_named(railroad, from)?, office_named(railroad, to)?);
    require(mph > 0 && from != to, railroad.cites().train_orders, || {
        "a speed order needs a speed, and two different stations".into()
    })?;
    let stations = way.into_iter().map(|id| &railroad[id]).filter(|station| station.ends_blocks());
    for office in stations.map(|station| station.call) {
        if office == from || office == to || reach.can_reach(office) {
            outline.addressees.operators.push((office, Address::Operator));
        }
    }
    outline.terms.push(Term::Standing { ends: None });
    Ok(())
}
