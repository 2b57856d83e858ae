//! The addresses file: where each process of a lab is reached, and where it listens.

use crate::day_id::DayId;
use crate::roster;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::fmt::{self, Write};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;
use std::str::FromStr;
use topology::Railroad;
use wire_protocol::Call;

/// Its name in a lab's folder.
pub const FILE: &str = "addresses.toml";
const FORMAT: u32 = 1;

/// A host name, an IPv4 address or an IPv6 address, and a port.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(try_from = "String")]
pub struct Address {
    /// With no brackets.
    pub host: String,
    pub port: u16,
}

impl Address {
    pub fn ip(&self) -> Option<IpAddr> {
        self.host.parse().ok()
    }

    pub fn is_loopback(&self) -> bool {
        self.host.eq_ignore_ascii_case("localhost") || self.ip().is_some_and(|ip| ip.is_loopback())
    }

    /// Says also whether the URL is for TLS.
    pub fn from_url(url: &str) -> Result<(Address, bool), String> {
        let address = match url.split_once("://") {
            Some((scheme @ ("ws" | "wss"), rest)) => {
                rest.trim_end_matches('/').parse().ok().map(|address| (address, scheme == "wss"))
            }
            _ => None,
        };
        address.ok_or_else(|| format!("{url:?} is not an address such as ws://127.0.0.1:7000"))
    }

    pub fn url(&self, has_key: bool) -> String {
        format!("{}://{self}", if has_key { "wss" } else { "ws" })
    }
}

impl FromStr for Address {
    type Err = String;

    fn from_str(text: &str) -> Result<Address, String> {
        let numeric = text.parse::<SocketAddr>().ok().map(|at| (at.ip().to_string(), at.port()));
        let named = || {
            let (host, port) = text.split_once(':')?;
            let is_name = host.starts_with(|first: char| first.is_ascii_alphanumeric())
                && host.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
            Some((is_name.then(|| host.to_owned())?, port.parse().ok()?))
        };
        match numeric.or_else(named) {
            Some((host, port @ 1..)) => Ok(Address { host, port }),
            _ => Err(format!(
                "{text:?} is not a host and a port, as lab3:7000, 10.0.0.3:7000 or [fd00::3]:7000"
            )),
        }
    }
}

impl TryFrom<String> for Address {
    type Error = String;

    fn try_from(text: String) -> Result<Address, String> {
        text.parse()
    }
}

impl fmt::Display for Address {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ip() {
            Some(ip) => SocketAddr::new(ip, self.port).fmt(formatter),
            None => write!(formatter, "{}:{}", self.host, self.port),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Endpoint {
    /// Where the others reach it.
    pub address: Address,
    pub listen: Option<SocketAddr>,
}

impl Endpoint {
    /// Unless the file says, that is the address's port on every interface, or on loopback alone.
    pub fn listen_address(&self) -> SocketAddr {
        let ip = match self.address.ip() {
            Some(ip) if ip.is_loopback() => ip,
            Some(IpAddr::V6(_)) => Ipv6Addr::UNSPECIFIED.into(),
            _ if self.address.is_loopback() => Ipv4Addr::LOCALHOST.into(),
            _ => Ipv4Addr::UNSPECIFIED.into(),
        };
        self.listen.unwrap_or(SocketAddr::new(ip, self.address.port))
    }
}

/// Begins the line that gives the day's id. To TOML it is a comment, because programs that read
/// format 1 refuse a key that they do not know.
const DAY_DIRECTIVE: &str = "#:day ";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: u32,
    offices: BTreeMap<Call, Endpoint>,
}

/// A place for every process of a railroad.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Addresses {
    /// The day that the lab was deployed for. Every process reads this file, so it is kept here.
    pub day: Option<DayId>,
    pub offices: BTreeMap<Call, Endpoint>,
}

impl Addresses {
    pub fn load(path: &Path, railroad: &Railroad) -> Result<Addresses, String> {
        let text = std::fs::read_to_string(path).map_err(|error| error.to_string());
        let addresses = text.and_then(|text| Addresses::parse(&text, railroad));
        addresses.map_err(|cause| format!("{}: {cause}", path.display()))
    }

