//! Every kind of fault in equipment or in a person, each defined once.
//!
//! To add a kind, add an entry at the end of the table below, and give it its effect in the machine
//! that it is told to. The scenario file, its schema, `fault inject`, chaos campaigns, the
//! instructor's menu and the reports all read this table. Campaigns draw kinds by their place in it,
//! so moving an entry changes the day that every seed gives.

use crate::{Call, Seconds, TrainId};
use serde::{Deserialize, Serialize};

/// All that the program knows about one kind of trouble, apart from its effect.
#[derive(Debug)]
pub struct TroubleDefinition {
    pub told_to: ToldTo,
    pub needs: Needs,
    /// A person's mistake may end in a collision, so campaigns leave it out unless they are asked.
    pub is_mistake: bool,
    /// Its name in the instructor's menu, if it is offered there.
    pub menu: Option<&'static str>,
    /// How a transcript tells of it. Each of its keys may stand in braces.
    pub wording: &'static str,
}

/// The machine in which a trouble has its effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ToldTo {
    Field,
    /// The office that the trouble names.
    Office,
}

/// What the place or the train must have, for a trouble to be possible there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Needs {
    /// Any train or any signalman's office will do.
    Nothing,
    /// A signalman's office, or a tower that is worked from one.
    Signals,
    Signalman,
    Switches,
    RemoteTower,
    /// The train takes a block signal at the office.
    TrainEnteringBlock,
    CabSignals,
    /// The two stations are the ends of one block.
    Block,
    TrackCircuits,
}

/// The keys that a trouble may have. Each kind has some of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TroubleKeys {
    pub office: Option<Call>,
    /// The two ends of a block.
    pub between: Option<[Call; 2]>,
    pub train: Option<TrainId>,
    pub seconds: Option<Seconds>,
}

/// Makes [`Trouble`], [`TroubleKind`] and the conversions between them from one list.
macro_rules! troubles {
    ($(
        $(#[doc = $doc:literal])+
        $name:literal = $kind:ident { $($key:ident: $type:ty),+ } { $($definition:tt)+ }
    )+) => {
        /// A fault in equipment or in a person. Faults in wires and processes never reach a machine.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[serde(tag = "kind")]
        pub enum Trouble {
            $($(#[doc = $doc])+ #[serde(rename = $name)] $kind { $($key: $type),+ },)+
        }

        /// A [`Trouble`] without its place or its train.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum TroubleKind {
            $($kind,)+
        }

        impl Trouble {
            pub fn kind(self) -> TroubleKind {
                match self {
                    $(Trouble::$kind { .. } => TroubleKind::$kind,)+
                }
            }

            pub fn keys(self) -> TroubleKeys {
                match self {
                    $(Trouble::$kind { $($key),+ } => {
                        TroubleKeys { $($key: Some($key),)+ ..TroubleKeys::default() }
                    })+
                }
            }
        }

        impl TroubleKind {
            pub const ALL: &[TroubleKind] = &[$(TroubleKind::$kind),+];

            /// Its `kind` in a scenario file.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(TroubleKind::$kind => $name,)+
                }
            }

            pub fn key_names(self) -> &'static [&'static str] {
                match self {
                    $(TroubleKind::$kind => &[$(stringify!($key)),+],)+
                }
            }

            pub fn definition(self) -> &'static TroubleDefinition {
                match self {
                    $(TroubleKind::$kind => &TroubleDefinition { $($definition)+ },)+
                }
            }

            /// The trouble of this kind, unless a key that it has is missing. Others are ignored.
            pub fn with(self, keys: TroubleKeys) -> Option<Trouble> {
                Some(match self {
                    $(TroubleKind::$kind => Trouble::$kind { $($key: keys.$key?),+ },)+
                })
            }
        }
    };
}

