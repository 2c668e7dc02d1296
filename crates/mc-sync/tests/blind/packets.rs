//! Packets of several transmitters that collide.

use mc_sync::Seconds;
use mc_sync::blind::{Decoder, PacketDoubt, Traffic, Transmitter, Transmitters};

use crate::collision::{Code, Collision, Log, Medium, Preamble};
use crate::decoder;

/// An easy collision, to vary.
const PLAIN: Collision = Collision {
    medium: Medium::Duct { regime: 1.0, travel: 4.0 },
    code: Code::Manchester,
    preamble: Preamble::Stretched(4),
    symbols: 30,
    listed: 4,
    senders: 2,
    rounds: 1,
    samples_a_chip: 4.0,
    rate_error: 0.03,
    weakest: 0.5,
    clarity: 10.0,
    seed: 1,
};

fn decode(log: &Log) -> Traffic {
    decoder().decode_packets(&log.transmitters(), &log.times, &log.values).unwrap()
}

#[track_caller]
fn assert_exact(log: &Log, traffic: &Traffic) {
    let mut sources: Vec<_> = traffic.packets.iter().map(|packet| log.source(packet)).collect();
    sources.sort();
    assert_eq!(sources, Vec::from_iter((0..log.sent.len()).map(|at| Some((at, 0)))));
    let doubts = Vec::from_iter(traffic.packets.iter().map(|packet| &packet.doubts));
    assert!(traffic.trusted(), "{doubts:?} {:?}", traffic.unexplained);
}

#[test]
fn random_collisions_are_read_nearly_as_if_the_links_were_told() {
    let (mut readable, mut read) = (0, 0);
    for seed in 0..crate::effort::size(3, 10) {
        let collision = Collision { symbols: 40, ..Collision::drawn(seed) };
        let log = collision.record();
        let (if_told, is_read) = (log.errors_if_told(), |wrong: usize| wrong <= 2);
        for packet in decode(&log).packets {
            let source = log.source(&packet).filter(|&(_, wrong)| is_read(wrong));
            assert!(source.is_some() || !packet.trusted(), "{collision:?}");
            read += usize::from(source.is_some_and(|(at, _)| is_read(if_told[at])));
        }
        readable += if_told.into_iter().filter(|&wrong| is_read(wrong)).count();
    }
    assert!(
        readable >= crate::effort::size(6, 20) && 6 * read >= crate::effort::size(3, 4) * readable,
        "{read} of {readable}"
    );
}

#[test]
fn each_packet_has_its_own_start_clock_and_share() {
    let log = Collision { senders: 3, ..PLAIN }.record();
    let traffic = decode(&log);
    assert_exact(&log, &traffic);
    let mut shares = vec![0.0; log.values.len()];
    for packet in &traffic.packets {
        let sent = &log.sent[log.source(packet).unwrap().0];
        assert!(
            (sent.start..sent.peak).contains(&packet.start.0),
            "{:?} {}",
            packet.start,
            sent.peak
        );
        assert!((packet.symbol_interval.0 - sent.interval).abs() < 1e-3);
        shares[packet.samples.clone()]
            .iter_mut()
            .zip(&packet.share)
            .for_each(|(sum, own)| *sum += own);
    }
    let height = log.means.iter().fold(0.0, |most, mean| f64::max(most, mean - log.means[0]));
    let mean_error = |values: &[f64], offset: f64| {
        let errors =
            values.iter().zip(&log.means).map(|(value, mean)| (value + offset - mean).abs());
        errors.sum::<f64>() / values.len() as f64
    };
    assert!(mean_error(&traffic.fit, 0.0) < 0.03 * height);
    assert!(mean_error(&shares, log.means[0]) < 0.15 * height);
}

#[test]
fn a_log_without_noise_is_read_either_way_up() {
    let mut log = PLAIN.record();
    for (sign, inverted) in [(1.0, false), (-1.0, true)] {
        log.values = log.means.iter().map(|mean| sign * mean).collect();
        let traffic = decode(&log);
        assert_exact(&log, &traffic);
        assert_eq!(traffic.inverted, inverted);
    }
}

