import { seededRandom } from '../support/random.mjs';
import { range } from './pacing.mjs';

export const METRES_PER_DEGREE = (6_371_008.8 * Math.PI) / 180;
export const AREA_RADIUS_M = 10_000;
const SPEED_M_PER_S = 250;
/** A peer on the rim may fall either way, since the area and the position move at different moments. */
const RIM_M = 100;

/**
 * Peers that fly straight and turn back at the sides of a square, sized to put `neighbours` in each
 * one's area. It lies on the equator, where a flat map is true to a few metres.
 */
export class Flight {
  #sideM;
  #tracks;

  constructor({ peers, neighbours, hz }) {
    const boundlessSideM = AREA_RADIUS_M * Math.sqrt((Math.PI * peers) / neighbours);
    // An area that hangs over a side holds fewer, and this makes up for it to the first order.
    this.#sideM = boundlessSideM - (4 / (3 * Math.PI)) * AREA_RADIUS_M;
    const random = seededRandom(1);
    this.#tracks = range(peers).map(() => {
      const heading = random.between(0, 2 * Math.PI);
      return {
        eastM: random.between(0, this.#sideM),
        northM: random.between(0, this.#sideM),
        eastStepM: (Math.sin(heading) * SPEED_M_PER_S) / hz,
        northStepM: (Math.cos(heading) * SPEED_M_PER_S) / hz,
      };
    });
  }

  positionOf(peer, tick) {
    const lat = this.#northM(peer, tick) / METRES_PER_DEGREE;
    return { lat, lon: this.#eastM(peer, tick) / METRES_PER_DEGREE, altM: 900.5 };
  }

  /** Whether the watcher has to get the position that the other sends at this tick. */
  sees(watcher, other, tick) {
    const eastM = this.#eastM(watcher, tick) - this.#eastM(other, tick);
    const northM = this.#northM(watcher, tick) - this.#northM(other, tick);
    return watcher !== other && eastM * eastM + northM * northM < (AREA_RADIUS_M - RIM_M) ** 2;
  }

  #eastM(peer, tick) {
    return this.#folded(this.#tracks[peer].eastM + this.#tracks[peer].eastStepM * tick);
  }

  #northM(peer, tick) {
    return this.#folded(this.#tracks[peer].northM + this.#tracks[peer].northStepM * tick);
  }

  #folded(distanceM) {
    const lapM = 2 * this.#sideM;
    return Math.abs(distanceM - lapM * Math.round(distanceM / lapM));
  }
}
