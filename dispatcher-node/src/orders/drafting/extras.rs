//! Checking the orders that put a train on the road: Forms F, G and H (20, 95, 97).

use super::naming::{extra_of, point_named, stretch, train_named};
use super::outline::Outline;
use crate::checked::{Checked, require};
use crate::circuit::reach::Reach;
use crate::orders::term::Term;
use crate::routes::Routes;
use crate::sheet::reader::SheetReader;
use topology::{Railroad, RunId};
use wire_protocol::order::{Address, After};
use wire_protocol::{Call, Engine, Track};

/// Form G.
pub fn check_running_order(
    sheet: SheetReader,
    engine: Engine,
    [from, to]: [Call; 2],
    after: Option<After>,
    return_to: Option<Call>,
    outline: &mut Outline,
) -> Checked {
    let railroad = sheet.railroad();
    let run = extra_of(sheet, engine)?;
    require(return_to.is_none(), railroad.cites().train_orders, || {
        format!("engine {engine} makes a one-way trip on this railroad")
    })?;
    let over = stretch(railroad, run, from, to)?;
    if let Some(after) = after {
        let other = train_named(sheet, after.train)?;
        require(after.at == from, railroad.cites().train_orders, || {
            format!("the train must arrive at {from}, where the extra starts")
        })?;
        point_named(railroad, other, from)?;
        outline.terms.push(Term::After { run, other, point: over.start });
    }
    outline.addressees.train(run, over.start, false);
    outline.terms.push(Term::Authority { run, over });
    Ok(())
}

/// Form F.
pub fn check_section(
    railroad: &Railroad,
    run: RunId,
    signals: bool,
    [from, to]: [Call; 2],
    outline: &mut Outline,
) -> Checked {
    let (path, id) = (&railroad[run], railroad.train_id(run));
    require(
        stretch(railroad, run, from, to)? == (0..path.last_point()),
        railroad.book.cites.sections,
        || format!("{id} is a section for the whole of its run"),
    )?;
    require(
        path.train.section.is_some_and(|section| section.green == signals),
        railroad.cites().green_signals,
        || "every section but the last displays signals".into(),
    )?;
    outline.addressees.train(run, 0, false);
    outline.terms.push(Term::Other { run, until: 0 });
    Ok(())
}

/// Form H. A work extra holds its limits as any extra holds its running order. The operator where
/// they begin hands a copy to each extra that follows.
pub fn check_work_extra(
    railroad: &Railroad,
    reach: Reach,
    run: RunId,
    track: Option<Track>,
    [from, to]: [Call; 2],
    outline: &mut Outline,
) -> Checked {
    let (path, id) = (&railroad[run], railroad.train_id(run));
    require(path.work.is_some(), railroad.cites().train_orders, || {
        format!("{id} is not a work extra")
    })?;
    let over = stretch(railroad, run, from, to).or_else(|_| stretch(railroad, run, to, from))?;
    let block = railroad.block_from(run, over.start);
    let own = (block.tracks > 1).then(|| block.usual_track(path.train.direction, false));
    require(track == own, railroad.cites().train_orders, || match own {
        Some(track) => format!("{id} works on No {track} track: say so"),
        None => "there is only one track there".into(),
    })?;
    outline.addressees.train(run, over.start, false);
    let start = railroad.call_at(run, over.start);
    let is_office = railroad[railroad.station_at(run, over.start)].ends_blocks();
    outline
        .addressees
        .operators
        .extend((is_office && reach.can_reach(start)).then_some((start, Address::Operator)));
    outline.terms.push(Term::Authority { run, over });
    Ok(())
}
