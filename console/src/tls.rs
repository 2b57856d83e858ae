//! A listener that speaks TLS. Handshakes run side by side, so a slow one keeps nobody waiting.

use axum::serve::Listener;
use node_runtime::keys::{HttpsKey, TlsStream};
use std::io;
use std::net::SocketAddr;
use tokio::net::TcpListener;
use tokio::task::JoinSet;

const MAX_HANDSHAKES: usize = 256;

pub struct TlsListener {
    plain: TcpListener,
    key: HttpsKey,
    handshakes: JoinSet<io::Result<(TlsStream, SocketAddr)>>,
}

impl TlsListener {
    pub fn new(plain: TcpListener, key: HttpsKey) -> TlsListener {
        TlsListener { plain, key, handshakes: JoinSet::new() }
    }
}

impl Listener for TlsListener {
    type Io = TlsStream;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (TlsStream, SocketAddr) {
        loop {
            let has_room = self.handshakes.len() < MAX_HANDSHAKES;
            tokio::select! {
                (stream, from) = Listener::accept(&mut self.plain), if has_room => {
                    let key = self.key.clone();
                    self.handshakes.spawn(async move { Ok((key.accept(stream).await?, from)) });
                }
                Some(ended) = self.handshakes.join_next() => {
                    if let Ok(Ok(secured)) = ended {
                        return secured;
                    }
                }
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.plain.local_addr()
    }
}