    pub fn parse(text: &str, railroad: &Railroad) -> Result<Addresses, String> {
        #[derive(Deserialize)]
        struct Versioned {
            format: u32,
        }
        // The parser's complaint would quote a line of it.
        if text.contains("-----BEGIN") {
            return Err("this is a key, not an addresses file".into());
        }
        let Versioned { format } = toml::from_str(text).map_err(|error| error.to_string())?;
        if format != FORMAT {
            return Err(format!("this is format {format}, and this Blockwire reads {FORMAT}"));
        }
        let File { offices, .. } = toml::from_str(text).map_err(|error| error.to_string())?;
        let day = text.lines().find_map(|line| line.strip_prefix(DAY_DIRECTIVE));
        let day = day.map(|id| id.trim().parse()).transpose()?;
        let calls: Vec<_> = roster::processes(railroad).collect();
        if let Some(unknown) = offices.keys().find(|call| !calls.contains(call)) {
            return Err(format!("{} has no office {unknown}", railroad.name));
        }
        let missing = calls.iter().filter(|call| !offices.contains_key(call));
        let missing: Vec<_> = missing.map(Call::as_str).collect();
        if !missing.is_empty() {
            return Err(format!("there is no address for {}", missing.join(", ")));
        }
        let mut taken = BTreeMap::new();
        for (call, Endpoint { address, .. }) in &offices {
            if address.ip().is_some_and(|ip| ip.is_unspecified()) {
                return Err(format!("nobody can reach {call} at {address}: that is for `listen`"));
            }
            if let Some(other) = taken.insert(address.to_string(), call) {
                return Err(format!("{other} and {call} are both at {address}"));
            }
        }
        Ok(Addresses { day, offices })
    }

    pub fn to_toml(&self) -> String {
        let day = self.day.map(|day| format!("{DAY_DIRECTIVE}{day}\n")).unwrap_or_default();
        let mut text = format!("format = {FORMAT}\n{day}\n[offices]\n");
        for (call, Endpoint { address, listen }) in &self.offices {
            let listen = listen.map(|at| format!(", listen = \"{at}\"")).unwrap_or_default();
            let _ = writeln!(text, "{call} = {{ address = \"{address}\"{listen} }}");
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FORMAT_1: &str = r#"format = 1
        [offices]
        FIELD = { address = "lab1:7000" }
        DS = { address = "10.0.0.2:7000", listen = "192.168.1.2:7100" }
        A = { address = "[fd00::3]:7000" }
        B = { address = "localhost:7001" }
        C = { address = "[::1]:7002" }"#;

    fn parse(text: &str) -> Result<Addresses, String> {
        Addresses::parse(text, &Railroad::load("three-stations", None).unwrap())
    }

    #[test]
    fn names_and_both_kinds_of_address_are_read_and_written_back() {
        let addresses = parse(FORMAT_1).unwrap();
        let listens =
            addresses.offices.values().map(|endpoint| endpoint.listen_address().to_string());
        assert_eq!(
            listens.collect::<Vec<_>>(),
            ["[::]:7000", "127.0.0.1:7001", "[::1]:7002", "192.168.1.2:7100", "0.0.0.0:7000"]
        );
        let with_day = Addresses { day: "0123456789ab".parse().ok(), ..addresses.clone() };
        let as_toml = |addresses: &Addresses| addresses.to_toml().parse::<toml::Table>().unwrap();
        assert_eq!(as_toml(&with_day), as_toml(&addresses), "the day adds no key to format 1");
        for addresses in [addresses, with_day] {
            assert_eq!(parse(&addresses.to_toml()), Ok(addresses));
        }
    }

    #[test]
    fn a_wrong_file_is_told_why() {
        for (from, to, cause) in [
            ("format = 1", "format = 2", "format 2"),
            ("format = 1", "format = 1\n#:day Monday", "12 hexadecimal digits"),
            ("B = ", "Q = ", "no office Q"),
            ("B = ", "# ", "no address for B"),
            ("lab1:7000", "lab1", "not a host and a port"),
            ("lab1:7000", "lab1:0", "not a host and a port"),
            ("[fd00::3]", "fd00::3", "not a host and a port"),
            ("lab1:7000", "0.0.0.0:7000", "for `listen`"),
            ("lab1:7000", "10.0.0.2:7000", "DS and FIELD are both at"),
            ("listen", "lisen", "unknown field `lisen`"),
            ("format = 1", "-----BEGIN PRIVATE KEY-----", "this is a key"),
        ] {
            let error = parse(&FORMAT_1.replace(from, to)).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
