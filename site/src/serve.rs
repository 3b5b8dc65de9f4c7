//! Serves a folder on loopback.

use std::collections::HashMap;
use std::fs;
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};

use tiny_http::{Header, Response, Server};

use crate::{Result, files_under};

/// Prints the address, and answers until the process is ended. Port 0 is any that is free.
pub(crate) fn serve(folder: &Path, port: &str) -> Result<()> {
    // Only these files are ever sent, whatever path a request names.
    let mut files = HashMap::new();
    for name in files_under(folder)? {
        files.insert(Path::new("/").join(&name), fs::read(folder.join(name))?);
    }
    let number: u16 = port.parse().map_err(|_| format!("`{port}` is not a port's number"))?;
    let server = Server::http((Ipv4Addr::LOCALHOST, number))
        .map_err(|error| format!("port {port}: {error}; choose another with --port"))?;
    println!("http://{}/", server.server_addr());
    for request in server.incoming_requests() {
        let path = file_of(request.url());
        let response = match files.get(&path) {
            Some(bytes) => Response::from_data(&bytes[..]).with_header(content_type(&path)),
            None => Response::from_string("Not found").with_status_code(404),
        };
        // A reader who has left is no reason to stop.
        let _ = request.respond(response);
    }
    Ok(())
}

fn file_of(url: &str) -> PathBuf {
    let path = url.split_once('?').map_or(url, |(path, _)| path);
    if path.ends_with('/') { Path::new(path).join("index.html") } else { path.into() }
}

fn content_type(path: &Path) -> Header {
    let name = match path.extension().and_then(|it| it.to_str()) {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript",
        _ => "application/octet-stream",
    };
    Header::from_bytes("Content-Type", name).expect("the header is ASCII")
}
