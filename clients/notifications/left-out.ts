import { quoted } from '../../proto/errors.js';

const MAX_WARNINGS = 100;

/** Warns of the properties that a type's message has no field for, once for each name. */
export class LeftOut {
  private readonly type: string;
  private readonly warned: Set<string> = new Set();

  constructor(type: string) {
    this.type = type;
  }

  warn(property: string, path: string): void {
    if (this.warned.has(property) || this.warned.size >= MAX_WARNINGS) return;
    this.warned.add(property);
    console.warn('%s', `emesary: ${quoted(this.type)} is sent without ${path}: its message has no such field`);
  }
}
