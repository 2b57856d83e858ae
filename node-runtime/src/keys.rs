//! Keys: who holds one, what each may do, and the TLS that proves it.
//!
//! A key is a private key and a certificate signed by the lab's authority. Both ends of a link show
//! theirs, so no secret ever crosses a socket, and an office learns nothing by which it could speak
//! as a neighbour.

use crate::limits::HANDSHAKE_TIMEOUT;
use crate::protocol::{Hello, Role};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, io};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::client::{Resumption, verify_server_name};
use tokio_rustls::rustls::crypto::CryptoProvider;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use tokio_rustls::rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use tokio_rustls::rustls::{AlertDescription, ClientConfig, Error, RootCertStore, ServerConfig};
use wire_protocol::Call;

/// Whom a key was made for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Holder {
    /// That process, on its wires and its sight link.
    Office(Call),
    /// Whoever works that office's desk.
    Desk(Call),
    /// Watches anything, works any desk, and sets the clock and the faults.
    Instructor,
}

impl Holder {
    /// The name in its certificate. It is never looked up, so a key is good at any address.
    pub fn certified_name(self) -> String {
        // A call may end in a hyphen, and a label may not.
        let label = |call: Call| call.as_str().to_lowercase().replace('-', "_");
        match self {
            Holder::Office(call) => format!("{}.office.blockwire.internal", label(call)),
            Holder::Desk(call) => format!("{}.desk.blockwire.internal", label(call)),
            Holder::Instructor => "instructor.blockwire.internal".to_owned(),
        }
    }

    /// Where `deploy` puts its key, within a lab's folder.
    pub fn file(self) -> PathBuf {
        let name = match self {
            Holder::Office(call) => format!("{call}.pem"),
            Holder::Desk(call) => format!("{call}.desk.pem"),
            // Too long to be a call.
            Holder::Instructor => "instructor.pem".to_owned(),
        };
        Path::new("keys").join(name)
    }

    pub(crate) fn server_name(self) -> ServerName<'static> {
        self.certified_name().try_into().expect("a call makes a good label")
    }

    fn holds(self, certificate: &CertificateDer) -> bool {
        let parsed = ParsedCertificate::try_from(certificate);
        parsed.is_ok_and(|parsed| verify_server_name(&parsed, &self.server_name()).is_ok())
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Holder::Office(call) => write!(formatter, "{call}'s key"),
            Holder::Desk(call) => write!(formatter, "the key to {call}'s desk"),
            Holder::Instructor => write!(formatter, "the instructor's key"),
        }
    }
}

#[derive(Clone)]
pub struct Key {
    certificate: CertificateDer<'static>,
    pub(crate) client_config: Arc<ClientConfig>,
    pub(crate) server_config: Arc<ServerConfig>,
}

impl fmt::Debug for Key {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("Key")
    }
}

impl Key {
    /// Reads a PEM file: the private key, its certificate, and last the authority's. The error
    /// never quotes the file.
    pub fn load(path: &Path) -> Result<Key, String> {
        read(path, parse)
    }

    pub fn is_held_by(&self, holder: Holder) -> bool {
        holder.holds(&self.certificate)
    }
}

/// A web server's private key and certificate. Browsers show none of their own.
#[derive(Clone)]
pub struct HttpsKey(TlsAcceptor);

pub type TlsStream = tokio_rustls::server::TlsStream<TcpStream>;

impl HttpsKey {
    pub fn load(path: &Path) -> Result<HttpsKey, String> {
        read(path, |pem| {
            let (private_key, chain) =
                split(pem).ok_or("it must hold, as PEM, a private key and its certificate")?;
            let config =
                ServerConfig::builder_with_provider(ring()).with_safe_default_protocol_versions();
            let config = config.and_then(|config| {
                config.with_no_client_auth().with_single_cert(chain, private_key)
            });
            Ok(HttpsKey(Arc::new(config.map_err(describe)?).into()))
        })
    }

    pub async fn accept(&self, stream: TcpStream) -> io::Result<TlsStream> {
        stream.set_nodelay(true)?;
        tokio::time::timeout(HANDSHAKE_TIMEOUT, self.0.accept(stream)).await?
    }
}

fn read<T>(path: &Path, parse: impl FnOnce(&[u8]) -> Result<T, String>) -> Result<T, String> {
    let key = fs::read(path).map_err(|error| error.to_string()).and_then(|pem| parse(&pem));
    key.map_err(|cause| format!("cannot use the key {}: {cause}", path.display()))
}

