//! The link to the FCU. A read gives up after 0.1 s.

use std::error::Error;
use std::fs::File;
use std::net::UdpSocket;
use std::os::unix::io::OwnedFd;
use std::process::Command;
use std::time::Duration;

/// `udp:HOST:PORT` or `serial:DEVICE:BAUD`, as a file.
pub fn open(link: &str) -> Result<File, Box<dyn Error>> {
    if let Some(peer) = link.strip_prefix("udp:") {
        let udp = UdpSocket::bind(if peer.starts_with('[') { "[::]:0" } else { "0.0.0.0:0" })?;
        udp.connect(peer)?;
        udp.set_read_timeout(Some(Duration::from_millis(100)))?;
        return Ok(OwnedFd::from(udp).into());
    }
    let address = link.strip_prefix("serial:").and_then(|rest| rest.rsplit_once(':'));
    let (device, baud) = address.ok_or("the link should be udp:HOST:PORT or serial:DEVICE:BAUD")?;
    // Rust's standard library cannot set up a serial port.
    let mode = [baud, "raw", "-echo", "clocal", "min", "0", "time", "1"];
    if !Command::new("stty").args(["-F", device]).args(mode).status()?.success() {
        return Err(format!("cannot set up {link}").into());
    }
    Ok(File::options().read(true).write(true).open(device)?)
}
