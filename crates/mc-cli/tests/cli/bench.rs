//! Following a serial port, and a file that is rotated or replaced.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::process::Child;
use std::time::Duration;

use serial2::SerialPort;

use crate::*;

const FOLLOW: &str = "--follow --symbol-interval 2ms --truth sent.csv";
const BOOT: &[u8] = b"\xf8\x80\x1c\x03\xe0\x0c\x8c\x02\x04\x18\r\n";

/// A log of `time_s,count`, whose truth is in `sent.csv`.
fn log(lab: &Lab) -> String {
    lab.ok("generate --framework ook --alpha 0.02 --snr-db 15 --symbols 150 --out sent.csv");
    lab.ok("read sent.csv")
}

fn start(lab: &Lab, arguments: &str) -> Child {
    let mut command = lab.command(&format!("decode {arguments} {FOLLOW}"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn wait_for(condition: impl Fn() -> bool) {
    let is_met = (0..6000).any(|_| {
        std::thread::sleep(Duration::from_millis(10));
        condition()
    });
    assert!(is_met);
}

fn wait_until_saved(lab: &Lab, bytes: usize) {
    wait_for(|| lab.path("raw.log").metadata().is_ok_and(|saved| saved.len() >= bytes as u64));
}

/// Returns standard error.
fn assert_no_edits(child: Child) -> String {
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && errors(&output).contains(" 0 edits"), "{}", errors(&output));
    errors(&output)
}

/// The board's end of a new pseudo-terminal that echoes, to which the link `port` leads.
#[cfg(target_os = "linux")]
fn plug_in(lab: &Lab) -> (SerialPort, SerialPort) {
    let (board, port) = SerialPort::pair().unwrap();
    let device =
        std::fs::read_link(format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&port)))
            .unwrap();
    assert!(Command::new("stty").arg("-F").arg(&device).arg("sane").status().unwrap().success());
    std::os::unix::fs::symlink(device, lab.path("new")).unwrap();
    std::fs::rename(lab.path("new"), lab.path("port")).unwrap();
    (board, port)
}

#[cfg(target_os = "linux")]
#[test]
fn a_port_is_read_without_echo_saved_and_followed_until_it_is_unplugged() {
    let lab = Lab::new();
    let bytes = [BOOT, log(&lab).as_bytes()].concat();
    let (first, rest) = bytes.split_at(
        bytes.len() / 2
            + bytes[bytes.len() / 2..].iter().position(|&byte| byte == b'\n').unwrap()
            + 1,
    );
    let (mut board, _port) = plug_in(&lab);
    lab.refuses("decode port", &["serial port", "--follow"]);
    let child = start(&lab, "port --baud 115200 --save raw.log");
    wait_until_saved(&lab, 0);
    board.write_all(first).unwrap();
    wait_until_saved(&lab, first.len());
    board.set_read_timeout(Duration::from_millis(50)).unwrap();
    assert_eq!(board.read(&mut [0]).unwrap_err().kind(), ErrorKind::TimedOut);

    // The board goes away, and comes back under the same name.
    let (again, port) = plug_in(&lab);
    drop(board);
    wait_for(|| port.get_configuration().unwrap().get_baud_rate().unwrap() == 115_200);
    again.write_all(rest).unwrap();
    wait_until_saved(&lab, bytes.len());
    std::fs::remove_file(lab.path("port")).unwrap();
    drop(again);
    let messages = assert_no_edits(child);
    for words in ["at boot", "the port is back", "unplugged"] {
        assert!(messages.contains(words), "{messages}");
    }
    assert_eq!(std::fs::read(lab.path("raw.log")).unwrap(), bytes);
    assert!(
        lab.both("decode raw.log --symbol-interval 2ms --truth sent.csv").1.contains(" 0 edits")
    );
    lab.refuses("decode sent.csv --follow --save raw.log", &["raw.log exists"]);
    lab.refuses("decode sent.csv --follow --save ./sent.csv", &["is an input"]);
    lab.refuses("decode sent.csv --follow --baud 9600", &["no serial port"]);
}

#[test]
fn a_file_is_followed_when_it_is_rotated_cut_back_or_replaced() {
    let lab = Lab::new();
    let log = log(&lab);
    let lines: Vec<&str> = log.split_inclusive('\n').collect();
    let quarter =
        |part: usize| lines[part * lines.len() / 4..(part + 1) * lines.len() / 4].concat();
    lab.write("log.csv", quarter(0));
    let child = start(&lab, "log.csv --idle 3s --save raw.log");
    wait_until_saved(&lab, quarter(0).len());
    lab.write("longer.csv", quarter(0) + &quarter(1));
    std::fs::rename(lab.path("longer.csv"), lab.path("log.csv")).unwrap();
    wait_until_saved(&lab, (quarter(0) + &quarter(1)).len());
    std::fs::rename(lab.path("log.csv"), lab.path("log.1")).unwrap();
    lab.write("log.csv", lines[0].to_owned() + &quarter(2));
    wait_until_saved(&lab, log.len() - quarter(3).len() + lines[0].len());
    lab.write("log.csv", quarter(3));
    assert_eq!(assert_no_edits(child).matches("rotated or replaced").count(), 2);
}

