// Draws only what is in view, thinned to the width of the screen, so that any length stays quick.
"use strict";

const STRETCHES = 1500;
const MOST_LABELS = 160;
const RELIABLE = 0.9;
const SYMBOLS_AROUND = 12;
const COLOURS = { signal: "#0072b2", fit: "#e69f00", residual: "#666", share: "#56b4e9", sure: "#009e73", doubtful: "#d55e00" };

const element = (id) => document.getElementById(id);
const data = JSON.parse(element("data").textContent);

function unpack(text, Numbers) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = letters.charCodeAt(at);
  return new Numbers(bytes.buffer);
}

const times = unpack(data.times, Float64Array);
const columns = data.columns.map((column) => ({
  ...column,
  values: unpack(column.values, Float32Array),
  fit: column.fit && unpack(column.fit, Float32Array),
}));
const finding = data.finding;
const starts = finding ? unpack(finding.starts, Float64Array) : [];
const reliabilities = finding ? unpack(finding.reliabilities, Float64Array) : [];
const shares = (finding?.shares ?? []).map(({ name, values }) => ({ name, values: unpack(values, Float32Array) }));
const wrong = new Set(finding?.wrong);
const notable = [...starts.keys()].filter((at) => wrong.has(at) || reliabilities[at] < RELIABLE);
const duration = times.at(-1) - times[0];
// Times of day would leave no room for the digits that change.
const origin = Math.abs(times[0]) > 1e3 * duration ? times[0] : 0;
const whole = [times[0] - origin, times.at(-1) - origin];
let view = whole;
let chosen = null;
const plot = new Plot(element("plot"), element("legend"), element("readout"), (range) => {
  chosen = null;
  show(range);
});

// The number of the rising `values` that are under `limit`.
function countUnder(values, limit) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

// The places of the `moments` in view, and of one more on each side.
function inView(moments) {
  const [first, end] = view.map((edge) => countUnder(moments, edge + origin));
  return [Math.max(first - 1, 0), Math.min(end + 1, moments.length)];
}

// Those to draw: where they are dense, the lowest and the highest of each stretch.
function outline([first, end], valueAt) {
  const stretch = Math.ceil((end - first) / STRETCHES);
  const places = [];
  for (let start = first; start < end; start += stretch) {
    let [low, high] = [start, start];
    for (let at = start + 1; at < Math.min(start + stretch, end); at++) {
      if (valueAt(at) < valueAt(low)) low = at;
      if (valueAt(at) > valueAt(high)) high = at;
    }
    places.push(...new Set([Math.min(low, high), Math.max(low, high)]));
  }
  return places;
}

function line(name, colour, valueAt) {
  const places = outline(inView(times), valueAt);
  return { name, colour, x: places.map((at) => times[at] - origin), y: places.map(valueAt) };
}

function describe(at) {
  const reliability = isNaN(reliabilities[at]) ? "" : `, reliability ${reliabilities[at].toFixed(4)}`;
  const error = wrong.has(at) ? (finding.packets ? "; wrong" : "; wrong, extra or after a missing one") : "";
  const [packet, place] = finding.places?.[at] ?? [null, at];
  const whose = packet === null ? "" : ` of packet ${packet + 1}`;
  return `Symbol ${place + 1}${whose} is ${finding.digits[at]}${reliability}${error}`;
}

function symbolMarks() {
  const height = (at) => (isNaN(reliabilities[at]) ? 1 : reliabilities[at]);
  // A wrong symbol must outlast the thinning.
  const places = outline(inView(starts), (at) => (wrong.has(at) ? -1 : height(at)));
  const marks = (name, colour, marker, isOne) => {
    const own = places.filter(isOne);
    return {
      name,
      colour,
      marker,
      x: own.map((at) => starts[at] - origin),
      y: own.map(height),
      sizes: own.map((at) => (at === chosen ? 14 : 7)),
      notes: own.map(describe),
      labels: places.length <= MOST_LABELS && own.map((at) => finding.digits[at]),
    };
  };
  const isDoubtful = (at) => reliabilities[at] < RELIABLE;
  return [
    marks("Start of a symbol", COLOURS.sure, "circle", (at) => !wrong.has(at) && !isDoubtful(at)),
    marks("Doubtful", COLOURS.doubtful, "diamond", (at) => !wrong.has(at) && isDoubtful(at)),
    marks("Wrong", "#000", "cross", (at) => wrong.has(at)),
  ];
}