#[test]
fn no_packet_is_lost_or_doubled_between_the_windows_of_a_long_log() {
    let medium = Medium::Counts { peak_time: 0.3, background: 0.1 };
    let log = Collision { medium, rounds: 5, symbols: 20, listed: 2, ..PLAIN }.record();
    assert_exact(&log, &decode(&log));
}

#[test]
fn noise_alone_holds_no_packet() {
    let mut log = PLAIN.record();
    log.values.iter_mut().zip(&log.means).for_each(|(value, mean)| *value -= mean);
    let traffic = decode(&log);
    assert!(traffic.packets.is_empty() && traffic.trusted());
}

#[test]
fn a_sender_that_is_not_listed_is_flagged_and_not_passed_off_as_another() {
    let log = PLAIN.record();
    let traffic =
        decoder().decode_packets(&log.without_first_sender(), &log.times, &log.values).unwrap();
    assert!(!traffic.trusted());
    let mut trusted = traffic.packets.iter().filter(|packet| packet.trusted());
    assert!(trusted.all(|packet| log.source(packet).is_some_and(|(_, wrong)| wrong == 0)));
}

#[test]
fn a_packet_that_the_log_cuts_off_is_flagged() {
    let mut log = Collision { senders: 1, ..PLAIN }.record();
    let kept = log.times.partition_point(|time| time.0 < log.sent[0].start + 300.0);
    log.times.truncate(kept);
    log.values.truncate(kept);
    let packets = decode(&log).packets;
    assert!(packets.len() == 1 && packets[0].doubts.contains(&PacketDoubt::Gaps), "{packets:?}");
}

#[test]
fn a_preamble_that_is_one_of_the_words_leaves_the_start_in_doubt_or_finds_it() {
    for seed in 0..3 {
        let log =
            Collision { preamble: Preamble::Stretched(1), clarity: 4.0, senders: 1, seed, ..PLAIN }
                .record();
        let packets = decode(&log).packets;
        assert_eq!(packets.len(), 1);
        assert!(
            !packets[0].trusted() || log.source(&packets[0]).is_some_and(|(_, wrong)| wrong <= 1)
        );
    }
}

#[test]
fn short_packets_that_collide_do_not_hide_each_other() {
    for seed in 0..4 {
        let medium = Medium::Counts { peak_time: 0.3, background: 0.1 };
        let short =
            Collision { code: Code::Gold, preamble: Preamble::Random(16), symbols: 8, ..PLAIN };
        let log = Collision { medium, listed: 2, clarity: 20.0, seed, ..short }.record();
        let traffic = decode(&log);
        assert!(traffic.packets.len() == 2 || !traffic.trusted(), "seed {seed}");
    }
}

#[test]
fn a_list_with_another_number_of_symbols_is_flagged() {
    let log = Collision { senders: 1, listed: 1, clarity: 20.0, ..PLAIN }.record();
    let (mut times, mut values) = (log.times.clone(), log.values.clone());
    // Silence after the packet, in which further words would show.
    let (step, rest) = (log.times[1].0, log.means[log.means.len() - 1]);
    for (value, mean) in log.values.iter().zip(&log.means).take(600) {
        times.push(Seconds(step * times.len() as f64));
        values.push(rest + value - mean);
    }
    let with = |symbols: usize| {
        let text =
            log.transmitters().to_toml().replace("symbols = 30", &format!("symbols = {symbols}"));
        decoder().decode_packets(&Transmitters::from_toml(&text).unwrap(), &times, &values).unwrap()
    };
    assert!(with(30).trusted() && !with(24).trusted());
    assert!(with(34).packets[0].doubts.contains(&PacketDoubt::Length));
}

