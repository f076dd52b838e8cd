import { EmesaryError, quoted } from '../../../proto/errors.js';

export function groupFull(name: string, setting: 'groupBytes' | 'memoryBytes', limitBytes: number): EmesaryError {
  const limit = `the daemon's limit ${setting} is ${limitBytes}`;
  const cure = 'start members, or retry its failed notifications, or delete it';
  return new EmesaryError('GROUP_FULL', `the group ${quoted(name)} is full (${limit}); ${cure}`);
}
