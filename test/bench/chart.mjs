import { CONTENDERS } from './contenders/index.mjs';
import { shown } from './report.mjs';

const WIDTH = 760;
const MARGIN = 24;
const BARS_LEFT = 216;
const BARS_WIDTH = 430;
const ROW_HEIGHT = 26;
const BAR_HEIGHT = 18;
const ROLES = { ours: 'Emesary', peer: 'Other brokers', ceiling: 'Ceilings, which promise nothing' };

// The chart has a background of its own, so it reads even on a page whose theme is not the system's.
const STYLE = `
  svg { --page: #ffffff; --edge: #d1d9e0; --ink: #1f2328; --soft: #59636e; --ours: #2f7de1; --peer: #9aa4af }
  @media (prefers-color-scheme: dark) {
    svg { --page: #0d1117; --edge: #3d444d; --ink: #f0f6fc; --soft: #a5aeb8; --ours: #3d8bf0; --peer: #656f7b }
  }
  text { font: 13px system-ui, 'Segoe UI', Helvetica, Arial, sans-serif; fill: var(--ink, #1f2328) }
  .heading { font-size: 15px; font-weight: 600 }
  .strong { font-weight: 600 }
  .note { font-size: 12px; fill: var(--soft, #59636e) }
  .page { fill: var(--page, #ffffff); stroke: var(--edge, #d1d9e0) }
  .ours { fill: var(--ours, #2f7de1) }
  .peer { fill: var(--peer, #9aa4af) }
  .ceiling { fill: none; stroke: var(--peer, #9aa4af); stroke-width: 1.5; stroke-dasharray: 4 2 }
  .range { stroke: var(--ink, #1f2328) }
`;

const escaped = (words) => words.replace(/[<&]/g, (character) => `&#${character.charCodeAt(0)};`);
const text = (x, y, words, style = '', anchor = 'start') =>
  `<text x="${Math.round(x)}" y="${y}" class="${style}" text-anchor="${anchor}">${escaped(words)}</text>`;
const box = (x, y, width, height, style) =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="2" class="${style}"/>`;

function panel({ title, cases }, top) {
  const rows = cases
    .map(({ contender, summary }) => ({ ...CONTENDERS[contender], rate: summary?.deliveriesPerSecond }))
    .sort((a, b) => (b.rate?.median ?? 0) - (a.rate?.median ?? 0));
  const highest = Math.max(...rows.map(({ rate }) => rate?.max ?? 0));
  const lengthOf = (rate) => Math.max(1, Math.round((BARS_WIDTH * rate) / highest));
  const bars = rows.flatMap(({ title: name, role, rate }, index) => {
    const middle = top + (index + 1) * ROW_HEIGHT;
    const style = role === 'ours' ? 'strong' : '';
    const label = text(BARS_LEFT - 10, middle + 4, name, style, 'end');
    if (!rate) return [label, text(BARS_LEFT, middle + 4, 'failed', 'note')];
    const [low, high] = [BARS_LEFT + lengthOf(rate.min), BARS_LEFT + lengthOf(rate.max)];
    return [
      label,
      box(BARS_LEFT, middle - BAR_HEIGHT / 2, lengthOf(rate.median), BAR_HEIGHT, role),
      ...(high > low ? [`<path d="M${low} ${middle - 3}v6m0 -3H${high}m0 -3v6" class="range"/>`] : []),
      text(high + 8, middle + 4, shown(rate.median), style),
    ];
  });
  return [text(MARGIN, top, `${title}: deliveries a second`, 'heading'), ...bars];
}

/** A bar chart of the throughput tables, as SVG. */
export function drawChart({ hardware, versions, quick, tables }) {
  const parts = [];
  const charted = tables.filter(({ section }) => section === 'throughput');
  let top = MARGIN + 14;
  for (const table of charted) {
    parts.push(...panel(table, top));
    top += (table.cases.length + 2) * ROW_HEIGHT;
  }
  for (const [index, [role, meaning]] of Object.entries(ROLES).entries()) {
    const left = BARS_LEFT + index * 130;
    parts.push(box(left, top - 20, 12, 12, role), text(left + 18, top - 10, meaning, 'note'));
  }
  const runs = charted[0]?.runs > 1 ? `Median and range of ${charted[0].runs} runs` : 'One run';
  const method = `${quick ? 'A quick trial, not a measurement. ' : ''}${runs}. Each panel has its own scale.`;
  const where = `${hardware.processor}, ${hardware.cores} cores, Node ${versions.node}, over loopback.`;
  parts.push(text(MARGIN, top + 18, method, 'note'), text(MARGIN, top + 36, where, 'note'));
  const height = top + 36 + MARGIN - 4;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    '<title>Deliveries a second of a 70-byte GeoEvent, by broker</title>',
    `<style>${STYLE}</style>`,
    `<rect x="0.5" y="0.5" width="${WIDTH - 1}" height="${height - 1}" rx="8" class="page"/>`,
    ...parts,
    '</svg>\n',
  ].join('\n');
}
