import { printable } from '../../proto/errors.js';

export type Cell = string | number;

/** Every cell is made printable here, so no caller can forget. Columns of numbers align on the right. */
export function table(title: string, headings: readonly string[], rows: readonly (readonly Cell[])[]): string[] {
  if (rows.length === 0) return [];
  const texts = [headings, ...rows].map((row) => row.map((cell) => printable(String(cell))));
  const padders = headings.map((_, column) => {
    const width = texts.reduce((widest, row) => Math.max(widest, row[column]?.length ?? 0), 0);
    const isNumeric = rows.some((row) => typeof row[column] === 'number');
    return (text: string): string => (isNumeric ? text.padStart(width) : text.padEnd(width));
  });
  return [title, ...texts.map((row) => `  ${row.map((text, column) => padders[column]?.(text)).join('  ')}`.trimEnd())];
}

/** The first three of a list that has `count` in all. */
export function firstFew(names: readonly string[], count: number): string {
  const shown = names.slice(0, 3);
  return shown.join(', ') + (count > shown.length ? ` and ${count - shown.length} more` : '');
}
