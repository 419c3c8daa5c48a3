// The time that the page shows, and how it moves.
import { axisOfPacket, axisOfRun } from "./axis.js";

const CATCH_UP_S = 2.5;

export class Player {
  constructor(run) {
    Object.assign(this, { run, t: 0, playing: false, following: false, replaying: null, version: -1 });
  }

  get axis() {
    if (this.version !== this.run.version) this.runAxis = axisOfRun(this.run);
    this.version = this.run.version;
    return this.runAxis;
  }

  get isMoving() {
    return this.playing || Boolean(this.replaying) || (this.following && this.t < this.run.end);
  }

  get isPaused() {
    return !this.isMoving && !this.following;
  }

  seek(t) {
    Object.assign(this, { t, playing: false, following: false, replaying: null });
  }

  toggle() {
    const { isPaused } = this;
    this.seek(isPaused && this.t >= this.run.end ? this.run.start : this.t);
    this.playing = isPaused;
  }

  /** Keep up with a live lab, slowly enough that its adverts and packets can be seen. */
  follow() {
    this.seek(this.run.end);
    this.following = true;
  }

  replay(packet, { thenFollow = false } = {}) {
    this.seek(packet.start);
    this.replaying = { axis: axisOfPacket(packet), place: 0 };
    this.following = thenFollow;
  }

  /** To the next moment in that direction, 1 or -1. */
  skip(direction) {
    const ahead = this.axis.times.filter((t) => (t - this.t) * direction > 1e-9);
    this.seek(ahead.at(direction > 0 ? 0 : -1) ?? this.t);
  }

  advance(seconds) {
    if (this.replaying) {
      const { axis } = this.replaying;
      this.t = axis.time((this.replaying.place += seconds));
      if (this.replaying.place >= axis.length) this.replaying = null;
    } else if (this.isMoving) {
      const place = this.axis.place(this.t);
      const speed = this.following ? Math.max(1.5, (this.axis.length - place) / CATCH_UP_S) : 1;
      const next = place + seconds * speed;
      this.t = next < this.axis.length ? this.axis.time(next) : this.run.end;
      this.playing &&= this.t < this.run.end;
    }
  }
}
