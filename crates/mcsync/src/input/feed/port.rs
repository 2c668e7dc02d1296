//! A serial port. It is only read, and echoes nothing.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serial2::{SerialPort, Settings};

use super::{Event, POLL, Source, chunk};
use crate::error::{Error, require};
use crate::internal::terms::BAUD;

/// A board with USB of its own goes away when it is reset, and is back within this time.
const RETURN: Duration = Duration::from_secs(5);

pub(super) struct Port {
    path: PathBuf,
    baud: Option<u32>,
    state: State,
}

enum State {
    Open(SerialPort),
    Gone { until: Instant },
}

/// Whether the path is that of a serial port or of a terminal. Finding out may reset a board.
pub(crate) fn is_terminal(path: &Path) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::FileTypeExt;
        let is_device = path.metadata().is_ok_and(|found| found.file_type().is_char_device());
        is_device && SerialPort::open(path, serial2::KeepSettings).is_ok()
    }
    #[cfg(not(unix))]
    path.to_str()
        .and_then(|name| name.strip_prefix("COM"))
        .is_some_and(|port| port.parse::<u8>().is_ok())
}

fn connect(path: &Path, baud: Option<u32>) -> io::Result<SerialPort> {
    let mut port = SerialPort::open(path, |mut settings: Settings| {
        settings.set_raw();
        baud.map_or(Ok(()), |baud| settings.set_baud_rate(baud)).map(|()| settings)
    })?;
    port.set_read_timeout(POLL)?;
    // Some boards send nothing without this signal, and some ports have no line for it.
    let _ = port.set_dtr(true);
    Ok(port)
}

impl Port {
    pub fn open(path: &Path, baud: Option<u32>) -> Result<Self, Error> {
        require!(
            baud != Some(0),
            "{BAUD} is 0; give the speed that the board uses, such as 115200"
        );
        let port = connect(path, baud).map_err(|cause| {
            let fix = match cause.kind() {
                ErrorKind::PermissionDenied => "on Linux, join the group dialout".into(),
                ErrorKind::ResourceBusy => "close the serial monitor that has it open".into(),
                ErrorKind::NotFound => {
                    format!("the ports are {:?}", SerialPort::available_ports().unwrap_or_default())
                }
                _ => format!("check that it is a serial port, and {BAUD}"),
            };
            Error::io(
                "open the port",
                path,
                io::Error::new(cause.kind(), format!("{cause}; {fix}")),
            )
        })?;
        Ok(Self { path: path.to_owned(), baud, state: State::Open(port) })
    }

    /// The name of a pseudo-terminal passes to the next program that asks for one.
    fn may_return(&self) -> bool {
        !self.path.starts_with("/dev/pts") && !self.path.to_string_lossy().starts_with("/dev/ttys")
    }
}

impl Source for Port {
    fn next(&mut self) -> io::Result<Event> {
        match &mut self.state {
            State::Open(port) => match chunk(port) {
                Ok(bytes) if !bytes.is_empty() => Ok(Event::Bytes(bytes)),
                Err(error) if error.kind() == ErrorKind::TimedOut => Ok(Event::Nothing),
                _ => {
                    let patience = if self.may_return() { RETURN } else { Duration::ZERO };
                    self.state = State::Gone { until: Instant::now() + patience };
                    Ok(Event::Warning("the port was closed or unplugged".into()))
                }
            },
            State::Gone { until } if Instant::now() >= *until => Ok(Event::End),
            State::Gone { .. } => {
                std::thread::sleep(POLL);
                let Ok(port) = connect(&self.path, self.baud) else { return Ok(Event::Nothing) };
                self.state = State::Open(port);
                Ok(Event::Break("the port is back".into()))
            }
        }
    }
}
