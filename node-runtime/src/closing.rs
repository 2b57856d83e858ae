//! Why a WebSocket link ends, and the close code that says so (RFC 6455, section 7.4).

use std::error::Error as StdError;
use std::io;
use tokio_tungstenite::tungstenite::Error;
use tokio_tungstenite::tungstenite::error::ProtocolError;
use tokio_tungstenite::tungstenite::protocol::frame::coding::CloseCode;

/// A close frame has room for this much after its code.
const MAX_REASON_BYTES: usize = 123;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Closing {
    code: CloseCode,
    reason: String,
    /// The other end did something wrong, and is told so in a message before the close frame.
    is_refusal: bool,
}

impl Closing {
    /// This end has finished with the link, or the other end has.
    pub fn normal(reason: impl ToString) -> Closing {
        Closing { code: CloseCode::Normal, reason: reason.to_string(), is_refusal: false }
    }

    /// This end gives up on the link, with nothing to refuse: it has gone silent, for instance.
    pub fn dropped(reason: impl ToString) -> Closing {
        Closing { code: CloseCode::Policy, ..Closing::normal(reason) }
    }

    pub fn refused(reason: impl ToString) -> Closing {
        Closing::refusal(CloseCode::Policy, reason)
    }

    pub fn binary_message() -> Closing {
        Closing::refusal(CloseCode::Unsupported, "packets are JSON text, not binary")
    }

    pub fn peer_hung_up() -> Closing {
        Closing::normal("the other end hung up")
    }

    /// Takes any error, so that a caller whose library wraps the socket's need not name its type.
    pub fn after_read_error(error: &(dyn StdError + 'static)) -> Closing {
        match error.downcast_ref() {
            Some(Error::Capacity(cause)) => {
                Closing::refusal(CloseCode::Size, format!("oversized packet: {cause}"))
            }
            Some(Error::Utf8(_)) => {
                Closing::refusal(CloseCode::Invalid, "malformed packet: it is not UTF-8")
            }
            Some(Error::Protocol(ProtocolError::ResetWithoutClosingHandshake)) => {
                Closing::peer_hung_up()
            }
            Some(Error::Io(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Closing::peer_hung_up()
            }
            Some(Error::Protocol(_)) => Closing::refusal(CloseCode::Protocol, error),
            _ => Closing::dropped(error),
        }
    }

    fn refusal(code: CloseCode, reason: impl ToString) -> Closing {
        Closing { code, reason: reason.to_string(), is_refusal: true }
    }

    pub fn code(&self) -> u16 {
        self.code.into()
    }

    pub fn reason(&self) -> &str {
        &self.reason
    }

    /// As much of the reason as fits in a close frame.
    pub fn short_reason(&self) -> &str {
        &self.reason[..self.reason.floor_char_boundary(MAX_REASON_BYTES)]
    }

    pub fn is_refusal(&self) -> bool {
        self.is_refusal
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_reason_is_cut_between_characters() {
        assert_eq!(Closing::refused("é".repeat(100)).short_reason(), "é".repeat(61));
    }
}
