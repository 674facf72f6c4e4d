// Most writes take no lock, so each way in which they can meet is tried.
import { expect, test } from 'vitest';
import { projectOf } from '../../../support/project.js';

const { run } = projectOf('guile');
const COUNT = 30_000;

/** Each writer has a letter, and one write for each of its numbers. */
const writer = (letter: string, port: string) =>
  `(lambda () (do ((i 0 (+ i 1))) ((= i ${COUNT})) (put-bytevector ${port} (string->utf8 (simple-format #f "${letter}~a " i)))))`;
const IMPORTS = '(use-modules (ice-9 threads) (ice-9 binary-ports) (rnrs bytevectors))';
const numbersOf = (text: string, letter: string) =>
  text.split(' ').flatMap((word) => (word[0] === letter ? Number(word.slice(1)) : []));
const inOrder = (numbers: number[]) => numbers.length === COUNT && numbers.every((number, index) => number === index);

test('two threads lose none of their output', async () => {
  const { stdout, stderr } = await run(`${IMPORTS}
    (for-each join-thread (map call-with-new-thread (list ${writer('a', '(current-output-port)')} ${writer('b', '(current-error-port)')})))`);
  expect([inOrder(numbersOf(stdout, 'a')), inOrder(numbersOf(stderr, 'b'))]).toEqual([true, true]);
});

test('a write is whole though an async lands in it and writes too', async () => {
  const { stdout, values } = await run(`${IMPORTS}
    (let* ((main (current-thread)) (done? #f) (count 0)
           (write! (lambda () (set! count (1+ count)) ((@ (lispmux channel) send-output!)
                               ((@ (lispmux request) request-id) ((@ (lispmux request) current-request))) 'stdout #vu8(120 32) 0 2)))
           (other (call-with-new-thread (lambda () (while (not done?) (system-async-mark write! main) (usleep 50))))))
      (${writer('a', '(current-output-port)')})
      (set! done? #t)
      (join-thread other)
      (usleep 1)
      count)`);
  expect(inOrder(numbersOf(stdout, 'a'))).toBe(true);
  expect(numbersOf(stdout, 'x')).toHaveLength(Number(values[0]));
});
