// A lab rests for seconds and then does everything in milliseconds, so the timeline is not to scale: each
// stretch between two moments gets about the same room. Places on it are in seconds of playing.
import { rank } from "./run.js";

const BUSY_S = 3;
const IDLE_S = 0.5;
const CHAPTER_S = 9;
const LONGEST_S = 60;

export class Axis {
  /** `places[i]` belongs to `times[i]`, and both rise. */
  constructor(times, places) {
    Object.assign(this, { times, places, length: places.at(-1) });
  }

  place(t) {
    return interpolated(this.times, this.places, t);
  }

  time(place) {
    return interpolated(this.places, this.times, place);
  }
}

function interpolated(from, to, value) {
  const next = rank(from, value);
  if (next === 0 || next === from.length) return to[Math.max(0, next - 1)];
  const share = (value - from[next - 1]) / (from[next] - from[next - 1]);
  return to[next - 1] + share * (to[next] - to[next - 1]);
}

export function axisOfRun(run) {
  const packets = [...run.packets.values()].map(({ start, end }) => [start, end]).sort((a, b) => a[0] - b[0]);
  const firstFlood = run.flights.filter(([, end]) => end <= (run.zero ?? end));
  const flightsEnd = firstFlood.reduce((last, [, end]) => Math.max(last, end), 0);
  const marks = [run.flights[0]?.[0], flightsEnd, ...run.moments.map(({ t }) => t), ...packets.flat()];
  const inside = marks.filter((t) => t > run.start && t < run.end);
  const times = [...new Set([run.start, run.end, ...inside].map((t) => +t.toFixed(9)))].sort((a, b) => a - b);
  const [flying, travelling] = [run.flights, packets].map(overlapping);
  const rooms = times.slice(1).map((end, index) => {
    const start = times[index];
    return flying(start, end) ? BUSY_S : travelling(start, end) ? BUSY_S / 2 : IDLE_S;
  });
  // However many packets there are between two moments, they leave room for a flood between the next two.
  const chapters = Map.groupBy(rooms, (_, index) => rank(run.moments, times[index] + 1e-9, ({ t }) => t));
  const fair = [...chapters.values()].flatMap((chapter) => within(CHAPTER_S, chapter));
  let place = 0;
  return new Axis(times, [0, ...within(LONGEST_S, fair).map((room) => (place += room))]);
}

function within(most, rooms) {
  const scale = Math.min(1, most / rooms.reduce((sum, room) => sum + room, 0));
  return rooms.map((room) => room * scale);
}

/** For spans sorted by their starts: whether any overlaps a stretch. Ask about stretches in their order. */
function overlapping(spans) {
  let [next, reach] = [0, -Infinity];
  return (start, end) => {
    while (next < spans.length && spans[next][0] < end - 1e-4) reach = Math.max(reach, spans[next++][1]);
    return reach > start + 1e-9;
  };
}

/** Each hop of one packet takes the same while to play. */
export function axisOfPacket(packet) {
  const times = [packet.start, ...packet.moves.map(([, end]) => end)];
  const hopS = Math.min(0.8, 12 / times.length);
  return new Axis(times, times.map((_, index) => index * hopS));
}
