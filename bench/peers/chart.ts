import type { Engine } from './engine.js';
import type { QueryFigures } from './report.js';

const WIDTH = 900;
const HEIGHT = 340;
const PLOT = { left: 56, right: WIDTH - 12, top: 60, bottom: HEIGHT - 32 };
/** They differ in lightness too. */
const COLOURS = ['#0b5cad', '#e69f00', '#8c8c8c', '#cfcfcf'];
const LEGEND_WIDTH = 130;

/** An SVG of bars, on a logarithmic scale, as the rates span two orders of magnitude. */
export function drawChart(results: readonly QueryFigures[], engines: readonly Engine[]): string {
  const rates = results.flatMap(({ byEngine }) => [...byEngine.values()].map((each) => each.eventsPerSecond));
  const lowest = Math.floor(Math.log10(Math.min(...rates, 1e5)));
  const highest = Math.ceil(Math.log10(Math.max(...rates, 1e6)));
  const yOf = (rate: number): number =>
    PLOT.bottom - ((PLOT.bottom - PLOT.top) * (Math.log10(rate) - lowest)) / (highest - lowest);
  const groupWidth = (PLOT.right - PLOT.left) / results.length;
  const barWidth = groupWidth / (engines.length + 1);
  const compact = new Intl.NumberFormat('en', { notation: 'compact' });

  const grid = Array.from({ length: highest - lowest + 1 }, (_, index) => 10 ** (lowest + index))
    .flatMap((power) => (power < 10 ** highest ? [power, 3 * power] : power))
    .map(
      (rate) =>
        box(PLOT.left, yOf(rate), PLOT.right - PLOT.left, 1, '#e4e4e4') +
        text(PLOT.left - 8, yOf(rate) + 4, compact.format(rate), 'end'),
    );
  const bars = results.map(({ query, byEngine }, place) => {
    const left = PLOT.left + place * groupWidth + barWidth / 2;
    const boxes = engines.map((engine, index) => {
      const rate = byEngine.get(engine)?.eventsPerSecond;
      return rate
        ? box(left + index * barWidth, yOf(rate), barWidth - 1, PLOT.bottom - yOf(rate), COLOURS[index]!)
        : '';
    });
    return boxes.join('') + text(left + (groupWidth - barWidth) / 2, PLOT.bottom + 18, query, 'middle');
  });
  const legend = engines.map(({ name }, index) => {
    const left = PLOT.right - (engines.length - index) * LEGEND_WIDTH;
    return box(left, 19, 12, 12, COLOURS[index]!) + text(left + 18, 30, name, 'start');
  });
  const title = 'Nexmark: events a second, logarithmic scale';
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13" role="img">`,
    `<title>${title}</title>`,
    box(0, 0, WIDTH, HEIGHT, '#fff'),
    text(PLOT.left, 30, title, 'start'),
    ...legend,
    ...grid,
    ...bars,
    '</svg>\n',
  ].join('\n');
}

function box(x: number, y: number, width: number, height: number, colour: string): string {
  const [left, top, wide, high] = [x, y, width, height].map((size) => size.toFixed(1));
  return `<rect x="${left}" y="${top}" width="${wide}" height="${high}" fill="${colour}"/>`;
}

function text(x: number, y: number, content: string, anchor: 'start' | 'middle' | 'end'): string {
  return `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" text-anchor="${anchor}" fill="#222">${content}</text>`;
}