/// Rectangular pulses without noise, of a fixed pair of packets with these words, this many chips apart.
fn square_waves(words: [[&str; 2]; 2], apart: usize, drift: f64) -> (Vec<Vec<bool>>, Traffic) {
    let preambles = [
        "11111111000000001111111111111111000000001111",
        "11110000111111110000000011110000000011111111",
    ];
    let list = Vec::from_iter(
        (0..2).map(|at| Transmitter::new(["a", "b"][at], words[at], preambles[at], 20).unwrap()),
    );
    let sent = Vec::from_iter(
        [0x8708c_u32, 0x3379e]
            .map(|bits| (0..20).map(|at| bits >> at & 1 == 1).collect::<Vec<bool>>()),
    );
    let chips = [0, 1].map(|at| list[at].chips(&sent[at]));
    let level = |sample: usize| {
        let on = |at: usize| {
            f64::from(chips[at].get((sample / 5).wrapping_sub(30 + at * apart)) == Some(&true))
        };
        on(0) + on(1) + drift * sample as f64
    };
    let samples = 0..5 * (chips[0].len() + apart + 90);
    let (times, values): (Vec<_>, Vec<_>) =
        samples.map(|at| (Seconds(at as f64 / 5.0), level(at))).unzip();
    (sent, decoder().decode_packets(&Transmitters::new(list).unwrap(), &times, &values).unwrap())
}

#[test]
fn square_waves_are_read_although_they_seem_to_clip_or_drift() {
    for drift in [0.0, 1e-3] {
        let (sent, traffic) =
            square_waves([["1011000", "0100111"], ["1110010", "0001101"]], 41, drift);
        assert_eq!(Vec::from_iter(traffic.packets.iter().map(|packet| packet.bits())), sent);
        assert!(traffic.trusted(), "{drift}: {:?}", traffic.unexplained);
    }
}

#[test]
fn bits_that_could_be_either_senders_are_not_trusted() {
    let (_, traffic) = square_waves([["01", "10"]; 2], 0, 0.0);
    assert!(!traffic.trusted() && traffic.packets.iter().all(|packet| !packet.trusted()));
}

#[test]
fn the_shortest_packets_and_logs_give_finite_results() {
    use rand::{RngExt, SeedableRng};
    for seed in 0..300 {
        let rng = &mut rand_pcg::Pcg64Mcg::seed_from_u64(seed);
        let words = [["0", "1"], ["01", "10"], ["00110", "10100"]][rng.random_range(0..3)];
        let preamble = ["1", "111", "01"][rng.random_range(0..3)];
        let sender = Transmitter::new("a", words, preamble, rng.random_range(1..4)).unwrap();
        let (start, noise) = (rng.random_range(0.0..8.0), [0.0, 0.05][rng.random_range(0..2)]);
        let times =
            Vec::from_iter((0..rng.random_range(20..90)).map(|at| Seconds(f64::from(at) / 2.3)));
        let pulse = |lag: f64| if lag > 0.0 { (-lag).exp() } else { 0.0 };
        let values = Vec::from_iter(
            times.iter().map(|time| pulse(time.0 - start) + noise * rng.random::<f64>()),
        );
        let list = Transmitters::new(vec![sender]).unwrap();
        let traffic = decoder().decode_packets(&list, &times, &values).unwrap();
        assert!(traffic.fit.iter().all(|value| value.is_finite()), "seed {seed}");
        assert!(
            traffic
                .packets
                .iter()
                .all(|packet| (packet.start.0 + packet.errors.expected).is_finite())
        );
    }
}

#[test]
fn lists_that_cannot_work_are_refused() {
    let one = |name, words, preamble| Transmitter::new(name, words, preamble, 10);
    let good = one("a", ["01", "10"], "110").unwrap();
    let beside = |other: Result<Transmitter, _>| Transmitters::new(vec![good.clone(), other?]);
    for (list, cause) in [
        (beside(one("a", ["00", "11"], "1")), "\"a\" is repeated"),
        (beside(one("b", ["10", "01"], "00110")), "cannot be told apart"),
        (beside(one("b", ["01", "100"], "1")), "2 and 3 chips"),
        (beside(one("b", ["01", "01"], "1")), "two words are the same"),
        (beside(one("b", ["01", "12"], "1")), "'2'"),
        (beside(one("b", ["00", "11"], "00")), "no 1"),
        (Transmitters::new(vec![good.clone(); 65]), "list 1 to 64"),
        (Transmitters::from_toml("[[transmitter]]\nnam = 'a'"), "line 2"),
    ] {
        let message = list.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
    let list = Transmitters::new(vec![good]).unwrap();
    let unstated = Decoder::default().decode_packets(&list, &[Seconds(0.0)], &[0.0]);
    assert!(unstated.unwrap_err().to_string().contains("length of a chip"));
}
