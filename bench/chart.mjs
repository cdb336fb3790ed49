const SERIES = [
  ['plain', 'plain Node', '#9aa3ad'],
  ['bundle', 'esbuild bundle', '#e0a030'],
  ['Bun', 'Bun', '#c0705a'],
  ['warm', 'demandload, warm', '#1f77c8'],
  ['sealed', 'demandload, sealed', '#0b3d6b'],
];
const [WIDTH, LEFT, TOP, BAR, GAP] = [760, 100, 56, 10, 12];

/** A bar chart of the results of benchStartup, as SVG. */
export function startupChart(results, title) {
  const rowHeight = SERIES.length * BAR + GAP;
  const height = TOP + results.length * rowHeight + 18;
  const scale = (WIDTH - LEFT - 50) / Math.max(...results.flatMap(({ times }) => SERIES.map(([key]) => times[key]?.median ?? 0)));
  const text = (x, y, content, extra = '') => `<text x="${x.toFixed(0)}" y="${y}" ${extra}>${content}</text>`;
  const legend = SERIES.map(
    ([, label, colour], index) =>
      `<rect x="${LEFT + index * 130}" y="30" width="${BAR}" height="${BAR}" fill="${colour}"/>${text(LEFT + index * 130 + 16, 39, label)}`,
  );
  const rows = results.flatMap(({ file, times }, row) => {
    const top = TOP + row * rowHeight;
    const bars = SERIES.map(([key, , colour], index) => {
      const [y, ms] = [top + index * BAR, times[key]?.median];
      if (ms === undefined)
        return text(LEFT + 4, y + 8, key === 'bundle' ? 'does not survive bundling' : 'does not run', 'font-size="9"');
      return `<rect x="${LEFT}" y="${y}" width="${(ms * scale).toFixed(1)}" height="${BAR - 1}" fill="${colour}"/>${text(LEFT + ms * scale + 4, y + 8, ms.toFixed(0), 'font-size="9"')}`;
    });
    return [text(LEFT - 8, top + 29, file, 'text-anchor="end"'), ...bars];
  });
  const floor = LEFT + (scale * results.reduce((sum, { times }) => sum + times.floor.median, 0)) / results.length;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="12" fill="#222">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    text(LEFT, 18, title, 'font-weight="bold"'),
    ...legend,
    ...rows,
    `<path d="M${floor.toFixed(0)} ${TOP - 4}V${height - 20}" stroke="#222" stroke-dasharray="2 3"/>`,
    text(floor, height - 7, 'empty Node', 'text-anchor="middle" font-size="10"'),
    '</svg>\n',
  ].join('\n');
}
