import type { Status } from '../../proto/status.js';
import { askFirst, askUntilAnswered, type Question } from './ask-daemon.js';

export async function fetchStatus(urls: string, token: string | undefined, limit: string): Promise<Status> {
  return (await askFirst(urls, token, statusQuestion(limit))).answer;
}

export async function awaitStatus(urls: string, token: string | undefined, limit: string): Promise<Status> {
  return (await askUntilAnswered(urls, token, statusQuestion(limit))).answer;
}

function statusQuestion(limit: string): Question<Status> {
  return {
    path: `/v1/status?limit=${encodeURIComponent(limit)}`,
    claim: 'admin',
    isAnswer: (body: Partial<Status>): body is Status => !!body.totals && Array.isArray(body.links),
  };
}