troubles! {
    /// The office's clock is wrong by this much.
    "clock-skew" = ClockSkew { office: Call, seconds: Seconds } {
        told_to: ToldTo::Office,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Clock five minutes slow"),
        wording: "the clock at {office} is {seconds}",
    }

    /// The office's signals will not leave Stop.
    "signal-failure" = SignalFailure { office: Call } {
        told_to: ToldTo::Field,
        needs: Needs::Signals,
        is_mistake: false,
        menu: Some("Signals fail"),
        wording: "the signals at {office} will not leave Stop",
    }

    /// The train stands where it is.
    "stall" = Stall { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: None,
        wording: "{train} is stalled",
    }

    /// The signalman shows the train Clear without asking for the block.
    "false-clear" = FalseClear { office: Call, train: TrainId } {
        told_to: ToldTo::Office,
        needs: Needs::TrainEnteringBlock,
        is_mistake: true,
        menu: None,
        wording: "{office} shows {train} Clear without asking",
    }

    /// The crew runs past the next signal at Stop.
    "pass-stop" = PassStop { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: true,
        menu: Some("Disregards a Stop"),
        wording: "{train} runs past a signal at Stop",
    }

    /// The crew forgets the last train that it has to meet.
    "overlook-meet" = OverlookMeet { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: true,
        menu: None,
        wording: "the crew of {train} overlooks a meet",
    }

    /// The signalman is away, so nobody answers the wires or works the signals.
    "absent" = Absent { office: Call } {
        told_to: ToldTo::Office,
        needs: Needs::Signalman,
        is_mistake: false,
        menu: Some("Signalman absent"),
        wording: "the signalman at {office} is away",
    }

    /// The train has lost its markers, the lamps on its last car that show it to be whole.
    "no-markers" = NoMarkers { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Markers lost"),
        wording: "{train} loses its markers",
    }

    /// The train breaks in two.
    "parted" = Parted { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Train parts"),
        wording: "{train} breaks in two",
    }

    /// The train has a defect that can be seen as it passes, such as an overheated bearing.
    "defect" = Defect { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Hot box"),
        wording: "{train} has a hot box",
    }

    /// The train leaves the rails, and fouls the tracks beside it.
    "derailment" = Derailment { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Derailment"),
        wording: "{train} is derailed",
    }

    /// The train slides past the next signal that it stops for.
    "overrun" = Overrun { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::Nothing,
        is_mistake: false,
        menu: Some("Overruns a Stop"),
        wording: "{train} slides past a signal",
    }

    /// The signal inside the engine's cab is dead.
    "cab-signal-failure" = CabSignalFailure { train: TrainId } {
        told_to: ToldTo::Field,
        needs: Needs::CabSignals,
        is_mistake: false,
        menu: Some("Cab signal fails"),
        wording: "the cab signal of {train} fails",
    }

    /// Something lies across the tracks, midway between two block stations.
    "obstruction" = Obstruction { between: [Call; 2] } {
        told_to: ToldTo::Field,
        needs: Needs::Block,
        is_mistake: false,
        menu: Some("Track obstructed"),
        wording: "the line is obstructed between {between}",
    }

    /// A track circuit of the block shows a train where there is none.
    "circuit-failure" = CircuitFailure { between: [Call; 2] } {
        told_to: ToldTo::Field,
        needs: Needs::TrackCircuits,
        is_mistake: false,
        menu: Some("Track circuit fails"),
        wording: "a track circuit fails between {between}",
    }

    /// The tower's switches do not answer their levers.
    "switch-failure" = SwitchFailure { office: Call } {
        told_to: ToldTo::Field,
        needs: Needs::Switches,
        is_mistake: false,
        menu: Some("Switches fail"),
        wording: "the switches at {office} will not answer their levers",
    }

    /// The wire by which a remote tower is worked is dead.
    "control-failure" = ControlFailure { office: Call } {
        told_to: ToldTo::Field,
        needs: Needs::RemoteTower,
        is_mistake: false,
        menu: Some("Control wire fails"),
        wording: "the control wire to {office} is dead",
    }
}

impl Trouble {
    /// The machine that must be told: an office, or [`Call::FIELD`].
    pub fn concerns(self) -> Call {
        let is_for_office = self.kind().definition().told_to == ToldTo::Office;
        self.office().filter(|_| is_for_office).unwrap_or(Call::FIELD)
    }

    /// The train that it befalls.
    pub fn train(self) -> Option<TrainId> {
        self.keys().train
    }

    /// The station at which it lies.
    pub fn office(self) -> Option<Call> {
        self.keys().office
    }

    /// The two ends of the block in which it lies.
    pub fn between(self) -> Option<[Call; 2]> {
        self.keys().between
    }
}

impl TroubleKind {
    pub fn has_key(self, name: &str) -> bool {
        self.key_names().contains(&name)
    }
}

impl Needs {
    /// Whether the trouble lies in signals or switches, which a remote tower has without a signalman.
    pub fn is_apparatus(self) -> bool {
        matches!(self, Needs::Signals | Needs::Switches | Needs::RemoteTower)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn every_key() -> TroubleKeys {
        let [a, b] = ["A", "B"].map(|call| call.parse().unwrap());
        TroubleKeys {
            office: Some(a),
            between: Some([a, b]),
            train: "1".parse().ok(),
            seconds: Some(Seconds(30)),
        }
    }

    #[test]
    fn a_trouble_is_stored_under_its_name_with_its_own_keys_alone() {
        for &kind in TroubleKind::ALL {
            let trouble = kind.with(every_key()).unwrap();
            let stored = serde_json::to_value(trouble).unwrap();
            assert_eq!(stored["kind"], kind.as_str());
            assert_eq!(stored.as_object().unwrap().len(), kind.key_names().len() + 1);
            assert_eq!(trouble.kind().with(trouble.keys()), Some(trouble));
            assert_eq!(kind.with(TroubleKeys::default()), None);
        }
    }

    #[test]
    fn each_wording_names_every_key_and_nothing_else() {
        for &kind in TroubleKind::ALL {
            let wording = kind.definition().wording;
            for key in kind.key_names() {
                assert!(wording.contains(&format!("{{{key}}}")), "{wording}");
            }
            assert_eq!(wording.matches('{').count(), kind.key_names().len(), "{wording}");
        }
    }

    #[test]
    fn failed_signals_concern_the_field_and_an_absent_signalman_his_office() {
        let office = every_key().office.unwrap();
        assert_eq!(Trouble::SignalFailure { office }.concerns(), Call::FIELD);
        assert_eq!(Trouble::Absent { office }.concerns(), office);
    }
}
