//! The packets of several transmitters: decoding them, and simulating them.

use mcsync::decode::{self as decoder, Transmitters};
use mcsync::mc_plot::internal::describe;
use mcsync::{Error, generate, input, output};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arrays;
use crate::decoding::{Known, Sent, doubts};
use crate::job;
use crate::out::Out;
use crate::recordings::{self, Input};
use crate::scenario::Source;
use crate::spelling::{in_command, in_python};

fn sent_packets(truth: &[Sent], transmitters: &Transmitters) -> Result<Vec<Vec<bool>>, Error> {
    if let Some(paths) = truth.iter().map(|sent| sent.path.as_ref()).collect::<Option<Vec<_>>>() {
        return input::sent_packets(&paths, transmitters);
    }
    let bits = |sent: &Sent| {
        let is_silent = sent.path.is_none() && sent.digits.is_empty();
        let values = if is_silent { Vec::new() } else { sent.values(None, 2)? };
        Ok(values.into_iter().map(|value| value == 1).collect())
    };
    truth.iter().map(bits).collect()
}

/// The fields of `Traffic`, for a scenario that has transmitters.
#[pyfunction]
pub fn decode_packets(
    py: Python<'_>,
    source: Input,
    known: Known,
    truth: Option<Vec<Sent>>,
    out: Out,
) -> PyResult<Bound<'_, PyDict>> {
    let (traffic, recording, json, figure) = job::run(py, move |caller| {
        let mut report = out.report(source.path.as_deref(), caller);
        let knowledge = known.resolve(caller)?;
        knowledge.check(1)?;
        let none = || Error::Refused("packets need a list of transmitters".into());
        let transmitters = knowledge.scenario.transmitters()?.ok_or_else(none)?;
        let sent = truth.map(|truth| sent_packets(&truth, &transmitters)).transpose()?;
        report.check(&knowledge.scenario)?;
        let recording = source.recording(caller)?;
        let outcome = decoder::decode_packets(
            &recording,
            &transmitters,
            &knowledge.scenario,
            &knowledge.options,
        );
        let mut traffic = report.decoded(outcome, &recording)?;
        sent.map(|sent| traffic.compare(&sent).map(drop)).transpose()?;
        traffic.warnings.iter().for_each(|warning| caller.warn(warning));
        caller.check()?;
        report.write(|folder| traffic.write(folder, &recording))?;
        traffic.warnings.splice(0..0, recording.warnings.clone());
        let (json, figure) = (in_command(traffic.to_json()), describe(&traffic.figure(&recording)));
        Ok((traffic, recording, json, figure))
    })?;
    let packet = |packet: &decoder::Packet| {
        let fields = PyDict::new(py);
        fields.set_item("symbols", arrays::symbols(py, std::slice::from_ref(&packet.symbols))?)?;
        fields.set_item("doubts", doubts(&packet.doubts))?;
        Ok(fields)
    };
    let fields = PyDict::new(py);
    fields
        .set_item("packets", traffic.packets.iter().map(packet).collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("doubts", doubts(&traffic.doubts))?;
    fields.set_item("all_doubts", doubts(&traffic.all_doubts()))?;
    fields.set_item("warnings", Vec::from_iter(traffic.warnings.iter().map(in_python)))?;
    let shares =
        traffic.shares.into_iter().map(|share| (share.name, share.values.into_pyarray(py)));
    fields.set_item("shares", Vec::from_iter(shares))?;
    fields.set_item("fit", traffic.fit.into_pyarray(py))?;
    fields.set_item("recording", recordings::fields(py, recording)?)?;
    fields.set_item("json", json)?;
    fields.set_item("figure", figure)?;
    Ok(fields)
}

/// The fields of `PacketLog`.
#[pyfunction]
pub fn transmit_packets(py: Python<'_>, source: Source, out: Out) -> PyResult<Bound<'_, PyDict>> {
    let log = job::run(py, move |caller| {
        let (scenario, out) = (source.scenario(caller)?, out.destination(caller));
        out.iter().try_for_each(output::check)?;
        let log = generate::transmit_packets(&scenario)?;
        log.warnings.iter().for_each(|warning| caller.warn(warning));
        caller.check()?;
        out.iter().try_for_each(|to| output::save_packet_log(to, &log))?;
        Ok(log)
    })?;
    let names = Vec::from_iter(log.transmitters.list().iter().map(|sender| sender.name()));
    let packet = |sent: &mcsync::mc_sim::SentPacket| {
        let fields = arrays::releases(py, std::slice::from_ref(&sent.symbols))?;
        fields.set_item("transmitter", names[sent.transmitter])?;
        fields.set_item("start", sent.start.0)?;
        Ok(fields)
    };
    let fields = PyDict::new(py);
    fields.set_item("sent", log.sent.iter().map(packet).collect::<PyResult<Vec<_>>>()?)?;
    fields.set_item("transmitters", &names)?;
    fields.set_item("counts", log.trace.a().to_vec().into_pyarray(py))?;
    fields.set_item("sample_interval", log.link.a().sample_interval().0)?;
    Ok(fields)
}
