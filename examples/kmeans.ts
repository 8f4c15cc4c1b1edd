// Clusters lines of comma-separated numbers: fanfold run examples/kmeans.ts examples/data/points.txt [clusters]
import type { Context } from 'fanfold';

type Point = number[];

const MOST_ITERATIONS = 50;
const SETTLED = 1e-9;

function squaredDistance(a: Point, b: Point): number {
  return a.reduce((sum, value, axis) => sum + (value - b[axis]) ** 2, 0);
}

function nearest(point: Point, centres: Point[]): { index: number; distance: number } {
  const distances = centres.map((centre) => squaredDistance(point, centre));
  const distance = Math.min(...distances);
  return { index: distances.indexOf(distance), distance };
}

export default async (sc: Context, [path, clusters = '3']: string[]) => {
  const points = sc
    .textFile(path)
    .filter((line) => line.trim() !== '')
    .map((line) => line.split(',').map(Number))
    .cache();

  // Each centre starts at the point farthest from the others. Tasks see `centres` as it is at each action.
  let centres = [await points.first()];
  while (centres.length < Number(clusters)) {
    centres.push(await points.max((a, b) => nearest(a, centres).distance - nearest(b, centres).distance));
  }

  for (let iteration = 0, moved = Infinity; iteration < MOST_ITERATIONS && moved > SETTLED; iteration++) {
    const means = await points
      .map((point) => [nearest(point, centres).index, { sum: point, count: 1 }])
      .reduceByKey((a, b) => ({ sum: a.sum.map((value, axis) => value + b.sum[axis]), count: a.count + b.count }))
      .mapValues(({ sum, count }) => sum.map((value) => value / count))
      .collectAsMap();
    const next = centres.map((centre, index) => means.get(index) ?? centre);
    moved = Math.max(...next.map((centre, index) => squaredDistance(centre, centres[index])));
    centres = next;
  }
  return centres.sort((a, b) => a[0] - b[0]);
};