function show(range) {
  view = range ?? whole;
  const panels = [];
  for (const { name, offset, values, fit } of columns) {
    const traces = [line("Signal", COLOURS.signal, (at) => offset + values[at])];
    panels.push({ title: name, share: 3, traces });
    if (!fit) continue;
    traces.push(line("Fit", COLOURS.fit, (at) => offset + fit[at]));
    panels.push({ title: "Residual", share: 1, traces: [line("Residual", COLOURS.residual, (at) => values[at] - fit[at])] });
  }
  for (const { name, values } of shares) {
    panels.push({ title: name, share: 1.3, traces: [line("Share of a transmitter", COLOURS.share, (at) => values[at])] });
  }
  if (finding) panels.push({ title: "Reliability", share: 1.3, range: [0, 1.35], levels: [0, 0.5, 1], traces: symbolMarks() });

  const [first, end] = inView(starts);
  const borders = end - first <= MOST_LABELS ? [...starts.slice(first, end)].map((start) => start - origin) : [];
  const title = origin ? "Time since the first sample (s)" : "Time (s)";
  plot.draw({ title, range: view, borders: finding && borders, panels });
}

// Goes one `step` on among the notable symbols, and round at the ends.
function jump(step) {
  if (!notable.length) return;
  const onward = countUnder(notable, countUnder(starts, view[0] + origin));
  const rank = chosen === null ? onward - (step < 0) : notable.indexOf(chosen) + step;
  const place = (rank + notable.length) % notable.length;
  chosen = notable[place];
  element("place").textContent = `${place + 1} of ${notable.length}: ${describe(chosen)}`;
  show([-1, 1].map((side) => starts[chosen] - origin + side * SYMBOLS_AROUND * finding.length));
}

function list(id, sentences) {
  const item = (sentence) => Object.assign(document.createElement("li"), { textContent: sentence });
  element(id).append(...sentences.map(item));
}

function stateSymbols(verdict) {
  element("verdict").textContent = `${starts.length} symbols, ${verdict.trusted ? "trusted" : "not to be trusted"}`;
  element("summary").textContent =
    `Method: ${finding.method}. Interval: ${Number(verdict.symbol_interval_s.toPrecision(5))} s. ` +
    `Errors: ${verdict.expected_errors.toFixed(1)} expected, upper limit ${verdict.upper_limit}.` +
    (verdict.truth ? ` Edits against the truth: ${verdict.truth.edits} in ${verdict.truth.bits_sent}.` : "");
  element("digits").textContent = finding.digits;
}

function statePackets({ trusted, truth }) {
  element("verdict").textContent = `${finding.packets.length} packets, ${trusted ? "trusted" : "not all to be trusted"}`;
  element("summary").textContent = truth
    ? `Against the truth: ${truth.missed} of ${truth.packets_sent} packets missed, ${truth.invented} invented, ` +
      `and ${truth.wrong_bits} of ${truth.bits_compared} bits wrong.`
    : "";
  const sentence = (packet) =>
    `${packet.transmitter} at ${Number((packet.start_s - origin).toPrecision(6))} s, ` +
    `${packet.trusted ? "trusted" : "not trusted"}, ${packet.expected_errors.toFixed(1)} errors expected: ${packet.bits}`;
  list("packets", finding.packets.map(sentence));
  element("plot").style.minHeight = `${440 + 110 * shares.length}px`;
}

function stateVerdict() {
  const verdict = finding?.verdict;
  element("verdict").classList.toggle("alarm", !verdict?.trusted);
  if (data.file) element("file").textContent = `Recording: ${data.file}`;
  list("warnings", [...data.warnings, ...(finding?.warnings ?? [])]);
  if (!finding) {
    element("verdict").textContent = "Nothing was decoded";
    return list("doubts", [data.refusal]);
  }
  list("doubts", verdict.doubts.map((doubt) => doubt.message));
  (finding.packets ? statePackets : stateSymbols)(verdict);
  element("place").textContent = `Doubtful or wrong symbols: ${notable.length}`;
  element("previous").disabled = element("next").disabled = !notable.length;
}

stateVerdict();
element("whole").onclick = () => show(whole);
element("previous").onclick = () => jump(-1);
element("next").onclick = () => jump(1);
document.onkeydown = (event) => {
  const step = { p: -1, n: 1 }[event.key.toLowerCase()];
  if (step && !event.ctrlKey && !event.metaKey) jump(step);
};
show(whole);
