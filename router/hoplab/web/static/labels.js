// The words on the map. The most important are placed first, and one without room waits for a closer zoom.
import { svg, textWidth } from "./dom.js";

const SIZE = 13;
const LONGEST_NAME = 28;
const COMPASS = [0, 4, 6, 2, 7, 1, 5, 3].map((eighth) => [Math.cos, Math.sin].map((f) => f((eighth * Math.PI) / 4)));

const overlap = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < (a.height + b.height) / 2;
const shortened = (name) => ([...name].length > LONGEST_NAME ? `${[...name].slice(0, LONGEST_NAME - 1).join("")}…` : name);

export function drawLabels(camera, linkTexts, { packet, router, link }) {
  const { chart, radius } = camera;
  const drawn = [];
  const words = [];
  const discs = chart.routers.map(({ name }) => {
    const [x, y] = camera.point(name);
    return { x, y, width: 1.7 * radius, height: 1.7 * radius };
  });
  const isInSight = ({ x, y, width, height }) =>
    x > width / 2 && x < camera.width - width / 2 && y > height / 2 && y < camera.height - height / 2;
  const isClear = (box) => isInSight(box) && !words.some((other) => overlap(box, other));
  const isFree = (box) => isClear(box) && !discs.some((other) => overlap(box, other));

  function write(text, kind, centres, isNeeded) {
    const isPill = kind !== "name";
    const size = { width: textWidth(text, SIZE, isPill ? 600 : 500) + (isPill ? 14 : 2), height: isPill ? 22 : 16 };
    const boxes = centres(size).map(([x, y]) => ({ x, y, ...size }));
    const box = boxes.find(isFree) ?? (isNeeded ? (boxes.find(isClear) ?? boxes[0]) : null);
    if (!box) return;
    words.push(box);
    const pill = isPill && svg("rect", { x: -size.width / 2, y: -size.height / 2, rx: 11, ...size });
    drawn.push(svg("g", { class: `label ${kind}`, transform: `translate(${box.x} ${box.y})` }, pill, svg("text", {}, text)));
  }

  const beside = (name, sides) => ({ width, height }) => {
    const [x, y] = camera.point(name);
    return [camera.spots.get(name).side, ...sides].map(([dx, dy]) => [
      x + dx * (radius * 1.2 + 4) + (Math.round(dx) * width) / 2,
      y + dy * (radius * 1.2 + 4) + (Math.round(dy) * height) / 2,
    ]);
  };

  const callouts = router === null ? (packet?.callouts ?? []) : [[router, "its view", "terminal"]];
  const named = new Set(callouts.map(([name]) => name));
  for (const [name, note, kind] of callouts) {
    const text = chart.discs ? note : [shortened(name), note].filter(Boolean).join(": ");
    if (text) write(text, kind, beside(name, COMPASS), true);
  }
  chart.links.forEach(({ id }, index) => {
    const text = linkTexts[index] || (id === link ? id : "");
    const kind = { "✕": "failed", "?": "doubted" }[text[0]] ?? "values";
    const along = () => [0.5, 0.4, 0.6, 0.3].map((share) => camera.curve(id).at(share));
    if (text) write(text, kind, along, kind !== "values");
  });
  const sides = chart.routers.length > 60 ? [] : COMPASS;
  for (const { name } of chart.discs ? [] : chart.routers) {
    if (!named.has(name)) write(shortened(name), "name", beside(name, sides), false);
  }
  return drawn.reverse();
}
