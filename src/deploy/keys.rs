//! Makes a lab's keys. The authority that signs them is then forgotten, so there is none to steal.

use super::files::{self, cannot_write};
use super::layout::{CONSOLE_KEY, Lab};
use crate::failure::Failure;
use crate::join_links;
use node_runtime::keys::Holder;
use rcgen::ExtendedKeyUsagePurpose::{ClientAuth, ServerAuth};
use rcgen::KeyUsagePurpose::{DigitalSignature, KeyCertSign};
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, DnType, IsCa, KeyPair};
use std::collections::BTreeSet;
use std::fs::{DirBuilder, File};
use std::io::Write;
use std::os::unix::fs::{DirBuilderExt, OpenOptionsExt};
use std::path::Path;
use wire_protocol::Call;

/// For browsers to trust. It holds no secret.
pub const AUTHORITY: &str = "authority.crt";

type Authority = CertifiedIssuer<'static, KeyPair>;

pub fn write(lab: &Lab, out: &Path) -> Result<(), Failure> {
    let folder = out.join("keys");
    DirBuilder::new().mode(0o700).create(&folder).map_err(|error| cannot_write(&folder, &error))?;
    let authority = authority().map_err(Failure::could_not_run)?;
    let desks = lab.calls().filter(|call| *call != Call::FIELD).map(Holder::Desk);
    for holder in lab.calls().map(Holder::Office).chain(desks).chain([Holder::Instructor]) {
        let pem = key(&authority, vec![holder.certified_name()]).map_err(Failure::could_not_run)?;
        write_secret(&out.join(holder.file()), &pem)?;
    }
    // The console may also be run by hand, on whichever machine the instructor has.
    let here = nix::unistd::gethostname().ok().and_then(|name| name.into_string().ok());
    let hosts = lab.addresses.offices.values().map(|place| place.address.host.clone());
    let hosts = hosts
        .chain([lab.console.address.host.clone()])
        .chain(here)
        .chain(["localhost".into(), "127.0.0.1".into()]);
    let hosts: BTreeSet<_> =
        hosts.filter(|host| host.is_ascii() && !host.ends_with(".blockwire.internal")).collect();
    let pem = key(&authority, hosts.into_iter().collect()).map_err(Failure::could_not_run)?;
    write_secret(&out.join(CONSOLE_KEY), &pem)?;
    write_secret(&out.join(join_links::FILE), &join_links::new_links(&lab.console.address)?)?;
    files::write(&out.join(AUTHORITY), &authority.pem())
}

fn authority() -> Result<Authority, rcgen::Error> {
    let mut fields = CertificateParams::default();
    fields.distinguished_name.push(DnType::CommonName, "Blockwire lab authority");
    fields.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    fields.key_usages = vec![KeyCertSign];
    CertifiedIssuer::self_signed(fields, KeyPair::generate()?)
}

fn key(authority: &Authority, names: Vec<String>) -> Result<String, rcgen::Error> {
    let (secret, subject) = (KeyPair::generate()?, names[0].clone());
    let mut fields = CertificateParams::new(names)?;
    fields.distinguished_name.push(DnType::CommonName, subject);
    fields.key_usages = vec![DigitalSignature];
    fields.extended_key_usages = vec![ServerAuth, ClientAuth];
    fields.use_authority_key_identifier_extension = true;
    let certificate = fields.signed_by(&secret, authority)?;
    Ok([secret.serialize_pem(), certificate.pem(), authority.pem()].concat())
}

fn write_secret(path: &Path, text: &str) -> Result<(), Failure> {
    let file = File::options().write(true).create_new(true).mode(0o600).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|error| cannot_write(path, &error))
}
