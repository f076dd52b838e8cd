import { geoGraticule10, geoMercator, geoPath } from 'd3-geo';
import { feature } from 'topojson-client';
import type { Viewport } from './viewport.js';

/** The side of the Mercator square in the paths' own units. */
const UNITS = 4096;
/** The fine outline is 3 MB, so it is fetched only once the map is zoomed in this far. */
const FINE_FROM_SCALE = 6000;
const COLOURS = { sea: '#0d2132', land: '#1f3140', coast: '#47657d', graticule: '#ffffff0d' };

const path = geoPath(
  geoMercator()
    .scale(UNITS / (2 * Math.PI))
    .translate([UNITS / 2, UNITS / 2])
    .precision(0),
).digits(4);

interface Shape {
  readonly outline: Path2D;
  readonly bounds: [[number, number], [number, number]];
}

/** The world's outline, drawn once for each position of the map. */
export class Land {
  private readonly picture: HTMLCanvasElement = document.createElement('canvas');
  private readonly graticule: Path2D = new Path2D(path(geoGraticule10()) ?? '');
  private readonly shapes: Map<string, Shape[]> = new Map();
  private pictureId: string = '';

  pictureOf(viewport: Viewport, pixelRatio: number): HTMLCanvasElement {
    const shapes = (viewport.scale >= FINE_FROM_SCALE && this.shapesOf('10m')) || this.shapesOf('110m') || [];
    const id = `${viewport.id} ${pixelRatio} ${shapes.length}`;
    if (id !== this.pictureId) this.draw(shapes, viewport, pixelRatio);
    this.pictureId = id;
    return this.picture;
  }

  /** Nothing until they have arrived. If they never do, the map is all sea and still works. */
  private shapesOf(resolution: string): Shape[] | undefined {
    const shapes = this.shapes.get(resolution);
    if (shapes) return shapes.length > 0 ? shapes : undefined;
    this.shapes.set(resolution, []);
    load(resolution).then((loaded) => this.shapes.set(resolution, loaded), console.warn);
    return undefined;
  }

  private draw(shapes: readonly Shape[], { width, height, centre, scale }: Viewport, pixelRatio: number): void {
    this.picture.width = Math.max(1, width * pixelRatio);
    this.picture.height = Math.max(1, height * pixelRatio);
    const pen = this.picture.getContext('2d');
    if (!pen) return;
    pen.fillStyle = COLOURS.sea;
    pen.fillRect(0, 0, this.picture.width, this.picture.height);
    const zoom = scale / UNITS;
    const top = centre.y * UNITS - height / 2 / zoom;
    // The world repeats to the east and west.
    for (const turn of [-1, 0, 1]) {
      const left = (centre.x + turn) * UNITS - width / 2 / zoom;
      pen.setTransform(zoom * pixelRatio, 0, 0, zoom * pixelRatio, -left * zoom * pixelRatio, -top * zoom * pixelRatio);
      pen.lineWidth = 1 / zoom;
      pen.lineJoin = 'round';
      pen.fillStyle = COLOURS.land;
      pen.strokeStyle = COLOURS.coast;
      for (const {
        outline,
        bounds: [[x0, y0], [x1, y1]],
      } of shapes) {
        if (x1 < left || x0 > left + width / zoom || y1 < top || y0 > top + height / zoom) continue;
        pen.fill(outline);
        pen.stroke(outline);
      }
      pen.strokeStyle = COLOURS.graticule;
      pen.stroke(this.graticule);
    }
  }
}

async function load(resolution: string): Promise<Shape[]> {
  const topology = await (await fetch(`inspector/land-${resolution}.json`)).json();
  const land = feature(topology, { type: 'GeometryCollection', geometries: topology.objects.land.geometries });
  const polygons = land.features.flatMap(({ geometry }) =>
    geometry.type === 'MultiPolygon' ? geometry.coordinates : [],
  );
  return polygons.flatMap((coordinates): Shape[] => {
    const polygon = { type: 'Polygon', coordinates } as const;
    const bounds = path.bounds(polygon);
    // A sliver whose ring rounding has turned round stands for the whole sphere but itself.
    return bounds[1][1] - bounds[0][1] > 0.99 * UNITS ? [] : [{ outline: new Path2D(path(polygon) ?? ''), bounds }];
  });
}
