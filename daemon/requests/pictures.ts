// Values that are pictures become files that every client can show; see docs/pictures.md.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { messageOf } from '../../protocol/errors.js';
import type { Picture, Warning } from '../../protocol/shapes.js';
import type { PictureSource } from '../drivers/driver.js';

/** Each is read whole, here and by an editor. */
const LARGEST_MB = 16;
/** More than a transcript is scrolled back for. */
const KEPT = 500;
/** A form may have a million values. */
const FIRST_VALUES = 20;
const PNG_SIGNATURE = Buffer.from('89504e470d0a1a0a', 'hex');
/** Room for a declaration and a licence before the root element. */
const SVG_HEAD_BYTES = 8192;
/** How libraries that were written for Geiser print an image. */
const PRINTED_IMAGE = /^#<Image: (\/.{1,4096})>$/;

interface Shown {
  values?: string[];
  pictures?: PictureSource[];
}

/** Gives the pictures among a form's values, and a warning for each that cannot be shown. */
export function keepPictures(shown: Shown, cache: string): { pictures?: Picture[]; warnings: Warning[] } {
  const pictures: Picture[] = [];
  const warnings: Warning[] = [];
  for (const source of sourcesOf(shown)) {
    try {
      pictures.push({ index: source.index, ...store(contentOf(source), path.join(cache, 'pictures')) });
    } catch (error) {
      warnings.push({ message: `the picture cannot be shown: ${messageOf(error)}` });
    }
  }
  return { pictures: pictures.length > 0 ? pictures : undefined, warnings };
}

function sourcesOf({ values = [], pictures = [] }: Shown): PictureSource[] {
  return values.slice(0, FIRST_VALUES).flatMap((value, index) => {
    const file = PRINTED_IMAGE.exec(value)?.[1];
    return pictures.find((source) => source.index === index) ?? (file ? { index, source: file } : []);
  });
}

function contentOf({ source = '', folder = '/', hex, problem }: PictureSource): Buffer {
  if (problem !== undefined) throw new Error(problem);
  if (hex !== undefined) return Buffer.from(hex, 'hex');
  if (/^\s*</.test(source)) return Buffer.from(source);
  const file = path.resolve(folder, source);
  const found = fs.statSync(file, { throwIfNoEntry: false });
  // Reading a FIFO would hang the daemon.
  if (!found?.isFile()) throw new Error(`there is no file ${file}. Give a file's name, the text of an SVG, or bytes.`);
  checkSize(found.size);
  return fs.readFileSync(file);
}

function checkSize(bytes: number): void {
  if (bytes > LARGEST_MB * 2 ** 20) throw new Error(`it is over ${LARGEST_MB} MB. Make it smaller.`);
}

function formatOf(content: Buffer): [type: Picture['type'], extension: string] {
  if (content.subarray(0, PNG_SIGNATURE.length).equals(PNG_SIGNATURE)) return ['image/png', 'png'];
  const head = content.toString('utf8', 0, SVG_HEAD_BYTES).trimStart();
  if (head.startsWith('<') && /<svg[\s>]/.test(head)) return ['image/svg+xml', 'svg'];
  throw new Error('it is neither PNG nor SVG. Convert it to one of those.');
}

/** A copy, named by its content: the program may draw over its own file, and editors cache images by name. */
function store(content: Buffer, folder: string): Omit<Picture, 'index'> {
  checkSize(content.length);
  const [type, extension] = formatOf(content);
  const file = path.join(folder, `${createHash('sha256').update(content).digest('hex').slice(0, 16)}.${extension}`);
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  // A client may be reading the same picture from last time.
  const draft = `${file}.${process.pid}`;
  fs.writeFileSync(draft, content);
  fs.renameSync(draft, file);
  dropOldest(folder);
  return { file, type };
}

function dropOldest(folder: string): void {
  const names = fs.readdirSync(folder);
  if (names.length <= KEPT) return;
  const files = names.map((name) => {
    const file = path.join(folder, name);
    return { file, time: fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0 };
  });
  for (const { file } of files.sort((a, b) => b.time - a.time).slice(KEPT)) fs.rmSync(file, { force: true });
}
