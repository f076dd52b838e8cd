import { printable } from '../../proto/errors.js';

export function element<T extends HTMLElement>(id: string, type: new () => T): T {
  const found = document.getElementById(id);
  if (found instanceof type) return found;
  throw new Error(`the page has no ${type.name} #${id}`);
}

/** The only way that text gets into the page, so clients' text stays text and cannot reorder a line. */
export function setText(target: HTMLElement, text: string, className?: string): void {
  const safe = printable(text);
  if (target.textContent !== safe) target.textContent = safe;
  if (className !== undefined) target.className = className;
}

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  text: string = '',
  className?: string,
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  setText(made, text, className);
  return made;
}

export function counted(count: number, noun: string): string {
  return `${Math.round(count).toLocaleString('en')} ${noun}${Math.round(count) === 1 ? '' : 's'}`;
}
