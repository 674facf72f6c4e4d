// From an agent's samples to the program's own stacks, and each function's share of them.
import type { ProfiledFunction } from '../../protocol/observations.js';
import type { Warning } from '../../protocol/shapes.js';
import type { Samples } from '../drivers/driver.js';
import type { Ledger } from '../image/ledger.js';
import { correct } from '../image/positions.js';

export type Frame = Pick<ProfiledFunction, 'name' | 'file' | 'line'>;

/** Less of the time than this could not be much shortened. */
const NOTABLE_SHARE = 0.2;

/** Outermost first, without the agent and the evaluator that it called. Equal frames are one object. */
export function stacksOf({ functions, stacks }: Pick<Samples, 'functions' | 'stacks'>, ledger: Ledger): Frame[][] {
  const distinct = new Map<string, Frame>();
  const described = functions.map(({ name, agent, key, ...place }) => {
    const entries = ledger.find(place.file)?.entries;
    if (entries) correct(entries, place, name);
    const { file, line } = (key === undefined ? undefined : ledger.graph.ownerOf(key)?.spot()) ?? place;
    const id = [name, file, line].join('\0');
    const frame = distinct.get(id) ?? { name, file, line: file === undefined ? undefined : line };
    distinct.set(id, frame);
    // Code that came from no file has a line all the same.
    const own = file === undefined ? line !== undefined : ledger.find(file) !== undefined;
    return { frame, agent, own: own && !agent };
  });
  return stacks
    .map((stack) => {
      const frames = stack.toReversed().flatMap((index) => described[index] ?? []);
      const first = frames.findIndex(({ own }) => own);
      const start = first < 0 ? frames.findLastIndex(({ agent }) => agent) + 1 : first;
      return frames.slice(start).flatMap(({ frame, agent }) => (agent ? [] : frame));
    })
    .filter((stack) => stack.length > 0);
}

/** Tells if much of the time went to code that is slower for being open to change. */
export function slownessIn(functions: readonly ProfiledFunction[], ledger: Ledger): Warning[] {
  const live = functions.filter(({ file }) => ledger.find(file) && !ledger.find(file)?.stock);
  const share = live.reduce((sum, { self }) => sum + self, 0);
  if (!ledger.interpreter.slowerLive || share < NOTABLE_SHARE) return [];
  const message = `${Math.round(100 * share)}% of the samples are in code that was compiled to be changed live, and may be slower for it. To time it at full speed, name its files in the setting stock, and restart.`;
  return [{ file: live[0]?.file, message }];
}

export function sharesOf(stacks: readonly Frame[][]): ProfiledFunction[] {
  const counts = new Map<Frame, { self: number; total: number }>();
  for (const stack of stacks) {
    for (const frame of new Set(stack)) {
      const { self, total } = counts.get(frame) ?? { self: 0, total: 0 };
      counts.set(frame, { self: self + Number(frame === stack.at(-1)), total: total + 1 });
    }
  }
  return [...counts]
    .map(([frame, { self, total }]) => ({ ...frame, self: self / stacks.length, total: total / stacks.length }))
    .sort((a, b) => b.self - a.self || b.total - a.total);
}
