// Panels of lines and markers above one time axis, as SVG. The wheel zooms, and a drag pans.
"use strict";

const MARGIN = { left: 76, right: 12, top: 4, bottom: 42 };
const PANEL_GAP = 10;
const TICK_SPACING = { x: 130, y: 45 };
const MARKERS = {
  circle: "M-.5 0A.5 .5 0 0 0 .5 0A.5 .5 0 0 0-.5 0",
  diamond: "M-.65 0 0-.65 .65 0 0 .65Z",
  cross: "M-.6-.4-.4-.6 0-.2 .4-.6 .6-.4 .2 0 .6 .4 .4 .6 0 .2-.4 .6-.6 .4-.2 0Z",
};

// Any string among the `children` stays text.
function shape(tag, attributes, ...children) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

// About `count` round values in a range, each with its label.
function ticks([low, high], count) {
  const rough = (high - low) / Math.max(count, 3.5);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * [1, 2, 5, 10].find((factor) => 1.5 * factor * decade >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => {
    const value = Number(((first + at) * step).toPrecision(14));
    const isPlain = step >= 1e-6 && step < 1e6;
    return [value, (isPlain || !value ? String(value) : value.toExponential()).replace("-", "−")];
  });
}

function paddedRange(traces) {
  const values = traces.flatMap((trace) => trace.y).filter(Number.isFinite);
  const [low, high] = values.length ? [Math.min(...values), Math.max(...values)] : [0, 0];
  const pad = high - low > 1e-9 * Math.abs(high) ? 0.06 * (high - low) : Math.abs(high) / 10 || 1;
  return [low - pad, high + pad];
}

const scale = ([low, high], from, to) => (value) => from + ((value - low) / (high - low)) * (to - from);

class Plot {
  // `show` is asked to draw another range of time, or with null, the whole.
  constructor(element, legend, readout, show) {
    Object.assign(this, { element, legend, readout, hidden: new Set() });
    const timeAt = (event) =>
      scale([MARGIN.left, element.clientWidth - MARGIN.right], ...this.figure.range)(
        event.clientX - element.getBoundingClientRect().left,
      );
    let grabbed = null;
    element.onpointerdown = (event) => {
      grabbed = timeAt(event);
      element.setPointerCapture(event.pointerId);
    };
    element.onlostpointercapture = () => (grabbed = null);
    element.onpointermove = (event) => {
      const shift = grabbed === null ? 0 : grabbed - timeAt(event);
      if (shift) show(this.figure.range.map((edge) => edge + shift));
      this.tell(timeAt(event));
    };
    const zoom = (event) => {
      event.preventDefault();
      const [fixed, factor] = [timeAt(event), 2 ** Math.max(-0.5, Math.min(event.deltaY / 300, 0.5))];
      const [from, to] = this.figure.range.map((edge) => fixed + factor * (edge - fixed));
      // Beyond this, the ends could no longer be told apart.
      if (to - from > 1e-10 * Math.abs(to) && to - from < 1e30) show([from, to]);
    };
    element.addEventListener("wheel", zoom, { passive: false });
    element.ondblclick = () => show(null);
    new ResizeObserver(() => this.figure && this.draw(this.figure)).observe(element);
  }

  // A figure has a `title` and a `range` of time, vertical `borders`, and `panels` with their `traces`.
  draw(figure) {
    this.figure = figure;
    const [width, height] = [this.element.clientWidth, this.element.clientHeight];
    const [right, floor] = [width - MARGIN.right, height - MARGIN.bottom];
    const x = scale(figure.range, MARGIN.left, right);
    const times = ticks(figure.range, (right - MARGIN.left) / TICK_SPACING.x);
    const svg = shape("svg", { width, height, "text-anchor": "middle", role: "img" });
    svg.append(...times.map(([time, label]) => shape("text", { x: x(time), y: floor + 8 }, label)));
    svg.append(shape("path", { d: times.map(([time]) => `M${x(time)} ${floor - PANEL_GAP}v5`).join(""), stroke: "#888" }));
    svg.append(shape("text", { x: (MARGIN.left + right) / 2, y: height - 10 }, figure.title));

    const unit = (floor - MARGIN.top) / figure.panels.reduce((sum, panel) => sum + panel.share, 0);
    let top = MARGIN.top;
    for (const panel of figure.panels) {
      const box = { x: MARGIN.left, y: top, width: right - MARGIN.left, height: panel.share * unit - PANEL_GAP };
      svg.append(this.panel(panel, box, x, figure.borders ?? times.map(([time]) => time)));
      top += panel.share * unit;
    }
    this.element.replaceChildren(svg);
    if (!this.legend.children.length) this.drawLegend();
  }