/// The parser's own errors are dropped, because they quote the file.
fn split(pem: &[u8]) -> Option<(PrivateKeyDer<'static>, Vec<CertificateDer<'static>>)> {
    let chain: Result<_, _> = CertificateDer::pem_slice_iter(pem).collect();
    PrivateKeyDer::from_pem_slice(pem).ok().zip(chain.ok())
}

fn describe(error: Error) -> String {
    match error {
        Error::InconsistentKeys(_) => "the certificate is for another private key".to_owned(),
        error => error.to_string(),
    }
}

#[allow(deprecated, reason = "it has no post-quantum key exchange, but needs only a C compiler")]
fn ring() -> Arc<CryptoProvider> {
    Arc::new(tokio_rustls::rustls::crypto::ring::default_provider())
}

fn parse(pem: &[u8]) -> Result<Key, String> {
    const SHAPE: &str = "it must hold, as PEM, a private key, its certificate and the authority's";
    let (private_key, mut chain) = split(pem).ok_or(SHAPE)?;
    let authority = chain.pop().ok_or(SHAPE)?;
    let certificate = chain.first().ok_or(SHAPE)?.clone();
    let mut roots = RootCertStore::empty();
    roots.add(authority).map_err(describe)?;
    let roots = Arc::new(roots);

    let client_config = ClientConfig::builder_with_provider(ring());
    let client_config = client_config
        .with_safe_default_protocol_versions()
        .map_err(describe)?
        .with_root_certificates(roots.clone());
    let mut client_config = client_config
        .with_client_auth_cert(chain.clone(), private_key.clone_key())
        .map_err(describe)?;
    client_config.resumption = Resumption::disabled();
    // A caller with no certificate gets as far as its hello, so that it can be told what it lacks.
    let verifier = WebPkiClientVerifier::builder_with_provider(roots, ring());
    let verifier = verifier.allow_unauthenticated().build().map_err(|error| error.to_string())?;
    let server_config =
        ServerConfig::builder_with_provider(ring()).with_safe_default_protocol_versions();
    let server_config = server_config.map_err(describe)?.with_client_cert_verifier(verifier);
    let mut server_config = server_config.with_single_cert(chain, private_key).map_err(describe)?;
    server_config.send_tls13_tickets = 0;
    Ok(Key {
        certificate,
        client_config: Arc::new(client_config),
        server_config: Arc::new(server_config),
    })
}

/// Judges a hello to `here` by the certificate, already verified, that came with it.
pub(crate) fn authorize(
    presented: Option<&CertificateDer>,
    hello: &Hello,
    here: Call,
) -> Result<(), String> {
    let allowed = match (hello.role, hello.call) {
        (Role::Wire | Role::Sight, call) => call.map(Holder::Office).into_iter().collect(),
        (Role::Desk | Role::Watch, _) => vec![Holder::Desk(here), Holder::Instructor],
        (Role::Control, _) => vec![Holder::Instructor],
    };
    if presented.is_some_and(|presented| allowed.iter().any(|holder| holder.holds(presented))) {
        return Ok(());
    }
    let allowed: Vec<_> = allowed.iter().map(Holder::to_string).collect();
    let presented = if presented.is_some() { "another" } else { "none" };
    Err(format!("this link needs {}, and the caller showed {presented}", allowed.join(" or ")))
}

/// Why TLS failed, if it was over a key.
pub(crate) fn rejection_reason(error: &io::Error) -> Option<String> {
    use AlertDescription::{BadCertificate, CertificateExpired, DecryptError, UnknownCA};
    use tokio_rustls::rustls::CertificateError::{
        BadSignature, NotValidForName, NotValidForNameContext, UnknownIssuer,
    };
    Some(match error.get_ref()?.downcast_ref::<Error>()? {
        Error::InvalidCertificate(UnknownIssuer | BadSignature)
        | Error::AlertReceived(UnknownCA | DecryptError) => {
            "the two ends hold keys of different labs".to_owned()
        }
        Error::InvalidCertificate(NotValidForName | NotValidForNameContext { .. }) => {
            "another office answers at that address".to_owned()
        }
        Error::InvalidCertificate(cause) => format!("the other end's key will not do: {cause}"),
        Error::AlertReceived(BadCertificate | CertificateExpired) => {
            "the other end wants another office, or will not take this key".to_owned()
        }
        Error::InvalidMessage(_) => "the other end was started with no key".to_owned(),
        _ => return None,
    })
}
