import { EmesaryError, quoted } from '../../../proto/errors.js';

export function groupFull(name: string, setting: 'groupBytes' | 'memoryBytes', limitBytes: number): EmesaryError {
  const limit = `the daemon's limit ${setting} is ${limitBytes}`;
  const cure = 'start members, or retry its failed notifications, or delete it';
  return new EmesaryError('GROUP_FULL', `the group ${quoted(name)} is full (${limit}); ${cure}`);
}

export function memoryFull(name: string, largestName: string, limitBytes: number): EmesaryError {
  const fault = `the group ${quoted(name)} has no room, since groups fill half of memoryBytes, ${limitBytes}`;
  return new EmesaryError(
    'GROUP_FULL',
    `${fault}; ${quoted(largestName)} holds the most: work it off or delete it, or use --data`,
  );
}