  panel({ title, traces, range, levels }, box, x, borders) {
    const shown = traces.filter((trace) => !this.hidden.has(trace.name));
    range ??= paddedRange(shown);
    const y = scale(range, box.y + box.height, box.y);
    const labels = levels?.map((level) => [level, String(level)]) ?? ticks(range, box.height / TICK_SPACING.y);
    const grid = labels.map(([level]) => `M${box.x} ${y(level)}h${box.width}`);
    grid.push(...borders.map((time) => `M${x(time)} ${box.y}v${box.height}`));
    return shape(
      "g",
      {},
      // An inner picture cuts off what lies outside it.
      shape(
        "svg",
        { ...box, viewBox: [box.x, box.y, box.width, box.height] },
        shape("path", { d: grid.join(""), stroke: "#e2e2e2" }),
        ...shown.map((trace) => shape("g", { class: "trace" }, ...this.trace(trace, x, y))),
      ),
      shape("rect", { ...box, fill: "none", stroke: "#bbb" }),
      ...labels.map(([level, label]) => shape("text", { x: box.x - 5, y: y(level) + 4, "text-anchor": "end" }, label)),
      shape("text", { class: "ytitle", transform: `translate(13 ${box.y + box.height / 2}) rotate(-90)` }, title),
    );
  }

  // A line, or with a `marker`, one of the `sizes` at each point, with its note and perhaps its label.
  trace({ x: times, y: values, colour, marker, sizes, notes, labels }, x, y) {
    const points = times.map((time, at) => [x(time), y(values[at])]);
    if (!marker) return [shape("polyline", { points: points.join(" "), fill: "none", stroke: colour, "stroke-width": 1.2, "stroke-linejoin": "round" })];
    return points.flatMap(([left, down], at) => [
      shape("path", { d: MARKERS[marker], fill: colour, transform: `translate(${left} ${down}) scale(${sizes[at]})` }, shape("title", {}, notes[at])),
      ...(labels ? [shape("text", { x: left + 7, y: down - 5 }, labels[at])] : []),
    ]);
  }

  // Says what the lines have at the point that is drawn nearest to a `time`.
  tell(time) {
    const lines = this.figure.panels.flatMap((panel) => panel.traces).filter((trace) => !trace.marker);
    const nearest = ({ x }) => x.reduce((best, own, at) => (Math.abs(own - time) < Math.abs(x[best] - time) ? at : best), 0);
    const values = lines.filter((line) => line.x.length).map((line) => `${line.name} ${Number(line.y[nearest(line)].toPrecision(5))}`);
    this.readout.textContent = `At ${Number(time.toPrecision(7))} s: ${values.join(", ")}`;
  }

  // An entry hides its traces, or shows them again.
  drawLegend() {
    const traces = new Map(this.figure.panels.flatMap((panel) => panel.traces).map((trace) => [trace.name, trace]));
    for (const [name, { colour, marker }] of traces) {
      const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
      box.onchange = () => {
        this.hidden[box.checked ? "delete" : "add"](name);
        this.draw(this.figure);
      };
      const sign = shape("path", { d: MARKERS[marker] ?? "M-1-.1H1V.1H-1Z", fill: colour });
      const entry = this.legend.appendChild(document.createElement("label"));
      entry.append(box, shape("svg", { viewBox: "-1 -.7 2 1.4", width: 20, height: 14 }, sign), name);
    }
  }
}