#[test]
fn a_reset_inside_the_message_is_a_doubt_and_decoding_goes_on() {
    let lab = Lab::new();
    let values = column(&log(&lab), "count_a");
    let reset = values.len() * 2 / 3;
    let line = |(row, value): (usize, &String)| format!("{},{value}\n", 50 * (row % reset));
    lab.write(
        "log.csv",
        "micros,count\n".to_owned() + &String::from_iter(values.iter().enumerate().map(line)),
    );
    let output = start(&lab, "log.csv --idle 0.2s").wait_with_output().unwrap();
    let messages = errors(&output);
    assert_eq!(output.status.code(), Some(3), "{messages}");
    assert!(
        messages.contains("restarts inside the message") && messages.contains(" 0 edits"),
        "{messages}"
    );
}

#[test]
fn a_failure_loses_neither_the_bits_nor_the_lines() {
    let lab = Lab::new();
    let text = log(&lab) + "count_a,time_s\n" + &"1,2\n".repeat(5000);
    let mut child = start(&lab, "- --save raw.log");
    child.stdin.take().unwrap().write_all(text.as_bytes()).unwrap();
    let mut messages = String::new();
    child.stderr.take().unwrap().read_to_string(&mut messages).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert!(messages.contains(" 0 edits") && messages.contains("a second header"), "{messages}");
    assert_eq!(lab.read("raw.log"), text);
}

#[test]
fn the_readers_warnings_come_even_if_all_bits_come_at_the_end() {
    let lab = Lab::new();
    let values = column(&log(&lab), "count_a");
    let line = |(row, value): (usize, &String)| format!("{},{value}\n", 200 * row);
    lab.write("log.csv", String::from_iter(values.iter().enumerate().take(1500).map(line)));
    assert!(
        lab.both("decode log.csv --follow --idle 0.2s --symbol-interval 8000s")
            .1
            .contains("--time-unit")
    );
}

#[test]
fn an_ending_that_is_not_written_is_refused() {
    let lab = Lab::new();
    lab.ok("generate --symbols 5 --out trace.txt");
    lab.refuses("read trace.txt --out clean.xlsx", &["clean.xlsx", ".csv, .mat or .npz"]);
    lab.refuses("generate --symbols 5 --out trace.H5", &["trace.H5"]);
    assert_eq!(Vec::from_iter(lab.files(".").into_keys()), [".mcsync-written", "trace.txt"]);
}

#[test]
fn ctrl_c_decodes_all_that_has_arrived() {
    let lab = Lab::new();
    let log = log(&lab);
    let mut child = start(&lab, "- --save raw.log");
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(log.as_bytes()).unwrap();
    wait_until_saved(&lab, log.len());
    assert!(
        Command::new("kill").args(["-INT", &child.id().to_string()]).status().unwrap().success()
    );
    assert_no_edits(child);
}

#[test]
fn a_file_that_keeps_only_its_latest_rows_is_read_once() {
    let lab = Lab::new();
    let log = log(&lab);
    let lines: Vec<&str> = log.split_inclusive('\n').collect();
    let first = lines[..lines.len() / 2].concat();
    lab.write("log.csv", &first);
    let child = start(&lab, "log.csv --idle 3s --save raw.log");
    wait_until_saved(&lab, first.len());
    lab.write("later.csv", lines[0].to_owned() + &lines[lines.len() / 4..].concat());
    std::fs::rename(lab.path("later.csv"), lab.path("log.csv")).unwrap();
    assert_no_edits(child);
    assert_eq!(lab.read("raw.log"), log);
}

#[cfg(target_os = "linux")]
#[test]
fn a_port_is_saved_unasked_and_through_a_hang_up_under_nohup() {
    let lab = Lab::new();
    let log = log(&lab);
    let (first, rest) = log.as_bytes().split_at(log.len() / 2);
    let (board, _port) = plug_in(&lab);
    let mut command = lab.after("trap '' HUP", &format!("decode port --baud 115200 {FOLLOW}"));
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut line = String::new();
    BufReader::new(child.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
    let saved = line.strip_prefix("saving:").expect(&line).trim();
    assert!(saved.starts_with("mcsync-20") && saved.ends_with(".log"), "{saved}");
    let signal =
        |name: &str| Command::new("kill").args([name, &child.id().to_string()]).status().unwrap();
    board.write_all(first).unwrap();
    wait_for(|| lab.read(saved).len() == first.len());
    signal("-HUP");
    std::thread::sleep(Duration::from_millis(200));
    board.write_all(rest).unwrap();
    wait_for(|| lab.read(saved) == log);
    // Not even deleting the log loses it.
    std::fs::remove_file(lab.path(saved)).unwrap();
    signal("-TERM");
    assert_no_edits(child);
    assert_eq!(lab.read(saved), log);
}

#[test]
fn a_save_that_fails_is_a_failure_and_the_bits_still_come() {
    let lab = Lab::new();
    lab.write("log.csv", log(&lab));
    let mut command = lab.with_room(20, &format!("decode - {FOLLOW} --save raw.log <log.csv"));
    let output = command.output().unwrap();
    let messages = errors(&output);
    assert_eq!(output.status.code(), Some(1), "{messages}");
    assert!(messages.contains(" 0 edits") && messages.contains("cannot save all"), "{messages}");
}
